"""What is kept of a run: a few numbers, and where they came from. One line of JSON each."""

import json
import os
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from ..errors import ModelError
from ..packaged import packaged_file
from ..paths import expand_home

FILE = "results.jsonl"


@dataclass(frozen=True)
class Record:
    run: str  # its folder's name, which follows from its settings and its parent
    case: str  # the first that needed it
    commit: str
    state: str  # steady, regime settled, frozen over, fixed length, not converged or failed
    resolution: str = ""
    coarse: bool = False  # the model warned that its grid misses the eddies
    years: float = 0
    imbalance: float | None = None  # that is left [W m-2]
    seconds: float = 0  # of one core
    message: str = ""  # why it failed
    values: dict[str, Any] = field(default_factory=dict)
    noise: dict[str, float] = field(default_factory=dict)  # the standard deviation of a value from orbit to orbit
    physics: dict[str, str] = field(default_factory=dict)  # the fingerprint of each kind of model that it rests on


def recorded() -> dict[str, Record]:
    """The results that come with earlyclim, by run."""
    return read_records(packaged_file("studies", FILE))


def stored(folder: str | os.PathLike[str]) -> dict[str, Record]:
    """The results of the runs in a folder of `reproduce`."""
    paths = sorted(expand_home(folder).glob(f"members/*/{FILE}"))
    return {run: record for path in paths for run, record in read_records(path).items()}


def read_records(path: Path) -> dict[str, Record]:
    records = (Record(**json.loads(line)) for line in path.read_text(encoding="utf-8").splitlines())
    return {record.run: record for record in records}


def write_records(records: Iterable[Record], path: Path) -> None:
    ordered = sorted(records, key=lambda record: (record.case, record.run))
    write_text(path, "".join(json.dumps(asdict(record), separators=(",", ":")) + "\n" for record in ordered))


def write_text(path: Path, text: str) -> None:
    """The file is replaced only when it is whole."""
    partial = path.with_name(f".{path.name}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        partial.write_text(text, encoding="utf-8")
        partial.replace(path)
    except OSError as error:
        raise ModelError(f"cannot write {path}: {error.strerror}") from error
