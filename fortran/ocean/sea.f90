!> The mixed layer, the sea ice and any kind of ocean, stepped together on the fluxes that the surface has gathered.
!> Fields are (longitude, latitude), per area of sea.
module ec_sea
  use ec_kinds, only: dp
  use ec_blow_up, only: hottest_sea, runaway_advice
  use ec_config, only: config_type
  use ec_constants, only: julian_year, melting_point, sea_freezing_point, percent
  use ec_earlier_run, only: earlier_run
  use ec_errors, only: error_type, runaway_greenhouse
  use ec_field_set, only: field_set
  use ec_ice_drift, only: ice_drift, new_ice_drift
  use ec_mixed_layer, only: new_mixed_layer
  use ec_ocean, only: ocean_type, sea_state
  use ec_output_list, only: over_sea
  use ec_sea_glacier, only: sea_glacier, new_sea_glacier
  use ec_sea_ice, only: ice_cell, new_sea_ice, remade, ice_density, snow_density, new_thickness
  use ec_text, only: to_text
  use ec_time_means, only: time_means
  use ec_world, only: world_type, declarations
  implicit none (type, external)
  private
  public :: check_sea

  type, extends(sea_state), public :: sea_type
    class(ocean_type), allocatable :: ocean
    type(ice_drift), allocatable :: drift  !< if the ice moves
    type(sea_glacier), allocatable :: glacier  !< if thick ice spreads
    real(dp), allocatable :: ice_conduction(:, :)  !< upward, since a spin-up last cleared it [J m-2]
    integer, private :: tos, siconc, sithick, sisnmass, siu, siv, glacier_u, glacier_v, glacier_thickening  !< slots
  contains
    procedure :: declare, initialize, step, describe, heat_capacity, energy, water, report, export_state, impose_ice, save, restore
  end type sea_type

