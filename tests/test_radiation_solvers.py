"""The Fortran two-stream solvers on given optical depths, against exact solutions and a 32-stream code."""

import numpy as np
import pytest
from PythonicDISORT import pydisort
from scipy.linalg import expm

from earlyclim._fortran import api_radiation

DIFFUSIVITY = 1.66
STREAMS = 32
FLOOR = 5e-8  # the solvers add 1e-10 per point and layer, against denormal numbers


def parts(depth, single_albedo, asymmetry, delta_scaled):
    depth, single_albedo, asymmetry = np.broadcast_arrays(np.atleast_1d(depth), single_albedo, asymmetry)
    scattering, peak = depth * single_albedo, asymmetry**2 * delta_scaled
    return np.array([depth - scattering, scattering * (1 - peak), scattering * (asymmetry - peak)], float, order="F")


def shortwave(depth, single_albedo, asymmetry, cos_zenith, albedo, delta_scaled=False):
    depths = parts(depth, single_albedo, asymmetry, delta_scaled)
    up, down = np.zeros((2, depths.shape[1] + 1))
    api_radiation.grey_shortwave(depths, cos_zenith, albedo, up, down)
    return up, down


def longwave(depth, single_albedo, asymmetry, edge, surface, emissivity=1.0, layer=None, delta_scaled=False):
    edge = np.array(edge, float)
    layer = (edge[1:] + edge[:-1]) / 2 if layer is None else layer
    up, down = np.zeros((2, len(edge)))
    depths = parts(depth, single_albedo, asymmetry, delta_scaled)
    api_radiation.grey_longwave(depths, layer, edge, surface, emissivity, up, down)
    return up, down


def disort(depth, single_albedo, asymmetry, cos_zenith, beam, **options):
    levels = np.cumsum(depth)
    moments = np.array(asymmetry)[:, None] ** np.arange(STREAMS + 1)
    _, up, down, *_ = pydisort(
        levels, np.array(single_albedo), STREAMS, moments, cos_zenith, beam, 0, only_flux=True, **options
    )
    return up(np.append(0, levels)), sum(down(np.append(0, levels)))


def test_pure_absorption_follows_beers_law():
    depth = np.array([1e-6, 0.01, 0.3, 2.0])
    above = np.append(0, np.cumsum(depth))
    up, down = shortwave(depth, 0, 0, 0.6, 0.3)
    np.testing.assert_allclose(down, np.exp(-above / 0.6), rtol=1e-5)
    np.testing.assert_allclose(up, 0.3 * down[-1] * np.exp(-2 * (above[-1] - above)), rtol=1e-5, atol=FLOOR)


@pytest.mark.parametrize("depth", [1e-5, 0.1, 3.0, 500.0])
def test_conservative_scattering_matches_its_closed_form(depth):
    """Meador and Weaver (1980), eq. 24."""
    asymmetry, mu = 0.4, 0.7
    gamma1, gamma3 = 0.75 * (1 - asymmetry), 0.5 - 0.75 * asymmetry * mu
    reflected = (gamma1 * depth - (gamma3 - gamma1 * mu) * np.expm1(-depth / mu)) / (1 + gamma1 * depth)
    up, down = shortwave(np.full(5, depth / 5), 1, asymmetry, mu, 0)
    assert up[0] == pytest.approx(reflected, abs=5e-6)
    np.testing.assert_allclose(down - up, 1 - reflected, atol=5e-6)


@pytest.mark.parametrize("offset", [0, 1e-6, -1e-3, 2.1e-3, -0.01, 0.3, -0.6])
def test_shortwave_solves_its_equations_even_at_resonance(offset):
    depth, omega, g, albedo = 0.8, 0.4, 0.3, 0.2
    gamma1, gamma2 = (8 - omega * (5 + 3 * g)) / 4, 3 * omega * (1 - g) / 4
    mu = (1 + offset) / np.sqrt(gamma1**2 - gamma2**2)
    gamma3 = (2 - 3 * g * mu) / 4
    rates = [[gamma1, -gamma2, -omega * gamma3 / mu], [gamma2, -gamma1, omega * (1 - gamma3) / mu], [0, 0, -1 / mu]]
    across = expm(depth * np.array(rates))
    surface_condition = np.array([1, -albedo, -albedo]) @ across
    reflected = -surface_condition[2] / surface_condition[0]
    up, down = shortwave(depth, omega, g, mu, albedo)
    tolerance = 2e-3 if abs(offset) < 2e-3 else 5e-5
    assert up[0] == pytest.approx(reflected, abs=tolerance)
    assert down[-1] == pytest.approx((across @ [reflected, 0, 1])[1:].sum(), abs=tolerance)


