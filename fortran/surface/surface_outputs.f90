!> The output variables of the surface: its temperature, its fluxes, and the water on land.
module ec_surface_outputs
  use ec_kinds, only: block_size
  use ec_constants, only: percent
  use ec_output_list, only: output_list, over_land
  use ec_surface, only: surface_type
  use ec_tiles, only: surface_forcing, surface_response
  use ec_time_means, only: time_means
  implicit none (type, external)
  private

  !> Their slots.
  type, public :: surface_outputs
    integer, private :: ts, tas, rlds, rlus, hfss, hfls, evspsbl, tauu, tauv, snw, mrso, mrro, snow_discharge, open_water
  contains
    procedure :: declare, omit_absent, slots, add
  end type surface_outputs

contains

  pure subroutine declare(self, outputs)
    class(surface_outputs), intent(inout) :: self
    type(output_list), intent(inout) :: outputs

    call outputs%map(self%ts, "ts", "K", "surface temperature", "surface_temperature")
    call outputs%map(self%tas, "tas", "K", "air temperature at 2 m", "air_temperature")
    call outputs%map(self%rlds, "rlds", "W m-2", "longwave reaching the surface", "surface_downwelling_longwave_flux_in_air")
    call outputs%map(self%rlus, "rlus", "W m-2", "longwave from the surface", "surface_upwelling_longwave_flux_in_air")
    call outputs%map(self%hfss, "hfss", "W m-2", "sensible heat flux", "surface_upward_sensible_heat_flux")
    call outputs%map(self%hfls, "hfls", "W m-2", "latent heat flux", "surface_upward_latent_heat_flux")
    call outputs%map(self%evspsbl, "evspsbl", "kg m-2 s-1", "evaporation and sublimation", "water_evapotranspiration_flux")
    call outputs%map(self%tauu, "tauu", "Pa", "eastward wind stress", "surface_downward_eastward_stress")
    call outputs%map(self%tauv, "tauv", "Pa", "northward wind stress", "surface_downward_northward_stress")
    call outputs%map(self%snw, "snw", "kg m-2", "snow where there is land, else 0", "surface_snow_amount", over_land)
    call outputs%map(self%mrso, "mrso", "kg m-2", "soil water where there is land, else 0", "mass_content_of_water_in_soil", &
                     over_land)
    call outputs%map(self%mrro, "mrro", "kg m-2 s-1", "water that leaves the land, per area of land", "runoff_flux", over_land)
    call outputs%map(self%snow_discharge, "snow_discharge", "kg m-2 s-1", &
                     "snow above 3000 kg m-2 that goes to the sea, per area of land", weight=over_land)
    call outputs%map(self%open_water, "open_water", "%", "cover of a frozen world by its meltwater")
  end subroutine declare

  pure subroutine omit_absent(self, surface, outputs)
    class(surface_outputs), intent(in) :: self
    type(surface_type), intent(in) :: surface
    type(output_list), intent(inout) :: outputs

    if (.not. allocated(surface%land)) then
      call outputs%maps%omit([self%snw, self%mrso, self%mrro, self%snow_discharge, self%open_water])
    else if (.not. surface%land%settings%frozen_world) then
      call outputs%maps%omit([self%open_water])
    end if
  end subroutine omit_absent

  pure function slots(self)
    class(surface_outputs), intent(in) :: self
    integer, allocatable :: slots(:)

    slots = [self%ts, self%tas, self%rlds, self%rlus, self%hfss, self%hfls, self%evspsbl, self%tauu, self%tauv, self%snw, &
             self%mrso, self%mrro, self%snow_discharge, self%open_water]
  end function slots

  !> One step of the block that starts at longitude `first` in latitude `row`, to means on the surface's grid.
  pure subroutine add(self, surface, forcing, response, first, row, block, means)
    class(surface_outputs), intent(in) :: self
    type(surface_type), intent(in) :: surface
    type(surface_forcing), intent(in) :: forcing
    type(surface_response), intent(in) :: response
    integer, intent(in) :: first, row, block
    type(time_means), intent(inout) :: means
    integer :: last

    call means%add_map(block, self%ts, response%temperature)
    call means%add_map(block, self%tas, response%screen_temperature)
    call means%add_map(block, self%rlds, forcing%longwave_down)
    call means%add_map(block, self%rlus, response%emission)
    call means%add_map(block, self%hfss, response%flux%heat)
    call means%add_map(block, self%hfls, response%latent_heat)
    call means%add_map(block, self%evspsbl, response%flux%vapour)
    call means%add_map(block, self%tauu, -response%flux%u)
    call means%add_map(block, self%tauv, -response%flux%v)
    if (.not. allocated(surface%land)) return
    last = first + block_size - 1
    associate (land => surface%land, share => surface%land%fraction(first:last, row))
      call means%add_map(block, self%snw, share*land%snow(first:last, row))
      call means%add_map(block, self%mrso, share*land%water(first:last, row))
      call means%add_map(block, self%mrro, share*response%runoff)
      call means%add_map(block, self%snow_discharge, share*response%discharge)
      if (land%settings%frozen_world) call means%add_map(block, self%open_water, percent*land%open_water(first, row))
    end associate
  end subroutine add
end module ec_surface_outputs
