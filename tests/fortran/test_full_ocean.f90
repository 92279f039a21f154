!> The 3-D ocean, against Stommel's gyre, Ekman's transport, the thermal wind, rest and conservation.
program test_full_ocean
  use checks, only: checker
  use ec_kinds, only: dp
  use ec_constants, only: pi, degree, seconds_per_day, sea_water_density
  use ec_ocean_interior, only: ocean_interior, ocean_settings, new_ocean_interior
  use ec_ocean_basin, only: ocean_basin, ocean_levels, new_ocean_basin
  use ec_ocean_flow, only: ocean_flow, new_ocean_flow, coarse_grid_friction
  use ec_random, only: random_stream, new_random_stream
  use ec_random_relief, only: random_relief
  use ec_sea_links, only: sea_links, new_sea_links
  use ec_seawater, only: density_anomaly, density_slopes
  use ec_sphere_grid, only: sphere_grid, new_regular_grid, new_gaussian_grid
  implicit none (type, external)
  integer, parameter :: nx = 48, ny = 24
  real(dp), parameter :: radius = 6.371e6_dp, rotation = 7.292e-5_dp, step = 5*seconds_per_day
  real(dp), parameter :: calm(nx, ny) = 0
  type(checker) :: check
  type(sphere_grid) :: grid
  type(ocean_interior) :: ocean
  type(random_stream) :: random

  grid = new_regular_grid(nx, ny)
  random = new_random_stream(7)
  call density_matches_the_tables()
  call a_basin_has_stommels_gyre()
  call an_open_planet_has_zonal_currents()
  call layered_water_stays_at_rest()
  call heat_and_salt_are_conserved(.false.)
  call heat_and_salt_are_conserved(.true.)
  call eddies_flatten_without_mixing_density()
  call cold_water_sinks()
  call links_conserve()
  call check%finish()

