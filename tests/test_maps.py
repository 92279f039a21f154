"""Continents: the built-in maps, and a user's map in every form that it comes in."""

import netCDF4
import numpy as np
import pytest
import xarray as xr
from sample_maps import BASE, GRAVITY, assert_same, from_file, mean, planet, relief, rows

from earlyclim import ConfigError, Model


def scaled(data, factor, units):
    return data.assign(orog=(data["orog"] * factor).assign_attrs(units=units))


def centred(data):
    return data.assign_coords(lon=(data["lon"] + 180) % 360 - 180).sortby("lon")


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    path = tmp_path_factory.mktemp("maps") / "plain.nc"
    relief().to_netcdf(path)
    return from_file(path)


def test_remapping_keeps_the_area_and_volume_of_land_and_their_place(plain):
    source = relief()["orog"]
    area = np.cos(np.deg2rad(source["lat"]))
    assert mean(plain, "sftlf") == pytest.approx(100 * (source > 0).weighted(area).mean().item(), rel=1e-6)
    assert mean(plain, "orog") == pytest.approx(source.clip(min=0).weighted(area).mean().item(), rel=1e-5)
    nearest = source.clip(min=0).sel(lat=plain["lat"], lon=plain["lon"], method="nearest")
    assert np.abs(plain["orog"].values - nearest.values).max() < 250


