"""A study's tables, as Markdown and CSV."""

import csv
import io
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from ..paths import expand_home
from ..run import save_figure
from .cases import Row, read_study
from .comparison import STALE, Estimate, Results, agrees, cost, difference, is_close, shortcomings
from .records import Record, write_text

Table = list[list[str]]  # with its heading first
VERDICTS = {True: "agrees", False: "misses", None: ""}


def write_report(
    study: str, records: Mapping[str, Record], folder: str | os.PathLike[str], physics: Mapping[str, str] | None = None
) -> list[Path]:
    """Write STUDY.md with the tables, STUDY.csv with the unrounded comparison, and STUDY.png.

    `physics` is as for `Results`.
    """
    from ..plots.studies import draw  # matplotlib takes a second to load

    definition, results, path = read_study(study), Results(study, records, physics), expand_home(folder)
    tables = (comparison_table(results), experiment_table(results), case_table(results))
    notice = [f"{text}\n" for text in [stale_notice([results])] if text]
    page = "\n".join([f"# {definition.title}\n", *notice, f"![]({study}.png)\n", *map(markdown, tables)])
    write_text(path / f"{study}.md", page)
    write_text(path / f"{study}.csv", _csv(results))
    return [path / f"{study}.md", path / f"{study}.csv", save_figure(draw(results), path / f"{study}.png")]


def stale_notice(studies: Sequence[Results]) -> str:
    """A paragraph for the top of a page, or nothing if no result is stale."""
    counts: list[str] = []
    kinds: set[str] = set()
    for results in studies:
        cases = read_study(results.study).cases
        if stale := [changed for case in cases if (changed := results.changed_kinds(case))]:
            counts.append(f"{len(stale)} of the {len(cases)} cases of `{results.study}`")
            kinds.update(*stale)
    if not counts:
        return ""
    return (
        f"**Stale results: the model's physics has changed since {', '.join(counts)} were run.** "
        f"The change is in these kinds of model: {', '.join(f'`{kind}`' for kind in sorted(kinds))}. "
        f"Rows marked *{STALE}*, and the figures and text that rest on them, describe the earlier physics."
    )


def comparison_table(results: Results) -> Table:
    table = [["Result", "Published", "Ours", "Difference", "Remark"]]
    for row in read_study(results.study).rows:
        ours = results.estimate(row.ours)
        gap = difference(row, ours)
        gap_text = "" if gap is None else f"{round(gap, row.decimals) + 0:+.{row.decimals}f}"
        table.append([label(row), _published(row), ours.text(row.decimals), gap_text, _remark(row, ours)])
    return table


def headline_table(studies: Sequence[Results]) -> Table:
    table = [["Study", "Result", "Published", "The paper's physics", "Default physics"]]
    for results in studies:
        for row in read_study(results.study).headlines:
            cells = [judged_value(one, results) for one in (row, row.with_default_physics)]
            table.append([results.study, label(replace(row, label=row.headline)), _published(row), *cells])
    return table


def judged_value(row: Row, results: Results) -> str:
    ours = results.estimate(row.ours)
    return ": ".join(filter(None, [ours.text(row.decimals), _remark(row, ours)]))


def tally(studies: Sequence[Results]) -> str:
    """How many of the published rows agree, of those that have a current result and a rule to judge it by."""
    rows = [(row, results.estimate(row.ours)) for results in studies for row in read_study(results.study).rows]
    current = [(row, ours) for row, ours in rows if STALE not in ours.remarks]
    verdicts = [verdict for row, ours in current if (verdict := agrees(row, ours)) is not None]
    unrun = sum(any(remark.startswith("not run") for remark in ours.remarks) for _, ours in current)
    lacking = unrun + len(rows) - len(current)
    rest = f", with {lacking} yet to be run" if lacking else ""
    return f"{sum(verdicts)} of {len(verdicts)} judged rows agree{rest}"


def experiment_table(results: Results) -> Table:
    rows = [(row, results.estimate(row.ours)) for row in read_study(results.study).experiments]
    cells = [[label(row), ours.text(row.decimals), _remark(row, ours)] for row, ours in rows]
    return [["Experiment", "Ours", "Remark"], *cells]


def case_table(results: Results) -> Table:
    """The imbalance is the largest that any of a case's runs has left, unless it was stopped on freezing over."""
    table = [["Case", "Runs", "Resolution", "Orbits", "Imbalance (W/m²)", "Cost", "Commit", "State"]]
    for name, case in read_study(results.study).cases.items():
        result = results[name]
        runs, stale = result.runs, [STALE] * bool(results.changed_kinds(name))
        if (result.lacks and not result.provisional) or result.failure:
            state = "failed" if result.failure else "unfinished" if runs else "not run"
            table.append([name, str(len(runs) or ""), "", "", "", cost(case.minutes), "", _distinct([state, *stale])])
        elif runs:
            left = [run.imbalance for run in runs if run.imbalance is not None and run.state != "frozen over"]
            table.append(
                [
                    name,
                    str(len(runs)),
                    _distinct([run.resolution for run in runs]),
                    f"{sum(run.years for run in runs):.0f}" if any(run.years for run in runs) else "",
                    f"{max(left, key=abs) + 0:.2f}" if left else "",
                    cost(sum(run.seconds for run in runs) / 60),
                    _distinct([run.commit for run in runs]),
                    _distinct([run.state for run in runs] + stale + shortcomings(result)),
                ]
            )
    return table


def label(row: Row) -> str:
    return f"{row.label} ({row.unit.removeprefix('Δ')})" if row.unit else row.label


def markdown(table: Table) -> str:
    """A table without rows is left out."""
    heading, *rows = (f"| {' | '.join(row)} |\n" for row in table)
    return "".join([heading, "|---" * len(table[0]) + "|\n", *rows]) if rows else ""


def _published(row: Row) -> str:
    ends = row.published if isinstance(row.published, list) else [] if row.published is None else [row.published]
    return " to ".join(end.replace("_", " ") if isinstance(end, str) else f"{end:g}" for end in ends)


def _remark(row: Row, ours: Estimate) -> str:
    verdict = "by construction" if row.by_construction else VERDICTS[agrees(row, ours)]
    if agrees(row, ours) is False and is_close(row, ours):
        verdict = "near"
    return "; ".join(filter(None, [verdict, *ours.remarks]))


def _distinct(texts: Sequence[str]) -> str:
    return "; ".join(dict.fromkeys(texts))


def _csv(results: Results) -> str:
    study, text = read_study(results.study), io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["result", "published", "ours", "noise", "low", "high", "difference", "remark"])
    for row in study.rows + study.experiments:
        ours = results.estimate(row.ours)
        numbers = [ours.value, ours.noise or None, *(ours.bracket or (None, None)), difference(row, ours)]
        cells = [f"{number:.6g}" if isinstance(number, float) else number for number in numbers]
        writer.writerow([label(row), _published(row), *cells, _remark(row, ours)])
    return text.getvalue()
