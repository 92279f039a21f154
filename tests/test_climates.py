"""Whole climates, for `make validate`. They take about two hours on one core.

The runs are kept in runs/validate, or in EARLYCLIM_VALIDATION_RUNS, and continue from there if interrupted.
Delete them after changing the model.
"""

import os
from pathlib import Path

import numpy as np
import pytest
from front_ends import assert_budgets_close, launch

import earlyclim
from earlyclim.diagnostics import eddy_kinetic_energy, overturning

pytestmark = pytest.mark.validate
RUNS = Path(os.environ.get("EARLYCLIM_VALIDATION_RUNS", Path(__file__).parents[1] / "runs/validate"))


def climate(example, settings=None):
    threads = ("--threads", str(min(4, os.cpu_count())))
    launch(RUNS / example, settings or {}, "--resume", *threads, namelist=example, front_end="python")
    run = earlyclim.open_run(RUNS / example)
    print(f"\n{example}: {run.summary}")
    assert_budgets_close(run.annual)
    return run


def test_the_archean_settles_with_an_earthlike_circulation():
    run = climate("archean_3.8ga")
    assert abs(run.annual["toa_imbalance"][-5:].mean()) < 1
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
