!> A user's map of the globe, in one standard order whatever the file's: eastward from 0, and from south to north.
module ec_source_map
  use ec_kinds, only: dp
  use ec_constants, only: degree
  use ec_errors, only: error_type, bad_input
  use ec_sphere_grid, only: sphere_grid
  use ec_text, only: to_text
  implicit none (type, external)
  private
  public :: new_map_axes

  integer, parameter, public :: most_map_points = 60000000  !< two minutes of arc fit
  real(dp), parameter :: same_place = 1.0e-3_dp             !< coordinates this close are one [degrees]
  real(dp), parameter :: farthest_ground = 30000            !< from sea level, on any planet [m]

  !> The file's coordinates, and where each belongs. A meridian may appear twice, as -180 and 180 do.
  type, public :: map_axes
    real(dp), allocatable :: longitude(:), latitude(:)  !< in the standard order [degrees]
    integer, allocatable :: column(:), row(:)           !< for each of the file's values of a coordinate
  contains
    procedure :: longitude_edges, latitude_edges, arrange, place
  end type map_axes

  !> Fields are (longitude, latitude). The shares are there only if the file gives them.
  type, public :: source_map
    type(map_axes) :: axes
    real(dp), allocatable :: height(:, :)                 !< [m]
    real(dp), allocatable :: land(:, :), ice_sheet(:, :)  !< [1]
  contains
    procedure :: check_heights
  end type source_map

contains

  subroutine new_map_axes(path, longitude, latitude, axes, error)
    character(len=*), intent(in) :: path
    real(dp), intent(in) :: longitude(:), latitude(:)  !< in any order, and with any repeats [degrees]
    type(map_axes), intent(out) :: axes
    type(error_type), intent(inout) :: error
    real(dp), allocatable :: eastward(:)

    if (.not. (all(abs(latitude) <= 90 + same_place) .and. all(abs(longitude) <= 720))) then
      call error%raise(bad_input, path//": the coordinates are not degrees: latitude runs from "//span(latitude) &
                       //" and longitude from "//span(longitude))
      return
    end if
    allocate (eastward, mold=longitude)
    eastward(:) = modulo(longitude + same_place, 360.0_dp) - same_place
    call distinct(eastward, axes%longitude, axes%column)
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

    is_covered = size(values) > 1
    if (.not. is_covered) return
    gaps = [values(2:) - values(:size(values) - 1), beyond]
    is_covered = all(gaps <= widest*max(cshift(gaps, 1), cshift(gaps, -1)))
  end function is_covered

  !> The different values in ascending order, and the place among them of each of the originals.
  pure subroutine distinct(values, sorted, places)
    real(dp), intent(in) :: values(:)
    real(dp), allocatable, intent(out) :: sorted(:)
    integer, allocatable, intent(out) :: places(:)
    integer, allocatable :: found(:)  !< for each multiple of `same_place`, first a value there, then its place
    integer :: i, bin, last

    allocate (found(nint(minval(values)/same_place):nint(maxval(values)/same_place)), source=0)
    allocate (places(size(values)))
    do i = size(values), 1, -1
      found(nint(values(i)/same_place)) = i
    end do
    allocate (sorted(count(found > 0)))
    i = 0
    last = lbound(found, 1) - 2
    do bin = lbound(found, 1), ubound(found, 1)
      if (found(bin) == 0) cycle
      if (bin > last + 1) i = i + 1
      if (bin > last + 1) sorted(i) = values(found(bin))
      found(bin) = i
      last = bin
    end do
    sorted = sorted(:i)
    do i = 1, size(values)
      places(i) = found(nint(values(i)/same_place))
    end do
  end subroutine distinct

  !> Halfway between the points [rad].
  pure function longitude_edges(self) result(edges)
    class(map_axes), intent(in) :: self
    real(dp), allocatable :: edges(:)

    associate (x => self%longitude)
      edges = ([x(size(x)) - 360, x] + [x, x(1) + 360])*(degree/2)
    end associate
  end function longitude_edges

  !> Halfway between the points too, unless those are a model grid's own latitudes, whose cells end elsewhere [rad].
  pure function latitude_edges(self, grid) result(edges)
    class(map_axes), intent(in) :: self
    type(sphere_grid), intent(in), optional :: grid
    real(dp), allocatable :: edges(:)
    real(dp), parameter :: rounding = 0.06_dp*degree

    associate (y => self%latitude)
      edges = [-90.0_dp, (y(:size(y) - 1) + y(2:))/2, 90.0_dp]*degree
      if (.not. present(grid)) return
      if (size(y) /= grid%latitudes) return
      if (all(abs(y*degree - grid%latitude) < rounding)) edges(:) = grid%latitude_edge
    end associate
  end function latitude_edges

  !> Puts a file's array in the standard order. Repeats of a meridian are averaged.
  pure subroutine arrange(self, values, longitude_first, field)
    class(map_axes), intent(in) :: self
    real(dp), intent(in) :: values(:)  !< in array element order
    logical, intent(in) :: longitude_first
    real(dp), allocatable, intent(out) :: field(:, :)
    real(dp) :: repeats(size(self%longitude))
    integer :: i, j, strides(2)

    strides = merge([1, size(self%column)], [size(self%row), 1], longitude_first)
    repeats = 0
    do i = 1, size(self%column)
      repeats(self%column(i)) = repeats(self%column(i)) + 1
    end do
    allocate (field(size(self%longitude), size(self%latitude)), source=0.0_dp)
    do j = 1, size(self%row)
      do i = 1, size(self%column)
        associate (cell => field(self%column(i), self%row(j)))
          cell = cell + values(1 + (i - 1)*strides(1) + (j - 1)*strides(2))/repeats(self%column(i))
        end associate
      end do
    end do
  end subroutine arrange

  !> A point of a field in words, for messages.
  pure function place(self, at) result(text)
    class(map_axes), intent(in) :: self
    integer, intent(in) :: at(2)
    character(len=:), allocatable :: text

    text = "latitude "//to_text(self%latitude(at(2)), 6)//", longitude "//to_text(self%longitude(at(1)), 6)
  end function place

  !> Catches missing values that the file does not declare, and wrong units.
  subroutine check_heights(self, path, error)
    class(source_map), intent(in) :: self
    character(len=*), intent(in) :: path
    type(error_type), intent(inout) :: error
    real(dp), parameter :: common_markers(*) = [-9999.0_dp, -9999.9_dp, -9999.99_dp, 9999.0_dp]
    integer :: extremes(2, 2), i

    if (error%failed()) return
    extremes(:, 1) = minloc(self%height)
    extremes(:, 2) = maxloc(self%height)
    do i = 1, 2
      associate (height => self%height(extremes(1, i), extremes(2, i)))
        if (abs(height) <= farthest_ground .and. all(abs(height - common_markers) > 1.0e-3_dp)) cycle
        call error%raise(bad_input, path//": the height of "//to_text(height, 6)//" m at "//self%axes%place(extremes(:, i)) &
                         //" must be a missing value, or in other units")
      end associate
    end do
  end subroutine check_heights
end module ec_source_map
