!> Heat conduction in uniform ground, stepped backward together with the surface (Charnay et al. 2013, section 2.1).
!> Depth is counted in units of the yearly wave's, so that thermal inertia is the only property that matters.
module ec_soil
  use ec_kinds, only: dp, block_size
  use ec_constants, only: pi
  implicit none (type, external)
  private
  public :: new_soil

  integer, parameter, public :: soil_layers = 18
  real(dp), parameter :: deepest = 3       !< in e-folding depths of the yearly wave: 10 m on Earth
  real(dp), parameter :: growth = 1.55_dp  !< of thickness from layer to layer: the first is 2 mm on Earth

  !> The first layer's temperature is that of the surface.
  type, public :: soil_type
    real(dp) :: capacity(soil_layers)  !< [J m-2 K-1]
    real(dp) :: stiffness              !< the flux that warms the surface by a further kelvin in one step [W m-2 K-1]
    real(dp), private :: geothermal_flux             !< [W m-2]
    real(dp), private :: conductance(soil_layers)    !< to the layer below [W m-2 K-1]
    !> A layer's new temperature is `own` times its old one, plus `lower` times the flux from below if it were at 0 K,
    !> plus `upper` times the new temperature of the layer above.
    real(dp), private, dimension(2:soil_layers) :: own, lower, upper
  contains
    procedure :: sweep_up, sweep_down
  end type soil_type

contains

  pure function new_soil(inertia, year, geothermal_flux, time_step) result(soil)
    real(dp), intent(in) :: inertia          !< [J m-2 K-1 s-1/2]
    real(dp), intent(in) :: year, time_step  !< [s]
    real(dp), intent(in) :: geothermal_flux  !< [W m-2]
    type(soil_type) :: soil
    real(dp) :: thickness(soil_layers)  !< over the root of the diffusivity [s1/2]
    real(dp) :: below                   !< what the ground under a layer takes, per kelvin of the layer [W m-2 K-1]
    integer :: k

    thickness = [(growth**k, k=1, soil_layers)]
    thickness = thickness*deepest*sqrt(year/pi)/sum(thickness)
    soil%geothermal_flux = geothermal_flux
    soil%capacity = inertia*thickness
    soil%conductance = [2*inertia/(thickness(:soil_layers - 1) + thickness(2:)), 0.0_dp]
    below = 0
    do k = soil_layers, 2, -1
      soil%lower(k) = 1/(soil%capacity(k)/time_step + soil%conductance(k - 1) + below)
      soil%own(k) = soil%lower(k)*soil%capacity(k)/time_step
      soil%upper(k) = soil%lower(k)*soil%conductance(k - 1)
      below = soil%conductance(k - 1)*(1 - soil%upper(k))
    end do
    soil%stiffness = soil%capacity(1)/time_step + below
  end function new_soil

  !> Begins a step. Until `sweep_down`, the layers under the first hold only a part of their new temperatures.
  pure subroutine sweep_up(self, temperature, uptake)
    class(soil_type), intent(in) :: self
    real(dp), intent(inout) :: temperature(block_size, soil_layers)  !< [K]
    real(dp), intent(out) :: uptake(block_size)  !< the flux that would keep the surface's temperature as it is [W m-2]
    real(dp) :: from_below(block_size)
    integer :: k

    from_below = self%geothermal_flux
    do k = soil_layers, 2, -1
      temperature(:, k) = self%own(k)*temperature(:, k) + self%lower(k)*from_below
      from_below = self%conductance(k - 1)*temperature(:, k)
    end do
    uptake = self%conductance(1)*(1 - self%upper(2))*temperature(:, 1) - from_below
  end subroutine sweep_up

  pure subroutine sweep_down(self, excess, temperature)
    class(soil_type), intent(in) :: self
    real(dp), intent(in) :: excess(block_size)  !< the flux into the ground, less `uptake` [W m-2]
    real(dp), intent(inout) :: temperature(block_size, soil_layers)
    integer :: k

    temperature(:, 1) = temperature(:, 1) + excess/self%stiffness
    do k = 2, soil_layers
      temperature(:, k) = temperature(:, k) + self%upper(k)*temperature(:, k - 1)
    end do
  end subroutine sweep_down
end module ec_soil
