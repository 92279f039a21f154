!> The column model, for Python.
module api_column
  use ec_kinds, only: dp
  use ec_column, only: column_type
  use ec_column_run, only: run_column
  use ec_column_tasks, only: start_column, solve_column
  use ec_catalogue, only: default_config
  use ec_config, only: config_type
  use ec_consistency, only: review_settings
  use ec_dataset, only: dataset
  use ec_errors, only: error_type
  use ec_field_set, only: field_set
  use ec_netcdf_file, only: read_fields
  use ec_text, only: string_list, newline, to_text
  implicit none (type, external)
  private
  public :: column_load, column_solve, column_values, column_run

  character(len=*), parameter :: tab = achar(9)

  !> Keeps the tables between calls, and the last results.
  type, public :: column_handle
    type(field_set), private :: tables
    type(dataset), private :: results
  end type column_handle

contains

  subroutine column_load(handle, tables_path, status, message)
    type(column_handle), intent(inout) :: handle
    character(len=*), intent(in) :: tables_path
    integer, intent(out) :: status
    character(len=8192), intent(out) :: message
    type(error_type) :: error

    call read_fields(tables_path, handle%tables, error)
    call error%unpack(status, message)
  end subroutine column_load

  !> The table has a row for each result: name, dimension, size, units and long name. Warnings come one to a line.
  subroutine column_solve(handle, namelist, table, warnings, status, message)
    type(column_handle), intent(inout) :: handle
    character(len=*), intent(in) :: namelist
    character(len=16384), intent(out) :: table, warnings
    integer, intent(out) :: status
    character(len=8192), intent(out) :: message
    type(config_type) :: config
    type(column_type), allocatable :: column
    type(string_list) :: notes
    type(error_type) :: error
    character(len=:), allocatable :: rows
    integer :: i

    allocate (column)
    config = default_config()
    call config%read_own_text(namelist, error)
    call review_settings(config, notes, error)
    call start_column(config, handle%tables, column, notes, error)
    call solve_column(config, column, handle%results, notes, error)
    rows = ""
    do i = 1, handle%results%arrays%count
      associate (field => handle%results%arrays%fields(i), label => handle%results%labels(i))
        rows = rows//field%name//tab//label%dimensions//tab//to_text(size(field%values))//tab//label%units//tab &
               //label%long_name//newline
      end associate
    end do
    table = rows
    warnings = notes%all()
    call error%unpack(status, message)
  end subroutine column_solve

  !> All results, one after another.
  subroutine column_values(handle, values)
    type(column_handle), intent(in) :: handle
    real(dp), intent(inout) :: values(:)
    integer :: i

    values = [(handle%results%arrays%fields(i)%values, i=1, handle%results%arrays%count)]
  end subroutine column_values

  subroutine column_run(namelist, tables_path, resume, overwrite, report, warnings, status, message)
    character(len=*), intent(in) :: namelist, tables_path
    logical, intent(in) :: resume, overwrite
    character(len=16384), intent(out) :: report, warnings
    integer, intent(out) :: status
    character(len=8192), intent(out) :: message
    type(config_type) :: config
    type(string_list) :: notes
    type(error_type) :: error
    character(len=:), allocatable :: text

    config = default_config()
    call config%read_own_text(namelist, error)
    call run_column(config, tables_path, resume, overwrite, text, notes, error)
    report = text
    warnings = notes%all()
    call error%unpack(status, message)
  end subroutine column_run
end module api_column
