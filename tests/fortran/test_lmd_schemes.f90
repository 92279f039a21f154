!> The schemes of the LMD Generic GCM: moist adjustment, cloud without heat of freezing, the cover of the thickest cloud,
!> dry adjustment of the wind, and its levels.
program test_lmd_schemes
  use checks, only: checker
  use sample_columns, only: random_columns, smooth_columns, column_energy, column_water
  use ec_kinds, only: wp, dp, block_size
  use ec_air_columns, only: air_columns, cloud_field, precipitation, most_levels
  use ec_constants, only: fusion_heat, vaporisation_heat
  use ec_dry_convection, only: adjust_dry
  use ec_microphysics, only: microphysics, new_microphysics
  use ec_moist_adjustment, only: adjust_moist
  use ec_radiation, only: radiation_input
  use ec_radiative_heating, only: take_thickest_cover
  use ec_random, only: random_stream, new_random_stream
  use ec_saturation, only: saturation_ratio, liquid_share, co2_frost_point
  use ec_sigma_levels, only: sigma_levels, new_sigma_levels
  use ec_stratiform_cloud, only: condense_and_precipitate, water_spread
  implicit none (type, external)
  real(wp), parameter :: step = 2700, ones(block_size) = 1
  type(checker) :: check
  type(microphysics) :: rates
  type(air_columns), allocatable :: air, before
  type(cloud_field), allocatable :: cloud
  type(precipitation) :: falling
  real(wp) :: humidity(block_size, most_levels)

  allocate (air, before, cloud)
  rates = new_microphysics(0.6_dp, 12.0e-6_dp, 1.0_dp, 35.0e-6_dp)
  rates%freezing_heat = .false.
  call random_columns_conserve()
  call adjustment_reaches_the_moist_adiabat()
  call ice_cloud_releases_only_the_heat_of_vaporisation()
  call the_cover_before_rain_is_the_supersaturated_share()
  call the_thickest_cloud_gives_its_cover()
  call levels_and_boiling_curve()
  call check%finish()

