!> Keeps the leapfrog step stable in strong winds. A level's shortest waves are damped while its strongest wind would
!> turn them too far in a sub-step (after Simmons and Jarraud 1984). Only where that would reach the longer
!> waves does the step need more sub-steps.
!>
!> Frequencies and rates are multiplied by the planet's radius.
module ec_courant_limit
  use ec_kinds, only: wp, dp
  use ec_sigma_levels, only: sigma_levels
  use ec_spectral_layout, only: spectral_layout
  use ec_damping, only: sponge_base
  implicit none (type, external)
  private
  public :: new_courant_limit

  real(dp), parameter, public :: largest_turn = 1  !< of the motions that the sub-steps must resolve [rad]
  real(dp), parameter :: stable_turn = 0.88_dp     !< without any damping; the time filter lowers it from 1 [rad]
  !> The share of the total wavenumbers that the sub-steps must resolve, below the sponge and within it [1].
  real(wp), parameter :: spared_below = 0.8_wp, spared_aloft = 0.5_wp
  !> The damping rate, over the excess of frequency. Leapfrog is just stable at 1 [1].
  real(wp), parameter :: margin = 1.5_wp

  type, public :: courant_limit
    private
    real(wp) :: truncation = 0
    real(wp), allocatable :: degree(:)      !< of each coefficient; 0 for zonal means, which are not advected round the axis
    real(wp), allocatable :: spared(:)      !< the highest total wavenumber that is resolved, by level
    real(wp), allocatable :: diffusion(:)   !< the damping that each coefficient has anyway [m s-1]
    real(wp), allocatable :: coriolis(:)    !< its size, by latitude [m s-1]
    real(wp), allocatable :: speed(:, :)    !< the highest, by level and latitude [m s-1]
    real(wp), allocatable :: wind(:)        !< of each level, at the latitude nearest to the limit [m s-1]
    real(wp), allocatable :: allowance(:)   !< the frequency that the Coriolis force there leaves for advection [m s-1]
  contains
    procedure :: measure, frequency, prepare, rate
  end type courant_limit

contains

  pure function new_courant_limit(layout, levels, coriolis, diffusion) result(self)
    type(spectral_layout), intent(in) :: layout
    type(sigma_levels), intent(in) :: levels
    real(wp), intent(in) :: coriolis(:)   !< by latitude [m s-1]
    real(wp), intent(in) :: diffusion(:)  !< by coefficient [m s-1]
    type(courant_limit) :: self

    self%truncation = real(layout%truncation, wp)
    self%degree = real(merge(layout%degree, 0, layout%retained .and. layout%order > 0), wp)
    self%spared = self%truncation*merge(spared_aloft, spared_below, levels%full < sponge_base)
    self%coriolis = abs(coriolis)
    self%diffusion = diffusion
    allocate (self%speed(levels%count, size(coriolis)), self%wind(levels%count), self%allowance(levels%count), source=0.0_wp)
  end function new_courant_limit

  !> Notes the winds of latitude `j`.
  pure subroutine measure(self, j, u, v)
    class(courant_limit), intent(inout) :: self
    integer, intent(in) :: j
    real(wp), intent(in), contiguous :: u(:, :), v(:, :)  !< (longitude, level) [m s-1]
    real(wp) :: square
    integer :: i, k

    do k = 1, size(u, 2)
      square = 0
      do i = 1, size(u, 1)
        square = max(square, u(i, k)**2 + v(i, k)**2)
      end do
      self%speed(k, j) = sqrt(square)
    end do
  end subroutine measure

  !> The highest that the sub-steps must resolve at each latitude: an inertial oscillation that the wind carries along
  !> at the shortest resolved wavelength [m s-1].
  pure function frequency(self)
    class(courant_limit), intent(in) :: self
    real(dp) :: frequency(size(self%coriolis))
    integer :: j

    frequency = [(maxval(self%speed(:, j)*self%spared) + self%coriolis(j), j=1, size(frequency))]
  end function frequency

  !> Sets the rates for the coming step.
  pure subroutine prepare(self, substep)
    class(courant_limit), intent(inout) :: self
    real(dp), intent(in) :: substep  !< over the radius [s m-1]
    real(wp) :: allowance(size(self%coriolis))
    integer :: j, k

    allowance = real(stable_turn/substep, wp) - self%coriolis
    do k = 1, size(self%wind)
      j = maxloc(self%speed(k, :)*self%truncation - allowance, dim=1)
      self%wind(k) = self%speed(k, j)
      self%allowance(k) = allowance(j)
    end do
  end subroutine prepare

  !> Of the extra damping of `count` coefficients from `first` on, at level `k` [m s-1].
  pure function rate(self, k, first, count)
    class(courant_limit), intent(in) :: self
    integer, intent(in) :: k, first, count
    real(wp) :: rate(count)

    associate (last => first + count - 1)
      rate = max(0.0_wp, margin*(self%wind(k)*self%degree(first:last) - self%allowance(k)) - self%diffusion(first:last))
    end associate
  end function rate
end module ec_courant_limit
