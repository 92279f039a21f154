!> Splits namelist text into groups, keys and values. What they mean is the configuration's business.
!> The compiler's own reader is not used: it takes `x = 1/3` for 1 and drops the rest of the group.
module ec_namelist_syntax
  use ec_errors, only: error_type, bad_input
  use ec_text, only: string, to_text, lower_case, digits
  use ec_text_input, only: split_lines, plain_symbols
  implicit none (type, external)
  private
  public :: parse_namelist, parse_values, quoted

  character(len=*), parameter :: letters = "abcdefghijklmnopqrstuvwxyz"
  integer, parameter, public :: longest_list = 1000
  integer, parameter :: most_entries = 2000

  type, public :: namelist_value
    character(len=:), allocatable :: text
    logical :: is_quoted = .false.
    logical :: is_empty = .false.  !< nothing between two commas: the value stays as it was
  end type namelist_value

  !> One assignment; or, with an empty key, the opening of a group; or, with an empty group, a stray assignment.
  type, public :: namelist_entry
    character(len=:), allocatable :: group, key
    character(len=:), allocatable :: place  !< file and line
    integer :: first = 0                    !< the subscript in `key(first) = `, or 0
    type(namelist_value), allocatable :: values(:)
  end type namelist_entry

  type :: scanner
    character(len=:), allocatable :: line, place, group, group_place
    integer :: at = 1
    logical :: value_due = .false.  !< the last token was `=` or a comma
    type(namelist_entry), allocatable :: entries(:)
  end type scanner

