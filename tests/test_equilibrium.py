"""The search for equilibrium, on planets with very short years. tests/test_climates.py has real ones."""

import re

import netCDF4
import pytest
from front_ends import assert_same_results, launch, summary

import earlyclim

SEARCH = {"planet.year_days": 2, "grid.levels": 5, "run.until_equilibrium": True, "equilibrium.plain_years": 3}


def test_jumps_follow_the_imbalance_leave_the_budgets_closed_and_resume_bit_for_bit(tmp_path):
    cold = SEARCH | {"star.flux": 600}
    done = launch(tmp_path / "whole", cold | {"run.years": 4})
    assert "ended before an equilibrium" in done.stderr
    launch(tmp_path / "parts", cold | {"run.years": 2})
    launch(tmp_path / "parts", cold | {"run.years": 3.4}, "--resume")
    launch(tmp_path / "parts", cold | {"run.years": 4}, "--resume")
    assert_same_results(tmp_path / "whole", tmp_path / "parts")

    launch(tmp_path / "plain", cold | {"run.years": 4, "equilibrium.accelerate": False})
    fast, plain = (earlyclim.open_run(tmp_path / name) for name in ("whole", "plain"))
    assert (fast.summary["equilibrium"], fast.summary["accelerated_years"], plain.summary["accelerated_years"]) == (
        False,
        4,
        0,
    )
    assert fast.summary["acceleration_heat_j_m2"] < -1e9
    assert 11 < plain.summary["ts_k"] - fast.summary["ts_k"] < 3 * 6.01  # three shifts at their limit
    assert abs(fast.annual["energy_residual"]).max() < 0.05


def test_a_miss_of_under_two_tolerances_is_not_waited_out(tmp_path):
    """Over 5 km of sea the imbalance stays as it is. It is made 1.1 tolerances, and then 1.6."""
    sea = {"run.model": "statistical", "ocean.kind": "slab", "ocean.mixed_layer_depth": 5000, "planet.obliquity_deg": 0}
    settings = sea | {"planet.year_days": 60, "initial.temperature_k": 300, "run.years": 8}
    launch(tmp_path / "start", settings)
    imbalance = abs(earlyclim.open_run(tmp_path / "start").annual["toa_imbalance"][-2:].mean().item())
    settings |= {"run.restart_from": tmp_path / "start", "run.until_equilibrium": True}
    for miss, orbit in ((1.1, 7), (1.6, 1)):
        log = launch(tmp_path / str(miss), settings | {"equilibrium.tolerance": imbalance / miss}).stdout
        assert re.findall(r"Accelerated after orbit (\d+)", log)[0] == str(orbit)


def test_five_shifts_bring_a_snowballs_ice_to_the_thickness_that_conducts_the_geothermal_heat(tmp_path):
    frozen = {"run.model": "statistical", "initial.frozen": True, "ocean.kind": "slab", "planet.geothermal_flux": 1}
    launch(tmp_path, frozen | {"equilibrium.tolerance": 0.01, "run.years": 6}, namelist="archean_3.8ga_b")
    last = earlyclim.open_run(tmp_path).annual.isel(time=-1)
    assert last["sithick"].item() == pytest.approx(2.17 * (271.35 - last["ts"].item()) / 1, rel=0.03)


def test_the_heat_of_ice_that_is_still_thickening_does_not_pass_for_an_equilibrium(tmp_path):
    """This climate is steady but for that heat. Only a run that may not shift its ice accepts it."""
    settings = {"run.model": "statistical", "ocean.kind": "slab", "ocean.mixed_layer_depth": 20}
    start = {"initial.temperature_k": 276, "initial.ice_thickness": 3.5, "run.until_equilibrium": False}
    launch(tmp_path / "start", settings | start | {"run.years": 26}, namelist="archean_3.8ga_b")
    settings |= {"run.restart_from": tmp_path / "start", "equilibrium.tolerance": 0.1}
    launch(tmp_path / "plain", settings | {"equilibrium.accelerate": False}, namelist="archean_3.8ga_b")
    launch(tmp_path / "shifted", settings, namelist="archean_3.8ga_b")
    plain, shifted = summary(tmp_path / "plain"), summary(tmp_path / "shifted")
    assert (plain["equilibrium"], plain["years"]) == (True, 5)
    assert shifted["equilibrium"] and 0 < shifted["accelerated_years"] < 7
    assert shifted["perennial_ice_heat_w_m2"] < 0.7 * plain["perennial_ice_heat_w_m2"]
    assert shifted["plain_ts_k"] < plain["plain_ts_k"] - 0.1


