"""The command `earlyclim reproduce`."""

import argparse
import sys
from pathlib import Path

from rich.console import Console
from rich.table import Table

from ..errors import ConfigError, ModelError
from ..paths import expand_home
from .answers import built_physics, recorded_physics
from .cases import read_study, study_names
from .comparison import STALE, Results, cost
from .provenance import FIRST_RELEASE
from .records import recorded
from .report import comparison_table, stale_notice, write_report
from .runner import chosen_cases, reproduce

UNLIMITED_WIDTH = 1000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("study", nargs="?", metavar="STUDY", help=", ".join(study_names()))
    parser.add_argument(
        "--list", action="store_true", help="show the cases and their cost on one core, and run nothing"
    )
    parser.add_argument(
        "--only", nargs="+", action="extend", metavar="CASE", help="run these, and the cases that they start from"
    )
    parser.add_argument("--recorded", action="store_true", help="run nothing, and report the packaged results")
    parser.add_argument(
        "--output", type=expand_home, default=Path("runs/reproduce"), metavar="DIR", help="default: runs/reproduce"
    )
    parser.add_argument("--workers", type=int, metavar="N", help="of the local cluster (default: one for each core)")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="use this Dask cluster instead")
    parser.add_argument("--resume", action="store_true", help="not needed: the runs in the folder always continue")
    parser.add_argument("--quiet", action="store_true", help="print only warnings and errors")
    parser.set_defaults(command=_command)


def _command(options: argparse.Namespace) -> None:
    only = options.only and [name for text in options.only for name in text.split(",")]
    if options.list:
        for study in [options.study] if options.study else study_names():
            _list(study, only)
        return
    if options.study is None:
        raise ConfigError(f"name a study: {', '.join(study_names())}")
    cases = chosen_cases(options.study, only)
    physics = recorded_physics()
    if options.recorded:
        records, options.output = recorded(), options.output / "recorded"
    else:
        if not options.quiet:
            print(f"{len(cases)} cases, {cost(sum(case.minutes for case in cases))} of one core", flush=True)
        cluster = {"client": options.scheduler, "workers": options.workers}
        records = reproduce(options.study, options.output, only=only, **cluster, quiet=options.quiet)
        physics |= built_physics(_kinds_of(Results(options.study, records)) & physics.keys())
    paths = write_report(options.study, records, options.output, physics)
    results = Results(options.study, records, physics)
    if notice := stale_notice([results]):
        print(f"warning: {notice.replace('*', '')}", file=sys.stderr)
    if not options.quiet:
        table = comparison_table(results)
        if not options.recorded:
            packaged = comparison_table(Results(options.study, recorded(), physics))
            values = [row[2] + f" ({STALE})" * (STALE in row[-1].split("; ")) for row in packaged[1:]]
            for row, beside in zip(table, ["Recorded", *values], strict=True):
                row.insert(3, beside)
        _show(read_study(options.study).title, table)
        print(f"Results are in {', '.join(map(str, paths))}")
    failures = [f"{case.name}: {results[case.name].failure}" for case in cases if results[case.name].failure]
    if failures and not options.recorded:
        raise ModelError("; ".join(failures))


def _kinds_of(results: Results) -> set[str]:
    runs = (run for case in read_study(results.study).cases for run in results[case].runs)
    return {kind for run in runs for kind in run.physics or FIRST_RELEASE}


def _list(study: str, only: list[str] | None) -> None:
    cases, results = chosen_cases(study, only), Results(study, recorded())
    table = [["Case", "Example", "Starts from", "Cost", "Recorded"]]
    for case in cases:
        names = [name.removeprefix(f"{study}/") for name in (case.name, case.example, case.start)]
        state = "no" if results[case.name].lacks else STALE if results.changed_kinds(case.name) else "yes"
        table.append([*names, cost(case.minutes), state])
    _show(f"{study}: {read_study(study).title}; {cost(sum(case.minutes for case in cases))} in all", table)


def _show(title: str, rows: list[list[str]]) -> None:
    """In a log or a pipe, lines are not folded."""
    console = Console(markup=False, highlight=False)
    if not console.is_terminal:
        console.width = UNLIMITED_WIDTH
    table = Table(*rows[0], box=None)
    for row in rows[1:]:
        table.add_row(*row)
    console.print(title, table, sep="\n")
