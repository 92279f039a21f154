!> What becomes of a frozen planet, judged at the end of each orbit: whether its CO2 frost outlasts the summers and
!> gathers, and whether that or a thaw is settled. See docs/collapse.md.
module ec_outcome
  use ec_kinds, only: dp
  use ec_constants, only: co2_sublimation_heat, pascals_per_bar
  use ec_errors, only: error_type
  use ec_field_set, only: field_set
  use ec_gas_mixture, only: gas_co2
  use ec_gcm, only: gcm_type
  use ec_summary, only: climate_summary, json_number
  use ec_text, only: newline, to_text, fixed
  implicit none (type, external)
  private

  real(dp), parameter :: perennial_age = 0.9_dp    !< under one, so that the first orbit can count [orbits]
  real(dp), parameter :: slowest_loss = 0.01_dp    !< caps that lose less than this share in an orbit are steady [1]
  real(dp), parameter :: runaway_thaw = 0.1_dp     !< an open share of the surface that does not close again [1]
  real(dp), parameter :: steady_change = 0.5_dp    !< of mean surface temperature, from one orbit to the next [K]

  type, public :: outcome_type
    logical :: may_stop = .false., settled = .false.
    logical, private :: condensing = .false.
    real(dp), private :: temperature = 0              !< over the last orbit; 0 before one is complete [K]
    real(dp), private :: perennial = 0                !< global mean of that frost, when the last orbit ended [kg m-2]
    real(dp), private :: accumulation = 0             !< its gain over that orbit [kg m-2]
    real(dp), allocatable, private :: frost(:, :)     !< when the present orbit began [kg m-2]
  contains
    procedure :: initialize, judge_frost, judge_climate, complete, as_json, as_report, save, restore
  end type outcome_type

contains

  subroutine initialize(self, model)
    class(outcome_type), intent(out) :: self
    type(gcm_type), intent(in) :: model

    self%may_stop = model%config%switch("run.until_settled") .and. model%is_frozen_world()
    self%condensing = allocated(model%physics%co2)
    if (self%condensing) self%frost = model%physics%surface%frost_map()
  end subroutine initialize

  subroutine judge_frost(self, model)
    class(outcome_type), intent(inout) :: self
    type(gcm_type), intent(in) :: model
    real(dp), allocatable :: frost(:, :)

    if (.not. self%condensing) return
    frost = model%physics%surface%frost_map()
    associate (lasting => model%physics%co2%frost_age >= perennial_age*model%planet%orbit%year)
      self%perennial = model%grid%mean(merge(frost, 0.0_dp, lasting))
      self%accumulation = model%grid%mean(merge(frost - self%frost, 0.0_dp, lasting))
    end associate
    self%frost = frost
  end subroutine judge_frost

  !> After `judge_frost`. Further cooling can only deepen a collapse.
  pure subroutine judge_climate(self, climate)
    class(outcome_type), intent(inout) :: self
    type(climate_summary), intent(in) :: climate
    real(dp) :: warming  !< [K]
    logical :: is_first

    if (.not. self%may_stop) return
    warming = climate%surface_temperature - self%temperature
    is_first = self%temperature == 0
    self%temperature = climate%surface_temperature
    if (is_first) return
    select case (climate%regime())
    case ("co2_collapse")
      self%settled = warming < steady_change
    case ("deglaciated")
      self%settled = abs(warming) < steady_change .or. (1 - climate%ice_fraction > runaway_thaw .and. warming > 0)
    case default
      self%settled = abs(warming) < steady_change .and. self%perennial == 0
    end select
  end subroutine judge_climate

  !> Gives a summary what the time means cannot.
  pure subroutine complete(self, model, climate)
    class(outcome_type), intent(in) :: self
    type(gcm_type), intent(in) :: model
    type(climate_summary), intent(inout) :: climate

    climate%collapsed = self%perennial > 0 .and. self%accumulation > -slowest_loss*self%perennial
    climate%frost_heat = co2_sublimation_heat*max(0.0_dp, self%accumulation)/model%planet%orbit%year
  end subroutine complete

  !> Lines for the summary.
  pure function as_json(self, model) result(text)
    class(outcome_type), intent(in) :: self
    type(gcm_type), intent(in) :: model
    character(len=:), allocatable :: text
    character(len=*), parameter :: next = ","//newline

    text = ""
    if (self%may_stop) text = '  "settled": '//trim(merge("true ", "false", self%settled))//next
    if (.not. self%condensing) return
    text = text//json_number("co2_bar", partial_pressure(model))//next &
           //json_number("perennial_frost_kg_m2", self%perennial)//next &
           //json_number("frost_accumulation_kg_m2", self%accumulation)//next
  end function as_json

  !> Lines for the report, each after a line break.
  pure function as_report(self, model, years) result(text)
    class(outcome_type), intent(in) :: self
    type(gcm_type), intent(in) :: model
    real(dp), intent(in) :: years  !< run so far
    character(len=:), allocatable :: text

    text = ""
    if (self%condensing) then
      text = newline//"The air has "//to_text(partial_pressure(model), 4)//" bar of CO2. "
      if (years < perennial_age) then
        text = text//"Seasonal frost and a collapse cannot be told apart in under an orbit"
      else if (self%perennial > 0) then
        text = text//"Perennial frost gained "//fixed(self%accumulation, 1)//" kg/m2 of the planet in the last whole orbit"
      else
        text = text//"No frost has outlasted a summer"
      end if
    end if
    if (self%settled) text = text//newline//"The outcome is settled"
  end function as_report

  !> Of CO2, in the global mean at the surface [bar].
  pure real(dp) function partial_pressure(model)
    type(gcm_type), intent(in) :: model

    partial_pressure = model%planet%air%fraction(gas_co2)*model%planet%surface_pressure()/pascals_per_bar
  end function partial_pressure

  subroutine save(self, set)
    class(outcome_type), intent(in) :: self
    type(field_set), intent(inout) :: set

    if (.not. (self%condensing .or. self%may_stop)) return
    call set%put("outcome", [self%temperature, self%perennial, self%accumulation, merge(1.0_dp, 0.0_dp, self%settled)])
    if (self%condensing) call set%put("outcome_frost", self%frost)
  end subroutine save

  !> After `initialize`.
  subroutine restore(self, set, error)
    class(outcome_type), intent(inout) :: self
    type(field_set), intent(in) :: set
    type(error_type), intent(inout) :: error
    real(dp) :: values(4)

    values = 0
    if (set%find("outcome") > 0) call set%get("outcome", values, error)
    if (self%condensing) call set%get("outcome_frost", self%frost, error)
    self%temperature = values(1)
    self%perennial = values(2)
    self%accumulation = values(3)
    self%settled = self%may_stop .and. values(4) > 0
  end subroutine restore
end module ec_outcome
