"""Files written by a released version must open, whole, in every later one. Never regenerate what is in tests/data."""

import tarfile
from pathlib import Path

import pytest
from front_ends import launch

import earlyclim

DATA = Path(__file__).with_name("data")


def test_a_run_of_format_1_opens_and_resumes(tmp_path):
    with tarfile.open(DATA / "format_1.tar.xz") as archive:
        for member in filter(tarfile.TarInfo.isfile, archive):
            (tmp_path / member.name).parent.mkdir(exist_ok=True)
            (tmp_path / member.name).write_bytes(archive.extractfile(member).read())
    before = earlyclim.open_run(tmp_path / "gcm").monthly.load()
    launch(tmp_path / "gcm", {"run.days": 2}, "--resume", namelist=tmp_path / "gcm/used.nml")
    after = earlyclim.open_run(tmp_path / "gcm")
    assert after.monthly.isel(time=[0]).equals(before)
    assert after.monthly["month"].values.tolist() == [1, 2]
    assert after.monthly["ts"][1].mean() == pytest.approx(before["ts"].mean().item(), abs=2)
    assert abs(after.annual["energy_residual"]).max() < 0.1

    stored = earlyclim.open_run(tmp_path / "column")
    assert earlyclim.column.solve(stored.config)["ts"] == pytest.approx(stored.column["ts"].item(), abs=1)
