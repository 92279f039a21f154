!> The place that makes oceans. `ocean.kind` names one of this list, and the first is the default.
module ec_ocean_kinds
  use ec_ekman_ocean, only: ekman_ocean
  use ec_full_ocean, only: full_ocean
  use ec_no_ocean, only: no_ocean
  use ec_ocean, only: ocean_type
  use ec_prescribed_ocean, only: prescribed_ocean
  use ec_slab_ocean, only: slab_ocean
  use ec_world, only: declarations
  implicit none (type, external)
  private
  public :: declare_oceans, make_ocean

  integer, parameter :: most_kinds = 16

  type :: ocean_kind
    character(len=:), allocatable :: name, meaning
    class(ocean_type), allocatable :: ocean
  end type ocean_kind

contains

  subroutine list_oceans(kinds, count)
    type(ocean_kind), intent(out) :: kinds(most_kinds)
    integer, intent(out) :: count

    count = 0
    call add("slab", slab_ocean(), "is a mixed layer with no currents")
    call add("ekman", ekman_ocean(), "has two layers that carry heat")
    call add("none", no_ocean(), "leaves dry land")
    call add("full", full_ocean(), "has 20 levels")
    call add("prescribed", prescribed_ocean(), "holds the SST and the ice fixed")

  contains

    subroutine add(name, ocean, meaning)
      character(len=*), intent(in) :: name, meaning
      class(ocean_type), intent(in) :: ocean

      count = count + 1
      kinds(count)%name = name
      kinds(count)%meaning = meaning
      allocate (kinds(count)%ocean, source=ocean)
    end subroutine add
  end subroutine list_oceans

  !> `ocean.kind`, and what every kind declares.
  subroutine declare_oceans(declared)
    type(declarations), intent(inout) :: declared
    type(ocean_kind) :: kinds(most_kinds)
    character(len=:), allocatable :: names, help
    integer :: count, i

    call list_oceans(kinds, count)
    names = ""
    help = ""
    do i = 1, count
      names = names//" "//kinds(i)%name
      help = help//"; "//kinds(i)%name//" "//kinds(i)%meaning
    end do
    call declared%keys%choice("ocean.kind", names(2:), help(3:))
    do i = 1, count
      call declared%keys%only_if("ocean.kind="//kinds(i)%name)
      call kinds(i)%ocean%declare(declared)
      call declared%keys%end_if()
    end do
  end subroutine declare_oceans

  !> Allocates an ocean of the named kind, for the sea to declare and initialise.
  subroutine make_ocean(name, ocean)
    character(len=*), intent(in) :: name  !< a value of `ocean.kind`
    class(ocean_type), allocatable, intent(out) :: ocean
    type(ocean_kind) :: kinds(most_kinds)
    integer :: count, i

    call list_oceans(kinds, count)
    do i = 1, count
      if (kinds(i)%name == name) call move_alloc(kinds(i)%ocean, ocean)
    end do
  end subroutine make_ocean
end module ec_ocean_kinds
