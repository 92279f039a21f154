"""Files written by a released version must open, whole, in every later one. Never regenerate what is in tests/data.

tools/store_released_runs.py made runs_2771ab3.tar.xz. Later physics gives other answers, so these tests compare only
with what the files hold, and read the stored state straight from the release's restart.nc.
"""

import shutil
import tarfile
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from front_ends import assert_budgets_close, assert_same_results, launch

import earlyclim
from earlyclim.output import elapsed_days

DATA = Path(__file__).with_name("data")
GCM = ["aquaplanet", "land_ekman", "frozen_world", "held_suarez"]
GLOBAL = [*GCM, "statistical"]
FREEZING = 273.15  # [K]
pytestmark = pytest.mark.filterwarnings("ignore:.* has no effect")


def unpack(name, folder):
    with tarfile.open(DATA / name) as archive:
        for member in filter(tarfile.TarInfo.isfile, archive):
            (folder / member.name).parent.mkdir(exist_ok=True)
            (folder / member.name).write_bytes(archive.extractfile(member).read())
    return folder


def test_a_run_of_format_1_opens_and_resumes(tmp_path):
    unpack("format_1.tar.xz", tmp_path)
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
    unpack("format_1.tar.xz", tmp_path)
    (tmp_path / "own.nml").write_text(
        "&grid levels=5 / &planet year_days=12 / &star flux=1025.1 / &surface snow_albedo=0.55 /\n"
        "&atmosphere n2_bar=0.898, co2_bar=0.1, ch4_bar=0.002 /"
    )
    shutil.copytree(tmp_path / "gcm", tmp_path / "own")
    launch(tmp_path / "gcm", {"run.days": 1.5}, "--resume", namelist=tmp_path / "gcm/used.nml")
    done = launch(tmp_path / "own", {"run.days": 1.5}, "--resume", namelist=tmp_path / "own.nml")
    assert "clouds.humidity_spread = 0.35" in done.stderr
    assert_same_results(tmp_path / "gcm", tmp_path / "own")


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """Tests that write work on a copy."""
    return unpack("runs_2771ab3.tar.xz", tmp_path_factory.mktemp("released"))


def restart(folder):
    with xr.open_dataset(folder / "restart.nc") as file:
        return {name: field.values for name, field in file.variables.items()}


def records(folder):
    names = [name for name in ("monthly", "annual", "ocean") if (folder / f"{name}.nc").exists()]
    run, loaded = earlyclim.open_run(folder), {}
    for name in names:
        with getattr(run, name) as file:
            loaded[name] = file.load()
    return loaded


def resume(source, folder, days):
    """A copy of the run, continued by so many days."""
    shutil.copytree(source, folder)
    total = earlyclim.open_run(source).summary["days"] + days
    launch(folder, {"run.days": total, "output.monthly_years": 0}, "--resume", namelist=folder / "used.nml")
    return earlyclim.open_run(folder)


@pytest.fixture(params=["stored", "resumed"])
def carried(request, stored, tmp_path):
    """A run's folder as stored, or once this version has resumed it and written its state again without a step."""

    def folder(kind):
        if request.param == "stored":
            return stored / kind
        path = resume(stored / kind, tmp_path / kind, 0).path
        assert (path / "restart.nc").stat().st_mtime_ns > (stored / kind / "restart.nc").stat().st_mtime_ns
        return path

    return folder


def branch(source, changes=None):
    """A model that has not yet stepped."""
    config = earlyclim.open_run(source).config
    return earlyclim.Model(config.replace({"run.restart_from": source, **(changes or {})}))


def stored_state(folder):
    """The release's restart of a GCM, under the names of `Model.state`. NaN is where a surface is absent."""
    held = restart(folder)
    state = {"ps": held["dynamics_surface_pressure"]}
    profiles = {"ta": held["dynamics_temperature"], "ua": held["dynamics_u"], "va": held["dynamics_v"]}
    if "dynamics_tracers" in held:
        vapour, liquid, ice = held["dynamics_tracers"][:3]
        profiles |= {"hus": vapour / (1 + vapour), "clw": liquid, "cli": ice}
        land = held["map"][0] if "map" in held else 0 * state["ps"]
        sea = {"tos": held["ocean_temperature"] - FREEZING, "siconc": 100 * held["sea_ice_fraction"]}
        if "ocean_lower_temperature" in held:
            sea["tos_lower"] = held["ocean_lower_temperature"] - FREEZING
        state |= {name: np.where(land < 1, field, np.nan) for name, field in sea.items()}
        if "land_water" in held:
            ground = {"mrso": held["land_water"], "snw": held["land_snow"]}
            state |= {name: np.where(land > 0, field, np.nan) for name, field in ground.items()}
        if "land_frost" in held:
            state["co2ice"] = held["land_frost"]
    return state | {name: field.swapaxes(0, 1) for name, field in profiles.items()}


