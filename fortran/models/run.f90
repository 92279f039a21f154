!> A run from start to finish, with its files. Both front ends drive this, so they give the same results.
module ec_run
  use ec_kinds, only: dp, i8
  use ec_config, only: config_type
  use ec_constants, only: seconds_per_day, seconds_per_hour
  use ec_equilibrium, only: equilibrium_search
  use ec_errors, only: error_type, bad_input
  use ec_field_set, only: field_set
  use ec_file_system, only: exists, write_text_file
  use ec_globe, only: globe_type
  use ec_gcm_physics, only: turbulence_timer, moisture_timer, radiation_timer, means_timer
  use ec_globe_restart, only: start_globe, resume_globe, checkpoint_globe
  use ec_history, only: history_type
  use ec_outcome, only: outcome_type
  use ec_run_folder, only: run_folder
  use ec_schedule, only: months_per_orbit
  use ec_summary, only: climate_summary, summarise, json_number
  use ec_text, only: string_list, newline, to_text, fixed
  use ec_timers, only: wall_seconds
  implicit none (type, external)
  private

  type, public :: run_type
    type(globe_type) :: model
    type(string_list) :: notes  !< for the log; `model%warnings` are shown even in a quiet run
    type(run_folder) :: folder
    type(history_type), private :: history
    type(equilibrium_search), private :: search
    type(outcome_type), private :: outcome
    integer(i8), private :: length = 0      !< [steps]
    integer(i8), private :: resumed_at = 0  !< [steps]
    real(dp), private :: started = 0, checkpointed = 0, logged = 0, output_seconds = 0  !< wall time [s]
  contains
    procedure :: start, advance, finish, is_over, is_out_of_time, fraction_done, progress_line, log_line_is_due, report
    procedure, private :: steps_taken, summary, verdicts, checkpoint, describe
  end type run_type

