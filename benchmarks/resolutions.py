"""Time the Archean case at every resolution on one core, in one run. Use an idle machine."""

import argparse
import json
import re
import tempfile
from pathlib import Path

from against_exoplasim import DAYS_PER_YEAR, WHOLE_GLOBE, measure, our_executable

LONGITUDES = {21: 64, 31: 96, 42: 128, 63: 192}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=20, help="simulated days for each run")
    days = parser.parse_args().days
    print(f"{'':6}{'step, s':>8}{'s/year':>8}{'MB':>6}{'per column and step, over T21':>32}")
    costs, archean = [], [our_executable(), "archean_3.8ga", WHOLE_GLOBE, "--threads=1"]
    with tempfile.TemporaryDirectory() as scratch:
        for truncation, longitudes in LONGITUDES.items():
            output = Path(scratch, str(truncation))
            settings = [f"--set=run.days={days}", f"--set=grid.truncation={truncation}", f"--output={output}"]
            memory = measure([*archean, *settings], Path(scratch)).megabytes
            seconds = json.loads((output / "timing.json").read_text())["total"]
            step = float(re.findall(r"time_step = (\S+)", (output / "used.nml").read_text())[0])
            costs.append(seconds * step / longitudes**2)
            per_year = seconds * DAYS_PER_YEAR / days
            print(f"T{truncation:<5}{step:8.0f}{per_year:8.0f}{memory:6.0f}{costs[-1] / costs[0]:32.2f}")
        for orbits in (2, 20):
            settings = ["--set=grid.truncation=42", "--set=planet.year_days=2", f"--set=run.years={orbits}"]
            command = [*archean, *settings, f"--output=orbits_{orbits}"]
            print(f"T42, {orbits} orbits of two days: {measure(command, Path(scratch)).megabytes:.1f} MB")


if __name__ == "__main__":
    main()
