!> Writes a dataset as one netCDF file, whole or not at all.
module ec_dataset_file
  use ec_build_info, only: version
  use ec_dataset, only: dataset
  use ec_errors, only: error_type
  use ec_file_system, only: temporary_name, publish
  use ec_netcdf_file, only: netcdf_file, global
  use ec_text, only: to_text, words
  implicit none (type, external)
  private
  public :: write_dataset

  integer, parameter, public :: output_format = 1  !< of every result file

contains

  subroutine write_dataset(path, results, title, namelist, error)
    character(len=*), intent(in) :: path, title, namelist
    type(dataset), intent(in) :: results
    type(error_type), intent(inout) :: error
    type(netcdf_file) :: file
    character(len=32), allocatable :: dimensions(:)
    integer :: i, axis

    if (error%failed()) return
    call file%create(temporary_name(path))
    call file%set_attribute(global, "Conventions", "CF-1.8")
    call file%set_attribute(global, "title", title)
    call file%set_attribute(global, "source", "earlyclim "//version)
    call file%set_attribute(global, "history", "written by earlyclim "//version//" from the settings in 'namelist'")
    call file%set_attribute(global, "output_format", to_text(output_format))
    call file%set_attribute(global, "namelist", namelist)
    do i = 1, results%arrays%count
      associate (field => results%arrays%fields(i), label => results%labels(i))
        dimensions = words(label%dimensions)
        do axis = 1, size(dimensions)
          call file%add_dimension(trim(dimensions(axis)), field%extents(axis))
        end do
        call file%add_variable(field%name, dimensions, single=.false.)
        call file%set_attribute(field%name, "units", label%units)
        call file%set_attribute(field%name, "long_name", label%long_name)
      end associate
    end do
    call file%end_definitions()
    do i = 1, results%arrays%count
      call file%write_values(results%arrays%fields(i)%name, results%arrays%fields(i)%values)
    end do
    call file%close(error)
    call publish(path, error)
  end subroutine write_dataset
end module ec_dataset_file
