"""The prescribed ocean, the files that it reads, and the slab's q-flux."""

import os
import resource
from pathlib import Path

import cftime
import numpy as np
import pytest
import xarray as xr
from front_ends import assert_budgets_close, assert_same_results, launch

from earlyclim import Config, ConfigError, Model, open_run
from earlyclim.cli import main
from earlyclim.diagnostics import global_mean, heat_transport
from earlyclim.qflux import derive_qflux

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
FREEZING = 273.15  # [K]
PRESCRIBED = {"ocean.kind": "prescribed", "grid.levels": 5}
QUICK = PRESCRIBED | {"run.model": "statistical", "planet.year_days": 24}
LON, LAT, MONTH = np.arange(1, 360, 2.0), np.arange(-89, 90, 2.0), np.arange(1, 13)


def sst(month, lat, lon):
    """In degC, with a pattern along every axis, and no symmetry that a flipped or shifted one would keep."""
    seasons = np.cos(2 * np.pi * (month - 2.3) / 12)
    return 16 + 9 * np.cos(np.radians(2 * lat - 20)) + 2 * np.sin(np.radians(lon - 30)) + 3 * seasons


def cover(month, lat, lon):
    return np.clip((lat - 50) / 30 + 0.2 * np.cos(2 * np.pi * (month - 2) / 12), 0, 1) + 0 * lon


def dataset(months=MONTH, lat=LAT, lon=LON):
    """As CMIP has them."""
    axes = xr.DataArray(months, dims="time"), xr.DataArray(lat, dims="lat"), xr.DataArray(lon, dims="lon")
    fields = {
        "tos": sst(*axes).transpose("time", "lat", "lon").assign_attrs(units="degC"),
        "siconc": (100 * cover(*axes)).transpose("time", "lat", "lon").assign_attrs(units="%"),
    }
    return xr.Dataset(fields, coords={"lat": lat, "lon": lon})


