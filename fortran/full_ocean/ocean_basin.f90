!> The shape of the 3-D ocean: whole cells on fixed levels, on a regular grid.
!>
!> Fields are (longitude, latitude, level), top first. A cell holds the values of its eastern and northern faces,
!> of its north-eastern corner, and of its base.
module ec_ocean_basin
  use ec_kinds, only: dp
  use ec_neighbours, only: east_of, north_of
  use ec_sphere_grid, only: sphere_grid
  implicit none (type, external)
  private
  public :: new_ocean_basin

  integer, parameter, public :: ocean_levels = 20
  integer, parameter :: fewest_levels = 3        !< a thinner column could not carry off a river
  real(dp), parameter :: smallest_basin = 0.02_dp  !< of all the water; a smaller, closed sea would only drift in salinity [1]

  type, public :: ocean_basin
    type(sphere_grid) :: grid
    real(dp) :: thickness(ocean_levels)  !< [m]
    real(dp) :: depth(ocean_levels)      !< of a level's middle [m]
    real(dp) :: base(0:ocean_levels)     !< [m]
    integer, allocatable :: bottom(:, :)  !< the last wet level, or 0
    real(dp), allocatable :: wet(:, :, :), east_open(:, :, :), north_open(:, :, :), corner_open(:, :, :)  !< 1 or 0
    real(dp), allocatable :: area(:, :)   !< [m2]
    real(dp), allocatable :: east_distance(:, :), north_width(:, :)  !< [m]
    real(dp) :: north_distance            !< and the width of an eastern face [m]
  contains
    procedure :: floor_depth
  end type ocean_basin

contains

  pure function new_ocean_basin(grid, radius, floor, mixed_layer) result(self)
    type(sphere_grid), intent(in) :: grid
    real(dp), intent(in) :: radius       !< [m]
    real(dp), intent(in) :: floor(:, :)  !< its depth; 0 on land [m]
    real(dp), intent(in) :: mixed_layer  !< the top level's thickness, less than the greatest depth [m]
    type(ocean_basin) :: self
    integer :: k

    self%grid = grid
    self%thickness = [((k + 2)**1.5_dp, k=1, ocean_levels)]
    self%thickness = [mixed_layer, self%thickness(2:)*(maxval(floor) - mixed_layer)/sum(self%thickness(2:))]
    self%base = [(sum(self%thickness(:k)), k=0, ocean_levels)]
    self%depth = self%base(1:) - self%thickness/2
    self%area = grid%area(radius)
    self%east_distance = grid%by_row(radius*cos(grid%latitude)*grid%longitude_step())
    self%north_width = grid%by_row(radius*cos(grid%latitude_edge(1:))*grid%longitude_step())
    self%north_distance = radius*(grid%latitude(2) - grid%latitude(1))

    self%bottom = merge(fewest_levels, 0, floor > 0)
    do k = fewest_levels + 1, ocean_levels
      where (floor >= self%depth(k)) self%bottom = k
    end do
    where (.not. in_large_basin(self%bottom > 0, self%area)) self%bottom = 0
    allocate (self%wet(grid%longitudes, grid%latitudes, ocean_levels), source=0.0_dp)
    allocate (self%east_open, self%north_open, self%corner_open, source=self%wet)
    do k = 1, ocean_levels
      self%wet(:, :, k) = merge(1.0_dp, 0.0_dp, self%bottom >= k)
      self%east_open(:, :, k) = self%wet(:, :, k)*east_of(self%wet(:, :, k))
      self%north_open(:, :, k) = self%wet(:, :, k)*north_of(self%wet(:, :, k))
      self%north_open(:, grid%latitudes, k) = 0
      self%corner_open(:, :, k) = self%north_open(:, :, k)*east_of(self%north_open(:, :, k))
    end do
  end function new_ocean_basin

  !> Each basin takes the lowest number among its cells. The largest always counts.
  pure function in_large_basin(wet, area) result(large)
    logical, intent(in) :: wet(:, :)
    real(dp), intent(in) :: area(:, :)
    logical :: large(size(wet, 1), size(wet, 2))
    integer, allocatable :: number(:, :), before(:, :)
    real(dp), allocatable :: basin_area(:)
    integer :: i, j, dry

    dry = size(wet) + 1
    number = merge(reshape([(i, i=1, size(wet))], shape(wet)), dry, wet)
    before = 0*number
    do while (any(number /= before))
      before = number
      where (wet) number = min(number, cshift(number, 1), cshift(number, -1), eoshift(number, 1, dry, dim=2), &
                               eoshift(number, -1, dry, dim=2))
    end do
    allocate (basin_area(dry), source=0.0_dp)
    do j = 1, size(wet, 2)
      do i = 1, size(wet, 1)
        if (wet(i, j)) basin_area(number(i, j)) = basin_area(number(i, j)) + area(i, j)
      end do
    end do
    large = wet .and. reshape(basin_area(pack(number, .true.)), shape(wet)) &
            >= min(smallest_basin*sum(basin_area), maxval(basin_area))
  end function in_large_basin

  !> [m]
  pure function floor_depth(self)
    class(ocean_basin), intent(in) :: self
    real(dp) :: floor_depth(self%grid%longitudes, self%grid%latitudes)

    floor_depth = reshape(self%base(pack(self%bottom, .true.)), shape(floor_depth))
  end function floor_depth
end module ec_ocean_basin
