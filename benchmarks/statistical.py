"""Time the statistical model and its 3-D ocean beside ExoPlaSim, tuned, in one run on one core. Use an idle machine."""

import argparse
import json
import tempfile
from pathlib import Path

from against_exoplasim import DAYS_PER_YEAR, measure, our_executable, time_peer
from peers import BUILD

PLAIN = "run.until_equilibrium=F"
CASES = {
    "7.5 degrees": ("early_archean_statistical", [PLAIN]),
    "7.5 degrees, spinning up": ("early_archean_statistical", []),
    "7.5 degrees, today's Earth": ("modern_earth_statistical", [PLAIN]),
    "3.75 degrees": ("early_archean_statistical", [PLAIN, "ocean.resolution_deg=3.75"]),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--years", type=int, default=8, help="simulated years for each of our runs")
    parser.add_argument("--days", type=int, default=60, help="simulated days for ExoPlaSim")
    parser.add_argument("--venv", type=Path, default=BUILD / "exoplasim", help="ExoPlaSim's venv")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        peer = time_peer(options.venv.resolve(), folder, options.days).seconds * DAYS_PER_YEAR / options.days
        print(f"{'':28}{'s/year':>8}{'years/day':>11}{'speed':>7}{'MB':>5}\n{'ExoPlaSim':28}{peer:8.1f}")
        for name, (namelist, settings) in CASES.items():
            changes = [f"--set={setting}" for setting in [*settings, f"run.years={options.years}"]]
            cost = measure([our_executable(), namelist, *changes, "--threads=1", "--output=run", "--overwrite"], folder)
            year = cost.seconds / options.years
            print(f"{name:28}{year:8.2f}{86400 / year:11.0f}{peer / year:7.0f}{cost.megabytes:5.0f}", end="  ")
            parts = json.loads((folder / "run/timing.json").read_text())
            total, _ = parts.pop("total"), parts.pop("simulated_days")
            print(", ".join(f"{part} {seconds / total:.0%}" for part, seconds in parts.items() if seconds))


if __name__ == "__main__":
    main()
