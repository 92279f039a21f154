!> Turns one step of one block into output variables.
module ec_block_diagnostics
  use ec_kinds, only: wp, dp, block_size
  use ec_air_columns, only: air_columns, cloud_field, precipitation, most_levels
  use ec_constants, only: melting_point
  use ec_exchange, only: sea_exchange
  use ec_land, only: land_type
  use ec_output_variables, only: ts, tas, tos, pr, prc, prsn, evspsbl, prw, clwvi, clivi, clt, rsdt, rsut, rlut, &
                                 rsutcs, rlutcs, rsds, rsus, rlds, rlus, hfss, hfls, tauu, tauv, siconc, sithick, &
                                 sisnmass, snw, mrso, mrro, snow_discharge, tos_lower, ocean_convergence, open_water, &
                                 siu, siv, hus, hur, cl, clw, cli
  use ec_radiative_heating, only: outgoing_longwave, kept_profiles, kept_values, shortwave_down_net, surface_emission, &
                                  surface_shortwave_down, clear_outgoing, clear_reflected, total_cloud
  use ec_surface, only: surface_type
  use ec_tiles, only: surface_forcing, surface_response
  use ec_time_means, only: time_means
  implicit none (type, external)
  private
  public :: add_water, add_radiation, add_ground

  real(wp), parameter, public :: percent = 100
  !> The maps that `add_ground` adds to.
  integer, parameter, public :: ground_maps(*) = [ts, tas, rlds, rlus, hfss, hfls, evspsbl, tauu, tauv, tos, tos_lower, &
                                                  ocean_convergence, siconc, sithick, sisnmass, siu, siv, snw, mrso, mrro, &
                                                  snow_discharge, open_water]

