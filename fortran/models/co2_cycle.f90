!> The GCM's CO2 as it passes between gas, cloud and frost. The gas stays well mixed. See docs/collapse.md.
module ec_co2_cycle
  use ec_kinds, only: wp, dp, block_size
  use ec_air_columns, only: air_columns
  use ec_co2_cloud, only: co2_gas, co2_cloud, condense_co2, largest_share
  use ec_config, only: config_type
  use ec_errors, only: error_type
  use ec_field_set, only: field_set
  use ec_gas_mixture, only: gas_mixture, gas_co2, gas_count
  use ec_sphere_grid, only: sphere_grid
  use ec_output_variables, only: co2ice, co2ice_gain, co2_cloud_path
  use ec_saturation, only: co2_frost_point
  use ec_tiles, only: surface_forcing
  use ec_time_means, only: time_means
  implicit none (type, external)
  private
  public :: new_co2_cycle

  type, public :: co2_cycle
    logical :: radiative = .false.            !< whether radiation sees the clouds
    type(co2_gas) :: gas
    real(dp) :: total = 0                     !< in air, cloud and frost when the run began [kg m-2]
    real(dp) :: enthalpy = 0                  !< that the frozen gas took from the air with it [J m-2]
    real(dp), allocatable :: frost_age(:, :)  !< the time since a cell was last bare [s]
    real(dp), allocatable :: frozen(:)        !< each block's part of the global mean that the last step froze [kg m-2]
  contains
    procedure :: follow, condense, book, save, restore
  end type co2_cycle

  !> A block of columns within a step.
  type, public :: co2_block
    type(co2_cloud) :: cloud
    real(dp) :: cloud_before(block_size), frost_before(block_size)  !< [kg m-2]
  end type co2_block

contains

  pure function new_co2_cycle(config, grid) result(self)
    type(config_type), intent(in) :: config
    type(sphere_grid), intent(in) :: grid
    type(co2_cycle) :: self

    self%radiative = config%switch("clouds.co2_clouds_radiative") .and. config%switch("clouds.enabled")
    self%gas = co2_gas(0, 0, real(config%number("co2_ice.nuclei"), wp))
    allocate (self%frost_age(grid%longitudes, grid%latitudes), source=0.0_dp)
    allocate (self%frozen(size(self%frost_age)/block_size), source=0.0_dp)
  end function new_co2_cycle

  pure subroutine follow(self, air)
    class(co2_cycle), intent(inout) :: self
    type(gas_mixture), intent(in) :: air
    real(dp) :: by_mass(gas_count)

    by_mass = air%mass_fractions()
    self%gas%mole_fraction = real(air%fraction(gas_co2), wp)
    self%gas%mass_fraction = real(by_mass(gas_co2), wp)
  end subroutine follow

  !> Steps the cloud, and tells the surface what it needs for its frost.
  pure subroutine condense(self, time_step, frost, air, work, forcing)
    class(co2_cycle), intent(in) :: self
    real(dp), intent(in) :: time_step          !< [s]
    real(dp), intent(in) :: frost(block_size)  !< [kg m-2]
    type(air_columns), intent(inout) :: air
    type(co2_block), intent(inout) :: work
    type(surface_forcing), intent(inout) :: forcing

    work%frost_before = frost
    work%cloud_before = air%column_total(work%cloud%ice)
    call condense_co2(self%gas, real(time_step, wp), air, work%cloud, forcing%co2_snow)
    forcing%frost_point = co2_frost_point(self%gas%mole_fraction*air%surface_pressure)
    forcing%co2_supply = (largest_share*self%gas%mass_fraction/air%gravity)*air%surface_pressure
  end subroutine condense

  !> After the surface has had its step.
  pure subroutine book(self, block, grid, time_step, frost, air, work, means)
    class(co2_cycle), intent(inout) :: self
    integer, intent(in) :: block
    type(sphere_grid), intent(in) :: grid
    real(dp), intent(in) :: time_step          !< [s]
    real(dp), intent(in) :: frost(block_size)  !< [kg m-2]
    type(air_columns), intent(in) :: air
    type(co2_block), intent(in) :: work
    type(time_means), intent(inout) :: means
    real(dp) :: cloud(block_size)              !< [kg m-2]
    integer :: first, last, row

    call means%locate(block, first, last, row)
    cloud = air%column_total(work%cloud%ice)
    self%frozen(block) = grid%cell_fraction(row)*sum((cloud - work%cloud_before) + (frost - work%frost_before))
    self%frost_age(first:last, row) = merge(self%frost_age(first:last, row) + time_step, 0.0_dp, frost > 0)
    means%maps(:, co2ice, block) = means%maps(:, co2ice, block) + frost
    means%maps(:, co2ice_gain, block) = means%maps(:, co2ice_gain, block) + (frost - work%frost_before)*(1/time_step)
    means%maps(:, co2_cloud_path, block) = means%maps(:, co2_cloud_path, block) + cloud
  end subroutine book

  subroutine save(self, set)
    class(co2_cycle), intent(in) :: self
    type(field_set), intent(inout) :: set

    call set%put("co2_total", self%total)
    call set%put("co2_enthalpy", self%enthalpy)
    call set%put("co2_frost_age", self%frost_age)
  end subroutine save

  subroutine restore(self, set, error)
    class(co2_cycle), intent(inout) :: self
    type(field_set), intent(in) :: set
    type(error_type), intent(inout) :: error

    call set%get("co2_total", self%total, error)
    call set%get("co2_enthalpy", self%enthalpy, error)
    call set%get("co2_frost_age", self%frost_age, error)
  end subroutine restore
end module ec_co2_cycle
