!> The general circulation model (GCM): the dynamical core with water, the processes of `ec_process_list`, and a surface.
module ec_moist_gcm
  use ec_kinds, only: wp, dp
  use ec_budgets, only: stock_size, energy, air_water, all_water
  use ec_co2_condensation, only: co2_tracer
  use ec_co2_inventory, only: co2_inventory, declare_co2_inventory, lay_caps, inherit_gas
  use ec_config, only: config_type
  use ec_constants, only: vaporisation_heat, fusion_heat, co2_sublimation_heat, co2_triple_pressure, vapour_gas_constant
  use ec_earlier_run, only: earlier_run
  use ec_errors, only: error_type
  use ec_field_set, only: field_set
  use ec_gas_mixture, only: gas_co2
  use ec_gcm_physics, only: gcm_physics
  use ec_geography_setup, only: is_frozen_world
  use ec_lower_boundary, only: lower_boundary
  use ec_remapping, only: regridded
  use ec_spectral_atmosphere, only: spectral_atmosphere, put_profile
  use ec_tracer_list, only: vapour, cloud_liquid, cloud_ice
  use ec_world, only: world_type, declarations
  implicit none (type, external)
  private
  public :: new_moist_gcm

  type, extends(spectral_atmosphere), public :: moist_gcm
    type(gcm_physics), private :: physics
    logical, private :: condensing = .true.  !< whether CO2 does
    type(co2_inventory), private :: co2
  contains
    procedure :: declare, initialize, begin_run, step, add_to_stock, report_budgets, export_state, save, restore, start_over
  end type moist_gcm

