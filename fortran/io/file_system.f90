!> The few POSIX calls that Fortran lacks, and whole text files.
module ec_file_system
  use, intrinsic :: iso_c_binding, only: c_int, c_char, c_ptr, c_null_ptr, c_null_char, c_associated
  use ec_errors, only: error_type, run_failed
  use ec_text_input, only: exists
  implicit none (type, external)
  private
  public :: exists, is_directory, make_directory, remove_file, flush_to_disk, temporary_name, publish, write_text_file

  !> Keeps other processes out of a folder. The system releases it if the process dies.
  type, public :: directory_lock
    type(c_ptr), private :: directory = c_null_ptr
  contains
    procedure :: acquire, release
  end type directory_lock

  ! allow(assumed-size)
  interface
    integer(c_int) function c_mkdir(path, mode) bind(c, name="mkdir")
      import :: c_int, c_char
      implicit none (type, external)
      character(kind=c_char), intent(in) :: path(*)
      integer(c_int), value :: mode
    end function c_mkdir
    integer(c_int) function c_rename(old, new) bind(c, name="rename")
      import :: c_int, c_char
      implicit none (type, external)
      character(kind=c_char), intent(in) :: old(*), new(*)
    end function c_rename
    integer(c_int) function c_unlink(path) bind(c, name="unlink")
      import :: c_int, c_char
      implicit none (type, external)
      character(kind=c_char), intent(in) :: path(*)
    end function c_unlink
    type(c_ptr) function c_fopen(path, mode) bind(c, name="fopen")
      import :: c_ptr, c_char
      implicit none (type, external)
      character(kind=c_char), intent(in) :: path(*), mode(*)
    end function c_fopen
    integer(c_int) function c_fileno(stream) bind(c, name="fileno")
      import :: c_int, c_ptr
      implicit none (type, external)
      type(c_ptr), value :: stream
    end function c_fileno
    integer(c_int) function c_fclose(stream) bind(c, name="fclose")
      import :: c_int, c_ptr
      implicit none (type, external)
      type(c_ptr), value :: stream
    end function c_fclose
    integer(c_int) function c_fsync(descriptor) bind(c, name="fsync")
      import :: c_int
      implicit none (type, external)
      integer(c_int), value :: descriptor
    end function c_fsync
    integer(c_int) function c_flock(descriptor, operation) bind(c, name="flock")
      import :: c_int
      implicit none (type, external)
      integer(c_int), value :: descriptor, operation
    end function c_flock
  end interface

contains

  logical function is_directory(path)
    character(len=*), intent(in) :: path

    is_directory = exists(path//"/.")
  end function is_directory

  !> Makes a folder and those above it. Check the outcome with `is_directory`.
  subroutine make_directory(path)
    character(len=*), intent(in) :: path
    integer(c_int), parameter :: everyone = int(o"777", c_int)  !< less the user's umask
    integer :: i, ignored

    do i = 2, len(path)
      if (path(i:i) == "/") ignored = c_mkdir(path(:i - 1)//c_null_char, everyone)
    end do
    ignored = c_mkdir(path//c_null_char, everyone)
  end subroutine make_directory

  !> Removes a file if it is there.
  subroutine remove_file(path)
    character(len=*), intent(in) :: path
    integer :: ignored

    ignored = c_unlink(path//c_null_char)
  end subroutine remove_file

  subroutine flush_to_disk(path, error)
    character(len=*), intent(in) :: path
    type(error_type), intent(inout) :: error
    type(c_ptr) :: stream
    integer :: status

    status = -1
    stream = c_fopen(path//c_null_char, "r"//c_null_char)
    if (c_associated(stream)) then
      status = c_fsync(c_fileno(stream))
      if (c_fclose(stream) /= 0) status = -1
    end if
    if (status /= 0) call error%raise(run_failed, "cannot write "//path//" to disk: is the disk full?")
  end subroutine flush_to_disk

  !> Where a file is written before `publish` gives it its name.
  pure function temporary_name(path) result(name)
    character(len=*), intent(in) :: path
    character(len=:), allocatable :: name

    name = path//".part"
  end function temporary_name

  !> Replaces `path` by its finished temporary file in one step. After an error, the old file stays.
  subroutine publish(path, error)
    character(len=*), intent(in) :: path
    type(error_type), intent(inout) :: error

    if (.not. error%failed()) call flush_to_disk(temporary_name(path), error)
    if (error%failed()) then
      call remove_file(temporary_name(path))
    else if (c_rename(temporary_name(path)//c_null_char, path//c_null_char) /= 0) then
      call error%raise(run_failed, "cannot rename "//temporary_name(path)//" to "//path)
    end if
  end subroutine publish

  subroutine write_text_file(path, text, error)
    character(len=*), intent(in) :: path, text
    type(error_type), intent(inout) :: error
    character(len=256) :: reason
    integer :: unit, status, written

    open (newunit=unit, file=temporary_name(path), access="stream", status="replace", action="write", &
          iostat=status, iomsg=reason)
    if (status == 0) then
      write (unit, iostat=status, iomsg=reason) text
      close (unit)
    end if
    if (status /= 0) call error%raise(run_failed, "cannot write "//path//": "//trim(reason))
    ! gfortran does not report a buffered write that fails on closing.
    inquire (file=temporary_name(path), size=written)
    if (written /= len(text)) call error%raise(run_failed, "cannot write "//path//": is the disk full?")
    call publish(path, error)
  end subroutine write_text_file

  !> `busy` means that another run holds the folder. A file system without locks leaves it unguarded.
  subroutine acquire(self, path, busy)
    class(directory_lock), intent(inout) :: self
    character(len=*), intent(in) :: path
    logical, intent(out) :: busy
    integer(c_int), parameter :: exclusive_without_waiting = 6
    integer, parameter :: would_block(2) = [11, 35]  !< errno on Linux and on BSD
    intrinsic :: ierrno

    busy = .false.
    self%directory = c_fopen(path//c_null_char, "re"//c_null_char)
    if (.not. c_associated(self%directory)) return
    if (c_flock(c_fileno(self%directory), exclusive_without_waiting) /= 0) then
      busy = any(ierrno() == would_block)
      call self%release()
    end if
  end subroutine acquire

  subroutine release(self)
    class(directory_lock), intent(inout) :: self
    integer :: ignored

    if (c_associated(self%directory)) ignored = c_fclose(self%directory)
    self%directory = c_null_ptr
  end subroutine release
end module ec_file_system
