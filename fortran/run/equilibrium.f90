!> The spin-up to an equilibrium. The energy imbalance and the trends of some plain orbits must pass a test. Whenever
!> it is clear that they will not, the slow parts are shifted ahead and the test begins anew. See docs/experiments.md.
!> Where an annual record spans several short orbits, it takes the place of the orbit, except in what the user is told.
module ec_equilibrium
  use ec_kinds, only: dp
  use ec_errors, only: error_type
  use ec_feedback_estimate, only: feedback_estimate
  use ec_field_set, only: field_set
  use ec_coupled_model, only: coupled_model
  use ec_key_registry, only: key_registry
  use ec_ocean, only: drift_orbits
  use ec_parameter, only: governs_start
  use ec_slow_parts, only: slow_parts
  use ec_summary, only: climate_summary, json_number
  use ec_text, only: newline, to_text, fixed
  implicit none (type, external)
  private
  public :: declare_equilibrium

  !> The rows of the record of recent orbits.
  integer, parameter :: temperature = 1, ice_fraction = 2, imbalance = 3, ice_heat = 4, measures = 4
  integer, parameter :: usual_window = 5             !< the plain orbits that the test needs
  integer, parameter :: settling_orbits = 3          !< over which the imbalance must be small for a deep ocean to have settled
  real(dp), parameter :: temperature_drift = 0.1_dp  !< allowed beyond the noise, per W m-2 of tolerance [K orbit-1]
  real(dp), parameter :: ice_drift = 0.004_dp        !< likewise [orbit-1]
  real(dp), parameter :: deep_drift = 1.0_dp/30      !< of an accelerated 3-D ocean, likewise [K orbit-1]
  real(dp), parameter :: glacier_distance = 1.0_dp/15  !< of a sea glacier from steady, likewise: 2 % by default [1]
  real(dp), parameter :: clear_miss = 1.2_dp         !< over the allowed imbalance [1]
  integer, parameter :: patience = 200               !< orbits of waiting for that: millennia, and some oceans oscillate

  type, public :: equilibrium_search
    logical :: wanted = .false., reached = .false.
    logical, private :: may_accelerate = .false.
    logical, private :: accelerating = .false.   !< a deep ocean, in every orbit
    integer :: window = 0                        !< the plain orbits that the test needs
    integer, private :: orbits = 0               !< completed
    integer, private :: accelerated_orbits = 0   !< the last one that a shift followed
    real(dp), private :: tolerance = 0           !< [W m-2]
    logical, private :: is_new = .false.         !< or else the run is a branch
    real(dp), private :: heat_added = 0          !< by all shifts [J m-2]
    real(dp), private :: fading = 0              !< mean latent heat of ice that a shift would thicken [W m-2]
    real(dp), allocatable, private :: recent(:, :)  !< (measure, orbit), newest last
    type(slow_parts), private :: slow
    type(feedback_estimate), private :: response
  contains
    procedure :: initialize, begin, close_orbit, pace_ocean, orbits_left, present_gain, as_line, as_json, as_report, save, restore
    procedure, private :: mean, ice_creep, allowed, is_steady, plain_orbits, telling_orbits
  end type equilibrium_search

