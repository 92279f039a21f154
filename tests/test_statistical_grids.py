"""Every grid of the statistical atmosphere is stable at its automatic step, on a small planet too."""

from itertools import product

import pytest
import xarray as xr
from front_ends import launch, summary

from earlyclim import Config

CHOICES = {key.name: key.range.split(", ") for key in Config().parameters}
GRIDS = list(product(CHOICES["statistical.longitudes"], CHOICES["statistical.latitudes"]))


@pytest.mark.parametrize(
    ("longitudes", "latitudes", "radius", "days"),
    [
        (96, 24, 6371, 20),  # steps of a day blow up on the twelfth
        *(pytest.param(*grid, 6371, 365, marks=pytest.mark.validate) for grid in GRIDS),
        pytest.param(16, 24, 2000, 365, marks=pytest.mark.validate),
    ],
)
def test_todays_earth_stays_sane(longitudes, latitudes, radius, days, tmp_path):
    settings = {"statistical.longitudes": longitudes, "statistical.latitudes": latitudes, "planet.radius_km": radius}
    launch(tmp_path, settings | {"run.days": days}, namelist="modern_earth_statistical")
    assert 283 < summary(tmp_path)["ts_k"] < 292
    assert xr.load_dataset(tmp_path / "monthly.nc")["tas"].max() < 310
