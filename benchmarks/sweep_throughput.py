"""Time a sweep of the GCM on one worker and on two, in one run. Use an idle machine."""

import argparse
import tempfile
import time

from earlyclim import Config
from earlyclim.ensembles import sweep


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=120, help="simulated days for each member")
    config = Config.read("archean_3.8ga").replace({"run.days": parser.parse_args().days})
    seconds = []
    for workers in (1, 2):
        with tempfile.TemporaryDirectory() as folder:
            started = time.perf_counter()
            sweep(config, {"run.seed": [1, 2, 3, 4]}, folder, workers=workers, quiet=True)
            seconds.append(time.perf_counter() - started)
        print(f"Workers: {workers}. {seconds[-1]:.1f} s, with the cluster's start and the table", flush=True)
    print(f"Two workers have {seconds[0] / seconds[1]:.2f} times the throughput of one.")


if __name__ == "__main__":
    main()
