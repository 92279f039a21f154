!> Catches the GCM as it blows up, before anything bad reaches a file, and names the likely cause.
module ec_gcm_health
  use ec_kinds, only: wp, dp
  use ec_atmosphere_state, only: atmosphere_state
  use ec_blow_up, only: coldest_air, hottest_air, instability_advice, runaway_advice
  use ec_errors, only: error_type, run_failed, runaway_greenhouse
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
    call report("eastward wind", "m/s", state%u, -fastest_wind, fastest_wind, instability_advice)
    call report("northward wind", "m/s", state%v, -fastest_wind, fastest_wind, instability_advice)
    call report("air temperature", "K", state%temperature, coldest_air, hottest_air, instability_advice)
    if (error%failed()) return
    call report("water vapour", "kg/kg", state%tracers(:, :, :, 1), -most_vapour, most_vapour, runaway_advice)
    if (error%failed()) error%status = runaway_greenhouse

  contains

    subroutine report(name, unit, field, low, high, advice)
      character(len=*), intent(in) :: name, unit, advice
      real(wp), intent(in) :: field(:, :, :), low, high
      integer :: at(3)

      at = findloc(field >= low .and. field <= high, .false.)
      if (at(1) == 0) return
      call error%raise(run_failed, "the "//name//" reached "//to_text(real(field(at(1), at(2), at(3)), dp), 4)//" " &
                       //unit//" at "//grid%place(at(1), at(3))//", level "//to_text(at(2))//". "//advice)
    end subroutine report
  end subroutine check_atmosphere

  !> A sentence for a GCM that has blown up over a hot sea, where storms outgrow any step; else nothing.
  pure function steam_advice(sea_temperature) result(advice)
    real(dp), intent(in) :: sea_temperature  !< the highest [K]
    character(len=:), allocatable :: advice
    real(dp), parameter :: steaming = 340  !< [K]

    advice = ""
    if (sea_temperature > steaming) advice = "The sea has reached "//to_text(sea_temperature, 3)//" K. "//runaway_advice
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
