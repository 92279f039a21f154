"""What may befall a sweep, a search or a study: dying workers, a dying scheduler, signals, and sheer size.

Every cluster is started here, on the loopback address.
"""

import itertools
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from importlib.metadata import version
from pathlib import Path

import pytest
import xarray as xr
from distributed import Client, LocalCluster
from front_ends import assert_same_results, launch, summary

from earlyclim import Config, ConfigError, cli
from earlyclim.ensembles import sweep
from earlyclim.ensembles.members import checked_members, member_config
from earlyclim.ensembles.results import tabulate, write_results

COMMAND = [sys.executable, "-c", "import sys; from earlyclim.cli import main; sys.exit(main())"]
LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
COLUMN = Config.read("column_earth").replace({"grid.levels": 20})
CO2 = "atmosphere.co2_bar"
# It never ends, and after its start it writes no checkpoint unasked.
ENDLESS = "&run model = 'statistical', years = 1e6 /\n&planet year_days = 1e5 /\n&output checkpoint_minutes = 5 /"


def wait_until(condition, process):
    deadline = time.monotonic() + 120
    while not condition():
        assert process.poll() is None, process.stderr.read()
        assert time.monotonic() < deadline
        time.sleep(0.02)


@contextmanager
def started(*arguments):
    """In a process group of its own, as a batch job is."""
    words = [str(word) for word in arguments]
    with subprocess.Popen(words, stderr=subprocess.PIPE, text=True, start_new_session=True) as process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


@pytest.mark.parametrize(
    ("words", "send", "number"),
    [
        ("sweep --vary=star.flux=1300,1400 --workers=1", os.killpg, signal.SIGTERM),
        ("threshold --vary=star.flux=1300,1400", os.kill, signal.SIGTERM),
        *(
            pytest.param("sweep --vary=star.flux=1300,1400 --workers=1", *how, marks=pytest.mark.validate)
            for how in ((os.kill, signal.SIGTERM), (os.killpg, signal.SIGINT))
        ),
    ],
)
def test_a_signal_leaves_the_member_at_a_checkpoint(words, send, number, tmp_path):
    (tmp_path / "endless.nml").write_text(ENDLESS)
    folder = tmp_path / "out"
    with started(*COMMAND, *words.split(), tmp_path / "endless.nml", "--output", folder, "--quiet") as process:
        wait_until(lambda: list(folder.glob("members/*/summary.json")), process)
        send(process.pid, number)
        _, said = process.communicate(timeout=120)
    assert (process.returncode, said) == (128 + number, "")
    (member,) = (folder / "members").iterdir()
    assert summary(member)["status"] == "interrupted"
    if words.startswith("sweep"):
        length = {"run.days": summary(member)["days"] + 2}
        for place, flags in ((member, ["--resume"]), (tmp_path / "calm", [])):
            launch(place, length, *flags, namelist=member / "used.nml")
        assert_same_results(member, tmp_path / "calm")


@pytest.mark.validate
@pytest.mark.parametrize("workers", [1, 2])
def test_a_study_stops_at_a_checkpoint_and_records_nothing(workers, tmp_path):
    words = ["reproduce", "kienert2013", "--only=temperate", f"--workers={workers}", "--quiet", "--output", tmp_path]
    with started(*COMMAND, *words) as process:
        wait_until(lambda: list(tmp_path.glob("members/*/summary.json")), process)
        os.killpg(process.pid, signal.SIGTERM)
        _, said = process.communicate(timeout=120)
    assert (process.returncode, said) == (143, "")
    assert [summary(member)["status"] for member in (tmp_path / "members").iterdir()] == ["interrupted"]
    assert not list(tmp_path.rglob("results.jsonl"))


DEADLY = """
import os
from earlyclim.ensembles import members
def deadly(namelist, warnings, solve=members._solve):
    return os._exit(1) if b"flux = 1301" in namelist else solve(namelist, warnings)
members._solve = deadly
"""


