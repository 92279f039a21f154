!> The shifts of an accelerated spin-up, on toy climates whose imbalance is a known function of temperature.
program test_feedback
  use checks, only: checker
  use ec_kinds, only: dp
  use ec_errors, only: error_type
  use ec_feedback_estimate, only: feedback_estimate
  use ec_field_set, only: field_set
  use ec_random, only: random_stream, new_random_stream
  implicit none (type, external)
  type(checker) :: check

  call linear_climates_settle()
  call a_plateau_is_crossed()
  call an_overshoot_is_not_undone_whole()
  call an_estimate_is_saved_whole()
  call check%finish()

contains

  subroutine shift(estimate, imbalance, temperature)
    type(feedback_estimate), intent(inout) :: estimate
    real(dp), intent(in) :: imbalance       !< [W m-2]
    real(dp), intent(inout) :: temperature  !< [K]
    real(dp) :: warming                     !< [K]

    call estimate%learn(imbalance)
    warming = estimate%distance(imbalance)
    call estimate%note_shift(imbalance, warming)
    temperature = temperature + warming
  end subroutine shift

  !> The equilibrium is at 0, and each imbalance has an orbit's weather in it.
  subroutine linear_climates_settle()
    type(random_stream) :: random
    type(feedback_estimate) :: estimate
    real(dp) :: feedback, start, temperature, miss, overshoot
    integer :: trial, i

    random = new_random_stream(2)
    miss = 0
    overshoot = 0
    do trial = 1, 1000
      feedback = random%uniform(0.6_dp, 2.5_dp)
      start = random%uniform(-12.0_dp, 12.0_dp)
      temperature = start
      estimate = feedback_estimate()
      do i = 1, 6
        call shift(estimate, random%uniform(-0.2_dp, 0.2_dp) - feedback*temperature, temperature)
        if (start > 0 .and. feedback < 1.75_dp) overshoot = max(overshoot, -temperature)
      end do
      miss = max(miss, abs(feedback*temperature))
    end do
    call check%within("the largest imbalance after six shifts [W m-2]", miss, 0.0_dp, 0.4_dp)
    call check%within("the farthest that a cooling passes the equilibrium [K]", overshoot, 0.0_dp, 0.4_dp)
  end subroutine linear_climates_settle

  !> The imbalance comes within 0.2 W m-2 of zero at 4 K above the equilibrium.
  subroutine a_plateau_is_crossed()
    type(feedback_estimate) :: estimate
    real(dp) :: temperature, imbalance, coldest
    logical :: weak
    integer :: i

    temperature = 12
    coldest = temperature
    weak = .false.
    do i = 1, 25
      imbalance = -temperature*(0.05_dp + 0.01_dp*(temperature - 4)**2)
      call shift(estimate, imbalance, temperature)
      if (abs(temperature - 4) < 1) weak = weak .or. (estimate%feedback < 0.6_dp .and. estimate%lies_ahead(imbalance))
      coldest = min(coldest, temperature)
    end do
    call check%that("on the plateau the feedback is known to be weak", weak)
    call check%within("the temperature beyond it [K]", coldest, 0.0_dp, 0.5_dp)
  end subroutine a_plateau_is_crossed

  !> Under a feedback that the estimate has lost, since ice answered the earlier shifts late.
  subroutine an_overshoot_is_not_undone_whole()
    real(dp), parameter :: feedback = 2  !< [W m-2 K-1]
    type(feedback_estimate) :: estimate
    real(dp) :: temperature

    estimate%feedback = 0.5_dp
    temperature = 1.5_dp
    call shift(estimate, -feedback*temperature, temperature)
    call check%near("a bold cooling passes the equilibrium [K]", temperature, -1.0_dp, 1.0e-9_dp)
    call shift(estimate, -feedback*temperature, temperature)
    call check%near("and the next shift comes back by the first estimate [K]", temperature, feedback/1.4_dp - 1, 1.0e-9_dp)
  end subroutine an_overshoot_is_not_undone_whole

  subroutine an_estimate_is_saved_whole()
    type(feedback_estimate) :: estimate, restored, fresh
    type(field_set) :: set
    type(error_type) :: error
    real(dp) :: temperatures(2)

    call restored%restore(set, error)
    call check%that("a restart without an estimate has the first one", restored%feedback == fresh%feedback)
    temperatures = 0
    call shift(estimate, 4.0_dp, temperatures(1))
    call shift(estimate, 2.0_dp, temperatures(1))
    call estimate%save(set)
    call restored%restore(set, error)
    temperatures = 0
    call shift(estimate, 0.5_dp, temperatures(1))
    call shift(restored, 0.5_dp, temperatures(2))
    call check%that("a restored estimate shifts alike", .not. error%failed() .and. temperatures(1) == temperatures(2))
    call check%that("and knows the way that it has come", restored%lies_ahead(1.0_dp) .and. .not. restored%lies_ahead(-1.0_dp))
  end subroutine an_estimate_is_saved_whole
end program test_feedback
