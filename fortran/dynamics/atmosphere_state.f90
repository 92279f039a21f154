!> The atmosphere on the grid, as physics sees it. Fields are (longitude, level, latitude).
module ec_atmosphere_state
  use ec_kinds, only: wp
  use ec_sphere_grid, only: sphere_grid
  use ec_sigma_levels, only: sigma_levels
  implicit none (type, external)
  private

  type, public :: atmosphere_state
    real(wp), allocatable :: u(:, :, :), v(:, :, :)  !< eastward and northward wind [m s-1]
    real(wp), allocatable :: temperature(:, :, :)    !< [K]
    real(wp), allocatable :: omega(:, :, :)          !< rate of change of a parcel's pressure, diagnosed [Pa s-1]
    real(wp), allocatable :: surface_pressure(:, :)  !< of dry air, (longitude, latitude) [Pa]
    real(wp), allocatable :: tracers(:, :, :, :)     !< per mass of dry air; the last index is the tracer [kg kg-1]
  contains
    procedure :: allocate => allocate_state
  end type atmosphere_state

  !> The changes that physics makes over one time step.
  type, public :: atmosphere_increments
    real(wp), allocatable :: u(:, :, :), v(:, :, :)  !< [m s-1]
    real(wp), allocatable :: temperature(:, :, :)    !< [K]
  contains
    procedure :: allocate => allocate_increments
  end type atmosphere_increments

contains

  !> Every field starts at zero.
  subroutine allocate_state(self, grid, levels, tracers)
    class(atmosphere_state), intent(out) :: self
    type(sphere_grid), intent(in) :: grid
    type(sigma_levels), intent(in) :: levels
    integer, intent(in) :: tracers  !< how many

    allocate (self%u(grid%longitudes, levels%count, grid%latitudes), source=0.0_wp)
    allocate (self%v, self%temperature, self%omega, source=self%u)
    allocate (self%surface_pressure(grid%longitudes, grid%latitudes), source=0.0_wp)
    allocate (self%tracers(grid%longitudes, levels%count, grid%latitudes, tracers), source=0.0_wp)
  end subroutine allocate_state

  !> Every field starts at zero.
  subroutine allocate_increments(self, grid, levels)
    class(atmosphere_increments), intent(out) :: self
    type(sphere_grid), intent(in) :: grid
    type(sigma_levels), intent(in) :: levels

    allocate (self%u(grid%longitudes, levels%count, grid%latitudes), source=0.0_wp)
    allocate (self%v, self%temperature, source=self%u)
  end subroutine allocate_increments
end module ec_atmosphere_state