@pytest.mark.parametrize("mu", [0.4, 0.6, 0.9])
@pytest.mark.parametrize(
    ("depth", "omega", "g", "albedo"),
    [
        ([0.05, 0.1], [0.9999, 0.9999], [0.0, 0.0], 0.1),
        ([1.0, 2.0], [0.9999, 0.99], [0.0, 0.0], 0.6),
        ([0.1, 10.0, 0.2], [0.9, 0.9999, 0.3], [0.0, 0.85, 0.0], 0.1),
        ([0.3, 40.0], [0.05, 0.995], [0.0, 0.85], 0.3),
    ],
    ids=["air", "thick air", "stratus", "deep absorbing cloud"],
)
def test_shortwave_is_near_disort(depth, omega, g, albedo, mu):
    """Two streams are good to a few hundredths of the incident flux (King and Harshvardhan 1986)."""
    exact = disort(depth, omega, g, mu, 1 / mu, BDRF_Fourier_modes=[albedo])
    up, down = shortwave(depth, omega, g, mu, albedo, delta_scaled=True)
    assert up[0] == pytest.approx(exact[0][0], abs=0.03)
    assert down[-1] == pytest.approx(exact[1][-1], abs=0.03)


@pytest.mark.parametrize("total", [1e-4, 0.03, 1.0, 300.0])
def test_longwave_is_exact_for_a_source_linear_in_depth(total):
    above = total * np.array([0, 0.1, 0.15, 0.5, 1])
    slant, top, bottom = DIFFUSIVITY * above, 100, 400
    slope = (bottom - top) / slant[-1]
    source = top + slope * slant
    up, down = longwave(np.diff(above), 0, 0, source, bottom)
    np.testing.assert_allclose(down, source - top * np.exp(-slant) + slope * np.expm1(-slant), atol=3e-3)
    np.testing.assert_allclose(up, source - slope * np.expm1(slant - slant[-1]), atol=3e-3)


def test_grey_radiative_equilibrium_has_a_constant_net_flux():
    above = np.append(0, np.geomspace(1e-3, 8, 30))
    source = 240 / 2 * (1 + DIFFUSIVITY * above)
    up, down = longwave(np.diff(above), 0, 0, source, source[-1] + 240 / 2)
    np.testing.assert_allclose(up - down, 240, atol=0.01)


def test_an_isothermal_cavity_holds_black_body_radiation():
    up, down = longwave([1e3, 0.5, 4.0, 1e-3], [0, 0.9, 1.0, 0.5], 0.4, np.full(5, 300), 300, emissivity=0.7)
    np.testing.assert_allclose([up[1:], down[1:]], 300, atol=1e-3)


@pytest.mark.parametrize("depth", [0.003, 0.3, 3.0, 100.0])
def test_a_zigzag_in_temperature_is_damped(depth):
    zigzag = (-1.0) ** np.arange(12)
    depths, edge = np.full(12, depth), np.full(13, 300)
    warming = [np.diff(np.subtract(*longwave(depths, 0, 0, edge, 300, layer=300 + size * zigzag))) for size in (0, 10)]
    assert ((warming[1] - warming[0]) * zigzag < -0.05).all()


@pytest.mark.parametrize(
    ("depth", "omega", "g"),
    [([0.2, 0.5], [0, 0], [0, 0]), ([1.0, 0.5], [0.5, 0], [0.85, 0]), ([8.0, 0.5], [0.999, 0], [0.75, 0])],
    ids=["gas", "cirrus", "scattering cloud"],
)
def test_longwave_is_near_disort(depth, omega, g):
    edge = np.array([150.0, 170, 350])
    slope = np.diff(edge) / depth
    source = np.column_stack([edge[1:] - slope * np.cumsum(depth), slope]) / np.pi
    exact = disort(depth, np.array(omega, float), g, 1, 0, b_pos=350 / np.pi, s_poly_coeffs=source)
    up, down = longwave(depth, omega, g, edge, 350, delta_scaled=True)
    assert up[0] == pytest.approx(exact[0][0], abs=0.03 * 350)
    assert down[-1] == pytest.approx(exact[1][-1], abs=0.03 * 350)
