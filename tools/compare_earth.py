"""Compare a run of today's Earth with ERA5 and CMAP: print the calibration's measures, and draw them.

Usage: python tools/compare_earth.py RUN [FIGURE]
EARLYCLIM_REFERENCE_DATA names the folder that holds earth/era5_annual.txt and earth/cmap_precip.mon.ltm.nc.
"""

import os
import sys
from pathlib import Path

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from earlyclim import Run, open_run
from earlyclim.diagnostics import eastward_transport, global_mean, heat_transport, ocean_circulation
from earlyclim.model import SECONDS_PER_DAY
from earlyclim.plots import MELTING_POINT, around_the_globe, latitude_axis, map_axes

ORBITS = 5
ERA5_COLUMNS = {"tas": 1, "pr": 2, "rsdt": 5, "rsut": 6, "rlut": 9}
# A latitude, and longitudes on the land to the west and near the eastern shore.
GYRES = {
    "North Pacific": (30, 105, 240),
    "North Atlantic": (30, 255, 345),
    "South Atlantic": (-30, 300, 360),
    "Indian": (-30, 22.5, 112.5),
}
SAHARA = {"south": 18, "north": 30, "west": -10, "east": 30}


def overlaps(edges: np.ndarray, target: np.ndarray) -> np.ndarray:
    """The length that each target interval shares with each source interval."""
    return (np.minimum(target[:, 1:], edges[:, 1]) - np.maximum(target[:, :1], edges[:, 0])).clip(min=0)


def observations(mean: xr.Dataset) -> xr.Dataset:
    """ERA5's zonal means and CMAP's map, averaged over the model's cells."""
    folder = Path(os.environ["EARLYCLIM_REFERENCE_DATA"]) / "earth"

    def by_latitude(lat: np.ndarray) -> np.ndarray:
        edges = (lat[:, None] + np.array([-0.5, 0.5]) * abs(lat[1] - lat[0])).clip(-90, 90)
        weights = overlaps(np.sin(np.deg2rad(edges)), np.sin(np.deg2rad(mean["lat_bnds"].values)))
        return weights / weights.sum(axis=1, keepdims=True)

    era5 = np.loadtxt(folder / "era5_annual.txt", skiprows=5, encoding="latin-1")
    zonal = {name: ("lat", by_latitude(era5[:, 0]) @ abs(era5[:, column])) for name, column in ERA5_COLUMNS.items()}
    cmap = xr.load_dataset(folder / "cmap_precip.mon.ltm.nc", decode_times=False)["precip"].mean("time")
    edges = cmap["lon"].values[:, None] + np.array([-0.5, 0.5]) * 360 / cmap.sizes["lon"]
    across = by_latitude(cmap["lat"].values.astype(float))
    along = sum(overlaps(edges + turn, mean["lon_bnds"].values) for turn in (-360, 0))
    known = across @ cmap.notnull().values @ along.T  # CMAP has gaps in the Arctic
    rain = (across @ cmap.fillna(0).values @ along.T) / np.where(known > 0, known, np.nan)
    return xr.Dataset(zonal | {"cmap": (("lat", "lon"), rain)}, coords={"lat": mean["lat"], "lon": mean["lon"]})


def ice_area(run: Run) -> xr.DataArray:
    """By hemisphere and month, in millions of km²."""
    months = run.monthly.isel(time=slice(-12 * ORBITS, None))
    area = (months["siconc"] / 100 * (1 - months["sftlf"] / 100) * months["areacella"]).sum("lon") / 1e12
    halves = xr.concat([area.where(sign * area["lat"] > 0).sum("lat") for sign in (-1, 1)], "hemisphere")
    return halves.groupby(((months["month"] - 1) % 12 + 1).rename("season")).mean().transpose("hemisphere", "season")


