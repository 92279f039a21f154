"""Changing a model's state, sunlight and gases between steps."""

import numpy as np
import pytest
import xarray as xr

from earlyclim import Config, ConfigError, Model, ModelError
from earlyclim.diagnostics import global_mean

pytestmark = pytest.mark.filterwarnings("ignore")
EARTH = {"surface.land": "earth", "initial.temperature_k": 278, "grid.levels": 5}
KINDS = {"gcm": EARTH, "statistical": EARTH | {"run.model": "statistical"}}
SURFACE = ["tos", "siconc", "sithick", "sisnmass", "snw", "mrso"]


def started(settings, steps=4):
    model = Model(Config(settings))
    step(model, steps)
    return model


def step(model, count=1):
    model.advance(days=count * model.time_step / 86400)


def average(fields, name):
    return float(global_mean(fields[name], fields["areacella"]))


def assert_budgets_hold(model, *changes):
    step(model, 3)
    budgets, seconds = model.budgets, 3 * model.time_step
    assert budgets["imposed_heat"] * seconds == pytest.approx(sum(added.energy for added in changes), abs=1e-3)
    assert budgets["imposed_water"] * seconds == pytest.approx(sum(added.water for added in changes), abs=1e-9)
    explained = budgets["toa_imbalance"] + budgets["imposed_heat"]
    assert float(budgets["energy_storage"]) == pytest.approx(float(explained), abs=0.05)
    assert abs(budgets["energy_residual"]) < 0.05
    assert abs(budgets["water_residual"]) < 1e-8
    assert abs(budgets["dry_mass_error"]) < 1e-6


@pytest.mark.parametrize("kind", KINDS)
def test_setting_what_is_there_changes_no_bit(kind):
    changed, control = started(KINDS[kind]), started(KINDS[kind])
    for name in SURFACE + (["ta", "ua", "va", "hus", "clw", "cli"] if kind == "gcm" else []):
        assert changed.set_state(name, changed.state[name]) == (0, 0)
    assert changed.update({"atmosphere.n2_bar": 1, "star.flux": 0}) == (0, 0)
    step(changed, 3)
    step(control, 3)
    xr.testing.assert_identical(changed.state, control.state)


@pytest.mark.parametrize("kind", KINDS)
def test_a_warmer_sea_adds_the_heat_of_its_mixed_layer(kind):
    model = started(KINDS[kind])
    before = model.state
    added = model.set_state("tos", (before["tos"] + 2).where(before["sftlf"] < 100))
    assert added.energy == pytest.approx(2 * 50 * 4.1e6 * (1 - average(before, "sftlf") / 100), rel=0.01)
    np.testing.assert_allclose((model.state["tos"] - before["tos"]).values[before["sftlf"] < 99], 2, rtol=1e-9)
    assert_budgets_hold(model, added)
    step(model)
    assert model.budgets["imposed_heat"] == 0


@pytest.mark.parametrize("kind", KINDS)
def test_ice_snow_and_soil_water_take_their_values_and_their_latent_heat(kind):
    model = started(KINDS[kind])
    changes = []
    for name, value in [("siconc", 100), ("sithick", 2), ("sisnmass", 30), ("snw", 1000), ("mrso", 20)]:
        changes.append(model.set_state(name, value))
        there = model.state["sftlf"] > 1 if name in ("snw", "mrso") else model.state["sftlf"] < 99
        np.testing.assert_allclose(model.state[name].values[there], value, rtol=1e-9)
    assert changes[3].energy == pytest.approx(-3.34e5 * changes[3].water, rel=0.01)
    assert changes[3].water > 40
    assert_budgets_hold(model, *changes)


def test_the_air_takes_what_its_truncation_resolves():
    model = started(EARTH)
    before = model.state
    warming = model.set_state("ta", before["ta"] + 1)
    np.testing.assert_allclose(model.state["ta"] - before["ta"], 1, atol=2e-3)
    assert warming.energy == pytest.approx(1040 * 1.0004e5 / 9.81, rel=0.01)
    rotation = 5 * np.cos(np.deg2rad(before["lat"]))
    wind = model.set_state("ua", before["ua"] + rotation)
    np.testing.assert_allclose(model.state["ua"] - before["ua"] - rotation, 0, atol=2e-3)
    drying = model.set_state("hus", 0)
    assert model.state["hus"].max() == 0
    assert drying.energy == pytest.approx(2.5e6 * drying.water, rel=0.01)
    assert drying.water < -5
    assert_budgets_hold(model, warming, wind, drying)


def test_axes_are_matched_by_name():
    model = started(EARTH)
    wanted = model.state["mrso"] + model.state["lon"] / 10
    model.set_state("mrso", wanted.T)
    land = model.state["sftlf"].values > 0
    np.testing.assert_array_equal(model.state["mrso"].values[land], wanted.values[land])
    model.set_state("snw", abs(model.state["lat"]))
    assert model.state["snw"].max() == model.state["lat"].max()


