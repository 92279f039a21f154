"""Another import path for `earlyclim.plots.glacier`, kept because it was released."""

from ..plots.glacier import EXPONENTS, draw

__all__ = ["EXPONENTS", "draw"]