def dated(first_month, count, calendar, units, day=15):
    numbers = np.arange(first_month - 1, first_month - 1 + count)
    dates = [cftime.datetime(1999 + n // 12, n % 12 + 1, day, calendar=calendar) for n in numbers]
    attributes = {"units": units, "calendar": calendar}
    return dataset(numbers % 12 + 1).assign_coords(time=("time", cftime.date2num(dates, units, calendar), attributes))


def dated_by_their_ends():
    ends = dated(2, 12, "noleap", "days since 1850-01-01", day=1)["time"]
    bounds = (("time", "bnds"), np.stack([ends - 28, ends], axis=1))
    return dataset().assign_coords(time=ends.assign_attrs(bounds="time_bnds")).assign(time_bnds=bounds)


def in_other_units(**units):
    data = dataset()
    return data.assign(
        tos=(data["tos"] + FREEZING).drop_attrs().assign_attrs({"units": units["tos"]} if units else {}),
        siconc=(data["siconc"] / 100).drop_attrs().assign_attrs({"units": units["siconc"]} if units else {}),
    )


def curvilinear():
    """Sheared, with index axes named x and y beside the true coordinates, as NEMO writes."""
    j, i = np.meshgrid(np.arange(-89.5, 90), np.arange(0.5, 360), indexing="ij")
    lat, lon, month = j, (i + j + 180) % 360 - 180, MONTH[:, None, None]
    axes = ("time", "y", "x")
    fields = {"tos": (axes, sst(month, lat, lon), {"units": "degC"}), "siconc": (axes, cover(month, lat, lon))}
    places = {"nav_lon": (axes[1:], lon), "nav_lat": (axes[1:], lat), "x": np.arange(360), "y": np.arange(180)}
    return xr.Dataset(fields, coords=places)


def unstructured():
    data = dataset(lat=np.arange(-89.5, 90), lon=np.arange(0.5, 360))
    return data.stack(cell=("lat", "lon")).reset_index("cell")


def with_islands(**encoding):
    data = dataset()
    data = data.where((data["lon"] % 8 > 2) | (data["lat"] % 8 > 2))
    for name in data:
        data[name].encoding = encoding
    return data


def averaged_over_two_years():
    data = dated(1, 24, "360_day", "days since 1850-01-01")
    return data.assign(tos=data["tos"].copy(data=data["tos"] + xr.DataArray(np.repeat([-1, 1], 12), dims="time")))


FORMS = {
    "plain": dataset,
    "kelvin and fractions": lambda: in_other_units(tos="K", siconc="1"),
    "spelled out": lambda: in_other_units(tos="degrees_Kelvin", siconc="(0 - 1)"),
    "no units": in_other_units,
    "Celsius and per cent without units": lambda: dataset().drop_attrs(),
    "Isca's names": lambda: in_other_units().rename(tos="sst_clim_amip", siconc="siconc_clim_amip"),
    "from the north and the date line": lambda: dataset(lat=LAT[::-1], lon=LON - 180),
    "latitude fastest": lambda: dataset().transpose("time", "lon", "lat"),
    "with a depth": lambda: dataset().expand_dims(lev=[5.0], axis=1),
    "from July": lambda: dated(7, 12, "noleap", "days since 0001-01-01 00:00:00"),
    "dated by their first hour": lambda: dated(11, 12, "gregorian", "hours since 1900-01-01 00:00:00.0", day=1),
    "from a Julian origin": lambda: dated(3, 12, "standard", "hours since 1-1-1 00:00:0.0", day=1),
    "dated by their last day": lambda: dated(3, 12, "julian", "days since 1600-03-01", day=28),
    "in seconds": lambda: dated(5, 12, "proleptic_gregorian", "seconds since 1970-01-01T00:00:00Z", day=1),
    "with every year a leap year": lambda: dated(9, 12, "all_leap", "days since 0001-01-01", day=1),
    "in months": lambda: dataset(np.roll(MONTH, -3)).assign_coords(
        time=("time", MONTH - 0.5, {"units": "months since 1960-04-01", "calendar": "360"})
    ),
    "CDO's absolute dates": lambda: dataset(np.roll(MONTH, -6)).assign_coords(
        time=("time", 19990015.5 + 100 * np.roll(MONTH, -6), {"units": "day as %Y%m%d.%f"})
    ),
    "dated by their ends": dated_by_their_ends,
    "grouped by month": lambda: dataset(MONTH[::-1]).rename_dims(time="month").assign_coords(month=MONTH[::-1]),
    "two years": averaged_over_two_years,
    "curvilinear": curvilinear,
    "unstructured": unstructured,
    "NaN on land": with_islands,
    "CMIP's fill on land": lambda: with_islands(_FillValue=1e20, dtype="f4"),
    "packed": lambda: with_islands(_FillValue=-32768, dtype="i2", scale_factor=0.01, add_offset=20.0),
}


def held_at(data, folder, settings=QUICK):
    data.to_netcdf(folder / "sea.nc")
    return Config(settings | {"ocean.sst_file": folder / "sea.nc", "ocean.ice_file": folder / "sea.nc"})


@pytest.mark.parametrize("form", FORMS)
def test_a_file_as_users_save_it_is_read_right(form, tmp_path):
    """A shift of one month would be 1.5 K, and the model's cells are 7.5 by 22.5 degrees."""
    model = Model(held_at(FORMS[form](), tmp_path))
    for days, month in ((0, 0.75), (7, 4.25)):  # the sea is held at the middle of its next step
        model.advance(days=days)
        state = model.state
        assert abs(state["tos"] - sst(month, state["lat"], state["lon"])).max() < 0.35
        assert abs(state["siconc"] / 100 - cover(month, state["lat"], state["lon"])).max() < 0.06


def test_a_fine_file_needs_no_large_stack(tmp_path):
    config = held_at(dataset([4], np.linspace(-90, 90, 721), np.arange(0, 360, 0.25)).squeeze("time"), tmp_path)
    config.replace({"run.days": 1}).write(tmp_path / "case.nml")
    launch(tmp_path / "run", {}, namelist=tmp_path / "case.nml", limits={resource.RLIMIT_STACK: 2 << 20})
    months = open_run(tmp_path / "run").monthly
    assert abs(months["tos"] - sst(4, months["lat"], months["lon"])).max() < 0.35


def relabelled(name, units, factor=1):
    data = dataset()
    return data.assign({name: (factor * data[name]).assign_attrs(units=units)})


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (lambda: dataset().drop_vars("tos"), "has no variable 'tos', only.*'siconc'"),
        (lambda: dataset().rename(tos="sst_anomaly"), "has no variable 'tos'"),
        (lambda: dataset().rename(tos="tos_std"), "has no variable 'tos'"),
        (lambda: dataset().rename(siconc="ice_thickness"), "has no variable 'siconc'"),
        (
            lambda: dataset().pipe(lambda data: data.assign(siconc=data["siconc"].where(lambda ice: ice > 0))),
            "open water",
        ),
        (lambda: relabelled("tos", "K"), "in K it must lie between 200"),
        (lambda: relabelled("tos", "degF"), "unknown units 'degF'"),
        (lambda: relabelled("siconc", "1"), "as a fraction it must lie"),
        (lambda: relabelled("siconc", "%", 2), "in % it must lie"),
        (lambda: relabelled("siconc", "m"), "unknown units 'm'"),
        (lambda: with_islands().fillna(-999), "declare that as its _FillValue"),
        (lambda: with_islands().fillna(-500), "missing values are declared"),
        (lambda: dataset() * np.nan, "every value is missing"),
        (lambda: dataset(MONTH[:4]), "none for month 5"),
        (lambda: dataset(np.arange(1, 25)), "24 maps without dates"),
        (lambda: dataset().assign_coords(time=("time", MONTH, {"units": "days since 2000-01-01"})), "none for month 2"),
        (lambda: dataset().assign_coords(time=("time", MONTH, {"units": "sols since 1-1-1"})), "cannot read the dates"),
        (lambda: dataset().expand_dims(lev=[5.0, 15], axis=1), "one map for each value of its first dimension"),
        (lambda: dataset().transpose("lat", "lon", "time"), "one map for each value of its first dimension"),
        (lambda: dataset(lat=LAT[:40]), "does not cover the globe"),
        (lambda: dataset().drop_vars(["lat", "lon"]), "has no longitude and latitude"),
    ],
)
@pytest.mark.filterwarnings("ignore")
def test_a_file_that_could_be_misread_is_refused_by_name(data, words, tmp_path):
    with pytest.raises(ConfigError, match=f"sea.nc.*{words}"):
        Model(held_at(data(), tmp_path))


