"""Compute the packaged maps of today's Earth from ETOPO5, which Debian ships in ferret-datasets.

Usage: python tools/make_earth_map.py /usr/share/ferret-vis/data/etopo5.cdf
"""

import sys
from pathlib import Path

import numpy as np
import xarray as xr
from matplotlib.path import Path as Outline

DATA = Path(__file__).parents[1] / "python/earlyclim/data"
CELL = 1.5  # degrees; the finest model grid has 1.9
ANTARCTICA = -60  # all land south of this latitude is ice sheet
# Corners in degrees east and north, through the straits that part Greenland from Canada and Iceland.
GREENLAND = Outline(
    [(310, 58), (320, 58), (334, 67), (350, 72), (350, 85), (302, 85), (298, 82), (286, 78.5), (286, 76)]
)
# The cells of the 3-D ocean would not see this isthmus, so it is widened; and they would average the sill of
# Drake Passage with the shelves beside it, so those are lowered to it.
PANAMA = Outline(
    [(255, 22.5), (262.5, 22.5), (270, 18.75), (277.5, 15), (285, 11.25), (285, 7.5), (270, 7.5), (262.5, 15)]
)
DRAKE_PASSAGE, DRAKE_SILL = Outline([(285, -67.5), (307.5, -67.5), (307.5, -52.5), (285, -52.5)]), -3300


def coarse_maps(relief: xr.DataArray) -> tuple[xr.Dataset, xr.Dataset]:
    """Each cell's share of land and of ice sheet, and its mean height with the sea at 0; and the sea floor."""
    rows, columns = relief.shape
    # The source has points at both poles, and is spaced evenly from 0 degrees east.
    height = (relief.values[:-1] + relief.values[1:]) / 2
    lat = (np.arange(rows - 1) + 0.5) * 180 / (rows - 1) - 90
    lon = np.arange(columns) * 360 / columns
    east, north = np.meshgrid(lon, lat)

    def inside(outline: Outline) -> np.ndarray:
        return outline.contains_points(np.c_[east.ravel(), north.ravel()]).reshape(east.shape)

    polar, sea = (north < ANTARCTICA) | inside(GREENLAND), (height < 0) & ~inside(PANAMA)
    axes = ("lat", "lon")
    fine = xr.Dataset(
        {
            "orog": (axes, height.clip(min=0)),
            "sftlf": (axes, 100.0 * (height > 0)),
            "sftgif": (axes, 100.0 * ((height > 0) & polar)),
            "sea": (axes, 100.0 * sea),
            "floor": (axes, sea * np.where(inside(DRAKE_PASSAGE), height.clip(max=DRAKE_SILL), height)),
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
    floor = (100.0 * coarse["floor"] / coarse["sea"]).where(coarse["sea"] > 50, 0).round().astype("int16")
    source = "computed from ETOPO5 (NOAA NGDC, 1988)"
    land = coarse[["orog", "sftlf", "sftgif"]].assign_attrs(
        title="Land, height and ice sheets of today's Earth", source=source
    )
    return land, xr.Dataset(
        {"height": floor.assign_attrs(units="m")}, attrs={"title": "Today's sea floor", "source": source}
    )


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    for name, fields in zip(
        ("earth.nc", "earth_floor.nc"), coarse_maps(xr.load_dataset(sys.argv[1])["ROSE"]), strict=True
    ):
        fields.to_netcdf(DATA / name, format="NETCDF3_CLASSIC")
