"""Time what threads, a sector and a second run on the same cores do to the Archean case. Use an idle machine."""

import argparse
import os
import subprocess
import tempfile
import time
from pathlib import Path

from against_exoplasim import WHOLE_GLOBE, our_executable

ALL = f"--threads={os.cpu_count()}"
CASES = {
    "one run, one thread": [["--threads=1"]],
    "one run, all threads": [[ALL]],
    "half the globe, one thread": [["--threads=1", "--set=grid.zonal_symmetry=2"]],
    "a run per core, one thread each": [["--threads=1"]] * (os.cpu_count() or 1),
    "a run per core, all threads each": [[ALL]] * (os.cpu_count() or 1),
}


def seconds(runs: list[list[str]], days: int, scratch: Path) -> float:
    """Until the last of these runs, started together, has ended."""
    common = [our_executable(), "archean_3.8ga", WHOLE_GLOBE, f"--set=run.days={days}", "--quiet", "--overwrite"]
    started = time.perf_counter()
    processes = [subprocess.Popen([*common, *flags, f"--output={scratch / str(i)}"]) for i, flags in enumerate(runs)]
    if any([process.wait() for process in processes]):
        raise SystemExit("a run failed")
    return time.perf_counter() - started


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=90, help="simulated days for each run")
    parser.add_argument("--repeats", type=int, default=2, help="of which the fastest counts")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        rounds = [
            [seconds(runs, options.days, Path(scratch)) for runs in CASES.values()] for _ in range(options.repeats)
        ]
    fastest = [min(times) for times in zip(*rounds, strict=True)]
    for name, value in zip(CASES, fastest, strict=True):
        print(f"{name:36}{value:7.1f} s{value / fastest[0]:7.2f}")


if __name__ == "__main__":
    main()
