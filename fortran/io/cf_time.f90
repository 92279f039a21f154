!> The calendar month of a time in a netCDF file, by the units and calendars of the CF conventions.
module ec_cf_time
  use ec_kinds, only: dp, i8
  use ec_text, only: lower_case, is_among, digits
  implicit none (type, external)
  private
  public :: calendar_month

  integer, parameter :: month_lengths(12) = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]  !< [days]
  integer, parameter :: thirty_days = 1, no_leap = 2, all_leap = 3, julian = 4, gregorian = 5
  integer(i8), parameter :: julian_lead = 2  !< of its day 1 of year 1 over the Gregorian calendar's [days]

contains

  !> From 1 to 12, or 0 if the units or the calendar cannot be read.
  pure integer function calendar_month(time, units, calendar) result(month)
    real(dp), intent(in) :: time
    character(len=*), intent(in) :: units     !< such as `days since 1850-01-01 00:00:00`
    character(len=*), intent(in) :: calendar  !< or empty, for the standard one
    real(dp), parameter :: farthest = 1.0e13_dp, second = 1/86400.0_dp  !< [any unit], [days]
    character(len=:), allocatable :: text, unit
    integer :: origin(5), rules
    integer(i8) :: day
    real(dp) :: days

    month = 0
    text = lower_case(trim(adjustl(units)))
    rules = rules_of(lower_case(calendar))
    if (.not. abs(time) < farthest) return
    ! CDO's absolute axes.
    if (index(text, "day as %y%m%d") == 1) month = int(modulo(floor(time, i8)/100, 100_i8))
    if (index(text, "month as %y%m") == 1) month = int(modulo(floor(time, i8), 100_i8))
    if (month > 12) month = 0
    if (index(text, " since ") == 0 .or. rules == 0) return
    unit = text(:index(text, " ") - 1)
    origin = numbers_in(text(index(text, " since ") + 7:))
    if (origin(2) < 1 .or. origin(2) > 12) return
    if (is_among(unit, "months month")) then
      month = int(modulo(origin(2) - 1 + floor(time, i8), 12_i8)) + 1
      return
    else if (is_among(unit, "days day d")) then
      days = time
    else if (is_among(unit, "hours hour hr h")) then
      days = time/24
    else if (is_among(unit, "minutes minute min")) then
      days = time/1440
    else if (is_among(unit, "seconds second sec s")) then
      days = time*second
    else
      return
    end if
    day = first_day(int(origin(1), i8), origin(2), rules)
    ! The standard calendar is the Julian one until 1582.
    if (is_mixed(lower_case(calendar)) .and. origin(1) < 1583) day = first_day(int(origin(1), i8), origin(2), julian) - julian_lead
    day = day + origin(3) - 1 + floor(days + origin(4)/24.0_dp + origin(5)/1440.0_dp + second, i8)
    if (is_mixed(lower_case(calendar)) .and. day < first_day(1583_i8, 1, gregorian)) then
      month = month_on(day + julian_lead, julian)
    else
      month = month_on(day, rules)
    end if
  end function calendar_month

  !> Or 0.
  pure integer function rules_of(calendar) result(rules)
    character(len=*), intent(in) :: calendar

    rules = 0
    if (is_among(calendar, "360_day 360 thirty_day_months")) rules = thirty_days
    if (is_among(calendar, "noleap no_leap 365_day")) rules = no_leap
    if (is_among(calendar, "all_leap 366_day")) rules = all_leap
    if (calendar == "julian") rules = julian
    if (calendar == "proleptic_gregorian" .or. is_mixed(calendar)) rules = gregorian
  end function rules_of

  pure logical function is_mixed(calendar)
    character(len=*), intent(in) :: calendar

    is_mixed = calendar == "" .or. is_among(calendar, "standard gregorian")
  end function is_mixed

  !> Year, month, day, hour and minute, as far as a date gives them.
  pure function numbers_in(date) result(numbers)
    character(len=*), intent(in) :: date
    integer :: numbers(5)
    integer, parameter :: most_digits = 6
    character(len=:), allocatable :: rest
    integer :: i, length

    numbers = [0, 0, 1, 0, 0]
    rest = date//" "
    do i = 1, size(numbers)
      if (scan(rest, digits) == 0) return
      rest = rest(scan(rest, digits):)
      length = verify(rest, digits) - 1
      if (length > most_digits) return
      read (rest(:length), *) numbers(i)
      rest = rest(length + 1:)
    end do
  end function numbers_in

  !> Of a month, counted from that of year 1 [days].
  pure integer(i8) function first_day(year, month, rules) result(day)
    integer(i8), intent(in) :: year
    integer, intent(in) :: month, rules
    integer(i8) :: februaries  !< that have passed

    februaries = year - merge(0, 1, month > 2)
    day = 365*(year - 1) + sum(month_lengths(:month - 1))
    select case (rules)
    case (thirty_days)
      day = 360*(year - 1) + 30*(month - 1)
    case (all_leap)
      day = day + februaries
    case (julian)
      day = day + floor(februaries/4.0_dp, i8)
    case (gregorian)
      day = day + floor(februaries/4.0_dp, i8) - floor(februaries/100.0_dp, i8) + floor(februaries/400.0_dp, i8)
    case default
    end select
  end function first_day

  pure integer function month_on(day, rules) result(month)
    integer(i8), intent(in) :: day
    integer, intent(in) :: rules
    integer(i8) :: year

    year = floor(day/(first_day(401_i8, 1, rules)/400.0_dp), i8) + 2
    do while (first_day(year, 1, rules) > day)
      year = year - 1
    end do
    do month = 12, 2, -1
      if (first_day(year, month, rules) <= day) return
    end do
  end function month_on
end module ec_cf_time
