!> Finite volumes of sea between coasts, and the transport of heat through their faces. Whatever leaves one cell
!> enters another. Each process divides its step as far as its stability needs.
!>
!> Fields are (longitude, latitude). A cell holds the values of its eastern and northern faces.
module ec_ocean_faces
  use ec_kinds, only: dp
  use ec_constants, only: pi
  use ec_neighbours, only: east_of, west_of
  use ec_sphere_grid, only: sphere_grid
  implicit none (type, external)
  private
  public :: new_ocean_faces

  !> The most of its water that a cell may trade with its neighbours in one sub-step [1].
  real(dp), parameter :: largest_exchange = 0.5_dp

  type, public :: ocean_faces
    real(dp), allocatable :: area(:, :)                             !< of a cell's sea [m2]
    real(dp), allocatable :: east_width(:, :), north_width(:, :)    !< of the open part of a face [m]
    real(dp), allocatable :: east_distance(:), north_distance(:)    !< to the next cell's centre, by latitude [m]
    real(dp), allocatable :: per_area(:, :)                         !< 0 where there is no sea [m-2]
    real(dp), allocatable, private :: zonal_rate(:)                 !< the fastest diffusion, by latitude [m-2]
    real(dp), private :: meridional_rate                            !< [m-2]
  contains
    procedure :: overturn, diffuse
  end type ocean_faces

