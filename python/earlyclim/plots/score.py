"""The maps of a score: model, observation and their difference, a row for each field."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..score import FIELDS
from .panels import around_the_globe, map_axes

COLOURS = {"swcre": "Blues_r", "lwcre": "Oranges", "rlut": "magma", "pr": "YlGnBu", "tas": "RdYlBu_r", "clt": "Blues"}


def maps(scored: xr.Dataset, season: str = "year") -> Figure:
    """From the result of `score`."""
    figure = Figure(figsize=(14, 14), dpi=90, layout="constrained")
    for row, (name, (meaning, units)) in zip(figure.subplots(len(FIELDS), 3), FIELDS.items(), strict=True):
        one = scored.sel(field=name, season=season)
        closed = around_the_globe(one[["model", "observed", "sftlf"]])
        levels = MaxNLocator(12).tick_values(*np.percentile(closed["observed"], [1, 99]))
        for axes, source in zip(row, ("model", "observed"), strict=False):
            filled = axes.contourf(
                closed["lon"], closed["lat"], closed[source], levels, cmap=COLOURS[name], extend="both"
            )
            map_axes(axes, closed, f"{meaning.capitalize()}, {source}: {float(one[f'{source}_mean']):.4g}")
        figure.colorbar(filled, ax=row[1], label=units)
        error = closed["model"] - closed["observed"]
        levels = MaxNLocator(12, symmetric=True).tick_values(0, np.percentile(abs(error), 98))
        filled = row[2].contourf(closed["lon"], closed["lat"], error, levels, cmap="RdBu_r", extend="both")
        figure.colorbar(filled, ax=row[2], label=units)
        map_axes(row[2], closed, f"Difference: RMS {float(one['rms_error']):.3g}, r = {float(one['correlation']):.2f}")
        for axes in row:
            axes.set(xlabel="", ylabel="")
    figure.suptitle(f"Means of {scored.attrs['orbits']} orbits: {season}")
    return figure
