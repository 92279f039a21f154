!> Moves the tracers of one level, by a zonal sweep and then a meridional one.
!>
!> The level is copied into a sheet with a halo on all sides. Sweeps run over the sheet as one long line, in which the
!> next cell along either direction is a fixed stride ahead.
module ec_horizontal_transport
  use ec_kinds, only: wp
  use ec_sphere_grid, only: sphere_grid
  use ec_air_motion, only: air_motion
  use ec_face_fluxes, only: face_geometry, new_face_geometry, wrap, halo
  use ec_parabolic_profiles, only: edge_weights, exports, exchange, departures, remap_circle, most_loss
  implicit none (type, external)
  private
  public :: new_horizontal_transport

  integer, parameter, public :: most_cycles = 32

  !> How one level or latitude fared.
  type, public :: sweep_report
    integer :: cycles = 1    !< into which its step was divided; above `most_cycles` if it was given up
    integer :: worst(2) = 0  !< in that case, the indices of the cell at fault
  end type sweep_report

  type, public :: horizontal_transport
    private
    type(face_geometry) :: faces
    integer :: points = 0, latitudes = 0
    integer :: width = 0, cells = 0         !< in one latitude and in all of them, with the halo
    integer :: across = 0                   !< cells from a longitude to the opposite one, within a sector
    real(wp), allocatable :: per_area(:)    !< of each cell
  contains
    procedure :: move
  end type horizontal_transport

