!> Every parameter, declared once. Validation, `used.nml`, the Python configuration and the reference page
!> all come from here. A group's keys stand together.
module ec_registry
  use ec_kinds, only: dp
  use ec_parameter, only: parameter_type, real_kind, integer_kind, logical_kind, choice_kind, path_kind, list_kind, &
                          governs_start, governs_session
  use ec_text, only: parse_real
  implicit none (type, external)
  private
  public :: declare_parameters

  integer, parameter, public :: truncations(*) = [21, 31, 42, 63]

  type :: registry
    type(parameter_type), allocatable :: list(:)
    integer :: count = 0
  contains
    procedure :: add, number, whole, numbers, switch, choice, path
  end type registry

contains

  subroutine declare_parameters(parameters)
    type(parameter_type), allocatable, intent(out) :: parameters(:)
    type(registry) :: keys

    allocate (keys%list(0))
    call declare_run(keys)
    call declare_planet(keys)
    call declare_atmosphere(keys)
    call declare_statistical(keys)
    call declare_clouds(keys)
    call declare_co2_ice(keys)
    call declare_geography(keys)
    call declare_surface(keys)
    call declare_ocean(keys)
    call declare_column(keys)
    call declare_column_albedo(keys)
    call declare_start_and_output(keys)
    parameters = keys%list(:keys%count)
  end subroutine declare_parameters

  subroutine declare_run(keys)
    type(registry), intent(inout) :: keys
    character(len=4*size(truncations)) :: listed

    call keys%choice("run.model", "gcm column statistical", "the kind of atmosphere")
    call keys%number("run.years", "1", "0.0001 1e6", "orbits", "length of the run, or its limit if until_equilibrium", &
                     governs=governs_session)
    call keys%number("run.days", "0", "0.01 1e8", "days", "length in days of 86,400 s; unless 0, it wins over years", &
                     governs=governs_session)
    call keys%number("run.wall_hours", "0", "1e-5 1e5", "h", "stop at a checkpoint after so much wall time; 0 is never", &
                     governs=governs_session)
    call keys%switch("run.until_equilibrium", .false., "stop once the climate is steady; after 100 orbits unless " &
                     //"years or days says otherwise", governs_start)
    call keys%switch("run.until_settled", .false., "stop a frozen world once its regime is settled; limited likewise", &
                     governs_session)
    call keys%switch("run.until_frozen", .false., "stop too after the first orbit in which the sea is frozen over", &
                     governs_session)
    call keys%path("run.output_dir", "folder for the results; if empty, runs/ and the namelist's name", governs_session)
    call keys%path("run.restart_from", "a run's folder or restart.nc to branch from", governs_start)
    call keys%whole("run.seed", "1", "0 2147483646", "seed of the initial perturbation", governs=governs_start)
    call keys%number("run.time_step", "0", "10 86400", "s", "0 chooses it from resolution, radius and rotation")
    call keys%choice("run.physics", "full held_suarez", "held_suarez is the dry benchmark of Held and Suarez (1994)")

    call keys%switch("equilibrium.accelerate", .true., "hurry the sea and its ice between the orbits of the spin-up", &
                     governs_start)
    call keys%whole("equilibrium.plain_years", "5", "3 1000", "orbits without acceleration that must pass the test", &
                    governs_start)
    call keys%number("equilibrium.tolerance", "0.3", "0.01 20", "W m-2", &
                     "of their mean imbalance; the allowed trends scale with it", governs_start)

    write (listed, "(*(i0, :, ' '))") truncations
    call keys%whole("grid.truncation", "21", "21 63", "triangular spectral truncation", choices=trim(listed))
    call keys%whole("grid.levels", "0", "5 200", "number of layers; 0 is 16 for the GCM, 12 if statistical (both 100 at most), " &
                    //"100 for a column")
    call keys%choice("grid.spacing", "stretched uniform", "stretched layers are thin near the surface and the top")

    call keys%number("dynamics.diffusion_hours", "0", "0.1 1000", "h", &
                     "damping time of the shortest wave; 0 chooses it from resolution, radius and rotation")
    call keys%number("dynamics.sponge_hours", "24", "0.5 10000", "h", "damping time of waves at the top; 0 is none", &
                     zero_allowed=.true.)
  end subroutine declare_run

  subroutine declare_planet(keys)
    type(registry), intent(inout) :: keys

    call keys%number("planet.radius_km", "6371", "1000 20000", "km", "radius")
    call keys%number("planet.gravity", "9.81", "1 50", "m s-2", "surface gravity")
    call keys%number("planet.rotation_hours", "23.9345", "4 1e6", "h", "sidereal rotation period")
    call keys%switch("planet.synchronous", .false., "turn once per orbit, with the star over longitude 180")
    call keys%number("planet.obliquity_deg", "23.44", "0 90", "degrees", "tilt of the axis")
    call keys%number("planet.eccentricity", "0", "0 0.9", "", "eccentricity of the orbit")
    call keys%number("planet.perihelion_deg", "283", "0 360", "degrees", &
                     "the star's longitude at perihelion, from the northern spring equinox")
    call keys%number("planet.year_days", "365", "2 1e5", "days", "orbital period in days of 86,400 s")
    call keys%number("planet.geothermal_flux", "0", "0 10", "W m-2", "heat entering ocean and soil from below")

    call keys%number("star.flux", "0", "1 5000", "W m-2", &
                     "at the semi-major axis; 0 takes it from age_ga and distance_au")
    call keys%number("star.age_ga", "0", "-2 4.57", "Gyr", "time before present, for the Sun's luminosity (Gough 1981)")
    call keys%number("star.distance_au", "1", "0.5 30", "AU", "semi-major axis; it does not change year_days")
    call keys%number("star.temperature_k", "0", "2300 10000", "K", "a blackbody spectrum; 0 is the Sun's spectrum")
    call keys%path("star.spectrum_file", "text columns of wavelength in um and flux per um, in any scale")
  end subroutine declare_planet

  subroutine declare_atmosphere(keys)
    type(registry), intent(inout) :: keys

    call keys%number("atmosphere.n2_bar", "1", "0 10", "bar", "nitrogen")
    call keys%number("atmosphere.co2_bar", "0.0004", "0 10", "bar", "carbon dioxide")
    call keys%number("atmosphere.ch4_bar", "0", "0 1", "bar", "methane")
    call keys%number("atmosphere.o2_bar", "0", "0 2", "bar", "oxygen")
    call keys%number("atmosphere.h2_bar", "0", "0 2", "bar", "hydrogen")
    call keys%choice("atmosphere.amounts", "partial_pressure inventory", &
                     "an inventory is the surface pressure that a gas would exert alone")
    call keys%switch("atmosphere.ozone", .false., "an ozone layer like today's, the same at all latitudes")
    call keys%switch("atmosphere.co2_condensation", .false., "CO2 freezes out, on the ground and as cloud")

    call keys%number("radiation.interval_hours", "4", "0.01 24", "h", &
                     "longest time between radiation calls; short days and thin layers shorten it")
    call keys%number("radiation.column_spacing", "2", "1 4", "equatorial cells", &
                     "between the columns that are computed at each call; 0 computes all", zero_allowed=.true., former="0")
    call keys%switch("radiation.daily_mean", .false., "daily-mean sunlight in place of the day cycle")
    call keys%number("radiation.co2_continuum_scale", "1", "0 10", "", "factor on CO2-CO2 collision-induced absorption")

    call keys%number("convection.relaxation_hours", "2", "0.5 24", "h", "time scale of moist convection")
    call keys%number("convection.humidity", "0.5", "0.4 0.9", "", "relative humidity that convection relaxes to aloft", &
                     former="0.55")
    call keys%number("convection.entrainment", "5e-5", "0 5e-4", "m-1", "dilution of the rising parcel")
  end subroutine declare_atmosphere

  subroutine declare_statistical(keys)
    type(registry), intent(inout) :: keys

    call keys%whole("statistical.longitudes", "16", "16 96", "of the atmosphere's grid", choices="16 32 48 96")
    call keys%whole("statistical.latitudes", "24", "24 48", "likewise", choices="24 48")
    call keys%number("statistical.radiation_days", "5", "0.01 10", "days", "longest time between radiation calls")
    call keys%numbers("statistical.cell_strengths", "0 10", "", &
                      "the six C of Kienert et al. (2013), from north to south; if empty, those of their Archean")
    call keys%number("statistical.mixing_length_km", "150", "10 600", "km", "of the eddies that carry heat, today at 45 degrees")
    call keys%number("statistical.vapour_mixing_time", "15000", "1000 60000", "s", &
                     "the diffusivity of vapour over the eddies' energy, at today's rotation")
    call keys%number("statistical.humidity_aloft", "0.48", "0.1 1", "", "of the free troposphere, over that at the ground")
    call keys%number("statistical.stratus_cover", "1", "0 1.5", "", "in saturated air under the ascent of a storm track")
    call keys%number("statistical.stratus_top", "0.32", "0.1 0.65", "", "its typical height, over the tropopause's")
    call keys%number("statistical.cumulus_cover", "0.12", "0 0.6", "", "in strong ascent of moist air")
    call keys%number("statistical.cloud_water", "0.12", "0.005 1", "kg m-2", "the typical water path within a cloud")
  end subroutine declare_statistical

  subroutine declare_clouds(keys)
    type(registry), intent(inout) :: keys

    call keys%switch("clouds.enabled", .true., "if false, clouds still form and rain, but radiation does not see them")
    call keys%number("clouds.liquid_radius_um", "12", "4 40", "um", "effective radius of droplets")
    call keys%number("clouds.ice_radius_um", "35", "10 120", "um", "effective radius of ice crystals")
    call keys%number("clouds.rain_radius_exponent", "1", "0 6", "", "rain forms as (radius / 12 um) to this power")
    call keys%number("clouds.rain_efficiency", "0.45", "0.05 1", "", "c in eq. 3 of Charnay et al. (2013)", former="0.6")
    call keys%number("clouds.humidity_spread", "0.45", "0.02 0.6", "", &
                     "relative half-width of total water within a cell, above the boundary layer", former="0.35")
    call keys%number("clouds.surface_humidity_spread", "0.22", "0.02 0.6", "", "the same at the surface", former="0.15")
    call keys%number("clouds.cumulus_cover", "0.08", "0 0.3", "", "cover per e-fold of convective activity")
    call keys%number("clouds.inhomogeneity", "1", "0.3 1", "", "factor on the water path that radiation sees", former="0.8")
    call keys%switch("clouds.co2_clouds_radiative", .false., "radiation sees the clouds of CO2 ice")
  end subroutine declare_clouds

  subroutine declare_co2_ice(keys)
    type(registry), intent(inout) :: keys

    call keys%number("co2_ice.albedo", "0.6", "0 1", "", "of frost over 1 mm thick")
    call keys%number("co2_ice.emissivity", "0.9", "0.3 1", "", "likewise")
    call keys%number("co2_ice.nuclei", "1e5", "100 1e8", "kg-1", "the number of cloud crystals, which sets their size")
    call keys%number("co2_ice.cap_edge_deg", "90", "0 90", "degrees", &
                     "lay caps poleward of this latitude at the start, even from a restart", governs=governs_start)
    call keys%number("co2_ice.cap_depth", "50", "0.001 5000", "m", "their thickness; they do not raise the ground", &
                     governs=governs_start)
  end subroutine declare_co2_ice

  subroutine declare_geography(keys)
    type(registry), intent(inout) :: keys

    call keys%choice("surface.land", "none earth supercontinent file ice random", "the continents; ice covers a frozen world")
    call keys%path("surface.topography_file", "for land = 'file': netCDF, or text columns of longitude, latitude and height")
    call keys%number("surface.continent_south_deg", "-38", "-90 90", "degrees", "the supercontinent's southern coast")
    call keys%number("surface.continent_north_deg", "38", "-90 90", "degrees", "its northern coast")
    call keys%number("surface.continent_west_deg", "-56", "-180 360", "degrees", "its western coast")
    call keys%number("surface.continent_east_deg", "56", "-180 360", "degrees", "its eastern coast")
    call keys%number("surface.continent_height", "0", "0 12000", "m", "its height")
    call keys%number("surface.land_fraction", "0.01", "0.001 0.9", "", "the share of land on a random map")
    call keys%whole("surface.land_seed", "1", "0 2147483646", "its seed")
    call keys%choice("surface.archipelago", "none equatorial polar", "where its land gathers; the pole is the northern")
    call keys%numbers("surface.plateau_latitude_deg", "-90 90", "degrees", "the centre of each round plateau, on any map")
    call keys%numbers("surface.plateau_longitude_deg", "-180 360", "degrees", "likewise")
    call keys%numbers("surface.plateau_radius_km", "10 70000", "km", "the radius of each")
    call keys%numbers("surface.plateau_height", "0 12000", "m", "the height of each, before smoothing")
    call keys%number("surface.smoothing", "2", "0 10", "", "e-foldings by which the shortest wave of the height is damped")
  end subroutine declare_geography

  subroutine declare_surface(keys)
    type(registry), intent(inout) :: keys

    call keys%number("surface.land_albedo", "0.2", "0 1", "", "land without snow")
    call keys%number("surface.desert_brightening", "0", "0 0.5", "", "added to land_albedo where the soil is dry")
    call keys%number("surface.ocean_albedo", "0.06", "0 1", "", "open water", former="0.07")
    call keys%number("surface.ice_albedo", "0.65", "0 1", "", "thick bare ice")
    call keys%number("surface.snow_albedo", "0.65", "0 1", "", "deep snow", former="0.7")
    call keys%number("surface.melting_ice_albedo", "0", "0.01 1", "", "thick bare sea ice as it melts; 0 is ice_albedo")
    call keys%number("surface.melting_snow_albedo", "0", "0.01 1", "", "deep snow on it as it melts; 0 is snow_albedo")
    call keys%number("surface.ice_sheet_albedo", "0.8", "0 1", "", "the snow on a map's ice sheets")
    call keys%number("surface.ocean_roughness", "0.0002", "1e-5 0.1", "m", "roughness length of open water")
    call keys%number("surface.ice_roughness", "0.001", "1e-5 0.1", "m", "roughness length of sea ice")
    call keys%number("surface.land_roughness", "0.01", "1e-5 2", "m", "roughness length of land")
    call keys%switch("surface.neutral_exchange", .false., "stability does not change the fluxes, as in Charnay et al. (2013)")
    call keys%number("surface.thermal_inertia", "2000", "100 20000", "J m-2 K-1 s-1/2", "of the soil")
  end subroutine declare_surface

  subroutine declare_ocean(keys)
    type(registry), intent(inout) :: keys

    call keys%choice("ocean.kind", "slab ekman none full", "slab is a mixed layer with no currents; ekman has two layers " &
                     //"that carry heat; full has 20 levels; none leaves dry land")
    call keys%number("ocean.mixed_layer_depth", "50", "1 5000", "m", "depth of the mixed layer")
    call keys%number("ocean.lower_layer_depth", "150", "1 5000", "m", "thickness of the layer under it")
    call keys%number("ocean.diffusivity", "2000", "0 1e5", "m2 s-1", &
                     "horizontal in the two layers; along surfaces of equal density if full")
    call keys%switch("ocean.sverdrup", .true., "confine friction to the equator, with Sverdrup's balance; false is Codron (2012)")
    call keys%switch("ocean.gent_mcwilliams", .false., "add the overturning by eddies")
    call keys%number("ocean.eddy_diffusivity", "1000", "0 1e4", "m2 s-1", "their coefficient; the full ocean always has them")
    call keys%number("ocean.resolution_deg", "7.5", "3.75 7.5", "degrees", "of the full ocean: 7.5 or 3.75")
    call keys%number("ocean.depth", "4000", "200 20000", "m", "its depth under a map that gives none")
    call keys%number("ocean.salinity", "35", "5 70", "g kg-1", "its mean; the freezing point stays that of 35")
    call keys%number("ocean.vertical_diffusivity", "3e-5", "0 1e-3", "m2 s-1", "at its top")
    call keys%number("ocean.abyssal_diffusivity", "1.3e-4", "0 1e-2", "m2 s-1", "at its greatest depth")
    call keys%number("ocean.friction_days", "25", "0.5 50", "days", "the time in which friction damps its currents")

    call keys%switch("sea_ice.dynamics", .false., "the ice drifts with wind and current")
  end subroutine declare_ocean

  subroutine declare_column(keys)
    type(registry), intent(inout) :: keys

    call keys%choice("column.task", "equilibrium threshold effects equilibria bifurcation", "what to compute")
    call keys%number("column.surface_temperature_k", "0", "120 370", "K", &
                     "unless 0, the surface is held at this, and the fluxes follow")
    call keys%choice("column.convection", "moist dry fixed none", "the critical lapse rate")
    call keys%number("column.lapse_rate_k_km", "6.5", "0.5 30", "K km-1", "for convection = 'fixed'")
    call keys%switch("column.co2_saturation", .false., "keep the air from cooling below the frost point of CO2")
    call keys%switch("column.deepening", .true., "if false, the surface stays at the pressure of the air without CO2")
    call keys%switch("column.broadening", .true., "if false, lines are broadened as if it stayed there")
    call keys%choice("column.composition", "mixture background heat_capacity", &
                     "background takes cp and R from the air without CO2; heat_capacity takes only R from it")
    call keys%choice("column.humidity", "manabe_wetherald constant user", "the profile of relative humidity")
    call keys%number("column.relative_humidity", "0.77", "0 1", "", "at the surface, or everywhere if constant")
    call keys%numbers("column.humidity_sigma", "0 1", "", "pressures over surface pressure, for humidity = 'user'")
    call keys%numbers("column.humidity_values", "0 1", "", "the relative humidity at each of them")
    call keys%number("column.least_water", "3e-6", "0 1e-3", "mol mol-1", "no layer is drier")
    call keys%numbers("column.cloud_fraction", "0 1", "", "the cover of each grey cloud deck, up to six")
    call keys%numbers("column.cloud_optical_depth", "0 1000", "", "of each deck")
    call keys%numbers("column.cloud_top_km", "0 100", "km", "the height of each deck's top")
    call keys%numbers("column.cloud_top_k", "100 370", "K", "or else its temperature")
    call keys%number("column.cloud_thickness_km", "0.5", "0.05 10", "km", "of every deck")
    call keys%number("column.cloud_forcing", "0", "-100 100", "W m-2", "a fixed amount taken from the outgoing longwave")
    call keys%choice("column.shortwave", "table lacis_hansen none", "none lets all sunlight reach the surface")
    call keys%number("column.cos_zenith", "0.5", "0.05 1", "", "the slant of sunlight; its mean flux is a quarter of star.flux")
    call keys%choice("column.longwave", "table grey", "a grey gas has an exact solution")
    call keys%number("column.grey_depth", "1", "0.001 100", "", "optical depth of a grey column, for diffuse light")
  end subroutine declare_column

  subroutine declare_column_albedo(keys)
    type(registry), intent(inout) :: keys

    call keys%choice("column.albedo", "surface planetary edkins kienert_surface kienert_planetary fitted", &
                     "a fixed albedo, or a law by which it follows temperature")
    call keys%number("column.surface_albedo", "0.17", "0 1", "", "under a planetary albedo it only shapes the air's heating")
    call keys%number("column.planetary_albedo", "0.62", "0 1", "", "if fixed, or of the snowball in Edkins's law")
    call keys%numbers("column.albedo_temperatures_k", "100 400", "K", "the rising corners of a fitted law")
    call keys%numbers("column.albedo_values", "0 1", "", "its planetary albedo at each")
    call keys%number("column.ice_free_albedo", "0.2", "0 1", "", "planetary, in Edkins's law")
    call keys%number("column.thaw_temperature_k", "263", "200 330", "K", "the mean temperature at which a snowball thaws")
    call keys%number("column.ice_free_temperature_k", "290", "200 350", "K", "where the last ice goes, in Edkins's law")
    call keys%number("column.snowball_slope", "0.194", "0 1", "W m-2 K-1", "a snowball's gain in sunlight, in Edkins's law")
    call keys%number("column.co2_min_bar", "1e-6", "1e-9 10", "bar", "the least CO2 that a search tries")
    call keys%number("column.co2_max_bar", "2", "1e-9 10", "bar", "the most")
    call keys%number("column.outgassing_bar_myr", "0.0253", "1e-6 100", "bar Myr-1", "of CO2 inventory, for the cycle")
    call keys%number("column.steady_co2_bar", "0.003", "1e-9 10", "bar", "where weathering balances outgassing")
  end subroutine declare_column_albedo

  subroutine declare_start_and_output(keys)
    type(registry), intent(inout) :: keys

    call keys%number("initial.temperature_k", "0", "150 350", "K", &
                     "mean surface temperature at the start; 0 is 288 K, or 230 K if frozen or all ice", governs=governs_start)
    call keys%switch("initial.frozen", .false., "start with ice on the sea and snow on the land", governs_start)
    call keys%number("initial.snow_depth", "0", "0 1000", "m", "snow on land and sea ice at the start", governs=governs_start)

    call keys%whole("output.monthly_years", "0", "0 1000000", "keep the last N orbits of monthly fields; 0 keeps all", &
                    governs=governs_session)
    call keys%number("output.checkpoint_minutes", "2", "0.001 5", "min", "wall time between checkpoints", &
                     governs=governs_session)
  end subroutine declare_start_and_output

  !> A real. A default of 0 is allowed even outside the range.
  subroutine number(self, name, default, range, unit, help, governs, zero_allowed, former)
    class(registry), intent(inout) :: self
    character(len=*), intent(in) :: name, default, range, unit, help
    integer, intent(in), optional :: governs
    logical, intent(in), optional :: zero_allowed
    character(len=*), intent(in), optional :: former  !< the default of earlier versions
    logical :: valid

    call self%add(name, real_kind, help, governs)
    associate (added => self%list(self%count))
      added%unit = unit
      call parse_real(default, added%number, valid)
      call parse_real(range(:index(range, " ") - 1), added%low, valid)
      call parse_real(range(index(range, " ") + 1:), added%high, valid)
      added%zero_allowed = added%number == 0 .and. added%low > 0
      if (present(zero_allowed)) added%zero_allowed = zero_allowed
      added%default = added%as_text()
      added%former_default = added%number
      if (present(former)) call parse_real(former, added%former_default, valid)
    end associate
  end subroutine number

  subroutine whole(self, name, default, range, help, governs, choices)
    class(registry), intent(inout) :: self
    character(len=*), intent(in) :: name, default, range, help
    integer, intent(in), optional :: governs
    character(len=*), intent(in), optional :: choices

    call self%number(name, default, range, "", help, governs)
    associate (added => self%list(self%count))
      added%kind = integer_kind
      added%default = default
      if (present(choices)) added%choices = choices
    end associate
  end subroutine whole

  !> A list of reals, empty by default.
  subroutine numbers(self, name, range, unit, help)
    class(registry), intent(inout) :: self
    character(len=*), intent(in) :: name, range, unit, help

    call self%number(name, "0", range, unit, help, zero_allowed=.false.)
    associate (added => self%list(self%count))
      added%kind = list_kind
      added%default = ""
      allocate (added%list(0))
    end associate
  end subroutine numbers

  subroutine switch(self, name, default, help, governs)
    class(registry), intent(inout) :: self
    character(len=*), intent(in) :: name, help
    logical, intent(in) :: default
    integer, intent(in), optional :: governs

    call self%add(name, logical_kind, help, governs)
    associate (added => self%list(self%count))
      added%number = merge(1.0_dp, 0.0_dp, default)
      added%default = added%as_text()
    end associate
  end subroutine switch

  !> One of several words. The first is the default.
  subroutine choice(self, name, choices, help)
    class(registry), intent(inout) :: self
    character(len=*), intent(in) :: name, choices, help

    call self%add(name, choice_kind, help)
    associate (added => self%list(self%count))
      added%choices = choices
      added%text = choices(:index(choices//" ", " ") - 1)
      added%default = added%as_text()
    end associate
  end subroutine choice

  !> A file or folder, empty by default.
  subroutine path(self, name, help, governs)
    class(registry), intent(inout) :: self
    character(len=*), intent(in) :: name, help
    integer, intent(in), optional :: governs

    call self%add(name, path_kind, help, governs)
  end subroutine path

  subroutine add(self, name, kind, help, governs)
    class(registry), intent(inout) :: self
    character(len=*), intent(in) :: name, help
    integer, intent(in) :: kind
    integer, intent(in), optional :: governs
    integer, parameter :: growth = 128
    type(parameter_type), allocatable :: longer(:)

    if (self%count == size(self%list)) then
      allocate (longer(self%count + growth))
      longer(:self%count) = self%list
      call move_alloc(longer, self%list)
    end if
    self%count = self%count + 1
    associate (added => self%list(self%count))
      added%name = name
      added%kind = kind
      added%help = help
      added%unit = ""
      added%choices = ""
      added%text = ""
      added%default = "''"
      added%place = ""
      if (present(governs)) added%governs = governs
    end associate
  end subroutine add
end module ec_registry
