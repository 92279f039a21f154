!> A map of heights, land and ice sheets in a netCDF file.
module ec_netcdf_map
  use ec_kinds, only: dp, i8
  use ec_errors, only: error_type, bad_input
  use ec_netcdf_fields, only: mapped_variable, list_maps, first_known, is_listed, read_axes, plain_units, missing_markers, &
                              is_missing, unpack_values
  use ec_netcdf_file, only: netcdf_file
  use ec_source_map, only: source_map, map_axes
  use ec_text, only: string_list, to_text, lower_case
  implicit none (type, external)
  private
  public :: read_netcdf_map

  character(len=*), parameter :: height_names = "surface_altitude surface_geopotential geopotential altitude " &
                                 //"height_above_mean_sea_level orog orography topo topography elevation elev height " &
                                 //"z zsurf hgt phis rose"
  character(len=*), parameter :: land_names = "land_area_fraction land_binary_mask sftlf lsm landfrac land_fraction " &
                                 //"landmask land_mask"
  character(len=*), parameter :: ice_sheet_names = "land_ice_area_fraction sftgif"
  real(dp), parameter :: standard_gravity = 9.80665_dp  !< defines geopotential height [m s-2]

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

    allocate (markers, source=missing_markers(file, variable%name))
    missing = 0
    do i = size(values), 1, -1
      if (.not. is_missing(values(i), markers)) cycle
      missing = missing + 1
      first = i - 1
    end do
    if (missing == 0) return
    at = merge([modulo(first, size(axes%column)), first/size(axes%column)], &
               [first/size(axes%row), modulo(first, size(axes%row))], variable%longitude_first) + 1
    call file%error%raise(bad_input, path//": '"//variable%name//"' has "//to_text(missing)//" missing values, the first at " &
                          //axes%place([axes%column(at(1)), axes%row(at(2))])//". Fill them; the sea is any height up to 0")
  end subroutine refuse_missing

  subroutine convert_to_metres(file, path, name, height, warnings)
    type(netcdf_file), intent(inout) :: file
    character(len=*), intent(in) :: path, name
    real(dp), allocatable, intent(inout) :: height(:, :)
    type(string_list), intent(inout) :: warnings
    character(len=:), allocatable :: units, plain

    if (file%error%failed()) return
    units = file%attribute("units", name)
    plain = plain_units(units)
    if (plain == "") then
      call warnings%add(path//": '"//name//"' has no units, and is read as metres")
    else if (is_listed(plain, "km kilometer kilometers kilometre kilometres")) then
      height = 1000*height
    else if (is_listed(plain, "m2s-2 m2/s2 jkg-1 j/kg")) then
      height = height/standard_gravity
    else if (.not. is_listed(plain, "m meter meters metre metres gpm masl")) then
      call file%error%raise(bad_input, path//": '"//name//"' has the unknown units '"//units//"'; use m, km or m2 s-2")
    end if
    if (lower_case(file%attribute("positive", name)) == "down" .or. is_listed(name, "depth")) height = -height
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
    if (is_listed(file%attribute("units", variable%name), "% percent")) share = share/100
    if (minval(share) < -rounding .or. maxval(share) > 1 + rounding) then
      call file%error%raise(bad_input, path//": '"//variable%name//"' must run from 0 to 1, or to 100 with the units '%'")
    end if
    share = max(0.0_dp, min(1.0_dp, share))
  end subroutine read_share
end module ec_netcdf_map
