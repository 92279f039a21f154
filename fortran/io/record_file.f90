!> An output file that grows by numbered records, and survives being interrupted.
!>
!> A record's number fixes its place in the file, so a resumed run writes over whatever the lost part of a run left.
!> Records are removed by copying the rest to a new file, which then takes the old one's name.
module ec_record_file
  use ec_kinds, only: dp
  use ec_errors, only: error_type, bad_input
  use ec_field_set, only: field_set
  use ec_file_system, only: exists, temporary_name, publish, flush_to_disk
  use ec_netcdf_file, only: netcdf_file, unlimited
  use ec_text, only: string, to_text, words, is_among
  implicit none (type, external)
  private

  character(len=*), parameter :: time = "time"  !< the dimension along which records lie

  type :: attribute
    character(len=:), allocatable :: variable, name, text
  end type attribute

  type :: variable
    character(len=:), allocatable :: name
    character(len=32), allocatable :: dimensions(:)
    logical :: single
  end type variable

  type, public :: record_file
    character(len=:), allocatable :: path
    character(len=:), allocatable :: counter  !< the variable that holds each record's number
    type(field_set) :: fixed                  !< the values of the variables without time; they give the dimensions
    integer :: first = 1, last = 0            !< the numbers of the records in the file
    character(len=:), allocatable :: lacking  !< declared variables that a reopened file never had, between blanks
    type(variable), allocatable, private :: variables(:)
    type(attribute), allocatable, private :: attributes(:)
  contains
    procedure :: declare, annotate, reopen, write_record, keep
    procedure, private :: create, lacks
  end type record_file

contains

  subroutine declare(self, name, dimensions, single)
    class(record_file), intent(inout) :: self
    character(len=*), intent(in) :: name
    character(len=*), intent(in) :: dimensions  !< fastest first, between blanks
    logical, intent(in) :: single
    type(variable) :: added

    added%name = name
    added%single = single
    added%dimensions = words(dimensions)
    if (.not. allocated(self%variables)) allocate (self%variables(0))
    self%variables = [self%variables, added]
  end subroutine declare

  subroutine annotate(self, variable_name, name, text)
    class(record_file), intent(inout) :: self
    character(len=*), intent(in) :: variable_name, name, text
    type(attribute) :: added

    added%variable = variable_name
    added%name = name
    added%text = trim(text)
    if (.not. allocated(self%attributes)) allocate (self%attributes(0))
    self%attributes = [self%attributes, added]
  end subroutine annotate

  !> Picks up an existing file, which must hold record `completed`. With none completed, the file starts anew.
  !> A file keeps its layout: variables that were declared after it was begun are left out.
  subroutine reopen(self, completed, error)
    class(record_file), intent(inout) :: self
    integer, intent(in) :: completed
    type(error_type), intent(inout) :: error
    type(netcdf_file) :: file
    real(dp), allocatable :: number(:)
    type(string), allocatable :: names(:)
    integer :: records, i, j

    self%first = completed + 1
    self%last = completed
    if (completed == 0) return
    if (.not. exists(self%path)) return
    call file%open(self%path, writing=.false.)
    records = file%dimension_length(time)
    call file%list_variables(names)
    self%lacking = ""
    do i = 1, size(self%variables)
      if (any([(names(j)%text == self%variables(i)%name, j=1, size(names))])) cycle
      self%lacking = self%lacking//" "//self%variables(i)%name
    end do
    call file%read_values(self%counter, number, record=1)
    call file%close(error)
    if (error%failed()) return
    if (number(1) >= 1 .and. number(1) <= completed + 1 .and. number(1) + records > completed) then
      self%first = nint(number(1))
      self%last = self%first + records - 1
      call file%open(self%path, writing=.false.)
      if (completed >= self%first) call file%read_values(self%counter, number, record=completed - self%first + 1)
      call file%close(error)
      if (completed < self%first .or. number(1) == completed) return
    end if
    call error%raise(bad_input, self%path//" lacks "//self%counter//" "//to_text(completed) &
                     //", which the checkpoint has completed. Move it away, and a new file starts from here")
  end subroutine reopen

  subroutine write_record(self, number, record, error)
    class(record_file), intent(inout) :: self
    integer, intent(in) :: number
    type(field_set), intent(in) :: record
    type(error_type), intent(inout) :: error
    type(netcdf_file) :: file
    logical :: is_new
    integer :: i

    if (error%failed()) return
    is_new = number == self%first
    if (is_new) then
      call self%create(file)
      self%last = number
    else
      call file%open(self%path, writing=.true.)
    end if
    do i = 1, record%count
      if (self%lacks(record%fields(i)%name)) cycle
      call file%write_values(record%fields(i)%name, record%fields(i)%values, number - self%first + 1)
    end do
    call file%write_values(self%counter, [real(number, dp)], number - self%first + 1)
    call file%close(error)
    if (is_new) then
      call publish(self%path, error)
    else if (.not. error%failed()) then
      call flush_to_disk(self%path, error)
    end if
    self%last = max(self%last, number)
  end subroutine write_record

  !> Drops the records outside a range of numbers.
  subroutine keep(self, first, last, error)
    class(record_file), intent(inout) :: self
    integer, intent(in) :: first, last
    type(error_type), intent(inout) :: error
    type(netcdf_file) :: old, new
    real(dp), allocatable :: values(:)
    integer :: start, number, i

    start = max(first, self%first)
    if (error%failed() .or. start > min(last, self%last) .or. (first <= self%first .and. last >= self%last)) return
    call old%open(self%path, writing=.false.)
    call self%create(new)
    do number = start, min(last, self%last)
      do i = 1, size(self%variables)
        if (all(self%variables(i)%dimensions /= time) .or. self%lacks(self%variables(i)%name)) cycle
        call old%read_values(self%variables(i)%name, values, number - self%first + 1)
        call new%write_values(self%variables(i)%name, values, number - start + 1)
      end do
    end do
    call old%close(error)
    call new%close(error)
    call publish(self%path, error)
    self%first = start
    self%last = min(last, self%last)
  end subroutine keep

  !> A file without records, under the temporary name.
  subroutine create(self, file)
    class(record_file), intent(in) :: self
    type(netcdf_file), intent(out) :: file
    integer :: i, axis

    call file%create(temporary_name(self%path))
    call file%add_dimension(time, unlimited)
    do i = 1, size(self%variables)
      associate (name => self%variables(i)%name, dimensions => self%variables(i)%dimensions)
        if (self%lacks(name)) cycle
        do axis = 1, size(dimensions)
          if (self%fixed%find(name) > 0) call file%add_dimension(trim(dimensions(axis)), self%fixed%extent(name, axis))
        end do
        call file%add_variable(name, dimensions, self%variables(i)%single)
      end associate
    end do
    do i = 1, size(self%attributes)
      if (self%lacks(self%attributes(i)%variable)) cycle
      call file%set_attribute(self%attributes(i)%variable, self%attributes(i)%name, self%attributes(i)%text)
    end do
    call file%end_definitions()
    do i = 1, self%fixed%count
      if (self%lacks(self%fixed%fields(i)%name)) cycle
      call file%write_values(self%fixed%fields(i)%name, self%fixed%fields(i)%values)
    end do
  end subroutine create

  pure logical function lacks(self, name)
    class(record_file), intent(in) :: self
    character(len=*), intent(in) :: name

    lacks = .false.
    if (allocated(self%lacking) .and. name /= "") lacks = is_among(name, self%lacking)
  end function lacks
end module ec_record_file
