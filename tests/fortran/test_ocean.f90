!> The two-layer ocean, against Ekman's transport, the decay of a spherical harmonic, coasts and conservation.
program test_ocean
  use checks, only: checker
  use ec_kinds, only: dp
  use ec_constants, only: pi, sea_freezing_point, seconds_per_day, sea_water_density, sea_water_heat_capacity
  use ec_ekman_layers, only: ekman_layers, ekman_settings, new_ekman_layers, equatorial_friction, friction => earth_friction
  use ec_ekman_ocean, only: broad_zonal_mean
  use ec_exchange, only: sea_exchange
  use ec_sphere_grid, only: sphere_grid, new_gaussian_grid
  use ec_random, only: random_stream, new_random_stream
  implicit none (type, external)
  integer, parameter :: nx = 64, ny = 32
  real(dp), parameter :: radius = 6.371e6_dp, rotation = 7.292e-5_dp
  type(checker) :: check
  type(sphere_grid) :: grid
  type(ekman_layers) :: ocean
  type(sea_exchange) :: sea
  real(dp) :: upper(nx, ny), share(nx, ny), latitude(nx, ny)
  logical :: sverdrup

  grid = new_gaussian_grid(21)
  latitude = spread(grid%latitude, 1, nx)
  sverdrup = .false.
  call easterlies_carry_heat_poleward(friction)
  sverdrup = .true.
  call easterlies_carry_heat_poleward(0.0_dp)
  call curl_drives_water_across_the_equator()
  call a_harmonic_decays()
  call eddies_move_warm_water_over_cold()
  call random_seas_conserve()
  call a_wall_holds()
  call floor_heat_rises()
  call a_shift_extrapolates_only_broad_trends()
  call check%near("friction on Earth [1/s]", equatorial_friction(7.292e-5_dp, 6.371e6_dp), friction, 1.0e-3_dp*friction)
  call check%near("at four times its rotation", equatorial_friction(29.168e-5_dp, 6.371e6_dp), 2*friction, 1.0e-3_dp*friction)
  call check%near("and without rotation", equatorial_friction(0.0_dp, 6.371e6_dp), friction/10, 1.0e-3_dp*friction)
  call check%finish()

