!> Reads the settings of a namelist file, and finds the input files that it names.
module ec_config_file
  use ec_config, only: config_type
  use ec_errors, only: error_type
  use ec_parameter, only: path_kind
  use ec_text_input, only: read_text, absolute_path, exists
  implicit none (type, external)
  private
  public :: read_config_file

contains

  !> Input files are looked for beside it, then from the working directory.
  subroutine read_config_file(config, path, error)
    type(config_type), intent(inout) :: config
    character(len=*), intent(in) :: path
    type(error_type), intent(inout) :: error
    character(len=:), allocatable :: content, undecoded, folder, stem
    integer :: i

    call read_text(path, content, error, undecoded)
    call config%read_namelist(content, path, error)
    if (error%failed()) return
    folder = path(:index(path, "/", back=.true.))
    if (allocated(undecoded)) call keep_latin1_paths(config, undecoded, folder)
    stem = path(len(folder) + 1:)
    if (index(stem, ".", back=.true.) > 1) stem = stem(:index(stem, ".", back=.true.) - 1)
    do i = 1, size(config%parameters)
      associate (item => config%parameters(i))
        if (item%name == "run.output_dir") then
          if (item%text == "") item%text = "runs/"//stem
        else if (item%kind == path_kind .and. item%text /= "" .and. index(item%text, "/") /= 1) then
          if (exists(folder//item%text)) item%text = absolute_path(folder//item%text)
        end if
      end associate
    end do
  end subroutine read_config_file

  !> Files may be named in Latin-1 too. A path stays as it was written if it exists only so.
  subroutine keep_latin1_paths(config, undecoded, folder)
    type(config_type), intent(inout) :: config
    character(len=*), intent(in) :: undecoded  !< the namelist's bytes
    character(len=*), intent(in) :: folder     !< that holds it
    type(config_type) :: literal
    type(error_type) :: unreadable  !< then the paths that follow the fault stay decoded
    integer :: i

    literal = config%with_defaults()
    call literal%read_namelist(undecoded, "", unreadable)
    do i = 1, size(config%parameters)
      if (config%parameters(i)%kind /= path_kind .or. literal%parameters(i)%text == "") cycle
      if (is_found(config%parameters(i)%text)) cycle
      if (is_found(literal%parameters(i)%text)) config%parameters(i)%text = literal%parameters(i)%text
    end do

  contains

    logical function is_found(path)
      character(len=*), intent(in) :: path

      is_found = exists(path)
      if (.not. is_found) is_found = exists(folder//path)
    end function is_found
  end subroutine keep_latin1_paths
end module ec_config_file
