!> Every output variable, declared once, with its CMIP name and unit where it has one.
!> Each constant is its variable's place in the table below it.
module ec_output_variables
  implicit none (type, external)
  private

  integer, parameter, public :: over_sea = -1, over_land = -2  !< weights
  integer, parameter, public :: with_land = 1, with_currents = 2, with_condensation = 3, with_meltwater = 4, &
                                with_lower_layer = 5, with_drift = 6, with_deep_ocean = 7  !< needs

  type, public :: variable
    character(len=24) :: name
    character(len=16) :: units
    character(len=56) :: standard_name  !< CF's, or blank
    character(len=80) :: long_name
    integer :: weight = 0  !< a map or an area that weights every mean of this one; its sums hold the product of the two
    integer :: needs = 0   !< the part without which a run does not have it
  end type variable

  !> A run with dynamics alone has only the first of the maps and of the profiles.
  integer, parameter, public :: dry_maps = 1, dry_profiles = 6

  integer, parameter, public :: ps = 1, ts = 2, tas = 3, tos = 4, pr = 5, prc = 6, prsn = 7, evspsbl = 8, prw = 9, &
                                clwvi = 10, clivi = 11, clt = 12, rsdt = 13, rsut = 14, rlut = 15, rsutcs = 16, &
                                rlutcs = 17, rsds = 18, rsus = 19, rlds = 20, rlus = 21, hfss = 22, hfls = 23, &
                                tauu = 24, tauv = 25, siconc = 26, sithick = 27, sisnmass = 28, snw = 29, mrso = 30, &
                                mrro = 31, snow_discharge = 32, tos_lower = 33, ocean_convergence = 34, co2ice = 35, &
                                co2ice_gain = 36, co2_cloud_path = 37, open_water = 38, siu = 39, siv = 40
  type(variable), parameter, public :: map_variables(*) = [ &
    variable("ps", "Pa", "surface_air_pressure", "surface pressure of dry air"), &
    variable("ts", "K", "surface_temperature", "surface temperature"), &
    variable("tas", "K", "air_temperature", "air temperature at 2 m"), &
    variable("tos", "degC", "sea_surface_temperature", "temperature of the mixed layer where there is sea, else 0", over_sea), &
    variable("pr", "kg m-2 s-1", "precipitation_flux", "rain and snow"), &
    variable("prc", "kg m-2 s-1", "convective_precipitation_flux", "convective rain and snow"), &
    variable("prsn", "kg m-2 s-1", "snowfall_flux", "snow"), &
    variable("evspsbl", "kg m-2 s-1", "water_evapotranspiration_flux", "evaporation and sublimation"), &
    variable("prw", "kg m-2", "atmosphere_mass_content_of_water_vapor", "water vapour path"), &
    variable("clwvi", "kg m-2", "atmosphere_mass_content_of_cloud_condensed_water", &
             "cloud water path, liquid and ice"), &
    variable("clivi", "kg m-2", "atmosphere_mass_content_of_cloud_ice", "cloud ice path"), &
    variable("clt", "%", "cloud_area_fraction", "cloud cover that radiation sees"), &
    variable("rsdt", "W m-2", "toa_incoming_shortwave_flux", "sunlight at the top"), &
    variable("rsut", "W m-2", "toa_outgoing_shortwave_flux", "reflected sunlight"), &
    variable("rlut", "W m-2", "toa_outgoing_longwave_flux", "outgoing longwave"), &
    variable("rsutcs", "W m-2", "toa_outgoing_shortwave_flux_assuming_clear_sky", &
             "reflected sunlight without clouds"), &
    variable("rlutcs", "W m-2", "toa_outgoing_longwave_flux_assuming_clear_sky", "outgoing longwave without clouds"), &
    variable("rsds", "W m-2", "surface_downwelling_shortwave_flux_in_air", "sunlight reaching the surface"), &
    variable("rsus", "W m-2", "surface_upwelling_shortwave_flux_in_air", "sunlight reflected by the surface"), &
    variable("rlds", "W m-2", "surface_downwelling_longwave_flux_in_air", "longwave reaching the surface"), &
    variable("rlus", "W m-2", "surface_upwelling_longwave_flux_in_air", "longwave from the surface"), &
    variable("hfss", "W m-2", "surface_upward_sensible_heat_flux", "sensible heat flux"), &
    variable("hfls", "W m-2", "surface_upward_latent_heat_flux", "latent heat flux"), &
    variable("tauu", "Pa", "surface_downward_eastward_stress", "eastward wind stress"), &
    variable("tauv", "Pa", "surface_downward_northward_stress", "northward wind stress"), &
    variable("siconc", "%", "sea_ice_area_fraction", "ice cover of the sea where there is sea, else 0", over_sea), &
    variable("sithick", "m", "sea_ice_thickness", "thickness where there is ice, else 0", siconc), &
    variable("sisnmass", "kg m-2", "surface_snow_amount", "snow where there is ice, else 0", siconc), &
    variable("snw", "kg m-2", "surface_snow_amount", "snow where there is land, else 0", over_land, with_land), &
    variable("mrso", "kg m-2", "mass_content_of_water_in_soil", "soil water where there is land, else 0", over_land, with_land), &
    variable("mrro", "kg m-2 s-1", "runoff_flux", "water that leaves the land, per area of land", over_land, with_land), &
    variable("snow_discharge", "kg m-2 s-1", "", "snow above 3000 kg m-2 that goes to the sea, per area of land", over_land, &
             with_land), &
    variable("tos_lower", "degC", "", "temperature of the ocean's lower layer where there is sea, else 0", over_sea, &
             with_lower_layer), &
    variable("ocean_convergence", "W m-2", "", "heat that the ocean brings, per area of the cell", needs=with_currents), &
    variable("co2ice", "kg m-2", "", "CO2 frost", needs=with_condensation), &
    variable("co2ice_gain", "kg m-2 s-1", "", "CO2 that condenses or falls on the surface, less what sublimes", &
             needs=with_condensation), &
    variable("co2_cloud_path", "kg m-2", "", "CO2 ice in the air", needs=with_condensation), &
    variable("open_water", "%", "", "cover of a frozen world by its meltwater", needs=with_meltwater), &
    variable("siu", "m s-1", "sea_ice_x_velocity", "eastward drift where there is ice, else 0", siconc, with_drift), &
    variable("siv", "m s-1", "sea_ice_y_velocity", "northward drift where there is ice, else 0", siconc, with_drift)]

  integer, parameter, public :: ta = 1, ua = 2, va = 3, wap = 4, vt = 5, ke = 6, hus = 7, hur = 8, cl = 9, &
                                clw = 10, cli = 11
  type(variable), parameter, public :: profile_variables(*) = [ &
    variable("ta", "K", "air_temperature", "air temperature"), &
    variable("ua", "m s-1", "eastward_wind", "eastward wind"), &
    variable("va", "m s-1", "northward_wind", "northward wind"), &
    variable("wap", "Pa s-1", "lagrangian_tendency_of_air_pressure", "vertical motion, positive down"), &
    variable("vt", "K m s-1", "product_of_northward_wind_and_air_temperature", "mean of va times ta"), &
    variable("ke", "m2 s-2", "specific_kinetic_energy_of_air", "kinetic energy, with that of eddies"), &
    variable("hus", "1", "specific_humidity", "specific humidity"), &
    variable("hur", "%", "relative_humidity", "relative humidity, over ice in cold air"), &
    variable("cl", "%", "cloud_area_fraction_in_atmosphere_layer", "cloud fraction"), &
    variable("clw", "kg kg-1", "mass_fraction_of_cloud_liquid_water_in_air", "cloud liquid"), &
    variable("cli", "kg kg-1", "mass_fraction_of_cloud_ice_in_air", "cloud ice")]

  integer, parameter, public :: toa_imbalance = 1, energy_storage = 2, energy_residual = 3, energy_fixer = 4, &
                                dissipation = 5, air_water_residual = 6, water_residual = 7, water_fixer = 8, &
                                dry_mass_error = 9, dry_mass_fixer = 10, outside_radiation_range = 11, co2_mass_error = 12, &
                                salt_error = 13
  type(variable), parameter, public :: budget_variables(*) = [ &
    variable("toa_imbalance", "W m-2", "", "net downward radiation at the top"), &
    variable("energy_storage", "W m-2", "", "rate of change of the energy in air, ocean, land, ice and snow"), &
    variable("energy_residual", "W m-2", "", "energy_storage less toa_imbalance and geothermal heat"), &
    variable("energy_fixer", "W m-2", "", "heat added to make the dynamics conserve energy"), &
    variable("dissipation", "W m-2", "", "kinetic energy that hyperdiffusion and the sponge return as heat"), &
    variable("air_water_residual", "kg m-2 s-1", "", &
             "rate of change of the air's water, less evaporation, plus precipitation"), &
    variable("water_residual", "kg m-2 s-1", "", "rate of change of the water in air, ocean, land, ice and snow"), &
    variable("water_fixer", "kg m-2 s-1", "", "water added to make transport conserve it"), &
    variable("dry_mass_error", "1", "", "relative error of the mass of dry air, at the end of the record"), &
    variable("dry_mass_fixer", "1", "", "relative mass of dry air added over the record"), &
    variable("outside_radiation_range", "1", "", "share of radiation's layers that lay outside its fitted range"), &
    variable("co2_mass_error", "1", "", "relative change of the CO2 in air, cloud and frost since the run began", &
             needs=with_condensation), &
    variable("salt_error", "1e-3", "", "mean salinity that fresh water and brine do not account for", needs=with_deep_ocean)]

  !> Each with its axes in `ocean_axes`.
  type(variable), parameter, public :: ocean_variables(*) = [ &
    variable("thetao", "degC", "sea_water_potential_temperature", "temperature"), &
    variable("so", "1e-3", "sea_water_salinity", "salinity"), &
    variable("uo", "m s-1", "sea_water_x_velocity", "eastward current, without the eddies' part"), &
    variable("vo", "m s-1", "sea_water_y_velocity", "northward current, without the eddies' part"), &
    variable("msftbarot", "kg s-1", "ocean_barotropic_mass_streamfunction", "barotropic streamfunction, positive clockwise"), &
    variable("msftmz", "kg s-1", "ocean_meridional_overturning_mass_streamfunction", &
             "northward flow above this depth, with the eddies' part"), &
    variable("hfbasin", "W", "northward_ocean_heat_transport", "northward heat transport")]
  character(len=*), parameter, public :: ocean_axes(*) = [character(len=20) :: "lon lat depth", "lon lat depth", &
    "lon lat depth", "lon lat depth", "lon_edge lat_edge", "lat_edge depth_edge", "lat_edge"]
end module ec_output_variables
