!> The choice of the number of threads, on made-up measurements.
program test_threads
  use omp_lib, only: omp_set_num_threads, omp_get_max_threads
  use checks, only: checker
  use ec_kinds, only: dp
  use ec_thread_governor, only: thread_governor
  implicit none (type, external)
  real(dp), parameter :: window = 0.125_dp  !< [s]
  type(checker) :: check
  type(thread_governor) :: governor
  integer :: i, crowded

  call omp_set_num_threads(8)
  call governor%begin_step()
  call governor%judge(window, 7.6_dp)
  call check%that("free cores keep every thread", governor%threads() == 8)
  call governor%judge(window, 3.0_dp)
  call check%that("three cores leave three threads", governor%threads() == 3)
  call governor%end_step()
  call governor%begin_step()
  call check%that("a step uses those", omp_get_max_threads() == 3)
  call governor%end_step()
  call check%that("the caller keeps its own setting", omp_get_max_threads() == 8)

  crowded = 0
  do i = 1, nint(600/window)
    if (governor%threads() > 1) crowded = crowded + 1
    call governor%judge(window, 1.0_dp)
  end do
  call check%that("on one core it tries for more, in under 2 % of the time", crowded > 10 .and. crowded*window < 12)
  do i = 1, nint(17/window)
    call governor%judge(window, real(governor%threads(), dp))
  end do
  call check%that("it takes the cores back when they are free", governor%threads() == 8)
  call check%finish()
end program test_threads
