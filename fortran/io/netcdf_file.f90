!> The one netCDF layer. After a failure, further calls do nothing, so a caller checks once, after `close`.
!> Files are written in the classic format: it takes no locks, so a reader never disturbs a run.
module ec_netcdf_file
  use, intrinsic :: iso_c_binding, only: c_int, c_size_t, c_char, c_ptr, c_null_char, c_f_pointer, c_associated
  use netcdf, only: nf90_create, nf90_open, nf90_close, nf90_enddef, nf90_def_dim, nf90_def_var, nf90_put_att, &
                    nf90_get_att, nf90_put_var, nf90_get_var, nf90_inq_varid, nf90_inq_dimid, nf90_inquire, &
                    nf90_inquire_variable, nf90_inquire_dimension, nf90_inquire_attribute, nf90_strerror, &
                    nf90_set_fill, nf90_noerr, nf90_clobber, nf90_64bit_offset, nf90_write, nf90_nowrite, &
                    nf90_global, nf90_float, nf90_double, nf90_char, nf90_string, nf90_max_name, nf90_nofill, &
                    nf90_byte, nf90_ubyte, nf90_short, nf90_ushort, nf90_int, nf90_uint, nf90_fill_short, &
                    nf90_fill_int, nf90_fill_double
  use ec_kinds, only: dp, i8
  use ec_errors, only: error_type, bad_input, run_failed
  use ec_field_set, only: field_set, highest_rank
  use ec_text, only: string, to_text
  implicit none (type, external)
  private
  public :: read_fields, is_netcdf

  integer, parameter, public :: unlimited = 0
  character(len=*), parameter, public :: global = ""  !< in place of a variable's name, for the file's attributes

  type, public :: netcdf_file
    type(error_type) :: error
    character(len=:), allocatable, private :: path
    integer, private :: id = -1
    logical, private :: writing = .false.
  contains
    procedure :: create, open, close, end_definitions, add_dimension, add_variable, set_attribute, attribute
    procedure :: dimension_length, write_values, read_values, write_all, read_all
    procedure :: numbers, list_variables, list_dimensions, point_count, integer_bits, read_slab, default_fill, has_real
    procedure, private :: check, variable_id, variable_extents
  end type netcdf_file

  ! netcdf-fortran cannot read the string attributes of netCDF-4.
  interface
    integer(c_int) function nc_get_att_string(file, variable, name, strings) bind(c)
      import :: c_int, c_char, c_ptr
      implicit none (type, external)
      integer(c_int), value :: file, variable
      ! allow(assumed-size)
      character(kind=c_char), intent(in) :: name(*)
      type(c_ptr), intent(out) :: strings(1)
    end function nc_get_att_string
    integer(c_int) function nc_free_string(count, strings) bind(c)
      import :: c_int, c_size_t, c_ptr
      implicit none (type, external)
      integer(c_size_t), value :: count
      type(c_ptr), intent(inout) :: strings(1)
    end function nc_free_string
  end interface

