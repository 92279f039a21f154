!> How an accelerated spin-up moves sea ice that stays in place toward its steady thickness, from one orbit's growth.
!>
!> Conduction freezes the base at a rate that is inversely proportional to the thickness (Stefan's law). The rest of the
!> mass balance, from snowfall, melting and the ocean's heat, does not depend on it. Steady ice has the two cancel.
module ec_ice_spin_up
  use ec_kinds, only: dp
  use ec_constants, only: fusion_heat
  use ec_sea_ice, only: ice_cell, remade, ice_density
  implicit none (type, external)
  private
  public :: shifted_ice, fading_conduction

contains

  !> The mass changes by a factor of 4 at most. Seasonal ice relaxes within an orbit, and is left as it is.
  elemental function shifted_ice(cell, earlier_mass, conducted_heat) result(shifted)
    type(ice_cell), intent(in) :: cell
    real(dp), intent(in) :: earlier_mass    !< with its snow, when the orbit began [kg m-2]
    real(dp), intent(in) :: conducted_heat  !< upward through the ice, over the orbit [J m-2]
    type(ice_cell) :: shifted
    real(dp), parameter :: most_orbits = 1000  !< beyond this the weather in one orbit's snowfall would decide
    real(dp), parameter :: largest_factor = 4  !< [1]
    real(dp) :: mass, growth, loss, change     !< [kg m-2]
    real(dp) :: orbits                         !< of this growth, to the steady mass

    shifted = cell
    mass = min(cell%ice, earlier_mass)
    if (mass <= 0) return
    growth = cell%ice + cell%snow - earlier_mass
    loss = max(0.0_dp, conducted_heat)/fusion_heat - growth
    orbits = mass/max(loss, mass/most_orbits) - 1
    if (orbits <= 0) return
    change = max(mass*(1/largest_factor - 1), min(mass*(largest_factor - 1), growth*orbits))
    shifted = remade(cell, cell%fraction, (cell%ice + change)/(ice_density*cell%fraction), cell%snow/cell%fraction)
  end function shifted_ice

  !> What that shift would take off an orbit's conduction. It is negative for ice that thins [J m-2].
  elemental real(dp) function fading_conduction(cell, earlier_mass, conducted_heat)
    type(ice_cell), intent(in) :: cell
    real(dp), intent(in) :: earlier_mass, conducted_heat  !< as above
    type(ice_cell) :: shifted

    shifted = shifted_ice(cell, earlier_mass, conducted_heat)
    fading_conduction = 0
    if (shifted%ice > 0) fading_conduction = max(0.0_dp, conducted_heat)*(1 - cell%ice/shifted%ice)
  end function fading_conduction
end module ec_ice_spin_up
