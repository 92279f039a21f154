!> Assertions for the test programs. Each prints what it measured; `finish` fails the program if any did not hold.
module checks
  use ec_kinds, only: dp
  implicit none (type, external)
  private

  type, public :: checker
    integer :: passed = 0, failed = 0
  contains
    procedure :: that, near, within, finish
  end type checker

contains

  subroutine that(self, name, condition)
    class(checker), intent(inout) :: self
    character(len=*), intent(in) :: name
    logical, intent(in) :: condition

    if (condition) self%passed = self%passed + 1
    if (.not. condition) self%failed = self%failed + 1
    print "(a, 1x, a)", merge("ok    ", "FAILED", condition), name
  end subroutine that

  subroutine within(self, name, value, low, high)
    class(checker), intent(inout) :: self
    character(len=*), intent(in) :: name
    real(dp), intent(in) :: value, low, high
    character(len=80) :: numbers

    write (numbers, "(': ', g0.7, ' in [', g0.7, ', ', g0.7, ']')") value, low, high
    call self%that(name//trim(numbers), value >= low .and. value <= high)
  end subroutine within

  subroutine near(self, name, value, expected, tolerance)
    class(checker), intent(inout) :: self
    character(len=*), intent(in) :: name
    real(dp), intent(in) :: value, expected, tolerance

    call self%within(name, value, expected - tolerance, expected + tolerance)
  end subroutine near

  subroutine finish(self)
    class(checker), intent(in) :: self

    if (self%failed > 0 .or. self%passed == 0) error stop 1
  end subroutine finish
end module checks
