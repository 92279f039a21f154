!> The CO2 that a run begins with, when it is not just the namelist's: a restart's gas, and caps put in place.
module ec_co2_start
  use ec_kinds, only: dp
  use ec_budgets, only: solid_co2
  use ec_config, only: config_type
  use ec_constants, only: degree
  use ec_errors, only: error_type
  use ec_field_set, only: field_set
  use ec_frost, only: frost_density
  use ec_gas_mixture, only: gas_co2
  use ec_globe, only: globe_type
  use ec_planet, only: planet_type, new_planet
  implicit none (type, external)
  private
  public :: inherit_gas, begin_co2_cycle

contains

  !> Once the frost and the cloud are in place. Gases that differ from the restart's namelist replace its air.
  subroutine inherit_gas(model, set, stored, remapped, error)
    type(globe_type), intent(inout) :: model
    type(field_set), intent(in) :: set
    type(config_type), intent(in) :: stored
    logical, intent(in) :: remapped  !< the cloud is gone, and the frost may not have found the same ground
    type(error_type), intent(inout) :: error
    type(planet_type) :: old, new
    real(dp) :: gas  !< [kg m-2]

    if (error%failed() .or. .not. stored%switch("atmosphere.co2_condensation") .or. .not. model%has_physics) return
    old = new_planet(stored)
    new = new_planet(model%config)
    if (.not. allocated(model%physics%co2)) then
      call model%warnings%add("CO2 does not condense in this run: it drops the restart's CO2 ice, and has the namelist's gases")
    else if (any(old%gas_mass /= new%gas_mass)) then
      call model%warnings%add("the air has the namelist's new gases, and the restart's CO2 ice comes on top of them")
    else
      call set%get(trim(merge("co2_total", "co2_gas  ", remapped)), gas, error)
      if (error%failed()) return
      if (remapped) gas = max(0.0_dp, gas - model%grid%mean(model%surface%frost_map()))
      call model%set_co2(gas)
    end if
  end subroutine inherit_gas

  !> Lays the caps that the configuration asks for, and counts what the run must conserve.
  subroutine begin_co2_cycle(model)
    type(globe_type), intent(inout) :: model
    real(dp), allocatable :: cap(:, :)  !< [kg m-2]

    if (.not. allocated(model%physics%co2)) return
    cap = spread(merge(frost_density*model%config%number("co2_ice.cap_depth"), 0.0_dp, &
                       abs(model%grid%latitude) > model%config%number("co2_ice.cap_edge_deg")*degree), 1, model%grid%longitudes)
    associate (surface => model%surface)
      surface%frost%mass = max(surface%frost%mass, cap*surface%ice_fraction)
      if (allocated(surface%land)) then
        where (surface%land%fraction > 0) surface%land%frost%mass = max(surface%land%frost%mass, cap)
      end if
    end associate
    model%physics%co2%total = model%planet%gas_mass(gas_co2) + solid_co2(model)
  end subroutine begin_co2_cycle
end module ec_co2_start
