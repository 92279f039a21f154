!> The slab ocean: the mixed layer alone. A q-flux, a fixed convergence of heat, may stand in for the currents.
module ec_slab_ocean
  use ec_kinds, only: dp
  use ec_earlier_run, only: earlier_run
  use ec_errors, only: error_type, bad_input
  use ec_field_set, only: field_set
  use ec_netcdf_fields, only: plain_units, is_listed
  use ec_ocean, only: ocean_type, sea_state
  use ec_output_list, only: heat_source
  use ec_sea_forcing, only: sea_forcing
  use ec_text, only: fixed
  use ec_world, only: world_type, declarations
  implicit none (type, external)
  private

  type, extends(ocean_type), public :: slab_ocean
    type(sea_forcing), allocatable, private :: qflux  !< positive where it warms, per area of sea [W m-2]
    integer, private :: slot = 0
  contains
    procedure :: declare, initialize, describe, before_ice, save, missing_from
  end type slab_ocean

contains

  subroutine declare(self, declared)
    class(slab_ocean), intent(inout) :: self
    type(declarations), intent(inout) :: declared

    call declared%keys%path("ocean.qflux_file", "netCDF: one map or twelve of heat that the slab gains, as from `earlyclim qflux`")
    call declared%outputs%map(self%slot, "qflux", "W m-2", "heat that the slab's q-flux brings, per area of the cell", &
                              budget_sign=heat_source)
  end subroutine declare

  subroutine initialize(self, world, sea, error)
    class(slab_ocean), intent(inout) :: self
    type(world_type), intent(inout) :: world
    type(sea_state), intent(in) :: sea
    type(error_type), intent(inout) :: error
    real(dp), parameter :: strongest = 1.0e6_dp  !< as where the seasons pass in days [W m-2]

    if (world%config%is_default("ocean.qflux_file")) then
      call world%declared%outputs%maps%omit([self%slot])
      return
    end if
    allocate (self%qflux)
    call self%qflux%read(world, "ocean.qflux_file", "qflux ocean_qflux", error)
    if (error%failed()) return
    if (self%qflux%is_model_output) then
      call error%raise(bad_input, self%qflux%subject()//" is a run's output, per area of the cell; give the file that it read")
    else if (self%qflux%units == "") then
      call world%warnings%add(self%qflux%subject()//" has no units, and is read as W m-2")
    else if (.not. is_listed(plain_units(self%qflux%units), "wm-2 w/m2 watt/m2 watts/m2")) then
      call error%raise(bad_input, self%qflux%subject()//" has the units '"//self%qflux%units//"', but must be in W m-2")
    end if
    call self%qflux%require_range(-strongest, strongest, "in W m-2", error)
  end subroutine initialize

  function describe(self, world) result(text)
    class(slab_ocean), intent(in) :: self
    type(world_type), intent(in) :: world
    character(len=:), allocatable :: text

    text = ""
    if (.not. allocated(self%qflux)) return
    text = ", a q-flux of "//fixed(world%grid%mean((1 - world%map%land)*sum(self%qflux%maps, dim=3))/size(self%qflux%maps, 3), 2) &
           //" W/m2 in the global mean"
  end function describe

  subroutine before_ice(self, world, sea, heat)
    class(slab_ocean), intent(inout) :: self
    type(world_type), intent(inout) :: world
    type(sea_state), intent(inout) :: sea
    real(dp), intent(inout) :: heat(:, :)            !< [J m-2]
    real(dp) :: added(size(heat, 1), size(heat, 2))  !< [J m-2]

    if (.not. allocated(self%qflux)) return
    added = merge(sea%exchange%seconds, 0.0_dp, sea%share > 0) &
            *self%qflux%at(world%season_at(world%steps - 0.5_dp*world%schedule%sea_steps))
    heat = heat + added
    call world%means%add_surface_map(self%slot, sea%share*added/world%schedule%time_step)
  end subroutine before_ice

  subroutine save(self, set)
    class(slab_ocean), intent(in) :: self
    type(field_set), intent(inout) :: set

    if (allocated(self%qflux)) call self%qflux%save(set)
  end subroutine save

  function missing_from(self, earlier) result(text)
    class(slab_ocean), intent(in) :: self
    type(earlier_run), intent(in) :: earlier
    character(len=:), allocatable :: text

    text = ""
    if (.not. allocated(self%qflux)) return
    if (self%qflux%changed_since(earlier)) text = "had other maps in ocean.qflux_file than that file has now"
  end function missing_from
end module ec_slab_ocean
