"""What the condensation of CO2 adds to the run time of a collapsing planet, in one run. Use an idle machine."""

import argparse
import tempfile
from pathlib import Path

from against_exoplasim import measure, our_executable

# So cold a start has frost and cloud over much of the planet from the first days.
COLD = ["star.distance_au=1.6", "initial.temperature_k=195"]
CASES = {
    "without condensation": ["atmosphere.co2_condensation=F"],
    "with it": [],
    "and radiative clouds": ["clouds.co2_clouds_radiative=T"],
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=30, help="simulated days for each run")
    parser.add_argument("--rounds", type=int, default=2, help="the fastest counts")
    options = parser.parse_args()
    seconds = dict.fromkeys(CASES, float("inf"))
    with tempfile.TemporaryDirectory() as scratch:
        for name in [*CASES] * options.rounds:
            settings = [f"--set={setting}" for setting in [*COLD, *CASES[name], f"run.days={options.days}"]]
            command = [our_executable(), "co2_collapse", "--threads=1", "--overwrite", *settings]
            seconds[name] = min(seconds[name], measure(command, Path(scratch)).seconds)
    for name, time in seconds.items():
        print(f"{name:24}{time:6.1f} s{time / seconds['without condensation']:7.2f}")


if __name__ == "__main__":
    main()
