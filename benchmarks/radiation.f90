!> Times radiation per 16-layer column, half of them sunlit and all cloudy. The argument is the file of tables.
program time_radiation
  use ec_kinds, only: dp, block_size
  use ec_errors, only: error_type
  use ec_field_set, only: field_set
  use ec_netcdf_file, only: read_fields
  use ec_timers, only: wall_seconds
  use ec_radiation, only: radiation_type, radiation_settings, radiation_input, radiation_output
  use sample_columns, only: fill_block, archean_air
  implicit none (type, external)
  integer, parameter :: levels = 16, rounds = 400, calls = 10
  type(radiation_type) :: radiation
  type(radiation_input) :: input
  type(radiation_output) :: output
  type(field_set) :: tables
  type(error_type) :: error
  character(len=:), allocatable :: warning
  character(len=4096) :: path
  real(dp) :: seconds(rounds), start
  integer :: round, repeat

  call get_command_argument(1, path)
  call read_fields(trim(path), tables, error)
  if (.not. error%failed()) call radiation%initialize(tables, radiation_settings(), error)
  if (error%failed()) error stop error%message
  call radiation%set_gases(archean_air(), 9.81_dp, 1.0e5_dp, warning)
  call fill_block(input, levels)
  call output%allocate(levels)
  do round = 1, rounds
    start = wall_seconds()
    do repeat = 1, calls
      call radiation%compute(input, output)
    end do
    seconds(round) = (wall_seconds() - start)/(calls*block_size)
  end do
  print "(a, f0.2, a, f0.2, a, f0.1, a)", "microseconds per column: fastest round ", 1.0e6_dp*minval(seconds), &
    ", mean ", 1.0e6_dp*sum(seconds)/rounds, " (", real(count(input%cloud_fraction > 0))/block_size, " cloudy layers)"
end program time_radiation
