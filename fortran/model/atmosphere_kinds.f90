!> The place that makes global atmospheres, by `run.model` and `run.physics`.
module ec_atmosphere_kinds
  use ec_atmosphere, only: atmosphere_type
  use ec_config, only: config_type
  use ec_dry_gcm, only: dry_gcm
  use ec_moist_gcm, only: moist_gcm, new_moist_gcm
  use ec_statistical_atmosphere, only: statistical_atmosphere
  use ec_world, only: declarations
  implicit none (type, external)
  private
  public :: declare_atmospheres, make_atmosphere

contains

  !> The dry GCM declares nothing that the moist one does not.
  subroutine declare_atmospheres(declared)
    type(declarations), intent(inout) :: declared
    type(moist_gcm), allocatable :: gcm
    type(statistical_atmosphere), allocatable :: statistical

    allocate (gcm, statistical)
    call declared%keys%only_if("run.model=gcm")
    call gcm%declare(declared)
    call declared%keys%end_if()
    call declared%keys%only_if("run.model=statistical")
    call statistical%declare(declared)
    call declared%keys%end_if()
  end subroutine declare_atmospheres

  !> Allocates the atmosphere that the settings ask for, for the model to declare and initialise.
  subroutine make_atmosphere(config, atmosphere)
    type(config_type), intent(in) :: config
    class(atmosphere_type), allocatable, intent(out) :: atmosphere

    if (config%text("run.model") == "statistical") then
      allocate (statistical_atmosphere :: atmosphere)
    else if (config%text("run.physics") == "held_suarez") then
      allocate (dry_gcm :: atmosphere)
    else
      allocate (atmosphere, source=new_moist_gcm(config))
    end if
  end subroutine make_atmosphere
end module ec_atmosphere_kinds
