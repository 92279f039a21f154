!> The dynamical core as a model sees it: the primitive equations, their conservation, and the transport of tracers.
module ec_dynamics
  use, intrinsic :: ieee_arithmetic, only: ieee_is_finite
  use ec_kinds, only: wp, dp
  use ec_errors, only: error_type, run_failed
  use ec_field_set, only: field_set
  use ec_text, only: to_text
  use ec_timers, only: wall_seconds
  use ec_sphere_grid, only: sphere_grid
  use ec_sigma_levels, only: sigma_levels
  use ec_atmosphere_state, only: atmosphere_state, atmosphere_increments
  use ec_dynamics_settings, only: dynamics_settings, default_time_step, default_diffusion_time, reference_temperature
  use ec_courant_limit, only: largest_turn
  use ec_spectral_core, only: spectral_core
  use ec_conservation, only: conservation, new_conservation
  use ec_tracer_transport, only: tracer_transport, new_tracer_transport
  implicit none (type, external)
  private
  public :: dynamics_settings, default_time_step, default_diffusion_time

  !> A step is divided when the fastest explicit motion would turn by more than `largest_turn`. The division is undone
  !> only below this angle, so that it does not come and go at every step [rad].
  real(dp), parameter :: calm_turn = 0.97_dp*largest_turn
  integer, parameter :: most_substeps = 8

  type, public :: dynamics_type
    type(dynamics_settings) :: settings
    real(dp), allocatable :: surface_height(:, :)  !< truncated [m]
    integer :: substeps = 1                   !< into which the last step was divided
    real(dp) :: energy_fixer = 0              !< added in the last step [J m-2]
    real(dp) :: dissipation = 0               !< kinetic energy that damping turned to heat in the last step [J m-2]
    real(dp) :: mass_fixer = 0                !< added in the last step, relative [1]
    real(dp), allocatable :: tracer_fixer(:)  !< always zero: the transport conserves tracers by itself [kg m-2]
    real(dp) :: dynamics_seconds = 0, transport_seconds = 0  !< wall time so far [s]
    logical, private :: starting = .true.     !< there is no previous time level yet
    type(sphere_grid), private :: grid
    type(sigma_levels), private :: levels
    type(spectral_core), private :: core
    type(conservation), private :: budget
    type(tracer_transport), private :: transport
  contains
    procedure :: initialize, step, impose, set_air, energy, save, restore
  end type dynamics_type

