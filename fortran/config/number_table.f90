!> Columns of numbers from a user's text file.
module ec_number_table
  use ec_kinds, only: dp
  use ec_errors, only: error_type, bad_input
  use ec_text, only: string, to_text, parse_real, digits
  use ec_text_input, only: read_text, split_lines, plain_symbols
  implicit none (type, external)
  private
  public :: read_number_table

contains

  !> Blanks, tabs, commas or semicolons part the columns. Comments (`#`, `!`), blank rows and a heading are skipped.
  !> A row with more or fewer numbers is an error, which catches decimal commas.
  subroutine read_number_table(path, columns, table, error, heading)
    character(len=*), intent(in) :: path
    integer, intent(in) :: columns
    real(dp), allocatable, intent(out) :: table(:, :)  !< (column, row)
    type(error_type), intent(inout) :: error
    character(len=:), allocatable, intent(out), optional :: heading  !< the last line of text before the rows
    character(len=:), allocatable :: text, line
    real(dp), allocatable :: found(:, :)
    type(string), allocatable :: lines(:)
    integer :: number, rows
    logical :: valid

    call read_text(path, text, error)
    call split_lines(text, lines)
    allocate (found(columns, size(lines)))
    rows = 0
    if (present(heading)) heading = ""
    do number = 1, size(lines)
      line = plain_symbols(lines(number)%text)//"#"
      line = trim(adjustl(without_separators(line(:scan(line, "#!") - 1))))
      valid = line /= ""
      if (valid) call parse_row(line, found(:, rows + 1), valid)
      if (present(heading) .and. rows == 0 .and. .not. valid .and. lines(number)%text /= "") heading = lines(number)%text
      if (line == "") cycle
      if (valid) then
        rows = rows + 1
      else if (rows > 0 .or. looks_like_data(line)) then
        call error%raise(bad_input, path//", line "//to_text(number)//": expected "//to_text(columns) &
                         //" numbers with decimal points, but found '"//lines(number)%text//"'")
        exit
      end if
    end do
    allocate (table, source=found(:, :rows))
    if (rows == 0) call error%raise(bad_input, path//" holds no rows of "//to_text(columns)//" numbers")
  end subroutine read_number_table

  !> A damaged first row must not pass for a heading: it starts or ends with a decimal number, or has no words.
  pure logical function looks_like_data(line)
    character(len=*), intent(in) :: line

    looks_like_data = is_decimal(line(:index(line//" ", " ") - 1)) .or. is_decimal(line(index(line, " ", back=.true.) + 1:)) &
                      .or. (scan(line, digits) > 0 .and. verify(line, digits//"+-.eEdD ") == 0)
  end function looks_like_data

  pure logical function is_decimal(word)
    character(len=*), intent(in) :: word
    real(dp) :: value

    call parse_real(word, value, is_decimal)
    is_decimal = is_decimal .and. scan(word, ".eEdD") > 0
  end function is_decimal

  pure function without_separators(line) result(plain)
    character(len=*), intent(in) :: line
    character(len=:), allocatable :: plain
    integer :: i

    plain = line
    do i = 1, len(line)
      if (scan(line(i:i), ",;"""//achar(9)) > 0) plain(i:i) = " "
    end do
  end function without_separators

  pure subroutine parse_row(line, row, valid)
    character(len=*), intent(in) :: line
    real(dp), intent(out) :: row(:)
    logical, intent(out) :: valid
    character(len=:), allocatable :: rest
    integer :: column, blank

    rest = line//" "
    valid = .true.
    do column = 1, size(row)
      blank = index(rest, " ")
      call parse_real(rest(:blank - 1), row(column), valid)
      if (.not. valid) return
      rest = adjustl(rest(blank:))
    end do
    valid = rest == ""
  end subroutine parse_row
end module ec_number_table