def assert_holds(state, expected, names=None):
    for name in names or expected:
        present = ~np.isnan(expected[name])
        ours, theirs = state[name].values[present], expected[name][present]
        assert abs(ours - theirs).max(initial=0) <= 1e-5 * abs(theirs).max(initial=0), name


def rms(field):
    return np.sqrt(np.nanmean(np.square(field)))


@pytest.mark.parametrize("kind", GLOBAL)
def test_a_stored_run_opens_whole(kind, stored):
    run, files = earlyclim.open_run(stored / kind), records(stored / kind)
    assert run.config["grid.levels"] == files["monthly"].sizes["lev"] == 5
    assert ("ocean" in files) == (kind == "statistical")
    for name, file in files.items():
        with xr.open_dataset(stored / kind / f"{name}.nc") as plain:
            assert set(file.variables) == set(plain.variables)
        assert elapsed_days(file)[-1, 1] == pytest.approx(run.summary["days"], abs=1e-3)
    lengths = np.diff(elapsed_days(files["monthly"])).ravel()
    assert lengths[-1] < 0.7 * lengths[-2]
    assert run.whole_orbits().sizes["time"] == files["annual"].sizes["time"] - 1 > 0
    mean = run.last_orbit()
    assert 150 < mean["ta"].min() < mean["ta"].max() < 320
    if kind != "held_suarez":
        assert mean["ts"].weighted(mean["areacella"]).mean() == pytest.approx(run.summary["ts_k"], abs=0.1)


def test_a_stored_column_opens_and_resumes(stored, tmp_path):
    before = earlyclim.open_run(stored / "column")
    assert before.column.load()["ts"] == pytest.approx(before.summary["ts_k"])
    shutil.copytree(stored / "column", tmp_path / "run")
    launch(tmp_path / "run", {}, "--resume", namelist=tmp_path / "run/used.nml")
    after = earlyclim.open_run(tmp_path / "run")
    assert set(before.column.variables) <= set(after.column.variables)
    assert abs(after.summary["toa_imbalance_w_m2"]) < 0.01
    doubled = before.config.replace({"atmosphere.co2_bar": 2 * before.config["atmosphere.co2_bar"]})
    assert earlyclim.column.solve(doubled)["ts"] > earlyclim.column.solve(before.config)["ts"] + 0.5


@pytest.mark.parametrize("kind", GLOBAL)
def test_a_stored_run_resumes_into_its_next_orbit(kind, stored, tmp_path):
    old = earlyclim.open_run(stored / kind)
    run = resume(stored / kind, tmp_path / "run", old.config["planet.year_days"])
    before, after = records(stored / kind), records(run.path)
    assert run.summary["years"] == pytest.approx(old.summary["years"] + 1, abs=0.01)
    for name, file in before.items():
        finished = {"time": slice(file.sizes["time"] - 1)}
        assert after[name][list(file.data_vars)].isel(finished).equals(file.isel(finished)), name
        assert after[name].sizes["time"] == file.sizes["time"] + (12 if name == "monthly" else 1)
        starts, ends = elapsed_days(after[name]).T
        assert starts[1:] == pytest.approx(ends[:-1], abs=1e-4)
    if kind == "held_suarez":
        assert after["annual"]["ps"].values == pytest.approx(before["annual"]["ps"][0].item(), rel=1e-6)
        return
    since = after["annual"].isel(time=slice(before["annual"].sizes["time"] - 1, None))
    assert_budgets_close(since, fixer=3)
    for name, limit in (("co2_mass_error", 1e-6), ("salt_error", 1e-9)):
        assert name not in before["annual"] or abs(since[name]).max() < limit
    if kind == "statistical":
        assert run.summary["accelerated_years"] == old.summary["accelerated_years"] + 1


def test_a_stored_run_of_an_example_resumes_under_that_examples_name(stored, tmp_path):
    """The example now asks for a sector, and the step and the radiation have other defaults."""
    settings = {"grid.levels": 5, "planet.year_days": 6, "ocean.kind": "slab", "initial.temperature_k": 278}
    shutil.copytree(stored / "aquaplanet", tmp_path / "named")
    done = launch(tmp_path / "named", settings | {"run.days": 7.7}, "--resume", namelist="archean_3.8ga")
    assert "radiation.interval_hours = 4.0, radiation.column_spacing = 2.0" in done.stderr
    own, named = restart(resume(stored / "aquaplanet", tmp_path / "own", 1).path), restart(tmp_path / "named")
    assert np.array_equal(own["dynamics_temperature"], named["dynamics_temperature"])


@pytest.mark.parametrize("kind", GLOBAL)
def test_resuming_keeps_the_sums_of_the_open_month_and_orbit(kind, stored, tmp_path):
    run = resume(stored / kind, tmp_path / "run", 0)
    before, after = records(stored / kind), records(run.path)
    assert after["monthly"]["ta"][-1].std("lon").max() > 0.01  # so it was written again, from the restart
    for name, file in before.items():
        for variable, field in file.data_vars.items():
            if "time" in field.dims and field.dtype.kind == "f" and not variable.endswith(("_error", "_residual")):
                ours = after[name][variable][-1]
                ours = ours.mean("lon") if name == "monthly" and "lon" in ours.dims else ours
                floor = 1e-9 if variable == "ocean_convergence" else 1e-30
                if not variable.startswith(("energy_", "toa_")):  # a change of physics may count the energy otherwise
                    assert abs(ours - field[-1]).max() <= 1e-4 * abs(field[-1]).max() + floor, (name, variable)
    for key, value in earlyclim.open_run(stored / kind).summary.items():
        assert run.summary[key] == (pytest.approx(value, rel=1e-5) if isinstance(value, float) else value), key


