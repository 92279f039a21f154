!> The shifts of sea ice in an accelerated spin-up, on ice that grows by Stefan's law and melts at a fixed rate.
program test_ice_spin_up
  use checks, only: checker
  use ec_kinds, only: dp
  use ec_constants, only: fusion_heat
  use ec_ice_spin_up, only: shifted_ice, fading_conduction
  use ec_random, only: random_stream, new_random_stream
  use ec_sea_ice, only: ice_cell, ice_density
  implicit none (type, external)
  type(checker) :: check

  call ice_reaches_its_steady_mass()
  call limits_hold()
  call seasonal_ice_is_left_alone()
  call the_heat_of_growth_fades()
  call check%finish()

contains

  !> One orbit of d(mass)/dt = stefan/mass - melting.
  subroutine grow(cell, stefan, melting, conducted_heat)
    type(ice_cell), intent(inout) :: cell
    real(dp), intent(in) :: stefan, melting  !< [kg2 m-4 orbit-1], [kg m-2 orbit-1]
    real(dp), intent(out) :: conducted_heat  !< [J m-2]
    integer, parameter :: steps = 100
    integer :: step

    conducted_heat = 0
    do step = 1, steps
      conducted_heat = conducted_heat + fusion_heat*stefan/cell%ice/steps
      cell%ice = cell%ice + (stefan/cell%ice - melting)/steps
    end do
  end subroutine grow

  !> Unshifted, such ice takes from 7 to 400 orbits for each e-folding.
  subroutine ice_reaches_its_steady_mass()
    type(random_stream) :: random
    type(ice_cell) :: cell
    real(dp) :: stefan, steady, before, heat, miss
    integer :: trial, orbit

    random = new_random_stream(3)
    miss = 0
    do trial = 1, 300
      stefan = random%uniform(2.0e6_dp, 1.0e7_dp)
      steady = ice_density*random%uniform(9.0_dp, 30.0_dp)
      cell = ice_cell(fraction=1, ice=steady*8**random%uniform(-1.0_dp, 1.0_dp))
      do orbit = 1, 4
        before = cell%ice
        call grow(cell, stefan, stefan/steady, heat)
        cell = shifted_ice(cell, before, heat)
      end do
      miss = max(miss, abs(cell%ice/steady - 1))
    end do
    call check%within("the largest relative error of the mass after four shifts", miss, 0.0_dp, 0.01_dp)
  end subroutine ice_reaches_its_steady_mass

  subroutine limits_hold()
    type(ice_cell), parameter :: cell = ice_cell(fraction=0.9_dp, ice=9000, heat=-1.0e8_dp)
    type(ice_cell) :: shifted

    shifted = shifted_ice(cell, cell%ice - 1000, 0.0_dp)
    call check%near("ice that nothing limits gains three times its earlier mass", shifted%ice, cell%ice + 3*8000, 1.0e-6_dp)
    call check%that("and keeps its cover and its heat", abs(shifted%fraction - cell%fraction) + abs(shifted%heat/cell%heat - 1) &
                    < 1.0e-12_dp)
    shifted = shifted_ice(cell, cell%ice + 1000, -1.0e7_dp)
    call check%near("ice that only melts keeps a quarter", shifted%ice, cell%ice/4, 1.0e-6_dp)
    shifted = shifted_ice(cell, cell%ice - 1, 0.0_dp)
    call check%near("slow growth is carried on to 1,000 orbits", shifted%ice, cell%ice + 999, 1.0e-6_dp)
  end subroutine limits_hold

  subroutine seasonal_ice_is_left_alone()
    type(ice_cell), parameter :: cell = ice_cell(fraction=1, ice=900)
    type(ice_cell) :: shifted(3)

    shifted = shifted_ice([cell, cell, ice_cell()], [800.0_dp, 0.0_dp, 800.0_dp], fusion_heat*1000)
    call check%that("ice that has regrown, is new or has gone is not shifted", all(shifted%ice == [cell%ice, cell%ice, 0.0_dp]))
  end subroutine seasonal_ice_is_left_alone

  subroutine the_heat_of_growth_fades()
    type(ice_cell) :: cell
    real(dp) :: heat

    cell = ice_cell(fraction=1, ice=20000)
    call grow(cell, 4.0e6_dp, 100.0_dp, heat)
    call check%near("the conduction that fades, over the heat of the ice's growth", &
                    fading_conduction(cell, 20000.0_dp, heat)/(fusion_heat*(cell%ice - 20000)), 1.0_dp, 0.02_dp)
    call check%that("open water has none", fading_conduction(ice_cell(), 100.0_dp, heat) == 0)
  end subroutine the_heat_of_growth_fades
end program test_ice_spin_up
