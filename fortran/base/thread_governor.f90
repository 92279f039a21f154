!> Uses fewer threads than are allowed while other processes hold the cores. A step has dozens of barriers, so threads
!> that take turns on a core are several times slower than one. Results do not depend on the number.
!>
!> Waiting threads spin, so on free cores the process uses a second of processor time per thread and second. When it
!> gets less, it keeps as many threads as it had cores, and tries for more at growing intervals.
module ec_thread_governor
  use omp_lib, only: omp_get_max_threads, omp_set_num_threads
  use ec_kinds, only: dp
  use ec_timers, only: wall_seconds
  implicit none (type, external)
  private

  real(dp), parameter :: window = 0.1_dp                     !< of stepping, over which the share of cores is judged [s]
  real(dp), parameter :: enough = 0.85_dp                    !< cores per thread [1]
  real(dp), parameter :: first_pause = 1, longest_pause = 16  !< before trying for more [s]

  type, public :: thread_governor
    private
    integer :: allowed = 0, in_use = 0
    real(dp) :: wall = 0, processor = 0  !< in this window [s]
    real(dp) :: pause = first_pause, waited = 0  !< [s]
  contains
    procedure :: begin_step, end_step, judge, threads
  end type thread_governor

contains

  subroutine begin_step(self)
    class(thread_governor), intent(inout) :: self
    real(dp) :: now

    if (omp_get_max_threads() /= self%allowed) then
      self%allowed = omp_get_max_threads()
      self%in_use = self%allowed
    end if
    if (self%allowed == 1) return
    call omp_set_num_threads(self%in_use)
    call cpu_time(now)
    self%processor = self%processor - now
    self%wall = self%wall - wall_seconds()
  end subroutine begin_step

  !> Gives the caller its own setting back.
  subroutine end_step(self)
    class(thread_governor), intent(inout) :: self
    real(dp) :: now

    if (self%allowed == 1) return
    call omp_set_num_threads(self%allowed)
    call cpu_time(now)
    self%processor = self%processor + now
    self%wall = self%wall + wall_seconds()
    if (self%wall < window) return
    call self%judge(self%wall, self%processor/self%wall)
    self%wall = 0
    self%processor = 0
  end subroutine end_step

  !> Chooses the threads for the next window.
  pure subroutine judge(self, seconds, cores)
    class(thread_governor), intent(inout) :: self
    real(dp), intent(in) :: seconds  !< of the last one [s]
    real(dp), intent(in) :: cores    !< that the process had in it [1]

    self%waited = self%waited + seconds
    if (self%in_use > 1 .and. cores < enough*self%in_use) then
      self%in_use = max(1, floor(cores/enough))
      self%waited = 0
    else if (self%in_use == self%allowed) then
      self%pause = first_pause
    else if (self%waited >= self%pause) then
      self%in_use = self%allowed
      self%pause = min(longest_pause, 2*self%pause)
    end if
  end subroutine judge

  pure integer function threads(self)
    class(thread_governor), intent(in) :: self

    threads = self%in_use
  end function threads
end module ec_thread_governor
