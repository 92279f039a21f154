"""The `earlyclim` and `earlyclim-core` commands."""

import argparse
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from . import run
from .config import Config, find_namelist
from .errors import ConfigError
from .output import open_run
from .packaged import examples, packaged_file
from .reference import reference_page


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="earlyclim", description="A climate model for the early Earth and frozen planets."
    )
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    run.add_arguments(commands.add_parser("run", help="run a namelist", allow_abbrev=False))

    listing = commands.add_parser("examples", help="list the example namelists, or copy one here")
    listing.add_argument("name", nargs="?", help="the example to copy")
    listing.set_defaults(command=_examples)

    search = commands.add_parser("parameters", help="list the namelist keys")
    search.add_argument("word", nargs="?", default="", help="show only the keys that mention this")
    search.add_argument("--markdown", action="store_true", help="print the reference page, with the output variables")
    search.set_defaults(command=_parameters)

    plot = commands.add_parser("plot", help="draw a run's overview figure")
    plot.add_argument("folder", metavar="RUN", help="a run's folder")
    plot.add_argument("--output", type=Path, metavar="FILE", help="default: overview.png in the run's folder")
    plot.set_defaults(command=lambda options: print(run.draw_overview(open_run(options.folder), options.output)))
    return run.execute(parser, arguments)


def _examples(options: argparse.Namespace) -> None:
    if options.name is None:
        for name, path in examples().items():
            print(f"{name:30}{path.read_text(encoding='utf-8').splitlines()[0].lstrip('! ')}")
        return
    source = find_namelist(options.name)
    if Path(source.name).exists():
        raise ConfigError(f"{source.name} is already here, and was left as it is")
    Path(source.name).write_bytes(source.read_bytes())
    print(f"Copied {source.name}")


def _parameters(options: argparse.Namespace) -> None:
    if options.markdown:
        print(reference_page(), end="")
        return
    found = [key for key in Config().parameters if options.word.lower() in f"{key.name} {key.help}".lower()]
    if not found:
        raise ConfigError(f"no key mentions {options.word!r}")
    for key in found:
        print(f"{key.name} = {key.default}\n    {key.help}" + (f" ({key.range})" if key.range else ""))


def exec_core() -> NoReturn:
    """Become the Fortran executable, which is installed inside the package."""
    executable = packaged_file("bin", "earlyclim-core")
    os.execv(executable, [str(executable), *sys.argv[1:]])
