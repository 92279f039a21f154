"""A grid or a list of runs, carried out by Dask's workers."""

import logging
import math
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from ..config import Config
from ..errors import ConfigError
from .members import Row, arguments_of, claim_folder, describe, failure, member_config, run_member
from .results import tabulate, write_results

if TYPE_CHECKING:
    from distributed import Client

MOST_MEMBERS = 100_000
CONNECT_SECONDS = 10


def sweep(
    config: Config,
    vary: Mapping[str, Sequence[Any]] | Sequence[Mapping[str, Any]],
    folder: str | os.PathLike[str],
    *,
    client: "Client | str | None" = None,
    workers: int | None = None,
    resume: bool = False,
    quiet: bool = False,
) -> xr.Dataset:
    """Run every combination of `{key: values}`, or each of a list of `{key: value}`, and return the table of results.

    `client` is a Dask client or a scheduler's address. Without one, `workers` processes start here; by default one for
    each core. They import the calling script, so call this under `if __name__ == "__main__":`.
    """
    axes, members = _members(vary)
    check_cluster(client, workers)
    path = Path(folder).expanduser()
    tasks = [arguments_of(member_config(config, member, path)) for member in members]
    if len({task[1] for task in tasks}) < len(tasks):
        raise ConfigError("the sweep has the same member twice")
    with connected(client, workers, len(tasks)) as dask:
        claim_folder(path, config, list(members[0]), resume)
        rows = _gather(dask, tasks, quiet)
    table = tabulate(config, members, rows, axes)
    write_results(table, path, "sweep")
    return table


def _members(
    vary: Mapping[str, Sequence[Any]] | Sequence[Mapping[str, Any]],
) -> tuple[dict[str, list[Any]] | None, list[dict[str, Any]]]:
    """The axes of a grid, if it is one, and each member's changes."""
    axes = None
    if isinstance(vary, Mapping):
        axes = {
            key.lower(): [values] if isinstance(values, str) or not np.iterable(values) else list(values)
            for key, values in vary.items()
        }
    count = len(vary) if axes is None else math.prod(map(len, axes.values()))
    if not 0 < count <= MOST_MEMBERS or not vary:
        raise ConfigError(f"a sweep must vary something, and have 1 to {MOST_MEMBERS} members; this has {count}")
    if axes is None:
        members = [{key.lower(): _native(value) for key, value in member.items()} for member in vary]  # type: ignore[union-attr]
    else:
        axes = {key: [_native(value) for value in values] for key, values in axes.items()}
        members = [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]
    if not all(members) or any("run.output_dir" in member for member in members):
        raise ConfigError("each member must change a setting, and none can change run.output_dir")
    return axes, members


def _native(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else value


def check_cluster(client: "Client | str | None", workers: int | None) -> None:
    if client is not None and workers is not None:
        raise ConfigError("the number of workers belongs to the cluster, so it cannot be given with a scheduler")
    if workers is not None and workers < 1:
        raise ConfigError(f"a sweep needs one worker or more, not {workers}")


@contextmanager
def connected(client: "Client | str | None", workers: int | None, members: int) -> Iterator["Client"]:
    from dask.system import CPU_COUNT
    from distributed import Client, LocalCluster  # takes a second to load

    if isinstance(client, str):
        try:
            connection = Client(client, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise ConfigError(f"cannot reach a Dask scheduler at {client}: {error}") from error
        with connection:
            yield connection
    elif client is not None:
        yield client
    else:
        cluster = LocalCluster(
            n_workers=min(workers or CPU_COUNT, members),
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            worker_dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            silence_logs=logging.CRITICAL,
        )
        with cluster, Client(cluster, set_as_default=False) as connection:
            yield connection


def _gather(client: "Client", tasks: list[tuple[bytes, str, bool]], quiet: bool) -> list[Row]:
    """Dask gives a lost worker's task to another, where it goes on from its checkpoint."""
    from distributed import as_completed

    futures = client.map(run_member, *zip(*tasks, strict=True), threads=1, pure=False)
    places = {future.key: place for place, future in enumerate(futures)}
    rows: list[Row] = [{} for _ in tasks]
    console = Console(highlight=False, markup=False, soft_wrap=True)
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=console, disable=quiet or not console.is_terminal) as bar:
        progress = bar.add_task("members", total=len(tasks))
        finished = as_completed(futures, loop=client.loop, with_results=True, raise_errors=False)
        for done, (future, result) in enumerate(finished, 1):
            place = places[future.key]
            rows[place] = result if isinstance(result, dict) else failure(f"Dask gave it up: {_cause(result)!r}")
            bar.advance(progress)
            if not quiet:
                console.print(f"{done}/{len(tasks)}  {Path(tasks[place][1]).name}: {describe(rows[place])}")
    return rows


def _cause(result: Any) -> Any:
    return result[1] if isinstance(result, tuple) else result
