!> The balanced jets of Jablonowski and Williamson (2006), and the bump in the wind that makes a wave grow on them.
module ec_baroclinic_wave
  use ec_kinds, only: wp, dp
  use ec_constants, only: pi, degree
  use ec_sphere_grid, only: sphere_grid
  use ec_sigma_levels, only: sigma_levels
  use ec_atmosphere_state, only: atmosphere_state
  use ec_dynamics_settings, only: dynamics_settings
  implicit none (type, external)
  private
  public :: baroclinic_wave_state

  real(dp), parameter :: jet_speed = 35               !< [m s-1]
  real(dp), parameter :: jet_level = 0.252_dp, tropopause = 0.2_dp  !< sigma
  real(dp), parameter :: surface_temperature = 288    !< [K]
  real(dp), parameter :: lapse_rate = 0.005_dp        !< [K m-1]
  real(dp), parameter :: stratosphere_warming = 4.8e5_dp  !< [K]
  real(dp), parameter :: bump_speed = 1               !< [m s-1]
  real(dp), parameter :: bump_radius = 0.1_dp, bump_longitude = 20*degree, bump_latitude = 40*degree  !< [rad]

contains

  !> Fills an allocated state, and gives the orography that balances it under a uniform surface pressure.
  pure subroutine baroclinic_wave_state(grid, levels, settings, perturbed, state, surface_height)
    type(sphere_grid), intent(in) :: grid
    type(sigma_levels), intent(in) :: levels
    type(dynamics_settings), intent(in) :: settings
    logical, intent(in) :: perturbed
    type(atmosphere_state), intent(inout) :: state
    real(dp), intent(out) :: surface_height(:, :)  !< (longitude, latitude) [m]
    real(dp) :: bump(grid%longitudes), curvature, rotation, peak, sigma
    integer :: j, k

    state%v = 0
    state%surface_pressure = real(settings%mean_surface_pressure, wp)
    do j = 1, grid%latitudes
      associate (sine => sin(grid%latitude(j)), cosine => cos(grid%latitude(j)))
        ! The geopotential's departure from its horizontal mean is peak (curvature peak + rotation).
        curvature = 10.0_dp/63 - 2*sine**6*(cosine**2 + 1.0_dp/3)
        rotation = (1.6_dp*cosine**3*(sine**2 + 2.0_dp/3) - pi/4)*settings%radius*settings%rotation_rate
        bump = bump_speed*exp(-min((acos(sin(bump_latitude)*sine + cos(bump_latitude)*cosine &
                                         *cos(grid%longitude - bump_longitude))/bump_radius)**2, -log(epsilon(peak))))
      end associate
      if (.not. perturbed) bump = 0
      surface_height(:, j) = peak_wind(1.0_dp)*(curvature*peak_wind(1.0_dp) + rotation)/settings%gravity
      do k = 1, levels%count
        sigma = levels%full(k)
        peak = peak_wind(sigma)
        state%u(:, k, j) = real(peak*sin(2*grid%latitude(j))**2 + bump, wp)
        state%temperature(:, k, j) = real(mean_temperature(settings, sigma) + 0.75_dp*pi*sigma*peak*tan(phase(sigma)) &
                                          *(2*curvature*peak + rotation)/settings%gas_constant, wp)
      end do
    end do
  end subroutine baroclinic_wave_state

  pure real(dp) function phase(sigma)
    real(dp), intent(in) :: sigma

    phase = (sigma - jet_level)*pi/2
  end function phase

  !> The wind at 45 degrees [m s-1].
  pure real(dp) function peak_wind(sigma)
    real(dp), intent(in) :: sigma

    peak_wind = jet_speed*cos(phase(sigma))**1.5_dp
  end function peak_wind

  pure real(dp) function mean_temperature(settings, sigma)
    type(dynamics_settings), intent(in) :: settings
    real(dp), intent(in) :: sigma

    mean_temperature = surface_temperature*sigma**(settings%gas_constant*lapse_rate/settings%gravity) &
                       + stratosphere_warming*max(tropopause - sigma, 0.0_dp)**5
  end function mean_temperature
end module ec_baroclinic_wave
