!> Spherical harmonics on the unit sphere: the transforms, and derivatives taken in spectral space (Bourke 1972).
!>
!> A vector is synthesised from its components times cos(latitude), and analysed from its components over it.
module ec_spherical_harmonics
  use ec_kinds, only: wp, dp
  use ec_sphere_grid, only: sphere_grid
  use ec_matrix_kernels, only: lanes
  use ec_fourier_transform, only: fourier_transform, new_fourier_transform
  use ec_spectral_layout, only: spectral_layout, new_spectral_layout, recurrence_factor
  use ec_legendre_transform, only: legendre_transform, new_legendre_transform
  implicit none (type, external)
  private
  public :: new_spherical_harmonics

  !> Columns of a stencil: the weights of the other half of a complex pair, and of the neighbouring degrees.
  integer, parameter :: previous_value = 1, next_value = 2, lower_degree = 3, higher_degree = 4

  type, public :: spherical_harmonics
    integer :: size = 0  !< values in one spectral field
    type(spectral_layout) :: layout
    type(fourier_transform) :: fourier
    type(legendre_transform) :: legendre
    real(wp), allocatable :: secant(:)           !< 1/cos(latitude)
    real(wp), allocatable :: retained(:)         !< 1 inside the truncation, otherwise 0
    real(wp), allocatable :: minus_laplacian(:)  !< n(n+1) inside the truncation, otherwise 0
    real(wp), allocatable, private :: gradient_stencil(:, :), wind_stencil(:, :), divergence_stencil(:, :)
  contains
    procedure :: gradient, winds, curl_and_divergence, to_spectral, to_grid
  end type spherical_harmonics

