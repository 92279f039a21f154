"""Run inside climt's own venv: step RRTMG with convective adjustment to equilibrium, and print what that took.

The set-up is the one that column_speed.py gives earlyclim: clear sky, 6.5 K/km, Manabe and Wetherald's humidity.
It favours the peer: 30 layers, half-day steps, a 1 m ocean, and a looser test of equilibrium.
"""

import json
import time

import climt
import numpy as np

LAYERS, STEP, SURFACE_CAPACITY = 30, 43200.0, 4.0e6
CLOSURE = 0.05  # W/m2
GRAVITY, GAS_CONSTANT, HEAT_CAPACITY, LAPSE_RATE = 9.81, 287.0, 1004.0, 0.0065


def adjust(temperature: np.ndarray, capacity: np.ndarray, shape: np.ndarray) -> np.ndarray:
    """Mix from the surface up, as far as the air is unstable. The arrays start with the surface."""
    mixed = np.cumsum(capacity * temperature) / np.cumsum(capacity * shape)
    top = int(np.argmax(temperature[1:] / shape[1:] > mixed[:-1]))
    return np.concatenate([mixed[top] * shape[: top + 1], temperature[top + 1 :]])


def main() -> None:
    schemes = [climt.RRTMGLongwave(), climt.RRTMGShortwave(ignore_day_of_year=True)]
    state = climt.get_default_state(schemes, grid_state=climt.get_grid(nz=LAYERS))
    state["zenith_angle"].values[:] = np.arccos(0.25)
    state["mole_fraction_of_carbon_dioxide_in_air"].values[:] = 4e-4
    for name in state:
        if name.startswith("surface_albedo"):
            state[name].values[:] = 0.2
    pressure, edges = state["air_pressure"].values.ravel(), state["air_pressure_on_interface_levels"].values.ravel()
    capacity = np.append(SURFACE_CAPACITY, -np.diff(edges) * HEAT_CAPACITY / GRAVITY)
    shape = np.append(1, (pressure / edges[0]) ** (GAS_CONSTANT * LAPSE_RATE / GRAVITY))
    humidity = 0.77 * np.clip((pressure / edges[0] - 0.02) / 0.98, 0, None)
    temperature = np.maximum(270 * shape, 210)

    started, steps, net = time.perf_counter(), 0, np.full(LAYERS + 1, np.inf)
    while abs(net[-1]) > CLOSURE or steps < 100:
        vapour = 611.2 * np.exp(17.67 * (temperature[1:] - 273.15) / (temperature[1:] - 29.65))
        state["specific_humidity"].values[:, 0, 0] = np.maximum(2e-6, 0.622 * humidity * vapour / pressure)
        state["air_temperature"].values[:, 0, 0] = temperature[1:]
        state["surface_temperature"].values[:] = temperature[0]
        net = np.zeros(LAYERS + 1)
        for scheme, band in zip(schemes, ("longwave", "shortwave"), strict=True):
            fluxes = scheme(state)[1]
            net += (fluxes[f"downwelling_{band}_flux_in_air"] - fluxes[f"upwelling_{band}_flux_in_air"]).values.ravel()
        temperature = adjust(temperature + STEP * np.diff(net, prepend=0) / capacity, capacity, shape)
        steps += 1
    print(json.dumps({"seconds": time.perf_counter() - started, "steps": steps, "ts": temperature[0]}))


if __name__ == "__main__":
    main()
