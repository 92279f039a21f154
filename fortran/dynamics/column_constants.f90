!> The levels and the air's constants in working precision, and the linear operators that act down a column.
module ec_column_constants
  use ec_kinds, only: wp
  use ec_sigma_levels, only: sigma_levels
  use ec_dynamics_settings, only: dynamics_settings
  implicit none (type, external)
  private
  public :: new_column_constants

  type, public :: column_constants
    integer :: levels = 0
    real(wp), allocatable :: half(:), full(:), thickness(:), log_ratio(:), alpha(:)  !< as in sigma_levels
    real(wp) :: gas_constant = 0, heat_capacity = 0  !< [J kg-1 K-1]
    real(wp) :: virtual_factor = 0                   !< [1]
  contains
    procedure :: add_geopotential, compression
  end type column_constants

contains

  pure function new_column_constants(levels, settings) result(self)
    type(sigma_levels), intent(in) :: levels
    type(dynamics_settings), intent(in) :: settings
    type(column_constants) :: self

    self%levels = levels%count
    allocate (self%half(0:levels%count), source=real(levels%half, wp))
    self%full = real(levels%full, wp)
    self%thickness = real(levels%thickness, wp)
    self%log_ratio = real(levels%log_ratio, wp)
    self%alpha = real(levels%alpha, wp)
    self%gas_constant = real(settings%gas_constant, wp)
    self%heat_capacity = real(settings%heat_capacity, wp)
    self%virtual_factor = real(settings%virtual_factor, wp)
  end function new_column_constants

  !> Adds the hydrostatic integral of a temperature, from the surface to each full level.
  pure subroutine add_geopotential(self, points, temperature, geopotential)
    class(column_constants), intent(in) :: self
    integer, intent(in) :: points
    real(wp), intent(in) :: temperature(points, self%levels)      !< [K]
    real(wp), intent(inout) :: geopotential(points, self%levels)  !< [m2 s-2]
    real(wp) :: below(points)
    integer :: k

    below = 0
    do k = self%levels, 1, -1
      geopotential(:, k) = geopotential(:, k) + below + (self%gas_constant*self%alpha(k))*temperature(:, k)
      below = below + (self%gas_constant*self%log_ratio(k))*temperature(:, k)
    end do
  end subroutine add_geopotential

  !> The relative rates of change of pressure that a divergence of mass causes. This is the adjoint of the hydrostatic
  !> integral, which makes the conversion between enthalpy and kinetic energy exact (Simmons and Burridge 1981).
  pure subroutine compression(self, points, divergence, aloft, surface)
    class(column_constants), intent(in) :: self
    integer, intent(in) :: points
    real(wp), intent(in) :: divergence(points, self%levels)
    real(wp), intent(out) :: aloft(points, self%levels), surface(points)  !< in the unit of the divergence
    integer :: k

    surface = 0
    do k = 1, self%levels
      aloft(:, k) = (self%log_ratio(k)/self%thickness(k))*surface - self%alpha(k)*divergence(:, k)
      surface = surface - self%thickness(k)*divergence(:, k)
    end do
  end subroutine compression
end module ec_column_constants
