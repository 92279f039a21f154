!> Users' text files, however an editor saved them: the one place that deals with encodings and line ends.
module ec_text_input
  use, intrinsic :: iso_c_binding, only: c_char, c_ptr, c_null_char, c_associated
  use ec_kinds, only: i8
  use ec_errors, only: error_type, bad_input
  use ec_text, only: string, newline, to_text
  implicit none (type, external)
  private
  public :: read_text, split_lines, plain_symbols, expand_home, absolute_path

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

  !> A file's text in UTF-8, from UTF-8, UTF-16 or Windows' Latin-1.
  subroutine read_text(path, text, error)
    character(len=*), intent(in) :: path
    character(len=:), allocatable, intent(out) :: text
    type(error_type), intent(inout) :: error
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
    if (index(text, achar(0)) > 0) call error%raise(bad_input, path//" is not a text file")
  end subroutine read_text

  pure function decoded(bytes) result(text)
    character(len=*), intent(in) :: bytes
    character(len=:), allocatable :: text
    integer, parameter :: byte_order_mark = int(z"FEFF")
    character(len=2) :: start

    start = bytes
    if (start == char(255)//char(254) .or. start(2:2) == achar(0)) then
      text = from_utf16(bytes, high_byte=2)
    else if (start == char(254)//char(255) .or. start(1:1) == achar(0)) then
      text = from_utf16(bytes, high_byte=1)
    else if (is_utf8(bytes)) then
      text = bytes
    else
      text = from_latin1(bytes)
    end if
    do while (index(text(:min(3, len(text))), utf8(byte_order_mark)) == 1)
      text = text(4:)
    end do
  end function decoded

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
      call append(text, used, utf8(code))
    end do
    text = text(:used)
  end function from_utf16

  pure function from_latin1(bytes) result(text)
    character(len=*), intent(in) :: bytes
    character(len=:), allocatable :: text
    !> Where Windows keeps curly quotes, the bullet and the dashes.
    integer, parameter :: windows(145:151) = [8216, 8217, 8220, 8221, 8226, 8211, 8212]
    integer :: i, code, used

    allocate (character(len=3*len(bytes)) :: text)
    used = 0
    do i = 1, len(bytes)
      code = ichar(bytes(i:i))
      if (code >= lbound(windows, 1) .and. code <= ubound(windows, 1)) code = windows(code)
      call append(text, used, utf8(code))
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

  pure function utf8(code) result(bytes)
    integer, intent(in) :: code
    character(len=:), allocatable :: bytes
    integer :: extra, i

    extra = count(code >= [128, 2048, 65536])
    bytes = char(merge(0, 256 - 2**(7 - extra), extra == 0) + code/64**extra)
    do i = extra - 1, 0, -1
      bytes = bytes//char(128 + modulo(code/64**i, 64))
    end do
  end function utf8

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

  !> Splits at LF, CRLF or CR.
  pure subroutine split_lines(text, lines)
    character(len=*), intent(in) :: text
    type(string), allocatable, intent(out) :: lines(:)
    integer :: pass, count, start, length

    do pass = 1, 2
      count = 0
      start = 1
      do while (start <= len(text))
        length = scan(text(start:), newline//carriage_return) - 1
        if (length < 0) length = len(text) - start + 1
        count = count + 1
        if (pass == 2) lines(count)%text = text(start:start + length - 1)
        start = start + length + 1
        if (text(start - 1:min(start, len(text))) == carriage_return//newline) start = start + 1
      end do
      if (pass == 1) allocate (lines(count))
    end do
  end subroutine split_lines

  !> A line with typographic blanks, minus signs and quotes made plain. Quoted text stays as it is.
  pure function plain_symbols(line) result(plain)
    character(len=*), intent(in) :: line
    character(len=:), allocatable :: plain
    integer, parameter :: codes(*) = [160, 8199, 8201, 8203, 8239, 65279, 8722, 8211, 8216, 8217, 8220, 8221, 8222]
    character(len=*), parameter :: replacements = "      --''"//'"""'
    character(len=1) :: symbol, quote
    logical :: curly
    integer :: i, used, width, kind

    allocate (character(len=len(line)) :: plain)
    used = 0
    quote = " "
    curly = .false.
    i = 1
    do while (i <= len(line))
      symbol = merge(" ", line(i:i), line(i:i) == tab .or. line(i:i) == achar(12))
      width = 1
      do kind = 1, merge(size(codes), 0, ichar(symbol) > 127)
        if (index(line(i:min(i + 2, len(line))), utf8(codes(kind))) /= 1) cycle
        symbol = replacements(kind:kind)
        width = len(utf8(codes(kind)))
      end do
      if (quote == " ") then
        call append(plain, used, symbol)
        if (scan(symbol, "'""") > 0) quote = symbol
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
end module ec_text_input
