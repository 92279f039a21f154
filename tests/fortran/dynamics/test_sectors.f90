!> A sector against the whole globe, on a flow over mountains that repeats around the axis, for every offered symmetry.
program test_sectors
  use ec_kinds, only: wp, dp
  use ec_atmosphere_state, only: atmosphere_state, atmosphere_increments
  use ec_dynamics, only: dynamics_type, dynamics_settings
  use ec_errors, only: error_type
  use ec_sigma_levels, only: new_sigma_levels
  use ec_sphere_grid, only: sphere_grid, new_gaussian_grid
  use ec_text, only: to_text
  use checks, only: checker
  implicit none (type, external)

  integer, parameter :: truncations(*) = [21, 31, 42, 42, 63, 63, 63], symmetries(*) = [2, 3, 2, 4, 2, 3, 6]
  integer, parameter :: levels = 5, steps = 12
  type(checker) :: check
  type(atmosphere_state) :: globe, sector
  integer :: which

  do which = 1, size(truncations)
    globe = flow(new_gaussian_grid(truncations(which)), symmetries(which))
    sector = flow(new_gaussian_grid(truncations(which), symmetries(which)), symmetries(which))
    call compare("northward wind", globe%v, sector%v)
    call compare("temperature", globe%temperature, sector%temperature)
    call compare("a tracer", globe%tracers(:, :, :, 1), sector%tracers(:, :, :, 1))
  end do
  call check%finish()

contains

  function flow(grid, repeats) result(state)
    type(sphere_grid), intent(in) :: grid
    integer, intent(in) :: repeats
    type(atmosphere_state) :: state
    type(atmosphere_increments) :: increments
    type(dynamics_type) :: core
    type(dynamics_settings) :: settings
    type(error_type) :: error
    real(dp), dimension(grid%longitudes, grid%latitudes) :: angle, cosine, bumps
    integer :: k, step

    angle = repeats*spread(grid%longitude, 2, grid%latitudes)
    cosine = grid%by_row(cos(grid%latitude))
    bumps = exp(3*(cos(angle + 2*grid%by_row(grid%latitude)) - 1))
    call state%allocate(grid, new_sigma_levels(levels, .true.), 1)
    call increments%allocate(grid, new_sigma_levels(levels, .true.))
    state%surface_pressure = 1.0e5_wp
    do k = 1, levels
      state%u(:, k, :) = real(20*cosine, wp)
      state%temperature(:, k, :) = real(250 + 20*cosine**2 + 5*bumps*cosine**2, wp)
      state%tracers(:, k, :, 1) = real(1.0e-3_dp*(1 + bumps), wp)
    end do
    settings = dynamics_settings(radius=6.371e6_dp, gravity=9.81_dp, rotation_rate=7.29e-5_dp, gas_constant=287.0_dp, &
                                 heat_capacity=1004.0_dp, mean_surface_pressure=1.0e5_dp, time_step=600.0_dp, &
                                 diffusion_time=2.0e4_dp)
    call core%initialize(grid, new_sigma_levels(levels, .true.), settings, 800*bumps*cosine**2, state)
    do step = 1, steps
      call core%step(state, increments, error)
    end do
    if (error%failed()) error stop error%message
  end function flow

  !> The error is measured against the field's own variation with longitude.
  subroutine compare(name, whole, part)
    character(len=*), intent(in) :: name
    real(wp), intent(in) :: whole(:, :, :), part(:, :, :)

    call check%near("T"//to_text(truncations(which))//" in "//to_text(symmetries(which))//" sectors: "//name, &
                    real(maxval(abs(whole(:size(part, 1), :, :) - part))/maxval(maxval(whole, 1) - minval(whole, 1)), dp), &
                    0.0_dp, 2.0e-4_dp)
  end subroutine compare
end program test_sectors
