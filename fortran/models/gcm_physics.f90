!> The GCM's physics. A block of columns passes through every process while it is in the cache.
module ec_gcm_physics
  use, intrinsic :: ieee_arithmetic, only: ieee_support_underflow_control, ieee_get_underflow_mode, ieee_set_underflow_mode
  use ec_kinds, only: wp, dp, i8, block_size
  use ec_air_columns, only: air_columns, cloud_field, precipitation, most_levels
  use ec_atmosphere_state, only: atmosphere_state, atmosphere_increments
  use ec_boundary_layer, only: boundary_layer
  use ec_co2_cloud, only: show_co2_cloud
  use ec_co2_cycle, only: co2_cycle, co2_block
  use ec_config, only: config_type
  use ec_constants, only: seconds_per_hour, micrometre
  use ec_cumulus_cloud, only: add_cumulus
  use ec_dry_convection, only: adjust_dry
  use ec_errors, only: error_type
  use ec_exchange, only: sea_exchange
  use ec_field_set, only: field_set
  use ec_gas_mixture, only: gas_co2
  use ec_sphere_grid, only: sphere_grid
  use ec_block_diagnostics, only: add_water, add_radiation, add_ground
  use ec_microphysics, only: microphysics, new_microphysics
  use ec_moist_convection, only: convection_settings, convective_activity, convect
  use ec_orbit, only: star_position
  use ec_planet, only: planet_type
  use ec_radiation, only: radiation_type, radiation_input, radiation_output
  use ec_radiation_setup, only: ozone_by_level, cloud_path_factor
  use ec_radiation_sampling, only: column_samples, choose_samples
  use ec_radiative_heating, only: describe_air, describe_clouds, keep_fluxes, heat_by_radiation, kept_profiles, &
                                  kept_values, shortwave_down_net, surface_emission, surface_longwave_down
  use ec_schedule, only: schedule_type
  use ec_sigma_levels, only: sigma_levels
  use ec_stratiform_cloud, only: condense_and_precipitate, water_spread
  use ec_sunlight, only: sunlight_interval
  use ec_surface, only: surface_type
  use ec_surface_layer, only: lowest_air
  use ec_tiles, only: surface_forcing, surface_response
  use ec_time_means, only: time_means
  use ec_timers, only: wall_seconds
  use ec_turbulence_closure, only: eddy_conductance, update_turbulence, background_turbulence
  implicit none (type, external)
  private

  integer, parameter, public :: vapour = 1, cloud_liquid = 2, cloud_ice = 3, water_tracers = 3, co2_ice = 4
  integer, parameter, public :: turbulence_timer = 1, moisture_timer = 2, radiation_timer = 3, means_timer = 4
  integer, parameter :: timers = 4

  type, public :: gcm_physics
    type(planet_type) :: planet
    type(sphere_grid) :: grid
    type(sigma_levels) :: levels
    type(schedule_type) :: schedule
    type(convection_settings) :: convection
    type(microphysics) :: rates
    type(water_spread) :: humidity_spread
    real(wp) :: cumulus_cover, cloud_path_factor  !< [1]
    real(wp) :: cell_width                        !< at the equator [m]
    real(dp) :: column_spacing                    !< of radiation, in equatorial cells [1]
    real(wp), allocatable :: ozone(:)             !< mole fraction by level [1]
    type(radiation_type) :: radiation
    type(co2_cycle), allocatable :: co2           !< if it condenses
    type(sunlight_interval) :: step_light, radiation_light
    integer(i8) :: radiation_calls = 0            !< before this one, since time 0

    real(wp), allocatable :: turbulence(:, :, :)           !< q squared (column, interface, block) [m2 s-2]
    real(wp), allocatable :: flux_profiles(:, :, :, :)     !< from the last radiation call (column, interface, kind, block)
    real(wp), allocatable :: flux_values(:, :, :)          !< likewise (column, kind, block)
    real(dp) :: radiated_layers = 0, layers_outside = 0    !< counts since the start
    real(dp) :: seconds(timers) = 0                        !< wall time
  contains
    procedure :: initialize, step, save, restore
  end type gcm_physics

  !> One thread's block of columns.
  type :: workspace
    integer :: block, first, last, row
    type(air_columns) :: air
    type(cloud_field) :: cloud
    type(eddy_conductance) :: conductance
    type(surface_forcing) :: forcing
    type(surface_response) :: response
    type(precipitation) :: convective
    type(co2_block) :: co2
    real(wp) :: relative_humidity(block_size, most_levels)  !< [1]
    real(wp) :: sunlight(block_size)                        !< [W m-2]
    real(dp) :: seconds(timers), clock
  end type workspace

