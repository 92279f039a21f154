"""Find the same equilibria with and without acceleration, and compare their years and their climates.

It takes about two hours on one core. Repeating the command resumes it.
"""

import argparse
import json
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from against_exoplasim import our_executable
from peers import BUILD

# A plain run takes years in proportion to the sea's depth. These have half that of the examples, which halves the gain.
CHEAP = ["ocean.lower_layer_depth=50", "grid.levels=8", "radiation.daily_mean=T", "radiation.interval_hours=12"]
CASES = {
    "ice_free": ("archean_3.8ga_c", [*CHEAP, "grid.levels=10"]),  # on eight, a warm equator drifts into superrotation
    "temperate": ("archean_3.8ga_b", [*CHEAP, "atmosphere.co2_bar=0.03"]),
    "cold": ("archean_3.8ga_b", CHEAP),
    "snowball": ("archean_3.8ga_b", [*CHEAP, "atmosphere.ch4_bar=0"]),
}
METHODS = {"plain": ["equilibrium.accelerate=F"], "accelerated": []}


def equilibrium(case: str, method: str, folder: Path) -> dict:
    namelist, settings = CASES[case]
    output = folder / f"{case}_{method}"
    options = [f"--set={setting}" for setting in settings + METHODS[method]]
    subprocess.run(
        [our_executable(), namelist, *options, f"--output={output}", "--resume", "--threads=1", "--quiet"], check=True
    )
    return json.loads((output / "summary.json").read_text())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--output", type=Path, default=BUILD / "acceleration", help="folder for the runs")
    parser.add_argument("--workers", type=int, default=2)
    options = parser.parse_args()
    with ThreadPoolExecutor(options.workers) as pool:
        runs = {
            (case, method): pool.submit(equilibrium, case, method, options.output)
            for case in CASES
            for method in METHODS
        }
    print(f"{'':24}{'orbits':>7}{'K':>8}{'ice':>7}  regime")
    for case in CASES:
        plain, fast = (runs[case, method].result() for method in METHODS)
        for method, run in zip(METHODS, (plain, fast), strict=True):
            print(
                f"{case:11}{method:13}{run['years']:7.0f}{run['plain_ts_k']:8.2f}{run['sea_ice_fraction']:7.1%}  "
                + run["regime"]
                + ", no equilibrium" * (not run["equilibrium"])
            )
        share, difference = fast["years"] / plain["years"], fast["plain_ts_k"] - plain["plain_ts_k"]
        print(f"{'':11}{'compared':13}{share:7.2f}{difference:+8.2f}")


if __name__ == "__main__":
    main()
