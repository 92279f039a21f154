!> The density of sea water from temperature, salinity and depth: the simplified equation of state of Roquet et al.
!> (2015), with the coefficients that the ocean model NEMO gives it. It has cabbeling and the effect of pressure on
!> expansion. It leaves out compression, which drives no flow.
module ec_seawater
  use ec_kinds, only: dp
  implicit none (type, external)
  private
  public :: density_anomaly, density_slopes

  real(dp), parameter :: central_temperature = 10, central_salinity = 35  !< [degC], [g kg-1]
  real(dp), parameter :: a0 = 1.655e-1_dp, b0 = 7.6554e-1_dp, nu = 2.4341e-3_dp
  real(dp), parameter :: lambda1 = 5.952e-2_dp, lambda2 = 7.4914e-4_dp, mu1 = 1.497e-4_dp, mu2 = 1.109e-5_dp

contains

  !> From that of water of 10 degC and 35 g kg-1 at the same depth [kg m-3].
  pure function density_anomaly(temperature, salinity, depth) result(anomaly)
    real(dp), intent(in), contiguous :: temperature(:, :), salinity(:, :)  !< [degC], [g kg-1]
    real(dp), intent(in) :: depth                                          !< [m]
    real(dp) :: anomaly(size(salinity, 1), size(salinity, 2))

    associate (t => temperature - central_temperature, s => salinity - central_salinity)
      anomaly = -a0*(1 + lambda1/2*t + mu1*depth)*t + b0*(1 - lambda2/2*s - mu2*depth)*s - nu*t*s
    end associate
  end function density_anomaly

  pure subroutine density_slopes(temperature, salinity, depth, by_temperature, by_salinity)
    real(dp), intent(in), contiguous :: temperature(:, :), salinity(:, :)
    real(dp), intent(in) :: depth
    real(dp), intent(out), contiguous :: by_temperature(:, :), by_salinity(:, :)  !< [kg m-3 K-1], [kg m-3 kg g-1]

    associate (t => temperature - central_temperature, s => salinity - central_salinity)
      by_temperature = -a0*(1 + lambda1*t + mu1*depth) - nu*s
      by_salinity = b0*(1 - lambda2*s - mu2*depth) - nu*t
    end associate
  end subroutine density_slopes
end module ec_seawater
