"""The figure of a published study that `earlyclim reproduce` reruns, beside the published values.

The study's TOML file lists the panels, each of one of the `KINDS`. They are drawn from the records of the runs, so they
need no model output.
"""

from collections.abc import Callable, Iterable, Mapping
from itertools import chain
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from ..studies.cases import read_study
from ..studies.comparison import FROZEN, STALE, Results
from .ensembles import REGIME_COLOURS

Panel = Mapping[str, Any]
MOST_COLUMNS = 3
AXES_SETTINGS = ("title", "xlabel", "ylabel", "xscale", "yscale", "xlim", "ylim")


def draw(results: Results) -> Figure:
    """Draw a study's figure, from the results of `reproduce`."""
    panels = read_study(results.study).panels
    columns = min(len(panels), 2 if len(panels) == 4 else MOST_COLUMNS)
    rows = -(-len(panels) // columns)
    figure = Figure(figsize=(max(9, 4.8 * columns), max(5.5, 3.9 * rows)), dpi=100, layout="constrained")
    for place, panel in enumerate(panels, 1):
        axes = figure.add_subplot(rows, columns, place)
        KINDS[panel["kind"]](axes, panel, results)
        axes.set(**{name: panel[name] for name in AXES_SETTINGS if name in panel})
        if axes.get_xscale() == "log" and np.ptp(np.log10(axes.get_xlim())) < 4:
            axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        if axes.get_legend_handles_labels()[0]:
            axes.legend(fontsize="small")
    return figure


def _absence(formulas: Iterable[str], results: Results) -> str:
    """Why these formulas have no value to draw."""
    return "failed" if any(results.estimate(formula).failed for formula in formulas if formula) else "not run"


def _explain_if_empty(axes: Axes, formulas: Iterable[str], results: Results) -> None:
    if not axes.has_data():
        axes.text(0.5, 0.5, _absence(formulas, results), ha="center", transform=axes.transAxes)


def _curves(axes: Axes, panel: Panel, results: Results) -> None:
    """Each curve names a list of its case as `x` or `y`; the panel names the other."""
    absent = []
    for number, (name, term) in enumerate(panel["curves"].items()):
        case, _, own = term.partition(".")
        side = own[: own.rfind(".") + 1]  # of a search
        x, y = (results[case].values.get(side + panel[axis] if axis in panel else own) for axis in "xy")
        if x is not None and y is not None:
            remarks = results.estimate(term).remarks
            label = ", ".join([name, *(remark for remark in (FROZEN, STALE) if remark in remarks)])
            axes.plot(np.array(x, float), np.array(y, float), color=f"C{number}", label=label)
        else:
            absent.append(f"{name}, {_absence([term], results)}")
    _explain_if_empty(axes, panel["curves"].values(), results)
    if axes.has_data():
        for label in absent:
            axes.plot([], [], " ", label=label)


def _points(axes: Axes, panel: Panel, results: Results) -> None:
    """Each curve has a formula for each of the panel's `x`. Crosses are the published values."""
    for number, (name, formulas) in enumerate(panel["curves"].items()):
        estimates = [results.estimate(formula) if formula else None for formula in formulas]
        known = [(x, one) for x, one in zip(panel["x"], estimates, strict=True) if one and one.value is not None]
        is_published = name in panel.get("published", {})
        if known or is_published:
            frozen = [(x, one.value) for x, one in known if FROZEN in one.remarks]
            if frozen:
                axes.plot(*zip(*frozen, strict=True), "v", color=f"C{number}", markersize=9)
            joined = [(x, one) for x, one in known if FROZEN not in one.remarks]
            x, y = [x for x, _ in joined], [one.value for _, one in joined]
            label = name if known else f"{name}, {_absence(formulas, results)}"
            axes.plot(x, np.array(y), "o-", color=f"C{number}", label=label)
            stale = [(x, one.value) for x, one in known if STALE in one.remarks]
            if stale:
                axes.plot(*zip(*stale, strict=True), "o", color=f"C{number}", markerfacecolor="white")
        if is_published:
            axes.plot(panel["x"], panel["published"][name], "x", color=f"C{number}", markersize=9)
    _explain_if_empty(axes, chain(*panel["curves"].values()), results)
    if "published" in panel:
        axes.plot([], [], "kx", label="published")
    formulas = filter(None, chain(*panel["curves"].values()))
    remarks = {remark for formula in formulas for remark in results.estimate(formula).remarks}
    if FROZEN in remarks:
        axes.plot([], [], "kv", label=FROZEN)
    if STALE in remarks:
        axes.plot([], [], "ko", markerfacecolor="white", label=STALE)


def _regimes(axes: Axes, panel: Panel, results: Results) -> None:
    """The climate regimes of a search's runs, against the keys that it varied."""
    points = results[panel["case"]].points
    for regime, colour in REGIME_COLOURS.items():
        places = [list(varied.values()) for varied, run in points if run.values["regime"] == regime]
        if places:
            x, y = np.transpose(places)
            axes.scatter(x, y, 120, colour, marker="s", edgecolors="black", label=regime.replace("_", " "))
    _explain_if_empty(axes, [f"{panel['case']}.threshold"], results)
    axes.axvline(panel["published"], color="black", linestyle="--", label="published limit")


def _brackets(axes: Axes, panel: Panel, results: Results) -> None:
    """One bar for each search, from the top down, or for each published range."""
    for place, bar in enumerate(panel["bars"].values()):
        ends = bar if isinstance(bar, list) else results.estimate(bar).bracket
        if ends:
            axes.plot(ends, [place] * 2, "|-", color="0.4" if isinstance(bar, list) else "C0", linewidth=6, ms=14)
        else:
            words = _absence([bar], results)
            axes.text(0.5, place, words, ha="center", va="center", transform=axes.get_yaxis_transform())
    axes.set_yticks(range(len(panel["bars"])), panel["bars"])
    axes.set_ylim(len(panel["bars"]) - 0.5, -0.5)
    axes.grid(which="both", color="0.9")


KINDS: dict[str, Callable[[Axes, Panel, Results], None]] = {
    "curves": _curves,
    "points": _points,
    "regimes": _regimes,
    "brackets": _brackets,
}
