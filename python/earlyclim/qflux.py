"""The q-flux that lets a slab ocean keep the climate of a run over a prescribed sea."""

import warnings
from importlib.metadata import version

import numpy as np
import xarray as xr

from .errors import ConfigError
from .output import Run, elapsed_days

MONTHS = 12
SECONDS_PER_DAY = 86400.0
SLIVER = 1e-6  # of sea in a cell, that rounding leaves


def derive_qflux(run: Run, orbits: int | None = None, *, zero_mean: bool = False) -> xr.Dataset:
    """Twelve maps of `qflux` for `ocean.qflux_file`, from January, in W m-2 of sea; missing on land.

    They are minus the heat that the prescribed sea took up, averaged over the last whole `orbits`: by default, all
    that `monthly.nc` holds but the run's first, in which air, land and snow leave their initial state. The global mean
    makes up for the model's imbalance at the top of the atmosphere; `zero_mean` removes it, evenly over the sea.
    """
    if run.config["run.model"] == "column" or "sea_heat_uptake" not in run.monthly:
        raise ConfigError(f"{run.path} has no prescribed sea: a q-flux needs a run with ocean.kind = 'prescribed'")
    months = _last_orbits(run, orbits)
    sea = 1 - months["sftlf"].astype(float) / 100
    if not (sea > SLIVER).any():
        raise ConfigError(f"{run.path} has no sea")
    shares = xr.DataArray(_calendar_shares(run, months), dims=("month", "time"))
    flux = -xr.dot(shares, months["sea_heat_uptake"].astype(float), dim="time")
    area = months["areacella"] / months["areacella"].sum()
    if zero_mean:
        flux = flux - sea * (flux.mean("month") * area).sum() / (sea * area).sum()
    qflux = flux / sea.where(sea > SLIVER)
    qflux.attrs = {
        "units": "W m-2",
        "long_name": "heat convergence into the mixed layer, per area of sea",
        "global_mean": float((flux.mean("month") * area).sum()),
    }
    for name in ("lon", "lat"):
        qflux[name].attrs.pop("bounds", None)
    month = ("month", np.arange(1, MONTHS + 1, dtype="i4"), {"units": "1", "long_name": "twelfth of the orbit"})
    return xr.Dataset({"qflux": qflux}, coords={"month": month}).assign_attrs(
        Conventions="CF-1.8",
        title="The q-flux of a run over a prescribed sea",
        source=f"earlyclim {version('earlyclim')}",
        history=f"derived from {months.sizes['time'] // MONTHS} orbits of the run with the settings in 'namelist'",
        namelist=months.attrs["namelist"],
    )


def _last_orbits(run: Run, orbits: int | None) -> xr.Dataset:
    """The records of so many orbits, up to the last month that is whole."""
    start, end = elapsed_days(run.monthly).T
    month_days = run.config.number("planet.year_days") / MONTHS
    step_days = run.config.number("run.time_step") / SECONDS_PER_DAY
    # A month ends with the step that is nearest to its end.
    whole = run.monthly.isel(time=end >= run.monthly["month"].values * month_days - 0.501 * step_days)
    held = whole.sizes["time"] // MONTHS
    settled = int((whole["month"] > MONTHS).sum()) // MONTHS
    if held == 0:
        raise ConfigError(f"{run.path} holds {end[-1] - start[0]:g} days, and a q-flux needs a whole orbit")
    if orbits is None:
        orbits = max(settled, 1)
    if not 1 <= orbits <= held:
        raise ConfigError(f"cannot average {orbits} orbits: {run.path / 'monthly.nc'} holds {held}")
    if orbits > settled:
        warnings.warn("the q-flux includes the run's first orbit, in which its climate still adjusts", stacklevel=3)
    return whole.isel(time=slice(-MONTHS * orbits, None))


def _calendar_shares(run: Run, months: xr.Dataset) -> np.ndarray:
    """The weight of each record in each calendar month. A branch counts its months from its own start."""
    orbits = float(months.attrs["first_season"]) + elapsed_days(months).T / run.config.number("planet.year_days")
    start, end = MONTHS * orbits

    def time_spent(until: np.ndarray) -> np.ndarray:
        """In each calendar month since time 0, in months."""
        years, rest = np.divmod(until, MONTHS)
        return years + (rest - np.arange(MONTHS)[:, None]).clip(0, 1)

    overlap = time_spent(end) - time_spent(start)
    return overlap / overlap.sum(axis=1, keepdims=True)
