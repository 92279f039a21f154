"""Another import path for `earlyclim.plots.studies`, kept because it was released."""

from ..plots.studies import AXES_SETTINGS, KINDS, MOST_COLUMNS, Panel, draw

__all__ = ["AXES_SETTINGS", "KINDS", "MOST_COLUMNS", "Panel", "draw"]
