!> Restarts: named fields, the namelist that made them, a format version and a checksum.
module ec_restart_file
  use ec_kinds, only: dp, i8
  use ec_build_info, only: version
  use ec_errors, only: error_type, bad_input
  use ec_field_set, only: field_set
  use ec_file_system, only: temporary_name, publish
  use ec_netcdf_file, only: netcdf_file, global
  use ec_text, only: to_text
  implicit none (type, external)
  private
  public :: write_restart, read_restart

  integer, parameter :: restart_format = 1

contains

  !> The old file stays until the new one is whole and on disk.
  subroutine write_restart(path, set, namelist, error)
    character(len=*), intent(in) :: path, namelist
    type(field_set), intent(in) :: set
    type(error_type), intent(inout) :: error
    type(netcdf_file) :: file

    if (error%failed()) return
    call file%create(temporary_name(path))
    call file%set_attribute(global, "source", "earlyclim "//version)
    call file%set_attribute(global, "restart_format", to_text(restart_format))
    call file%set_attribute(global, "namelist", namelist)
    call file%set_attribute(global, "checksum", checksum(set))
    call file%write_all(set)
    call file%close(error)
    call publish(path, error)
  end subroutine write_restart

  subroutine read_restart(path, set, namelist, error)
    character(len=*), intent(in) :: path
    type(field_set), intent(out) :: set
    character(len=:), allocatable, intent(out) :: namelist
    type(error_type), intent(inout) :: error
    type(netcdf_file) :: file
    character(len=:), allocatable :: stored_format, stored_checksum

    call file%open(path, writing=.false.)
    stored_format = file%attribute("restart_format")
    stored_checksum = file%attribute("checksum")
    namelist = file%attribute("namelist")
    if (stored_format == to_text(restart_format)) call file%read_all(set)
    call file%close(error)
    if (stored_format == "") then
      call error%raise(bad_input, path//" is not an earlyclim restart")
    else if (stored_format /= to_text(restart_format)) then
      call error%raise(bad_input, path//" has restart format "//stored_format//", and this earlyclim reads format " &
                       //to_text(restart_format)//": use the version that wrote it, or a later one")
    else if (stored_checksum /= checksum(set)) then
      call error%raise(bad_input, path//" is truncated or damaged: its checksum does not match")
    end if
  end subroutine read_restart

  !> Fletcher's, over the bits of every value. The netCDF library itself reads a truncated file as zeros.
  pure function checksum(set) result(text)
    type(field_set), intent(in) :: set
    character(len=:), allocatable :: text
    integer(i8) :: sums(2)  !< plain and weighted
    integer :: at, i

    sums = 0
    do at = 1, set%count
      associate (field => set%fields(at))
        do i = 1, size(field%values)
          call add_value(field%values(i), sums)
        end do
        if (.not. allocated(field%singles)) cycle
        do i = 1, size(field%singles)
          call add_value(real(field%singles(i), dp), sums)
        end do
      end associate
    end do
    text = to_text(sums(1))//"-"//to_text(sums(2))
  end function checksum

  pure subroutine add_value(value, sums)
    real(dp), intent(in) :: value
    integer(i8), intent(inout) :: sums(2)
    integer(i8), parameter :: modulus = 4294967291_i8
    integer(i8) :: bits

    bits = transfer(value, bits)
    sums(1) = modulo(sums(1) + ibits(bits, 0, 32) + 3*ibits(bits, 32, 32), modulus)
    sums(2) = modulo(sums(2) + sums(1), modulus)
  end subroutine add_value
end module ec_restart_file