FORMS = {
    "north first": lambda data: data.isel(lat=slice(None, None, -1)),
    "from -180": centred,
    "westward": lambda data: data.isel(lon=slice(None, None, -1)),
    "degrees west": lambda data: data.assign_coords(lon=(360 - data["lon"]).assign_attrs(units="degrees_west")),
    "wrapping midway": lambda data: data.roll(lon=17, roll_coords=True),
    "swapped": lambda data: data.transpose("lon", "lat"),
    "long names": lambda data: data.rename(lat="latitude", lon="longitude", orog="elevation"),
    "X and Y": lambda data: data.rename(lat="Y", lon="X", orog="Band1"),
    "known by units": lambda data: data.assign_coords(
        lat=data["lat"].assign_attrs(units="degrees_north"), lon=data["lon"].assign_attrs(units="degrees_east")
    ).rename(lat="row", lon="ETOPO60X"),
    "axes apart from dimensions": lambda data: data.rename_dims(lat="j", lon="i"),
    "radians": lambda data: data.assign_coords(
        {name: np.deg2rad(data[name]).assign_attrs(units="radians") for name in ("lat", "lon")}
    ),
    "km": lambda data: scaled(data, 1e-3, "km"),
    "geopotential": lambda data: scaled(data, GRAVITY, "m**2 s**-2").rename(orog="z").expand_dims(time=[0.0]),
    "depth": lambda data: scaled(data, -1, "Meters").rename(orog="depth"),
    "among others": lambda data: data.assign(age=data["orog"] * 0 + 5)[["age", "orog"]],
    "single precision": lambda data: data.astype("f4").assign_coords(lon=data["lon"].astype("f4")),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_a_map_gives_the_same_planet(form, plain, tmp_path):
    FORMS[form](relief()).to_netcdf(tmp_path / "map", format="NETCDF4" if len(form) % 2 else "NETCDF3_CLASSIC")
    assert_same(from_file(tmp_path / "map"), plain)


@pytest.mark.parametrize("offset", [123.45, 123.55])
def test_packing_does_not_lift_the_sea(offset, plain, tmp_path):
    packing = {"dtype": "i2", "scale_factor": np.float32(0.25), "add_offset": np.float32(offset), "_FillValue": -32767}
    relief().to_netcdf(tmp_path / "map.nc", encoding={"orog": packing})
    assert_same(from_file(tmp_path / "map.nc"), plain, metres=0.15)


def test_string_attributes_of_netcdf_4_are_read(plain, tmp_path):
    scaled(relief(), 1e-3, "m").to_netcdf(tmp_path / "map.nc")
    with netCDF4.Dataset(tmp_path / "map.nc", "a") as file:
        file["orog"].delncattr("units")
        file["orog"].setncattr_string("units", "km")
    assert_same(from_file(tmp_path / "map.nc"), plain)


def test_text_in_any_order_gives_the_same_planet(plain, tmp_path):
    table = np.random.default_rng(1).permutation(rows(centred(relief())))
    np.savetxt(tmp_path / "map.xyz", table, fmt="%g")
    np.savetxt(tmp_path / "km.csv", table[:, [1, 0, 2]] / [1, 1, 1e3], "%g", ",", header="lat,lon,z (km)", comments="")
    np.savetxt(tmp_path / "m.txt", table, fmt="%g", header="resolution 333 km")
    for name in ("map.xyz", "km.csv", "m.txt"):
        assert_same(from_file(tmp_path / name), plain)


def test_a_meridian_given_at_both_ends_counts_once(tmp_path):
    once = relief(nodes=True)
    twice = xr.concat([centred(once), once.sel(lon=[180])], "lon")
    once.to_netcdf(tmp_path / "once.nc")
    twice.to_netcdf(tmp_path / "twice.nc")
    np.savetxt(tmp_path / "twice.txt", rows(twice), fmt="%g")
    for name in ("twice.nc", "twice.txt"):
        assert_same(from_file(tmp_path / name), from_file(tmp_path / "once.nc"))


def test_the_models_own_output_is_a_map_with_flat_land(tmp_path):
    continent = planet({"surface.land": "supercontinent"})
    continent.to_netcdf(tmp_path / "map.nc")
    assert_same(from_file(tmp_path / "map.nc"), continent)


def with_hole(data, value):
    return data.assign(orog=data["orog"].where((data["lat"] != 1.5) | (data["lon"] != 10.5), value))


FAULTS = {
    "1 missing values, the first at latitude 1.5, longitude 10.5": lambda data: with_hole(data, np.nan),
    "-9999.* at latitude 1.5, longitude 10.5 must be a missing value": lambda data: with_hole(data, -9999),
    "unknown units 'furlongs'": lambda data: scaled(data, 1, "furlongs"),
    "in other units": lambda data: scaled(data, 100, "m"),
    "does not cover the globe.*longitude from 1.5 to 178.5": lambda data: data.sel(lon=slice(0, 180)),
    "does not cover the globe.*latitude runs from -58.5": lambda data: data.sel(lat=slice(-60, 90)),
    "are not degrees": lambda data: data.assign_coords(lat=data["lat"] * 111e3),
    "holds 2 maps": lambda data: data.expand_dims(time=[0.0, 1.0]),
    "which of 'a' 'b' is the height": lambda data: data.rename(orog="a").assign(b=data["orog"]),
    "no height on axes": lambda data: data.drop_vars("lat"),
    "'lsm' must run from 0 to 1": lambda data: data.assign(lsm=data["orog"]),
}


@pytest.mark.parametrize("cause", FAULTS)
def test_a_bad_map_is_refused_with_its_cause(cause, tmp_path):
    FAULTS[cause](relief()).to_netcdf(tmp_path / "map.nc")
    with pytest.raises(ConfigError, match=f"map.nc.*{cause}"):
        from_file(tmp_path / "map.nc")


def test_other_bad_maps_are_refused_or_get_a_warning(tmp_path):
    with_hole(relief(), np.nan).to_netcdf(tmp_path / "fill.nc", encoding={"orog": {"dtype": "i2", "_FillValue": -1}})
    table = rows(relief())
    np.savetxt(tmp_path / "gap.txt", np.delete(table, 500, axis=0))
    np.savetxt(tmp_path / "twice.txt", np.vstack([table, table[:1] + np.array([0, 0, 1])]))
    np.savetxt(tmp_path / "nan.txt", rows(with_hole(relief(), np.nan)))
    causes = {
        "fill.nc": "1 missing",
        "gap.txt": "missing at 1 points",
        "twice.txt": "two heights",
        "nan.txt": "line 3604",
    }
    for name, cause in (causes | {"absent.nc": "cannot read"}).items():
        with pytest.raises(ConfigError, match=cause):
            from_file(tmp_path / name)
    with pytest.raises(ConfigError, match=r"needs surface\.topography_file"):
        BASE.replace({"surface.land": "file"})
    relief().drop_attrs().to_netcdf(tmp_path / "bare.nc")
    np.savetxt(tmp_path / "km.txt", table / [1, 1, 1e3])
    for name, warning in {"bare.nc": "no units", "km.txt": "in km"}.items():
        with pytest.warns(UserWarning, match=warning):
            from_file(tmp_path / name)


def test_todays_earth_has_its_land_and_ice_sheets():
    state = Model(BASE.replace({"surface.land": "earth"})).state
    assert mean(state, "sftlf") == pytest.approx(29, abs=1)
    assert mean(state, "orog") == pytest.approx(235, abs=10)

    def at(name, lat, lon):
        return state[name].sel(lat=lat, lon=lon, method="nearest")

    assert at("orog", 33, 88) > 3500
    assert abs(at("orog", 0, 200)) < 20
    assert (at("sftlf", 24, 10), at("sftlf", -30, 240)) == (100, 0)
    assert (at("snw", 75, 320), at("snw", -80, 90), at("snw", 64, 100)) == (3000, 3000, 0)


def test_the_supercontinent_and_plateaus_have_their_exact_areas():
    continent = planet({"surface.land": "supercontinent"})
    assert mean(continent, "sftlf") == pytest.approx(100 * np.sin(np.deg2rad(38)) * 112 / 360)
    assert (continent["sftlf"].sel(lat=0, lon=[0, 180], method="nearest") == [100, 0]).all()
    bounds = {"south_deg": 0, "north_deg": 90, "west_deg": 300, "east_deg": 30, "height": 800}
    moved = planet({"surface.land": "supercontinent"} | {f"surface.continent_{key}": bounds[key] for key in bounds})
    assert (mean(moved, "sftlf"), mean(moved, "orog")) == pytest.approx((12.5, 100), rel=1e-5)

    discs = {"latitude_deg": [90, -20], "longitude_deg": [0, 355], "radius_km": [1500, 3000], "height": [1000, 4000]}
    islands = planet({f"surface.plateau_{key}": discs[key] for key in discs})
    caps = (1 - np.cos(np.array(discs["radius_km"]) / 6371)) / 2
    assert (mean(islands, "sftlf"), mean(islands, "orog")) == pytest.approx(
        (100 * caps.sum(), caps @ discs["height"]), rel=2e-3
    )
    assert islands["orog"].sel(lat=-20, lon=355, method="nearest") == pytest.approx(4000, rel=0.05)
    with pytest.raises(ConfigError, match="as many values"):
        BASE.replace({"surface.plateau_height": [1000]})