contains

  pure function new_spherical_harmonics(grid) result(self)
    type(sphere_grid), intent(in) :: grid
    type(spherical_harmonics) :: self
    integer :: at

    self%fourier = new_fourier_transform(grid)
    self%layout = new_spectral_layout(grid%truncation, self%fourier%wavenumber)
    self%legendre = new_legendre_transform(grid, self%layout)
    self%size = self%layout%size
    self%secant = real(1/cos(grid%latitude), wp)
    self%retained = merge(1.0_wp, 0.0_wp, self%layout%retained)
    self%minus_laplacian = self%retained*real(self%layout%degree*(self%layout%degree + 1), wp)
    allocate (self%gradient_stencil(self%size, higher_degree), source=0.0_wp)
    allocate (self%wind_stencil, self%divergence_stencil, source=self%gradient_stencil)
    do at = 1, self%size
      if (self%layout%extended(at)) call fill_stencils(self, at, self%layout%order(at), self%layout%degree(at))
    end do
  end function new_spherical_harmonics

  !> From  cos(latitude) dP(n)/dlatitude = (n+1) e(n) P(n-1) - n e(n+1) P(n+1).
  pure subroutine fill_stencils(self, at, m, n)
    type(spherical_harmonics), intent(inout) :: self
    integer, intent(in) :: at, m, n
    real(dp) :: zonal(2), lower, higher, gradient(higher_degree)
    integer :: source(higher_degree)  !< the degree that each weight multiplies

    zonal = merge([0, -m], [m, 0], mod(at, 2) == 1)
    lower = recurrence_factor(m, n)
    higher = recurrence_factor(m, n + 1)
    source = [n, n, n - 1, n + 1]
    gradient = merge([zonal, -(n - 1)*lower, (n + 2)*higher], 0.0_dp, source <= self%layout%truncation)
    self%gradient_stencil(at, :) = real(gradient, wp)
    where (source > 0) self%wind_stencil(at, :) = real(-gradient/(source*(source + 1)), wp)
    if (self%layout%retained(at)) self%divergence_stencil(at, :) = real([zonal, -(n + 1)*lower, n*higher], wp)
  end subroutine fill_stencils

  !> The gradient of a field, times cos(latitude).
  pure subroutine gradient(self, field, eastward, northward)
    class(spherical_harmonics), intent(in) :: self
    real(wp), intent(in) :: field(self%size)
    real(wp), intent(inout) :: eastward(self%size), northward(self%size)
    integer :: i

    associate (weight => self%gradient_stencil)
      do i = lanes + 1, self%size - lanes
        eastward(i) = weight(i, previous_value)*field(i - 1) + weight(i, next_value)*field(i + 1)
        northward(i) = weight(i, lower_degree)*field(i - lanes) + weight(i, higher_degree)*field(i + lanes)
      end do
    end associate
  end subroutine gradient

  !> The wind, times cos(latitude), that has a given vorticity and divergence.
  pure subroutine winds(self, vorticity, divergence, eastward, northward)
    class(spherical_harmonics), intent(in) :: self
    real(wp), intent(in) :: vorticity(self%size), divergence(self%size)
    real(wp), intent(inout) :: eastward(self%size), northward(self%size)

    call cross_derivatives(self%size, self%wind_stencil, divergence, vorticity, eastward, northward)
  end subroutine winds

  !> Of a vector whose components were divided by cos(latitude) before their analysis.
  pure subroutine curl_and_divergence(self, eastward, northward, curl, divergence)
    class(spherical_harmonics), intent(in) :: self
    real(wp), intent(in) :: eastward(self%size), northward(self%size)
    real(wp), intent(inout) :: curl(self%size), divergence(self%size)

    call cross_derivatives(self%size, self%divergence_stencil, northward, eastward, curl, divergence)
  end subroutine curl_and_divergence

  !> With x and y the stencil's zonal and meridional parts, difference = x(a) - y(b) and total = x(b) + y(a).
  pure subroutine cross_derivatives(count, weight, a, b, difference, total)
    integer, intent(in) :: count
    real(wp), intent(in) :: weight(count, higher_degree), a(count), b(count)
    real(wp), intent(inout) :: difference(count), total(count)
    integer :: i

    do i = lanes + 1, count - lanes
      difference(i) = weight(i, previous_value)*a(i - 1) + weight(i, next_value)*a(i + 1) &
                      - weight(i, lower_degree)*b(i - lanes) - weight(i, higher_degree)*b(i + lanes)
      total(i) = weight(i, previous_value)*b(i - 1) + weight(i, next_value)*b(i + 1) &
                 + weight(i, lower_degree)*a(i - lanes) + weight(i, higher_degree)*a(i + lanes)
    end do
  end subroutine cross_derivatives

  !> The truncated coefficients of one field. For set-up: it allocates.
  function to_spectral(self, field) result(coefficients)
    class(spherical_harmonics), intent(in) :: self
    real(wp), intent(in) :: field(:, :)  !< (longitude, latitude)
    real(wp), allocatable :: coefficients(:)
    real(wp), allocatable :: fourier(:, :, :), spectral(:, :)

    allocate (fourier(self%fourier%size, 1, size(field, 2)), spectral(self%size, 1), source=0.0_wp)
    call self%fourier%analyse(size(field, 2), 1.0_wp, field, fourier)
    call self%legendre%analyse(1, fourier, spectral)
    coefficients = self%retained*spectral(:, 1)
  end function to_spectral

  !> One field on the grid, as (longitude, latitude). For set-up: it allocates.
  function to_grid(self, coefficients) result(field)
    class(spherical_harmonics), intent(in) :: self
    real(wp), intent(in) :: coefficients(:)
    real(wp), allocatable :: field(:, :)
    real(wp), allocatable :: fourier(:, :, :)

    allocate (fourier(self%fourier%size, 1, size(self%secant)), field(self%fourier%longitudes, size(self%secant)))
    call self%legendre%synthesise(1, reshape(coefficients, [self%size, 1]), fourier)
    call self%fourier%synthesise(size(field, 2), 1.0_wp, fourier, field)
  end function to_grid
end module ec_spherical_harmonics
