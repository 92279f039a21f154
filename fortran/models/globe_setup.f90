!> A planet in the initial state that the configuration asks for.
module ec_globe_setup
  use ec_kinds, only: dp
  use ec_co2_cycle, only: new_co2_cycle
  use ec_config, only: config_type
  use ec_consistency, only: check_consistency, note_ignored_settings
  use ec_errors, only: error_type, bad_input
  use ec_gas_mixture, only: gas_co2
  use ec_gcm_physics, only: water_tracers, co2_ice
  use ec_geography_setup, only: set_up_geography
  use ec_globe, only: globe_type
  use ec_grid_setup, only: surface_grid_of, air_grid_of
  use ec_ice_drift, only: new_ice_drift
  use ec_health, only: relief_advice
  use ec_initial_state, only: initial_surface, initial_land, initial_atmosphere
  use ec_output_variables, only: map_variables, profile_variables, dry_maps, dry_profiles, with_land, with_currents, &
                                 with_condensation, with_meltwater, with_lower_layer, with_drift, with_deep_ocean
  use ec_planet, only: new_planet
  use ec_radiation_setup, only: set_up_radiation
  use ec_registry, only: truncations
  use ec_schedule, only: plan_schedule
  use ec_sigma_levels, only: new_sigma_levels
  use ec_surface_setup, only: set_up_surface
  use ec_text, only: fixed, to_text
  implicit none (type, external)
  private
  public :: set_up_globe

  real(dp), parameter :: gcm_levels = 16, statistical_levels = 12
  real(dp), parameter, public :: first_humidity = 0.75_dp  !< of the statistical atmosphere [1]

