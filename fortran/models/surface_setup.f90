!> The surface as the configuration asks for it, and its place in a restart, for either atmosphere.
module ec_surface_setup
  use ec_kinds, only: wp, dp
  use ec_albedo, only: albedo_settings
  use ec_config, only: config_type
  use ec_errors, only: error_type
  use ec_exchange, only: sea_exchange
  use ec_field_set, only: field_set
  use ec_surface, only: surface_type
  implicit none (type, external)
  private
  public :: set_up_surface, save_surface, restore_surface

contains

  !> All but the land and the frost.
  subroutine set_up_surface(config, temperature, sea, surface)
    type(config_type), intent(in) :: config
    real(dp), intent(in) :: temperature(:, :)  !< [K]
    type(sea_exchange), intent(inout) :: sea
    type(surface_type), intent(out) :: surface

    surface%albedos = albedo_settings(ocean=config%number("surface.ocean_albedo"), ice=config%number("surface.ice_albedo"), &
                                      snow=config%number("surface.snow_albedo"))
    associate (melting => [config%number("surface.melting_ice_albedo"), config%number("surface.melting_snow_albedo")])
      if (any(melting > 0)) surface%melting = surface%albedos
      if (melting(1) > 0) surface%melting%ice = melting(1)
      if (melting(2) > 0) surface%melting%snow = melting(2)
    end associate
    surface%ocean_roughness = real(config%number("surface.ocean_roughness"), wp)
    surface%ice_roughness = real(config%number("surface.ice_roughness"), wp)
    surface%neutral_exchange = config%switch("surface.neutral_exchange")
    surface%ice_temperature = temperature
    surface%ice_fraction = sea%ice_fraction
    call surface%follow_sea(sea)
  end subroutine set_up_surface

  subroutine save_surface(surface, set)
    type(surface_type), intent(in) :: surface
    type(field_set), intent(inout) :: set

    call set%put("ice_skin_temperature", surface%ice_temperature)
    if (allocated(surface%land)) call surface%land%save(set)
    if (.not. allocated(surface%frost)) return
    call set%put("sea_frost", surface%frost%mass)
    if (allocated(surface%land)) call set%put("land_frost", surface%land%frost%mass)
  end subroutine save_surface

  !> After the sea has been restored.
  subroutine restore_surface(set, sea, surface, error)
    type(field_set), intent(in) :: set
    type(sea_exchange), intent(inout) :: sea
    type(surface_type), intent(inout) :: surface
    type(error_type), intent(inout) :: error

    call set%get("ice_skin_temperature", surface%ice_temperature, error)
    if (allocated(surface%land)) call surface%land%restore(set, error)
    surface%ice_fraction = sea%ice_fraction
    call surface%follow_sea(sea)
    if (.not. allocated(surface%frost) .or. set%find("sea_frost") == 0) return
    call set%get("sea_frost", surface%frost%mass, error)
    if (allocated(surface%land)) call set%get("land_frost", surface%land%frost%mass, error)
  end subroutine restore_surface
end module ec_surface_setup
