"""Make an archive of small runs for tests/data, with the executable of a release. Never remake an existing one.

Usage: python tools/store_released_runs.py EARLYCLIM_CORE tests/data/runs_COMMIT.tar.xz

Each global run has finished an orbit, and stops in the middle of a month. The files are as the release wrote them,
except that every field of monthly.nc is replaced by its zonal mean, which makes the archive five times smaller.
"""

import lzma
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import netCDF4
import numpy as np

SMALL = "grid.levels=5 planet.year_days=6 run.days=6.7"
RUNS = {
    "aquaplanet": f"archean_3.8ga {SMALL} ocean.kind=slab initial.temperature_k=278",
    "land_ekman": f"modern_earth {SMALL} run.until_equilibrium=F",
    "frozen_world": f"co2_collapse {SMALL} initial.temperature_k=190 clouds.co2_clouds_radiative=T",
    "statistical": "modern_earth_statistical grid.levels=5 planet.year_days=24 run.days=51",
    "column": "column_earth grid.levels=20",
    "held_suarez": f"held_suarez {SMALL} grid.truncation=21",
}
ALIGNED = [{"id": lzma.FILTER_LZMA2, "preset": 6, "lc": 1, "lp": 3, "pb": 3}]  # for numbers of eight bytes


def keep_zonal_means(path: Path) -> None:
    with netCDF4.Dataset(path, "r+") as file:
        for field in file.variables.values():
            if {"time", "lon"} <= set(field.dimensions):
                field[:] = np.broadcast_to(field[:].mean(axis=-1, keepdims=True, dtype=float), field.shape)


def store(executable: Path, archive: Path) -> None:
    with (
        tempfile.TemporaryDirectory() as scratch,
        lzma.open(archive, "xb", filters=ALIGNED) as packed,
        tarfile.open(fileobj=packed, mode="w") as tar,
    ):
        for name, words in RUNS.items():
            example, *settings = words.split()
            flags = [*(f"--set={setting}" for setting in settings), f"--output={name}", "--threads=1"]
            subprocess.run([executable.absolute(), example, *flags], cwd=scratch, check=True)
            for monthly in Path(scratch, name).glob("monthly.nc"):
                keep_zonal_means(monthly)
            tar.add(Path(scratch, name), name)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    store(*map(Path, sys.argv[1:]))
