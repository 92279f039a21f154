!> Wall-clock time, for progress and profiles. It never enters a result.
module ec_timers
  use ec_kinds, only: dp, i8
  implicit none (type, external)
  private
  public :: wall_seconds

  !> The components of a run's profile, and their names in `timing.json`.
  integer, parameter, public :: dynamics_timer = 1, transport_timer = 2, radiation_timer = 3, moisture_timer = 4, &
                                turbulence_timer = 5, sea_timer = 6, output_timer = 7, timer_count = 7
  character(len=*), parameter, public :: timer_names(timer_count) = [character(len=22) :: "dynamics", "transport", "radiation", &
    "convection_and_clouds", "turbulence_and_surface", "ocean_and_ice", "output"]

  !> Counts wall time towards one component at a time.
  type, public :: stopwatch
    real(dp) :: seconds(timer_count) = 0  !< [s]
    integer, private :: running = 0
    real(dp), private :: since = 0        !< [s]
  contains
    procedure :: switch_to, pause
  end type stopwatch

contains

  !> Seconds since an arbitrary moment.
  real(dp) function wall_seconds()
    integer(i8) :: ticks, ticks_per_second

    call system_clock(ticks, ticks_per_second)
    wall_seconds = real(ticks, dp)/real(ticks_per_second, dp)
  end function wall_seconds

  subroutine switch_to(self, timer)
    class(stopwatch), intent(inout) :: self
    integer, intent(in) :: timer
    real(dp) :: now

    if (timer == self%running) return
    now = wall_seconds()
    if (self%running > 0) self%seconds(self%running) = self%seconds(self%running) + (now - self%since)
    self%running = timer
    self%since = now
  end subroutine switch_to

  subroutine pause(self)
    class(stopwatch), intent(inout) :: self

    call self%switch_to(0)
  end subroutine pause
end module ec_timers
