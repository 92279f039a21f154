"""The model in memory, and how its climate answers to its settings."""

import copy

import numpy as np
import pytest
import xarray as xr

from earlyclim import Config, ConfigError, Model, ModelError
from earlyclim.diagnostics import global_mean

SMALL = Config.read("archean_3.8ga").replace({"grid.levels": 8})


def global_means(changes, days=1):
    model = Model(SMALL.replace(changes))
    model.advance(days=days)
    means = model.means
    return {name: global_mean(means[name], means["areacella"]).values for name in means}


def test_state_is_a_labelled_copy_that_outlives_its_model():
    model = Model(SMALL.replace({"initial.temperature_k": 300}))
    surface = model.state["ts"]
    assert (surface.dims, surface.attrs["units"]) == (("lat", "lon"), "K")
    surface[:] = 0
    state = model.state
    del model
    assert global_mean(state["ts"], state["areacella"]) == pytest.approx(300)
    assert state["ta"].dims == ("lev", "lat", "lon")


def test_two_models_do_not_disturb_each_other_and_rounding_does_not_add_up():
    whole, pieces, other = Model(SMALL), Model(SMALL), Model(SMALL.replace({"grid.truncation": 31, "grid.levels": 5}))
    whole.advance(days=1)
    for _ in range(10):
        pieces.advance(days=0.1)
        other.advance(days=0.02)
    xr.testing.assert_identical(whole.state, pieces.state)
    assert whole.days == 1


def test_a_saved_model_continues_bit_for_bit(tmp_path):
    model = Model(SMALL)
    model.advance(days=0.75)
    model.save(tmp_path / "saved.nc")
    branch = Model(SMALL.replace({"run.restart_from": tmp_path / "saved.nc"}))
    model.advance(days=1)
    branch.advance(days=1)
    xr.testing.assert_equal(model.state, branch.state)


def test_errors_are_exceptions():
    model = Model(SMALL)
    for arguments in ({}, {"days": -1}, {"days": np.nan}, {"days": 1, "years": 1}):
        with pytest.raises(ConfigError):
            model.advance(**arguments)
    with pytest.raises(TypeError, match="restart_from"):
        copy.deepcopy(model)
    with pytest.warns(UserWarning, match="time_step is longer|daily mean"):
        model = Model(SMALL.replace({"run.time_step": 86400, "dynamics.diffusion_hours": 1000}))
    with pytest.raises(ModelError, match="blew up"):
        model.advance(days=300)
    with pytest.raises(ModelError, match="cannot go on"):
        model.advance(days=1)


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ({"planet.rotation_hours": 14}, "too small for T21: use grid.truncation = 31"),
        ({"planet.rotation_hours": 10}, "too small for T21: use grid.truncation = 42"),
        ({"planet.rotation_hours": 6, "grid.truncation": 31}, "too small for T31: use grid.truncation = 63"),
        ({"planet.rotation_hours": 6, "planet.radius_km": 10000}, "no grid"),
        ({"atmosphere.ch4_bar": 0.2}, "(?i)ch4"),
    ],
)
def test_doubtful_settings_get_a_warning(changes, warning):
    with pytest.warns(UserWarning, match=warning):
        Model(SMALL.replace(changes))


@pytest.mark.filterwarnings("error:.*eddies")
def test_the_grid_that_a_warning_names_is_fine_enough():
    assert Model(SMALL.replace({"planet.rotation_hours": 14, "grid.truncation": 31})).state.sizes["lat"] == 48


def test_the_seed_changes_the_weather():
    assert not Model(SMALL).state["ta"].equals(Model(SMALL.replace({"run.seed": 2})).state["ta"])


def test_settings_act_in_the_right_direction():
    base = global_means({}, days=3)
    assert base["rsut"] > base["rsutcs"]
    assert base["rlut"] < base["rlutcs"]
    assert global_means({"atmosphere.co2_bar": 0.01}, days=3)["rlutcs"] > base["rlutcs"] + 10
    assert global_means({"clouds.liquid_radius_um": 25}, days=3)["rsut"] < base["rsut"] - 1
    assert global_means({"atmosphere.ozone": True}, days=3)["ta"][0] > base["ta"][0] + 1
    assert global_means({"star.temperature_k": 3000}, days=3)["rsutcs"] < base["rsutcs"] - 5
    cloudless = global_means({"clouds.enabled": False})
    assert cloudless["rsut"] == pytest.approx(cloudless["rsutcs"], abs=1e-3)
    frozen = global_means({"initial.frozen": True})
    assert frozen["siconc"] == pytest.approx(100, abs=0.01)
    assert frozen["rsus"] / frozen["rsds"] == pytest.approx(0.65, abs=1e-3)


@pytest.mark.filterwarnings("ignore:surface.snow_albedo has no effect")
@pytest.mark.parametrize("surface", [{"initial.frozen": True}, {"surface.land": "ice", "ocean.kind": "slab"}])
def test_neutral_exchange_carries_more_heat_down_to_cold_ice(surface):
    dark = surface | {"star.flux": 100}
    stable, neutral = (global_means(dark | {"surface.neutral_exchange": on})["hfss"] for on in (False, True))
    assert neutral < 1.2 * stable < 0


def test_daily_mean_sunlight_is_zonal_and_keeps_the_total():
    model = Model(SMALL.replace({"radiation.daily_mean": True, "star.age_ga": 3.8}))
    model.advance(days=0.1)
    sunlight = model.means["rsdt"]
    assert sunlight.std("lon").max() < 1e-3
    assert global_mean(sunlight, model.means["areacella"]) == pytest.approx(1361 / (1 + 0.4 * 3.8 / 4.57) / 4, rel=1e-3)


def test_a_spectrum_file_of_a_blackbody_equals_that_blackbody(tmp_path):
    wavelength = np.geomspace(0.1, 100, 2000)
    table = np.column_stack([wavelength, wavelength**-5 / np.expm1(14387.77 / (wavelength * 3500))])
    np.savetxt(tmp_path / "star.csv", table[::-1], delimiter=",", header="wavelength (µm),flux", comments="")
    from_file = global_means({"star.spectrum_file": tmp_path / "star.csv"}, days=0.1)
    assert from_file["rsutcs"] == pytest.approx(
        global_means({"star.temperature_k": 3500}, days=0.1)["rsutcs"], abs=0.05
    )


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("days", [1, pytest.param(20, marks=pytest.mark.validate)])
@pytest.mark.parametrize(
    "changes",
    [
        {"planet.rotation_hours": 6, "planet.obliquity_deg": 90},
        {"planet.rotation_hours": 720, "planet.year_days": 30, "planet.obliquity_deg": 0, "star.temperature_k": 3000},
        {"atmosphere.n2_bar": 0.25, "atmosphere.co2_bar": 0, "planet.eccentricity": 0.3},
        {"atmosphere.n2_bar": 4, "atmosphere.h2_bar": 0.4, "initial.temperature_k": 320},
        {"atmosphere.n2_bar": 0, "atmosphere.co2_bar": 2, "planet.gravity": 3.71, "planet.radius_km": 3390},
        {"initial.temperature_k": 200, "star.flux": 600, "ocean.mixed_layer_depth": 1},
    ],
    ids=["fast", "locked", "thin", "thick", "mars", "cold"],
)
def test_other_planets_run_with_the_default_step(changes, days):
    means = global_means(changes | {"grid.levels": 16}, days)
    assert all(np.isfinite(values).all() for values in means.values())
    assert 180 < means["ts"] < 330
