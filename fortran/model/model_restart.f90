!> The three ways to start a model, anew, as a branch of another run, or resuming its own; and its checkpoints.
module ec_model_restart
  use ec_kinds, only: dp, i8
  use ec_atmosphere, only: atmosphere_type
  use ec_atmosphere_kinds, only: make_atmosphere
  use ec_config, only: config_type
  use ec_constants, only: seconds_per_day
  use ec_coupled_model, only: coupled_model
  use ec_earlier_run, only: earlier_run
  use ec_errors, only: error_type, bad_input
  use ec_field_set, only: field_set
  use ec_file_system, only: is_directory
  use ec_ice_sheet_restart, only: has_ice_sheets
  use ec_input_checksums, only: changed_input
  use ec_parameter, only: governs_climate, governs_start, governs_session
  use ec_restart_file, only: read_restart, write_restart
  use ec_sphere_grid, only: sphere_grid
  implicit none (type, external)
  private
  public :: start_model, resume_model, checkpoint_model, hand_over

contains

  !> A new model, from its initial state or from `run.restart_from`.
  subroutine start_model(model, config, tables_path, error)
    type(coupled_model), intent(out) :: model
    type(config_type), intent(in) :: config
    character(len=*), intent(in) :: tables_path
    type(error_type), intent(inout) :: error
    character(len=:), allocatable :: path

    call model%set_up(config, tables_path, error)
    path = config%text("run.restart_from")
    if (.not. error%failed() .and. path /= "") then
      if (is_directory(path)) path = path//"/restart.nc"
      call branch(model, path, error)
    end if
    if (error%failed()) return
    call model%boundary%begin_run(model%world_type)
    call model%atmosphere%begin_run(model%world_type, model%boundary)
  end subroutine start_model

  !> The model of an interrupted run. `earlier` returns the restart, for the caller's own fields.
  subroutine resume_model(model, config, tables_path, path, earlier, error)
    type(coupled_model), intent(out) :: model
    type(config_type), intent(in) :: config
    character(len=*), intent(in) :: tables_path, path
    type(earlier_run), intent(out) :: earlier
    type(error_type), intent(inout) :: error
    type(config_type) :: settings
    character(len=:), allocatable :: changes

    call load(path, config, earlier, error)
    if (error%failed()) return
    earlier%resuming = .true.
    settings = config
    call settings%keep_defaults_of(earlier%config, changes)
    call model%set_up(settings, tables_path, error)
    if (error%failed()) return
    if (changes /= "") call model%warnings%add("the run keeps the defaults of the version that began it: "//changes)
    changes = model%config%differences(earlier%config, [governs_climate, governs_start])
    if (changes /= "") then
      call error%raise(bad_input, "cannot resume from "//path//" with other settings: "//changes//". Resume with that " &
                       //"folder's used.nml, or branch into a new folder with run.restart_from")
    end if
    call compare_ground(model, earlier, error)
    if (.not. earlier%same_ground) then
      call error%raise(bad_input, "cannot resume from "//path//": the map has changed since it was written")
    else if (model%boundary%missing_from(earlier) /= "") then
      call error%raise(bad_input, "cannot resume from "//path//": the ocean's map has changed since it was written. It " &
                       //model%boundary%missing_from(earlier))
    else if (changed_input(model%config, model%inputs, earlier%fields) /= "") then
      call error%raise(bad_input, "cannot resume from "//path//": "//changed_input(model%config, model%inputs, earlier%fields) &
                       //" has changed since the run began. Put the old file back, or branch with run.restart_from")
    end if
    if (error%failed()) return
    call restore(model, earlier, error)
    call model%means%restore(earlier%fields, error)
  end subroutine resume_model

  !> Writes the model's fields with those already in `set`. The file does not depend on how the run was divided.
  subroutine checkpoint_model(model, path, set, error)
    type(coupled_model), intent(in) :: model
    character(len=*), intent(in) :: path
    type(field_set), intent(inout) :: set
    type(error_type), intent(inout) :: error

    set%write_only = .true.
    call save_model(model, set)
    call write_restart(path, set, model%config%as_namelist(without=governs_session), error)
  end subroutine checkpoint_model

  subroutine save_model(model, set)
    type(coupled_model), intent(in) :: model
    type(field_set), intent(inout) :: set
    integer :: i

    call set%put("steps", real(model%steps, dp))
    if (model%fluxes_are_stale) call set%put("fluxes_are_stale", 1.0_dp)
    do i = 1, model%inputs%count
      call set%put(model%inputs%fields(i)%name, model%inputs%fields(i)%values)
    end do
    call model%totals%save(set)
    if (model%map%has_land()) call set%put("map", map_fields(model))
    call model%atmosphere%save(model%world_type, set)
    call model%boundary%save(model%world_type, set)
    call model%means%save(set)
  end subroutine save_model

  !> Gives the state, the clock and the means of one model to another that was just set up, with other gases.
  subroutine hand_over(old, new, error)
    type(coupled_model), intent(in) :: old
    type(coupled_model), intent(inout) :: new
    type(error_type), intent(inout) :: error
    type(earlier_run) :: earlier

    if (error%failed()) return
    if (changed_input(new%config, new%inputs, old%inputs) /= "") then
      call error%raise(bad_input, changed_input(new%config, new%inputs, old%inputs)//" has changed since the model was made")
      return
    end if
    earlier%path = "the model"
    earlier%config = old%config
    earlier%resuming = .true.
    call save_model(old, earlier%fields)
    call compare_ground(new, earlier, error)
    call restore(new, earlier, error)
    call new%means%restore(earlier%fields, error)
    if (.not. error%failed()) call new%atmosphere%adopt_settings(new%world_type)
  end subroutine hand_over

  !> With the same settings a branch continues bit for bit. With others it keeps the season, the weather and the
  !> surface; on another grid or map, all but the weather.
  subroutine branch(model, path, error)
    type(coupled_model), intent(inout) :: model
    character(len=*), intent(in) :: path
    type(error_type), intent(inout) :: error
    type(earlier_run) :: earlier
    real(dp), allocatable :: temperature(:, :)  !< [K]

    call load(path, model%config, earlier, error)
    call check_parent(model, earlier, error)
    call compare_ground(model, earlier, error)
    if (error%failed()) return
    if (earlier%same_ground) then
      call restore(model, earlier, error)
    else
      call model%boundary%remap(model%world_type, earlier, temperature, error)
      if (allocated(model%boundary%ice_sheets)) call model%atmosphere%move_ground(model%world_type)
      call model%atmosphere%start_over(model%world_type, model%boundary, earlier, temperature, error)
      call model%warnings%add(path//" has another grid or map: its sea, ice and soil are remapped, and the air starts at rest")
    end if
    if (earlier%fields%has("sea_frost") .and. .not. model%boundary%surface%has_frost()) then
      call model%warnings%add("CO2 does not condense in this run: it drops the restart's CO2 ice, and has the namelist's gases")
    end if
    if (has_ice_sheets(earlier) .and. .not. allocated(model%boundary%ice_sheets)) then
      call model%warnings%add("surface.ice_sheets is off: this run drops the restart's ice sheets, and has the map's own")
    end if
    if (model%boundary%missing_from(earlier) /= "") then
      call model%warnings%add(path//" "//model%boundary%missing_from(earlier)//trim(model%boundary%sea%ocean%fallback))
    else if (earlier%same_ground .and. model%config%differences(earlier%config, [governs_climate]) == "") then
      return
    end if
    call keep_season(model, earlier, error)
    if (.not. error%failed()) call model%atmosphere%adopt_settings(model%world_type)
  end subroutine branch

  !> Without a surface, nothing would carry over to another grid.
  subroutine check_parent(model, earlier, error)
    type(coupled_model), intent(in) :: model
    type(earlier_run), intent(in) :: earlier
    type(error_type), intent(inout) :: error

    if (error%failed()) return
    if (.not. model%boundary%exists .or. earlier%config%text("run.physics") == "held_suarez") call require_same("run.physics")
    if (model%boundary%exists) return
    call require_same("grid.truncation")
    call require_same("grid.zonal_symmetry")
    call require_same("grid.levels")
    call require_same("grid.spacing")

  contains

    subroutine require_same(name)
      character(len=*), intent(in) :: name

      if (error%failed()) return
      associate (old => earlier%config%parameters(model%config%find(name)), new => model%config%parameters(model%config%find(name)))
        if (old%as_text() == new%as_text()) return
        call error%raise(bad_input, "cannot branch from "//earlier%path//": it has "//name//" = "//old%as_text() &
                         //", and this run has "//new%as_text())
      end associate
    end subroutine require_same
  end subroutine check_parent

  !> The first step must compute radiation, so that no flux of the old settings is used.
  subroutine keep_season(model, earlier, error)
    type(coupled_model), intent(inout) :: model
    type(earlier_run), intent(in) :: earlier
    type(error_type), intent(inout) :: error
    real(dp) :: steps, season  !< the part of the orbit that has passed [1]

    steps = 0
    call earlier%fields%get("steps", steps, error)
    associate (old => earlier%config)
      season = modulo(steps*old%number("run.time_step")/(old%number("planet.year_days")*seconds_per_day), 1.0_dp)
    end associate
    model%steps = model%schedule%radiation_steps &
                  *nint(season*model%planet%orbit%year/(model%schedule%time_step*model%schedule%radiation_steps), i8)
  end subroutine keep_season

  subroutine load(path, config, earlier, error)
    character(len=*), intent(in) :: path
    type(config_type), intent(in) :: config  !< for its keys
    type(earlier_run), intent(out) :: earlier
    type(error_type), intent(inout) :: error
    character(len=:), allocatable :: namelist

    if (error%failed()) return
    earlier%path = path
    earlier%config = config%with_defaults()
    call read_restart(path, earlier%fields, namelist, error)
    call earlier%config%read_namelist(namelist, "the namelist in "//path, error)
    if (.not. error%failed()) call earlier%config%assume_former_defaults()
  end subroutine load

  !> Finds the earlier run's grid and map. The map itself is compared, since its file may have changed under its name.
  subroutine compare_ground(model, earlier, error)
    type(coupled_model), intent(in) :: model
    type(earlier_run), intent(inout) :: earlier
    type(error_type), intent(inout) :: error
    real(dp), parameter :: rounding(3) = [1.0e-4_dp, 1.0e-4_dp, 0.1_dp]  !< that another build may differ by [1], [1], [m]
    class(atmosphere_type), allocatable :: atmosphere
    type(sphere_grid) :: air_grid
    real(dp), allocatable :: map(:, :, :)

    if (error%failed()) return
    call make_atmosphere(earlier%config, atmosphere)
    call atmosphere%choose_grids(earlier%config, air_grid, earlier%grid)
    allocate (map(earlier%grid%longitudes, earlier%grid%latitudes, 3), source=0.0_dp)
    if (earlier%fields%has("map")) call earlier%fields%get("map", map, error)
    earlier%land = map(:, :, 1)
    earlier%ice_sheet = map(:, :, 2)
    earlier%same_ground = alike(earlier%grid, model%grid) .and. alike(air_grid, model%air_grid) &
                          .and. earlier%config%whole("grid.levels") == model%levels%count &
                          .and. earlier%config%text("grid.spacing") == model%config%text("grid.spacing")
    if (earlier%same_ground) earlier%same_ground = all(maxval(maxval(abs(map - map_fields(model)), dim=1), dim=1) <= rounding)
    if (has_ice_sheets(earlier) .and. .not. allocated(model%boundary%ice_sheets)) earlier%same_ground = .false.
  end subroutine compare_ground

  !> Land, ice sheets and height, one after the other, as they were before any ice sheet grew or shrank.
  pure function map_fields(model) result(fields)
    type(coupled_model), intent(in) :: model
    real(dp), allocatable :: fields(:, :, :)

    fields = reshape([model%map%land, model%map%ice_sheet, model%map%height], [shape(model%map%land), 3])
    if (allocated(model%boundary%ice_sheets)) fields(:, :, 3) = model%boundary%ice_sheets%map_height
  end function map_fields

  pure logical function alike(one, other)
    type(sphere_grid), intent(in) :: one, other

    alike = all([one%truncation, one%longitudes, one%latitudes] == [other%truncation, other%longitudes, other%latitudes])
  end function alike

  subroutine restore(model, earlier, error)
    type(coupled_model), intent(inout) :: model
    type(earlier_run), intent(in) :: earlier
    type(error_type), intent(inout) :: error
    real(dp) :: steps

    steps = 0
    call earlier%fields%get("steps", steps, error)
    model%steps = nint(steps, i8)
    model%fluxes_are_stale = earlier%fields%has("fluxes_are_stale")
    call model%totals%restore(earlier%fields, error)
    call model%boundary%restore(model%world_type, earlier, error)
    if (has_ice_sheets(earlier) .and. .not. error%failed()) call model%atmosphere%move_ground(model%world_type)
    call model%atmosphere%restore(model%world_type, earlier, error)
  end subroutine restore
end module ec_model_restart
