"""Public data that earlyclim does not ship: spectroscopy and observations."""

import os
from pathlib import Path

from .errors import ConfigError


def reference_file(name: str, page: str = "docs/radiation.md") -> Path:
    """A file under EARLYCLIM_REFERENCE_DATA. `page` is that of the manual which lists it."""
    folder = os.environ.get("EARLYCLIM_REFERENCE_DATA")
    if not folder:
        raise ConfigError(f"set EARLYCLIM_REFERENCE_DATA to the folder of public data described in {page}")
    path = Path(folder) / name
    if not path.is_file():
        raise ConfigError(f"{path} is missing: {page} says where to get it")
    return path