def measures(run: Run) -> dict[str, float]:
    mean = run.last_orbit(ORBITS)
    seen, area, rain = observations(mean), mean["areacella"], mean["pr"] * SECONDS_PER_DAY
    east = (mean["lon"] + 180) % 360 - 180
    sahara = (east > SAHARA["west"]) & (east < SAHARA["east"])
    sahara = sahara & (mean["lat"] > SAHARA["south"]) & (mean["lat"] < SAHARA["north"])
    transport, ice = heat_transport(mean), ice_area(run)
    error = mean["tas"].mean("lon") - seen["tas"]
    values = {
        "air temperature": global_mean(mean["tas"], area),
        "imbalance": global_mean(mean["rsdt"] - mean["rsut"] - mean["rlut"], area),
        "albedo": global_mean(mean["rsut"], area) / global_mean(mean["rsdt"], area),
        "outgoing longwave": global_mean(mean["rlut"], area),
        "rain": global_mean(rain, area),
        "zonal temperature error": global_mean(error.broadcast_like(area) ** 2, area) ** 0.5,
        "northward transport": transport["total"].max(),
        "southward transport": -transport["total"].min(),
        "ocean transport": abs(transport["ocean"]).max(),
        "least southern ice": ice[0].min(),
        "most southern ice": ice[0].max(),
        "least northern ice": ice[1].min(),
        "most northern ice": ice[1].max(),
        "rain correlation": xr.corr(rain, seen["cmap"], weights=area),
        "Sahara rain": global_mean(rain, area * sahara),
    }
    wind = mean["ua"].mean("lon")
    for half, sign in (("southern", -1), ("northern", 1)):
        poleward = sign * wind["lat"]
        values[f"{half} trades"] = wind[-1].where((poleward > 0) & (poleward < 30)).min()
        values[f"{half} westerlies"] = wind[-1].where(poleward > 30).max()
        values[f"{half} jet"] = wind.sel(lev=slice(0.1, 1)).where(poleward > 0).max()
    if run.config["ocean.kind"] == "full":
        values |= ocean_measures(ocean_circulation(run, ORBITS))
    return {name: float(value) for name, value in values.items()}


def ocean_measures(ocean: xr.Dataset) -> dict[str, xr.DataArray]:
    """In Sv. A gyre is counted from the continent at its western end."""
    deep = ocean["overturning"].sel(depth_edge=slice(500, None))
    values = {
        "Drake Passage": eastward_transport(ocean, 292.5, -75, -45),
        "northern overturning": deep.sel(lat_edge=slice(20, None)).max(),
        "southern overturning": -deep.sel(lat_edge=slice(None, -20)).min(),
    }
    for name, (latitude, land, east) in GYRES.items():
        stream = ocean["barotropic"].sel(lat_edge=latitude, lon_edge=slice(land, east))
        values[f"{name} gyre"] = (np.sign(latitude) * (stream - stream[0])).max()
    return values


def figure(run: Run) -> Figure:
    mean = run.last_orbit(ORBITS)
    seen = observations(mean)
    drawing = Figure(figsize=(14, 7), dpi=90, layout="constrained")
    upper, lower = drawing.subfigures(2)
    maps = around_the_globe(
        xr.Dataset({"earlyclim": mean["pr"] * SECONDS_PER_DAY, "CMAP": seen["cmap"], "sftlf": mean["sftlf"]})
    )
    for axes, name in zip(upper.subplots(1, 2), ("earlyclim", "CMAP"), strict=True):
        levels = [0, 0.5, 1, 2, 3, 4, 6, 8, 10]
        filled = axes.contourf(maps["lon"], maps["lat"], maps[name], levels, cmap="YlGnBu", extend="max")
        map_axes(axes, maps, f"Precipitation (mm/day), {name}")
    upper.colorbar(filled, ax=upper.axes)

    panels = lower.subplots(1, 4)
    for fields, style, label in ((mean[list(ERA5_COLUMNS)].mean("lon"), "C3", "earlyclim"), (seen, "k--", "ERA5")):
        curves = {
            "Air at 2 m (°C)": fields["tas"] - MELTING_POINT,
            "Planetary albedo": fields["rsut"] / fields["rsdt"],
            "Outgoing longwave (W/m²)": fields["rlut"],
        }
        for axes, (title, curve) in zip(panels, curves.items(), strict=False):
            axes.plot(curve["lat"], curve, style, label=label)
            latitude_axis(axes, title)
    panels[0].legend()
    for area, label in zip(ice_area(run), ("south", "north"), strict=True):
        panels[3].plot(area["season"], area, label=label)
    panels[3].set(title="Sea ice of the model (10⁶ km²)", xlabel="month", ylim=(0, None))
    panels[3].legend()
    return drawing


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3) or "EARLYCLIM_REFERENCE_DATA" not in os.environ:
        sys.exit(__doc__)
    earth = open_run(sys.argv[1])
    for measure, value in measures(earth).items():
        print(f"{measure:26}{value:.4g}")
    if len(sys.argv) == 3:
        figure(earth).savefig(sys.argv[2])
