"""Another import path for `earlyclim.plots.ensembles`, kept because it was released."""

from ..plots.ensembles import MOST_LABELS, WIDE_RANGE, draw
from ..plots.ensembles import REGIME_COLOURS as REGIMES

__all__ = ["MOST_LABELS", "REGIMES", "WIDE_RANGE", "draw"]
