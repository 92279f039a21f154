"""Print the measures that Kienert et al. (2013) report, for runs of early_archean_statistical.

Usage: python tools/compare_kienert.py RUN...
"""

import sys

from earlyclim import Run, open_run
from earlyclim.diagnostics import cloud_radiative_effect, global_mean, heat_transport, ocean_circulation, overturning
from earlyclim.studies.measures import contour_ice_edge


def measures(run: Run) -> dict[str, float]:
    mean, ocean = run.last_orbit(), ocean_circulation(run)
    area, transport = mean["areacella"], abs(heat_transport(mean))
    values = {
        "CO2 (bar)": run.config["atmosphere.co2_bar"],
        "air (K)": global_mean(mean["tas"], area),
        "planetary albedo": global_mean(mean["rsut"], area) / global_mean(mean["rsdt"], area),
        "surface albedo": global_mean(mean["rsus"], area) / global_mean(mean["rsds"], area),
        "ice edge (degrees)": contour_ice_edge(mean["siconc"].mean("lon").values, mean["lat"].values),
        "removing clouds (W/m2)": -global_mean(cloud_radiative_effect(mean)["net"], area),
        "Hadley cell (1e9 kg/s)": abs(overturning(mean, run.config)).sel(lat=slice(-23, 23)).max() / 1e9,
        "tropical ocean cell (Sv)": abs(ocean["overturning"])
        .sel(lat_edge=slice(-23, 23), depth_edge=slice(0, 600))
        .max(),
        "surface current (m/s)": abs(ocean["u"].mean("lon")).max(),
        "total transport (PW)": transport["total"].max(),
        "its latitude": abs(transport["total"].idxmax()),
        "ocean transport (PW)": abs(ocean["heat_transport"]).max(),
        "accelerated orbits": run.summary.get("accelerated_years", 0),
        "orbits": run.summary["years"],
        "imbalance (W/m2)": run.summary.get("plain_imbalance_w_m2", run.summary["toa_imbalance_w_m2"]),
    }
    return {name: float(value) for name, value in values.items()}


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    columns = [measures(open_run(folder)) for folder in sys.argv[1:]]
    for measure in columns[0]:
        print(f"{measure:26}" + "".join(f"{column[measure]:10.4g}" for column in columns))
