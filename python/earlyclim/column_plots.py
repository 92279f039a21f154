"""Another import path for `earlyclim.plots.column`, kept because it was released."""

from .plots.column import HELD, STABLE, balance, hysteresis, overview, profiles, warming_by_cause

__all__ = ["HELD", "STABLE", "balance", "hysteresis", "overview", "profiles", "warming_by_cause"]
