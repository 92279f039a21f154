!> Reads a field of the sea from a user's netCDF file, as one map or as twelve monthly ones on the model's grid.
!>
!> A longer series is averaged by calendar month. The file's grid may be regular, or any set of points with a longitude
!> and a latitude each, as ocean models write. Its missing values, as on land, are left out of the means.
module ec_netcdf_climatology
  use, intrinsic :: ieee_arithmetic, only: ieee_is_finite
  use ec_kinds, only: dp, i8
  use ec_cf_time, only: calendar_month
  use ec_constants, only: degree, pi, percent
  use ec_errors, only: error_type, bad_input
  use ec_file_system, only: is_directory
  use ec_map_axes, only: map_axes, most_map_points
  use ec_netcdf_coding, only: value_coding, coding_of
  use ec_netcdf_fields, only: mapped_variable, list_maps, coordinate_on, is_listed, first_known, read_axes, read_degrees, &
                              open_input, longitude_names, latitude_names
  use ec_netcdf_file, only: netcdf_file
  use ec_remapping, only: remap
  use ec_sphere_grid, only: sphere_grid
  use ec_text, only: string, to_text, lower_case, parse_real
  implicit none (type, external)
  private
  public :: read_climatology

  integer, parameter :: months = 12

  type, public :: climatology
    character(len=:), allocatable :: name, units  !< of the variable in the file
    real(dp) :: lowest = huge(1.0_dp), highest = -huge(1.0_dp)  !< of its values
    logical :: has_gaps = .false.             !< some of them are missing
    logical :: is_model_output = .false.      !< a run of this model wrote the file
    real(dp), allocatable :: maps(:, :, :)    !< (longitude, latitude, 1 or 12 from January); 0 where unknown
    logical, allocatable :: known(:, :, :)    !< whether the file has a value within the cell
  end type climatology

  !> Where the values of one record lie: on two axes, or else each in one of the model's cells.
  type :: placement
    integer(i8) :: points = 0
    type(map_axes) :: axes
    logical :: longitude_first = .true.
    integer, allocatable :: column(:), row(:)  !< 0 for a point without a place
  end type placement

