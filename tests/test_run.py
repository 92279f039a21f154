"""Runs through the two front ends: their files, their restarts, and their failures."""

import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import netCDF4
import numpy as np
import pytest
import xarray as xr
from front_ends import FRONT_ENDS, SHORT_YEAR, assert_same_results, launch, start, summary

import earlyclim
from earlyclim.diagnostics import global_mean
from earlyclim.output import elapsed_days

TEN_DAYS = {"run.days": 10}
LONG = SHORT_YEAR | {"run.days": 26.4}


@pytest.fixture(scope="module")
def ten_days(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ten_days")
    launch(folder, TEN_DAYS)
    return folder


@pytest.fixture(scope="module")
def two_orbits(tmp_path_factory):
    folder = tmp_path_factory.mktemp("two_orbits")
    launch(folder, LONG)
    return folder


def test_ten_days_equal_three_and_seven(ten_days, tmp_path):
    launch(tmp_path, {"run.days": 3})
    launch(tmp_path, TEN_DAYS, "--resume")
    assert_same_results(ten_days, tmp_path)


def test_two_threads_agree_with_one(ten_days, tmp_path):
    launch(tmp_path, TEN_DAYS, "--threads", "2")
    assert_same_results(ten_days, tmp_path)


def test_python_repeats_the_executables_run_from_its_used_nml(ten_days, tmp_path):
    done = launch(tmp_path, {}, front_end="python", namelist=ten_days / "used.nml")
    assert_same_results(ten_days, tmp_path)
    assert (tmp_path / "overview.png").read_bytes().startswith(b"\x89PNG")
    assert "overview.png" in done.stdout
    assert "imbalance" in done.stdout
    assert done.stderr == ""


def test_the_python_api_gives_the_same_numbers(ten_days):
    model = earlyclim.Model(earlyclim.Config.read("archean_3.8ga.nml"))
    model.advance(days=10)
    monthly = earlyclim.open_run(ten_days).monthly.isel(time=0)
    for name in ("ts", "pr", "ua", "sithick"):
        np.testing.assert_array_equal(model.means[name].astype("float32"), monthly[name])


def test_output_is_complete_and_self_consistent(two_orbits):
    run = earlyclim.open_run(two_orbits)
    monthly, annual = run.monthly, run.annual
    assert monthly["ta"].dims == ("time", "lev", "lat", "lon")
    assert monthly.attrs["Conventions"] == "CF-1.8"
    assert all(np.isfinite(field).all() for name, field in monthly.items() if name != "time_bnds")
    assert monthly["areacella"].sum() == pytest.approx(4 * np.pi * 6371e3**2)
    np.testing.assert_allclose(elapsed_days(monthly)[:, 1], [*range(1, 27), 26.4])
    np.testing.assert_allclose(elapsed_days(annual), [[0, 12], [12, 24], [24, 26.4]])
    second_orbit = monthly.isel(time=slice(12, 24))
    for name in ("ts", "rlut", "pr", "siconc"):
        assert global_mean(second_orbit[name], monthly["areacella"]).mean() == pytest.approx(
            annual[name].values[1], rel=1e-6
        )
    np.testing.assert_allclose(second_orbit["ua"].mean(("time", "lon")), annual["ua_zonal"][1], atol=1e-4)
    assert annual["rsdt"][1] == pytest.approx(1025.1 / 4, rel=1e-3)

    last = run.last_orbit()
    assert run.summary["ts_k"] == pytest.approx(global_mean(last["ts"], last["areacella"]).item(), rel=1e-7)
    assert run.summary["years"] == pytest.approx(26.4 / 12)
    assert (run.summary["status"], run.summary["regime"]) == ("completed", "partial_ice")


def test_budgets_close(two_orbits):
    annual = earlyclim.open_run(two_orbits).annual
    assert abs(annual["energy_residual"]).max() < 0.02
    assert abs(annual["energy_fixer"]).max() < 1
    assert abs(annual["dry_mass_error"]).max() < 1e-6
    for name in ("air_water_residual", "water_residual"):
        assert abs(annual[name] / annual["pr"]).max() < 1e-4


def test_monthly_years_keeps_the_last_months_across_a_resume(two_orbits, tmp_path):
    settings = LONG | {"output.monthly_years": 1}
    launch(tmp_path, settings | {"run.days": 14.25})
    launch(tmp_path, settings, "--resume")
    whole = earlyclim.open_run(two_orbits).monthly
    xr.testing.assert_identical(earlyclim.open_run(tmp_path).monthly, whole.isel(time=slice(-12, None)))


@pytest.mark.parametrize(("front_end", "number"), [("fortran", signal.SIGTERM), ("python", signal.SIGINT)])
def test_a_signal_stops_the_run_at_a_checkpoint(two_orbits, tmp_path, front_end, number):
    process = start(tmp_path, LONG, front_end=front_end)
    process.send_signal(number)
    assert "--resume" in process.communicate()[0]
    assert process.returncode == 128 + number
    assert summary(tmp_path)["status"] == "interrupted"
    with xr.open_dataset(tmp_path / "monthly.nc"):
        launch(tmp_path, LONG, "--resume")
    assert_same_results(two_orbits, tmp_path)


def test_a_killed_run_resumes_and_held_its_folder(two_orbits, tmp_path):
    process = start(tmp_path, LONG)
    process.send_signal(signal.SIGSTOP)
    try:
        assert "another run is writing" in launch(tmp_path, LONG, "--resume", status=2).stderr
    finally:
        process.kill()
        process.communicate()
    launch(tmp_path, LONG, "--resume")
    assert_same_results(two_orbits, tmp_path)


def test_records_beyond_the_checkpoint_are_neither_kept_nor_doubled(two_orbits, tmp_path):
    launch(tmp_path / "early", LONG | {"run.days": 5.5})
    shutil.copytree(tmp_path / "early", tmp_path / "lost")
    for name in ("monthly.nc", "annual.nc"):
        shutil.copy(two_orbits / name, tmp_path / "lost")
    for folder in ("early", "lost"):
        launch(tmp_path / folder, LONG | {"run.days": 7}, "--resume")
    assert_same_results(tmp_path / "early", tmp_path / "lost")


@pytest.mark.parametrize("front_end", FRONT_ENDS)
def test_bad_input_writes_nothing(tmp_path, front_end):
    for settings, cause in [
        ({"planet.gravty": 3}, "the nearest is planet.gravity"),
        ({"star.spectrum_file": "absent.txt"}, "cannot read absent.txt"),
    ]:
        assert cause in launch(tmp_path / "run", settings, status=2, front_end=front_end).stderr
    assert "absent.nml" in launch(tmp_path / "run", {}, status=2, front_end=front_end, namelist="absent.nml").stderr
    assert not (tmp_path / "run").exists()


def test_a_folder_with_a_run_is_changed_only_when_asked(ten_days, tmp_path):
    shutil.copytree(ten_days, tmp_path, dirs_exist_ok=True)
    assert "already holds a run" in launch(tmp_path, TEN_DAYS, status=2).stderr
    assert "already has 10.0 days" in launch(tmp_path, {"run.days": 5}, "--resume", status=2).stderr
    changed = launch(tmp_path, {"run.days": 20, "atmosphere.co2_bar": 0.2}, "--resume", status=2)
    assert "atmosphere.co2_bar was 0.1 and is 0.2" in changed.stderr
    assert_same_results(ten_days, tmp_path)
    assert launch(tmp_path, {"run.days": 0.4}, "--overwrite", "--quiet").stdout == ""
    assert summary(tmp_path)["days"] == 0.4


def test_a_narrow_terminal_shows_the_time_left(tmp_path):
    settings = ["--set=run.days=1", "--set=run.until_equilibrium=T", f"--output={tmp_path}"]
    terminal = {"FORCE_COLOR": "1", "TERM": "xterm", "COLUMNS": "50"}
    command = [sys.executable, "-m", "earlyclim.run", "archean_3.8ga", *settings]
    shown = subprocess.run(command, env=os.environ | terminal, capture_output=True, text=True, check=True).stdout
    assert "━" in shown
    assert "left" in shown


def test_a_damaged_or_foreign_restart_is_refused_by_name(ten_days, tmp_path):
    whole = (ten_days / "restart.nc").read_bytes()
    (tmp_path / "cut.nc").write_bytes(whole[: len(whole) // 2])
    (tmp_path / "future.nc").write_bytes(whole)
    with netCDF4.Dataset(tmp_path / "future.nc", "a") as dataset:
        dataset.restart_format = "99"
    for path, settings, cause in [
        (tmp_path / "cut.nc", {}, "truncated or damaged"),
        (tmp_path / "future.nc", {}, "restart format 99"),
        (ten_days / "monthly.nc", {}, "not an earlyclim restart"),
        (ten_days, {"run.physics": "held_suarez"}, "run.physics = 'full'"),
    ]:
        message = launch(tmp_path / "run", settings | {"run.restart_from": path}, status=2).stderr
        assert cause in message
        assert str(path) in message


def test_a_branch_applies_new_gases_and_sunlight(ten_days, tmp_path):
    launch(tmp_path, {"run.restart_from": ten_days, "run.days": 1, "atmosphere.n2_bar": 1.898, "star.flux": 1200})
    parent, branch = earlyclim.open_run(ten_days).annual, earlyclim.open_run(tmp_path).annual
    assert branch["ps"].item() == pytest.approx(2e5, rel=1e-6)
    assert branch["rsdt"].item() == pytest.approx(300, rel=2e-3)
    assert branch["sithick"].item() == pytest.approx(parent["sithick"].item(), rel=0.1)
    assert abs(branch["energy_residual"].item()) < 0.05


@pytest.mark.parametrize("front_end", FRONT_ENDS)
def test_a_blow_up_names_field_place_and_time(tmp_path, front_end):
    settings = {"run.days": 300, "run.time_step": 86400, "dynamics.diffusion_hours": 1000}
    message = launch(tmp_path, settings, status=3, front_end=front_end).stderr
    for part in ("blew up on day", "latitude", "level", "time"):
        assert part in message
    assert summary(tmp_path)["status"] == "failed"
    with xr.open_dataset(tmp_path / "restart.nc") as restart:
        assert all(np.isfinite(field).all() for field in restart.values())


def test_the_dry_benchmark_runs_from_its_namelist(tmp_path):
    settings = {"run.days": 5, "grid.truncation": 21, "clouds.enabled": False}
    done = launch(tmp_path, settings, namelist="held_suarez", front_end="python")
    assert "clouds.enabled has no effect" in done.stderr
    run = earlyclim.open_run(tmp_path)
    assert "ts" not in run.monthly
    assert run.summary["ts_k"] is None
    assert run.monthly["ua"].max() > 5


def test_the_commands_are_installed(tmp_path):
    def call(program, *arguments):
        executable = Path(sys.executable).with_name(program)
        return subprocess.run([executable, *arguments], capture_output=True, text=True, cwd=tmp_path)

    assert "--resume" in call("earlyclim-core", "--help").stdout
    assert "atmosphere.ch4_bar" in call("earlyclim", "parameters", "methane").stdout
    assert "faint_sun.nml" in call("earlyclim", "examples").stdout
    assert call("earlyclim", "examples", "faint_sun").returncode == 0
    assert call("earlyclim", "examples", "faint_sun").returncode == 2
    assert call("earlyclim-core", "faint_sun.nml", "--set", "run.days=0.25").returncode == 0
    assert call("earlyclim", "plot", "runs/faint_sun").returncode == 0
    assert (tmp_path / "runs/faint_sun/overview.png").exists()
