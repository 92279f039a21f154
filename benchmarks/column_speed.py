"""Time the column model beside time-stepping RRTMG through climt, in one run. Use an idle machine."""

import argparse
import json
import statistics
import subprocess
import timeit
from pathlib import Path

from peers import BUILD, HERE, install_peer

from earlyclim import Config, column

PEER = "climt==0.31.0"
LIKE_THE_PEER = {
    "run.model": "column",
    "atmosphere.n2_bar": 0.79,
    "atmosphere.o2_bar": 0.21,
    "atmosphere.ozone": True,
    "column.convection": "fixed",
    "column.cos_zenith": 0.25,
    "column.surface_albedo": 0.2,
    "initial.temperature_k": 270,
}


def median_seconds(config: Config, repeats: int) -> float:
    """From a configuration to an xarray dataset, with no memory of earlier solutions."""
    return statistics.median(timeit.repeat(lambda: column.solve(config), number=1, repeat=repeats))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--venv", type=Path, default=BUILD / "climt", help="climt's venv")
    venv = parser.parse_args().venv.resolve()
    install_peer(PEER, venv)
    peer = json.loads(subprocess.check_output([venv / "bin/python", HERE / "step_climt.py"]).splitlines()[-1])

    config = Config(LIKE_THE_PEER)
    seconds = median_seconds(config, 21)
    print(f"RRTMG through climt, 30 layers, {peer['steps']} steps: {peer['seconds']:.1f} s, {peer['ts']:.1f} K")
    print(f"earlyclim, 100 layers: {1000 * seconds:.1f} ms, {column.solve(config)['ts'].item():.1f} K")
    print(f"earlyclim is {peer['seconds'] / seconds:.0f} times as fast.\n")
    for example, repeats in (("column_earth", 21), ("column_snowball", 21), ("column_hysteresis", 3)):
        print(f"{example:20}{1000 * median_seconds(Config.read(example), repeats):8.1f} ms")


if __name__ == "__main__":
    main()
