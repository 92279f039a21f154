!> What must not matter to the core, restarts and threads; and what must stop it.
program test_invariance
  use, intrinsic :: ieee_arithmetic, only: ieee_value, ieee_quiet_nan
  use omp_lib, only: omp_set_num_threads
  use ec_kinds, only: wp, dp
  use ec_errors, only: error_type, run_failed, bad_input
  use ec_field_set, only: field_set
  use ec_baroclinic_wave, only: baroclinic_wave_state
  use checks, only: checker
  use dry_planet, only: planet, new_planet, earth
  implicit none (type, external)

  integer, parameter :: steps = 12
  type(checker) :: check
  type(planet) :: reference

  call omp_set_num_threads(1)
  reference = stormy(21)
  call advance(reference, steps)
  call check%that("the flow needs sub-steps", reference%core%substeps > 1)
  call check_restart(0)
  call check_restart(5)
  call check_shorter_step()
  call check_failures()
  call check_threads(2)
  call check_threads(3)
  call check%finish()

contains

  !> Far from balance, with strong jets, a mountain and two tracers.
  function stormy(truncation) result(world)
    integer, intent(in) :: truncation
    type(planet) :: world

    world = new_planet(truncation, 11, .false., 2, earth)
    world%forced = .true.
    world%settings%time_step = 1.4_dp*world%settings%time_step
    world%settings%sponge_time = 1.0e5_dp
    world%settings%virtual_factor = 0.6_dp
    call baroclinic_wave_state(world%grid, world%levels, world%settings, .true., world%state, world%height)
    call world%add_mountain(2000.0_dp)
    world%state%u = 2.5_wp*world%state%u
    world%state%tracers(:, :, :, 1) = 1.0e-4_wp*abs(world%state%u)
    world%state%tracers(5:20, 3:6, 25:, 2) = 1
    call world%start()
  end function stormy

  subroutine advance(world, count)
    type(planet), intent(inout) :: world
    integer, intent(in) :: count
    integer :: step

    do step = 1, count
      call world%step()
    end do
  end subroutine advance

  logical function matches(world)
    type(planet), intent(in) :: world

    associate (a => world%state, b => reference%state)
      matches = all(a%u == b%u) .and. all(a%v == b%v) .and. all(a%temperature == b%temperature) &
                .and. all(a%omega == b%omega) .and. all(a%surface_pressure == b%surface_pressure) &
                .and. all(a%tracers == b%tracers) .and. world%core%energy_fixer == reference%core%energy_fixer &
                .and. world%core%dissipation == reference%core%dissipation
    end associate
  end function matches

  !> A planet at rest that takes up the state of `source`.
  function resumed(source, time_step) result(world)
    type(planet), intent(in) :: source
    real(dp), intent(in) :: time_step  !< [s]
    type(planet) :: world
    type(field_set) :: set
    type(error_type) :: error

    call source%core%save(source%state, set)
    world = new_planet(21, source%levels%count, .false., size(source%state%tracers, 4), earth)
    world%settings = source%settings
    world%settings%time_step = time_step
    world%height = source%height
    world%forced = .true.
    call world%start()
    call world%core%restore(world%state, set, error)
    if (error%failed()) error stop error%message
    world%state%tracers = source%state%tracers
  end function resumed

  subroutine check_restart(first_steps)
    integer, intent(in) :: first_steps
    type(planet) :: first, second

    first = stormy(21)
    call advance(first, first_steps)
    second = resumed(first, first%settings%time_step)
    call advance(second, steps - first_steps)
    call check%that("a restart changes no bit", matches(second))
  end subroutine check_restart

  !> Two sub-steps and two steps of half the length differ only in when the forcing acts.
  subroutine check_shorter_step()
    type(planet) :: long, short

    long = reference
    short = resumed(long, long%settings%time_step/2)
    long%forced = .false.
    short%forced = .false.
    long%increments = short%increments
    call advance(long, 2)
    call advance(short, 4)
    call check%that("half the step needs no sub-steps", short%core%substeps == 1)
    call check%near("a restart with half the step [m s-1]", real(maxval(abs(long%state%u - short%state%u)), dp), &
                    0.0_dp, 0.05_dp)
  end subroutine check_shorter_step

  subroutine check_threads(threads)
    integer, intent(in) :: threads
    type(planet) :: world

    call omp_set_num_threads(threads)
    world = stormy(21)
    call advance(world, steps)
    call check%that("more threads change no bit", matches(world))
  end subroutine check_threads

  subroutine check_failures()
    type(planet) :: world
    type(field_set) :: set
    type(error_type) :: not_finite, too_fast, other_grid

    world = reference
    world%increments%temperature(17, 4, 32) = ieee_value(1.0_wp, ieee_quiet_nan)
    call world%core%step(world%state, world%increments, not_finite)
    call expect(not_finite, run_failed, "by physics is not finite at latitude 85.8, longitude 90.0, level 4")

    world = new_planet(21, 5, .false., 0, earth)
    world%state%u(:, 2, 16:17) = 2000
    call world%start()
    call world%core%step(world%state, world%increments, too_fast)
    call expect(too_fast, run_failed, "level 2")

    call reference%core%save(reference%state, set)
    call world%core%restore(world%state, set, other_grid)
    call expect(other_grid, bad_input, "has shape")
  end subroutine check_failures

  subroutine expect(error, status, words)
    type(error_type), intent(in) :: error
    integer, intent(in) :: status
    character(len=*), intent(in) :: words

    call check%that("fails with '"//words//"'", error%status == status)
    if (error%failed()) call check%that(error%message, index(error%message, words) > 0)
  end subroutine expect
end program test_invariance
