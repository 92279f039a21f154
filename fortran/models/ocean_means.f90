!> Sums of the 3-D ocean's state over an orbit, and the output variables that they give.
module ec_ocean_means
  use ec_kinds, only: dp
  use ec_errors, only: error_type
  use ec_field_set, only: field_set
  use ec_full_ocean, only: full_ocean
  use ec_neighbours, only: south_of, at_centres
  use ec_ocean_basin, only: ocean_levels
  use ec_slab_ocean, only: sea_water_density, sea_water_heat_capacity
  implicit none (type, external)
  private

  type, public :: ocean_means
    real(dp), private :: seconds = 0
    real(dp), allocatable, private :: temperature(:, :, :), salinity(:, :, :), u(:, :, :), v(:, :, :)
    real(dp), allocatable, private :: northward_flow(:, :), northward_heat(:)  !< across each latitude
  contains
    procedure :: clear, add, export, save, restore
  end type ocean_means

contains

  subroutine clear(self, ocean)
    class(ocean_means), intent(out) :: self
    type(full_ocean), intent(in) :: ocean

    allocate (self%temperature, self%salinity, self%u, self%v, source=0*ocean%volume)
    allocate (self%northward_flow(size(ocean%volume, 2), ocean_levels), self%northward_heat(size(ocean%volume, 2)), source=0.0_dp)
  end subroutine clear

  pure subroutine add(self, ocean, seconds)
    class(ocean_means), intent(inout) :: self
    type(full_ocean), intent(in) :: ocean
    real(dp), intent(in) :: seconds  !< [s]

    self%seconds = self%seconds + seconds
    self%temperature = self%temperature + seconds*ocean%temperature%values
    self%salinity = self%salinity + seconds*ocean%salinity%values
    self%u = self%u + seconds*ocean%flow%u
    self%v = self%v + seconds*ocean%flow%v
    self%northward_flow = self%northward_flow + seconds*sum(ocean%northward_flow, dim=1)
    self%northward_heat = self%northward_heat + seconds*sum(ocean%northward_heat, dim=1)
  end subroutine add

  !> Until the ocean has taken a step they are its state, at rest.
  subroutine export(self, ocean, set)
    class(ocean_means), intent(in) :: self
    type(full_ocean), intent(in) :: ocean
    type(field_set), intent(inout) :: set
    real(dp), allocatable :: u(:, :, :), v(:, :, :), stream(:, :), overturning(:, :)
    real(dp) :: weight
    integer :: j, k

    weight = 1/max(self%seconds, 1.0_dp)
    call set%put("thetao", ocean%basin%wet*merge(weight*self%temperature, ocean%temperature%values, self%seconds > 0))
    call set%put("so", ocean%basin%wet*merge(weight*self%salinity, ocean%salinity%values, self%seconds > 0))
    allocate (u, v, mold=self%u)
    stream = 0*ocean%basin%area
    overturning = sea_water_density*weight*self%northward_flow
    do k = 1, ocean_levels
      u(:, :, k) = weight*at_centres(self%u(:, :, k))
      v(:, :, k) = weight*at_centres(self%v(:, :, k))
      stream = stream - ocean%basin%thickness(k)*(self%u(:, :, k) + south_of(self%u(:, :, k)))/2
      if (k > 1) overturning(:, k) = overturning(:, k) + overturning(:, k - 1)
    end do
    do j = 2, size(stream, 2)
      stream(:, j) = stream(:, j) + stream(:, j - 1)
    end do
    call set%put("uo", u)
    call set%put("vo", v)
    call set%put("msftbarot", sea_water_density*ocean%basin%north_distance*weight*stream)
    call set%put("msftmz", overturning)
    call set%put("hfbasin", sea_water_density*sea_water_heat_capacity*weight*self%northward_heat)
  end subroutine export

  !> Most checkpoints come between orbits, when there is nothing to keep.
  subroutine save(self, set)
    class(ocean_means), intent(in) :: self
    type(field_set), intent(inout) :: set

    if (self%seconds == 0) return
    call set%put("year_ocean_seconds", self%seconds)
    call set%put("year_thetao", self%temperature)
    call set%put("year_so", self%salinity)
    call set%put("year_uo", self%u)
    call set%put("year_vo", self%v)
    call set%put("year_msftmz", self%northward_flow)
    call set%put("year_hfbasin", self%northward_heat)
  end subroutine save

  subroutine restore(self, set, error)
    class(ocean_means), intent(inout) :: self
    type(field_set), intent(in) :: set
    type(error_type), intent(inout) :: error

    if (set%find("year_ocean_seconds") == 0) return
    call set%get("year_ocean_seconds", self%seconds, error)
    call set%get("year_thetao", self%temperature, error)
    call set%get("year_so", self%salinity, error)
    call set%get("year_uo", self%u, error)
    call set%get("year_vo", self%v, error)
    call set%get("year_msftmz", self%northward_flow, error)
    call set%get("year_hfbasin", self%northward_heat, error)
  end subroutine restore
end module ec_ocean_means
