"""The mean seasonal cycle of a run, from its monthly records."""

import warnings

import numpy as np
import xarray as xr

from .errors import ConfigError
from .model import SECONDS_PER_DAY
from .output import MONTHS, Run, elapsed_days


def last_orbits(run: Run, orbits: int | None, product: str) -> xr.Dataset:
    """The records of so many orbits, up to the last month that is whole; by default, all but the run's first.

    `product` names what they are for, in messages.
    """
    if run.orbits_per_record > 1:
        raise ConfigError(f"{run.path} has no seasons in its output: a {product} needs output.orbits_per_record = 1")
    start, end = elapsed_days(run.monthly).T
    month_days = run.config.number("planet.year_days") / MONTHS
    step_days = run.config.number("run.time_step") / SECONDS_PER_DAY
    # A month ends with the step that is nearest to its end.
    whole = run.monthly.isel(time=end >= run.monthly["month"].values * month_days - 0.501 * step_days)
    held = whole.sizes["time"] // MONTHS
    settled = int((whole["month"] > MONTHS).sum()) // MONTHS
    if held == 0:
        raise ConfigError(f"{run.path} holds {end[-1] - start[0]:g} days, and a {product} needs a whole orbit")
    if orbits is None:
        orbits = max(settled, 1)
    if not 1 <= orbits <= held:
        raise ConfigError(f"cannot average {orbits} orbits: {run.path / 'monthly.nc'} holds {held}")
    if orbits > settled:
        warnings.warn(f"the {product} includes the run's first orbit, in which its climate still adjusts", stacklevel=3)
    return whole.isel(time=slice(-MONTHS * orbits, None))


def calendar_shares(run: Run, months: xr.Dataset) -> xr.DataArray:
    """The weight of each record in each calendar month. A branch counts its months from its own start."""
    orbits = run.first_season + elapsed_days(months).T / run.config.number("planet.year_days")
    start, end = MONTHS * orbits

    def time_spent(until: np.ndarray) -> np.ndarray:
        """In each calendar month since time 0, in months."""
        years, rest = np.divmod(until, MONTHS)
        return years + (rest - np.arange(MONTHS)[:, None]).clip(0, 1)

    overlap = time_spent(end) - time_spent(start)
    return xr.DataArray(overlap / overlap.sum(axis=1, keepdims=True), dims=("month", "time"))