contains

  !> Reads every numeric variable of a file.
  subroutine read_fields(path, set, error)
    character(len=*), intent(in) :: path
    type(field_set), intent(out) :: set
    type(error_type), intent(inout) :: error
    type(netcdf_file) :: file

    call file%open(path, writing=.false.)
    call file%read_all(set)
    call file%close(error)
  end subroutine read_fields

  !> By the signature that starts the file.
  logical function is_netcdf(path)
    character(len=*), intent(in) :: path
    character(len=4) :: signature
    integer :: unit, status

    signature = ""
    open (newunit=unit, file=path, access="stream", status="old", action="read", iostat=status)
    if (status == 0) then
      read (unit, iostat=status) signature
      if (status /= 0) signature = ""
      close (unit)
    end if
    is_netcdf = (signature(:3) == "CDF" .and. signature(4:) < " ") .or. signature(2:) == "HDF"
  end function is_netcdf

  subroutine create(self, path)
    class(netcdf_file), intent(out) :: self
    character(len=*), intent(in) :: path
    integer :: old_mode

    self%path = path
    self%writing = .true.
    call self%check(nf90_create(local(path), ior(nf90_clobber, nf90_64bit_offset), self%id))
    if (self%error%failed()) then
      self%id = -1
    else
      call self%check(nf90_set_fill(self%id, nf90_nofill, old_mode))
    end if
  end subroutine create

  subroutine open(self, path, writing)
    class(netcdf_file), intent(out) :: self
    character(len=*), intent(in) :: path
    logical, intent(in) :: writing

    self%path = path
    self%writing = writing
    call self%check(nf90_open(local(path), merge(nf90_write, nf90_nowrite, writing), self%id))
    if (self%error%failed()) self%id = -1
  end subroutine open

  !> A path that the library cannot take for a URL, nor strip of leading blanks.
  pure function local(path) result(plain)
    character(len=*), intent(in) :: path
    character(len=:), allocatable :: plain

    plain = path
    if (index(path, "/") /= 1) plain = "./"//path
  end function local

  !> Closes the file and passes on the first failure since it was opened.
  subroutine close(self, error)
    class(netcdf_file), intent(inout) :: self
    type(error_type), intent(inout) :: error

    if (self%id /= -1) call self%check(nf90_close(self%id))
    self%id = -1
    if (self%error%failed()) call error%raise(self%error%status, self%error%message)
  end subroutine close

  subroutine end_definitions(self)
    class(netcdf_file), intent(inout) :: self

    if (.not. self%error%failed()) call self%check(nf90_enddef(self%id))
  end subroutine end_definitions

  !> Adds a dimension unless the file has it.
  subroutine add_dimension(self, name, length)
    class(netcdf_file), intent(inout) :: self
    character(len=*), intent(in) :: name
    integer, intent(in) :: length
    integer :: id

    if (self%error%failed()) return
    if (nf90_inq_dimid(self%id, name, id) /= nf90_noerr) call self%check(nf90_def_dim(self%id, name, length, id))
  end subroutine add_dimension

  subroutine add_variable(self, name, dimensions, single)
    class(netcdf_file), intent(inout) :: self
    character(len=*), intent(in) :: name
    character(len=*), intent(in) :: dimensions(:)  !< fastest first
    logical, intent(in) :: single
    integer :: ids(size(dimensions)), i, id

    do i = 1, size(dimensions)
      if (.not. self%error%failed()) call self%check(nf90_inq_dimid(self%id, trim(dimensions(i)), ids(i)))
    end do
    if (self%error%failed()) return
    call self%check(nf90_def_var(self%id, name, merge(nf90_float, nf90_double, single), ids, id), name)
  end subroutine add_variable

  !> Sets a text attribute, unless the text is blank.
  subroutine set_attribute(self, variable, name, text)
    class(netcdf_file), intent(inout) :: self
    character(len=*), intent(in) :: variable, name, text
    integer :: id

    id = self%variable_id(variable)
    if (self%error%failed() .or. text == "") return
    call self%check(nf90_put_att(self%id, id, name, trim(text)))
  end subroutine set_attribute

  !> A text attribute of the file or of a variable, or an empty string.
  function attribute(self, name, variable) result(text)
    class(netcdf_file), intent(inout) :: self
    character(len=*), intent(in) :: name
    character(len=*), intent(in), optional :: variable
    character(len=:), allocatable :: text
    type(c_ptr) :: strings(1)
    integer :: id, length, storage

    text = ""
    id = nf90_global
    if (present(variable)) id = self%variable_id(variable)
    if (self%error%failed()) return
    if (nf90_inquire_attribute(self%id, id, name, xtype=storage, len=length) /= nf90_noerr) return
    if (storage == nf90_char) then
      text = repeat(" ", length)
      call self%check(nf90_get_att(self%id, id, name, text))
      text = text(:index(text//c_null_char, c_null_char) - 1)
    else if (storage == nf90_string .and. length == 1) then
      call self%check(nc_get_att_string(self%id, id - 1, name//c_null_char, strings))
      if (self%error%failed()) return
      text = from_c(strings(1))
      call self%check(nc_free_string(1_c_size_t, strings))
    end if
  end function attribute

  function from_c(address) result(text)
    type(c_ptr), intent(in) :: address
    character(len=:), allocatable :: text
    character(kind=c_char), pointer :: letters(:)

    text = ""
    if (.not. c_associated(address)) return
    call c_f_pointer(address, letters, [huge(1)])
    do while (letters(len(text) + 1) /= c_null_char)
      text = text//letters(len(text) + 1)
    end do
  end function from_c

  !> A variable's numeric attribute, or no values.
  function numbers(self, name, variable) result(values)
    class(netcdf_file), intent(inout) :: self
    character(len=*), intent(in) :: name, variable
    real(dp), allocatable :: values(:)
    integer :: id, length, storage

    allocate (values(0))
    id = self%variable_id(variable)
    if (self%error%failed()) return
    if (nf90_inquire_attribute(self%id, id, name, xtype=storage, len=length) /= nf90_noerr) return
    if (storage == nf90_char .or. storage == nf90_string) return
    values = spread(0.0_dp, 1, length)
    call self%check(nf90_get_att(self%id, id, name, values), variable)
  end function numbers

  subroutine list_variables(self, names)
    class(netcdf_file), intent(inout) :: self
    type(string), allocatable, intent(out) :: names(:)
    character(len=nf90_max_name) :: name
    integer :: variables, id

    variables = 0
    if (.not. self%error%failed()) call self%check(nf90_inquire(self%id, nVariables=variables))
    allocate (names(variables))
    do id = 1, variables
      call self%check(nf90_inquire_variable(self%id, id, name=name))
      names(id)%text = trim(name)
    end do
  end subroutine list_variables

  !> Fastest first.
  subroutine list_dimensions(self, variable, names)
    class(netcdf_file), intent(inout) :: self
    character(len=*), intent(in) :: variable
    type(string), allocatable, intent(out) :: names(:)
    character(len=nf90_max_name) :: name
    integer, allocatable :: ids(:), extents(:)
    integer :: id, axis

    call self%variable_extents(variable, id, ids, extents)
    allocate (names(size(ids)))
    if (size(ids) > 0) call self%check(nf90_inquire_variable(self%id, id, dimids=ids))
    do axis = 1, size(ids)
      call self%check(nf90_inquire_dimension(self%id, ids(axis), name=name))
      names(axis)%text = trim(name)
    end do
  end subroutine list_dimensions

  integer(i8) function point_count(self, variable)
    class(netcdf_file), intent(inout) :: self
    character(len=*), intent(in) :: variable
    integer, allocatable :: start(:), extents(:)
    integer :: id

    call self%variable_extents(variable, id, start, extents)
    point_count = product(int(extents, i8))
  end function point_count

  !> The width of the integers that a variable is packed in, or 0.
  integer function integer_bits(self, variable) result(bits)
    class(netcdf_file), intent(inout) :: self
    character(len=*), intent(in) :: variable
    integer :: id, storage

    id = self%variable_id(variable)
    storage = nf90_double
    if (.not. self%error%failed()) call self%check(nf90_inquire_variable(self%id, id, xtype=storage))
    bits = sum(merge([8, 8, 16, 16, 32, 32], 0, storage == [nf90_byte, nf90_ubyte, nf90_short, nf90_ushort, nf90_int, nf90_uint]))
  end function integer_bits

  !> What stands in a variable where nothing was written, unless it has a fill value of its own. Bytes have none.
  function default_fill(self, variable) result(fill)
    class(netcdf_file), intent(inout) :: self
    character(len=*), intent(in) :: variable
    real(dp), allocatable :: fill(:)
    integer :: id, storage

    id = self%variable_id(variable)
    storage = nf90_byte
    if (.not. self%error%failed()) call self%check(nf90_inquire_variable(self%id, id, xtype=storage))
    fill = pack([real(dp) :: nf90_fill_short, nf90_fill_int, nf90_fill_double, nf90_fill_double], &
                storage == [nf90_short, nf90_int, nf90_float, nf90_double])
  end function default_fill

  !> Whether a variable has an attribute that is stored as a real.
  logical function has_real(self, name, variable)
    class(netcdf_file), intent(inout) :: self
    character(len=*), intent(in) :: name, variable
    integer :: storage

    has_real = nf90_inquire_attribute(self%id, self%variable_id(variable), name, xtype=storage) == nf90_noerr
    if (has_real) has_real = storage == nf90_float .or. storage == nf90_double
  end function has_real

  integer function dimension_length(self, name) result(length)
    class(netcdf_file), intent(inout) :: self
    character(len=*), intent(in) :: name
    integer :: id

    length = 0
    if (.not. self%error%failed()) call self%check(nf90_inq_dimid(self%id, name, id), name)
    if (.not. self%error%failed()) call self%check(nf90_inquire_dimension(self%id, id, len=length))
  end function dimension_length

  !> Writes a whole variable, or one record of it, from values in array element order.
  subroutine write_values(self, name, values, record)
    class(netcdf_file), intent(inout) :: self
    character(len=*), intent(in) :: name
    real(dp), intent(in) :: values(:)
    integer, intent(in), optional :: record
    integer, allocatable :: start(:), extents(:)
    integer :: id

    call self%variable_extents(name, id, start, extents, record)
    if (product(extents) /= size(values)) call self%error%raise(run_failed, self%path//": wrong shape of "//name)
    if (.not. self%error%failed()) call self%check(nf90_put_var(self%id, id, values, start, extents), name)
  end subroutine write_values

  subroutine read_values(self, name, values, record)
    class(netcdf_file), intent(inout) :: self
    character(len=*), intent(in) :: name
    real(dp), allocatable, intent(out) :: values(:)
    integer, intent(in), optional :: record
    integer, allocatable :: start(:), extents(:)
    integer :: id

    call self%variable_extents(name, id, start, extents, record)
    allocate (values(product(extents)), source=0.0_dp)
    if (.not. self%error%failed()) call self%check(nf90_get_var(self%id, id, values, start, extents), name)
  end subroutine read_values

  !> A part of a variable along the slowest of its dimensions that is longer than 1.
  subroutine read_slab(self, name, first, count, values)
    class(netcdf_file), intent(inout) :: self
    character(len=*), intent(in) :: name
    integer, intent(in) :: first, count
    real(dp), allocatable, intent(out) :: values(:)
    integer, allocatable :: start(:), extents(:)
    integer :: id, slowest

    call self%variable_extents(name, id, start, extents)
    if (self%error%failed()) return
    slowest = findloc(extents > 1, .true., dim=1, back=.true.)
    start(slowest) = first
    extents(slowest) = count
    allocate (values(product(extents)))
    call self%check(nf90_get_var(self%id, id, values, start, extents), name)
  end subroutine read_slab

  !> Defines and writes a set's fields, on dimensions that are named after their length.
  subroutine write_all(self, set)
    class(netcdf_file), intent(inout) :: self
    type(field_set), intent(in) :: set
    character(len=16) :: dimensions(highest_rank)
    integer :: i, axis

    do i = 1, set%count
      associate (field => set%fields(i))
        if (product(field%extents) == 0) cycle
        do axis = 1, size(field%extents)
          dimensions(axis) = "axis"//to_text(axis)//"_"//to_text(field%extents(axis))
          call self%add_dimension(trim(dimensions(axis)), field%extents(axis))
        end do
        call self%add_variable(field%name, dimensions(:size(field%extents)), field%single)
      end associate
    end do
    call self%end_definitions()
    do i = 1, set%count
      associate (field => set%fields(i))
        if (size(field%values) > 0) call self%write_values(field%name, field%values)
        if (.not. allocated(field%singles) .or. self%error%failed()) cycle
        call self%check(nf90_put_var(self%id, self%variable_id(field%name), field%singles, count=field%extents), field%name)
      end associate
    end do
  end subroutine write_all

  subroutine read_all(self, set)
    class(netcdf_file), intent(inout) :: self
    type(field_set), intent(out) :: set
    character(len=nf90_max_name) :: name
    integer, allocatable :: start(:), extents(:)
    integer :: variables, variable, id, storage, at

    set%origin = self%path
    variables = 0
    if (.not. self%error%failed()) call self%check(nf90_inquire(self%id, nVariables=variables))
    do variable = 1, variables
      call self%check(nf90_inquire_variable(self%id, variable, name=name, xtype=storage))
      call self%variable_extents(trim(name), id, start, extents)
      if (self%error%failed()) return
      if (storage == nf90_char .or. storage == nf90_string) cycle
      call set%add(trim(name), extents, storage == nf90_float, at)
      call self%check(nf90_get_var(self%id, id, set%fields(at)%values, start, extents), trim(name))
    end do
  end subroutine read_all

  integer function variable_id(self, name) result(id)
    class(netcdf_file), intent(inout) :: self
    character(len=*), intent(in) :: name

    id = nf90_global
    if (name /= global .and. .not. self%error%failed()) call self%check(nf90_inq_varid(self%id, name, id), name)
  end function variable_id

  !> The corner and the edges of a whole variable, or of one record.
  subroutine variable_extents(self, name, id, start, extents, record)
    class(netcdf_file), intent(inout) :: self
    character(len=*), intent(in) :: name
    integer, intent(out) :: id
    integer, allocatable, intent(out) :: start(:), extents(:)
    integer, intent(in), optional :: record
    integer :: axes, axis

    axes = 0
    id = self%variable_id(name)
    if (.not. self%error%failed()) call self%check(nf90_inquire_variable(self%id, id, ndims=axes))
    allocate (start(axes), extents(axes), source=1)
    if (self%error%failed() .or. axes == 0) return
    call self%check(nf90_inquire_variable(self%id, id, dimids=start))
    do axis = 1, axes
      call self%check(nf90_inquire_dimension(self%id, start(axis), len=extents(axis)))
    end do
    start = 1
    if (present(record)) then
      start(axes) = record
      extents(axes) = 1
    end if
  end subroutine variable_extents

  subroutine check(self, status, subject)
    class(netcdf_file), intent(inout) :: self
    integer, intent(in) :: status
    character(len=*), intent(in), optional :: subject
    character(len=:), allocatable :: place

    if (status == nf90_noerr) return
    place = self%path
    if (present(subject)) place = "'"//subject//"' in "//place
    if (self%writing) then
      call self%error%raise(run_failed, "cannot write "//place//": "//trim(nf90_strerror(status)))
    else
      call self%error%raise(bad_input, "cannot read "//place//": "//trim(nf90_strerror(status)))
    end if
  end subroutine check
end module ec_netcdf_file
