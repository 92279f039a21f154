!> The ocean's well-mixed top layer, of fixed depth, which every kind of ocean has. Its temperature is the sea-surface
!> temperature (SST). It takes the fluxes through open water, and trades heat with the ice.
module ec_mixed_layer
  use ec_kinds, only: dp
  use ec_constants, only: sea_freezing_point, sea_water_density, sea_water_heat_capacity
  use ec_exchange, only: sea_exchange
  implicit none (type, external)
  private
  public :: new_mixed_layer

  type, public :: mixed_layer
    real(dp) :: heat_capacity                   !< [J m-2 K-1]
    real(dp), allocatable :: temperature(:, :)  !< [K]
    real(dp), allocatable :: fresh_water(:, :)  !< gained since the start; it does not change the depth [kg m-2]
  contains
    procedure :: absorb, heat_above_freezing, settle
  end type mixed_layer

contains

  pure function new_mixed_layer(depth, temperature) result(layer)
    real(dp), intent(in) :: depth              !< [m]
    real(dp), intent(in) :: temperature(:, :)  !< [K]
    type(mixed_layer) :: layer

    layer%heat_capacity = depth*sea_water_density*sea_water_heat_capacity
    allocate (layer%temperature, source=temperature)
    allocate (layer%fresh_water, source=0*temperature)
  end function new_mixed_layer

  !> Takes in the fluxes through open water. It may supercool, until the ice has had its step.
  pure subroutine absorb(self, sea)
    class(mixed_layer), intent(inout) :: self
    type(sea_exchange), intent(in) :: sea

    self%temperature = self%temperature + sea%water_heat/self%heat_capacity
    self%fresh_water = self%fresh_water + sea%fresh_water
  end subroutine absorb

  !> The ocean's stored energy, and all that it can give to the ice [J m-2].
  pure function heat_above_freezing(self) result(heat)
    class(mixed_layer), intent(in) :: self
    real(dp), allocatable :: heat(:, :)

    heat = self%heat_capacity*(self%temperature - sea_freezing_point)
  end function heat_above_freezing

  !> Takes back what the ice left of that heat, and its melt water.
  pure subroutine settle(self, heat, melt_water)
    class(mixed_layer), intent(inout) :: self
    real(dp), intent(in) :: heat(:, :)        !< [J m-2]
    real(dp), intent(in) :: melt_water(:, :)  !< negative where ice grew [kg m-2]

    self%temperature = sea_freezing_point + heat/self%heat_capacity
    self%fresh_water = self%fresh_water + melt_water
  end subroutine settle
end module ec_mixed_layer