def test_what_is_guessed_or_unphysical_is_reported(tmp_path):
    data = dataset()
    with pytest.warns(UserWarning, match=r"has no value for 2\d % of this planet's sea"):
        state = Model(held_at(data.where(data["lat"] > -30), tmp_path)).state
    assert abs(state["siconc"].sel(lat=slice(-90, 0))).max() == 0  # nothing leaks across the pole
    with pytest.warns(UserWarning, match="said to be in %"):
        assert Model(held_at(relabelled("siconc", "%", 0.01), tmp_path)).state["siconc"].max() == pytest.approx(100)
    with pytest.warns(UserWarning, match="falls to 269.1 K in open water"):
        assert Model(Config(QUICK | {"ocean.sst_offset_k": -4})).state["tos"].min() == pytest.approx(-4)
    with pytest.warns(UserWarning, match="ocean.sst_offset_k has no effect, because ocean.kind is 'slab'"):
        Model(Config(QUICK | {"ocean.kind": "slab", "ocean.sst_offset_k": 1}))
    with pytest.raises(ConfigError, match="holds the ice in place"):
        Config(QUICK | {"sea_ice.dynamics": True})


@pytest.mark.parametrize("kind", ["gcm", "statistical"])
def test_without_files_the_sea_stays_at_qobs_and_its_offset(kind):
    model = Model(Config(PRESCRIBED | {"run.model": kind, "ocean.sst_offset_k": 4}))
    model.advance(days=1)
    sine = np.sin(1.5 * np.radians(np.minimum(abs(model.means["lat"]), 60)))
    assert abs(model.means["tos"] - (4 + 27 * (1 - sine**2 / 2 - sine**4 / 2))).max() < 1e-9
    assert not model.means["siconc"].any()


