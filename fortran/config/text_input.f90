!> Users' text files, however an editor saved them: the one place that deals with encodings and line ends.
module ec_text_input
  use, intrinsic :: iso_c_binding, only: c_char, c_ptr, c_null_char, c_associated
  use ec_kinds, only: i8
  use ec_errors, only: error_type, bad_input
  use ec_text, only: string, newline, to_text
  implicit none (type, external)
  private
  public :: read_text, find_line, split_lines, excerpt, plain_symbols, expand_home, absolute_path, exists

  integer, parameter :: largest_file = 64*1024*1024  !< [bytes]
  character(len=*), parameter :: carriage_return = achar(13), tab = achar(9)

  interface
    type(c_ptr) function c_getcwd(buffer, length) bind(c, name="getcwd")
      use, intrinsic :: iso_c_binding, only: c_char, c_ptr, c_size_t
      implicit none (type, external)
      ! allow(assumed-size, assumed-size-character-intent)
      character(kind=c_char), intent(out) :: buffer(*)
      integer(c_size_t), value :: length
    end function c_getcwd
  end interface

contains

  logical function exists(path)
    character(len=*), intent(in) :: path

    inquire (file=path, exist=exists)
  end function exists

  !> A file's text in UTF-8, from UTF-8, UTF-16 or Windows' Latin-1.
  subroutine read_text(path, text, error, undecoded)
    character(len=*), intent(in) :: path
    character(len=:), allocatable, intent(out) :: text
    type(error_type), intent(inout) :: error
    character(len=:), allocatable, intent(out), optional :: undecoded  !< the file's bytes, if any were taken for Latin-1
    character(len=:), allocatable :: bytes
    character(len=len(path) + 200) :: reason
    integer(i8) :: length
    integer :: unit, status

    text = ""
    open (newunit=unit, file=path, access="stream", status="old", action="read", iostat=status, iomsg=reason)
    if (status == 0) then
      inquire (unit=unit, size=length)
      if (length > largest_file) then
        status = 1
        reason = "it is larger than "//to_text(largest_file/1024**2)//" MB"
      else if (length > 0) then
        allocate (character(len=length) :: bytes)
        read (unit, iostat=status, iomsg=reason) bytes
      else
        status = 1
        reason = "it is empty, or not a regular file"
      end if
      close (unit)
    end if
    if (status /= 0) then
      call error%raise(bad_input, "cannot read "//path//": "//trim(reason))
      return
    end if
    text = decoded(bytes)
    if (index(text, achar(0)) > 0) call error%raise(bad_input, path//" is not a text file in UTF-8, UTF-16 or Latin-1")
    if (.not. present(undecoded)) return
    if (index(bytes, achar(0)) == 0 .and. .not. is_utf8(bytes)) call move_alloc(bytes, undecoded)
  end subroutine read_text

  pure function decoded(bytes) result(text)
    character(len=*), intent(in) :: bytes
    character(len=:), allocatable :: text
    character(len=*), parameter :: byte_order_mark = char(239)//char(187)//char(191)
    character(len=2) :: start
    integer :: first

    start = bytes
    if (start == char(255)//char(254) .or. start(2:2) == achar(0)) then
      text = from_utf16(bytes, high_byte=2)
    else if (start == char(254)//char(255) .or. start(1:1) == achar(0)) then
      text = from_utf16(bytes, high_byte=1)
    else if (is_utf8(bytes)) then
      text = bytes
    else
      text = from_latin1(bytes(merge(4, 1, bytes(:min(3, len(bytes))) == byte_order_mark):))
    end if
    first = 1
    do while (text(first:min(first + 2, len(text))) == byte_order_mark)
      first = first + 3
    end do
    if (first > 1) text = text(first:)
    call unify_line_ends(text)
  end function decoded

  !> Word processors and web pages also end lines with VT, NEL and Unicode's separators, which no editor shows.
  pure subroutine unify_line_ends(text)
    character(len=:), allocatable, intent(inout) :: text
    integer, parameter :: line_ends(*) = [11, 133, 8232, 8233]
    integer :: i, used, code, width

    i = 1
    used = 0
    do while (i <= len(text))
      call next_character(text, i, code, width)
      if (any(code == line_ends)) then
        used = used + 1
        text(used:used) = newline
      else
        if (used + 1 < i) text(used + 1:used + width) = text(i:i + width - 1)
        used = used + width
      end if
      i = i + width
    end do
    if (used < len(text)) text = text(:used)
  end subroutine unify_line_ends

  !> The UTF-8 character at a place. A byte that starts none has the code -1.
  pure subroutine next_character(text, at, code, width)
    character(len=*), intent(in) :: text
    integer, intent(in) :: at
    integer, intent(out) :: code, width  !< its number in Unicode, and its bytes
    integer :: extra, i

    code = ichar(text(at:at))
    width = 1
    if (code < 128) return
    extra = count(code >= [192, 224, 240])
    code = merge(modulo(code, 2**(6 - extra)), -1, extra > 0 .and. at + extra <= len(text))
    do i = at + 1, at + extra
      if (code < 0) return
      code = merge(64*code + modulo(ichar(text(i:i)), 64), -1, ichar(text(i:i))/64 == 2)
    end do
    if (code >= 0) width = 1 + extra
  end subroutine next_character

  pure function from_utf16(bytes, high_byte) result(text)
    character(len=*), intent(in) :: bytes
    integer, intent(in) :: high_byte
    character(len=:), allocatable :: text
    integer, parameter :: first_surrogate = int(z"D800"), second_surrogate = int(z"DC00"), half = 1024
    integer :: i, code, pending, used

    allocate (character(len=2*len(bytes)) :: text)
    used = 0
    pending = 0
    do i = 0, len(bytes) - 2, 2
      code = 256*ichar(bytes(i + high_byte:i + high_byte)) + ichar(bytes(i + 3 - high_byte:i + 3 - high_byte))
      if (code >= first_surrogate .and. code < second_surrogate) then
        pending = 65536 + (code - first_surrogate)*half
        cycle
      end if
      if (code >= second_surrogate .and. code < second_surrogate + half) code = pending + code - second_surrogate
      call append_utf8(text, used, code)
    end do
    text = text(:used)
  end function from_utf16

  !> Lines that are valid UTF-8 stay so, since a file may have passed through two editors.
  pure function from_latin1(bytes) result(text)
    character(len=*), intent(in) :: bytes
    character(len=:), allocatable :: text
    !> Where Windows keeps the euro, the ellipsis, curly quotes, dashes and a few letters.
    integer, parameter :: windows(128:159) = [8364, 129, 8218, 402, 8222, 8230, 8224, 8225, 710, 8240, 352, 8249, 338, 141, &
                                              381, 143, 144, 8216, 8217, 8220, 8221, 8226, 8211, 8212, 732, 8482, 353, 8250, &
                                              339, 157, 382, 376]
    integer :: i, code, used, first, last, next

    allocate (character(len=3*len(bytes)) :: text)
    used = 0
    next = 1
    do while (next <= len(bytes))
      first = next
      call find_line(bytes, first, last, next)
      if (is_utf8(bytes(first:last))) then
        call append(text, used, bytes(first:last))
      else
        do i = first, last
          code = ichar(bytes(i:i))
          if (code >= lbound(windows, 1) .and. code <= ubound(windows, 1)) code = windows(code)
          call append_utf8(text, used, code)
        end do
      end if
      call append(text, used, bytes(last + 1:min(next - 1, len(bytes))))
    end do
    text = text(:used)
  end function from_latin1

  pure subroutine append(text, used, piece)
    character(len=:), allocatable, intent(inout) :: text
    integer, intent(inout) :: used
    character(len=*), intent(in) :: piece

    text(used + 1:used + len(piece)) = piece
    used = used + len(piece)
  end subroutine append

  pure subroutine append_utf8(text, used, code)
    character(len=:), allocatable, intent(inout) :: text
    integer, intent(inout) :: used
    integer, intent(in) :: code
    integer :: extra, i

    extra = count(code >= [128, 2048, 65536])
    call append(text, used, char(merge(0, 256 - 2**(7 - extra), extra == 0) + shiftr(code, 6*extra)))
    do i = extra - 1, 0, -1
      call append(text, used, char(128 + modulo(shiftr(code, 6*i), 64)))
    end do
  end subroutine append_utf8

  pure logical function is_utf8(bytes)
    character(len=*), intent(in) :: bytes
    integer :: i, awaited, code

    is_utf8 = .false.
    awaited = 0
    do i = 1, len(bytes)
      code = ichar(bytes(i:i))
      if ((code/64 == 2) .neqv. (awaited > 0)) return
      awaited = merge(awaited - 1, count(code >= [192, 224, 240]), awaited > 0)
    end do
    is_utf8 = awaited == 0
  end function is_utf8

  !> The line that starts at `first`, up to LF, CRLF or CR.
  pure subroutine find_line(text, first, last, next)
    character(len=*), intent(in) :: text
    integer, intent(in) :: first
    integer, intent(out) :: last, next  !< its last character, and the first of the following line

    do last = first - 1, len(text) - 1
      if (text(last + 1:last + 1) == newline .or. text(last + 1:last + 1) == carriage_return) exit
    end do
    next = last + 2
    if (next > len(text)) return
    if (text(next - 1:next - 1) == carriage_return .and. text(next:next) == newline) next = next + 1
  end subroutine find_line

  pure subroutine split_lines(text, lines)
    character(len=*), intent(in) :: text
    type(string), allocatable, intent(out) :: lines(:)
    integer :: pass, count, first, last, next

    do pass = 1, 2
      count = 0
      next = 1
      do while (next <= len(text))
        first = next
        call find_line(text, first, last, next)
        count = count + 1
        if (pass == 2) lines(count)%text = text(first:last)
      end do
      if (pass == 1) allocate (lines(count))
    end do
  end subroutine split_lines

  !> A line with typographic blanks, minus signs, quotes and full-width punctuation made plain. Quoted text stays as it is.
  pure function plain_symbols(line) result(plain)
    character(len=*), intent(in) :: line
    character(len=:), allocatable :: plain
    integer, parameter :: codes(*) = [9, 12, 160, 8194, 8195, 8199, 8201, 8203, 8239, 12288, 65279, 8722, 8211, 8216, 8217, &
                                      8220, 8221, 8222, 65281, 65286, 65292, 65295, 65309]
    character(len=*), parameter :: replacements = repeat(" ", 11)//"--''"//'"""!&,/='
    character(len=1) :: symbol, quote
    logical :: curly
    integer :: i, used, code, width, kind

    allocate (character(len=len(line)) :: plain)
    used = 0
    quote = " "
    curly = .false.
    i = 1
    do while (i <= len(line))
      call next_character(line, i, code, width)
      kind = 0
      if (code < iachar(" ") .or. code > iachar("~")) kind = findloc(codes, code, dim=1)
      symbol = line(i:i)
      if (kind > 0) symbol = replacements(kind:kind)
      if (kind == 0) width = 1
      if (quote == " ") then
        call append(plain, used, symbol)
        if (symbol == "'" .or. symbol == '"') quote = symbol
        curly = width > 1
      else if (symbol == quote .and. (curly .or. width == 1)) then
        call append(plain, used, symbol)
        quote = " "
      else
        call append(plain, used, line(i:i + width - 1))
      end if
      i = i + width
    end do
    plain = plain(:used)
  end function plain_symbols

  !> Replaces a leading `~` by the home folder, as a shell would.
  function expand_home(path) result(expanded)
    character(len=*), intent(in) :: path
    character(len=:), allocatable :: expanded
    integer :: length

    expanded = path
    if (index(path//"/", "~/") /= 1) return
    call get_environment_variable("HOME", length=length)
    if (length == 0) return
    expanded = repeat(" ", length)
    call get_environment_variable("HOME", expanded)
    expanded = expanded//path(2:)
  end function expand_home

  function absolute_path(path) result(absolute)
    use, intrinsic :: iso_c_binding, only: c_size_t
    character(len=*), intent(in) :: path
    character(len=:), allocatable :: absolute
    character(kind=c_char, len=4096) :: folder

    absolute = path
    if (index(path, "/") == 1) return
    if (c_associated(c_getcwd(folder, len(folder, c_size_t)))) then
      absolute = folder(:index(folder, c_null_char) - 1)//"/"//path
    end if
  end function absolute_path

  !> Enough of a text for a message.
  pure function excerpt(text)
    character(len=*), intent(in) :: text
    character(len=:), allocatable :: excerpt
    integer, parameter :: longest = 60
    integer :: first, last

    first = max(1, verify(text, " "))
    last = min(len_trim(text), first + longest - 1)
    do while (last < len(text))  ! to the end of a UTF-8 character
      if (ichar(text(last + 1:last + 1))/64 /= 2 .or. last > first + longest + 2) exit
      last = last + 1
    end do
    excerpt = text(first:last)
    if (last < len_trim(text)) excerpt = excerpt//"..."
  end function excerpt
end module ec_text_input
