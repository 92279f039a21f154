!> The way from land to sea: each cell drains to the nearest one that is mostly sea.
module ec_rivers
  use ec_kinds, only: dp
  use ec_sphere_grid, only: sphere_grid
  implicit none (type, external)
  private
  public :: new_rivers

  type, public :: rivers_type
    integer, allocatable, private :: mouth(:, :, :)       !< (longitude or latitude index, longitude, latitude)
    real(dp), allocatable, private :: area_ratio(:, :)    !< a cell's land over the sea at its mouth [1]
  contains
    procedure :: deliver
  end type rivers_type

contains

  !> On a planet with less sea than that, the mouths are the cells with the most. It must have some.
  pure function new_rivers(grid, land) result(rivers)
    type(sphere_grid), intent(in) :: grid
    real(dp), intent(in) :: land(:, :)  !< share of each cell [1]
    type(rivers_type) :: rivers
    real(dp), parameter :: mostly_sea = 0.5_dp
    real(dp), dimension(grid%symmetry*grid%longitudes, grid%latitudes) :: x, y, z
    logical :: is_mouth(grid%symmetry*grid%longitudes, grid%latitudes)
    type(sphere_grid) :: globe
    integer :: i, j, at(2)

    globe = grid%whole()
    z = spread(sin(grid%latitude), 1, globe%longitudes)
    x = spread(cos(globe%longitude), 2, grid%latitudes)*sqrt(1 - z**2)
    y = spread(sin(globe%longitude), 2, grid%latitudes)*sqrt(1 - z**2)
    is_mouth = grid%unfolded(land) <= max(1 - mostly_sea, minval(land))
    allocate (rivers%mouth(2, grid%longitudes, grid%latitudes), rivers%area_ratio(grid%longitudes, grid%latitudes))
    do j = 1, grid%latitudes
      do i = 1, grid%longitudes
        at = [i, j]
        if (.not. is_mouth(i, j)) at = maxloc(x*x(i, j) + y*y(i, j) + z*z(i, j), mask=is_mouth)
        at(1) = modulo(at(1) - 1, grid%longitudes) + 1
        rivers%mouth(:, i, j) = at
        rivers%area_ratio(i, j) = land(i, j)*grid%cell_fraction(j)/((1 - land(at(1), at(2)))*grid%cell_fraction(at(2)))
      end do
    end do
  end function new_rivers

  !> An amount per area of land, as it arrives per area of sea.
  pure function deliver(self, from_land) result(to_sea)
    class(rivers_type), intent(in) :: self
    real(dp), intent(in) :: from_land(:, :)
    real(dp) :: to_sea(size(from_land, 1), size(from_land, 2))
    integer :: i, j

    to_sea = 0
    do j = 1, size(from_land, 2)
      do i = 1, size(from_land, 1)
        associate (arrived => to_sea(self%mouth(1, i, j), self%mouth(2, i, j)))
          arrived = arrived + self%area_ratio(i, j)*from_land(i, j)
        end associate
      end do
    end do
  end function deliver
end module ec_rivers