@pytest.fixture(scope="module", params=["gcm", "statistical"])
def held(request, tmp_path_factory):
    """Two short orbits with land, geothermal heat and ice that comes and goes."""
    folder = tmp_path_factory.mktemp(request.param)
    settings = {"run.model": request.param, "surface.land": "earth", "planet.geothermal_flux": 2, "run.years": 2}
    settings |= {"planet.year_days": 2.4 if request.param == "gcm" else 24}  # whole steps in a month
    held_at(dataset(), folder, PRESCRIBED | settings).write(folder / "case.nml")
    launch(folder / "run", {}, namelist=folder / "case.nml")
    return open_run(folder / "run")


def test_the_heat_that_the_sea_takes_up_closes_the_budget(held):
    annual = held.annual
    assert_budgets_close(annual, fixer=3)
    assert abs(annual["sea_heat_uptake"]).min() > 1
    gain = annual["toa_imbalance"] + 2 - annual["sea_heat_uptake"]
    assert annual["energy_storage"].values == pytest.approx(gain.values, abs=0.1)
    assert held.monthly["sithick"].where(held.monthly["siconc"] > 0).mean() == pytest.approx(2)


def test_it_resumes_and_branches_bit_for_bit(held, tmp_path):
    namelist = held.path.parent / "case.nml"
    launch(tmp_path / "parts", {"run.years": 0.8}, namelist=namelist)
    launch(tmp_path / "branch", {"run.years": 1.2, "run.restart_from": tmp_path / "parts"}, namelist=namelist)
    launch(tmp_path / "parts", {}, "--resume", "--threads", "2", namelist=namelist)
    assert_same_results(held.path, tmp_path / "parts")
    whole, branch = (xr.load_dataset(path / "restart.nc") for path in (held.path, tmp_path / "branch"))
    for name in ("ice_skin_temperature", "sea_ice_heat", "sea_ice_snow", "land_temperature"):
        assert whole[name].equals(branch[name])


def test_resuming_notices_another_file_under_the_same_name(tmp_path):
    held_at(dataset(), tmp_path).write(tmp_path / "case.nml")
    launch(tmp_path / "run", {"run.days": 1}, namelist=tmp_path / "case.nml")
    held_at(dataset(np.roll(MONTH, 1)), tmp_path)
    done = launch(tmp_path / "run", {"run.days": 2}, "--resume", namelist=tmp_path / "case.nml", status=2)
    assert "other maps in ocean.sst_file" in done.stderr


def test_the_models_own_output_can_be_the_sea_of_another_run(held):
    """Its zeros on land are no temperatures."""
    config = held.config.replace({"ocean.sst_file": held.path / "monthly.nc", "run.output_dir": ""})
    ours, theirs = (Model(one).state for one in (config, held.config))
    assert abs(ours["tos"] - theirs["tos"]).max() < 1


def test_a_prescribed_run_to_equilibrium_is_not_accelerated(tmp_path):
    Config(QUICK | {"run.until_equilibrium": True, "star.flux": 1000}).write(tmp_path / "case.nml")
    launch(tmp_path / "run", {}, namelist=tmp_path / "case.nml")
    summary = open_run(tmp_path / "run").summary
    assert summary["equilibrium"]
    assert summary["accelerated_years"] == 0
    assert summary["toa_imbalance_w_m2"] < -20
    assert summary["prescribed_heat_w_m2"] == pytest.approx(-summary["toa_imbalance_w_m2"], abs=0.5)


