"""Run a namelist: `python -m earlyclim.run NAMELIST`."""

import argparse
import io
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn
from rich.table import Column

from ._fortran import api_column, api_library, api_run
from .config import Config, quoted
from .errors import BAD_INPUT, RUN_FAILED, ConfigError, ModelError, check, decode
from .output import Run, open_run
from .packaged import tables_path
from .paths import printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SLICE_SECONDS = 0.25  # between looks at signals and progress
MOST_THREADS = 1024
SIGNAL_STATUS = 128
STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)


class Interrupted(KeyboardInterrupt):
    """A signal stopped the run, after a checkpoint. SIGALRM stands for `run.wall_hours`."""

    def __init__(self, number: int) -> None:
        super().__init__(signal.Signals(number).name)
        self.number = number


def simulate(config: Config, *, resume: bool = False, overwrite: bool = False, quiet: bool = False) -> Run:
    """Run to the end in the folder `run.output_dir`, draw `overview.png`, and open the results."""
    if config["run.model"] == "column":
        _run_column(config, resume, overwrite, quiet)
    else:
        run_in_time(config, resume=resume, overwrite=overwrite, quiet=quiet)
    run = open_run(output_folder(config))
    figure = draw_overview(run)
    if not quiet:
        print(f"The figure is {figure.resolve()}")
    return run


def output_folder(config: Config) -> Path:
    """Fortran has replaced `~/`, and takes `~name` for a folder of that name."""
    folder = str(config["run.output_dir"])
    return Path(folder).absolute() if folder.startswith("~") else Path(folder)


def _run_column(config: Config, resume: bool, overwrite: bool, quiet: bool) -> None:
    report, noted, status, message = api_column.column_run(bytes(config), tables_path(), resume, overwrite)
    for warning in decode(noted).splitlines():
        print(f"warning: {warning}", file=sys.stderr)
    check(status, message)
    if not quiet:
        print(decode(report), flush=True)


def run_in_time(config: Config, *, resume: bool, overwrite: bool, quiet: bool, history: bool = False) -> None:
    """Drive a run, or a history over geological time, with progress and checkpoints on signals."""
    handle = api_run.run_handle()
    with deferred_signals() as signals:
        check(*api_run.run_start(handle, bytes(config), tables_path(), history, resume, overwrite))
        try:
            unfinished = _advance(handle, signals, quiet)
        finally:
            report, status, message = api_run.run_finish(handle)
    check(status, message)
    if not quiet:
        print(decode(report), flush=True)
    if unfinished:
        raise Interrupted(signals[0])


def draw_overview(run: Run, path: Path | None = None) -> Path:
    """Write a run's overview figure, by default into its folder."""
    from .plots import overview  # matplotlib takes a second to load

    return save_figure(overview(run), path or run.path / ("evolution.png" if run.is_history else "overview.png"))


def save_figure(figure: "Figure", path: Path) -> Path:
    from matplotlib.text import Text

    for text in figure.findobj(Text):
        if printable(text.get_text()) != text.get_text():
            text.set_text(printable(text.get_text()))
    if path.suffix[1:].lower() not in figure.canvas.get_supported_filetypes():
        path = path.with_name(path.name + ".png")
    try:
        figure.savefig(path)
    except OSError as error:
        raise ModelError(f"cannot write {path}: {error.strerror}") from error
    return path


def _advance(handle: object, signals: list[int], quiet: bool) -> bool:
    """Step until the run ends or a signal comes, and say whether it could go on."""
    console = Console()
    folding = TextColumn("{task.description}", markup=False, table_column=Column(overflow="fold"))
    columns = (BarColumn(bar_width=18, table_column=Column(no_wrap=True)), folding)
    with Progress(*columns, console=console, auto_refresh=False, disable=quiet or not console.is_terminal) as bar:
        task = bar.add_task("", total=1)
        goes_on = True
        _show_messages(handle, quiet)
        while goes_on and not signals:
            goes_on = api_run.run_advance(handle, SLICE_SECONDS)
            _show_messages(handle, quiet)
            fraction, line, due_in_log = api_run.run_progress(handle)
            bar.update(task, completed=fraction, description=decode(line), refresh=True)
            if due_in_log and not (quiet or console.is_terminal):
                print(decode(line), flush=True)
            if api_run.run_out_of_time(handle):
                signals.append(signal.SIGALRM)
    return bool(goes_on)


