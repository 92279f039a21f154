"""Settings that together are wrong are refused, unlikely ones get a warning, and an angle may be given in any turn."""

import warnings

import pytest
import xarray as xr
from front_ends import launch

from earlyclim import Config, ConfigError, Model, open_run
from earlyclim.ensembles import sweep

SMALL = Config({"grid.levels": 5})
LOCKED = {"planet.synchronous": True, "planet.year_days": 6, "planet.obliquity_deg": 0}
MEAN = {"radiation.daily_mean": True}


def turning_in(days, year=4):
    return {"planet.rotation_hours": 24 * days, "planet.year_days": year}


def warnings_of(changes):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        Model(SMALL.replace(changes))
    return "\n".join(str(warning.message) for warning in caught)


@pytest.mark.parametrize(
    "changes",
    [LOCKED | MEAN, turning_in(4) | MEAN, turning_in(4 / 1.099) | MEAN, turning_in(4) | {"run.model": "statistical"}],
)
def test_daily_mean_sunlight_on_a_locked_planet_is_refused(changes, tmp_path):
    with pytest.raises(ConfigError, match="would light the night side"):
        Model(SMALL.replace(changes))
    with pytest.raises(ConfigError, match=r"the member .* would light the night side"):
        sweep(SMALL, [changes], tmp_path / "none")
    assert not (tmp_path / "none").exists()


def test_a_stored_run_with_such_settings_still_opens(tmp_path):
    SMALL.replace(LOCKED | MEAN).write(tmp_path / "used.nml")
    (tmp_path / "summary.json").write_text("{}")
    assert open_run(tmp_path).config["radiation.daily_mean"]
    launch(tmp_path / "again", {}, namelist=tmp_path / "used.nml", status=2)


@pytest.mark.parametrize(
    ("likely", "change", "words"),
    [
        (LOCKED, {"planet.obliquity_deg": 23.44}, "Earth's tilt"),
        (LOCKED, {"planet.year_days": 365}, "once in 365 days"),
        (LOCKED, {"run.physics": "held_suarez"}, "no day side"),
        (turning_in(4 / 1.101), turning_in(4 / 1.099), "set planet.synchronous"),
        (turning_in(4.99, 10) | MEAN, turning_in(5.01, 10), "a solar day lasts 10.0 days"),
        ({"planet.rotation_hours": 4, "planet.gravity": 6.1}, {"planet.gravity": 6}, "centrifugal"),
        ({"star.distance_au": 1.1, "star.temperature_k": 5200}, {"star.temperature_k": 5199}, "Sun's luminosity"),
        ({"surface.ice_albedo": 0.06}, {"surface.ice_albedo": 0.05}, "ocean_albedo is above"),
        ({"surface.melting_ice_albedo": 0.65}, {"surface.melting_ice_albedo": 0.66}, "melting brightens"),
        ({"surface.melting_snow_albedo": 0.65}, {"surface.melting_snow_albedo": 0.66}, "melting brightens"),
    ],
)
def test_an_unlikely_planet_gets_a_warning_and_its_neighbour_none(likely, change, words):
    assert words not in warnings_of(likely)
    assert words in warnings_of(likely | change)


@pytest.mark.parametrize(
    ("key", "given", "taken"),
    [
        ("planet.perihelion_deg", -77, 283),
        ("planet.perihelion_deg", 462.5, 102.5),
        ("planet.perihelion_deg", 360, 360),
        ("planet.perihelion_deg", -720, 0),
        ("surface.continent_west_deg", -180, -180),
        ("surface.continent_west_deg", -200, 160),
        ("surface.continent_east_deg", 3620, 20),
    ],
)
def test_whole_turns_bring_an_angle_into_its_range(key, given, taken):
    assert Config({key: given})[key] == taken


def test_a_latitude_is_no_such_angle():
    with pytest.raises(ConfigError, match="outside its range"):
        Config({"surface.continent_north_deg": 400})


def test_a_map_is_the_same_in_any_turn():
    def heights(turns):
        land = {"land": "supercontinent", "continent_west_deg": 300 + turns, "continent_east_deg": 400 + turns}
        land |= {"plateau_latitude_deg": 0, "plateau_longitude_deg": 10 + turns, "plateau_radius_km": 2000}
        config = SMALL.replace({f"surface.{key}": value for key, value in (land | {"plateau_height": 1000}).items()})
        return Model(config).state[["orog", "sftlf"]]

    assert heights(0)["sftlf"].sel(lat=0, lon=[0, 180], method="nearest").values.round().tolist() == [100, 0]
    xr.testing.assert_allclose(heights(0), heights(-720), atol=1e-3)
