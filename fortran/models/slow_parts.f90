!> The parts of the climate that take many orbits to settle, and the jumps between orbits that hurry them.
module ec_slow_parts
  use ec_kinds, only: dp
  use ec_budgets, only: stored_energy
  use ec_constants, only: fusion_heat, sea_freezing_point
  use ec_errors, only: error_type
  use ec_field_set, only: field_set
  use ec_globe, only: globe_type
  use ec_sea_ice, only: ice_density, ice_conductivity, seasonal_depth
  implicit none (type, external)
  private

  integer, parameter, public :: stretch = 20    !< over which a 3-D ocean's drift is judged [orbits]
  real(dp), parameter :: largest_jump = 2.5_dp  !< [K]
  !> The lower layer's zonal mean jumps by one orbit of its own trend for each such depth that it has.
  !> More would overshoot where upwelling or winter renews it [m].
  real(dp), parameter :: renewed_depth = 75
  real(dp), parameter :: perennial_mass = ice_density*seasonal_depth  !< [kg m-2]

  !> As they were when the orbit began. Fields are (longitude, latitude).
  type, public :: slow_parts
    real(dp), allocatable, private :: sea_ice(:, :)  !< with its snow [kg m-2]
    real(dp), allocatable, private :: lower_temperature(:, :)  !< [K]
    real(dp), private :: land_ice = 0                !< global mean [kg m-2]
    !> A 3-D ocean's drift over the last whole stretch of hurried orbits, and its state after that [K orbit-1], [K].
    real(dp) :: deep_drift = 0
    real(dp), allocatable, private :: deep_state(:, :, :, :)
  contains
    procedure :: note, perennial_ice_heat, watch_deep, jump, save, restore
  end type slow_parts

