!> The core against exact solutions: rest over a mountain, a Lamb wave, and solid rotation in moist air.
program test_core
  use ec_kinds, only: wp, dp
  use ec_constants, only: pi, seconds_per_day
  use ec_dynamics, only: dynamics_settings
  use checks, only: checker
  use dry_planet, only: planet, new_planet, earth
  implicit none (type, external)

  type(checker) :: check
  type(planet) :: world

  call rest_over_mountain()
  call lamb_wave()
  call solid_rotation()
  call edge_of_stability(0.0_dp, 110.0_dp)
  call edge_of_stability(24.0_dp, 100.0_dp)
  call edge_of_stability(13.5_dp, 76.0_dp)
  ! Here the shortest wave turns by about 1.2 rad in a step, and only the damping keeps it stable.
  call edge_of_stability(0.0_dp, 135.0_dp)
  call edge_of_stability(24.0_dp, 122.0_dp)
  call edge_of_stability(13.5_dp, 92.0_dp)
  call sponge()
  call check%finish()

contains

  subroutine rest_over_mountain()
    real(dp) :: speed
    integer :: step

    world = new_planet(21, 16, .false., 0, earth)
    call world%add_mountain(2000.0_dp)
    call world%start()
    call check%near("the mountain's truncated height [m]", maxval(abs(world%core%surface_height - world%height)), &
                    0.0_dp, 5.0_dp)
    speed = 0
    do step = 1, world%steps_in(10)
      call world%step()
      speed = max(speed, world%top_speed())
    end do
    call check%within("at rest over a 2 km mountain: top speed in 10 days [m s-1]", speed, 0.0_dp, 0.01_dp)
  end subroutine rest_over_mountain

  !> In isothermal air without rotation, a wave of degree n has the frequency sqrt(n (n + 1) R T/(1 - kappa))/radius.
  !> Its temperature and omega go as sigma**(-kappa). The air is CO2, set in mid-run, on a small planet.
  subroutine lamb_wave()
    real(dp), parameter :: gas_constant = 188.9_dp, heat_capacity = 770, temperature = 200, amplitude = 1.0e-3_dp
    real(dp), parameter :: kappa = gas_constant/heat_capacity
    integer, parameter :: quarter = 40  !< steps in a quarter of a period
    type(dynamics_settings) :: settings
    real(dp) :: frequency, crest
    integer :: j, step

    settings = dynamics_settings(radius=3.4e6_dp, gravity=3.7_dp, gas_constant=297, heat_capacity=1040, &
                                 mean_surface_pressure=2.0e5_dp)
    frequency = sqrt(2*gas_constant*temperature/(1 - kappa))/settings%radius
    world = new_planet(21, 30, .false., 0, settings)
    world%settings%time_step = pi/(2*quarter*frequency)
    do j = 1, world%grid%latitudes
      crest = amplitude*sin(world%grid%latitude(j))
      world%state%surface_pressure(:, j) = real(settings%mean_surface_pressure*(1 + crest), wp)
      world%state%temperature(:, :, j) = spread(real(temperature*(1 + kappa*crest*world%levels%full**(-kappa)), wp), &
                                                1, world%grid%longitudes)
    end do
    call world%start()
    call world%core%set_air(gas_constant, heat_capacity, 0.0_dp, settings%mean_surface_pressure)
    j = world%grid%latitudes
    do step = 1, 2*quarter
      call world%step()
      if (mod(step, quarter) /= 0) cycle
      call check%near("Lamb wave: surface pressure", &
                      (world%state%surface_pressure(1, j)/settings%mean_surface_pressure - 1)/crest, &
                      cos(step*pi/(2*quarter)), 0.02_dp)
      call check%near("Lamb wave: omega", world%state%omega(1, 20, j) &
                      /(frequency*crest*settings%mean_surface_pressure*world%levels%full(20)**(1 - kappa)), &
                      -sin(step*pi/(2*quarter)), 0.03_dp)
    end do
  end subroutine lamb_wave

  !> Isothermal air that turns as a solid about a tilted axis on a planet at rest, or about the planet's own axis.
  subroutine set_rotation(speed, tilt, virtual_temperature)
    real(dp), intent(in) :: speed, tilt, virtual_temperature  !< [m s-1], [rad], [K]
    real(dp) :: height(world%grid%longitudes)
    integer :: j, k

    associate (settings => world%settings, longitude => world%grid%longitude)
      do j = 1, world%grid%latitudes
        associate (sine => sin(world%grid%latitude(j)), cosine => cos(world%grid%latitude(j)))
          do k = 1, world%levels%count
            world%state%u(:, k, j) = real(speed*(cosine*cos(tilt) + sine*cos(longitude)*sin(tilt)), wp)
            world%state%v(:, k, j) = real(-speed*sin(longitude)*sin(tilt), wp)
          end do
          height = sine*cos(tilt) - cosine*cos(longitude)*sin(tilt)
        end associate
        world%state%surface_pressure(:, j) = real(settings%mean_surface_pressure*exp(-height**2*speed &
          *(settings%radius*settings%rotation_rate + speed/2)/(settings%gas_constant*virtual_temperature)), wp)
      end do
    end associate
  end subroutine set_rotation

  !> The flow is steady only if the vapour's lightness counts, and too fast for one step.
  subroutine solid_rotation()
    real(dp), parameter :: speed = 150, vapour = 0.1_dp, virtual_factor = 0.6_dp
    real(wp), allocatable :: u(:, :, :), v(:, :, :)
    real(dp) :: temperature

    world = new_planet(21, 7, .false., 1, earth)
    world%settings%rotation_rate = 0
    world%settings%virtual_factor = virtual_factor
    world%state%tracers = real(vapour, wp)
    temperature = world%state%temperature(1, 1, 1)
    call set_rotation(speed, 1.3_dp, temperature*(1 + virtual_factor*vapour))
    u = world%state%u
    v = world%state%v
    call world%start()
    call world%run(5)
    call check%that("solid rotation: the step is divided", world%core%substeps == 2)
    call check%near("solid rotation: change of wind [m s-1]", &
                    real(maxval(hypot(world%state%u - u, world%state%v - v)), dp), 0.0_dp, 0.02_dp)
    call check%near("solid rotation: change of temperature [K]", maxval(abs(world%state%temperature - temperature)), &
                    0.0_dp, 0.02_dp)
  end subroutine solid_rotation

  !> Noise must not grow in a flow that is almost fast enough for the step to be divided.
  subroutine edge_of_stability(day, speed)
    real(dp), intent(in) :: day, speed  !< [h], or 0 for no rotation; [m s-1]
    real(dp) :: noise

    world = new_planet(21, 8, .false., 0, earth)
    world%settings%rotation_rate = 0
    if (day > 0) world%settings%rotation_rate = 2*pi/(3600*day)
    call set_rotation(speed, 0.0_dp, real(world%state%temperature(1, 1, 1), dp))
    call world%add_noise()
    call world%start()
    call world%run(1)
    noise = maxval(abs(world%state%v))
    call world%run(9)
    call check%that("edge of stability: the step is whole", world%core%substeps == 1)
    call check%within("edge of stability: growth of noise", maxval(abs(world%state%v))/noise, 0.0_dp, 1.0_dp)
    call check%near("edge of stability: the jet [m s-1]", real(maxval(world%state%u), dp), speed, 1.0_dp)
  end subroutine edge_of_stability

  !> Solid rotation about a tilted axis is a zonal mean, which must stay, and a wave, which must decay.
  subroutine sponge()
    real(dp), parameter :: speed = 1, tilt = pi/4
    real(dp) :: heat, before
    integer :: step, j

    world = new_planet(21, 16, .false., 0, earth)
    world%settings%rotation_rate = 0
    world%settings%sponge_time = seconds_per_day
    call set_rotation(speed, tilt, real(world%state%temperature(1, 1, 1), dp))
    call world%start()
    before = world%mass_mean(real(world%state%u**2 + world%state%v**2, dp))/2
    heat = 0
    do step = 1, world%steps_in(1)
      call world%step()
      heat = heat + world%core%dissipation
    end do
    j = world%grid%latitudes/2
    call check%near("sponge: the wave at the top", maxval(world%state%v(:, 1, j))/(speed*sin(tilt)), &
                    exp(-1.0_dp), 0.02_dp)
    call check%near("sponge: the wave below it", maxval(world%state%v(:, 5, j))/(speed*sin(tilt)), 1.0_dp, 0.002_dp)
    call check%near("sponge: the zonal mean at the top", sum(world%state%u(:, 1, j))/world%grid%longitudes &
                    /(speed*cos(tilt)*cos(world%grid%latitude(j))), 1.0_dp, 0.002_dp)
    call check%near("sponge: heat over kinetic energy lost", &
                    heat/(before - world%mass_mean(real(world%state%u**2 + world%state%v**2, dp))/2), 1.0_dp, 0.08_dp)
  end subroutine sponge
end program test_core
