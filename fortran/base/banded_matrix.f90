!> A banded matrix that is factored once and solved often. There is no pivoting, so its symmetric part must be positive.
module ec_banded_matrix
  use ec_kinds, only: dp
  implicit none (type, external)
  private
  public :: new_banded_matrix

  type, public :: banded_matrix
    integer, private :: order = 0, reach = 0
    real(dp), allocatable, private :: bands(:, :)  !< (row less column, column)
  contains
    procedure :: add, factor, solve
  end type banded_matrix

contains

  pure function new_banded_matrix(order, reach) result(self)
    integer, intent(in) :: order
    integer, intent(in) :: reach  !< the farthest that an element lies from the diagonal
    type(banded_matrix) :: self

    self%order = order
    self%reach = reach
    allocate (self%bands(-reach:reach, order), source=0.0_dp)
  end function new_banded_matrix

  pure subroutine add(self, row, column, value)
    class(banded_matrix), intent(inout) :: self
    integer, intent(in) :: row, column
    real(dp), intent(in) :: value

    self%bands(row - column, column) = self%bands(row - column, column) + value
  end subroutine add

  pure subroutine factor(self)
    class(banded_matrix), intent(inout) :: self
    real(dp) :: multipliers(self%reach)
    integer :: pivot, beyond, n

    do pivot = 1, self%order
      n = min(self%reach, self%order - pivot)
      multipliers(:n) = self%bands(1:n, pivot)/self%bands(0, pivot)
      self%bands(1:n, pivot) = multipliers(:n)
      do beyond = 1, n
        self%bands(1 - beyond:n - beyond, pivot + beyond) = self%bands(1 - beyond:n - beyond, pivot + beyond) &
                                                            - multipliers(:n)*self%bands(-beyond, pivot + beyond)
      end do
    end do
  end subroutine factor

  !> After `factor`.
  pure subroutine solve(self, vector)
    class(banded_matrix), intent(in) :: self
    real(dp), intent(inout), contiguous :: vector(:)
    real(dp) :: known
    integer :: pivot, n

    do pivot = 1, self%order
      n = min(self%reach, self%order - pivot)
      known = vector(pivot)
      vector(pivot + 1:pivot + n) = vector(pivot + 1:pivot + n) - known*self%bands(1:n, pivot)
    end do
    do pivot = self%order, 1, -1
      n = min(self%reach, pivot - 1)
      known = vector(pivot)/self%bands(0, pivot)
      vector(pivot) = known
      vector(pivot - n:pivot - 1) = vector(pivot - n:pivot - 1) - known*self%bands(-n:-1, pivot)
    end do
  end subroutine solve
end module ec_banded_matrix
