!> Frictional-geostrophic flow under a rigid lid, after Edwards, Willmott and Killworth (1998).
!>
!> Velocities lie at the corners of cells, where Coriolis force and friction balance pressure and wind. The pressure
!> at the lid is solved for so that no column fills. That gives the barotropic flow, around any islands too.
module ec_ocean_flow
  use ec_kinds, only: dp
  use ec_constants, only: sea_water_density
  use ec_banded_matrix, only: banded_matrix, new_banded_matrix
  use ec_neighbours, only: east_of, west_of, north_of, south_of, convergence, at_corners
  use ec_ocean_basin, only: ocean_basin, ocean_levels
  implicit none (type, external)
  private
  public :: new_ocean_flow, coarse_grid_friction

  !> The four cells around a corner, as steps east and north from the cell that holds it.
  integer, parameter :: step_east(4) = [0, 1, 0, 1], step_north(4) = [0, 0, 1, 1]

  type, public :: ocean_flow
    real(dp), allocatable :: u(:, :, :), v(:, :, :)  !< at corners [m s-1]
    !> Velocity per force: with it, and to its right [s].
    real(dp), allocatable :: along(:, :, :), across(:, :, :)
    real(dp), allocatable, private :: total_along(:, :), total_across(:, :)  !< their integrals over depth [m s]
    integer, allocatable, private :: unknown(:, :)  !< a cell's place in `lid`; 0 if no corner of it is open
    type(banded_matrix), private :: lid
  contains
    procedure :: solve, face_fluxes
  end type ocean_flow

