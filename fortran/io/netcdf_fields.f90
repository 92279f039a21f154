!> Finds the fields of a user's netCDF file that lie on the globe. Variables and axes are recognised by their CF
!> attributes or by their usual names.
module ec_netcdf_fields
  use ec_kinds, only: dp
  use ec_classic_length, only: check_classic_length
  use ec_constants, only: degree
  use ec_errors, only: error_type, bad_input
  use ec_map_axes, only: map_axes, new_map_axes, most_map_points
  use ec_netcdf_coding, only: value_coding, coding_of
  use ec_netcdf_file, only: netcdf_file, is_netcdf
  use ec_text, only: string, to_text, lower_case, is_among
  implicit none (type, external)
  private
  public :: open_input, list_maps, coordinate_on, goes_by, is_listed, first_known, read_axes, read_degrees, plain_units

  character(len=*), parameter, public :: longitude_names = "lon longitude x long lons nav_lon degrees_east degree_east " &
                                         //"degrees_e degree_e degreese degreee"
  character(len=*), parameter, public :: latitude_names = "lat latitude y lats nav_lat degrees_north degree_north " &
                                         //"degrees_n degree_n degreesn degreen"

  !> A variable that lies on a longitude and a latitude.
  type, public :: mapped_variable
    character(len=:), allocatable :: name, longitude, latitude  !< its own, and its coordinates'
    logical :: longitude_first = .true.
  end type mapped_variable

contains

  !> Opens a user's file, unless it is cut short.
  subroutine open_input(file, path)
    type(netcdf_file), intent(out) :: file
    character(len=*), intent(in) :: path
    type(error_type) :: error

    call check_classic_length(path, error)
    call file%open(path, writing=.false.)
    if (error%failed()) then
      file%error = error
    else if (file%error%failed()) then
      if (is_netcdf(path)) file%error%message = file%error%message//". Is it cut short?"
    end if
  end subroutine open_input

  subroutine list_maps(file, variables)
    type(netcdf_file), intent(inout) :: file
    type(mapped_variable), allocatable, intent(out) :: variables(:)
    type(string), allocatable :: names(:), dimensions(:)
    type(mapped_variable) :: found
    integer :: i, axis

    call file%list_variables(names)
    allocate (variables(0))
    do i = 1, size(names)
      found%name = names(i)%text
      found%longitude = ""
      found%latitude = ""
      call file%list_dimensions(found%name, dimensions)
      do axis = 1, size(dimensions)
        if (found%longitude == "") found%longitude = coordinate_on(file, dimensions(axis:axis), longitude_names)
        if (found%latitude == "") found%longitude_first = found%longitude /= ""
        if (found%latitude == "") found%latitude = coordinate_on(file, dimensions(axis:axis), latitude_names)
      end do
      if (size(dimensions) > 1 .and. found%longitude /= "" .and. found%latitude /= "") variables = [variables, found]
    end do
  end subroutine list_maps

  !> The variable that lies on just these dimensions and goes by one of the known names, or nothing.
  function coordinate_on(file, dimensions, known) result(name)
    type(netcdf_file), intent(inout) :: file
    type(string), intent(in) :: dimensions(:)
    character(len=*), intent(in) :: known
    character(len=:), allocatable :: name
    type(string), allocatable :: names(:), own(:)
    integer :: i, axis

    call file%list_variables(names)
    do i = 1, size(names)
      name = names(i)%text
      call file%list_dimensions(name, own)
      if (size(own) /= size(dimensions)) cycle
      if (any([(own(axis)%text /= dimensions(axis)%text, axis=1, size(own))])) cycle
      if (goes_by(file, name, known)) return
    end do
    name = ""
  end function coordinate_on

  !> Whether a variable's name, standard name, units or axis is among the known ones.
  logical function goes_by(file, name, known)
    type(netcdf_file), intent(inout) :: file
    character(len=*), intent(in) :: name, known

    goes_by = is_listed(name, known)
    if (.not. goes_by) goes_by = is_listed(file%attribute("standard_name", name), known)
    if (.not. goes_by) goes_by = is_listed(file%attribute("units", name), known)
    if (.not. goes_by) goes_by = is_listed(file%attribute("axis", name), known)
  end function goes_by

  !> In any letter case.
  pure logical function is_listed(word, list)
    character(len=*), intent(in) :: word, list

    is_listed = is_among(lower_case(trim(word)), list)
  end function is_listed

  !> The position of the variable whose name or standard name comes first in the list, or 0.
  integer function first_known(file, variables, known, eligible) result(at)
    type(netcdf_file), intent(inout) :: file
    type(mapped_variable), intent(in) :: variables(:)
    character(len=*), intent(in) :: known
    logical, intent(in), optional :: eligible(:)
    integer :: i, rank, best

    at = 0
    best = huge(best)
    do i = 1, size(variables)
      if (present(eligible)) then
        if (.not. eligible(i)) cycle
      end if
      rank = index(" "//known//" ", " "//lower_case(file%attribute("standard_name", variables(i)%name))//" ")
      if (rank == 0) rank = index(" "//known//" ", " "//lower_case(variables(i)%name)//" ")
      if (rank == 0 .or. rank >= best) cycle
      at = i
      best = rank
    end do
  end function first_known

  subroutine read_axes(file, path, variable, axes)
    type(netcdf_file), intent(inout) :: file
    character(len=*), intent(in) :: path
    type(mapped_variable), intent(in) :: variable
    type(map_axes), intent(out) :: axes
    real(dp), allocatable :: longitude(:), latitude(:)

    associate (points => file%point_count(variable%longitude)*file%point_count(variable%latitude))
      if (points > most_map_points) then
        call file%error%raise(bad_input, path//": '"//variable%name//"' has "//to_text(points) &
                              //" values, and the limit is "//to_text(most_map_points)//"; coarsen it first")
        return
      end if
    end associate
    call read_degrees(file, path, variable%longitude, longitude)
    call read_degrees(file, path, variable%latitude, latitude)
    if (.not. file%error%failed()) call new_map_axes(path, longitude, latitude, axes, file%error)
    if (file%error%failed()) return
    if (size(axes%latitude) < size(latitude)) call file%error%raise(bad_input, path//": '"//variable%latitude//"' repeats a value")
  end subroutine read_axes

  subroutine read_degrees(file, path, name, values)
    type(netcdf_file), intent(inout) :: file
    character(len=*), intent(in) :: path, name
    real(dp), allocatable, intent(out) :: values(:)
    character(len=:), allocatable :: units
    type(value_coding) :: coding
    integer :: i

    call file%read_values(name, values)
    coding = coding_of(file, name)
    do i = 1, size(values)
      values(i) = coding%unpacked(values(i))
    end do
    units = lower_case(file%attribute("units", name))
    if (index(units, "rad") == 1) then
      values = values/degree
    else if (is_among(plain_units(units), "degreeswest degreewest degreesw degreew degw")) then
      values = -values
    else if (units /= "" .and. index(units, "deg") /= 1) then
      call file%error%raise(bad_input, path//": '"//name//"' has the units '"//units//"', but must be in degrees")
    end if
  end subroutine read_degrees

  !> In lower case, and without the signs that people differ on.
  pure function plain_units(units) result(plain)
    character(len=*), intent(in) :: units
    character(len=:), allocatable :: plain
    integer :: i

    plain = ""
    do i = 1, len(units)
      if (scan(units(i:i), " *^._") == 0) plain = plain//lower_case(units(i:i))
    end do
  end function plain_units
end module ec_netcdf_fields
