!> Named arrays: the form in which tables and restarts pass between the model's parts and its files.
module ec_field_set
  use ec_kinds, only: sp, dp
  use ec_errors, only: error_type, bad_input
  use ec_text, only: to_text
  implicit none (type, external)
  private

  integer, parameter, public :: highest_rank = 4

  type, public :: named_field
    character(len=:), allocatable :: name
    integer, allocatable :: extents(:)
    real(dp), allocatable :: values(:)  !< in array element order
    logical :: single = .false.         !< the values came from single precision, which holds them exactly
    real(sp), allocatable :: singles(:)  !< those values, in a set that is `write_only`; `values` is then empty
  end type named_field

  type, public :: field_set
    character(len=:), allocatable :: origin  !< the file it was read from, for messages
    integer :: count = 0
    logical :: write_only = .false.  !< it goes straight to a restart file, so single precision need not be widened
    type(named_field), allocatable :: fields(:)
  contains
    generic :: put => put_single, put_double
    generic :: get => get_single, get_double
    procedure :: add, find, has, extent
    procedure, private :: put_single, put_double, get_single, get_double, locate
  end type field_set

contains

  !> The position of a field, or 0.
  pure integer function find(self, name)
    class(field_set), intent(in) :: self
    character(len=*), intent(in) :: name

    do find = self%count, 1, -1
      if (self%fields(find)%name == name) return
    end do
  end function find

  pure logical function has(self, name)
    class(field_set), intent(in) :: self
    character(len=*), intent(in) :: name

    has = self%find(name) > 0
  end function has

  !> A field's length along one dimension, or 0 if it has none such.
  pure integer function extent(self, name, dimension)
    class(field_set), intent(in) :: self
    character(len=*), intent(in) :: name
    integer, intent(in) :: dimension
    integer :: at

    extent = 0
    at = self%find(name)
    if (at == 0) return
    if (dimension <= size(self%fields(at)%extents)) extent = self%fields(at)%extents(dimension)
  end function extent

  !> Makes room for a field, in place of any of that name, and returns its position.
  subroutine add(self, name, extents, single, at)
    class(field_set), intent(inout) :: self
    character(len=*), intent(in) :: name
    integer, intent(in) :: extents(:)
    logical, intent(in) :: single
    integer, intent(out) :: at
    integer, parameter :: growth = 128
    type(named_field), allocatable :: larger(:)

    if (.not. allocated(self%fields)) allocate (self%fields(growth))
    at = self%find(name)
    if (at == 0) then
      if (self%count == size(self%fields)) then
        allocate (larger(self%count + growth))
        larger(:self%count) = self%fields
        call move_alloc(larger, self%fields)
      end if
      self%count = self%count + 1
      at = self%count
    end if
    associate (field => self%fields(at))
      field%name = name
      field%extents = extents
      field%single = single
      if (allocated(field%values)) deallocate (field%values)
      if (allocated(field%singles)) deallocate (field%singles)
      allocate (field%values(merge(0, product(extents), single .and. self%write_only)))
    end associate
  end subroutine add

  subroutine put_single(self, name, array)
    class(field_set), intent(inout) :: self
    character(len=*), intent(in) :: name
    real(sp), intent(in), contiguous, target :: array(..)
    real(sp), pointer, contiguous :: flat(:)
    integer :: at

    call self%add(name, shape(array), .true., at)
    if (size(array) == 0) return
    flat => flat_single(array)
    if (self%write_only) then
      self%fields(at)%singles = flat
    else
      self%fields(at)%values(:) = real(flat, dp)
    end if
  end subroutine put_single

  subroutine put_double(self, name, array)
    class(field_set), intent(inout) :: self
    character(len=*), intent(in) :: name
    real(dp), intent(in), contiguous, target :: array(..)
    real(dp), pointer, contiguous :: flat(:)
    integer :: at

    call self%add(name, shape(array), .false., at)
    if (size(array) == 0) return
    flat => flat_double(array)
    self%fields(at)%values(:) = flat
  end subroutine put_double

  !> Fills `array`, which must already have the field's shape.
  subroutine get_single(self, name, array, error)
    class(field_set), intent(in) :: self
    character(len=*), intent(in) :: name
    real(sp), intent(inout), contiguous, target :: array(..)
    type(error_type), intent(inout) :: error
    real(sp), pointer, contiguous :: flat(:)
    integer :: at

    call self%locate(name, shape(array), at, error)
    if (at == 0 .or. size(array) == 0) return
    flat => flat_single(array)
    flat = real(self%fields(at)%values, sp)
  end subroutine get_single

  subroutine get_double(self, name, array, error)
    class(field_set), intent(in) :: self
    character(len=*), intent(in) :: name
    real(dp), intent(inout), contiguous, target :: array(..)
    type(error_type), intent(inout) :: error
    real(dp), pointer, contiguous :: flat(:)
    integer :: at

    call self%locate(name, shape(array), at, error)
    if (at == 0 .or. size(array) == 0) return
    flat => flat_double(array)
    flat = self%fields(at)%values
  end subroutine get_double

  !> The position of a field of the given shape, or 0 and an error.
  subroutine locate(self, name, extents, at, error)
    class(field_set), intent(in) :: self
    character(len=*), intent(in) :: name
    integer, intent(in) :: extents(:)
    integer, intent(out) :: at
    type(error_type), intent(inout) :: error
    character(len=:), allocatable :: origin

    origin = "the set of fields"
    if (allocated(self%origin)) origin = self%origin
    at = self%find(name)
    if (at == 0) then
      call error%raise(bad_input, origin//" has no field '"//name//"'")
    else if (shape_text(self%fields(at)%extents) /= shape_text(extents)) then
      call error%raise(bad_input, origin//": field '"//name//"' has shape "//shape_text(self%fields(at)%extents) &
                       //", but "//shape_text(extents)//" is needed")
      at = 0
    end if
  end subroutine locate

  pure function shape_text(extents) result(text)
    integer, intent(in) :: extents(:)
    character(len=:), allocatable :: text
    integer :: i

    text = ""
    do i = 1, size(extents)
      if (i > 1) text = text//", "
      text = text//to_text(extents(i))
    end do
    text = "("//text//")"
  end function shape_text

  function flat_single(array) result(flat)
    use, intrinsic :: iso_c_binding, only: c_f_pointer, c_loc
    real(sp), intent(in), target :: array(..)
    real(sp), pointer, contiguous :: flat(:)

    call c_f_pointer(c_loc(array), flat, [size(array)])
  end function flat_single

  function flat_double(array) result(flat)
    use, intrinsic :: iso_c_binding, only: c_f_pointer, c_loc
    real(dp), intent(in), target :: array(..)
    real(dp), pointer, contiguous :: flat(:)

    call c_f_pointer(c_loc(array), flat, [size(array)])
  end function flat_double
end module ec_field_set
