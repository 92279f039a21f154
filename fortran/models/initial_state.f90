!> The start of a run: air at rest over a surface that cools towards the poles.
!> A frozen world starts dry and at one temperature throughout (Turbet et al. 2017, section 2).
module ec_initial_state
  use ec_kinds, only: wp, dp
  use ec_atmosphere_state, only: atmosphere_state
  use ec_config, only: config_type
  use ec_constants, only: sea_freezing_point, vapour_gas_constant
  use ec_gas_mixture, only: gas_co2
  use ec_sphere_grid, only: sphere_grid
  use ec_geography, only: geography
  use ec_land, only: land_type, land_settings, new_land
  use ec_planet, only: planet_type
  use ec_random, only: random_stream, new_random_stream
  use ec_saturation, only: saturation_pressure, co2_frost_point
  use ec_sea_ice, only: snow_density
  use ec_sigma_levels, only: sigma_levels
  use ec_soil, only: new_soil
  implicit none (type, external)
  private
  public :: is_frozen_world, initial_temperature, initial_surface, initial_land, initial_atmosphere, ground_pressure

  real(dp), parameter :: temperate = 288, frozen = 230    !< default mean temperatures [K]
  real(dp), parameter :: contrast = 36                    !< from equator to pole [K]
  real(dp), parameter :: polar_ice = 1, global_ice = 10   !< [m]
  real(dp), parameter :: frozen_land_snow = 1             !< the least in a frozen start [m]
  real(dp), parameter :: adiabat_share = 0.6_dp           !< of the dry lapse rate [1]

