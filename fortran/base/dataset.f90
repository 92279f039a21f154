!> Arrays with the names of their dimensions, a unit and a description: a result that explains itself.
module ec_dataset
  use ec_kinds, only: dp
  use ec_field_set, only: field_set
  implicit none (type, external)
  private

  type, public :: field_label
    character(len=:), allocatable :: dimensions  !< fastest first, between blanks
    character(len=:), allocatable :: units, long_name
  end type field_label

  type, public :: dataset
    type(field_set) :: arrays
    type(field_label), allocatable :: labels(:)  !< in the order of the arrays
  contains
    procedure :: add, scalar
  end type dataset

contains

  subroutine add(self, name, dimensions, units, long_name, values)
    class(dataset), intent(inout) :: self
    character(len=*), intent(in) :: name, dimensions, units, long_name
    real(dp), intent(in), contiguous :: values(..)
    type(field_label), allocatable :: longer(:)

    call self%arrays%put(name, values)
    allocate (longer(self%arrays%count))
    if (allocated(self%labels)) longer(:size(self%labels)) = self%labels
    associate (label => longer(self%arrays%find(name)))
      label%dimensions = dimensions
      label%units = units
      label%long_name = long_name
    end associate
    call move_alloc(longer, self%labels)
  end subroutine add

  !> The value of a field without dimensions, which must be there.
  pure real(dp) function scalar(self, name)
    class(dataset), intent(in) :: self
    character(len=*), intent(in) :: name

    scalar = self%arrays%fields(self%arrays%find(name))%values(1)
  end function scalar
end module ec_dataset
