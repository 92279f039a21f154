!> Checks that concern several parameters at once.
module ec_consistency
  use ec_kinds, only: dp
  use ec_config, only: config_type
  use ec_constants, only: sea_freezing_point
  use ec_errors, only: error_type, bad_input
  use ec_text, only: to_text, string_list
  implicit none (type, external)
  private
  public :: check_consistency, note_ignored_settings

  real(dp), parameter :: lowest_pressure = 0.05_dp, highest_pressure = 12  !< [bar]

contains

  subroutine check_consistency(config, error)
    type(config_type), intent(in) :: config
    type(error_type), intent(inout) :: error
    real(dp) :: total  !< [bar]

    if (error%failed()) return
    call exclude("star.flux", "star.age_ga")
    call exclude("star.flux", "star.distance_au")
    call exclude("star.temperature_k", "star.spectrum_file")
    total = config%number("atmosphere.n2_bar") + config%number("atmosphere.co2_bar") &
            + config%number("atmosphere.ch4_bar") + config%number("atmosphere.o2_bar") &
            + config%number("atmosphere.h2_bar")
    if (total < lowest_pressure .or. total > highest_pressure) then
      call error%raise(bad_input, config%place_of("atmosphere.n2_bar")//"the gases add up to "//to_text(total, 4) &
                       //" bar; the range is "//to_text(lowest_pressure)//" to "//to_text(highest_pressure)//" bar")
    end if
    if (config%switch("initial.frozen") .and. config%number("initial.temperature_k") > sea_freezing_point) then
      call error%raise(bad_input, config%place_of("initial.temperature_k")//"initial.frozen conflicts with an " &
                       //"initial.temperature_k above the freezing point, "//to_text(sea_freezing_point)//" K")
    end if

  contains

    subroutine exclude(one, other)
      character(len=*), intent(in) :: one, other

      if (config%is_default(one) .or. config%is_default(other)) return
      call error%raise(bad_input, config%place_of(other)//other//" conflicts with "//one//"; give one of them")
    end subroutine exclude
  end subroutine check_consistency

  !> Adds a warning for each changed setting that will have no effect.
  subroutine note_ignored_settings(config, warnings)
    type(config_type), intent(in) :: config
    type(string_list), intent(inout) :: warnings

    if (.not. config%is_default("run.restart_from")) call ignored("initial run.seed", "the run starts from a restart")
    if (config%text("run.physics") == "held_suarez") then
      call ignored("star radiation convection clouds surface ocean atmosphere.ozone planet.obliquity_deg " &
                   //"planet.eccentricity planet.perihelion_deg planet.geothermal_flux initial.frozen", &
                   "run.physics is 'held_suarez'")
    end if

  contains

    subroutine ignored(names, reason)
      character(len=*), intent(in) :: names  !< groups and keys, between blanks
      character(len=*), intent(in) :: reason
      integer :: i

      do i = 1, size(config%parameters)
        associate (item => config%parameters(i))
          if (index(" "//names//" ", " "//item%name//" ") + index(" "//names//" ", " "//item%group()//" ") == 0) cycle
          if (.not. config%is_default(item%name)) call warnings%add(item%name//" has no effect, because "//reason)
        end associate
      end do
    end subroutine ignored
  end subroutine note_ignored_settings
end module ec_consistency
