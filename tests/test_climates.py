"""Whole climates, for `make validate`. They take about an hour on one core, and are kept as kept_runs.py says."""

import numpy as np
import pytest
from front_ends import launch
from kept_runs import NEEDS_DATA, assert_errors_under, climate

from earlyclim import open_run
from earlyclim.diagnostics import eddy_kinetic_energy, gregory, overturning
from earlyclim.earth_circulation import circulation
from earlyclim.observations import cells
from earlyclim.score import score

pytestmark = pytest.mark.validate

EARTH = {
    "air temperature": (286.5, 288.5),
    "ocean transport": (1.3, 2.5),
    "albedo": (0.28, 0.33),
    "outgoing longwave": (232, 246),
    "rain": (2.5, 3.3),
    "zonal temperature error": (0, 3),
    "northward transport": (4, 6.5),
    "southward transport": (4, 6.5),
    "rain correlation": (0.6, 1),
    "Sahara rain": (0, 1),
}


HALVES = ("southern", "northern")


def misses(run, targets):
    assert run.summary["equilibrium"]
    orbits = round(run.config["output.monthly_years"])  # all that the example keeps
    year = score(run, orbits).sel(season="year")
    zonal_error = (year["model"] - year["observed"]).sel(field="tas").mean("lon")
    measured = circulation(run, orbits) | {
        "air temperature": float(year["model_mean"].sel(field="tas")),
        "albedo": run.summary["planetary_albedo"],
        "outgoing longwave": float(year["model_mean"].sel(field="rlut")),
        "rain": float(year["model_mean"].sel(field="pr")),
        "rain correlation": float(year["correlation"].sel(field="pr")),
        "zonal temperature error": float((zonal_error**2 * cells()["area"]).sum() ** 0.5),
    }
    print(measured)
    return {
        name: measured[name] for name, (low, high) in targets.items() if not low <= measured[name] <= high
    }, measured


@NEEDS_DATA
def test_todays_earth_meets_its_calibration():
    missed, measured = misses(climate("modern_earth"), EARTH)
    assert missed == {}
    for half in HALVES:
        assert measured[f"most {half} ice"] > 1.5 * measured[f"least {half} ice"] > 0


@NEEDS_DATA
def test_the_score_over_its_own_ocean():
    found = score(climate("modern_earth"), 3).sel(season="year")
    ice = found["sea_ice_area"]
    assert (abs(ice.sel(source="model") / ice.sel(source="observed") - 1) < 0.3).all()
    assert 55 < found["model_mean"].sel(field="clt") < 72  # the target of 58 is missed
    assert_errors_under(found, {"swcre": 15, "tas": 2.7}, missed={"tas": 3.0})


@pytest.mark.parametrize(
    ("example", "least", "most"), [("modern_earth", 2.5, 4.2), ("modern_earth_statistical", 2, 4.5)]
)
def test_the_climate_sensitivity_lies_in_its_range(example, least, most):
    control = climate(example)
    settings = {"run.restart_from": control.path, "atmosphere.co2_bar": 2 * control.config["atmosphere.co2_bar"]}
    doubled = climate(example, settings, name=f"{example}_doubled_co2")
    warming = float(doubled.annual["tas"][-5:].mean() - control.annual["tas"][-5:].mean())
    fit = gregory(control, doubled)
    print(f"{warming:.2f} K; by regression {fit.equilibrium_warming:.2f} K, from {fit.forcing:.2f} W/m2")
    assert doubled.summary["equilibrium"]
    assert least < warming < most


STATISTICAL_EARTH = {
    "air temperature": (285.5, 289.5),
    "zonal temperature error": (0, 4),
    "Drake Passage": (40, 200),
    "ocean transport": (1, 2.5),
    **{f"{half} trades": (-10, -2) for half in HALVES},
    **{f"{half} westerlies": (2, 15) for half in HALVES},
    **{f"{half} jet": (15, 45) for half in HALVES},
    "northern overturning": (8, 30),
    **{f"{name} gyre": (5, 80) for name in ("North Pacific", "North Atlantic", "South Atlantic", "Indian")},
}


@NEEDS_DATA
def test_todays_earth_meets_the_statistical_models_calibration():
    assert misses(climate("modern_earth_statistical"), STATISTICAL_EARTH)[0] == {}


def test_the_archean_settles_with_an_earthlike_circulation():
    run = climate("archean_3.8ga_c")
    assert run.summary["equilibrium"]
    mean = run.last_orbit()
    storms = eddy_kinetic_energy(run.monthly).mean(("time", "lev"))
    for north in (1, -1):
        half = {"lat": np.flatnonzero(north * mean["lat"].values > 0)}
        hadley = (north * overturning(mean, run.config)).isel(half).max("lev")
        assert hadley.max() > 2e10
        assert abs(hadley.idxmax()) < 25
        assert 20 < abs(mean["ua"].mean("lon").sel(lev=slice(0.1, 1)).isel(half).max("lev").idxmax()) < 55
        assert 25 < abs(storms.isel(half).idxmax()) < 65
    assert abs(mean["pr"].mean("lon").idxmax()) < 15


def test_todays_aquaplanet_is_as_bright_as_the_earth():
    run = climate("modern_aquaplanet", {"run.years": 5, "ocean.mixed_layer_depth": 20})
    assert 0.27 < run.summary["planetary_albedo"] < 0.37


def test_todays_air_under_a_faint_sun_freezes_over():
    assert climate("faint_sun").summary["regime"] == "snowball"


@pytest.mark.parametrize("example", ["modern_earth_statistical", "modern_earth"])
def test_todays_earth_weathers_at_todays_rate(example, tmp_path):
    """This calibrates the reference runoff of each atmosphere."""
    moment = {"evolution.myr": 1e-6, "evolution.step_myr": 1, "run.restart_from": climate(example).path}
    launch(tmp_path, moment, "--evolve", namelist=example)
    weathering = open_run(tmp_path).evolution["weathering"].mean().item()
    print(f"{example} weathers {weathering:.4f} bar/Myr")
    assert weathering == pytest.approx(0.06, rel=0.1)
