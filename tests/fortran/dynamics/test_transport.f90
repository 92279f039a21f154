!> Tracer transport in prescribed flows whose outcome is known.
program test_transport
  use ec_kinds, only: wp, dp
  use ec_constants, only: pi
  use ec_errors, only: error_type, run_failed
  use ec_text, only: to_text
  use ec_air_motion, only: air_motion
  use ec_tracer_transport, only: tracer_transport, new_tracer_transport
  use checks, only: checker
  use dry_planet, only: planet, new_planet, earth, angle_from
  implicit none (type, external)

  integer, parameter :: smooth = 1, sharp = 2, uniform = 3
  real(dp), parameter :: pressure = 1.0e5_dp  !< at the surface [Pa]
  type(checker) :: check
  type(planet) :: world
  type(tracer_transport) :: transport
  type(air_motion) :: motion
  type(error_type) :: error
  real(dp) :: coarse, fine

  call circle_the_globe("along the equator", 21, 0.0_dp, 384, coarse)
  call check%within("along the equator: RMS error", coarse, 0.0_dp, 0.1_dp)
  call circle_the_globe("at Courant number 3.2", 21, 0.0_dp, 20, coarse)
  call check%within("at Courant number 3.2: RMS error", coarse, 0.0_dp, 0.02_dp)
  call circle_the_globe("over the poles, T21", 21, pi/2, 192, coarse)
  call check%that("over the poles: one cycle is enough", transport%cycles() == 1)
  call circle_the_globe("over the poles, T42", 42, pi/2, 384, fine)
  call check%within("over the poles: order of convergence", log(coarse/fine)/log(2.0_dp), 1.5_dp, 3.5_dp)
  call circle_the_globe("over the poles in long steps", 21, pi/2, 24, fine)
  call check%that("long steps are divided", transport%cycles() > 1)
  call check%within("long steps: RMS error", fine, 0.0_dp, 1.5_dp*coarse)
  call overturn(50, 0.02_dp)
  call overturn(1, 0.1_dp)  ! this step takes twice the air of a polar cell, so it has three long parts
  call refuse_absurd_flow(pi/2, 10.0_dp)
  call refuse_absurd_flow(0.0_dp, 1000.0_dp)
  call check%finish()

