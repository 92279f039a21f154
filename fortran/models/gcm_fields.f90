!> The GCM's grid and its present state, under the names and in the units of the output.
module ec_gcm_fields
  use ec_kinds, only: wp, dp, block_size
  use ec_constants, only: pi, degree, melting_point
  use ec_field_set, only: field_set
  use ec_gcm, only: gcm_type
  use ec_gcm_diagnostics, only: percent
  use ec_gcm_physics, only: vapour, cloud_liquid, cloud_ice
  implicit none (type, external)
  private
  public :: export_grid, export_state

contains

  subroutine export_grid(model, set)
    type(gcm_type), intent(in) :: model
    type(field_set), intent(inout) :: set
    real(dp) :: half_cell  !< [degrees]

    associate (grid => model%grid, levels => model%levels)
      half_cell = 180.0_dp/grid%longitudes
      call set%put("lon", longitudes())
      call set%put("lon_bnds", bounds([longitudes() - half_cell, 360 - half_cell]))
      call set%put("lat", grid%latitude/degree)
      call set%put("lat_bnds", bounds(grid%latitude_edge/degree))
      call set%put("lev", levels%full)
      call set%put("lev_bnds", bounds(levels%half))
      call set%put("ptop", 0.0_dp)
      call set%put("areacella", spread(4*pi*model%planet%radius**2*grid%cell_fraction, 1, grid%longitudes))
      call set%put("orog", model%dynamics%surface_height)
      call set%put("sftlf", percent*model%map%land)
    end associate

  contains

    !> Not from radians, so that they are round numbers [degrees].
    pure function longitudes()
      real(dp) :: longitudes(model%grid%longitudes)
      integer :: i

      longitudes = [(2*half_cell*i, i=0, model%grid%longitudes - 1)]
    end function longitudes
  end subroutine export_grid

  pure function bounds(edges)
    real(dp), intent(in) :: edges(:)
    real(dp) :: bounds(2, size(edges) - 1)

    bounds(1, :) = edges(:size(edges) - 1)
    bounds(2, :) = edges(2:)
  end function bounds

  subroutine export_state(model, set)
    type(gcm_type), intent(in) :: model
    type(field_set), intent(inout) :: set

    call set%put("ps", model%state%surface_pressure)
    call put_profile("ta", model%state%temperature)
    call put_profile("ua", model%state%u)
    call put_profile("va", model%state%v)
    call put_profile("wap", model%state%omega)
    if (.not. model%has_physics) return
    associate (water => model%state%tracers, sea => model%sea%exchange)
      call put_profile("hus", water(:, :, :, vapour)/(1 + water(:, :, :, vapour)))
      call put_profile("clw", water(:, :, :, cloud_liquid))
      call put_profile("cli", water(:, :, :, cloud_ice))
      call set%put("ts", surface_temperature())
      call put_at_sea("tos", sea%sea_temperature - melting_point)
      if (allocated(model%sea%currents)) call put_at_sea("tos_lower", sea%lower_temperature - melting_point)
      call set%put("siconc", percent*sea%ice_fraction)
      call set%put("sithick", sea%ice_thickness)
      call set%put("sisnmass", sea%snow)
    end associate
    if (allocated(model%physics%co2)) call set%put("co2ice", model%physics%surface%frost_map())
    if (.not. model%map%has_land()) return
    call set%put("snw", model%physics%surface%land%snow)
    call set%put("mrso", model%physics%surface%land%water)

  contains

    pure function surface_temperature() result(field)
      real(dp) :: field(model%grid%longitudes, model%grid%latitudes)
      integer :: first, row

      do row = 1, model%grid%latitudes
        do first = 1, model%grid%longitudes, block_size
          field(first:first + block_size - 1, row) = model%physics%surface%mean_temperature(model%sea%exchange, first, row, 1)
        end do
      end do
    end function surface_temperature

    subroutine put_at_sea(name, field)
      character(len=*), intent(in) :: name
      real(dp), intent(in) :: field(:, :)

      call set%put(name, merge(field, 0.0_dp, model%sea%share > 0))
    end subroutine put_at_sea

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
  end subroutine export_state
end module ec_gcm_fields
