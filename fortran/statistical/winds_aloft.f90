!> The statistical atmosphere's winds on levels, for output: the surface wind, the thermal wind, and the overturning.
module ec_winds_aloft
  use ec_kinds, only: wp, dp, block_size
  use ec_air_faces, only: azonal
  use ec_air_profile, only: layer_share
  use ec_circulation, only: boundary_layer_depth
  use ec_statistical_air, only: statistical_air, outflow_depth, block_of, set_block
  implicit none (type, external)
  private
  public :: find_winds_aloft

contains

  !> Fields are (longitude, latitude, level).
  pure subroutine find_winds_aloft(air, u, v, omega)
    type(statistical_air), intent(in) :: air
    real(dp), allocatable, intent(out) :: u(:, :, :), v(:, :, :)  !< [m s-1]
    real(dp), allocatable, intent(out) :: omega(:, :, :)          !< [Pa s-1]
    real(dp), dimension(size(air%water, 1), size(air%water, 2)) :: ground, log_top, cell_wind, inflow, above
    real(dp), dimension(size(air%water, 1), size(air%water, 2), 3) :: east, north, response
    integer :: k

    allocate (u(size(ground, 1), size(ground, 2), air%levels%count))
    allocate (v, omega, mold=u)
    ground = log(air%faces%mass/air%faces%sea_level_mass)
    log_top = ground + log(air%tropopause)
    call air%faces%gradient(log(air%sea_level_temperature), east(:, :, 1), north(:, :, 1))
    call air%faces%gradient(air%power, east(:, :, 2), north(:, :, 2))
    call air%faces%gradient(log_top, east(:, :, 3), north(:, :, 3))
    cell_wind = air%faces%grid%by_row(air%flow%cells%wind(air%faces%grid%latitude))
    above = 0
    do k = 1, air%levels%count
      call thickness_response(ground + log(air%levels%full(k)), air%power, log_top, response(:, :, 1), response(:, :, 2), &
                              response(:, :, 3))
      associate (scale => air%planet%air%gas_constant*air%sea_level_temperature*air%flow%geostrophy)
        u(:, :, k) = air%flow%u - scale*sum(response*north, dim=3)
        v(:, :, k) = air%flow%v - cell_wind + scale*sum(response*east, dim=3)
      end associate
      inflow = overturning(air, k)
      ! A geostrophic wind carries no mass across a latitude.
      v(:, :, k) = azonal(v(:, :, k)*air%faces%mass)/air%faces%mass + cell_wind*inflow
      inflow = inflow*air%levels%thickness(k)/boundary_layer_depth
      omega(:, :, k) = air%planet%gravity*air%flow%lifting*(above + inflow/2)
      above = above + inflow
    end do
  end subroutine find_winds_aloft

  !> The change of the geopotential of a pressure, over R and the temperature at sea level, with the logarithm of that
  !> temperature, with the profile's power, and with the logarithm of the tropopause's pressure.
  elemental subroutine thickness_response(log_pressure, power, log_top, by_temperature, by_power, by_tropopause)
    real(dp), intent(in) :: log_pressure, power, log_top  !< pressures are over that at sea level
    real(dp), intent(out) :: by_temperature, by_power, by_tropopause
    real(dp) :: below, beyond, cooled

    below = max(log_pressure, log_top)
    beyond = below - log_pressure
    cooled = exp(power*below)
    by_temperature = (1 - cooled)/power + cooled*beyond
    by_power = cooled*below*(beyond - 1/power) - (1 - cooled)/power**2
    by_tropopause = power*cooled*beyond
  end subroutine thickness_response

  !> A level's wind, over that of the boundary layer [1].
  pure function overturning(air, k) result(share)
    type(statistical_air), intent(in) :: air
    integer, intent(in) :: k
    real(dp) :: share(size(air%water, 1), size(air%water, 2))
    real(wp), parameter :: ground(block_size) = 1, inflow_top(block_size) = real(1 - boundary_layer_depth, wp)
    integer :: b

    do b = 1, size(air%blocks)
      associate (top => block_of(air%tropopause, b))
        call set_block(share, b, layer_share(air%levels, k, inflow_top, ground) - real(boundary_layer_depth/outflow_depth, wp) &
                       *layer_share(air%levels, k, top, top + real(outflow_depth, wp)))
      end associate
    end do
  end function overturning
end module ec_winds_aloft
