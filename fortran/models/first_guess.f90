!> A start from a run on another grid or map. The slow parts carry over, and the air starts again from rest.
module ec_first_guess
  use ec_kinds, only: wp, dp, block_size
  use ec_config, only: config_type
  use ec_constants, only: sea_freezing_point
  use ec_errors, only: error_type
  use ec_field_set, only: field_set
  use ec_sphere_grid, only: sphere_grid
  use ec_globe, only: globe_type
  use ec_globe_setup, only: first_humidity
  use ec_grid_setup, only: surface_grid_of
  use ec_initial_state, only: initial_atmosphere
  use ec_land, only: land_type, snow_capacity
  use ec_remapping, only: regridded
  use ec_sea_ice, only: ice_cell
  use ec_soil, only: soil_layers
  implicit none (type, external)
  private
  public :: guess_from

  !> The restart's grid, and the share of its cells that one kind of surface covers.
  type :: source
    type(sphere_grid) :: grid
    real(dp), allocatable :: share(:, :)
  end type source

contains

  subroutine guess_from(model, set, stored, error)
    type(globe_type), intent(inout) :: model
    type(field_set), intent(in) :: set
    type(config_type), intent(in) :: stored
    type(error_type), intent(inout) :: error
    type(source) :: old
    real(dp), allocatable :: map(:, :, :), surface(:, :)

    old%grid = surface_grid_of(stored)
    allocate (map(old%grid%longitudes, old%grid%latitudes, 3), source=0.0_dp)
    if (set%find("map") > 0) call set%get("map", map, error)
    old%share = 1 - map(:, :, 1)
    if (any(old%share > 0)) call carry_sea(model, set, old, error)
    associate (sea => model%sea%exchange)
      surface = sea%sea_temperature + sea%ice_fraction*(model%surface%ice_temperature - sea%sea_temperature)
    end associate
    surface = zonal_mean(model%grid, model%sea%share, surface)
    if (model%is_frozen_world() .and. stored%text("surface.land") == "ice") then
      old%share = map(:, :, 1)
      call carry_land(model%surface%land, model%grid, set, old, surface, error)
    else if (model%map%has_land()) then
      ! Ice sheets are the map's own, so their snow must not spread.
      old%share = merge(map(:, :, 1), 0.0_dp, 2*map(:, :, 2) <= map(:, :, 1))
      call carry_land(model%surface%land, model%grid, set, old, surface, error)
    end if
    if (all(model%map%land == 1)) then
      surface = zonal_mean(model%grid, model%map%land, reshape(model%surface%land%temperature(:, 1, :, :), shape(surface)))
    end if
    if (allocated(model%physics%co2) .and. set%find("co2_gas") > 0) call carry_frost(model, set, old%grid, map(:, :, 1), error)
    if (allocated(model%statistical)) then
      call model%statistical%air%start(model%on_air_grid(surface), first_humidity)
      return
    end if
    model%state%u = 0
    model%state%v = 0
    call initial_atmosphere(model%planet, model%grid, model%levels, model%map%height, surface, model%config%whole("run.seed"), &
                            model%state, uniform=.false., condensing=allocated(model%physics%co2))
    if (.not. model%is_frozen_world() .or. stored%text("surface.land") /= "ice" .or. stored%text("run.model") /= "gcm") return
    if (stored%text("grid.spacing") /= model%config%text("grid.spacing")) return
    if (stored%whole("grid.levels") == model%levels%count) call carry_air(model, set, old%grid, error)
  end subroutine guess_from

  !> Without a sea, the air's temperature is the slowest part.
  subroutine carry_air(model, set, old, error)
    type(globe_type), intent(inout) :: model
    type(field_set), intent(in) :: set
    type(sphere_grid), intent(in) :: old
    type(error_type), intent(inout) :: error
    real(dp), allocatable :: temperature(:, :, :)  !< [K]
    integer :: k

    allocate (temperature(old%longitudes, model%levels%count, old%latitudes), source=0.0_dp)
    call set%get("dynamics_temperature", temperature, error)
    do k = 1, model%levels%count
      model%state%temperature(:, k, :) = real(regridded(model%grid, old, temperature(:, k, :)), wp)
    end do
    model%state%tracers = 0
  end subroutine carry_air

  !> On to whatever land or sea ice the new cells have.
  subroutine carry_frost(model, set, old, old_land, error)
    type(globe_type), intent(inout) :: model
    type(field_set), intent(in) :: set
    type(sphere_grid), intent(in) :: old
    real(dp), intent(in) :: old_land(:, :)  !< [1]
    type(error_type), intent(inout) :: error
    real(dp), allocatable :: at_sea(:, :), on_land(:, :), frost(:, :)  !< [kg m-2]

    allocate (at_sea, on_land, source=0*old_land)
    call set%get("sea_frost", at_sea, error)
    if (any(old_land > 0)) call set%get("land_frost", on_land, error)
    frost = max(0.0_dp, regridded(model%grid, old, (1 - old_land)*at_sea + old_land*on_land))
    associate (surface => model%surface)
      surface%frost%mass = surface%ice_fraction*frost
      if (allocated(surface%land)) surface%land%frost%mass = merge(frost, 0.0_dp, surface%land%fraction > 0)
    end associate
  end subroutine carry_frost

  subroutine carry_sea(model, set, old, error)
    type(globe_type), intent(inout) :: model
    type(field_set), intent(in) :: set
    type(source), intent(in) :: old
    type(error_type), intent(inout) :: error
    real(dp), parameter :: sliver = 1.0e-6_dp  !< of ice, that rounding leaves [1]

    associate (sea => model%sea, ice => model%sea%ice%cells)
      sea%ocean%temperature = carried("ocean_temperature")
      ice%fraction = min(1.0_dp, carried("sea_ice_fraction"))
      ice%ice = carried("sea_ice_mass")
      ice%snow = carried("sea_ice_snow")
      ice%heat = carried("sea_ice_heat")
      where (sea%share == 0 .or. ice%fraction < sliver) ice = ice_cell()
      ! Water that a warmer neighbour lent heat would melt the ice at once.
      where (ice%fraction > 0) sea%ocean%temperature = sea_freezing_point
      if (allocated(sea%currents)) then
        call sea%currents%start_below(sea%ocean%temperature)
        if (set%find("ocean_lower_temperature") > 0) then
          sea%currents%temperature = min(sea%ocean%temperature, carried("ocean_lower_temperature"))
        end if
      end if
      if (allocated(sea%deep)) then
        call sea%deep%start_below(sea%ocean)
        if (sea%deep%fits(set)) call sea%deep%restore(set, .false., error)
      end if
      call sea%describe()
      model%surface%ice_temperature = carried("ice_skin_temperature")
      model%surface%ice_fraction = ice%fraction
      call model%surface%follow_sea(sea%exchange)
    end associate

  contains

    function carried(name) result(field)
      character(len=*), intent(in) :: name
      real(dp), allocatable :: field(:, :)
      real(dp) :: stored(old%grid%longitudes, old%grid%latitudes)

      stored = 0
      call set%get(name, stored, error)
      field = moved(model%grid, old, stored, zonal_mean(old%grid, old%share, stored))
    end function carried
  end subroutine carry_sea

  !> Where there was no land, it starts at the temperature of the sea of its latitude.
  subroutine carry_land(land, grid, set, old, sea_temperature, error)
    type(land_type), intent(inout) :: land
    type(sphere_grid), intent(in) :: grid
    type(field_set), intent(in) :: set
    type(source), intent(in) :: old
    real(dp), intent(in) :: sea_temperature(:, :)  !< [K]
    type(error_type), intent(inout) :: error
    real(dp), parameter :: overlap = 1.0e-6_dp
    real(dp), allocatable :: soil(:, :, :, :), water(:, :), snow(:, :), layer(:, :)
    logical, dimension(grid%longitudes, grid%latitudes) :: was_land, is_own
    integer :: k

    allocate (soil(block_size, soil_layers, old%grid%longitudes/block_size, old%grid%latitudes), source=0.0_dp)
    allocate (water, snow, source=0*old%share)
    if (any(old%share > 0)) then
      call set%get("land_temperature", soil, error)
      call set%get("land_water", water, error)
      call set%get("land_snow", snow, error)
    end if
    was_land = regridded(grid, old%grid, old%share) > overlap
    is_own = land%ice_sheet > 0 .and. .not. (land%settings%frozen_world .and. was_land)
    do k = 1, soil_layers
      layer = merge(moved(grid, old, reshape(soil(:, k, :, :), shape(water)), 0*water), sea_temperature, was_land)
      layer = merge(reshape(land%temperature(:, k, :, :), shape(layer)), layer, is_own)
      land%temperature(:, k, :, :) = reshape(layer, shape(land%temperature(:, k, :, :)))
    end do
    where (was_land .and. land%fraction > 0)
      land%water = moved(grid, old, water, 0*water)
      land%snow = max(moved(grid, old, snow, 0*snow), merge(snow_capacity, 0.0_dp, is_own))
    end where
  end subroutine carry_land

  !> The mean over the old surface of its kind within each new cell; where there was none, that of `elsewhere`.
  pure function moved(grid, old, field, elsewhere)
    type(sphere_grid), intent(in) :: grid
    type(source), intent(in) :: old
    real(dp), intent(in) :: field(:, :), elsewhere(:, :)
    real(dp) :: moved(grid%longitudes, grid%latitudes)
    real(dp), parameter :: trace = 1.0e-12_dp  !< the weight of `elsewhere`

    moved = regridded(grid, old%grid, old%share*field + trace*elsewhere)/regridded(grid, old%grid, old%share + trace)
  end function moved

  !> Weighted, at every longitude. A latitude without weight takes the nearest one that has some.
  pure function zonal_mean(grid, weight, field) result(mean)
    type(sphere_grid), intent(in) :: grid
    real(dp), intent(in) :: weight(:, :), field(:, :)
    real(dp) :: mean(grid%longitudes, grid%latitudes)
    integer :: j, nearest

    mean = field
    if (all(weight == 0)) return
    do j = 1, grid%latitudes
      nearest = minloc(abs(grid%latitude - grid%latitude(j)), dim=1, mask=any(weight > 0, dim=1))
      mean(:, j) = sum(weight(:, nearest)*field(:, nearest))/sum(weight(:, nearest))
    end do
  end function zonal_mean
end module ec_first_guess
