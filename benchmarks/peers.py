"""Other models, each installed into a venv of its own."""

import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
BUILD = HERE.parent / "build"


def install_peer(requirement: str, venv: Path) -> None:
    if list(venv.glob(f"lib/*/site-packages/{requirement.split('=')[0]}")):
        return
    print(f"Installing {requirement} into {venv}", flush=True)
    subprocess.run([sys.executable, "-m", "venv", venv], check=True)
    subprocess.run([venv / "bin/pip", "install", "--quiet", requirement], check=True)
