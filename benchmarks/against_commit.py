"""Compare this tree with an earlier commit, both built here: their speed on one core, or every bit of their results.

For the speed, use an idle machine. For the bits, both are built without fused multiply-adds, which a compiler
places differently when code moves.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import netCDF4

ROOT = Path(__file__).resolve().parents[1]
# Days for a few seconds each.
TIMED = {
    "archean_3.8ga": 30,
    "modern_earth": 30,
    "co2_collapse": 30,
    "held_suarez": 30,
    "modern_earth_statistical": 1460,
}


def checked_out(commit: str) -> Path:
    name = subprocess.check_output(["git", "rev-parse", "--short", commit], cwd=ROOT, text=True).strip()
    source = ROOT / "build" / f"source-{name}"
    source.mkdir(parents=True, exist_ok=True)
    archive = subprocess.check_output(["git", "archive", name], cwd=ROOT)
    subprocess.run(["tar", "-x", "-C", source], input=archive, check=True)
    return source


def built(source: Path, exact: bool) -> Path:
    folder = ROOT / "build" / f"{'exact' if exact else 'timed'}-{source.name}"
    if not folder.exists():
        flags = {"FFLAGS": "-ffp-contract=off"} if exact else {}
        subprocess.run(["meson", "setup", folder, source], env=os.environ | flags, check=True, stdout=sys.stderr)
    subprocess.run(["meson", "compile", "-C", folder], check=True, stdout=sys.stderr)
    return folder / "earlyclim-core"


def run(executable: Path, namelist: Path, days: float, folder: Path, start: str = "--overwrite") -> Path:
    command = [executable, namelist, f"--set=run.days={days}", f"--output={folder}", "--threads=1", start]
    subprocess.run(command, check=True, capture_output=True)
    return folder


def differences(old: Path, new: Path) -> list[str]:
    """The variables of the old run's files, its restart included, that the new run lacks or has otherwise."""
    found = []
    for path in sorted(old.glob("*.nc")):
        with netCDF4.Dataset(path) as before, netCDF4.Dataset(new / path.name) as after:
            found += [
                f"{path.name}:{name}"
                for name, variable in before.variables.items()
                if name not in after.variables or variable[...].tobytes() != after[name][...].tobytes()
            ]
    return found


def compare_bits(builds: list[Path], examples: Path, scratch: Path) -> bool:
    same = True
    for namelist in sorted(examples.glob("*.nml")):
        found = differences(*(run(build, namelist, 10, scratch / str(i)) for i, build in enumerate(builds)))
        print(f"{namelist.stem:28}{' '.join(found[:8]) or 'the same bits'}", flush=True)
        same = same and not found
    return same


def compare_speed(builds: list[Path], examples: Path, scratch: Path, repeats: int) -> None:
    """The builds take turns, and each one's fastest run counts."""
    print(f"{'':28}{'then, s':>9}{'now, s':>9}{'now/then':>10}")
    for name, days in TIMED.items():
        seconds: list[list[float]] = [[], []]
        for _ in range(repeats):
            for build, times in zip(builds, seconds, strict=True):
                folder = run(build, examples / f"{name}.nml", days, scratch / "timed")
                times.append(json.loads((folder / "timing.json").read_text())["total"])
        then, now = map(min, seconds)
        print(f"{name:28}{then:9.2f}{now:9.2f}{now / then:10.3f}", flush=True)


def compare_years(builds: list[Path], namelists: list[Path], scratch: Path) -> None:
    """The builds take turns every 15 days, so that a change in the machine's speed falls on both alike."""
    print(f"{'':28}{'then, s':>9}{'now, s':>9}{'now/then':>10}")
    for namelist in namelists:
        seconds = [0.0, 0.0]
        for days in [*range(15, 360, 15), 365]:
            for i, build in enumerate(builds):
                folder = run(build, namelist, days, scratch / f"{namelist.stem}_{i}", "--resume")
                seconds[i] += json.loads((folder / "timing.json").read_text())["total"]
        then, now = seconds
        print(f"{namelist.stem:28}{then:9.1f}{now:9.1f}{now / then:10.3f}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit")
    parser.add_argument("--bits", action="store_true", help="compare ten days of each of that commit's examples")
    parser.add_argument("--repeats", type=int, default=5, help="of each timed run")
    parser.add_argument(
        "--year",
        nargs="+",
        metavar="EXAMPLE",
        help="time a whole year of these, in which the jets grow to their strength",
    )
    options = parser.parse_args()
    source = checked_out(options.commit)
    builds = [built(tree, options.bits) for tree in (source, ROOT)]
    with tempfile.TemporaryDirectory() as scratch:
        if options.bits:
            sys.exit(0 if compare_bits(builds, source / "namelists", Path(scratch)) else 1)
        if options.year:
            compare_years(builds, [source / "namelists" / f"{name}.nml" for name in options.year], Path(scratch))
        else:
            compare_speed(builds, source / "namelists", Path(scratch), options.repeats)


if __name__ == "__main__":
    main()