@pytest.mark.parametrize("brightening", [0, 30])
def test_a_new_runs_first_imbalance_moves_the_sea_only_beyond_the_error_of_its_start(tmp_path, brightening):
    settings = {"run.model": "statistical", "ocean.kind": "slab", "ocean.mixed_layer_depth": 5000, "run.years": 1}
    settings |= {"run.until_equilibrium": True, "star.flux": 1374 + brightening, "initial.temperature_k": 310}
    log = launch(tmp_path, settings | {"planet.year_days": 60}).stdout
    gain = summary(tmp_path)["toa_imbalance_w_m2"]
    assert gain > 0.5 and (gain < 3) == (brightening == 0)
    warming = float(re.findall(r"after orbit 1: open sea moved by (\S+)", log)[0])
    assert warming == pytest.approx(max(0, gain - 3**2 / gain) / 1.4, abs=0.02)
    with netCDF4.Dataset(tmp_path / "restart.nc") as restart:  # the feedback is learnt only from a real shift
        assert (restart["equilibrium_feedback"][2] > 0) == (brightening > 0)


def test_a_snowball_passes_only_once_its_ice_conducts_little(tmp_path):
    """Its first 10 m conduct over 7 W/m2."""
    frozen = {"run.model": "statistical", "initial.frozen": True, "surface.snow_albedo": 0.65}
    launch(tmp_path, frozen, namelist="archean_3.8ga_b")
    result = summary(tmp_path)
    assert result["equilibrium"] and result["years"] < 15
    assert result["perennial_ice_heat_w_m2"] < 0.7


def test_a_run_stops_when_it_passes_the_test(tmp_path):
    settings = SEARCH | {"initial.frozen": True, "equilibrium.tolerance": 20, "equilibrium.accelerate": False}
    assert "Equilibrium: the last 3 plain orbits" in launch(tmp_path, settings).stdout
    result = summary(tmp_path)
    assert (result["status"], result["equilibrium"]) == ("completed", True)
    assert 3 <= result["years"] < 30
    imbalance = earlyclim.open_run(tmp_path).annual["toa_imbalance"][-3:].mean()
    # Conduction through 10 m of ice from a base 41 K warmer than the top.
    assert result["perennial_ice_heat_w_m2"] == pytest.approx(2.17 * 41.35 / 10, rel=0.05)
    assert result["plain_imbalance_w_m2"] == pytest.approx(imbalance + result["perennial_ice_heat_w_m2"])


def test_only_a_search_without_a_length_gets_a_hundred_orbits():
    assert earlyclim.Config.read("modern_earth")["run.years"] == 100
    assert earlyclim.Config.read("modern_earth", ["run.years=1"])["run.years"] == 1
    assert earlyclim.Config({"run.until_equilibrium": True})["run.years"] == 100
    assert earlyclim.Config({"run.years": 1, "run.until_equilibrium": True})["run.years"] == 1


def test_a_run_stops_once_frozen_over_and_stays_stopped(tmp_path):
    settings = SEARCH | {"run.until_frozen": True, "run.years": 3}
    done = launch(tmp_path / "frozen", settings | {"initial.frozen": True})
    assert "The sea has frozen over" in done.stdout
    assert "before an equilibrium" not in done.stderr
    launch(tmp_path / "frozen", settings | {"initial.frozen": True}, "--resume")
    launch(tmp_path / "open", settings)
    ends = [(summary(tmp_path / name)["years"], summary(tmp_path / name)["frozen_over"]) for name in ("frozen", "open")]
    assert ends == [(1, True), (3, False)]
