"""Our value of a published quantity, and how far it lies from theirs."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from .answers import recorded_physics
from .cases import Row, find_case, full_name
from .plans import Result, replay
from .provenance import changed_kinds
from .records import Record

# The agreement that we hope for, by unit. ΔK is a difference of temperatures.
ABSOLUTE_HOPES = {"K": 4, "°C": 4, "AU": 0.07}
RELATIVE_HOPES = {"ΔK": 0.4}
SIGNS = {"positive": 1, "poleward": 1, "negative": -1, "equatorward": -1}  # for a paper that gives no more
UNCONVERGED = "not converged"
FROZEN = "stopped on freezing over"
STALE = "stale"  # the remark on a result that was made with other physics


@dataclass(frozen=True)
class Estimate:
    value: float | str | None = None
    noise: float = 0  # from orbit to orbit
    bracket: tuple[float, float] | None = None  # of a search
    remarks: tuple[str, ...] = ()  # why it is missing, or less than it seems
    failed: bool = False  # a run that it needs

    def text(self, decimals: int) -> str:
        if not isinstance(self.value, float | int):
            return (self.value or "").replace("_", " ")
        if self.bracket:
            return " to ".join(f"{end:.{decimals}f}" for end in self.bracket)
        noise = round(self.noise, decimals)
        return f"{round(self.value, decimals) + 0:.{decimals}f}" + f" ± {noise:.{decimals}f}" * (noise > 0)


class Results:
    """Those of a study's cases, as far as some records give them.

    They are stale unless made with `physics`, whose default is the fingerprints of the record of answers.
    """

    def __init__(self, study: str, records: Mapping[str, Record], physics: Mapping[str, str] | None = None) -> None:
        self.study, self.records = study, records
        self.physics = recorded_physics() if physics is None else physics
        self._replayed: dict[str, Result] = {}

    def __getitem__(self, case: str) -> Result:
        name = full_name(self.study, case)
        if name not in self._replayed:
            self._replayed[name] = replay(find_case(name), self.records)
        return self._replayed[name]

    def changed_kinds(self, case: str) -> list[str]:
        """The kinds of model whose physics has changed since the case, or one that it starts from, was run."""
        kinds = {kind for run in self[case].runs for kind in changed_kinds(run.physics, self.physics)}
        start = find_case(full_name(self.study, case)).start
        return sorted(kinds.union(self.changed_kinds(start) if start else ()))

    def estimate(self, formula: str) -> Estimate:
        """Of `case.value`, or of two of them with `-` or `/` between."""
        first, *rest = formula.split()
        if not rest:
            return self._term(first)
        one, other = self._term(first), self._term(rest[1])
        remarks = tuple(dict.fromkeys(one.remarks + other.remarks))
        if not (isinstance(one.value, float | int) and isinstance(other.value, float | int)):
            return Estimate(remarks=remarks, failed=one.failed or other.failed)
        if (STALE in one.remarks) != (STALE in other.remarks):
            return Estimate(remarks=(STALE, "its two runs differ in physics"))
        (low, high), (other_low, other_high) = one.bracket or (one.value,) * 2, other.bracket or (other.value,) * 2
        if rest[0] == "-":
            value, noise = one.value - other.value, math.hypot(one.noise, other.noise)
            bracket = (low - other_high, high - other_low)
        else:
            value = one.value / other.value
            noise = math.hypot(one.noise, value * other.noise) / abs(other.value)
            bracket = (low / other_high, high / other_low)
        return Estimate(value, noise, bracket if one.bracket or other.bracket else None, remarks)

    def _term(self, term: str) -> Estimate:
        case, _, name = term.partition(".")
        result = self[case]
        if result.lacks and not result.provisional:
            return Estimate(remarks=(f"not run: {case}, {cost(find_case(full_name(self.study, case)).minutes)}",))
        stale = [STALE] * bool(self.changed_kinds(case))
        if result.failure:
            return Estimate(remarks=(f"failed: {result.failure}", *stale), failed=True)
        value = result.values.get(name)
        remarks = stale + ["undefined in our run"] * (value is None) + shortcomings(result)
        if result.last and result.last.state == "frozen over" and name not in ("regime", "years"):
            remarks.append(FROZEN)
        return Estimate(value, result.noise.get(name) or 0, result.brackets.get(name), tuple(remarks))


def shortcomings(result: Result) -> list[str]:
    found = {
        UNCONVERGED: any(run.state == "not converged" for run in result.runs),
        "under-resolved": any(run.coarse for run in result.runs),
        "frozen first guess not retried": result.provisional,
    }
    return [words for words, applies in found.items() if applies]


def cost(minutes: float) -> str:
    if minutes < 1:
        return "under a minute"
    return f"about {minutes:.0f} min" if minutes < 120 else f"about {minutes / 60:.1f} h"


def difference(row: Row, ours: Estimate) -> float | None:
    """From the published value, or from the nearest end of a published range."""
    if row.published is None or isinstance(row.published, str) or not isinstance(ours.value, float | int):
        return None
    ends = row.published if isinstance(row.published, list) else [row.published]
    return ours.value - min(max(ours.value, min(ends)), max(ends))


def agrees(row: Row, ours: Estimate) -> bool | None:
    """None where there is no value or no hope to judge it by, and for a row that is true by construction.

    A run that did not converge never agrees, nor does a quantity of one that was stopped on freezing over.
    """
    close = None if row.by_construction else is_close(row, ours)
    return close and {UNCONVERGED, FROZEN}.isdisjoint(ours.remarks)


def is_close(row: Row, ours: Estimate) -> bool | None:
    if isinstance(ours.value, str) and row.published is not None:
        if row.published == "not frozen":
            return ours.value != "snowball"
        return ours.value == row.published
    if str(row.published) in SIGNS and isinstance(ours.value, float | int):
        return SIGNS[str(row.published)] * ours.value > ours.noise
    gap = difference(row, ours)
    if gap is None or not isinstance(ours.value, float | int):
        return None
    published = ours.value - gap
    if row.within_factor:
        return 1 / row.within_factor <= ours.value / published <= row.within_factor
    if row.within is not None:
        return abs(gap) <= row.within
    if share := row.within_share or RELATIVE_HOPES.get(row.unit):
        return abs(gap) <= share * abs(published)
    return abs(gap) <= ABSOLUTE_HOPES[row.unit] if row.unit in ABSOLUTE_HOPES else None