contains

  !> With only the parts that these settings ask for. A plain `moist_gcm` declares all of them.
  function new_moist_gcm(config) result(self)
    type(config_type), intent(in) :: config
    type(moist_gcm) :: self

    call self%physics%choose(config)
    self%condensing = config%switch("atmosphere.co2_condensation")
  end function new_moist_gcm

  subroutine declare(self, declared)
    class(moist_gcm), intent(inout) :: self
    type(declarations), intent(inout) :: declared

    call self%declare_core(declared)
    call declared%keys%only_if("run.physics/=held_suarez")
    call self%physics%declare(declared)
    if (self%condensing) call declare_co2_inventory(declared)
    call declared%keys%end_if()
  end subroutine declare

  subroutine initialize(self, world, boundary, temperature, error)
    class(moist_gcm), intent(inout) :: self
    type(world_type), intent(inout) :: world
    type(lower_boundary), intent(in) :: boundary
    real(dp), intent(in) :: temperature(:, :)  !< at sea level, on the surface's grid [K]
    type(error_type), intent(inout) :: error

    call self%physics%initialize(world, error)
    if (error%failed()) return
    call self%initialize_core(world, temperature, uniform=is_frozen_world(world%config), condensing=self%condensing)
    if (.not. self%condensing) return
    ! From here on, the mixture is computed from the gases' masses.
    call world%planet%set_gas(gas_co2, (world%planet%gas_mass(gas_co2)))
    call follow_gases(self, world)
  end subroutine initialize

  subroutine begin_run(self, world, boundary)
    class(moist_gcm), intent(inout) :: self
    type(world_type), intent(in) :: world
    type(lower_boundary), intent(inout) :: boundary

    if (.not. self%condensing) return
    call lay_caps(world, boundary%surface)
    self%co2%total = world%planet%gas_mass(gas_co2) + solid_co2(self, world, boundary)
  end subroutine begin_run

  subroutine step(self, world, boundary, error)
    class(moist_gcm), intent(inout) :: self
    type(world_type), intent(inout) :: world
    type(lower_boundary), intent(inout) :: boundary
    type(error_type), intent(inout) :: error
    real(dp) :: co2, pressure  !< before the physics [kg m-2], [Pa]

    co2 = world%planet%gas_mass(gas_co2)
    pressure = world%planet%surface_pressure()
    call self%physics%step(world, boundary, self%motion, self%state, self%increments)
    if (world%planet%gas_mass(gas_co2) /= co2) call remove_frozen_gas(self, world, pressure)
    call self%step_core(world, error, warmest_sea(boundary))
  end subroutine step

  !> Zero without a sea [K].
  pure real(dp) function warmest_sea(boundary)
    type(lower_boundary), intent(in) :: boundary

    warmest_sea = max(0.0_dp, maxval(boundary%sea%exchange%sea_temperature, mask=boundary%sea%share > 0))
  end function warmest_sea

  !> The gas that has frozen leaves the air, with the air's mean energy.
  subroutine remove_frozen_gas(self, world, old_pressure)
    type(moist_gcm), intent(inout) :: self
    type(world_type), intent(inout) :: world
    real(dp), intent(in) :: old_pressure  !< [Pa]
    real(dp) :: removed                   !< [J m-2]

    removed = self%dynamics%energy(self%state, self%increments)
    call follow_gases(self, world)
    removed = removed - self%dynamics%energy(self%state, self%increments)*world%planet%surface_pressure()/old_pressure
    self%co2%enthalpy = self%co2%enthalpy + removed
  end subroutine remove_frozen_gas

  !> Gives the dynamical core the planet's present air. The surface pressure follows in its next step.
  subroutine follow_gases(self, world)
    type(moist_gcm), intent(inout) :: self
    type(world_type), intent(inout) :: world

    associate (air => world%planet%air, pressure => world%planet%surface_pressure())
      call self%dynamics%set_air(air%gas_constant, air%heat_capacity, vapour_gas_constant/air%gas_constant - 1, pressure)
      if (air%fraction(gas_co2)*pressure <= co2_triple_pressure) return
    end associate
    call world%warnings%add("CO2 is above its triple point, 5.18 bar, and the model does not treat liquid CO2: " &
                            //"what would condense as a liquid lies as frost, with the frost's heat and albedo")
  end subroutine follow_gases

  !> With the latent heat of the CO2 frost, which came from its gas.
  subroutine add_to_stock(self, world, boundary, stock)
    class(moist_gcm), intent(in) :: self
    type(world_type), intent(in) :: world
    type(lower_boundary), intent(in) :: boundary
    real(dp), intent(inout) :: stock(stock_size)
    real(dp) :: heat, water  !< [J m-2], [kg m-2]

    heat = self%dynamics%energy(self%state) + vaporisation_heat*tracer_mass(self, world, vapour) &
           - fusion_heat*tracer_mass(self, world, cloud_ice)
    if (self%condensing) heat = heat + self%co2%enthalpy - co2_sublimation_heat*solid_co2(self, world, boundary)
    water = tracer_mass(self, world, vapour) + tracer_mass(self, world, cloud_liquid) + tracer_mass(self, world, cloud_ice)
    stock([energy, air_water, all_water]) = stock([energy, air_water, all_water]) + [heat, water, water]
  end subroutine add_to_stock

  !> Global mean [kg m-2].
  pure real(dp) function tracer_mass(self, world, slot)
    type(moist_gcm), intent(in) :: self
    type(world_type), intent(in) :: world
    integer, intent(in) :: slot
    integer :: k

    tracer_mass = 0
    do k = 1, world%levels%count
      tracer_mass = tracer_mass + world%levels%thickness(k)/world%planet%gravity &
                    *world%grid%mean(real(self%state%surface_pressure, dp)*self%state%tracers(:, k, :, slot))
    end do
  end function tracer_mass

  !> Cloud and frost [kg m-2].
  pure real(dp) function solid_co2(self, world, boundary)
    type(moist_gcm), intent(in) :: self
    type(world_type), intent(in) :: world
    type(lower_boundary), intent(in) :: boundary

    solid_co2 = tracer_mass(self, world, world%declared%tracers%slot_of(co2_tracer)) + world%grid%mean(boundary%surface%frost_map())
  end function solid_co2

  subroutine report_budgets(self, world, boundary, record)
    class(moist_gcm), intent(in) :: self
    type(world_type), intent(in) :: world
    type(lower_boundary), intent(in) :: boundary
    type(field_set), intent(inout) :: record
    real(dp) :: pressure  !< [Pa]

    pressure = world%grid%mean(self%state%surface_pressure)
    call record%put("dry_mass_error", pressure/world%planet%surface_pressure() - 1)
    if (.not. self%condensing) return
    call record%put("co2_mass_error", self%co2%mass_error(world%planet, pressure, solid_co2(self, world, boundary)))
  end subroutine report_budgets

  subroutine export_state(self, world, set)
    class(moist_gcm), intent(in) :: self
    type(world_type), intent(in) :: world
    type(field_set), intent(inout) :: set

    call self%export_core(set)
    associate (water => self%state%tracers)
      call put_profile("hus", water(:, :, :, vapour)/(1 + water(:, :, :, vapour)), set)
      call put_profile("clw", water(:, :, :, cloud_liquid), set)
      call put_profile("cli", water(:, :, :, cloud_ice), set)
    end associate
  end subroutine export_state

  subroutine save(self, world, set)
    class(moist_gcm), intent(in) :: self
    type(world_type), intent(in) :: world
    type(field_set), intent(inout) :: set

    call self%save_core(world, set)
    call self%physics%save(set)
    if (self%condensing) call self%co2%save(world%planet, set)
  end subroutine save

  subroutine restore(self, world, earlier, error)
    class(moist_gcm), intent(inout) :: self
    type(world_type), intent(inout) :: world
    type(earlier_run), intent(in) :: earlier
    type(error_type), intent(inout) :: error

    call self%restore_core(world, earlier, error)
    call self%physics%restore(earlier%fields, error)
    if (.not. self%condensing) return
    call self%co2%restore(earlier%fields, error)
    call inherit_gas(world, earlier, 0.0_dp, error)
    call follow_gases(self, world)
  end subroutine restore

  subroutine start_over(self, world, boundary, earlier, temperature, error)
    class(moist_gcm), intent(inout) :: self
    type(world_type), intent(inout) :: world
    type(lower_boundary), intent(in) :: boundary
    type(earlier_run), intent(in) :: earlier
    real(dp), intent(in) :: temperature(:, :)  !< at sea level, on the surface's grid [K]
    type(error_type), intent(inout) :: error

    call self%start_at_rest(world, temperature, uniform=.false., condensing=self%condensing)
    if (is_frozen_world(world%config) .and. is_frozen_world(earlier%config)) call remap_temperature(self, world, earlier, error)
    if (.not. self%condensing) return
    call inherit_gas(world, earlier, world%grid%mean(boundary%surface%frost_map()), error)
    call follow_gases(self, world)
  end subroutine start_over

  !> Without a sea, the air's temperature is the slowest part, so it carries over from a GCM with the same levels.
  subroutine remap_temperature(self, world, earlier, error)
    type(moist_gcm), intent(inout) :: self
    type(world_type), intent(in) :: world
    type(earlier_run), intent(in) :: earlier
    type(error_type), intent(inout) :: error
    real(dp), allocatable :: temperature(:, :, :)  !< [K]
    integer :: k

    if (earlier%fields%extent("dynamics_temperature", 2) /= world%levels%count) return
    if (earlier%config%text("grid.spacing") /= world%config%text("grid.spacing")) return
    allocate (temperature(earlier%grid%longitudes, world%levels%count, earlier%grid%latitudes), source=0.0_dp)
    call earlier%fields%get("dynamics_temperature", temperature, error)
    do k = 1, world%levels%count
      self%state%temperature(:, k, :) = real(regridded(world%grid, earlier%grid, temperature(:, k, :)), wp)
    end do
    call world%declared%tracers%start(self%state%tracers)
  end subroutine remap_temperature
end module ec_moist_gcm
