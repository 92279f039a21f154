!> Large-scale condensation and its precipitation. Total water is spread uniformly about the cell's mean
!> (Le Treut and Li 1991); the part above saturation is cloud.
module ec_stratiform_cloud
  use ec_kinds, only: wp, block_size
  use ec_air_columns, only: air_columns, cloud_field, precipitation, most_levels
  use ec_microphysics, only: microphysics, declare_microphysics, microphysics_of, melt_or_freeze, evaporate, vaporisation, fusion
  use ec_saturation, only: saturation_ratio, liquid_share
  use ec_column_process, only: column_process, column_block
  use ec_config, only: config_type
  use ec_constants, only: melting_point
  use ec_errors, only: error_type
  use ec_world, only: world_type, declarations
  implicit none (type, external)
  private
  public :: condense_and_precipitate

  integer, parameter :: spread_decay = 8  !< the power of sigma with which the surface's value fades
  real(wp), parameter :: least_water = 1.0e-20_wp  !< avoids 0/0 [kg kg-1]

  !> The half-width of total water over its mean. Turbulence narrows it near the surface.
  type, public :: water_spread
    real(wp) :: aloft, surface  !< [1]
    logical :: cover_first = .false.  !< the cover is set before latent heat and rain act, as in the LMD model
  end type water_spread

  type, extends(column_process), public :: stratiform_cloud
    type(microphysics), allocatable, private :: rates
    type(water_spread), allocatable, private :: humidity_spread
  contains
    procedure, nopass :: is_on
    procedure :: declare, initialize, step
  end type stratiform_cloud