contains

  subroutine declare(self, declared)
    class(sea_type), intent(inout) :: self
    type(declarations), intent(inout) :: declared

    call declared%keys%only_if("ocean.kind/=none")
    call declared%keys%number("ocean.mixed_layer_depth", "50", "1 5000", "m", "depth of the mixed layer")
    call declared%keys%end_if()
    call declared%keys%switch("sea_ice.dynamics", .false., "the ice drifts with wind and current")
    call declared%keys%switch("sea_ice.glacier_flow", .false., "sea glaciers: thick ice spreads under its own weight")
    associate (outputs => declared%outputs)
      call outputs%map(self%tos, "tos", "degC", "sea-surface temperature (SST) where there is sea, else 0", &
                       "sea_surface_temperature", over_sea)
      call outputs%map(self%siconc, "siconc", "%", "ice cover of the sea where there is sea, else 0", "sea_ice_area_fraction", &
                       over_sea)
      call outputs%map(self%sithick, "sithick", "m", "thickness where there is ice, else 0", "sea_ice_thickness", self%siconc)
      call outputs%map(self%sisnmass, "sisnmass", "kg m-2", "snow where there is ice, else 0", "surface_snow_amount", self%siconc)
      call outputs%map(self%siu, "siu", "m s-1", "eastward drift where there is ice, else 0", "sea_ice_x_velocity", self%siconc)
      call outputs%map(self%siv, "siv", "m s-1", "northward drift where there is ice, else 0", "sea_ice_y_velocity", self%siconc)
      call outputs%map(self%glacier_u, "sea_glacier_u", "m yr-1", "eastward flow of the sea glacier where there is ice, else 0", &
                       weight=self%siconc)
      call outputs%map(self%glacier_v, "sea_glacier_v", "m yr-1", "northward flow of the sea glacier where there is ice, else 0", &
                       weight=self%siconc)
      call outputs%map(self%glacier_thickening, "sea_glacier_thickening", "m yr-1", &
                       "ice and snow that the sea glacier brings, as ice, where there is sea, else 0", weight=over_sea)
    end associate
  end subroutine declare

  subroutine check_sea(config, error)
    type(config_type), intent(in) :: config
    type(error_type), intent(inout) :: error

    associate (drifts => config%switch("sea_ice.dynamics"), flows => config%switch("sea_ice.glacier_flow"))
      if (config%text("ocean.kind") == "none" .or. config%text("surface.land") == "ice") then
        if (drifts) call config%refuse("sea_ice.dynamics", "needs a sea to drift on, and this planet has none", error)
        if (flows) call config%refuse("sea_ice.glacier_flow", "needs a sea to float on, and this planet has none", error)
      else if (drifts .and. flows) then
        call config%refuse("sea_ice.glacier_flow", "conflicts with sea_ice.dynamics, whose pack ice has no strength in " &
                           //"tension, so that the wind would blow a glacier apart: set sea_ice.dynamics = .false.", error)
      end if
    end associate
  end subroutine check_sea

  subroutine initialize(self, world, ocean, surface_temperature, ice_thickness, error)
    class(sea_type), intent(out) :: self
    type(world_type), intent(inout) :: world
    class(ocean_type), intent(in) :: ocean             !< of the wanted kind, not yet set up
    real(dp), intent(in) :: surface_temperature(:, :)  !< [K]
    real(dp), intent(in) :: ice_thickness(:, :)        !< [m]
    type(error_type), intent(inout) :: error

    allocate (self%ocean, source=ocean)
    call self%declare(world%declared)
    call self%ocean%declare(world%declared)
    self%share = 1 - world%map%land
    self%geothermal_flux = world%config%number("planet.geothermal_flux")
    call self%exchange%allocate(size(self%share, 1), size(self%share, 2))
    allocate (self%ice_conduction, source=0*self%share)
    self%mixed_layer = new_mixed_layer(world%config%number("ocean.mixed_layer_depth"), &
                                       merge(sea_freezing_point, surface_temperature, ice_thickness > 0))
    self%ice = new_sea_ice(merge(ice_thickness, 0.0_dp, self%share > 0), surface_temperature, &
                           snow_density*world%config%number("initial.snow_depth"))
    if (world%config%switch("sea_ice.dynamics")) then
      self%drift = new_ice_drift(world%grid, world%planet%radius, world%planet%orbit%rotation_rate, self%share)
    else
      call world%declared%outputs%maps%omit([self%siu, self%siv])
    end if
    if (world%config%switch("sea_ice.glacier_flow")) then
      self%glacier = new_sea_glacier(world%grid, world%planet%radius, world%planet%gravity, world%schedule%record_length, &
                                     self%share)
    else
      call world%declared%outputs%maps%omit([self%glacier_u, self%glacier_v, self%glacier_thickening])
    end if
    call self%ocean%initialize(world, self%sea_state, error)
    call self%describe()
  end subroutine initialize

  subroutine step(self, world, error)
    class(sea_type), intent(inout) :: self
    type(world_type), intent(inout) :: world
    type(error_type), intent(inout) :: error
    real(dp), dimension(size(self%share, 1), size(self%share, 2)) :: heat, melt_water  !< [J m-2], [kg m-2]
    real(dp), dimension(size(self%share, 1), size(self%share, 2)) :: wind_east, wind_north  !< impulse [Pa s]

    call self%mixed_layer%absorb(self%exchange)
    if (allocated(self%drift)) call add_ice_drag(self, wind_east, wind_north)
    heat = merge(self%geothermal_flux*self%exchange%seconds, 0.0_dp, self%share > 0)
    call self%ocean%before_ice(world, self%sea_state, heat)
    heat = heat + self%mixed_layer%heat_above_freezing()
    call self%ice%step(self%exchange, heat, melt_water)
    self%ice_conduction = self%ice_conduction - self%exchange%conducted_heat
    call self%mixed_layer%settle(heat, melt_water)
    if (allocated(self%drift)) call move_ice(self, wind_east, wind_north)
    if (allocated(self%glacier)) then
      call self%glacier%step(self%exchange%seconds, self%exchange%interior_temperature, self%ice%cells, error)
    end if
    call self%ocean%after_ice(world, self%sea_state, error)
    call self%exchange%clear()
    call self%describe()
    call check_temperature(world, self%mixed_layer%temperature, error)
  end subroutine step

  !> The water feels the drag of the ice's last step.
  pure subroutine add_ice_drag(self, wind_east, wind_north)
    type(sea_type), intent(inout) :: self
    real(dp), intent(out) :: wind_east(:, :), wind_north(:, :)  !< the wind's own impulse, on ice and water together [Pa s]

    wind_east = self%exchange%ice_impulse_east + self%exchange%impulse_east
    wind_north = self%exchange%ice_impulse_north + self%exchange%impulse_north
    self%exchange%impulse_east = self%exchange%impulse_east + self%exchange%seconds*self%drift%drag_east
    self%exchange%impulse_north = self%exchange%impulse_north + self%exchange%seconds*self%drift%drag_north
  end subroutine add_ice_drag

  !> Ice feels the mean stress of the wind on its cell, so new ice has one too.
  pure subroutine move_ice(self, wind_east, wind_north)
    type(sea_type), intent(inout) :: self
    real(dp), intent(in) :: wind_east(:, :), wind_north(:, :)  !< impulse [Pa s]
    real(dp), dimension(size(self%share, 1), size(self%share, 2)) :: east, north  !< current [m s-1]

    call self%ocean%surface_current(east, north)
    associate (seconds => self%exchange%seconds)
      call self%drift%step(seconds, wind_east/seconds, wind_north/seconds, east, north, self%ice%cells)
    end associate
  end subroutine move_ice

  subroutine check_temperature(world, temperature, error)
    type(world_type), intent(in) :: world
    real(dp), intent(in) :: temperature(:, :)  !< [K]
    type(error_type), intent(inout) :: error
    integer :: at(2)

    if (all(temperature <= hottest_sea)) return
    at = findloc(temperature <= hottest_sea, .false.)
    call error%raise(runaway_greenhouse, "the sea temperature reached "//to_text(temperature(at(1), at(2)), 4)//" K at " &
                     //world%grid%place(at(1), at(2))//". "//runaway_advice)
  end subroutine check_temperature

  !> Copies the SST and the state of the ice into the exchange, for the surface to use.
  pure subroutine describe(self)
    class(sea_type), intent(inout) :: self

    self%exchange%sea_temperature = self%mixed_layer%temperature
    call self%ice%describe(self%exchange)
  end subroutine describe

  !> The heat capacity of the mixed layer and any layer under it, without a 3-D interior [J m-2 K-1].
  pure real(dp) function heat_capacity(self)
    class(sea_type), intent(in) :: self

    heat_capacity = self%mixed_layer%heat_capacity + self%ocean%lower_capacity()
  end function heat_capacity

  !> The energy of water and ice, with the fluxes that they have yet to take in; without a 3-D interior [J m-2].
  pure function energy(self)
    class(sea_type), intent(in) :: self
    real(dp), allocatable :: energy(:, :)

    energy = self%mixed_layer%heat_above_freezing() + self%ice%energy() + self%exchange%energy() &
             + self%geothermal_flux*self%exchange%seconds
    energy = energy + self%ocean%lower_heat(self%sea_state)
  end function energy

  !> The fresh water gained since the start, and the ice [kg m-2].
  pure function water(self)
    class(sea_type), intent(in) :: self
    real(dp), allocatable :: water(:, :)

    water = self%mixed_layer%fresh_water + self%ice%water() + self%exchange%water()
  end function water

  !> Adds the maps of the sea and its ice to the means, in every step of the atmosphere.
  pure subroutine report(self, means)
    class(sea_type), intent(in) :: self
    type(time_means), intent(inout) :: means
    real(dp) :: cover(size(self%share, 1), size(self%share, 2))  !< of the cell by ice [%]

    cover = percent*self%share*self%exchange%ice_fraction
    call means%add_surface_map(self%tos, self%share*(self%exchange%sea_temperature - melting_point))
    call means%add_surface_map(self%siconc, cover)
    call means%add_surface_map(self%sithick, cover*self%exchange%ice_thickness)
    call means%add_surface_map(self%sisnmass, cover*self%exchange%snow)
    call self%ocean%report(self%sea_state, means)
    if (allocated(self%glacier)) call report_glacier(self, cover, means)
    if (.not. allocated(self%drift)) return
    call means%add_surface_map(self%siu, cover*self%drift%u)
    call means%add_surface_map(self%siv, cover*self%drift%v)
  end subroutine report

  pure subroutine report_glacier(self, cover, means)
    type(sea_type), intent(in) :: self
    real(dp), intent(in) :: cover(:, :)  !< of the cell by ice [%]
    type(time_means), intent(inout) :: means

    if (.not. self%glacier%flows) return
    call means%add_surface_map(self%glacier_u, julian_year*cover*self%glacier%u)
    call means%add_surface_map(self%glacier_v, julian_year*cover*self%glacier%v)
    call means%add_surface_map(self%glacier_thickening, julian_year*self%share*self%glacier%thickening)
  end subroutine report_glacier

  subroutine export_state(self, means, set)
    class(sea_type), intent(in) :: self
    type(time_means), intent(in) :: means
    type(field_set), intent(inout) :: set

    associate (sea => self%exchange, cover => self%share*self%exchange%ice_fraction)
      call set%put("tos", means%on_output_grid(sea%sea_temperature - melting_point, self%share))
      call set%put("siconc", means%on_output_grid(percent*sea%ice_fraction, self%share))
      call set%put("sithick", means%on_output_grid(sea%ice_thickness, cover))
      call set%put("sisnmass", means%on_output_grid(sea%snow, cover))
      if (allocated(self%drift)) call set%put("siu", means%on_output_grid(self%drift%u, cover))
      if (allocated(self%drift)) call set%put("siv", means%on_output_grid(self%drift%v, cover))
      if (allocated(self%glacier)) call set%put("sea_glacier_u", means%on_output_grid(julian_year*self%glacier%u, cover))
      if (allocated(self%glacier)) call set%put("sea_glacier_v", means%on_output_grid(julian_year*self%glacier%v, cover))
    end associate
    call self%ocean%export_state(self%sea_state, means, set)
  end subroutine export_state

  !> Sets one of `siconc`, `sithick` and `sisnmass` in some cells. The others stay, and new ice is as it forms in open water.
  pure subroutine impose_ice(self, name, values, chosen)
    class(sea_type), intent(inout) :: self
    character(len=*), intent(in) :: name
    real(dp), intent(in) :: values(:, :)  !< in the units of the output
    logical, intent(in) :: chosen(:, :)
    real(dp), dimension(size(values, 1), size(values, 2)) :: fraction, thickness, snow  !< [1], [m], [kg m-2]

    fraction = self%ice%cells%fraction
    thickness = merge(self%ice%cells%ice/(ice_density*max(fraction, tiny(fraction))), new_thickness, fraction > 0)
    snow = self%ice%cells%snow/max(fraction, tiny(fraction))
    if (name == "siconc") fraction = values/percent
    if (name == "sithick") thickness = values
    if (name == "sisnmass") snow = values
    where (chosen) self%ice%cells = remade(self%ice%cells, fraction, thickness, snow)
    if (allocated(self%glacier)) call self%glacier%expire_velocity()
  end subroutine impose_ice

  subroutine save(self, set)
    class(sea_type), intent(in) :: self
    type(field_set), intent(inout) :: set

    call set%put("ocean_temperature", self%mixed_layer%temperature)
    call set%put("ocean_fresh_water", self%mixed_layer%fresh_water)
    call self%ice%save(set)
    call self%exchange%save(set)
    call self%ocean%save(set)
    if (allocated(self%drift)) call self%drift%save(set)
    if (allocated(self%glacier)) call self%glacier%save(set)
    if (self%ocean%feels_wind .or. allocated(self%drift)) call self%exchange%save_impulse(set)
  end subroutine save

  !> After a run that had no sea on another map, it stays as it was set up.
  subroutine restore(self, world, earlier, error)
    class(sea_type), intent(inout) :: self
    type(world_type), intent(in) :: world
    type(earlier_run), intent(in) :: earlier
    type(error_type), intent(inout) :: error

    if (earlier%same_ground) then
      call earlier%fields%get("ocean_temperature", self%mixed_layer%temperature, error)
      call earlier%fields%get("ocean_fresh_water", self%mixed_layer%fresh_water, error)
      call self%ice%restore(earlier%fields, error)
      call self%exchange%restore(earlier%fields, error)
      call self%exchange%restore_impulse(earlier%fields, error)
      if (allocated(self%drift)) call self%drift%restore(earlier%fields, error)
      if (allocated(self%glacier)) call self%glacier%restore(earlier%fields, error)
    else if (any(earlier%land < 1)) then
      call remap(self, world, earlier, error)
    else
      return
    end if
    call self%ocean%restore(world, self%sea_state, earlier, error)
    call self%describe()
  end subroutine restore

  subroutine remap(self, world, earlier, error)
    type(sea_type), intent(inout) :: self
    type(world_type), intent(in) :: world
    type(earlier_run), intent(in) :: earlier
    type(error_type), intent(inout) :: error
    real(dp), parameter :: sliver = 1.0e-6_dp  !< of ice, that rounding leaves [1]

    associate (ice => self%ice%cells, temperature => self%mixed_layer%temperature)
      temperature = remapped("ocean_temperature")
      ice%fraction = min(1.0_dp, remapped("sea_ice_fraction"))
      ice%ice = remapped("sea_ice_mass")
      ice%snow = remapped("sea_ice_snow")
      ice%heat = remapped("sea_ice_heat")
      where (self%share == 0 .or. ice%fraction < sliver) ice = ice_cell()
      ! Water that a warmer neighbour lent heat would melt the ice at once.
      where (ice%fraction > 0) temperature = sea_freezing_point
    end associate

  contains

    function remapped(name) result(field)
      character(len=*), intent(in) :: name
      real(dp), allocatable :: field(:, :)

      allocate (field, mold=self%share)
      call earlier%get_over_sea(name, world%grid, field, error)
    end function remapped
  end subroutine remap
end module ec_sea
