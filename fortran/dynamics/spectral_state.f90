!> One time level of the atmosphere in spectral space, or its tendency. Fields are (coefficient, level).
!>
!> The core works on the unit sphere: vorticity, divergence and every rate are multiplied by the planet's radius,
!> and times are divided by it.
module ec_spectral_state
  use ec_kinds, only: wp
  use ec_errors, only: error_type
  use ec_field_set, only: field_set
  implicit none (type, external)
  private

  type, public :: spectral_state
    real(wp), allocatable :: vorticity(:, :), divergence(:, :)  !< [m s-1]
    real(wp), allocatable :: temperature(:, :)                  !< less the reference temperature [K]
    real(wp), allocatable :: log_pressure(:)                    !< ln(surface pressure / its global mean) [1]
  contains
    procedure :: allocate => allocate_state
    procedure :: save, restore, rescale_step
  end type spectral_state

contains

  subroutine allocate_state(self, coefficients, levels)
    class(spectral_state), intent(out) :: self
    integer, intent(in) :: coefficients, levels

    allocate (self%vorticity(coefficients, levels), self%log_pressure(coefficients), source=0.0_wp)
    allocate (self%divergence, self%temperature, source=self%vorticity)
  end subroutine allocate_state

  !> Moves this time level along the line through `current`, so that it lies `ratio` times as far before it.
  pure subroutine rescale_step(self, current, ratio)
    class(spectral_state), intent(inout) :: self
    type(spectral_state), intent(in) :: current
    real(wp), intent(in) :: ratio

    self%vorticity(:, :) = current%vorticity + ratio*(self%vorticity - current%vorticity)
    self%divergence(:, :) = current%divergence + ratio*(self%divergence - current%divergence)
    self%temperature(:, :) = current%temperature + ratio*(self%temperature - current%temperature)
    self%log_pressure(:) = current%log_pressure + ratio*(self%log_pressure - current%log_pressure)
  end subroutine rescale_step

  subroutine save(self, prefix, set)
    class(spectral_state), intent(in) :: self
    character(len=*), intent(in) :: prefix
    type(field_set), intent(inout) :: set

    call set%put(prefix//"vorticity", self%vorticity)
    call set%put(prefix//"divergence", self%divergence)
    call set%put(prefix//"temperature", self%temperature)
    call set%put(prefix//"log_pressure", self%log_pressure)
  end subroutine save

  subroutine restore(self, prefix, set, error)
    class(spectral_state), intent(inout) :: self
    character(len=*), intent(in) :: prefix
    type(field_set), intent(in) :: set
    type(error_type), intent(inout) :: error

    call set%get(prefix//"vorticity", self%vorticity, error)
    call set%get(prefix//"divergence", self%divergence, error)
    call set%get(prefix//"temperature", self%temperature, error)
    call set%get(prefix//"log_pressure", self%log_pressure, error)
  end subroutine restore
end module ec_spectral_state
