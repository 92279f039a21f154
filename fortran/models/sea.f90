!> The ocean and its ice, stepped together on the fluxes that the surface has gathered.
module ec_sea
  use ec_kinds, only: dp
  use ec_config, only: config_type
  use ec_constants, only: sea_freezing_point
  use ec_errors, only: error_type
  use ec_exchange, only: sea_exchange
  use ec_field_set, only: field_set
  use ec_sea_ice, only: sea_ice_type, new_sea_ice
  use ec_slab_ocean, only: slab_ocean, new_slab_ocean
  implicit none (type, external)
  private

  type, public :: sea_type
    type(sea_exchange) :: exchange
    type(slab_ocean) :: ocean
    type(sea_ice_type) :: ice
  contains
    procedure :: initialize, step, energy, water, save, restore
    procedure, private :: describe
  end type sea_type

contains

  subroutine initialize(self, config, surface_temperature, ice_thickness)
    class(sea_type), intent(out) :: self
    type(config_type), intent(in) :: config
    real(dp), intent(in) :: surface_temperature(:, :)  !< [K]
    real(dp), intent(in) :: ice_thickness(:, :)        !< [m]

    call self%exchange%allocate(size(ice_thickness, 1), size(ice_thickness, 2))
    self%ocean = new_slab_ocean(config%number("ocean.mixed_layer_depth"), config%number("planet.geothermal_flux"), &
                                merge(sea_freezing_point, surface_temperature, ice_thickness > 0))
    self%ice = new_sea_ice(ice_thickness, surface_temperature)
    call self%describe()
  end subroutine initialize

  pure subroutine step(self)
    class(sea_type), intent(inout) :: self
    real(dp), allocatable :: heat(:, :), melt_water(:, :)

    call self%ocean%absorb(self%exchange)
    heat = self%ocean%heat_above_freezing()
    allocate (melt_water, mold=heat)
    call self%ice%step(self%exchange, heat, melt_water)
    call self%ocean%settle(heat, melt_water)
    call self%exchange%clear()
    call self%describe()
  end subroutine step

  pure subroutine describe(self)
    class(sea_type), intent(inout) :: self

    self%exchange%sea_temperature = self%ocean%temperature
    call self%ice%describe(self%exchange)
  end subroutine describe

  !> With what is still on its way, from above and below [J m-2].
  pure function energy(self)
    class(sea_type), intent(in) :: self
    real(dp), allocatable :: energy(:, :)

    energy = self%ocean%heat_above_freezing() + self%ice%energy() + self%exchange%energy() &
             + self%ocean%geothermal_flux*self%exchange%seconds
  end function energy

  !> [kg m-2]
  pure function water(self)
    class(sea_type), intent(in) :: self
    real(dp), allocatable :: water(:, :)

    water = self%ocean%fresh_water + self%ice%water() + self%exchange%water()
  end function water

  subroutine save(self, set)
    class(sea_type), intent(in) :: self
    type(field_set), intent(inout) :: set

    call set%put("ocean_temperature", self%ocean%temperature)
    call set%put("ocean_fresh_water", self%ocean%fresh_water)
    call self%ice%save(set)
    call self%exchange%save(set)
  end subroutine save

  subroutine restore(self, set, error)
    class(sea_type), intent(inout) :: self
    type(field_set), intent(in) :: set
    type(error_type), intent(inout) :: error

    call set%get("ocean_temperature", self%ocean%temperature, error)
    call set%get("ocean_fresh_water", self%ocean%fresh_water, error)
    call self%ice%restore(set, error)
    call self%exchange%restore(set, error)
    call self%describe()
  end subroutine restore
end module ec_sea
