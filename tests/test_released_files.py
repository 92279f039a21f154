"""Files written by a released version must open, whole, in every later one. Never regenerate what is in tests/data."""

import shutil
import tarfile
from pathlib import Path

import pytest
from front_ends import assert_same_results, launch

import earlyclim

DATA = Path(__file__).with_name("data")


@pytest.fixture(autouse=True)
def unpack(tmp_path):
    with tarfile.open(DATA / "format_1.tar.xz") as archive:
        for member in filter(tarfile.TarInfo.isfile, archive):
            (tmp_path / member.name).parent.mkdir(exist_ok=True)
            (tmp_path / member.name).write_bytes(archive.extractfile(member).read())


def test_a_run_of_format_1_opens_and_resumes(tmp_path):
    before = earlyclim.open_run(tmp_path / "gcm").monthly.load()
    launch(tmp_path / "gcm", {"run.days": 2}, "--resume", namelist=tmp_path / "gcm/used.nml")
    after = earlyclim.open_run(tmp_path / "gcm")
    assert after.monthly.isel(time=[0]).equals(before)
    assert after.monthly["month"].values.tolist() == [1, 2]
    assert after.monthly["ts"][1].mean() == pytest.approx(before["ts"].mean().item(), abs=2)
    assert abs(after.annual["energy_residual"]).max() < 0.1

    stored = earlyclim.open_run(tmp_path / "column")
    assert earlyclim.column.solve(stored.config)["ts"] == pytest.approx(stored.column["ts"].item(), abs=1)


def test_it_resumes_from_a_namelist_that_relied_on_the_defaults_of_its_time(tmp_path):
    (tmp_path / "own.nml").write_text(
        "&grid levels=5 / &planet year_days=12 / &star flux=1025.1 / &surface snow_albedo=0.55 /\n"
        "&atmosphere n2_bar=0.898, co2_bar=0.1, ch4_bar=0.002 /"
    )
    shutil.copytree(tmp_path / "gcm", tmp_path / "own")
    launch(tmp_path / "gcm", {"run.days": 1.5}, "--resume", namelist=tmp_path / "gcm/used.nml")
    done = launch(tmp_path / "own", {"run.days": 1.5}, "--resume", namelist=tmp_path / "own.nml")
    assert "clouds.humidity_spread = 0.35" in done.stderr
    assert_same_results(tmp_path / "gcm", tmp_path / "own")
