!> Broadband albedo of water, ice and snow (Charnay et al. 2013, eqs. 7 and 11).
module ec_albedo
  use ec_kinds, only: dp
  implicit none (type, external)
  private
  public :: sea_ice_albedo, snowy_albedo, snow_cover, pond_cover

  real(dp), parameter :: thinnest_ice_albedo = 0.2_dp  !< [1]
  real(dp), parameter :: opaque_ice = 0.5_dp           !< e-folding thickness [m]
  real(dp), parameter :: opaque_snow = 33              !< enough to hide what lies below [kg m-2]

  type, public :: albedo_settings
    real(dp) :: ocean, ice, snow  !< [1]
  end type albedo_settings

contains

  elemental function sea_ice_albedo(settings, thickness, snow) result(albedo)
    type(albedo_settings), intent(in) :: settings
    real(dp), intent(in) :: thickness  !< [m]
    real(dp), intent(in) :: snow       !< [kg m-2]
    real(dp) :: albedo                 !< [1]
    real(dp), parameter :: deepest = 40  !< e-foldings beyond which exp only underflows

    albedo = settings%ice - max(0.0_dp, settings%ice - thinnest_ice_albedo)*exp(-min(thickness/opaque_ice, deepest))
    albedo = snowy_albedo(settings, albedo, snow)
  end function sea_ice_albedo

  elemental function snowy_albedo(settings, bare, snow) result(albedo)
    type(albedo_settings), intent(in) :: settings
    real(dp), intent(in) :: bare  !< the albedo without snow [1]
    real(dp), intent(in) :: snow  !< [kg m-2]
    real(dp) :: albedo            !< [1]

    albedo = bare + (settings%snow - bare)*snow_cover(snow)
  end function snowy_albedo

  elemental real(dp) function snow_cover(snow)
    real(dp), intent(in) :: snow  !< [kg m-2]

    snow_cover = min(1.0_dp, snow*(1/opaque_snow))
  end function snow_cover

  !> How far meltwater hides the ice under it, unless snow or new ice hides the water. Its e-folding depth is
  !> that of ponds in visible light (Ebert and Curry 1993) [1].
  elemental real(dp) function pond_cover(water, snow)
    real(dp), intent(in) :: water, snow  !< [kg m-2]
    real(dp), parameter :: opaque_water = 120  !< [kg m-2]
    real(dp), parameter :: deepest = 40

    pond_cover = (1 - snow_cover(snow))*(1 - exp(-min(water*(1/opaque_water), deepest)))
  end function pond_cover
end module ec_albedo
