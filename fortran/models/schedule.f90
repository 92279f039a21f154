!> How long a step is, and how often radiation and the sea take theirs.
module ec_schedule
  use ec_kinds, only: dp, i8
  use ec_config, only: config_type
  use ec_constants, only: pi, seconds_per_day, seconds_per_hour, stefan_boltzmann
  use ec_dynamics, only: default_time_step
  use ec_errors, only: error_type, bad_input
  use ec_orbit, only: star_position
  use ec_planet, only: planet_type
  use ec_sigma_levels, only: sigma_levels
  use ec_text, only: string_list, to_text
  implicit none (type, external)
  private
  public :: plan_schedule

  integer, parameter, public :: months_per_orbit = 12
  integer, parameter :: radiation_calls_per_day = 6
  real(dp), parameter :: slack = 1.01_dp                          !< on limits that a round step would just miss [1]
  real(dp), parameter :: sea_interval = 3*seconds_per_hour        !< [s]
  real(dp), parameter :: warm_air = 300                           !< [K]

  type, public :: schedule_type
    real(dp) :: time_step = 0  !< [s]
    integer :: radiation_steps = 1, sea_steps = 1
    logical :: daily_mean = .false.
  contains
    procedure :: star_during
  end type schedule_type

contains

  subroutine plan_schedule(config, planet, levels, schedule, warnings, error)
    type(config_type), intent(in) :: config
    type(planet_type), intent(in) :: planet
    type(sigma_levels), intent(in) :: levels
    type(schedule_type), intent(out) :: schedule
    type(string_list), intent(inout) :: warnings
    type(error_type), intent(inout) :: error
    real(dp) :: automatic, interval, sweep

    if (config%text("run.model") == "statistical") then
      automatic = seconds_per_day/ceiling(seconds_per_day/min(statistical_interval(planet), planet%orbit%year/(2*months_per_orbit)))
      schedule%time_step = automatic
    else
      automatic = longest_step(config, planet, levels)
      schedule%time_step = fitted_step(config, planet, levels, automatic)
    end if
    if (.not. config%is_default("run.time_step")) schedule%time_step = config%number("run.time_step")
    if (schedule%time_step > automatic) then
      call warnings%add("run.time_step is longer than the "//to_text(automatic, 5)//" s that suit this grid and planet")
    end if
    if (schedule%time_step > planet%orbit%year/months_per_orbit) then
      call error%raise(bad_input, config%place_of("run.time_step")//"run.time_step is longer than a twelfth of an orbit")
    end if
    schedule%sea_steps = max(1, floor(sea_interval/schedule%time_step))
    if (config%text("run.model") == "statistical") then
      interval = min(statistical_interval(planet), config%number("statistical.radiation_days")*seconds_per_day, &
                     planet%orbit%year/(4*months_per_orbit))
      schedule%radiation_steps = max(1, floor(slack*interval/schedule%time_step))
      schedule%daily_mean = .true.
      return
    end if

    interval = radiation_interval(config, planet, levels)
    schedule%radiation_steps = max(1, floor(interval/schedule%time_step))
    sweep = abs(planet%orbit%hour_angle_rate())*schedule%time_step*radiation_calls_per_day/(2*pi*slack)
    schedule%daily_mean = config%switch("radiation.daily_mean") .or. sweep > 1
    if (.not. schedule%daily_mean .and. sweep*schedule%radiation_steps > 1) schedule%radiation_steps = floor(1/sweep)
    if (sweep > 1 .and. .not. config%switch("radiation.daily_mean")) then
      call warnings%add("a solar day has under six steps, so sunlight is a daily mean")
    end if
  end subroutine plan_schedule

  !> The statistical atmosphere's column is heated as one, so fluxes can be held for much of its radiative time [s].
  pure real(dp) function statistical_interval(planet)
    type(planet_type), intent(in) :: planet
    real(dp), parameter :: share = 0.6_dp

    statistical_interval = share*planet%air%heat_capacity*sum(planet%gas_mass)/(8*stefan_boltzmann*warm_air**3)
  end function statistical_interval

  !> The core divides a step as its winds need, so the physics can take two of the core's steps at once. Longer than
  !> that, or than most of a radian of inertial turning, and friction and rain would lag the flow [s].
  pure real(dp) function longest_step(config, planet, levels) result(step)
    type(config_type), intent(in) :: config
    type(planet_type), intent(in) :: planet
    type(sigma_levels), intent(in) :: levels
    real(dp), parameter :: physics_step = 4800  !< that the climate was checked at [s]
    real(dp), parameter :: inertial_turn = 0.71_dp  !< at a pole [rad]

    step = default_time_step(config%whole("grid.truncation"), planet%radius, planet%orbit%rotation_rate)
    if (config%text("run.physics") == "full") step = min(2*step, physics_step, inertial_turn/(2*planet%orbit%rotation_rate))
    step = min(step, thinnest_layer_time(planet, levels))
  end function longest_step

  !> The longest step that divides a day of 86,400 s, and wastes little of the interval between radiation calls [s].
  pure real(dp) function fitted_step(config, planet, levels, longest) result(step)
    type(config_type), intent(in) :: config
    type(planet_type), intent(in) :: planet
    type(sigma_levels), intent(in) :: levels
    real(dp), intent(in) :: longest  !< [s]
    real(dp) :: interval

    step = longest
    if (config%text("run.physics") == "full") then
      interval = radiation_interval(config, planet, levels)
      if (.not. config%switch("radiation.daily_mean")) then
        interval = 1/max(1/interval, abs(planet%orbit%hour_angle_rate())*radiation_calls_per_day/(2*pi*slack))
      end if
      step = interval/ceiling(interval/longest)
    end if
    step = seconds_per_day/ceiling(seconds_per_day/step)
  end function fitted_step

  !> The longest, whatever the length of the solar day [s].
  pure real(dp) function radiation_interval(config, planet, levels) result(interval)
    type(config_type), intent(in) :: config
    type(planet_type), intent(in) :: planet
    type(sigma_levels), intent(in) :: levels

    interval = min(config%number("radiation.interval_hours")*seconds_per_hour, thinnest_layer_time(planet, levels))
  end function radiation_interval

  !> Radiative heating that is held longer than this could overshoot in the thinnest layer, were it opaque [s].
  !> A layer under a hundredth of the column is taken as that thick: being less opaque, it is no faster.
  pure real(dp) function thinnest_layer_time(planet, levels)
    type(planet_type), intent(in) :: planet
    type(sigma_levels), intent(in) :: levels
    real(dp), parameter :: opaque_share = 0.01_dp

    thinnest_layer_time = 2*planet%air%heat_capacity*max(minval(levels%thickness), opaque_share)*sum(planet%gas_mass) &
                          /(8*stefan_boltzmann*warm_air**3)
  end function thinnest_layer_time

  !> The star over `steps` steps from `first`, and the hour angle that it sweeps. Its distance and declination are
  !> those of the whole radiation interval, so that the steps' sunlight adds up to the interval's exactly.
  pure subroutine star_during(self, planet, first, steps, star, sweep)
    class(schedule_type), intent(in) :: self
    type(planet_type), intent(in) :: planet
    integer(i8), intent(in) :: first
    integer, intent(in) :: steps
    type(star_position), intent(out) :: star
    real(dp), intent(out) :: sweep  !< [rad]
    real(dp) :: middle              !< of the radiation interval [steps]

    middle = real(first - modulo(first, int(self%radiation_steps, i8)), dp) + 0.5_dp*self%radiation_steps
    star = planet%orbit%star_at(middle*self%time_step)
    star%hour_angle = star%hour_angle &
                      + planet%orbit%hour_angle_rate()*(real(first, dp) + 0.5_dp*steps - middle)*self%time_step
    sweep = merge(2*pi, planet%orbit%hour_angle_rate()*steps*self%time_step, self%daily_mean)
  end subroutine star_during
end module ec_schedule
