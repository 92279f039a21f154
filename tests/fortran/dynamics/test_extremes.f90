!> The default step and diffusion stay stable on very different planets. The argument is the number of steps.
program test_extremes
  use ec_kinds, only: wp, dp
  use ec_constants, only: pi, seconds_per_day
  use ec_text, only: fixed
  use ec_dynamics, only: dynamics_settings
  use checks, only: checker
  use dry_planet, only: planet, new_planet, earth
  implicit none (type, external)

  type :: gas
    real(dp) :: gas_constant, heat_capacity  !< [J kg-1 K-1]
  end type gas
  type(gas), parameter :: nitrogen = gas(296.8_dp, 1040), carbon_dioxide = gas(188.9_dp, 770)
  type(checker) :: check
  character(len=8) :: argument
  integer :: steps

  call get_command_argument(1, argument)
  read (argument, *) steps
  call try("14 h day, cold stratosphere", 21, 16, nitrogen, 14.0_dp, 300.0_dp, 150.0_dp, steps)
  call try("24 h day, hot", 21, 16, nitrogen, 24.0_dp, 360.0_dp, 200.0_dp, steps)
  call try("cold CO2", 21, 16, carbon_dioxide, 24.0_dp, 230.0_dp, 130.0_dp, steps)
  call try("30 day rotation", 21, 16, carbon_dioxide, 720.0_dp, 350.0_dp, 150.0_dp, steps)
  call try("6 h day", 31, 10, nitrogen, 6.0_dp, 300.0_dp, 150.0_dp, steps)
  call try("5 levels", 21, 5, nitrogen, 24.0_dp, 300.0_dp, 150.0_dp, steps)
  call try("100 levels", 21, 100, nitrogen, 24.0_dp, 300.0_dp, 150.0_dp, steps/8)
  call try("T63", 63, 16, nitrogen, 24.0_dp, 300.0_dp, 150.0_dp, steps/8)
  call check%finish()

contains

  subroutine try(name, truncation, levels, air, day, warmest, coldest, count)
    character(len=*), intent(in) :: name
    integer, intent(in) :: truncation, levels, count
    type(gas), intent(in) :: air
    real(dp), intent(in) :: day               !< [h]
    real(dp), intent(in) :: warmest, coldest  !< of the equilibrium [K]
    type(dynamics_settings) :: settings
    type(planet) :: world
    real(dp) :: speed, fixer, substeps
    integer :: step

    settings = earth
    settings%gas_constant = air%gas_constant
    settings%heat_capacity = air%heat_capacity
    settings%rotation_rate = 2*pi/(3600*day)
    settings%sponge_time = seconds_per_day
    world = new_planet(truncation, levels, .false., 1, settings)
    world%state%temperature = real(warmest + coldest, wp)/2
    world%state%tracers(:, :, :world%grid%latitudes/2, 1) = 1
    call world%add_mountain(4000.0_dp)
    call world%start()
    speed = 0
    fixer = 0
    substeps = 0
    do step = 1, count
      call force(world, warmest, coldest)
      call world%step()
      speed = max(speed, world%top_speed())
      fixer = fixer + world%core%energy_fixer/(count*world%settings%time_step)
      substeps = substeps + real(world%core%substeps, dp)/count
    end do
    print "(a)", name//": "//fixed(substeps, 2)//" sub-steps a step"
    call check%within(name//": top speed [m s-1]", speed, 0.1_dp, 250.0_dp)
    call check%near(name//": energy fixer [W m-2]", fixer, 0.0_dp, 1.0_dp)
    call check%that(name//": temperature in bounds", all(world%state%temperature > coldest - 50 &
                                                         .and. world%state%temperature < warmest + 50))
    call check%that(name//": tracer in bounds", all(world%state%tracers >= 0 .and. world%state%tracers < 1.0001_wp))
  end subroutine try

  !> Held and Suarez's friction, and a faster relaxation to a solstice whose contrast reaches the top.
  subroutine force(world, warmest, coldest)
    type(planet), intent(inout) :: world
    real(dp), intent(in) :: warmest, coldest
    real(dp), parameter :: relaxation_time = 15*seconds_per_day, summer_latitude = 0.3_dp, contrast = 0.2_dp
    real(dp) :: equilibrium
    integer :: j, k

    call world%force()
    do j = 1, world%grid%latitudes
      do k = 1, world%levels%count
        equilibrium = max(coldest, warmest*world%levels%full(k)**(0.7_dp*world%settings%gas_constant &
                                                                  /world%settings%heat_capacity)) &
                      *(1 - contrast*sin(world%grid%latitude(j) - summer_latitude)**2)
        world%increments%temperature(:, k, j) = real(world%settings%time_step/relaxation_time, wp) &
                                                *(real(equilibrium, wp) - world%state%temperature(:, k, j))
      end do
    end do
  end subroutine force
end program test_extremes
