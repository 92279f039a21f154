!> Sunlight at the top of the atmosphere, averaged exactly over an interval of hour angle.
module ec_sunlight
  use ec_kinds, only: wp, dp, block_size
  use ec_constants, only: pi
  use ec_orbit, only: star_position
  implicit none (type, external)
  private

  !> The narrowest interval that is differenced; a star that stands still is seen through this one [rad].
  real(dp), parameter :: narrowest = 1.0e-4_dp

  !> The two ends of an interval at each longitude, as hour angles from -pi to pi and whole turns between them.
  type, public :: sunlight_interval
    real(dp), private :: flux = 0         !< [W m-2]
    real(dp), private :: declination = 0  !< [rad]
    real(dp), private :: width = 1        !< [rad]
    real(dp), allocatable, private :: angle(:, :), sine(:, :), sine_double(:, :)  !< (longitude, end)
    real(dp), allocatable, private :: turns(:)
  contains
    procedure :: set, insolation, cos_zenith
  end type sunlight_interval

  !> cos(zenith) = a + b cos(h) on one latitude, while |h| is below `sunset`.
  type :: day_arc
    real(dp) :: a, b, sunset, sine, sine_double
  end type day_arc

contains

  pure subroutine set(self, star, width, longitude)
    class(sunlight_interval), intent(inout) :: self
    type(star_position), intent(in) :: star  !< in the middle of the interval
    real(dp), intent(in) :: width            !< of hour angle, of either sign; 2 pi gives the daily mean [rad]
    real(dp), intent(in) :: longitude(:)     !< [rad]
    real(dp) :: ends(size(longitude), 2)

    self%flux = star%flux
    self%declination = star%declination
    self%width = max(abs(width), narrowest)
    ends(:, 1) = modulo(star%hour_angle + longitude - self%width/2 + pi, 2*pi) - pi
    ends(:, 2) = ends(:, 1) + self%width
    self%turns = real(floor((ends(:, 2) + pi)/(2*pi)), dp)
    ends(:, 2) = ends(:, 2) - 2*pi*self%turns
    self%angle = ends
    self%sine = sin(ends)
    self%sine_double = sin(2*ends)
  end subroutine set

  !> The mean flux on a horizontal surface, for a block of longitudes [W m-2].
  pure function insolation(self, latitude, first)
    class(sunlight_interval), intent(in) :: self
    real(dp), intent(in) :: latitude  !< [rad]
    integer, intent(in) :: first      !< the block's first longitude
    real(wp) :: insolation(block_size)
    type(day_arc) :: arc

    arc = arc_at(self, latitude)
    insolation = real(self%flux/self%width*max(0.0_dp, arc%a*lit_angle(self, arc, first) &
                                               + arc%b*lit_change(self, arc, first, self%sine, arc%sine)), wp)
  end function insolation

  !> The cosine of the zenith angle, weighted by insolation (Cronin 2014).
  pure function cos_zenith(self, latitude, first)
    class(sunlight_interval), intent(in) :: self
    real(dp), intent(in) :: latitude
    integer, intent(in) :: first
    real(wp) :: cos_zenith(block_size)
    !> At dawn both integrals vanish. The air's curvature keeps the slant path below 35 vertical ones.
    real(dp), parameter :: grazing = 1.0_dp/35
    real(dp), dimension(block_size) :: angle, sine, integral, integral_of_square
    type(day_arc) :: arc

    arc = arc_at(self, latitude)
    angle = lit_angle(self, arc, first)
    sine = lit_change(self, arc, first, self%sine, arc%sine)
    integral = arc%a*angle + arc%b*sine
    integral_of_square = (arc%a**2 + arc%b**2/2)*angle + 2*arc%a*arc%b*sine &
                         + arc%b**2/4*lit_change(self, arc, first, self%sine_double, arc%sine_double)
    cos_zenith = real(min(1.0_dp, max(grazing, integral_of_square/max(integral, epsilon(1.0_dp)))), wp)
  end function cos_zenith

  pure function arc_at(self, latitude) result(arc)
    type(sunlight_interval), intent(in) :: self
    real(dp), intent(in) :: latitude
    type(day_arc) :: arc

    arc%a = sin(latitude)*sin(self%declination)
    arc%b = max(cos(latitude)*cos(self%declination), epsilon(1.0_dp))
    arc%sunset = acos(min(1.0_dp, max(-1.0_dp, -arc%a/arc%b)))
    arc%sine = sin(arc%sunset)
    arc%sine_double = sin(2*arc%sunset)
  end function arc_at

  !> The hour angle spent in daylight.
  pure function lit_angle(self, arc, first) result(angle)
    type(sunlight_interval), intent(in) :: self
    type(day_arc), intent(in) :: arc
    integer, intent(in) :: first
    real(dp) :: angle(block_size)

    angle = lit_change(self, arc, first, self%angle, arc%sunset)
  end function lit_angle

  !> The change in an odd function of hour angle, summed over the daylight in the interval.
  pure function lit_change(self, arc, first, at_ends, at_sunset) result(change)
    type(sunlight_interval), intent(in) :: self
    type(day_arc), intent(in) :: arc
    integer, intent(in) :: first
    real(dp), intent(in), contiguous :: at_ends(:, :)
    real(dp), intent(in) :: at_sunset
    real(dp) :: change(block_size)
    real(dp) :: held(block_size, 2)
    integer :: last, side

    last = first + block_size - 1
    do side = 1, 2
      held(:, side) = merge(at_ends(first:last, side), sign(1.0_dp, self%angle(first:last, side))*at_sunset, &
                            abs(self%angle(first:last, side)) < arc%sunset)
    end do
    change = held(:, 2) - held(:, 1) + 2*at_sunset*self%turns(first:last)
  end function lit_change
end module ec_sunlight
