"""Keeps slow results between runs of the builder."""

import hashlib
from collections.abc import Callable
from dataclasses import astuple, dataclass
from pathlib import Path

import numpy as np

from . import particles
from .atmospheres import SOLAR_FLUX, Atmospheres
from .layout import Array
from .reference import Reference
from .spectroscopy import sample_points


@dataclass(frozen=True)
class Cache:
    """Files are named after their input, not the code: empty the folder after changing a formula."""

    folder: Path | None = None

    def _fetch(self, name: str, inputs: tuple[Array, ...], compute: Callable[[], Array]) -> Array:
        if self.folder is None:
            return compute()
        digest = hashlib.sha256(b"".join(array.tobytes() for array in inputs)).hexdigest()[:12]
        path = self.folder / f"{name}_{digest}.npy"
        if not path.exists():
            self.folder.mkdir(parents=True, exist_ok=True)
            np.save(path, compute())
        return np.load(path)

    def reference(self, region: str) -> Reference:
        points = sample_points(region)
        return Reference(region, points, self._fetch("mie", (points.edges,), lambda: particles.band_optics(region)))

    def fluxes(self, reference: Reference, atmospheres: Atmospheres) -> Array:
        inputs = (*astuple(atmospheres), reference.points.log_lines, reference.points.collisions)
        return self._fetch(reference.region, inputs, lambda: reference.fluxes(atmospheres, SOLAR_FLUX))
