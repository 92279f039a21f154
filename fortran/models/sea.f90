!> The ocean and its ice, stepped together on the fluxes that the surface has gathered.
!> Fields are (longitude, latitude), per area of sea.
module ec_sea
  use ec_kinds, only: dp
  use ec_config, only: config_type
  use ec_constants, only: sea_freezing_point
  use ec_deep_sea, only: deep_sea
  use ec_ekman_ocean, only: ekman_ocean, ekman_settings, new_ekman_ocean
  use ec_errors, only: error_type
  use ec_exchange, only: sea_exchange
  use ec_field_set, only: field_set
  use ec_sphere_grid, only: sphere_grid
  use ec_ice_drift, only: ice_drift
  use ec_planet, only: planet_type
  use ec_sea_ice, only: sea_ice_type, new_sea_ice, snow_density
  use ec_slab_ocean, only: slab_ocean, new_slab_ocean
  implicit none (type, external)
  private

  type, public :: sea_type
    real(dp), allocatable :: share(:, :)  !< of each cell [1]
    real(dp) :: geothermal_flux = 0       !< [W m-2]
    type(sea_exchange) :: exchange
    type(slab_ocean) :: ocean             !< the mixed layer
    type(ekman_ocean), allocatable :: currents
    type(deep_sea), allocatable :: deep   !< in place of `currents`
    type(sea_ice_type) :: ice
    type(ice_drift), allocatable :: drift
  contains
    procedure :: initialize, add_currents, step, describe, heat_capacity, energy, water, save, restore
  end type sea_type

