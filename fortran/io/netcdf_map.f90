!> A map in a netCDF file. Variables and axes are recognised by their CF attributes or by their usual names.
module ec_netcdf_map
  use, intrinsic :: ieee_arithmetic, only: ieee_is_finite
  use ec_kinds, only: sp, dp, i8
  use ec_constants, only: degree
  use ec_errors, only: error_type, bad_input
  use ec_netcdf_file, only: netcdf_file
  use ec_source_map, only: source_map, map_axes, new_map_axes, most_map_points
  use ec_text, only: string, string_list, to_text, lower_case
  implicit none (type, external)
  private
  public :: read_netcdf_map

  character(len=*), parameter :: longitude_names = "lon longitude x long lons nav_lon degrees_east degree_east " &
                                 //"degrees_e degree_e degreese degreee"
  character(len=*), parameter :: latitude_names = "lat latitude y lats nav_lat degrees_north degree_north " &
                                 //"degrees_n degree_n degreesn degreen"
  character(len=*), parameter :: height_names = "surface_altitude surface_geopotential geopotential altitude " &
                                 //"height_above_mean_sea_level orog orography topo topography elevation elev height " &
                                 //"z zsurf hgt phis rose"
  character(len=*), parameter :: land_names = "land_area_fraction land_binary_mask sftlf lsm landfrac land_fraction " &
                                 //"landmask land_mask"
  character(len=*), parameter :: ice_sheet_names = "land_ice_area_fraction sftgif"
  real(dp), parameter :: standard_gravity = 9.80665_dp  !< defines geopotential height [m s-2]

  !> A variable that lies on a longitude and a latitude.
  type :: mapped_variable
    character(len=:), allocatable :: name, longitude, latitude  !< its own, and its coordinates'
    logical :: longitude_first = .true.
  end type mapped_variable

