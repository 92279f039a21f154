!> The exchange of tracer between cells along one direction.
!>
!> Inside a cell the mixing ratio is the parabola that has the means of the cell and its two neighbours, flattened
!> until it is monotone and lies between them (after Colella and Woodward 1984). "Ahead" is towards rising index.
module ec_parabolic_profiles
  use ec_kinds, only: wp
  implicit none (type, external)
  private
  public :: new_edge_weights, exports, exchange, departures, remap_circle

  !> The largest share of its air that a cell may lose in one sweep.
  real(wp), parameter, public :: most_loss = 0.9_wp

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

  !> The tracer that leaves each cell backward and forward, in the unit of the fluxes.
  pure subroutine exports(count, weights, behind, here, ahead, back_flux, front_flux, per_air, backward, forward)
    integer, intent(in) :: count
    type(edge_weights), intent(in) :: weights
    real(wp), intent(in) :: behind(count), here(count), ahead(count)  !< mixing ratios
    real(wp), intent(in) :: back_flux(count), front_flux(count)       !< air that goes forward through the two faces
    real(wp), intent(in) :: per_air(count)                            !< 1/(the cell's air)
    real(wp), intent(out) :: backward(count), forward(count)
    real(wp) :: back, front, back_loss, front_loss
    integer :: i

    do i = 1, count
      call edge_rises(weights, behind(i), here(i), ahead(i), back, front)
      back_loss = max(-back_flux(i), 0.0_wp)
      front_loss = max(front_flux(i), 0.0_wp)
      backward(i) = back_loss*edge_mean(here(i), -back, -front, back_loss*per_air(i))
      forward(i) = front_loss*edge_mean(here(i), front, back, front_loss*per_air(i))
    end do
  end subroutine exports

  !> The mixing ratios after the exchange. Written as a change, so that rounding cannot make a still tracer drift.
  pure subroutine exchange(count, stride, backward, forward, per_air, dilution, ratio)
    integer, intent(in) :: count, stride  !< the stride is that from a cell to the one ahead
    real(wp), intent(in) :: backward(count + stride), forward(1 - stride:count)  !< exports
    real(wp), intent(in) :: per_air(count)   !< 1/(the cell's new air)
    real(wp), intent(in) :: dilution(count)  !< the air gained, over the new air
    real(wp), intent(inout) :: ratio(count)
    integer :: i

    do i = 1, count
      ratio(i) = ratio(i) + (per_air(i)*((forward(i - stride) + backward(i + stride)) - (backward(i) + forward(i))) &
                             - dilution(i)*ratio(i))
    end do
  end subroutine exchange

  !> Where the air that ends at each east face of a circle set out: a cell, and the fraction of it east of that place.
  pure subroutine departures(count, air, flux, source, fraction)
    integer, intent(in) :: count
    real(wp), intent(in) :: air(count), flux(count)
    integer, intent(out) :: source(count)
    real(wp), intent(out) :: fraction(count)
    real(wp) :: rest
    integer :: i, cell

    do i = 1, count
      cell = i
      rest = flux(i)
      do while (rest < 0)
        cell = merge(1, cell + 1, cell == count)
        rest = rest + air(cell)
      end do
      do while (rest > air(cell))
        rest = rest - air(cell)
        cell = merge(count, cell - 1, cell == 1)
      end do
      source(i) = cell
      fraction(i) = rest
    end do
    fraction = fraction/air(source)
  end subroutine departures

  !> The tracer in each cell of a latitude circle after fluxes of any size: all that lay between the places from which
  !> the air at its two faces set out (Lin and Rood 1996).
  pure subroutine remap_circle(count, air, source, fraction, ratio, content)
    integer, intent(in) :: count
    real(wp), intent(in) :: air(count)
    integer, intent(in) :: source(count)     !< the cell from which the air now at each east face set out
    real(wp), intent(in) :: fraction(count)  !< of that cell, east of the place
    real(wp), intent(in) :: ratio(0:count + 1)  !< mixing ratio, with a neighbour at each end
    real(wp), intent(out) :: content(count)  !< in the unit of the air
    real(wp) :: back(count), front(count), whole(count), east_part(count)
    integer :: i, face_before, cell

    call edge_rises(edge_weights(), ratio(:count - 1), ratio(1:count), ratio(2:), back, front)
    whole = air*ratio(1:count)
    do i = 1, count
      cell = source(i)
      east_part(i) = min(whole(cell), &
                         air(cell)*fraction(i)*edge_mean(ratio(cell), front(cell), back(cell), fraction(i)))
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
