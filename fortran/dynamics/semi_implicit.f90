!> The leapfrog step in spectral space: implicit gravity waves (Hoskins and Simmons 1975), implicit damping, and the
!> time filter of Robert (1966) and Asselin (1972).
!>
!> The wave equation is solved in its vertical modes, so nothing here depends on the length of the step.
module ec_semi_implicit
  use ec_kinds, only: wp, dp
  use ec_sigma_levels, only: sigma_levels
  use ec_matrix_kernels, only: multiply, strip
  use ec_spherical_harmonics, only: spherical_harmonics
  use ec_dynamics_settings, only: dynamics_settings, reference_temperature
  use ec_column_constants, only: column_constants, new_column_constants
  use ec_courant_limit, only: courant_limit
  use ec_damping, only: damping_rates, new_damping_rates
  use ec_spectral_state, only: spectral_state
  use ec_symmetric_eigen, only: symmetric_eigen
  implicit none (type, external)
  private
  public :: new_semi_implicit

  real(wp), parameter :: filter_strength = 0.1_wp

  type, public :: semi_implicit
    type(column_constants) :: column
    type(damping_rates) :: damping
    real(wp), allocatable, private :: minus_laplacian(:)
    real(wp), allocatable, private :: speed_squared(:)  !< of each vertical mode's gravity waves [m2 s-2]
    real(wp), allocatable, private :: to_modes(:, :), to_levels(:, :)  !< each multiplies from the right
  contains
    procedure :: advance
  end type semi_implicit