contains

  subroutine prepare(truncation, levels)
    integer, intent(in) :: truncation, levels

    world = new_planet(truncation, levels, .false., uniform, earth)
    transport = new_tracer_transport(world%grid, world%levels)
    call motion%allocate(world%grid%longitudes, levels, world%grid%latitudes)
    motion%old_pressure = real(pressure, wp)
    world%state%tracers(:, :, :, uniform) = 1
  end subroutine prepare

  subroutine move(steps)
    integer, intent(in) :: steps
    integer :: step

    do step = 1, steps
      call transport%move(motion, world%state%surface_pressure, world%state%tracers, error)
    end do
  end subroutine move

  !> Solid rotation about an axis tilted from the pole (Williamson et al. 1992, case 1).
  subroutine set_rotation(tilt, turn)
    real(dp), intent(in) :: tilt, turn  !< the turn is that of one step [rad]
    integer :: j, k

    do j = 1, world%grid%latitudes
      do k = 1, world%levels%count
        associate (longitude => world%grid%longitude, latitude => world%grid%latitude(j))
          motion%eastward(:, j, k) = real(pressure*turn*(cos(latitude)*cos(tilt) &
                                                         + sin(latitude)*cos(longitude)*sin(tilt)), wp)
          motion%northward(:, j, k) = real(-pressure*turn*sin(longitude)*sin(tilt), wp)
        end associate
      end do
    end do
  end subroutine set_rotation

  subroutine circle_the_globe(name, truncation, tilt, steps, misfit)
    character(len=*), intent(in) :: name
    integer, intent(in) :: truncation, steps
    real(dp), intent(in) :: tilt
    real(dp), intent(out) :: misfit  !< of the smooth tracer, relative RMS
    real(dp), parameter :: width = 0.5_dp  !< [rad]
    real(dp), allocatable :: first(:, :, :, :), angle(:, :, :)

    call prepare(truncation, 5)
    angle = spread(angle_from(world%grid, 3*pi/2, 0.0_dp), 2, world%levels%count)
    world%state%tracers(:, :, :, smooth) = real(exp(-(angle/width)**2), wp)
    world%state%tracers(:, :, :, sharp) = merge(1.0_wp, 0.0_wp, angle < width)
    first = world%state%tracers
    call set_rotation(tilt, 2*pi/steps)
    call move(steps/2)
    call check%within(name//": half way, the start is empty", &
                      real(maxval(world%state%tracers(:, :, :, smooth), mask=angle < width), dp), 0.0_dp, 1.0e-3_dp)
    call move(steps/2)
    call check_invariants(name, first)
    misfit = relative_error(world%state%tracers(:, :, :, smooth), first(:, :, :, smooth))
    print "(a)", name//": RMS error "//to_text(misfit, 3)
  end subroutine circle_the_globe

  subroutine check_invariants(name, first)
    character(len=*), intent(in) :: name
    real(dp), intent(in) :: first(:, :, :, :)
    integer :: n

    associate (tracers => world%state%tracers)
      call check%that(name//": no failure", .not. error%failed())
      call check%that(name//": nothing negative", all(tracers >= 0))
      call check%within(name//": no overshoot", real(maxval(tracers), dp), 0.0_dp, 1.0001_dp)
      call check%near(name//": uniform", real(maxval(abs(tracers(:, :, :, uniform) - 1)), dp), 0.0_dp, 1.0e-4_dp)
      call check%near(name//": mass", maxval([(abs(world%mass_mean(real(tracers(:, :, :, n), dp)) &
                                                   /world%mass_mean(first(:, :, :, n)) - 1), n=1, uniform)]), &
                      0.0_dp, 1.0e-6_dp)
    end associate
  end subroutine check_invariants

  real(dp) function relative_error(field, exact)
    real(wp), intent(in) :: field(:, :, :)
    real(dp), intent(in) :: exact(:, :, :)

    relative_error = sqrt(world%mass_mean((field - exact)**2)/world%mass_mean(exact**2))
  end function relative_error

  !> A cell with rising air in the north and sinking air in the south, given by its divergence alone. With
  !> m = sin(latitude) and s = sigma, the stream function (1 - m**2) s (1 - s) does not change along a path, so a
  !> tracer that depends only on it is steady. A steep profile like that of humidity goes out and comes back.
  subroutine overturn(steps, slack)
    integer, intent(in) :: steps
    real(dp), intent(in) :: slack  !< on the tracers, which are of order one
    real(dp) :: strength
    real(dp), allocatable :: first(:, :, :, :)
    integer :: j, k

    call prepare(21, 16)
    strength = 1.0_dp/steps
    do j = 1, world%grid%latitudes
      do k = 1, world%levels%count
        associate (sigma => sum(world%levels%half(k - 1:k))/2, sine => sin(world%grid%latitude(j)))
          motion%outflow(:, j, k) = real(2*pressure*strength*sine*(1 - 2*sigma), wp)
          world%state%tracers(:, k, j, smooth) = real(4*(1 - sine**2)*sigma*(1 - sigma), wp)
          world%state%tracers(:, k, j, sharp) = real(sigma**4, wp)
        end associate
      end do
    end do
    first = world%state%tracers
    call move(steps)
    call check%within("overturning: the steady tracer", &
                      relative_error(world%state%tracers(:, :, :, smooth), first(:, :, :, smooth)), 0.0_dp, slack)
    ! At the pole, s/(1 - s) falls as exp(-2 strength steps).
    associate (odds => world%levels%full(8)/(1 - world%levels%full(8))*exp(2*strength*steps))
      call check%near("overturning: ascent at the pole", &
                      real(world%state%tracers(1, 8, world%grid%latitudes, sharp), dp), (odds/(1 + odds))**4, slack)
    end associate
    motion%outflow = -motion%outflow
    call move(steps)
    call check_invariants("overturning", first)
    call check%within("overturning: the steep profile returns", &
                      relative_error(world%state%tracers(:, :, :, sharp), first(:, :, :, sharp)), 0.0_dp, 2.5_dp*slack)
  end subroutine overturn

  subroutine refuse_absurd_flow(tilt, turn)
    real(dp), intent(in) :: tilt, turn  !< [rad]

    error = error_type()
    call prepare(21, 5)
    call set_rotation(tilt, turn)
    call move(1)
    call check%that("an absurd flow is an error", error%status == run_failed)
    if (error%failed()) call check%that(error%message, index(error%message, "at latitude") > 0)
  end subroutine refuse_absurd_flow
end program test_transport
