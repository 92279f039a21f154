!> The axes of a user's map, in one standard order whatever the file's: eastward from 0, and from south to north.
!> Arrays as long as an axis are allocated and filled in loops, since temporaries would go on the stack.
module ec_map_axes
  use ec_kinds, only: sp, dp
  use ec_constants, only: degree
  use ec_errors, only: error_type, bad_input
  use ec_sphere_grid, only: sphere_grid
  use ec_text, only: to_text
  implicit none (type, external)
  private
  public :: new_map_axes

  integer, parameter, public :: most_map_points = 60000000  !< two minutes of arc fit
  real(dp), parameter :: same_place = 1.0e-3_dp             !< coordinates this close are one [degrees]

  !> The file's coordinates, and where each belongs. A meridian may appear twice, as -180 and 180 do.
  type, public :: map_axes
    real(dp), allocatable :: longitude(:), latitude(:)  !< in the standard order [degrees]
    integer, allocatable :: column(:), row(:)           !< for each of the file's values of a coordinate
    integer, allocatable :: repeats(:)                  !< how often each longitude appears; they are averaged
    real(dp), allocatable :: parallels(:)               !< the cells' edges, if the file's format fixes them [rad]
  contains
    procedure :: longitude_edges, latitude_edges, arrange, add_slab, place, matches
  end type map_axes

