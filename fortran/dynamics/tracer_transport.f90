!> Moves tracers in flux form by three sweeps: zonal, meridional, vertical. The air moves with them from sweep to
!> sweep (Easter 1993), so each sweep conserves tracer mass, makes no new extremum and keeps a uniform tracer uniform.
module ec_tracer_transport
  use, intrinsic :: ieee_arithmetic, only: ieee_support_underflow_control, ieee_get_underflow_mode, &
                                           ieee_set_underflow_mode
  use ec_kinds, only: wp
  use ec_errors, only: error_type, run_failed
  use ec_text, only: to_text
  use ec_gaussian_grid, only: gaussian_grid
  use ec_sigma_levels, only: sigma_levels
  use ec_air_motion, only: air_motion
  use ec_face_fluxes, only: face_fluxes, new_face_fluxes, from_west, from_east
  use ec_parabolic_profiles, only: edge_weights, new_edge_weights, exports, remap_circle
  implicit none (type, external)
  private
  public :: new_tracer_transport

  real(wp), parameter :: most_loss = 0.9_wp  !< of a cell's air in one cycle
  integer, parameter :: most_cycles = 32

  type, public :: tracer_transport
    integer :: cycles = 1  !< into which the last step was divided
    type(face_fluxes), private :: flux
    type(gaussian_grid), private :: grid
    type(edge_weights), allocatable, private :: vertical_weights(:)
    real(wp), allocatable, private :: loss(:)       !< the largest share of a cell's air, by latitude [1]
    real(wp), allocatable, private :: air(:, :, :)  !< per area and sigma, between sweeps [Pa]
    real(wp), allocatable, private :: southward(:, :, :, :), northward(:, :, :, :)  !< tracer exports [Pa]
  contains
    procedure :: move
  end type tracer_transport

