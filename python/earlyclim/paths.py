"""Users' file names: a leading `~`, and bytes that are not UTF-8, such as those of a folder named in Latin-1."""

import os
import tempfile
from functools import cache
from pathlib import Path


def expand_home(path: str | os.PathLike[str]) -> Path:
    """As in a shell, `~name` stays as it is if there is no such user."""
    try:
        return Path(path).expanduser()
    except RuntimeError:
        return Path(path)


def printable(text: str) -> str:
    """Bytes that are not UTF-8, which Python keeps as surrogates, become escapes such as `\\xe9`."""
    return text.encode("utf-8", "surrogateescape").decode("utf-8", "backslashreplace")


def netcdf_name(path: Path) -> Path:
    """A name by which xarray reaches the file. It takes only UTF-8, so any other name gets a link."""
    name = str(path.absolute())
    if printable(name) == name:
        return Path(name)
    link = Path(tempfile.mkdtemp(dir=_links().name), "file.nc")
    link.symlink_to(name)
    return link


@cache
def _links() -> tempfile.TemporaryDirectory[str]:
    """It lasts as long as the process, because xarray may reopen a file at any time."""
    return tempfile.TemporaryDirectory(prefix="earlyclim-")
