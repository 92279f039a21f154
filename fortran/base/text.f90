!> Strings: numbers as text and back, letter case, and the nearest of several names.
module ec_text
  use, intrinsic :: ieee_arithmetic, only: ieee_is_finite
  use ec_kinds, only: dp, i8
  implicit none (type, external)
  private
  public :: to_text, fixed, lower_case, edit_distance, parse_real, words, is_among

  character(len=*), parameter, public :: newline = achar(10)
  character(len=*), parameter, public :: digits = "0123456789"

  !> For lists of strings of unlike length.
  type, public :: string
    character(len=:), allocatable :: text
  end type string

  !> Lines that wait to be shown, such as warnings.
  type, public :: string_list
    character(len=:), allocatable, private :: lines
  contains
    procedure :: add, add_all, take, all => all_lines
  end type string_list

  interface to_text
    module procedure integer_text, long_text, real_text
  end interface to_text

contains

  !> Unless the line is empty or waiting already.
  pure subroutine add(self, line)
    class(string_list), intent(inout) :: self
    character(len=*), intent(in) :: line

    if (.not. allocated(self%lines)) self%lines = ""
    if (line /= "" .and. index(newline//self%lines, newline//line//newline) == 0) self%lines = self%lines//line//newline
  end subroutine add

  pure subroutine add_all(self, other)
    class(string_list), intent(inout) :: self
    type(string_list), intent(in) :: other

    self%lines = self%all()//other%all()
  end subroutine add_all

  pure function all_lines(self) result(text)
    class(string_list), intent(in) :: self
    character(len=:), allocatable :: text

    text = ""
    if (allocated(self%lines)) text = self%lines
  end function all_lines

  !> Removes the oldest line and returns it, or an empty string if none is left.
  pure subroutine take(self, line)
    class(string_list), intent(inout) :: self
    character(len=:), allocatable, intent(out) :: line

    call self%add("")
    line = self%lines(:index(self%lines, newline) - 1)
    self%lines = self%lines(index(self%lines, newline) + 1:)
  end subroutine take

  pure function integer_text(value) result(text)
    integer, intent(in) :: value
    character(len=:), allocatable :: text

    text = long_text(int(value, i8))
  end function integer_text

  pure function long_text(value) result(text)
    integer(i8), intent(in) :: value
    character(len=:), allocatable :: text
    character(len=24) :: buffer

    write (buffer, "(i0)") value
    text = trim(buffer)
  end function long_text

  !> The shortest text that reads back as `value`, or that has `figures` significant figures at most.
  pure function real_text(value, figures) result(text)
    real(dp), intent(in) :: value
    integer, intent(in), optional :: figures
    character(len=:), allocatable :: text
    integer, parameter :: exact_figures = 17
    character(len=40) :: buffer
    real(dp) :: read_back
    integer :: used, most, power, mark

    if (.not. ieee_is_finite(value)) then
      write (buffer, "(g0)") value
      text = trim(buffer)
      return
    end if
    most = exact_figures
    if (present(figures)) most = figures
    do used = min(2, most), most
      write (buffer, "(es40."//integer_text(used - 1)//"e3)") value
      read (buffer, *) read_back
      if (read_back == value .or. used == most) exit
    end do
    mark = index(buffer, "E")
    read (buffer(mark + 1:), *) power
    if (power >= -4 .and. power < 9) then
      text = fixed(read_back, max(1, used - 1 - power))
      do while (text(len(text):) == "0" .and. text(len(text) - 1:) /= ".0")
        text = text(:len(text) - 1)
      end do
    else
      text = trim(adjustl(buffer(:mark - 1)))//"e"//integer_text(power)
    end if
  end function real_text

  !> `value` with a fixed number of decimals.
  pure function fixed(value, decimals) result(text)
    real(dp), intent(in) :: value
    integer, intent(in) :: decimals
    character(len=:), allocatable :: text
    character(len=64) :: buffer

    write (buffer, "(f64."//integer_text(decimals)//")") value
    text = trim(adjustl(buffer))
    if (decimals == 0 .and. text(len(text):) == ".") text = text(:len(text) - 1)
  end function fixed

  !> Reads a finite Fortran real literal and nothing else: list-directed input would take `1/3` and `0,1` for 1 and 0.
  pure subroutine parse_real(text, value, valid)
    character(len=*), intent(in) :: text
    real(dp), intent(out) :: value
    logical, intent(out) :: valid
    integer, parameter :: largest_power = 300
    character(len=:), allocatable :: mantissa, power
    integer :: mark, status, power_value

    value = 0
    mark = scan(text//"e", "eEdD")
    mantissa = unsigned(text(:mark - 1))
    valid = verify(mantissa, digits//".") == 0 .and. scan(mantissa, digits) > 0 &
            .and. index(mantissa, ".") == index(mantissa, ".", back=.true.)
    power_value = 0
    if (valid .and. mark <= len(text)) then
      power = unsigned(text(mark + 1:))
      valid = len(power) > 0 .and. len(power) <= 4 .and. verify(power, digits) == 0
      if (valid) read (power, *) power_value
    end if
    if (valid) valid = power_value + len(mantissa) <= largest_power
    if (.not. valid) return
    read (text, *, iostat=status) value
    valid = status == 0
  end subroutine parse_real

  pure function unsigned(text) result(rest)
    character(len=*), intent(in) :: text
    character(len=:), allocatable :: rest

    rest = text
    if (scan(text, "+-") == 1) rest = text(2:)
  end function unsigned

  pure function lower_case(text) result(lowered)
    character(len=*), intent(in) :: text
    character(len=len(text)) :: lowered
    integer :: i

    lowered = text
    do i = 1, len(text)
      if (text(i:i) >= "A" .and. text(i:i) <= "Z") lowered(i:i) = achar(iachar(text(i:i)) - iachar("A") + iachar("a"))
    end do
  end function lower_case

  !> The names in a text, between single blanks.
  pure function words(text)
    character(len=*), intent(in) :: text
    character(len=32), allocatable :: words(:)
    character(len=:), allocatable :: rest

    allocate (words(0))
    rest = text//" "
    do while (rest /= "")
      words = [character(len=32) :: words, rest(:index(rest, " "))]
      rest = rest(index(rest, " ") + 1:)
    end do
  end function words

  pure logical function is_among(word, list)
    character(len=*), intent(in) :: word
    character(len=*), intent(in) :: list  !< words between blanks

    is_among = index(word, " ") == 0 .and. index(" "//list//" ", " "//word//" ") > 0
  end function is_among

  !> Levenshtein's distance.
  pure integer function edit_distance(first, second)
    character(len=*), intent(in) :: first, second
    integer, allocatable :: row(:)
    integer :: i, j, diagonal, above

    allocate (row(0:len(second)))
    do j = 0, len(second)
      row(j) = j
    end do
    do i = 1, len(first)
      diagonal = row(0)
      row(0) = i
      do j = 1, len(second)
        above = row(j)
        row(j) = min(above + 1, row(j - 1) + 1, diagonal + merge(0, 1, first(i:i) == second(j:j)))
        diagonal = above
      end do
    end do
    edit_distance = row(len(second))
  end function edit_distance
end module ec_text
