!> Turbulent mixing of dry static energy, vapour and momentum. The kinetic energy it removes returns as heat.
module ec_boundary_layer
  use ec_kinds, only: wp, block_size
  use ec_air_columns, only: air_columns, eddy_conductance, most_levels
  use ec_surface_layer, only: lowest_air, turbulent_fluxes
  use ec_vertical_diffusion, only: diffusion_operator
  implicit none (type, external)
  private

  !> What the downward sweep keeps for the upward one.
  type, public :: boundary_layer
    type(diffusion_operator), private :: scalars, momentum
    real(wp), private :: static(block_size, most_levels)  !< dry static energy over cp [K]
    real(wp), dimension(block_size, most_levels), private :: warming, moistening, u_change, v_change
  contains
    procedure :: sweep_down, sweep_up
  end type boundary_layer

contains

  pure subroutine sweep_down(self, air, conductance, time_step, lowest)
    class(boundary_layer), intent(inout) :: self
    type(air_columns), intent(in) :: air
    type(eddy_conductance), intent(in) :: conductance
    real(wp), intent(in) :: time_step  !< [s]
    type(lowest_air), intent(out) :: lowest
    integer :: n

    n = air%levels
    self%static(:, :n) = air%temperature(:, :n) + air%geopotential(:, :n)*(1/air%heat_capacity)
    call self%scalars%prepare(n, time_step, air%mass, conductance%heat)
    call self%momentum%prepare(n, time_step, air%mass, conductance%momentum)
    call self%scalars%sweep_down(self%static, self%warming)
    call self%scalars%sweep_down(air%vapour, self%moistening)
    call self%momentum%sweep_down(air%u, self%u_change)
    call self%momentum%sweep_down(air%v, self%v_change)

    lowest%heat_capacity = air%heat_capacity
    lowest%virtual_factor = air%virtual_factor
    lowest%gravity = air%gravity
    lowest%height = air%geopotential(:, n)*(1/air%gravity)
    lowest%density = air%density(:, n)
    lowest%wind_squared = air%u(:, n)**2 + air%v(:, n)**2
    lowest%temperature = self%static(:, n)
    lowest%vapour = air%vapour(:, n)
    lowest%ratio_per_pascal = air%ratio_per_pascal(:, n)*air%sigma(n)
    lowest%free_temperature = self%static(:, n) + self%warming(:, n)
    lowest%free_vapour = air%vapour(:, n) + self%moistening(:, n)
    lowest%free_u = air%u(:, n) + self%u_change(:, n)
    lowest%free_v = air%v(:, n) + self%v_change(:, n)
    lowest%scalar_response = self%scalars%response(:, n)
    lowest%momentum_response = self%momentum%response(:, n)
  end subroutine sweep_down

  pure subroutine sweep_up(self, flux, air)
    class(boundary_layer), intent(inout) :: self
    type(turbulent_fluxes), intent(in) :: flux
    type(air_columns), intent(inout) :: air
    real(wp) :: kinetic_gain(block_size)  !< [J kg-1]
    integer :: k

    call self%scalars%sweep_up(self%static, air%inverse_mass, flux%heat/air%heat_capacity, self%warming)
    call self%scalars%sweep_up(air%vapour, air%inverse_mass, flux%vapour, self%moistening)
    call self%momentum%sweep_up(air%u, air%inverse_mass, flux%u, self%u_change)
    call self%momentum%sweep_up(air%v, air%inverse_mass, flux%v, self%v_change)
    do k = 1, air%levels
      kinetic_gain = self%u_change(:, k)*(air%u(:, k) + self%u_change(:, k)/2) &
                     + self%v_change(:, k)*(air%v(:, k) + self%v_change(:, k)/2)
      air%temperature(:, k) = air%temperature(:, k) + (self%warming(:, k) - kinetic_gain*(1/air%heat_capacity))
      air%vapour(:, k) = air%vapour(:, k) + self%moistening(:, k)
      air%u(:, k) = air%u(:, k) + self%u_change(:, k)
      air%v(:, k) = air%v(:, k) + self%v_change(:, k)
    end do
  end subroutine sweep_up
end module ec_boundary_layer
