!> The units in which a map's heights and depths come, and their conversion to metres.
module ec_map_units
  use ec_kinds, only: sp, dp
  use ec_config, only: config_type
  use ec_errors, only: error_type, bad_input
  use ec_netcdf_fields, only: plain_units
  use ec_source_map, only: map_field, is_gap
  use ec_table_heading, only: says
  use ec_text, only: string_list, to_text, is_among
  implicit none (type, external)
  private
  public :: is_height_unit, convert_to_metres

  character(len=*), parameter :: lengths(*) = [character(len=160) :: &
    "m meter meters metre metres gpm masl mabovesealevel metersabovesealevel metresabovesealevel", &
    "km kilometer kilometers kilometre kilometres", "cm centimeter centimeters centimetre centimetres", "ft foot feet"]
  real(dp), parameter :: metres(*) = [1.0_dp, 1000.0_dp, 0.01_dp, 0.3048_dp]  !< in each of those
  character(len=*), parameter :: geopotentials = "m2s-2 m2/s2 m+2s-2 jkg-1 j/kg m²/s² m²s⁻²"
  real(dp), parameter :: standard_gravity = 9.80665_dp  !< defines geopotential height on Earth [m s-2]

contains

  !> No units at all are those of a height too.
  pure logical function is_height_unit(units)
    character(len=*), intent(in) :: units

    is_height_unit = units == "" .or. length_unit(units) > 0 .or. is_among(plain_units(units), geopotentials)
  end function is_height_unit

  pure integer function length_unit(units) result(at)
    character(len=*), intent(in) :: units

    do at = size(lengths), 1, -1
      if (is_among(plain_units(units), trim(lengths(at)))) return
    end do
  end function length_unit

  subroutine convert_to_metres(config, path, field, warnings, error)
    type(config_type), intent(in) :: config
    character(len=*), intent(in) :: path
    type(map_field), intent(inout) :: field
    type(string_list), intent(inout) :: warnings
    type(error_type), intent(inout) :: error
    real(dp) :: factor

    if (.not. allocated(field%values)) return
    if (plain_units(field%units) == "") then
      field%units = "m"
      if (says(field%description, "geopotential phis geosp") .and. .not. says(field%description, "height")) field%units = "m2 s-2"
      if (field%needs_units .or. field%units /= "m") then
        call warnings%add(path//": "//field%name//" has no units, and is read as "//merge("metres", "m2 s-2", field%units == "m"))
      end if
    end if
    if (length_unit(field%units) > 0) then
      factor = metres(length_unit(field%units))
      field%reading = " in "//field%units
    else if (is_height_unit(field%units)) then
      factor = 1/gravity_of(config, path, warnings)
      field%was_geopotential = .true.
      field%reading = " as geopotential over "//to_text(1/factor, 6)//" m s-2"
    else
      call error%raise(bad_input, path//": "//field%name//" has the unknown units '"//field%units &
                       //"'; use m, km, cm, ft or m2 s-2")
      return
    end if
    if (factor /= 1) field%values = merge(field%values, real(factor*field%values, sp), is_gap(field%values))
  end subroutine convert_to_metres

  !> That which turns a geopotential into height: the user's, or else the planet's [m s-2].
  real(dp) function gravity_of(config, path, warnings) result(gravity)
    type(config_type), intent(in) :: config
    character(len=*), intent(in) :: path
    type(string_list), intent(inout) :: warnings
    real(dp), parameter :: earthlike = 0.01_dp  !< [m s-2]

    gravity = config%number("surface.map_gravity")
    if (gravity > 0) return
    gravity = config%number("planet.gravity")
    if (abs(gravity - standard_gravity) < earthlike) then
      gravity = standard_gravity
    else
      call warnings%add(path//": the geopotential is divided by this planet's gravity, "//to_text(gravity)//" m s-2. " &
                        //"If the map was made for another, such as Earth, give that in surface.map_gravity")
    end if
  end function gravity_of
end module ec_map_units