@pytest.mark.parametrize(
    ("settings", "name", "make", "cause"),
    [
        (EARTH, "ts", lambda state: state["ts"], "prognostic fields of this model are ta ua .* tos"),
        (EARTH, "nothing", lambda state: 1, "cannot set 'nothing'"),
        (KINDS["statistical"], "ta", lambda state: state["ta"], "cannot set 'ta'"),
        (EARTH | {"ocean.kind": "prescribed"}, "tos", lambda state: 5, "cannot set 'tos'"),
        (EARTH, "tos", lambda state: state["tos"] + 273.15, "its range is -1.* degC"),
        (EARTH, "ta", lambda state: state["ta"].where(state["lat"] < 80), "NaN at latitude 8.*level 1"),
        (EARTH, "hus", lambda state: -1e-9, "its range is 0"),
        (EARTH, "tos", lambda state: state["tos"].values.T, r"has the shape \(32, 64\)"),
        (EARTH, "tos", lambda state: state["tos"].sortby("lat", ascending=False), "lat of the new tos is not"),
        (EARTH, "tos", lambda state: state["ta"], "has the axes"),
        (EARTH, "tos", lambda state: "warm", "must be numbers"),
        ({"grid.zonal_symmetry": 2, "grid.levels": 5}, "tos", lambda state: state["lon"] / 20, "does not repeat 2"),
    ],
)
def test_a_wrong_field_is_refused_and_changes_nothing(settings, name, make, cause):
    model = started(settings, 1)
    before = model.state
    with pytest.raises(ConfigError, match=cause):
        model.set_state(name, make(before))
    xr.testing.assert_identical(model.state, before)
    step(model)


@pytest.mark.parametrize("kind", KINDS)
def test_sunlight_changes_in_the_very_next_step(kind):
    changed, control = started(KINDS[kind]), started(KINDS[kind])
    assert changed.update({"star.flux": 1361 / 2}) == (0, 0)
    assert (changed.config["star.flux"], changed.days) == (680.5, control.days)
    step(changed)
    step(control)
    np.testing.assert_allclose(changed.means["rsdt"], control.means["rsdt"] / 2, rtol=1e-5, atol=1e-6)
    assert_budgets_hold(changed)


@pytest.mark.parametrize("settings", [*KINDS.values(), EARTH | {"atmosphere.co2_condensation": True}])
def test_more_gas_weighs_more_and_holds_back_the_longwave_at_once(settings, tmp_path):
    changed, control = started(settings), started(settings)
    means = changed.means
    added = changed.update({"atmosphere.co2_bar": 0.1004})
    xr.testing.assert_identical(changed.means["rlut"], means["rlut"])
    assert average(changed.state, "ps") == pytest.approx(1.1004e5, rel=1e-6)
    assert added.energy > 0.05 * 2.5e9
    changed.save(tmp_path / "saved.nc")
    branch = Model(changed.config.replace({"run.restart_from": tmp_path / "saved.nc"}))
    assert_budgets_hold(changed, added)
    step(control, 3)
    assert average(changed.means, "rlutcs") < average(control.means, "rlutcs") - 15
    step(branch, 3)
    np.testing.assert_allclose(branch.state["ts"], changed.state["ts"], atol=1e-3)


def test_another_gas_leaves_the_co2_that_has_frozen_out():
    cold = {"grid.levels": 5, "initial.temperature_k": 150}
    model = Model(Config.read("co2_collapse").replace(cold))
    model.advance(days=1)
    pressure = average(model.state, "ps")
    model.update({"atmosphere.ch4_bar": 1e-9})
    assert average(model.state, "ps") == pytest.approx(pressure, rel=1e-6)
    assert pressure < 1.99e5


def test_a_dry_core_counts_what_is_added_but_has_no_budgets():
    model = started({"run.physics": "held_suarez", "grid.levels": 5})
    assert model.set_state("ta", model.state["ta"] + 1).energy == pytest.approx(1040 * 1e5 / 9.81, rel=0.01)
    with pytest.raises(ModelError, match="no budgets"):
        _ = model.budgets


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"grid.truncation": 31}, "grid.truncation cannot change in a running model"),
        ({"star.flux": 900, "planet.gravity": 5}, "planet.gravity cannot change"),
        ({"atmosphere.n2_bar": 0}, "the gases add up to"),
        ({"star.flux": -1}, "outside its range"),
    ],
)
def test_a_wrong_update_is_refused_and_changes_nothing(changes, cause):
    changed, control = started(EARTH, 1), started(EARTH, 1)
    with pytest.raises(ConfigError, match=cause):
        changed.update(changes)
    assert changed.config == control.config
    step(changed)
    step(control)
    xr.testing.assert_identical(changed.state, control.state)
