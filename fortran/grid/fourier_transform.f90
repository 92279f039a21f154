!> Truncated Fourier transforms along a latitude circle. Symmetry folds the circle into a quarter, on which the cosines
!> and sines of even and odd wavenumbers are four dense matrix products.
!>
!> Coefficients are (real, imaginary) pairs. The even wavenumbers fill the first half of the array and the odd ones
!> the second, each padded with zeros. A field is c(0) + 2 Re sum c(m) exp(i m x), where x is the angle from the west
!> edge of the first cell, so that no point lies on a fold.
!>
!> A sector is transformed as a circle of its own. One too short to fold twice is folded once, and has no odd half.
module ec_fourier_transform
  use ec_kinds, only: wp, dp
  use ec_constants, only: pi
  use ec_sphere_grid, only: sphere_grid
  use ec_matrix_kernels, only: lanes, tile
  use ec_fourier_sums, only: sum_halves, sum_points, sum_waves, short, most_points, cosine, sine, even, odd
  implicit none (type, external)
  private
  public :: new_fourier_transform

  type, public :: fourier_transform
    integer :: longitudes = 0
    integer :: size = 0                    !< values in one set of coefficients, with the padding
    integer, allocatable :: wavenumber(:)  !< of each value; above the truncation in the padding
    integer, private :: points = 0         !< in a quarter of the circle, or half of a short one
    integer, private :: waves = 0          !< of one parity, with the padding
    integer, private :: used = 0           !< the even ones, without it
    real(wp), allocatable, private :: analysis(:, :, :, :)   !< (wave, cosine or sine, parity, point)
    real(wp), allocatable, private :: synthesis(:, :, :, :)  !< (point, cosine or sine, parity, wave)
  contains
    procedure :: analyse, synthesise, synthesise_slope
  end type fourier_transform

