"""Pieces that several figures share: maps, latitude-height sections and the seasons of CO2 frost.

Each draws on axes that the caller has made, from the fields of a run's `monthly.nc`.
"""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import PowerNorm
from matplotlib.ticker import MaxNLocator

from ..output import Run, elapsed_days

MELTING_POINT = 273.15  # [K]


def around_the_globe(fields: xr.Dataset) -> xr.Dataset:
    """The fields with a cyclic longitude added at each end, so that contours close."""
    west, east = fields.isel(lon=[-1]), fields.isel(lon=[0])
    return xr.concat(
        [west.assign_coords(lon=west["lon"] - 360), fields, east.assign_coords(lon=east["lon"] + 360)], "lon"
    )


def map_axes(axes: Axes, closed: xr.Dataset, title: str) -> None:
    """Draw the coasts of fields from `around_the_globe`, and label the map."""
    if closed["sftlf"].min() < 50 < closed["sftlf"].max():
        axes.contour(closed["lon"], closed["lat"], closed["sftlf"], levels=[50], colors="black", linewidths=0.7)
    axes.set(title=title, xlabel="longitude", ylabel="latitude", xticks=range(0, 361, 90), yticks=range(-60, 61, 30))
    axes.set_xlim(0, 360)


def latitude_axis(axes: Axes, title: str) -> None:
    """Give a panel its title, and an x axis from pole to pole."""
    axes.set(title=title, xlabel="latitude", xlim=(-90, 90), xticks=range(-90, 91, 30))


def section(axes: Axes, field: xr.DataArray, colours: str, title: str, centred: bool = False) -> None:
    """Filled contours of a zonal mean against latitude and sigma. `centred` puts zero in the middle of the colours."""
    levels = MaxNLocator(14, symmetric=centred).tick_values(float(field.min()), float(field.max()))
    filled = axes.contourf(field["lat"], field["lev"], field, levels=levels, cmap=colours)
    axes.figure.colorbar(filled, ax=axes)
    axes.set(ylim=(1, 0), ylabel="pressure / surface pressure")
    latitude_axis(axes, title)


def frost_by_season(axes: Axes, run: Run) -> None:
    """Zonal-mean CO2 frost against time and latitude, on a square-root scale that shows thin frost beside a cap."""
    frost, days = run.monthly["co2ice"].mean("lon"), elapsed_days(run.monthly)
    orbits = np.append(days[:, 0], days[-1, 1]) / run.config.number("planet.year_days")
    borders = np.append(run.monthly["lat_bnds"].values[:, 0], 90)
    scale = PowerNorm(0.5, 0, max(float(frost.max()), 1))
    axes.figure.colorbar(axes.pcolormesh(orbits, borders, frost.T, cmap="Blues", norm=scale), ax=axes)
    axes.set(title="CO₂ frost (kg/m²)", xlabel="orbits", ylabel="latitude", yticks=range(-90, 91, 30))