def _show_messages(handle: object, quiet: bool) -> None:
    while note := decode(api_run.run_message(handle, False)):
        if not quiet:
            print(note, flush=True)
    while warning := decode(api_run.run_message(handle, True)):
        print(f"warning: {warning}", file=sys.stderr)


@contextmanager
def deferred_signals() -> Iterator[list[int]]:
    """Collect SIGINT and SIGTERM instead of dying of them."""
    received: list[int] = []
    with _handling(STOP_SIGNALS, lambda number, _: received.append(number)):
        yield received


@contextmanager
def _handling(numbers: Sequence[int], handler: Callable[[int, object], None]) -> Iterator[None]:
    """Only the main thread can handle signals."""
    is_main = threading.current_thread() is threading.main_thread()
    previous = {number: signal.signal(number, handler) for number in numbers if is_main}
    try:
        yield
    finally:
        for number, former in previous.items():
            signal.signal(number, former)


def _interrupt(number: int, _: object) -> None:
    raise Interrupted(number)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("namelist", metavar="NAMELIST", help="a file, or a packaged example such as archean_3.8ga")
    parser.add_argument(
        "--set", action="append", default=[], metavar="GROUP.KEY=VALUE", help="change a setting; may be repeated"
    )
    parser.add_argument(
        "--output", metavar="DIR", help="folder for the results (default: runs/ and the namelist's name)"
    )
    parser.add_argument("--resume", action="store_true", help="continue the run in that folder, up to the total length")
    parser.add_argument("--overwrite", action="store_true", help="replace the run in that folder")
    parser.add_argument(
        "--threads", type=int, metavar="N", help="number of threads (default: OMP_NUM_THREADS, or all cores)"
    )
    parser.add_argument("--quiet", action="store_true", help="print only warnings and errors")
    parser.set_defaults(command=_run_command)


def set_threads(count: int | None) -> None:
    """None leaves OpenMP's default."""
    if count is not None:
        if not 1 <= count <= MOST_THREADS:
            raise ConfigError(f"--threads must be from 1 to {MOST_THREADS}, not {count}")
        api_library.set_threads(count)


def read_options(options: argparse.Namespace) -> Config:
    """The settings that the arguments of `add_arguments` give. It sets their number of threads."""
    set_threads(options.threads)
    output = [] if options.output is None else [f"run.output_dir={quoted(options.output)}"]
    return Config.read(options.namelist, options.set + output)


def _run_command(options: argparse.Namespace) -> None:
    simulate(read_options(options), resume=options.resume, overwrite=options.overwrite, quiet=options.quiet)


def execute(parser: argparse.ArgumentParser, arguments: Sequence[str] | None) -> int:
    """Carry out a command line, and turn what it raises into a message and an exit status."""
    parser.add_argument("--version", action="version", version=f"earlyclim {version('earlyclim')}")
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors == "strict":
        sys.stdout.reconfigure(errors="backslashreplace")  # a folder's name may not be in the terminal's encoding
    try:
        with _handling([signal.SIGTERM], _interrupt), warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: print(f"warning: {message}", file=sys.stderr)
            options = parser.parse_args(arguments)
            options.command(options)
            print(end="", flush=True)
    except (ConfigError, ModelError) as error:
        print(f"error: {printable(str(error))}", file=sys.stderr)
        return BAD_INPUT if isinstance(error, ConfigError) else RUN_FAILED
    except KeyboardInterrupt as stop:
        return SIGNAL_STATUS + (stop.number if isinstance(stop, Interrupted) else signal.SIGINT)
    except BrokenPipeError:
        return SIGNAL_STATUS + signal.SIGPIPE
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        print(printable(f"error: {place}{error.strerror or error}"), file=sys.stderr)
        return RUN_FAILED
    finally:
        _drop_unwritable_output()
    return 0


def _drop_unwritable_output() -> None:
    """Python would try again at its exit, and complain of a closed pipe or a full disk."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            with suppress(OSError), Path(os.devnull).open("wb") as nowhere:
                os.dup2(nowhere.fileno(), stream.fileno())


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="python -m earlyclim.run", description="Run the climate model.", allow_abbrev=False
    )
    add_arguments(parser)
    return execute(parser, arguments)


if __name__ == "__main__":
    sys.exit(main())
