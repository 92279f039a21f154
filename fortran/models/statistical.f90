!> The statistical-dynamical atmosphere: daily steps of each column's heat and water. See docs/statistical.md.
module ec_statistical
  use ec_kinds, only: wp, dp, i8, block_size
  use ec_air_columns, only: precipitation
  use ec_air_faces, only: new_air_faces
  use ec_air_profile, only: rotation_ratio
  use ec_air_to_ground, only: air_to_ground
  use ec_air_transport, only: carry_heat, carry_water
  use ec_block_diagnostics, only: add_water, add_radiation
  use ec_config, only: config_type
  use ec_constants, only: vaporisation_heat, fusion_heat
  use ec_errors, only: error_type
  use ec_exchange, only: sea_exchange
  use ec_field_set, only: field_set
  use ec_initial_state, only: ground_pressure
  use ec_mean_cells, only: new_mean_cells, aquaplanet_strengths
  use ec_nesting, only: new_nesting
  use ec_orbit, only: star_position
  use ec_planet, only: planet_type
  use ec_radiation, only: radiation_type, radiation_input, radiation_output
  use ec_radiation_setup, only: ozone_by_level, cloud_path_factor
  use ec_radiative_heating, only: describe_air, keep_fluxes, outgoing_longwave, kept_profiles, kept_values, longwave_up_net, &
                                  shortwave_down_net, surface_emission, surface_longwave_down
  use ec_schedule, only: schedule_type
  use ec_sigma_levels, only: sigma_levels
  use ec_sphere_grid, only: sphere_grid
  use ec_statistical_air, only: statistical_air, block_of, set_block
  use ec_statistical_cloud, only: cloud_settings, rainfall
  use ec_statistical_means, only: add_motion, add_coarsened
  use ec_sunlight, only: sunlight_interval
  use ec_surface, only: surface_type
  use ec_time_means, only: time_means
  use ec_timers, only: wall_seconds
  implicit none (type, external)
  private

  type, public :: statistical_atmosphere
    type(statistical_air) :: air
    type(air_to_ground) :: ground
    type(radiation_type) :: radiation
    real(dp) :: radiated_layers = 0, layers_outside = 0  !< counts since the start
    real(dp) :: air_seconds = 0, radiation_seconds = 0, surface_seconds = 0, means_seconds = 0  !< wall time
    type(schedule_type), private :: schedule
    type(sphere_grid), private :: surface_grid
    real(dp), private :: mixing_length, mixing_time  !< of the eddies, for heat and for vapour [m], [s]
    real(wp), private :: cloud_path_factor           !< [1]
    real(wp), allocatable, private :: ozone(:)       !< mole fraction by level [1]
    real(dp), allocatable, private :: sunlight(:, :), cos_zenith(:, :)  !< by column [W m-2], [1]
    real(dp), allocatable, private :: surface_sunlight(:)               !< by latitude of the surface [W m-2]
    real(wp), allocatable, private :: flux_profiles(:, :, :, :), flux_values(:, :, :)  !< from the last radiation call
    ! Over the last step.
    real(dp), allocatable, private :: heating(:, :)                   !< by all but transport and condensation [W m-2]
    real(dp), allocatable, private :: evaporation(:, :), rain(:, :)   !< the second with snow [kg m-2 s-1]
  contains
    procedure :: initialize, step, save, restore
  end type statistical_atmosphere

