!> A planet's state as named fields, and the ways to start from them.
module ec_globe_restart
  use ec_kinds, only: dp, i8
  use ec_co2_start, only: inherit_gas, begin_co2_cycle
  use ec_config, only: config_type
  use ec_errors, only: error_type, bad_input
  use ec_field_set, only: field_set
  use ec_file_system, only: is_directory
  use ec_globe, only: globe_type
  use ec_globe_setup, only: set_up_globe
  use ec_grid_setup, only: surface_grid_of, air_grid_of
  use ec_first_guess, only: guess_from
  use ec_parameter, only: governs_climate, governs_start, governs_session
  use ec_restart_file, only: read_restart, write_restart
  use ec_sphere_grid, only: sphere_grid
  use ec_surface_setup, only: save_surface, restore_surface
  use ec_constants, only: seconds_per_day
  implicit none (type, external)
  private
  public :: start_globe, resume_globe, checkpoint_globe

contains

  !> A new model, from its initial state or from `run.restart_from`.
  subroutine start_globe(model, config, tables_path, error)
    type(globe_type), intent(out) :: model
    type(config_type), intent(in) :: config
    character(len=*), intent(in) :: tables_path
    type(error_type), intent(inout) :: error
    character(len=:), allocatable :: path

    call set_up_globe(model, config, tables_path, error)
    path = config%text("run.restart_from")
    if (.not. error%failed() .and. path /= "") then
      if (is_directory(path)) path = path//"/restart.nc"
      call branch(model, path, error)
    end if
    if (error%failed()) return
    call begin_co2_cycle(model)
    if (allocated(model%sea%deep)) model%sea%deep%ocean%hurried_heat = 0
  end subroutine start_globe

  !> The model of an interrupted run. `set` returns the restart's fields, for the caller's own.
  subroutine resume_globe(model, config, tables_path, path, set, error)
    type(globe_type), intent(out) :: model
    type(config_type), intent(in) :: config
    character(len=*), intent(in) :: tables_path, path
    type(field_set), intent(out) :: set
    type(error_type), intent(inout) :: error
    type(config_type) :: stored, settings
    character(len=:), allocatable :: changes

    call load(path, set, stored, error)
    if (error%failed()) return
    settings = config
    call settings%keep_defaults_of(stored, changes)
    call set_up_globe(model, settings, tables_path, error)
    if (error%failed()) return
    if (changes /= "") call model%warnings%add("the run keeps the defaults of the version that began it: "//changes)
    changes = model%config%differences(stored, [governs_climate, governs_start])
    if (changes /= "") then
      call error%raise(bad_input, "cannot resume from "//path//" with other settings: "//changes//". Resume with that " &
                       //"folder's used.nml, or branch into a new folder with run.restart_from")
    else if (.not. (has_same_ground(model, set, stored) .and. has_same_floor(model, set))) then
      call error%raise(bad_input, "cannot resume from "//path//": the map has changed since it was written")
    end if
    if (error%failed()) return
    call restore(model, set, error)
    call inherit_gas(model, set, stored, .false., error)
    call model%means%restore(set, error)
    if (allocated(model%sea%deep)) call model%sea%deep%means%restore(set, error)
  end subroutine resume_globe

  !> Writes the model's fields with those already in `set`. The file does not depend on how the run was divided.
  subroutine checkpoint_globe(model, path, set, error)
    type(globe_type), intent(in) :: model
    character(len=*), intent(in) :: path
    type(field_set), intent(inout) :: set
    type(error_type), intent(inout) :: error

    call set%put("steps", real(model%steps, dp))
    call set%put("total_energy_fixer", model%totals%energy_fixer)
    call set%put("total_dissipation", model%totals%dissipation)
    call set%put("total_mass_fixer", model%totals%mass_fixer)
    call set%put("total_water_fixer", model%totals%water_fixer)
    if (model%map%has_land()) call set%put("map", map_fields(model))
    if (allocated(model%statistical)) then
      call model%statistical%save(set)
    else
      call model%dynamics%save(model%state, set)
      if (model%has_physics) call model%physics%save(set)
    end if
    if (model%has_physics) call model%sea%save(set)
    if (model%has_physics) call save_surface(model%surface, set)
    call model%means%save(set)
    call write_restart(path, set, model%config%as_namelist(without=governs_session), error)
  end subroutine checkpoint_globe

  !> With the same settings a branch continues bit for bit. With others it keeps the season, the weather and the
  !> surface; on another grid or map, all but the weather.
  subroutine branch(model, path, error)
    type(globe_type), intent(inout) :: model
    character(len=*), intent(in) :: path
    type(error_type), intent(inout) :: error
    type(field_set) :: set
    type(config_type) :: stored
    real(dp) :: steps, season  !< the part of the orbit that has passed [1]

    call load(path, set, stored, error)
    call require_same("run.physics")
    if (.not. model%has_physics) then
      call require_same("grid.truncation")
      call require_same("grid.levels")
      call require_same("grid.spacing")
    end if
    call set%get("steps", steps, error)
    if (error%failed()) return
    if (has_same_ground(model, set, stored)) then
      call restore(model, set, error)
      call inherit_gas(model, set, stored, .false., error)
      if (model%config%differences(stored, [governs_climate]) == "" .and. has_same_floor(model, set)) return
    else
      call guess_from(model, set, stored, error)
      call inherit_gas(model, set, stored, .true., error)
      call model%warnings%add(path//" has another grid or map: its sea, ice and soil are remapped, and the air starts at rest")
    end if
    if (error%failed()) return
    if (allocated(model%sea%currents) .and. stored%text("ocean.kind") /= "ekman") then
      call model%warnings%add(path//" has a "//stored%text("ocean.kind")//" ocean, so the lower layer starts from a first guess")
    else if (.not. has_same_floor(model, set)) then
      call model%warnings%add(path//" has no 3-D ocean with these cells, so the deep water starts from a first guess")
    end if
    season = modulo(steps*stored%number("run.time_step")/(stored%number("planet.year_days")*seconds_per_day), 1.0_dp)
    ! The first step must compute radiation, so that no flux of the old settings is used.
    model%steps = model%schedule%radiation_steps &
                  *nint(season*model%planet%orbit%year/(model%schedule%time_step*model%schedule%radiation_steps), i8)
    if (.not. allocated(model%statistical)) call model%start_dynamics()

  contains

    subroutine require_same(name)
      character(len=*), intent(in) :: name

      if (error%failed()) return
      associate (old => stored%parameters(stored%find(name)), new => model%config%parameters(stored%find(name)))
        if (old%as_text() == new%as_text()) return
        call error%raise(bad_input, "cannot branch from "//path//": it has "//name//" = "//old%as_text() &
                         //", and this run has "//new%as_text())
      end associate
    end subroutine require_same
  end subroutine branch

  subroutine load(path, set, stored, error)
    character(len=*), intent(in) :: path
    type(field_set), intent(out) :: set
    type(config_type), intent(out) :: stored
    type(error_type), intent(inout) :: error
    character(len=:), allocatable :: namelist

    if (error%failed()) return
    call read_restart(path, set, namelist, error)
    call stored%read_namelist(namelist, "the namelist in "//path, error)
    if (.not. error%failed()) call stored%assume_former_defaults()
  end subroutine load

  !> Land, ice sheets and height, one after the other.
  pure function map_fields(model) result(fields)
    type(globe_type), intent(in) :: model
    real(dp), allocatable :: fields(:, :, :)

    fields = reshape([model%map%land, model%map%ice_sheet, model%map%height], [shape(model%map%land), 3])
  end function map_fields

  !> Grid and map. The map itself is compared, since its file may have changed under the same name.
  logical function has_same_ground(model, set, stored) result(same)
    type(globe_type), intent(in) :: model
    type(field_set), intent(in) :: set
    type(config_type), intent(in) :: stored
    real(dp), parameter :: rounding(3) = [1.0e-4_dp, 1.0e-4_dp, 0.1_dp]  !< that another build may differ by [1], [1], [m]
    real(dp), allocatable :: map(:, :, :)
    type(error_type) :: error

    same = alike(surface_grid_of(stored), model%grid) .and. alike(air_grid_of(stored), model%air_grid) &
           .and. stored%whole("grid.levels") == model%levels%count &
           .and. stored%text("grid.spacing") == model%config%text("grid.spacing")
    if (.not. same) return
    allocate (map, source=0*map_fields(model))
    if (set%find("map") > 0) call set%get("map", map, error)
    same = all(maxval(maxval(abs(map - map_fields(model)), dim=1), dim=1) <= rounding)
  end function has_same_ground

  pure logical function alike(one, other)
    type(sphere_grid), intent(in) :: one, other

    alike = all([one%truncation, one%longitudes, one%latitudes] == [other%truncation, other%longitudes, other%latitudes])
  end function alike

  logical function has_same_floor(model, set)
    type(globe_type), intent(in) :: model
    type(field_set), intent(in) :: set

    has_same_floor = .true.
    if (allocated(model%sea%deep)) has_same_floor = model%sea%deep%fits(set)
  end function has_same_floor

  subroutine restore(model, set, error)
    type(globe_type), intent(inout) :: model
    type(field_set), intent(in) :: set
    type(error_type), intent(inout) :: error
    real(dp) :: steps

    steps = 0
    call set%get("steps", steps, error)
    model%steps = nint(steps, i8)
    call set%get("total_energy_fixer", model%totals%energy_fixer, error)
    call set%get("total_dissipation", model%totals%dissipation, error)
    call set%get("total_mass_fixer", model%totals%mass_fixer, error)
    call set%get("total_water_fixer", model%totals%water_fixer, error)
    if (allocated(model%statistical)) then
      call model%statistical%restore(set, error)
    else
      call model%dynamics%restore(model%state, set, error)
      if (model%has_physics) call model%physics%restore(set, error)
    end if
    if (model%has_physics) call model%sea%restore(set, error)
    if (model%has_physics) call restore_surface(set, model%sea%exchange, model%surface, error)
  end subroutine restore
end module ec_globe_restart
