"""Figures of the 1-D radiative-convective model, one for each `column.task`.

Each takes the dataset that a function of `earlyclim.column` returns, which a run stores as `column.nc`.
"""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

STABLE, HELD = "tab:red", "tab:gray"


def overview(results: xr.Dataset) -> Figure:
    """The figure that suits the task which gave these results."""
    if "deglaciation_co2_bar" in results:
        return hysteresis(results)
    if "stable" in results:
        return balance(results)
    return warming_by_cause(results) if "ts_held" in results else profiles(results)


def _figure(panels: int) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(max(6.5, 4.6 * panels), 4.6), dpi=100, layout="constrained")
    return figure, list(figure.subplots(1, panels, squeeze=False)[0])


def profiles(results: xr.Dataset) -> Figure:
    """Temperature, heating rates and fluxes against pressure."""
    figure, (left, middle, right) = _figure(3)
    _temperature(left, results)
    layers, edges = results["pressure"] / 100, results["ilev"] * results["ps"] / 100
    middle.plot(results["sw_heating"], layers, color="tab:orange", label="shortwave")
    middle.plot(results["lw_heating"], layers, color="tab:blue", label="longwave")
    middle.set(title="Radiative heating", xlabel="K/day", yscale="log", ylim=left.get_ylim())
    right.plot(results["sw_net"], edges, color="tab:orange", label="net shortwave, down")
    right.plot(results["lw_up"] - results["lw_down"], edges, color="tab:blue", label="net longwave, up")
    right.plot(results["convective_flux"], edges, color="tab:green", label="convection, up")
    right.set(title="Fluxes", xlabel="W/m²", ylabel="pressure (hPa)", ylim=(float(edges[-1]), 0))
    middle.legend()
    right.legend()
    figure.suptitle(
        f"{float(results['ts']):.1f} K with {float(results['co2_bar']):.3g} bar of CO₂:  "
        f"albedo {float(results['planetary_albedo']):.3f},  TOA imbalance {float(results['toa_imbalance']):+.2f} W/m²"
    )
    return figure


def _temperature(axes: Axes, results: xr.Dataset) -> None:
    surface = float(results["ps"]) / 100
    axes.plot(np.append(results["ta"], results["ts"]), np.append(results["pressure"] / 100, surface), color=STABLE)
    axes.plot(results["tropopause_temperature"], results["tropopause_pressure"] / 100, "k_", ms=18, label="tropopause")
    axes.set(title="Temperature", xlabel="K", ylabel="pressure (hPa)", yscale="log", ylim=(surface, surface / 3000))
    axes.legend()


def warming_by_cause(results: xr.Dataset) -> Figure:
    """The warming that the weight of CO2 adds, by cause: pressure broadening, a deeper adiabat, and cp and R."""
    figure, (left, right) = _figure(2)
    _temperature(left, results)
    causes = {"broadening": "pressure\nbroadening", "deepening": "convective\ndeepening", "composition": "$c_p$ and R"}
    warming = np.array([float(results[f"warming_{cause}"]) for cause in causes])
    starts = float(results["ts_held"]) + np.cumsum(warming) - warming
    bars = right.bar(list(causes.values()), warming, bottom=starts, color=np.where(warming > 0, STABLE, "tab:blue"))
    right.bar_label(bars, [f"{change:+.1f} K" for change in warming])
    right.use_sticky_edges = False
    right.margins(y=0.1)
    right.set(title=f"Warming by cause, {float(results['co2_bar']):.3g} bar of CO₂", ylabel="surface temperature (K)")
    return figure


def balance(results: xr.Dataset) -> Figure:
    """Absorbed shortwave and outgoing longwave (OLR) against surface temperature. They cross at the equilibria."""
    figure, (axes,) = _figure(1)
    axes.plot(results["temperature"], results["absorbed"], color="tab:orange", label="absorbed shortwave")
    axes.plot(results["temperature"], results["rlut"], color="tab:blue", label="outgoing longwave")
    for temperature, stable in zip(results["ts"].values, results["stable"].values, strict=True):
        flux = np.interp(temperature, results["temperature"], results["rlut"])
        axes.plot(temperature, flux, "ko", markerfacecolor="black" if stable else "white")
        axes.annotate(f"{temperature:.1f} K", (temperature, flux), xytext=(6, -12), textcoords="offset points")
    axes.set(title="Equilibria (open: unstable)", xlabel="surface temperature (K)", ylabel="W/m²")
    axes.legend()
    return figure


def hysteresis(results: xr.Dataset) -> Figure:
    """The bifurcation diagram with its loop, and the cycle in time."""
    figure, (diagram, *timeline) = _figure(2 if "cycle_time" in results else 1)
    for suffix, colour, label in (("_held", HELD, "surface pressure held"), ("", STABLE, "with deepening")):
        co2 = results[f"co2_bar{suffix}"]
        diagram.plot(co2, results["temperature"], ":", color=colour)
        diagram.plot(co2.where(results[f"feedback{suffix}"] < 0), results["temperature"], color=colour, label=label)
    diagram.set(title="Equilibria (dotted: unstable)", xlabel="CO₂ (bar)", ylabel="surface temperature (K)")
    diagram.set(xscale="log")
    diagram.legend()
    if timeline:
        _cycle(diagram, timeline[0], results)
    return figure


def _cycle(diagram: Axes, axes: Axes, results: xr.Dataset) -> None:
    co2, temperature = results["cycle_co2_bar"].values, results["cycle_ts"].values
    thaw = int(co2.argmax())
    transitions = [(co2[0], float(results["glaciation_ts"]), temperature[0])]
    if thaw + 1 < len(co2):
        transitions.append((co2[thaw], temperature[thaw], temperature[thaw + 1]))
    for amount, start, end in transitions:
        diagram.annotate("", (amount, end), (amount, start), arrowprops={"arrowstyle": "->"})
    axes.plot(results["cycle_time"], temperature, color=STABLE)
    axes.set(title=f"A snowball of {float(results['snowball_duration']):.3g} Myr", xlabel="Myr since glaciation")
    axes.set_ylabel("surface temperature (K)", color=STABLE)
    twin = axes.twinx()
    twin.plot(results["cycle_time"], co2, color="tab:blue")
    twin.set_ylabel("CO₂ (bar)", color="tab:blue")
