!> Small matrix products, blocked so that their sums stay in vector registers.
module ec_matrix_kernels
  use ec_kinds, only: wp
  implicit none (type, external)
  private
  public :: multiply, multiply_lanes

  integer, parameter, public :: lanes = 16        !< values that are always treated together
  integer, parameter, public :: tile = 4          !< side of a block of sums
  integer, parameter, public :: strip = 2*lanes   !< the fewest rows that `multiply` takes

contains

  !> c = a b. A last, partial block repeats some of the work of the one before.
  pure subroutine multiply(rows, inner, columns, a, b, c)
    integer, intent(in) :: rows, inner, columns
    real(wp), intent(in) :: a(rows, inner), b(inner, 0:columns - 1)
    real(wp), intent(out) :: c(rows, 0:columns - 1)
    real(wp) :: total(lanes, 2, tile)
    integer :: column(tile), first_column, first_row, row, i, j, k

    do first_column = 0, columns - 1, tile
      column = min(first_column + [(j, j=0, tile - 1)], columns - 1)
      do first_row = 0, rows - 1, strip
        row = min(first_row, rows - strip)
        !$omp simd
        do i = 1, lanes
          do j = 1, tile
            total(i, 1, j) = 0
            total(i, 2, j) = 0
          end do
        end do
        do k = 1, inner
          !$omp simd
          do i = 1, lanes
            do j = 1, tile
              total(i, 1, j) = total(i, 1, j) + a(row + i, k)*b(k, column(j))
              total(i, 2, j) = total(i, 2, j) + a(row + lanes + i, k)*b(k, column(j))
            end do
          end do
        end do
        do j = 1, tile
          !$omp simd
          do i = 1, lanes
            c(row + i, column(j)) = total(i, 1, j)
            c(row + lanes + i, column(j)) = total(i, 2, j)
          end do
        end do
      end do
    end do
  end subroutine multiply

  !> A separate product a transpose(b) in each lane.
  pure subroutine multiply_lanes(inner, a, b, c)
    integer, intent(in) :: inner
    real(wp), intent(in) :: a(lanes, tile, inner), b(lanes, tile, inner)
    real(wp), intent(out) :: c(lanes, tile, tile)
    integer :: lane, i, j, k

    !$omp simd
    do lane = 1, lanes
      do j = 1, tile
        do i = 1, tile
          c(lane, i, j) = a(lane, i, 1)*b(lane, j, 1)
        end do
      end do
    end do
    do k = 2, inner
      !$omp simd
      do lane = 1, lanes
        do j = 1, tile
          do i = 1, tile
            c(lane, i, j) = c(lane, i, j) + a(lane, i, k)*b(lane, j, k)
          end do
        end do
      end do
    end do
  end subroutine multiply_lanes
end module ec_matrix_kernels