@pytest.mark.parametrize("kind", GCM)
def test_the_stored_state_is_carried_on(kind, stored, carried):
    assert_holds(branch(carried(kind)).state, stored_state(stored / kind))


def test_the_stored_co2_cloud_is_carried_on(stored, carried, tmp_path):
    """`Model.state` does not show it, so it is sought among the fields of a new restart, under any name."""
    cloud = restart(stored / "frozen_world")["dynamics_tracers"][3].ravel()
    assert cloud.max() > 1e-6
    branch(carried("frozen_world")).save(tmp_path / "restart.nc")
    fields = [field.reshape(-1, cloud.size) for field in restart(tmp_path).values() if field.size % cloud.size == 0]
    assert sum(np.array_equal(field, cloud) for field in np.concatenate(fields)) == 1


def test_the_stored_deep_ocean_and_drift_are_carried_on(stored, carried, tmp_path):
    source = carried("statistical")
    held, state = restart(stored / "statistical"), branch(source).state
    ice = (1 - held["map"][0]) * held["sea_ice_fraction"]

    def by_cell(field):
        """The atmosphere's cells each hold several of the surface's."""
        return field.reshape(*state["siu"].shape, -1).sum(axis=-1)

    for name, drift in (("siu", held["sea_ice_u"]), ("siv", held["sea_ice_v"])):
        assert rms(drift[ice > 0]) > 1e-3
        assert state[name].values * by_cell(ice) == pytest.approx(by_cell(drift * ice), abs=1e-6)

    misses = {}
    for name, start in (("branch", source), ("fresh", "")):
        settings = {"run.restart_from": f"'{start}'", "run.days": 1, "run.until_equilibrium": False}
        launch(tmp_path / name, settings, namelist=source / "used.nml")
        deep = records(tmp_path / name)["ocean"].isel(time=0, depth=slice(3, None))
        misses[name] = np.array(
            [rms(deep["thetao"].values - held["deep_temperature"][3:]), rms(deep["so"] - held["deep_salinity"][3:])]
        )
    assert (misses["branch"] < 0.05 * misses["fresh"]).all()


@pytest.mark.parametrize("kind", GCM)
def test_resuming_and_branching_carry_on_alike(kind, stored, tmp_path):
    """The statistical run is left out: resumed, its deep ocean goes on with an accelerated spin-up."""
    run = resume(stored / kind, tmp_path / "run", 2)
    model = earlyclim.Model(run.config.replace({"run.restart_from": stored / kind}))
    model.advance(run.summary["days"] - earlyclim.open_run(stored / kind).summary["days"])
    xr.testing.assert_equal(model.state, branch(run.path).state)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    ("kind", "changes", "kept"),
    [
        ("aquaplanet", {"atmosphere.co2_condensation": True}, "ta hus clw cli tos siconc"),
        ("aquaplanet", {"ocean.kind": "ekman"}, "ta hus tos siconc"),
        ("aquaplanet", {"sea_ice.dynamics": True}, "ta tos siconc"),
        ("land_ekman", {"ocean.kind": "slab"}, "ta tos mrso snw"),
        ("land_ekman", {"star.flux": 1300}, "ta ua hus tos tos_lower mrso snw"),
        ("land_ekman", {"run.model": "statistical"}, ""),
        ("frozen_world", {"atmosphere.co2_condensation": False}, "ta hus clw cli"),
        ("frozen_world", {"star.distance_au": 1.25}, "ta ps co2ice"),
        ("statistical", {"ocean.kind": "ekman", "sea_ice.dynamics": False}, ""),
        ("statistical", {"run.model": "gcm", "run.time_step": 0}, ""),
        ("held_suarez", {"planet.rotation_hours": 30}, "ta ua va ps"),
    ],
)
def test_a_stored_run_branches_with_other_settings(kind, changes, kept, stored, tmp_path):
    source, settings = stored / kind, changes | {"run.until_equilibrium": False, "run.until_settled": False}
    if kept:
        assert_holds(branch(source, settings).state, stored_state(source), kept.split())
    launch(tmp_path, settings | {"run.restart_from": source, "run.days": 1}, namelist=source / "used.nml")
    if kind != "held_suarez":
        annual = records(tmp_path)["annual"]
        assert_budgets_close(annual, fixer=5)
        if not kept:  # on another grid, the surface is remapped
            assert annual["tos"][0] == pytest.approx(records(source)["annual"]["tos"][-1].item(), abs=0.5)