contains

  subroutine random_columns_conserve()
    type(random_stream) :: random
    real(dp) :: energy_error, water_error, momentum_error, snow
    logical :: in_bounds
    integer :: trial, n, adjusted, mixed

    random = new_random_stream(5)
    energy_error = 0
    water_error = 0
    momentum_error = 0
    snow = 0
    adjusted = 0
    mixed = 0
    in_bounds = .true.
    do trial = 1, 200
      call random_columns(random, air)
      n = air%levels
      before = air
      call cloud%clear(n)
      call adjust_dry(air, mixes_wind=.true.)
      call adjust_moist(air, cloud)
      adjusted = adjusted + count(cloud%fraction(:, :n) > 0)
      mixed = mixed + count(air%u(:, :n) /= before%u(:, :n))
      in_bounds = in_bounds .and. all(min(air%vapour(:, :n), air%liquid(:, :n)) >= 0)
      call condense_and_precipitate(rates, water_spread(0.2_wp, 0.2_wp, mod(trial, 2) == 0), step, air, cloud, falling, humidity)
      snow = snow + sum(falling%snow)
      energy_error = max(energy_error, maxval(abs((column_energy(air) - fusion_heat*step*falling%snow)/column_energy(before) - 1)))
      water_error = max(water_error, maxval(abs((column_water(air) + step*(falling%rain + falling%snow))/column_water(before) - 1)))
      momentum_error = max(momentum_error, real(maxval(abs(air%column_total(air%u - before%u))/sum(air%mass(:, :n), dim=2)), dp))
    end do
    call check%that("the columns were adjusted and mixed, and snowed", adjusted > 500 .and. mixed > 500 .and. snow > 0)
    call check%near("worst relative error of energy", energy_error, 0.0_dp, 3.0e-7_dp)
    call check%near("worst relative error of water", water_error, 0.0_dp, 2.0e-6_dp)
    call check%near("worst change of the column's mean wind [m/s]", momentum_error, 0.0_dp, 1.0e-5_dp)
    call check%that("water is positive", in_bounds)
  end subroutine random_columns_conserve

  !> On a tephigram, saturated air near 17 C and 1000 hPa cools by 4.5 K/km.
  subroutine adjustment_reaches_the_moist_adiabat()
    real(wp) :: saturation(block_size), slope(block_size)
    integer :: repeat

    call smooth_columns(40, 0.0_dp, 1.0e5_dp, 293*ones, 0.62_wp*ones, 1.02_wp*ones, air)
    air%vapour(2, :40) = 0.95_wp*air%vapour(2, :40)
    before = air
    call cloud%clear(40)
    do repeat = 1, 3
      call adjust_moist(air, cloud)
    end do
    call check%near("adjusted lapse rate at the ground [K/km]", 9810.0_dp*(air%temperature(1, 40) - air%temperature(1, 37)) &
                    /(air%geopotential(1, 37) - air%geopotential(1, 40)), 4.5_dp, 0.25_dp)
    call saturation_ratio(air%temperature(:, 35), liquid_share(air%temperature(:, 35)), air%ratio_per_pascal(:, 35), &
                          saturation, slope)
    call check%near("its relative humidity", real(air%vapour(1, 35)/saturation(1), dp), 1.0_dp, 0.01_dp)
    call check%that("the layers that dried hold cloud", air%liquid(1, 39) > 0 .and. cloud%fraction(1, 39) == 1)
    call check%that("an unsaturated column is untouched", all(air%temperature(2, :40) == before%temperature(2, :40)))

    call smooth_columns(40, 0.0_dp, 1.0e5_dp, 293*ones, 0.3_wp*ones, 1.02_wp*ones, air)
    before = air
    call adjust_moist(air, cloud)
    call check%that("a stable column is untouched", all(air%temperature(:, :40) == before%temperature(:, :40)))
  end subroutine adjustment_reaches_the_moist_adiabat

  subroutine ice_cloud_releases_only_the_heat_of_vaporisation()
    call smooth_columns(16, 0.0_dp, 1.0e5_dp, 250*ones, 0*ones, 0.5_wp*ones, air)
    air%vapour(:, 8) = 4*air%vapour(:, 8)
    before = air
    call cloud%clear(16)
    call condense_and_precipitate(rates, water_spread(0.2_wp, 0.2_wp), 1.0_wp, air, cloud, falling, humidity)
    call check%near("heat of a cold cloud, over that of vaporisation", air%heat_capacity*(air%temperature(1, 8) - 250.0_dp) &
                    /(before%vapour(1, 8) - air%vapour(1, 8))/vaporisation_heat, 1.0_dp, 1.0e-3_dp)
    call check%that("radiation sees it as ice", cloud%ice(1, 8) > 0 .and. cloud%liquid(1, 8) == 0)
  end subroutine ice_cloud_releases_only_the_heat_of_vaporisation

  !> Water that is spread evenly about saturation is half cloud, however much heat and rain follow.
  subroutine the_cover_before_rain_is_the_supersaturated_share()
    real(wp) :: saturation(block_size), slope(block_size)

    call smooth_columns(16, 0.0_dp, 1.0e5_dp, 295*ones, 0*ones, 0.5_wp*ones, air)
    call saturation_ratio(air%temperature(:, 14), ones, air%ratio_per_pascal(:, 14), saturation, slope)
    air%vapour(:, 14) = saturation
    call cloud%clear(16)
    call condense_and_precipitate(rates, water_spread(0.2_wp, 0.2_wp, cover_first=.true.), step, air, cloud, falling, humidity)
    call check%near("cover of a saturated cell", real(cloud%fraction(1, 14), dp), 0.5_dp, 1.0e-4_dp)
    call check%near("what condensed, over the linearised solution", &
                    (saturation(1) - air%vapour(1, 14))*(1 + 0.5_dp*vaporisation_heat/air%heat_capacity*slope(1)) &
                    /(0.2_dp*saturation(1)/4), 1.0_dp, 0.03_dp)
  end subroutine the_cover_before_rain_is_the_supersaturated_share

  !> The cirrus is wider and heavier than the deck, but optically thinner.
  subroutine the_thickest_cloud_gives_its_cover()
    type(radiation_input) :: input

    call input%allocate(3)
    input%cloud_fraction(1, :) = [1.0_wp, 0.0_wp, 0.3_wp]
    input%ice_path(1, 1) = 0.05_wp
    input%liquid_path(1, 3) = 0.03_wp
    call take_thickest_cover([125.0_wp, 47.0_wp], input)
    call check%that("every cloud has the deck's cover", all(input%cloud_fraction(1, :) == [0.3_wp, 0.0_wp, 0.3_wp]))
  end subroutine the_thickest_cloud_gives_its_cover

  !> The boiling points are those of Span and Wagner (1996).
  subroutine levels_and_boiling_curve()
    type(sigma_levels) :: levels

    levels = new_sigma_levels(20, uniform=.false., geometric=.true.)
    call check%near("the lowest of 20 levels [m]", -8400*log(levels%full(20)), 4.0_dp, 0.5_dp)
    call check%near("the highest [hPa]", 1013*levels%full(1), 3.0_dp, 0.1_dp)
    call check%near("the frost point's jump at the triple point [K]", &
                    real(co2_frost_point(5.181e5_wp) - co2_frost_point(5.179e5_wp), dp), 0.0_dp, 0.02_dp)
    call check%near("CO2 boils at 10 bar [K]", real(co2_frost_point(10.0e5_wp), dp), 233.0_dp, 1.0_dp)
    call check%near("and at 34.85 bar", real(co2_frost_point(34.85e5_wp), dp), 273.15_dp, 1.0_dp)
  end subroutine levels_and_boiling_curve
end program test_lmd_schemes
