!> Rates of the del-8 hyperdiffusion and of the sponge under the model's top, on the unit sphere.
module ec_damping
  use ec_kinds, only: wp, dp
  use ec_sigma_levels, only: sigma_levels
  use ec_spectral_layout, only: spectral_layout
  use ec_dynamics_settings, only: dynamics_settings
  implicit none (type, external)
  private
  public :: new_damping_rates

  integer, parameter :: laplacians = 4
  real(dp), parameter, public :: sponge_base = 0.1_dp  !< sigma at which the sponge vanishes

  !> Neither rate acts on solid rotation, and the sponge spares the zonal-mean zonal wind: both keep angular momentum.
  type, public :: damping_rates
    real(wp), allocatable :: wind(:), temperature(:)  !< hyperdiffusion, by coefficient [m s-1]
    real(wp), allocatable :: sponge(:)                !< by level [m s-1]
    real(wp), allocatable :: eddy(:)                  !< 0 for a zonal mean, otherwise 1
  end type damping_rates

contains

  pure function new_damping_rates(layout, levels, settings) result(self)
    type(spectral_layout), intent(in) :: layout
    type(sigma_levels), intent(in) :: levels
    type(dynamics_settings), intent(in) :: settings
    type(damping_rates) :: self
    real(dp) :: eigenvalue(layout%size), largest, rate

    eigenvalue = merge(layout%degree*(layout%degree + 1), 0, layout%retained)
    largest = maxval(eigenvalue)
    rate = 0
    if (settings%diffusion_time > 0) rate = settings%radius/settings%diffusion_time
    self%temperature = real(rate*(eigenvalue/largest)**laplacians, wp)
    self%wind = real(rate*(max(eigenvalue - 2, 0.0_dp)/(largest - 2))**laplacians, wp)
    self%eddy = merge(0.0_wp, 1.0_wp, layout%order == 0)

    allocate (self%sponge(levels%count), source=0.0_wp)
    if (settings%sponge_time <= 0) return
    rate = settings%radius/settings%sponge_time
    self%sponge(1) = real(rate, wp)
    where (levels%full(2:) < sponge_base)
      self%sponge(2:) = real(rate*(log(levels%full(2:)/sponge_base)/log(levels%full(1)/sponge_base))**2, wp)
    end where
  end function new_damping_rates
end module ec_damping