contains

  pure function new_semi_implicit(harmonics, levels, settings) result(self)
    type(spherical_harmonics), intent(in) :: harmonics
    type(sigma_levels), intent(in) :: levels
    type(dynamics_settings), intent(in) :: settings
    type(semi_implicit) :: self
    real(dp), dimension(levels%count, levels%count) :: hydrostatic, waves, vectors
    real(dp) :: root(levels%count), values(levels%count)
    integer :: k

    self%column = new_column_constants(levels, settings)
    self%damping = new_damping_rates(harmonics%layout, levels, settings)
    self%minus_laplacian = harmonics%minus_laplacian

    ! With each level weighted by the root of its thickness, the wave operator is symmetric.
    root = sqrt(levels%thickness)
    hydrostatic = 0
    do k = 1, levels%count
      hydrostatic(:k - 1, k) = levels%log_ratio(k)*root(:k - 1)/root(k)
      hydrostatic(k, k) = levels%alpha(k)
    end do
    waves = settings%gas_constant/settings%heat_capacity*matmul(hydrostatic, transpose(hydrostatic)) &
            + spread(root, 1, levels%count)*spread(root, 2, levels%count)
    call symmetric_eigen(waves, values, vectors)
    self%speed_squared = real(settings%gas_constant*reference_temperature*values, wp)
    self%to_modes = real(vectors*spread(root, 2, levels%count), wp)
    self%to_levels = real(transpose(vectors/spread(root, 2, levels%count)), wp)
  end function new_semi_implicit

  !> Moves both time levels on by one step. All threads of a parallel region call this together.
  subroutine advance(self, step, starting, surface_geopotential, lapse, limit, tendency, previous, current)
    class(semi_implicit), intent(in) :: self
    real(wp), intent(in) :: step                     !< [s m-1]
    logical, intent(in) :: starting                  !< the two levels are equal: take a forward step
    real(wp), intent(in) :: surface_geopotential(:)  !< [m2 s-2]
    real(wp), intent(in) :: lapse(:)                 !< global mean of dT/dln(pressure), by level [K]
    type(courant_limit), intent(in) :: limit
    type(spectral_state), intent(in) :: tendency     !< all but the linear pressure-gradient force and the damping
    type(spectral_state), intent(inout) :: previous, current
    integer, parameter :: parts = 8  !< long enough for the processor to fetch ahead, and enough to share among threads
    integer :: strips, part, first, last

    strips = size(self%minus_laplacian)/strip
    !$omp do schedule(static)
    do part = 1, parts
      first = strip*((part - 1)*strips/parts) + 1
      last = strip*(part*strips/parts)
      if (last > first) call advance_part(self, first, last, merge(step, 2*step, starting), &
                                          merge(0.0_wp, filter_strength, starting), surface_geopotential(first:last), lapse, &
                                          limit, tendency, previous, current)
    end do
  end subroutine advance

  pure subroutine advance_part(self, first, last, span, filter, surface_geopotential, lapse, limit, tendency, previous, current)
    type(semi_implicit), intent(in) :: self
    integer, intent(in) :: first, last  !< coefficients
    real(wp), intent(in) :: span, filter, surface_geopotential(first:last), lapse(:)
    type(courant_limit), intent(in) :: limit
    type(spectral_state), intent(in) :: tendency
    type(spectral_state), intent(inout) :: previous, current
    real(wp), dimension(first:last, self%column%levels) :: divergence, temperature
    real(wp), dimension(first:last) :: vorticity, log_pressure, extra
    integer :: k

    call solve_waves(self, first, last, span/2, surface_geopotential, tendency, previous, current, divergence, temperature, &
                     log_pressure)
    call shift_levels(filter, log_pressure, previous%log_pressure(first:last), current%log_pressure(first:last))
    associate (wind => self%damping%wind(first:last), heat => self%damping%temperature(first:last), &
               eddy => self%damping%eddy(first:last), sponge => self%damping%sponge)
      do k = 1, self%column%levels
        extra = limit%rate(k, first, size(extra))
        vorticity = (previous%vorticity(first:last, k) + span*tendency%vorticity(first:last, k)) &
                    /(1 + span*(wind + extra + sponge(k)*eddy))
        divergence(:, k) = divergence(:, k)/(1 + span*(wind + extra + sponge(k)))
        ! Temperature is smoothed along pressure surfaces, or diffusion would warm the mountain tops.
        temperature(:, k) = (temperature(:, k) + span*(heat + extra)*lapse(k)*log_pressure)/(1 + span*(heat + extra))
        call shift_levels(filter, vorticity, previous%vorticity(first:last, k), current%vorticity(first:last, k))
        call shift_levels(filter, divergence(:, k), previous%divergence(first:last, k), current%divergence(first:last, k))
        call shift_levels(filter, temperature(:, k), previous%temperature(first:last, k), current%temperature(first:last, k))
      end do
    end associate
  end subroutine advance_part

  !> The next time level of some coefficients, before damping. The unknown is the amount by which the
  !> divergence, averaged over the previous and next levels, exceeds the current one.
  pure subroutine solve_waves(self, first, last, half_span, surface_geopotential, tendency, previous, current, &
                              divergence, temperature, log_pressure)
    type(semi_implicit), intent(in) :: self
    integer, intent(in) :: first, last
    real(wp), intent(in) :: half_span, surface_geopotential(first:last)
    type(spectral_state), intent(in) :: tendency, previous, current
    real(wp), intent(out) :: divergence(first:last, self%column%levels), temperature(first:last, self%column%levels)
    real(wp), intent(out) :: log_pressure(first:last)
    real(wp), dimension(first:last, self%column%levels) :: potential, excess, modes, aloft
    real(wp) :: surface(first:last), stiffness(first:last), warming
    integer :: count, levels, k

    count = last + 1 - first
    levels = self%column%levels
    stiffness = half_span*self%minus_laplacian(first:last)
    log_pressure = previous%log_pressure(first:last) + half_span*tendency%log_pressure(first:last)
    do k = 1, levels
      temperature(:, k) = previous%temperature(first:last, k) + half_span*tendency%temperature(first:last, k)
      potential(:, k) = surface_geopotential + self%column%gas_constant*real(reference_temperature, wp)*log_pressure
    end do
    call self%column%add_geopotential(count, temperature, potential)
    do k = 1, levels
      excess(:, k) = previous%divergence(first:last, k) - current%divergence(first:last, k) &
                     + (half_span*tendency%divergence(first:last, k) + stiffness*potential(:, k))
    end do
    call multiply(count, levels, levels, excess, self%to_modes, modes)
    do k = 1, levels
      modes(:, k) = modes(:, k)/(1 + half_span*self%speed_squared(k)*stiffness)
    end do
    call multiply(count, levels, levels, modes, self%to_levels, excess)

    call self%column%compression(count, excess, aloft, surface)
    warming = real(reference_temperature, wp)*self%column%gas_constant/self%column%heat_capacity
    log_pressure = previous%log_pressure(first:last) + 2*half_span*(tendency%log_pressure(first:last) + surface)
    do k = 1, levels
      divergence(:, k) = 2*(current%divergence(first:last, k) + excess(:, k)) - previous%divergence(first:last, k)
      temperature(:, k) = previous%temperature(first:last, k) &
                          + 2*half_span*(tendency%temperature(first:last, k) + warming*aloft(:, k))
    end do
  end subroutine solve_waves

  pure subroutine shift_levels(filter, next, previous, current)
    real(wp), intent(in) :: filter
    real(wp), intent(in), contiguous :: next(:)
    real(wp), intent(inout) :: previous(size(next)), current(size(next))

    previous = current + filter*((previous - current) + (next - current))
    current = next
  end subroutine shift_levels
end module ec_semi_implicit