def with_qflux(run, path, more=None):
    changes = {"ocean.kind": "slab", "ocean.sst_file": "", "ocean.ice_file": "", "ocean.qflux_file": path}
    return run.config.replace(changes | {"run.restart_from": run.path} | (more or {}))


def test_the_slab_gains_what_the_prescribed_sea_gave_up(held, tmp_path, capsys):
    assert main(["qflux", str(held.path), "--output", str(tmp_path / "q.nc")]) == 0
    uptake = held.annual["sea_heat_uptake"][-1].item()
    assert f"global mean of {-uptake:.2f} W/m2" in capsys.readouterr().out
    with_qflux(held, tmp_path / "q.nc", {"run.years": 1}).write(tmp_path / "slab.nml")
    launch(tmp_path / "slab", {}, namelist=tmp_path / "slab.nml")
    annual = open_run(tmp_path / "slab").annual
    assert annual["qflux"].item() == pytest.approx(-uptake, abs=0.02)
    assert abs(annual["qflux_zonal"][0] + held.annual["sea_heat_uptake_zonal"][-1].values).max() < 0.1
    assert_budgets_close(annual, fixer=3)
    for path, words in ((tmp_path / "slab/monthly.nc", "a run's output"), (held.path, "is a folder")):
        with pytest.raises(ConfigError, match=words):
            Model(with_qflux(held, path))


def test_a_uniform_qflux_warms_the_slab_at_the_exact_rate(tmp_path):
    xr.Dataset({"qflux": 0 * dataset()["tos"][0] + 500}).pipe(
        lambda data: data.assign(qflux=data["qflux"].assign_attrs(units="W/m^2"))
    ).to_netcdf(tmp_path / "q.nc")
    states = []
    for path in ("", tmp_path / "q.nc"):
        model = Model(Config({"run.model": "statistical", "ocean.qflux_file": path, "initial.temperature_k": 310}))
        model.advance(days=1)
        states.append(model.state["tos"].values)
    assert states[1] - states[0] == pytest.approx(500 * 86400 / (50 * 1025 * 3995), rel=1e-9)


def test_the_qflux_of_a_branch_is_in_calendar_months(tmp_path):
    held_at(dataset(), tmp_path, QUICK | {"planet.year_days": 96}).write(tmp_path / "case.nml")
    launch(tmp_path / "whole", {"run.years": 3}, namelist=tmp_path / "case.nml")
    launch(tmp_path / "start", {"run.days": 40}, namelist=tmp_path / "case.nml")
    launch(
        tmp_path / "branch", {"run.years": 2.3, "run.restart_from": tmp_path / "start"}, namelist=tmp_path / "case.nml"
    )
    whole, branch = (derive_qflux(open_run(tmp_path / name))["qflux"] for name in ("whole", "branch"))
    assert abs(whole - branch).mean() < 0.02 * abs(whole - whole.roll(month=5)).mean()

    # Its own months, which begin in June, are put in their place too.
    config = Config(QUICK | {"ocean.sst_file": tmp_path / "branch/monthly.nc"})
    state = Model(config).state
    assert abs(state["tos"] - sst(0.75, state["lat"], state["lon"])).max() < 0.5


def test_the_oceans_transport_is_what_a_prescribed_sea_implies(tmp_path):
    Config(QUICK | {"run.years": 3, "planet.obliquity_deg": 0}).write(tmp_path / "case.nml")
    launch(tmp_path / "run", {}, namelist=tmp_path / "case.nml")
    mean = open_run(tmp_path / "run").last_orbit()
    net = (mean["rsdt"] - mean["rsut"] - mean["rlut"]).astype(float)
    needed = ((net - global_mean(net, mean["areacella"])) * mean["areacella"]).sum("lon").cumsum("lat") / 1e15
    transport = heat_transport(mean)
    assert abs(transport["ocean"]).max() > 0.5
    assert transport["total"].values[1:] == pytest.approx(needed.values, abs=0.05)


