!> Splits namelist text into groups, keys and values. What they mean is the configuration's business.
!> The compiler's own reader is not used: it takes `x = 1/3` for 1 and drops the rest of the group.
module ec_namelist_syntax
  use ec_errors, only: error_type, bad_input
  use ec_stray_text, only: key_name, judge_stray_text, name_length, skip_blanks
  use ec_text, only: string_list, to_text, lower_case, digits
  use ec_text_input, only: find_line, excerpt, plain_symbols
  implicit none (type, external)
  private
  public :: parse_namelist, parse_values, quoted

  integer, parameter, public :: longest_list = 1000
  integer, parameter :: most_entries = 2000       !< and as many stray lines that look like one
  integer, parameter :: most_characters = 1000000 !< in all values, with their repeats and separators
  integer, parameter :: most_doubts = 10          !< that are shown

  type, public :: namelist_value
    character(len=:), allocatable :: text
    logical :: is_quoted = .false.
    logical :: is_empty = .false.  !< nothing between two commas, or skipped by a stride: the value stays as it was
  end type namelist_value

  !> One assignment; or, with an empty key, the opening of a group.
  type, public :: namelist_entry
    character(len=:), allocatable :: group, key
    character(len=:), allocatable :: place  !< file and line
    integer :: first = 0                    !< the subscript in `key(first) = `, or 0
    type(namelist_value), allocatable :: values(:)
  end type namelist_entry

  !> The elements in `key(first:last:stride) = `.
  type :: section
    integer :: first = 0, last = huge(0), stride = 1
  end type section

  !> No step of the scan looks further ahead than it then moves, so its time is linear in the text's length.
  type :: scanner
    character(len=:), allocatable :: origin, group, group_place
    character(len=:), allocatable :: line  !< ends in a blank and '!'
    integer :: line_number = 0, at = 1
    logical :: value_due = .false.         !< the last token was `=` or a comma
    type(key_name), allocatable :: keys(:)
    type(namelist_entry), allocatable :: entries(:)
    integer :: entry_count = 0, character_count = 0, doubt_count = 0
    type(string_list) :: doubts
    ! Of the last entry, until it is closed.
    type(section) :: elements
    type(namelist_value), allocatable :: values(:)
    integer :: value_count = 0
    integer :: value_line = 0, value_end = 0  !< where its last value ended
    logical :: has_tight_comma = .false., has_wide_gap = .false.
  end type scanner

