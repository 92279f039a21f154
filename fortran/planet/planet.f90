!> The planet, its air and its star, as the configuration describes them, in SI units.
module ec_planet
  use ec_kinds, only: dp
  use ec_config, only: config_type
  use ec_constants, only: pi, degree, seconds_per_hour, seconds_per_day, pascals_per_bar
  use ec_errors, only: error_type, bad_input
  use ec_gas_mixture, only: gas_mixture, gas_count, gas_names, mixture_from_fractions, mixture_from_inventories
  use ec_number_table, only: read_number_table
  use ec_orbit, only: orbit_type, solar_flux
  use ec_text, only: to_text
  implicit none (type, external)
  private
  public :: new_planet, read_spectrum

  type, public :: planet_type
    real(dp) :: radius               !< [m]
    real(dp) :: gravity              !< [m s-2]
    real(dp) :: gas_mass(gas_count)  !< global mean column of each gas [kg m-2]
    type(gas_mixture) :: air
    type(orbit_type) :: orbit
  contains
    procedure :: surface_pressure, set_gas
  end type planet_type

contains

  pure function new_planet(config) result(planet)
    type(config_type), intent(in) :: config
    type(planet_type) :: planet
    real(dp), parameter :: metres_per_km = 1000
    real(dp) :: amounts(gas_count)  !< [Pa]
    integer :: gas

    planet%radius = config%number("planet.radius_km")*metres_per_km
    planet%gravity = config%number("planet.gravity")
    do gas = 1, gas_count
      amounts(gas) = config%number("atmosphere."//trim(gas_names(gas))//"_bar")*pascals_per_bar
    end do
    if (config%text("atmosphere.amounts") == "inventory") then
      planet%air = mixture_from_inventories(amounts)
    else
      planet%air = mixture_from_fractions(amounts)
    end if
    planet%gas_mass = planet%air%mass_fractions()*sum(amounts)/planet%gravity

    planet%orbit = orbit_type(year=config%number("planet.year_days")*seconds_per_day, &
                              rotation_rate=2*pi/(config%number("planet.rotation_hours")*seconds_per_hour), &
                              obliquity=config%number("planet.obliquity_deg")*degree, &
                              eccentricity=config%number("planet.eccentricity"), &
                              perihelion=config%number("planet.perihelion_deg")*degree, &
                              mean_flux=config%number("star.flux"))
    if (config%switch("planet.synchronous")) planet%orbit%rotation_rate = 2*pi/planet%orbit%year
    if (config%is_default("star.flux")) then
      planet%orbit%mean_flux = solar_flux(config%number("star.age_ga"), config%number("star.distance_au"))
    end if
  end function new_planet

  !> The global mean, of dry air [Pa].
  pure real(dp) function surface_pressure(self)
    class(planet_type), intent(in) :: self

    surface_pressure = sum(self%gas_mass)*self%gravity
  end function surface_pressure

  pure subroutine set_gas(self, gas, mass)
    class(planet_type), intent(inout) :: self
    integer, intent(in) :: gas
    real(dp), intent(in) :: mass  !< [kg m-2]

    self%gas_mass(gas) = mass
    self%air = mixture_from_inventories(self%gas_mass)
  end subroutine set_gas

  !> A user's stellar spectrum, with wavelength ascending.
  subroutine read_spectrum(path, wavelength, flux, error)
    character(len=*), intent(in) :: path
    real(dp), allocatable, intent(out) :: wavelength(:)  !< [um]
    real(dp), allocatable, intent(out) :: flux(:)        !< per um, in any scale
    type(error_type), intent(inout) :: error
    real(dp), parameter :: shortest_peak = 0.1_dp, longest_peak = 5  !< of any star [um]
    real(dp), allocatable :: table(:, :)
    real(dp) :: peak
    integer :: rows, row

    call read_number_table(path, 2, table, error)
    if (error%failed()) return
    rows = size(table, 2)
    if (table(1, 1) > table(1, rows)) table = table(:, rows:1:-1)
    wavelength = table(1, :)
    flux = table(2, :)
    row = findloc(wavelength(2:) > wavelength(:rows - 1), .false., dim=1)
    peak = wavelength(maxloc(flux, dim=1))
    if (rows < 2 .or. any(flux < 0) .or. all(flux == 0) .or. wavelength(1) <= 0) then
      call error%raise(bad_input, path//": a spectrum needs two rows or more, positive wavelengths, and fluxes " &
                       //"that are not negative and not all zero")
    else if (row > 0) then
      call error%raise(bad_input, path//": wavelengths repeat or are out of order near "//to_text(wavelength(row)))
    else if (peak < shortest_peak .or. peak > longest_peak) then
      call error%raise(bad_input, path//": the spectrum peaks at a wavelength of "//to_text(peak, 4) &
                       //"; the first column must be in micrometres")
    end if
  end subroutine read_spectrum
end module ec_planet