contains

  !> For a grid of `short` longitudes, or of 4 `lanes` to 4 `most_points`, which reaches T106.
  pure function new_fourier_transform(grid) result(self)
    type(sphere_grid), intent(in) :: grid
    type(fourier_transform) :: self
    real(dp), allocatable :: angle(:), shapes(:, :)
    integer :: halves, parity, wave, part, m

    halves = merge(1, 2, grid%longitudes == short)
    self%longitudes = grid%longitudes
    self%points = grid%longitudes/(2*halves)
    self%used = grid%truncation/grid%symmetry/halves + 1
    self%waves = merge(lanes, max(lanes, lanes/2*((2*self%used + lanes - 1)/lanes)), halves == 1)
    self%size = 2*halves*self%waves
    self%wavenumber = grid%symmetry*[(((halves*wave + parity - even, part=cosine, sine), wave=0, self%waves - 1), &
                                      parity=even, halves)]
    allocate (self%analysis(self%waves, sine, halves, self%points), source=0.0_wp)
    allocate (self%synthesis(self%points, sine, halves, self%used), source=0.0_wp)
    allocate (shapes(self%points, sine))
    angle = grid%symmetry*grid%longitude(:self%points) + pi/grid%longitudes
    do m = 0, grid%truncation/grid%symmetry
      shapes(:, cosine) = cos(m*angle)
      shapes(:, sine) = -sin(m*angle)
      self%analysis(m/halves + 1, :, even + mod(m, halves), :) = real(transpose(shapes)/grid%longitudes, wp)
      self%synthesis(:, :, even + mod(m, halves), m/halves + 1) = real(merge(1, 2, m == 0)*shapes, wp)
    end do
  end function new_fourier_transform

  !> The coefficients of `count` circles, multiplied by `scale`.
  pure subroutine analyse(self, count, scale, values, coefficients)
    class(fourier_transform), intent(in) :: self
    integer, intent(in) :: count
    real(wp), intent(in) :: scale, values(self%longitudes, count)
    real(wp), intent(out) :: coefficients(self%size, count)

    if (self%longitudes == short) then
      call analyse_halves(count, scale, self%analysis, values, coefficients)
    else
      call analyse_quarters(self, count, scale, values, coefficients)
    end if
  end subroutine analyse

  !> The values on `count` circles, multiplied by `scale`.
  pure subroutine synthesise(self, count, scale, coefficients, values)
    class(fourier_transform), intent(in) :: self
    integer, intent(in) :: count
    real(wp), intent(in) :: scale, coefficients(self%size, count)
    real(wp), intent(out) :: values(self%longitudes, count)

    if (self%longitudes == short) then
      call synthesise_halves(count, self%used, scale, self%synthesis, coefficients, values)
    else
      call synthesise_quarters(self, count, scale, coefficients, values)
    end if
  end subroutine synthesise

  !> Likewise their derivative by longitude.
  pure subroutine synthesise_slope(self, count, scale, coefficients, values)
    class(fourier_transform), intent(in) :: self
    integer, intent(in) :: count
    real(wp), intent(in) :: scale, coefficients(sine, self%size/sine, count)
    real(wp), intent(out) :: values(self%longitudes, count)
    real(wp) :: slopes(sine, self%size/sine, count), wavenumber(self%size/sine)
    integer :: circle, i

    wavenumber = real(self%wavenumber(::sine), wp)
    do circle = 1, count
      do i = 1, self%size/sine
        slopes(cosine, i, circle) = -wavenumber(i)*coefficients(sine, i, circle)
        slopes(sine, i, circle) = wavenumber(i)*coefficients(cosine, i, circle)
      end do
    end do
    call self%synthesise(count, scale, slopes, values)
  end subroutine synthesise_slope

  !> `tile` circles at a time. A last, partial block repeats some work, as in the procedures below.
  pure subroutine analyse_halves(count, scale, table, values, coefficients)
    integer, intent(in) :: count
    real(wp), intent(in) :: scale, table(lanes, sine, lanes), values(short, count)
    real(wp), intent(out) :: coefficients(sine, lanes, count)
    real(wp) :: folded(lanes, sine, tile), total(lanes, sine, tile)
    integer :: first, circle, i, j

    do first = 0, count - 1, tile
      do j = 1, tile
        circle = min(first + j, count)
        !$omp simd
        do i = 1, lanes
          folded(i, cosine, j) = scale*(values(i, circle) + values(short + 1 - i, circle))
          folded(i, sine, j) = scale*(values(i, circle) - values(short + 1 - i, circle))
        end do
      end do
      call sum_halves(lanes, table, lanes, 1, folded, total)
      do j = 1, tile
        circle = min(first + j, count)
        !$omp simd
        do i = 1, lanes
          coefficients(cosine, i, circle) = total(i, cosine, j)
          coefficients(sine, i, circle) = total(i, sine, j)
        end do
      end do
    end do
  end subroutine analyse_halves

  pure subroutine synthesise_halves(count, used, scale, table, coefficients, values)
    integer, intent(in) :: count, used
    real(wp), intent(in) :: scale, table(lanes, sine, used), coefficients(short, count)
    real(wp), intent(out) :: values(short, count)
    real(wp) :: waves(short, tile), total(lanes, sine, tile)
    integer :: first, circle, i, j

    do first = 0, count - 1, tile
      do j = 1, tile
        waves(:, j) = coefficients(:, min(first + j, count))
      end do
      call sum_halves(used, table, 1, sine, waves, total)
      do j = 1, tile
        circle = min(first + j, count)
        !$omp simd
        do i = 1, lanes
          values(i, circle) = scale*(total(i, cosine, j) + total(i, sine, j))
          values(short + 1 - i, circle) = scale*(total(i, cosine, j) - total(i, sine, j))
        end do
      end do
    end do
  end subroutine synthesise_halves

  pure subroutine analyse_quarters(self, count, scale, values, coefficients)
    type(fourier_transform), intent(in) :: self
    integer, intent(in) :: count
    real(wp), intent(in) :: scale
    real(wp), intent(in) :: values(self%points, 4, count)
    real(wp), intent(out) :: coefficients(sine, self%waves, odd, count)
    real(wp) :: folded(most_points, sine, odd, tile), sums(lanes, sine, odd, tile)
    integer :: first_circle, circle(tile), first, at, parity, i, j

    do first_circle = 1, count, tile
      circle = min(first_circle + [(j, j=0, tile - 1)], count)
      do first = 0, self%points - 1, lanes
        at = min(first, self%points - lanes)
        do j = 1, tile
          call fold(self%points, at, scale, values(:, :, circle(j)), folded(:, :, :, j))
        end do
      end do
      do first = 0, self%waves - 1, lanes
        at = min(first, self%waves - lanes)
        call sum_points(self%waves, self%points, at, self%analysis, folded, sums)
        do j = 1, tile
          !$omp simd
          do i = 1, lanes
            do parity = even, odd
              coefficients(cosine, at + i, parity, circle(j)) = sums(i, cosine, parity, j)
              coefficients(sine, at + i, parity, circle(j)) = sums(i, sine, parity, j)
            end do
          end do
        end do
      end do
    end do
  end subroutine analyse_quarters

  pure subroutine synthesise_quarters(self, count, scale, coefficients, values)
    type(fourier_transform), intent(in) :: self
    integer, intent(in) :: count
    real(wp), intent(in) :: scale
    real(wp), intent(in) :: coefficients(sine, self%waves, odd, count)
    real(wp), intent(out) :: values(self%points, 4, count)
    real(wp) :: folded(lanes, sine, odd, tile)
    integer :: first_circle, circle(tile), first, at, j

    do first_circle = 1, count, tile
      circle = min(first_circle + [(j, j=0, tile - 1)], count)
      do first = 0, self%points - 1, lanes
        at = min(first, self%points - lanes)
        call sum_waves(self%waves, self%used, self%points, at, circle, self%synthesis, coefficients, folded)
        do j = 1, tile
          call unfold(self%points, at, scale, folded(:, :, :, j), values(:, :, circle(j)))
        end do
      end do
    end do
  end subroutine synthesise_quarters

  !> Splits `lanes` points after `at`, and their images in the other quarters, into the four symmetries.
  pure subroutine fold(points, at, scale, values, folded)
    integer, intent(in) :: points, at
    real(wp), intent(in) :: scale, values(points, 4)
    real(wp), intent(inout) :: folded(most_points, sine, odd)
    real(wp) :: even_ahead, even_mirrored, odd_ahead, odd_mirrored
    integer :: i

    !$omp simd private(even_ahead, even_mirrored, odd_ahead, odd_mirrored)
    do i = 1, lanes
      even_ahead = values(at + i, 1) + values(at + i, 3)
      odd_ahead = values(at + i, 1) - values(at + i, 3)
      even_mirrored = values(points + 1 - at - i, 4) + values(points + 1 - at - i, 2)
      odd_mirrored = values(points + 1 - at - i, 4) - values(points + 1 - at - i, 2)
      folded(at + i, cosine, even) = scale*(even_ahead + even_mirrored)
      folded(at + i, sine, even) = scale*(even_ahead - even_mirrored)
      folded(at + i, cosine, odd) = scale*(odd_ahead + odd_mirrored)
      folded(at + i, sine, odd) = scale*(odd_ahead - odd_mirrored)
    end do
  end subroutine fold

  pure subroutine unfold(points, at, scale, folded, values)
    integer, intent(in) :: points, at
    real(wp), intent(in) :: scale, folded(lanes, sine, odd)
    real(wp), intent(inout) :: values(points, 4)
    real(wp) :: even_ahead, even_mirrored, odd_ahead, odd_mirrored
    integer :: i

    !$omp simd private(even_ahead, even_mirrored, odd_ahead, odd_mirrored)
    do i = 1, lanes
      even_ahead = folded(i, cosine, even) + folded(i, sine, even)
      even_mirrored = folded(i, cosine, even) - folded(i, sine, even)
      odd_ahead = folded(i, cosine, odd) + folded(i, sine, odd)
      odd_mirrored = folded(i, cosine, odd) - folded(i, sine, odd)
      values(at + i, 1) = scale*(even_ahead + odd_ahead)
      values(at + i, 3) = scale*(even_ahead - odd_ahead)
      values(points + 1 - at - i, 4) = scale*(even_mirrored + odd_mirrored)
      values(points + 1 - at - i, 2) = scale*(even_mirrored - odd_mirrored)
    end do
  end subroutine unfold
end module ec_fourier_transform