contains

  pure function new_horizontal_transport(grid) result(self)
    type(sphere_grid), intent(in) :: grid
    type(horizontal_transport) :: self

    self%faces = new_face_geometry(grid)
    self%points = grid%longitudes
    self%latitudes = grid%latitudes
    self%across = modulo(grid%symmetry*grid%longitudes/2, grid%longitudes)
    self%width = grid%longitudes + 2*halo
    self%cells = self%width*grid%latitudes
    self%per_area = reshape(spread(1/self%faces%area, 1, self%width), [self%cells])
  end function new_horizontal_transport

  !> Level `k` of the motion's outflow is replaced by the air that the level did lose.
  pure subroutine move(self, k, shift, motion, tracers, report)
    class(horizontal_transport), intent(in) :: self
    integer, intent(in) :: k
    real(wp), intent(in) :: shift(self%points, self%latitudes)  !< to be added to the outflow [Pa]
    type(air_motion), intent(inout) :: motion
    real(wp), intent(inout), contiguous :: tracers(:, :, :, :)
    type(sweep_report), intent(out) :: report
    real(wp), dimension(1 - halo:self%points + halo, 0:self%latitudes) :: east, north
    real(wp), dimension(1 - halo:self%points + halo, self%latitudes) :: air, per_air
    real(wp) :: sheets(1 - halo:self%points + halo, 0:self%latitudes + 1, size(tracers, 4))
    integer :: held(size(tracers, 4)), filled, done, n

    call self%faces%fluxes(motion%eastward(:, :, k), motion%northward(:, :, k), motion%outflow(:, :, k), shift, &
                           east, north)
    air(1:self%points, :) = motion%old_pressure
    call wrap(self%points, self%latitudes, air)
    call invert_air(self%cells, self%per_area, air, per_air)
    report = count_cycles(self, east, north, per_air)
    if (report%cycles > most_cycles) return
    if (report%cycles > 1) then
      east = east/report%cycles
      north = north/report%cycles
    end if
    sheets(:, 0, :) = 0
    sheets(:, self%latitudes + 1, :) = 0
    filled = 0
    do n = 1, size(tracers, 4)
      if (count(tracers(:, k, :, n) /= 0) == 0) cycle  ! many levels have no liquid, and most no CO2 ice
      filled = filled + 1
      held(filled) = n
      sheets(1:self%points, 1:self%latitudes, filled) = tracers(:, k, :, n)
    end do
    do done = 1, report%cycles
      call zonal_sweep(self, filled, east, air, per_air, sheets)
      call meridional_sweep(self, filled, north, air, per_air, sheets)
    end do
    do n = 1, filled
      tracers(:, k, :, held(n)) = sheets(1:self%points, 1:self%latitudes, n)
    end do
    motion%outflow(:, :, k) = motion%old_pressure - air(1:self%points, :)
  end subroutine move

  pure subroutine invert_air(cells, per_area, air, per_air)
    integer, intent(in) :: cells
    real(wp), intent(in) :: per_area(cells), air(cells)
    real(wp), intent(out) :: per_air(cells)

    per_air = per_area/air
  end subroutine invert_air

  !> In no cycle may a cell lose more than `most_loss` of its air, apart from air that passes through it zonally,
  !> and no air may go more than once round its latitude.
  pure function count_cycles(self, east, north, per_air) result(report)
    type(horizontal_transport), intent(in) :: self
    real(wp), intent(in), dimension(1 - halo:self%points + halo, 0:self%latitudes) :: east, north
    real(wp), intent(in) :: per_air(1 - halo:self%points + halo, self%latitudes)
    type(sweep_report) :: report
    real(wp) :: need(self%points, self%latitudes), zonal, left, most, per_circle
    integer :: i, j

    most = 0
    per_circle = 1.0_wp/self%points
    do j = 1, self%latitudes
      do i = 1, self%points
        zonal = east(i, j) - east(i - 1, j)
        left = min(1.0_wp, 1 - per_air(i, j)*(zonal + north(i, j) - north(i, j - 1)))
        need(i, j) = per_air(i, j)*(zonal + max(north(i, j), 0.0_wp) + max(-north(i, j - 1), 0.0_wp)) &
                     /(most_loss*max(left, epsilon(left)))
        need(i, j) = max(need(i, j), per_air(i, j)*abs(east(i, j))*per_circle)
        most = max(most, need(i, j))
      end do
    end do
    if (most <= most_cycles) then
      report%cycles = max(1, ceiling(most))
    else
      report = sweep_report(most_cycles + 1, maxloc(need))
    end if
  end function count_cycles

  !> Moves the air by the fluxes through the faces ahead of the cells, which are `stride` apart.
  pure subroutine move_air(self, stride, flux, air, new_air, per_new_air, dilution)
    type(horizontal_transport), intent(in) :: self
    integer, intent(in) :: stride
    real(wp), intent(in) :: flux(1 - self%width:self%cells), air(self%cells)
    real(wp), intent(out), dimension(self%cells) :: new_air, per_new_air, dilution
    real(wp) :: inverse
    integer :: i

    new_air = air - self%per_area*(flux(1:) - flux(1 - stride:self%cells - stride))
    call wrap(self%points, self%latitudes, new_air)
    do i = 1, self%cells
      inverse = 1/new_air(i)
      per_new_air(i) = self%per_area(i)*inverse
      dilution(i) = (new_air(i) - air(i))*inverse
    end do
  end subroutine move_air

  pure subroutine sweep_sheet(self, stride, flux, per_air, per_new_air, dilution, sheet)
    type(horizontal_transport), intent(in) :: self
    integer, intent(in) :: stride
    real(wp), intent(in) :: flux(1 - self%width:self%cells)
    real(wp), intent(in), dimension(self%cells) :: per_air, per_new_air, dilution
    real(wp), intent(inout) :: sheet(1 - self%width:self%cells + self%width)
    real(wp) :: backward(self%cells + stride), forward(1 - stride:self%cells)

    backward(self%cells + 1:) = 0
    forward(:0) = 0
    call exports(self%cells, edge_weights(), sheet(1 - stride:), sheet(1:), sheet(1 + stride:), flux(1 - stride:), &
                 flux(1:), per_air, backward, forward(1:))
    call exchange(self%cells, stride, backward, forward, per_new_air, dilution, sheet(1:))
  end subroutine sweep_sheet

  !> Latitudes on which air crosses most of a cell, or more, are remapped instead.
  pure subroutine zonal_sweep(self, tracers, east, air, per_air, sheets)
    type(horizontal_transport), intent(in) :: self
    integer, intent(in) :: tracers
    real(wp), intent(in) :: east(1 - halo:self%points + halo, 0:self%latitudes)
    real(wp), intent(inout), dimension(1 - halo:self%points + halo, self%latitudes) :: air, per_air
    real(wp), intent(inout) :: sheets(1 - halo:self%points + halo, 0:self%latitudes + 1, tracers)
    real(wp), dimension(1 - halo:self%points + halo, self%latitudes) :: new_air, per_new_air, dilution
    real(wp), dimension(self%points, self%latitudes) :: fraction, content
    integer :: source(self%points, self%latitudes), last, j, n
    logical :: fast(self%latitudes)

    last = self%points
    call move_air(self, 1, east, air, new_air, per_new_air, dilution)
    do j = 1, self%latitudes
      fast(j) = count(per_air(1:last, j)*(max(east(1:last, j), 0.0_wp) + max(-east(0:last - 1, j), 0.0_wp)) &
                      > most_loss) > 0
      if (fast(j)) call departures(last, air(1:last, j), east(1:last, j)/self%faces%area(j), &
                                   source(:, j), fraction(:, j))
    end do
    do n = 1, tracers
      call wrap(last, self%latitudes, sheets(:, 1:, n))
      do j = 1, self%latitudes
        if (fast(j)) call remap_circle(last, air(1:last, j), source(:, j), fraction(:, j), &
                                       sheets(0:, j, n), content(:, j))
      end do
      call sweep_sheet(self, 1, east, per_air, per_new_air, dilution, sheets(:, :, n))
      do j = 1, self%latitudes
        if (fast(j)) sheets(1:last, j, n) = content(:, j)/new_air(1:last, j)
      end do
    end do
    air = new_air
    per_air = per_new_air
  end subroutine zonal_sweep

  !> Beyond a pole, the neighbour is the cell on the opposite meridian.
  pure subroutine meridional_sweep(self, tracers, north, air, per_air, sheets)
    type(horizontal_transport), intent(in) :: self
    integer, intent(in) :: tracers
    real(wp), intent(in) :: north(1 - self%width:self%cells)
    real(wp), intent(inout), dimension(self%cells) :: air, per_air
    real(wp), intent(inout) :: sheets(1 - halo:self%points + halo, 0:self%latitudes + 1, tracers)
    real(wp), dimension(self%cells) :: new_air, per_new_air, dilution
    integer :: rest, top, n

    rest = self%points - self%across
    top = self%latitudes
    call move_air(self, self%width, north, air, new_air, per_new_air, dilution)
    do n = 1, tracers
      sheets(1:rest, 0, n) = sheets(self%across + 1:self%points, 1, n)
      sheets(rest + 1:self%points, 0, n) = sheets(1:self%across, 1, n)
      sheets(1:rest, top + 1, n) = sheets(self%across + 1:self%points, top, n)
      sheets(rest + 1:self%points, top + 1, n) = sheets(1:self%across, top, n)
      call wrap(self%points, top, sheets(:, 1:, n))
      call sweep_sheet(self, self%width, north, per_air, per_new_air, dilution, sheets(:, :, n))
    end do
    air = new_air
    per_air = per_new_air
  end subroutine meridional_sweep
end module ec_horizontal_transport
