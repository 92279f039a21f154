!> Implicit diffusion in a column, in two sweeps, between which the surface flux is found.
!> It solves for changes, not values, and applies them in flux form, so that single precision conserves.
module ec_vertical_diffusion
  use ec_kinds, only: wp, block_size
  use ec_air_columns, only: most_levels
  implicit none (type, external)
  private

  !> Fluxes are taken this far into the step. With 1, diffusivities that depend on the gradients flicker
  !> from step to step (Kalnay and Kanamitsu 1988).
  real(wp), parameter :: implicitness = 1.5_wp

  !> Interface k lies below layer k. The change of layer k is `free(k) + response(k) * upward flux at interface k`.
  type, public :: diffusion_operator
    integer :: levels
    real(wp) :: time_step                             !< [s]
    real(wp) :: response(block_size, most_levels)     !< [m2 s kg-1]
    real(wp) :: conductance(block_size, most_levels)  !< allowing for the response of the layers above [kg m-2 s-1]
  contains
    procedure :: prepare, sweep_down, sweep_up
  end type diffusion_operator

contains

  pure subroutine prepare(self, levels, time_step, mass, conductance)
    class(diffusion_operator), intent(inout) :: self
    integer, intent(in) :: levels
    real(wp), intent(in) :: time_step                             !< [s]
    real(wp), intent(in) :: mass(block_size, most_levels)         !< [kg m-2]
    real(wp), intent(in) :: conductance(block_size, most_levels)  !< density times diffusivity over distance [kg m-2 s-1]
    real(wp) :: rate
    integer :: k

    self%levels = levels
    self%time_step = time_step
    rate = 1/(implicitness*time_step)
    self%response(:, 1) = 1/(rate*mass(:, 1))
    do k = 1, levels - 1
      self%conductance(:, k) = conductance(:, k)/(1 + conductance(:, k)*self%response(:, k))
      self%response(:, k + 1) = 1/(rate*mass(:, k + 1) + self%conductance(:, k))
    end do
  end subroutine prepare

  pure subroutine sweep_down(self, field, free)
    class(diffusion_operator), intent(in) :: self
    real(wp), intent(in) :: field(block_size, most_levels)
    real(wp), intent(out) :: free(block_size, most_levels)  !< each layer's change if nothing crossed its base
    integer :: k

    free(:, 1) = 0
    do k = 1, self%levels - 1
      free(:, k + 1) = self%response(:, k + 1)*self%conductance(:, k)*(free(:, k) + (field(:, k) - field(:, k + 1)))
    end do
  end subroutine sweep_down

  pure subroutine sweep_up(self, field, inverse_mass, surface_flux, change)
    class(diffusion_operator), intent(in) :: self
    real(wp), intent(in) :: field(block_size, most_levels)
    real(wp), intent(in) :: inverse_mass(block_size, most_levels)  !< [m2 kg-1]
    real(wp), intent(in) :: surface_flux(block_size)               !< upward
    real(wp), intent(inout) :: change(block_size, most_levels)     !< `free` on entry; the step's change on return
    real(wp), dimension(block_size) :: below, above
    integer :: k

    below = surface_flux
    do k = self%levels, 2, -1
      above = self%conductance(:, k - 1)*((field(:, k) - field(:, k - 1)) - change(:, k - 1) &
                                          + change(:, k) + self%response(:, k)*below)
      change(:, k) = self%time_step*inverse_mass(:, k)*(below - above)
      below = above
    end do
    change(:, 1) = self%time_step*inverse_mass(:, 1)*below
  end subroutine sweep_up
end module ec_vertical_diffusion
