!> Columns of numbers from a user's text file, with the text above them. Time and memory are linear in the file's size.
module ec_number_table
  use ec_kinds, only: dp
  use ec_errors, only: error_type, bad_input
  use ec_number_row, only: number_row
  use ec_text, only: string, to_text
  use ec_text_input, only: read_text, find_line, excerpt
  implicit none (type, external)
  private
  public :: read_number_table

  type, public :: number_table
    character(len=:), allocatable :: path
    real(dp), allocatable :: values(:, :)    !< (column, row)
    integer, allocatable :: line(:)          !< of each row in the file
    type(string), allocatable :: heading(:)  !< the lines of text above the rows, comments too
  contains
    procedure :: place
  end type number_table

  !> What has been met so far in a file.
  type :: progress
    integer :: rows = 0, headings = 0
    integer :: stray_line = 0             !< the first line that is no row, and is an error if a row follows; or 0
    character(len=:), allocatable :: stray
    logical :: stray_is_row = .false.     !< it, or a line after it, was meant as a row
    real(dp) :: stray_count = -1          !< a lone number just above the table, which may count its rows
    integer :: count_line = 0             !< where that stands
    integer :: comma_line = 0             !< the first with a decimal comma
    logical :: has_point = .false., comma_is_decimal = .false.
    integer :: last_digits = 0, last_exponent = 0  !< of the last row's last number
    integer :: same_digits = 0, with_exponent = 0  !< rows on end that have as many digits there, and an exponent
  end type progress