contains

  !> The global mean [K].
  pure real(dp) function initial_temperature(config) result(mean)
    type(config_type), intent(in) :: config

    mean = config%number("initial.temperature_k")
    if (mean == 0) mean = merge(frozen, temperate, config%switch("initial.frozen") .or. is_frozen_world(config))
  end function initial_temperature

  pure logical function is_frozen_world(config)
    type(config_type), intent(in) :: config

    is_frozen_world = config%text("surface.land") == "ice" .and. config%text("run.physics") == "full" &
                      .and. config%text("run.model") /= "column"
  end function is_frozen_world

  !> Ice lies wherever the surface is below freezing, or everywhere in a frozen start.
  pure subroutine initial_surface(config, grid, temperature, ice_thickness)
    type(config_type), intent(in) :: config
    type(sphere_grid), intent(in) :: grid
    real(dp), allocatable, intent(out) :: temperature(:, :)    !< [K]
    real(dp), allocatable, intent(out) :: ice_thickness(:, :)  !< [m]
    real(dp) :: mean, spread_of_start

    mean = initial_temperature(config)
    spread_of_start = contrast
    if (config%switch("initial.frozen")) spread_of_start = min(contrast, 3*(sea_freezing_point - mean))
    if (is_frozen_world(config)) spread_of_start = 0
    temperature = spread(mean + spread_of_start*(1.0_dp/3 - sin(grid%latitude)**2), 1, grid%longitudes)
    ice_thickness = merge(polar_ice, 0.0_dp, temperature < sea_freezing_point)
    if (config%switch("initial.frozen")) ice_thickness = global_ice
  end subroutine initial_surface

  pure function initial_land(config, planet, grid, map, time_step, sea_level_temperature) result(land)
    type(config_type), intent(in) :: config
    type(planet_type), intent(in) :: planet
    type(sphere_grid), intent(in) :: grid
    type(geography), intent(in) :: map
    real(dp), intent(in) :: time_step                    !< [s]
    real(dp), intent(in) :: sea_level_temperature(:, :)  !< [K]
    type(land_type) :: land
    real(dp) :: snow_depth  !< [m]

    snow_depth = max(config%number("initial.snow_depth"), merge(frozen_land_snow, 0.0_dp, config%switch("initial.frozen")))
    land = new_land(land_settings(config%number("surface.land_albedo"), config%number("surface.desert_brightening"), &
                                  config%number("surface.ice_sheet_albedo"), real(config%number("surface.land_roughness"), wp), &
                                  is_frozen_world(config), config%switch("surface.neutral_exchange")), &
                    new_soil(config%number("surface.thermal_inertia"), planet%orbit%year, &
                             config%number("planet.geothermal_flux"), time_step), grid, map, &
                    sea_level_temperature*ground_pressure(planet, map%height, sea_level_temperature)**lapse_power(planet), &
                    snow_density*snow_depth)
  end function initial_land

  !> Temperature falls as this power of pressure.
  pure real(dp) function lapse_power(planet)
    type(planet_type), intent(in) :: planet

    lapse_power = adiabat_share*planet%air%gas_constant/planet%air%heat_capacity
  end function lapse_power

  !> Over the pressure at sea level. The air below is taken at its temperature halfway up [1].
  elemental real(dp) function ground_pressure(planet, height, sea_level_temperature)
    type(planet_type), intent(in) :: planet
    real(dp), intent(in) :: height, sea_level_temperature  !< [m], [K]
    real(dp) :: scale_heights

    scale_heights = planet%gravity*height/(planet%air%gas_constant*sea_level_temperature)
    ground_pressure = exp(-scale_heights*(1 + lapse_power(planet)*scale_heights/2))
  end function ground_pressure

  !> A stable troposphere under a dry, isothermal stratosphere, with noise to break the symmetry.
  subroutine initial_atmosphere(planet, grid, levels, height, surface_temperature, seed, state, uniform, condensing)
    type(planet_type), intent(in) :: planet
    type(sphere_grid), intent(in) :: grid
    type(sigma_levels), intent(in) :: levels
    real(dp), intent(in) :: height(:, :)               !< of the ground [m]
    real(dp), intent(in) :: surface_temperature(:, :)  !< at sea level [K]
    integer, intent(in) :: seed
    type(atmosphere_state), intent(inout) :: state
    logical, intent(in) :: uniform  !< dry and isothermal instead
    logical, intent(in) :: condensing  !< then the profile goes no lower than the frost point of CO2
    real(dp), parameter :: stratosphere = 0.72_dp   !< over the mean surface temperature [1]
    real(dp), parameter :: surface_humidity = 0.8_dp, noise = 0.5_dp  !< [1], [K]
    type(random_stream) :: random
    real(dp) :: temperature, coldest, ground(grid%longitudes, grid%latitudes)
    integer :: i, j, k

    random = new_random_stream(seed)
    coldest = merge(1.0_dp, stratosphere, uniform)*grid%mean(surface_temperature)
    ground = ground_pressure(planet, height, surface_temperature)
    state%surface_pressure = real(planet%surface_pressure()*ground, wp)
    do j = 1, grid%latitudes
      do k = 1, levels%count
        do i = 1, grid%longitudes
          temperature = max(coldest, surface_temperature(i, j)*(ground(i, j)*levels%full(k))**lapse_power(planet))
          if (condensing .and. .not. uniform) then
            temperature = max(temperature, noise + co2_frost_point(real(planet%air%fraction(gas_co2)*levels%full(k), wp) &
                                                                   *state%surface_pressure(i, j)))
          end if
          state%temperature(i, k, j) = real(temperature + random%uniform(-noise, noise), wp)
          if (size(state%tracers, 4) == 0 .or. uniform) cycle
          ! Relative humidity falls in proportion to pressure (after Manabe and Wetherald 1967).
          state%tracers(i, k, j, 1) = real(surface_humidity*planet%air%gas_constant/vapour_gas_constant &
                                           /planet%surface_pressure(), wp) &
                                      *saturation_pressure(real(temperature, wp), &
                                                           merge(1.0_wp, 0.0_wp, temperature > sea_freezing_point))
        end do
      end do
    end do
  end subroutine initial_atmosphere
end module ec_initial_state
