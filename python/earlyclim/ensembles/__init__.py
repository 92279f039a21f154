"""Many runs of one namelist: sweeps on Dask, and searches for thresholds."""

from .search import find_threshold, hysteresis
from .sweeps import sweep

__all__ = ["find_threshold", "hysteresis", "sweep"]
