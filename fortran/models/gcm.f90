!> The 3-D model: spectral dynamics and column physics over land and sea.
module ec_gcm
  use ec_kinds, only: wp, dp, i8
  use ec_atmosphere_state, only: atmosphere_state, atmosphere_increments
  use ec_co2_cycle, only: new_co2_cycle
  use ec_config, only: config_type
  use ec_consistency, only: check_consistency, note_ignored_settings
  use ec_constants, only: seconds_per_day, seconds_per_hour, vapour_gas_constant, co2_triple_pressure
  use ec_dynamics, only: dynamics_type, dynamics_settings, default_diffusion_time
  use ec_errors, only: error_type, bad_input
  use ec_gas_mixture, only: gas_co2
  use ec_gaussian_grid, only: gaussian_grid, new_gaussian_grid
  use ec_gcm_physics, only: gcm_physics, water_tracers, co2_ice
  use ec_geography, only: geography
  use ec_geography_setup, only: set_up_geography
  use ec_health, only: check_atmosphere, check_sea
  use ec_held_suarez, only: held_suarez_increments
  use ec_initial_state, only: frozen_world_in => is_frozen_world, initial_surface, initial_land, initial_atmosphere
  use ec_output_variables, only: map_variables, profile_variables, dry_maps, dry_profiles, with_land, with_currents, &
                                 with_condensation, with_meltwater
  use ec_planet, only: planet_type, new_planet
  use ec_radiation_setup, only: set_up_radiation
  use ec_schedule, only: schedule_type, plan_schedule
  use ec_sea, only: sea_type
  use ec_sigma_levels, only: sigma_levels, new_sigma_levels
  use ec_text, only: string_list, fixed, to_text
  use ec_time_means, only: time_means
  use ec_timers, only: wall_seconds
  implicit none (type, external)
  private

  real(dp), parameter :: default_levels = 16

  !> What the dynamics has added or converted since the start, as global means.
  type, public :: dynamics_totals
    real(dp) :: energy_fixer = 0, dissipation = 0  !< [J m-2]
    real(dp) :: mass_fixer = 0                     !< [1]
    real(dp) :: water_fixer = 0                    !< [kg m-2]
  end type dynamics_totals

  type, public :: gcm_type
    type(config_type) :: config      !< with the time step that was chosen
    type(string_list) :: warnings
    logical :: has_physics = .true.  !< otherwise the forcing of Held and Suarez stands in for physics and sea
    integer(i8) :: steps = 0         !< since time 0 of the orbit
    type(planet_type) :: planet
    type(gaussian_grid) :: grid
    type(geography) :: map
    type(sigma_levels) :: levels
    type(schedule_type) :: schedule
    type(atmosphere_state) :: state
    type(atmosphere_increments) :: increments
    type(dynamics_type) :: dynamics
    type(gcm_physics) :: physics
    type(sea_type) :: sea
    type(time_means) :: means
    type(dynamics_totals) :: totals
    real(dp) :: sea_seconds = 0      !< wall time
    logical, private :: range_reported = .false., gases_reported = .false.
    logical, private :: gases_changed = .false.  !< since radiation last took them
  contains
    procedure :: initialize, start_dynamics, set_co2, step, days, is_frozen_world
  end type gcm_type

