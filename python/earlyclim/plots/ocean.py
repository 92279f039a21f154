"""The figure of the 3-D ocean, drawn from `ocean.nc`, with a row for each run.

A row shows the barotropic streamfunction under the surface current, the meridional overturning over the zonal-mean
temperature, and the northward heat transport.
"""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..diagnostics import ocean_circulation
from ..output import Run
from .panels import latitude_axis

LAND = "0.75"  # a grey


def draw(runs: Sequence[Run], labels: Sequence[str], orbits: int = 1) -> Figure:
    """The mean circulation of each run over its last orbits."""
    figure = Figure(figsize=(15, 3.9 * len(runs)), dpi=100, layout="constrained")
    rows = figure.subplots(len(runs), 3, squeeze=False, width_ratios=(1.6, 1.2, 0.8))
    for (currents, overturning, transport), run, label in zip(rows, runs, labels, strict=True):
        ocean = ocean_circulation(run, orbits)
        _currents(currents, ocean, label)
        _overturning(overturning, ocean)
        transport.plot(ocean["lat_edge"], ocean["heat_transport"])
        transport.axhline(0, color="0.7", linewidth=0.5)
        latitude_axis(transport, "Northward heat transport (PW)")
    return figure


def _levels(field: xr.DataArray) -> Sequence[float]:
    reach = max(float(abs(field).max()), 1e-3)
    return MaxNLocator(14, symmetric=True).tick_values(-reach, reach)


def _currents(axes: Axes, ocean: xr.Dataset, label: str) -> None:
    stream = ocean["barotropic"].reindex(lat_edge=[-90, *ocean["lat_edge"].values], fill_value=0)
    stream = stream - stream.isel(lat_edge=-1, drop=True)
    stream = xr.concat([stream.isel(lon_edge=[-1]).assign_coords(lon_edge=[0.0]), stream], "lon_edge")
    filled = axes.contourf(stream["lon_edge"], stream["lat_edge"], stream, levels=_levels(stream), cmap="RdBu_r")
    axes.figure.colorbar(filled, ax=axes)
    land = np.ma.masked_greater(ocean["deptho"].values, 0)
    axes.pcolormesh(ocean["lon"], ocean["lat"], land, cmap="gray", vmin=-3, vmax=1)
    top = ocean.thin(dict.fromkeys(("lon", "lat"), ocean.sizes["lon"] // 48))
    typical = float(
        MaxNLocator(2).tick_values(0, max(float(np.nanquantile(np.hypot(top["u"], top["v"]), 0.9)), 1e-3))[-1]
    )
    arrows = axes.quiver(top["lon"], top["lat"], top["u"], top["v"], scale=25 * typical, width=0.0018)
    axes.quiverkey(arrows, 0.9, -0.13, typical, f"{100 * typical:g} cm/s", labelpos="E")
    axes.set(title=f"{label}: barotropic flow (Sv), surface current", xlabel="longitude", ylabel="latitude")
    axes.set(xticks=range(0, 361, 90), yticks=range(-60, 61, 30), xlim=(0, 360), ylim=(-90, 90))


def _overturning(axes: Axes, ocean: xr.Dataset) -> None:
    stream = ocean["overturning"]
    stream = xr.concat([0 * stream.isel(depth_edge=[0]).assign_coords(depth_edge=[0.0]), stream], "depth_edge")
    filled = axes.contourf(stream["lat_edge"], stream["depth_edge"], stream, levels=_levels(stream), cmap="PuOr_r")
    axes.figure.colorbar(filled, ax=axes)
    temperature = ocean["thetao"].mean("lon")
    if temperature.max() > temperature.min() + 0.1:
        lines = axes.contour(ocean["lat"], ocean["depth"], temperature, levels=8, colors="black", linewidths=0.5)
        axes.clabel(lines, fontsize=7)
    floor = ocean["deptho"].max("lon")
    axes.fill_between(ocean["lat"], floor, floor.max(), step="mid", color=LAND, zorder=3)
    axes.set(ylim=(float(floor.max()), 0), ylabel="depth (m)")
    latitude_axis(axes, "Overturning (Sv); temperature (°C)")
