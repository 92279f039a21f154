!> Layer cloud from a cell's humidity, with its rain and its falling ice.
!>
!> The cloud fraction b is that of Sundqvist et al. (1989): the cell's vapour is q* (1 - spread (1 - b)**2). The water in the
!> cloud is what moist-adiabatic lifting through a depth proportional to b condenses, and any excess once b is 1.
!> Condensation and precipitation are solved together, so that a steady cloud does not depend on the step.
module ec_layer_cloud
  use ec_kinds, only: wp, dp, block_size
  use ec_air_columns, only: air_columns, cloud_field, precipitation, shaded_area, most_levels
  use ec_column_process, only: column_process, column_block
  use ec_config, only: config_type
  use ec_constants, only: melting_point
  use ec_errors, only: error_type
  use ec_microphysics, only: melt_or_freeze, evaporate, droplet_factor, vaporisation, fusion
  use ec_saturation, only: saturation_ratio, supercooled_share
  use ec_world, only: world_type, declarations
  implicit none (type, external)
  private
  public :: form_layer_cloud, layer_cloud_settings_of

  real(wp), parameter :: least_water = 1.0e-15_wp  !< avoids 0/0 [kg kg-1]

  type, public :: layer_cloud_settings
    real(wp) :: spread_aloft, spread_low  !< one less the relative humidity at which cloud appears [1]
    real(wp) :: liquid_lift, ice_lift  !< in scale heights [1]
    real(wp) :: coalescence            !< liquid is lost at this rate times density times its square [m3 kg-1 s-1]
    real(wp) :: fall_speed             !< of ice, in air of 1 kg/m3 [m s-1]
    real(wp) :: decorrelation          !< in scale heights [1]
  end type layer_cloud_settings

  type, extends(column_process), public :: layer_cloud
    type(layer_cloud_settings), allocatable, private :: settings
  contains
    procedure, nopass :: is_on
    procedure :: declare, initialize, step
  end type layer_cloud

