"""Maps and spectra up to their stated limits, on the 2 MB stack that a thread may have, and within 2 GB."""

import resource
import subprocess
import sys

import netCDF4
import numpy as np
import pytest
from front_ends import launch
from sample_maps import on_map

MEGABYTE = 2**20
LIMITS = {resource.RLIMIT_STACK: 2 * MEGABYTE, resource.RLIMIT_AS: 2 * 10**9}
SHORT = {"run.days": 0.02, "grid.levels": 5}
OCEANS = ["slab", "ekman", "full", "prescribed", "none"]
# On land and at sea.
FIELDS = {"orog": (800, 0, "m"), "deptho": (0, 3000, "m"), "sftlf": (1, 0, "1"), "sftgif": (1, 0, "1")}


def write_map(path, longitudes, latitudes, fields=FIELDS):
    """Land is the quarter of the globe from longitude 0 to 90."""
    with netCDF4.Dataset(path, "w") as file:
        for name, count, start, span in (("lon", longitudes, 0, 360), ("lat", latitudes, -90, 180)):
            file.createDimension(name, count)
            file.createVariable(name, "f8", name)[:] = start + span * (np.arange(count) + 0.5) / count
        for name, (land, sea, units) in fields.items():
            field = file.createVariable(name, "f4", ("lat", "lon"), zlib=True, complevel=1)
            field.units = units
            if land is not None:
                field[:] = np.broadcast_to(np.float32(np.where(file["lon"][:] < 90, land, sea)), field.shape)
    return path


def run(folder, settings, **options):
    return launch(folder / "run", SHORT | settings, "--overwrite", limits=LIMITS, **options)


LONG_AXES = [pytest.param(shape, marks=pytest.mark.validate) for shape in [(120000, 8), (8, 60000)]]


@pytest.mark.parametrize("shape", [(1440, 720), *LONG_AXES], ids=str)
def test_a_fine_map_runs(shape, tmp_path):
    log = run(tmp_path, on_map(write_map(tmp_path / "map.nc", *shape)) | {"ocean.kind": "full"}).stdout
    assert "25.0 % is land" in log
    assert "down to 3000 m" in log


@pytest.mark.validate
def test_a_fine_map_is_read_on_a_thread(tmp_path):
    settings = on_map(str(write_map(tmp_path / "map.nc", 1440, 720))) | {"ocean.kind": "full"}
    script = f"""
import threading
from earlyclim import Config, Model
threading.stack_size({2 * MEGABYTE})
thread = threading.Thread(target=lambda: print(Model(Config({settings!r})).state["sftlf"].mean().item()))
thread.start()
thread.join()
"""
    assert float(subprocess.check_output([sys.executable, "-c", script])) == pytest.approx(25)


def test_a_map_beyond_the_limit_is_refused_before_it_is_read(tmp_path):
    path = write_map(tmp_path / "map.nc", 10000, 6001, {"orog": (None, None, "m")})
    done = launch(tmp_path / "run", on_map(path), status=2, limits={resource.RLIMIT_DATA: 200 * MEGABYTE})
    assert "60010000 values, and the limit is 60000000" in done.stderr


def write_text_map(path, step, size=0):
    """Blank lines make it up to a size in bytes."""
    parallel = "".join(f"{lon:.3f} LAT {800 if lon < 90 else -3000}\n" for lon in np.arange(step / 2, 360, step))
    text = "".join(parallel.replace("LAT", f"{lat:.3f}") for lat in np.arange(step / 2 - 90, 90, step))
    path.write_text(text.ljust(size, "\n"))
    return path


def write_spectrum(path, rows, size=0):
    microns = np.geomspace(0.1, 50, rows)
    flux = microns**-5 / np.expm1(14387.77 / (microns * 4000))
    path.write_text("".join(map("{:.7f} {:.3e}\n".format, microns.tolist(), flux.tolist())).rjust(size, "\n"))
    return {"star.spectrum_file": path}


def test_long_text_files_run(tmp_path):
    settings = on_map(write_text_map(tmp_path / "map.txt", 0.4)) | write_spectrum(tmp_path / "star.txt", 300000)
    log = run(tmp_path, settings).stdout
    assert "25.0 % is land" in log
    assert "colour temperature 4000 K" in log


@pytest.fixture(scope="module")
def largest(tmp_path_factory):
    return write_map(tmp_path_factory.mktemp("maps") / "map.nc", 10000, 6000)


@pytest.mark.validate
@pytest.mark.parametrize("ocean", OCEANS)
def test_the_largest_map_runs_with_every_ocean(ocean, largest, tmp_path):
    settings = on_map(largest) | {"ocean.kind": ocean}
    if ocean == "prescribed":
        settings["ocean.sst_file"] = write_map(tmp_path / "sst.nc", 10000, 6000, {"sst": (280, 290, "K")})
    assert "25.0 % is land" in run(tmp_path, settings).stdout


@pytest.mark.validate
def test_text_files_run_up_to_their_limit(tmp_path):
    size = 64 * MEGABYTE
    settings = on_map(write_text_map(tmp_path / "map.txt", 0.15, size)) | write_spectrum(
        tmp_path / "star.txt", 3000000, size
    )
    assert [(tmp_path / name).stat().st_size for name in ("map.txt", "star.txt")] == [size, size]
    log = run(tmp_path, settings).stdout
    assert "25.0 % is land" in log
    assert "colour temperature 4000 K" in log
    write_text_map(tmp_path / "map.txt", 0.15, size + 1)
    assert "larger than 64 MB" in run(tmp_path, settings, status=2).stderr
