!> Conservative remapping between the surface's grid and the 3-D ocean's, by the overlaps of the one's seas with the
!> other's wet cells. A sea that lies over no wet cell keeps its heat, and gives its fresh water to the nearest one.
module ec_sea_links
  use ec_kinds, only: dp
  use ec_remapping, only: longitude_shares, latitude_shares
  use ec_sphere_grid, only: sphere_grid
  implicit none (type, external)
  private
  public :: new_sea_links

  type :: link
    integer :: sea(2), ocean(2)  !< longitude and latitude in each grid
    real(dp) :: area             !< [m2]
    logical :: touching
  end type link

  type, public :: sea_links
    real(dp), allocatable :: sea_area(:, :)    !< in each cell of the surface, or 0 if it touches no wet cell [m2]
    real(dp), allocatable :: ocean_area(:, :)  !< of the sea that touches each cell of the ocean [m2]
    type(link), allocatable, private :: links(:)
  contains
    procedure :: to_ocean, to_surface, collect
  end type sea_links

contains

  pure function new_sea_links(surface, sea_area, ocean, wet) result(self)
    type(sphere_grid), intent(in) :: surface, ocean
    real(dp), intent(in) :: sea_area(:, :)  !< [m2]
    logical, intent(in) :: wet(:, :)
    type(sea_links) :: self
    real(dp), parameter :: rounding = 1.0e-9_dp  !< of a cell, where two edges coincide [1]
    real(dp) :: along(surface%longitudes, ocean%longitudes), across(surface%latitudes, ocean%latitudes)
    real(dp) :: overlap(ocean%longitudes, ocean%latitudes), meridians(ocean%longitudes + 1)
    type(link), allocatable :: row(:)
    integer :: i, j, at(2)

    meridians = ocean%longitude_edges()
    along = reshape([(longitude_shares(surface, meridians(i), meridians(i + 1)), i=1, ocean%longitudes)], shape(along))
    across = reshape([(latitude_shares(surface, ocean%latitude_edge(j - 1), ocean%latitude_edge(j)), j=1, ocean%latitudes)], &
                     shape(across))
    allocate (self%links(0), self%ocean_area(ocean%longitudes, ocean%latitudes))
    self%ocean_area = 0
    self%sea_area = sea_area
    do j = 1, surface%latitudes
      row = [link ::]
      do i = 1, surface%longitudes
        if (sea_area(i, j) == 0) cycle
        overlap = matmul(reshape(along(i, :), [ocean%longitudes, 1]), across(j:j, :))
        where (.not. wet .or. overlap < rounding) overlap = 0
        if (all(overlap == 0)) then
          row = [row, link([i, j], nearest_wet(surface%longitude(i), surface%latitude(j)), sea_area(i, j), .false.)]
          self%sea_area(i, j) = 0
          cycle
        end if
        overlap = overlap*(sea_area(i, j)/sum(overlap))
        self%ocean_area = self%ocean_area + overlap
        do while (any(overlap > 0))
          at = maxloc(overlap)
          row = [row, link([i, j], at, overlap(at(1), at(2)), .true.)]
          overlap(at(1), at(2)) = 0
        end do
      end do
      self%links = [self%links, row]
    end do

  contains

    pure function nearest_wet(longitude, latitude) result(cell)
      real(dp), intent(in) :: longitude, latitude  !< [rad]
      integer :: cell(2)

      cell = maxloc(ocean%by_row(sin(latitude)*sin(ocean%latitude)) + ocean%by_row(cos(latitude)*cos(ocean%latitude)) &
                    *spread(cos(ocean%longitude - longitude), 2, ocean%latitudes), mask=wet)
    end function nearest_wet
  end function new_sea_links

  !> The mean over the sea that touches each wet cell.
  pure function to_ocean(self, field) result(mean)
    class(sea_links), intent(in) :: self
    real(dp), intent(in) :: field(:, :)
    real(dp) :: mean(size(self%ocean_area, 1), size(self%ocean_area, 2))

    mean = self%collect(merge(field, 0.0_dp, self%sea_area > 0))/max(self%ocean_area, 1.0_dp)
  end function to_ocean

  !> The total of an amount per area of sea that falls to each wet cell [its unit times m2].
  pure function collect(self, field) result(total)
    class(sea_links), intent(in) :: self
    real(dp), intent(in) :: field(:, :)
    real(dp) :: total(size(self%ocean_area, 1), size(self%ocean_area, 2))
    integer :: i

    total = 0
    do i = 1, size(self%links)
      associate (one => self%links(i))
        total(one%ocean(1), one%ocean(2)) = total(one%ocean(1), one%ocean(2)) + one%area*field(one%sea(1), one%sea(2))
      end associate
    end do
  end function collect

  !> The mean over the wet cells that each sea touches, or 0.
  pure function to_surface(self, field) result(mean)
    class(sea_links), intent(in) :: self
    real(dp), intent(in) :: field(:, :)
    real(dp) :: mean(size(self%sea_area, 1), size(self%sea_area, 2))
    integer :: i

    mean = 0
    do i = 1, size(self%links)
      associate (one => self%links(i))
        if (one%touching) mean(one%sea(1), one%sea(2)) = mean(one%sea(1), one%sea(2)) + one%area*field(one%ocean(1), one%ocean(2))
      end associate
    end do
    mean = mean/max(self%sea_area, 1.0_dp)
  end function to_surface
end module ec_sea_links
