!> One Newton step towards radiative-convective equilibrium over a surface of fixed temperature.
!>
!> At the interface below each layer, either the convective flux is zero and the lapse rate is below the critical one,
!> or the flux is upward and the lapse rate is critical. With fluxes linear in temperature, that is a linear
!> complementarity problem. It is solved by guessing which interfaces convect, and correcting the guess.
module ec_newton_step
  use ec_kinds, only: dp
  implicit none (type, external)
  private
  public :: solve_step

  type, public :: linear_column
    real(dp), allocatable :: flux(:)           !< the convective flux that would balance the air above [W m-2]
    real(dp), allocatable :: flux_slope(:, :)  !< (interface, layer) [W m-2 K-1]
    real(dp), allocatable :: excess(:)         !< of each layer over its critical temperature [K]
    real(dp), allocatable :: following(:)      !< d(critical temperature)/d(temperature of the layer below) [1]
  end type linear_column

contains

  pure subroutine solve_step(column, convecting, change, solved)
    type(linear_column), intent(in) :: column
    logical, intent(inout) :: convecting(:)  !< the last guess on entry
    real(dp), intent(out) :: change(:)       !< [K]
    logical, intent(out) :: solved
    integer, parameter :: bold_rounds = 40, most_rounds = 400
    real(dp), parameter :: rounding = 1.0e-9_dp
    logical :: wrong(size(change))
    integer :: round, k

    do round = 1, most_rounds
      call solve_guess(column, convecting, change, solved)
      if (.not. solved) return
      wrong = merge(column%flux + matmul(column%flux_slope, change), &
                    column%excess + change - column%following*eoshift(change, 1), convecting) < -rounding
      if (.not. any(wrong)) return
      ! Correcting all at once can go round in circles; correcting the first alone does not (Murty 1974).
      k = findloc(wrong, .true., dim=1)
      if (round > bold_rounds) wrong(k + 1:) = .false.
      convecting = convecting .neqv. wrong
    end do
  end subroutine solve_step

  !> A convecting layer follows the one below it, so only the others are unknown.
  pure subroutine solve_guess(column, convecting, change, solved)
    type(linear_column), intent(in) :: column
    logical, intent(in) :: convecting(:)
    real(dp), intent(out) :: change(:)
    logical, intent(out) :: solved
    integer :: free(count(.not. convecting)), k, unknown
    real(dp) :: matrix(size(free), size(free)), right(size(free)), gain

    free = pack([(k, k=1, size(change))], .not. convecting)
    change = 0
    call follow(column, convecting, change)
    right = -column%flux(free)
    matrix = 0
    unknown = size(free) + 1
    gain = 0
    do k = size(change), 1, -1
      if (convecting(k)) then
        gain = gain*column%following(k)
        right = right - change(k)*column%flux_slope(free, k)
      else
        gain = 1
        unknown = unknown - 1
      end if
      if (gain /= 0) matrix(:, unknown) = matrix(:, unknown) + gain*column%flux_slope(free, k)
    end do
    call solve_linear(matrix, right, solved)
    change(free) = right
    call follow(column, convecting, change)
  end subroutine solve_guess

  pure subroutine follow(column, convecting, change)
    type(linear_column), intent(in) :: column
    logical, intent(in) :: convecting(:)
    real(dp), intent(inout) :: change(:)
    real(dp) :: below
    integer :: k

    below = 0
    do k = size(change), 1, -1
      if (convecting(k)) change(k) = column%following(k)*below - column%excess(k)
      below = change(k)
    end do
  end subroutine follow

  !> Gaussian elimination with partial pivoting. It is the model's only dense system, too small to need LAPACK.
  pure subroutine solve_linear(matrix, right, solved)
    real(dp), intent(inout), contiguous :: matrix(:, :), right(:)
    logical, intent(out) :: solved
    real(dp) :: factor(size(right)), swapped
    integer :: n, k, j, pivot

    n = size(right)
    solved = .true.
    do k = 1, n
      pivot = k - 1 + maxloc(abs(matrix(k:, k)), dim=1)
      solved = abs(matrix(pivot, k)) > tiny(swapped)
      if (.not. solved) return
      do j = k, n
        swapped = matrix(pivot, j)
        matrix(pivot, j) = matrix(k, j)
        matrix(k, j) = swapped
        if (j == k) factor(k + 1:) = matrix(k + 1:, k)/swapped
        matrix(k + 1:, j) = matrix(k + 1:, j) - factor(k + 1:)*swapped
      end do
      swapped = right(pivot)
      right(pivot) = right(k)
      right(k) = swapped
      right(k + 1:) = right(k + 1:) - factor(k + 1:)*swapped
    end do
    do k = n, 1, -1
      right(k) = right(k)/matrix(k, k)
      right(:k - 1) = right(:k - 1) - matrix(:k - 1, k)*right(k)
    end do
  end subroutine solve_linear
end module ec_newton_step
