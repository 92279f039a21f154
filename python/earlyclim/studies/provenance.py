"""Which physics made a run or a result, by the fingerprints of answers.py, and whether it is still the model's."""

import json
from collections.abc import Mapping
from itertools import count
from pathlib import Path

from ..errors import ModelError
from .answers import Fingerprints
from .records import write_text

STAMP = "physics.json"  # in a run's folder
SUPERSEDED = "superseded"  # the folder for runs of other physics

# What carries no fingerprints was made by version 0.1.0, whose record of answers had these.
FIRST_RELEASE: Fingerprints = {
    "aquaplanet": "7e463f28",
    "land_ekman": "a03d72f2",
    "frozen_world": "6985998b",
    "statistical": "bb8020dc",
    "brine": "4cf76ee8",
    "column": "9aab8d9c",
    "column_snowball": "eabc0338",
    "held_suarez": "f4d0bb99",
}


def changed_kinds(made_with: Mapping[str, str], physics: Mapping[str, str]) -> list[str]:
    """The kinds of model whose physics has changed since a result was made. It is stale if there is one."""
    return [kind for kind, fingerprint in (made_with or FIRST_RELEASE).items() if physics.get(kind) != fingerprint]


def claim(folder: Path, physics: Mapping[str, str], shelf: Path) -> Path | None:
    """Make a folder ready for a run with this physics, to start or to continue.

    A run of other physics is first moved whole into `shelf`, and its new path is returned.
    """
    moved = None
    try:
        if folder.is_dir() and any(folder.iterdir()) and not _was_made_with(folder, physics):
            moved = next(path for number in count(1) if not (path := shelf / f"{folder.name}.{number}").exists())
            shelf.mkdir(parents=True, exist_ok=True)
            folder.rename(moved)
    except OSError as error:
        raise ModelError(f"cannot move {folder}, a run of other physics, to {shelf}: {error.strerror}") from error
    write_text(folder / STAMP, json.dumps(dict(physics)) + "\n")
    return moved


def _was_made_with(folder: Path, physics: Mapping[str, str]) -> bool:
    """A kind that was added since the run was made says nothing about it."""
    try:
        stamp = dict(json.loads((folder / STAMP).read_text(encoding="utf-8")))
    except FileNotFoundError:
        stamp = FIRST_RELEASE
    except (ValueError, TypeError):
        return False
    shared = stamp.keys() & physics.keys()
    return bool(shared) and all(stamp[kind] == physics[kind] for kind in shared)
