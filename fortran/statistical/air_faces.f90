!> The statistical atmosphere's cells, and the air that their faces open to one another.
!> Fields are (longitude, latitude). A cell holds the values of its eastern and northern faces.
module ec_air_faces
  use ec_kinds, only: dp
  use ec_neighbours, only: east_of, west_of, north_of, south_of
  use ec_planet, only: planet_type
  use ec_sphere_grid, only: sphere_grid
  implicit none (type, external)
  private
  public :: new_air_faces, zonal_mean, azonal

  real(dp), parameter :: vapour_height = 2300  !< over which vapour thins by a factor of e, under Earth's gravity [m]

  type, public :: face_geometry
    real(dp), allocatable :: width(:, :)         !< [m]
    real(dp), allocatable :: per_distance(:, :)  !< between centres; 0 at the pole [m-1]
    real(dp), allocatable :: mass(:, :)          !< of the air above the higher ground [kg m-2]
    real(dp), allocatable :: vapour_share(:, :)  !< of a column at sea level, that lies above it [1]
  end type face_geometry

  type, public :: air_faces
    type(sphere_grid) :: grid
    type(face_geometry) :: east, north
    real(dp), allocatable :: per_area(:, :)      !< [m-2]
    real(dp), allocatable :: height(:, :)        !< [m]
    real(dp), allocatable :: mass(:, :)          !< [kg m-2]
    real(dp), allocatable :: vapour_share(:, :)  !< [1]
    real(dp), allocatable :: coriolis(:, :)      !< [s-1]
    real(dp), allocatable :: zonal_slowing(:, :) !< of exchange along the narrow cells near a pole [1]
    real(dp) :: sea_level_mass                   !< [kg m-2]
  contains
    procedure :: gradient
  end type air_faces

contains

  pure function new_air_faces(grid, planet, height, pressure) result(self)
    type(sphere_grid), intent(in) :: grid
    type(planet_type), intent(in) :: planet
    real(dp), intent(in) :: height(:, :)    !< [m]
    real(dp), intent(in) :: pressure(:, :)  !< at the ground, over that at sea level [1]
    type(air_faces) :: self
    real(dp), parameter :: narrowest = 0.5_dp  !< a cell's width over its length, under which it counts as mixed [1]
    real(dp), parameter :: earth_gravity = 9.81_dp
    real(dp) :: length

    length = planet%radius*(grid%latitude(2) - grid%latitude(1))
    self%grid = grid
    self%per_area = 1/grid%area(planet%radius)
    self%height = height
    self%sea_level_mass = sum(planet%gas_mass)/grid%mean(pressure)
    self%mass = self%sea_level_mass*pressure
    self%vapour_share = exp(-height*planet%gravity/(vapour_height*earth_gravity))
    self%coriolis = grid%by_row(2*planet%orbit%rotation_rate*sin(grid%latitude))
    self%east%width = length + 0*height
    self%east%per_distance = grid%by_row(1/(planet%radius*cos(grid%latitude)*grid%longitude_step()))
    self%east%mass = min(self%mass, east_of(self%mass))
    self%east%vapour_share = min(self%vapour_share, east_of(self%vapour_share))
    self%north%width = grid%by_row(planet%radius*cos(grid%latitude_edge(1:))*grid%longitude_step())
    self%north%per_distance = 1/self%east%width
    self%north%width(:, grid%latitudes) = 0
    self%north%per_distance(:, grid%latitudes) = 0
    self%north%mass = min(self%mass, north_of(self%mass))
    self%north%vapour_share = min(self%vapour_share, north_of(self%vapour_share))
    self%zonal_slowing = min(1.0_dp, 1/(self%east%per_distance*narrowest*length))
  end function new_air_faces

  !> At centres [m-1 times the field's unit].
  pure subroutine gradient(self, field, east, north)
    class(air_faces), intent(in) :: self
    real(dp), intent(in), contiguous :: field(:, :)
    real(dp), intent(out), contiguous :: east(:, :), north(:, :)

    east = (east_of(field) - west_of(field))*self%east%per_distance*self%zonal_slowing/2
    north = (north_of(field) - field)*self%north%per_distance
    north = (north + south_of(north))/2
  end subroutine gradient

  pure function zonal_mean(field) result(mean)
    real(dp), intent(in), contiguous :: field(:, :)
    real(dp) :: mean(size(field, 1), size(field, 2))
    integer :: j

    do j = 1, size(field, 2)
      mean(:, j) = sum(field(:, j))/size(field, 1)
    end do
  end function zonal_mean

  pure function azonal(field)
    real(dp), intent(in), contiguous :: field(:, :)
    real(dp) :: azonal(size(field, 1), size(field, 2))

    azonal = field - zonal_mean(field)
  end function azonal
end module ec_air_faces
