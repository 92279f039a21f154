"""Run inside ExoPlaSim's own venv: build it tuned, and set up an aquaplanet in a folder."""

import re
import sys
from pathlib import Path

import exoplasim

TUNED = "MOST_F90_OPTS=-O3 -march=native -cpp -ffixed-line-length-132 -ffpe-summary=none -finit-real=zero"
STEPS_PER_DAY = 32


def prepare(folder: str, days: int) -> None:
    options = Path(exoplasim.__file__).with_name("most_compiler")
    settings = {"resolution": "T21", "layers": 10, "ncpus": 1, "precision": 4, "workdir": folder}
    if not options.with_name("firstrun").exists():
        exoplasim.Model(**settings)  # the first model writes the compiler options
    is_tuned = TUNED in options.read_text()
    options.write_text(re.sub(r"MOST_F90_OPTS=.*", TUNED, options.read_text()))
    exoplasim.Model(**settings, recompile=not is_tuned).configure(aquaplanet=True, runsteps=STEPS_PER_DAY * days)


if __name__ == "__main__":
    prepare(sys.argv[1], int(sys.argv[2]))
