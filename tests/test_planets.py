"""Whole planets with land and currents: budgets, restarts, and settings far from Earth's."""

import numpy as np
import pytest
import xarray as xr
from front_ends import SHORT_YEAR, assert_budgets_close, assert_same_results, launch

import earlyclim
from earlyclim import Config, ConfigError, Model
from earlyclim.diagnostics import global_mean

EARTH = SHORT_YEAR | {"run.until_equilibrium": False, "ocean.gent_mcwilliams": True}


def test_the_earth_closes_its_budgets_and_resumes_bit_for_bit(tmp_path):
    launch(tmp_path / "whole", EARTH | {"run.days": 13}, namelist="modern_earth")
    launch(tmp_path / "parts", EARTH | {"run.days": 3.3}, namelist="modern_earth")
    launch(tmp_path / "parts", EARTH | {"run.days": 13}, "--resume", "--threads", "2", namelist="modern_earth")
    assert_same_results(tmp_path / "whole", tmp_path / "parts")
    run = earlyclim.open_run(tmp_path / "whole")
    assert_budgets_close(run.annual, fixer=3)
    assert abs(run.annual["ocean_convergence_zonal"]).max() > 1
    assert run.annual["snow_discharge"].min() > 0
    assert run.monthly["mrso"].min() >= 0
    mean = run.last_orbit()
    sea = mean["areacella"] * (100 - mean["sftlf"])
    assert 100 * run.summary["sea_ice_fraction"] == pytest.approx(global_mean(mean["siconc"], sea).item(), rel=1e-3)


def test_a_branch_applies_a_new_ocean_a_new_map_and_a_finer_grid(tmp_path):
    slab = Config({"grid.levels": 5, "surface.land": "supercontinent", "initial.temperature_k": 300})
    model = Model(slab)
    model.advance(days=0.5)
    model.save(tmp_path / "slab.nc")
    branch = slab.replace({"run.restart_from": tmp_path / "slab.nc", "initial.temperature_k": 0})
    with pytest.warns(UserWarning, match="lower layer starts"):
        state = Model(branch.replace({"ocean.kind": "ekman"})).state
    xr.testing.assert_equal(state["tos"], model.state["tos"])
    assert state["tos_lower"].max() > 27
    for change in ({"surface.land": "none"}, {"surface.land": "earth"}, {"grid.truncation": 31, "grid.levels": 6}):
        with pytest.warns(UserWarning, match="another grid or map"):
            moved = Model(branch.replace(change))
        xr.testing.assert_equal(moved.state["orog"], Model(slab.replace(change)).state["orog"])
        moved.advance(days=0.3)
        assert global_mean(moved.means["ts"], moved.means["areacella"]) == pytest.approx(300, abs=2)


def test_ice_survives_a_finer_grid_and_a_changed_map_file_stops_a_resume(tmp_path):
    settings = bay(tmp_path / "bay.nc") | {"grid.levels": 5, "run.days": 0.3, "initial.temperature_k": 270}
    launch(tmp_path / "coarse", settings)
    launch(
        tmp_path / "fine",
        settings | {"run.restart_from": tmp_path / "coarse", "grid.truncation": 42, "initial.temperature_k": 0},
    )
    coarse, fine = (earlyclim.open_run(tmp_path / name).annual for name in ("coarse", "fine"))
    for name in ("siconc", "sithick", "mrso", "ts"):
        assert fine[name].item() == pytest.approx(coarse[name].item(), rel=0.03)
    xr.load_dataarray(tmp_path / "bay.nc").roll(lon=3).to_netcdf(tmp_path / "bay.nc")
    assert "the map has changed" in launch(tmp_path / "coarse", settings, "--resume", status=2).stderr


