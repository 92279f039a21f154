!> A whole planet: the GCM's atmosphere or the statistical one, over land and sea.
module ec_globe
  use ec_kinds, only: wp, dp, i8
  use ec_atmosphere_state, only: atmosphere_state, atmosphere_increments
  use ec_config, only: config_type
  use ec_constants, only: seconds_per_day, seconds_per_hour, vapour_gas_constant, co2_triple_pressure
  use ec_dynamics, only: dynamics_type, dynamics_settings, default_diffusion_time
  use ec_errors, only: error_type, run_failed, runaway_greenhouse
  use ec_gas_mixture, only: gas_co2
  use ec_sphere_grid, only: sphere_grid
  use ec_gcm_physics, only: gcm_physics
  use ec_geography, only: geography
  use ec_health, only: check_atmosphere, check_statistical, check_sea, steam_advice
  use ec_held_suarez, only: held_suarez_increments
  use ec_initial_state, only: frozen_world_in => is_frozen_world
  use ec_planet, only: planet_type
  use ec_schedule, only: schedule_type
  use ec_sea, only: sea_type
  use ec_sigma_levels, only: sigma_levels
  use ec_statistical, only: statistical_atmosphere
  use ec_surface, only: surface_type
  use ec_text, only: string_list, fixed, to_text
  use ec_time_means, only: time_means
  use ec_timers, only: wall_seconds
  implicit none (type, external)
  private

  !> What the dynamics has added or converted since the start, as global means.
  type, public :: dynamics_totals
    real(dp) :: energy_fixer = 0, dissipation = 0  !< [J m-2]
    real(dp) :: mass_fixer = 0                     !< [1]
    real(dp) :: water_fixer = 0                    !< [kg m-2]
  end type dynamics_totals

  type, public :: globe_type
    type(config_type) :: config      !< with the time step that was chosen
    type(string_list) :: warnings
    logical :: has_physics = .true.  !< otherwise the forcing of Held and Suarez stands in for physics and sea
    integer(i8) :: steps = 0         !< since time 0 of the orbit
    type(planet_type) :: planet
    type(sphere_grid) :: grid        !< of the surface and its map
    type(sphere_grid) :: air_grid    !< and of the output; the same for the GCM
    type(geography) :: map
    type(sigma_levels) :: levels
    type(schedule_type) :: schedule
    type(statistical_atmosphere), allocatable :: statistical  !< in place of the GCM's next four
    type(atmosphere_state) :: state
    type(atmosphere_increments) :: increments
    type(dynamics_type) :: dynamics
    type(gcm_physics) :: physics
    type(surface_type) :: surface
    type(sea_type) :: sea
    type(time_means) :: means
    type(dynamics_totals) :: totals
    character(len=:), allocatable :: relief_warning  !< the GCM's, or empty
    logical :: under_resolved = .false.  !< the grid is too coarse for the planet's eddies
    real(dp) :: sea_seconds = 0      !< wall time
    logical, private :: range_reported = .false., gases_reported = .false.
    logical, private :: gases_changed = .false.  !< since radiation last took them
  contains
    procedure :: start_dynamics, set_co2, step, days, is_frozen_world, layers_outside, on_air_grid
  end type globe_type

