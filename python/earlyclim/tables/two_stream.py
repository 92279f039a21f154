"""The two-stream equations of `fortran/radiation`, in a form that numpy can run and JAX can differentiate.

Arrays are (layer, ..., point), top first. Optical depths are absorption, scattering, and scattering times asymmetry.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

DIFFUSIVITY = 1.66
_THIN = 0.01  # below this depth the source's slope comes from its series
_OPAQUE = 25.0  # deeper exponentials would only make denormal numbers
_LEAST_DEPTH = 1e-10
_LEAST_FLUX = 1e-12
_RESONANCE = 2e-3


def _scan(step: Callable[..., Any], state: Any, layers: tuple[Any, ...], reverse: bool = False) -> tuple[Any, Any]:
    """`jax.lax.scan` for numpy."""
    results = []
    order = -1 if reverse else 1
    for layer in list(zip(*layers, strict=True))[::order]:
        state, result = step(state, layer)
        results.append(result)
    return state, tuple(np.stack(column[::order]) for column in zip(*results, strict=True))


@dataclass(frozen=True)
class Solver:
    """The solvers on one array library."""

    xp: Any = np
    scan: Callable[..., Any] = _scan

    def _diffuse(self, loss: Any, backscatter: Any) -> tuple[Any, Any, Any]:
        """Reflectance, transmittance and eigenvalue times depth."""
        eigenvalue = self.xp.sqrt(loss * (loss + 2 * backscatter))
        change = self.xp.expm1(-self.xp.minimum(eigenvalue, _OPAQUE))
        one_minus_square = -change * (2 + change)
        scale = 1 / (eigenvalue * (2 - one_minus_square) + (loss + backscatter) * one_minus_square)
        return backscatter * one_minus_square * scale, 2 * eigenvalue * (1 + change) * scale, eigenvalue

    def _add(self, layers: tuple[Any, Any, Any, Any], albedo: Any, source: Any) -> tuple[Any, Any]:
        """Diffuse fluxes up and down, from each layer's reflectance, transmittance and sources up and down."""

        def upward(below: Any, layer: Any) -> Any:
            (albedo, source), (reflectance, transmittance, source_up, source_down) = below, layer
            bounces = 1 / (1 - albedo * reflectance)
            passed = transmittance * bounces
            above = reflectance + transmittance * passed * albedo, source_up + passed * (source + albedo * source_down)
            return above, (albedo, source, passed, (reflectance * source + source_down) * bounces)

        def downward(down: Any, layer: Any) -> Any:
            albedo, source, passed, added = layer
            down = passed * down + added + _LEAST_FLUX
            return down, (albedo * down + source, down)

        (_, top), below = self.scan(upward, (albedo + 0 * source, source), layers, reverse=True)
        _, (up, down) = self.scan(downward, 0 * top, below)
        return self.xp.concatenate([top[None], up]), self.xp.concatenate([0 * top[None], down])

    def longwave(self, depths: Any, planck_layer: Any, planck_edge: Any, planck_surface: Any, emissivity: Any) -> Any:
        """Fluxes up and down. The source is linear in depth, through the layer's mean and the edge it leaves by."""
        absorption, scattering, forward = depths
        loss, backscatter = DIFFUSIVITY * absorption + _LEAST_DEPTH, DIFFUSIVITY / 2 * (scattering - forward)
        reflectance, transmittance, _ = self._diffuse(loss, backscatter)
        emittance, depth = 1 - reflectance - transmittance, loss + 2 * backscatter
        thick = 2 * ((1 + reflectance - transmittance) / self.xp.maximum(depth, _THIN) - transmittance)
        of_mean = self.xp.where(depth > _THIN, thick, emittance)
        up, down = (
            of_mean * planck_layer + (emittance - of_mean) * edge for edge in (planck_edge[:-1], planck_edge[1:])
        )
        return self._add((reflectance, transmittance, up, down), 1 - emissivity, emissivity * planck_surface)

    def shortwave(self, depths: Any, cos_zenith: Any, sunlight: Any, albedo: Any) -> Any:
        """Fluxes up and down, the beam included, with the coefficients of Zdunkowski et al. (1980)."""
        xp = self.xp
        absorption, scattering, forward = depths
        absorption = absorption + _LEAST_DEPTH
        backscatter = 0.75 * (scattering - forward)
        reflectance, transmittance, eigenvalue = self._diffuse(2 * absorption, backscatter)
        slant = (absorption + scattering) / cos_zenith
        shift = xp.where(xp.abs(slant - eigenvalue) < _RESONANCE * slant, 1 + 2 * _RESONANCE, xp.ones_like(slant))
        slant = slant * shift
        beam_up = scattering / 2 - 0.75 * cos_zenith * forward
        scale = shift / (cos_zenith * (slant - eigenvalue) * (slant + eigenvalue))
        particular_up = (beam_up * (slant - 2 * absorption) - backscatter * scattering) * scale
        particular_down = -((scattering - beam_up) * (slant + 2 * absorption) + backscatter * scattering) * scale
        direct = xp.exp(-xp.minimum(slant, _OPAQUE))

        def attenuate(beam: Any, layer: Any) -> Any:
            return beam * layer[0] + _LEAST_FLUX, (beam,)

        surface, (beam,) = self.scan(attenuate, sunlight + 0 * direct[0], (direct,))
        source_up = beam * (particular_up * (1 - transmittance * direct) - reflectance * particular_down)
        source_down = beam * (particular_down * (direct - transmittance) - reflectance * particular_up * direct)
        up, down = self._add((reflectance, transmittance, source_up, source_down), albedo, albedo * surface)
        return up, down + xp.concatenate([beam, surface[None]])
