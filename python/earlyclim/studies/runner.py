"""Carrying out the runs that cases lack, in the order of the cases, as many at once as there are workers."""

import json
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._commit import COMMIT
from ..ensembles.cluster import Pool, check_cluster, pool_of
from ..ensembles.members import UNFINISHED, arguments_of, run_member
from ..ensembles.stopping import GivenUp
from ..errors import ConfigError
from ..output import Run, open_run
from ..paths import expand_home
from .answers import Fingerprints, built_physics, kinds_used_by
from .cases import DEFAULT, Case, find_case, read_study
from .measures import measure
from .plans import Job, replay
from .provenance import SUPERSEDED, claim
from .records import FILE, Record, stored, write_records, write_text

if TYPE_CHECKING:
    from distributed import Client


def reproduce(
    study: str,
    folder: str | os.PathLike[str],
    *,
    only: Sequence[str] | None = None,
    client: "Client | str | None" = None,
    workers: int | None = None,
    quiet: bool = False,
) -> dict[str, Record]:
    """Run a study's cases, or `only` some, with those that they start from. Returns the folder's records, by run.

    Runs in the folder are continued, and studies that have it in common share them. One that was made with other
    physics is moved to `superseded` and run again. `client` and `workers` are as for a sweep, but one worker runs in
    this process.
    """
    return run_cases(chosen_cases(study, only), folder, client=client, workers=workers, quiet=quiet)


def run_cases(
    cases: list[Case],
    folder: str | os.PathLike[str],
    *,
    client: "Client | str | None",
    workers: int | None,
    quiet: bool,
) -> dict[str, Record]:
    """As `reproduce`, for the cases of any studies."""
    check_cluster(client, workers)
    members = expand_home(folder).absolute() / "members"
    try:
        members.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise ConfigError(f"cannot use {folder} as the output folder: {error.strerror}") from error
    records: dict[str, Record] = {}
    running: dict[str, Job] = {}
    with _workers(client, workers, len(cases)) as pool:
        while (jobs := _lacking(cases, records, running.values())) or running:
            for job in jobs[: max(0, max(1, pool.threads) - len(running))]:
                if moved := claim(members / job.run, _physics(job, records), members.with_name(SUPERSEDED)):
                    print(f"warning: {job.case} was run with other physics; that run is now {moved}", file=sys.stderr)
                if not quiet:
                    print(f"{job.case}: running in {members / job.run}", flush=True)
                path = str(members / job.run)
                running[path] = job
                pool.submit(carry_out, {path: (job.case, *_arguments(job, members))})
            for path, record in pool.finished().items():
                job = running.pop(path)
                if isinstance(record, GivenUp):
                    record = Record(job.run, job.case, _build(), "failed", message=f"Dask gave it up: {record.cause}")
                records[job.run] = replace(record, physics=_physics(job, records))
                write_records([records[job.run]], members / job.run / FILE)
                if not quiet:
                    print(_describe(records[job.run]), flush=True)
    return stored(folder)


def chosen_cases(study: str, only: Sequence[str] | None) -> list[Case]:
    cases = dict(read_study(study).cases)
    twins = [name for name in only or () if name.endswith(DEFAULT) and name.removesuffix(DEFAULT) in cases]
    cases |= {name: find_case(f"{study}/{name}") for name in twins}
    if unknown := [name for name in only or () if name not in cases]:
        raise ConfigError(f"{study} has no case {unknown[0]!r}; `earlyclim reproduce {study} --list` names them")
    return [cases[name] for name in only or cases]


def _lacking(cases: list[Case], records: dict[str, Record], running: Iterable[Job]) -> list[Job]:
    jobs: dict[str, Job] = {}
    for case in cases:
        if job := replay(case, records).lacks:
            jobs.setdefault(job.run, job)
    for job in running:
        del jobs[job.run]
    return list(jobs.values())


def _physics(job: Job, records: dict[str, Record]) -> Fingerprints:
    """A branch also rests on the physics of the state that it starts from."""
    return built_physics(kinds_used_by(job.config)) | (records[job.parent].physics if job.parent else {})


def _arguments(job: Job, members: Path) -> tuple[bytes, str, bool]:
    paths = {"run.output_dir": members / job.run, "run.restart_from": members / job.parent if job.parent else ""}
    return arguments_of(job.config.replace(paths))


class _ThisProcess:
    """In place of a `Pool` of one worker."""

    threads = 1

    def __init__(self) -> None:
        self._results: dict[str, Any] = {}

    def submit(self, function: Callable[..., Any], arguments: Mapping[str, tuple[Any, ...]]) -> None:
        self._results |= {folder: function(*given) for folder, given in arguments.items()}

    def finished(self) -> dict[str, Any]:
        results, self._results = self._results, {}
        return results


@contextmanager
def _workers(client: "Client | str | None", workers: int | None, most: int) -> Iterator[Pool | _ThisProcess]:
    if workers == 1:
        yield _ThisProcess()
        return
    with pool_of(client, workers, most) as pool:
        yield pool


def _build() -> str:
    return COMMIT or f"version {version('earlyclim')}"


def carry_out(case: str, namelist: bytes, folder: str, is_column: bool) -> Record:
    """Start or continue one run, and measure it. A failure is a record too."""
    path, build = Path(folder), _build()
    row = run_member(namelist, folder, is_column, threads=1)
    if row["status"] == "failed":
        return Record(path.name, case, build, "failed", message=row["message"])
    run = open_run(path)
    values, noise = measure(run)
    verdicts = [row[key] for key in UNFINISHED if key in row]
    state = "steady" if is_column or any(verdicts) else "not converged" if verdicts else "fixed length"
    if row.get("settled") and not row.get("equilibrium"):
        state = "regime settled"
    imbalance = row.get("plain_imbalance_w_m2", row["toa_imbalance_w_m2"])
    return Record(
        run=path.name,
        case=case,
        state="frozen over" if row.get("frozen_over") else state,
        resolution=_resolution(run),
        coarse=row.get("under_resolved", False),
        years=round(row["years"] or 0, 2),
        imbalance=None if imbalance is None else round(imbalance, 2),
        values=values,
        noise=noise,
        **_origin(run, build),
    )


def _origin(run: Run, build: str) -> dict[str, Any]:
    """The builds that stepped a run, and its cost. Resuming a finished run changes neither."""
    path, clock = run.path / "origin.json", run.path / "timing.json"
    origin: dict[str, Any] = {"commit": build, "seconds": 0}
    if path.exists():
        origin = json.loads(path.read_text(encoding="utf-8"))
    timing = json.loads(clock.read_text(encoding="utf-8")) if clock.exists() else {}
    if timing.get("simulated_days"):
        origin["seconds"] = round(timing["total"] * run.summary["days"] / timing["simulated_days"])
        origin["commit"] = ", ".join(dict.fromkeys([*origin["commit"].split(", "), build]))
    write_text(path, json.dumps(origin))
    return origin


def _resolution(run: Run) -> str:
    config = run.config
    if config["run.model"] == "column":
        return f"{config['grid.levels']} layers"
    air = f"T{config['grid.truncation']} L{config['grid.levels']}"
    if config["run.model"] == "statistical":
        air = f"{config['statistical.longitudes']}×{config['statistical.latitudes']}"
    return air + f", {config['ocean.resolution_deg']:g}° ocean" * (config["ocean.kind"] == "full")


def _describe(record: Record) -> str:
    values = record.values
    climate = (
        f"{values['regime']} at {values['tas']:.1f} K after {record.years:g} orbits, " if "regime" in values else ""
    )
    return f"{record.case}: {climate}{record.state}{': ' * bool(record.message)}{record.message}"
