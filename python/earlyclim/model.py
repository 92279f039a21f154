"""A model in memory."""

import math
import os
import warnings
from typing import NoReturn

import numpy as np
import xarray as xr

from ._fortran import api_model
from .config import Config
from .errors import ConfigError, ModelError, check, decode
from .output import output_variables
from .packaged import tables_path

SECONDS_PER_DAY = 86400.0
_AXES = {"lon": "degrees_east", "lat": "degrees_north", "lev": "1"}
_FIXED = {"areacella": "m2", "orog": "m", "sftlf": "%"}


class Model:
    """A climate model that steps when asked to, and writes no files by itself."""

    def __init__(self, config: Config) -> None:
        if not isinstance(config, Config):
            raise ConfigError(f"Model needs a Config, such as Config.read('archean_3.8ga'), not {config!r}")
        self.config = config
        self._handle = api_model.model_handle()
        check(*api_model.model_start(self._handle, bytes(config), tables_path()))
        self._first_day, self.time_step = api_model.model_clock(self._handle)
        self._steps = 0
        self._days_asked = 0.0
        self._has_means = False
        self._failure = ""
        self._pass_on_warnings()

    @property
    def days(self) -> float:
        """How far this model has advanced, in days of 86,400 s."""
        return self._steps * self.time_step / SECONDS_PER_DAY

    def advance(self, days: float | None = None, *, years: float | None = None) -> None:
        """Step on by days of 86,400 s or by orbits, to the nearest step. Rounding does not add up over calls."""
        if (days is None) == (years is None):
            raise ConfigError("advance needs either days or years")
        length = days if days is not None else (years or 0) * self.config.number("planet.year_days")
        if not (math.isfinite(length) and length >= 0):
            raise ConfigError(f"cannot advance by {length} days")
        self._refuse_if_failed()
        asked = self._days_asked + length
        api_model.model_clear_means(self._handle)
        self._has_means = False
        try:
            while self._steps < round(asked * SECONDS_PER_DAY / self.time_step):
                self._step()
        except KeyboardInterrupt:
            # The interrupt may have come between a step and its count.
            day, _ = api_model.model_clock(self._handle)
            self._steps = round((day - self._first_day) * SECONDS_PER_DAY / self.time_step)
            self._days_asked = self.days
            raise
        self._days_asked = asked
        self._pass_on_warnings()

    @property
    def state(self) -> xr.Dataset:
        """A copy of the present state."""
        return self._export(means=False)

    @property
    def means(self) -> xr.Dataset:
        """Every output variable, averaged over the last call of `advance`."""
        if not self._has_means:
            raise ModelError("there are no means until advance has taken a step")
        return self._export(means=True)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a restart, from which `run.restart_from` continues."""
        self._refuse_if_failed()
        check(*api_model.model_save(self._handle, os.fsencode(path)))

    def __reduce__(self) -> NoReturn:
        raise TypeError("a Model lives in Fortran's memory: to copy one, use save() and run.restart_from")

    def _step(self) -> None:
        status, message = api_model.model_step(self._handle)
        self._steps += 1
        self._has_means = True
        if status != 0:
            self._failure = decode(message)
            check(status, message)

    def _refuse_if_failed(self) -> None:
        if self._failure:
            raise ModelError(f"this model cannot go on, because {self._failure}")

    def _pass_on_warnings(self) -> None:
        while warning := decode(api_model.model_warning(self._handle)):
            warnings.warn(warning, stacklevel=3)

    def _export(self, means: bool) -> xr.Dataset:
        arrays = {}
        for position in range(1, api_model.model_export(self._handle, means) + 1):
            name, *extents = api_model.model_field_shape(self._handle, position)
            values = np.empty([extent for extent in reversed(extents) if extent > 0])
            api_model.model_field_values(self._handle, position, values.reshape(-1))
            arrays[decode(name)] = values
        attributes = {name: {"units": units} for name, units in _FIXED.items()}
        for name, declared in output_variables().items():
            attributes[name] = {key: text for key, text in declared.items() if key != "kind" and text}
        fields = {
            name: (("lev", "lat", "lon")[-values.ndim :], values, attributes[name])
            for name, values in arrays.items()
            if name in attributes
        }
        axes = {name: (name, arrays[name], {"units": units}) for name, units in _AXES.items()}
        return xr.Dataset(fields, coords=axes, attrs={"days": self.days})
