"""Files that are installed with the package."""

from importlib import resources
from pathlib import Path


def packaged_file(*parts: str) -> Path:
    """The path of one file. In an editable install, only files have real paths; folders do not."""
    return Path(str(resources.files("earlyclim").joinpath("/".join(parts))))


def tables_path() -> bytes:
    """The radiation tables, as Fortran takes a path."""
    return bytes(packaged_file("data", "radiation.nc"))


def examples() -> dict[str, Path]:
    """The packaged namelists, by file name."""
    return {name: packaged_file("examples", name) for name in packaged_names("examples", ".nml")}


def packaged_names(folder: str, suffix: str) -> list[str]:
    entries = resources.files("earlyclim").joinpath(folder).iterdir()
    return sorted(entry.name for entry in entries if entry.name.endswith(suffix))
