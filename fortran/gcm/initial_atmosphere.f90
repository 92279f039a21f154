!> The GCM's temperature, humidity and surface pressure at the start of a run.
module ec_initial_atmosphere
  use ec_kinds, only: wp, dp
  use ec_atmosphere_state, only: atmosphere_state
  use ec_constants, only: sea_freezing_point, vapour_gas_constant
  use ec_gas_mixture, only: gas_co2
  use ec_initial_state, only: ground_pressure, lapse_power
  use ec_planet, only: planet_type
  use ec_random, only: random_stream, new_random_stream
  use ec_saturation, only: saturation_pressure, co2_frost_point
  use ec_sigma_levels, only: sigma_levels
  use ec_sphere_grid, only: sphere_grid
  implicit none (type, external)
  private
  public :: initial_atmosphere

contains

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
end module ec_initial_atmosphere
