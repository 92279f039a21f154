"""How near dynamics and radiation come to a core's arithmetic peak. Needs x86-64, valgrind and an idle machine.

Callgrind counts the operations in a portable build, since it cannot run the widest vectors. The installed build gives
the time. The peak is that of a large single-precision matrix product, in the same run.
"""

import argparse
import json
import os
import re
import subprocess
import tempfile
import time
from pathlib import Path

from against_exoplasim import WHOLE_GLOBE, our_executable
from peers import BUILD, HERE

# Collection is switched on within the first procedure, and off again within any second one.
COMPONENTS = {
    "dynamics": ["__ec_dynamics_MOD_step", "__ec_tracer_transport_MOD_move"],
    "radiation": ["__ec_radiation_MOD_compute"],
}
LANES = {"ss": 1, "sd": 1, "ps": 4, "pd": 2}


def portable_build(folder: Path) -> Path:
    if not folder.exists():
        subprocess.run(["meson", "setup", folder, HERE.parent, "-Dportable=true"], check=True, capture_output=True)
    subprocess.run(["meson", "compile", "-C", folder], check=True, capture_output=True)
    return folder / "earlyclim-core"


def operations_by_address(executable: Path) -> dict[int, int]:
    """Sums, differences, products, quotients and roots. Comparisons and the library's functions do not count."""
    listing = subprocess.check_output(["objdump", "-d", "--no-show-raw-insn", executable], text=True)
    found = re.findall(r"^\s*([0-9a-f]+):\s+(?:add|sub|mul|div|sqrt)([sp][sd])\s", listing, re.MULTILINE)
    return {int(address, 16): LANES[kind] for address, kind in found}


def count(executable: Path, arguments: list[str], procedures: list[str], folder: Path) -> int:
    record, weights = folder / "callgrind", operations_by_address(executable)
    options = ["--dump-instr=yes", "--dump-line=no", "--compress-pos=no", "--compress-strings=no"]
    options += [f"--callgrind-out-file={record}", *(f"--toggle-collect={name}" for name in procedures)]
    subprocess.run(["valgrind", "--tool=callgrind", *options, executable, *arguments], check=True, capture_output=True)
    total, is_ours, is_call = 0, False, False
    for line in record.read_text().splitlines():
        if line.startswith("ob="):
            is_ours = line.endswith(executable.name)
        elif line.startswith("0x") and is_ours and not is_call:
            address, executions = line.split()
            total += weights.get(int(address, 16), 0) * int(executions)
        is_call = line.startswith("calls=")
    return total


def matrix_peak(size: int = 2048) -> float:
    """[operations s-1]"""
    os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
    import numpy as np

    matrix, times = np.ones((size, size), np.float32), []
    for _ in range(8):
        started = time.perf_counter()
        np.matmul(matrix, matrix)
        times.append(time.perf_counter() - started)
    return 2 * size**3 / min(times)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--build", type=Path, default=BUILD / "portable", help="folder of the portable build")
    portable = portable_build(parser.parse_args().build.resolve())
    with tempfile.TemporaryDirectory() as scratch:
        folder, common = Path(scratch), ["archean_3.8ga", WHOLE_GLOBE, "--threads=1", "--quiet", "--overwrite"]
        subprocess.run([our_executable(), *common, "--set=run.days=10", f"--output={folder / 'start'}"], check=True)
        arguments = [
            *common,
            f"--set=run.restart_from={folder / 'start'}",
            "--set=run.days=2",
            f"--output={folder / 'run'}",
        ]
        timings = []
        for _ in range(5):
            subprocess.run([our_executable(), *arguments], check=True)
            timings.append(json.loads((folder / "run/timing.json").read_text()))
        peak = matrix_peak()
        print(f"A matrix product reaches {peak / 1e9:.0f} Gflop/s")
        for name, procedures in COMPONENTS.items():
            rate = count(portable, arguments, procedures, folder) / min(timing[name] for timing in timings)
            print(f"{name:10}{rate / 1e9:6.1f} Gflop/s{rate / peak:6.0%}")


if __name__ == "__main__":
    main()
