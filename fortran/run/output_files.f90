!> The layout of `monthly.nc`, `annual.nc` and `frequent.nc`: their axes, and the variables that the parts have declared.
module ec_output_files
  use ec_kinds, only: dp, i8
  use ec_cf_layout, only: lay_out_file, date_from, add_fixed, add_variable
  use ec_constants, only: seconds_per_day
  use ec_coupled_model, only: coupled_model
  use ec_model_fields, only: export_grid
  use ec_netcdf_file, only: global
  use ec_output_list, only: output_list, output_variable
  use ec_parameter, only: governs_session
  use ec_record_file, only: record_file
  use ec_text, only: to_text
  implicit none (type, external)
  private
  public :: lay_out_monthly, lay_out_annual, lay_out_frequent, set_calendar

  character(len=*), parameter, public :: zonal = "_zonal"  !< ends the name of a zonal mean
  !> CF allows `longitude: mean` without such a coordinate, but its checker does not.
  character(len=*), parameter :: zonal_method = "time: mean (zonal mean)"

contains

  subroutine lay_out_monthly(model, path, file)
    type(coupled_model), intent(in) :: model
    character(len=*), intent(in) :: path
    type(record_file), intent(out) :: file

    if (model%schedule%record_orbits == 1) then
      call lay_out_grid(model, path, "Means over twelfths of an orbit", "month", "ps", file)
    else
      call lay_out_grid(model, path, "Means over "//span(model), "month", "ps", file)
    end if
    call add_fields(model%means%outputs, "time: mean", file)
  end subroutine lay_out_monthly

  subroutine lay_out_frequent(model, path, chosen, is_instant, file)
    type(coupled_model), intent(in) :: model
    character(len=*), intent(in) :: path
    type(output_list), intent(in) :: chosen  !< in which only the wanted variables are written
    logical, intent(in) :: is_instant
    type(record_file), intent(out) :: file

    call lay_out_grid(model, path, trim(merge("Instants", "Means   ", is_instant))//" every " &
                      //to_text(model%config%number("output.frequent_hours"))//" hours", "record", &
                      trim(merge("ps", "  ", chosen%maps%variables(chosen%maps%slot_of("ps"))%written)), file)
    call add_fields(chosen, trim(merge("time: point", "time: mean ", is_instant)), file)
  end subroutine lay_out_frequent

  subroutine add_fields(outputs, cell_methods, file)
    type(output_list), intent(in) :: outputs
    character(len=*), intent(in) :: cell_methods
    type(record_file), intent(inout) :: file
    integer :: i

    do i = 1, outputs%maps%count
      call add_variable(file, outputs%maps%variables(i), "", "lon lat time", cell_methods, single=.true.)
    end do
    do i = 1, outputs%profiles%count
      call add_variable(file, outputs%profiles%variables(i), "", "lon lat lev time", cell_methods, single=.true.)
    end do
  end subroutine add_fields

  !> Of an annual record, in words.
  pure function span(model) result(text)
    type(coupled_model), intent(in) :: model
    character(len=:), allocatable :: text

    text = "each orbit"
    if (model%schedule%record_orbits > 1) text = "each "//to_text(model%schedule%record_orbits)//" orbits"
  end function span

  !> Dates follow the season if the orbit is about as long as the calendar's year. On any other they cannot.
  subroutine set_calendar(model, first_step, file)
    type(coupled_model), intent(in) :: model
    integer(i8), intent(in) :: first_step  !< the model's count of steps when the run began
    type(record_file), intent(inout) :: file
    real(dp), parameter :: calendar_days = 365, near = 6  !< [days]

    call file%annotate(global, "orbits_per_record", to_text(model%schedule%record_orbits))
    if (abs(model%planet%orbit%year/seconds_per_day - calendar_days) > near) return
    call date_from(model%season_at(real(first_step, dp)), file)
  end subroutine set_calendar

  subroutine lay_out_annual(model, path, file)
    type(coupled_model), intent(in) :: model
    character(len=*), intent(in) :: path
    type(record_file), intent(out) :: file
    integer :: i

    call lay_out_grid(model, path, "Global means, zonal means and budgets over "//span(model), "orbit", "ps"//zonal, file)
    associate (outputs => model%means%outputs)
      do i = 1, outputs%maps%count
        call add_variable(file, outputs%maps%variables(i), "", "time", "area: mean time: mean", single=.false.)
        call add_variable(file, outputs%maps%variables(i), zonal, "lat time", zonal_method, single=.true.)
      end do
      do i = 1, outputs%profiles%count
        call add_variable(file, outputs%profiles%variables(i), zonal, "lat lev time", zonal_method, single=.true.)
      end do
      do i = 1, outputs%budgets%count
        call add_fixed(file, outputs%budgets%variables(i), "time")
      end do
    end associate
  end subroutine lay_out_annual

  subroutine lay_out_grid(model, path, title, counter, surface_pressure, file)
    type(coupled_model), intent(in) :: model
    character(len=*), intent(in) :: path, title, counter
    character(len=*), intent(in) :: surface_pressure  !< the variable that turns sigma into pressure, or empty
    type(record_file), intent(inout) :: file

    call export_grid(model, file%fixed)
    call lay_out_file(path, title, counter, model%config%as_namelist(without=governs_session), file)
    ! The CF checker rejects any correct formula on bounds, so those belong to a copy of the axis that has none.
    call add_fixed(file, output_variable("sigma", "1", "pressure over surface pressure"), "lev")
    call file%annotate("sigma", "bounds", "lev_bnds")
    call file%declare("lev_bnds", "bnds lev", single=.false.)
    call file%fixed%put("sigma", model%levels%full)
    call add_fixed(file, output_variable("lev", "1", "pressure over surface pressure"), "lev")
    call file%annotate("lev", "axis", "Z")
    call file%annotate("lev", "positive", "down")
    if (surface_pressure /= "") then
      call file%annotate("lev", "standard_name", "atmosphere_sigma_coordinate")
      call file%annotate("lev", "formula_terms", "sigma: lev ps: "//surface_pressure//" ptop: ptop")
      call file%annotate("lev", "computed_standard_name", "air_pressure")
    end if
    call add_fixed(file, output_variable("ptop", "Pa", "pressure at the top", "air_pressure_at_top_of_atmosphere_model"), "")
    call add_variable(file, output_variable("orog", "m", "surface height", "surface_altitude"), "", "lon lat", "", single=.true.)
    call add_variable(file, output_variable("sftlf", "%", "land cover", "land_area_fraction"), "", "lon lat", "", single=.true.)
  end subroutine lay_out_grid
end module ec_output_files