contains

  !> A model in its initial state.
  subroutine initialize(self, config, tables_path, error)
    class(gcm_type), intent(out) :: self
    type(config_type), intent(in) :: config
    character(len=*), intent(in) :: tables_path
    type(error_type), intent(inout) :: error
    real(dp), allocatable :: surface_temperature(:, :), ice_thickness(:, :)

    call check_consistency(config, error)
    if (config%text("run.model") /= "gcm") then
      call error%raise(bad_input, "a column does not step in time: solve it with earlyclim.column.solve")
    end if
    if (error%failed()) return
    call note_ignored_settings(config, self%warnings)
    self%config = config
    self%has_physics = config%text("run.physics") == "full"
    self%planet = new_planet(config)
    self%grid = new_gaussian_grid(config%whole("grid.truncation"))
    if (config%is_default("grid.levels")) call self%config%set_number("grid.levels", default_levels)
    self%levels = new_sigma_levels(self%config%whole("grid.levels"), uniform=config%text("grid.spacing") == "uniform")
    call note_coarse_grid(self)
    call plan_schedule(config, self%planet, self%levels, self%schedule, self%warnings, error)
    call self%config%set_number("run.time_step", self%schedule%time_step)
    call set_up_geography(config, self%grid, tables_path, self%map, self%warnings, error)
    if (error%failed()) return

    call initial_surface(config, self%grid, surface_temperature, ice_thickness)
    if (self%has_physics) then
      call start_physics(self, surface_temperature, ice_thickness)
      call set_up_radiation(config, self%planet, tables_path, self%physics%radiation, self%warnings, error)
    end if
    if (error%failed()) return
    call self%state%allocate(self%grid, self%levels, merge(merge(co2_ice, water_tracers, allocated(self%physics%co2)), 0, &
                                                           self%has_physics))
    call self%increments%allocate(self%grid, self%levels)
    call initial_atmosphere(self%planet, self%grid, self%levels, self%map%height, surface_temperature, &
                            config%whole("run.seed"), self%state, uniform=self%is_frozen_world(), &
                            condensing=allocated(self%physics%co2))
    call self%start_dynamics()
    if (allocated(self%physics%co2)) call self%set_co2(self%planet%gas_mass(gas_co2))
    call self%means%allocate(self%grid, self%levels%count, merge(size(map_variables), dry_maps, self%has_physics), &
                             merge(size(profile_variables), dry_profiles, self%has_physics), self%map%land, &
                             pack([with_land, with_currents, with_condensation, with_meltwater], &
                                  [self%map%has_land(), allocated(self%sea%currents), allocated(self%physics%co2), &
                                   self%is_frozen_world()]))
  end subroutine initialize

  pure logical function is_frozen_world(self)
    class(gcm_type), intent(in) :: self

    is_frozen_world = frozen_world_in(self%config)
  end function is_frozen_world

  subroutine start_physics(self, surface_temperature, ice_thickness)
    type(gcm_type), intent(inout) :: self
    real(dp), intent(in) :: surface_temperature(:, :), ice_thickness(:, :)  !< [K], [m]

    call self%sea%initialize(self%config, 1 - self%map%land, surface_temperature, ice_thickness)
    if (self%config%text("ocean.kind") == "ekman" .and. .not. self%is_frozen_world()) then
      call self%sea%add_currents(self%config, self%planet, self%grid)
    end if
    call self%physics%initialize(self%config, self%planet, self%grid, self%levels, self%schedule, surface_temperature, &
                                 self%sea%exchange)
    if (self%map%has_land()) then
      self%physics%surface%land = initial_land(self%config, self%planet, self%grid, self%map, self%schedule%time_step, &
                                               surface_temperature)
    end if
    if (.not. self%config%switch("atmosphere.co2_condensation")) return
    self%physics%co2 = new_co2_cycle(self%config, self%grid)
    call self%physics%surface%allow_frost(self%config%number("co2_ice.albedo"), self%config%number("co2_ice.emissivity"))
  end subroutine start_physics

  !> Gives the air so much CO2. The surface pressure follows in the next step of the dynamics.
  subroutine set_co2(self, mass)
    class(gcm_type), intent(inout) :: self
    real(dp), value, intent(in) :: mass  !< [kg m-2]

    call self%planet%set_gas(gas_co2, mass)
    self%physics%planet = self%planet
    self%gases_changed = .true.
    associate (air => self%planet%air, pressure => self%planet%surface_pressure())
      call self%physics%co2%follow(air)
      call self%dynamics%set_air(air%gas_constant, air%heat_capacity, vapour_gas_constant/air%gas_constant - 1, pressure)
      if (air%fraction(gas_co2)*pressure <= co2_triple_pressure) return
    end associate
    call self%warnings%add("CO2 is above its triple point, 5.18 bar, and the model does not treat liquid CO2: " &
                           //"what would condense as a liquid lies as frost, with the frost's heat and albedo")
  end subroutine set_co2

  !> The gas that has frozen leaves the air, with the air's mean energy.
  subroutine remove_frozen_co2(self)
    type(gcm_type), intent(inout) :: self
    real(dp) :: frozen, energy, pressure  !< [kg m-2], [J m-2], [Pa]

    frozen = sum(self%physics%co2%frozen)
    if (frozen == 0) return
    energy = self%dynamics%energy(self%state, self%increments)
    pressure = self%planet%surface_pressure()
    call self%set_co2(self%planet%gas_mass(gas_co2) - frozen)
    energy = energy - self%dynamics%energy(self%state, self%increments)*self%planet%surface_pressure()/pressure
    self%physics%co2%enthalpy = self%physics%co2%enthalpy + energy
  end subroutine remove_frozen_co2

  subroutine refold_gases(self)
    type(gcm_type), intent(inout) :: self
    character(len=:), allocatable :: warning

    call self%physics%radiation%set_gases(self%planet%air, self%planet%gravity, self%planet%surface_pressure(), warning)
    self%gases_changed = .false.
    if (.not. self%gases_reported) call self%warnings%add(warning)
    self%gases_reported = self%gases_reported .or. warning /= ""
  end subroutine refold_gases

  !> Starts the dynamics from the state on the grid, with the surface pressure scaled to the planet's gases.
  subroutine start_dynamics(self)
    class(gcm_type), intent(inout) :: self
    type(dynamics_settings) :: settings

    settings%radius = self%planet%radius
    settings%gravity = self%planet%gravity
    settings%rotation_rate = self%planet%orbit%rotation_rate
    settings%gas_constant = self%planet%air%gas_constant
    settings%heat_capacity = self%planet%air%heat_capacity
    settings%mean_surface_pressure = self%planet%surface_pressure()
    settings%time_step = self%schedule%time_step
    settings%sponge_time = self%config%number("dynamics.sponge_hours")*seconds_per_hour
    settings%diffusion_time = self%config%number("dynamics.diffusion_hours")*seconds_per_hour
    if (self%config%is_default("dynamics.diffusion_hours")) then
      settings%diffusion_time = default_diffusion_time(self%grid%truncation, settings%radius, settings%rotation_rate)
    end if
    if (self%has_physics) settings%virtual_factor = vapour_gas_constant/settings%gas_constant - 1
    self%state%surface_pressure = self%state%surface_pressure &
                                  *real(settings%mean_surface_pressure/self%grid%mean(self%state%surface_pressure), wp)
    call self%dynamics%initialize(self%grid, self%levels, settings, self%map%height, self%state)
  end subroutine start_dynamics

  subroutine note_coarse_grid(self)
    type(gcm_type), intent(inout) :: self
    real(dp), parameter :: earth_spin = 464.6_dp  !< rotation rate times radius [m s-1]
    real(dp), parameter :: resolved_at_t21 = 1.4_dp
    real(dp) :: spin

    spin = self%planet%orbit%rotation_rate*self%planet%radius/earth_spin
    if (self%grid%truncation > 21 .or. spin <= resolved_at_t21) return
    call self%warnings%add("rotation rate times radius is "//fixed(spin, 1)//" times Earth's, so the eddies are too " &
                           //"small for T21: use grid.truncation = 31 or more for results")
  end subroutine note_coarse_grid

  subroutine step(self, error)
    class(gcm_type), intent(inout) :: self
    type(error_type), intent(inout) :: error
    logical :: radiation_due

    if (error%failed()) return
    radiation_due = modulo(self%steps, int(self%schedule%radiation_steps, i8)) == 0
    call self%means%begin_step(radiation_due)
    if (self%has_physics) then
      if (radiation_due .and. self%gases_changed) call refold_gases(self)
      call self%physics%step(self%steps, self%state, self%increments, self%sea%exchange, self%means)
      call note_radiation_range(self)
      if (allocated(self%physics%co2)) call remove_frozen_co2(self)
    else
      call force_dry(self)
    end if
    call step_dynamics(self, error)
    self%steps = self%steps + 1
    if (self%has_physics .and. modulo(self%steps, int(self%schedule%sea_steps, i8)) == 0) call step_sea(self, error)
    if (error%failed()) error%message = "the run blew up on day "//fixed(self%days(), 2)//", with steps of " &
                                        //to_text(self%schedule%time_step, 5)//" s: "//error%message
  end subroutine step

  subroutine note_radiation_range(self)
    type(gcm_type), intent(inout) :: self

    if (self%range_reported .or. self%physics%layers_outside == 0) return
    self%range_reported = .true.
    call self%warnings%add("by day "//fixed(self%days(), 1)//" some air lay outside the range that radiation was fitted " &
                           //"for; outside_radiation_range in annual.nc says how much")
  end subroutine note_radiation_range

  subroutine force_dry(self)
    type(gcm_type), intent(inout) :: self
    integer :: block

    call held_suarez_increments(self%grid, self%levels, self%planet%air%gas_constant/self%planet%air%heat_capacity, &
                                self%schedule%time_step, self%state, self%increments)
    !$omp parallel do
    do block = 1, size(self%means%maps, 3)
      call self%means%add_dynamics(block, self%state)
    end do
  end subroutine force_dry

  subroutine step_dynamics(self, error)
    type(gcm_type), intent(inout) :: self
    type(error_type), intent(inout) :: error

    call self%dynamics%step(self%state, self%increments, error)
    if (.not. error%failed()) call check_atmosphere(self%grid, self%state, error)
    self%totals%energy_fixer = self%totals%energy_fixer + self%dynamics%energy_fixer
    self%totals%dissipation = self%totals%dissipation + self%dynamics%dissipation
    self%totals%mass_fixer = self%totals%mass_fixer + self%dynamics%mass_fixer
    self%totals%water_fixer = self%totals%water_fixer + sum(self%dynamics%tracer_fixer)
  end subroutine step_dynamics

  subroutine step_sea(self, error)
    type(gcm_type), intent(inout) :: self
    type(error_type), intent(inout) :: error
    real(dp) :: started

    if (error%failed()) return
    started = wall_seconds()
    if (allocated(self%physics%surface%land)) call self%physics%surface%land%drain(self%sea%exchange)
    call self%sea%step()
    call self%physics%surface%follow_sea(self%sea%exchange)
    call check_sea(self%grid, self%sea%exchange%sea_temperature, error)
    self%sea_seconds = self%sea_seconds + (wall_seconds() - started)
  end subroutine step_sea

  !> Since time 0 of the orbit, in days of 86,400 s.
  pure real(dp) function days(self)
    class(gcm_type), intent(in) :: self

    days = real(self%steps, dp)*self%schedule%time_step/seconds_per_day
  end function days
end module ec_gcm
