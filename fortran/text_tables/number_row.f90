!> Splits the lines of a user's text file into numbers, and tells a damaged row of numbers from prose.
module ec_number_row
  use ec_kinds, only: dp, i8
  use ec_text, only: digits, lower_case, is_among
  use ec_text_input, only: plain_symbols
  implicit none (type, external)
  private

  character(len=*), parameter :: tab = achar(9)

  !> What one line holds before any comment.
  type, public :: number_row
    real(dp), allocatable :: values(:)     !< the first `numbers` are in use
    integer :: words = 0, numbers = 0
    integer :: leading = 0                 !< numbers before the first other word
    logical :: has_point = .false.         !< some number has a decimal point
    logical :: has_comma = .false.         !< some number has a decimal comma
    logical :: comma_is_decimal = .false.  !< one of those cannot part thousands
    integer :: last_digits = 0             !< of the last number, without its exponent
    integer :: last_exponent = 0           !< characters in that exponent
    logical, private :: starts_with_decimal = .false., ends_with_decimal = .false.
    logical, private :: has_cells = .false.  !< a comma, semicolon or tab stands before the last word
    logical, private :: has_prose = .false., has_marker = .false.
    logical, private :: bare_commas = .false., other_gaps = .false.  !< between words: a comma amid digits; any other
  contains
    procedure :: read => read_row, is_numeric, looks_damaged
    procedure, private :: split, add_word
  end type number_row

