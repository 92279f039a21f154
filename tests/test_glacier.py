"""Caps of CO2 ice, against the equations and the numbers of Turbet et al. (2017)."""

import numpy as np
import pytest

from earlyclim import ConfigError, glacier
from earlyclim.glacier.caps import cap_from

INNER, OUTER = 2070e3, 2800e3  # the paper's radii
PAPER = [(0.1, 120, 1.5, 42), (0.03, 360, 4.5, 93), (0.01, 1200, 15, 270)]


@pytest.mark.parametrize(("flux", "metres", "bar", "myr"), PAPER)
def test_thickness_reservoir_and_filling_time_are_the_papers(flux, metres, bar, myr):
    thickness = glacier.max_thickness(geothermal_flux=flux, co2_bar=1.0, n2_bar=1.0)
    assert isinstance(thickness, float)
    assert thickness == pytest.approx(metres, rel=0.15)
    for exponent in (1, 4.5, 7):
        for as_printed in (False, True):
            cap = glacier.profile(thickness, INNER, OUTER, exponent, as_printed=as_printed)
            assert glacier.reservoir(cap) == pytest.approx(bar, rel=0.2)
    assert glacier.filling_time(bar) == pytest.approx(myr * 1e6, rel=0.02)


def test_the_base_of_a_full_cap_is_at_its_melting_point():
    random = np.random.default_rng(1)
    flux, co2, n2, gravity = random.uniform([0.01, 0.01, 0, 3], [0.5, 5, 4, 15], (200, 4)).T
    thickness = glacier.max_thickness(flux, co2, n2, gravity)
    base = glacier.frost_temperature(co2) + flux * thickness / 0.5
    assert base == pytest.approx(glacier.melting_temperature((co2 + n2) * 1e5 + 1500 * gravity * thickness), abs=1e-6)
    assert glacier.frost_temperature(1.01325) == pytest.approx(194.7, abs=1)
    assert np.isinf(glacier.max_thickness([0, 1e-4, 2e-3])).all()


@pytest.mark.parametrize("exponent", [1, 4.5, 7])
@pytest.mark.parametrize(("as_printed", "sign"), [(False, 1), (True, -1)])
def test_a_profile_satisfies_equation_2(exponent, as_printed, sign):
    """The flow constant is free, so the flow must balance the accumulation with one and the same constant."""

    def accumulation(r):
        return -0.2 - ((r - INNER) / (OUTER - INNER)) ** 2

    cap = glacier.profile(400, INNER, OUTER, exponent, accumulation, as_printed=as_printed)
    assert (cap.sel(distance=slice(0, INNER)) == 400).all()
    assert cap[-1] == 0
    cap = cap.sel(distance=slice(INNER, None))
    r, h = cap["distance"].values, cap.values
    slope = np.gradient(h, r)
    inflow = np.gradient(r * h ** (exponent + 2) * abs(slope) ** (exponent - 1) * slope, r) / r
    constant = (-sign * accumulation(r) / inflow)[100:-100]
    assert constant.min() > 0
    assert constant.max() / constant.min() == pytest.approx(1, abs=0.01)


def test_burial_and_stability_are_the_papers():
    assert glacier.overturn_time(100, viscosity=1e16) == pytest.approx(7000, rel=0.1)
    assert glacier.diapir_speed(100, [1e16, 1e15]) == pytest.approx([0.04, 0.4], rel=0.05)
    assert glacier.diapir_time(1000, 100, 1e15) == pytest.approx(2500, rel=0.05)
    coverage = glacier.reservoir(glacier.profile(1, INNER, OUTER)) * 1e5 / (1500 * 9.81)
    assert glacier.critical_flux(coverage) == pytest.approx(0.08, rel=0.2)
    assert [glacier.full_caps_are_stable(flux, coverage) for flux in (0.1, 0.03, 0)] == [True, False, False]
    assert not glacier.full_caps_are_stable(0.1, coverage, coverage_per_bar=-0.05)


def test_the_water_ice_and_the_co2_under_it():
    assert glacier.water_ice_thickness(213.15, [0.1, 0.05]) == pytest.approx([1500, 3000], rel=0.04)
    assert glacier.water_ice_thickness(280, 0.1) == 0
    deep = glacier.shell_base(213.15, 0.1)
    assert (deep.phase, deep.clathrate, deep.over_water) == ("liquid", True, True)
    assert (deep.pressure, deep.temperature) == pytest.approx((14e6, 272.1), rel=0.03)
    # The paper has it boil under 375 m of ice, at 400 mW/m2.
    assert [glacier.shell_base(213.15, flux).phase for flux in (0.38, 0.45)] == ["liquid", "gas"]
    assert not glacier.shell_base(213.15, 2).clathrate
    shallow = glacier.shell_base(194, 0.03, water_depth=300)
    assert (shallow.phase, shallow.over_water, shallow.depth) == ("solid", False, 300)


@pytest.mark.parametrize("frozen_rows", [6, 7, 12])
def test_edges_are_interpolated_between_latitudes(frozen_rows):
    """For a gain of 1 - (angle / edge) on a small cap, flow ends at 1.5 times the edge."""
    angles = np.arange(1, 90, 2.0)
    lasting = np.arange(45) < frozen_rows
    cap = cap_from("north", 6.371e6, angles, np.where(lasting, 1 - angles / 11.6, 1e-3), lasting)
    assert cap.edge == pytest.approx(90 - 11.6)
    assert cap.outer_angle == pytest.approx(1.5 * 11.6, rel=0.01)
    assert cap.simulated == (frozen_rows == 12)
    assert cap.profile(100)["distance"][-1] == pytest.approx(np.deg2rad(cap.outer_angle) * 6.371e6)
    assert cap_from("north", 6.371e6, angles, -np.ones(45), lasting) is None


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: glacier.max_thickness(100), "geothermal_flux must be 0 or more and at most 10 W m-2, not 100"),
        (lambda: glacier.max_thickness(0.1, co2_bar=6), "CO2 is liquid"),
        (lambda: glacier.max_thickness(0.1, n2_bar=float("nan")), "n2_bar"),
        (lambda: glacier.max_thickness("warm"), "must be a number"),
        (lambda: glacier.profile(100, OUTER, INNER), "beyond inner_radius"),
        (lambda: glacier.profile(100, INNER, OUTER, accumulation=lambda r: 1), "must sublime"),
        (lambda: glacier.profile(100, INNER, OUTER, exponent=0), "exponent"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(ConfigError, match=message):
        call()
