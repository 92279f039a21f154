!> The account of a planet's CO2, as gas, cloud and frost: what a run begins with, and the budgets that must close
!> as it freezes out. See docs/collapse.md.
module ec_co2_inventory
  use ec_kinds, only: dp
  use ec_constants, only: degree
  use ec_earlier_run, only: earlier_run
  use ec_errors, only: error_type
  use ec_field_set, only: field_set
  use ec_frost, only: frost_density
  use ec_gas_mixture, only: gas_co2
  use ec_parameter, only: governs_start
  use ec_planet, only: planet_type, new_planet
  use ec_surface, only: surface_type
  use ec_world, only: world_type, declarations
  implicit none (type, external)
  private
  public :: declare_co2_inventory, lay_caps, inherit_gas

  type, public :: co2_inventory
    real(dp) :: total = 0     !< in air, cloud and frost when the run began [kg m-2]
    real(dp) :: enthalpy = 0  !< that the frozen gas took from the air with it [J m-2]
  contains
    procedure :: mass_error, save, restore
  end type co2_inventory

contains

  subroutine declare_co2_inventory(declared)
    type(declarations), intent(inout) :: declared

    associate (keys => declared%keys)
      call keys%only_if("atmosphere.co2_condensation=true")
      call keys%number("co2_ice.cap_edge_deg", "90", "0 90", "degrees", &
                       "lay caps poleward of this latitude at the start, even from a restart", governs=governs_start)
      call keys%only_if("co2_ice.cap_edge_deg/=90.0")
      call keys%number("co2_ice.cap_depth", "50", "0.001 5000", "m", "thickness of those caps; they do not raise the ground", &
                       governs=governs_start)
      call keys%end_if()
      call keys%end_if()
    end associate
    call declared%outputs%budget("co2_mass_error", "1", "relative change of the CO2 in air, cloud and frost since the run began")
  end subroutine declare_co2_inventory

  !> Adds the polar caps of CO2 frost that the settings ask for.
  pure subroutine lay_caps(world, surface)
    type(world_type), intent(in) :: world
    type(surface_type), intent(inout) :: surface
    real(dp), allocatable :: cap(:, :)  !< [kg m-2]

    cap = world%grid%by_row(merge(frost_density*world%config%number("co2_ice.cap_depth"), 0.0_dp, &
                                  abs(world%grid%latitude) > world%config%number("co2_ice.cap_edge_deg")*degree))
    surface%frost%mass = max(surface%frost%mass, cap*surface%ice_fraction)
    if (.not. allocated(surface%land)) return
    where (surface%land%fraction > 0) surface%land%frost%mass = max(surface%land%frost%mass, cap)
  end subroutine lay_caps

  !> Gives the planet the gas that the earlier run had left, unless the namelist's gases differ from that run's. A model that
  !> goes on with other gases keeps it too, unless its CO2 was set.
  subroutine inherit_gas(world, earlier, remapped_frost, error)
    type(world_type), intent(inout) :: world
    type(earlier_run), intent(in) :: earlier
    real(dp), intent(in) :: remapped_frost  !< from other ground, where all the rest, cloud included, is gas again [kg m-2]
    type(error_type), intent(inout) :: error
    type(planet_type) :: old, new
    real(dp) :: gas  !< [kg m-2]
    logical :: is_kept

    if (error%failed() .or. .not. earlier%config%switch("atmosphere.co2_condensation")) return
    old = new_planet(earlier%config)
    new = new_planet(world%config)
    is_kept = earlier%resuming .and. earlier%config%number("atmosphere.co2_bar") == world%config%number("atmosphere.co2_bar")
    if (any(old%gas_mass /= new%gas_mass) .and. .not. is_kept) then
      call world%warnings%add("the air has the namelist's new gases, and the restart's CO2 ice comes on top of them")
      return
    end if
    call earlier%fields%get(trim(merge("co2_gas  ", "co2_total", earlier%same_ground)), gas, error)
    if (.not. error%failed()) call world%planet%set_gas(gas_co2, max(0.0_dp, gas - remapped_frost))
  end subroutine inherit_gas

  !> Relative. The gas is what the surface pressure holds besides the other gases [1].
  pure real(dp) function mass_error(self, planet, mean_pressure, solid)
    class(co2_inventory), intent(in) :: self
    type(planet_type), intent(in) :: planet
    real(dp), intent(in) :: mean_pressure  !< at the surface [Pa]
    real(dp), intent(in) :: solid          !< cloud and frost [kg m-2]

    mass_error = 0
    if (self%total == 0) return
    mass_error = (solid + mean_pressure/planet%gravity - (sum(planet%gas_mass) - planet%gas_mass(gas_co2)))/self%total - 1
  end function mass_error

  subroutine save(self, planet, set)
    class(co2_inventory), intent(in) :: self
    type(planet_type), intent(in) :: planet
    type(field_set), intent(inout) :: set

    call set%put("co2_total", self%total)
    call set%put("co2_enthalpy", self%enthalpy)
    call set%put("co2_gas", planet%gas_mass(gas_co2))
  end subroutine save

  subroutine restore(self, set, error)
    class(co2_inventory), intent(inout) :: self
    type(field_set), intent(in) :: set
    type(error_type), intent(inout) :: error

    if (.not. set%has("co2_total")) return
    call set%get("co2_total", self%total, error)
    call set%get("co2_enthalpy", self%enthalpy, error)
  end subroutine restore
end module ec_co2_inventory
