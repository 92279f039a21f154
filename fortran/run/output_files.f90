!> The layout of `monthly.nc` and `annual.nc`: their axes, and the variables that the model's parts have declared.
module ec_output_files
  use ec_cf_layout, only: lay_out_file, add_fixed, add_variable
  use ec_coupled_model, only: coupled_model
  use ec_model_fields, only: export_grid
  use ec_output_list, only: output_variable
  use ec_parameter, only: governs_session
  use ec_record_file, only: record_file
  implicit none (type, external)
  private
  public :: lay_out_monthly, lay_out_annual

  character(len=*), parameter, public :: zonal = "_zonal"  !< ends the name of a zonal mean
  !> CF allows `longitude: mean` without such a coordinate, but its checker does not.
  character(len=*), parameter :: zonal_method = "time: mean (zonal mean)"

contains

  subroutine lay_out_monthly(model, path, file)
    type(coupled_model), intent(in) :: model
    character(len=*), intent(in) :: path
    type(record_file), intent(out) :: file
    integer :: i

    call lay_out_grid(model, path, "Means over twelfths of an orbit", "month", "ps", file)
    associate (outputs => model%means%outputs)
      do i = 1, outputs%maps%count
        call add_variable(file, outputs%maps%variables(i), "", "lon lat time", "time: mean", single=.true.)
      end do
      do i = 1, outputs%profiles%count
        call add_variable(file, outputs%profiles%variables(i), "", "lon lat lev time", "time: mean", single=.true.)
      end do
    end associate
  end subroutine lay_out_monthly

  subroutine lay_out_annual(model, path, file)
    type(coupled_model), intent(in) :: model
    character(len=*), intent(in) :: path
    type(record_file), intent(out) :: file
    integer :: i

    call lay_out_grid(model, path, "Global means, zonal means and budgets over each orbit", "orbit", "ps"//zonal, file)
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
    character(len=*), intent(in) :: surface_pressure  !< the variable that turns sigma into pressure
    type(record_file), intent(inout) :: file

    call export_grid(model, file%fixed)
    call lay_out_file(path, title, counter, model%config%as_namelist(without=governs_session), file)
    ! The CF checker rejects any correct formula on bounds, so those belong to a copy of the axis that has none.
    call add_fixed(file, output_variable("sigma", "1", "pressure over surface pressure"), "lev")
    call file%annotate("sigma", "bounds", "lev_bnds")
    call file%declare("lev_bnds", "bnds lev", single=.false.)
    call file%fixed%put("sigma", model%levels%full)
    call add_fixed(file, output_variable("lev", "1", "pressure over surface pressure", "atmosphere_sigma_coordinate"), "lev")
    call file%annotate("lev", "axis", "Z")
    call file%annotate("lev", "positive", "down")
    call file%annotate("lev", "formula_terms", "sigma: lev ps: "//surface_pressure//" ptop: ptop")
    call file%annotate("lev", "computed_standard_name", "air_pressure")
    call add_fixed(file, output_variable("ptop", "Pa", "pressure at the top", "air_pressure_at_top_of_atmosphere_model"), "")
    call add_variable(file, output_variable("orog", "m", "surface height", "surface_altitude"), "", "lon lat", "", single=.true.)
    call add_variable(file, output_variable("sftlf", "%", "land cover", "land_area_fraction"), "", "lon lat", "", single=.true.)
  end subroutine lay_out_grid
end module ec_output_files