contains

  !> The friction that a coarse grid needs besides that of the interior: at the equator, where nothing else balances
  !> pressure; along walls, to make boundary currents one cell wide; and in an Ekman layer on the floor [s-1].
  pure function coarse_grid_friction(basin, rotation_rate) result(friction)
    type(ocean_basin), intent(in) :: basin
    real(dp), intent(in) :: rotation_rate  !< [rad s-1]
    real(dp), allocatable :: friction(:, :, :)
    real(dp), parameter :: at_equator = 2.0e-5_dp, least_at_wall = 2.0e-6_dp  !< [s-1]
    real(dp), parameter :: ekman_layer = 200  !< friction equal to f would act over this depth [m]
    real(dp), parameter :: farthest = 8       !< f over friction, beyond which exp only underflows
    real(dp), dimension(basin%grid%longitudes, basin%grid%latitudes) :: f, at_wall, below
    integer :: k

    f = basin%grid%by_row(2*rotation_rate*abs(sin(basin%grid%latitude_edge(1:))))
    at_wall = basin%grid%by_row(max(least_at_wall, &
                                    rotation_rate*cos(basin%grid%latitude_edge(1:))**2*basin%grid%longitude_step()))
    allocate (friction, mold=basin%wet)
    below = 0
    do k = ocean_levels, 1, -1
      associate (free => basin%corner_open(:, :, k))
        friction(:, :, k) = at_equator*exp(-min(f/at_equator, farthest)**2) &
                            + at_wall*(1 - east_of(free)*west_of(free)*north_of(free)*south_of(free)) &
                            + (1 - below)*f*min(1.0_dp, ekman_layer/basin%thickness(k))
        below = free
      end associate
    end do
  end function coarse_grid_friction

  pure function new_ocean_flow(basin, rotation_rate, friction) result(self)
    type(ocean_basin), intent(in) :: basin
    real(dp), intent(in) :: rotation_rate      !< [rad s-1]
    real(dp), intent(in) :: friction(:, :, :)  !< at corners; positive [s-1]
    type(ocean_flow) :: self
    real(dp), allocatable :: f(:, :)
    integer :: k

    f = basin%grid%by_row(2*rotation_rate*sin(basin%grid%latitude_edge(1:)))
    allocate (self%u(size(f, 1), size(f, 2), ocean_levels), source=0.0_dp)
    allocate (self%v, self%along, self%across, source=self%u)
    allocate (self%total_along, self%total_across, source=0*f)
    do k = 1, ocean_levels
      self%along(:, :, k) = basin%corner_open(:, :, k)*friction(:, :, k)/(friction(:, :, k)**2 + f**2)
      self%across(:, :, k) = basin%corner_open(:, :, k)*f/(friction(:, :, k)**2 + f**2)
      self%total_along = self%total_along + basin%thickness(k)*self%along(:, :, k)
      self%total_across = self%total_across + basin%thickness(k)*self%across(:, :, k)
    end do
    call number_cells(self, basin)
    call assemble_lid(self, basin)
  end function new_ocean_flow

  !> Longitudes are taken from both ends in turn, so that neighbours across the seam stay close in the matrix.
  pure subroutine number_cells(self, basin)
    type(ocean_flow), intent(inout) :: self
    type(ocean_basin), intent(in) :: basin
    real(dp), allocatable :: corners(:, :)
    integer :: turn, i, j, last

    corners = basin%corner_open(:, :, 1) + west_of(basin%corner_open(:, :, 1))
    corners = corners + south_of(corners)
    allocate (self%unknown(size(corners, 1), size(corners, 2)), source=0)
    last = 0
    do j = 1, size(corners, 2)
      do turn = 1, size(corners, 1)
        i = merge((turn + 1)/2, size(corners, 1) + 1 - turn/2, modulo(turn, 2) == 1)
        if (corners(i, j) == 0) cycle
        last = last + 1
        self%unknown(i, j) = last
      end do
    end do
  end subroutine number_cells

  !> What leaves each column, per pressure at the lid.
  pure subroutine assemble_lid(self, basin)
    type(ocean_flow), intent(inout) :: self
    type(ocean_basin), intent(in) :: basin
    !> A uniform pressure and a checkerboard drive no flow. This much leak makes them solvable [1].
    real(dp), parameter :: leak = 1.0e-11_dp
    integer, parameter :: x(4) = 2*step_east - 1, y(4) = 2*step_north - 1
    real(dp) :: aspect
    integer :: cells(4), reach, i, j, c, d

    reach = 0
    do j = 1, basin%grid%latitudes
      do i = 1, basin%grid%longitudes
        if (basin%corner_open(i, j, 1) > 0) reach = max(reach, maxval(around(i, j)) - minval(around(i, j)))
      end do
    end do
    self%lid = new_banded_matrix(maxval(self%unknown), reach)
    do j = 1, basin%grid%latitudes
      do i = 1, basin%grid%longitudes
        if (basin%corner_open(i, j, 1) == 0) cycle
        cells = around(i, j)
        aspect = basin%north_distance/basin%north_width(i, j)
        do d = 1, 4
          do c = 1, 4
            call self%lid%add(cells(c), cells(d), &
                              (self%total_along(i, j)*(x(c)*x(d)*aspect + y(c)*y(d)/aspect)*merge(1 + leak, 1.0_dp, c == d) &
                               + self%total_across(i, j)*(x(c)*y(d) - y(c)*x(d)))/4)
          end do
        end do
      end do
    end do
    call self%lid%factor()

  contains

    pure function around(column, row)
      integer, intent(in) :: column, row
      integer :: around(4)
      integer :: cell

      around = [(self%unknown(modulo(column + step_east(cell) - 1, basin%grid%longitudes) + 1, row + step_north(cell)), cell=1, 4)]
    end function around
  end subroutine assemble_lid

  pure subroutine solve(self, basin, weight, stress_east, stress_north)
    class(ocean_flow), intent(inout) :: self
    type(ocean_basin), intent(in) :: basin
    real(dp), intent(in) :: weight(:, :, :)  !< gravity times the anomaly of density, over density [m s-2]
    real(dp), intent(in) :: stress_east(:, :), stress_north(:, :)  !< at the centres of cells [Pa]
    real(dp), dimension(basin%grid%longitudes, basin%grid%latitudes) :: pressure, force_east, force_north, u, v
    real(dp), allocatable :: lid(:)  !< [m2 s-2]
    integer :: i, j, k

    pressure = 0
    u = 0
    v = 0
    do k = 1, ocean_levels
      call pressure_force(basin, pressure + basin%thickness(k)/2*weight(:, :, k), force_east, force_north)
      pressure = pressure + basin%thickness(k)*weight(:, :, k)
      if (k == 1) force_east = force_east + at_corners(stress_east)/(sea_water_density*basin%thickness(1))
      if (k == 1) force_north = force_north + at_corners(stress_north)/(sea_water_density*basin%thickness(1))
      self%u(:, :, k) = self%along(:, :, k)*force_east + self%across(:, :, k)*force_north
      self%v(:, :, k) = self%along(:, :, k)*force_north - self%across(:, :, k)*force_east
      u = u + basin%thickness(k)*self%u(:, :, k)
      v = v + basin%thickness(k)*self%v(:, :, k)
    end do

    pressure = convergence(basin%north_distance/2*(u + south_of(u)), basin%north_width/2*(v + west_of(v)))
    allocate (lid(0:maxval(self%unknown)))
    do concurrent(j=1:size(u, 2), i=1:size(u, 1), self%unknown(i, j) > 0)
      lid(self%unknown(i, j)) = pressure(i, j)
    end do
    lid(0) = 0
    call self%lid%solve(lid(1:))
    do j = 1, size(u, 2)
      pressure(:, j) = lid(self%unknown(:, j))
    end do
    call pressure_force(basin, pressure, force_east, force_north)
    do k = 1, ocean_levels
      self%u(:, :, k) = self%u(:, :, k) + self%along(:, :, k)*force_east + self%across(:, :, k)*force_north
      self%v(:, :, k) = self%v(:, :, k) + self%along(:, :, k)*force_north - self%across(:, :, k)*force_east
    end do
  end subroutine solve

  !> At corners [m s-2].
  pure subroutine pressure_force(basin, pressure, east, north)
    type(ocean_basin), intent(in) :: basin
    real(dp), intent(in), contiguous :: pressure(:, :)  !< over density [m2 s-2]
    real(dp), intent(out), contiguous :: east(:, :), north(:, :)
    integer :: j

    east = pressure - east_of(pressure)
    east = east + north_of(east)
    do j = 1, size(east, 2)
      east(:, j) = east(:, j)*merge(0.5_dp/basin%north_width(1, j), 0.0_dp, j < size(east, 2))
    end do
    north = pressure - north_of(pressure)
    north = (north + east_of(north))*(0.5_dp/basin%north_distance)
  end subroutine pressure_force

  !> [m3 s-1]
  pure subroutine face_fluxes(self, basin, east, north)
    class(ocean_flow), intent(in) :: self
    type(ocean_basin), intent(in) :: basin
    real(dp), intent(out), contiguous :: east(:, :, :), north(:, :, :)
    integer :: k

    do k = 1, ocean_levels
      east(:, :, k) = basin%thickness(k)*basin%north_distance/2*(self%u(:, :, k) + south_of(self%u(:, :, k)))
      north(:, :, k) = basin%thickness(k)/2*basin%north_width*(self%v(:, :, k) + west_of(self%v(:, :, k)))
    end do
  end subroutine face_fluxes
end module ec_ocean_flow
