!> An ozone layer like today's global mean.
module ec_ozone
  use ec_kinds, only: dp
  use ec_constants, only: avogadro
  implicit none (type, external)
  private
  public :: ozone_fractions

contains

  !> Layer mole fractions that hold the column of Green's (1964) profile between given pressures.
  !> The layer keeps its pressure and its number of molecules whatever the air below it.
  pure function ozone_fractions(interface_pressure, gravity, molar_mass) result(fraction)
    real(dp), intent(in) :: interface_pressure(0:)  !< top first [Pa]
    real(dp), intent(in) :: gravity                 !< [m s-2]
    real(dp), intent(in) :: molar_mass              !< of the air [kg mol-1]
    real(dp) :: fraction(ubound(interface_pressure, 1))
    real(dp), parameter :: column = 300*2.687e20_dp/avogadro  !< 300 Dobson units [mol m-2]
    real(dp), parameter :: peak_pressure = 4300               !< at 22 km [Pa]
    real(dp), parameter :: steepness = 1.4_dp                 !< the air's scale height over the layer's, 7 km / 5 km
    real(dp) :: above(0:size(fraction))                       !< [mol m-2]
    integer :: layers

    layers = size(fraction)
    above = column*(1 - 1/(1 + (interface_pressure/peak_pressure)**steepness))
    fraction = (above(1:) - above(:layers - 1))*gravity*molar_mass &
               /(interface_pressure(1:) - interface_pressure(:layers - 1))
  end function ozone_fractions
end module ec_ozone
