!> A run from start to finish: it steps a coupled model, writes its output and checkpoints, and decides when to stop.
!> Both front ends drive this, so they give the same results.
module ec_run
  use ec_kinds, only: dp, i8
  use ec_config, only: config_type, short_orbit_days
  use ec_constants, only: seconds_per_day, seconds_per_hour
  use ec_equilibrium, only: equilibrium_search
  use ec_errors, only: error_type, bad_input
  use ec_field_set, only: field_set
  use ec_file_system, only: exists, write_text_file
  use ec_coupled_model, only: coupled_model
  use ec_earlier_run, only: earlier_run
  use ec_frequent_output, only: frequent_output
  use ec_job, only: job_type
  use ec_key_registry, only: key_registry
  use ec_parameter, only: governs_start, governs_session
  use ec_model_restart, only: start_model, resume_model, checkpoint_model
  use ec_history, only: history_type, first_step_in
  use ec_outcome, only: outcome_type
  use ec_summary, only: climate_summary, summarise, json_number
  use ec_text, only: newline, to_text
  use ec_timers, only: wall_seconds, timer_count, timer_names, output_timer
  use ec_unused_settings, only: note_unused
  implicit none (type, external)
  private
  public :: declare_run

  type, extends(job_type), public :: run_type
    type(coupled_model) :: model
    type(history_type), private :: history
    type(frequent_output), private :: frequent
    type(equilibrium_search), private :: search
    type(outcome_type), private :: outcome
    integer(i8), private :: length = 0      !< [steps]
    integer(i8), private :: resumed_at = 0  !< [steps]
    real(dp), private :: checkpointed = 0   !< wall time [s]
  contains
    procedure :: start, advance, finish, is_over, fraction_done, progress_line, report, take_warning
    procedure, private :: steps_taken, summary, verdicts, checkpoint
  end type run_type