contains

  subroutine set_up_globe(self, config, tables_path, error)
    type(globe_type), intent(out) :: self
    type(config_type), intent(in) :: config
    character(len=*), intent(in) :: tables_path
    type(error_type), intent(inout) :: error
    real(dp), allocatable :: surface_temperature(:, :), ice_thickness(:, :)

    call check_consistency(config, error)
    if (config%text("run.model") == "column") then
      call error%raise(bad_input, "a column does not step in time: solve it with earlyclim.column.solve")
    end if
    if (error%failed()) return
    call note_ignored_settings(config, self%warnings)
    self%config = config
    self%has_physics = config%text("run.physics") == "full"
    self%planet = new_planet(config)
    self%grid = surface_grid_of(config)
    self%air_grid = air_grid_of(config)
    if (config%text("run.model") == "statistical") allocate (self%statistical)
    if (config%is_default("grid.levels")) then
      call self%config%set_number("grid.levels", merge(statistical_levels, gcm_levels, allocated(self%statistical)))
    end if
    self%levels = new_sigma_levels(self%config%whole("grid.levels"), uniform=config%text("grid.spacing") == "uniform")
    call plan_schedule(config, self%planet, self%levels, self%schedule, self%warnings, error)
    call self%config%set_number("run.time_step", self%schedule%time_step)
    call set_up_geography(config, self%grid, tables_path, self%map, self%warnings, error)
    if (error%failed()) return

    call initial_surface(config, self%grid, surface_temperature, ice_thickness)
    if (self%has_physics) call start_surface(self, surface_temperature, ice_thickness)
    if (allocated(self%statistical)) then
      call self%statistical%initialize(config, self%planet, self%air_grid, self%grid, self%levels, self%schedule, &
                                       self%map%height, surface_temperature, merge(0.0_dp, first_humidity, self%is_frozen_world()))
      call set_up_radiation(config, self%planet, tables_path, self%statistical%radiation, self%warnings, error)
      call self%statistical%ground%means%allocate(self%grid, 0, size(map_variables), 0, self%map%land, parts_of(self))
    else
      call start_gcm(self, surface_temperature, tables_path, error)
    end if
    call self%means%allocate(self%air_grid, self%levels%count, merge(size(map_variables), dry_maps, self%has_physics), &
                             merge(size(profile_variables), dry_profiles, self%has_physics), &
                             min(1.0_dp, self%on_air_grid(self%map%land)), parts_of(self))
  end subroutine set_up_globe

  !> The needs of output variables that this planet meets.
  pure function parts_of(self) result(parts)
    type(globe_type), intent(in) :: self
    integer, allocatable :: parts(:)

    parts = pack([with_land, with_currents, with_condensation, with_meltwater, with_lower_layer, with_drift, with_deep_ocean], &
                 [self%map%has_land(), allocated(self%sea%currents) .or. allocated(self%sea%deep), allocated(self%physics%co2), &
                  self%is_frozen_world(), allocated(self%sea%currents), allocated(self%sea%drift), allocated(self%sea%deep)])
  end function parts_of

  subroutine start_surface(self, surface_temperature, ice_thickness)
    type(globe_type), intent(inout) :: self
    real(dp), intent(in) :: surface_temperature(:, :), ice_thickness(:, :)  !< [K], [m]

    associate (sea => self%sea, planet => self%planet)
      call sea%initialize(self%config, 1 - self%map%land, surface_temperature, ice_thickness)
      if (self%config%text("ocean.kind") == "ekman" .and. .not. self%is_frozen_world()) then
        call sea%add_currents(self%config, planet, self%grid)
      else if (allocated(self%map%floor)) then
        allocate (sea%deep)
        call sea%deep%initialize(self%config, planet, self%grid, sea%share, self%map%floor, &
                                 self%schedule%sea_steps*self%schedule%time_step)
        call sea%deep%start_below(sea%ocean)
      end if
      if (self%config%switch("sea_ice.dynamics")) then
        sea%drift = new_ice_drift(self%grid, planet%radius, planet%orbit%rotation_rate, sea%share)
      end if
      call sea%describe()
      call set_up_surface(self%config, surface_temperature, sea%exchange, self%surface)
      if (.not. self%map%has_land()) return
      self%surface%land = initial_land(self%config, planet, self%grid, self%map, self%schedule%time_step, surface_temperature)
    end associate
  end subroutine start_surface

  subroutine start_gcm(self, surface_temperature, tables_path, error)
    type(globe_type), intent(inout) :: self
    real(dp), intent(in) :: surface_temperature(:, :)  !< [K]
    character(len=*), intent(in) :: tables_path
    type(error_type), intent(inout) :: error

    call note_coarse_grid(self)
    if (self%has_physics) then
      call self%physics%initialize(self%config, self%planet, self%grid, self%levels, self%schedule)
      if (self%config%switch("atmosphere.co2_condensation")) then
        self%physics%co2 = new_co2_cycle(self%config, self%grid)
        call self%surface%allow_frost(self%config%number("co2_ice.albedo"), self%config%number("co2_ice.emissivity"))
      end if
      call set_up_radiation(self%config, self%planet, tables_path, self%physics%radiation, self%warnings, error)
    end if
    if (error%failed()) return
    call self%state%allocate(self%grid, self%levels, merge(merge(co2_ice, water_tracers, allocated(self%physics%co2)), 0, &
                                                           self%has_physics))
    call self%increments%allocate(self%grid, self%levels)
    call initial_atmosphere(self%planet, self%grid, self%levels, self%map%height, surface_temperature, &
                            self%config%whole("run.seed"), self%state, uniform=self%is_frozen_world(), &
                            condensing=allocated(self%physics%co2))
    self%relief_warning = relief_advice(log(real(maxval(self%state%surface_pressure)/minval(self%state%surface_pressure), dp)))
    call self%warnings%add(self%relief_warning)
    call self%start_dynamics()
    if (allocated(self%physics%co2)) call self%set_co2(self%planet%gas_mass(gas_co2))
  end subroutine start_gcm

  !> The eddies' wavenumber grows in proportion to rotation rate times radius, and the truncation must keep up.
  subroutine note_coarse_grid(self)
    type(globe_type), intent(inout) :: self
    real(dp), parameter :: earth_spin = 464.6_dp  !< rotation rate times radius [m s-1]
    real(dp), parameter :: resolved_at_t21 = 1.4_dp
    real(dp) :: spin, needed
    character(len=:), allocatable :: advice

    spin = self%planet%orbit%rotation_rate*self%planet%radius/earth_spin
    needed = 21*spin/resolved_at_t21
    if (needed <= self%grid%truncation) return
    self%under_resolved = .true.
    advice = "no grid of this model resolves them"
    if (any(truncations >= needed)) then
      advice = "use grid.truncation = "//to_text(minval(truncations, truncations >= needed))//" for results"
    end if
    call self%warnings%add("rotation rate times radius is "//fixed(spin, 1)//" times Earth's, so the eddies are too " &
                           //"small for T"//to_text(self%grid%truncation)//": "//advice)
  end subroutine note_coarse_grid
end module ec_globe_setup
