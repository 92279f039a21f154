"""Full disks, closed pipes and oddly named folders give a result or one line, never a traceback."""

import os
import resource
import subprocess
import sys

import pytest
import xarray as xr
from front_ends import command, launch, summary

from earlyclim import cli, open_run

COMMAND = [sys.executable, "-c", "import sys; from earlyclim.cli import main; sys.exit(main())"]
BRIEF = ["modern_aquaplanet", "--set=run.model=statistical", "--set=run.days=1"]
LATIN_1 = os.fsdecode(b"donn\xe9es")


def test_a_full_disk_leaves_the_earlier_levels(tmp_path):
    launch(tmp_path, {"run.model": "statistical", "run.days": 1})
    (tmp_path / "pressure_levels.nc").write_text("earlier")
    before = sorted(tmp_path.iterdir())
    done = subprocess.run(
        [*COMMAND, "levels", tmp_path],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000)),
    )
    assert (done.returncode, done.stderr.count("\n")) == (3, 1)
    assert done.stderr.startswith(f"error: cannot write {tmp_path}/pressure_levels.nc")
    assert (sorted(tmp_path.iterdir()), (tmp_path / "pressure_levels.nc").read_text()) == (before, "earlier")


def into_a_closed_pipe(arguments):
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run(arguments, stdout=writing, stderr=subprocess.PIPE, text=True, timeout=600)
    os.close(writing)
    return done.returncode, done.stderr


def test_a_closed_pipe_ends_a_listing_in_silence():
    assert into_a_closed_pipe([*COMMAND, "examples"]) == (141, "")


@pytest.mark.parametrize("front_end", ["python", "fortran"])
def test_a_closed_pipe_stops_a_run_at_a_checkpoint(front_end, tmp_path):
    settings = {"run.model": "statistical", "run.years": 1000}
    assert into_a_closed_pipe(command(tmp_path, settings, front_end=front_end, namelist="modern_aquaplanet")) == (
        141,
        "",
    )
    assert summary(tmp_path)["status"] == "interrupted"


@pytest.mark.parametrize("name", ["~no_such_user", pytest.param("~root", marks=pytest.mark.validate)])
def test_a_run_takes_a_tilde_before_a_name_as_it_stands(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert cli.main(["run", "column_earth", "--output", name]) == 0
    assert (tmp_path / name / "overview.png").exists()


def test_other_commands_take_an_unknown_user_for_a_folder(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    search = ["threshold", "column_earth", "--vary=star.flux=1200,1400", "--temperature=285", "--steps=0"]
    assert cli.main([*search, "--output", "~no_such_user"]) == 0
    assert (tmp_path / "~no_such_user/threshold.csv").exists()
    assert cli.main(["run", "~no_such_user/absent.nml"]) == cli.main(["plot", "~no_such_user"]) == 2


def test_a_folder_may_be_named_in_latin_1(tmp_path, monkeypatch):
    (tmp_path / LATIN_1).mkdir()
    monkeypatch.chdir(tmp_path / LATIN_1)
    assert cli.main(["run", *BRIEF, "--output", LATIN_1]) == 0
    assert cli.main(["levels", LATIN_1]) == 0
    run = open_run(LATIN_1)
    assert run.config["run.output_dir"] == LATIN_1
    assert run.monthly["ts"].mean() > 200
    (run.path / "pressure_levels.nc").rename(tmp_path / "levels.nc")
    assert "plev" in xr.load_dataset(tmp_path / "levels.nc")

    (run.path / "star.txt").write_text("0.2 0\n0.5 1\n1 0.5\n2 0.05\n5 0.002\n20 0\n")
    search = ["threshold", "column_earth", "--vary=star.flux=900,1400", "--temperature=270", "--steps=0"]
    search += [f"--set=star.spectrum_file={run.path.absolute()}/star.txt", "--output", f"{LATIN_1}2", "--resume"]
    assert cli.main(search) == cli.main(search) == 0
