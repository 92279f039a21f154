"""Rewrite the record of answers, for the kinds of model whose physics has changed.

Usage: python tools/record_answers.py                 after a change of the physics, or for a new kind
       python tools/record_answers.py --compare EXECUTABLE...   how much of the tolerances other builds use

A kind that is within its tolerances stays as it is, so another processor changes nothing.
"""

import argparse
from pathlib import Path

from earlyclim.studies.answers import DIGITS, FILE, KINDS, Answer, check, compute, config_of, perturbed, read_answers
from earlyclim.studies.records import write_text

RECORD = Path(__file__).parents[1] / "python/earlyclim/studies" / FILE
HEADING = """\
# The answers of a short run of each kind of model; see answers.py. `make answers` rewrites this file.
# NAME is the global mean of an output variable, and NAME.std its spatial standard deviation, in the variable's units.
# kind, quantity, value, absolute tolerance
"""

MEMBERS = 32  # perturbed runs, whose spread sets the tolerances
MARGIN = 10  # on the largest departure of any member
LEAST_TOLERANCE = 2e-6  # relative, for what the perturbations do not reach


def measured(kind: str) -> dict[str, Answer]:
    config = config_of(kind)
    values, members = compute(config), [compute(perturbed(config, seed)) for seed in range(MEMBERS)]
    answers = {}
    for name, value in values.items():
        spread = max(abs(member.get(name, 0) - value) for member in members)
        answers[name] = Answer(value, float(f"{max(MARGIN * spread, LEAST_TOLERANCE * abs(value)):.1e}"))
    return answers


def rewrite(path: Path) -> list[str]:
    """Returns the kinds that were rewritten."""
    record, changed = read_answers(path), []
    for kind in KINDS:
        if kind not in record or check(config_of(kind), record[kind]):
            record[kind] = measured(kind)
            changed.append(kind)
    blocks = (
        "".join(
            f"{kind:16} {name:24} {answer.value:16.{DIGITS}g} {answer.tolerance:9.1e}\n"
            for name, answer in record[kind].items()
        )
        for kind in KINDS
    )
    write_text(path, "\n".join([HEADING, *blocks]))
    return changed


def compare(executable: Path) -> None:
    print(executable)
    for kind, answers in read_answers(RECORD).items():
        values = compute(config_of(kind), executable.absolute())
        share, name = max((abs(values.get(name, 0) - one.value) / one.tolerance, name) for name, one in answers.items())
        print(f"  {kind:16} {share:9.2f} of the tolerance, in {name}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--compare", type=Path, nargs="+", metavar="EXECUTABLE", help="builds of earlyclim-core")
    if builds := parser.parse_args().compare:
        for build in builds:
            compare(build)
    elif kinds := rewrite(RECORD):
        print(f"Rewrote {', '.join(kinds)}. Now `make docs` marks the results that rest on them as stale.")
    else:
        print("Every kind is within its tolerances.")
