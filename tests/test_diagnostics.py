"""Diagnostics on fields whose answer is known, and their figures and commands on real runs."""

from types import SimpleNamespace

import numpy as np
import pytest
import xarray as xr
from front_ends import launch

import earlyclim
from earlyclim import cli, diagnostics, plots
from earlyclim.plots.diagnostics import draw
from earlyclim.pressure_levels import to_pressure_levels
from earlyclim.studies import measures

QUICK = {"planet.year_days": 2, "grid.levels": 6, "run.until_equilibrium": False, "run.years": 3}


@pytest.fixture(scope="module")
def earth(tmp_path_factory):
    folder = tmp_path_factory.mktemp("runs") / "earth"
    launch(folder, QUICK, namelist="modern_earth")
    return earlyclim.open_run(folder)


@pytest.fixture
def mean(earth):
    return earth.last_orbit().copy(deep=True)


def test_heat_transport_is_the_integral_of_its_source(mean, earth):
    for name in ("rsut", "rlut", "rsds", "rsus", "rlds", "rlus", "hfss", "evspsbl", "prsn"):
        mean[name][:] = 0
    sine = np.sin(np.deg2rad(mean["lat"]))
    mean["rsdt"][:] = (5 + 40 * (1 - 3 * sine**2)).values[:, None]
    mean["ocean_convergence"][:] = (10 * (3 * sine**2 - 1)).values[:, None]
    transport = diagnostics.heat_transport(mean)
    edge = np.sin(np.deg2rad(transport["lat"]))
    exact = 2 * np.pi * 6371e3**2 * (edge - edge**3) / 1e15
    np.testing.assert_allclose(transport["atmosphere"], 40 * exact, rtol=0.005, atol=1e-9)
    np.testing.assert_allclose(transport["total"], 50 * exact, rtol=0.005, atol=1e-9)
    assert abs(diagnostics.heat_transport(earth.last_orbit())["ocean"][-1]) < 1e-7


def test_snowfall_leaves_its_heat_of_fusion_in_the_air(earth):
    mean = earth.last_orbit()
    snowy = mean.assign(prsn=mean["prsn"] + 1e-5 * (mean["lat"] < 0))
    extra = diagnostics.heat_transport(snowy)["atmosphere"] - diagnostics.heat_transport(mean)["atmosphere"]
    assert extra.sel(lat=0, method="nearest") == pytest.approx(3.34 / 2 * 2 * np.pi * 6371e3**2 / 1e15, rel=1e-4)


def test_the_hadley_edge_is_where_the_cell_ends(mean, earth):
    lat = mean["lat"]
    cell = np.sin(np.pi * lat / xr.where(lat > 0, 32, 24))
    mean["va"] = (cell * np.cos(np.pi * mean["lev"])).broadcast_like(mean["va"])
    mean["ps"][:] = 1e5
    np.testing.assert_allclose(diagnostics.hadley_edge(mean, earth.config), [-24, 32], atol=0.3)
    mean["va"] = (np.sin(np.deg2rad(2 * abs(lat))) * np.cos(np.pi * mean["lev"])).broadcast_like(mean["va"])
    np.testing.assert_array_equal(diagnostics.hadley_edge(mean, earth.config), [np.nan, 90])


def test_the_ice_edge_counts_the_sea_alone(mean):
    south = mean["lat_bnds"][7, 1].item()
    mean["siconc"] = (100.0 * (mean["lat"] < south) * (mean["sftlf"] < 100)).transpose("lat", "lon")
    np.testing.assert_allclose(diagnostics.equivalent_ice_edge(mean), [south, 90])
    mean["siconc"][:] = 100
    np.testing.assert_allclose(diagnostics.equivalent_ice_edge(mean), 0, atol=1e-6)


def test_the_two_ice_edges_differ_for_loose_ice_and_keep_their_released_names(mean):
    mean["sftlf"][:] = 0
    mean["siconc"][:] = 50
    np.testing.assert_allclose(diagnostics.equivalent_ice_edge(mean), [-30, 30], atol=0.01)
    assert measures.contour_ice_edge(mean["siconc"].mean("lon").values, mean["lat"].values) == 0
    assert (diagnostics.ice_edge, measures.ice_edge) == (diagnostics.equivalent_ice_edge, measures.contour_ice_edge)


