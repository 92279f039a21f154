!> The 3-D ocean's output: its variables, their sums over an orbit, and the layout of `ocean.nc`.
module ec_ocean_means
  use ec_kinds, only: dp
  use ec_constants, only: sea_water_density, sea_water_heat_capacity
  use ec_cf_layout, only: lay_out_file, add_axis, add_fixed, add_variable, export_axes, bounds
  use ec_errors, only: error_type
  use ec_field_set, only: field_set
  use ec_ocean_interior, only: ocean_interior
  use ec_neighbours, only: south_of, at_centres
  use ec_ocean_basin, only: ocean_basin, ocean_levels
  use ec_output_list, only: output_list, output_variable
  use ec_record_file, only: record_file
  implicit none (type, external)
  private
  public :: declare_ocean_fields, lay_out_ocean

  type, public :: ocean_means
    real(dp), private :: seconds = 0
    real(dp), allocatable, private :: temperature(:, :, :), salinity(:, :, :), u(:, :, :), v(:, :, :)
    real(dp), allocatable, private :: northward_flow(:, :), northward_heat(:)  !< across each latitude
  contains
    procedure :: clear, add, export, save, restore
  end type ocean_means

contains

  pure subroutine declare_ocean_fields(outputs)
    type(output_list), intent(inout) :: outputs
    character(len=*), parameter :: cells = "lon lat depth"

    call outputs%ocean_field("thetao", cells, "degC", "temperature", "sea_water_potential_temperature")
    call outputs%ocean_field("so", cells, "1e-3", "salinity", "sea_water_salinity")
    call outputs%ocean_field("uo", cells, "m s-1", "eastward current, without the eddies' part", "sea_water_x_velocity")
    call outputs%ocean_field("vo", cells, "m s-1", "northward current, without the eddies' part", "sea_water_y_velocity")
    call outputs%ocean_field("msftbarot", "lon_edge lat_edge", "kg s-1", "barotropic streamfunction, positive clockwise", &
                             "ocean_barotropic_mass_streamfunction")
    call outputs%ocean_field("msftmz", "lat_edge depth_edge", "kg s-1", "northward flow above this depth, with the eddies' part", &
                             "ocean_meridional_overturning_mass_streamfunction")
    call outputs%ocean_field("hfbasin", "lat_edge", "W", "northward heat transport", "northward_ocean_heat_transport")
  end subroutine declare_ocean_fields

  !> An edge is a cell's eastern, northern or lower one.
  subroutine lay_out_ocean(basin, radius, outputs, path, namelist, file)
    type(ocean_basin), intent(in) :: basin
    real(dp), intent(in) :: radius  !< [m]
    type(output_list), intent(in) :: outputs
    character(len=*), intent(in) :: path, namelist
    type(record_file), intent(out) :: file
    integer :: i

    call export_axes(basin%grid, radius, file%fixed)
    call file%fixed%put("depth", basin%depth)
    call file%fixed%put("depth_bnds", bounds(basin%base))
    call file%fixed%put("lon_edge", [(360.0_dp*i/basin%grid%longitudes, i=1, basin%grid%longitudes)])
    call file%fixed%put("lat_edge", [(180.0_dp*i/basin%grid%latitudes - 90, i=1, basin%grid%latitudes)])
    call file%fixed%put("depth_edge", basin%base(1:))
    call file%fixed%put("deptho", basin%floor_depth())
    call lay_out_file(path, "Means of the 3-D ocean over each orbit; 0 under the sea floor", "orbit", namelist, file)
    call add_axis(file, output_variable("depth", "m", "depth", "depth"), "Z")
    call add_fixed(file, output_variable("lon_edge", "degrees_east", "eastern edge of a cell", "longitude"), "lon_edge")
    call add_fixed(file, output_variable("lat_edge", "degrees_north", "northern edge of a cell", "latitude"), "lat_edge")
    call add_fixed(file, output_variable("depth_edge", "m", "base of a level", "depth"), "depth_edge")
    call file%annotate("depth", "positive", "down")
    call file%annotate("depth_edge", "positive", "down")
    call add_fixed(file, output_variable("deptho", "m", "depth of the floor; 0 on land", "sea_floor_depth_below_geoid"), "lon lat")
    do i = 1, outputs%ocean_fields%count
      associate (variable => outputs%ocean_fields%variables(i))
        call add_variable(file, variable, "", trim(variable%axes)//" time", "time: mean", single=.true.)
      end associate
    end do
  end subroutine lay_out_ocean

  subroutine clear(self, ocean)
    class(ocean_means), intent(out) :: self
    type(ocean_interior), intent(in) :: ocean

    allocate (self%temperature, self%salinity, self%u, self%v, source=0*ocean%volume)
    allocate (self%northward_flow(size(ocean%volume, 2), ocean_levels), self%northward_heat(size(ocean%volume, 2)), source=0.0_dp)
  end subroutine clear

  pure subroutine add(self, ocean, seconds)
    class(ocean_means), intent(inout) :: self
    type(ocean_interior), intent(in) :: ocean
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
    type(ocean_interior), intent(in) :: ocean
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
