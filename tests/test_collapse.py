"""Frozen worlds and the condensation of CO2 in the GCM: budgets, restarts, regimes and caps."""

import json

import numpy as np
import pytest
import xarray as xr
from front_ends import assert_budgets_close, assert_same_results, launch, summary

import earlyclim
from earlyclim import Config, ConfigError, Model
from earlyclim.cli import main
from earlyclim.diagnostics import global_mean
from earlyclim.ensembles import find_threshold

QUICK = {"grid.levels": 5, "planet.year_days": 6}
COLLAPSING = QUICK | {"star.distance_au": 2.5, "initial.temperature_k": 185, "clouds.co2_clouds_radiative": True}
# Without seasons, and with little heat in the ground, the poles freeze at once and the tropics do not.
CAPPED = QUICK | {"planet.obliquity_deg": 0, "initial.temperature_k": 196, "surface.thermal_inertia": 200}


def frozen(settings):
    return Config.read("co2_collapse").replace(settings)


def total_co2(run):
    """From the last month's maps alone [kg m-2]."""
    last, air = run.monthly.isel(time=-1), run.config
    nitrogen = air["atmosphere.n2_bar"] * 28.0134
    others = 1e5 * (air["atmosphere.n2_bar"] + air["atmosphere.co2_bar"]) / 9.81
    others *= nitrogen / (nitrogen + air["atmosphere.co2_bar"] * 44.0095)
    column = last["ps"].astype(float) / 9.81 + last["co2ice"] + last["co2_cloud_path"]
    return global_mean(column, last["areacella"]).item() - others


def test_a_collapse_conserves_co2_and_energy_and_resumes_bit_for_bit(tmp_path):
    settings = COLLAPSING | {"run.until_settled": False, "run.years": 1}
    launch(tmp_path / "whole", settings | {"run.days": 8}, namelist="co2_collapse")
    launch(tmp_path / "parts", settings | {"run.days": 4.3}, namelist="co2_collapse")
    launch(tmp_path / "parts", settings | {"run.days": 8}, "--resume", "--threads", "2", namelist="co2_collapse")
    assert_same_results(tmp_path / "whole", tmp_path / "parts")
    run = earlyclim.open_run(tmp_path / "whole")
    assert run.summary["regime"] == "co2_collapse"
    assert run.annual["co2_cloud_path"].min() > 0.01
    assert abs(run.annual["co2_mass_error"]).max() < 1e-7
    assert abs(run.annual["energy_residual"]).max() < 0.01
    assert total_co2(run) == pytest.approx(2e5 / 9.81 * 44.0095 / (44.0095 + 28.0134), rel=1e-4)
    assert run.annual["co2ice"][-1] > 100
    last = run.monthly.isel(time=-1)
    partial_bar = run.summary["co2_bar"] * last["ps"] / global_mean(last["ps"], last["areacella"])
    assert abs(last["ts"] - earlyclim.glacier.frost_temperature(partial_bar)).max() < 0.4


def test_frost_on_sea_ice_and_coasts_closes_its_budgets(tmp_path):
    settings = COLLAPSING | {"atmosphere.co2_condensation": True, "atmosphere.co2_bar": 1, "run.days": 2}
    launch(
        tmp_path / "run",
        settings | {"initial.temperature_k": 200, "run.until_equilibrium": False},
        namelist="modern_earth",
    )
    run = earlyclim.open_run(tmp_path / "run")
    frost, land = run.monthly["co2ice"], run.monthly["sftlf"]  # on sea ice it lasts about a day
    assert all(frost.where(land == share).max() > 1 for share in (0, 100))
    assert abs(run.annual["co2_mass_error"]).max() < 1e-7
    assert abs(run.annual["energy_residual"]).max() < 0.01


def test_condensation_changes_nothing_on_a_warm_planet_and_a_trace_of_co2_is_not_overdrawn():
    warm = [Model(Config({"grid.levels": 5, "atmosphere.co2_condensation": on})) for on in (False, True)]
    for model in warm:
        model.advance(days=0.5)
    xr.testing.assert_allclose(warm[0].state["ta"], warm[1].state["ta"], atol=0.01)
    assert warm[1].state["co2ice"].max() == 0

    settings = {"atmosphere.co2_bar": 0.006, "initial.temperature_k": 150, "surface.thermal_inertia": 100}
    trace = Model(frozen(QUICK | settings | {"star.distance_au": 20}))
    trace.advance(days=3)
    assert 0 < global_mean(trace.state["co2ice"], trace.state["areacella"]) < 95


def test_co2_clouds_act_on_radiation_only_when_asked():
    means = []
    for radiative in (False, True):
        model = Model(frozen(COLLAPSING | {"clouds.co2_clouds_radiative": radiative}))
        model.advance(days=1.5)
        means.append(global_mean(model.means["rlutcs"] - model.means["rlut"], model.means["areacella"]))
    assert abs(means[0]) < 0.05
    assert means[1] > 2


