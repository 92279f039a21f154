!> Settings that are each within their range, but together give a wrong result or an unlikely planet.
!> They are judged when a run starts, not when a namelist is read, so that any stored run still opens.
module ec_plausibility
  use ec_kinds, only: dp
  use ec_config, only: config_type
  use ec_constants, only: pi, seconds_per_day
  use ec_errors, only: error_type
  use ec_planet, only: planet_type, new_planet
  use ec_text, only: string_list, to_text
  implicit none (type, external)
  private
  public :: refuse_wrong_combinations, note_unlikely_combinations

contains

  subroutine refuse_wrong_combinations(config, error)
    type(config_type), intent(in) :: config
    type(error_type), intent(inout) :: error
    character(len=*), parameter :: consequence = ": a daily mean would light the night side of a tidally locked planet"
    type(planet_type) :: planet

    if (error%failed() .or. config%text("run.model") == "column" .or. config%text("run.physics") == "held_suarez") return
    planet = new_planet(config)
    if (.not. planet%orbit%is_locked()) return
    if (config%text("run.model") == "gcm" .and. config%whole("grid.zonal_symmetry") > 1) then
      call config%refuse("grid.zonal_symmetry", "conflicts with a planet.rotation_hours that nearly equals planet.year_days: " &
                         //"a tidally locked planet has one day side", error)
    end if
    if (.not. has_daily_mean(config)) return
    if (config%text("run.model") == "statistical") then
      call config%refuse("planet.rotation_hours", "nearly equals planet.year_days, and needs run.model = 'gcm'" &
                         //consequence, error)
    else if (config%switch("planet.synchronous")) then
      call config%refuse("radiation.daily_mean", "conflicts with planet.synchronous"//consequence, error)
    else
      call config%refuse("radiation.daily_mean", "conflicts with a planet.rotation_hours that nearly equals " &
                         //"planet.year_days"//consequence, error)
    end if
  end subroutine refuse_wrong_combinations

  subroutine note_unlikely_combinations(config, warnings)
    type(config_type), intent(in) :: config
    type(string_list), intent(inout) :: warnings

    if (config%text("run.model") /= "column") call note_spin(config, new_planet(config), warnings)
    if (config%text("run.model") /= "column" .and. config%text("run.physics") == "held_suarez") return
    call note_star(config, warnings)
    if (config%text("run.model") /= "column") call note_albedos(config, warnings)
  end subroutine note_unlikely_combinations

  subroutine note_spin(config, planet, warnings)
    type(config_type), intent(in) :: config
    type(planet_type), intent(in) :: planet
    type(string_list), intent(inout) :: warnings
    real(dp), parameter :: most_centrifugal = 0.2_dp      !< over gravity; Saturn has 0.16 [1]
    real(dp), parameter :: long_day = 10*seconds_per_day  !< over which a night side cools [s]

    associate (centrifugal => planet%orbit%rotation_rate**2*planet%radius/planet%gravity)
      if (centrifugal > most_centrifugal) then
        call warnings%add("the centrifugal force at the equator is "//to_text(centrifugal, 2)//" of gravity, but the model's " &
                          //"planet is a sphere; check planet.rotation_hours, radius_km and gravity")
      end if
    end associate
    if (planet%orbit%obliquity < 0) then
      call warnings%add("a negative planet.obliquity_deg swaps the hemispheres' seasons: the north has its summer in January, " &
                        //"and planet.perihelion_deg counts from its autumn")
    end if
    if (config%text("run.physics") == "held_suarez") then
      if (config%switch("planet.synchronous")) then
        call warnings%add("planet.synchronous sets only the rotation rate: the forcing of Held and Suarez has no day side")
      end if
    else if (config%switch("planet.synchronous")) then
      call note_locked_planet(config, warnings)
    else if (planet%orbit%is_locked()) then
      call warnings%add("planet.rotation_hours nearly equals planet.year_days; for a tidally locked planet, whose star " &
                        //"does not drift, set planet.synchronous instead")
    else if (has_daily_mean(config) .and. abs(planet%orbit%hour_angle_rate())*long_day < 2*pi) then
      call warnings%add("sunlight is a daily mean, but a solar day lasts " &
                        //to_text(2*pi/abs(planet%orbit%hour_angle_rate())/seconds_per_day, 3) &
                        //" days, so day and night would differ much")
    end if
  end subroutine note_spin

  subroutine note_locked_planet(config, warnings)
    type(config_type), intent(in) :: config
    type(string_list), intent(inout) :: warnings

    if (config%is_default("planet.obliquity_deg")) then
      call warnings%add("planet.synchronous with the default planet.obliquity_deg, Earth's tilt, makes the star swing north " &
                        //"and south; tides usually leave an obliquity of 0")
    end if
    if (config%is_default("planet.year_days")) then
      call warnings%add("planet.synchronous with the default planet.year_days turns the planet once in 365 days; " &
                        //"set year_days to its orbital period")
    end if
  end subroutine note_locked_planet

  subroutine note_star(config, warnings)
    type(config_type), intent(in) :: config
    type(string_list), intent(inout) :: warnings
    real(dp), parameter :: coolest_sun = 5200, hottest_sun = 6000  !< a margin around its main sequence [K]

    if (config%is_default("star.temperature_k") .or. .not. config%is_default("star.flux")) return
    if (config%is_default("star.distance_au") .and. config%is_default("star.age_ga")) return
    if (config%number("star.temperature_k") >= coolest_sun .and. config%number("star.temperature_k") <= hottest_sun) return
    call warnings%add("star.distance_au and star.age_ga take the Sun's luminosity, whatever star.temperature_k is; " &
                      //"for another star, set star.flux")
  end subroutine note_star

  subroutine note_albedos(config, warnings)
    type(config_type), intent(in) :: config
    type(string_list), intent(inout) :: warnings

    call expect_darker("surface.ocean_albedo", "surface.ice_albedo")
    call expect_darker("surface.melting_ice_albedo", "surface.ice_albedo")
    call expect_darker("surface.melting_snow_albedo", "surface.snow_albedo")

  contains

    subroutine expect_darker(dark, bright)
      character(len=*), intent(in) :: dark, bright

      if (config%number(dark) <= config%number(bright)) return
      call warnings%add(dark//" is above "//bright//", so melting brightens the planet")
    end subroutine expect_darker
  end subroutine note_albedos

  pure logical function has_daily_mean(config)
    type(config_type), intent(in) :: config

    has_daily_mean = config%text("run.model") == "statistical" .or. config%switch("radiation.daily_mean")
    if (config%text("run.model") == "column" .or. config%text("run.physics") == "held_suarez") has_daily_mean = .false.
  end function has_daily_mean
end module ec_plausibility
