"""Compute the packaged map of today's Earth from ETOPO5, which Debian ships in ferret-datasets.

Usage: python tools/make_earth_map.py /usr/share/ferret-vis/data/etopo5.cdf
"""

import sys
from pathlib import Path

import numpy as np
import xarray as xr
from matplotlib.path import Path as Outline

TARGET = Path(__file__).parents[1] / "python/earlyclim/data/earth.nc"
CELL = 1.5  # degrees; the finest model grid has 1.9
ANTARCTICA = -60  # all land south of this latitude is ice sheet
# Corners in degrees east and north, through the straits that part Greenland from Canada and Iceland.
GREENLAND = Outline(
    [(310, 58), (320, 58), (334, 67), (350, 72), (350, 85), (302, 85), (298, 82), (286, 78.5), (286, 76)]
)


def coarse_map(relief: xr.DataArray) -> xr.Dataset:
    """Each cell's share of land and of ice sheet, and its mean height with the sea at 0."""
    rows, columns = relief.shape
    # The source has points at both poles, and is spaced evenly from 0 degrees east.
    height = (relief.values[:-1] + relief.values[1:]) / 2
    lat = (np.arange(rows - 1) + 0.5) * 180 / (rows - 1) - 90
    lon = np.arange(columns) * 360 / columns
    east, north = np.meshgrid(lon, lat)
    polar = (north < ANTARCTICA) | GREENLAND.contains_points(np.c_[east.ravel(), north.ravel()]).reshape(east.shape)
    axes = ("lat", "lon")
    fine = xr.Dataset(
        {
            "orog": (axes, height.clip(min=0)),
            "sftlf": (axes, 100.0 * (height > 0)),
            "sftgif": (axes, 100.0 * ((height > 0) & polar)),
        },
        coords={"lat": lat, "lon": lon},
    )
    blocks = dict.fromkeys(axes, round(CELL * columns / 360))
    area = np.cos(np.deg2rad(fine["lat"])) * xr.ones_like(fine["orog"])
    coarse = ((fine * area).coarsen(blocks).sum() / area.coarsen(blocks).sum()).round().astype("int16")
    coarse["orog"].attrs = {"standard_name": "surface_altitude", "units": "m"}
    coarse["sftlf"].attrs = {"standard_name": "land_area_fraction", "units": "%"}
    coarse["sftgif"].attrs = {"standard_name": "land_ice_area_fraction", "units": "%"}
    coarse["lat"].attrs = {"units": "degrees_north"}
    coarse["lon"].attrs = {"units": "degrees_east"}
    return coarse.assign_attrs(
        title="Land, height and ice sheets of today's Earth", source="computed from ETOPO5 (NOAA NGDC, 1988)"
    )


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    coarse_map(xr.load_dataset(sys.argv[1])["ROSE"]).to_netcdf(TARGET, format="NETCDF3_CLASSIC")
