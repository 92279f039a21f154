!> The abstract ocean: what lies under the mixed layer, or acts on it. The sea calls these procedures without asking
!> which kind it holds. All but two do nothing unless a kind overrides them, so a simple ocean is short.
!>
!> Fields are (longitude, latitude) on the surface's grid, per area of sea.
module ec_ocean
  use ec_kinds, only: dp
  use ec_config, only: config_type
  use ec_earlier_run, only: earlier_run
  use ec_errors, only: error_type
  use ec_exchange, only: sea_exchange
  use ec_field_set, only: field_set
  use ec_mixed_layer, only: mixed_layer
  use ec_output_list, only: output_list
  use ec_record_file, only: record_file
  use ec_sea_ice, only: sea_ice_type
  use ec_time_means, only: time_means
  use ec_world, only: world_type, declarations
  implicit none (type, external)
  private
  public :: declare_convergence

  integer, parameter, public :: drift_orbits = 20  !< over which `interior_drift` is judged

  !> What every ocean has at its top.
  type, public :: sea_state
    real(dp), allocatable :: share(:, :)  !< of each cell [1]
    real(dp) :: geothermal_flux = 0       !< [W m-2]
    type(sea_exchange) :: exchange
    type(mixed_layer) :: mixed_layer
    type(sea_ice_type) :: ice
  end type sea_state

  type, abstract, public :: ocean_type
    logical :: feels_wind = .false.  !< so restarts keep the wind's impulse
    logical :: is_free = .true.      !< its SST follows the fluxes, so a spin-up can be accelerated
    logical :: accelerated = .false. !< its interior takes longer steps in this orbit
    character(len=64) :: fallback = ""  !< what a branch does about `missing_from`, after a comma
    real(dp) :: interior_drift = 0   !< that a spin-up must wait for [K orbit-1]
  contains
    ! Setting up
    procedure(declare_ocean), deferred :: declare
    procedure, nopass :: check_settings
    procedure(initialize_ocean), deferred :: initialize
    procedure :: begin_run, describe
    ! Stepping
    procedure :: before_ice, after_ice, surface_current
    ! Budgets and output
    procedure :: lower_heat, interior_heat, report, report_budgets, export_state, lay_out_file, export_orbit, clear_orbit
    ! Restarts
    procedure :: save, restore, missing_from
    ! Accelerated spin-up
    procedure :: lower_capacity, lower_temperature, shift, accelerate, watch_drift, acceleration_heat
  end type ocean_type

  abstract interface
    !> Its keys and output variables.
    subroutine declare_ocean(self, declared)
      import :: ocean_type, declarations
      implicit none (type, external)
      class(ocean_type), intent(inout) :: self
      type(declarations), intent(inout) :: declared
    end subroutine declare_ocean

    !> Under a mixed layer and ice in their initial state.
    subroutine initialize_ocean(self, world, sea, error)
      import :: ocean_type, world_type, sea_state, error_type
      implicit none (type, external)
      class(ocean_type), intent(inout) :: self
      type(world_type), intent(inout) :: world
      type(sea_state), intent(in) :: sea
      type(error_type), intent(inout) :: error
    end subroutine initialize_ocean
  end interface

