!> A model in memory, for Python.
module api_model
  use ec_kinds, only: dp
  use ec_budgets, only: report_budgets, stock_size, energy, all_water
  use ec_catalogue, only: default_config
  use ec_config, only: config_type
  use ec_errors, only: error_type
  use ec_field_set, only: field_set
  use ec_coupled_model, only: coupled_model
  use ec_model_changes, only: change_state, change_settings
  use ec_model_fields, only: export_grid, export_state, export_means
  use ec_model_restart, only: start_model, checkpoint_model
  implicit none (type, external)
  private
  public :: model_start, model_step, model_clock, model_clear_means, model_save, model_warning
  public :: model_export, model_field_shape, model_field_values, model_set_state, model_update, model_export_budgets

  type, public :: model_handle
    type(coupled_model), allocatable, private :: model
    real(dp), private :: opening(stock_size) = 0  !< the stock when the means began
    !> What changes from outside have added to the stock: just before the means began, and since the last step.
    real(dp), private :: imposed(stock_size) = 0, pending(stock_size) = 0
    type(field_set), private :: exported
  end type model_handle

contains

  subroutine model_start(handle, namelist, tables_path, status, message)
    type(model_handle), intent(inout) :: handle
    character(len=*), intent(in) :: namelist, tables_path
    integer, intent(out) :: status
    character(len=8192), intent(out) :: message
    type(config_type) :: config
    type(error_type) :: error

    config = default_config()
    call config%read_own_text(namelist, error)
    allocate (handle%model)
    call start_model(handle%model, config, tables_path, error)
    call error%unpack(status, message)
  end subroutine model_start

  subroutine model_step(handle, status, message)
    type(model_handle), intent(inout) :: handle
    integer, intent(out) :: status
    character(len=8192), intent(out) :: message
    type(error_type) :: error

    call handle%model%step(error)
    call error%unpack(status, message)
  end subroutine model_step

  subroutine model_clock(handle, days, time_step)
    type(model_handle), intent(in) :: handle
    real(dp), intent(out) :: days       !< since time 0 of the orbit
    real(dp), intent(out) :: time_step  !< [s]

    days = handle%model%days()
    time_step = handle%model%schedule%time_step
  end subroutine model_clock

  subroutine model_clear_means(handle)
    type(model_handle), intent(inout) :: handle

    call handle%model%means%clear()
    handle%opening = handle%model%stock()
    handle%imposed = handle%pending
    handle%pending = 0
  end subroutine model_clear_means

  subroutine model_set_state(handle, name, values, heat, water, status, message)
    type(model_handle), intent(inout) :: handle
    character(len=*), intent(in) :: name
    real(dp), intent(in) :: values(:)
    real(dp), intent(out) :: heat, water  !< that the change adds [J m-2], [kg m-2]
    integer, intent(out) :: status
    character(len=8192), intent(out) :: message
    real(dp) :: before(stock_size)
    type(error_type) :: error

    before = handle%model%stock()
    call change_state(handle%model, name, values, error)
    call note_change(handle, before, heat, water)
    call error%unpack(status, message)
  end subroutine model_set_state

  subroutine model_update(handle, old_namelist, new_namelist, heat, water, status, message)
    type(model_handle), intent(inout) :: handle
    character(len=*), intent(in) :: old_namelist, new_namelist
    real(dp), intent(out) :: heat, water  !< that the change adds [J m-2], [kg m-2]
    integer, intent(out) :: status
    character(len=8192), intent(out) :: message
    real(dp) :: before(stock_size)
    type(config_type) :: old, new
    type(error_type) :: error

    before = handle%model%stock()
    old = default_config()
    new = old
    call old%read_own_text(old_namelist, error)
    call new%read_own_text(new_namelist, error)
    if (.not. error%failed()) call change_settings(handle%model, old, new, error)
    call note_change(handle, before, heat, water)
    call error%unpack(status, message)
  end subroutine model_update

  subroutine note_change(handle, before, heat, water)
    type(model_handle), intent(inout) :: handle
    real(dp), intent(in) :: before(stock_size)
    real(dp), intent(out) :: heat, water
    real(dp) :: added(stock_size)

    added = handle%model%stock() - before
    handle%pending = handle%pending + added
    heat = added(energy)
    water = added(all_water)
  end subroutine note_change

  !> Sets aside the budgets of the time that the means span, with the changes that came just before it.
  subroutine model_export_budgets(handle, count)
    type(model_handle), intent(inout) :: handle
    integer, intent(out) :: count
    real(dp) :: seconds  !< [s]

    handle%exported = field_set()
    count = 0
    if (.not. handle%model%boundary%exists) return
    associate (model => handle%model, set => handle%exported)
      seconds = model%means%steps*model%schedule%time_step
      call report_budgets(model%means%outputs, model%stock() - handle%pending - handle%opening, seconds, model%global_means(), &
                          model%boundary%sea%geothermal_flux, set)
      call model%atmosphere%report_budgets(model%world_type, model%boundary, set)
      call set%put("imposed_heat", handle%imposed(energy)/seconds)
      call set%put("imposed_water", handle%imposed(all_water)/seconds)
      associate (storage => set%fields(set%find("energy_storage"))%values)
        storage = storage + handle%imposed(energy)/seconds
      end associate
    end associate
    count = handle%exported%count
  end subroutine model_export_budgets

  subroutine model_save(handle, path, status, message)
    type(model_handle), intent(in) :: handle
    character(len=*), intent(in) :: path
    integer, intent(out) :: status
    character(len=8192), intent(out) :: message
    type(field_set) :: set
    type(error_type) :: error

    call checkpoint_model(handle%model, path, set, error)
    call error%unpack(status, message)
  end subroutine model_save

  !> The oldest warning not yet shown, or blanks.
  subroutine model_warning(handle, warning)
    type(model_handle), intent(inout) :: handle
    character(len=8192), intent(out) :: warning
    character(len=:), allocatable :: line

    call handle%model%warnings%take(line)
    warning = line
  end subroutine model_warning

  !> Sets aside the grid and the state or the time means, to be fetched field by field.
  subroutine model_export(handle, means, count)
    type(model_handle), intent(inout) :: handle
    logical, intent(in) :: means
    integer, intent(out) :: count

    handle%exported = field_set()
    call export_grid(handle%model, handle%exported)
    if (means) then
      call export_means(handle%model, handle%exported)
    else
      call export_state(handle%model, handle%exported)
    end if
    count = handle%exported%count
  end subroutine model_export

  !> Extents that a field lacks are 0.
  subroutine model_field_shape(handle, position, name, first, second, third)
    type(model_handle), intent(in) :: handle
    integer, intent(in) :: position
    character(len=64), intent(out) :: name
    integer, intent(out) :: first, second, third

    name = handle%exported%fields(position)%name
    first = handle%exported%extent(name, 1)
    second = handle%exported%extent(name, 2)
    third = handle%exported%extent(name, 3)
  end subroutine model_field_shape

  subroutine model_field_values(handle, position, values)
    type(model_handle), intent(in) :: handle
    integer, intent(in) :: position
    real(dp), intent(inout) :: values(:)

    values = handle%exported%fields(position)%values
  end subroutine model_field_values
end module api_model