contains

  function rough_floor() result(floor)
    real(dp) :: floor(nx, ny)

    floor = max(0.0_dp, -random_relief(grid, 3, 0.25_dp, "none"))
  end function rough_floor

  subroutine start(floor, mixing, flattening, vertical, friction)
    real(dp), intent(in) :: floor(:, :), mixing, flattening, vertical, friction
    type(ocean_basin) :: basin

    basin = new_ocean_basin(grid, radius, floor, 50.0_dp)
    ocean = new_ocean_interior(ocean_settings(9.81_dp, step, mixing, flattening, vertical, 4*vertical, 35), basin, &
                           new_ocean_flow(basin, rotation, friction + coarse_grid_friction(basin, rotation)), basin%area)
  end subroutine start

  subroutine advance(steps, stress_east, stress_north)
    integer, intent(in) :: steps
    real(dp), intent(in) :: stress_east(:, :), stress_north(:, :)
    integer :: n

    do n = 1, steps
      call ocean%step(step, stress_east, stress_north, calm)
    end do
  end subroutine advance

  function noise(size_of) result(field)
    real(dp), intent(in) :: size_of
    real(dp) :: field(nx, ny)
    integer :: i

    field = reshape([(random%uniform(-size_of, size_of), i=1, nx*ny)], shape(field))
  end function noise

  !> The check values of UNESCO (1981) at the surface: 1027.675 at 5 degC and 1023.343 at 25 degC, for a salinity of 35.
  subroutine density_matches_the_tables()
    real(dp), parameter :: t(2, 1) = reshape([5, 25], [2, 1]), s(2, 1) = 35, nudge = 1.0e-4_dp
    real(dp), dimension(2, 1) :: anomaly, by_t, by_s

    anomaly = density_anomaly(t, s, 0.0_dp)
    call check%near("fall of density from 5 to 25 degC [kg m-3]", anomaly(1, 1) - anomaly(2, 1), 4.332_dp, 0.05_dp)
    call density_slopes(t, s, 3000.0_dp, by_t, by_s)
    anomaly = density_anomaly(t + nudge, s + 2*nudge, 3000.0_dp) - density_anomaly(t - nudge, s - 2*nudge, 3000.0_dp)
    call check%near("its slopes are its derivatives", maxval(abs(anomaly/(2*nudge) - by_t - 2*by_s)), 0.0_dp, 1.0e-8_dp)
  end subroutine density_matches_the_tables

  !> A basin astride the equator is nearly a beta plane. The flow stops at the coast's corners, so the basin that it
  !> fills is half a cell smaller on each side.
  subroutine a_basin_has_stommels_gyre()
    integer, parameter :: columns = 50, rows = 16, west = 10, south = 89
    real(dp), parameter :: friction = 1.6e-5_dp, peak_stress = 0.1_dp, beta = 2*rotation/radius
    type(sphere_grid) :: fine
    type(ocean_basin) :: basin
    type(ocean_flow) :: flow
    real(dp), allocatable :: floor(:, :), stress(:, :), northward(:), stream(:), exact(:), x(:), uniform(:, :, :)
    real(dp) :: cell, length, breadth, roots(2), weights(2)
    integer :: i, k

    fine = new_regular_grid(180, 180)
    cell = radius*2*degree
    length = (columns - 1)*cell
    breadth = (rows - 1)*cell/2
    allocate (floor(180, 180), source=0.0_dp)
    floor(west + 1:west + columns, south - rows/2 + 2:south + rows/2 + 1) = 4000
    basin = new_ocean_basin(fine, radius, floor, 50.0_dp)
    allocate (uniform(180, 180, ocean_levels), source=friction)
    flow = new_ocean_flow(basin, rotation, uniform)
    uniform = 0
    stress = fine%by_row(peak_stress*sin(pi*radius*fine%latitude/breadth))
    call flow%solve(basin, uniform, stress, 0*stress)
    northward = [(sum([(basin%thickness(k)*flow%v(west + i, south + 1, k), k=1, ocean_levels)]), i=1, columns - 1)]
    stream = [(cell*sum(northward(:i)), i=1, columns - 1)]

    x = [(i*cell, i=1, columns - 1)]
    roots = -beta/(2*friction) + [1, -1]*sqrt((beta/(2*friction))**2 + (pi/breadth)**2)
    weights(1) = (1 - exp(roots(2)*length))/(exp(roots(1)*length) - exp(roots(2)*length))
    weights(2) = 1 - weights(1)
    exact = peak_stress*breadth/(sea_water_density*friction*pi)*(1 - weights(1)*exp(roots(1)*x) - weights(2)*exp(roots(2)*x))
    call check%within("Stommel's gyre: its strength [Sv]", maxval(exact)/1.0e6_dp, 1.0_dp, 100.0_dp)
    call check%near("the largest error over that", maxval(abs(stream - exact))/maxval(exact), 0.0_dp, 0.015_dp)
    call check%within("it leans on the western shore [cells]", real(maxloc(stream, dim=1), dp), 2.0_dp, 0.4_dp*columns)
  end subroutine a_basin_has_stommels_gyre

  subroutine an_open_planet_has_zonal_currents()
    integer, parameter :: row = 18  !< its northern edge is at 45 degrees
    real(dp), parameter :: friction = 1.0e-6_dp, stress = 0.1_dp, depth = 4000, f = 2*rotation*sin(pi/4), slope = 1.0e-10_dp
    type(ocean_basin) :: basin
    type(ocean_flow) :: flow

    basin = new_ocean_basin(grid, radius, depth + calm, 50.0_dp)
    flow = new_ocean_flow(basin, rotation, friction + 0*basin%wet)
    call flow%solve(basin, 0*basin%wet, stress + calm, calm)
    call check%near("friction balances a zonal wind", sum(basin%thickness*flow%u(5, row, :))*sea_water_density*friction/stress, &
                    1.0_dp, 1.0e-6_dp)
    call check%near("Ekman's transport", (flow%v(5, row, 1) - flow%v(5, row, 2))*50*sea_water_density*f/stress, -1.0_dp, 1.0e-3_dp)
    call flow%solve(basin, spread(grid%by_row(slope*radius*grid%latitude), 3, ocean_levels), calm, calm)
    call check%near("the thermal wind", (flow%u(5, row, 2) - flow%u(5, row, 9))/(basin%depth(9) - basin%depth(2))*f/slope, &
                    1.0_dp, 1.0e-3_dp)
  end subroutine an_open_planet_has_zonal_currents

  subroutine layer_the_water()
    integer :: k

    do k = 1, ocean_levels
      ocean%temperature%values(:, :, k) = 2 + 20*exp(-ocean%basin%depth(k)/600)
      ocean%salinity%values(:, :, k) = 35 - exp(-ocean%basin%depth(k)/300)
    end do
  end subroutine layer_the_water

  subroutine layered_water_stays_at_rest()
    real(dp), allocatable :: before(:, :, :)

    call start(rough_floor(), 0.0_dp, 0.0_dp, 0.0_dp, 5.0e-7_dp)
    call layer_the_water()
    before = ocean%temperature%values
    call advance(20, calm, calm)
    call check%that("the floor is rough", count(ocean%basin%bottom == 0) > 100 .and. count(ocean%basin%bottom == 10) > 0)
    call check%near("layered water: its speed [m s-1]", max(maxval(abs(ocean%flow%u)), maxval(abs(ocean%flow%v))), 0.0_dp, 0.0_dp)
    call check%near("and its change [K]", maxval(abs(ocean%temperature%values - before)), 0.0_dp, 1.0e-12_dp)
  end subroutine layered_water_stays_at_rest

  subroutine heat_and_salt_are_conserved(accelerated)
    logical, intent(in) :: accelerated
    real(dp) :: heat, salt, floor_heat(nx, ny)
    integer :: n, k

    call start(rough_floor(), 2000.0_dp, 1000.0_dp, 3.0e-5_dp, 5.0e-7_dp)
    ocean%accelerated = accelerated
    call layer_the_water()
    do k = 1, ocean_levels
      ocean%temperature%values(:, :, k) = ocean%temperature%values(:, :, k) + noise(2.0_dp)
    end do
    ocean%salinity%values = 35
    if (accelerated) ocean%salinity%values(:, :, 5) = 35 + noise(0.5_dp)
    floor_heat = 1.0e-7_dp*ocean%basin%area*ocean%basin%wet(:, :, 1)
    heat = sum(ocean%volume*ocean%temperature%values) + 30*step*sum(floor_heat)
    salt = sum(ocean%volume*ocean%salinity%values)
    do n = 1, 30
      call ocean%step(step, noise(0.3_dp), noise(0.3_dp), floor_heat)
    end do
    call check%near("relative error of heat", (sum(ocean%volume*ocean%temperature%values) - ocean%acceleration_heat)/heat - 1, &
                    0.0_dp, 1.0e-12_dp)
    call check%near("relative error of salt", sum(ocean%volume*ocean%salinity%values)/salt - 1, 0.0_dp, 1.0e-12_dp)
    call check%within("the fastest current [m s-1]", maxval(abs(ocean%flow%u)), 0.01_dp, 1.0_dp)
    call check%within("the coldest water [degC]", minval(ocean%temperature%values, mask=ocean%volume > 0), 0.0_dp, 2.0_dp)
    call check%that("only acceleration adds heat", (ocean%acceleration_heat /= 0) .eqv. accelerated)
    if (.not. accelerated) call check%near("uniform salt stays so", maxval(abs(ocean%salinity%values - 35)), 0.0_dp, 1.0e-7_dp)
  end subroutine heat_and_salt_are_conserved

  !> Friction stops the mean flow. Isotherms that slope are then flattened at the rate of diffusion by the one kind of
  !> eddy, and left alone by the other.
  subroutine eddies_flatten_without_mixing_density()
    integer, parameter :: level = 10, steps = 4
    real(dp), parameter :: diffusivity = 1000, lapse = 2.0e-3_dp, amplitude = 0.2_dp
    real(dp) :: harmonic(nx, ny), decay(2)
    integer :: kind, k

    harmonic = grid%by_row(1.5_dp*sin(grid%latitude)**2 - 0.5_dp)
    do kind = 1, 2
      call start(4000 + calm, merge(diffusivity, 0.0_dp, kind == 1), merge(diffusivity, 0.0_dp, kind == 2), 0.0_dp, 1.0e3_dp)
      do k = 1, ocean_levels
        ocean%temperature%values(:, :, k) = 20 - lapse*ocean%basin%depth(k) + amplitude*harmonic
      end do
      call advance(steps, calm, calm)
      decay(kind) = 1 - sum(ocean%basin%area*harmonic &
                            *(ocean%temperature%values(:, :, level) - 20 + lapse*ocean%basin%depth(level))) &
                    /sum(amplitude*ocean%basin%area*harmonic**2)
    end do
    decay = decay/(6*diffusivity*steps*step/radius**2)
    call check%near("Redi's mixing of density, over horizontal diffusion's", decay(1), 0.0_dp, 0.02_dp)
    call check%near("Gent and McWilliams's flattening, likewise", decay(2), 1.0_dp, 0.03_dp)
  end subroutine eddies_flatten_without_mixing_density

  subroutine cold_water_sinks()
    call start(4000 + calm, 0.0_dp, 0.0_dp, 0.0_dp, 5.0e-7_dp)
    ocean%temperature%values = 10
    ocean%temperature%values(:, :, 1) = 2
    call advance(300, calm, calm)
    call check%near("convection mixes a cooled column to its floor [K]", &
                    maxval(abs(ocean%temperature%values - (10 - 8*50/4000.0_dp))), 0.0_dp, 1.0e-3_dp)
  end subroutine cold_water_sinks

  subroutine links_conserve()
    type(sphere_grid) :: surface
    type(sea_links) :: links
    real(dp), allocatable :: sea(:, :), field(:, :)
    real(dp) :: heating(nx, ny)
    integer :: i

    surface = new_gaussian_grid(21)
    sea = surface%area(radius)*reshape([(max(0.0_dp, random%uniform(-0.3_dp, 1.0_dp)), i=1, 64*32)], [64, 32])
    field = reshape([(random%uniform(0.0_dp, 1.0_dp), i=1, 64*32)], [64, 32])
    heating = 1 + noise(1.0_dp)
    links = new_sea_links(surface, sea, grid, rough_floor() > 0)
    call check%that("some seas touch no wet cell", any(sea > 0 .and. links%sea_area == 0))
    call check%near("all water reaches the ocean", sum(links%collect(field))/sum(sea*field), 1.0_dp, 1.0e-13_dp)
    call check%near("heat going down", sum(links%ocean_area*links%to_ocean(field))/sum(links%sea_area*field), 1.0_dp, 1.0e-13_dp)
    call check%near("and up", sum(sea*links%to_surface(heating))/sum(links%ocean_area*heating), 1.0_dp, 1.0e-13_dp)
    heating = links%to_ocean(surface%by_row(surface%latitude)) - grid%by_row(grid%latitude)
    call check%within("it stays at its latitude [degrees]", maxval(abs(heating), mask=links%ocean_area > 0)/degree, 0.0_dp, 7.0_dp)
  end subroutine links_conserve
end program test_full_ocean
