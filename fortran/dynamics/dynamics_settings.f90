!> What the dynamical core needs to know of the planet and its air, and the defaults that follow from resolution.
module ec_dynamics_settings
  use ec_kinds, only: dp
  implicit none (type, external)
  private
  public :: default_time_step, default_diffusion_time

  !> Temperature is stored as a departure from this, and gravity waves are implicit in an atmosphere this warm [K].
  real(dp), parameter, public :: reference_temperature = 300

  type, public :: dynamics_settings
    real(dp) :: radius = 0                 !< [m]
    real(dp) :: gravity = 0                !< [m s-2]
    real(dp) :: rotation_rate = 0          !< [rad s-1]
    real(dp) :: gas_constant = 0           !< of dry air [J kg-1 K-1]
    real(dp) :: heat_capacity = 0          !< of dry air at constant pressure [J kg-1 K-1]
    real(dp) :: mean_surface_pressure = 0  !< of dry air [Pa]
    real(dp) :: time_step = 0              !< [s]
    real(dp) :: diffusion_time = 0         !< e-folding time of the shortest wave; 0 for no diffusion [s]
    real(dp) :: sponge_time = 0            !< e-folding time of eddies at the top level; 0 for no sponge [s]
    real(dp) :: virtual_factor = 0         !< Rv/R - 1, for tracer 1 [1]
  end type dynamics_settings

contains

  !> The longest step that resolves both advection of the shortest wave and inertial oscillations [s].
  pure real(dp) function default_time_step(truncation, radius, rotation_rate) result(step)
    integer, intent(in) :: truncation
    real(dp), intent(in) :: radius         !< [m]
    real(dp), intent(in) :: rotation_rate  !< [rad s-1]
    real(dp), parameter :: design_wind = 110          !< turns the shortest wave by one radian a step [m s-1]
    real(dp), parameter :: inertial_turn = 0.7_dp     !< in one step, at a pole [rad]
    real(dp), parameter :: longest_step = 3600        !< for the sake of the physics [s]

    step = 1/max(design_wind*truncation/radius, 2*abs(rotation_rate)/inertial_turn, 1/longest_step)
  end function default_time_step

  !> Scales with the default step, since both follow the fastest motions that the grid holds [s].
  pure real(dp) function default_diffusion_time(truncation, radius, rotation_rate) result(time)
    integer, intent(in) :: truncation
    real(dp), intent(in) :: radius         !< [m]
    real(dp), intent(in) :: rotation_rate  !< [rad s-1]
    real(dp), parameter :: steps = 8

    time = steps*default_time_step(truncation, radius, rotation_rate)
  end function default_diffusion_time
end module ec_dynamics_settings