contains

  subroutine declare_equilibrium(keys)
    type(key_registry), intent(inout) :: keys

    call keys%switch("run.until_equilibrium", .false., "stop once the climate is steady; after 100 annual records " &
                     //"unless years or days says otherwise", governs_start)
    call keys%only_if("run.until_equilibrium=true")
    call keys%switch("equilibrium.accelerate", .true., "accelerated spin-up: shift the ocean and its ice between orbits", &
                     governs_start)
    call keys%whole("equilibrium.plain_years", to_text(usual_window), "3 100000", &
                    "orbits without acceleration that must pass the test, at least", governs_start)
    call keys%number("equilibrium.tolerance", "0.3", "0.01 20", "W m-2", &
                     "of their mean imbalance; the allowed trends scale with it", governs_start)
    call keys%end_if()
  end subroutine declare_equilibrium

  subroutine initialize(self, model, follows_a_run)
    class(equilibrium_search), intent(out) :: self
    type(coupled_model), intent(inout) :: model
    logical, intent(in) :: follows_a_run  !< the model had an earlier one's state without a restart file, as in a history

    self%wanted = model%config%switch("run.until_equilibrium")
    if (.not. self%wanted) return
    self%may_accelerate = model%config%switch("equilibrium.accelerate") .and. any(model%boundary%sea%share > 0) &
                          .and. model%boundary%sea%ocean%is_free
    self%accelerating = self%may_accelerate
    associate (orbits => model%config%whole("equilibrium.plain_years"))
      self%window = max(min(orbits, usual_window), ceiling(real(orbits, dp)/model%schedule%record_orbits))
    end associate
    self%tolerance = model%config%number("equilibrium.tolerance")
    self%is_new = model%config%text("run.restart_from") == "" .and. .not. follows_a_run
    allocate (self%recent(measures, self%window), source=0.0_dp)
    call self%slow%note(model)
  end subroutine initialize

  !> After `initialize`, in a run that does not resume.
  subroutine begin(self, model)
    class(equilibrium_search), intent(in) :: self
    type(coupled_model), intent(inout) :: model

    if (self%wanted) call model%boundary%sea%ocean%watch_drift(0)
  end subroutine begin

  !> Judges the orbit that has just ended, and moves the slow parts ahead if that is due.
  subroutine close_orbit(self, model, climate, note)
    class(equilibrium_search), intent(inout) :: self
    type(coupled_model), intent(inout) :: model
    type(climate_summary), intent(in) :: climate
    character(len=:), allocatable, intent(out) :: note  !< for the log, or empty
    character(len=:), allocatable :: glacier_note
    real(dp) :: released, gain, drift, warming

    note = ""
    released = self%slow%perennial_ice_heat(model) + climate%frost_heat
    self%orbits = self%orbits + 1
    if (model%boundary%sea%ocean%accelerated) self%accelerated_orbits = self%orbits
    if (self%may_accelerate) self%fading = self%fading + (self%slow%fading_ice_heat(model) - self%fading)/self%telling_orbits()
    call model%boundary%sea%ocean%watch_drift(self%orbits)
    drift = model%boundary%sea%ocean%interior_drift
    gain = climate%imbalance + climate%outside_heat + model%boundary%sea%geothermal_flux + released
    self%recent = eoshift(self%recent, 1, [climate%surface_temperature, climate%ice_fraction, gain, released], dim=2)
    if (self%orbits > 1) call self%slow%review_glacier(model)
    if (self%plain_orbits() >= self%window) self%reached = self%is_steady()
    call judge_deep_ocean(self, model)
    if (shift_is_due(self, drift > 0) .or. glacier_step_is_due(self)) then
      call shift(self, model, shift_is_due(self, drift > 0), warming, glacier_note)
      note = "Accelerated after orbit "//to_text(self%orbits*climate%orbits)//": open sea moved by "//fixed(warming, 2)//" K" &
             //glacier_note
      if (self%accelerating .and. self%orbits > drift_orbits) then
        note = note//", and the deep ocean drifts by "//to_text(drift/climate%orbits, 2)//" K per orbit"
      end if
      if (self%accelerating .and. modulo(self%orbits - 2, model%atmosphere%orbits_per_note) /= 0) note = ""
    end if
    call self%slow%note(model)
    call self%pace_ocean(model)
  end subroutine close_orbit

  !> A 3-D ocean is accelerated without a break until it has settled, and again if the test misses by far.
  subroutine judge_deep_ocean(self, model)
    type(equilibrium_search), intent(inout) :: self
    type(coupled_model), intent(inout) :: model
    logical :: drifts

    drifts = model%boundary%sea%ocean%interior_drift > deep_drift*self%tolerance
    if (model%boundary%sea%ocean%interior_drift == 0) then
      self%accelerating = .false.
    else if (self%plain_orbits() >= self%window) then
      self%accelerating = self%may_accelerate .and. abs(self%mean(imbalance, self%window)) > 2*self%tolerance
    else if (self%accelerating .and. self%orbits > settling_orbits) then
      self%accelerating = abs(self%mean(imbalance, settling_orbits)) > self%tolerance .or. abs(self%ice_creep()) > 1 &
                          .or. (drifts .and. self%orbits < patience)
      if (self%orbits == patience .and. drifts) then
        call model%warnings%add("after "//to_text(patience*model%schedule%record_orbits)//" accelerated orbits the deep ocean " &
                                //"still varies, so it may oscillate; the plain orbits no longer wait for it")
      end if
    end if
  end subroutine judge_deep_ocean

  !> A shift starts the test anew, so it comes only once the plain orbits so far show that the test will fail. The fewer
  !> they are, the more of their imbalance may be weather. A narrow miss gets half a window more to pass.
  pure logical function shift_is_due(self, has_deep_ocean) result(due)
    type(equilibrium_search), intent(in) :: self
    logical, intent(in) :: has_deep_ocean
    real(dp), parameter :: branch_error = 2        !< of a branch's first orbit, in which air and land adjust [W m-2]
    real(dp), parameter :: clear_creep = 4         !< of advancing ice, over its allowed trend [1]
    real(dp) :: gain                               !< [W m-2]

    gain = self%present_gain()
    if (self%reached .or. .not. self%may_accelerate) then
      due = .false.
    else if (self%orbits == 1) then
      due = abs(gain) > max(merge(0.0_dp, branch_error, self%is_new), clear_miss*self%tolerance)
    else if (self%accelerating .or. self%plain_orbits() >= self%window + self%window/2) then
      due = .true.
    else if (has_deep_ocean .and. self%plain_orbits() < self%window) then
      due = .false.
    else if (self%orbits > settling_orbits .and. self%ice_creep() > clear_creep) then
      due = gain < 0  ! a gain will not last while ice still follows a cooling
    else
      due = misses_clearly(self, 0.0_dp) .or. misses_clearly(self, self%fading)
    end if
  end function shift_is_due

  !> A new run's first imbalances are partly those of leaving the initial state, and no shift of the sea would remove
  !> that part. This is what stands out from it [W m-2].
  pure real(dp) function beyond_the_start(self, gain)
    type(equilibrium_search), intent(in) :: self
    real(dp), intent(in) :: gain            !< [W m-2]
    real(dp), parameter :: first_error = 3  !< as on today's Earth [W m-2]

    beyond_the_start = gain
    if (.not. self%is_new .or. self%orbits > start_orbits(self) .or. gain == 0) return
    beyond_the_start = gain*max(0.0_dp, 1 - (first_error/(self%orbits**2*gain))**2)
  end function beyond_the_start

  !> In which the air and the land, and in a new run also snow, ice and currents, leave their initial state.
  pure integer function start_orbits(self)
    type(equilibrium_search), intent(in) :: self

    start_orbits = merge(2, 1, self%is_new)
  end function start_orbits

  !> Whether the orbits since the last shift miss the test by more than their weather.
  pure logical function misses_clearly(self, lost)
    type(equilibrium_search), intent(in) :: self
    real(dp), intent(in) :: lost             !< heat that is taken off their gain [W m-2]
    real(dp), parameter :: weather = 0.6_dp  !< in the mean of a whole window, over the tolerance [1]
    real(dp), parameter :: wild_weather = 2  !< in one orbit of a stormy planet, or as ice answers a shift late [W m-2]

    associate (gain => self%present_gain() - lost, orbits => real(self%telling_orbits(), dp))
      misses_clearly = abs(gain) > max(clear_miss*self%allowed(gain), weather*self%tolerance*sqrt(self%window/orbits))
      if (has_changed_sign(self, lost) .and. abs(gain) < wild_weather/orbits) misses_clearly = .false.
    end associate
  end function misses_clearly

  !> As for a shift: the fewer orbits its growth is known from, the more of a sea glacier's distance may be weather.
  pure logical function glacier_step_is_due(self) result(due)
    type(equilibrium_search), intent(in) :: self

    associate (glacier => self%slow%glacier)
      due = self%may_accelerate .and. .not. self%reached .and. glacier%orbits > 0
      if (due) due = glacier%distance > glacier_distance*self%tolerance*sqrt(max(1.0_dp, real(usual_window, dp)/glacier%orbits))
    end associate
  end function glacier_step_is_due

  subroutine shift(self, model, moves_sea, warming, glacier_note)
    type(equilibrium_search), intent(inout) :: self
    type(coupled_model), intent(inout) :: model
    logical, intent(in) :: moves_sea  !< or else only the ice
    real(dp), intent(out) :: warming  !< of the open sea [K]
    character(len=:), allocatable, intent(out) :: glacier_note
    real(dp) :: gain, distance, own, heat  !< [W m-2], [K], [K], [J m-2]

    gain = self%present_gain()
    ! The ice that follows a cooling loses heat for some orbits, which more cooling would not stop. A third always counts.
    if (gain < 0 .and. self%telling_orbits() == 1) gain = min(gain/3, gain + max(0.0_dp, self%slow%thin_ice_heat(model)))
    ! A gain that advancing ice is still wearing down counts as it was in the last orbit.
    if (gain > 0 .and. self%ice_creep() > 0) gain = max(0.0_dp, min(gain, self%mean(imbalance, 1)))
    ! Once the ice has thickened, the open sea's share of its heat will be missing.
    gain = gain - (1 - self%recent(ice_fraction, self%window))*self%fading
    if (.not. moves_sea) gain = 0
    ! An accelerated deep ocean takes up heat of its own, and so does a changing sea glacier. That says nothing of the feedback.
    if (.not. (self%accelerating .or. glacier_step_is_due(self))) call self%response%learn(gain)
    distance = self%response%distance(beyond_the_start(self, gain))
    own = gain*model%schedule%record_length/model%boundary%sea%heat_capacity()
    warming = sign(max(0.0_dp, abs(distance) - abs(own)), gain)
    call self%slow%shift(model, moves_sea, warming, heat, glacier_note)
    ! A slope from an imbalance that was mostly the start's would say nothing of the feedback either.
    call self%response%note_shift(gain, merge(warming + own, 0.0_dp, 2*abs(beyond_the_start(self, gain)) >= abs(gain)))
    self%heat_added = self%heat_added + heat
    self%accelerated_orbits = self%orbits
  end subroutine shift

  !> Of the imbalance, within the last window and after the start. The equilibrium is then near.
  pure logical function has_changed_sign(self, lost)
    type(equilibrium_search), intent(in) :: self
    real(dp), intent(in) :: lost  !< heat that is taken off it [W m-2]

    associate (gains => self%recent(imbalance, max(1, self%window - self%orbits + start_orbits(self) + 1):))
      has_changed_sign = any(gains > lost) .and. any(gains < lost)
    end associate
  end function has_changed_sign

  !> Of heat, in the orbits since the last shift and apart from that of perennial ice [W m-2].
  pure real(dp) function present_gain(self)
    class(equilibrium_search), intent(in) :: self

    present_gain = self%mean(imbalance, self%telling_orbits())
  end function present_gain

  !> The last orbits that show the present imbalance: those since the last shift, without the run's start if there are more.
  pure integer function telling_orbits(self)
    class(equilibrium_search), intent(in) :: self

    telling_orbits = max(1, min(self%plain_orbits(), self%window, self%orbits - start_orbits(self)))
  end function telling_orbits

  !> The 3-D ocean's deep levels take longer steps in the orbit after a shift.
  pure subroutine pace_ocean(self, model)
    class(equilibrium_search), intent(in) :: self
    type(coupled_model), intent(inout) :: model

    if (self%wanted) call model%boundary%sea%ocean%accelerate(self%accelerating .and. self%orbits > 1)
  end subroutine pace_ocean

  pure integer function plain_orbits(self)
    class(equilibrium_search), intent(in) :: self

    plain_orbits = self%orbits - self%accelerated_orbits
  end function plain_orbits

  pure real(dp) function mean(self, measure, orbits)
    class(equilibrium_search), intent(in) :: self
    integer, intent(in) :: measure
    integer, intent(in) :: orbits  !< the last so many

    mean = sum(self%recent(measure, self%window - orbits + 1:))/orbits
  end function mean

  !> An ice edge can creep on while the latent heat of its ice hides the imbalance.
  !> This is its mean step over the last orbits if they all went one way, over the allowed trend [1].
  pure real(dp) function ice_creep(self)
    class(equilibrium_search), intent(in) :: self

    associate (cover => self%recent(ice_fraction, self%window - settling_orbits + 1:))
      associate (steps => cover(2:) - cover(:settling_orbits - 1))
        ice_creep = merge(sum(steps)/(size(steps)*ice_drift*self%tolerance), 0.0_dp, all(steps > 0) .or. all(steps < 0))
      end associate
    end associate
  end function ice_creep

  !> Under a weak feedback a small imbalance is still far from the equilibrium, as on the plateau that a cooling climate
  !> crosses. So the limit shrinks with the feedback, for an imbalance that would go on that way [W m-2].
  pure real(dp) function allowed(self, gain)
    class(equilibrium_search), intent(in) :: self
    real(dp), intent(in) :: gain  !< [W m-2]
    real(dp), parameter :: usual_feedback = 1  !< [W m-2 K-1]

    allowed = self%tolerance
    if (self%response%lies_ahead(gain)) allowed = allowed*min(1.0_dp, self%response%feedback/usual_feedback)
  end function allowed

  !> An imbalance that passes through zero is small in the mean, so the later half of the window must pass too.
  !> It must also pass without the heat that will fade, which can hold a cooling climate on a plateau for decades.
  pure logical function is_steady(self)
    class(equilibrium_search), intent(in) :: self
    integer :: half   !< [orbits]
    real(dp) :: gain  !< [W m-2]

    half = self%window/2
    gain = self%mean(imbalance, self%window)
    is_steady = abs(gain) <= self%allowed(gain) .and. abs(gain - self%fading) <= self%allowed(gain - self%fading) &
                .and. abs(self%mean(imbalance, half)) <= self%tolerance*sqrt(real(self%window, dp)/half) &
                .and. certain_trend(self%recent(temperature, :)) <= temperature_drift*self%tolerance &
                .and. certain_trend(self%recent(ice_fraction, :)) <= ice_drift*self%tolerance &
                .and. self%slow%glacier%distance <= glacier_distance*self%tolerance
  end function is_steady

  !> The size of the least-squares trend, less two standard errors.
  pure real(dp) function certain_trend(series)
    real(dp), intent(in) :: series(:)
    real(dp) :: time(size(series)), anomaly(size(series)), trend
    integer :: i

    time = [(i - (size(series) + 1)/2.0_dp, i=1, size(series))]
    anomaly = series - sum(series)/size(series)
    trend = sum(time*anomaly)/sum(time**2)
    certain_trend = abs(trend) - 2*sqrt(sum((anomaly - trend*time)**2)/((size(series) - 2)*sum(time**2)))
  end function certain_trend

  !> A rough forecast, from the end of the last whole orbit: the imbalance decays to the tolerance, and the test follows.
  pure real(dp) function orbits_left(self, model) result(orbits)
    class(equilibrium_search), intent(in) :: self
    type(coupled_model), intent(in) :: model
    real(dp), parameter :: accelerated_decay = 1, plain_decay = 8  !< typical e-folding times [orbits]
    real(dp) :: foldings

    orbits = 0
    if (self%reached) return
    foldings = log(max(1.0_dp, abs(self%mean(imbalance, max(1, min(self%orbits, 2))))/self%tolerance))
    if (.not. self%may_accelerate .or. (self%plain_orbits() > 0 .and. .not. self%accelerating)) then
      orbits = max(1, self%window - self%plain_orbits())
      if (.not. self%may_accelerate) orbits = max(orbits, plain_decay*foldings)
      return
    end if
    orbits = max(accelerated_decay*foldings - 1, real(2 - self%orbits, dp), 0.0_dp)
    ! A deep ocean's drift falls about as one over the time.
    associate (excess => model%boundary%sea%ocean%interior_drift/(deep_drift*self%tolerance))
      orbits = max(orbits, min(real(patience - self%orbits, dp), max(self%orbits, drift_orbits)*(excess - 1)))
    end associate
    orbits = orbits + self%window
  end function orbits_left

  !> For the line of progress: how the surface temperature changed from the last orbit but one to the last.
  pure function as_line(self, model) result(text)
    class(equilibrium_search), intent(in) :: self
    type(coupled_model), intent(in) :: model
    character(len=:), allocatable :: text

    text = ""
    if (self%orbits < 2) return
    text = "  trend "//fixed(self%recent(temperature, self%window) - self%recent(temperature, self%window - 1), 2)//" K"
    if (model%schedule%record_orbits == 1) then
      text = text//"/orbit"
    else
      text = text//" in "//to_text(model%schedule%record_orbits)//" orbits"
    end if
  end function as_line

  !> Lines for the summary. The means are over the plain orbits of the test.
  pure function as_json(self, model) result(text)
    class(equilibrium_search), intent(in) :: self
    type(coupled_model), intent(in) :: model
    character(len=:), allocatable :: text
    character(len=*), parameter :: next = ","//newline
    real(dp) :: heat
    integer :: orbits

    text = ""
    if (.not. self%wanted) return
    heat = self%heat_added + model%boundary%sea%ocean%acceleration_heat()
    text = '  "equilibrium": '//trim(merge("true ", "false", self%reached))//next &
           //json_number("accelerated_years", real(self%accelerated_orbits, dp)*model%schedule%record_orbits)//next &
           //json_number("acceleration_heat_j_m2", heat)//next
    if (allocated(model%boundary%sea%glacier)) text = text//json_number("sea_glacier_distance", self%slow%glacier%distance)//next
    orbits = min(self%plain_orbits(), self%window)
    if (orbits == 0) return
    text = text//json_number("plain_ts_k", self%mean(temperature, orbits))//next &
           //json_number("plain_imbalance_w_m2", self%mean(imbalance, orbits))//next &
           //json_number("perennial_ice_heat_w_m2", self%mean(ice_heat, orbits))//next
  end function as_json

  pure function as_report(self, model) result(text)
    class(equilibrium_search), intent(in) :: self
    type(coupled_model), intent(in) :: model
    character(len=:), allocatable :: text
    integer :: orbits

    text = ""
    if (.not. self%wanted) return
    orbits = min(self%plain_orbits(), self%window)
    text = "No equilibrium yet"
    if (self%reached) text = "Equilibrium"
    if (orbits == 0) return
    text = text//": the last "//to_text(orbits*model%schedule%record_orbits)//" plain orbits average " &
           //fixed(self%mean(temperature, orbits), 1)//" K and an imbalance of "//fixed(self%mean(imbalance, orbits), 2) &
           //" W/m2, apart from "//fixed(self%mean(ice_heat, orbits), 2)//" W/m2 of latent heat from perennial ice"
    if (.not. allocated(model%boundary%sea%glacier)) return
    text = text//"; the sea glacier is "//fixed(100*self%slow%glacier%distance, 1)//" % from steady"
  end function as_report

  subroutine save(self, model, set)
    class(equilibrium_search), intent(in) :: self
    type(coupled_model), intent(in) :: model
    type(field_set), intent(inout) :: set

    if (.not. self%wanted) return
    call set%put("equilibrium_progress", real([self%orbits, self%accelerated_orbits, merge(1, 0, self%accelerating), &
                                               merge(1, 0, self%reached)], dp))
    call set%put("equilibrium_heat_added", self%heat_added)
    call set%put("equilibrium_fading", self%fading)
    call set%put("equilibrium_recent", self%recent)
    call self%slow%save(model, set)
    call self%response%save(set)
  end subroutine save

  !> After `initialize`.
  subroutine restore(self, model, set, error)
    class(equilibrium_search), intent(inout) :: self
    type(coupled_model), intent(inout) :: model
    type(field_set), intent(in) :: set
    type(error_type), intent(inout) :: error
    real(dp) :: progress(4)

    if (.not. self%wanted) return
    progress = 0
    call set%get("equilibrium_progress", progress, error)
    call set%get("equilibrium_heat_added", self%heat_added, error)
    if (set%has("equilibrium_fading")) call set%get("equilibrium_fading", self%fading, error)
    call set%get("equilibrium_recent", self%recent, error)
    call self%slow%restore(model, set, error)
    call self%response%restore(set, error)
    self%orbits = nint(progress(1))
    self%accelerated_orbits = nint(progress(2))
    self%accelerating = progress(3) > 0
    self%reached = progress(4) > 0
  end subroutine restore
end module ec_equilibrium