contains

  subroutine declare_run(keys)
    type(key_registry), intent(inout) :: keys

    call keys%number("run.years", "1", "0.0001 1e6", "orbits", "length of the run, or its limit if until_equilibrium", &
                     governs=governs_session)
    call keys%number("run.days", "0", "0.01 1e8", "days", "length in days of 86,400 s; unless 0, it wins over years", &
                     governs=governs_session)
    call keys%number("run.wall_hours", "0", "1e-5 1e5", "h", "stop at a checkpoint after so much wall time; 0 is never", &
                     governs=governs_session)
    call keys%path("run.restart_from", "a run's folder or restart.nc to branch from", governs_start)
    call keys%whole("output.monthly_years", "0", "0 1000000", "keep the last N orbits of monthly fields; 0 keeps all", &
                    governs=governs_session)
    call keys%whole("output.orbits_per_record", "0", "1 10000", "whole orbits in an annual mean; 0 is one, or in a run that " &
                    //"stops by itself, an Earth year of those under 100 days", governs=governs_start, former="1")
    call keys%automatic()
    call keys%number("output.checkpoint_minutes", "2", "0.001 5", "min", "wall time between checkpoints", &
                     governs=governs_session)
  end subroutine declare_run

  subroutine start(self, config, tables_path, resume, overwrite, error)
    class(run_type), intent(out) :: self
    type(config_type), intent(in) :: config
    character(len=*), intent(in) :: tables_path
    logical, intent(in) :: resume, overwrite
    type(error_type), intent(inout) :: error

    call self%folder%inspect(config%text("run.output_dir"), resume, overwrite, error, resumes_from="restart.nc", is_history=.false.)
    if (.not. error%failed()) call set_up_model(self, config, tables_path, resume, error)
    if (.not. error%failed()) call set_length(self, error)
    if (.not. error%failed()) call review_records(self)
    if (.not. error%failed()) then
      call self%folder%take_over(overwrite, self%model%config%as_namelist()//"! "//self%model%describe()//newline, error)
    end if
    call self%checkpoint(error)
    if (error%failed()) then
      call self%folder%release()
    else
      call self%notes%add_all(self%model%notes)
      call self%notes%add(self%model%describe())
      call note_unused(config, "evolution carbon", "only earlyclim evolve follows a history", self%model%warnings)
      call self%start_clock(config)
    end if
  end subroutine start

  subroutine set_up_model(self, config, tables_path, resume, error)
    type(run_type), intent(inout) :: self
    type(config_type), intent(in) :: config
    character(len=*), intent(in) :: tables_path
    logical, intent(in) :: resume
    type(error_type), intent(inout) :: error
    type(earlier_run) :: earlier
    logical :: has_checkpoint

    has_checkpoint = exists(self%folder%file("restart.nc"))
    if (resume .and. has_checkpoint) then
      call resume_model(self%model, config, tables_path, self%folder%file("restart.nc"), earlier, error)
      if (error%failed()) return
      call self%history%initialize(self%model, self%folder%path, first_step_in(earlier%fields, error), earlier%fields)
      call self%history%restore(self%model, earlier%fields, error)
      call self%frequent%initialize(self%model, self%folder%path, self%history%first_step, error)
      call self%frequent%restore(earlier%fields, error)
      call self%search%initialize(self%model, follows_a_run=.false.)
      call self%search%restore(self%model, earlier%fields, error)
      call self%search%pace_ocean(self%model)
      call self%outcome%initialize(self%model)
      call self%outcome%restore(earlier%fields, error)
      self%resumed_at = self%steps_taken()
      call self%notes%add("Resuming after "//to_text(days_of(self, self%resumed_at), 6)//" days")
    else
      call start_model(self%model, config, tables_path, error)
      if (error%failed()) return
      call self%history%initialize(self%model, self%folder%path, self%model%steps)
      call self%frequent%initialize(self%model, self%folder%path, self%model%steps, error)
      call self%search%initialize(self%model, follows_a_run=.false.)
      call self%search%begin(self%model)
      call self%outcome%initialize(self%model)
      if (resume) call self%notes%add("Nothing to resume in "//self%folder%path//": starting a new run")
    end if
  end subroutine set_up_model

  subroutine set_length(self, error)
    type(run_type), intent(inout) :: self
    type(error_type), intent(inout) :: error
    real(dp) :: seconds

    seconds = self%model%config%number("run.days")*seconds_per_day
    if (seconds > 0 .and. .not. self%model%config%is_default("run.years")) then
      call self%notes%add("Running for run.days = "//to_text(seconds/seconds_per_day)//", which wins over run.years")
    end if
    if (seconds == 0) seconds = self%model%config%number("run.years")*self%model%planet%orbit%year
    self%length = max(1_i8, nint(seconds/self%model%schedule%time_step, i8))
    if (self%length >= self%steps_taken()) return
    call error%raise(bad_input, self%folder%path//" already has "//to_text(days_of(self, self%steps_taken()), 6) &
                     //" days, more than the "//to_text(days_of(self, self%length), 6)//" asked for. With --resume, " &
                     //"the length is the total for the folder")
  end subroutine set_length

  !> Says what orbits that are very short or very long mean for the run.
  subroutine review_records(self)
    type(run_type), intent(inout) :: self
    real(dp), parameter :: many_orbits = 20, long_days = 3650  !< 20 orbits write 400 MB at T21
    real(dp) :: days  !< in a record

    days = self%model%schedule%record_length/seconds_per_day
    associate (orbits => self%model%schedule%record_orbits, warnings => self%model%warnings)
      if (orbits > 1) call self%notes%add("Means and tests span "//to_text(orbits)//" orbits, or "//to_text(days, 5)//" days")
      if (self%model%config%text("output.frequent_variables") /= "" .and. days_of(self, self%length + 1)*seconds_per_day &
          < self%model%config%number("output.frequent_hours")*seconds_per_hour) then
        call warnings%add("the run is shorter than output.frequent_hours, so frequent.nc will have no record")
      end if
      if (days < short_orbit_days .and. (self%search%wanted .or. self%outcome%may_stop)) then
        call warnings%add("the run judges its climate by means of "//to_text(days, 3)//" days, which are mostly weather; " &
                          //"start it without run.years, equilibrium.plain_years and output.orbits_per_record")
      else if (days < short_orbit_days .and. days_of(self, self%length) > many_orbits*days .and. orbits == 1 &
               .and. self%model%config%is_default("output.monthly_years")) then
        call warnings%add("monthly.nc will have twelve records for each of "//to_text(nint(days_of(self, self%length)/days)) &
                          //" short orbits; set output.orbits_per_record or output.monthly_years for a smaller file")
      else if (orbits > 1 .and. self%search%wanted .and. days_of(self, self%length + 1) < self%search%window*days) then
        call warnings%add("the run's limit is too short for the test of equilibrium, which needs " &
                          //to_text(self%search%window*orbits)//" orbits; give it a longer one, or none")
      else if (days > long_days .and. self%search%wanted) then
        call warnings%add("the test of equilibrium needs "//to_text(self%model%config%whole("equilibrium.plain_years")) &
                          //" whole orbits of "//to_text(days, 5)//" days; equilibrium.plain_years can be as low as 3")
      end if
    end associate
  end subroutine review_records

  subroutine advance(self, wall_time, error)
    class(run_type), intent(inout) :: self
    real(dp), intent(in) :: wall_time  !< [s]
    type(error_type), intent(inout) :: error
    real(dp) :: deadline

    deadline = wall_seconds() + wall_time
    do while (.not. (self%is_over() .or. error%failed()))
      call self%model%step(error)
      if (error%failed()) return
      call self%frequent%note_step(self%model, error)
      if (self%history%month_is_over(self%model)) call end_month(self, error)
      if (wall_seconds() - self%checkpointed > 60*self%model%config%number("output.checkpoint_minutes")) then
        call self%checkpoint(error)
      end if
      if (wall_seconds() > deadline) exit
    end do
    if (.not. self%is_over() .or. has_its_answer(self)) return
    if (days_of(self, self%steps_taken() + 1)*seconds_per_day < self%model%planet%orbit%year) return
    if (self%search%wanted) then
      call self%model%warnings%add("the run ended before an equilibrium; continue with --resume and a larger run.years")
    else if (self%outcome%may_stop) then
      call self%model%warnings%add("the run ended before its outcome was settled; continue with --resume and a larger run.years")
    end if
  end subroutine advance

  subroutine end_month(self, error)
    type(run_type), intent(inout) :: self
    type(error_type), intent(inout) :: error

    call self%model%clock%switch_to(output_timer)
    call self%outcome%note_month(self%model)
    call self%frequent%carry(self%model)
    call self%history%close_month(self%model, error)
    if (modulo(self%history%months, self%model%schedule%months) == 0) call end_orbit(self, error)
    call self%model%clock%pause()
  end subroutine end_month

  subroutine end_orbit(self, error)
    type(run_type), intent(inout) :: self
    type(error_type), intent(inout) :: error
    character(len=:), allocatable :: note

    call self%outcome%judge_frost(self%model)
    call self%outcome%judge_climate(self%model, self%summary())
    if (self%search%wanted) then
      call self%search%close_orbit(self%model, self%summary(), note)
      call self%notes%add(note)
    end if
    call self%history%begin_orbit(self%model)
    if (self%is_over()) return
    call self%checkpoint(error)
    call self%history%trim_months(self%model, self%history%months, error)
  end subroutine end_orbit

  !> A failed run keeps its last checkpoint.
  subroutine finish(self, error)
    class(run_type), intent(inout) :: self
    type(error_type), intent(inout) :: error
    type(climate_summary) :: climate
    type(error_type) :: ignored  !< the first error is the one to report

    call self%checkpoint(error)
    if (.not. error%failed()) call self%history%write_open_records(self%model, error)
    if (.not. error%failed()) call self%frequent%finish(error)
    if (.not. error%failed()) call write_text_file(self%folder%file("timing.json"), timing(self), error)
    climate = self%summary()
    if (error%failed()) then
      call write_text_file(self%folder%file("summary.json"), &
                           climate%as_json("failed", error%message, self%verdicts()), ignored)
    else
      call write_text_file(self%folder%file("summary.json"), &
                           climate%as_json(trim(merge("completed  ", "interrupted", self%is_over())), "", &
                                           self%verdicts()), error)
    end if
    call self%folder%release()
  end subroutine finish

  subroutine checkpoint(self, error)
    class(run_type), intent(inout) :: self
    type(error_type), intent(inout) :: error
    type(field_set) :: set
    type(climate_summary) :: climate

    if (error%failed()) return
    call self%history%save(self%model%means%outputs, set)
    call self%frequent%save(set)
    call self%search%save(self%model, set)
    call self%outcome%save(set)
    call checkpoint_model(self%model, self%folder%file("restart.nc"), set, error)
    if (error%failed()) return
    climate = self%summary()
    call write_text_file(self%folder%file("summary.json"), climate%as_json("running", "", self%verdicts()), error)
    self%checkpointed = wall_seconds()
  end subroutine checkpoint

  pure integer(i8) function steps_taken(self)
    class(run_type), intent(in) :: self

    steps_taken = self%model%steps - self%history%first_step
  end function steps_taken

  pure real(dp) function days_of(self, steps)
    type(run_type), intent(in) :: self
    integer(i8), intent(in) :: steps

    days_of = real(steps, dp)*self%model%schedule%time_step/seconds_per_day
  end function days_of

  pure logical function is_over(self)
    class(run_type), intent(in) :: self

    is_over = self%steps_taken() >= self%length .or. has_its_answer(self)
  end function is_over

  pure logical function has_its_answer(self)
    type(run_type), intent(in) :: self

    has_its_answer = self%search%reached .or. self%outcome%settled .or. self%outcome%frozen_over
  end function has_its_answer

  pure real(dp) function fraction_done(self)
    class(run_type), intent(in) :: self

    fraction_done = real(self%steps_taken(), dp)/(self%steps_taken() + steps_left(self))
  end function fraction_done

  !> Up to the run's limit, or to the equilibrium that it expects before that.
  pure real(dp) function steps_left(self)
    type(run_type), intent(in) :: self
    real(dp) :: records  !< at the expected end

    steps_left = merge(0.0_dp, real(self%length - self%steps_taken(), dp), self%is_over())
    if (.not. self%search%wanted) return
    records = self%history%records() + self%search%orbits_left(self%model)
    associate (last_step => records*self%model%schedule%record_length/self%model%schedule%time_step)
      steps_left = min(steps_left, max(0.0_dp, last_step - self%steps_taken()))
    end associate
  end function steps_left

  function summary(self) result(climate)
    class(run_type), intent(in) :: self
    type(climate_summary) :: climate

    climate = summarise(self%model, days_of(self, self%steps_taken()), self%history%last_orbit(self%model))
    call self%outcome%complete(self%model, climate)
  end function summary

  !> Further lines for the summary.
  function verdicts(self) result(text)
    class(run_type), intent(in) :: self
    character(len=:), allocatable :: text

    text = self%search%as_json(self%model)//self%outcome%as_json(self%model)
    if (self%model%under_resolved) text = text//'  "under_resolved": true,'//newline
  end function verdicts

  function progress_line(self) result(line)
    class(run_type), intent(in) :: self
    character(len=:), allocatable :: line
    type(climate_summary) :: climate

    climate = self%summary()
    line = climate%as_line()//self%search%as_line(self%model)//self%outcome%as_line(self%model)//"  "
    if (self%search%wanted) line = line//"about "
    line = line//self%time_left(steps_left(self)/real(max(1_i8, self%steps_taken() - self%resumed_at), dp))//" left"
    if (self%outcome%may_stop .and. .not. self%search%wanted) line = line//" at most"
  end function progress_line

  subroutine take_warning(self, line)
    class(run_type), intent(inout) :: self
    character(len=:), allocatable, intent(out) :: line

    call self%model%warnings%take(line)
  end subroutine take_warning

  function report(self) result(text)
    class(run_type), intent(in) :: self
    character(len=:), allocatable :: text
    type(climate_summary) :: climate

    climate = self%summary()
    text = climate%as_report(self%search%as_report(self%model))//self%outcome%as_report(self%model, climate%years) &
           //newline//"Results are in "//self%folder%path
    if (.not. self%is_over()) text = text//newline//"Stopped early; continue with --resume"
  end function report

  !> Wall seconds by component, since the run started or resumed.
  function timing(self) result(text)
    type(run_type), intent(in) :: self
    character(len=:), allocatable :: text
    character(len=*), parameter :: next = ","//newline
    integer :: i

    text = "{"//newline//json_number("simulated_days", days_of(self, self%steps_taken() - self%resumed_at))//next &
           //json_number("total", self%elapsed())
    do i = 1, timer_count
      text = text//next//json_number(trim(timer_names(i)), self%model%clock%seconds(i))
    end do
    text = text//newline//"}"//newline
  end function timing
end module ec_run
