"""Another import path for `earlyclim.plots.ocean`, kept because it was released."""

from .plots.ocean import LAND, draw

__all__ = ["LAND", "draw"]
