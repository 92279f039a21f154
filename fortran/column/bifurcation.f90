!> The curve of equilibria against CO2, its two thresholds, and the snowball cycle around it (Edkins 2016, chapter 8).
!> The curve is followed by surface temperature, in which it has no folds.
module ec_bifurcation
  use, intrinsic :: ieee_arithmetic, only: ieee_value, ieee_quiet_nan, ieee_is_nan
  use ec_kinds, only: dp
  use ec_albedo_laws, only: thaw_temperature
  use ec_column, only: column_type
  use ec_equilibria, only: balance_with_co2, feedback
  use ec_errors, only: error_type
  use ec_gas_mixture, only: gas_co2
  use ec_root_search, only: root_search, found
  implicit none (type, external)
  private
  public :: follow_curve, snowball_cycle, missing

  !> A value is NaN where it needs CO2 outside the range searched.
  type, public :: equilibrium_curve
    real(dp), allocatable :: temperature(:)  !< ascending [K]
    real(dp), allocatable :: co2(:)          !< as the namelist counts it [Pa]
    real(dp), allocatable :: inventory(:)    !< the weight of that CO2 [Pa]
    real(dp), allocatable :: fraction(:)     !< its mole fraction [1]
    real(dp), allocatable :: feedback(:)     !< negative where stable [W m-2 K-1]
    integer :: thaw = 0                      !< the last point of the frozen branch: deglaciation
    integer :: freeze = 0                    !< the first point of the warm branch: glaciation
  end type equilibrium_curve

  !> Each leg's points in turn: snowball, then hothouse. The jumps between them take no time on this scale.
  type, public :: cycle_path
    real(dp), allocatable :: time(:)         !< since glaciation [Myr]
    real(dp), allocatable :: co2(:)          !< [Pa]
    real(dp), allocatable :: temperature(:)  !< [K]
  end type cycle_path

