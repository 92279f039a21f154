!> The surface temperatures, or the amounts of CO2, at which a column's energy balances.
module ec_equilibria
  use ec_kinds, only: dp
  use ec_albedo_laws, only: follows_temperature, corners
  use ec_column, only: column_type, exact
  use ec_errors, only: error_type, run_failed
  use ec_gas_mixture, only: gas_co2
  use ec_root_search, only: root_search, march_from, search_between, searching, found, past_lowest, past_highest
  use ec_saturation_double, only: co2_frost_point
  use ec_text, only: fixed
  implicit none (type, external)
  private
  public :: find_equilibrium, find_all_equilibria, balance_with_co2, feedback, temperature_nodes

  real(dp), parameter, public :: coldest_surface = 120, hottest_surface = 370  !< the radiation's range [K]
  real(dp), parameter :: closure = 1.0e-3_dp  !< of the energy balance [W m-2]

contains

  !> The equilibrium that a planet starting at this temperature would drift to.
  subroutine find_equilibrium(column, start, error)
    type(column_type), intent(inout) :: column
    real(dp), intent(in) :: start  !< [K]
    type(error_type), intent(inout) :: error
    real(dp), parameter :: typical_feedback = -1.8_dp  !< [W m-2 K-1]
    real(dp), parameter :: stride = 25, careful_stride = 2  !< the second where equilibria can lie close together [K]
    type(root_search) :: search

    search = march_from(start, typical_feedback, lowest_temperature(column), hottest_surface, &
                        merge(careful_stride, stride, follows_temperature(column%settings)), closure)
    call search_temperature(column, search, error)
    if (error%failed() .or. search%state == found) return
    if (search%state == past_highest) then
      call error%raise(run_failed, "no equilibrium: a runaway greenhouse. At "//fixed(search%x, 0)//" K, where the " &
                       //"radiation's range ends, the planet still gains "//fixed(column%imbalance(), 1)//" W/m2")
    else if (search%state == past_lowest .and. search%x > coldest_surface) then
      call error%raise(run_failed, "no equilibrium: the CO2 collapses. At its frost point, "//fixed(search%x, 1) &
                       //" K, the planet still loses "//fixed(-column%imbalance(), 1)//" W/m2")
    else if (search%state == past_lowest) then
      call error%raise(run_failed, "no equilibrium above "//fixed(search%x, 0)//" K, where the radiation's range ends: " &
                       //"the planet still loses "//fixed(-column%imbalance(), 1)//" W/m2")
    else
      call error%raise(run_failed, "no equilibrium: the energy balance jumps across zero at "//fixed(search%x, 2)//" K")
    end if
  end subroutine find_equilibrium

  subroutine search_temperature(column, search, error)
    type(column_type), intent(inout) :: column
    type(root_search), intent(inout) :: search
    type(error_type), intent(inout) :: error

    do while (search%state == searching .and. .not. error%failed())
      call settle_enough(column, search%x, error)
      if (.not. error%failed()) call search%update(column%imbalance())
    end do
  end subroutine search_temperature

  !> Settles the air until its remaining error cannot change the sign of the imbalance, nor much of its size.
  subroutine settle_enough(column, temperature, error)
    type(column_type), intent(inout) :: column
    real(dp), intent(in) :: temperature
    type(error_type), intent(inout) :: error
    real(dp), parameter :: rough = 0.3_dp             !< [K]
    real(dp), parameter :: kelvin_per_flux = 0.02_dp  !< the step allowed for each W m-2 of imbalance

    call column%settle(temperature, rough, error)
    if (error%failed()) return
    if (kelvin_per_flux*abs(column%imbalance()) >= rough) return
    call column%settle(temperature, max(exact, kelvin_per_flux*abs(column%imbalance())), error)
  end subroutine settle_enough

  pure real(dp) function lowest_temperature(column)
    type(column_type), intent(in) :: column

    lowest_temperature = max(coldest_surface, co2_frost_point(column%air%mixture%fraction(gas_co2) &
                                                              *column%air%edge(column%air%levels)))
  end function lowest_temperature

  !> Evenly spaced temperatures, with the corners of the albedo law, and every kelvin between those [K].
  pure function temperature_nodes(column, lowest, highest, spacing) result(nodes)
    type(column_type), intent(in) :: column
    real(dp), intent(in) :: lowest, highest, spacing
    real(dp), allocatable :: nodes(:), extra(:)
    integer :: i

    nodes = [lowest, [(spacing*i, i=floor(lowest/spacing) + 1, ceiling(highest/spacing) - 1)], highest]
    extra = corners(column%settings)
    if (size(extra) > 0) extra = [extra, [(real(i, dp), i=ceiling(minval(extra)), floor(maxval(extra)))]]
    extra = [extra, column%settings%thaw_temperature]
    do i = 1, size(extra)
      if (extra(i) > lowest .and. extra(i) < highest) nodes = [pack(nodes, nodes < extra(i)), extra(i), &
                                                               pack(nodes, nodes > extra(i))]
    end do
  end function temperature_nodes

  !> Scans the range of temperatures, and refines every crossing. It also returns the curves that it scanned.
  subroutine find_all_equilibria(column, nodes, absorbed, outgoing, roots, slopes, error)
    type(column_type), intent(inout) :: column
    real(dp), allocatable, intent(out) :: nodes(:), absorbed(:), outgoing(:)  !< [K], [W m-2], [W m-2]
    real(dp), allocatable, intent(out) :: roots(:), slopes(:)                 !< [K], [W m-2 K-1]
    type(error_type), intent(inout) :: error
    real(dp), parameter :: spacing = 4  !< two equilibria between the same two nodes are missed [K]
    real(dp), allocatable :: gain(:)
    type(root_search) :: search
    integer :: i

    nodes = temperature_nodes(column, lowest_temperature(column), hottest_surface, spacing)
    allocate (absorbed, outgoing, gain, source=0*nodes)
    allocate (roots(0), slopes(0))
    do i = 1, size(nodes)
      call settle_enough(column, nodes(i), error)
      if (error%failed()) return
      absorbed(i) = column%absorbed()
      outgoing(i) = column%outgoing()
      gain(i) = column%imbalance()
      if (i == 1) cycle
      if ((gain(i) > 0) .eqv. (gain(i - 1) > 0)) cycle
      search = search_between(nodes(i - 1:i), gain(i - 1:i), closure)
      call search_temperature(column, search, error)
      if (search%state /= found) cycle
      roots = [roots, search%x]
      slopes = [slopes, feedback(column, search%x, merge(-1, 1, search%x > sum(nodes(i - 1:i))/2), error)]
    end do
  end subroutine find_all_equilibria

  !> d(imbalance)/d(surface temperature), on one side; negative at a stable equilibrium [W m-2 K-1].
  real(dp) function feedback(column, temperature, side, error)
    type(column_type), intent(inout) :: column
    real(dp), intent(in) :: temperature
    integer, intent(in) :: side  !< 1 towards warmer, -1 towards colder
    type(error_type), intent(inout) :: error
    real(dp), parameter :: nudge = 0.2_dp, fine = 0.003_dp  !< [K]

    feedback = 0
    call column%settle(temperature + side*nudge, fine, error)
    if (.not. error%failed()) feedback = column%imbalance()
    call column%settle(temperature, fine, error)
    if (.not. error%failed()) feedback = (feedback - column%imbalance())/(side*nudge)
  end function feedback

  !> Changes the column's CO2 until this surface temperature is an equilibrium, starting from what it has.
  !> `search` returns the outcome, and carries its slope on to the next call.
  subroutine balance_with_co2(column, temperature, lowest, highest, search, error)
    type(column_type), intent(inout) :: column
    real(dp), intent(in) :: temperature      !< [K]
    real(dp), intent(in) :: lowest, highest  !< [Pa]
    type(root_search), intent(inout) :: search
    type(error_type), intent(inout) :: error
    real(dp), parameter :: stride = 2           !< in ln CO2
    real(dp), parameter :: weakest_forcing = 0.5_dp  !< as a first guess, per e-fold of CO2 [W m-2]

    search = march_from(log(max(lowest, column%settings%amounts(gas_co2))), min(search%slope, -weakest_forcing), &
                        log(lowest), log(highest), stride, closure)
    do while (search%state == searching .and. .not. error%failed())
      call column%set_co2(exp(search%x))
      call settle_enough(column, temperature, error)
      if (.not. error%failed()) call search%update(-column%imbalance())
    end do
  end subroutine balance_with_co2
end module ec_equilibria
