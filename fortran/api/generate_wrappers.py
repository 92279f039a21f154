"""Build step: run f90wrap and f2py on the facade, and leave their output in one folder.

Plain f2py is used because f2py-f90wrap crashes on Ctrl-C.
"""

import subprocess
import sys
from pathlib import Path


def main(folder: Path, kinds: Path, sources: list[Path]) -> None:
    def run(*arguments: str | Path) -> None:
        done = subprocess.run([sys.executable, "-m", *arguments], cwd=folder, capture_output=True, text=True)
        if done.returncode != 0:
            sys.exit(done.stdout + done.stderr)

    run("f90wrap", "--mod-name", "_fortran", "--f90-mod-name", "earlyclim._core", "--kind-map", kinds, *sources)
    wrappers = [f"f90wrap_{source.name}" for source in sources]
    run("numpy.f2py", "--lower", "--f2cmap", kinds, "-m", "_core", *wrappers)


if __name__ == "__main__":
    paths = [Path(argument).resolve() for argument in sys.argv[1:]]
    main(paths[0], paths[1], paths[2:])
