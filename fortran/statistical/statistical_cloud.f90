!> Stratus, cumulus and rain, from humidity and rising motion (after Kienert et al. 2013, sections 2.2 and 4.1.2).
module ec_statistical_cloud
  use ec_kinds, only: wp, dp, block_size
  use ec_air_columns, only: air_columns, cloud_field
  use ec_air_profile, only: layer_share
  use ec_constants, only: vaporisation_heat, vapour_gas_constant
  use ec_saturation, only: liquid_share
  use ec_sigma_levels, only: sigma_levels
  implicit none (type, external)
  private
  public :: storminess, cumulus_cover, lay_clouds, rainfall

  type, public :: cloud_settings
    real(wp) :: stratus_cover, cumulus_cover  !< [1]
    real(wp) :: water_path                    !< within a cloud in moist air [kg m-2]
    real(wp) :: stratus_top                   !< its height over the tropopause's [1]
  end type cloud_settings

contains

  !> From 0 under steady subsidence to 1 in strong ascent.
  elemental real(dp) function storminess(updraught)
    real(dp), intent(in) :: updraught  !< [m s-1]
    real(dp), parameter :: typical = 2.0e-3_dp

    storminess = updraught**2/(updraught**2 + typical**2)
  end function storminess

  elemental real(dp) function cumulus_cover(settings, updraught, vapour) result(cover)
    type(cloud_settings), intent(in) :: settings
    real(dp), intent(in) :: updraught, vapour  !< [m s-1], [kg kg-1]
    real(dp), parameter :: typical = 3.0e-5_dp  !< of their product [m s-1]

    cover = settings%cumulus_cover*updraught*vapour/sqrt((updraught*vapour)**2 + typical**2)
  end function cumulus_cover

  !> Stratus fills the lower troposphere, and cumulus nearly all of it.
  pure subroutine lay_clouds(settings, levels, air, humidity, stormy, cumulus, tropopause, cloud)
    type(cloud_settings), intent(in) :: settings
    type(sigma_levels), intent(in) :: levels
    type(air_columns), intent(in) :: air
    real(wp), intent(in) :: humidity(block_size)  !< relative, at the ground [1]
    real(wp), intent(in) :: stormy(block_size), cumulus(block_size), tropopause(block_size)  !< [1]
    type(cloud_field), intent(inout) :: cloud
    real(wp), parameter :: base(block_size) = 0.9_wp, thinnest = 0.05_wp, below_tropopause = 1.15_wp
    real(wp), parameter :: half_water = 1.5_wp  !< the vapour path at which clouds hold half their water [kg m-2]
    real(wp), parameter :: calm_share = 0.3_wp  !< of the stratus, that needs no ascent [1]
    real(wp), dimension(block_size) :: stratus, stratus_top, cumulus_top, path, in_stratus, in_cumulus, water
    integer :: k

    stratus = settings%stratus_cover*min(humidity, 1.0_wp)*sqrt(min(humidity, 1.0_wp))*(calm_share + stormy)
    stratus = min(stratus, 1.0_wp)*(1 - cumulus)
    stratus_top = min(base - thinnest, exp(settings%stratus_top*(0.5_wp + stormy)*log(tropopause)))
    cumulus_top = min(stratus_top, below_tropopause*tropopause)
    path = air%column_total(air%vapour)
    path = settings%water_path*(0.5_wp + stormy)*path/(path + half_water)*air%gravity/air%surface_pressure
    do k = 1, levels%count
      in_stratus = layer_share(levels, k, stratus_top, base)
      in_cumulus = layer_share(levels, k, cumulus_top, base)
      cloud%fraction(:, k) = stratus*in_stratus + cumulus*in_cumulus
      water = path*(stratus*in_stratus/(base - stratus_top) + cumulus*in_cumulus/(base - cumulus_top))
      cloud%liquid(:, k) = water*liquid_share(air%temperature(:, k))
      cloud%ice(:, k) = water - cloud%liquid(:, k)
    end do
  end subroutine lay_clouds

  !> What rises out of the boundary layer rains, the more the moister it is, and so does all beyond saturation.
  !> The step is backward in the drying and the warming that rain itself brings [kg m-2 s-1].
  elemental real(dp) function rainfall(lifted, humidity, water, temperature, moistening, warming, latent_warming, seconds)
    real(dp), intent(in) :: lifted          !< vapour in the updraughts [kg m-2 s-1]
    real(dp), intent(in) :: humidity        !< relative [1]
    real(dp), intent(in) :: water           !< [kg m-2]
    real(dp), intent(in) :: temperature     !< [K]
    real(dp), intent(in) :: moistening      !< by all else [kg m-2 s-1]
    real(dp), intent(in) :: warming         !< likewise [K s-1]
    real(dp), intent(in) :: latent_warming  !< [K m2 kg-1]
    real(dp), intent(in) :: seconds         !< [s]
    real(dp), parameter :: matching_humidity = 0.75_dp  !< at which rain equals what is lifted [1]
    real(dp), parameter :: trace = 1.0e-12_dp           !< avoids 0/0
    integer, parameter :: steepness = 6
    real(dp) :: now, by_water, by_warmth

    now = lifted*(humidity/matching_humidity)**steepness
    by_water = seconds*(steepness + 1)*now/max(water, trace)
    by_warmth = seconds*steepness*now*vaporisation_heat/(vapour_gas_constant*temperature**2)
    rainfall = max((now + by_water*moistening - by_warmth*warming)/(1 + by_water + by_warmth*latent_warming), &
                   water*(1 - 1/max(humidity, trace))/seconds + moistening)
    rainfall = max(0.0_dp, min(rainfall, water/seconds + moistening))
  end function rainfall
end module ec_statistical_cloud
