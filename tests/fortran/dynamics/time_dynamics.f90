!> Prints the time of a step at T21 with 16 levels and 3 tracers. On a busy machine, trust only the best step.
program time_dynamics
  use omp_lib, only: omp_set_num_threads
  use ec_kinds, only: dp
  use ec_constants, only: seconds_per_day
  use dry_planet, only: planet, new_planet, earth
  implicit none (type, external)

  integer, parameter :: spin_up = 40  !< [days]
  integer, parameter :: steps = 300
  type(planet) :: world
  real(dp) :: seconds(2, steps)
  integer :: threads, step

  call omp_set_num_threads(1)
  world = new_planet(21, 16, .false., 3, earth)
  world%settings%sponge_time = seconds_per_day
  world%forced = .true.
  world%state%tracers(:, :, 1::2, :) = 1
  call world%add_mountain(2000.0_dp)
  call world%start()
  call world%run(spin_up)
  print "(a)", "threads   best: core  transport   mean: core  transport  [ms]"
  do threads = 1, 2
    call omp_set_num_threads(threads)
    do step = 1, steps
      seconds(:, step) = -[world%core%dynamics_seconds, world%core%transport_seconds]
      call world%step()
      seconds(:, step) = seconds(:, step) + [world%core%dynamics_seconds, world%core%transport_seconds]
    end do
    print "(i7, 2(f13.2, f11.2))", threads, 1000*minval(seconds, dim=2), 1000*sum(seconds, dim=2)/steps
  end do
end program time_dynamics
