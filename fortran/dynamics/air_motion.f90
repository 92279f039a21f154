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
    !> The three integrals until they are complete, as (longitude, level, integral, latitude), which suits the core's cache.
    real(wp), allocatable, private :: partial(:, :, :, :)
  contains
    procedure :: allocate => allocate_motion
    procedure :: gather, complete
  end type air_motion

contains

  subroutine allocate_motion(self, longitudes, levels, latitudes)
    class(air_motion), intent(out) :: self
    integer, intent(in) :: longitudes, levels, latitudes

    allocate (self%eastward(longitudes, latitudes, levels), self%old_pressure(longitudes, latitudes), source=0.0_wp)
    allocate (self%northward, self%outflow, source=self%eastward)
    allocate (self%partial(longitudes, levels, 3, latitudes), source=0.0_wp)
  end subroutine allocate_motion

  !> Adds one instant to the integrals of latitude `j`.
  pure subroutine gather(self, j, restart, weight, wind, outflow)
    class(air_motion), intent(inout) :: self
    integer, intent(in) :: j
    logical, intent(in) :: restart     !< this is the step's first instant
    real(wp), intent(in), contiguous :: weight(:)  !< surface pressure times the time the instant stands for [Pa s m-1]
    real(wp), intent(in) :: wind(size(weight), size(self%outflow, 3), 2)  !< [m s-1]
    real(wp), intent(in) :: outflow(size(weight), size(self%outflow, 3))  !< [m s-1]

    call accumulate(size(weight), 2*size(outflow, 2), restart, weight, wind, self%partial(:, :, :2, j))
    call accumulate(size(weight), size(outflow, 2), restart, weight, outflow, self%partial(:, :, 3, j))
  end subroutine gather

  pure subroutine accumulate(points, rows, restart, weight, values, sums)
    integer, intent(in) :: points, rows
    logical, intent(in) :: restart
    real(wp), intent(in) :: weight(points), values(points, rows)
    real(wp), intent(inout) :: sums(points, rows)
    integer :: row

    do row = 1, rows
      if (restart) then
        sums(:, row) = weight*values(:, row)
      else
        sums(:, row) = sums(:, row) + weight*values(:, row)
      end if
    end do
  end subroutine accumulate

  !> As `gather`, for the step's last instant.
  pure subroutine complete(self, j, weight, wind, outflow)
    class(air_motion), intent(inout) :: self
    integer, intent(in) :: j
    real(wp), intent(in), contiguous :: weight(:)
    real(wp), intent(in) :: wind(size(weight), size(self%outflow, 3), 2), outflow(size(weight), size(self%outflow, 3))
    integer :: k

    do k = 1, size(outflow, 2)
      self%eastward(:, j, k) = self%partial(:, k, 1, j) + weight*wind(:, k, 1)
      self%northward(:, j, k) = self%partial(:, k, 2, j) + weight*wind(:, k, 2)
      self%outflow(:, j, k) = self%partial(:, k, 3, j) + weight*outflow(:, k)
    end do
  end subroutine complete
end module ec_air_motion
