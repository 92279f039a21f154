"""Panels for a tidally locked planet, centred on the substellar point."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

SUBSTELLAR = 180  # longitude [degrees]
RING_WIDTH = 10  # [degrees]


def ring_means(fields: xr.Dataset, area: xr.DataArray) -> xr.Dataset:
    """Means over rings around the substellar point, against their `angle` from it in degrees."""
    cosine = np.cos(np.deg2rad(area["lat"])) * np.cos(np.deg2rad(area["lon"] - SUBSTELLAR))
    angle = xr.DataArray(RING_WIDTH * (np.rad2deg(np.arccos(cosine)) // RING_WIDTH + 0.5), name="angle")
    return (fields * area).groupby(angle).sum() / area.groupby(angle).sum()


def mark_star(axes: Axes) -> None:
    """Put the substellar point on a map, and count longitudes from it."""
    axes.plot(SUBSTELLAR, 0, "*", color="white", markeredgecolor="black", markersize=12)
    _longitude_axis(axes)


def equator(axes: Axes, field: xr.DataArray, colours: str, title: str, centred: bool = False) -> None:
    """A section along the equator, from the two nearest rows of cells."""
    middle = field.sizes["lat"] // 2
    along = field.isel(lat=[middle - 1, middle]).mean("lat")
    levels = MaxNLocator(14, symmetric=centred).tick_values(float(along.min()), float(along.max()))
    axes.figure.colorbar(axes.contourf(along["lon"], along["lev"], along, levels=levels, cmap=colours), ax=axes)
    axes.set(title=title, ylim=(1, 0), ylabel="pressure / surface pressure")
    _longitude_axis(axes)


def _longitude_axis(axes: Axes) -> None:
    for terminator in (SUBSTELLAR - 90, SUBSTELLAR + 90):
        axes.axvline(terminator, color="black", linewidth=0.6, linestyle=":")
    axes.set_xticks(range(0, 361, 90), [str(longitude - SUBSTELLAR) for longitude in range(0, 361, 90)])
    axes.set_xlabel("degrees east of the substellar point")
