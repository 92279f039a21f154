!> The matrix products of `ec_fourier_transform`, for `tile` circles at a time.
!> They are compiled apart from their callers: once inlined, their sums would spill from the registers.
module ec_fourier_sums
  use ec_kinds, only: wp, wide_registers
  use ec_matrix_kernels, only: lanes, tile
  implicit none (type, external)
  private
  public :: sum_halves, sum_points, sum_waves

  integer, parameter, public :: short = 2*lanes  !< longitudes of such a sector; it has under `lanes` waves
  integer, parameter, public :: most_points = 5*lanes  !< in a quarter of a circle; a fixed stride keeps addresses in the registers
  integer, parameter, public :: cosine = 1, sine = 2, even = 1, odd = 2
  !> Of cosine and sine, and of the parities, so many each are summed at once. More would spill from the registers.
  integer, parameter :: side = merge(2, 1, wide_registers), held_parts = side**2

contains

  !> The products of a table with the cosine and the sine parts of `tile` circles.
  pure subroutine sum_halves(terms, table, part_stride, term_stride, factors, sums)
    integer, intent(in) :: terms, part_stride, term_stride  !< the last two within a circle's factors
    real(wp), intent(in) :: table(lanes, sine, 0:terms - 1), factors(0:short - 1, tile)
    real(wp), intent(out) :: sums(lanes, sine, tile)
    real(wp) :: total(lanes, side, tile)
    integer :: term, parts, part, i, j

    do parts = 0, sine - 1, side
      total = 0
      do term = 0, max(terms, 1) - 1
        !$omp simd
        do i = 1, lanes
          do j = 1, tile
            do part = 1, side
              total(i, part, j) = total(i, part, j) &
                                  + table(i, parts + part, term)*factors(term_stride*term + part_stride*(parts + part - 1), j)
            end do
          end do
        end do
      end do
      sums(:, parts + 1:parts + side, :) = total
    end do
  end subroutine sum_halves

  !> For `lanes` waves after `at`.
  pure subroutine sum_points(waves, points, at, table, folded, sums)
    integer, intent(in) :: waves, points, at
    real(wp), intent(in) :: table(waves, sine*odd, points), folded(most_points, sine*odd, tile)
    real(wp), intent(out) :: sums(lanes, sine*odd, tile)
    real(wp) :: total(lanes, held_parts, tile)
    integer :: point, parts, part, i, j

    do parts = 0, sine*odd - 1, held_parts
      total = 0
      do point = 1, max(points, 1)
        !$omp simd
        do i = 1, lanes
          do j = 1, tile
            do part = 1, held_parts
              total(i, part, j) = total(i, part, j) + table(at + i, parts + part, point)*folded(point, parts + part, j)
            end do
          end do
        end do
      end do
      sums(:, parts + 1:parts + held_parts, :) = total
    end do
  end subroutine sum_points

  !> For `lanes` points after `at`.
  pure subroutine sum_waves(waves, used, points, at, circle, table, coefficients, folded)
    integer, intent(in) :: waves, used, points, at, circle(tile)
    real(wp), intent(in) :: table(points, sine, odd, used), coefficients(sine, waves, odd, circle(tile))
    real(wp), intent(out) :: folded(lanes, sine, odd, tile)
    real(wp) :: total(lanes, side, side, tile)
    integer :: parts, parities, wave, parity, part, i, j

    do parities = 0, odd - 1, side
      do parts = 0, sine - 1, side
        total = 0
        do wave = 1, max(used, 1)
          !$omp simd
          do i = 1, lanes
            do j = 1, tile
              do parity = 1, side
                do part = 1, side
                  total(i, part, parity, j) = total(i, part, parity, j) + table(at + i, parts + part, parities + parity, wave) &
                                              *coefficients(parts + part, wave, parities + parity, circle(j))
                end do
              end do
            end do
          end do
        end do
        folded(:, parts + 1:parts + side, parities + 1:parities + side, :) = total
      end do
    end do
  end subroutine sum_waves
end module ec_fourier_sums
