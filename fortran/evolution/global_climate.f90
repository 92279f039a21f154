!> The climates of a history from a global model: each is an accelerated spin-up from the last one, without output.
module ec_global_climate
  use ec_kinds, only: dp
  use ec_climate_runs, only: climate_runs, climate_request, zonal_names
  use ec_climate_state, only: climate_state, mean_climate, temperature, ice_cover, albedo, sea_share, imbalance, land_ice, &
                              bare_land, kinetics, cold_area, cold_trap, depth_of_air, cell_count
  use ec_config, only: config_type
  use ec_constants, only: julian_year, co2_sublimation_heat, degree, seconds_per_day, stefan_boltzmann
  use ec_coupled_model, only: coupled_model
  use ec_earlier_run, only: earlier_run
  use ec_equilibrium, only: equilibrium_search
  use ec_errors, only: error_type
  use ec_field_set, only: field_set
  use ec_ice_sheet_steps, only: advance_ice_sheets
  use ec_key_registry, only: key_registry
  use ec_model_restart, only: start_model, resume_model, checkpoint_model, hand_over
  use ec_outcome, only: outcome_type
  use ec_parameter, only: governs_session
  use ec_summary, only: climate_summary, summarise
  use ec_text, only: string_list, to_text
  use ec_timers, only: wall_seconds
  use ec_weathering, only: cell_kinetics
  implicit none (type, external)
  private
  public :: declare_global_climate

  integer, parameter, public :: tested_orbits = 3  !< of a climate run, which give its means
  !> The runoff with which today's Earth weathers at today's rate, under each atmosphere; see docs/evolution.md [mm year-1]
  real(dp), parameter :: gcm_runoff = 210, statistical_runoff = 52

  type, extends(climate_runs), public :: global_climate
    private
    type(coupled_model), allocatable :: kept, model
    type(climate_request) :: request
    type(equilibrium_search) :: search
    type(outcome_type) :: outcome
    type(climate_state) :: recent(tested_orbits)  !< the newest last
    integer :: records = 0                        !< completed in this run
  contains
    procedure :: begin, advance, keep, checkpoint, resume, checkpoint_run
  end type global_climate

