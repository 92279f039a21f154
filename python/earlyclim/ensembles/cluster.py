"""Handing members to a Dask cluster and collecting them, through lost workers, a lost scheduler and signals."""

import asyncio
import logging
import sys
import time
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

from ..errors import ConfigError, ModelError
from ..run import Interrupted, deferred_signals
from .stopping import GivenUp, attempt, halt, tally_of

if TYPE_CHECKING:
    from distributed import Client, Future

CONNECT_SECONDS = 10
POLL_SECONDS = 0.02  # between looks at results and signals
COUNT_SECONDS = 1  # between counts of the workers, and the patience for one
RESTART_SECONDS = 10  # for a lost worker to come back before its absence is mentioned
HALT_SECONDS = 120  # for the members' checkpoints
MOST_DEATHS = 3  # of workers in a row under one member
MOST_SUBMISSIONS = 10  # of a member that Dask keeps giving up before it has started
# Ctrl-C reaches the local workers too, and each would print a traceback. The command stops them itself.
IGNORE_INTERRUPT = "import signal\nsignal.signal(signal.SIGINT, signal.SIG_IGN)"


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
        with _without_dask_logs():
            try:
                connection = Client(client, timeout=CONNECT_SECONDS, set_as_default=False)
            except (OSError, ValueError) as error:
                raise ConfigError(f"cannot reach a Dask scheduler at {client}: {error}") from error
            try:
                yield connection
            finally:
                with suppress(OSError, asyncio.TimeoutError):  # the scheduler may be gone
                    connection.close(timeout=COUNT_SECONDS)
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
            preload=[IGNORE_INTERRUPT],
            silence_logs=logging.CRITICAL,
        )
        with cluster, Client(cluster, set_as_default=False) as connection:
            yield connection


@contextmanager
def _without_dask_logs() -> Iterator[None]:
    """Dask logs a lost connection with tracebacks, and `Pool` says the same in a line."""
    loggers = [logging.getLogger(name) for name in ("distributed", "distributed.client")]
    levels = [one.level for one in loggers]
    for one in loggers:
        one.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        for one, level in zip(loggers, levels, strict=True):
            one.setLevel(level)


@dataclass(frozen=True)
class _Task:
    function: Callable[..., Any]
    folder: str
    arguments: tuple[Any, ...]
    submissions: int = 1


class Pool:
    """The members with the cluster, by folder. A lost worker's member goes on elsewhere from its checkpoint."""

    def __init__(self, client: "Client", signals: list[int]) -> None:
        from distributed import as_completed

        self._client, self._signals, self._token = client, signals, uuid.uuid4().hex
        self._address = client.scheduler.address
        self._tasks: dict[Future, _Task] = {}
        self._completed = as_completed(loop=client.loop, with_results=True, raise_errors=False)
        self._counted = self._staffed = -float("inf")  # when workers were last counted, and last found
        self._is_waiting = False
        self.threads = 0
        self._count_workers()

    def __len__(self) -> int:
        return len(self._tasks)

    def submit(self, function: Callable[..., Any], arguments: Mapping[str, tuple[Any, ...]]) -> None:
        """Call `function` with the arguments of each folder."""
        for folder in arguments:
            _clear_tally(folder)
        self._send([_Task(function, *member) for member in arguments.items()])

    def finished(self) -> dict[str, Any]:
        """Wait for some results, or for the number of threads to change."""
        results: dict[str, Any] = {}
        threads = self.threads
        while self._tasks and not results and threads == self.threads:
            time.sleep(POLL_SECONDS)
            self._check()
            for future, result in self._completed.next_batch(block=False):
                results |= self._settle(future, result)
            self._count_workers()
        return results

    def halt(self) -> None:
        """Drop the members that wait, and have those that run write a checkpoint and stop."""
        if self._tasks and self._client.status == "running":
            with suppress(OSError, asyncio.TimeoutError):  # without a scheduler there is no way to reach them
                self._client.cancel(list(self._tasks))
                self._client.run(halt, self._token, on_error="ignore", callback_timeout=HALT_SECONDS)

    def _check(self) -> None:
        if self._signals:
            raise Interrupted(self._signals[0])
        if self._client.status != "running":
            raise self._lost()

    def _lost(self) -> ModelError:
        return ModelError(f"lost the Dask scheduler at {self._address}; continue with --resume")

    def _send(self, tasks: list[_Task]) -> None:
        self._check()
        if tasks:
            call = partial(attempt, self._token, tasks[0].function)
            folders, arguments = [task.folder for task in tasks], [task.arguments for task in tasks]
            futures = self._client.map(call, folders, arguments, key="member", pure=False)
            self._tasks.update(zip(futures, tasks, strict=True))
            self._completed.update(futures)

    def _settle(self, future: "Future", result: Any) -> dict[str, Any]:
        """Dask blames a worker's death on the members queued there too. Their tallies clear them."""
        from distributed import KilledWorker

        task = self._tasks.pop(future)
        if future.status == "cancelled":
            raise self._lost()
        if future.status != "error":
            return {task.folder: result}
        if not isinstance(result[1], KilledWorker):
            return {task.folder: GivenUp(repr(result[1]))}
        deaths = _read_tally(task.folder)
        if deaths < MOST_DEATHS and task.submissions < MOST_SUBMISSIONS:
            self._send([replace(task, submissions=task.submissions + 1)])
            return {}
        _clear_tally(task.folder)
        cause = f"{deaths} workers in a row died while running it" if deaths else "its workers die before they start it"
        return {task.folder: GivenUp(f"{cause}; they may lack memory, or have another build of earlyclim")}

    def _count_workers(self) -> None:
        now = time.monotonic()
        if now < self._counted + COUNT_SECONDS:
            return
        self._counted = now
        self._check()
        try:
            self.threads = sum(self._client.nthreads(callback_timeout=COUNT_SECONDS).values())
        except (
            OSError,
            asyncio.TimeoutError,
            AttributeError,
        ):  # a busy scheduler, or a lost one, which `_check` will find
            return
        if self.threads:
            self._staffed, self._is_waiting = now, False
        elif not self._is_waiting and now > self._staffed + RESTART_SECONDS:
            self._is_waiting = True
            print(f"warning: waiting for workers: the Dask scheduler at {self._address} has none", file=sys.stderr)


def _read_tally(folder: str) -> int:
    try:
        return len(tally_of(folder).read_bytes())
    except OSError:
        return 0


def _clear_tally(folder: str) -> None:
    with suppress(OSError):
        tally_of(folder).unlink()


@contextmanager
def pool_of(client: "Client | str | None", workers: int | None, members: int) -> Iterator[Pool]:
    """However it is left, no member runs on. SIGINT and SIGTERM raise `Interrupted`, once all have a checkpoint."""
    with deferred_signals() as signals:
        try:
            with connected(client, workers, members) as dask:
                pool = Pool(dask, signals)
                try:
                    yield pool
                finally:
                    pool.halt()
        except Exception:
            if not signals:  # a signal to the whole job also ends workers that are starting or closing
                raise
    if signals:
        raise Interrupted(signals[0])
