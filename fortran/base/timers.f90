!> Wall-clock time, for progress and profiles. It never enters a result.
module ec_timers
  use ec_kinds, only: dp, i8
  implicit none (type, external)
  private
  public :: wall_seconds

contains

  !> Seconds since an arbitrary moment.
  real(dp) function wall_seconds()
    integer(i8) :: ticks, ticks_per_second

    call system_clock(ticks, ticks_per_second)
    wall_seconds = real(ticks, dp)/real(ticks_per_second, dp)
  end function wall_seconds
end module ec_timers
