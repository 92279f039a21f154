!> The motion of air over one time step, gathered by the core for the tracers. Fields are at cell centres.
module ec_air_motion
  use ec_kinds, only: wp
  implicit none (type, external)
  private

  !> Time integrals on the unit sphere, per unit of sigma, as (longitude, latitude, level) [Pa].
  type, public :: air_motion
    real(wp), allocatable :: eastward(:, :, :), northward(:, :, :)  !< of surface pressure times wind
    real(wp), allocatable :: outflow(:, :, :)                       !< of the divergence of that
    real(wp), allocatable :: old_pressure(:, :)                     !< at the surface, when the step began
  contains
    procedure :: allocate => allocate_motion
    procedure :: gather
  end type air_motion

contains

  subroutine allocate_motion(self, longitudes, levels, latitudes)
    class(air_motion), intent(out) :: self
    integer, intent(in) :: longitudes, levels, latitudes

    allocate (self%eastward(longitudes, latitudes, levels), self%old_pressure(longitudes, latitudes), source=0.0_wp)
    allocate (self%northward, self%outflow, source=self%eastward)
  end subroutine allocate_motion

  !> Adds one instant to the integrals of latitude `j`.
  pure subroutine gather(self, j, restart, weight, wind, outflow)
    class(air_motion), intent(inout) :: self
    integer, intent(in) :: j
    logical, intent(in) :: restart     !< this is the step's first instant
    real(wp), intent(in), contiguous :: weight(:)  !< surface pressure times the time the instant stands for [Pa s m-1]
    real(wp), intent(in) :: wind(size(weight), size(self%outflow, 3), 2)  !< [m s-1]
    real(wp), intent(in) :: outflow(size(weight), size(self%outflow, 3))  !< [m s-1]
    integer :: k

    do k = 1, size(outflow, 2)
      if (restart) then
        self%eastward(:, j, k) = weight*wind(:, k, 1)
        self%northward(:, j, k) = weight*wind(:, k, 2)
        self%outflow(:, j, k) = weight*outflow(:, k)
      else
        self%eastward(:, j, k) = self%eastward(:, j, k) + weight*wind(:, k, 1)
        self%northward(:, j, k) = self%northward(:, j, k) + weight*wind(:, k, 2)
        self%outflow(:, j, k) = self%outflow(:, j, k) + weight*outflow(:, k)
      end if
    end do
  end subroutine gather
end module ec_air_motion
