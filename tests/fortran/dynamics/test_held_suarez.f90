!> The climate of Held and Suarez (1994) at T42 with 20 equal layers, against the range of other spectral cores.
program test_held_suarez
  use ec_kinds, only: dp
  use ec_constants, only: degree, seconds_per_day
  use checks, only: checker
  use dry_planet, only: planet, new_planet, earth
  implicit none (type, external)

  integer, parameter :: spin_up = 200, averaged = 400  !< [days]
  integer, parameter :: levels = 20, latitudes = 64
  type(checker) :: check
  type(planet) :: world
  real(dp), dimension(levels, latitudes) :: u, v, temperature, temperature_squared, heat_flux
  real(dp) :: fixer, dissipation
  integer :: day, step, j

  world = new_planet(42, levels, .true., 0, earth)
  world%forced = .true.
  call world%add_noise()
  call world%start()
  call world%run(spin_up)
  u = 0
  v = 0
  temperature = 0
  temperature_squared = 0
  heat_flux = 0
  fixer = 0
  dissipation = 0
  do day = 1, averaged
    do step = 1, world%steps_in(1)
      call world%step()
      fixer = fixer + world%core%energy_fixer/(averaged*seconds_per_day)
      dissipation = dissipation + world%core%dissipation/(averaged*seconds_per_day)
    end do
    do j = 1, latitudes
      call sample(j, real(world%state%v(:, :, j), dp), real(world%state%temperature(:, :, j), dp))
    end do
  end do
  call check_hemisphere("south", 1, latitudes/2)
  call check_hemisphere("north", latitudes/2 + 1, latitudes)
  print "(a, f0.3)", "dissipation by the diffusion [W m-2]: ", dissipation
  call check%near("energy fixer [W m-2]", fixer, 0.0_dp, 0.3_dp)
  call check%finish()

contains

  !> Adds one day's share to the means over time and longitude.
  subroutine sample(row, v_now, temperature_now)
    integer, intent(in) :: row
    real(dp), intent(in) :: v_now(:, :), temperature_now(:, :)
    integer :: samples

    samples = world%grid%longitudes*averaged
    u(:, row) = u(:, row) + sum(world%state%u(:, :, row), dim=1)/samples
    v(:, row) = v(:, row) + sum(v_now, dim=1)/samples
    temperature(:, row) = temperature(:, row) + sum(temperature_now, dim=1)/samples
    temperature_squared(:, row) = temperature_squared(:, row) + sum(temperature_now**2, dim=1)/samples
    heat_flux(:, row) = heat_flux(:, row) + sum(v_now*temperature_now, dim=1)/samples
  end subroutine sample

  subroutine check_hemisphere(name, first, last)
    character(len=*), intent(in) :: name
    integer, intent(in) :: first, last
    real(dp) :: variance(levels, latitudes), poleward(levels, latitudes)
    integer :: jet(2)

    jet = maxloc(u(:, first:last)) + [0, first - 1]
    variance = temperature_squared - temperature**2
    poleward = sign(1.0_dp, world%grid%latitude(first))*(heat_flux - v*temperature)
    call check%within(name//": jet [m s-1]", u(jet(1), jet(2)), 28.0_dp, 35.0_dp)
    call check%within(name//": its latitude", abs(world%grid%latitude(jet(2)))/degree, 38.0_dp, 50.0_dp)
    call check%within(name//": its sigma", world%levels%full(jet(1)), 0.15_dp, 0.3_dp)
    call check%within(name//": peak temperature variance [K2]", maxval(variance(:, first:last)), 32.0_dp, 48.0_dp)
    call check%within(name//": peak eddy heat flux [K m s-1]", maxval(poleward(:, first:last)), 17.0_dp, 25.0_dp)
  end subroutine check_hemisphere
end program test_held_suarez
