!> The steady state and the growing wave of Jablonowski and Williamson (2006), at T42 with 26 equal layers.
program test_baroclinic_wave
  use ec_kinds, only: wp, dp
  use ec_baroclinic_wave, only: baroclinic_wave_state
  use checks, only: checker
  use dry_planet, only: planet, new_planet, earth
  implicit none (type, external)

  integer, parameter :: days = 9
  type(checker) :: check
  type(planet) :: world
  real(dp), allocatable :: first_wind(:, :, :), zonal_mean(:, :, :)

  call start(perturbed=.false.)
  first_wind = world%state%u
  call world%run(days)
  zonal_mean = spread(sum(real(world%state%u, dp), dim=1)/world%grid%longitudes, 1, world%grid%longitudes)
  call check%within("steady: RMS departure from symmetry [m s-1]", rms(world%state%u - zonal_mean), 0.0_dp, 0.01_dp)
  call check%within("steady: RMS change of the zonal mean [m s-1]", rms(zonal_mean - first_wind), 0.0_dp, 0.1_dp)
  call check%within("steady: largest change of surface pressure [hPa]", &
                    maxval(abs(world%state%surface_pressure - earth%mean_surface_pressure))/100, 0.0_dp, 0.5_dp)

  call start(perturbed=.true.)
  world%state%tracers(:, :, :, 1) = 1
  call world%run(days)
  call check%within("wave: lowest surface pressure on day 9 [hPa]", minval(world%state%surface_pressure)/100.0_dp, &
                    938.0_dp, 958.0_dp)
  call check%near("wave: a uniform tracer", real(maxval(abs(world%state%tracers - 1.0_wp)), dp), 0.0_dp, 5.0e-5_dp)
  call check%finish()

contains

  subroutine start(perturbed)
    logical, intent(in) :: perturbed

    world = new_planet(42, 26, .true., merge(1, 0, perturbed), earth)
    call baroclinic_wave_state(world%grid, world%levels, world%settings, perturbed, world%state, world%height)
    call world%start()
  end subroutine start

  real(dp) function rms(field)
    real(dp), intent(in) :: field(:, :, :)

    rms = sqrt(world%mass_mean(field**2)*earth%gravity/earth%mean_surface_pressure)
  end function rms
end program test_baroclinic_wave