def test_an_adiabat_has_the_lapse_rate_g_over_cp(mean):
    nitrogen = earlyclim.Config({"atmosphere.co2_bar": 0})
    mean["ta"] = (300 * mean["lev"] ** (2 / 7)).broadcast_like(mean["ta"])
    np.testing.assert_allclose(diagnostics.lapse_rate(mean, nitrogen), 9.81e3 / (3.5 * 296.8), rtol=1e-3)


def test_clouds_reflect_sunlight_and_trap_heat(mean):
    effect = diagnostics.cloud_radiative_effect(mean).mean()
    assert effect["shortwave"] < 0 < effect["longwave"]


def test_pressure_levels_are_exact_for_a_logarithm_and_empty_underground(mean):
    mean["ta"] = np.log(mean["lev"] * mean["ps"])
    levels = to_pressure_levels(mean, [500, 850, 0.01])["ta"]
    np.testing.assert_allclose(levels.sel(plev=50000), np.log(50000), rtol=1e-6)
    assert (levels.sel(plev=85000).isnull() == (mean["ps"] < 85000)).all()
    assert levels.sel(plev=85000).isnull().any()
    assert levels.sel(plev=1).isnull().all()


def test_gregory_regression_recovers_a_known_forcing():
    def run(warming, imbalance):
        records = xr.Dataset({"tas": ("time", 288 + warming), "toa_imbalance": ("time", 0.4 + imbalance)})
        return SimpleNamespace(whole_orbits=lambda: records, path="run")

    warming = np.linspace(1, 12, 30)
    noise = np.random.default_rng(2).normal(0, 0.3, warming.size)
    fit = diagnostics.gregory(run(np.zeros(5), np.zeros(5)), run(warming, 25 - 1.5 * warming + noise))
    assert 0.05 < fit.forcing_error < 0.2
    assert fit.forcing == pytest.approx(25, abs=3 * fit.forcing_error)
    assert fit.equilibrium_warming == pytest.approx(25 / 1.5, rel=0.02)
    with pytest.raises(earlyclim.ConfigError, match="three of"):
        diagnostics.gregory(run(np.zeros(5), np.zeros(5)), run(warming[:2], warming[:2]))


def test_figures_show_the_runs_values(earth, mean):
    """A figure of empty axes would pass a test of its file's size."""
    transport, effect = diagnostics.heat_transport(mean), diagnostics.cloud_radiative_effect(mean).mean("lon")
    for figure, panel, curves in [
        (plots.overview(earth), 1, [mean["ts"].mean("lon") - 273.15]),
        (draw([earth], "temperature"), 0, [mean["tas"].mean("lon") - 273.15]),
        (draw([earth], "heat_transport"), 0, [transport[part] for part in ("total", "atmosphere", "ocean")]),
        (draw([earth], "cloud_effect"), 0, [effect[part] for part in ("net", "shortwave", "longwave")]),
    ]:
        for line, curve in zip(figure.axes[panel].lines[: len(curves)], curves, strict=True):
            np.testing.assert_allclose(line.get_xydata().T, [curve["lat"], curve], equal_nan=False)


def test_the_commands_draw_compare_and_interpolate(earth, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    branch = QUICK | {"run.restart_from": earth.path, "clouds.enabled": False, "ocean.kind": "slab"}
    launch(tmp_path / "clear", branch, namelist="modern_earth")
    both = [str(earth.path), "clear"]
    for arguments in (
        ["clear"],
        both,
        [*both, "--figure", "gregory"],
        [*both, "--figure", "ice_edge", "--orbits", "2"],
    ):
        assert cli.main(["plot", *arguments]) == 0
    drawn = capsys.readouterr().out.split()
    assert drawn[:3] == ["clear/overview.png", "clear/diagnostics.png", "compared_diagnostics.png"]
    assert all((tmp_path / name).stat().st_size > 10_000 for name in drawn)
    assert cli.main(["plot", "clear", "--figure", "gregory"]) == 2
    assert "needs a control" in capsys.readouterr().err

    assert cli.main(["levels", "clear"]) == 0
    levels = xr.load_dataset("clear/pressure_levels.nc")
    assert levels["ta"].dims == ("time", "plev", "lat", "lon")
    assert 240 < levels["ta"].sel(plev=50000).mean() < 270
    assert cli.main(["levels", "clear", "--output", "clear/monthly.nc"]) == 2
