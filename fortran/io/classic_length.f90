!> Whether a classic netCDF file is as long as its header says. The library reads what a download has left out as zeros.
!> The layout is that of Unidata's specification of the formats CDF-1, CDF-2 and CDF-5.
module ec_classic_length
  use ec_kinds, only: dp, i8
  use ec_errors, only: error_type, bad_input
  use ec_text, only: to_text
  implicit none (type, external)
  private
  public :: check_classic_length

  integer, parameter :: type_sizes(*) = [1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8]  !< by the number of a type [bytes]

  type :: header_reader
    integer :: unit = 0
    integer(i8) :: length = 0, position = 0  !< of the file, and of what has been read [bytes]
    integer :: count_size = 4, offset_size = 4  !< [bytes]
    logical :: ended = .false.                  !< the file has ended within its header, or that is damaged
  end type header_reader

contains

  !> Any other file passes, and so does one that cannot be opened.
  subroutine check_classic_length(path, error)
    character(len=*), intent(in) :: path
    type(error_type), intent(inout) :: error
    type(header_reader) :: header
    character(len=4) :: signature
    real(dp) :: needed  !< [bytes]
    integer :: status

    open (newunit=header%unit, file=path, access="stream", status="old", action="read", iostat=status)
    if (status /= 0) return
    inquire (unit=header%unit, size=header%length)
    read (header%unit, iostat=status) signature
    if (status == 0 .and. signature(:3) == "CDF" .and. any(iachar(signature(4:4)) == [1, 2, 5])) then
      header%position = len(signature)
      if (iachar(signature(4:4)) > 1) header%offset_size = 8
      if (iachar(signature(4:4)) == 5) header%count_size = 8
      call find_end_of_data(header, needed)
      if (header%ended) then
        call error%raise(bad_input, path//" is cut short or damaged within its header; copy or download it again")
      else if (needed > header%length) then
        call error%raise(bad_input, path//" is cut short: it has "//to_text(header%length)//" bytes of " &
                         //to_text(int(min(needed, 1.0e18_dp), i8))//"; copy or download it again")
      end if
    end if
    close (header%unit)
  end subroutine check_classic_length

  !> Sizes are reals, so that those of a damaged header cannot overflow.
  subroutine find_end_of_data(header, needed)
    type(header_reader), intent(inout) :: header
    real(dp), intent(out) :: needed  !< [bytes]
    integer(i8), allocatable :: extents(:)
    integer(i8) :: records, items, begin, i
    real(dp) :: bytes, record_bytes, first_record_end, last_bytes
    integer :: record_variables
    logical :: is_record

    call read_integer(header, header%count_size, records)
    call read_list_length(header, items)
    allocate (extents(0:items - 1), source=0_i8)
    do i = 0, items - 1
      call skip_name(header)
      call read_integer(header, header%count_size, extents(i))
    end do
    call skip_attributes(header)
    call read_list_length(header, items)
    needed = 0
    record_bytes = 0
    first_record_end = 0
    record_variables = 0
    do i = 1, items
      call read_variable(header, extents, bytes, is_record, begin)
      if (header%ended) return
      if (is_record) then
        record_variables = record_variables + 1
        last_bytes = bytes
        record_bytes = record_bytes + 4*aint((bytes + 3)/4)
        first_record_end = max(first_record_end, begin + bytes)
      else
        needed = max(needed, begin + bytes)
      end if
    end do
    ! A lone record variable is not padded, and a stream has all bits set in place of its number of records.
    if (record_variables == 1) record_bytes = last_bytes
    if (records > 0 .and. records /= 2_i8**32 - 1) needed = max(needed, first_record_end + (records - 1)*record_bytes)
  end subroutine find_end_of_data

  subroutine read_variable(header, extents, bytes, is_record, begin)
    type(header_reader), intent(inout) :: header
    integer(i8), intent(in) :: extents(0:)  !< of the file's dimensions; 0 for that of the records
    real(dp), intent(out) :: bytes          !< of the variable, or of one record of it
    logical, intent(out) :: is_record
    integer(i8), intent(out) :: begin       !< [bytes]
    integer(i8) :: rank, dimension, axis
    integer :: value_size

    call skip_name(header)
    call read_count(header, rank)
    bytes = 1
    is_record = .false.
    do axis = 1, rank
      call read_count(header, dimension)
      if (dimension >= size(extents)) header%ended = .true.
      if (header%ended) exit
      is_record = is_record .or. extents(dimension) == 0
      bytes = min(1.0e30_dp, bytes*max(1_i8, extents(dimension)))
    end do
    call skip_attributes(header)
    call read_type(header, value_size)
    bytes = bytes*value_size
    header%position = header%position + header%count_size
    call read_integer(header, header%offset_size, begin)
  end subroutine read_variable

  subroutine skip_attributes(header)
    type(header_reader), intent(inout) :: header
    integer(i8) :: attributes, values, i
    integer :: value_size

    call read_list_length(header, attributes)
    do i = 1, attributes
      call skip_name(header)
      call read_type(header, value_size)
      call read_count(header, values)
      if (header%ended) return
      header%position = header%position + 4*((values*value_size + 3)/4)
    end do
  end subroutine skip_attributes

  subroutine skip_name(header)
    type(header_reader), intent(inout) :: header
    integer(i8) :: letters

    call read_count(header, letters)
    header%position = header%position + 4*((letters + 3)/4)
  end subroutine skip_name

  subroutine read_type(header, value_size)
    type(header_reader), intent(inout) :: header
    integer, intent(out) :: value_size  !< [bytes]
    integer(i8) :: number

    call read_integer(header, 4, number)
    if (number < 1 .or. number > size(type_sizes)) header%ended = .true.
    value_size = type_sizes(merge(1_i8, number, header%ended))
  end subroutine read_type

  !> A list begins with a tag of four bytes.
  subroutine read_list_length(header, items)
    type(header_reader), intent(inout) :: header
    integer(i8), intent(out) :: items

    header%position = header%position + 4
    call read_count(header, items)
  end subroutine read_list_length

  !> Of things in the header, which cannot outnumber the file's bytes.
  subroutine read_count(header, count)
    type(header_reader), intent(inout) :: header
    integer(i8), intent(out) :: count

    call read_integer(header, header%count_size, count)
    if (count < 0 .or. count > min(header%length, 2_i8**26)) header%ended = .true.
    if (header%ended) count = 0
  end subroutine read_count

  !> Big-endian.
  subroutine read_integer(header, bytes, value)
    type(header_reader), intent(inout) :: header
    integer, intent(in) :: bytes
    integer(i8), intent(out) :: value
    character(len=8) :: buffer
    integer :: status, i

    value = 0
    if (header%ended) return
    read (header%unit, pos=header%position + 1, iostat=status) buffer(:bytes)
    header%ended = status /= 0
    header%position = header%position + bytes
    do i = 1, merge(0, bytes, header%ended)
      value = ior(ishft(value, 8), int(ichar(buffer(i:i)), i8))
    end do
  end subroutine read_integer
end module ec_classic_length
