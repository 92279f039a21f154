!> Checks that concern several parameters at once.
module ec_consistency
  use ec_kinds, only: dp
  use ec_config, only: config_type
  use ec_constants, only: sea_freezing_point
  use ec_errors, only: error_type, bad_input
  use ec_parameter, only: real_kind
  use ec_text, only: to_text, string_list
  implicit none (type, external)
  private
  public :: check_consistency, note_ignored_settings

  real(dp), parameter :: lowest_pressure = 0.05_dp, highest_pressure = 12  !< [bar]
  integer, parameter :: most_gcm_levels = 100, most_cloud_decks = 6

contains

  subroutine check_consistency(config, error)
    type(config_type), intent(in) :: config
    type(error_type), intent(inout) :: error
    real(dp) :: total  !< [bar]

    if (error%failed()) return
    call exclude("star.flux", "star.age_ga")
    call exclude("star.flux", "star.distance_au")
    call exclude("star.temperature_k", "star.spectrum_file")
    call exclude("planet.rotation_hours", "planet.synchronous")
    total = config%number("atmosphere.n2_bar") + config%number("atmosphere.co2_bar") &
            + config%number("atmosphere.ch4_bar") + config%number("atmosphere.o2_bar") &
            + config%number("atmosphere.h2_bar")
    if (total < lowest_pressure .or. total > highest_pressure) then
      call error%raise(bad_input, config%place_of("atmosphere.n2_bar")//"the gases add up to "//to_text(total, 4) &
                       //" bar; the range is "//to_text(lowest_pressure)//" to "//to_text(highest_pressure)//" bar")
    end if
    if (config%switch("initial.frozen") .and. config%number("initial.temperature_k") > sea_freezing_point) then
      call error%raise(bad_input, config%place_of("initial.temperature_k")//"initial.frozen conflicts with an " &
                       //"initial.temperature_k above the freezing point, "//to_text(sea_freezing_point)//" K")
    end if
    if (config%text("run.model") == "column") then
      call check_column(config, error)
    else
      call check_globe(config, error)
    end if

  contains

    subroutine exclude(one, other)
      character(len=*), intent(in) :: one, other

      if (config%is_default(one) .or. config%is_default(other)) return
      call error%raise(bad_input, config%place_of(other)//other//" conflicts with "//one//"; give one of them")
    end subroutine exclude
  end subroutine check_consistency

  subroutine check_globe(config, error)
    type(config_type), intent(in) :: config
    type(error_type), intent(inout) :: error
    real(dp) :: width  !< [degrees]

    if (config%whole("grid.levels") > most_gcm_levels) then
      call refuse(config, "grid.levels", "is "//to_text(most_gcm_levels)//" at most for a globe", error)
    end if
    if (config%switch("run.until_equilibrium") .and. config%text("run.physics") /= "full") then
      call refuse(config, "run.until_equilibrium", "needs run.physics = 'full'", error)
    end if
    if (config%text("surface.land") == "file" .and. config%is_default("surface.topography_file")) then
      call refuse(config, "surface.land", "= 'file' needs surface.topography_file", error)
    end if
    if (config%number("surface.continent_south_deg") >= config%number("surface.continent_north_deg")) then
      call refuse(config, "surface.continent_south_deg", "must be below surface.continent_north_deg", error)
    end if
    width = config%number("surface.continent_east_deg") - config%number("surface.continent_west_deg")
    if (width == 0 .or. width > 360 .or. width <= -360) then
      call refuse(config, "surface.continent_west_deg", "must differ from surface.continent_east_deg, by one turn at most", error)
    end if
    if (any([size(config%list("surface.plateau_latitude_deg")), size(config%list("surface.plateau_longitude_deg")), &
             size(config%list("surface.plateau_radius_km"))] /= size(config%list("surface.plateau_height")))) then
      call refuse(config, "surface.plateau_height", "needs as many values as each of plateau_latitude_deg, " &
                  //"plateau_longitude_deg and plateau_radius_km", error)
    end if
    if (config%number("surface.land_albedo") + config%number("surface.desert_brightening") > 1) then
      call refuse(config, "surface.desert_brightening", "and surface.land_albedo add up to more than 1", error)
    end if
    if (all(config%number("ocean.resolution_deg") /= [7.5_dp, 3.75_dp])) then
      call refuse(config, "ocean.resolution_deg", "must be 7.5 or 3.75", error)
    end if
    if (config%switch("sea_ice.dynamics") &
        .and. (config%text("ocean.kind") == "none" .or. config%text("surface.land") == "ice")) then
      call refuse(config, "sea_ice.dynamics", "needs a sea to drift on, and this planet has none", error)
    end if
    if (config%text("run.model") == "statistical") call check_statistical(config, error)
  end subroutine check_globe

  subroutine check_statistical(config, error)
    type(config_type), intent(in) :: config
    type(error_type), intent(inout) :: error
    real(dp), parameter :: shortest_day = 9.6_dp, longest_day = 96  !< beyond these, three cells are no longer the pattern [h]

    if (config%switch("planet.synchronous")) call refuse(config, "planet.synchronous", "needs run.model = 'gcm'", error)
    if (config%switch("atmosphere.co2_condensation")) then
      call refuse(config, "atmosphere.co2_condensation", "needs run.model = 'gcm'", error)
    end if
    if (config%text("run.physics") /= "full") call refuse(config, "run.physics", "= 'held_suarez' needs run.model = 'gcm'", error)
    if (config%number("planet.rotation_hours") < shortest_day .or. config%number("planet.rotation_hours") > longest_day) then
      call refuse(config, "planet.rotation_hours", "must be "//to_text(shortest_day)//" to "//to_text(longest_day) &
                  //" for the statistical atmosphere's three cells; use run.model = 'gcm'", error)
    end if
    if (all(size(config%list("statistical.cell_strengths")) /= [0, 6])) then
      call refuse(config, "statistical.cell_strengths", "needs six values", error)
    end if
  end subroutine check_statistical

  subroutine check_column(config, error)
    type(config_type), intent(in) :: config
    type(error_type), intent(inout) :: error
    real(dp), allocatable :: steps(:)
    integer :: decks, heights, temperatures, points

    decks = size(config%list("column.cloud_fraction"))
    heights = size(config%list("column.cloud_top_km"))
    temperatures = size(config%list("column.cloud_top_k"))
    if (decks > most_cloud_decks) call refuse(config, "column.cloud_fraction", "has more than six decks", error)
    if (size(config%list("column.cloud_optical_depth")) /= decks .or. max(heights, temperatures) /= decks &
        .or. min(heights, temperatures) > 0) then
      call refuse(config, "column.cloud_fraction", "has "//to_text(decks)//" values, and needs as many in " &
                  //"cloud_optical_depth and in one of cloud_top_km and cloud_top_k", error)
    end if
    steps = config%list("column.humidity_sigma")
    points = size(steps)
    steps = steps(2:) - steps(:points - 1)
    if (config%text("column.humidity") == "user" .and. (points == 0 .or. .not. (all(steps > 0) .or. all(steps < 0)) &
                                                        .or. size(config%list("column.humidity_values")) /= points)) then
      call refuse(config, "column.humidity", "= 'user' needs humidity_sigma in order, and as many humidity_values", error)
    end if
    steps = config%list("column.albedo_temperatures_k")
    points = size(steps)
    if (config%text("column.albedo") == "fitted" .and. (points < 2 .or. any(steps(2:) <= steps(:points - 1)) &
                                                        .or. size(config%list("column.albedo_values")) /= points)) then
      call refuse(config, "column.albedo", "= 'fitted' needs two or more rising albedo_temperatures_k, " &
                  //"and as many albedo_values", error)
    end if
    call order("column.co2_min_bar", "column.co2_max_bar")
    if (config%text("column.albedo") == "edkins") call order("column.thaw_temperature_k", "column.ice_free_temperature_k")
    if (config%number("atmosphere.n2_bar") + config%number("atmosphere.o2_bar") < lowest_pressure .and. &
        .not. (config%is_default("column.task") .and. config%is_default("column.deepening") &
               .and. config%is_default("column.broadening") .and. config%is_default("column.composition"))) then
      call refuse(config, "atmosphere.n2_bar", "and o2_bar must add up to "//to_text(lowest_pressure)//" bar or more, " &
                  //"since this column compares with the air without its CO2", error)
    end if

  contains

    subroutine order(lower, higher)
      character(len=*), intent(in) :: lower, higher

      if (config%number(lower) >= config%number(higher)) call refuse(config, lower, "must be below "//higher, error)
    end subroutine order
  end subroutine check_column

  subroutine refuse(config, name, fault, error)
    type(config_type), intent(in) :: config
    character(len=*), intent(in) :: name, fault
    type(error_type), intent(inout) :: error

    call error%raise(bad_input, config%place_of(name)//name//" "//fault)
  end subroutine refuse

  !> Adds a warning for each changed setting that will have no effect.
  subroutine note_ignored_settings(config, warnings)
    type(config_type), intent(in) :: config
    type(string_list), intent(inout) :: warnings

    if (config%text("run.model") == "column") then
      call note_for_column()
      return
    end if
    call ignored("column", "run.model is not 'column'")
    call only_with("run.model", "statistical", "statistical")
    call only_with("run.model", "gcm", "run.seed grid.truncation dynamics convection radiation.interval_hours " &
                   //"radiation.column_spacing clouds.rain_radius_exponent clouds.rain_efficiency clouds.humidity_spread " &
                   //"clouds.surface_humidity_spread clouds.cumulus_cover surface.smoothing")
    if (.not. config%is_default("run.restart_from")) call ignored("initial run.seed", "the run starts from a restart")
    if (config%text("run.physics") == "held_suarez") then
      call ignored("star radiation convection clouds surface ocean sea_ice atmosphere.ozone planet.obliquity_deg " &
                   //"atmosphere.co2_condensation co2_ice " &
                   //"planet.eccentricity planet.perihelion_deg planet.geothermal_flux initial.frozen " &
                   //"initial.snow_depth", "run.physics is 'held_suarez'")
    else
      call note_for_surface()
    end if
    if (.not. config%switch("atmosphere.co2_condensation")) then
      call ignored("co2_ice clouds.co2_clouds_radiative", "atmosphere.co2_condensation is false")
    end if
    if (config%is_default("co2_ice.cap_edge_deg")) call ignored("co2_ice.cap_depth", "co2_ice.cap_edge_deg is 90")
    if (.not. config%switch("clouds.enabled")) call ignored("clouds.co2_clouds_radiative", "clouds.enabled is false")
    call only_with("surface.land", "ice", "run.until_settled")
    call only_with("surface.land", "none earth supercontinent file random", "run.until_frozen")
    call only_with("ocean.kind", "slab ekman full", "run.until_frozen")
    call only_with("run.physics", "full", "run.until_frozen")
    if (.not. config%switch("run.until_equilibrium")) call ignored("equilibrium", "run.until_equilibrium is false")

  contains

    subroutine note_for_surface()
      call only_with("surface.land", "file", "surface.topography_file")
      call only_with("surface.land", "random", "surface.land_fraction surface.land_seed surface.archipelago")
      call only_with("surface.land", "supercontinent", "surface.continent_south_deg surface.continent_north_deg " &
                     //"surface.continent_west_deg surface.continent_east_deg surface.continent_height")
      if (config%text("surface.land") == "ice") then
        call ignored("surface.land_albedo surface.desert_brightening surface.snow_albedo surface.ice_sheet_albedo " &
                     //"surface.melting_ice_albedo surface.melting_snow_albedo", &
                     "a frozen world has only surface.ice_albedo, and surface.ocean_albedo for its meltwater")
        if (config%text("ocean.kind") /= "none") call ignored("ocean", "a frozen world has no sea")
      else if (config%is_default("surface.plateau_height") .and. config%text("ocean.kind") /= "none") then
        call only_with("surface.land", "earth supercontinent file random", "surface.smoothing surface.land_albedo " &
                       //"surface.desert_brightening surface.land_roughness surface.thermal_inertia")
      end if
      call only_with("ocean.kind", "slab ekman full", "ocean.mixed_layer_depth")
      call only_with("ocean.kind", "ekman full", "ocean.diffusivity")
      call only_with("ocean.kind", "ekman", "ocean.lower_layer_depth ocean.sverdrup ocean.gent_mcwilliams")
      call only_with("ocean.kind", "full", "ocean.resolution_deg ocean.depth ocean.salinity ocean.vertical_diffusivity " &
                     //"ocean.abyssal_diffusivity ocean.friction_days")
      call only_with("surface.land", "none supercontinent file", "ocean.depth")
      if (config%text("ocean.kind") == "full") return
      if (.not. config%switch("ocean.gent_mcwilliams")) call ignored("ocean.eddy_diffusivity", "ocean.gent_mcwilliams is false")
    end subroutine note_for_surface

    subroutine note_for_column()
      character(len=*), parameter :: edkins = "column.ice_free_albedo column.ice_free_temperature_k column.snowball_slope"

      call ignored("run.years run.days run.wall_hours run.restart_from run.seed run.time_step run.physics " &
                   //"grid.truncation dynamics " &
                   //"planet.radius_km planet.rotation_hours planet.obliquity_deg planet.perihelion_deg planet.year_days " &
                   //"planet.synchronous run.until_equilibrium equilibrium initial.snow_depth statistical sea_ice " &
                   //"run.until_settled run.until_frozen atmosphere.co2_condensation clouds.co2_clouds_radiative co2_ice " &
                   //"radiation.interval_hours radiation.column_spacing radiation.daily_mean convection surface ocean output " &
                   //"clouds.liquid_radius_um clouds.ice_radius_um clouds.rain_radius_exponent clouds.rain_efficiency " &
                   //"clouds.humidity_spread clouds.surface_humidity_spread clouds.cumulus_cover clouds.inhomogeneity", &
                   "run.model is 'column', which has its own group")
      call only_with("column.convection", "fixed", "column.lapse_rate_k_km")
      call only_with("column.humidity", "user", "column.humidity_sigma column.humidity_values")
      call only_with("column.humidity", "manabe_wetherald constant", "column.relative_humidity")
      call only_with("column.longwave", "grey", "column.grey_depth")
      call only_with("column.albedo", "planetary edkins", "column.planetary_albedo")
      call only_with("column.albedo", "surface planetary edkins kienert_planetary fitted", "column.surface_albedo")
      call only_with("column.albedo", "fitted", "column.albedo_temperatures_k column.albedo_values")
      call only_with("column.albedo", "edkins", edkins)
      call only_with("column.task", "equilibrium", "column.surface_temperature_k")
      call only_with("column.task", "equilibrium threshold equilibria bifurcation", &
                     "column.deepening column.broadening column.composition")
    end subroutine note_for_column

    subroutine only_with(choice, values, names)
      character(len=*), intent(in) :: choice, values, names

      if (index(" "//values//" ", " "//config%text(choice)//" ") > 0) return
      call ignored(names, choice//" is '"//config%text(choice)//"'")
    end subroutine only_with

    subroutine ignored(names, reason)
      character(len=*), intent(in) :: names  !< groups and keys, between blanks
      character(len=*), intent(in) :: reason
      integer :: i

      do i = 1, size(config%parameters)
        associate (item => config%parameters(i))
          if (index(" "//names//" ", " "//item%name//" ") + index(" "//names//" ", " "//item%group()//" ") == 0) cycle
          if (item%kind == real_kind .and. item%number == item%former_default) cycle
          if (.not. config%is_default(item%name)) call warnings%add(item%name//" has no effect, because "//reason)
        end associate
      end do
    end subroutine ignored
  end subroutine note_ignored_settings
end module ec_consistency