contains

  pure function new_tracer_transport(grid, levels, tracers) result(self)
    type(gaussian_grid), intent(in) :: grid
    type(sigma_levels), intent(in) :: levels
    integer, intent(in) :: tracers  !< how many
    type(tracer_transport) :: self

    self%grid = grid
    self%flux = new_face_fluxes(grid, levels)
    associate (width => self%flux%thickness, last => levels%count)
      self%vertical_weights = new_edge_weights([width(1), width(:last - 1)], width, [width(2:), width(last)])
    end associate
    allocate (self%loss(grid%latitudes), self%air(grid%longitudes, levels%count, grid%latitudes), source=0.0_wp)
    allocate (self%southward(grid%longitudes, levels%count, grid%latitudes, tracers), source=0.0_wp)
    allocate (self%northward, source=self%southward)
  end function new_tracer_transport

  !> Carries the tracers through one time step.
  subroutine move(self, motion, new_pressure, tracers, error)
    class(tracer_transport), intent(inout) :: self
    type(air_motion), intent(inout) :: motion
    real(wp), intent(in), contiguous :: new_pressure(:, :)      !< at the surface [Pa]
    real(wp), intent(inout), contiguous :: tracers(:, :, :, :)  !< [kg kg-1]
    type(error_type), intent(inout) :: error
    real(wp) :: loss(self%flux%points, self%flux%levels)
    integer :: j, worst(2)

    if (size(tracers, 4) == 0) return
    !$omp parallel
    call self%flux%update(motion, new_pressure)
    !$omp do schedule(static) private(loss)
    do j = 1, self%flux%latitudes
      call row_loss(self%flux, j, min(motion%old_pressure(:, j), new_pressure(:, j)), loss)
      self%loss(j) = largest(size(loss), loss)
    end do
    if (all(self%loss <= most_loss*most_cycles)) call sweep(self, motion%old_pressure, new_pressure, tracers)
    !$omp end parallel
    if (all(self%loss <= most_loss*most_cycles)) return

    j = maxloc(self%loss, dim=1)
    call row_loss(self%flux, j, min(motion%old_pressure(:, j), new_pressure(:, j)), loss)
    worst = maxloc(loss)
    call error%raise(run_failed, "tracer transport needs more than "//to_text(most_cycles)//" cycles in one step at " &
                     //self%grid%place(worst(1), j)//", level "//to_text(worst(2))//"; shorten the time step")
  end subroutine move

  pure real(wp) function largest(count, values)
    integer, intent(in) :: count
    real(wp), intent(in) :: values(count)
    integer :: i

    largest = 0
    do i = 1, count
      largest = max(largest, values(i))
    end do
  end function largest

  !> The largest share of its air that each cell is without at any stage of the sweeps. Air that only passes through
  !> along a latitude does not count.
  pure subroutine row_loss(flux, j, air, loss)
    type(face_fluxes), intent(in) :: flux
    integer, intent(in) :: j
    real(wp), intent(in) :: air(flux%points)  !< the least during the step [Pa]
    real(wp), intent(out) :: loss(flux%points, flux%levels)
    real(wp) :: west(flux%points, flux%levels), per_air(flux%points), per_area, per_thickness, zonal, meridional, vertical
    integer :: i, k

    call from_west(flux%points, flux%levels, flux%east(:, :, j), west)
    per_air = 1/air
    per_area = 1/flux%area(j)
    do k = 1, flux%levels
      per_thickness = 1/flux%thickness(k)
      do i = 1, flux%points
        zonal = flux%east(i, k, j) - west(i, k)
        meridional = per_area*(max(flux%north(i, k, j), 0.0_wp) + max(-flux%north(i, k, j - 1), 0.0_wp))
        vertical = per_thickness*(max(flux%down(i, k, j), 0.0_wp) + max(-flux%down(i, k - 1, j), 0.0_wp))
        loss(i, k) = per_air(i)*(zonal + max(meridional, &
                                             per_area*(flux%north(i, k, j) - flux%north(i, k, j - 1)) + vertical))
      end do
    end do
  end subroutine row_loss

  !> All threads call this together. The tails of cloud fields underflow, and subnormal numbers are very slow, so
  !> each thread has them flushed to zero meanwhile.
  subroutine sweep(self, old_pressure, new_pressure, tracers)
    type(tracer_transport), intent(inout) :: self
    real(wp), intent(in), contiguous :: old_pressure(:, :), new_pressure(:, :)
    real(wp), intent(inout), contiguous :: tracers(:, :, :, :)
    real(wp) :: share
    integer :: cycles, done, j, k
    logical :: gradual

    if (ieee_support_underflow_control(share)) then
      call ieee_get_underflow_mode(gradual)
      call ieee_set_underflow_mode(.false.)
    end if
    cycles = max(1, ceiling(maxval(self%loss)/most_loss))
    share = 1.0_wp/cycles
    do done = 1, cycles
      !$omp do schedule(static)
      do j = 1, self%flux%latitudes
        if (j == 1) self%cycles = cycles
        do k = 1, merge(self%flux%levels, 0, done == 1)
          self%air(:, k, j) = old_pressure(:, j)
        end do
        call zonal_sweep(self%flux, j, share, self%air(:, :, j), tracers)
      end do
      !$omp do schedule(static)
      do j = 1, self%flux%latitudes
        call meridional_exports(self, j, share, tracers)
      end do
      !$omp do schedule(static)
      do j = 1, self%flux%latitudes
        call finish_row(self, j, share, done == cycles, new_pressure(:, j), tracers)
      end do
    end do
    if (ieee_support_underflow_control(share)) call ieee_set_underflow_mode(gradual)
  end subroutine sweep

  pure subroutine zonal_sweep(flux, j, share, air, tracers)
    type(face_fluxes), intent(in) :: flux
    integer, intent(in) :: j
    real(wp), intent(in) :: share  !< of the step
    real(wp), intent(inout) :: air(flux%points, flux%levels)
    real(wp), intent(inout), contiguous :: tracers(:, :, :, :)
    real(wp), dimension(flux%points, flux%levels) :: west, east, west_fraction, east_fraction, new_air, per_new_air, &
                                                     westward, eastward, from_the_west, from_the_east, content
    integer :: source(flux%points, flux%levels), k, n
    logical :: fast(flux%levels)  !< air crosses most of a cell, or more

    call from_west(flux%points, flux%levels, flux%east(:, :, j), west)
    new_air = air - share*(flux%east(:, :, j) - west)
    per_new_air = 1/new_air
    content = share/air
    west_fraction = content*max(-west, 0.0_wp)
    east_fraction = content*max(flux%east(:, :, j), 0.0_wp)
    do k = 1, flux%levels
      fast(k) = largest(flux%points, west_fraction(:, k) + east_fraction(:, k)) > most_loss
      if (fast(k)) call departures(flux%points, air(:, k), share*flux%east(:, k, j), source(:, k), east_fraction(:, k))
    end do
    do n = 1, size(tracers, 4)
      call from_west(flux%points, flux%levels, tracers(:, :, j, n), west)
      call from_east(flux%points, flux%levels, tracers(:, :, j, n), east)
      call exports(size(air), edge_weights(), west, tracers(:, :, j, n), east, west_fraction, east_fraction, &
                   westward, eastward)
      westward = air*westward
      eastward = air*eastward
      call from_west(flux%points, flux%levels, eastward, from_the_west)
      call from_east(flux%points, flux%levels, westward, from_the_east)
      content = air*tracers(:, :, j, n) + ((from_the_west + from_the_east) - (westward + eastward))
      do k = 1, flux%levels
        if (fast(k)) call remap_circle(flux%points, air(:, k), source(:, k), east_fraction(:, k), west(:, k), &
                                       tracers(:, k, j, n), east(:, k), content(:, k))
      end do
      tracers(:, :, j, n) = content*per_new_air
    end do
    air = new_air
  end subroutine zonal_sweep

  !> Where the air that ends at each east face set out: a cell, and the fraction of it east of that place.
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
      fraction(i) = rest/air(cell)
    end do
  end subroutine departures

  !> Beyond a pole, the neighbour is the cell on the opposite meridian.
  pure subroutine meridional_exports(self, j, share, tracers)
    type(tracer_transport), intent(inout) :: self
    integer, intent(in) :: j
    real(wp), intent(in) :: share
    real(wp), intent(in), contiguous :: tracers(:, :, :, :)
    real(wp), dimension(self%flux%points, self%flux%levels) :: south_fraction, north_fraction, opposite, south, north
    integer :: n, half

    opposite = (share/self%flux%area(j))/self%air(:, :, j)
    south_fraction = opposite*max(-self%flux%north(:, :, j - 1), 0.0_wp)
    north_fraction = opposite*max(self%flux%north(:, :, j), 0.0_wp)
    half = self%flux%points/2
    do n = 1, size(tracers, 4)
      if (j == 1 .or. j == self%flux%latitudes) then
        opposite(:half, :) = tracers(half + 1:, :, j, n)
        opposite(half + 1:, :) = tracers(:half, :, j, n)
      end if
      if (j == 1) then
        call export_between(opposite, tracers(:, :, j + 1, n), south, north)
      else if (j == self%flux%latitudes) then
        call export_between(tracers(:, :, j - 1, n), opposite, south, north)
      else
        call export_between(tracers(:, :, j - 1, n), tracers(:, :, j + 1, n), south, north)
      end if
      self%southward(:, :, j, n) = self%air(:, :, j)*south
      self%northward(:, :, j, n) = self%air(:, :, j)*north
    end do
  contains
    pure subroutine export_between(behind, ahead, backward, forward)
      real(wp), intent(in), contiguous :: behind(:, :), ahead(:, :)
      real(wp), intent(out), contiguous :: backward(:, :), forward(:, :)

      call exports(size(behind), edge_weights(), behind, tracers(:, :, j, n), ahead, south_fraction, north_fraction, &
                   backward, forward)
    end subroutine export_between
  end subroutine meridional_exports

  !> Completes one latitude's meridional sweep, then makes its vertical one.
  pure subroutine finish_row(self, j, share, last, new_pressure, tracers)
    type(tracer_transport), intent(inout) :: self
    integer, intent(in) :: j
    real(wp), intent(in) :: share
    logical, intent(in) :: last  !< of the cycles: the air is now that of the new surface pressure
    real(wp), intent(in) :: new_pressure(self%flux%points)
    real(wp), intent(inout), contiguous :: tracers(:, :, :, :)
    real(wp), dimension(self%flux%points, self%flux%levels) :: air, per_air, new_air, per_new_air, up_fraction, &
                                                               down_fraction, content
    real(wp) :: south_weight, north_weight, per_thickness
    integer :: south, north, k, n

    associate (flux => self%flux)
      air = self%air(:, :, j) - (share/flux%area(j))*(flux%north(:, :, j) - flux%north(:, :, j - 1))
      per_air = 1/air
      do k = 1, flux%levels
        per_thickness = share/flux%thickness(k)
        up_fraction(:, k) = per_thickness*per_air(:, k)*max(-flux%down(:, k - 1, j), 0.0_wp)
        down_fraction(:, k) = per_thickness*per_air(:, k)*max(flux%down(:, k, j), 0.0_wp)
        new_air(:, k) = merge(new_pressure, air(:, k) - per_thickness*(flux%down(:, k, j) - flux%down(:, k - 1, j)), last)
      end do
      per_new_air = 1/new_air
      south = max(j - 1, 1)
      north = min(j + 1, flux%latitudes)
      south_weight = merge(flux%area(south)/flux%area(j), 0.0_wp, south /= j)
      north_weight = merge(flux%area(north)/flux%area(j), 0.0_wp, north /= j)
    end associate
    do n = 1, size(tracers, 4)
      content = self%air(:, :, j)*tracers(:, :, j, n) &
                + ((south_weight*self%northward(:, :, south, n) + north_weight*self%southward(:, :, north, n)) &
                   - (self%southward(:, :, j, n) + self%northward(:, :, j, n)))
      call vertical_sweep(self%flux%points, self%flux%levels, self%flux%thickness, self%vertical_weights, air, per_air, &
                          up_fraction, down_fraction, content)
      tracers(:, :, j, n) = content*per_new_air
    end do
    self%air(:, :, j) = new_air
  end subroutine finish_row

  !> The top and bottom layers are uniform.
  pure subroutine vertical_sweep(points, levels, thickness, weights, air, per_air, up_fraction, down_fraction, content)
    integer, intent(in) :: points, levels
    real(wp), intent(in) :: thickness(levels)
    type(edge_weights), intent(in) :: weights(levels)
    real(wp), intent(in), dimension(points, levels) :: air, per_air, up_fraction, down_fraction
    real(wp), intent(inout) :: content(points, levels)  !< tracer per area and sigma [Pa]
    real(wp), dimension(points, levels) :: ratio, upward, downward
    real(wp) :: above_weight, below_weight
    integer :: k, above, below

    ratio = content*per_air
    do k = 1, levels
      call exports(points, weights(k), ratio(:, max(k - 1, 1)), ratio(:, k), ratio(:, min(k + 1, levels)), &
                   up_fraction(:, k), down_fraction(:, k), upward(:, k), downward(:, k))
    end do
    upward = air*upward
    downward = air*downward
    do k = 1, levels
      above = max(k - 1, 1)
      below = min(k + 1, levels)
      above_weight = merge(thickness(above)/thickness(k), 0.0_wp, above /= k)
      below_weight = merge(thickness(below)/thickness(k), 0.0_wp, below /= k)
      content(:, k) = content(:, k) + ((above_weight*downward(:, above) + below_weight*upward(:, below)) &
                                       - (upward(:, k) + downward(:, k)))
    end do
  end subroutine vertical_sweep
end module ec_tracer_transport
