!> Conservative remapping from any longitude-latitude grid: a cell takes the area-weighted mean of what it overlaps.
module ec_remapping
  use ec_kinds, only: dp
  use ec_constants, only: pi
  use ec_sphere_grid, only: sphere_grid
  implicit none (type, external)
  private
  public :: longitude_shares, latitude_shares, remap, regridded

contains

  !> The share of each of the grid's longitudes that lies between two meridians [1].
  pure function longitude_shares(grid, west, east) result(shares)
    type(sphere_grid), intent(in) :: grid
    real(dp), intent(in) :: west, east  !< with east at most one turn beyond west [rad]
    real(dp) :: shares(grid%longitudes)
    real(dp) :: width, start(grid%longitudes)  !< of a cell; its western edge, counted from `west` [rad]

    width = 2*pi/grid%longitudes
    start = modulo(grid%longitude - width/2 - west, 2*pi)
    shares = (max(0.0_dp, min(width, east - west - start)) + max(0.0_dp, min(start + width - 2*pi, east - west)))/width
  end function longitude_shares

  !> The share of the area of each of the grid's latitudes that lies between two parallels [1].
  pure function latitude_shares(grid, south, north) result(shares)
    type(sphere_grid), intent(in) :: grid
    real(dp), intent(in) :: south, north  !< [rad]
    real(dp) :: shares(grid%latitudes)
    real(dp) :: sines(0:grid%latitudes)
    integer :: n

    n = grid%latitudes
    sines = sin(grid%latitude_edge)
    shares = max(0.0_dp, min(sines(1:), sin(north)) - max(sines(:n - 1), sin(south)))/(sines(1:) - sines(:n - 1))
  end function latitude_shares

  !> On to a whole globe.
  pure function remap(grid, longitude_edges, latitude_edges, field) result(remapped)
    type(sphere_grid), intent(in) :: grid
    real(dp), intent(in) :: longitude_edges(0:), latitude_edges(0:)  !< ascending, around the whole globe [rad]
    real(dp), intent(in) :: field(:, :)                              !< (longitude, latitude)
    real(dp) :: remapped(grid%longitudes, grid%latitudes)
    real(dp), allocatable :: by_longitude(:, :)
    real(dp) :: along(grid%longitudes), across(grid%latitudes)
    integer :: i, j

    allocate (by_longitude(size(field, 2), grid%longitudes), source=0.0_dp)
    do i = 1, size(field, 1)
      along = longitude_shares(grid, longitude_edges(i - 1), longitude_edges(i))
      do j = 1, grid%longitudes
        if (along(j) > 0) by_longitude(:, j) = by_longitude(:, j) + along(j)*field(i, :)
      end do
    end do
    remapped = 0
    do i = 1, size(field, 2)
      across = latitude_shares(grid, latitude_edges(i - 1), latitude_edges(i))
      do j = 1, grid%latitudes
        if (across(j) > 0) remapped(:, j) = remapped(:, j) + across(j)*by_longitude(i, :)
      end do
    end do
  end function remap

  !> From one of the model's grids to another.
  pure function regridded(grid, old, field)
    type(sphere_grid), intent(in) :: grid, old
    real(dp), intent(in) :: field(:, :)
    real(dp) :: regridded(grid%longitudes, grid%latitudes)
    type(sphere_grid) :: source

    source = old%whole()
    regridded = grid%folded(remap(grid%whole(), source%longitude_edges(), source%latitude_edge, old%unfolded(field)))
  end function regridded
end module ec_remapping
