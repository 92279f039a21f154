!> The axes and attributes that make an output file follow the CF conventions.
module ec_cf_layout
  use ec_kinds, only: dp
  use ec_build_info, only: version
  use ec_constants, only: degree
  use ec_dataset_file, only: output_format
  use ec_field_set, only: field_set
  use ec_netcdf_file, only: global
  use ec_output_list, only: output_variable
  use ec_record_file, only: record_file
  use ec_sphere_grid, only: sphere_grid
  use ec_text, only: to_text
  implicit none (type, external)
  private
  public :: lay_out_file, date_from, add_axis, add_variable, add_fixed, export_axes, bounds

contains

  !> What every file has.
  subroutine lay_out_file(path, title, counter, namelist, file)
    character(len=*), intent(in) :: path, title
    character(len=*), intent(in) :: counter   !< what a record is: `month` or `orbit`
    character(len=*), intent(in) :: namelist  !< of the run
    type(record_file), intent(inout) :: file

    file%path = path
    file%counter = counter
    call file%annotate(global, "Conventions", "CF-1.8")
    call file%annotate(global, "source", "earlyclim "//version)
    call file%annotate(global, "history", "written by earlyclim "//version//" from the settings in 'namelist'")
    call file%annotate(global, "output_format", to_text(output_format))
    call file%annotate(global, "namelist", namelist)
    call file%annotate(global, "title", title)
    call add_axis(file, output_variable("lon", "degrees_east", "longitude", "longitude"), "X")
    call add_axis(file, output_variable("lat", "degrees_north", "latitude", "latitude"), "Y")
    call add_axis(file, output_variable("time", "", "time since the start of the run, in days of 86400 s", "time"), "T")
    call file%annotate("time", "units", "days since 0001-01-01 00:00:00")
    call file%annotate("time", "calendar", "365_day")
    call add_fixed(file, output_variable(counter, "1", counter//" of the run, from 1"), "time")
    call add_fixed(file, output_variable("areacella", "m2", "cell area", "cell_area"), "lon lat")
  end subroutine lay_out_file

  !> Sets the origin of the time axis to a season, so that the dates of a branch follow it.
  subroutine date_from(season, file)
    real(dp), intent(in) :: season  !< the share of the year that had passed when the run began [1]
    type(record_file), intent(inout) :: file
    integer, parameter :: days_before(13) = [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365]
    integer, parameter :: minutes_per_day = 1440
    character(len=32) :: units
    integer :: minutes, day, month

    minutes = modulo(nint(season*days_before(13)*minutes_per_day), days_before(13)*minutes_per_day)
    day = minutes/minutes_per_day
    minutes = modulo(minutes, minutes_per_day)
    month = count(days_before <= day)
    write (units, "(a, 2('-', i2.2), 1x, 2(i2.2, ':'), a)") "days since 0001", month, day - days_before(month) + 1, &
      minutes/60, modulo(minutes, 60), "00"
    call file%annotate("time", "units", units)
  end subroutine date_from

  subroutine add_axis(file, axis, letter)
    type(record_file), intent(inout) :: file
    type(output_variable), intent(in) :: axis
    character(len=1), intent(in) :: letter

    call add_fixed(file, axis, trim(axis%name))
    call file%annotate(trim(axis%name), "axis", letter)
    call file%annotate(trim(axis%name), "bounds", trim(axis%name)//"_bnds")
    call file%declare(trim(axis%name)//"_bnds", "bnds "//trim(axis%name), single=.false.)
  end subroutine add_axis

  !> One that is no mean, in double precision.
  subroutine add_fixed(file, variable, dimensions)
    type(record_file), intent(inout) :: file
    type(output_variable), intent(in) :: variable
    character(len=*), intent(in) :: dimensions

    call add_variable(file, variable, "", dimensions, "", single=.false.)
  end subroutine add_fixed

  subroutine add_variable(file, variable, suffix, dimensions, cell_methods, single)
    type(record_file), intent(inout) :: file
    type(output_variable), intent(in) :: variable
    character(len=*), intent(in) :: suffix, dimensions, cell_methods
    logical, intent(in) :: single
    character(len=:), allocatable :: name

    if (.not. variable%written) return
    name = trim(variable%name)//suffix
    call file%declare(name, dimensions, single)
    call file%annotate(name, "standard_name", variable%standard_name)
    call file%annotate(name, "long_name", variable%long_name)
    call file%annotate(name, "units", variable%units)
    call file%annotate(name, "cell_methods", cell_methods)
    ! Unless every map names them, CDO takes areas of its own.
    if (index(dimensions, "lon lat") == 1 .and. name /= "areacella") call file%annotate(name, "cell_measures", "area: areacella")
  end subroutine add_variable

  !> Longitudes are not taken from radians, so that they are round numbers.
  subroutine export_axes(grid, radius, set)
    type(sphere_grid), intent(in) :: grid
    real(dp), intent(in) :: radius  !< [m]
    type(field_set), intent(inout) :: set
    real(dp) :: edges(0:grid%longitudes)  !< [degrees]
    integer :: i

    edges = [(180.0_dp*(2*i - merge(1, 0, grid%longitude(1) == 0))/grid%longitudes, i=0, grid%longitudes)]
    call set%put("lon", edges(1:) - 180.0_dp/grid%longitudes)
    call set%put("lon_bnds", bounds(edges))
    call set%put("lat", grid%latitude/degree)
    call set%put("lat_bnds", bounds(grid%latitude_edge/degree))
    call set%put("areacella", grid%area(radius))
  end subroutine export_axes

  pure function bounds(edges)
    real(dp), intent(in) :: edges(:)
    real(dp) :: bounds(2, size(edges) - 1)

    bounds(1, :) = edges(:size(edges) - 1)
    bounds(2, :) = edges(2:)
  end function bounds
end module ec_cf_layout
