!> The variables and attributes of `monthly.nc`, `annual.nc` and `ocean.nc`, by the CF conventions.
module ec_cf_layout
  use ec_build_info, only: version
  use ec_dataset_file, only: output_format
  use ec_globe, only: globe_type
  use ec_globe_fields, only: export_grid, export_ocean_grid
  use ec_netcdf_file, only: global
  use ec_output_variables, only: variable, map_variables, profile_variables, budget_variables, ocean_variables, ocean_axes, ps
  use ec_parameter, only: governs_session
  use ec_record_file, only: record_file
  use ec_text, only: to_text
  implicit none (type, external)
  private
  public :: lay_out_monthly, lay_out_annual, lay_out_ocean

  character(len=*), parameter, public :: zonal = "_zonal"  !< ends the name of a zonal mean
  !> CF allows `longitude: mean` without such a coordinate, but its checker does not.
  character(len=*), parameter :: zonal_method = "time: mean (zonal mean)"

contains

  subroutine lay_out_monthly(model, path, file)
    type(globe_type), intent(in) :: model
    character(len=*), intent(in) :: path
    type(record_file), intent(out) :: file
    integer :: i

    call lay_out_grid(model, path, "month", "ps", file)
    call file%annotate(global, "title", "Means over twelfths of an orbit")
    do i = 1, size(model%means%kept)
      call add(file, map_variables(model%means%kept(i)), "", "lon lat time", "time: mean", single=.true.)
    end do
    do i = 1, model%means%profile_count
      call add(file, profile_variables(i), "", "lon lat lev time", "time: mean", single=.true.)
    end do
  end subroutine lay_out_monthly

  subroutine lay_out_annual(model, path, file)
    type(globe_type), intent(in) :: model
    character(len=*), intent(in) :: path
    type(record_file), intent(out) :: file
    integer :: i

    call lay_out_grid(model, path, "orbit", trim(map_variables(ps)%name)//zonal, file)
    call file%annotate(global, "title", "Global means, zonal means and budgets over each orbit")
    do i = 1, size(model%means%kept)
      call add(file, map_variables(model%means%kept(i)), "", "time", "area: mean time: mean", single=.false.)
      call add(file, map_variables(model%means%kept(i)), zonal, "lat time", zonal_method, single=.true.)
    end do
    do i = 1, model%means%profile_count
      call add(file, profile_variables(i), zonal, "lat lev time", zonal_method, single=.true.)
    end do
    do i = 1, merge(size(budget_variables), 0, model%has_physics)
      if (model%means%has(budget_variables(i))) call add(file, budget_variables(i), "", "time", "", single=.false.)
    end do
  end subroutine lay_out_annual

  subroutine lay_out_ocean(model, path, file)
    type(globe_type), intent(in) :: model
    character(len=*), intent(in) :: path
    type(record_file), intent(out) :: file
    integer :: i

    call export_ocean_grid(model, file%fixed)
    call lay_out_file(model, path, "orbit", file)
    call file%annotate(global, "title", "Means of the 3-D ocean over each orbit; 0 under the sea floor")
    call add_axis(file, variable("depth", "m", "depth", "depth"), "Z")
    call add(file, variable("lon_edge", "degrees_east", "longitude", "eastern edge of a cell"), "", "lon_edge", "", single=.false.)
    call add(file, variable("lat_edge", "degrees_north", "latitude", "northern edge of a cell"), "", "lat_edge", "", single=.false.)
    call add(file, variable("depth_edge", "m", "depth", "base of a level"), "", "depth_edge", "", single=.false.)
    call file%annotate("depth", "positive", "down")
    call file%annotate("depth_edge", "positive", "down")
    call add(file, variable("deptho", "m", "sea_floor_depth_below_geoid", "depth of the floor; 0 on land"), "", "lon lat", "", &
             single=.false.)
    do i = 1, size(ocean_variables)
      call add(file, ocean_variables(i), "", trim(ocean_axes(i))//" time", "time: mean", single=.true.)
    end do
  end subroutine lay_out_ocean

  subroutine lay_out_grid(model, path, counter, surface_pressure, file)
    type(globe_type), intent(in) :: model
    character(len=*), intent(in) :: path, counter
    character(len=*), intent(in) :: surface_pressure  !< the variable that turns sigma into pressure
    type(record_file), intent(inout) :: file

    call export_grid(model, file%fixed)
    call lay_out_file(model, path, counter, file)
    ! The CF checker rejects any correct formula on bounds, so those belong to a copy of the axis that has none.
    call add(file, variable("sigma", "1", "", "pressure over surface pressure"), "", "lev", "", single=.false.)
    call file%annotate("sigma", "bounds", "lev_bnds")
    call file%declare("lev_bnds", "bnds lev", single=.false.)
    call file%fixed%put("sigma", model%levels%full)
    call add(file, variable("lev", "1", "atmosphere_sigma_coordinate", "pressure over surface pressure"), "", "lev", "", &
             single=.false.)
    call file%annotate("lev", "axis", "Z")
    call file%annotate("lev", "positive", "down")
    call file%annotate("lev", "formula_terms", "sigma: lev ps: "//surface_pressure//" ptop: ptop")
    call file%annotate("lev", "computed_standard_name", "air_pressure")
    call add(file, variable("ptop", "Pa", "air_pressure_at_top_of_atmosphere_model", "pressure at the top"), "", "", "", &
             single=.false.)
    call add(file, variable("orog", "m", "surface_altitude", "surface height"), "", "lon lat", "", single=.true.)
    call add(file, variable("sftlf", "%", "land_area_fraction", "land cover"), "", "lon lat", "", single=.true.)
  end subroutine lay_out_grid

  !> What every file has.
  subroutine lay_out_file(model, path, counter, file)
    type(globe_type), intent(in) :: model
    character(len=*), intent(in) :: path, counter
    type(record_file), intent(inout) :: file

    file%path = path
    file%counter = counter
    call file%annotate(global, "Conventions", "CF-1.8")
    call file%annotate(global, "source", "earlyclim "//version)
    call file%annotate(global, "history", "written by earlyclim "//version//" from the settings in 'namelist'")
    call file%annotate(global, "output_format", to_text(output_format))
    call file%annotate(global, "namelist", model%config%as_namelist(without=governs_session))
    call add_axis(file, variable("lon", "degrees_east", "longitude", "longitude"), "X")
    call add_axis(file, variable("lat", "degrees_north", "latitude", "latitude"), "Y")
    call add_axis(file, variable("time", "", "time", "time since the start of the run, in days of 86400 s"), "T")
    call file%annotate("time", "units", "days since 0001-01-01 00:00:00")
    call file%annotate("time", "calendar", "365_day")
    call add(file, variable(counter, "1", "", counter//" of the run, from 1"), "", "time", "", single=.false.)
    call add(file, variable("areacella", "m2", "cell_area", "cell area"), "", "lon lat", "", single=.false.)
  end subroutine lay_out_file

  subroutine add_axis(file, axis, letter)
    type(record_file), intent(inout) :: file
    type(variable), intent(in) :: axis
    character(len=1), intent(in) :: letter

    call add(file, axis, "", trim(axis%name), "", single=.false.)
    call file%annotate(trim(axis%name), "axis", letter)
    call file%annotate(trim(axis%name), "bounds", trim(axis%name)//"_bnds")
    call file%declare(trim(axis%name)//"_bnds", "bnds "//trim(axis%name), single=.false.)
  end subroutine add_axis

  subroutine add(file, declared, suffix, dimensions, cell_methods, single)
    type(record_file), intent(inout) :: file
    type(variable), intent(in) :: declared
    character(len=*), intent(in) :: suffix, dimensions, cell_methods
    logical, intent(in) :: single
    character(len=:), allocatable :: name

    name = trim(declared%name)//suffix
    call file%declare(name, dimensions, single)
    call file%annotate(name, "standard_name", declared%standard_name)
    call file%annotate(name, "long_name", declared%long_name)
    call file%annotate(name, "units", declared%units)
    call file%annotate(name, "cell_methods", cell_methods)
    ! Unless every map names them, CDO takes areas of its own.
    if (index(dimensions, "lon lat") == 1 .and. name /= "areacella") call file%annotate(name, "cell_measures", "area: areacella")
  end subroutine add
end module ec_cf_layout
