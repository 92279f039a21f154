"""The command `earlyclim reproduce`."""

import argparse
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

from rich.console import Console
from rich.table import Table

from ..errors import ConfigError, ModelError
from ..paths import expand_home
from .answers import built_physics, recorded_physics
from .cases import Case, find_case, read_study, study_names
from .comparison import STALE, Results, cost
from .plans import replay
from .provenance import FIRST_RELEASE
from .records import Record, recorded, write_text
from .report import case_table, comparison_table, headline_table, markdown, stale_notice, write_report
from .runner import chosen_cases, run_cases

UNLIMITED_WIDTH = 1000
RUN_COLUMNS = (1, 2, 3, 4, 6, 7)  # of `case_table`, for the list


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("study", nargs="?", metavar="STUDY", help=", ".join(study_names()))
    parser.add_argument(
        "--list", action="store_true", help="show the cases and their cost on one core, and run nothing"
    )
    parser.add_argument(
        "--only", nargs="+", action="extend", metavar="CASE", help="run these, and the cases that they start from"
    )
    parser.add_argument(
        "--headline",
        action="store_true",
        help="only the cases of the validation page's first table, of one study or of all",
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
    chosen = _choice(options, only)
    cases = [case for study, names in chosen.items() for case in chosen_cases(study, names)]
    if options.list:
        for study, names in chosen.items():
            _list(study, names)
        print(_total(cases))
        return
    physics, folder = recorded_physics(), options.output / "recorded" if options.recorded else options.output
    if options.recorded:
        records = recorded()
    else:
        if not options.quiet:
            print(_total(cases), flush=True)
        records = run_cases(cases, folder, client=options.scheduler, workers=options.workers, quiet=options.quiet)
        kinds = {kind for study in chosen for kind in _kinds_of(Results(study, records))}
        physics |= built_physics(kinds & physics.keys())
    paths = [path for study in chosen for path in write_report(study, records, folder, physics)]
    studies = [Results(study, records, physics) for study in chosen]
    if options.headline:
        paths.insert(0, folder / "headline.md")
        write_text(paths[0], markdown(headline_table(studies)))
    if notice := stale_notice(studies):
        print(f"warning: {notice.replace('*', '')}", file=sys.stderr)
    if not options.quiet:
        if options.headline:
            _show("The headline results", headline_table(studies))
        else:
            _show(read_study(options.study).title, _compared(studies[0], beside_recorded=not options.recorded))
        print(f"Results are in {', '.join(map(str, paths))}")
    failures = [f"{case.name}: {failure}" for case in cases if (failure := studies[0][case.name].failure)]
    if failures and not options.recorded:
        raise ModelError("; ".join(failures))


def _choice(options: argparse.Namespace, only: list[str] | None) -> dict[str, list[str] | None]:
    """The names of the cases by study, with None for all."""
    if options.study is None and not (options.list or options.headline):
        raise ConfigError(f"name a study: {', '.join(study_names())}; or give --headline")
    studies = [options.study] if options.study else study_names()
    if not options.headline:
        return dict.fromkeys(studies, only)
    if only:
        raise ConfigError("give either --headline or --only")
    if not any(read_study(study).headlines for study in studies):
        raise ConfigError(f"{options.study} has no row in the headline table")
    return {study: names for study in studies if (names := read_study(study).headline_cases)}


def _compared(results: Results, beside_recorded: bool) -> list[list[str]]:
    table = comparison_table(results)
    if beside_recorded:
        packaged = comparison_table(Results(results.study, recorded(), results.physics))
        values = [row[2] + f" ({STALE})" * (STALE in row[-1].split("; ")) for row in packaged[1:]]
        for row, beside in zip(table, ["Recorded", *values], strict=True):
            row.insert(3, beside)
    return table


def _kinds_of(results: Results) -> set[str]:
    runs = (run for case in read_study(results.study).cases for run in results[case].runs)
    return {kind for run in runs for kind in run.physics or FIRST_RELEASE}


def _minutes(cases: Sequence[Case], records: Mapping[str, Record]) -> float:
    """What their recorded runs took, or else the case's own estimate. A run that cases share counts once."""
    results = [(case, replay(case, records)) for case in cases]
    seconds = {run.run: run.seconds for _, result in results if not result.lacks for run in result.runs}
    return sum(seconds.values()) / 60 + sum(case.minutes for case, result in results if result.lacks)


def _with_starts(cases: Sequence[Case]) -> list[Case]:
    """Each once, after the cases that it starts from."""
    lines = ([*_with_starts([find_case(case.start)]), case] if case.start else [case] for case in cases)
    return list({case.name: case for line in lines for case in line}.values())


def _total(chosen: Sequence[Case]) -> str:
    cases = _with_starts(chosen)
    return f"{len(cases)} case{'s' * (len(cases) != 1)}, {cost(_minutes(cases, recorded()))} of one core"


def _list(study: str, only: list[str] | None) -> None:
    cases, results = _with_starts(chosen_cases(study, only)), Results(study, recorded())
    heading, *rows = case_table(results)
    made = {f"{study}/{row[0]}": [row[column] for column in RUN_COLUMNS] for row in rows}
    table = [["Case", "Example", "Starts from", "Cost", "Recorded", *(heading[column] for column in RUN_COLUMNS)]]
    for case in cases:
        names = [name.removeprefix(f"{study}/") for name in (case.name, case.example, case.start)]
        state = "no" if results[case.name].lacks else STALE if results.changed_kinds(case.name) else "yes"
        minutes = _minutes([case], results.records)
        table.append([*names, cost(minutes), state, *made.get(case.name, [""] * len(RUN_COLUMNS))])
    _show(f"{study}: {read_study(study).title}; {cost(_minutes(cases, results.records))} in all", table)


def _show(title: str, rows: list[list[str]]) -> None:
    """In a log or a pipe, lines are not folded."""
    console = Console(markup=False, highlight=False)
    if not console.is_terminal:
        console.width = UNLIMITED_WIDTH
    table = Table(*rows[0], box=None)
    for row in rows[1:]:
        table.add_row(*row)
    console.print(title, table, sep="\n")
