"""`frequent.nc`: its means and instants against the monthly means and the model in memory."""

import numpy as np
import pytest
from front_ends import assert_same_results, launch

from earlyclim import Config, ConfigError, Model, open_run
from earlyclim.output import elapsed_days

# Months of two days, with sea ice.
GCM = {"planet.year_days": 24, "grid.levels": 5, "initial.temperature_k": 275, "run.days": 4}
STATISTICAL = {"run.model": "statistical", "surface.land": "earth", "planet.year_days": 24, "run.days": 4}
NAMES = ["pr", "ts", "rlut", "sithick", "tos", "ta"]
CHOSEN = {"output.frequent_variables": ",".join(NAMES)}


@pytest.mark.parametrize(("settings", "hours"), [(GCM, 8), (STATISTICAL, 24)], ids=["gcm", "statistical"])
def test_means_add_up_to_the_monthly_ones(tmp_path, settings, hours):
    launch(tmp_path, settings | CHOSEN | {"output.frequent_hours": hours})
    run = open_run(tmp_path)
    np.testing.assert_allclose(np.diff(elapsed_days(run.frequent)), hours / 24)
    assert run.frequent.sizes["time"] == 96 // hours
    assert {*NAMES, "ps"} == {name for name, field in run.frequent.items() if {"time", "lat"} <= {*field.dims}}
    for name in ("pr", "ts", "rlut", "tos", "ta"):
        by_month = run.frequent[name].coarsen(time=48 // hours).mean()
        np.testing.assert_allclose(by_month, run.monthly[name], rtol=1e-5, atol=1e-12)


def test_a_mean_across_the_end_of_a_month_is_that_of_the_model_in_memory(tmp_path):
    launch(tmp_path, GCM | CHOSEN | {"output.frequent_hours": 32})
    model = Model(Config.read("archean_3.8ga").replace(GCM))
    model.advance(days=32 / 24)
    model.advance(days=32 / 24)
    second = open_run(tmp_path).frequent.isel(time=1)
    assert second["sithick"].max() > 0
    for name in ("pr", "ts", "rlut", "sithick"):
        np.testing.assert_allclose(second[name], model.means[name], rtol=1e-5, atol=1e-12)


def test_instants_are_the_state_and_the_last_steps_fluxes(tmp_path):
    launch(tmp_path, GCM | CHOSEN | {"output.frequent_kind": "instant", "run.days": 2.5})
    frequent = open_run(tmp_path).frequent
    assert [(time.day, time.hour) for time in frequent["time"].values] == [(2, 0), (3, 0)]
    model = Model(Config.read("archean_3.8ga").replace(GCM))
    model.advance(days=2 - model.time_step / 86400)
    model.advance(days=model.time_step / 86400)
    for name in ("ta", "ts", "ps", "sithick"):
        np.testing.assert_allclose(frequent[name][-1], model.state[name], rtol=1e-6)
    for name in ("pr", "rlut"):
        np.testing.assert_allclose(frequent[name][-1], model.means[name], rtol=1e-5, atol=1e-12)


@pytest.mark.parametrize("kind", ["mean", "instant"])
def test_resuming_changes_no_byte_and_the_output_no_climate(tmp_path, kind):
    settings = GCM | CHOSEN | {"output.frequent_hours": 32, "output.frequent_kind": kind}
    launch(tmp_path / "whole", settings)
    for days in (0.4, 2.2, 4):
        launch(tmp_path / "parts", settings | {"run.days": days}, "--resume")
    assert_same_results(tmp_path / "whole", tmp_path / "parts")
    launch(tmp_path / "plain", GCM)
    np.testing.assert_array_equal(
        open_run(tmp_path / "plain").monthly["ts"], open_run(tmp_path / "whole").monthly["ts"]
    )
    with pytest.raises(ConfigError, match="has no frequent output"):
        _ = open_run(tmp_path / "plain").frequent
    launch(tmp_path / "whole", GCM | {"run.days": 0.1}, "--overwrite")
    assert not (tmp_path / "whole" / "frequent.nc").exists()


@pytest.mark.parametrize("text", ["'ts', 'pr'", "'ts pr'", "'TS,pr'", "' ts , pr '", "ts, pr"])
def test_names_may_be_listed_in_any_way(tmp_path, text):
    (tmp_path / "a.nml").write_text(f"&output frequent_variables = {text} /")
    listed = Config({"output.frequent_variables": ["ts", "pr"]})
    assert (
        Config.read(tmp_path / "a.nml")["output.frequent_variables"] == listed["output.frequent_variables"] == "ts pr"
    )


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"output.frequent_variables": "ts,temp"}, "has 'temp', but this planet's variables are"),
        ({"output.frequent_variables": "mrso"}, "has 'mrso'"),
        (CHOSEN | {"output.frequent_hours": 1}, "shorter than a step of 1.6 h; run.time_step = 3600"),
    ],
)
def test_what_cannot_be_written_is_refused(tmp_path, changes, cause):
    assert cause in launch(tmp_path / "run", GCM | changes, status=2).stderr
    assert not (tmp_path / "run").exists()


def test_uneven_records_have_their_true_times_and_the_advice_evens_them(tmp_path):
    settings = GCM | CHOSEN | {"output.frequent_hours": 6, "run.days": 1}
    assert "run.time_step = 5400" in launch(tmp_path / "uneven", settings).stderr
    np.testing.assert_allclose(elapsed_days(open_run(tmp_path / "uneven").frequent)[:, 1] * 15, [4, 8, 11, 15])
    assert "uneven" not in launch(tmp_path / "even", settings | {"run.time_step": 5400}).stderr
