!> Text conversion, and named arrays through a file and back.
program test_base
  use checks, only: checker
  use ec_kinds, only: sp, dp
  use ec_errors, only: error_type
  use ec_field_set, only: field_set
  use ec_file_system, only: remove_file
  use ec_netcdf_file, only: netcdf_file, read_fields
  use ec_random, only: random_stream, new_random_stream
  use ec_text, only: to_text, parse_real, edit_distance
  implicit none (type, external)
  type(checker) :: check

  call numbers_as_text()
  call fields_through_a_file()
  call check%finish()

contains

  subroutine numbers_as_text()
    character(len=8), parameter :: refused(*) = [character(len=8) :: "1/3", "0,1", "nan", "1e", ".", "1.2.3", "1e999"]
    type(random_stream) :: random
    real(dp) :: value, read_back
    logical :: valid, all_hold
    integer :: i

    random = new_random_stream(1)
    all_hold = .true.
    do i = 1, 1000
      value = random%uniform(-1.0_dp, 1.0_dp)*10**random%uniform(-12.0_dp, 12.0_dp)
      call parse_real(to_text(value), read_back, valid)
      all_hold = all_hold .and. valid .and. read_back == value
    end do
    call check%that("any real reads back exactly", all_hold)
    call check%that("short forms", to_text(0.002_dp)//" "//to_text(1025.0_dp)//" "//to_text(4.0e-7_dp) &
                    == "0.002 1025.0 4.0e-7")
    do i = 1, size(refused)
      call parse_real(trim(refused(i)), value, valid)
      call check%that("refuses "//refused(i), .not. valid)
    end do
    call check%that("edit distance", edit_distance("kitten", "sitting") == 3)
  end subroutine numbers_as_text

  subroutine fields_through_a_file()
    character(len=*), parameter :: path = "test_base.nc"
    type(field_set) :: stored, loaded
    type(netcdf_file) :: file
    type(error_type) :: error
    real(sp) :: cube(2, 3, 4), cube_back(2, 3, 4), wrong(3, 2, 4)
    real(dp) :: scalar

    call random_number(cube)
    call stored%put("cube", cube)
    call stored%put("slice", cube(:, 2, :))
    call stored%put("scalar", 0.1_dp)
    call file%create(path)
    call file%write_all(stored)
    call file%close(error)
    call read_fields(path, loaded, error)
    call remove_file(path)
    call loaded%get("cube", cube_back, error)
    call loaded%get("slice", cube_back(:, 1, :), error)
    call loaded%get("scalar", scalar, error)
    call check%that("fields come back exactly", .not. error%failed() .and. scalar == 0.1_dp &
                    .and. all(cube_back(:, 2:, :) == cube(:, 2:, :)) .and. all(cube_back(:, 1, :) == cube(:, 2, :)))
    call loaded%get("cube", wrong, error)
    call check%that("a wrong shape is named", index(error%message, "(2, 3, 4)") > 0)
  end subroutine fields_through_a_file
end program test_base
