!> A dynamical core with its grid and state, for the test programs.
module dry_planet
  use ec_kinds, only: wp, dp
  use ec_constants, only: seconds_per_day
  use ec_errors, only: error_type
  use ec_random, only: random_stream, new_random_stream
  use ec_sphere_grid, only: sphere_grid, new_gaussian_grid
  use ec_sigma_levels, only: sigma_levels, new_sigma_levels
  use ec_atmosphere_state, only: atmosphere_state, atmosphere_increments
  use ec_dynamics, only: dynamics_type, dynamics_settings, default_time_step, default_diffusion_time
  use ec_held_suarez, only: held_suarez_increments
  implicit none (type, external)
  private
  public :: new_planet, angle_from

  !> The constants of Jablonowski and Williamson (2006).
  type(dynamics_settings), parameter, public :: earth = dynamics_settings( &
    radius=6.371229e6_dp, gravity=9.80616_dp, rotation_rate=7.29212e-5_dp, gas_constant=287, &
    heat_capacity=1004.5_dp, mean_surface_pressure=1.0e5_dp)

  type, public :: planet
    type(sphere_grid) :: grid
    type(sigma_levels) :: levels
    type(dynamics_settings) :: settings
    type(atmosphere_state) :: state
    type(atmosphere_increments) :: increments
    type(dynamics_type) :: core
    real(dp), allocatable :: height(:, :)  !< [m]
    logical :: forced = .false.            !< as by Held and Suarez
  contains
    procedure :: add_mountain, add_noise, start, force, step, run, steps_in, mass_mean, top_speed
  end type planet

contains

  !> Flat, isothermal and at rest, with the default step and diffusion. Change what you like, then `start`.
  function new_planet(truncation, levels, uniform, tracers, settings) result(self)
    integer, intent(in) :: truncation, levels, tracers
    logical, intent(in) :: uniform
    type(dynamics_settings), intent(in) :: settings
    type(planet) :: self

    self%grid = new_gaussian_grid(truncation)
    self%levels = new_sigma_levels(levels, uniform)
    self%settings = settings
    self%settings%time_step = seconds_per_day &
                              /ceiling(seconds_per_day/default_time_step(truncation, settings%radius, &
                                                                         settings%rotation_rate))
    self%settings%diffusion_time = default_diffusion_time(truncation, settings%radius, settings%rotation_rate)
    call self%state%allocate(self%grid, self%levels, tracers)
    call self%increments%allocate(self%grid, self%levels)
    allocate (self%height(self%grid%longitudes, self%grid%latitudes), source=0.0_dp)
    self%state%temperature = 260
    self%state%surface_pressure = real(settings%mean_surface_pressure, wp)
  end function new_planet

  !> The great-circle angle of every cell from a point [rad].
  function angle_from(grid, longitude, latitude) result(angle)
    type(sphere_grid), intent(in) :: grid
    real(dp), intent(in) :: longitude, latitude  !< [rad]
    real(dp) :: angle(grid%longitudes, grid%latitudes)
    integer :: j

    do j = 1, grid%latitudes
      angle(:, j) = acos(min(1.0_dp, sin(latitude)*sin(grid%latitude(j)) &
                             + cos(latitude)*cos(grid%latitude(j))*cos(grid%longitude - longitude)))
    end do
  end function angle_from

  !> A Gaussian mountain, under the isothermal atmosphere in hydrostatic balance.
  subroutine add_mountain(self, peak)
    class(planet), intent(inout) :: self
    real(dp), intent(in) :: peak  !< [m]
    real(dp), parameter :: longitude = 1.5_dp, latitude = 0.5_dp, width = 0.25_dp  !< [rad]

    self%height = peak*exp(-(angle_from(self%grid, longitude, latitude)/width)**2)
    self%state%surface_pressure = real(self%settings%mean_surface_pressure*exp(-self%settings%gravity*self%height &
                                       /(self%settings%gas_constant*self%state%temperature(1, 1, 1))), wp)
  end subroutine add_mountain

  subroutine add_noise(self)
    class(planet), intent(inout) :: self
    type(random_stream) :: random
    integer :: i, j

    random = new_random_stream(1)
    do j = 1, self%grid%latitudes
      do i = 1, self%grid%longitudes
        self%state%temperature(i, :, j) = self%state%temperature(i, :, j) + real(random%uniform(-0.5_dp, 0.5_dp), wp)
      end do
    end do
  end subroutine add_noise

  subroutine start(self)
    class(planet), intent(inout) :: self

    call self%core%initialize(self%grid, self%levels, self%settings, self%height, self%state)
  end subroutine start

  subroutine force(self)
    class(planet), intent(inout) :: self

    call held_suarez_increments(self%grid, self%levels, self%settings%gas_constant/self%settings%heat_capacity, &
                                self%settings%time_step, self%state, self%increments)
  end subroutine force

  subroutine step(self)
    class(planet), intent(inout) :: self
    type(error_type) :: error

    if (self%forced) call self%force()
    call self%core%step(self%state, self%increments, error)
    if (error%failed()) error stop error%message
  end subroutine step

  subroutine run(self, days)
    class(planet), intent(inout) :: self
    integer, intent(in) :: days
    integer :: done

    do done = 1, self%steps_in(days)
      call self%step()
    end do
  end subroutine run

  integer function steps_in(self, days)
    class(planet), intent(in) :: self
    integer, intent(in) :: days

    steps_in = nint(days*seconds_per_day/self%settings%time_step)
  end function steps_in

  !> The global mean of a field's column integral over mass [kg m-2 times its unit].
  real(dp) function mass_mean(self, field)
    class(planet), intent(in) :: self
    real(dp), intent(in) :: field(:, :, :)
    integer :: k

    mass_mean = sum([(self%levels%thickness(k)*self%grid%mean(field(:, k, :)*self%state%surface_pressure), &
                      k=1, self%levels%count)])/self%settings%gravity
  end function mass_mean

  real(dp) function top_speed(self)
    class(planet), intent(in) :: self

    top_speed = sqrt(maxval(self%state%u**2 + self%state%v**2))
  end function top_speed
end module dry_planet
