!> The dynamical core under the forcing of Held and Suarez (1994), with no water, no surface and no budgets.
module ec_dry_gcm
  use ec_kinds, only: dp
  use ec_budgets, only: stock_size, energy
  use ec_config, only: config_type
  use ec_earlier_run, only: earlier_run
  use ec_errors, only: error_type
  use ec_field_set, only: field_set
  use ec_held_suarez, only: held_suarez_increments
  use ec_lower_boundary, only: lower_boundary
  use ec_spectral_atmosphere, only: spectral_atmosphere, add_motion
  use ec_world, only: world_type, declarations
  use ec_zonal_symmetry, only: check_zonal_symmetry
  implicit none (type, external)
  private

  type, extends(spectral_atmosphere), public :: dry_gcm
  contains
    procedure, nopass :: check_settings, needs_surface
    procedure :: declare, initialize, step, add_to_stock, report_budgets, export_state, save, restore, start_over
  end type dry_gcm

contains

  subroutine declare(self, declared)
    class(dry_gcm), intent(inout) :: self
    type(declarations), intent(inout) :: declared

    call self%declare_core(declared)
  end subroutine declare

  subroutine check_settings(config, error)
    type(config_type), intent(in) :: config
    type(error_type), intent(inout) :: error

    call check_zonal_symmetry(config, error)
    if (config%switch("run.until_equilibrium")) call config%refuse("run.until_equilibrium", "needs run.physics = 'full'", error)
  end subroutine check_settings

  pure logical function needs_surface()
    needs_surface = .false.
  end function needs_surface

  subroutine initialize(self, world, boundary, temperature, error)
    class(dry_gcm), intent(inout) :: self
    type(world_type), intent(inout) :: world
    type(lower_boundary), intent(in) :: boundary
    real(dp), intent(in) :: temperature(:, :)  !< at sea level, on the surface's grid [K]
    type(error_type), intent(inout) :: error

    call self%initialize_core(world, temperature, uniform=.false., condensing=.false.)
  end subroutine initialize

  subroutine step(self, world, boundary, error)
    class(dry_gcm), intent(inout) :: self
    type(world_type), intent(inout) :: world
    type(lower_boundary), intent(inout) :: boundary
    type(error_type), intent(inout) :: error
    integer :: block

    call held_suarez_increments(world%grid, world%levels, world%planet%air%gas_constant/world%planet%air%heat_capacity, &
                                world%schedule%time_step, self%state, self%increments)
    !$omp parallel do
    do block = 1, world%grid%block_count()
      call add_motion(self%motion, self%state, block, world)
    end do
    call self%step_core(world, error)
  end subroutine step

  subroutine add_to_stock(self, world, boundary, stock)
    class(dry_gcm), intent(in) :: self
    type(world_type), intent(in) :: world
    type(lower_boundary), intent(in) :: boundary
    real(dp), intent(inout) :: stock(stock_size)

    stock(energy) = stock(energy) + self%dynamics%energy(self%state)
  end subroutine add_to_stock

  subroutine report_budgets(self, world, boundary, record)
    class(dry_gcm), intent(in) :: self
    type(world_type), intent(in) :: world
    type(lower_boundary), intent(in) :: boundary
    type(field_set), intent(inout) :: record
  end subroutine report_budgets

  subroutine export_state(self, world, set)
    class(dry_gcm), intent(in) :: self
    type(world_type), intent(in) :: world
    type(field_set), intent(inout) :: set

    call self%export_core(set)
  end subroutine export_state

  subroutine save(self, world, set)
    class(dry_gcm), intent(in) :: self
    type(world_type), intent(in) :: world
    type(field_set), intent(inout) :: set

    call self%save_core(world, set)
  end subroutine save

  subroutine restore(self, world, earlier, error)
    class(dry_gcm), intent(inout) :: self
    type(world_type), intent(inout) :: world
    type(earlier_run), intent(in) :: earlier
    type(error_type), intent(inout) :: error

    call self%restore_core(world, earlier, error)
  end subroutine restore

  subroutine start_over(self, world, boundary, earlier, temperature, error)
    class(dry_gcm), intent(inout) :: self
    type(world_type), intent(inout) :: world
    type(lower_boundary), intent(in) :: boundary
    type(earlier_run), intent(in) :: earlier
    real(dp), intent(in) :: temperature(:, :)  !< at sea level, on the surface's grid [K]
    type(error_type), intent(inout) :: error

    call self%start_at_rest(world, temperature, uniform=.false., condensing=.false.)
  end subroutine start_over
end module ec_dry_gcm
