!> The slab ocean: the mixed layer alone, with no currents.
module ec_slab_ocean
  use ec_errors, only: error_type
  use ec_ocean, only: ocean_type, sea_state
  use ec_world, only: world_type, declarations
  implicit none (type, external)
  private

  type, extends(ocean_type), public :: slab_ocean
  contains
    procedure :: declare, initialize
  end type slab_ocean

contains

  subroutine declare(self, declared)
    class(slab_ocean), intent(inout) :: self
    type(declarations), intent(inout) :: declared
  end subroutine declare

  subroutine initialize(self, world, sea, error)
    class(slab_ocean), intent(inout) :: self
    type(world_type), intent(inout) :: world
    type(sea_state), intent(in) :: sea
    type(error_type), intent(inout) :: error
  end subroutine initialize
end module ec_slab_ocean
