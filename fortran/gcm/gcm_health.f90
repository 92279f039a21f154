!> Catches the GCM as it blows up, before anything bad reaches a file, and names the likely cause.
module ec_gcm_health
  use ec_kinds, only: wp, dp
  use ec_atmosphere_state, only: atmosphere_state
  use ec_blow_up, only: coldest_air, hottest_air, runaway_advice
  use ec_constants, only: percent, pascals_per_bar
  use ec_errors, only: error_type, run_failed, runaway_greenhouse
  use ec_saturation, only: saturation_pressure
  use ec_sphere_grid, only: sphere_grid
  use ec_text, only: to_text
  implicit none (type, external)
  private
  public :: check_atmosphere, steam_advice, relief_advice

  real(wp), parameter :: fastest_wind = 600  !< [m s-1]
  real(wp), parameter :: most_vapour = 1     !< beyond this, water is no trace gas [kg kg-1]

contains

  subroutine check_atmosphere(grid, state, error)
    type(sphere_grid), intent(in) :: grid
    type(atmosphere_state), intent(in) :: state
    type(error_type), intent(inout) :: error
    integer :: faults, j, points

    faults = 0
    points = size(state%u(:, :, 1))
    !$omp parallel do reduction(+:faults)
    do j = 1, grid%latitudes
      faults = faults + count_outside(points, state%u(:, :, j), -fastest_wind, fastest_wind) &
               + count_outside(points, state%v(:, :, j), -fastest_wind, fastest_wind) &
               + count_outside(points, state%temperature(:, :, j), coldest_air, hottest_air)
      if (size(state%tracers, 4) > 0) then
        faults = faults + count_outside(points, state%tracers(:, :, j, 1), -most_vapour, most_vapour)
      end if
    end do
    if (faults == 0) return
    call report("eastward wind", "m/s", state%u, -fastest_wind, fastest_wind)
    call report("northward wind", "m/s", state%v, -fastest_wind, fastest_wind)
    call report("air temperature", "K", state%temperature, coldest_air, hottest_air)
    if (error%failed()) return
    call report("water vapour", "kg/kg", state%tracers(:, :, :, 1), -most_vapour, most_vapour)
    if (.not. error%failed()) return
    error%status = runaway_greenhouse
    error%message = error%message//". "//runaway_advice

  contains

    subroutine report(name, unit, field, low, high)
      character(len=*), intent(in) :: name, unit
      real(wp), intent(in) :: field(:, :, :), low, high
      integer :: at(3)

      at = findloc(field >= low .and. field <= high, .false.)
      if (at(1) == 0) return
      call error%raise(run_failed, "the "//name//" reached "//to_text(real(field(at(1), at(2), at(3)), dp), 4)//" " &
                       //unit//" at "//grid%place(at(1), at(3))//", level "//to_text(at(2)))
    end subroutine report
  end subroutine check_atmosphere

  !> Sentences for a GCM that has blown up over a sea whose vapour is no trace gas, so that storms outgrow any step.
  pure function steam_advice(sea_temperature, pressure) result(advice)
    real(dp), intent(in) :: sea_temperature  !< the highest, or 0 [K]
    real(dp), intent(in) :: pressure         !< of the dry air [Pa]
    character(len=:), allocatable :: advice
    real(dp), parameter :: steaming = 340    !< [K]
    real(dp), parameter :: heavy = 0.2_dp    !< the vapour pressure over the air's [1]
    real(dp) :: share

    advice = ""
    if (sea_temperature > steaming) advice = "The sea has reached "//to_text(sea_temperature, 3)//" K. "//runaway_advice
    if (sea_temperature == 0 .or. advice /= "") return
    share = saturation_pressure(real(sea_temperature, wp), 1.0_wp)/pressure
    if (share < heavy) return
    advice = "At "//to_text(sea_temperature, 3)//" K, the sea's vapour pressure is "//to_text(nint(percent*share)) &
             //" % of the air's pressure of "//to_text(pressure/pascals_per_bar, 3)//" bar, but the model takes water for a " &
             //"trace gas: use more air, or a colder start and less sunlight"
  end function steam_advice

  !> A sentence for ground so high that the levels' slope drives false winds; else nothing.
  pure function relief_advice(scale_heights) result(advice)
    real(dp), intent(in) :: scale_heights  !< from the lowest ground to the highest [1]
    character(len=:), allocatable :: advice
    real(dp), parameter :: most_scale_heights = 2

    advice = ""
    if (scale_heights <= most_scale_heights) return
    advice = "the mountains span "//to_text(scale_heights, 2)//" scale heights of the air. Over "//to_text(most_scale_heights) &
             //", they drive false winds that can end the run: lower them, or raise surface.smoothing"
  end function relief_advice

  !> NaN counts as outside.
  pure integer function count_outside(points, field, low, high)
    integer, intent(in) :: points
    real(wp), intent(in) :: field(points), low, high

    count_outside = points - sum(merge(1, 0, field >= low)*merge(1, 0, field <= high))
  end function count_outside
end module ec_gcm_health
