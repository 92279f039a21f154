!> Albedo as a function of the mean surface temperature, which gives a column the ice-albedo feedback.
module ec_albedo_laws
  use ec_kinds, only: dp
  use ec_column_settings, only: column_settings
  implicit none (type, external)
  private
  public :: surface_albedo, absorbed_sunlight, follows_temperature, thaw_temperature, corners

  !> Kienert et al. (2013), eqs. 5 and 6: frozen below the first temperature, ice-free above the second [K]
  real(dp), parameter :: kienert_frozen = 268, kienert_ice_free = 298
  real(dp), parameter :: hair = 1.0e-3_dp  !< to either side of a jump [K]

contains

  !> The albedo that the shortwave scheme sees.
  pure real(dp) function surface_albedo(settings, temperature) result(albedo)
    type(column_settings), intent(in) :: settings
    real(dp), intent(in) :: temperature  !< [K]

    albedo = settings%surface_albedo
    if (settings%albedo == "kienert_surface") albedo = kienert(temperature, 0.81_dp, 0.37_dp, 0.01_dp)
  end function surface_albedo

  !> By planet and air together. A planetary albedo overrules the shortwave scheme, which then only heats the air [W m-2].
  pure real(dp) function absorbed_sunlight(settings, temperature, by_scheme) result(absorbed)
    type(column_settings), intent(in) :: settings
    real(dp), intent(in) :: temperature  !< [K]
    real(dp), intent(in) :: by_scheme    !< [W m-2]
    real(dp) :: frozen                   !< 1 at the thaw temperature, 0 when ice-free

    select case (settings%albedo)
    case ("planetary")
      absorbed = settings%sunlight*(1 - settings%planetary_albedo)
    case ("kienert_planetary")
      absorbed = settings%sunlight*(1 - kienert(temperature, 0.74_dp, 0.41_dp, 0.004_dp))
    case ("fitted")
      absorbed = settings%sunlight*(1 - broken_line(settings%albedo_temperatures, settings%albedo_values, temperature))
    case ("edkins")  ! Edkins (2016), eqs. 8.1 to 8.3
      frozen = (settings%ice_free_temperature - temperature)/(settings%ice_free_temperature - settings%thaw_temperature)
      absorbed = settings%sunlight*(1 - settings%ice_free_albedo - (settings%planetary_albedo - settings%ice_free_albedo) &
                                    *min(1.0_dp, max(0.0_dp, frozen))**2) &
                 + settings%snowball_slope*min(0.0_dp, temperature - settings%thaw_temperature)
    case default
      absorbed = by_scheme
    end select
  end function absorbed_sunlight

  !> Level beyond its ends.
  pure real(dp) function broken_line(x, y, at)
    real(dp), intent(in) :: x(:), y(:), at
    integer :: n

    n = size(x)
    broken_line = y(1) + sum((y(2:) - y(:n - 1))*max(0.0_dp, min(1.0_dp, (at - x(:n - 1))/(x(2:) - x(:n - 1)))))
  end function broken_line

  pure real(dp) function kienert(temperature, frozen, critical, slope) result(albedo)
    real(dp), intent(in) :: temperature, frozen, critical, slope

    albedo = merge(frozen, critical - slope*(min(temperature, kienert_ice_free) - kienert_frozen), &
                   temperature < kienert_frozen)
  end function kienert

  pure logical function follows_temperature(settings)
    type(column_settings), intent(in) :: settings

    follows_temperature = size(corners(settings)) > 0
  end function follows_temperature

  !> The warmest that a snowball can be [K].
  pure real(dp) function thaw_temperature(settings)
    type(column_settings), intent(in) :: settings

    thaw_temperature = merge(kienert_frozen - hair, settings%thaw_temperature, index(settings%albedo, "kienert") == 1)
    if (settings%albedo == "fitted") thaw_temperature = settings%albedo_temperatures(1)
  end function thaw_temperature

  !> The temperatures at which the law bends or jumps, which a search must not step over [K].
  pure function corners(settings)
    type(column_settings), intent(in) :: settings
    real(dp), allocatable :: corners(:)

    corners = [real(dp) ::]
    if (settings%albedo == "edkins") corners = [settings%thaw_temperature, settings%ice_free_temperature]
    if (settings%albedo == "fitted") corners = settings%albedo_temperatures
    if (index(settings%albedo, "kienert") == 1) corners = [kienert_frozen - hair, kienert_frozen, kienert_ice_free]
  end function corners
end module ec_albedo_laws