contains

  subroutine initialize(self, config, share, surface_temperature, ice_thickness)
    class(sea_type), intent(out) :: self
    type(config_type), intent(in) :: config
    real(dp), intent(in) :: share(:, :)                !< [1]
    real(dp), intent(in) :: surface_temperature(:, :)  !< [K]
    real(dp), intent(in) :: ice_thickness(:, :)        !< [m]

    self%share = share
    self%geothermal_flux = config%number("planet.geothermal_flux")
    call self%exchange%allocate(size(share, 1), size(share, 2))
    self%ocean = new_slab_ocean(config%number("ocean.mixed_layer_depth"), &
                                merge(sea_freezing_point, surface_temperature, ice_thickness > 0))
    self%ice = new_sea_ice(merge(ice_thickness, 0.0_dp, share > 0), surface_temperature, &
                           snow_density*config%number("initial.snow_depth"))
    call self%describe()
  end subroutine initialize

  subroutine add_currents(self, config, planet, grid)
    class(sea_type), intent(inout) :: self
    type(config_type), intent(in) :: config
    type(planet_type), intent(in) :: planet
    type(sphere_grid), intent(in) :: grid
    type(ekman_settings) :: settings

    settings = ekman_settings(upper_depth=config%number("ocean.mixed_layer_depth"), &
                              lower_depth=config%number("ocean.lower_layer_depth"), &
                              diffusivity=config%number("ocean.diffusivity"), &
                              eddy_diffusivity=config%number("ocean.eddy_diffusivity"), &
                              sverdrup=config%switch("ocean.sverdrup"), radius=planet%radius, &
                              rotation_rate=planet%orbit%rotation_rate)
    if (.not. config%switch("ocean.gent_mcwilliams")) settings%eddy_diffusivity = 0
    self%currents = new_ekman_ocean(settings, grid, self%share)
    call self%currents%start_below(self%ocean%temperature)
    call self%describe()
  end subroutine add_currents

  pure subroutine step(self)
    class(sea_type), intent(inout) :: self
    real(dp), allocatable :: heat(:, :), melt_water(:, :)
    real(dp), allocatable :: wind_east(:, :), wind_north(:, :)  !< its impulse on ice and water together [Pa s]

    call self%ocean%absorb(self%exchange)
    if (allocated(self%drift)) then
      wind_east = self%exchange%ice_impulse_east + self%exchange%impulse_east
      wind_north = self%exchange%ice_impulse_north + self%exchange%impulse_north
      self%exchange%impulse_east = self%exchange%impulse_east + self%exchange%seconds*self%drift%drag_east
      self%exchange%impulse_north = self%exchange%impulse_north + self%exchange%seconds*self%drift%drag_north
    end if
    heat = merge(self%geothermal_flux*self%exchange%seconds, 0.0_dp, self%share > 0)
    if (allocated(self%currents)) then
      call self%currents%step(self%exchange, heat, self%ocean%temperature)
      heat = 0
    end if
    if (allocated(self%deep)) call self%deep%pay(self%exchange%seconds, self%ocean, heat)
    heat = heat + self%ocean%heat_above_freezing()
    allocate (melt_water, mold=heat)
    call self%ice%step(self%exchange, heat, melt_water)
    call self%ocean%settle(heat, melt_water)
    if (allocated(self%drift)) call move_ice(self, wind_east, wind_north)
    if (allocated(self%deep)) call self%deep%gather(self%exchange, self%ocean)
    call self%exchange%clear()
    call self%describe()
  end subroutine step

  !> Ice feels the mean stress of the wind on its cell, so new ice has one too. The water feels its drag a step later.
  pure subroutine move_ice(self, wind_east, wind_north)
    type(sea_type), intent(inout) :: self
    real(dp), intent(in) :: wind_east(:, :), wind_north(:, :)  !< impulse [Pa s]
    real(dp), dimension(size(self%share, 1), size(self%share, 2)) :: east, north

    east = 0
    north = 0
    if (allocated(self%currents)) call self%currents%drift(east, north)
    if (allocated(self%deep)) east = self%deep%current_east
    if (allocated(self%deep)) north = self%deep%current_north
    associate (seconds => self%exchange%seconds)
      call self%drift%step(seconds, wind_east/seconds, wind_north/seconds, east, north, self%ice%cells)
    end associate
  end subroutine move_ice

  !> Tells the surface what it stands on.
  pure subroutine describe(self)
    class(sea_type), intent(inout) :: self

    self%exchange%sea_temperature = self%ocean%temperature
    call self%ice%describe(self%exchange)
    if (allocated(self%drift)) self%exchange%ice_u = self%drift%u
    if (allocated(self%drift)) self%exchange%ice_v = self%drift%v
    if (allocated(self%deep)) self%exchange%convergence = self%deep%convergence
    if (.not. allocated(self%currents)) return
    self%exchange%lower_temperature = self%currents%temperature
    self%exchange%convergence = self%currents%convergence
  end subroutine describe

  !> Of its layers, without the 3-D ocean's deeper ones [J m-2 K-1].
  pure real(dp) function heat_capacity(self)
    class(sea_type), intent(in) :: self

    heat_capacity = self%ocean%heat_capacity
    if (allocated(self%currents)) heat_capacity = heat_capacity + self%currents%heat_capacity()
  end function heat_capacity

  !> With what is still on its way, from above and below; without what `deep` holds [J m-2].
  pure function energy(self)
    class(sea_type), intent(in) :: self
    real(dp), allocatable :: energy(:, :)

    energy = self%ocean%heat_above_freezing() + self%ice%energy() + self%exchange%energy() &
             + self%geothermal_flux*self%exchange%seconds
    if (allocated(self%currents)) energy = energy + self%currents%heat_capacity()*(self%currents%temperature - sea_freezing_point)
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
    if (allocated(self%currents)) call self%currents%save(set)
    if (allocated(self%deep)) call self%deep%save(set)
    if (allocated(self%drift)) call self%drift%save(set)
    if (allocated(self%currents) .or. allocated(self%deep) .or. allocated(self%drift)) call self%exchange%save_impulse(set)
  end subroutine save

  !> Currents that the restart lacks start anew under its mixed layer.
  subroutine restore(self, set, error)
    class(sea_type), intent(inout) :: self
    type(field_set), intent(in) :: set
    type(error_type), intent(inout) :: error

    call set%get("ocean_temperature", self%ocean%temperature, error)
    call set%get("ocean_fresh_water", self%ocean%fresh_water, error)
    call self%ice%restore(set, error)
    call self%exchange%restore(set, error)
    if (allocated(self%currents)) then
      call self%currents%start_below(self%ocean%temperature)
      if (set%find("ocean_lower_temperature") > 0) call self%currents%restore(set, error)
    end if
    if (allocated(self%deep)) then
      call self%deep%start_below(self%ocean)
      if (self%deep%fits(set)) call self%deep%restore(set, .true., error)
    end if
    if (allocated(self%drift)) call self%drift%restore(set, error)
    call self%exchange%restore_impulse(set, error)
    call self%describe()
  end subroutine restore
end module ec_sea