contains

  subroutine start(diffusivity, eddy_diffusivity, upper_depth)
    real(dp), intent(in) :: diffusivity, eddy_diffusivity, upper_depth

    ocean = new_ekman_layers(ekman_settings(upper_depth, 150, diffusivity, eddy_diffusivity, sverdrup, radius, rotation), &
                            grid, share)
    call sea%allocate(nx, ny)
    sea%seconds = seconds_per_day
  end subroutine start

  !> Northward across the edge above a latitude, in the last step [W].
  real(dp) function transport(row)
    integer, intent(in) :: row

    transport = -sum(ocean%convergence(:, :row)*ocean%faces%area(:, :row))
  end function transport

  subroutine easterlies_carry_heat_poleward(damping)
    real(dp), intent(in) :: damping  !< that the exact flow feels [s-1]
    real(dp), parameter :: stress = -0.05_dp, contrast = 10
    integer, parameter :: row = 20
    real(dp) :: f

    share = 1
    call start(0.0_dp, 0.0_dp, 50.0_dp)
    upper = 290 + contrast
    ocean%temperature = 290
    ocean%stress_east = stress
    sea%impulse_east = stress*sea%seconds
    call ocean%step(sea, 0*share, upper)
    f = 2*rotation*sin(grid%latitude_edge(row))
    call check%near("heat transport over Ekman's", transport(row)/(-stress*f/(f**2 + damping**2)*2*pi*radius &
                    *cos(grid%latitude_edge(row))*sea_water_heat_capacity*contrast), 1.0_dp, 1.0e-8_dp)
    call check%that("upwelling cools the equator", maxval(upper(:, ny/2:ny/2 + 1)) < minval(upper(:, row)) - 0.01_dp)
  end subroutine easterlies_carry_heat_poleward

  subroutine curl_drives_water_across_the_equator()
    real(dp), parameter :: shear = 0.1_dp  !< [Pa rad-1]
    real(dp) :: east(nx, ny), north(nx, ny)

    share = 1
    call start(0.0_dp, 0.0_dp, 50.0_dp)
    ocean%stress_east = shear*latitude
    call ocean%mass_fluxes(upper, east, north)
    call check%near("flow over Sverdrup's", sum(north(:, ny/2))/(-2*pi*radius*shear/(2*rotation)), 1.0_dp, 0.01_dp)
  end subroutine curl_drives_water_across_the_equator

  subroutine a_harmonic_decays()
    real(dp), parameter :: diffusivity = 1.0e5_dp
    integer, parameter :: days = 500
    real(dp) :: harmonic(nx, ny)  !< of degree 2
    integer :: day

    share = 1
    call start(diffusivity, 0.0_dp, 50.0_dp)
    harmonic = sin(2*latitude)*spread(cos(grid%longitude), 2, ny)
    upper = 295 + harmonic
    ocean%temperature = 285 + harmonic
    do day = 1, days
      call ocean%step(sea, 0*share, upper)
    end do
    harmonic = harmonic*exp(-6*diffusivity*days*seconds_per_day/radius**2)
    call check%near("worst error of diffusion [K]", maxval(abs(upper - 295 - harmonic) + abs(ocean%temperature - 285 - harmonic)), &
                    0.0_dp, 0.01_dp)
  end subroutine a_harmonic_decays

  subroutine eddies_move_warm_water_over_cold()
    integer, parameter :: row = 24
    real(dp), parameter :: gradient = -20  !< [K rad-1]

    share = 1
    call start(0.0_dp, 1000.0_dp, 50.0_dp)
    upper = 315 + gradient*abs(latitude)
    ocean%temperature = upper - 5
    call ocean%step(sea, 0*share, upper)
    call check%near("eddy transport over rho c kappa 500 m dT/dy", transport(row)/(-sea_water_density*sea_water_heat_capacity &
                    *1000*500*gradient*2*pi*cos(grid%latitude_edge(row))), 1.0_dp, 1.0e-3_dp)
  end subroutine eddies_move_warm_water_over_cold

  !> Gales over a layer of 1 m, among slivers of sea, need many sub-steps.
  subroutine random_seas_conserve()
    type(random_stream) :: random
    real(dp) :: heat, uniform(nx, ny)
    integer :: i, j, day

    random = new_random_stream(7)
    share = reshape([(max(0.0_dp, min(1.0_dp, random%uniform(-0.3_dp, 2.0_dp))), i=1, nx*ny)], [nx, ny])
    call start(1.0e5_dp, 1000.0_dp, 1.0_dp)
    do j = 1, ny
      do i = 1, nx
        upper(i, j) = random%uniform(280.0_dp, 300.0_dp)
        sea%impulse_east(i, j) = random%uniform(-1.0_dp, 1.0_dp)*sea%seconds
        sea%impulse_north(i, j) = random%uniform(-1.0_dp, 1.0_dp)*sea%seconds
      end do
    end do
    ocean%temperature = 285
    heat = grid%mean(share*(upper + 150*ocean%temperature))
    do day = 1, 20
      call ocean%step(sea, 0*share, upper)
    end do
    call check%near("relative change of heat", grid%mean(share*(upper + 150*ocean%temperature))/heat - 1, 0.0_dp, 1.0e-14_dp)
    call check%near("global sum of the transport [W m-2]", grid%mean(share*ocean%convergence), 0.0_dp, 1.0e-9_dp)
    call check%that("temperatures stay near their range", minval(upper) > 275 .and. maxval(upper) < 305)
    call check%that("no warm water is left under cold", all(ocean%temperature <= upper + 1.0e-12_dp))
    uniform = 290
    ocean%temperature = 290
    call ocean%step(sea, 0*share, uniform)
    call check%near("a uniform ocean stays so [K]", maxval(abs(uniform - 290)), 0.0_dp, 1.0e-9_dp)
  end subroutine random_seas_conserve

  !> One wall fills a cell, and the other lies across two. The second basin holds a bay of one cell.
  subroutine a_wall_holds()
    integer :: day

    share = 1
    share(nx, :) = 0
    share(20:21, :) = 0.5_dp
    share(nx - 1, :) = 0
    share(nx - 1, 20) = 1
    call start(1.0e5_dp, 1000.0_dp, 50.0_dp)
    upper = 280
    upper(:20, :) = 300
    upper(nx - 1, 20) = 281
    ocean%temperature = upper
    sea%impulse_east = 0.2_dp*sea%seconds
    do day = 1, 100
      call ocean%step(sea, 0*share, upper)
    end do
    call check%near("change in the warm basin [K]", maxval(abs(upper(:20, :) - 300)), 0.0_dp, 1.0e-9_dp)
    call check%within("the bay shares its heat with the cold one [K]", upper(nx - 1, 20), 280.0_dp, 280.3_dp)
  end subroutine a_wall_holds

  subroutine floor_heat_rises()
    share = 1
    call start(0.0_dp, 0.0_dp, 50.0_dp)
    upper = sea_freezing_point
    ocean%temperature = upper
    call ocean%step(sea, 200*sea_water_density*sea_water_heat_capacity*share, upper)
    call check%near("heat from the floor warms both layers [K]", upper(1, 1) - sea_freezing_point, 1.0_dp, 1.0e-10_dp)
  end subroutine floor_heat_rises

  !> A Gaussian of width w leaves exp(-(k w)**2/2) of a wave. Land, which holds nonsense, must not count.
  subroutine a_shift_extrapolates_only_broad_trends()
    real(dp) :: wave(ny), smoothed(ny)
    integer :: rows, j

    share = 1
    share(:nx/2, :) = 0
    do rows = 4, 16, 12
      wave = [(cos(2*pi*(j - ny/2)/rows), j=1, ny)]
      smoothed = broad_zonal_mean(merge(spread(wave, 1, nx), 1.0e3_dp, share > 0), share)
      call check%near("what is left of a wave", smoothed(ny/2), exp(-(2*pi*8/(rows*180.0_dp/ny))**2/2), 1.0e-3_dp)
    end do
  end subroutine a_shift_extrapolates_only_broad_trends
end program test_ocean
