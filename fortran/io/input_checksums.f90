!> Checksums of the files that a run reads, by which a resumed run notices that one has changed under its name.
module ec_input_checksums
  use, intrinsic :: iso_fortran_env, only: int8
  use ec_kinds, only: dp, i8
  use ec_config, only: config_type
  use ec_field_set, only: field_set
  use ec_parameter, only: path_kind, governs_climate
  implicit none (type, external)
  private
  public :: input_checksums, changed_input

contains

  function input_checksums(config) result(sums)
    type(config_type), intent(in) :: config
    type(field_set) :: sums
    integer :: i

    do i = 1, size(config%parameters)
      associate (item => config%parameters(i))
        if (item%kind /= path_kind .or. item%governs /= governs_climate .or. item%text == "") cycle
        call sums%put("checksum_of_"//item%key(), file_checksum(item%text))
      end associate
    end do
  end function input_checksums

  !> The key and the path of the first file that differs, or nothing. Restarts of earlier versions have no checksums.
  function changed_input(config, sums, restart) result(text)
    type(config_type), intent(in) :: config
    type(field_set), intent(in) :: sums, restart
    character(len=:), allocatable :: text
    integer :: i, now, before

    text = ""
    do i = 1, size(config%parameters)
      now = sums%find("checksum_of_"//config%parameters(i)%key())
      before = restart%find("checksum_of_"//config%parameters(i)%key())
      if (now == 0 .or. before == 0) cycle
      if (all(sums%fields(now)%values == restart%fields(before)%values)) cycle
      text = config%parameters(i)%name//", "//config%parameters(i)%text//","
      return
    end do
  end function changed_input

  !> Fletcher's two sums. They are zero for what cannot be read, which is left for the file's reader to report.
  function file_checksum(path) result(sums)
    character(len=*), intent(in) :: path
    real(dp) :: sums(2)
    integer(i8), parameter :: modulus = 4294967291_i8, chunk = 65536  !< the second in bytes
    integer(int8), allocatable :: bytes(:)
    integer(i8) :: left, plain, weighted, i
    integer :: unit, status

    sums = 0
    inquire (file=path, size=left)
    if (left <= 0) return
    open (newunit=unit, file=path, access="stream", status="old", action="read", iostat=status)
    if (status /= 0) return
    allocate (bytes(chunk))
    plain = modulo(left, modulus)
    weighted = 0
    do while (left > 0 .and. status == 0)
      read (unit, iostat=status) bytes(:min(left, chunk))
      do i = 1, min(left, chunk)
        plain = plain + bytes(i)
        weighted = weighted + plain
      end do
      plain = modulo(plain, modulus)
      weighted = modulo(weighted, modulus)
      left = left - chunk
    end do
    close (unit)
    if (status == 0) sums = real([plain, weighted], dp)
  end function file_checksum
end module ec_input_checksums