def test_the_mean_of_a_qflux_can_be_removed(held):
    months = held.monthly
    qflux = derive_qflux(held, zero_mean=True)["qflux"].mean("month").fillna(0)
    assert global_mean(qflux * (1 - months["sftlf"] / 100), months["areacella"]) == pytest.approx(0, abs=1e-4)


def test_a_run_that_gives_no_qflux_is_refused(held, tmp_path):
    with pytest.raises(ConfigError, match="holds 2"):
        derive_qflux(held, 3)
    with pytest.warns(UserWarning, match="first orbit"):
        derive_qflux(held, 2)
    for name, words in (("prescribed", "needs a whole orbit"), ("slab", "has no prescribed sea")):
        Config(QUICK | {"ocean.kind": name, "run.days": 23}).write(tmp_path / "case.nml")
        launch(tmp_path / name, {}, namelist=tmp_path / "case.nml")
        with pytest.raises(ConfigError, match=words):
            derive_qflux(open_run(tmp_path / name))


def iscas_ice(observations, _):
    """Its twelve maps are all the annual mean."""
    return observations / "isca/siconc_clim_amip.nc"


def seasonal_ice(observations, folder):
    """OSI SAF's four seasons, with straight lines between. Its files leave open water missing."""
    paths = [observations / f"cmpitool/siconc_OSISAF_surface_{name}.nc" for name in ("DJF", "MAM", "JJA", "SON", "DJF")]
    seasons = xr.concat([xr.load_dataset(path, decode_times=False)[["siconc"]] for path in paths], "time")
    months = seasons.fillna(0).assign_coords(time=[1, 4, 7, 10, 13]).interp(time=MONTH).drop_vars("time")
    months.sel(lat=slice(-89, 89)).to_netcdf(folder / "siconc.nc")
    return folder / "siconc.nc"


@pytest.mark.skipif("EARLYCLIM_REFERENCE_DATA" not in os.environ, reason="EARLYCLIM_REFERENCE_DATA is not set")
@pytest.mark.parametrize(
    ("example", "ice", "held_years"),
    [
        ("modern_earth_statistical", iscas_ice, 3),
        ("modern_earth_statistical", seasonal_ice, 3),
        pytest.param("modern_earth", seasonal_ice, 5, marks=pytest.mark.validate),
    ],
)
def test_a_slab_with_its_qflux_keeps_the_observed_climate(example, ice, held_years, tmp_path):
    data = Path(os.environ["EARLYCLIM_REFERENCE_DATA"]).absolute() / "observations"
    common = {"run.until_equilibrium": False, "sea_ice.dynamics": False}
    files = {"ocean.sst_file": data / "isca/sst_clim_amip.nc", "ocean.ice_file": ice(data, tmp_path)}
    launch(tmp_path / "held", common | files | {"ocean.kind": "prescribed", "run.years": held_years}, namelist=example)
    held = open_run(tmp_path / "held")
    assert held.annual["tos"][-1] == pytest.approx(18, abs=0.4)
    assert main(["qflux", str(held.path)]) == 0
    slab = {"ocean.kind": "slab", "ocean.qflux_file": held.path / "qflux.nc", "run.restart_from": held.path}
    launch(tmp_path / "slab", common | slab | {"run.years": 15}, namelist=example)
    free = open_run(tmp_path / "slab").annual
    drift = free["ts"].values - held.annual["ts"][1:].mean().item()
    print(f"{drift.round(2)} K; ice from {held.annual['siconc'][-1]:.1f} to {free['siconc'][-5:].mean():.1f} %")
    assert abs(drift).max() < 1