contains

  pure subroutine add_water(air, cloud, relative_humidity, convective, falling, block, means)
    type(air_columns), intent(in) :: air
    type(cloud_field), intent(in) :: cloud
    real(wp), intent(in) :: relative_humidity(block_size, most_levels)
    type(precipitation), intent(in) :: convective, falling
    integer, intent(in) :: block
    type(time_means), intent(inout) :: means
    real(wp) :: specific_humidity(block_size, most_levels), ice_path(block_size)

    if (means%sampling) then
      specific_humidity(:, :air%levels) = air%vapour(:, :air%levels)/(1 + air%vapour(:, :air%levels))
      call means%add_profile(block, hus, 1.0_wp, specific_humidity)
      call means%add_profile(block, hur, percent, relative_humidity)
      call means%add_profile(block, cl, percent, cloud%fraction)
      call means%add_profile(block, clw, 1.0_wp, cloud%liquid)
      call means%add_profile(block, cli, 1.0_wp, cloud%ice)
    end if
    ice_path = air%column_total(cloud%ice)
    call add(means%maps(:, prw, block), air%column_total(air%vapour))
    call add(means%maps(:, clwvi, block), air%column_total(cloud%liquid) + ice_path)
    call add(means%maps(:, clivi, block), ice_path)
    call add(means%maps(:, pr, block), falling%rain + falling%snow)
    call add(means%maps(:, prc, block), convective%rain + convective%snow)
    call add(means%maps(:, prsn, block), falling%snow)
  end subroutine add_water

  pure subroutine add_radiation(levels, profiles, values, sunlight, emission, block, means)
    integer, intent(in) :: levels, block
    real(wp), intent(in) :: profiles(block_size, 0:levels, kept_profiles), values(block_size, kept_values)
    real(wp), intent(in) :: sunlight(block_size), emission(block_size)  !< [W m-2]
    type(time_means), intent(inout) :: means

    call add(means%maps(:, rsdt, block), sunlight)
    call add(means%maps(:, rsut, block), sunlight*(1 - profiles(:, 0, shortwave_down_net)))
    call add(means%maps(:, rlut, block), outgoing_longwave(levels, profiles, emission - values(:, surface_emission)))
    call add(means%maps(:, rsutcs, block), sunlight*values(:, clear_reflected))
    call add(means%maps(:, rlutcs, block), values(:, clear_outgoing))
    call add(means%maps(:, rsds, block), sunlight*values(:, surface_shortwave_down))
    call add(means%maps(:, rsus, block), &
             sunlight*(values(:, surface_shortwave_down) - profiles(:, levels, shortwave_down_net)))
    call add(means%maps(:, clt, block), percent*values(:, total_cloud))
  end subroutine add_radiation

  pure subroutine add_ground(surface, sea, forcing, response, block, means)
    type(surface_type), intent(in) :: surface
    type(sea_exchange), intent(in) :: sea
    type(surface_forcing), intent(in) :: forcing
    type(surface_response), intent(in) :: response
    integer, intent(in) :: block
    type(time_means), intent(inout) :: means

    call add_surface(forcing, response, block, means)
    call add_sea(sea, block, means)
    if (allocated(surface%land)) call add_land(surface%land, response, block, means)
  end subroutine add_ground

  pure subroutine add_surface(forcing, response, block, means)
    type(surface_forcing), intent(in) :: forcing
    type(surface_response), intent(in) :: response
    integer, intent(in) :: block
    type(time_means), intent(inout) :: means

    call add(means%maps(:, ts, block), response%temperature)
    call add(means%maps(:, tas, block), response%screen_temperature)
    call add(means%maps(:, rlds, block), forcing%longwave_down)
    call add(means%maps(:, rlus, block), response%emission)
    call add(means%maps(:, hfss, block), response%flux%heat)
    call add(means%maps(:, hfls, block), response%latent_heat)
    call add(means%maps(:, evspsbl, block), response%flux%vapour)
    call add(means%maps(:, tauu, block), -response%flux%u)
    call add(means%maps(:, tauv, block), -response%flux%v)
  end subroutine add_surface

  pure subroutine add_sea(sea, block, means)
    type(sea_exchange), intent(in) :: sea
    integer, intent(in) :: block
    type(time_means), intent(inout) :: means
    real(dp) :: share(block_size), cover(block_size)  !< of the cell, by sea [1] and by its ice [%]
    integer :: first, last, row

    call means%locate(block, first, last, row)
    share = 1 - means%land(first:last, row)
    cover = percent*share*sea%ice_fraction(first:last, row)
    means%maps(:, tos, block) = means%maps(:, tos, block) + share*(sea%sea_temperature(first:last, row) - melting_point)
    means%maps(:, tos_lower, block) = means%maps(:, tos_lower, block) &
                                      + share*(sea%lower_temperature(first:last, row) - melting_point)
    means%maps(:, ocean_convergence, block) = means%maps(:, ocean_convergence, block) + share*sea%convergence(first:last, row)
    means%maps(:, siconc, block) = means%maps(:, siconc, block) + cover
    means%maps(:, sithick, block) = means%maps(:, sithick, block) + cover*sea%ice_thickness(first:last, row)
    means%maps(:, sisnmass, block) = means%maps(:, sisnmass, block) + cover*sea%snow(first:last, row)
    if (.not. allocated(sea%ice_u)) return
    means%maps(:, siu, block) = means%maps(:, siu, block) + cover*sea%ice_u(first:last, row)
    means%maps(:, siv, block) = means%maps(:, siv, block) + cover*sea%ice_v(first:last, row)
  end subroutine add_sea

  pure subroutine add_land(land, response, block, means)
    type(land_type), intent(in) :: land
    type(surface_response), intent(in) :: response
    integer, intent(in) :: block
    type(time_means), intent(inout) :: means
    integer :: first, last, row

    call means%locate(block, first, last, row)
    associate (share => land%fraction(first:last, row))
      means%maps(:, snw, block) = means%maps(:, snw, block) + share*land%snow(first:last, row)
      means%maps(:, mrso, block) = means%maps(:, mrso, block) + share*land%water(first:last, row)
      means%maps(:, mrro, block) = means%maps(:, mrro, block) + share*response%runoff
      means%maps(:, snow_discharge, block) = means%maps(:, snow_discharge, block) + share*response%discharge
    end associate
    if (.not. land%settings%frozen_world) return
    means%maps(:, open_water, block) = means%maps(:, open_water, block) + percent*land%open_water(first, row)
  end subroutine add_land

  pure subroutine add(sums, values)
    real(dp), intent(inout) :: sums(block_size)
    real(wp), intent(in) :: values(block_size)

    sums = sums + values
  end subroutine add
end module ec_block_diagnostics