def test_branches_keep_the_co2_or_say_what_they_do_with_it(tmp_path):
    settings = COLLAPSING | {"run.days": 1, "run.years": 1}
    launch(tmp_path / "start", settings, namelist="co2_collapse")
    before = earlyclim.open_run(tmp_path / "start")
    branch = settings | {"run.restart_from": tmp_path / "start", "initial.temperature_k": 0, "run.days": 0.1}
    for name, change in {"dimmer": {"star.distance_au": 3}, "finer": {"grid.truncation": 31}}.items():
        launch(tmp_path / name, branch | change, namelist="co2_collapse")
        after = earlyclim.open_run(tmp_path / name)
        assert total_co2(after) == pytest.approx(total_co2(before), rel=1e-3)
        assert after.annual["co2ice"][0] > before.monthly["co2ice"][-1].mean()
        assert after.summary["ts_k"] == pytest.approx(194, abs=1)
        assert abs(after.annual["co2_mass_error"]).max() < 1e-7
    done = launch(tmp_path / "more", branch | {"atmosphere.co2_bar": 2}, namelist="co2_collapse")
    assert "comes on top" in done.stderr
    assert summary(tmp_path / "more")["co2_bar"] == pytest.approx(2, abs=0.05)
    done = launch(tmp_path / "off", branch | {"atmosphere.co2_condensation": False}, namelist="co2_collapse")
    assert "drops the restart's CO2 ice" in done.stderr
    launch(tmp_path / "on", branch | {"run.restart_from": tmp_path / "off"}, namelist="co2_collapse")


def test_a_frozen_world_starts_cold_and_dry_and_liquid_co2_is_flagged():
    state = Model(frozen(EXTREMES["plateau"] | {"surface.plateau_radius_km": 1500})).state
    assert state["orog"].max() > 4000
    assert (state["sftlf"] == 100).all()
    state = Model(frozen({})).state
    assert abs(state["ts"] - 230).max() < 1e-9
    assert abs(state["ta"] - 230).max() < 1
    assert state["hus"].max() == state["snw"].max() == state["mrso"].max() == 0
    with pytest.warns(UserWarning) as caught:
        Model(frozen({"atmosphere.co2_bar": 6, "surface.snow_albedo": 0.8}))
    for words in ("does not treat liquid CO2", "snow_albedo has no effect"):
        assert any(words in str(warning.message) for warning in caught)


def test_a_thaw_runs_away_and_stops_the_run(tmp_path):
    settings = QUICK | {"star.distance_au": 0.8, "initial.temperature_k": 272, "run.years": 5}
    launch(tmp_path / "run", settings, namelist="co2_collapse")
    run = earlyclim.open_run(tmp_path / "run")
    assert (run.summary["regime"], run.summary["settled"], run.summary["years"]) == ("deglaciated", True, 2)
    assert (run.annual["rsus"] / run.annual["rsds"])[-1] < 0.4
    assert_budgets_close(run.annual, fixer=3)
    assert 30 < earlyclim.diagnostics.equivalent_ice_edge(run.last_orbit()).sel(hemisphere="north") < 90


def test_a_snowball_is_settled_once_its_drift_cannot_reach_the_frost_point(tmp_path):
    settings = QUICK | {"planet.year_days": 2, "run.years": 2, "star.distance_au": 1.35}
    for co2, start, settled in ((1e-6, 193, True), (1, 205, False)):
        case = {"atmosphere.co2_bar": co2, "initial.temperature_k": start}
        done = launch(tmp_path / str(co2), settings | case, namelist="co2_collapse")
        result = summary(tmp_path / str(co2))
        assert result["toa_imbalance_w_m2"] < -1
        assert (result["regime"], result["settled"]) == ("snowball", settled)
        assert ("before its outcome was settled" in done.stderr) != settled


@pytest.mark.validate
def test_a_pole_that_cools_slowly_into_a_collapse_is_waited_for(tmp_path):
    launch(tmp_path / "run", {"star.flux": 808}, namelist="co2_collapse")
    result = summary(tmp_path / "run")
    assert (result["regime"], result["settled"]) == ("co2_collapse", True)
    assert result["years"] > 3


def test_a_planet_without_an_ocean_is_all_land(tmp_path):
    launch(tmp_path / "run", QUICK | {"ocean.kind": "none", "surface.land": "earth", "run.days": 2})
    run = earlyclim.open_run(tmp_path / "run")
    assert (run.monthly["sftlf"] == 100).all()
    assert run.monthly["orog"].max() > 2000
    assert_budgets_close(run.annual, fixer=3)


def test_seasonal_frost_is_no_collapse(tmp_path, capsys):
    settings = CAPPED | {"planet.obliquity_deg": 80, "planet.year_days": 12, "star.distance_au": 1, "run.years": 1}
    launch(tmp_path / "run", settings, namelist="co2_collapse")
    run = earlyclim.open_run(tmp_path / "run")
    assert run.monthly["co2ice"][-1].max() > 0.1
    assert run.summary["regime"] == "snowball"
    assert main(["caps", str(run.path)]) == 0
    printed = capsys.readouterr().out
    assert "no frost outlasted the summer" in printed
    assert "Water ice" in printed


