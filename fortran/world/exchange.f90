!> The coupling fields between the surface and the ocean with its ice: fluxes that the surface accumulates between two
!> steps of the ocean, and the SST and ice state that the ocean returns. Fields are (longitude, latitude).
module ec_exchange
  use ec_kinds, only: dp
  use ec_constants, only: fusion_heat
  use ec_errors, only: error_type
  use ec_field_set, only: field_set
  implicit none (type, external)
  private

  type, public :: sea_exchange
    ! Gathered by the surface since the sea's last step, per area of sea, positive downward.
    real(dp) :: seconds = 0                        !< [s]
    real(dp), allocatable :: water_heat(:, :)      !< into open water [J m-2]
    real(dp), allocatable :: conducted_heat(:, :)  !< into the interior of the ice [J m-2]
    real(dp), allocatable :: melting_heat(:, :)    !< left over at a melting surface [J m-2]
    real(dp), allocatable :: fresh_water(:, :)     !< liquid, into the ocean [kg m-2]
    real(dp), allocatable :: frozen_water(:, :)    !< snowfall on the ice, less sublimation [kg m-2]
    real(dp), allocatable :: impulse_east(:, :), impulse_north(:, :)  !< of the wind on open water [Pa s]
    real(dp), allocatable :: ice_impulse_east(:, :), ice_impulse_north(:, :)  !< and on the ice [Pa s]

    ! Set by the sea at each of its steps.
    real(dp), allocatable :: sea_temperature(:, :)       !< [K]
    real(dp), allocatable :: ice_fraction(:, :)          !< [1]
    real(dp), allocatable :: ice_thickness(:, :)         !< where there is ice [m]
    real(dp), allocatable :: snow(:, :)                  !< where there is ice [kg m-2]
    real(dp), allocatable :: ice_conductance(:, :)       !< from the surface to the interior [W m-2 K-1]
    real(dp), allocatable :: interior_temperature(:, :)  !< [K]
  contains
    procedure :: allocate => allocate_exchange
    procedure :: clear, energy, water, save, restore, save_impulse, restore_impulse
  end type sea_exchange

contains

  subroutine allocate_exchange(self, longitudes, latitudes)
    class(sea_exchange), intent(out) :: self
    integer, intent(in) :: longitudes, latitudes

    allocate (self%water_heat(longitudes, latitudes), source=0.0_dp)
    allocate (self%conducted_heat, self%melting_heat, self%fresh_water, self%frozen_water, self%sea_temperature, &
              self%ice_fraction, self%ice_thickness, self%snow, self%ice_conductance, self%interior_temperature, &
              self%impulse_east, self%impulse_north, self%ice_impulse_east, self%ice_impulse_north, source=self%water_heat)
  end subroutine allocate_exchange

  pure subroutine clear(self)
    class(sea_exchange), intent(inout) :: self

    self%seconds = 0
    self%water_heat = 0
    self%conducted_heat = 0
    self%melting_heat = 0
    self%fresh_water = 0
    self%frozen_water = 0
    self%impulse_east = 0
    self%impulse_north = 0
    self%ice_impulse_east = 0
    self%ice_impulse_north = 0
  end subroutine clear

  !> What is on its way to the sea [J m-2].
  pure function energy(self)
    class(sea_exchange), intent(in) :: self
    real(dp), allocatable :: energy(:, :)

    energy = self%water_heat + self%conducted_heat + self%melting_heat - fusion_heat*self%frozen_water
  end function energy

  !> What is on its way to the sea [kg m-2].
  pure function water(self)
    class(sea_exchange), intent(in) :: self
    real(dp), allocatable :: water(:, :)

    water = self%fresh_water + self%frozen_water
  end function water

  subroutine save(self, set)
    class(sea_exchange), intent(in) :: self
    type(field_set), intent(inout) :: set

    call set%put("exchange_seconds", self%seconds)
    call set%put("exchange_water_heat", self%water_heat)
    call set%put("exchange_conducted_heat", self%conducted_heat)
    call set%put("exchange_melting_heat", self%melting_heat)
    call set%put("exchange_fresh_water", self%fresh_water)
    call set%put("exchange_frozen_water", self%frozen_water)
  end subroutine save

  subroutine restore(self, set, error)
    class(sea_exchange), intent(inout) :: self
    type(field_set), intent(in) :: set
    type(error_type), intent(inout) :: error

    call set%get("exchange_seconds", self%seconds, error)
    call set%get("exchange_water_heat", self%water_heat, error)
    call set%get("exchange_conducted_heat", self%conducted_heat, error)
    call set%get("exchange_melting_heat", self%melting_heat, error)
    call set%get("exchange_fresh_water", self%fresh_water, error)
    call set%get("exchange_frozen_water", self%frozen_water, error)
  end subroutine restore

  !> Only currents and drifting ice need it.
  subroutine save_impulse(self, set)
    class(sea_exchange), intent(in) :: self
    type(field_set), intent(inout) :: set

    call set%put("exchange_impulse_east", self%impulse_east)
    call set%put("exchange_impulse_north", self%impulse_north)
    call set%put("exchange_ice_impulse_east", self%ice_impulse_east)
    call set%put("exchange_ice_impulse_north", self%ice_impulse_north)
  end subroutine save_impulse

  subroutine restore_impulse(self, set, error)
    class(sea_exchange), intent(inout) :: self
    type(field_set), intent(in) :: set
    type(error_type), intent(inout) :: error

    if (set%find("exchange_impulse_east") == 0) return
    call set%get("exchange_impulse_east", self%impulse_east, error)
    call set%get("exchange_impulse_north", self%impulse_north, error)
    if (set%find("exchange_ice_impulse_east") == 0) return
    call set%get("exchange_ice_impulse_east", self%ice_impulse_east, error)
    call set%get("exchange_ice_impulse_north", self%ice_impulse_north, error)
  end subroutine restore_impulse
end module ec_exchange
