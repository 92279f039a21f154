!> Eigenvalues and eigenvectors of a small symmetric matrix, by Jacobi's rotations.
module ec_symmetric_eigen
  use ec_kinds, only: dp
  implicit none (type, external)
  private
  public :: symmetric_eigen

contains

  pure subroutine symmetric_eigen(matrix, values, vectors)
    real(dp), intent(in) :: matrix(:, :)
    real(dp), intent(out) :: values(:)
    real(dp), intent(out) :: vectors(:, :)  !< orthonormal columns
    integer, parameter :: most_sweeps = 50  !< convergence is quadratic: 100 rows take about 10
    real(dp) :: work(size(values), size(values)), negligible, angle
    integer :: sweep, p, q
    logical :: rotated

    work = matrix
    negligible = epsilon(1.0_dp)*maxval(abs(matrix))
    vectors = 0
    do p = 1, size(values)
      vectors(p, p) = 1
    end do
    do sweep = 1, most_sweeps
      rotated = .false.
      do q = 2, size(values)
        do p = 1, q - 1
          if (abs(work(p, q)) <= negligible) cycle
          rotated = .true.
          angle = sign(0.5_dp, work(q, q) - work(p, p))*atan2(2*work(p, q), abs(work(q, q) - work(p, p)))
          call rotate(angle, work(:, p), work(:, q))
          call rotate(angle, work(p, :), work(q, :))
          call rotate(angle, vectors(:, p), vectors(:, q))
        end do
      end do
      if (.not. rotated) exit
    end do
    values = [(work(p, p), p=1, size(values))]
  end subroutine symmetric_eigen

  pure subroutine rotate(angle, first, second)
    real(dp), intent(in) :: angle  !< [rad]
    real(dp), intent(inout) :: first(:), second(:)
    real(dp) :: old_first(size(first))

    old_first = first
    first = cos(angle)*old_first - sin(angle)*second
    second = sin(angle)*old_first + cos(angle)*second
  end subroutine rotate
end module ec_symmetric_eigen
