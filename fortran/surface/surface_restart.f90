!> The surface in a restart. From a run on another grid or map, its skin, soil, snow and frost are remapped.
module ec_surface_restart
  use ec_kinds, only: dp, block_size
  use ec_earlier_run, only: earlier_run, filled_zonal_mean
  use ec_errors, only: error_type
  use ec_exchange, only: sea_exchange
  use ec_field_set, only: field_set
  use ec_land, only: land_type, snow_capacity
  use ec_remapping, only: regridded
  use ec_soil, only: soil_layers
  use ec_sphere_grid, only: sphere_grid
  use ec_surface, only: surface_type
  use ec_world, only: world_type
  implicit none (type, external)
  private
  public :: save_surface, restore_surface, remap_surface

contains

  subroutine save_surface(surface, set)
    type(surface_type), intent(in) :: surface
    type(field_set), intent(inout) :: set

    call set%put("ice_skin_temperature", surface%ice_temperature)
    if (allocated(surface%land)) call surface%land%save(set)
    if (.not. surface%has_frost()) return
    call set%put("sea_frost", surface%frost%mass)
    call set%put("co2_frost_age", surface%frost_age)
    if (allocated(surface%land)) call set%put("land_frost", surface%land%frost%mass)
  end subroutine save_surface

  !> After the sea has been restored.
  subroutine restore_surface(set, sea, surface, error)
    type(field_set), intent(in) :: set
    type(sea_exchange), intent(inout) :: sea
    type(surface_type), intent(inout) :: surface
    type(error_type), intent(inout) :: error

    call set%get("ice_skin_temperature", surface%ice_temperature, error)
    if (allocated(surface%land)) call surface%land%restore(set, error)
    surface%ice_fraction = sea%ice_fraction
    call surface%follow_sea(sea)
    if (.not. (surface%has_frost() .and. set%has("sea_frost"))) return
    call set%get("sea_frost", surface%frost%mass, error)
    call set%get("co2_frost_age", surface%frost_age, error)
    if (allocated(surface%land)) call set%get("land_frost", surface%land%frost%mass, error)
  end subroutine restore_surface

  !> After the sea has been remapped.
  subroutine remap_surface(world, earlier, sea, surface, temperature, error)
    type(world_type), intent(in) :: world
    type(earlier_run), intent(in) :: earlier
    type(sea_exchange), intent(inout) :: sea
    type(surface_type), intent(inout) :: surface
    real(dp), allocatable, intent(out) :: temperature(:, :)  !< zonal means, for the atmosphere to start over [K]
    type(error_type), intent(inout) :: error

    if (any(earlier%land < 1)) then
      call earlier%get_over_sea("ice_skin_temperature", world%grid, surface%ice_temperature, error)
      surface%ice_fraction = sea%ice_fraction
      call surface%follow_sea(sea)
    end if
    temperature = sea%sea_temperature + sea%ice_fraction*(surface%ice_temperature - sea%sea_temperature)
    temperature = filled_zonal_mean(world%grid, 1 - world%map%land, temperature)
    if (allocated(surface%land)) call remap_land(world%grid, earlier, temperature, surface%land, error)
    if (all(world%map%land == 1)) then
      temperature = filled_zonal_mean(world%grid, world%map%land, reshape(surface%land%temperature(:, 1, :, :), shape(temperature)))
    end if
    if (surface%has_frost() .and. earlier%fields%has("sea_frost")) call remap_frost(world%grid, earlier, surface, error)
  end subroutine remap_surface

  !> Where there was no land, it starts at the temperature of the sea of its latitude.
  subroutine remap_land(grid, earlier, sea_temperature, land, error)
    type(sphere_grid), intent(in) :: grid
    type(earlier_run), intent(in) :: earlier
    real(dp), intent(in) :: sea_temperature(:, :)  !< [K]
    type(land_type), intent(inout) :: land
    type(error_type), intent(inout) :: error
    real(dp), parameter :: overlap = 1.0e-6_dp
    real(dp), allocatable :: share(:, :), soil(:, :, :, :), water(:, :), snow(:, :), layer(:, :)
    logical, dimension(grid%longitudes, grid%latitudes) :: was_land, is_own
    integer :: k

    ! Ice sheets are the map's own, so their snow must not spread, unless both worlds are frozen whole.
    allocate (share, source=merge(earlier%land, 0.0_dp, 2*earlier%ice_sheet <= earlier%land))
    if (land%settings%frozen_world .and. earlier%config%text("surface.land") == "ice") share = earlier%land
    allocate (soil(block_size, soil_layers, earlier%grid%longitudes/block_size, earlier%grid%latitudes), source=0.0_dp)
    allocate (water, snow, source=0*share)
    if (any(share > 0)) then
      call earlier%fields%get("land_temperature", soil, error)
      call earlier%fields%get("land_water", water, error)
      call earlier%fields%get("land_snow", snow, error)
    end if
    was_land = regridded(grid, earlier%grid, share) > overlap
    is_own = land%ice_sheet > 0 .and. .not. (land%settings%frozen_world .and. was_land)
    do k = 1, soil_layers
      layer = merge(earlier%moved(grid, share, reshape(soil(:, k, :, :), shape(water)), 0*water), sea_temperature, was_land)
      layer = merge(reshape(land%temperature(:, k, :, :), shape(layer)), layer, is_own)
      land%temperature(:, k, :, :) = reshape(layer, shape(land%temperature(:, k, :, :)))
    end do
    where (was_land .and. land%fraction > 0)
      land%water = earlier%moved(grid, share, water, 0*water)
      land%snow = max(earlier%moved(grid, share, snow, 0*snow), merge(snow_capacity, 0.0_dp, is_own))
    end where
  end subroutine remap_land

  !> On to whatever land or sea ice the new cells have.
  subroutine remap_frost(grid, earlier, surface, error)
    type(sphere_grid), intent(in) :: grid
    type(earlier_run), intent(in) :: earlier
    type(surface_type), intent(inout) :: surface
    type(error_type), intent(inout) :: error
    real(dp), allocatable :: at_sea(:, :), on_land(:, :), frost(:, :)  !< [kg m-2]

    allocate (at_sea, on_land, source=0*earlier%land)
    call earlier%fields%get("sea_frost", at_sea, error)
    if (any(earlier%land > 0)) call earlier%fields%get("land_frost", on_land, error)
    frost = max(0.0_dp, regridded(grid, earlier%grid, (1 - earlier%land)*at_sea + earlier%land*on_land))
    surface%frost%mass = surface%ice_fraction*frost
    if (allocated(surface%land)) surface%land%frost%mass = merge(frost, 0.0_dp, surface%land%fraction > 0)
  end subroutine remap_frost
end module ec_surface_restart
