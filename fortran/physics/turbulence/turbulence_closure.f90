!> Eddy diffusivities from a prognostic turbulence energy: level 2.5 of Mellor and Yamada (1982), with the stability
!> functions of Yamada (1983). These depend on the Richardson number alone, which keeps long steps steady.
module ec_turbulence_closure
  use ec_kinds, only: wp, block_size
  use ec_constants, only: von_karman
  use ec_air_columns, only: air_columns, eddy_conductance, most_levels
  use ec_vertical_diffusion, only: diffusion_operator
  use ec_column_process, only: column_process, column_block
  use ec_errors, only: error_type
  use ec_field_set, only: field_set
  use ec_timers, only: turbulence_timer
  use ec_world, only: world_type
  implicit none (type, external)
  private
  public :: update_turbulence

  !> The seed from which turbulence grows wherever the air turns unstable: twice the kinetic energy [m2 s-2]
  real(wp), parameter, public :: background_turbulence = 1.0e-4_wp
  real(wp), parameter :: dissipation_constant = 16.6_wp  !< B1 [1]
  real(wp), parameter :: energy_diffusion = 0.2_wp       !< Sq [1]
  real(wp), parameter :: longest_eddy = 150              !< Blackadar's asymptotic mixing length [m]
  real(wp), parameter :: stable_length = 0.53_wp         !< eddies are under this times q/N (Galperin et al. 1988) [1]
  real(wp), parameter :: weakest_gradient = 1.0e-8_wp    !< keeps the Richardson number finite [s-2]

  type, extends(column_process), public :: mellor_yamada_closure
    real(wp), allocatable, private :: q_squared(:, :, :)  !< (column, interface, block) [m2 s-2]
  contains
    procedure, nopass :: timer
    procedure :: initialize, step, save, restore
  end type mellor_yamada_closure