@pytest.mark.validate
def test_a_member_that_kills_its_worker_fails_alone(tmp_path):
    with (
        LocalCluster(n_workers=1, threads_per_worker=1, preload=[DEADLY], **LOOPBACK) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        table = sweep(COLUMN, {"star.flux": [1300, 1301, 1302, 1303]}, tmp_path, client=client, quiet=True)
    assert table["status"].values.tolist() == ["completed", "failed", "completed", "completed"]
    assert "4 workers in a row died while running it" in table["message"][1].item()
    assert not list(tmp_path.glob("members/.*"))


def test_a_scheduler_without_workers_is_mentioned_and_its_death_ends_the_sweep(tmp_path):
    serve = f"""
import json, pathlib, time, distributed
cluster = distributed.LocalCluster(n_workers=0, **{LOOPBACK!r})
pathlib.Path({str(tmp_path / "partial")!r}).write_text(json.dumps(cluster.scheduler_address))
pathlib.Path({str(tmp_path / "partial")!r}).rename({str(tmp_path / "address")!r})
time.sleep(600)
"""
    with started(sys.executable, "-c", serve) as scheduler:
        wait_until((tmp_path / "address").exists, scheduler)
        address = json.loads((tmp_path / "address").read_text())
        words = ["sweep", "column_earth", f"--vary={CO2}=0.1,0.2", "--scheduler", address, "--output", tmp_path / "out"]
        with started(*COMMAND, *words) as process:
            assert "waiting for workers" in process.stderr.readline()
            scheduler.kill()
            assert process.wait(timeout=120) == 3
            assert process.stderr.read() == f"error: lost the Dask scheduler at {address}; continue with --resume\n"


@pytest.mark.validate
def test_the_largest_sweep_is_checked_to_its_last_member(tmp_path, capsys):
    """Only the last has over 12 bar of air."""
    vary = ["--set=atmosphere.n2_bar=9", "--set=atmosphere.o2_bar=0", f"--vary={CO2}=0.001:3.00001:100000"]
    assert cli.main(["sweep", "column_earth", *vary, f"--output={tmp_path / 'none'}"]) == 2
    assert f"the member {CO2}=3.00001: the gases add up" in capsys.readouterr().err


def test_too_many_members_are_refused_unread(tmp_path, capsys):
    vary = [f"--vary={CO2}=0.001:1:10000", "--vary=star.flux=900:1400:1000"]
    assert cli.main(["sweep", "column_earth", *vary, f"--output={tmp_path}/none"]) == 2
    assert "this has 10000000" in capsys.readouterr().err
    for values, cause in (
        (range(100_001), "this has 100001"),
        (range(10**15), "this has"),
        (itertools.count(), "more"),
    ):
        with pytest.raises(ConfigError, match=cause):
            sweep(COLUMN, {"run.seed": values}, tmp_path / "none")
    assert not (tmp_path / "none").exists()


def test_the_quick_check_agrees_with_a_config_and_no_member_affects_the_next(tmp_path):
    base = Config({"star.age_ga": 2, "statistical.cell_strengths": [1] * 6, "run.model": "statistical"})
    members = [
        {"star.flux": 1000.0},
        {"star.distance_au": 2.0},
        {"initial.frozen": True},
        {"initial.temperature_k": 300.0},
        {"initial.frozen": True, "initial.temperature_k": 300.0},
        {"statistical.cell_strengths": []},
        {"statistical.cell_strengths": [1, 2]},
        {"run.model": "gcm", "planet.synchronous": True},
        {"planet.rotation_hours": 20.0},
        {"planet.synchronous": True},
        {"star.spectrum_file": "star.txt"},
        {"star.temperature_k": 4000.0},
        {"grid.levels": 7.5},
    ]
    good = []
    for member in members:
        try:
            member_config(base, member, tmp_path)
            good.append(member)
        except ConfigError as error:
            with pytest.raises(ConfigError) as quick:
                checked_members(base, [*good, member], tmp_path)
            assert str(quick.value) == str(error)
    assert len(good) == 9
    folders = [member_config(base, member, tmp_path)["run.output_dir"] for member in good]
    assert list(checked_members(base, good, tmp_path)) == folders


def written(folder, axes):
    members = [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]
    row = {"status": "completed", "regime": "ice_free", "days": 3.0, "planetary_albedo": 0.3, "folder": "members/x"}
    table = tabulate(Config(), members, [row | {"ts_k": 280.0 + i} for i in range(len(members))], axes)
    write_results(table, folder, "sweep")
    return table


AXES = {
    "ocean.kind": ["slab", "ekman"],
    "planet.year_days": [20.0, 30.0],
    "run.seed": [1, 2],
    "initial.frozen": [False],
}


def test_the_table_has_units_a_version_and_its_namelist(tmp_path):
    table = written(tmp_path, AXES)
    stored = xr.load_dataset(tmp_path / "sweep.nc")
    xr.testing.assert_identical(stored, table)
    units = {name: field.attrs["units"] for name, field in stored.variables.items() if field.dtype.kind in "if"}
    assert units == {"ts_k": "K", "days": "d", "planetary_albedo": "1", "planet.year_days": "d", "run.seed": "1"}
    assert stored.attrs["source"] == f"earlyclim {version('earlyclim')}"
    (tmp_path / "stored.nml").write_text(stored.attrs["namelist"])
    assert Config.read(tmp_path / "stored.nml", ["run.output_dir=''"]) == Config()


def test_a_columns_results_have_their_own_units(tmp_path):
    words = [f"--vary={CO2}=0.001,0.1", "--temperature=295", "--steps=0", f"--output={tmp_path}", "--quiet"]
    assert cli.main(["threshold", "column_earth", *words]) == 0
    table = xr.load_dataset(tmp_path / "threshold.nc")
    column = xr.load_dataset(Path(tmp_path, table["folder"][0].item(), "column.nc"))
    units = {name: table[name].attrs["units"] for name in table if name in column}
    assert "W m-2" in units.values()
    assert units == {name: column[name].attrs["units"] for name in units}


@pytest.mark.validate
@pytest.mark.parametrize("keys", [1, 2, 3, 4])
def test_cdo_opens_the_table(keys, tmp_path):
    assert shutil.which("cdo"), "`make validate` installs it"
    table = written(tmp_path, dict(list(AXES.items())[:keys]))
    values = subprocess.check_output(["cdo", "-s", "output", "-selname,ts_k", tmp_path / "sweep.nc"], text=True)
    assert [float(word) for word in values.split()] == table["ts_k"].values.ravel().tolist()
