!> A planet's grid and its present state, under the names and in the units of the output.
module ec_globe_fields
  use ec_kinds, only: wp, dp, block_size
  use ec_constants, only: degree, melting_point
  use ec_field_set, only: field_set
  use ec_globe, only: globe_type
  use ec_block_diagnostics, only: percent
  use ec_gcm_physics, only: vapour, cloud_liquid, cloud_ice
  use ec_sphere_grid, only: sphere_grid
  use ec_winds_aloft, only: find_winds_aloft
  implicit none (type, external)
  private
  public :: export_grid, export_ocean_grid, export_state

contains

  subroutine export_grid(model, set)
    type(globe_type), intent(in) :: model
    type(field_set), intent(inout) :: set

    call export_axes(model%air_grid, model%planet%radius, set)
    call set%put("lev", model%levels%full)
    call set%put("lev_bnds", bounds(model%levels%half))
    call set%put("ptop", 0.0_dp)
    if (allocated(model%statistical)) then
      call set%put("orog", model%statistical%air%faces%height)
    else
      call set%put("orog", model%dynamics%surface_height)
    end if
    call set%put("sftlf", percent*model%means%land)
  end subroutine export_grid

  !> An edge is a cell's eastern, northern or lower one.
  subroutine export_ocean_grid(model, set)
    type(globe_type), intent(in) :: model
    type(field_set), intent(inout) :: set
    integer :: i

    associate (basin => model%sea%deep%ocean%basin)
      call export_axes(basin%grid, model%planet%radius, set)
      call set%put("depth", basin%depth)
      call set%put("depth_bnds", bounds(basin%base))
      call set%put("lon_edge", [(360.0_dp*i/basin%grid%longitudes, i=1, basin%grid%longitudes)])
      call set%put("lat_edge", [(180.0_dp*i/basin%grid%latitudes - 90, i=1, basin%grid%latitudes)])
      call set%put("depth_edge", basin%base(1:))
      call set%put("deptho", basin%floor_depth())
    end associate
  end subroutine export_ocean_grid

  !> Longitudes are not taken from radians, so that they are round numbers.
  subroutine export_axes(grid, radius, set)
    type(sphere_grid), intent(in) :: grid
    real(dp), intent(in) :: radius  !< [m]
    type(field_set), intent(inout) :: set
    real(dp) :: edges(0:grid%longitudes)  !< [degrees]
    integer :: i

    edges = [(180.0_dp*(2*i - merge(1, 0, grid%longitude(1) == 0))/grid%longitudes, i=0, grid%longitudes)]
    call set%put("lon", edges(1:) - 180.0_dp/grid%longitudes)
    call set%put("lon_bnds", bounds(edges))
    call set%put("lat", grid%latitude/degree)
    call set%put("lat_bnds", bounds(grid%latitude_edge/degree))
    call set%put("areacella", grid%area(radius))
  end subroutine export_axes

  pure function bounds(edges)
    real(dp), intent(in) :: edges(:)
    real(dp) :: bounds(2, size(edges) - 1)

    bounds(1, :) = edges(:size(edges) - 1)
    bounds(2, :) = edges(2:)
  end function bounds

  subroutine export_state(model, set)
    type(globe_type), intent(in) :: model
    type(field_set), intent(inout) :: set

    if (allocated(model%statistical)) then
      call export_statistical(model, set)
    else
      call export_gcm(model, set)
    end if
    if (model%has_physics) call export_surface(model, set)
  end subroutine export_state

  subroutine export_gcm(model, set)
    type(globe_type), intent(in) :: model
    type(field_set), intent(inout) :: set

    call set%put("ps", model%state%surface_pressure)
    call put_profile("ta", model%state%temperature)
    call put_profile("ua", model%state%u)
    call put_profile("va", model%state%v)
    call put_profile("wap", model%state%omega)
    if (.not. model%has_physics) return
    associate (water => model%state%tracers)
      call put_profile("hus", water(:, :, :, vapour)/(1 + water(:, :, :, vapour)))
      call put_profile("clw", water(:, :, :, cloud_liquid))
      call put_profile("cli", water(:, :, :, cloud_ice))
    end associate

  contains

    subroutine put_profile(name, field)
      character(len=*), intent(in) :: name
      real(wp), intent(in) :: field(:, :, :)  !< (longitude, level, latitude)
      real(wp), allocatable :: by_level(:, :, :)
      integer :: k

      allocate (by_level(size(field, 1), size(field, 3), size(field, 2)))
      do k = 1, size(field, 2)
        by_level(:, :, k) = field(:, k, :)
      end do
      call set%put(name, by_level)
    end subroutine put_profile
  end subroutine export_gcm

  subroutine export_statistical(model, set)
    type(globe_type), intent(in) :: model
    type(field_set), intent(inout) :: set
    real(dp), allocatable :: u(:, :, :), v(:, :, :), omega(:, :, :)
    integer :: b, k

    associate (air => model%statistical%air, blocks => model%statistical%air%blocks, n => model%levels%count)
      call find_winds_aloft(air, u, v, omega)
      call set%put("ps", model%planet%gravity*air%faces%mass)
      call set%put("ta", reshape([((blocks(b)%air%temperature(:, k), b=1, size(blocks)), k=1, n)], shape(u)))
      call set%put("ua", u)
      call set%put("va", v)
      call set%put("wap", omega)
      u = reshape([((blocks(b)%air%vapour(:, k), b=1, size(blocks)), k=1, n)], shape(u))
      call set%put("hus", u/(1 + u))
      call set%put("clw", reshape([((blocks(b)%cloud%liquid(:, k), b=1, size(blocks)), k=1, n)], shape(u)))
      call set%put("cli", reshape([((blocks(b)%cloud%ice(:, k), b=1, size(blocks)), k=1, n)], shape(u)))
    end associate
  end subroutine export_statistical

  subroutine export_surface(model, set)
    type(globe_type), intent(in) :: model
    type(field_set), intent(inout) :: set
    real(dp) :: temperature(model%grid%longitudes, model%grid%latitudes)
    integer :: first, row

    associate (sea => model%sea%exchange, share => model%sea%share)
      do row = 1, model%grid%latitudes
        do first = 1, model%grid%longitudes, block_size
          temperature(first:first + block_size - 1, row) = model%surface%mean_temperature(sea, first, row, 1)
        end do
      end do
      call set%put("ts", model%on_air_grid(temperature))
      call put("tos", sea%sea_temperature - melting_point, share)
      if (allocated(model%sea%currents)) call put("tos_lower", sea%lower_temperature - melting_point, share)
      call put("siconc", percent*sea%ice_fraction, share)
      call put("sithick", sea%ice_thickness, share*sea%ice_fraction)
      call put("sisnmass", sea%snow, share*sea%ice_fraction)
      if (allocated(model%sea%drift)) call put("siu", sea%ice_u, share*sea%ice_fraction)
      if (allocated(model%sea%drift)) call put("siv", sea%ice_v, share*sea%ice_fraction)
    end associate
    if (allocated(model%physics%co2)) call set%put("co2ice", model%surface%frost_map())
    if (.not. model%map%has_land()) return
    call put("snw", model%surface%land%snow, model%map%land)
    call put("mrso", model%surface%land%water, model%map%land)

  contains

    subroutine put(name, field, weight)
      character(len=*), intent(in) :: name
      real(dp), intent(in) :: field(:, :), weight(:, :)

      call set%put(name, model%on_air_grid(merge(field, 0.0_dp, weight > 0), weight))
    end subroutine put
  end subroutine export_surface
end module ec_globe_fields
