!> All the numbers of a text file in one run, for formats whose lines may break anywhere.
module ec_number_stream
  use ec_kinds, only: dp
  use ec_errors, only: error_type, bad_input
  use ec_number_row, only: number_row
  use ec_text, only: to_text
  use ec_text_input, only: read_text, find_line, excerpt
  implicit none (type, external)
  private
  public :: read_number_stream

contains

  !> Blank lines and comments are skipped.
  subroutine read_number_stream(path, values, lines, error)
    character(len=*), intent(in) :: path
    real(dp), allocatable, intent(out) :: values(:)
    integer, allocatable, intent(out) :: lines(:)  !< on which each stands
    type(error_type), intent(inout) :: error
    character(len=:), allocatable :: text
    type(number_row) :: row
    integer :: pass, count, number, start, last, next

    call read_text(path, text, error)
    do pass = 1, 2
      count = 0
      number = 0
      next = 1
      do while (next <= len(text) .and. .not. error%failed())
        start = next
        call find_line(text, start, last, next)
        number = number + 1
        call row%read(text(start:last), fewest=1)
        if (row%words == 0) cycle
        if (.not. row%is_numeric() .or. row%has_comma) then
          call error%raise(bad_input, path//", line "//to_text(number)//": expected numbers with decimal points, but found '" &
                           //excerpt(text(start:last))//"'")
        else if (pass == 2) then
          values(count + 1:count + row%numbers) = row%values(:row%numbers)
          lines(count + 1:count + row%numbers) = number
        end if
        count = count + row%numbers
      end do
      if (pass == 1) allocate (values(count), lines(count))
    end do
    if (count == 0) call error%raise(bad_input, path//" holds no numbers")
  end subroutine read_number_stream
end module ec_number_stream
