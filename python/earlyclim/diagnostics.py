"""Quantities derived from a run's output."""

import numpy as np
import xarray as xr

from .config import Config


def global_mean(field: xr.DataArray, area: xr.DataArray) -> xr.DataArray:
    """The mean of a field over the globe, given `areacella`."""
    return field.weighted(area).mean(("lat", "lon"), keep_attrs=True)


def overturning(mean: xr.Dataset, config: Config) -> xr.DataArray:
    """The meridional mass streamfunction at the base of each layer, positive for northward flow aloft."""
    thickness = mean["lev_bnds"].diff("bnds").squeeze("bnds")
    flux = (mean["va"] * mean["ps"]).mean("lon") * thickness / config.number("planet.gravity")
    circle = 2e3 * np.pi * config.number("planet.radius_km") * np.cos(np.deg2rad(mean["lat"]))
    stream = (flux.cumsum("lev") * circle).assign_coords(lev=mean["lev_bnds"].isel(bnds=1).values)
    return stream.transpose(..., "lev", "lat").assign_attrs(units="kg s-1", long_name="overturning streamfunction")


def eddy_kinetic_energy(monthly: xr.Dataset) -> xr.DataArray:
    """The kinetic energy of the departures from each month's zonal-mean wind."""
    zonal = monthly[["ua", "va", "ke"]].mean("lon")
    energy = zonal["ke"] - (zonal["ua"] ** 2 + zonal["va"] ** 2) / 2
    return energy.assign_attrs(units="m2 s-2", long_name="eddy kinetic energy")
