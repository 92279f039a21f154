!> Each cell's neighbour in a field of (longitude, latitude). Latitudes wrap around as longitudes do: the face beyond
!> the last row has no width, so what lies across it never counts.
module ec_neighbours
  use ec_kinds, only: dp
  implicit none (type, external)
  private
  public :: east_of, west_of, north_of, south_of, convergence, at_corners, at_centres

contains

  pure function east_of(field) result(moved)
    real(dp), intent(in), contiguous :: field(:, :)
    real(dp) :: moved(size(field, 1), size(field, 2))

    call shift(size(field), 1, field, moved)
    moved(size(field, 1), :) = field(1, :)
  end function east_of

  pure function west_of(field) result(moved)
    real(dp), intent(in), contiguous :: field(:, :)
    real(dp) :: moved(size(field, 1), size(field, 2))

    call shift(size(field), size(field) - 1, field, moved)
    moved(1, :) = field(size(field, 1), :)
  end function west_of

  pure function north_of(field) result(moved)
    real(dp), intent(in), contiguous :: field(:, :)
    real(dp) :: moved(size(field, 1), size(field, 2))

    call shift(size(field), size(field, 1), field, moved)
  end function north_of

  pure function south_of(field) result(moved)
    real(dp), intent(in), contiguous :: field(:, :)
    real(dp) :: moved(size(field, 1), size(field, 2))

    call shift(size(field), size(field) - size(field, 1), field, moved)
  end function south_of

  !> What enters each cell, of fluxes through its eastern and northern faces.
  pure function convergence(east, north)
    real(dp), intent(in), contiguous :: east(:, :), north(:, :)
    real(dp) :: convergence(size(east, 1), size(east, 2))

    convergence = (west_of(east) - east) + (south_of(north) - north)
  end function convergence

  !> The mean of the four cells around each cell's north-eastern corner.
  pure function at_corners(centres)
    real(dp), intent(in), contiguous :: centres(:, :)
    real(dp) :: at_corners(size(centres, 1), size(centres, 2))

    at_corners = centres + east_of(centres)
    at_corners = (at_corners + north_of(at_corners))/4
  end function at_corners

  !> The mean of each cell's four corners.
  pure function at_centres(corners)
    real(dp), intent(in), contiguous :: corners(:, :)
    real(dp) :: at_centres(size(corners, 1), size(corners, 2))

    at_centres = corners + west_of(corners)
    at_centres = (at_centres + south_of(at_centres))/4
  end function at_centres

  pure subroutine shift(count, by, field, moved)
    integer, intent(in) :: count, by
    real(dp), intent(in) :: field(count)
    real(dp), intent(out) :: moved(count)

    moved(:count - by) = field(by + 1:)
    moved(count - by + 1:) = field(:by)
  end subroutine shift
end module ec_neighbours