contains

  pure real(dp) function missing()
    missing = ieee_value(missing, ieee_quiet_nan)
  end function missing

  subroutine follow_curve(column, nodes, lowest, highest, curve, error)
    type(column_type), intent(inout) :: column
    real(dp), intent(in) :: nodes(:)         !< [K]
    real(dp), intent(in) :: lowest, highest  !< CO2 [Pa]
    type(equilibrium_curve), intent(out) :: curve
    type(error_type), intent(inout) :: error
    type(root_search) :: search
    real(dp) :: mass_fractions(size(column%settings%amounts))
    integer :: i

    curve%temperature = nodes
    allocate (curve%co2, curve%inventory, curve%fraction, curve%feedback, source=spread(missing(), 1, size(nodes)))
    curve%thaw = count(nodes <= thaw_temperature(column%settings))
    call column%set_co2(lowest)
    do i = 1, size(nodes)
      call balance_with_co2(column, nodes(i), lowest, highest, search, error)
      if (error%failed()) return
      if (search%state /= found) cycle
      mass_fractions = column%air%mixture%mass_fractions()
      curve%co2(i) = column%settings%amounts(gas_co2)
      curve%inventory(i) = mass_fractions(gas_co2)*sum(column%settings%amounts)
      curve%fraction(i) = column%air%mixture%fraction(gas_co2)
      curve%feedback(i) = feedback(column, nodes(i), merge(-1, 1, i <= curve%thaw), error)
    end do
    curve%freeze = warm_fold(curve)
  end subroutine follow_curve

  !> The least CO2 that keeps the planet from freezing; 0 if that lies outside the range searched.
  pure integer function warm_fold(curve) result(fold)
    type(equilibrium_curve), intent(in) :: curve
    logical :: known(0:size(curve%co2) + 1)
    integer :: i

    known = [.false., .not. ieee_is_nan(curve%co2), .false.]
    fold = 0
    do i = max(1, curve%thaw), size(curve%co2)
      if (.not. known(i)) cycle
      if (fold == 0) fold = i
      if (curve%co2(i) < curve%co2(fold)) fold = i
    end do
    if (fold == 0) return
    ! Beside a gap the curve may dip further, unless the gap is the frozen branch.
    if (.not. known(fold + 1) .or. (.not. known(fold - 1) .and. fold > curve%thaw + 1)) fold = 0
  end function warm_fold

  !> Volcanoes fill the air of a snowball. After the thaw, weathering draws the CO2 down, at the rate of
  !> Walker, Hays and Kasting (1981), which equals outgassing at `steady_co2`. The path is empty if there is no loop.
  pure function snowball_cycle(curve, outgassing, steady_co2) result(path)
    type(equilibrium_curve), intent(in) :: curve
    real(dp), intent(in) :: outgassing  !< of inventory [Pa Myr-1]
    real(dp), intent(in) :: steady_co2  !< [Pa]
    type(cycle_path) :: path
    integer, parameter :: points = 60                    !< on each leg
    real(dp), parameter :: co2_power = 0.3_dp, temperature_scale = 13.7_dp  !< [1], [K]
    real(dp), parameter :: near_steady = 1.05_dp         !< the approach to the steady state never ends
    real(dp), dimension(points) :: along, co2, temperature, inventory, rate
    integer :: i, last

    allocate (path%time(0), path%co2(0), path%temperature(0))
    if (curve%thaw == 0 .or. curve%freeze <= curve%thaw) return
    if (ieee_is_nan(curve%co2(curve%thaw))) return
    along = [(real(i, dp)/(points - 1), i=0, points - 1)]
    last = size(curve%co2)
    associate (peak => curve%co2(curve%thaw), trough => curve%co2(curve%freeze))
      path%co2 = trough*(peak/trough)**along
      path%temperature = on_branch(curve, 1, curve%thaw, curve%temperature, path%co2)
      inventory = path%co2*on_branch(curve, curve%thaw, curve%freeze, curve%inventory/curve%co2, path%co2)
      path%time = (inventory - inventory(1))/outgassing
      if (steady_co2 < trough .or. near_steady*steady_co2 > peak) return
      co2 = peak*(near_steady*steady_co2/peak)**along
    end associate
    temperature = on_branch(curve, curve%freeze, last, curve%temperature, co2)
    if (any(ieee_is_nan(temperature))) return
    inventory = co2*on_branch(curve, curve%freeze, last, curve%inventory/curve%co2, co2)
    rate = outgassing*((co2/steady_co2)**co2_power &
                       *exp((temperature - sum(on_branch(curve, curve%freeze, last, curve%temperature, [steady_co2]))) &
                            /temperature_scale) - 1)
    path%co2 = [path%co2, co2]
    path%temperature = [path%temperature, temperature]
    path%time = [path%time, path%time(points)]
    do i = 2, points
      path%time = [path%time, path%time(points + i - 1) + (inventory(i - 1) - inventory(i))/sqrt(rate(i - 1)*rate(i))]
    end do
  end function snowball_cycle

  !> Values between two points of the curve at given amounts of CO2, linear in its logarithm; NaN beyond them.
  pure function on_branch(curve, first, last, values, co2) result(interpolated)
    type(equilibrium_curve), intent(in) :: curve
    integer, intent(in) :: first, last
    real(dp), intent(in) :: values(:), co2(:)
    real(dp) :: interpolated(size(co2))
    real(dp), parameter :: rounding = 1.0e-9_dp
    real(dp) :: weight(size(co2))
    integer :: i

    interpolated = missing()
    do i = first, last - 1
      if (any(ieee_is_nan(curve%co2(i:i + 1)))) cycle
      weight = log(co2/curve%co2(i))/log(curve%co2(i + 1)/curve%co2(i))
      where (abs(weight - 0.5_dp) <= 0.5_dp + rounding) interpolated = values(i) + weight*(values(i + 1) - values(i))
    end do
  end function on_branch
end module ec_bifurcation
