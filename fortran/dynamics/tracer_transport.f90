!> Moves tracers in flux form by three sweeps: zonal, meridional, vertical. The air moves with them from sweep to
!> sweep (Easter 1993), so each sweep conserves tracer mass, makes no new extremum and keeps a uniform tracer uniform.
module ec_tracer_transport
  use, intrinsic :: ieee_arithmetic, only: ieee_support_underflow_control, ieee_get_underflow_mode, &
                                           ieee_set_underflow_mode
  use ec_kinds, only: wp
  use ec_errors, only: error_type, run_failed
  use ec_text, only: to_text
  use ec_sphere_grid, only: sphere_grid
  use ec_sigma_levels, only: sigma_levels
  use ec_air_motion, only: air_motion
  use ec_horizontal_transport, only: horizontal_transport, new_horizontal_transport, sweep_report, most_cycles
  use ec_vertical_transport, only: vertical_transport, new_vertical_transport
  implicit none (type, external)
  private
  public :: new_tracer_transport

  type, public :: tracer_transport
    private
    type(sphere_grid) :: grid
    type(horizontal_transport) :: horizontal
    type(vertical_transport) :: vertical
    type(sweep_report), allocatable :: by_level(:), by_latitude(:)
    real(wp), allocatable :: shift(:, :)  !< makes a column's outflow equal the fall of its surface pressure [Pa]
  contains
    procedure :: move, cycles
  end type tracer_transport

contains

  pure function new_tracer_transport(grid, levels) result(self)
    type(sphere_grid), intent(in) :: grid
    type(sigma_levels), intent(in) :: levels
    type(tracer_transport) :: self

    self%grid = grid
    self%horizontal = new_horizontal_transport(grid)
    self%vertical = new_vertical_transport(grid%longitudes, levels)
    allocate (self%by_level(levels%count), self%by_latitude(grid%latitudes))
    allocate (self%shift(grid%longitudes, grid%latitudes), source=0.0_wp)
  end function new_tracer_transport

  !> The most cycles into which any level or latitude divided the last step.
  pure integer function cycles(self)
    class(tracer_transport), intent(in) :: self

    cycles = max(maxval(self%by_level%cycles), maxval(self%by_latitude%cycles))
  end function cycles

  !> Carries the tracers through one time step. Over a violent storm, the horizontal sweeps would empty a cell before the
  !> vertical one could refill it, so all three then take the step in parts.
  subroutine move(self, motion, new_pressure, tracers, error)
    class(tracer_transport), intent(inout) :: self
    type(air_motion), intent(inout) :: motion                   !< its outflow may change
    real(wp), intent(in), contiguous :: new_pressure(:, :)      !< at the surface [Pa]
    real(wp), intent(inout), contiguous :: tracers(:, :, :, :)  !< [kg kg-1]
    type(error_type), intent(inout) :: error
    type(air_motion) :: piece
    real(wp), allocatable :: reached(:, :)  !< the surface pressure after a part [Pa]
    integer :: parts, part

    if (size(tracers, 4) == 0) return
    parts = count_parts(motion)
    if (parts == 1) then
      call move_at_once(self, motion, new_pressure, tracers, error)
      return
    end if
    piece%eastward = motion%eastward/parts
    piece%northward = motion%northward/parts
    reached = motion%old_pressure
    do part = 1, parts
      piece%outflow = motion%outflow/parts
      piece%old_pressure = reached
      reached = new_pressure + (motion%old_pressure - new_pressure)*(real(parts - part, wp)/parts)
      call move_at_once(self, piece, reached, tracers, error)
      if (error%failed()) return
    end do
  end subroutine move

  !> A flow that needs more than the most parts is left for the sweeps to refuse.
  pure integer function count_parts(motion) result(parts)
    type(air_motion), intent(in) :: motion
    real(wp), parameter :: most_outflow = 0.7_wp  !< of a cell's air, in one part [1]
    integer, parameter :: most_parts = 8
    real(wp) :: outflow(size(motion%outflow, 1), size(motion%outflow, 2)), need
    integer :: k

    outflow = 0
    do k = 1, size(motion%outflow, 3)
      outflow = max(outflow, motion%outflow(:, :, k))
    end do
    need = maxval(outflow/motion%old_pressure)/most_outflow
    parts = most_parts
    if (need < most_parts) parts = max(1, ceiling(need))
  end function count_parts

  subroutine move_at_once(self, motion, new_pressure, tracers, error)
    type(tracer_transport), intent(inout) :: self
    type(air_motion), intent(inout) :: motion                   !< its outflow becomes the one that the tracers felt
    real(wp), intent(in), contiguous :: new_pressure(:, :)      !< at the surface [Pa]
    real(wp), intent(inout), contiguous :: tracers(:, :, :, :)  !< [kg kg-1]
    type(error_type), intent(inout) :: error
    integer :: j, k

    !$omp parallel
    call sweep(self, motion, new_pressure, tracers)
    !$omp end parallel
    if (self%cycles() <= most_cycles) return
    k = maxloc(self%by_level%cycles, dim=1)
    j = maxloc(self%by_latitude%cycles, dim=1)
    if (self%by_level(k)%cycles > most_cycles) then
      call give_up(self%by_level(k)%worst(1), self%by_level(k)%worst(2), k)
    else
      call give_up(self%by_latitude(j)%worst(1), j, self%by_latitude(j)%worst(2))
    end if
  contains
    subroutine give_up(longitude, latitude, level)
      integer, intent(in) :: longitude, latitude, level

      call error%raise(run_failed, "tracer transport needs more than "//to_text(most_cycles)//" cycles in a step at " &
                       //self%grid%place(longitude, latitude)//", level "//to_text(level))
    end subroutine give_up
  end subroutine move_at_once

  !> All threads call this together. The tails of cloud fields underflow, and subnormal numbers are very slow, so
  !> each thread has them flushed to zero meanwhile.
  subroutine sweep(self, motion, new_pressure, tracers)
    type(tracer_transport), intent(inout) :: self
    type(air_motion), intent(inout) :: motion
    real(wp), intent(in), contiguous :: new_pressure(:, :)
    real(wp), intent(inout), contiguous :: tracers(:, :, :, :)
    integer :: j, k
    logical :: gradual

    if (ieee_support_underflow_control(1.0_wp)) then
      call ieee_get_underflow_mode(gradual)
      call ieee_set_underflow_mode(.false.)
    end if
    !$omp do schedule(static)
    do j = 1, size(self%by_latitude)
      self%shift(:, j) = motion%old_pressure(:, j) - new_pressure(:, j)
      do k = 1, size(self%by_level)
        self%shift(:, j) = self%shift(:, j) - self%vertical%thickness(k)*motion%outflow(:, j, k)
      end do
    end do
    !$omp do schedule(dynamic)
    do k = 1, size(self%by_level)
      call self%horizontal%move(k, self%shift, motion, tracers, self%by_level(k))
    end do
    if (all(self%by_level%cycles <= most_cycles)) then
      !$omp do schedule(static)
      do j = 1, size(self%by_latitude)
        call self%vertical%move(j, motion, new_pressure(:, j), tracers, self%by_latitude(j))
      end do
      !$omp end do nowait
    end if
    if (ieee_support_underflow_control(1.0_wp)) call ieee_set_underflow_mode(gradual)
  end subroutine sweep
end module ec_tracer_transport
