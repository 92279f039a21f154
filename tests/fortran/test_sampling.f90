!> The columns that radiation computes, and the interpolation between them.
program test_sampling
  use checks, only: checker
  use ec_kinds, only: wp, dp, i8, block_size
  use ec_constants, only: degree
  use ec_radiation, only: radiation_input, longwave, shortwave
  use ec_radiation_sampling, only: column_samples, choose_samples
  use ec_random, only: random_stream, new_random_stream
  implicit none (type, external)
  type(checker) :: check
  type(radiation_input) :: input

  call input%allocate(1)
  input%interface_pressure = 1.0e5_wp
  input%surface_temperature = 280
  input%sunlight = 300
  call every_column_has_its_turn()
  call a_sector_has_no_seam()
  call a_low_sun_counts_little()
  call unlike_columns_share_nothing()
  call check%finish()

contains

  subroutine every_column_has_its_turn()
    type(column_samples) :: samples
    real(wp) :: line(block_size), values(block_size)
    integer :: turns(block_size), i
    integer(i8) :: day
    real(dp) :: worst

    samples = choose_samples(input, shortwave, 0.0_dp, 85*degree, 1_i8, is_circle=.false.)
    call check%that("a spacing of 0 computes every column", all(samples%computed()))
    line = [(3.0_wp*i, i=1, block_size)]
    turns = 0
    worst = 0
    do day = 1, 1000
      samples = choose_samples(input, shortwave, 2.0_dp, 62*degree, 6*day, is_circle=.false.)
      turns = turns + merge(1, 0, samples%computed())
      values = merge(line, -999.0_wp, samples%computed())
      call samples%interpolate(1, values)
      worst = max(worst, real(maxval(abs(values(4:block_size - 3) - line(4:block_size - 3))), dp))
    end do
    call check%near("at one hour of the day, the farthest that a column is from a quarter of the turns", &
                    maxval(abs(turns - 250))/1000.0_dp, 0.0_dp, 0.01_dp)
    call check%near("error of a straight line", worst, 0.0_dp, 1.0e-4_dp)
  end subroutine every_column_has_its_turn

  !> The wave is steepest at the block's ends, where copying the nearest sample would be wrong by a half or more.
  subroutine a_sector_has_no_seam()
    type(column_samples) :: samples
    real(wp) :: wave(block_size), values(block_size), worst
    integer :: i
    integer(i8) :: turn

    wave = [(real(sin((i - 0.5_dp)*360*degree/block_size), wp), i=1, block_size)]
    worst = 0
    do turn = 1, 60
      samples = choose_samples(input, shortwave, 4.0_dp, real(turn, dp)*degree, turn, is_circle=.true.)
      values = merge(wave, -999.0_wp, samples%computed())
      call samples%interpolate(1, values)
      worst = max(worst, maxval(abs(values([1, block_size]) - wave([1, block_size]))))
    end do
    call check%near("error of a wave at the ends of a sector", real(worst, dp), 0.0_dp, 0.2_dp)
  end subroutine a_sector_has_no_seam

  !> An albedo that falls as the sun climbs, over a smooth day that spans one block.
  subroutine a_low_sun_counts_little()
    type(column_samples) :: samples, by_sunlight
    real(wp), dimension(block_size) :: sunlight, albedo, straight, weighted
    real(dp) :: exact, errors(2)
    integer :: i
    integer(i8) :: turn

    sunlight = [(real(sin((i - 0.5_dp)*180*degree/block_size)**2, wp), i=1, block_size)]
    albedo = 1/(1 + sunlight)
    input%sunlight = sunlight
    exact = sum(sunlight*albedo)
    errors = 0
    do turn = 1, 100
      samples = choose_samples(input, shortwave, 4.0_dp, 0.0_dp, turn, is_circle=.false.)
      by_sunlight = samples%weighted(sunlight)
      straight = albedo
      weighted = albedo
      call samples%interpolate(1, straight)
      call by_sunlight%interpolate(1, weighted)
      errors = errors + ([sum(sunlight*straight), sum(sunlight*weighted)]/exact - 1)/100
    end do
    call check%within("a straight line reflects too much", errors(1), 0.008_dp, 0.011_dp)
    call check%near("samples weighted by their sunlight do not", errors(2), 0.0_dp, 0.0005_dp)
    input%sunlight = 300
  end subroutine a_low_sun_counts_little

  !> Columns are of five kinds, and each kind's flux is its number in the regions that it matters to.
  subroutine unlike_columns_share_nothing()
    type(random_stream) :: random
    type(column_samples) :: samples
    real(wp) :: values(block_size)
    integer :: surfaces(block_size), flux(block_size), i, region, saved
    integer(i8) :: trial
    logical :: kept

    random = new_random_stream(4)
    kept = .true.
    saved = 0
    do trial = 1, 500
      surfaces = [(max(0, floor(random%uniform(-5.0_dp, 5.0_dp))), i=1, block_size)]
      input%albedo_visible = merge(0.6_wp, 0.1_wp, surfaces == 1)
      input%emissivity = merge(0.9_wp, 1.0_wp, surfaces == 2)
      input%surface_temperature = merge(290.0_wp, 280.0_wp, surfaces == 3)
      input%interface_pressure(:, 1) = merge(0.9e5_wp, 1.0e5_wp, surfaces == 4)
      do region = longwave, shortwave
        flux = merge(0, surfaces, surfaces == 1)
        if (region == shortwave) flux = merge(0, surfaces, surfaces == 2 .or. surfaces == 3)
        samples = choose_samples(input, region, 2.0_dp, random%uniform(-89.0_dp, 89.0_dp)*degree, trial, &
                                 is_circle=modulo(trial, 2_i8) == 0)
        values = merge(real(flux, wp), -999.0_wp, samples%computed())
        call samples%interpolate(1, values)
        kept = kept .and. all(values == flux)
        saved = saved + count(.not. samples%computed())
      end do
    end do
    call check%that("no column takes from another kind", kept)
    call check%within("though a share of the columns is spared", saved/(1000.0_dp*block_size), 0.2_dp, 0.875_dp)
    call input%allocate(1)
    input%surface_temperature(9:11) = 10
    samples = choose_samples(input, longwave, 4.0_dp, 0.0_dp, 0_i8, is_circle=.false.)
    call check%that("an island between two samples is computed once", count(samples%computed()) == block_size/4 + 1)
    input%sunlight(7) = 100
    samples = choose_samples(input, shortwave, 2.0_dp, 0.0_dp, 0_i8, is_circle=.false.)
    call check%that("a sunlit column among dark samples is computed", samples%west(7) == 7 .and. samples%west(9) /= 9)
    input%sunlight([6, 8]) = 1.0e-13_wp
    samples = choose_samples(input, shortwave, 2.0_dp, 0.0_dp, 0_i8, is_circle=.false.)
    call check%that("and so is one among samples that only rounding has lit", samples%west(7) == 7)
  end subroutine unlike_columns_share_nothing
end program test_sampling
