!> Finds where a costly function of one variable crosses zero. The caller evaluates it at `x` and calls `update`,
!> until the state is no longer `searching`.
module ec_root_search
  use ec_kinds, only: dp
  implicit none (type, external)
  private
  public :: march_from, search_between

  integer, parameter, public :: searching = 0, found = 1
  integer, parameter, public :: past_lowest = 2, past_highest = 3  !< the function kept its sign up to a bound
  integer, parameter, public :: jump = 4                           !< it changes sign without passing zero

  type, public :: root_search
    integer :: state = searching
    real(dp) :: x = 0
    real(dp) :: slope = 0                    !< the latest estimate
    real(dp), private :: tolerance = 0       !< of the function
    real(dp), private :: lowest = 0, highest = 0, longest_step = 0
    real(dp), private :: last_x = 0, last_value = 0
    real(dp), private :: positive_at = 0, negative_at = 0
    logical, private :: has_last = .false., has_positive = .false., has_negative = .false.
  contains
    procedure :: update
  end type root_search

contains

  !> Moves up while the function is positive and down while it is negative, and so ends at a stable root.
  pure function march_from(start, slope, lowest, highest, longest_step, tolerance) result(search)
    real(dp), intent(in) :: start
    real(dp), intent(in) :: slope  !< a first guess, negative
    real(dp), intent(in) :: lowest, highest, longest_step, tolerance
    type(root_search) :: search

    search = root_search(x=min(max(start, lowest), highest), slope=slope, tolerance=tolerance, lowest=lowest, &
                         highest=highest, longest_step=longest_step)
  end function march_from

  !> Between two points where the function has opposite signs.
  pure function search_between(ends, values, tolerance) result(search)
    real(dp), intent(in) :: ends(2), values(2), tolerance
    type(root_search) :: search

    search = march_from(ends(2), -1.0_dp, minval(ends), maxval(ends), abs(ends(2) - ends(1)), tolerance)
    call remember(search, ends(1), values(1))
    call search%update(values(2))
  end function search_between

  pure subroutine update(self, value)
    class(root_search), intent(inout) :: self
    real(dp), intent(in) :: value  !< at `x`
    real(dp), parameter :: narrowest = 1.0e-7_dp  !< of the longest step
    logical :: improves

    if (self%has_last .and. self%x /= self%last_x) self%slope = (value - self%last_value)/(self%x - self%last_x)
    improves = abs(value) < abs(self%last_value)/2
    call remember(self, self%x, value)
    if (abs(value) <= self%tolerance) then
      self%state = found
    else if (self%has_positive .and. self%has_negative) then
      if (abs(self%positive_at - self%negative_at) < narrowest*self%longest_step) self%state = jump
      if (self%state == searching) self%x = within_bracket(self, value, improves)
    else if (value > 0 .and. self%x >= self%highest) then
      self%state = past_highest
    else if (value < 0 .and. self%x <= self%lowest) then
      self%state = past_lowest
    else
      self%x = self%x + sign(min(self%longest_step, abs(value)/max(-self%slope, abs(value)/self%longest_step)), value)
      self%x = min(max(self%x, self%lowest), self%highest)
    end if
  end subroutine update

  !> The secant's root; or the middle, if that lies outside or the last step did not halve the function.
  pure real(dp) function within_bracket(self, value, improves) result(next)
    type(root_search), intent(in) :: self
    real(dp), intent(in) :: value
    logical, intent(in) :: improves
    logical :: spans

    next = (self%positive_at + self%negative_at)/2
    spans = abs(self%positive_at - self%negative_at) >= self%longest_step*0.999_dp
    if (.not. (improves .or. spans) .or. self%slope == 0) return
    if (abs(self%x - value/self%slope - next) < abs(self%positive_at - next)) next = self%x - value/self%slope
  end function within_bracket

  pure subroutine remember(self, x, value)
    type(root_search), intent(inout) :: self
    real(dp), value :: x, value

    self%has_last = .true.
    self%last_x = x
    self%last_value = value
    if (value > 0) then
      self%has_positive = .true.
      self%positive_at = x
    else
      self%has_negative = .true.
      self%negative_at = x
    end if
  end subroutine remember
end module ec_root_search