contains

  pure logical function is_frozen_world(self)
    class(globe_type), intent(in) :: self

    is_frozen_world = frozen_world_in(self%config)
  end function is_frozen_world

  !> Gives the air so much CO2. The surface pressure follows in the next step of the dynamics.
  subroutine set_co2(self, mass)
    class(globe_type), intent(inout) :: self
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
    type(globe_type), intent(inout) :: self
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
    type(globe_type), intent(inout) :: self
    character(len=:), allocatable :: warning

    call self%physics%radiation%set_gases(self%planet%air, self%planet%gravity, self%planet%surface_pressure(), warning)
    self%gases_changed = .false.
    if (.not. self%gases_reported) call self%warnings%add(warning)
    self%gases_reported = self%gases_reported .or. warning /= ""
  end subroutine refold_gases

  !> Starts the dynamics from the state on the grid, with the surface pressure scaled to the planet's gases.
  subroutine start_dynamics(self)
    class(globe_type), intent(inout) :: self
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

  subroutine step(self, error)
    class(globe_type), intent(inout) :: self
    type(error_type), intent(inout) :: error
    logical :: radiation_due

    if (error%failed()) return
    radiation_due = modulo(self%steps, int(self%schedule%radiation_steps, i8)) == 0
    call self%means%begin_step(radiation_due)
    if (allocated(self%statistical)) then
      call self%statistical%step(self%steps, self%surface, self%sea%exchange, self%means)
      associate (air => self%statistical%air)
        call check_statistical(self%air_grid, air%temperature, air%water/air%faces%mass, error)
      end associate
    else if (self%has_physics) then
      if (radiation_due .and. self%gases_changed) call refold_gases(self)
      call self%physics%step(self%steps, self%state, self%increments, self%surface, self%sea%exchange, self%means)
      if (allocated(self%physics%co2)) call remove_frozen_co2(self)
    else
      call force_dry(self)
    end if
    if (.not. allocated(self%statistical)) call step_dynamics(self, error)
    call note_radiation_range(self)
    self%steps = self%steps + 1
    if (self%has_physics .and. modulo(self%steps, int(self%schedule%sea_steps, i8)) == 0) call step_sea(self, error)
    if (error%failed()) error%message = "the run blew up on day "//fixed(self%days(), 2)//", with steps of " &
                                        //to_text(self%schedule%time_step, 5)//" s: "//error%message
  end subroutine step

  subroutine note_radiation_range(self)
    type(globe_type), intent(inout) :: self

    if (self%range_reported .or. self%layers_outside() == 0) return
    self%range_reported = .true.
    call self%warnings%add("by day "//fixed(self%days(), 1)//" some air lay outside the range that radiation was fitted " &
                           //"for; outside_radiation_range in annual.nc says how much")
  end subroutine note_radiation_range

  !> How many of radiation's layers have lain outside its fitted range.
  pure real(dp) function layers_outside(self)
    class(globe_type), intent(in) :: self

    layers_outside = self%physics%layers_outside
    if (allocated(self%statistical)) layers_outside = self%statistical%layers_outside
  end function layers_outside

  !> A field of the surface, as the output has it.
  pure function on_air_grid(self, field, weight) result(mean)
    class(globe_type), intent(in) :: self
    real(dp), intent(in) :: field(:, :)
    real(dp), intent(in), optional :: weight(:, :)
    real(dp), allocatable :: mean(:, :)

    if (.not. allocated(self%statistical)) then
      mean = field
    else if (present(weight)) then
      mean = self%statistical%ground%nest%coarsen(weight*field)/max(self%statistical%ground%nest%coarsen(weight), tiny(field))
    else
      mean = self%statistical%ground%nest%coarsen(field)
    end if
  end function on_air_grid

  subroutine force_dry(self)
    type(globe_type), intent(inout) :: self
    integer :: block

    call held_suarez_increments(self%grid, self%levels, self%planet%air%gas_constant/self%planet%air%heat_capacity, &
                                self%schedule%time_step, self%state, self%increments)
    !$omp parallel do
    do block = 1, size(self%means%maps, 3)
      call self%means%add_dynamics(block, self%state)
    end do
  end subroutine force_dry

  subroutine step_dynamics(self, error)
    type(globe_type), intent(inout) :: self
    type(error_type), intent(inout) :: error

    call self%dynamics%step(self%state, self%increments, error)
    if (.not. error%failed()) call check_atmosphere(self%grid, self%state, error)
    if (error%failed()) call add_likely_cause(self, error)
    self%totals%energy_fixer = self%totals%energy_fixer + self%dynamics%energy_fixer
    self%totals%dissipation = self%totals%dissipation + self%dynamics%dissipation
    self%totals%mass_fixer = self%totals%mass_fixer + self%dynamics%mass_fixer
    self%totals%water_fixer = self%totals%water_fixer + sum(self%dynamics%tracer_fixer)
  end subroutine step_dynamics

  pure subroutine add_likely_cause(self, error)
    type(globe_type), intent(in) :: self
    type(error_type), intent(inout) :: error
    character(len=:), allocatable :: steam

    if (self%relief_warning /= "") error%message = error%message//". Here "//self%relief_warning
    if (.not. self%has_physics .or. error%status == runaway_greenhouse) return
    steam = steam_advice(maxval(self%sea%exchange%sea_temperature, mask=self%sea%share > 0))
    if (steam /= "") error%message = error%message//". "//steam
  end subroutine add_likely_cause

  subroutine step_sea(self, error)
    type(globe_type), intent(inout) :: self
    type(error_type), intent(inout) :: error
    real(dp) :: started

    if (error%failed()) return
    started = wall_seconds()
    if (allocated(self%surface%land)) call self%surface%land%drain(self%sea%exchange)
    call self%sea%step()
    call self%surface%follow_sea(self%sea%exchange)
    call check_sea(self%grid, self%sea%exchange%sea_temperature, error)
    if (allocated(self%sea%deep)) then
      if (self%sea%deep%ocean%unstable) call error%raise(run_failed, "the ocean's currents outran its shortest step. " &
                                                         //"Lower ocean.friction_days, or the ocean's diffusivities")
    end if
    self%sea_seconds = self%sea_seconds + (wall_seconds() - started)
  end subroutine step_sea

  !> Since time 0 of the orbit, in days of 86,400 s.
  pure real(dp) function days(self)
    class(globe_type), intent(in) :: self

    days = real(self%steps, dp)*self%schedule%time_step/seconds_per_day
  end function days
end module ec_globe