contains

  !> Blank lines, comments (`#`, `!`) and prose above and below the rows are skipped. Every row has as many numbers as
  !> the first.
  subroutine read_number_table(path, fewest, table, error)
    character(len=*), intent(in) :: path
    integer, intent(in) :: fewest  !< columns
    type(number_table), intent(out) :: table
    type(error_type), intent(inout) :: error
    character(len=:), allocatable :: text
    type(number_row) :: row
    type(progress) :: met
    integer :: number, start, last, next

    table%path = path
    allocate (table%values(fewest, 0), table%line(0), table%heading(0))
    call read_text(path, text, error)
    number = 0
    next = 1
    do while (next <= len(text) .and. .not. error%failed())
      start = next
      call find_line(text, start, last, next)
      number = number + 1
      if (last < start) cycle
      call row%read(text(start:last), fewest)
      if (row%is_numeric() .and. merge(row%numbers >= fewest, row%numbers == size(table%values, 1), met%rows == 0)) then
        if (met%stray_line > 0 .and. (met%rows > 0 .or. met%stray_count < 0)) call refuse_stray(table, met, error)
        if (last == len(text) .and. is_cut_short(row, met)) then
          call error%raise(bad_input, path//", line "//to_text(number)//": the file is cut short within the last number of '" &
                           //excerpt(text(start:last))//"'. If it is whole, end the line")
        end if
        call add_row(row, number, table, met)
      else
        call note_text(row, text(start:last), number, table, met)
      end if
    end do
    call resize(table, met%rows)
    call resize_heading(table, met%headings)
    call check_whole(table, met, error)
  end subroutine read_number_table

  !> The file and line of a row, for the start of a message.
  pure function place(self, row)
    class(number_table), intent(in) :: self
    integer, intent(in) :: row
    character(len=:), allocatable :: place

    place = self%path//", line "//to_text(self%line(row))
  end function place

  !> By a last number that has lost the form which many rows before it share.
  pure logical function is_cut_short(row, met)
    type(number_row), intent(in) :: row
    type(progress), intent(in) :: met
    integer, parameter :: many = 20

    is_cut_short = (met%with_exponent >= many .and. row%last_exponent < min(met%last_exponent, len("e-10"))) &
                   .or. (met%same_digits >= many .and. met%last_digits > 4 .and. row%last_digits < met%last_digits - 1)
  end function is_cut_short

  pure subroutine add_row(row, number, table, met)
    type(number_row), intent(in) :: row
    integer, intent(in) :: number
    type(number_table), intent(inout) :: table
    type(progress), intent(inout) :: met

    if (met%rows == 0) then
      deallocate (table%values)
      allocate (table%values(row%numbers, 0))
    end if
    if (met%rows == size(table%line)) call resize(table, 2*met%rows + 1)
    met%rows = met%rows + 1
    table%values(:, met%rows) = row%values(:row%numbers)
    table%line(met%rows) = number
    met%stray_line = 0
    met%stray_is_row = .false.
    if (row%has_comma .and. met%comma_line == 0) met%comma_line = number
    met%has_point = met%has_point .or. row%has_point
    met%comma_is_decimal = met%comma_is_decimal .or. row%comma_is_decimal
    met%same_digits = merge(met%same_digits + 1, 1, row%last_digits == met%last_digits)
    met%with_exponent = merge(met%with_exponent + 1, 0, row%last_exponent > 0)
    met%last_digits = row%last_digits
    met%last_exponent = row%last_exponent
  end subroutine add_row

  !> Above the table, a line that looks like a damaged row is prose after all if more prose follows it.
  pure subroutine note_text(row, line, number, table, met)
    type(number_row), intent(in) :: row
    character(len=*), intent(in) :: line
    integer, intent(in) :: number
    type(number_table), intent(inout) :: table
    type(progress), intent(inout) :: met
    logical :: is_row

    if (met%rows == 0 .and. verify(line, " ,;"""//achar(9)) > 0) then
      if (met%headings == size(table%heading)) call resize_heading(table, 2*met%headings + 1)
      met%headings = met%headings + 1
      table%heading(met%headings)%text = line
    end if
    if (row%words == 0) return
    is_row = row%looks_damaged(size(table%values, 1))
    if (met%rows > 0 .and. row%leading > 0) is_row = is_row .or. row%words <= size(table%values, 1)
    if (met%rows == 0) met%stray_count = -1
    if (met%rows == 0 .and. .not. is_row) then
      met%stray_line = 0
    else if (met%stray_line == 0) then
      met%stray_line = number
      met%stray = excerpt(line)
      if (met%rows == 0 .and. row%is_numeric() .and. row%numbers == 1) met%stray_count = row%values(1)
      if (met%stray_count >= 0) met%count_line = number
    end if
    met%stray_is_row = met%stray_line > 0 .and. (met%stray_is_row .or. is_row)
  end subroutine note_text

  pure subroutine refuse_stray(table, met, error)
    type(number_table), intent(in) :: table
    type(progress), intent(in) :: met
    type(error_type), intent(inout) :: error
    character(len=:), allocatable :: expected

    expected = to_text(size(table%values, 1))//" numbers"
    if (met%rows > 0) expected = expected//", as on line "//to_text(table%line(1))
    call error%raise(bad_input, table%path//", line "//to_text(met%stray_line)//": expected "//expected//", but found '" &
                     //met%stray//"'")
  end subroutine refuse_stray

  pure subroutine check_whole(table, met, error)
    type(number_table), intent(in) :: table
    type(progress), intent(in) :: met
    type(error_type), intent(inout) :: error

    if (met%stray_is_row) call refuse_stray(table, met, error)
    if (met%rows == 0) then
      call error%raise(bad_input, table%path//" holds no rows of "//to_text(size(table%values, 1))//" numbers")
    else if (met%stray_count >= 0 .and. met%stray_count /= met%rows) then
      call error%raise(bad_input, table%path//", line "//to_text(met%count_line)//": a lone number above the table must " &
                       //"count its rows, and there are "//to_text(met%rows))
    else if (met%comma_line > 0 .and. (met%has_point .or. .not. met%comma_is_decimal)) then
      call error%raise(bad_input, table%path//", line "//to_text(met%comma_line)//": a comma within a number may part " &
                       //"thousands or decimals. Write decimal points, and no separator for thousands")
    end if
  end subroutine check_whole

  pure subroutine resize(table, rows)
    type(number_table), intent(inout) :: table
    integer, intent(in) :: rows
    real(dp), allocatable :: values(:, :)
    integer, allocatable :: line(:)
    integer :: kept

    kept = min(rows, size(table%line))
    allocate (values(size(table%values, 1), rows), line(rows))
    values(:, :kept) = table%values(:, :kept)
    line(:kept) = table%line(:kept)
    call move_alloc(values, table%values)
    call move_alloc(line, table%line)
  end subroutine resize

  pure subroutine resize_heading(table, lines)
    type(number_table), intent(inout) :: table
    integer, intent(in) :: lines
    type(string), allocatable :: heading(:)
    integer :: i

    allocate (heading(lines))
    do i = 1, min(lines, size(table%heading))
      call move_alloc(table%heading(i)%text, heading(i)%text)
    end do
    call move_alloc(heading, table%heading)
  end subroutine resize_heading
end module ec_number_table
