!> How a netCDF variable's stored values are to be read, after the CF conventions: its packing, and what counts as missing.
module ec_netcdf_coding
  use, intrinsic :: ieee_arithmetic, only: ieee_is_finite
  use ec_kinds, only: sp, dp
  use ec_netcdf_file, only: netcdf_file
  use ec_text, only: lower_case, parse_real
  implicit none (type, external)
  private
  public :: coding_of

  type, public :: value_coding
    private
    real(dp) :: scale = 1, offset = 0
    real(dp) :: step = 0                   !< between the values that packed integers can take
    real(dp) :: wrap = 0                   !< lifts the negative values of an integer that is meant to be unsigned
    real(dp), allocatable :: markers(:)    !< stored values that are missing
    real(dp) :: valid(2) = [-1, 1]*huge(1.0_sp)  !< the lowest and highest value, unpacked
  contains
    procedure :: is_missing, unpacked
  end type value_coding

contains

  function coding_of(file, name) result(coding)
    type(netcdf_file), intent(inout) :: file
    character(len=*), intent(in) :: name
    type(value_coding) :: coding
    real(dp), allocatable :: given(:)
    real(dp) :: marker
    logical :: is_number

    allocate (given, source=[file%numbers("scale_factor", name), 1.0_dp])
    coding%scale = given(1)
    given = [file%numbers("add_offset", name), 0.0_dp]
    coding%offset = given(1)
    if (lower_case(file%attribute("_Unsigned", name)) == "true") coding%wrap = 2.0_dp**file%integer_bits(name)
    if (file%integer_bits(name) > 0) coding%step = abs(coding%scale)

    given = file%numbers("_FillValue", name)
    if (size(given) == 0 .and. coding%wrap == 0) given = file%default_fill(name)
    given = [given, file%numbers("missing_value", name)]
    call parse_real(trim(adjustl(file%attribute("missing_value", name))), marker, is_number)
    if (is_number) given = [given, marker]
    coding%markers = pack(given, ieee_is_finite(given))

    call limit_by("valid_range", [1, 2])
    call limit_by("valid_min", [1])
    call limit_by("valid_max", [2])

  contains

    !> CF gives limits as stored values. NOAA gives reals for packed integers, and means unpacked ones.
    subroutine limit_by(attribute, ends)
      character(len=*), intent(in) :: attribute
      integer, intent(in) :: ends(:)  !< that it sets: 1 the lower, 2 the upper
      real(dp), allocatable :: limits(:)
      integer :: i, side

      allocate (limits, source=file%numbers(attribute, name))
      if (size(limits) /= size(ends) .or. .not. all(ieee_is_finite(limits))) return
      do i = 1, size(ends)
        side = ends(i)
        if (file%has_real(attribute, name) .eqv. coding%step == 0) then
          limits(i) = coding%unpacked(limits(i))
          if (coding%scale < 0) side = 3 - side
        end if
        coding%valid(side) = limits(i) + merge(-1, 1, side == 1)*(coding%step/2 + epsilon(1.0_sp)*abs(limits(i)))
      end do
    end subroutine limit_by
  end function coding_of

  pure logical function is_missing(self, stored)
    class(value_coding), intent(in) :: self
    real(dp), intent(in) :: stored
    real(dp) :: value

    is_missing = .not. ieee_is_finite(stored)
    if (.not. is_missing) is_missing = any(abs(stored - self%markers) <= epsilon(1.0_sp)*abs(self%markers))
    if (is_missing) return
    value = unpacked(self, stored)
    is_missing = value < self%valid(1) .or. value > self%valid(2)
  end function is_missing

  !> Packing moves a value by up to half a step, which must not lift the sea above 0.
  pure real(dp) function unpacked(self, stored) result(value)
    class(value_coding), intent(in) :: self
    real(dp), intent(in) :: stored

    value = stored
    if (.not. ieee_is_finite(stored)) return
    value = self%offset + self%scale*(stored + merge(self%wrap, 0.0_dp, stored < 0))
    if (abs(value) <= self%step/2 + epsilon(1.0_sp)*abs(self%offset)) value = 0
  end function unpacked
end module ec_netcdf_coding
