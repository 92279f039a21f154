"""One run of an ensemble: its folder, how it is carried out, and its row in the table."""

import hashlib
import json
import os
import re
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .._fortran import api_column, api_library, api_run
from ..config import Config
from ..errors import ConfigError, FolderInUseError, ModelError, check, decode
from ..packaged import tables_path
from ..run import SLICE_SECONDS

Row = dict[str, Any]

LONGEST_NAME = 120
PATIENCE_SECONDS = 120  # for a worker that is thought lost to let go of its folder
UNFINISHED = {"equilibrium": "no equilibrium", "settled": "not settled"}


def member_config(base: Config, changes: Mapping[str, Any], folder: Path, label: str = "") -> Config:
    """The folder is named after the changes, so a wider ensemble finds the members that it already has."""
    name = label + ",".join(f"{key}={value}" for key, value in changes.items())
    plain = re.sub(r"[^\w=.,+-]", "_", name, flags=re.ASCII)
    if plain != name or len(name) > LONGEST_NAME:
        plain = f"{plain[:LONGEST_NAME]}-{hashlib.sha256(os.fsencode(name)).hexdigest()[:10]}"
    # Workers have other working directories.
    files = {key.name: str(changes.get(key.name, base[key.name])) for key in base.parameters if key.is_path}
    files = {key: str(Path(path).expanduser().absolute()) for key, path in files.items() if path}
    try:
        return base.replace({**changes, **files, "run.output_dir": folder.absolute() / "members" / plain})
    except ConfigError as error:
        raise ConfigError(f"the member {name}: {str(error).removeprefix('replace: ')}") from error


def run_member(namelist: bytes, folder: str, is_column: bool, threads: int | None = None) -> Row:
    """Start or continue a run, and return its summary. A failure is a row too."""
    if threads is not None:
        api_library.set_threads(threads)
    deadline = time.monotonic() + PATIENCE_SECONDS
    warnings: list[str] = []
    while True:
        try:
            (_solve if is_column else _integrate)(namelist, warnings)
            row = json.loads(Path(folder, "summary.json").read_text(encoding="utf-8", errors="replace"))
        except (ConfigError, ModelError) as error:
            if isinstance(error, FolderInUseError) and time.monotonic() < deadline:
                time.sleep(1)
                continue
            row = failure(str(error))
        return row | {"warnings": "; ".join(dict.fromkeys(warnings)), "folder": f"members/{Path(folder).name}"}


def arguments_of(config: Config) -> tuple[bytes, str, bool]:
    """What `run_member` needs, which is far smaller than a Config."""
    bare = b"\n".join(
        re.sub(rb"^([^'!]*(?:'[^']*'[^'!]*)*)!.*", rb"\1", line).strip() for line in bytes(config).splitlines()
    )
    return bare, str(config["run.output_dir"]), config["run.model"] == "column"


def failure(message: str) -> Row:
    return {"status": "failed", "message": message}


def describe(row: Row) -> str:
    """A member's result in a few words."""
    if row["status"] == "failed":
        return f"failed: {row['message']}"
    if row["status"] == "interrupted":
        return "stopped by run.wall_hours"
    parts = [f"{row['ts_k']:.1f} K" if row["ts_k"] is not None else row["status"], row["regime"]]
    parts += [words for key, words in UNFINISHED.items() if row.get(key) is False and not row.get("frozen_over")]
    return ", ".join(filter(None, parts))


def _solve(namelist: bytes, warnings: list[str]) -> None:
    _, noted, status, message = api_column.column_run(namelist, tables_path(), True, False)
    warnings += decode(noted).splitlines()
    check(status, message)


def _integrate(namelist: bytes, warnings: list[str]) -> None:
    handle = api_run.run_handle()
    check(*api_run.run_start(handle, namelist, tables_path(), True, False))
    try:
        while api_run.run_advance(handle, SLICE_SECONDS) and not api_run.run_out_of_time(handle):
            time.sleep(0.001)  # lets the worker's other threads answer the scheduler
    finally:
        while warning := decode(api_run.run_message(handle, True)):
            warnings.append(warning)
        _, status, message = api_run.run_finish(handle)
    check(status, message)


def claim_folder(folder: str | os.PathLike[str], base: Config, varied: list[str], resume: bool) -> Path:
    """Record the settings that all members share. An ensemble continues only with the same ones."""
    path = Path(folder).expanduser()
    record = path / "base.nml"
    if record.exists() and not resume:
        raise ConfigError(f"{path} already holds an ensemble. Continue it with --resume, or choose another --output")
    if record.exists():
        stored, free = Config.read(record), ("run.years", "run.days", "run.wall_hours", "run.output_dir", *varied)
        changed = [
            key for key in base if base[key] != stored[key] and key not in free and not key.startswith("output.")
        ]
        if changed:
            raise ConfigError(f"cannot resume {path} with other values of {', '.join(changed)}; see {record}")
    try:
        (path / "members").mkdir(parents=True, exist_ok=True)
        base.write(path / ".base.partial")
        (path / ".base.partial").replace(record)
    except OSError as error:
        raise ConfigError(f"cannot use {path} as the output folder: {error.strerror}") from error
    return path