contains

  integer function timer()
    timer = turbulence_timer
  end function timer

  subroutine initialize(self, world, error)
    class(mellor_yamada_closure), intent(inout) :: self
    type(world_type), intent(inout) :: world
    type(error_type), intent(inout) :: error

    allocate (self%q_squared(block_size, world%levels%count - 1, world%grid%block_count()), source=background_turbulence)
  end subroutine initialize

  subroutine step(self, world, columns)
    class(mellor_yamada_closure), intent(inout) :: self
    type(world_type), intent(inout) :: world
    type(column_block), intent(inout) :: columns

    call update_turbulence(columns%air, columns%time_step, self%q_squared(:, :, columns%block), columns%conductance)
  end subroutine step

  subroutine save(self, set)
    class(mellor_yamada_closure), intent(in) :: self
    type(field_set), intent(inout) :: set

    call set%put("turbulence", self%q_squared)
  end subroutine save

  subroutine restore(self, set, error)
    class(mellor_yamada_closure), intent(inout) :: self
    type(field_set), intent(in) :: set
    type(error_type), intent(inout) :: error

    if (set%has("turbulence")) call set%get("turbulence", self%q_squared, error)
  end subroutine restore

  !> Advances q squared, twice the turbulence energy, and returns the mixing that it gives.
  pure subroutine update_turbulence(air, time_step, q_squared, conductance)
    type(air_columns), intent(in) :: air
    real(wp), intent(in) :: time_step                             !< [s]
    real(wp), intent(inout) :: q_squared(block_size, air%levels - 1)  !< at interfaces [m2 s-2]
    type(eddy_conductance), intent(out) :: conductance
    real(wp) :: energy(block_size, most_levels), mixing(block_size, most_levels)
    real(wp), dimension(block_size) :: height, per_distance, shear, buoyancy, length, q, momentum, heat
    integer :: k

    height = 0
    do k = air%levels - 1, 1, -1
      height = height + air%depth(:, k + 1)
      call gradients(air, k, per_distance, shear, buoyancy)
      call stability_functions(buoyancy/shear, momentum, heat)
      length = longest_eddy*height/(height + longest_eddy/real(von_karman, wp))
      length = min(length, stable_length*sqrt(q_squared(:, k)/max(buoyancy, weakest_gradient)))
      q = grown(sqrt(q_squared(:, k)), length, momentum*shear - heat*buoyancy, time_step)
      energy(:, k) = q**2
      mixing(:, k) = (air%density(:, k) + air%density(:, k + 1))/2*length*q*per_distance
      conductance%momentum(:, k) = momentum*mixing(:, k)
      conductance%heat(:, k) = heat*mixing(:, k)
    end do
    call spread_energy(air, time_step, mixing, energy, q_squared)
  end subroutine update_turbulence

  pure subroutine gradients(air, k, per_distance, shear, buoyancy)
    type(air_columns), intent(in) :: air
    integer, intent(in) :: k
    real(wp), intent(out) :: per_distance(block_size)  !< [m-1]
    real(wp), intent(out) :: shear(block_size)         !< squared [s-2]
    real(wp), intent(out) :: buoyancy(block_size)      !< frequency squared [s-2]
    real(wp) :: rise(block_size)

    rise = air%geopotential(:, k) - air%geopotential(:, k + 1)
    per_distance = air%gravity/rise
    shear = weakest_gradient + ((air%u(:, k) - air%u(:, k + 1))**2 + (air%v(:, k) - air%v(:, k + 1))**2)*per_distance**2
    buoyancy = air%gravity*per_distance &
               *(2*(air%temperature(:, k) - air%temperature(:, k + 1) + rise*(1/air%heat_capacity)) &
                 /(air%temperature(:, k) + air%temperature(:, k + 1)) &
                 + air%virtual_factor*(air%vapour(:, k) - air%vapour(:, k + 1)))
  end subroutine gradients

  !> Yamada (1983), eqs. 9-12. Beyond a flux Richardson number of 0.16 they stay constant.
  elemental subroutine stability_functions(richardson, momentum, heat)
    real(wp), intent(in) :: richardson
    real(wp), intent(out) :: momentum, heat  !< Sm and Sh [1]
    real(wp), parameter :: last_richardson = 0.1415_wp  !< where the flux Richardson number is 0.16
    real(wp) :: ri, rf, shared

    ri = min(richardson, last_richardson)
    rf = 0.6588_wp*(ri + 0.1776_wp - sqrt(ri*(ri - 0.3221_wp) + 0.03156_wp))
    shared = 1.96_wp*(0.1912_wp - rf)/((1 - rf)*(0.2231_wp - rf))
    momentum = shared*(0.2341_wp - rf)
    heat = shared*1.318_wp*(0.2231_wp - rf)
  end subroutine stability_functions

  !> A backward step of dq/dt = length * production - q**2/(B1 * length).
  elemental function grown(q, length, production, time_step)
    real(wp), intent(in) :: q           !< [m s-1]
    real(wp), intent(in) :: length      !< [m]
    real(wp), intent(in) :: production  !< by shear, less the work against buoyancy [s-2]
    real(wp), intent(in) :: time_step   !< [s]
    real(wp) :: grown                   !< [m s-1]
    real(wp) :: undamped

    undamped = max(0.0_wp, q + time_step*length*production)
    grown = 2*undamped/(1 + sqrt(1 + 4*time_step*undamped/(dissipation_constant*length)))
  end function grown

  !> Turbulence diffuses its own energy between interfaces, which lets the boundary layer grow.
  pure subroutine spread_energy(air, time_step, mixing, energy, q_squared)
    type(air_columns), intent(in) :: air
    real(wp), intent(in) :: time_step
    real(wp), intent(in) :: mixing(block_size, most_levels), energy(block_size, most_levels)
    real(wp), intent(out) :: q_squared(block_size, air%levels - 1)
    real(wp), parameter :: no_flux(block_size) = 0
    real(wp), dimension(block_size, most_levels) :: mass, inverse_mass, conductance, change
    type(diffusion_operator) :: diffusion
    integer :: n

    n = air%levels - 1
    mass(:, :n) = (air%mass(:, :n) + air%mass(:, 2:n + 1))/2
    inverse_mass(:, :n) = 1/mass(:, :n)
    conductance(:, :n - 1) = energy_diffusion*(mixing(:, :n - 1) + mixing(:, 2:n))/2
    call diffusion%prepare(n, time_step, mass, conductance)
    call diffusion%sweep_down(energy, change)
    call diffusion%sweep_up(energy, inverse_mass, no_flux, change)
    q_squared = max(background_turbulence, energy(:, :n) + change(:, :n))
  end subroutine spread_energy
end module ec_turbulence_closure
