"""Spectral bands, and the share of sunlight, starlight and thermal emission in each."""

from functools import cache

import h5py
import numpy as np

from ..reference_data import reference_file
from .layout import EMISSION_TEMPERATURE, SECOND_RADIATION_CONSTANT, VISIBLE_LIMIT, Array

LIMITS = {"longwave": (2.1, 1e4), "shortwave": (0.2, 12.5)}  # [µm]
_WAVELENGTHS = np.geomspace(0.02, 1e4, 40_000)  # [µm]


@cache
def source_edges() -> Array:
    """Band edges of the k-distributions [µm]."""
    with h5py.File(reference_file("spectroscopy/kdistributions/CO2.h5")) as file:
        return np.round(file["wavelengths"][:].astype(float), 5)


def band_edges(region: str) -> Array:
    """The k-distributions' edges, and one more between visible and infrared [µm]."""
    edges = np.sort(np.append(source_edges(), VISIBLE_LIMIT))
    low, high = LIMITS[region]
    return edges[(edges >= low) & (edges <= high)]


def _cumulative(wavelength: Array, flux: Array) -> tuple[Array, Array]:
    energy = np.append(0, np.cumsum(np.diff(wavelength) * (flux[1:] + flux[:-1]) / 2))
    return wavelength, energy / energy[-1]


def blackbody(temperature: float) -> tuple[Array, Array]:
    """Wavelengths [µm] and the share of the emission below each."""
    boltzmann_factor = np.exp(-SECOND_RADIATION_CONSTANT / (_WAVELENGTHS * temperature))
    return _cumulative(_WAVELENGTHS, boltzmann_factor / (1 - boltzmann_factor) / _WAVELENGTHS**5)


@cache
def sun() -> tuple[Array, Array]:
    """Wavelengths [µm] and the share of sunlight below each."""
    metres, flux = np.loadtxt(reference_file("stars/sun_kurucz1995.txt"), skiprows=4, comments="*", unpack=True)
    return _cumulative(metres * 1e6, flux)


def band_shares(edges: Array, spectrum: tuple[Array, Array]) -> Array:
    """The share of a spectrum in each band. The end bands take what lies beyond them."""
    return np.diff(np.concatenate([[0], np.interp(edges[1:-1], *spectrum), [1]]))


def typical_spectrum(region: str) -> tuple[Array, Array]:
    """The spectrum that weights averages within a band."""
    return sun() if region == "shortwave" else blackbody(EMISSION_TEMPERATURE)


def equal_energy_wavelengths(spectrum: tuple[Array, Array], low: float, high: float, count: int) -> Array:
    """The middles of `count` intervals of equal energy between two wavelengths [µm]."""
    wavelength, energy = spectrum
    start, end = np.interp([low, high], wavelength, energy)
    return np.interp(start + (end - start) * (np.arange(count) + 0.5) / count, energy, wavelength)
