!> What every kind of surface in a cell receives, and the sum of what they give back.
module ec_tiles
  use ec_kinds, only: wp, dp, block_size
  use ec_bulk_fluxes, only: bulk_exchange
  use ec_constants, only: stefan_boltzmann
  use ec_surface_layer, only: lowest_air, precipitation, turbulent_fluxes
  implicit none (type, external)
  private
  public :: radiate

  !> What comes down on the surface.
  type, public :: surface_forcing
    real(wp) :: absorbed_shortwave(block_size)  !< cell mean [W m-2]
    real(wp) :: longwave_down(block_size)       !< [W m-2]
    type(precipitation) :: falling
    ! Only where CO2 condenses.
    real(wp) :: frost_point(block_size)  !< [K]
    real(wp) :: co2_snow(block_size)     !< over the step [kg m-2]
    real(wp) :: co2_supply(block_size)   !< the most that may condense in the step [kg m-2]
  end type surface_forcing

  !> Cell means over one step.
  type, public :: surface_response
    type(turbulent_fluxes) :: flux
    real(wp) :: emission(block_size)            !< with the longwave that frost reflects [W m-2]
    real(wp) :: latent_heat(block_size)         !< upward [W m-2]
    real(wp) :: temperature(block_size)         !< [K]
    real(wp) :: screen_temperature(block_size)  !< of the air at 2 m [K]
    real(wp) :: runoff(block_size)              !< of water, per area of land [kg m-2 s-1]
    real(wp) :: discharge(block_size)           !< of snow, per area of land [kg m-2 s-1]
  contains
    procedure :: add_tile
  end type surface_response

contains

  !> The longwave that leaves a grey surface, with what it reflects.
  pure subroutine radiate(emissivity, temperature, forcing, emission, slope)
    real(dp), intent(in) :: emissivity(block_size), temperature(block_size)  !< [1], [K]
    type(surface_forcing), intent(in) :: forcing
    real(dp), intent(out) :: emission(block_size), slope(block_size)         !< [W m-2], [W m-2 K-1]

    emission = emissivity*stefan_boltzmann*temperature**4 + (1 - emissivity)*forcing%longwave_down
    slope = emissivity*4*stefan_boltzmann*temperature**3
  end subroutine radiate

  pure subroutine add_tile(self, share, air, bulk, temperature, emission, latent_heat)
    class(surface_response), intent(inout) :: self
    real(wp), intent(in) :: share(block_size)        !< of the cell [1]
    type(lowest_air), intent(in) :: air
    type(bulk_exchange), intent(in) :: bulk
    real(wp), intent(in) :: temperature(block_size)  !< [K]
    real(wp), intent(in) :: emission(block_size), latent_heat(block_size)  !< [W m-2]

    self%flux%heat = self%flux%heat + share*bulk%flux%heat
    self%flux%vapour = self%flux%vapour + share*bulk%flux%vapour
    self%flux%u = self%flux%u + share*bulk%flux%u
    self%flux%v = self%flux%v + share*bulk%flux%v
    self%emission = self%emission + share*emission
    self%latent_heat = self%latent_heat + share*latent_heat
    self%temperature = self%temperature + share*temperature
    self%screen_temperature = self%screen_temperature &
                              + share*(temperature + bulk%screen_weight*(air%temperature - temperature))
  end subroutine add_tile
end module ec_tiles
