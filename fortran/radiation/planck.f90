!> Thermal emission by group: a tabulated share of sigma T**4, so that the total is exact at any temperature.
module ec_planck
  use ec_kinds, only: wp, dp
  use ec_constants, only: stefan_boltzmann
  use ec_errors, only: error_type
  use ec_field_set, only: field_set
  use ec_spectral_groups, only: groups
  implicit none (type, external)
  private

  type, public :: planck_table
    private
    real(wp) :: coldest = 0               !< [K]
    real(wp) :: nodes_per_kelvin = 0      !< [K-1]
    real(wp), allocatable :: share(:, :)  !< (group, temperature) [1]
  contains
    procedure :: load, emission, warming_shares
  end type planck_table

contains

  subroutine load(self, tables, error)
    class(planck_table), intent(out) :: self
    type(field_set), intent(in) :: tables
    type(error_type), intent(inout) :: error
    real(dp), allocatable :: temperatures(:)

    allocate (temperatures(tables%extent("planck_temperature", 1)))
    allocate (self%share(groups, size(temperatures)))
    call tables%get("planck_temperature", temperatures, error)
    call tables%get("longwave_planck_share", self%share, error)
    if (error%failed()) return
    self%coldest = real(temperatures(1), wp)
    self%nodes_per_kelvin = real(1/(temperatures(2) - temperatures(1)), wp)
  end subroutine load

  !> A black body's flux at each of some temperatures.
  pure subroutine emission(self, temperature, flux)
    class(planck_table), intent(in) :: self
    real(wp), intent(in) :: temperature(:)                    !< [K]
    real(wp), intent(out) :: flux(groups, size(temperature))  !< [W m-2]
    real(wp) :: position, total
    integer :: i, node

    do i = 1, size(temperature)
      position = max(0.0_wp, min((temperature(i) - self%coldest)*self%nodes_per_kelvin, size(self%share, 2) - 1.0_wp))
      node = max(0, min(int(position), size(self%share, 2) - 2))
      total = real(stefan_boltzmann, wp)*temperature(i)**4
      call blend(self%share(:, node + 1:node + 2), total*(node + 1 - position), total*(position - node), flux(:, i))
    end do
  end subroutine emission

  pure subroutine blend(pair, first_weight, second_weight, mixed)
    real(wp), intent(in) :: pair(groups, 2), first_weight, second_weight
    real(wp), intent(out) :: mixed(groups)

    mixed = first_weight*pair(:, 1) + second_weight*pair(:, 2)
  end subroutine blend

  !> How a small rise in a black body's emission is shared among the groups.
  pure function warming_shares(self, temperature) result(shares)
    class(planck_table), intent(in) :: self
    real(wp), intent(in) :: temperature  !< [K]
    real(wp) :: shares(groups)           !< [1]
    real(wp), parameter :: step = 1      !< [K]
    real(wp) :: flux(groups, 2)

    call self%emission([temperature - step, temperature + step], flux)
    shares = (flux(:, 2) - flux(:, 1))*(1/(8*real(stefan_boltzmann, wp)*step*temperature*(temperature**2 + step**2)))
  end function warming_shares
end module ec_planck
