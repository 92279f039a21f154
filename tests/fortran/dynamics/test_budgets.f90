!> Mass, tracers and energy in a forced flow over a mountain. The argument is the number of days.
program test_budgets
  use ec_kinds, only: wp, dp
  use ec_constants, only: seconds_per_day
  use ec_baroclinic_wave, only: baroclinic_wave_state
  use checks, only: checker
  use dry_planet, only: planet, new_planet, earth
  implicit none (type, external)

  integer, parameter :: vapour = 1, cloud = 2, uniform = 3
  type(checker) :: check
  type(planet) :: world
  character(len=8) :: argument
  integer :: days, k

  call get_command_argument(1, argument)
  read (argument, *) days
  world = new_planet(21, 16, .false., uniform, earth)
  world%settings%sponge_time = seconds_per_day
  world%settings%virtual_factor = 0.608_dp
  call baroclinic_wave_state(world%grid, world%levels, world%settings, .true., world%state, world%height)
  call world%add_mountain(2000.0_dp)
  do k = 1, world%levels%count
    world%state%tracers(:, k, :, vapour) = real(0.02_dp*world%levels%full(k)**4, wp)
  end do
  world%state%tracers(10:14, 8:10, 20:30, cloud) = 1.0e-3_wp
  world%state%tracers(:, :, :, uniform) = 1
  call world%start()
  call check_budgets()
  call remove_air()
  call check%finish()

contains

  function tracer_masses()
    real(dp) :: tracer_masses(uniform)
    integer :: n

    tracer_masses = [(world%mass_mean(real(world%state%tracers(:, :, :, n), dp)), n=1, uniform)]
  end function tracer_masses

  !> Found without the core's help [J m-2].
  real(dp) function energy()
    associate (state => world%state)
      energy = world%mass_mean(earth%heat_capacity*state%temperature + (real(state%u, dp)**2 + state%v**2)/2) &
               + world%grid%mean(world%core%surface_height*state%surface_pressure)
    end associate
  end function energy

  real(dp) function energy_input()
    associate (state => world%state, change => world%increments)
      energy_input = world%mass_mean(earth%heat_capacity*change%temperature + change%u*(state%u + 0.5_dp*change%u) &
                                     + change%v*(state%v + 0.5_dp*change%v))
    end associate
  end function energy_input

  subroutine check_budgets()
    real(dp) :: masses(uniform), expected, fixer, dissipation, mass_error, seconds
    logical :: positive
    integer :: step

    masses = tracer_masses()
    expected = energy()
    fixer = 0
    dissipation = 0
    mass_error = 0
    positive = .true.
    do step = 1, world%steps_in(days)
      call world%force()
      expected = expected + energy_input()
      call world%step()
      fixer = fixer + world%core%energy_fixer
      dissipation = dissipation + world%core%dissipation
      mass_error = max(mass_error, abs(world%grid%mean(world%state%surface_pressure)/earth%mean_surface_pressure - 1))
      positive = positive .and. all(world%state%tracers >= 0)
    end do
    seconds = days*seconds_per_day
    call check%within("top speed [m s-1]", world%top_speed(), 25.0_dp, 120.0_dp)
    call check%near("the core's energy [J m-2]", world%core%energy(world%state) - energy(), 0.0_dp, 1.0_dp)
    call check%near("energy not accounted for [W m-2]", (energy() - expected)/seconds, 0.0_dp, 0.001_dp)
    call check%near("energy fixer [W m-2]", fixer/seconds, 0.0_dp, 0.3_dp)
    call check%within("dissipation [W m-2]", dissipation/seconds, 0.05_dp, 2.0_dp)
    call check%near("largest error of dry mass", mass_error, 0.0_dp, 1.0e-7_dp)
    call check%near("largest change of a tracer's mass", maxval(abs(tracer_masses()/masses - 1)), 0.0_dp, 1.0e-5_dp)
    call check%that("no tracer is ever negative", positive)
    call check%near("a uniform tracer", real(maxval(abs(world%state%tracers(:, :, :, uniform) - 1)), dp), &
                    0.0_dp, 5.0e-5_dp)
  end subroutine check_budgets

  subroutine remove_air()
    real(dp), parameter :: kept = 0.99_dp
    real(dp) :: masses(uniform), expected

    masses = tracer_masses()
    expected = kept*(energy() + energy_input())
    call world%core%set_air(earth%gas_constant, earth%heat_capacity, world%settings%virtual_factor, &
                            kept*earth%mean_surface_pressure)
    call world%step()
    call check%near("less air: mass", world%grid%mean(world%state%surface_pressure)/earth%mean_surface_pressure, &
                    kept, 1.0e-7_dp)
    call check%near("less air: energy", energy()/expected, 1.0_dp, 2.0e-7_dp)
    call check%near("less air: tracer masses", maxval(abs(tracer_masses()/masses - 1)), 0.0_dp, 1.0e-6_dp)
    call check%near("less air: energy fixer [W m-2]", world%core%energy_fixer/world%settings%time_step, 0.0_dp, 2.0_dp)
  end subroutine remove_air
end program test_budgets
