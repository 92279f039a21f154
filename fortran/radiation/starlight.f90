!> The share of a star's light in each band, and its colour temperature. The first and last bands take what lies beyond them.
module ec_starlight
  use, intrinsic :: ieee_arithmetic, only: ieee_is_finite
  use ec_kinds, only: dp
  use ec_errors, only: error_type, bad_input
  implicit none (type, external)
  private
  public :: blackbody_shares, blackbody_below, spectrum_shares, energy_below, median_wavelength, lit_range, colour_temperature

  real(dp), parameter :: second_radiation_constant = 14387.77_dp  !< [um K]

contains

  pure function blackbody_shares(edges, temperature) result(shares)
    real(dp), intent(in) :: edges(:)     !< [um]
    real(dp), intent(in) :: temperature  !< [K]
    real(dp) :: shares(size(edges) - 1)
    real(dp) :: below(size(edges))

    below = emission_below(second_radiation_constant/(edges*temperature))
    below(1) = 0
    below(size(edges)) = emission_below(0.0_dp)
    shares = (below(2:) - below(:size(shares)))/below(size(edges))
  end function blackbody_shares

  !> The share of a blackbody's light at shorter wavelengths [1].
  elemental real(dp) function blackbody_below(wavelength, temperature)
    real(dp), intent(in) :: wavelength, temperature  !< [um], [K]

    blackbody_below = emission_below(second_radiation_constant/(wavelength*temperature))/emission_below(0.0_dp)
  end function blackbody_below

  !> The integral of u**3/(exp(u) - 1) from x to infinity, term by term.
  elemental real(dp) function emission_below(x)
    real(dp), intent(in) :: x
    integer, parameter :: terms = 500
    real(dp), parameter :: negligible_exponent = 200
    integer :: n

    emission_below = 0
    do n = 1, terms
      if (n*x > negligible_exponent) exit
      emission_below = emission_below + exp(-n*x)*(((n*x + 3)*n*x + 6)*n*x + 6)/real(n, dp)**4
    end do
  end function emission_below

  !> For a spectrum that is linear between its samples and dark outside them. Noise may be negative, and a band that it
  !> leaves negative in sum is dark.
  pure subroutine spectrum_shares(edges, wavelength, flux, shares, error)
    real(dp), intent(in) :: edges(:)       !< [um]
    real(dp), intent(in) :: wavelength(:)  !< [um]
    real(dp), intent(in) :: flux(:)        !< per unit wavelength, on any scale
    real(dp), intent(out) :: shares(:)
    type(error_type), intent(inout) :: error
    real(dp), parameter :: least_inside = 0.5_dp  !< share of the light; less means that the unit is wrong
    real(dp) :: below(size(edges)), total
    integer :: edge

    shares = 0
    call check_spectrum(wavelength, flux, error)
    if (error%failed()) return
    total = energy_below(wavelength(size(wavelength)), wavelength, flux)
    below = [(energy_below(edges(edge), wavelength, flux), edge=1, size(edges))]/total
    if (below(size(edges)) - below(1) < least_inside) then
      call error%raise(bad_input, "most of the star's spectrum lies outside the shortwave bands: " &
                       //"its wavelengths must be in micrometres")
    end if
    below(1) = 0
    below(size(edges)) = 1
    shares = max(below(2:) - below(:size(shares)), 0.0_dp)
    if (any(flux < 0)) shares = shares/sum(shares)
  end subroutine spectrum_shares

  pure subroutine check_spectrum(wavelength, flux, error)
    real(dp), intent(in) :: wavelength(:), flux(:)
    type(error_type), intent(inout) :: error

    if (size(wavelength) < 2 .or. size(flux) /= size(wavelength)) then
      call error%raise(bad_input, "the star's spectrum needs two or more wavelengths, with one flux for each")
    else if (.not. all(ieee_is_finite(wavelength) .and. ieee_is_finite(flux))) then
      call error%raise(bad_input, "the star's spectrum holds a value that is not finite")
    else if (wavelength(1) <= 0 .or. any(wavelength(2:) < wavelength(:size(flux) - 1))) then
      call error%raise(bad_input, "the wavelengths of the star's spectrum must be positive and ascending")
    else if (energy_below(wavelength(size(flux)), wavelength, flux) <= 0) then
      call error%raise(bad_input, "the fluxes of the star's spectrum must not be negative, nor all zero")
    end if
  end subroutine check_spectrum

  !> At wavelengths under a limit. A wavelength that repeats is a step in the flux.
  pure real(dp) function energy_below(limit, wavelength, flux)
    real(dp), intent(in) :: limit, wavelength(:), flux(:)
    real(dp) :: step, width
    integer :: i

    energy_below = 0
    do i = 1, size(wavelength) - 1
      if (wavelength(i) >= limit) exit
      step = wavelength(i + 1) - wavelength(i)
      if (step == 0) cycle
      width = min(step, limit - wavelength(i))
      energy_below = energy_below + width*(flux(i) + (flux(i + 1) - flux(i))*width/(2*step))
    end do
  end function energy_below

  !> The wavelength that halves the light, in the unit of `wavelength`.
  pure real(dp) function median_wavelength(wavelength, flux) result(median)
    real(dp), intent(in) :: wavelength(:), flux(:)
    integer, parameter :: halvings = 30
    real(dp) :: wanted, between, bounds(2)
    integer :: i, halving

    wanted = energy_below(wavelength(size(flux)), wavelength, flux)/2
    do i = 1, size(flux) - 2
      between = (wavelength(i + 1) - wavelength(i))*(flux(i) + flux(i + 1))/2
      if (between >= wanted) exit
      wanted = wanted - between
    end do
    bounds = wavelength(i:i + 1)
    do halving = 1, halvings
      median = sum(bounds)/2
      bounds(merge(1, 2, energy_below(median, wavelength(i:i + 1), flux(i:i + 1)) < wanted)) = median
    end do
  end function median_wavelength

  !> The wavelengths outside which the spectrum is dark.
  pure function lit_range(wavelength, flux) result(ends)
    real(dp), intent(in) :: wavelength(:), flux(:)
    real(dp) :: ends(2)
    integer :: first, last

    do first = 1, size(flux) - 1
      if (flux(first + 1) > 0 .or. flux(first) > 0) exit
    end do
    do last = size(flux), 2, -1
      if (flux(last - 1) > 0 .or. flux(last) > 0) exit
    end do
    ends = [wavelength(first), wavelength(last)]
  end function lit_range

  !> Of the blackbody whose light, within the spectrum's range, is halved at the same wavelength. Lines and noise
  !> hardly move it. It is rounded to 10 K, and sought from 100 K to 100,000 K [K].
  pure real(dp) function colour_temperature(wavelength, flux) result(temperature)
    real(dp), intent(in) :: wavelength(:), flux(:)  !< [um], per um
    integer, parameter :: halvings = 24
    real(dp) :: bounds(2), limits(3), below(3)
    integer :: halving

    limits = [lit_range(wavelength, flux), median_wavelength(wavelength, flux)]
    bounds = [100, 100000]
    do halving = 1, halvings
      temperature = sqrt(product(bounds))
      below = blackbody_below(limits, temperature)
      bounds(merge(1, 2, 2*below(3) <= below(1) + below(2))) = temperature
    end do
    temperature = 10*anint(temperature/10)
  end function colour_temperature
end module ec_starlight
