!> The output variables of humidity, cloud and precipitation, for either atmosphere.
module ec_water_outputs
  use ec_kinds, only: wp, block_size, most_levels
  use ec_air_columns, only: air_columns, cloud_field, precipitation
  use ec_constants, only: percent
  use ec_output_list, only: output_list
  use ec_time_means, only: time_means
  implicit none (type, external)
  private

  !> Their slots.
  type, public :: water_outputs
    integer, private :: pr, prc, prsn, prw, clwvi, clivi, hus, hur, cl, clw, cli
  contains
    procedure :: declare, add
  end type water_outputs

contains

  pure subroutine declare(self, outputs)
    class(water_outputs), intent(inout) :: self
    type(output_list), intent(inout) :: outputs

    call outputs%map(self%pr, "pr", "kg m-2 s-1", "rain and snow", "precipitation_flux")
    call outputs%map(self%prc, "prc", "kg m-2 s-1", "convective rain and snow", "convective_precipitation_flux")
    call outputs%map(self%prsn, "prsn", "kg m-2 s-1", "snow", "snowfall_flux")
    call outputs%map(self%prw, "prw", "kg m-2", "water vapour path", "atmosphere_mass_content_of_water_vapor")
    call outputs%map(self%clwvi, "clwvi", "kg m-2", "cloud water path, liquid and ice", &
                     "atmosphere_mass_content_of_cloud_condensed_water")
    call outputs%map(self%clivi, "clivi", "kg m-2", "cloud ice path", "atmosphere_mass_content_of_cloud_ice")
    call outputs%profile(self%hus, "hus", "1", "specific humidity", "specific_humidity")
    call outputs%profile(self%hur, "hur", "%", "relative humidity, over ice in cold air", "relative_humidity")
    call outputs%profile(self%cl, "cl", "%", "cloud fraction", "cloud_area_fraction_in_atmosphere_layer")
    call outputs%profile(self%clw, "clw", "kg kg-1", "cloud liquid", "mass_fraction_of_cloud_liquid_water_in_air")
    call outputs%profile(self%cli, "cli", "kg kg-1", "cloud ice", "mass_fraction_of_cloud_ice_in_air")
  end subroutine declare

  pure subroutine add(self, air, cloud, relative_humidity, convective, falling, block, means)
    class(water_outputs), intent(in) :: self
    type(air_columns), intent(in) :: air
    type(cloud_field), intent(in) :: cloud
    real(wp), intent(in) :: relative_humidity(block_size, most_levels)  !< [1]
    type(precipitation), intent(in) :: convective, falling              !< the second includes the first
    integer, intent(in) :: block
    type(time_means), intent(inout) :: means
    real(wp) :: specific_humidity(block_size, most_levels), ice_path(block_size)

    if (means%sampling) then
      specific_humidity(:, :air%levels) = air%vapour(:, :air%levels)/(1 + air%vapour(:, :air%levels))
      call means%add_profile(block, self%hus, specific_humidity)
      call means%add_profile(block, self%hur, relative_humidity, real(percent, wp))
      call means%add_profile(block, self%cl, cloud%fraction, real(percent, wp))
      call means%add_profile(block, self%clw, cloud%liquid)
      call means%add_profile(block, self%cli, cloud%ice)
    end if
    ice_path = air%column_total(cloud%ice)
    call means%add_map(block, self%prw, air%column_total(air%vapour))
    call means%add_map(block, self%clwvi, air%column_total(cloud%liquid) + ice_path)
    call means%add_map(block, self%clivi, ice_path)
    call means%add_map(block, self%pr, falling%rain + falling%snow)
    call means%add_map(block, self%prc, convective%rain + convective%snow)
    call means%add_map(block, self%prsn, falling%snow)
  end subroutine add
end module ec_water_outputs