contains

  !> Declares the map that every ocean with currents reports.
  pure subroutine declare_convergence(outputs, slot)
    type(output_list), intent(inout) :: outputs
    integer, intent(out) :: slot

    call outputs%map(slot, "ocean_convergence", "W m-2", "convergence of the ocean's heat transport, per area of the cell")
  end subroutine declare_convergence

  !> Refuses settings that do not go together.
  subroutine check_settings(config, error)
    type(config_type), intent(in) :: config
    type(error_type), intent(inout) :: error
  end subroutine check_settings

  !> Once the state and the season of a new run or a branch are in place. A run that resumes skips this.
  subroutine begin_run(self, world, sea)
    class(ocean_type), intent(inout) :: self
    type(world_type), intent(in) :: world
    type(sea_state), intent(inout) :: sea
  end subroutine begin_run

  !> A few words for the log's first line, beginning with a comma.
  function describe(self, world) result(text)
    class(ocean_type), intent(in) :: self
    type(world_type), intent(in) :: world
    character(len=:), allocatable :: text

    text = ""
  end function describe

  !> The first half of a step, after the mixed layer has taken the surface's fluxes.
  subroutine before_ice(self, world, sea, heat)
    class(ocean_type), intent(inout) :: self
    type(world_type), intent(inout) :: world
    type(sea_state), intent(inout) :: sea
    real(dp), intent(inout) :: heat(:, :)  !< that reaches the mixed layer from below; on entry the geothermal [J m-2]
  end subroutine before_ice

  !> The second half, after the ice has grown, melted and drifted.
  subroutine after_ice(self, world, sea, error)
    class(ocean_type), intent(inout) :: self
    type(world_type), intent(inout) :: world
    type(sea_state), intent(inout) :: sea
    type(error_type), intent(inout) :: error
  end subroutine after_ice

  pure subroutine surface_current(self, east, north)
    class(ocean_type), intent(in) :: self
    real(dp), intent(out) :: east(:, :), north(:, :)  !< [m s-1]

    east = 0
    north = 0
  end subroutine surface_current

  !> The heat content of a layer under the mixed layer, above the freezing point [J m-2].
  pure function lower_heat(self, sea) result(heat)
    class(ocean_type), intent(in) :: self
    type(sea_state), intent(in) :: sea
    real(dp), allocatable :: heat(:, :)

    heat = 0*sea%share
  end function lower_heat

  !> The heat content of water on a grid of the ocean's own, per area of the planet [J m-2].
  pure real(dp) function interior_heat(self)
    class(ocean_type), intent(in) :: self

    interior_heat = 0
  end function interior_heat

  !> Adds its maps to the means, in every step of the atmosphere.
  pure subroutine report(self, sea, means)
    class(ocean_type), intent(in) :: self
    type(sea_state), intent(in) :: sea
    type(time_means), intent(inout) :: means
  end subroutine report

  !> Puts the budgets that it declared into the annual record, by name.
  subroutine report_budgets(self, record)
    class(ocean_type), intent(in) :: self
    type(field_set), intent(inout) :: record
  end subroutine report_budgets

  !> Its present state, under the names and on the grid of the output.
  subroutine export_state(self, sea, means, set)
    class(ocean_type), intent(in) :: self
    type(sea_state), intent(in) :: sea
    type(time_means), intent(in) :: means
    type(field_set), intent(inout) :: set
  end subroutine export_state

  !> An ocean with a grid of its own allocates a file, which gets a record from `export_orbit` after each orbit.
  subroutine lay_out_file(self, world, path, namelist, file)
    class(ocean_type), intent(in) :: self
    type(world_type), intent(in) :: world
    character(len=*), intent(in) :: path, namelist
    type(record_file), allocatable, intent(out) :: file
  end subroutine lay_out_file

  subroutine export_orbit(self, record)
    class(ocean_type), intent(in) :: self
    type(field_set), intent(inout) :: record
  end subroutine export_orbit

  subroutine clear_orbit(self)
    class(ocean_type), intent(inout) :: self
  end subroutine clear_orbit

  subroutine save(self, set)
    class(ocean_type), intent(in) :: self
    type(field_set), intent(inout) :: set
  end subroutine save

  !> After the mixed layer and the ice. The earlier run may have had another kind of ocean, or another grid.
  subroutine restore(self, world, sea, earlier, error)
    class(ocean_type), intent(inout) :: self
    type(world_type), intent(in) :: world
    type(sea_state), intent(in) :: sea
    type(earlier_run), intent(in) :: earlier
    type(error_type), intent(inout) :: error
  end subroutine restore

  !> Why it cannot simply go on from the earlier run, as the end of a sentence about that run; or empty.
  function missing_from(self, earlier) result(text)
    class(ocean_type), intent(in) :: self
    type(earlier_run), intent(in) :: earlier
    character(len=:), allocatable :: text

    text = ""
  end function missing_from

  !> The heat capacity of a layer under the mixed layer [J m-2 K-1].
  pure real(dp) function lower_capacity(self)
    class(ocean_type), intent(in) :: self

    lower_capacity = 0
  end function lower_capacity

  !> The temperature of a layer under the mixed layer, or 0 without one [K].
  pure function lower_temperature(self, sea) result(temperature)
    class(ocean_type), intent(in) :: self
    type(sea_state), intent(in) :: sea
    real(dp), allocatable :: temperature(:, :)

    temperature = 0*sea%share
  end function lower_temperature

  !> Moves the water below ahead between two orbits, as the mixed layer has been moved.
  pure subroutine shift(self, sea, open_sea, warming, earlier_temperature)
    class(ocean_type), intent(inout) :: self
    type(sea_state), intent(in) :: sea
    real(dp), intent(in) :: open_sea(:, :)             !< share of the sea without ice [1]
    real(dp), intent(in) :: warming                    !< [K]
    real(dp), intent(in) :: earlier_temperature(:, :)  !< `lower_temperature` an orbit ago [K]
  end subroutine shift

  !> An ocean that can lengthen its steps sets `accelerated`.
  pure subroutine accelerate(self, wanted)
    class(ocean_type), intent(inout) :: self
    logical, intent(in) :: wanted
  end subroutine accelerate

  !> Updates `interior_drift`, at the start of a spin-up and after each of its orbits.
  pure subroutine watch_drift(self, orbits)
    class(ocean_type), intent(inout) :: self
    integer, intent(in) :: orbits  !< completed
  end subroutine watch_drift

  !> What its longer steps have added since the run began, per area of the planet [J m-2].
  pure real(dp) function acceleration_heat(self)
    class(ocean_type), intent(in) :: self

    acceleration_heat = 0
  end function acceleration_heat
end module ec_ocean
