"""A made-up relief, and the planet that a map gives."""

import numpy as np
import xarray as xr

from earlyclim import Config, Model
from earlyclim.diagnostics import global_mean

BASE = Config({"grid.levels": 5})
GRAVITY = 9.80665


def planet(changes):
    return Model(BASE.replace(changes)).state[["sftlf", "orog", "areacella"]]


def on_map(path, **surface):
    """The settings for a map, with further keys of the group `surface`."""
    return {"surface.land": "file", "surface.topography_file": path} | {
        f"surface.{key}": surface[key] for key in surface
    }


def from_file(path, **surface):
    return planet(on_map(path, **surface))


def mean(state, name):
    return global_mean(state[name], state["areacella"]).item()


def relief(step=3.0, nodes=False):
    """Lopsided, so that any flip shows. The sea is at exactly 0 in places."""
    lat = np.arange(-90, 90.1, step) if nodes else np.arange(-90 + step / 2, 90, step)
    lon = np.arange(0, 360, step) + (0 if nodes else step / 2)
    x, y = np.meshgrid(np.deg2rad(lon), np.deg2rad(lat))
    height = np.round(20 * np.cos(y) * np.cos(x - 1) + 12 * np.sin(y) * np.sin(2 * x) * np.cos(y) + 7 * np.sin(y)) * 100
    field = (("lat", "lon"), np.where(height > -1000, height.clip(min=0), height), {"units": "m"})
    return xr.Dataset({"orog": field}, coords={"lat": lat, "lon": lon})


def rows(data):
    return data["orog"].to_dataframe().reset_index()[["lon", "lat", "orog"]].to_numpy()


def assert_same(one, other, metres=0.01):
    np.testing.assert_allclose(one["sftlf"], other["sftlf"], atol=1e-3)
    np.testing.assert_allclose(one["orog"], other["orog"], atol=metres)