contains

  !> A face is open as far as the seas on its two sides must overlap, however they lie. So it is shut beside a cell
  !> of land, and between two that are half land.
  pure function new_ocean_faces(grid, radius, sea) result(self)
    type(sphere_grid), intent(in) :: grid
    real(dp), intent(in) :: radius     !< [m]
    real(dp), intent(in) :: sea(:, :)  !< share of each cell [1]
    type(ocean_faces) :: self
    real(dp), allocatable :: conductance(:, :)
    integer :: j, n

    n = grid%latitudes
    self%area = sea*grid%area(radius)
    self%per_area = merge(1.0_dp, 0.0_dp, sea > 0)/max(self%area, tiny(radius))
    self%east_distance = radius*cos(grid%latitude)*grid%longitude_step()
    self%north_distance = radius*([grid%latitude(2:), pi/2] - grid%latitude)
    self%east_width = max(0.0_dp, sea + east_of(sea) - 1)
    self%north_width = max(0.0_dp, sea + eoshift(sea, 1, dim=2) - 1)
    do j = 1, n
      self%east_width(:, j) = self%east_width(:, j)*radius*(grid%latitude_edge(j) - grid%latitude_edge(j - 1))
      self%north_width(:, j) = self%north_width(:, j)*radius*cos(grid%latitude_edge(j))*grid%longitude_step()
    end do
    self%zonal_rate = maxval((self%east_width + west_of(self%east_width))*self%per_area, dim=1)/self%east_distance
    conductance = self%north_width/spread(self%north_distance, 1, grid%longitudes)
    self%meridional_rate = maxval((conductance + eoshift(conductance, -1, dim=2))*self%per_area)
  end function new_ocean_faces

  !> Advection by a flow in the upper layer and its opposite in the lower one, with the vertical flow that joins them.
  pure subroutine overturn(self, east, north, seconds, upper_mass, lower_mass, upper, lower)
    class(ocean_faces), intent(in) :: self
    real(dp), intent(in) :: east(:, :), north(:, :)     !< in the upper layer [kg s-1]
    real(dp), intent(in) :: seconds                     !< [s]
    real(dp), intent(in) :: upper_mass, lower_mass      !< [kg m-2]
    real(dp), intent(inout) :: upper(:, :), lower(:, :) !< temperatures [K]
    real(dp), dimension(size(east, 1), size(east, 2)) :: west, south, upwelling, lifted
    real(dp) :: step
    integer :: substeps, substep

    west = west_of(east)
    south = eoshift(north, -1, dim=2)
    upwelling = (east - west) + (north - south)
    substeps = parts(maxval((abs(east) + abs(west) + abs(north) + abs(south))*self%per_area) &
                     *seconds/min(upper_mass, lower_mass))
    step = seconds/substeps
    do substep = 1, substeps
      lifted = upwelling*merge(lower, upper, upwelling > 0)
      call advect(self, 1.0_dp, east, north, lifted, step/upper_mass, upper)
      call advect(self, -1.0_dp, east, north, lifted, step/lower_mass, lower)
    end do
  end subroutine overturn

  !> Upstream along a latitude. Across them it is centred, with the term of Lax and Wendroff that keeps that stable.
  pure subroutine advect(self, direction, east, north, lifted, step, temperature)
    type(ocean_faces), intent(in) :: self
    real(dp), intent(in) :: direction                !< 1 in the upper layer, -1 in the lower
    real(dp), intent(in) :: east(:, :), north(:, :)  !< [kg s-1]
    real(dp), intent(in) :: lifted(:, :)             !< into the upper layer [K kg s-1]
    real(dp), intent(in) :: step                     !< over the layer's mass [s m2 kg-1]
    real(dp), intent(inout) :: temperature(:, :)
    real(dp), dimension(size(east, 1)) :: flow, southern, northern
    real(dp) :: eastern(0:size(east, 1))
    integer :: j, n

    n = size(east, 1)
    northern = 0
    do j = 1, size(east, 2)
      flow = direction*east(:, j)
      eastern(1:) = flow*merge(temperature(:, j), [temperature(2:, j), temperature(1, j)], flow > 0)
      eastern(0) = eastern(n)
      southern = northern
      northern = 0
      if (j < size(east, 2)) then
        flow = direction*north(:, j)
        northern = flow/2*(temperature(:, j) + temperature(:, j + 1) - (temperature(:, j + 1) - temperature(:, j)) &
                           *flow*step*min(self%per_area(:, j), self%per_area(:, j + 1)))
      end if
      temperature(:, j) = temperature(:, j) + step*self%per_area(:, j) &
                          *((eastern(:n - 1) - eastern(1:)) + (southern - northern) + direction*lifted(:, j))
    end do
  end subroutine advect

  pure subroutine diffuse(self, spreading, temperature)
    class(ocean_faces), intent(in) :: self
    real(dp), intent(in) :: spreading  !< diffusivity times time [m2]
    real(dp), intent(inout) :: temperature(:, :)
    real(dp), dimension(size(temperature, 1)) :: southern, northern
    real(dp) :: eastern(0:size(temperature, 1))
    integer :: j, n, substeps, substep

    n = size(temperature, 1)
    do j = 1, size(temperature, 2)
      substeps = parts(spreading*self%zonal_rate(j))
      do substep = 1, substeps
        eastern(1:) = (temperature(:, j) - [temperature(2:, j), temperature(1, j)])*self%east_width(:, j) &
                      *(spreading/(substeps*self%east_distance(j)))
        eastern(0) = eastern(n)
        temperature(:, j) = temperature(:, j) + self%per_area(:, j)*(eastern(:n - 1) - eastern(1:))
      end do
    end do
    substeps = parts(spreading*self%meridional_rate)
    do substep = 1, substeps
      northern = 0
      do j = 1, size(temperature, 2)
        southern = northern
        northern = (temperature(:, j) - temperature(:, min(j + 1, size(temperature, 2))))*self%north_width(:, j) &
                   *(spreading/(substeps*self%north_distance(j)))
        temperature(:, j) = temperature(:, j) + self%per_area(:, j)*(southern - northern)
      end do
    end do
  end subroutine diffuse

  !> How many sub-steps an exchange of this share of a cell's water needs.
  pure integer function parts(exchange)
    real(dp), intent(in) :: exchange

    parts = max(1, ceiling(exchange/largest_exchange))
  end function parts
end module ec_ocean_faces