contains

  logical function is_on(config)
    type(config_type), intent(in) :: config

    is_on = config%text("clouds.scheme") == "sundqvist"
  end function is_on

  subroutine declare(self, declared)
    class(layer_cloud), intent(inout) :: self
    type(declarations), intent(inout) :: declared

    associate (keys => declared%keys)
      call keys%choice("clouds.scheme", "sundqvist le_treut_li", "layer cloud; the first has falling ice and stratocumulus", &
                       former="le_treut_li")
      call keys%only_if("clouds.scheme=sundqvist")
      call keys%number("clouds.critical_humidity", "0.64", "0.3 0.98", "", "relative humidity at which cloud appears aloft")
      call keys%number("clouds.low_critical_humidity", "0.53", "0.3 0.98", "", "the same at the top of the boundary layer")
      call keys%number("clouds.liquid_lift", "0.012", "0.002 0.1", "scale heights", &
                       "an overcast layer holds the liquid that so much ascent condenses")
      call keys%number("clouds.ice_lift", "0.045", "0.002 0.1", "scale heights", "the same for ice")
      call keys%number("clouds.coalescence", "1.15", "0.1 10", "m3 kg-1 s-1", "rate at which droplets of 12 um form rain")
      call keys%number("clouds.ice_fall_speed", "0.95", "0.05 1.5", "m s-1", "of crystals of 35 um, in air of 1 kg/m3")
      call keys%end_if()
    end associate
  end subroutine declare

  !> Crystals fall faster with their size as in Charnay et al. (2013, eq. 5), and with the root of gravity over density.
  pure function layer_cloud_settings_of(config) result(settings)
    type(config_type), intent(in) :: config
    type(layer_cloud_settings) :: settings
    real(dp), parameter :: crystal = 35, earth_gravity = 9.81_dp  !< that the key is for [um], [m s-2]

    settings%spread_aloft = real(1 - config%number("clouds.critical_humidity"), wp)
    settings%spread_low = real(1 - config%number("clouds.low_critical_humidity"), wp)
    settings%liquid_lift = real(config%number("clouds.liquid_lift"), wp)
    settings%ice_lift = real(config%number("clouds.ice_lift"), wp)
    settings%coalescence = real(config%number("clouds.coalescence")*droplet_factor(config), wp)
    settings%fall_speed = real(config%number("clouds.ice_fall_speed")*(config%number("clouds.ice_radius_um")/crystal)**0.31_dp &
                               *sqrt(config%number("planet.gravity")/earth_gravity), wp)
    settings%decorrelation = real(config%number("clouds.decorrelation_depth"), wp)
  end function layer_cloud_settings_of

  subroutine initialize(self, world, error)
    class(layer_cloud), intent(inout) :: self
    type(world_type), intent(inout) :: world
    type(error_type), intent(inout) :: error

    self%settings = layer_cloud_settings_of(world%config)
  end subroutine initialize

  subroutine step(self, world, columns)
    class(layer_cloud), intent(inout) :: self
    type(world_type), intent(inout) :: world
    type(column_block), intent(inout) :: columns
    type(precipitation) :: falling

    call form_layer_cloud(self%settings, columns%time_step, columns%air, columns%cloud, falling, columns%relative_humidity)
    call columns%stratiform%add(falling)
  end subroutine step

  pure subroutine form_layer_cloud(settings, time_step, air, cloud, falling, relative_humidity)
    type(layer_cloud_settings), intent(in) :: settings
    real(wp), intent(in) :: time_step  !< [s]
    type(air_columns), intent(inout) :: air
    type(cloud_field), intent(inout) :: cloud  !< gains this cloud
    type(precipitation), intent(out) :: falling
    real(wp), intent(out) :: relative_humidity(block_size, most_levels)  !< [1]
    real(wp), parameter :: dampest = 0.6_wp  !< the relative humidity up to which precipitation evaporates [1]
    real(wp) :: crystals(block_size)  !< that fall out of a layer [kg m-2 s-1]
    real(wp), dimension(block_size) :: fraction, liquid, unmelted
    integer :: k

    falling = precipitation(0, 0)
    crystals = 0
    do k = 1, air%levels
      unmelted = merge(crystals, 0.0_wp, air%temperature(:, k) < real(melting_point, wp))
      falling%snow = falling%snow + (crystals - unmelted)
      air%ice(:, k) = air%ice(:, k) + time_step*unmelted*air%inverse_mass(:, k)
      if (count(falling%rain + falling%snow > 0) > 0) call evaporate(k, time_step, dampest, falling, air)
      liquid = supercooled_share(air%temperature(:, k))
      call condense(settings, k, time_step, liquid, air, fraction, falling, crystals, relative_humidity(:, k))
      call melt_or_freeze(k, time_step, falling, air)
      call cloud%add(k, shaded_area(fraction, (air%edge(k) - air%edge(k - 1))/(air%sigma(k)*settings%decorrelation)), &
                     air%liquid(:, k) + air%ice(:, k), liquid)
    end do
    falling%snow = falling%snow + crystals
  end subroutine form_layer_cloud

  !> One less the critical humidity. Turbulence narrows it toward the surface.
  pure real(wp) function humidity_spread(settings, sigma) result(spread)
    type(layer_cloud_settings), intent(in) :: settings
    real(wp), intent(in) :: sigma
    real(wp), parameter :: low = 0.85_wp      !< the sigma of `spread_low` [1]
    real(wp), parameter :: at_surface = 0.4_wp  !< over that [1]

    spread = settings%spread_aloft + (settings%spread_low - settings%spread_aloft)*min(1.0_wp, sigma/low)**3
    spread = spread*(1 - (1 - at_surface)*max(0.0_wp, (sigma - low)/(1 - low)))
  end function humidity_spread

  !> Finds the cloud that is left after a step's precipitation, and that agrees with the heat of all that has condensed.
  pure subroutine condense(settings, k, time_step, liquid, air, fraction, falling, crystals, relative_humidity)
    type(layer_cloud_settings), intent(in) :: settings
    integer, intent(in) :: k
    real(wp), intent(in) :: time_step
    real(wp), intent(in) :: liquid(block_size)  !< share of the condensate [1]
    type(air_columns), intent(inout) :: air
    real(wp), intent(out) :: fraction(block_size), crystals(block_size), relative_humidity(block_size)
    type(precipitation), intent(inout) :: falling
    integer, parameter :: iterations = 3
    real(wp), parameter :: aggregation = 8.0e-4_wp  !< of ice to snow, at the melting point [s-1]
    real(wp), parameter :: sticky = 30              !< this far below it, half as fast [K]
    real(wp), dimension(block_size) :: total, warming, released, saturation, slope, feedback, width, full, surplus, &
                                       fallen, snowed, rained, kept, condensed, steepness, in_cloud
    integer :: iteration

    total = air%vapour(:, k) + air%liquid(:, k) + air%ice(:, k)
    warming = (vaporisation + (1 - liquid)*fusion)*(1/air%heat_capacity)
    released = (vaporisation*air%liquid(:, k) + (vaporisation + fusion)*air%ice(:, k))*(1/air%heat_capacity)
    call saturation_ratio(air%temperature(:, k), liquid, air%ratio_per_pascal(:, k), saturation, slope)
    feedback = 1 + warming*slope
    width = humidity_spread(settings, air%sigma(k))*saturation + least_water
    full = (settings%ice_lift + liquid*(settings%liquid_lift - settings%ice_lift)) &
           *(slope*air%temperature(:, k)*(air%gas_constant/air%heat_capacity) - saturation)/feedback + least_water
    surplus = total - (saturation - slope*released) + width  ! beyond the onset of cloud, were nothing condensed

    ! Over the step, each for a unit of the condensate that is left.
    fallen = (1 - liquid)*(time_step*settings%fall_speed)*sqrt(air%density(:, k))*air%inverse_mass(:, k)
    snowed = (1 - liquid)*(time_step*aggregation)/(1 + ((air%temperature(:, k) - real(melting_point, wp))*(1/sticky))**2)
    rained = (time_step*settings%coalescence)*air%density(:, k)*liquid**2  ! and for a unit of the water in the cloud
    surplus = max(0.0_wp, surplus)
    fraction = min(1.0_wp, surplus/(2*width))
    do iteration = 1, merge(iterations, 0, count(surplus > 0) > 0)  ! surplus = width b (2 - b) + feedback full b**2 (1 + losses)
      steepness = feedback*full*(1 + fallen + snowed + rained*full*fraction) - width
      fraction = min(1.0_wp, surplus/(width + sqrt(max(0.0_wp, width**2 + steepness*surplus))))
    end do
    condensed = min(total, max(0.0_wp, surplus - width*fraction*(2 - fraction))/feedback)
    kept = 1 + fallen + snowed
    in_cloud = 2*condensed/(kept*fraction + sqrt((kept*fraction)**2 + 4*rained*fraction*condensed) + least_water)
    rained = rained*in_cloud
    kept = condensed/(kept + rained)

    associate (per_time => air%mass(:, k)*(1/time_step)*kept)
      crystals = per_time*fallen
      falling%snow = falling%snow + per_time*snowed
      falling%rain = falling%rain + per_time*rained
    end associate
    air%vapour(:, k) = total - condensed
    air%liquid(:, k) = liquid*kept
    air%ice(:, k) = kept - air%liquid(:, k)
    warming = (vaporisation*condensed + fusion*(air%ice(:, k) + kept*(fallen + snowed)))*(1/air%heat_capacity) - released
    air%temperature(:, k) = air%temperature(:, k) + warming
    relative_humidity = air%vapour(:, k)/max(saturation + slope*warming, saturation/2)
  end subroutine condense
end module ec_layer_cloud
