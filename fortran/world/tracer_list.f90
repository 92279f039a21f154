!> The list in which each part of the GCM declares the tracers that the wind carries for it, and their place in
!> restarts. They are found there by name, so a restart may have more of them, or fewer, or another order.
module ec_tracer_list
  use ec_kinds, only: wp, dp
  use ec_errors, only: error_type
  use ec_field_set, only: field_set
  implicit none (type, external)
  private

  !> The slots of water, which a moist atmosphere declares first.
  integer, parameter, public :: vapour = 1, cloud_liquid = 2, cloud_ice = 3, water_tracers = 3

  character(len=*), parameter :: values = "dynamics_tracers", position_of = "tracer_position_"  !< in a restart
  !> The order in a restart that does not name its tracers.
  character(len=*), parameter :: unnamed(*) = [character(len=12) :: "vapour", "cloud_liquid", "cloud_ice", "co2_ice"]

  type :: tracer
    character(len=64) :: name
    real(wp) :: initial  !< per mass of dry air [kg kg-1]
  end type tracer

  !> Fields are (longitude, level, latitude, slot).
  type, public :: tracer_list
    integer :: count = 0
    type(tracer), allocatable, private :: tracers(:)
  contains
    procedure :: add, add_water, slot_of, start, save, restore
  end type tracer_list

contains

  pure subroutine add(self, slot, name, initial)
    class(tracer_list), intent(inout) :: self
    integer, intent(out) :: slot
    character(len=*), intent(in) :: name
    real(wp), intent(in) :: initial  !< in a new run, and after a restart that lacks it [kg kg-1]

    slot = self%slot_of(name)
    if (slot > 0) return
    if (.not. allocated(self%tracers)) allocate (self%tracers(0))
    self%tracers = [self%tracers, tracer(name, initial)]
    self%count = self%count + 1
    slot = self%count
  end subroutine add

  pure subroutine add_water(self)
    class(tracer_list), intent(inout) :: self
    integer :: i, slot

    do i = 1, water_tracers
      call self%add(slot, unnamed(i), 0.0_wp)
    end do
  end subroutine add_water

  !> The slot of the tracer with this name, or 0 if none was declared.
  pure integer function slot_of(self, name) result(slot)
    class(tracer_list), intent(in) :: self
    character(len=*), intent(in) :: name

    do slot = self%count, 1, -1
      if (self%tracers(slot)%name == name) return
    end do
  end function slot_of

  pure subroutine start(self, fields)
    class(tracer_list), intent(in) :: self
    real(wp), intent(out) :: fields(:, :, :, :)
    integer :: i

    do i = 1, self%count
      fields(:, :, :, i) = self%tracers(i)%initial
    end do
  end subroutine start

  subroutine save(self, fields, set)
    class(tracer_list), intent(in) :: self
    real(wp), intent(in), contiguous :: fields(:, :, :, :)
    type(field_set), intent(inout) :: set
    integer :: i

    if (self%count > 0) call set%put(values, fields)
    do i = 1, self%count
      call set%put(position_of//trim(self%tracers(i)%name), real(i, dp))
    end do
  end subroutine save

  subroutine restore(self, set, fields, error)
    class(tracer_list), intent(in) :: self
    type(field_set), intent(in) :: set
    real(wp), intent(out) :: fields(:, :, :, :)
    type(error_type), intent(inout) :: error
    real(wp), allocatable :: stored(:, :, :, :)
    real(dp) :: position
    integer :: i

    call self%start(fields)
    if (self%count == 0) return
    allocate (stored(size(fields, 1), size(fields, 2), size(fields, 3), set%extent(values, 4)), source=0.0_wp)
    call set%get(values, stored, error)
    do i = 1, self%count
      position = 0
      if (set%has(position_of//trim(self%tracers(i)%name))) then
        call set%get(position_of//trim(self%tracers(i)%name), position, error)
      else if (.not. set%has(position_of//trim(unnamed(vapour)))) then
        position = findloc(unnamed == self%tracers(i)%name, .true., dim=1)
      end if
      if (position >= 1 .and. position <= size(stored, 4)) fields(:, :, :, i) = stored(:, :, :, nint(position))
    end do
  end subroutine restore
end module ec_tracer_list