contains

  !> Blanks, tabs, commas, semicolons, bars and quotes part the words. Where something else parts them, a comma amid
  !> digits is a decimal one.
  pure recursive subroutine read_row(self, line, fewest, is_plain)
    class(number_row), intent(inout) :: self
    character(len=*), intent(in) :: line
    integer, intent(in) :: fewest              !< numbers in a whole row
    logical, intent(in), optional :: is_plain  !< typographic symbols have been replaced
    integer :: i

    do i = 1, merge(0, len(line), present(is_plain))
      if (ichar(line(i:i)) < 128) cycle
      call self%read(plain_symbols(line), fewest, is_plain=.true.)
      return
    end do
    call self%split(line, decimal_comma=.false.)
    if (.not. (self%bare_commas .and. self%other_gaps)) return
    call self%split(line, decimal_comma=.true.)
    if (self%is_numeric() .and. (self%numbers >= fewest .or. index(line, ";") > 0)) return
    call self%split(line, decimal_comma=.false.)
    ! Mixed separators are believed only if they leave no number over.
    if (self%numbers > fewest) self%words = self%words + 1
  end subroutine read_row

  pure logical function is_numeric(self)
    class(number_row), intent(in) :: self

    is_numeric = self%words > 0 .and. self%numbers == self%words
  end function is_numeric

  !> Whether a line that is no whole row was meant as one, and so must not pass for a heading.
  pure logical function looks_damaged(self, fewest)
    class(number_row), intent(in) :: self
    integer, intent(in) :: fewest  !< numbers in a whole row

    looks_damaged = (.not. self%has_prose .and. (self%numbers > 0 .or. self%has_marker)) .or. self%leading >= 2 &
                    .or. (self%starts_with_decimal .and. self%words <= fewest)
    if (self%ends_with_decimal .and. self%words <= fewest + 1) then
      looks_damaged = looks_damaged .or. self%has_cells .or. self%numbers >= fewest
    end if
  end function looks_damaged

  pure subroutine split(self, line, decimal_comma)
    class(number_row), intent(inout) :: self
    character(len=*), intent(in) :: line
    logical, intent(in) :: decimal_comma
    real(dp), allocatable :: buffer(:)
    integer :: i, start, previous_end

    call move_alloc(self%values, buffer)
    call clear(self)
    call move_alloc(buffer, self%values)
    start = 0
    previous_end = 0
    do i = 1, len(line) + 1
      if (i <= len(line)) then
        select case (line(i:i))
        case (" ", tab, ";", "|", '"', achar(12))
        case (",")
          if (decimal_comma .and. is_amid_digits(line, i)) cycle
        case ("#", "!")
          if (start == 0 .and. is_spreadsheet_error(line(i:))) start = i
          if (start > 0) then
            ! Within such an error, or within Windows' 1.#INF.
            if (line(start:start) == "#" .or. is_among(line(max(1, i - 1):min(i + 1, len(line))), ".#I .#Q .#S")) cycle
          end if
        case default
          if (start == 0) start = i
          cycle
        end select
      end if
      if (start > 0) then
        if (previous_end > 0) then
          self%has_cells = scan(line(previous_end + 1:start - 1), ",;"//tab) > 0
          if (is_amid_digits(line, start - 1) .and. line(start - 1:start - 1) == ",") then
            self%bare_commas = .true.
          else if (line(previous_end + 1:start - 1) /= ",") then
            self%other_gaps = .true.
          end if
        end if
        call self%add_word(line(start:i - 1))
        previous_end = i - 1
        start = 0
      end if
      if (i > len(line)) exit
      if (line(i:i) == "#" .or. line(i:i) == "!") exit
    end do
  end subroutine split

  pure subroutine clear(row)
    type(number_row), intent(out) :: row
  end subroutine clear

  pure logical function is_amid_digits(line, at)
    character(len=*), intent(in) :: line
    integer, intent(in) :: at

    is_amid_digits = at > 1 .and. at < len(line)
    if (is_amid_digits) is_amid_digits = is_digit(line(at - 1:at - 1)) .and. is_digit(line(at + 1:at + 1))
  end function is_amid_digits

  pure logical function is_digit(symbol)
    character(len=1), intent(in) :: symbol

    is_digit = symbol >= "0" .and. symbol <= "9"
  end function is_digit

  !> Whether a text begins with `#N/A`, `#VALUE!`, `#NAME?` or their like in another language, or with the `###` of a
  !> narrow cell.
  pure logical function is_spreadsheet_error(text) result(is_error)
    character(len=*), intent(in) :: text
    character(len=:), allocatable :: word

    word = text(:scan(text//" ", " ,;|"""//tab) - 1)
    is_error = .false.
    if (len(word) < 3 .or. word(1:1) /= "#") return
    if (verify(word, "#") == 0) then
      is_error = scan(text, digits) > 0 .and. verify(text, digits//"#+-.eE,; "//tab) == 0
    else
      is_error = is_among(word, "#N/A #N/D #N/B #NV #NA") .or. (scan(word(len(word):), "!?") > 0 &
                 .and. verify(word(2:len(word) - 1), "ABCDEFGHIJKLMNOPQRSTUVWXYZ/0") == 0)
    end if
  end function is_spreadsheet_error

  pure subroutine add_word(self, word)
    class(number_row), intent(inout) :: self
    character(len=*), intent(in) :: word
    real(dp), allocatable :: longer(:)
    real(dp) :: value
    integer :: mark, figures, exponent, i
    logical :: valid

    self%words = self%words + 1
    call parse_number(word, value, mark, figures, exponent, valid)
    self%ends_with_decimal = valid .and. (mark > 0 .or. exponent > 0)
    if (.not. valid) then
      figures = 0
      do i = 1, len(word)
        if (is_digit(word(i:i))) figures = figures + 1
      end do
      if (word(1:1) == "#" .or. is_among(lower_case(word), "nan -nan inf +inf -inf infinity n/a na null none")) then
        self%has_marker = .true.
      else if (2*figures < len(word) .and. verify(word, "-*?.") > 0) then
        self%has_prose = .true.
      end if
      return
    end if
    if (.not. allocated(self%values)) allocate (self%values(8))
    if (self%numbers == size(self%values)) then
      allocate (longer(2*self%numbers))
      longer(:self%numbers) = self%values
      call move_alloc(longer, self%values)
    end if
    self%numbers = self%numbers + 1
    self%values(self%numbers) = value
    if (self%numbers == self%words) self%leading = self%numbers
    if (self%words == 1) self%starts_with_decimal = self%ends_with_decimal
    self%last_digits = figures
    self%last_exponent = exponent
    if (mark == 0) return
    if (word(mark:mark) == ".") then
      self%has_point = .true.
    else
      self%has_comma = .true.
      if (len(word) - mark /= 3 .or. abs(value) < 1 .or. abs(value) >= 1000 .or. exponent > 0) self%comma_is_decimal = .true.
    end if
  end subroutine add_word

  !> A real literal, with a point or a comma. Fortran's `1.0-100` for 1.0e-100 is one too, and what is too small for
  !> a real is 0. It is many times faster than an internal read, and good to the last few bits.
  pure subroutine parse_number(word, value, mark, figures, exponent, valid)
    character(len=*), intent(in) :: word
    real(dp), intent(out) :: value
    integer, intent(out) :: mark      !< the position of the decimal sign, or 0
    integer, intent(out) :: figures   !< digits before the exponent
    integer, intent(out) :: exponent  !< characters in it
    logical, intent(out) :: valid
    integer(i8), parameter :: full = 10_i8**17
    integer, parameter :: largest_power = 300
    integer(i8) :: mantissa
    integer :: i, first, power

    value = 0
    mark = 0
    figures = 0
    mantissa = 0
    power = 0
    first = merge(2, 1, word(1:1) == "-" .or. word(1:1) == "+")
    do i = first, len(word)
      if (is_digit(word(i:i))) then
        figures = figures + 1
        power = power + merge(1, 0, mantissa >= full) - merge(1, 0, mark > 0)
        if (mantissa < full) mantissa = 10*mantissa + (iachar(word(i:i)) - iachar("0"))
      else if (mark == 0 .and. (word(i:i) == "." .or. word(i:i) == ",")) then
        mark = i
      else
        exit
      end if
    end do
    exponent = len(word) + 1 - i
    valid = figures > 0
    if (valid .and. exponent > 0) call add_exponent(word(i:), mark > 0, power, valid)
    if (.not. valid .or. mantissa == 0) return
    do while (modulo(mantissa, 10_i8) == 0)
      mantissa = mantissa/10
      power = power + 1
    end do
    value = real(merge(-mantissa, mantissa, word(1:1) == "-"), dp)
    if (power >= 0) then
      valid = power + log10(abs(value)) <= largest_power
      if (valid) value = value*10.0_dp**power
    else if (power >= -largest_power) then
      value = value/10.0_dp**(-power)
    else
      value = value/10.0_dp**largest_power/10.0_dp**min(largest_power, -power - largest_power)
    end if
  end subroutine parse_number

  pure subroutine add_exponent(text, may_lack_letter, power, valid)
    character(len=*), intent(in) :: text  !< from its letter
    logical, intent(in) :: may_lack_letter
    integer, intent(inout) :: power
    logical, intent(out) :: valid
    integer :: first, i, size

    first = merge(2, 1, scan(text(1:1), "eEdD") > 0)
    valid = first == 2 .or. (may_lack_letter .and. len(text) == 4 .and. scan(text(1:1), "+-") > 0)
    if (scan(text(first:min(first, len(text))), "+-") > 0) first = first + 1
    valid = valid .and. first <= len(text) .and. len(text) - first < 4 .and. verify(text(first:), digits) == 0
    if (.not. valid) return
    size = 0
    do i = first, len(text)
      size = 10*size + (iachar(text(i:i)) - iachar("0"))
    end do
    power = power + merge(-size, size, text(first - 1:first - 1) == "-")
  end subroutine add_exponent
end module ec_number_row
