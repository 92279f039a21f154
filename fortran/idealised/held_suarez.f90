!> The forcing of Held and Suarez (1994): relaxation to a fixed temperature, and linear friction near the surface.
module ec_held_suarez
  use ec_kinds, only: wp, dp
  use ec_constants, only: seconds_per_day
  use ec_sphere_grid, only: sphere_grid
  use ec_sigma_levels, only: sigma_levels
  use ec_atmosphere_state, only: atmosphere_state, atmosphere_increments
  implicit none (type, external)
  private
  public :: held_suarez_increments

  real(dp), parameter :: boundary_top = 0.7_dp                    !< sigma
  real(dp), parameter :: friction_rate = 1/seconds_per_day        !< at the surface [s-1]
  real(dp), parameter :: free_rate = 1/(40*seconds_per_day)       !< of relaxation aloft [s-1]
  real(dp), parameter :: surface_rate = 1/(4*seconds_per_day)     !< of relaxation at the equator's surface [s-1]
  real(wp), parameter :: equator_temperature = 315, stratosphere_temperature = 200  !< [K]
  real(wp), parameter :: meridional_contrast = 60, vertical_contrast = 10           !< [K]
  real(wp), parameter :: reference_pressure = 1.0e5_wp            !< [Pa]

contains

  !> As in the paper, the friction's work does not return as heat.
  subroutine held_suarez_increments(grid, levels, kappa, time_step, state, increments)
    type(sphere_grid), intent(in) :: grid
    type(sigma_levels), intent(in) :: levels
    real(dp), intent(in) :: kappa      !< R/cp [1]
    real(dp), intent(in) :: time_step  !< [s]
    type(atmosphere_state), intent(in) :: state
    type(atmosphere_increments), intent(inout) :: increments
    real(wp), dimension(grid%longitudes) :: log_surface, log_pressure, equilibrium
    real(wp) :: cosine_squared, friction, relaxation
    real(dp) :: depth  !< into the boundary layer, from 0 to 1
    integer :: j, k

    !$omp parallel do schedule(static) &
    !$omp private(log_surface, log_pressure, equilibrium, cosine_squared, friction, relaxation, depth)
    do j = 1, grid%latitudes
      cosine_squared = real(cos(grid%latitude(j))**2, wp)
      log_surface = log(state%surface_pressure(:, j)/reference_pressure)
      do k = 1, levels%count
        depth = max(0.0_dp, (levels%full(k) - boundary_top)/(1 - boundary_top))
        friction = real(1 - exp(-time_step*friction_rate*depth), wp)
        relaxation = real(1 - exp(-time_step*(free_rate + (surface_rate - free_rate)*depth*cosine_squared**2)), wp)
        log_pressure = log_surface + real(log(levels%full(k)), wp)
        equilibrium = max(stratosphere_temperature, exp(real(kappa, wp)*log_pressure) &
                          *(equator_temperature - meridional_contrast*(1 - cosine_squared) &
                            - vertical_contrast*cosine_squared*log_pressure))
        increments%u(:, k, j) = -friction*state%u(:, k, j)
        increments%v(:, k, j) = -friction*state%v(:, k, j)
        increments%temperature(:, k, j) = relaxation*(equilibrium - state%temperature(:, k, j))
      end do
    end do
  end subroutine held_suarez_increments
end module ec_held_suarez