def test_caps_are_found_and_spread_by_the_gcm(tmp_path, capsys):
    launch(tmp_path / "run", CAPPED | {"run.years": 2, "planet.year_days": 3}, namelist="co2_collapse")
    assert main(["caps", str(tmp_path / "run")]) == 0
    assert "extrapolated" in capsys.readouterr().out
    estimate = json.loads((tmp_path / "run/caps.json").read_text())
    assert main(["caps", str(tmp_path / "run"), "--flow", "--flux", "0.1", "0"]) == 0
    result = json.loads((tmp_path / "run/caps.json").read_text())
    assert (tmp_path / "run/caps.png").exists()
    north, south = result["caps"]
    assert north["flow_simulated"]
    assert north["flow_edge_deg"] < north["edge_deg"] == pytest.approx(south["edge_deg"], abs=1)
    assert north["edge_deg"] == pytest.approx(estimate["caps"][0]["edge_deg"], abs=6)
    full, endless = result["by_flux"]
    areas = 1 - np.sin(np.deg2rad([north["edge_deg"], north["flow_edge_deg"]]))
    assert areas[0] < full["reservoir_bar"] * 1e5 / (1500 * 9.81 * full["thickness_m"]) < areas[1]
    assert endless["thickness_m"] is None
    spread = earlyclim.open_run(min((tmp_path / "run_flow").iterdir()))
    assert spread.annual["co2ice_gain"][-1] < 0
    assert abs(spread.annual["co2_mass_error"]).max() < 1e-7
    assert main(["caps", str(tmp_path / "run"), "--flux", "100"]) == 2


def test_the_search_for_collapse_climbs_through_the_co2(tmp_path):
    config = frozen(QUICK | {"planet.year_days": 2, "run.years": 1, "planet.obliquity_deg": 0})
    found = find_threshold(
        config, "initial.temperature_k", (185, 240), tmp_path, co2_steps=(1, 0.1), steps=0, quiet=True
    )
    assert found["atmosphere.co2_bar"].values.tolist() == [0.1, 1, 0.1, 1]
    assert found["regime"].values.tolist() == ["snowball", "co2_collapse", "snowball", "snowball"]
    with pytest.raises(ConfigError, match="co2_condensation"):
        find_threshold(Config(), "star.flux", (800, 900), tmp_path / "other", co2_steps=(1,))


PLATEAU = {"latitude_deg": 60, "longitude_deg": 0, "radius_km": 564, "height": 5000}
EXTREMES = {
    "five Earth masses": {"planet.radius_km": 10000, "planet.gravity": 19.9},
    "6 h day": {"planet.rotation_hours": 6},
    "plateau": {f"surface.plateau_{key}": value for key, value in PLATEAU.items()},
    "thin soil": {"surface.thermal_inertia": 100, "star.distance_au": 1},
    "pure CO2": {
        "atmosphere.n2_bar": 0,
        "atmosphere.co2_bar": 0.3,
        "star.distance_au": 5,
        "initial.temperature_k": 181,
    },
    "synchronous": {"planet.synchronous": True, "planet.year_days": 30, "planet.obliquity_deg": 0},
}


@pytest.mark.parametrize("days", [0.5, pytest.param(40, marks=pytest.mark.validate)])
@pytest.mark.parametrize("case", EXTREMES)
def test_extreme_frozen_worlds_close_their_budgets(case, days, tmp_path):
    start = {"initial.temperature_k": 194, "clouds.co2_clouds_radiative": True, "run.days": days}
    launch(tmp_path / "run", start | EXTREMES[case], namelist="co2_collapse")
    run = earlyclim.open_run(tmp_path / "run")
    assert run.annual["co2ice"].max() > 0
    assert abs(run.annual["co2_mass_error"]).max() < 1e-6
    assert abs(run.annual["energy_residual"]).max() < 0.1


@pytest.mark.validate
def test_half_of_a_thin_atmosphere_freezes_out_within_two_years(tmp_path):
    settings = {"atmosphere.n2_bar": 0.2, "atmosphere.co2_bar": 0.1, "star.distance_au": 10, "run.until_settled": False}
    settings |= {"initial.temperature_k": 173, "grid.levels": 8}  # warmer ground takes years to give up its heat
    launch(
        tmp_path / "run", settings | {"run.years": 0.75, "clouds.co2_clouds_radiative": True}, namelist="co2_collapse"
    )
    run = earlyclim.open_run(tmp_path / "run")
    assert global_mean(run.monthly["co2ice"][-1], run.monthly["areacella"]) > total_co2(run) / 2
    assert abs(run.annual["co2_mass_error"]).max() < 1e-6
    assert abs(run.annual["energy_residual"]).max() < 0.2
