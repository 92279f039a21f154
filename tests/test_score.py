"""`earlyclim score`: its remapping and statistics against exact values, and the command on made-up observations."""

import os

import numpy as np
import pytest
import xarray as xr
from front_ends import launch

from earlyclim import cli, open_run
from earlyclim.diagnostics import global_mean
from earlyclim.observations import SEASONS, cells, observed_seasons, on_cells
from earlyclim.score import FIELDS, compare, score

GRID = cells()
EARTH = {"run.model": "statistical", "surface.land": "earth", "output.monthly_years": 0}


def everywhere(pattern):
    """The same map for every field and season."""
    maps = pattern.broadcast_like(GRID["area"]).expand_dims(season=list(SEASONS))
    return xr.Dataset(dict.fromkeys([*FIELDS, "siconc"], maps))


@pytest.fixture
def made_up(tmp_path, monkeypatch):
    """Observations in the layout of the public files, each equal to its season's number, and ice north of 61 N."""
    monkeypatch.setenv("EARLYCLIM_REFERENCE_DATA", str(tmp_path))
    fine = xr.DataArray(
        np.zeros((1, 91, 180)), {"time": [0], "lat": np.arange(-90, 91, 2), "lon": np.arange(0, 360, 2)}
    )
    for source in ("e3sm", "cmpitool"):
        (tmp_path / "observations" / source).mkdir(parents=True)
    for number, season in enumerate(SEASONS):
        coarse = xr.Dataset(dict.fromkeys(["SWCF", "LWCF", "PRECT", "TREFHT"], 0 * GRID["area"] + number))
        coarse.to_netcdf(tmp_path / f"observations/e3sm/lat_lon_24x48_{season}_obs.nc")
        fields = {
            "rlut_CERES": fine + number,
            "clt_MODIS": fine + number,
            "siconc_OSISAF": (fine + 100).where(fine.lat > 61),
        }
        for name, field in fields.items():
            field.rename(name.split("_")[0]).to_netcdf(tmp_path / f"observations/cmpitool/{name}_surface_{season}.nc")


@pytest.fixture(scope="module")
def branch(tmp_path_factory):
    """Two orbits from mid-May."""
    folder = tmp_path_factory.mktemp("score")
    launch(folder / "parent", EARTH | {"run.days": 135})
    launch(folder / "branch", EARTH | {"run.years": 2, "run.restart_from": folder / "parent"})
    return open_run(folder / "branch")


def test_remapping_keeps_the_global_mean_and_the_place(branch):
    month = branch.monthly.isel(time=0)
    bounds = month["lat_bnds"].values, month["lon_bnds"].values
    mean = (on_cells(month["pr"], *bounds) * GRID["area"]).sum()
    assert mean == pytest.approx(float(global_mean(month["pr"], month["areacella"])), rel=1e-6)
    wave = on_cells(np.sin(np.deg2rad(month["lon"])).broadcast_like(month["pr"]), *bounds)
    np.testing.assert_allclose(wave[5], np.sin(np.deg2rad(GRID["lon"])), atol=0.2)


def test_statistics_are_weighted_by_area():
    sine, wave = np.sin(np.deg2rad(GRID["lat"])), np.cos(np.deg2rad(GRID["lon"]))
    scored = compare(everywhere(sine + 2), everywhere(sine + wave))
    exact = {"model_mean": 2, "observed_mean": 0, "rms_error": 4.5**0.5, "zonal_mean_error": 0.5**0.5}
    for name, value in (exact | {"correlation": (2 / 5) ** 0.5}).items():
        np.testing.assert_allclose(scored[name], value, atol=1e-12)


def test_a_branch_is_scored_by_the_calendars_seasons(branch, made_up):
    scored = score(branch)
    assert scored.attrs["orbits"] == 1
    np.testing.assert_allclose(scored["observed_mean"], np.tile([1.5, 0, 1, 2, 3], (len(FIELDS), 1)), atol=1e-12)
    ice = scored["sea_ice_area"].sel(source="observed", season="year")
    np.testing.assert_allclose(ice, [0, 510.1 * (1 - np.sin(np.deg2rad(61))) / 2], atol=1e-9)
    siberia = scored["model"].sel(field="tas").sel(lat=60, lon=100, method="nearest")
    assert (siberia.idxmax("season"), siberia.idxmin("season")) == ("JJA", "DJF")
    year = scored["model_mean"].sel(field="rlut", season="year")
    assert year == pytest.approx(float(branch.annual["rlut"][1]), abs=0.05)


def test_the_command_prints_the_table_and_draws_the_maps(branch, made_up, capsys):
    assert cli.main(["score", str(branch.path), "--season", "JJA"]) == 0
    said = capsys.readouterr().out
    assert all(words in said for words in ("shortwave cloud effect (W m-2)", "sea ice, north", "ocean transport"))
    assert (branch.path / "score.png").stat().st_size > 50_000
    assert cli.main(["score", str(branch.path.parent / "parent")]) == 2
    assert "a score needs a whole orbit" in capsys.readouterr().err


def test_missing_observations_are_named(branch, tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("EARLYCLIM_REFERENCE_DATA", str(tmp_path))
    assert cli.main(["score", str(branch.path)]) == 2
    assert "lat_lon_24x48_DJF_obs.nc is missing: docs/score.md" in capsys.readouterr().err


@pytest.mark.skipif("EARLYCLIM_REFERENCE_DATA" not in os.environ, reason="EARLYCLIM_REFERENCE_DATA is not set")
def test_the_public_files_give_the_published_global_means():
    observed = observed_seasons()
    means = compare(observed, observed)["observed_mean"].sel(season="year")
    np.testing.assert_allclose(means, [-45.3, 25.8, 240.1, 2.68, 287.5, 66.8], rtol=3e-3)