def test_a_frozen_planet_with_land_is_a_snowball_and_one_without_sea_keeps_its_water(tmp_path):
    launch(tmp_path / "frozen", {"grid.levels": 5, "run.days": 0.3, "initial.frozen": True}, namelist="archean_2.5ga_a")
    frozen = earlyclim.open_run(tmp_path / "frozen")
    assert frozen.summary["regime"] == "snowball"
    assert frozen.annual["snw"].item() > 33
    globe = {"south_deg": -90, "north_deg": 90, "west_deg": 0, "east_deg": 360}
    settings = {"grid.levels": 5, "run.days": 2} | {f"surface.continent_{key}": globe[key] for key in globe}
    launch(tmp_path / "dry", settings, namelist="archean_2.5ga_c")
    dry = earlyclim.open_run(tmp_path / "dry").annual
    assert_budgets_close(dry, fixer=3)
    assert (dry["sftlf"] == 100).all()
    assert dry["mrro"].item() == 0


def test_a_synchronous_planet_has_a_night_side():
    changes = {"planet.synchronous": True, "planet.year_days": 3, "planet.obliquity_deg": 0, "grid.levels": 5}
    model = Model(Config(changes))
    model.advance(days=2)
    sunlight = model.means["rsdt"]
    assert sunlight.sel(lon=180).max() == pytest.approx(1361, rel=0.01)
    assert sunlight.sel(lon=slice(0, 80)).max() == 0
    with pytest.raises(ConfigError, match="conflicts"):
        Config(changes | {"planet.rotation_hours": 72})


def bay(path):
    """A continent on the model's own grid, with an inlet of one cell and a lake of one."""
    grid = Model(Config({"grid.levels": 5})).state
    height = 0 * grid["orog"]
    height[10:25, 5:25] = 200
    height[16, 5] = height[20, 15] = 0
    height.assign_attrs(units="m").to_netcdf(path)
    return {"surface.land": "file", "surface.topography_file": path}


MOUNTAIN = {"latitude_deg": 35, "longitude_deg": 180, "radius_km": 1500, "height": 8000}
EXTREMES = {
    "6 h day": {"planet.rotation_hours": 6},
    "14 h day": {"planet.rotation_hours": 14},
    "30-day rotation": {"planet.rotation_hours": 720},
    "synchronous": {"planet.synchronous": True, "planet.year_days": 30, "planet.obliquity_deg": 0},
    "0.25 bar": {"atmosphere.n2_bar": 0.25, "atmosphere.o2_bar": 0},
    "4 bar": {"atmosphere.n2_bar": 4},
    "no tilt": {"planet.obliquity_deg": 0},
    "on its side": {"planet.obliquity_deg": 90},
    "8 km mountain": {f"surface.plateau_{key}": MOUNTAIN[key] for key in MOUNTAIN},
    "bay": bay,
    "100 m of snow": {"initial.snow_depth": 100},
    "210 K": {"initial.temperature_k": 210},
    "320 K": {"initial.temperature_k": 320},
    "T42 and a 12 h day": {"grid.truncation": 42, "planet.rotation_hours": 12},
}


@pytest.mark.parametrize("days", [0.5, pytest.param(60, marks=pytest.mark.validate)])
@pytest.mark.parametrize("case", EXTREMES)
def test_extreme_planets_run_with_the_default_step(case, days, tmp_path):
    changes = bay(tmp_path / "bay.nc") if case == "bay" else EXTREMES[case]
    launch(tmp_path / "run", changes | {"run.days": days}, namelist="modern_earth")
    run = earlyclim.open_run(tmp_path / "run")
    assert all(np.isfinite(field).all() for name, field in run.monthly.items() if name != "time_bnds")
    assert 170 < run.summary["ts_k"] < 330
    assert abs(run.annual["energy_residual"]).max() < 0.1
    if days > 1:
        print(f"\n{case}: {run.summary['ts_k']:.1f} K, up to {float(run.monthly['orog'].max()):.0f} m")
        assert_budgets_close(run.annual, fixer=3)


@pytest.mark.parametrize("year", [3, pytest.param(200, marks=pytest.mark.validate)])
def test_an_eccentric_orbit_receives_its_exact_mean_sunlight(year, tmp_path):
    launch(tmp_path / "run", {"planet.year_days": year, "planet.eccentricity": 0.2, "run.years": 1, "grid.levels": 5})
    sunlight = earlyclim.open_run(tmp_path / "run").annual["rsdt"].item()
    print(f"\n{sunlight} W/m2")
    assert sunlight == pytest.approx(1025.1 / (4 * np.sqrt(1 - 0.2**2)), rel=5e-4)