contains

  subroutine parse_namelist(text, origin, entries, error)
    character(len=*), intent(in) :: text
    character(len=*), intent(in) :: origin  !< the file's name, for messages
    type(namelist_entry), allocatable, intent(out) :: entries(:)
    type(error_type), intent(inout) :: error
    type(string), allocatable :: lines(:)
    type(scanner) :: scan_state
    integer :: number

    call split_lines(text, lines)
    allocate (scan_state%entries(0))
    scan_state%group = ""
    do number = 1, size(lines)
      scan_state%place = origin//", line "//to_text(number)
      call scan_line(scan_state, lines(number)%text, error)
      if (size(scan_state%entries) > most_entries) call fail(scan_state, "too many settings for a namelist", error)
      if (error%failed()) exit
    end do
    if (scan_state%group /= "") call fail_unclosed(scan_state, error)
    call move_alloc(scan_state%entries, entries)
    if (size(entries) == 0) call error%raise(bad_input, origin//" holds no namelist group, such as '&run ... /'")
  end subroutine parse_namelist

  !> The values to the right of one `=`.
  subroutine parse_values(text, place, values, error)
    character(len=*), intent(in) :: text, place
    type(namelist_value), allocatable, intent(out) :: values(:)
    type(error_type), intent(inout) :: error
    type(scanner) :: scan_state

    allocate (scan_state%entries(0))
    scan_state%group = "group"
    scan_state%place = place
    call add_entry(scan_state, "key", 0)
    call scan_line(scan_state, text, error)
    if (size(scan_state%entries) > 1 .or. scan_state%group == "") then
      call fail(scan_state, "cannot read the value "//text, error)
    end if
    call move_alloc(scan_state%entries(1)%values, values)
  end subroutine parse_values

  !> Text as a namelist string.
  pure function quoted(text)
    character(len=*), intent(in) :: text
    character(len=:), allocatable :: quoted
    integer :: i

    quoted = "'"
    do i = 1, len(text)
      quoted = quoted//text(i:i)
      if (text(i:i) == "'") quoted = quoted//"'"
    end do
    quoted = quoted//"'"
  end function quoted

  subroutine scan_line(self, line, error)
    type(scanner), intent(inout) :: self
    character(len=*), intent(in) :: line
    type(error_type), intent(inout) :: error

    self%line = plain_symbols(line)//" !"
    self%at = 1
    do while (.not. error%failed())
      self%at = self%at + verify(self%line(self%at:), " ") - 1
      select case (self%line(self%at:self%at))
      case ("!", "#")
        exit
      case ("&", "$")
        call scan_group_mark(self, error)
      case default
        if (self%group == "") then
          call scan_free_text(self)
          exit
        end if
        call scan_in_group(self, error)
      end select
    end do
  end subroutine scan_line

  subroutine scan_group_mark(self, error)
    type(scanner), intent(inout) :: self
    type(error_type), intent(inout) :: error
    character(len=:), allocatable :: name, rest

    name = leading_name(self%line(self%at + 1:))
    self%at = self%at + 1 + len(name)
    rest = adjustl(self%line(self%at:))
    if (name == "" .and. self%group == "" .and. leading_name(rest) /= "") then
      call fail(self, "a group's name follows its '&' with no blank between", error)
    else if (name == "end" .or. name == "") then
      self%group = ""
    else if (self%group /= "") then
      call fail_unclosed(self, error)
    else
      self%group = name
      self%group_place = self%place
      call add_entry(self, "", 0)
    end if
  end subroutine scan_group_mark

  !> Text between groups is a comment, but a setting that landed there must not be lost in silence.
  subroutine scan_free_text(self)
    type(scanner), intent(inout) :: self
    character(len=:), allocatable :: name

    name = leading_name(self%line(self%at:))
    if (name /= "" .and. index(adjustl(self%line(self%at + len(name):)), "=") == 1) call add_entry(self, name, 0)
  end subroutine scan_free_text

  subroutine scan_in_group(self, error)
    type(scanner), intent(inout) :: self
    type(error_type), intent(inout) :: error
    type(namelist_value) :: value
    logical :: is_key

    select case (self%line(self%at:self%at))
    case ("/")
      call scan_slash(self, error)
    case (",")
      self%at = self%at + 1
      value%text = ""
      value%is_empty = .true.
      if (self%value_due .and. self%entries(size(self%entries))%key /= "") call add_value(self, value, 1, error)
      self%value_due = .true.
    case ("=")
      call fail(self, "'=' needs a key's name before it", error)
    case default
      call scan_key(self, is_key, error)
      if (.not. is_key) call scan_value(self, error)
    end select
  end subroutine scan_in_group

  subroutine scan_slash(self, error)
    type(scanner), intent(inout) :: self
    type(error_type), intent(inout) :: error
    character(len=:), allocatable :: rest

    self%at = self%at + 1
    rest = adjustl(self%line(self%at:))
    if (scan(self%line(self%at:self%at), " !#&$") == 0 .or. scan(rest(1:1), digits//".(") > 0 &
        .or. index(rest(:scan(rest, "!#&$")), "=") > 0) then
      call fail(self, "'/' ends the group here, before '"//trim(rest(:index(rest, "!") - 1)) &
                //"'. Write a fraction as a decimal, and put a path in quotes", error)
    end if
    self%group = ""
  end subroutine scan_slash

  !> Takes `name =` or `name(subscript) =`, if that comes next.
  subroutine scan_key(self, is_key, error)
    type(scanner), intent(inout) :: self
    logical, intent(out) :: is_key
    type(error_type), intent(inout) :: error
    character(len=:), allocatable :: name, subscript
    integer :: equals, first

    name = leading_name(self%line(self%at:))
    equals = index(self%line(self%at:), "=") + self%at - 1
    is_key = name /= "" .and. equals > self%at
    if (.not. is_key) return
    subscript = trim(adjustl(self%line(self%at + len(name):equals - 1)))
    first = 0
    if (subscript /= "") then
      is_key = subscript(1:1) == "(" .and. index(subscript, ")") == len(subscript)
      if (.not. is_key) return
      subscript = trim(adjustl(subscript(2:scan(subscript, ":)") - 1)))
      first = 1
      if (subscript /= "") first = small_count(subscript)
      if (first == 0) call fail(self, "the subscript of "//name//" must be from 1 to "//to_text(longest_list), error)
    end if
    call add_entry(self, name, first)
    self%at = equals + 1
  end subroutine scan_key

  subroutine scan_value(self, error)
    type(scanner), intent(inout) :: self
    type(error_type), intent(inout) :: error
    type(namelist_value) :: value
    integer :: length, repeats

    repeats = 1
    length = verify(self%line(self%at:), digits) - 1
    if (length > 0 .and. self%line(self%at + length:self%at + length) == "*") then
      repeats = small_count(self%line(self%at:self%at + length - 1))
      if (repeats == 0) call fail(self, "'*' repeats a value, from 1 to "//to_text(longest_list)//" times", error)
      self%at = self%at + length + 1
    end if
    if (scan(self%line(self%at:self%at), "'""") > 0) then
      call scan_string(self, value, error)
    else
      length = scan(self%line(self%at:), " ,/!") - 1
      value%text = self%line(self%at:self%at + length - 1)
      value%is_empty = length == 0
      self%at = self%at + length
    end if
    if (self%entries(size(self%entries))%key == "" .or. (index(value%text, "=") > 0 .and. .not. value%is_quoted)) then
      call fail(self, "expected 'key = value', but found '"//value%text//"'", error)
    end if
    call add_value(self, value, repeats, error)
    self%value_due = .false.
  end subroutine scan_value

  subroutine scan_string(self, value, error)
    type(scanner), intent(inout) :: self
    type(namelist_value), intent(out) :: value
    type(error_type), intent(inout) :: error
    character(len=1) :: quote
    integer :: length

    quote = self%line(self%at:self%at)
    value%is_quoted = .true.
    value%text = ""
    do
      length = index(self%line(self%at + 1:), quote) - 1
      if (length < 0) then
        call fail(self, "the quote "//quote//" is not closed on this line", error)
        return
      end if
      value%text = value%text//self%line(self%at + 1:self%at + length)
      self%at = self%at + length + 2
      if (self%line(self%at:self%at) /= quote) exit
      value%text = value%text//quote
    end do
  end subroutine scan_string

  subroutine add_entry(self, key, first)
    type(scanner), intent(inout) :: self
    character(len=*), intent(in) :: key
    integer, intent(in) :: first
    type(namelist_entry), allocatable :: longer(:)

    allocate (longer(size(self%entries) + 1))
    longer(:size(self%entries)) = self%entries
    associate (added => longer(size(longer)))
      added%group = self%group
      added%key = key
      added%place = self%place
      added%first = first
      allocate (added%values(0))
    end associate
    call move_alloc(longer, self%entries)
    self%value_due = .true.
  end subroutine add_entry

  subroutine add_value(self, value, repeats, error)
    type(scanner), intent(inout) :: self
    type(namelist_value), intent(in) :: value
    integer, intent(in) :: repeats
    type(error_type), intent(inout) :: error
    type(namelist_value), allocatable :: longer(:)
    integer :: held, i

    held = size(self%entries(size(self%entries))%values)
    if (held + repeats > longest_list) call fail(self, "more than "//to_text(longest_list)//" values", error)
    if (error%failed()) return
    allocate (longer(held + repeats))
    longer(:held) = self%entries(size(self%entries))%values
    do i = held + 1, held + repeats
      longer(i) = value
    end do
    call move_alloc(longer, self%entries(size(self%entries))%values)
  end subroutine add_value

  !> The name at the start of a text, in lower case, or an empty string.
  pure function leading_name(text) result(name)
    character(len=*), intent(in) :: text
    character(len=:), allocatable :: name
    integer, parameter :: longest_name = 200

    name = lower_case(text(:min(len(text), longest_name)))//" "
    name = name(:verify(name, letters//digits//"_") - 1)
    if (scan(name, letters) /= 1) name = ""
  end function leading_name

  !> A subscript or repeat count, or 0 if the text is none.
  pure integer function small_count(text)
    character(len=*), intent(in) :: text

    small_count = 0
    if (len(text) <= 6 .and. verify(text, digits) == 0) read (text, *) small_count
    if (small_count > longest_list) small_count = 0
  end function small_count

  subroutine fail(self, cause, error)
    type(scanner), intent(in) :: self
    character(len=*), intent(in) :: cause
    type(error_type), intent(inout) :: error

    call error%raise(bad_input, self%place//": "//cause)
  end subroutine fail

  subroutine fail_unclosed(self, error)
    type(scanner), intent(in) :: self
    type(error_type), intent(inout) :: error

    call error%raise(bad_input, self%group_place//": the group &"//self%group//" is not closed with '/'")
  end subroutine fail_unclosed
end module ec_namelist_syntax