contains

  !> Truncates the orography and the state, and scales the surface pressure to the settings' mean.
  subroutine initialize(self, grid, levels, settings, surface_height, state)
    class(dynamics_type), intent(out) :: self
    type(sphere_grid), intent(in) :: grid
    type(sigma_levels), intent(in) :: levels
    type(dynamics_settings), intent(in) :: settings
    real(dp), intent(in) :: surface_height(:, :)  !< (longitude, latitude) [m]
    type(atmosphere_state), intent(inout) :: state
    type(atmosphere_increments) :: departure

    self%grid = grid
    self%levels = levels
    self%settings = settings
    allocate (self%tracer_fixer(size(state%tracers, 4)), source=0.0_dp)
    self%transport = new_tracer_transport(grid, levels)
    call self%core%initialize(grid, levels, settings)
    associate (core => self%core, harmonics => self%core%harmonics)
      core%surface_geopotential = harmonics%to_spectral(real(settings%gravity*surface_height, wp))
      self%surface_height = harmonics%to_grid(core%surface_geopotential)/settings%gravity
      core%current%log_pressure = harmonics%to_spectral(real(log(state%surface_pressure &
                                                                 /settings%mean_surface_pressure), wp))
      core%previous%log_pressure = core%current%log_pressure
    end associate
    self%budget = new_conservation(grid, levels, settings%gravity*self%surface_height)
    departure%u = state%u
    departure%v = state%v
    departure%temperature = state%temperature - real(reference_temperature, wp)
    call self%core%add_increments(departure)
    call self%core%diagnose(0.0_wp, state)
    call self%budget%correct_mass(settings, self%core, state)
  end subroutine initialize

  !> Adds the increments, advances one time step, and moves the tracers.
  subroutine step(self, state, increments, error)
    class(dynamics_type), intent(inout) :: self
    type(atmosphere_state), intent(inout) :: state
    type(atmosphere_increments), intent(in) :: increments
    type(error_type), intent(inout) :: error
    real(dp) :: start, middle

    start = wall_seconds()
    call choose_substeps(self, state, error)
    if (error%failed()) return
    self%core%motion%old_pressure(:, :) = state%surface_pressure
    !$omp parallel
    call self%budget%set_target(self%settings, state, increments)
    if (ieee_is_finite(self%budget%target)) call advance(self, state, increments)
    !$omp end parallel
    if (.not. (ieee_is_finite(self%budget%target) .and. ieee_is_finite(self%budget%remainder))) then
      call report_not_finite(self, state, increments, error)
      return
    end if
    self%starting = .false.
    self%energy_fixer = self%budget%energy_added
    self%mass_fixer = self%budget%mass_added
    self%dissipation = sum(self%grid%cell_fraction*self%core%dissipation)/self%settings%gravity
    middle = wall_seconds()
    call self%transport%move(self%core%motion, state%surface_pressure, state%tracers, error)
    self%dynamics_seconds = self%dynamics_seconds + (middle - start)
    self%transport_seconds = self%transport_seconds + (wall_seconds() - middle)
  end subroutine step

  !> All threads call this together.
  subroutine advance(self, state, increments)
    type(dynamics_type), intent(inout) :: self
    type(atmosphere_state), intent(inout) :: state
    type(atmosphere_increments), intent(in) :: increments
    real(wp) :: length  !< of a sub-step, over the radius [s m-1]
    integer :: substep

    length = real(self%settings%time_step/(self%substeps*self%settings%radius), wp)
    call self%core%add_increments(increments)
    do substep = 1, self%substeps
      call self%core%advance(length, substep == 1, self%starting .and. substep == 1, state%tracers)
    end do
    call self%core%diagnose(length, state)
    call self%budget%correct_mass(self%settings, self%core, state)
    call self%budget%correct_energy(self%settings, self%core, state)
  end subroutine advance

  subroutine choose_substeps(self, state, error)
    type(dynamics_type), intent(inout) :: self
    type(atmosphere_state), intent(in) :: state
    type(error_type), intent(inout) :: error
    real(dp) :: turn
    integer :: substeps

    turn = maxval(frequencies(self))*self%settings%time_step
    if (.not. turn <= most_substeps*largest_turn) then
      call report_too_fast(self, state, error)
      return
    end if
    substeps = max(1, ceiling(turn/largest_turn), min(self%substeps, ceiling(turn/calm_turn)))
    if (substeps /= self%substeps) then
      call self%core%previous%rescale_step(self%core%current, real(self%substeps, wp)/substeps)
    end if
    self%substeps = substeps
    call self%core%limit%prepare(self%settings%time_step/(substeps*self%settings%radius))
  end subroutine choose_substeps

  !> The highest that the sub-steps must resolve, by latitude [s-1].
  pure function frequencies(self)
    type(dynamics_type), intent(in) :: self
    real(dp) :: frequencies(self%grid%latitudes)

    frequencies = max(self%core%frequency, self%core%limit%frequency()/self%settings%radius)
  end function frequencies

  subroutine report_too_fast(self, state, error)
    type(dynamics_type), intent(in) :: self
    type(atmosphere_state), intent(in) :: state
    type(error_type), intent(inout) :: error
    real(dp) :: speed(self%grid%longitudes, self%levels%count)
    integer :: j, at(2)

    j = maxloc(frequencies(self), dim=1)
    speed = hypot(state%u(:, :, j), state%v(:, :, j))
    at = maxloc(speed)
    call error%raise(run_failed, "the flow is too fast for "//to_text(most_substeps)//" sub-steps: the wind is " &
                     //to_text(speed(at(1), at(2)), 3)//" m/s at "//self%grid%place(at(1), j)//", level " &
                     //to_text(at(2)))
  end subroutine report_too_fast

  subroutine report_not_finite(self, state, increments, error)
    type(dynamics_type), intent(in) :: self
    type(atmosphere_state), intent(in) :: state
    type(atmosphere_increments), intent(in) :: increments
    type(error_type), intent(inout) :: error

    call check("the change of temperature by physics", increments%temperature)
    call check("the change of eastward wind by physics", increments%u)
    call check("the change of northward wind by physics", increments%v)
    if (size(state%tracers, 4) > 0) call check("the first tracer", state%tracers(:, :, :, 1))
    call check("temperature", state%temperature)
    call error%raise(run_failed, "the atmosphere's energy is not finite")
  contains
    subroutine check(name, field)
      character(len=*), intent(in) :: name
      real(wp), intent(in) :: field(:, :, :)
      integer :: at(2), j

      do j = 1, size(field, 3)
        at = findloc(ieee_is_finite(field(:, :, j)), .false.)
        if (at(1) == 0) cycle
        call error%raise(run_failed, name//" is not finite at "//self%grid%place(at(1), j)//", level "//to_text(at(2)))
        return
      end do
    end subroutine check
  end subroutine report_not_finite

  !> Adds the part of some changes that the truncation resolves, between two steps.
  subroutine impose(self, state, changes)
    class(dynamics_type), intent(inout) :: self
    type(atmosphere_state), intent(inout) :: state
    type(atmosphere_increments), intent(in) :: changes

    call self%core%add_increments(changes)
    call self%core%diagnose(0.0_wp, state)
  end subroutine impose

  !> Changes the air in mid-run. The next step scales the surface pressure to the new mean, keeping the air's energy
  !> per kilogram and the mass of each tracer.
  subroutine set_air(self, gas_constant, heat_capacity, virtual_factor, mean_surface_pressure)
    class(dynamics_type), intent(inout) :: self
    real(dp), intent(in) :: gas_constant, heat_capacity  !< [J kg-1 K-1]
    real(dp), intent(in) :: virtual_factor               !< [1]
    real(dp), intent(in) :: mean_surface_pressure        !< [Pa]

    self%settings%gas_constant = gas_constant
    self%settings%heat_capacity = heat_capacity
    self%settings%virtual_factor = virtual_factor
    self%settings%mean_surface_pressure = mean_surface_pressure
    call self%core%set_air(self%levels, self%settings)
  end subroutine set_air

  !> Global mean of the column's enthalpy, kinetic energy and surface geopotential [J m-2].
  pure real(dp) function energy(self, state, increments)
    class(dynamics_type), intent(in) :: self
    type(atmosphere_state), intent(in) :: state
    type(atmosphere_increments), intent(in), optional :: increments  !< counted as if they had been added

    energy = self%budget%energy(self%settings, state, increments)
  end function energy

  !> Without the tracers, which their owner saves by name.
  subroutine save(self, state, set)
    class(dynamics_type), intent(in) :: self
    type(atmosphere_state), intent(in) :: state
    type(field_set), intent(inout) :: set

    call set%put("dynamics_u", state%u)
    call set%put("dynamics_v", state%v)
    call set%put("dynamics_temperature", state%temperature)
    call set%put("dynamics_omega", state%omega)
    call set%put("dynamics_surface_pressure", state%surface_pressure)
    call self%core%previous%save("dynamics_previous_", set)
    call self%core%current%save("dynamics_current_", set)
    call set%put("dynamics_frequency", self%core%frequency)
    call set%put("dynamics_substeps", real(self%substeps, dp))
    call set%put("dynamics_time_step", merge(0.0_dp, self%settings%time_step, self%starting))
    call set%put("dynamics_mean_pressure", self%budget%mean_pressure)
    call set%put("dynamics_energy_remainder", self%budget%remainder)
  end subroutine save

  !> Into an initialised core. Its time step and its air may differ from the saved ones.
  subroutine restore(self, state, set, error)
    class(dynamics_type), intent(inout) :: self
    type(atmosphere_state), intent(inout) :: state
    type(field_set), intent(in) :: set
    type(error_type), intent(inout) :: error
    real(dp) :: substeps, time_step
    integer :: j

    call set%get("dynamics_u", state%u, error)
    call set%get("dynamics_v", state%v, error)
    call set%get("dynamics_temperature", state%temperature, error)
    call set%get("dynamics_omega", state%omega, error)
    call set%get("dynamics_surface_pressure", state%surface_pressure, error)
    call self%core%previous%restore("dynamics_previous_", set, error)
    call self%core%current%restore("dynamics_current_", set, error)
    call set%get("dynamics_frequency", self%core%frequency, error)
    call set%get("dynamics_substeps", substeps, error)
    call set%get("dynamics_time_step", time_step, error)
    call set%get("dynamics_mean_pressure", self%budget%mean_pressure, error)
    call set%get("dynamics_energy_remainder", self%budget%remainder, error)
    if (error%failed()) return
    do j = 1, self%grid%latitudes
      call self%core%limit%measure(j, state%u(:, :, j), state%v(:, :, j))
    end do
    self%substeps = nint(substeps)
    self%starting = time_step <= 0
    if (self%starting .or. time_step == self%settings%time_step) return
    call self%core%previous%rescale_step(self%core%current, real(self%settings%time_step/time_step, wp))
  end subroutine restore
end module ec_dynamics