contains

  subroutine note(self, model)
    class(slow_parts), intent(inout) :: self
    type(globe_type), intent(in) :: model

    self%sea_ice = model%sea%ice%water()
    self%lower_temperature = model%sea%exchange%lower_temperature
    self%land_ice = land_ice(model)
  end subroutine note

  !> Call it at the start and after each orbit. A shorter stretch would take a lull for the end of the drift.
  subroutine watch_deep(self, model, orbits)
    class(slow_parts), intent(inout) :: self
    type(globe_type), intent(in) :: model
    integer, intent(in) :: orbits  !< completed
    real(dp), parameter :: unknown = 1.0e3_dp

    if (.not. allocated(model%sea%deep)) return
    if (modulo(orbits, stretch) == 0) then
      if (orbits > 0) self%deep_drift = model%sea%deep%distance_from(self%deep_state)/stretch
      self%deep_state = model%sea%deep%state()
    end if
    if (.not. model%sea%deep%ocean%hurried) self%deep_drift = unknown
  end subroutine watch_deep

  pure real(dp) function land_ice(model)
    type(globe_type), intent(in) :: model

    land_ice = 0
    if (allocated(model%surface%land)) then
      land_ice = model%grid%mean(model%map%land*model%surface%land%frozen_water())
    end if
  end function land_ice

  !> Over the orbit, of ice that was thicker than the seasons reach at its start and at its end [kg m-2].
  pure function perennial_growth(self, model) result(growth)
    type(slow_parts), intent(in) :: self
    type(globe_type), intent(in) :: model
    real(dp), allocatable :: growth(:, :)

    growth = model%sea%ice%water()
    growth = merge(growth - self%sea_ice, 0.0_dp, min(growth, self%sea_ice) > perennial_mass)
  end function perennial_growth

  !> The latent heat that perennial ice has released over the orbit, at sea and on land [W m-2].
  !> Sea ice that melts is on its way to another state, so it does not count.
  pure real(dp) function perennial_ice_heat(self, model)
    class(slow_parts), intent(in) :: self
    type(globe_type), intent(in) :: model

    perennial_ice_heat = fusion_heat/model%planet%orbit%year &
                         *(max(0.0_dp, model%grid%mean(model%sea%share*perennial_growth(self, model))) &
                           + land_ice(model) - self%land_ice)
  end function perennial_ice_heat

  subroutine jump(self, model, imbalance, feedback, warming, heat)
    class(slow_parts), intent(in) :: self
    type(globe_type), intent(inout) :: model
    real(dp), intent(in) :: imbalance  !< over the orbit [W m-2]
    real(dp), intent(in) :: feedback   !< more than the climate's own, so that the jump falls short of a stable state [W m-2 K-1]
    real(dp), intent(out) :: warming   !< of the open sea [K]
    real(dp), intent(out) :: heat      !< that the jump added [J m-2]
    real(dp), allocatable :: open_sea(:, :), trend(:, :)

    heat = -stored_energy(model)
    associate (sea => model%sea, upper => model%sea%ocean%temperature)
      open_sea = merge(1 - sea%exchange%ice_fraction, 0.0_dp, sea%share > 0)
      warming = imbalance*max(0.0_dp, 1/feedback - model%planet%orbit%year/sea%heat_capacity())
      warming = max(-largest_jump, min(largest_jump, warming))
      upper = max(min(upper, sea_freezing_point), upper + open_sea*warming)
      if (allocated(sea%currents)) then
        trend = spread(sum(sea%share*(sea%currents%temperature - self%lower_temperature), dim=1) &
                       /max(sum(sea%share, dim=1), tiny(heat)), 1, model%grid%longitudes)
        trend = trend*sea%currents%settings%lower_depth/renewed_depth
        sea%currents%temperature = max(min(sea%currents%temperature, sea_freezing_point), &
                                       sea%currents%temperature + open_sea*(warming + trend))
      end if
      if (allocated(sea%deep)) call sea%deep%warm(warming)
      ! Ice that drifts also grows by piling up, and would carry what a jump made into warm water.
      if (.not. allocated(sea%drift)) then
        sea%ice%cells%ice = sea%ice%cells%ice + ice_jump(sea%ice%cells%ice, perennial_growth(self, model), model%planet%orbit%year)
      end if
      call sea%describe()
      call model%surface%follow_sea(sea%exchange)
    end associate
    heat = heat + stored_energy(model)
  end subroutine jump

  !> Ice relaxes to its steady thickness in a time that grows with its square. It jumps by a third of that time, for
  !> the coldest surface, and by half its excess over seasonal ice at most [kg m-2].
  elemental real(dp) function ice_jump(mass, growth, year)
    real(dp), intent(in) :: mass, growth  !< [kg m-2]
    real(dp), intent(in) :: year          !< [s]
    real(dp), parameter :: coldest = 100  !< below freezing [K]
    real(dp), parameter :: most_orbits = 1000  !< beyond this the weather in one orbit's snowfall would decide
    real(dp) :: limit

    ice_jump = growth*min(most_orbits, fusion_heat*mass**2/(3*ice_density*ice_conductivity*coldest*year))
    limit = max(0.0_dp, mass - perennial_mass)/2
    ice_jump = max(-limit, min(limit, ice_jump))
  end function ice_jump

  subroutine save(self, set)
    class(slow_parts), intent(in) :: self
    type(field_set), intent(inout) :: set

    call set%put("equilibrium_sea_ice", self%sea_ice)
    call set%put("equilibrium_lower_temperature", self%lower_temperature)
    call set%put("equilibrium_land_ice", self%land_ice)
    if (.not. allocated(self%deep_state)) return
    call set%put("equilibrium_deep_drift", self%deep_drift)
    call set%put("equilibrium_deep_state", self%deep_state)
  end subroutine save

  subroutine restore(self, set, error)
    class(slow_parts), intent(inout) :: self
    type(field_set), intent(in) :: set
    type(error_type), intent(inout) :: error

    call set%get("equilibrium_sea_ice", self%sea_ice, error)
    call set%get("equilibrium_lower_temperature", self%lower_temperature, error)
    call set%get("equilibrium_land_ice", self%land_ice, error)
    if (.not. allocated(self%deep_state)) return
    call set%get("equilibrium_deep_drift", self%deep_drift, error)
    call set%get("equilibrium_deep_state", self%deep_state, error)
  end subroutine restore
end module ec_slow_parts