contains

  subroutine read_climatology(path, names, grid, field, error)
    character(len=*), intent(in) :: path
    character(len=*), intent(in) :: names  !< and standard names that the variable may have, the likeliest first
    type(sphere_grid), intent(in) :: grid
    type(climatology), intent(out) :: field
    type(error_type), intent(inout) :: error
    type(netcdf_file) :: file
    type(placement) :: places
    integer, allocatable :: month_of(:)  !< by record

    if (is_directory(path)) call error%raise(bad_input, path//" is a folder; name the netCDF file in it")
    if (error%failed()) return
    call open_input(file, path)
    field%is_model_output = file%attribute("output_format") /= ""
    call choose_variable(file, path, names, field%name)
    if (.not. file%error%failed()) call find_places(file, path, field%name, grid, places)
    if (.not. file%error%failed()) call find_months(file, path, field%name, places%points, month_of)
    if (.not. file%error%failed()) call average(file, path, grid, places, month_of, field)
    call file%close(error)
  end subroutine read_climatology

  !> One with a known name, or else the only one that is named as the climatology of such, as `sst_clim_amip` is.
  subroutine choose_variable(file, path, known, name)
    type(netcdf_file), intent(inout) :: file
    character(len=*), intent(in) :: path, known
    character(len=:), allocatable, intent(out) :: name
    type(string), allocatable :: names(:)
    type(mapped_variable), allocatable :: variables(:)
    logical, allocatable :: near(:)
    integer :: i, at

    call file%list_variables(names)
    allocate (variables(size(names)), near(size(names)))
    name = ""
    do i = 1, size(names)
      variables(i)%name = names(i)%text
      near(i) = is_listed(names(i)%text(:index(lower_case(names(i)%text), "_clim") - 1), known)
      name = name//" '"//names(i)%text//"'"
    end do
    at = first_known(file, variables, known)
    if (at == 0 .and. count(near) == 1) at = findloc(near, .true., dim=1)
    if (at > 0) then
      name = names(at)%text
    else
      call file%error%raise(bad_input, path//" has no variable '"//known(:index(known, " ") - 1)//"', only"//name)
    end if
  end subroutine choose_variable

  subroutine find_places(file, path, name, grid, places)
    type(netcdf_file), intent(inout) :: file
    character(len=*), intent(in) :: path, name
    type(sphere_grid), intent(in) :: grid
    type(placement), intent(out) :: places
    type(mapped_variable), allocatable :: maps(:)
    type(string), allocatable :: dimensions(:)
    character(len=:), allocatable :: longitude, latitude
    integer :: rank, i

    call file%list_dimensions(name, dimensions)
    do rank = min(2, size(dimensions)), 1, -1
      longitude = coordinate_on(file, dimensions(:rank), longitude_names)
      latitude = coordinate_on(file, dimensions(:rank), latitude_names)
      if (longitude == "" .or. latitude == "") cycle
      call place_points(file, path, longitude, latitude, grid, places)
      return
    end do
    call list_maps(file, maps)
    do i = 1, size(maps)
      if (maps(i)%name /= name) cycle
      call read_axes(file, path, maps(i), places%axes)
      places%longitude_first = maps(i)%longitude_first
      places%points = file%point_count(maps(i)%longitude)*file%point_count(maps(i)%latitude)
      return
    end do
    call file%error%raise(bad_input, path//": '"//name//"' has no longitude and latitude. They must be variables named lon and " &
                          //"lat, or with units of degrees_east and degrees_north")
  end subroutine find_places

  subroutine place_points(file, path, longitude_name, latitude_name, grid, places)
    type(netcdf_file), intent(inout) :: file
    character(len=*), intent(in) :: path, longitude_name, latitude_name
    type(sphere_grid), intent(in) :: grid
    type(placement), intent(inout) :: places
    real(dp), allocatable :: longitude(:), latitude(:)  !< [degrees]
    integer :: i

    places%points = file%point_count(longitude_name)
    if (places%points > most_map_points) then
      call file%error%raise(bad_input, path//" has "//to_text(places%points)//" points, and the limit is " &
                            //to_text(most_map_points)//"; coarsen it first")
      return
    end if
    call read_degrees(file, path, longitude_name, longitude)
    call read_degrees(file, path, latitude_name, latitude)
    allocate (places%column(size(longitude)), places%row(size(longitude)), source=0)
    do i = 1, size(longitude)
      if (.not. (ieee_is_finite(longitude(i)) .and. ieee_is_finite(latitude(i)))) cycle
      if (abs(latitude(i)) > 90 .or. abs(longitude(i)) > 720) cycle
      places%column(i) = modulo(nint((longitude(i)*degree - grid%longitude(1))*grid%longitudes/(2*pi)), grid%longitudes) + 1
      places%row(i) = count(grid%latitude_edge(1:grid%latitudes - 1) < latitude(i)*degree) + 1
    end do
  end subroutine place_points

  !> By a variable `month`, or by the dates; twelve records with neither begin in January. One record is month 1.
  subroutine find_months(file, path, name, points, month_of)
    type(netcdf_file), intent(inout) :: file
    character(len=*), intent(in) :: path, name
    integer(i8), intent(in) :: points  !< in one map
    integer, allocatable, intent(out) :: month_of(:)
    type(string), allocatable :: dimensions(:)
    real(dp), allocatable :: numbers(:)
    character(len=:), allocatable :: axis
    integer :: records, shift, i

    call file%list_dimensions(name, dimensions)
    records = int(file%point_count(name)/max(points, 1_i8))
    month_of = [1]
    if (records == 1) return
    associate (last => dimensions(size(dimensions):))
      axis = coordinate_on(file, last, longitude_names//" "//latitude_names)
      if (records /= file%dimension_length(last(1)%text) .or. axis /= "" .or. records == 0) then
        call file%error%raise(bad_input, path//": '"//name//"' must have one map for each value of its first dimension, the " &
                              //"time, but that is '"//last(1)%text//"' and it has "//to_text(records)//" maps")
        return
      end if
      axis = coordinate_on(file, last, "month months")
      if (axis == "") axis = coordinate_on(file, last, "time t "//lower_case(last(1)%text))
    end associate
    deallocate (month_of)
    allocate (month_of(records))
    do i = 1, records
      month_of(i) = i
    end do
    if (axis /= "") then
      call file%read_values(axis, numbers)
      if (index(file%attribute("units", axis), " since ") + index(file%attribute("units", axis), " as %") > 0) then
        call date_records(file, path, axis, numbers, month_of)
      else if (is_listed(axis, "month months") .and. all(abs(numbers) < huge(1))) then
        shift = months_before(file) - merge(0, 1, minval(numbers) == 0)
        month_of(:) = modulo(nint(numbers) + shift, months) + 1
      end if
    end if
    if (maxval(month_of) > months) then
      call file%error%raise(bad_input, path//": '"//name//"' has "//to_text(records)//" maps without dates; give one or twelve")
    else if (.not. all([(any(month_of == i), i=1, months)])) then
      call file%error%raise(bad_input, path//": '"//name//"' has "//to_text(records)//" maps, but none for month " &
                            //to_text(findloc([(any(month_of == i), i=1, months)], .false., dim=1)) &
                            //"; give one map, or every month")
    end if
  end subroutine find_months

  !> A branch of this model counts its months from its own start, which lies so far into the year.
  integer function months_before(file)
    type(netcdf_file), intent(inout) :: file
    real(dp) :: season
    logical :: valid

    call parse_real(file%attribute("first_season"), season, valid)
    months_before = nint(months*modulo(season, 1.0_dp))
  end function months_before

  !> Some models date a mean by its end, so the middle of its bounds is taken where the file has them.
  subroutine date_records(file, path, axis, times, month_of)
    type(netcdf_file), intent(inout) :: file
    character(len=*), intent(in) :: path, axis
    real(dp), intent(inout) :: times(:)
    integer, intent(out) :: month_of(:)
    type(string), allocatable :: names(:)
    real(dp), allocatable :: bounds(:)
    character(len=:), allocatable :: units, calendar
    integer :: i

    call file%list_variables(names)
    do i = 1, size(names)
      if (names(i)%text /= file%attribute("bounds", axis)) cycle
      call file%read_values(names(i)%text, bounds)
      if (size(bounds) == 2*size(times)) times = (bounds(1::2) + bounds(2::2))/2
    end do
    units = file%attribute("units", axis)
    calendar = file%attribute("calendar", axis)
    do i = 1, size(times)
      month_of(i) = calendar_month(times(i), units, calendar)
    end do
    if (all(month_of > 0)) return
    call file%error%raise(bad_input, path//": cannot read the dates of '"//axis//"', in '"//units//"' of the calendar '" &
                          //calendar//"'")
  end subroutine date_records

  !> Arrays of the file's size are allocated and filled in loops, since temporaries would go on the stack.
  subroutine average(file, path, grid, places, month_of, field)
    type(netcdf_file), intent(inout) :: file
    character(len=*), intent(in) :: path
    type(sphere_grid), intent(in) :: grid
    type(placement), intent(in) :: places
    integer, intent(in) :: month_of(:)
    type(climatology), intent(inout) :: field
    real(dp), parameter :: sliver = 1.0e-6_dp  !< of a cell, that rounding leaves [1]
    real(dp), allocatable :: weights(:, :, :), sea(:), values(:), valid(:)
    integer :: record

    field%units = file%attribute("units", field%name)
    allocate (field%maps(grid%longitudes, grid%latitudes, maxval(month_of)), source=0.0_dp)
    allocate (weights, source=field%maps)
    if (field%is_model_output) then
      ! It has 0 on land, in place of missing values.
      call file%read_values("sftlf", sea)
      sea = 1 - sea/percent
    end if
    do record = 1, size(month_of)
      if (size(month_of) > 1) call file%read_values(field%name, values, record)
      if (size(month_of) == 1) call file%read_values(field%name, values)
      if (file%error%failed()) return
      call weigh(file, sea, values, valid, field)
      call add_to_cells(grid, places, values, field%maps(:, :, month_of(record)))
      call add_to_cells(grid, places, valid, weights(:, :, month_of(record)))
      deallocate (valid)
    end do
    field%known = weights > sliver
    field%maps = merge(field%maps/max(weights, sliver), 0.0_dp, field%known)
    if (all(any(any(field%known, dim=1), dim=1))) return
    call file%error%raise(bad_input, path//": '"//field%name//"' has a map in which every value is missing")
  end subroutine average

  !> Unpacks a record, and multiplies each value by its weight, which is 0 where it is missing.
  subroutine weigh(file, sea, values, weights, field)
    type(netcdf_file), intent(inout) :: file
    real(dp), allocatable, intent(in) :: sea(:)  !< the share of each point, if the file gives it [1]
    real(dp), intent(inout) :: values(:)
    real(dp), allocatable, intent(out) :: weights(:)
    type(climatology), intent(inout) :: field
    real(dp), parameter :: undeclared_fill = 1.0e19_dp  !< CMIP's and netCDF's own are larger
    type(value_coding) :: coding
    integer :: i

    coding = coding_of(file, field%name)
    allocate (weights(size(values)), source=1.0_dp)
    if (allocated(sea)) weights(:) = sea
    do i = 1, size(values)
      if (coding%is_missing(values(i))) values(i) = undeclared_fill
      if (abs(values(i)) >= undeclared_fill) then
        field%has_gaps = .true.
        weights(i) = 0
      end if
      values(i) = coding%unpacked(values(i))
      if (weights(i) > 0) field%lowest = min(field%lowest, values(i))
      if (weights(i) > 0) field%highest = max(field%highest, values(i))
      values(i) = weights(i)*values(i)
    end do
  end subroutine weigh

  pure subroutine add_to_cells(grid, places, values, sums)
    type(sphere_grid), intent(in) :: grid
    type(placement), intent(in) :: places
    real(dp), intent(in) :: values(:)
    real(dp), intent(inout) :: sums(:, :)
    real(dp), allocatable :: map(:, :)
    integer :: i

    if (allocated(places%row)) then
      do i = 1, size(values)
        if (places%row(i) > 0) sums(places%column(i), places%row(i)) = sums(places%column(i), places%row(i)) + values(i)
      end do
    else
      call places%axes%arrange(values, places%longitude_first, map)
      sums = sums + remap(grid, places%axes%longitude_edges(), places%axes%latitude_edges(grid), map)
    end if
  end subroutine add_to_cells
end module ec_netcdf_climatology
