!> Notes SIGINT, SIGTERM and a closed pipe, so that the executable can stop after a checkpoint.
!> A limit on the size of files then fails a write, where it would have killed the process.
module ec_signals
  use, intrinsic :: iso_c_binding, only: c_int, c_funptr, c_funloc
  implicit none (type, external)
  private
  public :: catch_stop_signals

  !> The signal that came, or 0. A handler can reach nothing but a module variable.
  integer(c_int), volatile, public :: stop_signal = 0

  integer(c_int), parameter, public :: sigalrm = 14  !< stands for the run's own limit of wall time

  interface
    type(c_funptr) function c_signal(number, handler) bind(c, name="signal")
      import :: c_int, c_funptr
      implicit none (type, external)
      integer(c_int), value :: number
      type(c_funptr), value :: handler
    end function c_signal
  end interface

contains

  subroutine catch_stop_signals()
    integer(c_int), parameter :: sigint = 2, sigpipe = 13, sigterm = 15, sigxfsz = 25
    type(c_funptr) :: previous

    previous = c_signal(sigint, c_funloc(note_signal))
    previous = c_signal(sigpipe, c_funloc(note_signal))
    previous = c_signal(sigterm, c_funloc(note_signal))
    previous = c_signal(sigxfsz, c_funloc(note_signal))
  end subroutine catch_stop_signals

  subroutine note_signal(number) bind(c, name="earlyclim_note_signal")
    integer(c_int), value :: number

    stop_signal = number
  end subroutine note_signal
end module ec_signals
