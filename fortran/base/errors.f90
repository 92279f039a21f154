!> Errors are returned, never raised by stopping: a status, which is also the exit status, and a message.
module ec_errors
  implicit none (type, external)
  private

  integer, parameter, public :: success = 0
  integer, parameter, public :: bad_input = 2
  integer, parameter, public :: run_failed = 3

  !> Passed `intent(inout)`. It keeps the first failure, so several calls can share one check.
  type, public :: error_type
    integer :: status = success
    character(len=:), allocatable :: message
  contains
    procedure :: raise
    procedure :: failed
    procedure :: unpack => unpack_error
  end type error_type

contains

  pure subroutine raise(self, status, message)
    class(error_type), intent(inout) :: self
    integer, intent(in) :: status
    character(len=*), intent(in) :: message

    if (self%failed()) return
    self%status = status
    self%message = message
  end subroutine raise

  pure logical function failed(self)
    class(error_type), intent(in) :: self

    failed = self%status /= success
  end function failed

  !> As plain values, for callers in other languages.
  pure subroutine unpack_error(self, status, message)
    class(error_type), intent(in) :: self
    integer, intent(out) :: status
    ! allow(assumed-size-character-intent)
    character(len=*), intent(out) :: message

    status = self%status
    message = ""
    if (self%failed()) message = self%message
  end subroutine unpack_error
end module ec_errors