contains

  subroutine new_map_axes(path, longitude, latitude, axes, error)
    character(len=*), intent(in) :: path
    real(dp), intent(in) :: longitude(:), latitude(:)  !< in any order, and with any repeats [degrees]
    type(map_axes), intent(out) :: axes
    type(error_type), intent(inout) :: error
    real(dp), allocatable :: eastward(:)
    integer :: i

    if (size(longitude) == 0 .or. size(latitude) == 0) then
      call error%raise(bad_input, path//" has no points")
      return
    else if (.not. (all(abs(latitude) <= 90 + same_place) .and. all(abs(longitude) <= 720))) then
      call error%raise(bad_input, path//": the coordinates are not degrees: latitude runs from "//span(latitude) &
                       //" and longitude from "//span(longitude))
      return
    end if
    allocate (eastward, mold=longitude)
    eastward(:) = modulo(longitude + same_place, 360.0_dp) - same_place
    call distinct(eastward, axes%longitude, axes%column)
    allocate (axes%repeats(size(axes%longitude)), source=0)
    do i = 1, size(longitude)
      axes%repeats(axes%column(i)) = axes%repeats(axes%column(i)) + 1
    end do
    call distinct(latitude, axes%latitude, axes%row)
    if (.not. (is_covered(axes%longitude, 360 + axes%longitude(1) - maxval(axes%longitude)) &
               .and. is_covered(axes%latitude, 90 - min(-axes%latitude(1), maxval(axes%latitude))))) then
      call error%raise(bad_input, path//" does not cover the globe without gaps: latitude runs from "//span(latitude) &
                       //" and longitude from "//span(longitude))
    end if
  end subroutine new_map_axes

  pure function span(values) result(text)
    real(dp), intent(in) :: values(:)
    character(len=:), allocatable :: text

    text = to_text(minval(values), 6)//" to "//to_text(maxval(values), 6)
  end function span

  !> An axis may be stretched, but no interval may be far wider than both of its neighbours.
  pure logical function is_covered(values, beyond)
    real(dp), intent(in) :: values(:)  !< ascending
    real(dp), intent(in) :: beyond     !< the interval that lies outside them
    real(dp), parameter :: widest = 1.9_dp
    real(dp), allocatable :: gaps(:)
    integer :: n

    is_covered = size(values) > 1
    if (.not. is_covered) return
    n = size(values)
    allocate (gaps(0:n + 1))
    gaps(1:n - 1) = values(2:) - values(:n - 1)
    gaps(0:n:n) = beyond
    gaps(n + 1) = gaps(1)
    is_covered = all(gaps(1:n) <= widest*max(gaps(:n - 1), gaps(2:)))
  end function is_covered

  !> The different values in ascending order, and the place among them of each of the originals.
  pure subroutine distinct(values, sorted, places)
    real(dp), intent(in) :: values(:)
    real(dp), allocatable, intent(out) :: sorted(:)
    integer, allocatable, intent(out) :: places(:)
    integer, allocatable :: found(:)  !< for each multiple of `same_place`, first a value there, then its place
    real(dp), allocatable :: each(:)
    integer :: i, bin, last

    allocate (found(nint(minval(values)/same_place):nint(maxval(values)/same_place)), source=0)
    allocate (places(size(values)))
    do i = size(values), 1, -1
      found(nint(values(i)/same_place)) = i
    end do
    allocate (each(count(found > 0)))
    i = 0
    last = lbound(found, 1) - 2
    do bin = lbound(found, 1), ubound(found, 1)
      if (found(bin) == 0) cycle
      if (bin > last + 1) i = i + 1
      if (bin > last + 1) each(i) = values(found(bin))
      found(bin) = i
      last = bin
    end do
    allocate (sorted, source=each(:i))
    do i = 1, size(values)
      places(i) = found(nint(values(i)/same_place))
    end do
  end subroutine distinct

  !> Halfway between the points [rad].
  pure function longitude_edges(self) result(edges)
    class(map_axes), intent(in) :: self
    real(dp), allocatable :: edges(:)

    associate (x => self%longitude, n => size(self%longitude))
      allocate (edges(n + 1))
      edges(1) = ((x(n) - 360) + x(1))*(degree/2)
      edges(2:n) = (x(:n - 1) + x(2:))*(degree/2)
      edges(n + 1) = (x(n) + (x(1) + 360))*(degree/2)
    end associate
  end function longitude_edges

  !> Halfway between the points too, unless those are a model grid's own latitudes, whose cells end elsewhere [rad].
  pure function latitude_edges(self, grid) result(edges)
    class(map_axes), intent(in) :: self
    type(sphere_grid), intent(in), optional :: grid
    real(dp), allocatable :: edges(:)
    real(dp), parameter :: rounding = 0.06_dp*degree

    associate (y => self%latitude)
      allocate (edges(size(y) + 1))
      edges(1) = -90*degree
      edges(2:size(y)) = (y(:size(y) - 1) + y(2:))/2*degree
      edges(size(y) + 1) = 90*degree
      if (allocated(self%parallels)) edges(:) = self%parallels
      if (.not. present(grid)) return
      if (size(y) /= grid%latitudes) return
      if (all(abs(y*degree - grid%latitude) < rounding)) edges(:) = grid%latitude_edge
    end associate
  end function latitude_edges

  !> Puts a file's array in the standard order.
  pure subroutine arrange(self, values, longitude_first, field)
    class(map_axes), intent(in) :: self
    real(dp), intent(in) :: values(:)  !< in array element order
    logical, intent(in) :: longitude_first
    real(dp), allocatable, intent(out) :: field(:, :)
    integer :: at(2), i

    allocate (field(size(self%longitude), size(self%latitude)), source=0.0_dp)
    do i = 1, size(values)
      at = point_of(self, i - 1, longitude_first)
      field(at(1), at(2)) = field(at(1), at(2)) + values(i)/self%repeats(at(1))
    end do
  end subroutine arrange

  !> Likewise for a part of the array, which it adds to a field in single precision.
  pure subroutine add_slab(self, values, before, longitude_first, field)
    class(map_axes), intent(in) :: self
    real(dp), intent(in) :: values(:)
    integer, intent(in) :: before  !< values in the file before these
    logical, intent(in) :: longitude_first
    real(sp), intent(inout) :: field(:, :)
    integer :: at(2), i

    do i = 1, size(values)
      at = point_of(self, before + i - 1, longitude_first)
      field(at(1), at(2)) = field(at(1), at(2)) + real(values(i)/self%repeats(at(1)), sp)
    end do
  end subroutine add_slab

  !> Where the value belongs that has so many before it in the file.
  pure function point_of(self, before, longitude_first) result(at)
    type(map_axes), intent(in) :: self
    integer, intent(in) :: before
    logical, intent(in) :: longitude_first
    integer :: at(2)

    if (longitude_first) then
      at = [self%column(mod(before, size(self%column)) + 1), self%row(before/size(self%column) + 1)]
    else
      at = [self%column(before/size(self%row) + 1), self%row(mod(before, size(self%row)) + 1)]
    end if
  end function point_of

  !> Whether two files have their points in the same places.
  pure logical function matches(self, other)
    class(map_axes), intent(in) :: self
    type(map_axes), intent(in) :: other
    real(dp), parameter :: rounding = 0.06_dp  !< of coordinates that are printed to one decimal [degrees]

    matches = size(self%longitude) == size(other%longitude) .and. size(self%latitude) == size(other%latitude)
    if (matches) matches = all(abs(self%longitude - other%longitude) < rounding) &
                           .and. all(abs(self%latitude - other%latitude) < rounding)
  end function matches

  !> A point of a field in words, for messages.
  pure function place(self, at) result(text)
    class(map_axes), intent(in) :: self
    integer, intent(in) :: at(2)
    character(len=:), allocatable :: text

    text = "latitude "//to_text(self%latitude(at(2)), 6)//", longitude "//to_text(self%longitude(at(1)), 6)
  end function place
end module ec_map_axes