contains

  !> After an error, nothing has been written.
  subroutine start(self, config, tables_path, resume, overwrite, error)
    class(run_type), intent(out) :: self
    type(config_type), intent(in) :: config
    character(len=*), intent(in) :: tables_path
    logical, intent(in) :: resume, overwrite
    type(error_type), intent(inout) :: error

    call self%folder%inspect(config%text("run.output_dir"), resume, overwrite, error, resumes_from="restart.nc")
    if (.not. error%failed()) call set_up_model(self, config, tables_path, resume, error)
    if (.not. error%failed()) call set_length(self, error)
    if (.not. error%failed()) then
      call self%folder%take_over(overwrite, self%model%config%as_namelist()//"! "//self%describe()//newline, error)
    end if
    call self%checkpoint(error)
    if (error%failed()) then
      call self%folder%release()
    else
      call self%notes%add(self%describe())
      self%started = wall_seconds()
      self%logged = self%started
    end if
  end subroutine start

  subroutine set_up_model(self, config, tables_path, resume, error)
    type(run_type), intent(inout) :: self
    type(config_type), intent(in) :: config
    character(len=*), intent(in) :: tables_path
    logical, intent(in) :: resume
    type(error_type), intent(inout) :: error
    type(field_set) :: set
    logical :: has_checkpoint

    has_checkpoint = exists(self%folder%file("restart.nc"))
    if (resume .and. has_checkpoint) then
      call resume_globe(self%model, config, tables_path, self%folder%file("restart.nc"), set, error)
      if (error%failed()) return
      call self%history%initialize(self%model, self%folder%path)
      call self%history%restore(set, error)
      call self%search%initialize(self%model)
      call self%search%restore(set, error)
      call self%search%hurry(self%model)
      call self%outcome%initialize(self%model)
      call self%outcome%restore(set, error)
      self%resumed_at = self%steps_taken()
      call self%notes%add("Resuming after "//to_text(days_of(self, self%resumed_at), 6)//" days")
    else
      call start_globe(self%model, config, tables_path, error)
      if (error%failed()) return
      call self%history%initialize(self%model, self%folder%path)
      call self%search%initialize(self%model)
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

  !> Steps for about so much wall time, so that the caller can show progress and notice signals.
  subroutine advance(self, wall_time, error)
    class(run_type), intent(inout) :: self
    real(dp), intent(in) :: wall_time  !< [s]
    type(error_type), intent(inout) :: error
    real(dp) :: deadline

    deadline = wall_seconds() + wall_time
    do while (.not. (self%is_over() .or. error%failed()))
      call self%model%step(error)
      if (error%failed()) return
      if (self%history%month_is_over(self%model)) call end_month(self, error)
      if (wall_seconds() - self%checkpointed > 60*self%model%config%number("output.checkpoint_minutes")) then
        call self%checkpoint(error)
      end if
      if (wall_seconds() > deadline) exit
    end do
    if (.not. self%is_over() .or. has_its_answer(self)) return
    if (self%history%months < months_per_orbit) return
    if (self%search%wanted) then
      call self%model%warnings%add("the run ended before an equilibrium; continue with --resume and a larger run.years")
    else if (self%outcome%may_stop) then
      call self%model%warnings%add("the run ended before its outcome was settled; continue with --resume and a larger run.years")
    end if
  end subroutine advance

  subroutine end_month(self, error)
    type(run_type), intent(inout) :: self
    type(error_type), intent(inout) :: error
    real(dp) :: begun

    begun = wall_seconds()
    call self%outcome%note_month(self%model)
    call self%history%close_month(self%model, error)
    if (modulo(self%history%months, months_per_orbit) == 0) call end_orbit(self, error)
    self%output_seconds = self%output_seconds + (wall_seconds() - begun)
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

  !> Ends a run that is over, was interrupted, or has failed with `error`. A failed run keeps its last checkpoint.
  subroutine finish(self, error)
    class(run_type), intent(inout) :: self
    type(error_type), intent(inout) :: error
    type(climate_summary) :: climate
    type(error_type) :: ignored  !< the first error is the one to report

    call self%checkpoint(error)
    if (.not. error%failed()) call self%history%write_open_records(self%model, error)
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
    call self%history%save(set)
    call self%search%save(set)
    call self%outcome%save(set)
    call checkpoint_globe(self%model, self%folder%file("restart.nc"), set, error)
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

  !> Whether `run.wall_hours` stops it before its end.
  logical function is_out_of_time(self)
    class(run_type), intent(in) :: self

    associate (limit => self%model%config%number("run.wall_hours")*seconds_per_hour)
      is_out_of_time = limit > 0 .and. .not. self%is_over()
      if (is_out_of_time) is_out_of_time = wall_seconds() - self%started > limit
    end associate
  end function is_out_of_time

  pure real(dp) function fraction_done(self)
    class(run_type), intent(in) :: self

    fraction_done = real(self%steps_taken(), dp)/real(self%length, dp)
  end function fraction_done

  function summary(self) result(climate)
    class(run_type), intent(in) :: self
    type(climate_summary) :: climate
    real(dp) :: days

    days = days_of(self, self%steps_taken())
    climate = summarise(days*seconds_per_day/self%model%planet%orbit%year, days, self%history%last_orbit(self%model), &
                        self%model%is_frozen_world())
    call self%outcome%complete(self%model, climate)
  end function summary

  !> Further lines for the summary.
  function verdicts(self) result(text)
    class(run_type), intent(in) :: self
    character(len=:), allocatable :: text

    text = self%search%as_json(self%model)//self%outcome%as_json(self%model)
    if (self%model%under_resolved) text = text//'  "under_resolved": true,'//newline
  end function verdicts

  !> What the model made of the settings.
  function describe(self) result(line)
    class(run_type), intent(in) :: self
    character(len=:), allocatable :: line

    associate (model => self%model, step => self%model%schedule%time_step)
      line = to_text(model%levels%count)//" levels, steps of "//to_text(step, 5)//" s"
      if (allocated(model%statistical)) then
        line = to_text(model%air_grid%longitudes)//" by "//to_text(model%air_grid%latitudes)//" columns, "//line
      else
        line = "T"//to_text(model%grid%truncation)//", "//line//", diffusion in " &
               //to_text(model%dynamics%settings%diffusion_time/seconds_per_hour, 3)//" h"
      end if
      if (model%has_physics) line = line//", radiation every "//to_text(model%schedule%radiation_steps)//" steps, " &
                                    //to_text(model%planet%orbit%mean_flux, 6)//" W/m2 of sunlight"
      if (model%map%has_land()) line = line//", "//fixed(100*model%grid%mean(model%map%land), 1)//" % land up to " &
                                       //to_text(nint(maxval(model%map%height)))//" m"
      if (allocated(model%sea%deep)) line = line//", "//to_text(count(model%sea%deep%ocean%basin%bottom > 0)) &
                                            //" columns of ocean down to "//to_text(nint(maxval(model%map%floor)))//" m"
    end associate
  end function describe

  function progress_line(self) result(line)
    class(run_type), intent(in) :: self
    character(len=:), allocatable :: line
    character(len=32) :: clock
    type(climate_summary) :: climate
    integer(i8) :: left  !< [s]

    climate = self%summary()
    left = nint((wall_seconds() - self%started)*real(self%length - self%steps_taken(), dp) &
                /real(max(1_i8, self%steps_taken() - self%resumed_at), dp), i8)
    write (clock, "(i0, ':', i2.2, ':', i2.2)") left/3600, modulo(left/60, 60_i8), modulo(left, 60_i8)
    line = climate%as_line()//self%outcome%as_line(self%model)//"  "//trim(clock)//" left"
    if (self%search%wanted .or. self%outcome%may_stop) line = line//" at most"
  end function progress_line

  !> Paces the progress lines in a log: they thin out as the run goes on, to one in five minutes.
  logical function log_line_is_due(self)
    class(run_type), intent(inout) :: self
    real(dp), parameter :: shortest = 10, longest = 300, share_of_elapsed = 0.1_dp  !< [s], [s], [1]

    log_line_is_due = self%is_over() .or. wall_seconds() - self%logged &
                      > min(longest, max(shortest, share_of_elapsed*(self%logged - self%started)))
    if (log_line_is_due) self%logged = wall_seconds()
  end function log_line_is_due

  function report(self) result(text)
    class(run_type), intent(in) :: self
    character(len=:), allocatable :: text
    type(climate_summary) :: climate

    climate = self%summary()
    text = climate%as_report(self%search%as_report())//self%outcome%as_report(self%model, climate%years) &
           //newline//"Results are in "//self%folder%path
    if (.not. self%is_over()) text = text//newline//"Stopped early; continue with --resume"
  end function report

  !> Wall seconds by component, since the run started or resumed.
  function timing(self) result(text)
    type(run_type), intent(in) :: self
    character(len=:), allocatable :: text
    character(len=*), parameter :: next = ","//newline
    real(dp) :: physics(size(self%model%physics%seconds)), dynamics

    associate (model => self%model)
      physics = model%physics%seconds
      dynamics = model%dynamics%dynamics_seconds
      if (allocated(model%statistical)) then
        physics([radiation_timer, turbulence_timer, means_timer]) = &
          [model%statistical%radiation_seconds, model%statistical%surface_seconds, model%statistical%means_seconds]
        dynamics = model%statistical%air_seconds
      end if
      text = "{"//newline//json_number("simulated_days", days_of(self, self%steps_taken() - self%resumed_at))//next &
             //json_number("total", wall_seconds() - self%started)//next &
             //json_number("dynamics", dynamics)//next &
             //json_number("transport", model%dynamics%transport_seconds)//next &
             //json_number("radiation", physics(radiation_timer))//next &
             //json_number("convection_and_clouds", physics(moisture_timer))//next &
             //json_number("turbulence_and_surface", physics(turbulence_timer))//next &
             //json_number("ocean_and_ice", model%sea_seconds)//next &
             //json_number("output", physics(means_timer) + self%output_seconds)//newline//"}"//newline
    end associate
  end function timing
end module ec_run
