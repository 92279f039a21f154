!> Radiation as the configuration asks for it, for any of the atmospheres.
module ec_radiation_setup
  use ec_kinds, only: wp
  use ec_config, only: config_type
  use ec_constants, only: micrometre
  use ec_errors, only: error_type
  use ec_field_set, only: field_set
  use ec_netcdf_file, only: read_fields
  use ec_ozone, only: ozone_fractions
  use ec_planet, only: planet_type, read_spectrum
  use ec_radiation, only: radiation_type, radiation_settings
  use ec_sigma_levels, only: sigma_levels
  use ec_text, only: string_list
  implicit none (type, external)
  private
  public :: set_up_radiation, ozone_by_level, cloud_path_factor

contains

  subroutine set_up_radiation(config, planet, tables_path, radiation, warnings, error)
    type(config_type), intent(in) :: config
    type(planet_type), intent(in) :: planet
    character(len=*), intent(in) :: tables_path
    type(radiation_type), intent(inout) :: radiation
    type(string_list), intent(inout) :: warnings
    type(error_type), intent(inout) :: error
    type(radiation_settings) :: settings
    type(field_set) :: tables
    character(len=:), allocatable :: warning

    settings%star_temperature = config%number("star.temperature_k")
    settings%liquid_radius = config%number("clouds.liquid_radius_um")*micrometre
    settings%ice_radius = config%number("clouds.ice_radius_um")*micrometre
    settings%co2_continuum_scale = config%number("radiation.co2_continuum_scale")
    if (.not. config%is_default("star.spectrum_file")) then
      call read_spectrum(config%text("star.spectrum_file"), settings%spectrum_wavelength, settings%spectrum_flux, error)
    end if
    call read_fields(tables_path, tables, error)
    if (.not. error%failed()) call radiation%initialize(tables, settings, error)
    if (error%failed()) return
    call radiation%set_gases(planet%air, planet%gravity, planet%surface_pressure(), warning)
    call warnings%add(warning)
  end subroutine set_up_radiation

  !> Mole fractions [1].
  pure function ozone_by_level(config, planet, levels) result(ozone)
    type(config_type), intent(in) :: config
    type(planet_type), intent(in) :: planet
    type(sigma_levels), intent(in) :: levels
    real(wp) :: ozone(levels%count)

    ozone = real(ozone_fractions(levels%half*planet%surface_pressure(), planet%gravity, planet%air%molar_mass), wp)
    if (.not. config%switch("atmosphere.ozone")) ozone = 0
  end function ozone_by_level

  !> On the water that radiation sees; 0 hides the clouds [1].
  pure real(wp) function cloud_path_factor(config)
    type(config_type), intent(in) :: config

    cloud_path_factor = merge(real(config%number("clouds.inhomogeneity"), wp), 0.0_wp, config%switch("clouds.enabled"))
  end function cloud_path_factor
end module ec_radiation_setup