contains

  subroutine read_netcdf_map(path, map, warnings, error)
    character(len=*), intent(in) :: path
    type(source_map), intent(out) :: map
    type(string_list), intent(inout) :: warnings
    type(error_type), intent(inout) :: error
    type(netcdf_file) :: file
    type(mapped_variable), allocatable :: variables(:)
    integer :: height, land, ice_sheet

    call file%open(path, writing=.false.)
    call list_maps(file, variables)
    land = first_known(file, variables, land_names)
    ice_sheet = first_known(file, variables, ice_sheet_names)
    height = choose_height(file, path, variables, [land, ice_sheet])
    if (height > 0) call read_axes(file, path, variables(height), map%axes)
    if (.not. file%error%failed()) then
      call read_field(file, path, variables(height), variables(height), map%axes, map%height)
      call convert_to_metres(file, path, variables(height)%name, map%height, warnings)
      if (land > 0) call read_share(file, path, variables(land), variables(height), map%axes, map%land)
      if (ice_sheet > 0) call read_share(file, path, variables(ice_sheet), variables(height), map%axes, map%ice_sheet)
    end if
    call file%close(error)
  end subroutine read_netcdf_map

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
        if (found%longitude == "") found%longitude = coordinate(file, names, dimensions(axis)%text, longitude_names)
        if (found%latitude == "") found%longitude_first = found%longitude /= ""
        if (found%latitude == "") found%latitude = coordinate(file, names, dimensions(axis)%text, latitude_names)
      end do
      if (size(dimensions) > 1 .and. found%longitude /= "" .and. found%latitude /= "") variables = [variables, found]
    end do
  end subroutine list_maps

  !> The variable that lies along just this dimension and goes by one of the known names, or nothing.
  function coordinate(file, names, dimension, known) result(name)
    type(netcdf_file), intent(inout) :: file
    type(string), intent(in) :: names(:)
    character(len=*), intent(in) :: dimension, known
    character(len=:), allocatable :: name
    type(string), allocatable :: dimensions(:)
    integer :: i

    do i = 1, size(names)
      name = names(i)%text
      call file%list_dimensions(name, dimensions)
      if (size(dimensions) /= 1) cycle
      if (dimensions(1)%text /= dimension) cycle
      if (is_among(name, known)) return
      if (is_among(file%attribute("standard_name", name), known)) return
      if (is_among(file%attribute("units", name), known)) return
      if (is_among(file%attribute("axis", name), known)) return
    end do
    name = ""
  end function coordinate

  pure logical function is_among(word, list)
    character(len=*), intent(in) :: word, list

    is_among = index(" "//list//" ", " "//lower_case(trim(word))//" ") > 0 .and. scan(trim(word), " ") == 0
  end function is_among

  !> The position of the variable whose name or standard name comes first in the list, or 0.
  integer function first_known(file, variables, known) result(at)
    type(netcdf_file), intent(inout) :: file
    type(mapped_variable), intent(in) :: variables(:)
    character(len=*), intent(in) :: known
    integer :: i, rank, best

    at = 0
    best = huge(best)
    do i = 1, size(variables)
      rank = index(" "//known//" ", " "//lower_case(file%attribute("standard_name", variables(i)%name))//" ")
      if (rank == 0) rank = index(" "//known//" ", " "//lower_case(variables(i)%name)//" ")
      if (rank == 0 .or. rank >= best) cycle
      at = i
      best = rank
    end do
  end function first_known

  !> One with a known name, or else the only one left.
  integer function choose_height(file, path, variables, taken) result(at)
    type(netcdf_file), intent(inout) :: file
    character(len=*), intent(in) :: path
    type(mapped_variable), intent(in) :: variables(:)
    integer, intent(in) :: taken(:)
    character(len=:), allocatable :: others
    integer :: i

    at = first_known(file, variables, height_names)
    if (at > 0) return
    others = ""
    do i = 1, size(variables)
      if (any(taken == i)) cycle
      at = merge(i, 0, others == "")
      others = others//" '"//variables(i)%name//"'"
    end do
    if (others == "") then
      call file%error%raise(bad_input, path//" has no height on axes of longitude and latitude. The axes must be " &
                            //"variables of one dimension, named lon and lat or with units of degrees_east and degrees_north")
    else if (at == 0) then
      call file%error%raise(bad_input, path//": cannot tell which of"//others//" is the height; name it 'orog'")
    end if
  end function choose_height

  subroutine read_axes(file, path, variable, axes)
    type(netcdf_file), intent(inout) :: file
    character(len=*), intent(in) :: path
    type(mapped_variable), intent(in) :: variable
    type(map_axes), intent(out) :: axes
    real(dp), allocatable :: longitude(:), latitude(:)

    if (file%point_count(variable%name) > most_map_points) then
      call file%error%raise(bad_input, path//": '"//variable%name//"' has "//to_text(file%point_count(variable%name)) &
                            //" values, and the limit is "//to_text(most_map_points)//"; coarsen it first")
      return
    end if
    call read_degrees(variable%longitude, longitude)
    call read_degrees(variable%latitude, latitude)
    if (.not. file%error%failed()) call new_map_axes(path, longitude, latitude, axes, file%error)
    if (file%error%failed()) return
    if (size(axes%latitude) < size(latitude)) call file%error%raise(bad_input, path//": '"//variable%latitude//"' repeats a value")

  contains

    subroutine read_degrees(name, values)
      character(len=*), intent(in) :: name
      real(dp), allocatable, intent(out) :: values(:)
      character(len=:), allocatable :: units

      call file%read_values(name, values)
      call unpack_values(file, name, values)
      units = lower_case(file%attribute("units", name))
      if (index(units, "rad") == 1) then
        values = values/degree
      else if (units /= "" .and. index(units, "deg") /= 1) then
        call file%error%raise(bad_input, path//": '"//name//"' has the units '"//units//"', but must be in degrees")
      end if
    end subroutine read_degrees
  end subroutine read_axes

  subroutine read_field(file, path, variable, height, axes, field)
    type(netcdf_file), intent(inout) :: file
    character(len=*), intent(in) :: path
    type(mapped_variable), intent(in) :: variable, height
    type(map_axes), intent(in) :: axes
    real(dp), allocatable, intent(out) :: field(:, :)
    real(dp), allocatable :: values(:)

    if (variable%longitude /= height%longitude .or. variable%latitude /= height%latitude) then
      call file%error%raise(bad_input, path//": '"//variable%name//"' is not on the grid of '"//height%name//"'")
    else if (file%point_count(variable%name) /= int(size(axes%column), i8)*size(axes%row)) then
      call file%error%raise(bad_input, path//": '"//variable%name//"' holds " &
                            //to_text(file%point_count(variable%name)/size(axes%column)/size(axes%row)) &
                            //" maps along its other dimensions; select one")
    end if
    if (.not. file%error%failed()) call file%read_values(variable%name, values)
    if (.not. file%error%failed()) call refuse_missing(file, path, variable, axes, values)
    if (file%error%failed()) return
    call unpack_values(file, variable%name, values)
    call axes%arrange(values, variable%longitude_first, field)
  end subroutine read_field

  subroutine refuse_missing(file, path, variable, axes, values)
    type(netcdf_file), intent(inout) :: file
    character(len=*), intent(in) :: path
    type(mapped_variable), intent(in) :: variable
    type(map_axes), intent(in) :: axes
    real(dp), intent(in) :: values(:)
    real(dp), allocatable :: markers(:)
    integer :: i, missing, first, at(2)

    allocate (markers, source=file%numbers("_FillValue", variable%name))
    markers = [markers, file%numbers("missing_value", variable%name)]
    markers = pack(markers, ieee_is_finite(markers))
    missing = 0
    do i = size(values), 1, -1
      if (ieee_is_finite(values(i))) then
        if (all(abs(values(i) - markers) > epsilon(1.0_sp)*abs(markers))) cycle
      end if
      missing = missing + 1
      first = i - 1
    end do
    if (missing == 0) return
    at = merge([modulo(first, size(axes%column)), first/size(axes%column)], &
               [first/size(axes%row), modulo(first, size(axes%row))], variable%longitude_first) + 1
    call file%error%raise(bad_input, path//": '"//variable%name//"' has "//to_text(missing)//" missing values, the first at " &
                          //axes%place([axes%column(at(1)), axes%row(at(2))])//". Fill them; the sea is any height up to 0")
  end subroutine refuse_missing

  !> Packing moves a value by up to half a step, which must not lift the sea above 0.
  subroutine unpack_values(file, name, values)
    type(netcdf_file), intent(inout) :: file
    character(len=*), intent(in) :: name
    real(dp), intent(inout) :: values(:)
    real(dp), allocatable :: scale(:), offset(:)
    real(dp) :: step, wrap
    integer :: i

    allocate (scale, source=[file%numbers("scale_factor", name), 1.0_dp])
    allocate (offset, source=[file%numbers("add_offset", name), 0.0_dp])
    wrap = 0
    if (lower_case(file%attribute("_Unsigned", name)) == "true") wrap = 2.0_dp**file%integer_bits(name)
    step = merge(abs(scale(1)), 0.0_dp, file%integer_bits(name) > 0)
    do i = 1, size(values)
      values(i) = offset(1) + scale(1)*(values(i) + merge(wrap, 0.0_dp, values(i) < 0))
      if (abs(values(i)) <= step/2 + epsilon(1.0_sp)*abs(offset(1))) values(i) = 0
    end do
  end subroutine unpack_values

  subroutine convert_to_metres(file, path, name, height, warnings)
    type(netcdf_file), intent(inout) :: file
    character(len=*), intent(in) :: path, name
    real(dp), allocatable, intent(inout) :: height(:, :)
    type(string_list), intent(inout) :: warnings
    character(len=:), allocatable :: units, plain
    integer :: i

    if (file%error%failed()) return
    units = file%attribute("units", name)
    plain = ""
    do i = 1, len(units)
      if (scan(units(i:i), " *^.") == 0) plain = plain//lower_case(units(i:i))
    end do
    if (plain == "") then
      call warnings%add(path//": '"//name//"' has no units, and is read as metres")
    else if (is_among(plain, "km kilometer kilometers kilometre kilometres")) then
      height = 1000*height
    else if (is_among(plain, "m2s-2 m2/s2 jkg-1 j/kg")) then
      height = height/standard_gravity
    else if (.not. is_among(plain, "m meter meters metre metres gpm masl")) then
      call file%error%raise(bad_input, path//": '"//name//"' has the unknown units '"//units//"'; use m, km or m2 s-2")
    end if
    if (lower_case(file%attribute("positive", name)) == "down" .or. is_among(name, "depth")) height = -height
  end subroutine convert_to_metres

  subroutine read_share(file, path, variable, height, axes, share)
    type(netcdf_file), intent(inout) :: file
    character(len=*), intent(in) :: path
    type(mapped_variable), intent(in) :: variable, height
    type(map_axes), intent(in) :: axes
    real(dp), allocatable, intent(out) :: share(:, :)
    real(dp), parameter :: rounding = 1.0e-3_dp

    call read_field(file, path, variable, height, axes, share)
    if (file%error%failed()) return
    if (is_among(file%attribute("units", variable%name), "% percent")) share = share/100
    if (minval(share) < -rounding .or. maxval(share) > 1 + rounding) then
      call file%error%raise(bad_input, path//": '"//variable%name//"' must run from 0 to 1, or to 100 with the units '%'")
    end if
    share = max(0.0_dp, min(1.0_dp, share))
  end subroutine read_share
end module ec_netcdf_map
