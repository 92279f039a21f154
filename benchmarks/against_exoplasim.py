"""Time the Archean case beside ExoPlaSim, tuned, in one run. Use an idle machine.

Both executables are timed whole, with their start-up and output. ExoPlaSim is installed into build/exoplasim.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

from peers import BUILD, HERE, install_peer

PEER = "exoplasim==3.4.2"
DAYS_PER_YEAR = 365
WHOLE_GLOBE = "--set=grid.zonal_symmetry=1"  # the examples without land would take a sector


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float


def measure(command: list[str], folder: Path) -> Cost:
    """Wall time and peak memory of one process."""
    with (folder / "log").open("w") as log:
        started = time.perf_counter()
        process = subprocess.Popen(command, cwd=folder, stdout=log, stderr=subprocess.STDOUT)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
    if status != 0:
        sys.exit(f"{command[0]} failed:\n{(folder / 'log').read_text()[-2000:]}")
    return Cost(seconds, usage.ru_maxrss / 1024)


def time_peer(venv: Path, folder: Path, days: int) -> Cost:
    install_peer(PEER, venv)
    on_path = f"PATH={venv / 'bin'}{os.pathsep}{os.environ['PATH']}"
    work = folder / "peer"
    measure(["env", on_path, "python", str(HERE / "prepare_exoplasim.py"), str(work), str(days)], folder)
    cost = measure(["./most_plasim_t21_l10_p1.x"], work)
    if (work / "Abort_Message").exists() or not (work / "plasim_status").exists():
        sys.exit("ExoPlaSim did not finish its run")
    return cost


def our_executable() -> str:
    """Asked of another process: a child's peak memory starts from its parent's, so this one must stay small."""
    ask = "from earlyclim.packaged import packaged_file; print(packaged_file('bin', 'earlyclim-core'), end='')"
    return subprocess.check_output([sys.executable, "-c", ask], text=True)


def time_ours(folder: Path, days: int, threads: int) -> tuple[Cost, dict[str, float]]:
    output = folder / f"threads_{threads}"
    options = [WHOLE_GLOBE, f"--set=run.days={days}", f"--threads={threads}", f"--output={output}"]
    cost = measure([our_executable(), "archean_3.8ga", *options], folder)
    return cost, json.loads((output / "timing.json").read_text())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=60, help="simulated days for each run")
    parser.add_argument("--venv", type=Path, default=BUILD / "exoplasim", help="ExoPlaSim's venv")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        peer = time_peer(options.venv.resolve(), Path(scratch), options.days)
        one, parts = time_ours(Path(scratch), options.days, 1)
        two, parts_on_two = time_ours(Path(scratch), options.days, 2)

    per_year = DAYS_PER_YEAR / options.days
    print(f"{'':42}{'s/year':>8}{'MB':>6}")
    for name, cost in (
        ("ExoPlaSim T21, 10 levels, tuned", peer),
        ("earlyclim T21, 16 levels, 1 thread", one),
        ("earlyclim T21, 16 levels, 2 threads", two),
    ):
        print(f"{name:42}{cost.seconds * per_year:8.1f}{cost.megabytes:6.0f}")
    print(f"\nOn one core, earlyclim is {peer.seconds / one.seconds:.2f} times as fast.")
    print(f"Two threads are {one.seconds / two.seconds:.2f} times as fast again.\n")
    print(f"{'':26}{'s/year':>8}{'share':>8}{'on 2 threads':>14}")
    for name, seconds in parts.items():
        if name not in ("simulated_days", "total"):
            share, on_two = seconds / parts["total"], parts_on_two[name] * per_year
            print(f"{name:26}{seconds * per_year:8.1f}{share:8.0%}{on_two:14.1f}")


if __name__ == "__main__":
    main()