contains

  !> All but `radiation` and the means of the ground, which the caller sets up.
  subroutine initialize(self, config, planet, grid, surface_grid, levels, schedule, height, sea_level_temperature, humidity)
    class(statistical_atmosphere), intent(out) :: self
    type(config_type), intent(in) :: config
    type(planet_type), intent(in) :: planet
    type(sphere_grid), intent(in) :: grid, surface_grid
    type(sigma_levels), intent(in) :: levels
    type(schedule_type), intent(in) :: schedule
    real(dp), intent(in) :: height(:, :), sea_level_temperature(:, :)  !< on the surface's grid [m], [K]
    real(dp), intent(in) :: humidity                                   !< relative, at the start [1]
    real(dp), parameter :: standard_temperature = 280  !< that shares the air between high and low ground [K]
    real(dp), parameter :: metres_per_km = 1000
    real(dp), allocatable :: strengths(:)

    self%schedule = schedule
    self%surface_grid = surface_grid
    self%mixing_length = config%number("statistical.mixing_length_km")*metres_per_km
    self%mixing_time = config%number("statistical.vapour_mixing_time")
    self%cloud_path_factor = cloud_path_factor(config)
    self%ozone = ozone_by_level(config, planet, levels)
    self%ground%nest = new_nesting(grid, surface_grid)
    self%ground%height = height
    self%ground%pressure = ground_pressure(planet, height, standard_temperature)
    self%air%planet = planet
    self%air%levels = levels
    self%air%faces = new_air_faces(grid, planet, self%ground%nest%coarsen(height), self%ground%nest%coarsen(self%ground%pressure))
    self%ground%pressure = self%ground%pressure*self%air%faces%sea_level_mass*planet%gravity
    self%air%humidity_aloft = config%number("statistical.humidity_aloft")
    self%air%clouds = cloud_settings(real(config%number("statistical.stratus_cover"), wp), &
                                     real(config%number("statistical.cumulus_cover"), wp), &
                                     real(config%number("statistical.cloud_water"), wp), &
                                     real(config%number("statistical.stratus_top"), wp))
    strengths = config%list("statistical.cell_strengths")
    if (size(strengths) == 0) strengths = aquaplanet_strengths
    call self%air%flow%prepare(new_mean_cells(rotation_ratio(planet), strengths), planet, self%air%faces)
    call self%air%start(self%ground%nest%coarsen(sea_level_temperature), humidity)
    allocate (self%heating, self%evaporation, self%rain, source=0*self%air%water)
    allocate (self%flux_profiles(block_size, 0:levels%count, kept_profiles, size(self%air%blocks)), source=0.0_wp)
    allocate (self%flux_values(block_size, kept_values, size(self%air%blocks)), source=0.0_wp)
  end subroutine initialize

  subroutine step(self, step_number, surface, sea, means)
    class(statistical_atmosphere), intent(inout) :: self
    integer(i8), intent(in) :: step_number  !< steps taken so far
    type(surface_type), intent(inout) :: surface
    type(sea_exchange), intent(inout) :: sea
    type(time_means), intent(inout) :: means
    real(dp), dimension(size(self%rain, 1), size(self%rain, 2)) :: heat_gain, water_gain, absorbed, longwave, aloft
    real(dp) :: clock
    logical :: radiate

    clock = wall_seconds()
    radiate = modulo(step_number, int(self%schedule%radiation_steps, i8)) == 0
    if (radiate .or. .not. allocated(self%sunlight)) call find_sunlight(self, step_number)
    if (radiate) call compute_radiation(self, surface, sea)
    call charge(self%radiation_seconds)
    call carry_and_rain(self, heat_gain, water_gain)
    call radiation_at_ground(self, absorbed, longwave)
    call charge(self%air_seconds)
    call self%ground%exchange(self%air, self%surface_sunlight, absorbed, longwave, self%rain, self%schedule%time_step, surface, sea)
    call charge(self%surface_seconds)
    call add_to_means(self, means)
    call charge(self%means_seconds)
    call radiative_heating(self, self%heating, aloft)
    self%heating = self%heating + self%ground%heat + fusion_heat*self%ground%snow
    self%evaporation = self%ground%vapour
    associate (air => self%air, seconds => self%schedule%time_step)
      air%water = air%water + seconds*(water_gain + self%evaporation - self%rain)
      air%mean_temperature = air%mean_temperature + seconds*(heat_gain + self%heating + vaporisation_heat*self%rain) &
                             /(air%planet%air%heat_capacity*air%faces%mass)
      call air%adjust(aloft, seconds)
      call air%diagnose()
    end associate
    call charge(self%air_seconds)

  contains

    subroutine charge(timer)
      real(dp), intent(inout) :: timer
      real(dp) :: now

      now = wall_seconds()
      timer = timer + (now - clock)
      clock = now
    end subroutine charge
  end subroutine step

  !> Daily means, for the season of the radiation's interval. Each latitude is sampled at its two Gauss points.
  subroutine find_sunlight(self, step_number)
    type(statistical_atmosphere), intent(inout) :: self
    integer(i8), intent(in) :: step_number
    type(star_position) :: star
    type(sunlight_interval) :: light
    real(dp) :: sweep, latitude, weighted(self%surface_grid%latitudes)
    real(wp) :: flux(block_size), slant(block_size)
    integer :: j, side

    call self%schedule%star_during(self%air%planet, step_number - modulo(step_number, int(self%schedule%radiation_steps, i8)), &
                                   self%schedule%radiation_steps, star, sweep)
    call light%set(star, sweep, self%surface_grid%longitude(:block_size))
    weighted = 0
    self%surface_sunlight = weighted
    do j = 1, self%surface_grid%latitudes
      do side = -1, 1, 2
        associate (sines => sin(self%surface_grid%latitude_edge(j - 1:j)))
          latitude = asin((sum(sines) + side*(sines(2) - sines(1))/sqrt(3.0_dp))/2)
        end associate
        flux = light%insolation(latitude, 1)
        slant = light%cos_zenith(latitude, 1)
        self%surface_sunlight(j) = self%surface_sunlight(j) + flux(1)/2
        weighted(j) = weighted(j) + flux(1)*slant(1)/2
      end do
    end do
    self%sunlight = self%ground%nest%coarsen(self%surface_grid%by_row(self%surface_sunlight))
    self%cos_zenith = merge(self%ground%nest%coarsen(self%surface_grid%by_row(weighted))/max(self%sunlight, tiny(sweep)), &
                            1.0_dp, self%sunlight > 0)
  end subroutine find_sunlight

  subroutine compute_radiation(self, surface, sea)
    type(statistical_atmosphere), intent(inout) :: self
    type(surface_type), intent(in) :: surface
    type(sea_exchange), intent(in) :: sea
    real(dp), dimension(size(self%rain, 1), size(self%rain, 2)) :: albedo, temperature
    type(radiation_input) :: input
    type(radiation_output) :: output
    integer :: b, n

    n = self%air%levels%count
    call self%ground%look_down(surface, sea, albedo, temperature)
    call input%allocate(n)
    call output%allocate(n)
    do b = 1, size(self%air%blocks)
      associate (air => self%air%blocks(b)%air, cloud => self%air%blocks(b)%cloud)
        call describe_air(air, self%air%levels, block_of(temperature, b), self%ozone, input)
        input%cloud_fraction = merge(cloud%fraction(:, :n), 0.0_wp, self%cloud_path_factor > 0)
        input%liquid_path = self%cloud_path_factor*air%mass(:, :n)*cloud%liquid(:, :n)
        input%ice_path = self%cloud_path_factor*air%mass(:, :n)*cloud%ice(:, :n)
      end associate
      input%albedo_visible = block_of(albedo, b)
      input%albedo_infrared = input%albedo_visible
      input%sunlight = block_of(self%sunlight, b)
      input%cos_zenith = block_of(self%cos_zenith, b)
      call self%radiation%compute(input, output)
      call keep_fluxes(n, input%sunlight, output, self%flux_profiles(:, :, :, b), self%flux_values(:, :, b))
      self%layers_outside = self%layers_outside + output%outside_range
    end do
    self%radiated_layers = self%radiated_layers + n*size(albedo)
  end subroutine compute_radiation

  pure subroutine carry_and_rain(self, heat_gain, water_gain)
    type(statistical_atmosphere), intent(inout) :: self
    real(dp), intent(out) :: heat_gain(:, :), water_gain(:, :)  !< [W m-2], [kg m-2 s-1]

    associate (air => self%air, seconds => self%schedule%time_step)
      heat_gain = carry_heat(air%planet, air%faces, air%flow, self%mixing_length, air%sea_level_temperature, air%capacity, &
                             air%lift(), self%heating + vaporisation_heat*self%rain, seconds)
      water_gain = carry_water(air%planet, air%faces, air%flow, self%mixing_time, air%sea_level_temperature, air%water, &
                               air%low_vapour(), self%evaporation - self%rain, seconds)
      self%rain = rainfall(air%flow%updraught*air%density*air%vapour, air%humidity, air%water, air%temperature, &
                           water_gain + self%evaporation, (heat_gain + self%heating)/air%capacity, &
                           vaporisation_heat/air%capacity, seconds)
    end associate
  end subroutine carry_and_rain

  pure subroutine radiation_at_ground(self, absorbed, longwave)
    type(statistical_atmosphere), intent(in) :: self
    real(dp), intent(out), contiguous :: absorbed(:, :), longwave(:, :)  !< sunlight, and downward longwave [W m-2]
    integer :: b

    do b = 1, size(self%air%blocks)
      call set_block(absorbed, b, block_of(self%sunlight, b)*self%flux_profiles(:, self%air%levels%count, shortwave_down_net, b))
      call set_block(longwave, b, self%flux_values(:, surface_longwave_down, b))
    end do
  end subroutine radiation_at_ground

  !> Once the surface's emission is known [W m-2].
  pure subroutine radiative_heating(self, column, stratosphere)
    type(statistical_atmosphere), intent(in) :: self
    real(dp), intent(out), contiguous :: column(:, :), stratosphere(:, :)
    real(wp), dimension(block_size) :: sunlight, emission, aloft
    integer :: b, k, n

    n = self%air%levels%count
    do b = 1, size(self%air%blocks)
      sunlight = block_of(self%sunlight, b)
      emission = block_of(self%ground%emission, b)
      associate (profiles => self%flux_profiles(:, :, :, b), values => self%flux_values(:, :, b), levels => self%air%levels, &
                 light => self%flux_profiles(:, :, shortwave_down_net, b), heat => self%flux_profiles(:, :, longwave_up_net, b))
        call set_block(column, b, sunlight*(light(:, 1) - light(:, n + 1)) + (emission - values(:, surface_longwave_down)) &
                       - outgoing_longwave(n, profiles, emission - values(:, surface_emission)))
        aloft = 0
        do k = 1, n
          aloft = aloft + (sunlight*(light(:, k) - light(:, k + 1)) + heat(:, k + 1) - heat(:, k)) &
                  *max(0.0_wp, min(1.0_wp, (block_of(self%air%tropopause, b) - real(levels%half(k - 1), wp)) &
                                   /real(levels%thickness(k), wp)))
        end do
      end associate
      call set_block(stratosphere, b, aloft)
    end do
  end subroutine radiative_heating

  subroutine add_to_means(self, means)
    type(statistical_atmosphere), intent(in) :: self
    type(time_means), intent(inout) :: means
    type(precipitation) :: falling, convective
    real(wp) :: from_cumulus(block_size)
    integer :: b

    do b = 1, size(self%air%blocks)
      falling%snow = block_of(self%ground%snow, b)
      falling%rain = block_of(self%rain, b) - falling%snow
      from_cumulus = block_of(self%air%cumulus, b)/max(self%air%clouds%cumulus_cover, tiny(1.0_wp))
      convective = precipitation(from_cumulus*falling%rain, from_cumulus*falling%snow)
      associate (one => self%air%blocks(b))
        call add_water(one%air, one%cloud, one%relative_humidity, convective, falling, b, means)
      end associate
      call add_radiation(self%air%levels%count, self%flux_profiles(:, :, :, b), self%flux_values(:, :, b), &
                         block_of(self%sunlight, b), block_of(self%ground%emission, b), b, means)
    end do
    call add_motion(self%air, self%mixing_length, means)
    call add_coarsened(self%ground%nest, self%ground%means, means)
  end subroutine add_to_means

  subroutine save(self, set)
    class(statistical_atmosphere), intent(in) :: self
    type(field_set), intent(inout) :: set

    call self%air%save(set)
    call set%put("air_heating", self%heating)
    call set%put("air_evaporation", self%evaporation)
    call set%put("air_rain", self%rain)
    call set%put("radiation_profiles", self%flux_profiles)
    call set%put("radiation_values", self%flux_values)
    call set%put("radiation_layers", self%radiated_layers)
    call set%put("radiation_layers_outside", self%layers_outside)
  end subroutine save

  subroutine restore(self, set, error)
    class(statistical_atmosphere), intent(inout) :: self
    type(field_set), intent(in) :: set
    type(error_type), intent(inout) :: error

    call self%air%restore(set, error)
    call set%get("air_heating", self%heating, error)
    call set%get("air_evaporation", self%evaporation, error)
    call set%get("air_rain", self%rain, error)
    call set%get("radiation_profiles", self%flux_profiles, error)
    call set%get("radiation_values", self%flux_values, error)
    call set%get("radiation_layers", self%radiated_layers, error)
    call set%get("radiation_layers_outside", self%layers_outside, error)
  end subroutine restore
end module ec_statistical
