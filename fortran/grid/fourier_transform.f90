!> Truncated Fourier transforms along a latitude circle: one radix-2 step, then two dense matrix products.
!>
!> Coefficients are (real, imaginary) pairs. The even wavenumbers fill the first half of the array and the odd ones
!> the second, each padded with zeros. A field is c(0) + 2 Re sum c(m) exp(i m longitude).
module ec_fourier_transform
  use ec_kinds, only: wp, dp
  use ec_gaussian_grid, only: gaussian_grid
  use ec_matrix_kernels, only: multiply, lanes, strip
  implicit none (type, external)
  private
  public :: new_fourier_transform

  type, public :: fourier_transform
    integer :: longitudes = 0
    integer :: size = 0                    !< values in one set of coefficients, with the padding
    integer, allocatable :: wavenumber(:)  !< of each value; above the truncation in the padding
    integer, private :: used(2) = 0        !< values before the padding, in each half
    real(wp), allocatable, private :: analysis(:, :, :)   !< (coefficient, longitude, half)
    real(wp), allocatable, private :: synthesis(:, :, :)  !< (longitude, coefficient, half)
  contains
    procedure :: analyse, synthesise
  end type fourier_transform

contains

  pure function new_fourier_transform(grid) result(self)
    type(gaussian_grid), intent(in) :: grid
    type(fourier_transform) :: self
    real(dp) :: wave(grid%longitudes/2)
    integer :: half, half_size, i, m

    self%longitudes = grid%longitudes
    self%used = 2*[grid%truncation/2 + 1, (grid%truncation + 1)/2]
    half_size = max(strip, lanes*((self%used(1) + lanes - 1)/lanes))
    self%size = 2*half_size
    allocate (self%wavenumber(self%size))
    allocate (self%analysis(half_size, size(wave), 2), self%synthesis(size(wave), half_size, 2), source=0.0_wp)
    do half = 1, 2
      do i = 1, half_size
        m = 2*((i - 1)/2) + half - 1
        self%wavenumber((half - 1)*half_size + i) = m
        if (m > grid%truncation) cycle
        wave = merge(cos(m*grid%longitude(:size(wave))), -sin(m*grid%longitude(:size(wave))), mod(i, 2) == 1)
        self%analysis(i, :, half) = real(wave/grid%longitudes, wp)
        self%synthesis(:, i, half) = real(merge(1, 2, m == 0)*wave, wp)
      end do
    end do
  end function new_fourier_transform

  !> The coefficients of `count` circles, multiplied by `scale`.
  pure subroutine analyse(self, count, scale, values, coefficients)
    class(fourier_transform), intent(in) :: self
    integer, intent(in) :: count
    real(wp), intent(in) :: scale
    real(wp), intent(in) :: values(self%longitudes/2, 2, count)
    real(wp), intent(out) :: coefficients(self%size/2, 2, count)
    real(wp) :: folded(self%longitudes/2, count, 2)
    integer :: half, first, i, k

    do k = 1, count
      do first = 0, self%longitudes/2 - 1, lanes
        !$omp simd
        do i = 1, lanes
          folded(first + i, k, 1) = scale*(values(first + i, 1, k) + values(first + i, 2, k))
          folded(first + i, k, 2) = scale*(values(first + i, 1, k) - values(first + i, 2, k))
        end do
      end do
    end do
    do half = 1, 2
      call multiply(self%size/2, self%longitudes/2, count, self%analysis(:, :, half), folded(:, :, half), &
                    self%longitudes/2, coefficients(1, half, 1), self%size)
    end do
  end subroutine analyse

  !> The values on `count` circles, multiplied by `scale`.
  pure subroutine synthesise(self, count, scale, coefficients, values)
    class(fourier_transform), intent(in) :: self
    integer, intent(in) :: count
    real(wp), intent(in) :: scale
    real(wp), intent(in) :: coefficients(self%size/2, 2, count)
    real(wp), intent(out) :: values(self%longitudes/2, 2, count)
    real(wp) :: folded(self%longitudes/2, count, 2)
    integer :: half, first, i, k

    do half = 1, 2
      call multiply(self%longitudes/2, self%used(half), count, self%synthesis(:, :, half), coefficients(1, half, 1), &
                    self%size, folded(:, :, half), self%longitudes/2)
    end do
    do k = 1, count
      do first = 0, self%longitudes/2 - 1, lanes
        !$omp simd
        do i = 1, lanes
          values(first + i, 1, k) = scale*(folded(first + i, k, 1) + folded(first + i, k, 2))
          values(first + i, 2, k) = scale*(folded(first + i, k, 1) - folded(first + i, k, 2))
        end do
      end do
    end do
  end subroutine synthesise
end module ec_fourier_transform
