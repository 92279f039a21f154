!> The grids of air, surface and ocean that the configuration asks for.
module ec_grid_setup
  use ec_config, only: config_type
  use ec_sphere_grid, only: sphere_grid, new_gaussian_grid, new_regular_grid
  implicit none (type, external)
  private
  public :: air_grid_of, surface_grid_of, ocean_grid_of

contains

  pure function air_grid_of(config) result(grid)
    type(config_type), intent(in) :: config
    type(sphere_grid) :: grid

    if (config%text("run.model") == "statistical") then
      grid = new_regular_grid(config%whole("statistical.longitudes"), config%whole("statistical.latitudes"))
    else
      grid = new_gaussian_grid(config%whole("grid.truncation"))
    end if
  end function air_grid_of

  !> Of land, mixed layer and sea ice. It is the GCM's own; under the statistical atmosphere it nests in the air's grid
  !> and in the ocean's.
  pure function surface_grid_of(config) result(grid)
    type(config_type), intent(in) :: config
    type(sphere_grid) :: grid
    integer, parameter :: longitudes = 96
    type(sphere_grid) :: ocean

    grid = air_grid_of(config)
    if (config%text("run.model") /= "statistical") return
    ocean = ocean_grid_of(config)
    grid = new_regular_grid(longitudes, max(grid%latitudes, merge(ocean%latitudes, 0, config%text("ocean.kind") == "full")))
  end function surface_grid_of

  pure function ocean_grid_of(config) result(grid)
    type(config_type), intent(in) :: config
    type(sphere_grid) :: grid

    grid = new_regular_grid(nint(360/config%number("ocean.resolution_deg")), nint(180/config%number("ocean.resolution_deg")))
  end function ocean_grid_of
end module ec_grid_setup
