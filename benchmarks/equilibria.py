"""Run the examples to equilibrium with this tree and with an earlier commit, both built here, on one core each.

It compares their orbits, CPU time and climates, and runs this tree's equilibria on for five plain orbits. The earlier
commit takes an hour or more. Repeating the command resumes it; after a change of this tree, remove the `now_*` folders.
Use an otherwise idle machine.
"""

import argparse
import json
import os
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from against_commit import ROOT, built, checked_out

import earlyclim
from earlyclim.diagnostics import equivalent_ice_edge

EXAMPLES = ("archean_3.8ga_b", "archean_3.8ga_c", "modern_earth")
CPU_FILE = "cpu_seconds.txt"  # a line for each stretch of a run


def run(executable: Path, namelist: Path, folder: Path, *settings: str) -> Path:
    options = [*(f"--set={setting}" for setting in settings), f"--output={folder}"]
    process = subprocess.Popen([executable, namelist, *options, "--resume", "--threads=1", "--quiet"])
    _, status, usage = os.wait4(process.pid, 0)
    if folder.exists():
        with (folder / CPU_FILE).open("a") as file:
            print(usage.ru_utime + usage.ru_stime, file=file)
    if status != 0:
        raise SystemExit(f"the run in {folder} did not finish")
    return folder


def run_and_hold(executable: Path, namelist: Path, folder: Path) -> list[Path]:
    onward = [f"run.restart_from={run(executable, namelist, folder)}", "equilibrium.accelerate=F", "run.years=5"]
    return [folder, run(executable, namelist, folder.with_name(f"{folder.name}_held"), *onward)]


def cpu_seconds(folder: Path) -> float:
    return sum(map(float, (folder / CPU_FILE).read_text().split()))


def row(label: str, folder: Path, reference: Path) -> str:
    """The climate is that of the last five orbits, and the ratios are to the reference."""
    summary, old = (json.loads((path / "summary.json").read_text()) for path in (folder, reference))
    south, north = np.sort(equivalent_ice_edge(earlyclim.open_run(folder).monthly).mean("time"))
    share = cpu_seconds(folder) / cpu_seconds(reference)
    return (
        f"  {label:22}{summary['years']:7.0f}{cpu_seconds(folder):8.0f}{share:7.2f}"
        f"{share * old['years'] / summary['years']:11.2f}{summary['plain_ts_k']:8.2f}"
        f"{summary['plain_imbalance_w_m2']:7.2f}{south:7.1f}{north:6.1f}  "
        + ("passed" if summary["equilibrium"] else "not passed")
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit")
    parser.add_argument("--examples", nargs="+", default=EXAMPLES)
    parser.add_argument("--whole", action="store_true", help="also run each example on the whole globe")
    parser.add_argument("--output", type=Path, default=ROOT / "build" / "equilibria", help="folder for the runs")
    parser.add_argument("--workers", type=int, default=2)
    options = parser.parse_args()
    source = checked_out(options.commit)
    then, now = built(source, exact=False), built(ROOT, exact=False)
    with ThreadPoolExecutor(options.workers) as pool:
        earlier, later, whole = {}, {}, {}
        for name in options.examples:
            old, new = (tree / "namelists" / f"{name}.nml" for tree in (source, ROOT))
            earlier[name] = pool.submit(run, then, old, options.output / f"{source.name}_{name}")
            later[name] = pool.submit(run_and_hold, now, new, options.output / f"now_{name}")
            if options.whole and earlyclim.Config.read(new)["grid.zonal_symmetry"] != 1:
                whole[name] = pool.submit(run, now, new, options.output / f"now_{name}_whole", "grid.zonal_symmetry=1")
    print(f"{'':24}{'orbits':>7}{'CPU, s':>8}{'ratio':>7}{'per orbit':>11}{'K':>8}{'W/m2':>7}{'ice edges':>13}  test")
    for name in options.examples:
        reference, (found, held) = earlier[name].result(), later[name].result()
        print(name, row(options.commit, reference, reference), row("now", found, reference), sep="\n")
        print(row("five orbits more", held, reference))
        if name in whole:
            print(row("now, the whole globe", whole[name].result(), reference))


if __name__ == "__main__":
    main()
