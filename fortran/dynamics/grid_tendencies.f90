!> The nonlinear terms of the primitive equations along one latitude, in vector-invariant form on the unit sphere,
!> with the vertical differences of Simmons and Burridge (1981).
module ec_grid_tendencies
  use ec_kinds, only: wp
  use ec_dynamics_settings, only: reference_temperature
  use ec_column_constants, only: column_constants
  implicit none (type, external)
  private
  public :: vertical_motion, wind_tendencies, temperature_tendency

  !> The last index of a vector field.
  integer, parameter, public :: east = 1, north = 2

contains

  !> What the continuity equation gives. All results are rates times the radius [m s-1].
  pure subroutine vertical_motion(column, points, wind, divergence, slope, outflow, sigma_rate, pressure_rate, &
                                  surface_rate)
    type(column_constants), intent(in) :: column
    integer, intent(in) :: points
    real(wp), intent(in) :: wind(points, column%levels, 2), divergence(points, column%levels)  !< [m s-1]
    real(wp), intent(in) :: slope(points, 2)                       !< gradient of ln(surface pressure) [1]
    real(wp), intent(out) :: outflow(points, column%levels)        !< divergence of mass, per mass
    real(wp), intent(out) :: sigma_rate(points, 0:column%levels)   !< d(sigma)/dt at the layer edges
    real(wp), intent(out) :: pressure_rate(points, column%levels)  !< omega/pressure
    real(wp), intent(out) :: surface_rate(points)                  !< tendency of ln(surface pressure)
    integer :: k

    do k = 1, column%levels
      outflow(:, k) = divergence(:, k) + (wind(:, k, east)*slope(:, east) + wind(:, k, north)*slope(:, north))
    end do
    call column%compression(points, outflow, pressure_rate, surface_rate)
    sigma_rate(:, 0) = 0
    do k = 1, column%levels
      pressure_rate(:, k) = pressure_rate(:, k) + (outflow(:, k) - divergence(:, k))
      sigma_rate(:, k) = sigma_rate(:, k - 1) - column%thickness(k)*(outflow(:, k) + surface_rate)
    end do
    sigma_rate(:, column%levels) = 0
  end subroutine vertical_motion

  !> The acceleration is `force` less the gradients of `energy` and of the linear terms.
  pure subroutine wind_tendencies(column, points, coriolis, wind, vorticity, temperature, virtual_excess, slope, &
                                  sigma_rate, force, energy)
    type(column_constants), intent(in) :: column
    integer, intent(in) :: points
    real(wp), intent(in) :: coriolis, wind(points, column%levels, 2), vorticity(points, column%levels)  !< [m s-1]
    real(wp), intent(in) :: temperature(points, column%levels)     !< less the reference temperature [K]
    real(wp), intent(in) :: virtual_excess(points, column%levels)  !< virtual less actual temperature [K]
    real(wp), intent(in) :: slope(points, 2), sigma_rate(points, 0:column%levels)
    real(wp), intent(out) :: force(points, column%levels, 2), energy(points, column%levels)  !< [m2 s-2]
    real(wp) :: spin, buoyancy, weight
    integer :: i, k, above, below

    do k = 1, column%levels
      above = max(k - 1, 1)
      below = min(k + 1, column%levels)
      weight = 0.5_wp/column%thickness(k)
      !$omp simd private(spin, buoyancy)
      do i = 1, points
        spin = vorticity(i, k) + coriolis
        buoyancy = column%gas_constant*(temperature(i, k) + virtual_excess(i, k))
        force(i, k, east) = spin*wind(i, k, north) - buoyancy*slope(i, east) - weight &
          *vertical_advection(sigma_rate(i, k - 1), sigma_rate(i, k), wind(i, above, east), wind(i, k, east), &
                              wind(i, below, east))
        force(i, k, north) = -spin*wind(i, k, east) - buoyancy*slope(i, north) - weight &
          *vertical_advection(sigma_rate(i, k - 1), sigma_rate(i, k), wind(i, above, north), wind(i, k, north), &
                              wind(i, below, north))
        energy(i, k) = (wind(i, k, east)**2 + wind(i, k, north)**2)/2
      end do
    end do
    call column%add_geopotential(points, virtual_excess, energy)
  end subroutine wind_tendencies

  !> Advection, compression, and the heat from the work done against the diffusion and the sponge.
  pure subroutine temperature_tendency(column, points, wind, friction, temperature, gradient, virtual_excess, sigma_rate, &
                                       pressure_rate, tendency, dissipation)
    type(column_constants), intent(in) :: column
    integer, intent(in) :: points
    real(wp), intent(in) :: wind(points, column%levels, 2)      !< [m s-1]
    real(wp), intent(in) :: friction(points, column%levels)     !< rate of that work [m3 s-3]
    real(wp), intent(in) :: temperature(points, column%levels)  !< less the reference temperature [K]
    real(wp), intent(in) :: gradient(points, column%levels, 2), virtual_excess(points, column%levels)  !< [K]
    real(wp), intent(in) :: sigma_rate(points, 0:column%levels), pressure_rate(points, column%levels)
    real(wp), intent(out) :: tendency(points, column%levels)    !< [K m s-1]
    real(wp), intent(out) :: dissipation(points)                !< column mean [m3 s-3]
    real(wp) :: virtual_temperature, weight, per_heat
    integer :: i, k, above, below

    per_heat = 1/column%heat_capacity
    dissipation = 0
    do k = 1, column%levels
      above = max(k - 1, 1)
      below = min(k + 1, column%levels)
      weight = 0.5_wp/column%thickness(k)
      !$omp simd private(virtual_temperature)
      do i = 1, points
        virtual_temperature = real(reference_temperature, wp) + temperature(i, k) + virtual_excess(i, k)
        tendency(i, k) = per_heat*(column%gas_constant*virtual_temperature*pressure_rate(i, k) + friction(i, k)) - weight &
          *vertical_advection(sigma_rate(i, k - 1), sigma_rate(i, k), temperature(i, above), temperature(i, k), &
                              temperature(i, below))
        dissipation(i) = dissipation(i) + column%thickness(k)*friction(i, k)
      end do
    end do
    ! In a pass of its own: more arrays at once would evict each other from the cache.
    tendency = tendency - (wind(:, :, east)*gradient(:, :, east) + wind(:, :, north)*gradient(:, :, north))
  end subroutine temperature_tendency

  !> Twice the layer's thickness times d(sigma)/dt d(value)/d(sigma).
  elemental real(wp) function vertical_advection(rate_above, rate_below, above, here, below)
    real(wp), intent(in) :: rate_above, rate_below, above, here, below

    vertical_advection = rate_above*(here - above) + rate_below*(below - here)
  end function vertical_advection
end module ec_grid_tendencies
