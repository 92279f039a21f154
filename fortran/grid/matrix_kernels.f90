!> Small matrix products, blocked so that their sums stay in vector registers.
!> A sum runs to max(count, 1), since the compiler keeps one that might be empty in memory.
module ec_matrix_kernels
  use ec_kinds, only: wp, wide_registers
  implicit none (type, external)
  private
  public :: multiply, multiply_lanes

  integer, parameter, public :: lanes = 16        !< values that are always treated together
  integer, parameter, public :: tile = 4          !< side of a block of sums
  integer, parameter, public :: strip = 2*lanes   !< the fewest rows that `multiply` takes
  !> So many columns of a block are summed at once. More would spill from the registers.
  integer, parameter, public :: held = merge(tile, tile/2, wide_registers)

contains

  !> c = a b. A last, partial block repeats some of the work of the one before.
  pure subroutine multiply(rows, inner, columns, a, b, c)
    integer, intent(in) :: rows, inner, columns
    real(wp), intent(in) :: a(rows, inner), b(inner, 0:columns - 1)
    real(wp), intent(out) :: c(rows, 0:columns - 1)
    real(wp) :: total(lanes, 2, held)
    integer :: column(held), first_column, first_row, row, i, j, k

    do first_column = 0, columns - 1, held
      column = min(first_column + [(j, j=0, held - 1)], columns - 1)
      do first_row = 0, rows - 1, strip
        row = min(first_row, rows - strip)
        !$omp simd
        do i = 1, lanes
          do j = 1, held
            total(i, 1, j) = 0
            total(i, 2, j) = 0
          end do
        end do
        do k = 1, inner
          !$omp simd
          do i = 1, lanes
            do j = 1, held
              total(i, 1, j) = total(i, 1, j) + a(row + i, k)*b(k, column(j))
              total(i, 2, j) = total(i, 2, j) + a(row + lanes + i, k)*b(k, column(j))
            end do
          end do
        end do
        do j = 1, held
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
    integer, parameter :: width = merge(lanes, lanes/2, wide_registers)  !< of one register
    real(wp) :: total(width, tile, held)
    integer :: first, lane, column, i, j, k

    do first = 0, lanes - 1, width
      do column = 0, tile - 1, held
        !$omp simd
        do lane = 1, width
          do j = 1, held
            do i = 1, tile
              total(lane, i, j) = 0
            end do
          end do
        end do
        do k = 1, max(inner, 1)
          !$omp simd
          do lane = 1, width
            do j = 1, held
              do i = 1, tile
                total(lane, i, j) = total(lane, i, j) + a(first + lane, i, k)*b(first + lane, column + j, k)
              end do
            end do
          end do
        end do
        !$omp simd
        do lane = 1, width
          do j = 1, held
            do i = 1, tile
              c(first + lane, i, column + j) = total(lane, i, j)
            end do
          end do
        end do
      end do
    end do
  end subroutine multiply_lanes
end module ec_matrix_kernels
