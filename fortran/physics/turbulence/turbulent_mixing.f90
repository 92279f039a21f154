!> Mixes the column with the closure's diffusivities, implicitly together with the surface: the downward sweep tells
!> the surface how the lowest layer answers a flux, and the upward sweep takes the fluxes that the surface found.
module ec_turbulent_mixing
  use ec_column_process, only: column_process, column_block
  use ec_timers, only: turbulence_timer
  use ec_world, only: world_type
  implicit none (type, external)
  private

  type, extends(column_process), public :: turbulent_mixing
  contains
    procedure, nopass :: timer
    procedure :: step, finish
  end type turbulent_mixing

contains

  integer function timer()
    timer = turbulence_timer
  end function timer

  subroutine step(self, world, columns)
    class(turbulent_mixing), intent(inout) :: self
    type(world_type), intent(inout) :: world
    type(column_block), intent(inout) :: columns

    call columns%mixing%sweep_down(columns%air, columns%conductance, columns%time_step, columns%lowest)
  end subroutine step

  subroutine finish(self, world, columns)
    class(turbulent_mixing), intent(inout) :: self
    type(world_type), intent(inout) :: world
    type(column_block), intent(inout) :: columns

    call columns%mixing%sweep_up(columns%response%flux, columns%air)
  end subroutine finish
end module ec_turbulent_mixing
