!> Errors are returned, never raised by stopping. Callers branch on the status; the message is for the user alone.
module ec_errors
  implicit none (type, external)
  private

  integer, parameter, public :: success = 0
  integer, parameter, public :: bad_input = 2
  integer, parameter, public :: run_failed = 3
  integer, parameter, public :: folder_in_use = 4       !< bad input that passes when the other run ends
  integer, parameter, public :: runaway_greenhouse = 5  !< a failed run whose cause is known

  !> Passed `intent(inout)`. It keeps the first failure, so several calls can share one check.
  type, public :: error_type
    integer :: status = success
    character(len=:), allocatable :: message
  contains
    procedure :: raise
    procedure :: failed
    procedure :: exit_status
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

  !> Of a command that ends with this error.
  pure integer function exit_status(self)
    class(error_type), intent(in) :: self

    exit_status = self%status
    if (self%status == folder_in_use) exit_status = bad_input
    if (self%status == runaway_greenhouse) exit_status = run_failed
  end function exit_status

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
