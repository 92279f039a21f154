!> The motion of air over one time step, gathered by the core for the tracers. Fields are at cell centres.
module ec_air_motion
  use ec_kinds, only: wp
  implicit none (type, external)
  private

  !> Time integrals on the unit sphere, per unit of sigma, as (longitude, level, latitude) [Pa].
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

    allocate (self%eastward(longitudes, levels, latitudes), self%old_pressure(longitudes, latitudes), source=0.0_wp)
    allocate (self%northward, self%outflow, source=self%eastward)
  end subroutine allocate_motion

  !> Adds one instant to the integrals of latitude `j`.
  pure subroutine gather(self, j, restart, weight, wind, outflow)
    class(air_motion), intent(inout) :: self
    integer, intent(in) :: j
    logical, intent(in) :: restart     !< this is the step's first instant
    real(wp), intent(in) :: weight(:)  !< surface pressure times the time that the instant stands for [Pa s m-1]
    real(wp), intent(in) :: wind(size(weight), size(self%outflow, 2), 2)  !< [m s-1]
    real(wp), intent(in) :: outflow(size(weight), size(self%outflow, 2))  !< [m s-1]

    call add_weighted(size(weight), size(outflow, 2), restart, weight, wind(:, :, 1), self%eastward(:, :, j))
    call add_weighted(size(weight), size(outflow, 2), restart, weight, wind(:, :, 2), self%northward(:, :, j))
    call add_weighted(size(weight), size(outflow, 2), restart, weight, outflow, self%outflow(:, :, j))
  end subroutine gather

  pure subroutine add_weighted(points, levels, restart, weight, values, total)
    integer, intent(in) :: points, levels
    logical, intent(in) :: restart
    real(wp), intent(in) :: weight(points), values(points, levels)
    real(wp), intent(inout) :: total(points, levels)
    integer :: k

    do k = 1, levels
      if (restart) then
        total(:, k) = weight*values(:, k)
      else
        total(:, k) = total(:, k) + weight*values(:, k)
      end if
    end do
  end subroutine add_weighted
end module ec_air_motion