contains

  logical function is_on(config)
    type(config_type), intent(in) :: config

    is_on = config%text("clouds.scheme") == "le_treut_li"
  end function is_on

  subroutine declare(self, declared)
    class(stratiform_cloud), intent(inout) :: self
    type(declarations), intent(inout) :: declared

    call declare_microphysics(declared%keys)
    call declared%keys%only_if("clouds.scheme=le_treut_li")
    call declared%keys%number("clouds.humidity_spread", "0.45", "0.02 0.6", "", &
                              "relative half-width of total water within a cell, above the boundary layer", former="0.35")
    call declared%keys%number("clouds.surface_humidity_spread", "0.22", "0.02 0.6", "", "the same at the surface", former="0.15")
    call declared%keys%switch("clouds.cover_before_rain", .false., "the cover is that of the air before latent heat and rain act")
    call declared%keys%end_if()
  end subroutine declare

  subroutine initialize(self, world, error)
    class(stratiform_cloud), intent(inout) :: self
    type(world_type), intent(inout) :: world
    type(error_type), intent(inout) :: error

    self%rates = microphysics_of(world%config)
    self%humidity_spread = water_spread(real(world%config%number("clouds.humidity_spread"), wp), &
                                        real(world%config%number("clouds.surface_humidity_spread"), wp), &
                                        world%config%switch("clouds.cover_before_rain"))
  end subroutine initialize

  subroutine step(self, world, columns)
    class(stratiform_cloud), intent(inout) :: self
    type(world_type), intent(inout) :: world
    type(column_block), intent(inout) :: columns
    type(precipitation) :: falling

    call condense_and_precipitate(self%rates, self%humidity_spread, columns%time_step, columns%air, columns%cloud, falling, &
                                  columns%relative_humidity)
    call columns%stratiform%add(falling)
  end subroutine step

  pure subroutine condense_and_precipitate(rates, humidity_spread, time_step, air, cloud, falling, relative_humidity)
    type(microphysics), intent(in) :: rates
    type(water_spread), intent(in) :: humidity_spread
    real(wp), intent(in) :: time_step  !< [s]
    type(air_columns), intent(inout) :: air
    type(cloud_field), intent(inout) :: cloud  !< gains this cloud
    type(precipitation), intent(out) :: falling
    real(wp), intent(out) :: relative_humidity(block_size, most_levels)  !< [1]
    real(wp) :: spread, fraction(block_size)
    integer :: k

    falling%rain = 0
    falling%snow = 0
    do k = 1, air%levels
      spread = humidity_spread%aloft + (humidity_spread%surface - humidity_spread%aloft)*air%sigma(k)**spread_decay
      if (any(falling%rain + falling%snow > 0)) then
        call evaporate(k, time_step, merge(1.0_wp, 1/(1 + spread), rates%rain_saturates), falling, air)
      end if
      call condense(k, spread, merge(fusion, 0.0_wp, rates%freezing_heat), humidity_spread%cover_first, air, fraction, &
                    relative_humidity(:, k))
      if (humidity_spread%cover_first) then
        cloud%fraction(:, k) = max(cloud%fraction(:, k), fraction)
        call precipitate(rates, k, time_step, cloud%fraction(:, k), air, falling)
      else
        call precipitate(rates, k, time_step, fraction, air, falling)
        ! The cover goes with the water that is left. All that condensed in the step would make it grow with the step.
        fraction = min(1.0_wp, sqrt((air%liquid(:, k) + air%ice(:, k)) &
                                    /max(spread*(air%vapour(:, k) + air%liquid(:, k) + air%ice(:, k)), least_water)))
        cloud%fraction(:, k) = cloud%fraction(:, k) + fraction*(1 - cloud%fraction(:, k))
      end if
      if (rates%freezing_heat) call melt_or_freeze(k, time_step, falling, air)
      cloud%liquid(:, k) = cloud%liquid(:, k) + air%liquid(:, k)
      cloud%ice(:, k) = cloud%ice(:, k) + air%ice(:, k)
      if (.not. rates%freezing_heat) call carry_as_liquid(k, air, falling)
    end do
    if (.not. rates%freezing_heat) call freeze_on_landing(time_step, air, falling)
  end subroutine condense_and_precipitate

  pure subroutine carry_as_liquid(k, air, falling)
    integer, intent(in) :: k
    type(air_columns), intent(inout) :: air
    type(precipitation), intent(inout) :: falling

    air%liquid(:, k) = air%liquid(:, k) + air%ice(:, k)
    air%ice(:, k) = 0
    falling%rain = falling%rain + falling%snow
    falling%snow = 0
  end subroutine carry_as_liquid

  !> It snows where the lowest air is below freezing. The surface will need heat to melt that snow, so the budget
  !> closes only if the air gains as much: it is spread evenly over the column.
  pure subroutine freeze_on_landing(time_step, air, falling)
    real(wp), intent(in) :: time_step  !< [s]
    type(air_columns), intent(inout) :: air
    type(precipitation), intent(inout) :: falling
    real(wp) :: warming(block_size)  !< [K]
    integer :: k

    falling%snow = merge(falling%rain, 0.0_wp, air%temperature(:, air%levels) < real(melting_point, wp))
    falling%rain = falling%rain - falling%snow
    warming = falling%snow*(time_step*fusion*air%gravity/air%heat_capacity)/air%surface_pressure
    do k = 1, air%levels
      air%temperature(:, k) = air%temperature(:, k) + warming
    end do
  end subroutine freeze_on_landing

  !> Newton's method for the cloud water that agrees with the temperature which its latent heat brings about.
  pure subroutine condense(k, spread, freezing, cover_first, air, fraction, relative_humidity)
    integer, intent(in) :: k
    real(wp), intent(in) :: spread
    real(wp), intent(in) :: freezing  !< the heat that new ice releases beyond that of liquid [J kg-1]
    logical, intent(in) :: cover_first  !< keeps the cover that the air has with its cloud evaporated
    type(air_columns), intent(inout) :: air
    real(wp), intent(out) :: fraction(block_size), relative_humidity(block_size)
    integer, parameter :: iterations = 3
    real(wp), parameter :: converged = 0.01_wp  !< a smaller correction leaves an error of the order of rounding [K]
    real(wp), dimension(block_size) :: total, half_width, per_width, share, warming, released, water, guess, saturation, slope
    integer :: iteration

    total = air%vapour(:, k) + air%liquid(:, k) + air%ice(:, k)
    half_width = max(spread*total, least_water)
    per_width = 0.5_wp/half_width
    share = liquid_share(air%temperature(:, k))
    warming = (vaporisation + (1 - share)*freezing)*(1/air%heat_capacity)
    released = (vaporisation*air%liquid(:, k) + (vaporisation + fusion)*air%ice(:, k))*(1/air%heat_capacity)
    water = merge(0.0_wp, air%liquid(:, k) + air%ice(:, k), cover_first)
    do iteration = 1, iterations
      guess = water
      call saturation_ratio(air%temperature(:, k) + (warming*water - released), share, air%ratio_per_pascal(:, k), &
                            saturation, slope)
      if (iteration == 1 .or. .not. cover_first) fraction = min(1.0_wp, max(0.0_wp, 0.5_wp + (total - saturation)*per_width))
      ! The cloudy part of the cell holds its mean water, less saturation.
      water = fraction*(total + half_width*(1 - fraction) - saturation + warming*slope*water)/(1 + fraction*warming*slope)
      water = max(0.0_wp, min(water, total))
      if (iteration > 1 .and. count(warming*abs(water - guess) > converged) == 0) exit
    end do
    air%temperature(:, k) = air%temperature(:, k) + (warming*water - released)
    air%vapour(:, k) = total - water
    air%liquid(:, k) = share*water
    air%ice(:, k) = water - air%liquid(:, k)
    relative_humidity = air%vapour(:, k)/saturation
  end subroutine condense

  !> Eqs. 3 and 4 of Charnay et al. (2013), stepped backward: a steady cloud's water then does not depend on the step.
  pure subroutine precipitate(rates, k, time_step, fraction, air, falling)
    type(microphysics), intent(in) :: rates
    integer, intent(in) :: k
    real(wp), intent(in) :: time_step
    real(wp), intent(in) :: fraction(block_size)
    type(air_columns), intent(inout) :: air
    type(precipitation), intent(inout) :: falling
    real(wp), parameter :: least_fraction = 1.0e-10_wp  !< avoids 0/0
    real(wp), dimension(block_size) :: liquid, ice

    liquid = air%liquid(:, k)*2/(1 + sqrt(1 + 4*time_step*rates%coalescence*air%density(:, k)*air%liquid(:, k) &
                                          /max(fraction, least_fraction)))
    ice = air%ice(:, k)*(air%depth(:, k)/(air%depth(:, k) + time_step*rates%fall_speed))
    falling%rain = falling%rain + (air%liquid(:, k) - liquid)*air%mass(:, k)*(1/time_step)
    falling%snow = falling%snow + (air%ice(:, k) - ice)*air%mass(:, k)*(1/time_step)
    air%liquid(:, k) = liquid
    air%ice(:, k) = ice
  end subroutine precipitate
end module ec_stratiform_cloud
