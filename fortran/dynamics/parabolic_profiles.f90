!> The tracer that leaves a cell through its two faces along one direction.
!>
!> Inside a cell the mixing ratio is the parabola that has the means of the cell and its two neighbours, flattened
!> until it is monotone and lies between them (after Colella and Woodward 1984). "Ahead" is towards rising index.
module ec_parabolic_profiles
  use ec_kinds, only: wp
  implicit none (type, external)
  private
  public :: new_edge_weights, exports, remap_circle

  !> The rise from a cell's back edge to its mean, and from there to its front edge, as multiples of the rises from the
  !> cell behind and to the cell ahead. The defaults are for equal cells.
  type, public :: edge_weights
    real(wp) :: back_behind = 1.0_wp/3, back_ahead = 1.0_wp/6
    real(wp) :: front_behind = 1.0_wp/6, front_ahead = 1.0_wp/3
  end type edge_weights

contains

  !> For three cells of the given widths.
  elemental function new_edge_weights(behind, here, ahead) result(weights)
    real(wp), intent(in) :: behind, here, ahead
    type(edge_weights) :: weights
    real(wp) :: share

    share = here/(behind + here + ahead)
    weights%front_behind = share*ahead/(behind + here)
    weights%front_ahead = share*(behind + here)/(here + ahead)
    weights%back_behind = share*(ahead + here)/(here + behind)
    weights%back_ahead = share*behind/(ahead + here)
  end function new_edge_weights

  elemental subroutine edge_rises(weights, behind, here, ahead, back, front)
    type(edge_weights), intent(in) :: weights
    real(wp), intent(in) :: behind, here, ahead  !< mixing ratios
    real(wp), intent(out) :: back, front
    real(wp) :: before, after, back_size, front_size, direction

    before = abs(here - behind)
    after = abs(ahead - here)
    back_size = min(weights%back_behind*before + weights%back_ahead*after, before)
    front_size = min(weights%front_behind*before + weights%front_ahead*after, after)
    ! The product also vanishes where the rises are so small that the parabola would be lost in underflow.
    direction = merge(sign(1.0_wp, ahead - here), 0.0_wp, (here - behind)*(ahead - here) > tiny(here))
    back = direction*min(back_size, 2*front_size)
    front = direction*min(front_size, 2*back_size)
  end subroutine edge_rises

  !> The mean mixing ratio of the given fraction of a cell next to one edge. Only rounding can make it negative.
  elemental real(wp) function edge_mean(mean, rise, other_rise, fraction)
    real(wp), intent(in) :: mean, rise, other_rise, fraction  !< the rises are towards that edge

    edge_mean = max(mean + (1 - fraction)*(rise - fraction*(rise - other_rise)), 0.0_wp)
  end function edge_mean

  !> The tracer carried out backward and forward, per unit of the cell's air.
  pure subroutine exports(count, weights, behind, here, ahead, back_fraction, front_fraction, backward, forward)
    integer, intent(in) :: count
    type(edge_weights), intent(in) :: weights
    real(wp), intent(in) :: behind(count), here(count), ahead(count)      !< mixing ratios
    real(wp), intent(in) :: back_fraction(count), front_fraction(count)  !< of the air that leaves; their sum is below 1
    real(wp), intent(out) :: backward(count), forward(count)
    real(wp) :: back, front
    integer :: i

    do i = 1, count
      call edge_rises(weights, behind(i), here(i), ahead(i), back, front)
      backward(i) = back_fraction(i)*edge_mean(here(i), -back, -front, back_fraction(i))
      forward(i) = front_fraction(i)*edge_mean(here(i), front, back, front_fraction(i))
    end do
  end subroutine exports

  !> The tracer in each cell of a latitude circle after fluxes of any size: all that lay between the places from which
  !> the air at its two faces set out (Lin and Rood 1996).
  pure subroutine remap_circle(count, air, source, fraction, west, here, east, content)
    integer, intent(in) :: count
    real(wp), intent(in) :: air(count)
    integer, intent(in) :: source(count)     !< the cell from which the air now at each east face set out
    real(wp), intent(in) :: fraction(count)  !< of that cell, east of the place
    real(wp), intent(in) :: west(count), here(count), east(count)  !< mixing ratios
    real(wp), intent(out) :: content(count)  !< in the unit of the air
    real(wp) :: back(count), front(count), whole(count), east_part(count)
    integer :: i, face_before, cell

    call edge_rises(edge_weights(), west, here, east, back, front)
    whole = air*here
    do i = 1, count
      cell = source(i)
      east_part(i) = min(air(cell)*fraction(i)*edge_mean(here(cell), front(cell), back(cell), fraction(i)), whole(cell))
    end do
    face_before = count
    do i = 1, count
      cell = source(face_before)
      content(i) = east_part(face_before)
      do while (cell /= source(i))
        cell = merge(1, cell + 1, cell == count)
        content(i) = content(i) + whole(cell)
      end do
      content(i) = content(i) - east_part(i)
      face_before = i
    end do
  end subroutine remap_circle
end module ec_parabolic_profiles