contains

  !> All but `radiation` and the CO2 cycle, which the caller sets up.
  subroutine initialize(self, config, planet, grid, levels, schedule)
    class(gcm_physics), intent(out) :: self
    type(config_type), intent(in) :: config
    type(planet_type), intent(in) :: planet
    type(sphere_grid), intent(in) :: grid
    type(sigma_levels), intent(in) :: levels
    type(schedule_type), intent(in) :: schedule
    integer :: blocks

    self%planet = planet
    self%grid = grid
    self%levels = levels
    self%schedule = schedule
    self%cell_width = real(planet%radius*grid%longitude_step(), wp)
    call read_settings(self, config)
    self%ozone = ozone_by_level(config, planet, levels)
    blocks = grid%longitudes/block_size*grid%latitudes
    allocate (self%turbulence(block_size, levels%count - 1, blocks), source=background_turbulence)
    allocate (self%flux_profiles(block_size, 0:levels%count, kept_profiles, blocks), source=0.0_wp)
    allocate (self%flux_values(block_size, kept_values, blocks), source=0.0_wp)
  end subroutine initialize

  subroutine read_settings(self, config)
    type(gcm_physics), intent(inout) :: self
    type(config_type), intent(in) :: config

    self%convection = convection_settings(real(config%number("convection.relaxation_hours")*seconds_per_hour, wp), &
                                          real(config%number("convection.humidity"), wp), &
                                          real(config%number("convection.entrainment"), wp))
    self%rates = new_microphysics(config%number("clouds.rain_efficiency"), &
                                  config%number("clouds.liquid_radius_um")*micrometre, &
                                  config%number("clouds.rain_radius_exponent"), &
                                  config%number("clouds.ice_radius_um")*micrometre)
    self%humidity_spread = water_spread(real(config%number("clouds.humidity_spread"), wp), &
                                        real(config%number("clouds.surface_humidity_spread"), wp))
    self%column_spacing = config%number("radiation.column_spacing")
    self%cumulus_cover = real(config%number("clouds.cumulus_cover"), wp)
    self%cloud_path_factor = cloud_path_factor(config)
  end subroutine read_settings

  !> Changes the water in `state`, and returns the changes of wind and temperature for the dynamics to add.
  subroutine step(self, step_number, state, increments, surface, sea, means)
    class(gcm_physics), intent(inout) :: self
    integer(i8), intent(in) :: step_number  !< steps taken so far
    type(atmosphere_state), intent(inout) :: state
    type(atmosphere_increments), intent(inout) :: increments
    type(surface_type), intent(inout) :: surface
    type(sea_exchange), intent(inout) :: sea
    type(time_means), intent(inout) :: means
    type(star_position) :: star
    real(dp) :: sweep, started, thread_seconds(timers)
    integer :: outside
    logical :: radiate

    started = wall_seconds()
    call self%schedule%star_during(self%planet, step_number, 1, star, sweep)
    call self%step_light%set(star, sweep, self%grid%longitude)
    radiate = modulo(step_number, int(self%schedule%radiation_steps, i8)) == 0
    if (radiate) then
      call self%schedule%star_during(self%planet, step_number, self%schedule%radiation_steps, star, sweep)
      call self%radiation_light%set(star, sweep, self%grid%longitude)
      self%radiation_calls = step_number/self%schedule%radiation_steps
      self%radiated_layers = self%radiated_layers + size(state%temperature)
    end if
    outside = 0
    thread_seconds = 0
    !$omp parallel reduction(+:outside, thread_seconds)
    call step_blocks(self, radiate, state, increments, surface, sea, means, outside, thread_seconds)
    !$omp end parallel
    self%layers_outside = self%layers_outside + outside
    sea%seconds = sea%seconds + self%schedule%time_step
    self%seconds = self%seconds + (wall_seconds() - started)*thread_seconds/max(sum(thread_seconds), tiny(started))
  end subroutine step

  !> One thread's share of the blocks. Subnormal numbers, which are very slow, are flushed to zero meanwhile.
  subroutine step_blocks(self, radiate, state, increments, surface, sea, means, outside, seconds)
    type(gcm_physics), intent(inout) :: self
    logical, intent(in) :: radiate
    type(atmosphere_state), intent(inout) :: state
    type(atmosphere_increments), intent(inout) :: increments
    type(surface_type), intent(inout) :: surface
    type(sea_exchange), intent(inout) :: sea
    type(time_means), intent(inout) :: means
    integer, intent(inout) :: outside
    real(dp), intent(out) :: seconds(timers)
    type(workspace) :: work
    type(radiation_input) :: input
    type(radiation_output) :: output
    integer :: block
    logical :: gradual

    if (ieee_support_underflow_control(1.0_wp)) then
      call ieee_get_underflow_mode(gradual)
      call ieee_set_underflow_mode(.false.)
    end if
    if (radiate) call input%allocate(self%levels%count)
    if (radiate) call output%allocate(self%levels%count)
    if (radiate .and. allocated(self%co2)) then
      if (self%co2%radiative) call input%allow_co2_ice()
    end if
    work%seconds = 0
    work%clock = wall_seconds()
    !$omp do schedule(dynamic, 2)
    do block = 1, size(self%turbulence, 3)
      work%block = block
      call means%locate(block, work%first, work%last, work%row)
      call load(self, state, work)
      call update_turbulence(work%air, real(self%schedule%time_step, wp), self%turbulence(:, :, block), work%conductance)
      call charge(work, turbulence_timer)
      call convect_and_condense(self, work)
      if (allocated(self%co2)) call freeze_co2(self, surface, work, state)
      call charge(work, moisture_timer)
      if (radiate) call compute_radiation(self, surface, sea, work, input, output)
      if (radiate) outside = outside + output%outside_range
      call charge(work, radiation_timer)
      call mix_and_heat(self, surface, sea, work)
      call store(work, state, increments)
      call charge(work, turbulence_timer)
      call add_to_means(self, work, state, surface, sea, means)
      if (allocated(self%co2)) then
        call self%co2%book(block, self%grid, self%schedule%time_step, surface%frost_mass(work%first, work%row), &
                           work%air, work%co2, means)
      end if
      call charge(work, means_timer)
    end do
    !$omp end do nowait
    seconds = work%seconds
    if (ieee_support_underflow_control(1.0_wp)) call ieee_set_underflow_mode(gradual)
  end subroutine step_blocks

  pure subroutine load(self, state, work)
    type(gcm_physics), intent(in) :: self
    type(atmosphere_state), intent(in) :: state
    type(workspace), intent(inout) :: work
    integer :: k

    associate (air => work%air, first => work%first, last => work%last, row => work%row)
      air%surface_pressure = state%surface_pressure(first:last, row)
      do k = 1, self%levels%count
        air%u(:, k) = state%u(first:last, k, row)
        air%v(:, k) = state%v(first:last, k, row)
        air%temperature(:, k) = state%temperature(first:last, k, row)
        air%vapour(:, k) = state%tracers(first:last, k, row, vapour)
        air%liquid(:, k) = state%tracers(first:last, k, row, cloud_liquid)
        air%ice(:, k) = state%tracers(first:last, k, row, cloud_ice)
      end do
      call air%set_structure(self%levels, self%planet%air, self%planet%gravity)
    end associate
  end subroutine load

  pure subroutine store(work, state, increments)
    type(workspace), intent(in) :: work
    type(atmosphere_state), intent(inout) :: state
    type(atmosphere_increments), intent(inout) :: increments
    integer :: k

    associate (air => work%air, first => work%first, last => work%first + block_size - 1, row => work%row)
      do k = 1, air%levels
        increments%u(first:last, k, row) = air%u(:, k) - state%u(first:last, k, row)
        increments%v(first:last, k, row) = air%v(:, k) - state%v(first:last, k, row)
        increments%temperature(first:last, k, row) = air%temperature(:, k) - state%temperature(first:last, k, row)
        state%tracers(first:last, k, row, vapour) = air%vapour(:, k)
        state%tracers(first:last, k, row, cloud_liquid) = air%liquid(:, k)
        state%tracers(first:last, k, row, cloud_ice) = air%ice(:, k)
      end do
    end associate
  end subroutine store

  pure subroutine convect_and_condense(self, work)
    type(gcm_physics), intent(in) :: self
    type(workspace), intent(inout) :: work
    type(convective_activity) :: activity
    real(wp) :: time_step

    time_step = real(self%schedule%time_step, wp)
    call adjust_dry(work%air)
    call convect(self%convection, time_step, work%air, work%convective, activity)
    call condense_and_precipitate(self%rates, self%humidity_spread, time_step, work%air, work%cloud, &
                                  work%forcing%falling, work%relative_humidity)
    call add_cumulus(self%rates, self%cumulus_cover, work%air, activity, work%cloud)
    work%forcing%falling%rain = work%forcing%falling%rain + work%convective%rain
    work%forcing%falling%snow = work%forcing%falling%snow + work%convective%snow
  end subroutine convect_and_condense

  pure subroutine freeze_co2(self, surface, work, state)
    type(gcm_physics), intent(in) :: self
    type(surface_type), intent(in) :: surface
    type(workspace), intent(inout) :: work
    type(atmosphere_state), intent(inout) :: state
    integer :: k

    do k = 1, work%air%levels
      work%co2%cloud%ice(:, k) = state%tracers(work%first:work%first + block_size - 1, k, work%row, co2_ice)
    end do
    call self%co2%condense(self%schedule%time_step, surface%frost_mass(work%first, work%row), work%air, work%co2, &
                           work%forcing)
    do k = 1, work%air%levels
      state%tracers(work%first:work%first + block_size - 1, k, work%row, co2_ice) = work%co2%cloud%ice(:, k)
    end do
  end subroutine freeze_co2

  subroutine compute_radiation(self, surface, sea, work, input, output)
    type(gcm_physics), intent(inout) :: self
    type(surface_type), intent(in) :: surface
    type(sea_exchange), intent(in) :: sea
    type(workspace), intent(in) :: work
    type(radiation_input), intent(inout) :: input
    type(radiation_output), intent(inout) :: output
    type(column_samples) :: samples

    call describe_air(work%air, self%levels, surface%radiating_temperature(sea, work%first, work%row), &
                      self%ozone, input)
    call describe_clouds(work%air, work%cloud, self%cloud_path_factor, self%cell_width, input)
    if (allocated(input%co2_ice_path)) call show_co2_cloud(work%air, work%co2%cloud, input)
    input%albedo_visible = real(surface%albedo(work%first, work%row), wp)
    input%albedo_infrared = input%albedo_visible
    input%emissivity = real(surface%emissivity(work%first, work%row), wp)
    input%sunlight = self%radiation_light%insolation(self%grid%latitude(work%row), work%first)
    input%cos_zenith = self%radiation_light%cos_zenith(self%grid%latitude(work%row), work%first)
    samples = choose_samples(input, self%column_spacing, self%grid%latitude(work%row), self%radiation_calls + work%row)
    input%wanted = samples%computed()
    call self%radiation%compute(input, output)
    call keep_fluxes(work%air%levels, input%sunlight, output, self%flux_profiles(:, :, :, work%block), &
                     self%flux_values(:, :, work%block))
    call samples%interpolate((work%air%levels + 1)*kept_profiles, self%flux_profiles(:, :, :, work%block))
    call samples%interpolate(kept_values, self%flux_values(:, :, work%block))
  end subroutine compute_radiation

  !> Turbulence sweeps down, the surface finds its fluxes, and turbulence sweeps up. Radiation comes last,
  !> when the surface's emission is known.
  pure subroutine mix_and_heat(self, surface, sea, work)
    type(gcm_physics), intent(in) :: self
    type(surface_type), intent(inout) :: surface
    type(sea_exchange), intent(inout) :: sea
    type(workspace), intent(inout) :: work
    type(boundary_layer) :: mixing
    type(lowest_air) :: lowest
    real(wp) :: time_step

    time_step = real(self%schedule%time_step, wp)
    work%sunlight = self%step_light%insolation(self%grid%latitude(work%row), work%first)
    work%forcing%absorbed_shortwave = work%sunlight*self%flux_profiles(:, work%air%levels, shortwave_down_net, work%block)
    work%forcing%longwave_down = self%flux_values(:, surface_longwave_down, work%block)
    call mixing%sweep_down(work%air, work%conductance, time_step, lowest)
    call surface%balance(work%first, work%row, lowest, work%forcing, self%schedule%time_step, sea, work%response)
    call mixing%sweep_up(work%response%flux, work%air)
    call heat_by_radiation(self%flux_profiles(:, :, :, work%block), work%sunlight, &
                           work%response%emission - self%flux_values(:, surface_emission, work%block), time_step, work%air)
  end subroutine mix_and_heat

  pure subroutine add_to_means(self, work, state, surface, sea, means)
    type(gcm_physics), intent(in) :: self
    type(workspace), intent(in) :: work
    type(atmosphere_state), intent(in) :: state
    type(surface_type), intent(in) :: surface
    type(sea_exchange), intent(in) :: sea
    type(time_means), intent(inout) :: means

    call means%add_dynamics(work%block, state)
    call add_water(work%air, work%cloud, work%relative_humidity, work%convective, work%forcing%falling, work%block, means)
    call add_radiation(work%air%levels, self%flux_profiles(:, :, :, work%block), self%flux_values(:, :, work%block), &
                       work%sunlight, work%response%emission, work%block, means)
    call add_ground(surface, sea, work%forcing, work%response, work%block, means)
  end subroutine add_to_means

  !> Books the time since the last call.
  subroutine charge(work, timer)
    type(workspace), intent(inout) :: work
    integer, intent(in) :: timer
    real(dp) :: now

    now = wall_seconds()
    work%seconds(timer) = work%seconds(timer) + (now - work%clock)
    work%clock = now
  end subroutine charge

  subroutine save(self, set)
    class(gcm_physics), intent(in) :: self
    type(field_set), intent(inout) :: set

    call set%put("turbulence", self%turbulence)
    call set%put("radiation_profiles", self%flux_profiles)
    call set%put("radiation_values", self%flux_values)
    call set%put("radiation_layers", self%radiated_layers)
    call set%put("radiation_layers_outside", self%layers_outside)
    if (.not. allocated(self%co2)) return
    call self%co2%save(set)
    call set%put("co2_gas", self%planet%gas_mass(gas_co2))
  end subroutine save

  subroutine restore(self, set, error)
    class(gcm_physics), intent(inout) :: self
    type(field_set), intent(in) :: set
    type(error_type), intent(inout) :: error

    call set%get("turbulence", self%turbulence, error)
    call set%get("radiation_profiles", self%flux_profiles, error)
    call set%get("radiation_values", self%flux_values, error)
    call set%get("radiation_layers", self%radiated_layers, error)
    call set%get("radiation_layers_outside", self%layers_outside, error)
    if (allocated(self%co2) .and. set%find("co2_gas") > 0) call self%co2%restore(set, error)
  end subroutine restore
end module ec_gcm_physics
