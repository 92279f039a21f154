!> The 3-D model: spectral dynamics and column physics over land and sea.
module ec_gcm
  use ec_kinds, only: wp, dp, i8
  use ec_atmosphere_state, only: atmosphere_state, atmosphere_increments
  use ec_config, only: config_type
  use ec_consistency, only: check_consistency, note_ignored_settings
  use ec_constants, only: seconds_per_day, seconds_per_hour, vapour_gas_constant
  use ec_dynamics, only: dynamics_type, dynamics_settings, default_diffusion_time
  use ec_errors, only: error_type, bad_input
  use ec_gaussian_grid, only: gaussian_grid, new_gaussian_grid
  use ec_gcm_physics, only: gcm_physics, water_tracers
  use ec_geography, only: geography
  use ec_geography_setup, only: set_up_geography
  use ec_health, only: check_atmosphere, check_sea
  use ec_held_suarez, only: held_suarez_increments
  use ec_initial_state, only: initial_surface, initial_land, initial_atmosphere
  use ec_output_variables, only: map_variables, profile_variables, dry_maps, dry_profiles, with_land, with_currents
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
    logical, private :: range_reported = .false.
  contains
    procedure :: initialize, start_dynamics, step, days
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
    call self%state%allocate(self%grid, self%levels, merge(water_tracers, 0, self%has_physics))
    call self%increments%allocate(self%grid, self%levels)
    call initial_atmosphere(self%planet, self%grid, self%levels, self%map%height, surface_temperature, &
                            config%whole("run.seed"), self%state)
    call self%start_dynamics()
    call self%means%allocate(self%grid, self%levels%count, merge(size(map_variables), dry_maps, self%has_physics), &
                             merge(size(profile_variables), dry_profiles, self%has_physics), self%map%land, &
                             pack([with_land, with_currents], [self%map%has_land(), allocated(self%sea%currents)]))
  end subroutine initialize

  subroutine start_physics(self, surface_temperature, ice_thickness)
    type(gcm_type), intent(inout) :: self
    real(dp), intent(in) :: surface_temperature(:, :), ice_thickness(:, :)  !< [K], [m]

    call self%sea%initialize(self%config, 1 - self%map%land, surface_temperature, ice_thickness)
    if (self%config%text("ocean.kind") == "ekman") call self%sea%add_currents(self%config, self%planet, self%grid)
    call self%physics%initialize(self%config, self%planet, self%grid, self%levels, self%schedule, surface_temperature, &
                                 self%sea%exchange)
    if (self%map%has_land()) then
      self%physics%surface%land = initial_land(self%config, self%planet, self%grid, self%map, self%schedule%time_step, &
                                               surface_temperature)
    end if
  end subroutine start_physics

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

    if (error%failed()) return
    call self%means%begin_step(due=modulo(self%steps, int(self%schedule%radiation_steps, i8)) == 0)
    if (self%has_physics) then
      call self%physics%step(self%steps, self%state, self%increments, self%sea%exchange, self%means)
      call note_radiation_range(self)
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
