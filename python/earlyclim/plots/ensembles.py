"""The figure of a sweep, a threshold search or a hysteresis loop, drawn from its table of runs.

It shows surface temperature against the varied key, or a map of climate regimes where two keys were varied.
"""

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch

REGIME_COLOURS = {
    "ice_free": "#f4a582",
    "partial_ice": "#fddbc7",
    "water_belt": "#92c5de",
    "eyeball": "#80cdc1",
    "open_poles": "#b2abd2",
    "snowball": "#e8eef4",
    "frozen_land": "#d9d0c1",
    "deglaciated": "#ef8a62",
    "co2_collapse": "#67a9cf",
}
MOST_LABELS = 12
WIDE_RANGE = 30  # a positive key that spans this factor gets a logarithmic axis


def draw(table: xr.Dataset) -> Figure:
    """`table` is what `sweep`, `find_threshold` or `hysteresis` returns."""
    figure = Figure(figsize=(8, 5.5), dpi=100, layout="constrained")
    axes = figure.subplots()
    table = table.squeeze(
        [name for name, size in table.sizes.items() if size == 1 and table["status"].size > 1], drop=True
    )
    if len(table.sizes) == 2:
        _map(axes, table)
    elif "settled" in table and len(table.coords) == 2 and "leg" not in table.coords:
        _scattered_map(axes, table)
    else:
        _curves(axes, table)
    failed = int((table["status"] == "failed").sum())
    unsettled = sum(int((table[name] == 0).sum()) for name in ("equilibrium", "settled") if name in table)
    axes.set_title(
        f"{table['status'].size} runs"
        + f", {failed} failed" * bool(failed)
        + f", {unsettled} not in equilibrium" * bool(unsettled)
    )
    return figure


def _label(key: xr.DataArray) -> str:
    return f"{key.name} ({key.attrs['unit']})" if key.attrs.get("unit") else str(key.name)


def _text(value: object) -> str:
    return f"{value:.4g}" if isinstance(value, float) else str(value).replace("$", r"\$")


def _curves(axes: Axes, table: xr.Dataset) -> None:
    """Against the first key. A grid gets one curve for each set of the others, and a loop one for each leg."""
    frame = table.to_dataframe().reset_index()
    first, *others = (str(key) for key in table.coords)
    others = [key for key in others if key == "leg" or "member" not in table.dims]
    numeric = pd.api.types.is_numeric_dtype(frame[first]) and not pd.api.types.is_bool_dtype(frame[first])
    frame = frame.sort_values(first, kind="stable") if numeric else frame.assign(**{first: frame[first].map(_text)})
    groups = list(frame.groupby(others, sort=False)) if others else [((), frame)]
    for values, group in groups:
        label = ", ".join(map(_text, values)) if len(groups) <= MOST_LABELS else ""
        axes.plot(group[first], group["ts_k"], ".-" if numeric else ".", label=label)
    for regime, group in frame[frame["regime"] != ""].groupby("regime"):
        colour = REGIME_COLOURS.get(str(regime), "white")
        axes.scatter(group[first], group["ts_k"], 60, colour, edgecolors="black", zorder=3, label=regime)
    if numeric and 0 < WIDE_RANGE * frame[first].min() <= frame[first].max():
        axes.set_xscale("log")
    _threshold(axes, table)
    if axes.get_legend_handles_labels()[0]:
        axes.legend(title=", ".join(others))
    axes.set(xlabel=_label(table[first]), ylabel="surface temperature (K)")


def _threshold(axes: Axes, table: xr.Dataset) -> None:
    if "threshold_low" in table.attrs:
        axes.axvspan(table.attrs["threshold_low"], table.attrs["threshold_high"], color="0.85", label="threshold")


def _scattered_map(axes: Axes, table: xr.Dataset) -> None:
    """The regimes of runs that do not fill a grid of their two keys."""
    across, up = (str(key) for key in table.coords)
    _threshold(axes, table)
    for regime, group in table.to_dataframe().groupby("regime"):
        colour = REGIME_COLOURS.get(str(regime), "0.5")
        axes.scatter(group[across], group[up], 120, colour, marker="s", edgecolors="black", label=regime or "failed")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    axes.set(xlabel=_label(table[across]), ylabel=_label(table[up]))


def _map(axes: Axes, table: xr.Dataset) -> None:
    """Coloured by regime, or by temperature for a model that has none."""
    regimes, temperature = table["regime"].values.T, table["ts_k"].values.T
    if (regimes != "").any():
        colours = [[to_rgb(REGIME_COLOURS.get(regime, "0.5")) for regime in row] for row in regimes]
        axes.imshow(colours, origin="lower", aspect="auto")
        keys = [
            Patch(facecolor=colour, edgecolor="black", label=name)
            for name, colour in REGIME_COLOURS.items()
            if name in regimes
        ]
        axes.legend(handles=keys, loc="upper left", bbox_to_anchor=(1, 1))
    else:
        image = axes.imshow(temperature, origin="lower", aspect="auto", cmap="RdYlBu_r")
        axes.figure.colorbar(image, ax=axes, label="surface temperature (K)")
    if max(temperature.shape) <= MOST_LABELS:
        for (row, column), value in np.ndenumerate(temperature):
            axes.text(column, row, f"{value:.0f} K" if np.isfinite(value) else "failed", ha="center", va="center")
    for axis, name in zip((axes.xaxis, axes.yaxis), table["status"].dims, strict=True):
        ticks = range(0, table.sizes[name], -(-table.sizes[name] // MOST_LABELS))
        axis.set_ticks(ticks, [_text(table[name].values[tick].item()) for tick in ticks])
        axis.set_label_text(_label(table[name]))
