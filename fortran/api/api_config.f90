!> The configuration, for Python. Only text crosses: namelists, and tables with tabs between their columns.
module api_config
  use ec_config, only: config_type
  use ec_consistency, only: check_consistency
  use ec_errors, only: error_type
  use ec_output_variables, only: variable, map_variables, profile_variables, budget_variables
  use ec_parameter, only: choice_kind, path_kind
  use ec_text, only: string, newline, to_text
  use ec_text_input, only: split_lines
  implicit none (type, external)
  private
  public :: configure, describe_output

  character(len=*), parameter :: tab = achar(9)

contains

  !> Reads a file or a namelist's text, and applies changes, one `group.key=value` to a line.
  !> The table's columns are name, kind, default, unit, range, help and value.
  subroutine configure(source, is_file, changes, origin, namelist, table, status, message)
    character(len=*), intent(in) :: source, changes, origin
    logical, intent(in) :: is_file
    character(len=131072), intent(out) :: namelist, table
    integer, intent(out) :: status
    character(len=8192), intent(out) :: message
    type(config_type) :: config
    type(error_type) :: error
    type(string), allocatable :: lines(:)
    character(len=:), allocatable :: rows, value
    integer :: i

    if (is_file) then
      call config%read_file(source, error)
    else
      call config%read_own_text(source, error)
    end if
    call split_lines(changes, lines)
    do i = 1, size(lines)
      if (lines(i)%text /= "") call config%set(lines(i)%text, origin, error)
    end do
    call check_consistency(config, error)
    call error%unpack(status, message)
    namelist = ""
    table = ""
    if (error%failed()) return
    rows = ""
    do i = 1, size(config%parameters)
      associate (item => config%parameters(i))
        value = item%text
        if (item%kind /= choice_kind .and. item%kind /= path_kind) value = item%as_text()
        rows = rows//item%name//tab//to_text(item%kind)//tab//item%default//tab//item%unit//tab//item%range_text()//tab &
               //item%help//tab//value//newline
      end associate
    end do
    namelist = config%as_namelist()
    table = rows
  end subroutine configure

  !> The table's columns are name, kind, units, standard name and long name.
  subroutine describe_output(table)
    character(len=32768), intent(out) :: table

    table = rows_of("map", map_variables)//rows_of("profile", profile_variables)//rows_of("budget", budget_variables)
  end subroutine describe_output

  pure function rows_of(kind, variables) result(rows)
    character(len=*), intent(in) :: kind
    type(variable), intent(in) :: variables(:)
    character(len=:), allocatable :: rows
    integer :: i

    rows = ""
    do i = 1, size(variables)
      rows = rows//trim(variables(i)%name)//tab//kind//tab//trim(variables(i)%units)//tab &
             //trim(variables(i)%standard_name)//tab//trim(variables(i)%long_name)//newline
    end do
  end function rows_of
end module api_config