contains

  subroutine parse_namelist(text, origin, keys, entries, doubts, error)
    character(len=*), intent(in) :: text
    character(len=*), intent(in) :: origin    !< the file's name, for messages
    type(key_name), intent(in) :: keys(:)     !< to know a setting that stands outside the groups
    type(namelist_entry), allocatable, intent(out) :: entries(:)
    type(string_list), intent(out) :: doubts  !< about text that may not mean what it was taken for
    type(error_type), intent(inout) :: error
    type(scanner) :: state
    integer :: first, last, next

    call start_scan(state, origin, "")
    state%keys = keys
    next = 1
    do while (next <= len(text) .and. .not. error%failed())
      first = next
      call find_line(text, first, last, next)
      state%line_number = state%line_number + 1
      if (last >= first) call scan_line(state, text(first:last), error)
    end do
    if (state%group /= "") call fail_unclosed(state, error)
    call close_entry(state)
    allocate (entries, source=state%entries(:state%entry_count))
    doubts = state%doubts
    if (size(entries) == 0) call error%raise(bad_input, origin//" holds no namelist group, such as '&run ... /'")
  end subroutine parse_namelist

  !> The values to the right of one `=`.
  subroutine parse_values(text, origin, values, error)
    character(len=*), intent(in) :: text, origin
    type(namelist_value), allocatable, intent(out) :: values(:)
    type(error_type), intent(inout) :: error
    type(scanner) :: state

    call start_scan(state, origin, "group")
    call add_entry(state, "key", section(), error)
    call scan_line(state, text, error)
    if (state%entry_count > 1 .or. state%group == "") call fail(state, "cannot read the value "//excerpt(text), error)
    call close_entry(state)
    call move_alloc(state%entries(1)%values, values)
  end subroutine parse_values

  subroutine start_scan(self, origin, group)
    type(scanner), intent(out) :: self
    character(len=*), intent(in) :: origin, group

    allocate (self%entries(1), self%values(1), self%keys(0))
    self%origin = origin
    self%group = group
    self%group_place = origin
  end subroutine start_scan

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

    if (line == "") return
    self%line = plain_symbols(line)//" !"
    self%at = 1
    do while (.not. error%failed())
      self%at = skip_blanks(self%line, self%at)
      select case (self%line(self%at:self%at))
      case ("!", "#")
        exit
      case ("&", "$")
        call scan_group_mark(self, error)
      case default
        if (self%group == "") then
          call scan_free_text(self, error)
          exit
        end if
        call scan_in_group(self, error)
      end select
    end do
  end subroutine scan_line

  subroutine scan_group_mark(self, error)
    type(scanner), intent(inout) :: self
    type(error_type), intent(inout) :: error
    character(len=:), allocatable :: name

    name = lower_case(self%line(self%at + 1:self%at + name_length(self%line, self%at + 1)))
    self%at = skip_blanks(self%line, self%at + 1 + len(name))
    if (name == "" .and. self%group == "" .and. name_length(self%line, self%at) > 0) then
      call fail(self, "a group's name follows its '&' with no blank between", error)
    else if (name == "end" .or. name == "") then
      self%group = ""
    else if (self%group /= "") then
      call fail_unclosed(self, error)
    else
      self%group = name
      self%group_place = place(self)
      call add_entry(self, "", section(), error)
    end if
  end subroutine scan_group_mark

  subroutine scan_free_text(self, error)
    type(scanner), intent(inout) :: self
    type(error_type), intent(inout) :: error
    character(len=:), allocatable :: remark
    logical :: is_fault

    call judge_stray_text(self%line(self%at:), self%keys, remark, is_fault)
    if (is_fault) then
      call fail(self, remark, error)
    else if (allocated(remark)) then
      call doubt(self, place(self)//": "//remark)
      call check_count(self, error)
    end if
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
      if (self%value_due .and. self%entries(self%entry_count)%key /= "") call add_value(self, value, 1, error)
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
    integer :: next

    self%at = self%at + 1
    next = skip_blanks(self%line, self%at)
    associate (rest => self%line(next:next + scan(self%line(next:), "!#&$") - 2))
      if (scan(self%line(self%at:self%at), " !#&$") == 0 .or. scan(self%line(next:next), digits//".(") > 0 &
          .or. index(rest, "=") > 0) then
        call fail(self, "'/' ends the group here, before '"//excerpt(rest) &
                  //"'. Write a fraction as a decimal, and put a path in quotes", error)
      end if
    end associate
    self%group = ""
  end subroutine scan_slash

  !> Takes `name =` or `name(subscript) =`, if that comes next.
  subroutine scan_key(self, is_key, error)
    type(scanner), intent(inout) :: self
    logical, intent(out) :: is_key
    type(error_type), intent(inout) :: error
    integer, parameter :: longest_subscript = 200
    type(section) :: elements
    integer :: after, opening, closing, equals

    after = self%at + name_length(self%line, self%at)
    is_key = after > self%at
    if (.not. is_key) return
    opening = skip_blanks(self%line, after)
    closing = opening - 1
    if (self%line(opening:opening) == "(") then
      closing = closing + index(self%line(opening:min(len(self%line), opening + longest_subscript)), ")")
    end if
    equals = skip_blanks(self%line, closing + 1)
    is_key = self%line(equals:equals) == "="
    if (.not. is_key) return
    if (closing > opening) then
      elements = section_in(self%line(opening + 1:closing - 1))
      if (min(elements%first, elements%stride) == 0 .or. elements%last < elements%first) then
        call fail(self, "the subscript of "//self%line(self%at:closing)//" must be from 1 to "//to_text(longest_list) &
                  //", or a rising range such as 1:3 or 1:5:2", error)
      end if
    end if
    call add_entry(self, lower_case(self%line(self%at:after - 1)), elements, error)
    self%at = equals + 1
  end subroutine scan_key

  !> From `first`, `first:last` or `first:last:stride`. A part that is no count becomes 0.
  pure function section_in(subscript) result(elements)
    character(len=*), intent(in) :: subscript
    type(section) :: elements
    integer :: one, two  !< the colons, or the end

    one = index(subscript//":", ":")
    two = one + index(subscript(one + 1:)//":", ":")
    elements%first = 1
    if (subscript(:one - 1) /= "") elements%first = small_count(subscript(:one - 1))
    if (subscript(one + 1:min(two - 1, len(subscript))) /= "") elements%last = small_count(subscript(one + 1:two - 1))
    if (two <= len(subscript)) elements%stride = small_count(subscript(two + 1:))
  end function section_in

  subroutine scan_value(self, error)
    type(scanner), intent(inout) :: self
    type(error_type), intent(inout) :: error
    type(namelist_value) :: value
    integer :: start, length, repeats

    start = self%at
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
    if (self%entries(self%entry_count)%key == "" .or. (index(value%text, "=") > 0 .and. .not. value%is_quoted)) then
      call fail(self, "expected 'key = value', but found '"//excerpt(value%text)//"'", error)
    end if
    call note_separator(self, start, value%text)
    call add_value(self, value, repeats, error)
    self%value_due = .false.
  end subroutine scan_value

  !> Commas in `0,5 0,25` or `1,000` may be decimal marks or group thousands, and those in `1,2,3` may not.
  subroutine note_separator(self, start, text)
    type(scanner), intent(inout) :: self
    integer, intent(in) :: start  !< of the value
    character(len=*), intent(in) :: text

    if (self%value_count > 0 .and. self%value_line == self%line_number) then
      if (self%line(self%value_end:start - 1) /= "," .or. start /= self%value_end + 1) then
        self%has_wide_gap = .true.
      else if (verify(text, digits) == 0 .and. verify(self%values(self%value_count)%text, digits//"+-") == 0) then
        self%has_tight_comma = .true.
        if (len(text) > 1 .and. index(text, "0") == 1) self%has_wide_gap = .true.
      end if
    end if
    self%value_line = self%line_number
    self%value_end = self%at
  end subroutine note_separator

  subroutine scan_string(self, value, error)
    type(scanner), intent(inout) :: self
    type(namelist_value), intent(out) :: value
    type(error_type), intent(inout) :: error
    character(len=1) :: quote
    integer :: from, length, used

    quote = self%line(self%at:self%at)
    value%is_quoted = .true.
    value%text = ""
    from = self%at + 1
    do
      length = index(self%line(self%at + 1:), quote) - 1
      if (length < 0) then
        call fail(self, "the quote "//quote//" is not closed on this line", error)
        return
      end if
      self%at = self%at + length + 2
      if (self%line(self%at:self%at) /= quote) exit
    end do
    value%text = self%line(from:self%at - 2)
    used = 0
    do while (from <= self%at - 2)  ! a doubled quote stands for one
      used = used + 1
      value%text(used:used) = self%line(from:from)
      from = from + merge(2, 1, self%line(from:from) == quote)
    end do
    value%text = value%text(:used)
  end subroutine scan_string

  subroutine add_entry(self, key, elements, error)
    type(scanner), intent(inout) :: self
    character(len=*), intent(in) :: key
    type(section), intent(in) :: elements
    type(error_type), intent(inout) :: error
    type(namelist_entry), allocatable :: longer(:)

    call close_entry(self)
    if (self%entry_count == size(self%entries)) then
      allocate (longer(2*self%entry_count))
      longer(:self%entry_count) = self%entries
      call move_alloc(longer, self%entries)
    end if
    self%entry_count = self%entry_count + 1
    associate (added => self%entries(self%entry_count))
      added%group = self%group
      added%key = key
      added%place = place(self)
      added%first = elements%first
    end associate
    self%elements = elements
    self%value_due = .true.
    call check_count(self, error)
  end subroutine add_entry

  !> Gives the last entry its values.
  subroutine close_entry(self)
    type(scanner), intent(inout) :: self

    if (self%entry_count == 0) return
    associate (last => self%entries(self%entry_count))
      last%values = self%values(:self%value_count)
      if (last%key /= "" .and. all(last%values%is_empty)) then
        call doubt(self, last%place//": "//last%key//" is given no value, and stays as it was")
      else if (self%has_tight_comma .and. self%has_wide_gap) then
        call doubt(self, last%place//": every comma parts two values, so "//last%key//" has "//to_text(self%value_count) &
                   //". Write decimals with a point, and no separator for thousands")
      end if
    end associate
    self%value_count = 0
    self%has_tight_comma = .false.
    self%has_wide_gap = .false.
  end subroutine close_entry

  subroutine add_value(self, value, repeats, error)
    type(scanner), intent(inout) :: self
    type(namelist_value), intent(in) :: value
    integer, intent(in) :: repeats
    type(error_type), intent(inout) :: error
    integer :: i, skipped

    do i = 1, repeats
      do skipped = 1, merge(self%elements%stride - 1, 0, self%value_count > 0 .and. self%value_count < longest_list)
        call append(namelist_value("", is_empty=.true.))
      end do
      call append(value)
      if (self%elements%first + self%value_count - 1 > self%elements%last .and. .not. value%is_empty) then
        call fail(self, self%entries(self%entry_count)%key//" has more values than its subscript has elements", error)
      end if
      if (error%failed()) return
    end do

  contains

    subroutine append(one)
      type(namelist_value), intent(in) :: one
      type(namelist_value), allocatable :: longer(:)

      if (error%failed()) return
      self%character_count = self%character_count + len(one%text) + 1
      if (self%value_count == longest_list) call fail(self, "more than "//to_text(longest_list)//" values", error)
      if (self%character_count > most_characters) then
        call fail(self, "the values come to more than "//to_text(most_characters)//" characters", error)
      end if
      if (error%failed()) return
      if (self%value_count == size(self%values)) then
        allocate (longer(2*self%value_count))
        longer(:self%value_count) = self%values
        call move_alloc(longer, self%values)
      end if
      self%value_count = self%value_count + 1
      self%values(self%value_count) = one
    end subroutine append
  end subroutine add_value

  !> A subscript or repeat count, or 0 if the text is none.
  pure integer function small_count(text)
    character(len=*), intent(in) :: text
    character(len=:), allocatable :: bare

    small_count = 0
    bare = trim(adjustl(text))
    if (len(bare) > 0 .and. len(bare) <= 6 .and. verify(bare, digits) == 0) read (bare, *) small_count
    if (small_count > longest_list) small_count = 0
  end function small_count

  !> The file and line, or just the origin of a text that has no lines.
  pure function place(self)
    type(scanner), intent(in) :: self
    character(len=:), allocatable :: place

    place = self%origin
    if (self%line_number > 0) place = place//", line "//to_text(self%line_number)
  end function place

  subroutine doubt(self, remark)
    type(scanner), intent(inout) :: self
    character(len=*), intent(in) :: remark

    self%doubt_count = self%doubt_count + 1
    if (self%doubt_count <= most_doubts) call self%doubts%add(remark)
    if (self%doubt_count == most_doubts + 1) call self%doubts%add(self%origin//" has more such lines")
  end subroutine doubt

  subroutine check_count(self, error)
    type(scanner), intent(in) :: self
    type(error_type), intent(inout) :: error

    if (max(self%entry_count, self%doubt_count) <= most_entries) return
    call fail(self, "too many settings for a namelist; the limit is "//to_text(most_entries), error)
  end subroutine check_count

  subroutine fail(self, cause, error)
    type(scanner), intent(in) :: self
    character(len=*), intent(in) :: cause
    type(error_type), intent(inout) :: error

    call error%raise(bad_input, place(self)//": "//cause)
  end subroutine fail

  subroutine fail_unclosed(self, error)
    type(scanner), intent(in) :: self
    type(error_type), intent(inout) :: error

    call error%raise(bad_input, self%group_place//": the group &"//self%group//" is not closed with '/'")
  end subroutine fail_unclosed
end module ec_namelist_syntax
