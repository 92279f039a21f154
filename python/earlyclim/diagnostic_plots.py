"""Another import path for `earlyclim.plots.diagnostics`, kept because it was released."""

from .plots.diagnostics import NEED_NO_PHYSICS, PANELS, STYLES, Case, draw

__all__ = ["NEED_NO_PHYSICS", "PANELS", "STYLES", "Case", "draw"]