contains

  subroutine declare_global_climate(keys)
    type(key_registry), intent(inout) :: keys

    call keys%only_if("run.model/=column")
    call keys%whole("evolution.climate_years", "30", "1 100000", "the most annual records of a climate run; ten times as many " &
                    //"at the start, at a tipping point, or far from balance", governs=governs_session)
    call keys%number("carbon.reference_runoff", "0", "1 1e4", "mm year-1", &
                     "land at 288 K with this runoff weathers at today's mean rate; 0 is fitted to today's Earth")
    call keys%end_if()
  end subroutine declare_global_climate

  subroutine begin(self, request, error)
    class(global_climate), intent(inout) :: self
    type(climate_request), intent(in) :: request
    type(error_type), intent(inout) :: error
    logical :: has_resumed

    if (allocated(self%model)) deallocate (self%model)
    allocate (self%model)
    self%request = request
    call resume_run(self, has_resumed)
    if (has_resumed) return
    if (allocated(self%kept)) then
      call go_on(self, error)
    else
      call start_model(self%model, request%config, self%tables_path, error)
      if (.not. error%failed()) call introduce(self, self%model)
    end if
    if (error%failed()) return
    call self%search%initialize(self%model, follows_a_run=allocated(self%kept))
    call self%search%begin(self%model)
    call self%search%pace_ocean(self%model)
    call self%outcome%initialize(self%model)
    call self%model%means%clear()
    call pass_warnings(self)
    self%records = 0
    self%result%orbits = 0
    self%is_running = .true.
  end subroutine begin

  !> What tells this run from any other of the history with the same settings.
  pure function identity(self)
    type(global_climate), intent(in) :: self
    real(dp) :: identity(3)

    identity = [self%request%seconds, merge(1.0_dp, 0.0_dp, self%request%is_decisive), -1.0_dp]
    if (allocated(self%kept)) identity(3) = real(self%kept%steps, dp)
  end function identity

  subroutine checkpoint_run(self, path, error)
    class(global_climate), intent(in) :: self
    character(len=*), intent(in) :: path
    type(error_type), intent(inout) :: error
    type(field_set) :: set
    integer :: i

    call set%put("climate_run_identity", identity(self))
    call set%put("climate_run_progress", [real(self%records, dp), self%result%water_residual])
    call self%search%save(self%model, set)
    call self%outcome%save(set)
    do i = max(1, tested_orbits - self%records + 1), tested_orbits
      call self%recent(i)%save("climate_run_orbit_"//to_text(i), set)
    end do
    call checkpoint_model(self%model, path, set, error)
  end subroutine checkpoint_run

  !> A checkpoint of another run, as after a change of the steps, is passed over with a note.
  subroutine resume_run(self, has_resumed)
    type(global_climate), intent(inout) :: self
    logical, intent(out) :: has_resumed
    type(earlier_run) :: earlier
    type(error_type) :: error
    real(dp) :: stored(3), progress(2)
    integer :: i

    has_resumed = .false.
    if (self%request%checkpoint == "") return
    stored = 0
    progress = 0
    call resume_model(self%model, self%request%config, self%tables_path, self%request%checkpoint, earlier, error)
    if (.not. error%failed()) then
      call earlier%fields%get("climate_run_identity", stored, error)
      call earlier%fields%get("climate_run_progress", progress, error)
      self%records = nint(progress(1))
      call self%search%initialize(self%model, follows_a_run=allocated(self%kept))
      call self%search%restore(self%model, earlier%fields, error)
      call self%search%pace_ocean(self%model)
      call self%outcome%initialize(self%model)
      call self%outcome%restore(earlier%fields, error)
      do i = max(1, tested_orbits - self%records + 1), tested_orbits
        call self%recent(i)%restore("climate_run_orbit_"//to_text(i), earlier%fields, error)
      end do
    end if
    has_resumed = .not. error%failed() .and. all(stored == identity(self))
    if (has_resumed) then
      if (.not. allocated(self%kept)) call introduce(self, self%model)
      self%result%water_residual = progress(2)
      self%result%orbits = self%records*self%model%schedule%record_orbits
      self%is_running = .true.
      call self%notes%add("The climate run under way goes on in its orbit "//to_text(nint(self%result%orbits) + 1))
    else
      call self%notes%add(self%request%checkpoint//" does not hold the next climate run, which starts anew")
    end if
  end subroutine resume_run

  subroutine introduce(self, model)
    type(global_climate), intent(inout) :: self
    type(coupled_model), intent(in) :: model
    real(dp), parameter :: usual_feedback = 1  !< [W m-2 K-1]

    self%latitudes = model%air_grid%latitude/degree
    self%noise = model%config%number("equilibrium.tolerance")/usual_feedback
    call self%notes%add_all(model%notes)
    call self%notes%add(model%describe())
  end subroutine introduce

  !> The model that was kept, with the new gases and sunlight, and with its ice sheets some time later.
  subroutine go_on(self, error)
    type(global_climate), intent(inout) :: self
    type(error_type), intent(inout) :: error
    real(dp), parameter :: seasonal_frost = 2000  !< what is thicker belongs to the caps of the carbon cycle [kg m-2]
    type(config_type) :: config
    type(string_list) :: warnings
    character(len=:), allocatable :: changes

    config = self%request%config
    call config%keep_defaults_of(self%kept%config, changes)
    call self%model%set_up(config, self%tables_path, error)
    warnings = self%model%warnings  ! that the gases are new needs no warning here
    call hand_over(self%kept, self%model, error)
    if (error%failed()) return
    self%model%warnings = warnings
    self%model%fluxes_are_stale = .true.
    associate (surface => self%model%boundary%surface)
      if (surface%has_frost()) surface%frost%mass = min(surface%frost%mass, seasonal_frost)
      if (surface%has_frost() .and. allocated(surface%land)) surface%land%frost%mass = min(surface%land%frost%mass, seasonal_frost)
    end associate
    call self%model%atmosphere%begin_run(self%model%world_type, self%model%boundary)
    call advance_ice_sheets(self%model, self%request%seconds, self%result%water_residual, error)
  end subroutine go_on

  subroutine pass_warnings(self)
    type(global_climate), intent(inout) :: self

    call self%warnings%add_all(self%model%warnings)
    self%model%warnings = string_list()
  end subroutine pass_warnings

  subroutine advance(self, deadline, error)
    class(global_climate), intent(inout) :: self
    real(dp), intent(in) :: deadline  !< [s]
    type(error_type), intent(inout) :: error

    do while (self%is_running)
      call self%model%step(error)
      if (error%failed()) then
        self%is_running = .false.
      else if (self%model%means%steps >= nint(self%model%schedule%record_length/self%model%schedule%time_step)) then
        call end_orbit(self)
      end if
      if (wall_seconds() > deadline) exit
    end do
    call pass_warnings(self)
  end subroutine advance

  subroutine end_orbit(self)
    type(global_climate), intent(inout) :: self
    real(dp), parameter :: far = 3       !< from the expected temperature or from balance, over what is allowed [1]
    integer, parameter :: patience = 10  !< of a run that is decisive or in transit, over that of another [1]
    logical :: is_in_transit             !< it may be on its way to another branch, as thick ice that melts is
    type(climate_summary) :: summary
    type(field_set) :: maps
    character(len=:), allocatable :: note
    integer :: i

    self%records = self%records + 1
    summary = summarise(self%model, self%records*self%model%schedule%record_length/seconds_per_day, self%model%global_means())
    call self%outcome%judge_frost(self%model)
    call self%outcome%complete(self%model, summary)
    call self%model%means%export(maps)
    do i = 1, tested_orbits - 1
      self%recent(i) = self%recent(i + 1)
    end do
    self%recent(tested_orbits) = climate_of(self%model, summary, maps)
    call self%search%close_orbit(self%model, summary, note)
    is_in_transit = abs(self%search%present_gain()) > far*self%model%config%number("equilibrium.tolerance")
    call self%model%boundary%sea%ocean%clear_orbit()
    call self%model%means%clear()

    associate (result => self%result, request => self%request)
      result%orbits = summary%years
      result%regime = summary%regime()
      result%zonal = zonal_means(self%model, maps)
      result%is_steady = self%search%reached
      result%is_last = result%regime == "deglaciated"  ! a frozen world has no ocean to thaw into
      result%climate = mean_climate(self%recent(merge(1, tested_orbits, result%is_steady):))
      self%is_running = .not. (result%is_steady .or. result%is_last) &
                        .and. self%records < request%config%whole("evolution.climate_years") &
                        *merge(patience, 1, request%is_decisive .or. is_in_transit)
      if (.not. request%is_decisive .and. abs(summary%surface_temperature - request%expected) > far*request%window) then
        self%is_running = .false.
      end if
    end associate
  end subroutine end_orbit

  !> From one orbit's means.
  function climate_of(model, summary, maps) result(climate)
    type(coupled_model), intent(in) :: model
    type(climate_summary), intent(in) :: summary
    type(field_set), intent(in) :: maps
    type(climate_state) :: climate
    real(dp), parameter :: lasting_snow = 1000  !< an annual mean that no season melts [kg m-2]
    real(dp), allocatable :: area(:), ts(:), land(:)
    real(dp) :: runoff  !< of reference [kg m-2 s-1]

    area = pack(model%air_grid%by_row(model%air_grid%cell_fraction), .true.)
    area = area/sum(area)
    ts = field(maps, "ts", size(area))
    land = pack(model%means%land, .true.)
    climate%means([temperature, ice_cover, albedo]) = [summary%surface_temperature, summary%ice_fraction, summary%albedo]
    climate%means([sea_share, imbalance]) = [sum(area*(1 - land)), summary%imbalance]
    climate%means(land_ice) = sum(area*field(maps, "lithk", size(area)))
    if (allocated(model%boundary%surface%land)) then
      land = pack(model%means%on_output_grid(model%map%land*(1 - model%boundary%surface%land%ice_sheet)), .true.)
    end if
    runoff = model%config%number("carbon.reference_runoff")
    if (runoff == 0) runoff = merge(gcm_runoff, statistical_runoff, model%config%text("run.model") == "gcm")
    runoff = runoff/julian_year

    allocate (climate%cells(size(area), cell_count))
    climate%cells(:, bare_land) = merge(area*land, 0.0_dp, field(maps, "snw", size(area)) < lasting_snow)
    climate%cells(:, kinetics) = cell_kinetics(ts, field(maps, "mrro", size(area))/runoff)
    climate%cells(:, cold_area) = area
    ! Where frost holds the surface at the frost point, its latent heat tells how much colder that would be without it.
    climate%cells(:, cold_trap) = ts - co2_sublimation_heat*field(maps, "co2ice_gain", size(area))/(4*stefan_boltzmann*ts**3)
    climate%cells(:, depth_of_air) = field(maps, "ps", size(area))/sum(area*field(maps, "ps", size(area)))
  end function climate_of

  !> Zero if the model has no such map.
  pure function field(maps, name, cells) result(values)
    type(field_set), intent(in) :: maps
    character(len=*), intent(in) :: name
    integer, intent(in) :: cells
    real(dp) :: values(cells)

    values = 0
    if (maps%has(name)) values = maps%fields(maps%find(name))%values
  end function field

  !> Each weighted as its map is, by the sea or by its ice.
  function zonal_means(model, maps) result(zonal)
    type(coupled_model), intent(in) :: model
    type(field_set), intent(in) :: maps
    real(dp) :: zonal(model%air_grid%latitudes, size(zonal_names))
    real(dp), dimension(model%air_grid%longitudes, model%air_grid%latitudes) :: weight
    integer :: i

    do i = 1, size(zonal_names)
      weight = 1
      if (index(zonal_names(i), "si") == 1) weight = 1 - model%means%land
      if (zonal_names(i) == "sithick") weight = weight*reshape(field(maps, "siconc", size(weight)), shape(weight))
      zonal(:, i) = sum(weight*reshape(field(maps, trim(zonal_names(i)), size(weight)), shape(weight)), dim=1) &
                    /max(sum(weight, dim=1), tiny(zonal))
    end do
  end function zonal_means

  subroutine keep(self)
    class(global_climate), intent(inout) :: self

    call move_alloc(self%model, self%kept)
  end subroutine keep

  subroutine checkpoint(self, path, set, error)
    class(global_climate), intent(in) :: self
    character(len=*), intent(in) :: path
    type(field_set), intent(inout) :: set
    type(error_type), intent(inout) :: error

    call checkpoint_model(self%kept, path, set, error)
  end subroutine checkpoint

  subroutine resume(self, config, path, set, error)
    class(global_climate), intent(inout) :: self
    type(config_type), intent(in) :: config
    character(len=*), intent(in) :: path
    type(field_set), intent(in) :: set
    type(error_type), intent(inout) :: error
    type(earlier_run) :: earlier

    allocate (self%kept)
    call resume_model(self%kept, config, self%tables_path, path, earlier, error)
    if (.not. error%failed()) call introduce(self, self%kept)
  end subroutine resume
end module ec_global_climate
