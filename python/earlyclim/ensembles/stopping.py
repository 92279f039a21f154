"""On a Dask worker: a member stops at a checkpoint when its command is interrupted, or when the worker itself is.

A batch queue signals every process of a job at once. So a worker holds SIGINT and SIGTERM back until its member has
written a checkpoint, and only then reacts as it would have.
"""

import asyncio
import os
import signal
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..run import STOP_SIGNALS

# A command is known by a token, since several may share a cluster.
_halted: set[str] = set()
_under_way: list[str] = []
_held_signals: list[int] = []
_former_handlers: dict[int, Any] = {}
_thread = threading.local()


class Halted(Exception):
    """A member stopped short, after a checkpoint, and has no result."""


@dataclass(frozen=True)
class GivenUp:
    """In place of a member's result."""

    cause: str


def is_asked_to_stop() -> bool:
    """Whether the member on this thread should stop."""
    return bool(_held_signals) or getattr(_thread, "token", None) in _halted


def tally_of(folder: str) -> Path:
    """A file that grows by a byte when the member starts, and goes when it ends. So it counts the workers it lost."""
    return Path(folder).with_name(f".{Path(folder).name}.starts")


def attempt(token: str, function: Callable[..., Any], folder: str, arguments: tuple[Any, ...]) -> Any:
    """The task that Dask runs for a member."""
    from distributed import Reschedule, get_worker

    get_worker().loop.add_callback(_hold_signals)
    _thread.token = token
    _under_way.append(token)
    try:
        if is_asked_to_stop():
            raise Halted
        with suppress(OSError), tally_of(folder).open("ab") as tally:  # the run itself reports a folder at fault
            tally.write(b".")
        return function(*arguments)
    except Halted:
        if token in _halted:
            raise
        raise Reschedule from None
    except Exception as error:  # Dask would wait for ever for one that it cannot pickle
        return GivenUp(repr(error))
    finally:
        with suppress(OSError):
            tally_of(folder).unlink()
        _under_way.remove(token)
        _thread.token = None
        for number in _held_signals[:1]:
            os.kill(os.getpid(), number)


async def halt(token: str) -> None:
    """Stop a command's members on this worker, and wait for their checkpoints."""
    _halted.add(token)
    while token in _under_way:
        await asyncio.sleep(0.01)


def _hold_signals() -> None:
    """Only the main thread can, and a worker in a process of its own has its event loop there."""
    if threading.current_thread() is not threading.main_thread():
        return
    for number in STOP_SIGNALS:
        if signal.getsignal(number) not in (_on_signal, signal.SIG_IGN, None):
            _former_handlers[number] = signal.signal(number, _on_signal)


def _on_signal(number: int, _: object) -> None:
    _held_signals.append(number)
    if not _under_way:
        _held_signals.clear()
        signal.signal(number, _former_handlers[number])
        signal.raise_signal(number)
