!> The column's direct solver against plain time stepping, and its derivatives against differences.
program test_column
  use checks, only: checker
  use ec_kinds, only: dp
  use ec_build_info, only: source_root
  use ec_column, only: column_type
  use ec_column_radiation, only: longwave_jacobian
  use ec_column_tasks, only: start_column
  use ec_catalogue, only: default_config
  use ec_config, only: config_type
  use ec_config_file, only: read_config_file
  use ec_constants, only: seconds_per_day
  use ec_equilibria, only: find_equilibrium
  use ec_errors, only: error_type
  use ec_field_set, only: field_set
  use ec_grey_clouds, only: place_clouds
  use ec_netcdf_file, only: read_fields
  use ec_root_search, only: root_search, march_from, search_between, searching, found, jump, past_highest
  use ec_text, only: string_list
  implicit none (type, external)
  type(checker) :: check
  type(field_set) :: tables
  type(error_type) :: error
  type(column_type), allocatable :: column

  allocate (column)
  call read_fields(source_root//"/python/earlyclim/data/radiation.nc", tables, error)
  call against_time_stepping("column_earth")
  call against_time_stepping("column_snowball")
  call against_differences()
  call root_searches()
  call check%that("no errors", .not. error%failed())
  call check%finish()

contains

  subroutine solve(example)
    character(len=*), intent(in) :: example
    type(config_type) :: config
    type(string_list) :: warnings

    config = default_config()
    call read_config_file(config, source_root//"/namelists/"//example//".nml", error)
    call config%set("grid.levels=40", "test", error)
    call start_column(config, tables, column, warnings, error)
    call find_equilibrium(column, 270.0_dp, error)
  end subroutine solve

  !> From an isothermal start, with the convective adjustment of Manabe and Strickler (1964).
  subroutine against_time_stepping(example)
    character(len=*), intent(in) :: example
    real(dp), parameter :: step = 0.25_dp*seconds_per_day, heat_capacity = 1000, surface_capacity = 1.0e6_dp
    real(dp), allocatable :: direct(:), capacity(:), flux(:)
    integer :: n, i

    call solve(example)
    n = column%air%levels
    direct = column%scene%temperature
    capacity = [heat_capacity*(column%air%edge(1:) - column%air%edge(:n - 1))/column%air%gravity, surface_capacity]
    column%scene%temperature = 240
    do i = 1, 8000
      column%scene%clouds = place_clouds(column%settings, column%air, column%surface_temperature())
      call column%radiate()
      flux = [0.0_dp, column%convective_flux(), -column%imbalance()]
      column%scene%temperature = column%scene%temperature + step*(flux(:n + 1) - flux(2:))/capacity
      call adjust(capacity, column%scene%temperature)
    end do
    call check%near(example//": largest difference from time stepping [K]", &
                    maxval(abs(column%scene%temperature - direct)), 0.0_dp, 0.05_dp)
  end subroutine against_time_stepping

  !> Mixes unstable layers on to the critical lapse rate, keeping their enthalpy.
  subroutine adjust(capacity, temperature)
    real(dp), intent(in) :: capacity(:)
    real(dp), intent(inout) :: temperature(:)
    real(dp) :: shape(size(capacity)), potential(size(capacity))
    integer :: k, bottom

    shape(size(shape)) = 1
    do k = size(shape) - 1, 1, -1
      shape(k) = shape(k + 1)*column%air%lifted(k, temperature(k + 1))/temperature(k + 1)
    end do
    potential = temperature/shape
    do k = size(shape) - 1, 1, -1
      do bottom = k + 1, size(shape)
        if (potential(k) >= potential(bottom)) exit
        potential(k:bottom) = sum(capacity(k:bottom)*temperature(k:bottom))/sum(capacity(k:bottom)*shape(k:bottom))
      end do
    end do
    temperature = potential*shape
  end subroutine adjust

  subroutine against_differences()
    real(dp), parameter :: nudge = 0.02_dp
    real(dp) :: jacobian(0:40, 40), net(0:40), difference(0:40), worst
    integer :: k

    call solve("column_earth")
    call longwave_jacobian(column%settings, column%air, column%radiation, column%scene, jacobian)
    net = column%longwave_down - column%longwave_up
    worst = 0
    do k = 1, 40
      ! The cold trap also wets the air above it, which the derivatives leave out.
      if (k == findloc(column%air%sets_own_water(column%scene%temperature(:40)), .true., dim=1)) cycle
      column%scene%temperature(k) = column%scene%temperature(k) + nudge
      call column%radiate()
      difference = (column%longwave_down - column%longwave_up - net)/nudge
      worst = max(worst, maxval(abs(difference - jacobian(:, k)))/maxval(abs(difference)))
      column%scene%temperature(k) = column%scene%temperature(k) - nudge
    end do
    call check%near("worst relative error of the derivatives", worst, 0.0_dp, 0.01_dp)
  end subroutine against_differences

  subroutine root_searches()
    type(root_search) :: search

    search = march_from(0.5_dp, -1.0_dp, -10.0_dp, 10.0_dp, 1.0_dp, 1.0e-10_dp)
    do while (search%state == searching)
      call search%update(sin(search%x))
    end do
    call check%that("a march ends at the stable root, not the nearest", search%state == found .and. &
                    abs(sin(search%x/2) - 1) < 1.0e-9_dp)
    search = search_between([0.0_dp, 1.0_dp], [1.0_dp, -1.0_dp], 1.0e-10_dp)
    do while (search%state == searching)
      call search%update(merge(1.0_dp, -1.0_dp, search%x < 0.3_dp))
    end do
    call check%that("a jump is no root", search%state == jump)
    search = march_from(0.0_dp, -1.0_dp, -10.0_dp, 10.0_dp, 1.0_dp, 1.0e-10_dp)
    do while (search%state == searching)
      call search%update(1 + exp(-search%x))
    end do
    call check%that("a function without a root says so", search%state == past_highest)
  end subroutine root_searches
end program test_column
