"""Many runs of one namelist: sweeps on Dask, and searches for thresholds."""

from .albedo_fit import fit_albedo
from .search import find_threshold, hysteresis
from .sweeps import sweep

__all__ = ["find_threshold", "fit_albedo", "hysteresis", "sweep"]
