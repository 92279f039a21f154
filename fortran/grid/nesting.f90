!> Two regular grids, of which one divides each cell of the other evenly.
module ec_nesting
  use ec_kinds, only: dp
  use ec_sphere_grid, only: sphere_grid
  implicit none (type, external)
  private
  public :: new_nesting

  !> The two coarse cells whose centres lie around each fine one, along one axis.
  type :: brackets
    integer, allocatable :: before(:), after(:)
    real(dp), allocatable :: weight(:)  !< of the second [1]
  end type brackets

  type, public :: nesting
    integer :: coarse(2), fine(2)  !< longitudes and latitudes
    integer, allocatable :: column(:), row(:)  !< of each fine cell's parent
    real(dp), allocatable, private :: share(:)  !< of the parent's area, by fine latitude [1]
    type(brackets), private :: along, across
  contains
    procedure :: coarsen, interpolate, distribute
  end type nesting

contains

  pure function new_nesting(coarse, fine) result(self)
    type(sphere_grid), intent(in) :: coarse, fine
    type(nesting) :: self
    integer :: i

    self%coarse = [coarse%longitudes, coarse%latitudes]
    self%fine = [fine%longitudes, fine%latitudes]
    self%column = [(i*coarse%longitudes/fine%longitudes + 1, i=0, fine%longitudes - 1)]
    self%row = [(i*coarse%latitudes/fine%latitudes + 1, i=0, fine%latitudes - 1)]
    self%share = fine%cell_fraction/coarse%cell_fraction(self%row)
    self%along = around(coarse%longitudes, fine%longitudes)
    self%along%before = modulo(self%along%before - 1, coarse%longitudes) + 1
    self%along%after = modulo(self%along%after - 1, coarse%longitudes) + 1
    self%across = around(coarse%latitudes, fine%latitudes)
    self%across%before = max(self%across%before, 1)
    self%across%after = min(self%across%after, coarse%latitudes)
  end function new_nesting

  pure function around(coarse, fine)
    integer, intent(in) :: coarse, fine  !< counts
    type(brackets) :: around
    real(dp) :: position(fine)
    integer :: i

    position = [((i - 0.5_dp)*coarse/fine + 0.5_dp, i=1, fine)]
    around = brackets(floor(position), floor(position) + 1, position - floor(position))
  end function around

  !> The mean over each coarse cell.
  pure function coarsen(self, field) result(mean)
    class(nesting), intent(in) :: self
    real(dp), intent(in) :: field(self%fine(1)/self%coarse(1), self%coarse(1), self%fine(2))
    real(dp) :: mean(self%coarse(1), self%coarse(2))
    integer :: part, j

    mean = 0
    do j = 1, self%fine(2)
      do part = 1, size(field, 1)
        mean(:, self%row(j)) = mean(:, self%row(j)) + self%share(j)*field(part, :, j)
      end do
    end do
  end function coarsen

  !> Bilinear.
  pure function interpolate(self, field) result(fine)
    class(nesting), intent(in) :: self
    real(dp), intent(in) :: field(self%coarse(1), self%coarse(2))
    real(dp) :: fine(self%fine(1), self%fine(2))
    real(dp) :: line(self%coarse(1))
    integer :: i, j

    do j = 1, self%fine(2)
      line = field(:, self%across%before(j))
      line = line + self%across%weight(j)*(field(:, self%across%after(j)) - line)
      do i = 1, self%fine(1)
        fine(i, j) = line(self%along%before(i)) + self%along%weight(i)*(line(self%along%after(i)) - line(self%along%before(i)))
      end do
    end do
  end function interpolate

  !> The fine field that has this mean in each coarse cell, and within it the shape of a pattern.
  pure function distribute(self, mean, pattern) result(fine)
    class(nesting), intent(in) :: self
    real(dp), intent(in) :: mean(self%coarse(1), self%coarse(2))
    real(dp), intent(in) :: pattern(self%fine(1), self%fine(2))  !< not negative
    real(dp) :: fine(self%fine(1), self%fine(2))
    real(dp), parameter :: trace = 1.0e-30_dp  !< spreads the mean evenly where the pattern vanishes
    real(dp) :: factor(self%coarse(1), self%coarse(2))
    integer :: i, j

    fine = pattern + trace
    factor = mean/self%coarsen(fine)
    do j = 1, self%fine(2)
      do i = 1, self%fine(1)
        fine(i, j) = fine(i, j)*factor(self%column(i), self%row(j))
      end do
    end do
  end function distribute
end module ec_nesting
