"""A climate model for the early Earth and for frozen planets."""

from importlib.metadata import version

from . import column, diagnostics, glacier, radiation
from .config import Config
from .errors import ConfigError, ModelError
from .model import Model
from .output import Run, open_run

__version__ = version("earlyclim")
__all__ = [
    "Config",
    "ConfigError",
    "Model",
    "ModelError",
    "Run",
    "column",
    "diagnostics",
    "glacier",
    "open_run",
    "radiation",
]
