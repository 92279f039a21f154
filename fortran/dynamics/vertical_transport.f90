!> Moves the tracers of one latitude up and down, until each layer has its share of the column's air again.
module ec_vertical_transport
  use ec_kinds, only: wp
  use ec_sigma_levels, only: sigma_levels
  use ec_air_motion, only: air_motion
  use ec_parabolic_profiles, only: edge_weights, new_edge_weights, exports, exchange, most_loss
  use ec_horizontal_transport, only: sweep_report, most_cycles
  implicit none (type, external)
  private
  public :: new_vertical_transport

  type, public :: vertical_transport
    integer :: points = 0, levels = 0
    real(wp), allocatable :: thickness(:)  !< [1]
    type(edge_weights), allocatable, private :: weights(:)
  contains
    procedure :: move
  end type vertical_transport

contains

  pure function new_vertical_transport(points, levels) result(self)
    integer, intent(in) :: points
    type(sigma_levels), intent(in) :: levels
    type(vertical_transport) :: self

    self%points = points
    self%levels = levels%count
    self%thickness = real(levels%thickness, wp)
    associate (width => self%thickness, last => levels%count)
      self%weights = new_edge_weights([width(1), width(:last - 1)], width, [width(2:), width(last)])
    end associate
  end function new_vertical_transport

  pure subroutine move(self, j, motion, new_pressure, tracers, report)
    class(vertical_transport), intent(in) :: self
    integer, intent(in) :: j
    type(air_motion), intent(in) :: motion             !< its outflow is what the horizontal sweeps took
    real(wp), intent(in) :: new_pressure(self%points)  !< at the surface [Pa]
    real(wp), intent(inout), contiguous :: tracers(:, :, :, :)
    type(sweep_report), intent(out) :: report
    real(wp) :: down(self%points, 0:self%levels), total(self%points)
    real(wp), dimension(self%points, self%levels) :: air, per_air, per_new_air, dilution
    integer :: done, k, n

    total = 0
    do k = 1, self%levels
      air(:, k) = motion%old_pressure(:, j) - motion%outflow(:, j, k)
      per_new_air(:, k) = 1/(self%thickness(k)*air(:, k))
      total = total + self%thickness(k)*motion%outflow(:, j, k)
    end do
    down(:, 0) = 0
    do k = 1, self%levels - 1
      down(:, k) = down(:, k - 1) + self%thickness(k)*(total - motion%outflow(:, j, k))
    end do
    down(:, self%levels) = 0
    report = count_cycles(self, down, per_new_air, 1/new_pressure)
    if (report%cycles > most_cycles) return
    if (report%cycles > 1) down = down/report%cycles
    do done = 1, report%cycles
      per_air = per_new_air
      call move_air(self, down, done == report%cycles, new_pressure, air, per_new_air, dilution)
      do n = 1, size(tracers, 4)
        call sweep_columns(self, down, per_air, per_new_air, dilution, tracers(:, :, j, n))
      end do
    end do
  end subroutine move

  pure function count_cycles(self, down, per_air, per_new_pressure) result(report)
    type(vertical_transport), intent(in) :: self
    real(wp), intent(in) :: down(self%points, 0:self%levels), per_air(self%points, self%levels)
    real(wp), intent(in) :: per_new_pressure(self%points)
    type(sweep_report) :: report
    real(wp) :: loss(self%points, self%levels), per_thickness, most
    integer :: i, k

    most = 0
    do k = 1, self%levels
      per_thickness = 1/self%thickness(k)
      do i = 1, self%points
        loss(i, k) = (max(down(i, k), 0.0_wp) + max(-down(i, k - 1), 0.0_wp)) &
                     *max(per_air(i, k), per_thickness*per_new_pressure(i))
        most = max(most, loss(i, k))
      end do
    end do
    if (most <= most_loss*most_cycles) then
      report%cycles = max(1, ceiling(most/most_loss))
    else
      report = sweep_report(most_cycles + 1, maxloc(loss))
    end if
  end function count_cycles

  pure subroutine move_air(self, down, last, new_pressure, air, per_new_air, dilution)
    type(vertical_transport), intent(in) :: self
    real(wp), intent(in) :: down(self%points, 0:self%levels), new_pressure(self%points)
    logical, intent(in) :: last  !< of the cycles, which ends at the new surface pressure, whatever the rounding
    real(wp), intent(inout) :: air(self%points, self%levels)
    real(wp), intent(out), dimension(self%points, self%levels) :: per_new_air, dilution
    real(wp) :: new_air(self%points), inverse(self%points)
    integer :: k

    new_air = new_pressure
    inverse = 1/new_air
    do k = 1, self%levels
      if (.not. last) then
        new_air = air(:, k) - (down(:, k) - down(:, k - 1))/self%thickness(k)
        inverse = 1/new_air
      end if
      per_new_air(:, k) = inverse*(1/self%thickness(k))
      dilution(:, k) = (new_air - air(:, k))*inverse
      air(:, k) = new_air
    end do
  end subroutine move_air

  !> The top and bottom layers are uniform.
  pure subroutine sweep_columns(self, down, per_air, per_new_air, dilution, ratio)
    type(vertical_transport), intent(in) :: self
    real(wp), intent(in) :: down(self%points, 0:self%levels)
    real(wp), intent(in), dimension(self%points, self%levels) :: per_air, per_new_air, dilution
    real(wp), intent(inout) :: ratio(self%points, self%levels)
    real(wp) :: upward(self%points, self%levels + 1), downward(self%points, 0:self%levels)
    integer :: k

    upward(:, self%levels + 1) = 0
    downward(:, 0) = 0
    do k = 1, self%levels
      call exports(self%points, self%weights(k), ratio(:, max(k - 1, 1)), ratio(:, k), &
                   ratio(:, min(k + 1, self%levels)), down(:, k - 1), down(:, k), per_air(:, k), &
                   upward(:, k), downward(:, k))
    end do
    call exchange(size(ratio), self%points, upward, downward, per_new_air, dilution, ratio)
  end subroutine sweep_columns
end module ec_vertical_transport
