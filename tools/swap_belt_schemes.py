"""Print what each scheme of Charnay's physics does to the sky over a prescribed water belt, as Markdown.

The belt is the coldest of Charnay et al. (2013, paragraph 66). Each scheme is taken out of their physics, and put into
the default one. That takes about five minutes on one core. No file is kept.
"""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import xarray as xr

from earlyclim import Config, Model
from earlyclim.diagnostics import global_mean
from earlyclim.studies.report import Table, markdown

EQUATOR_C, FREEZING_C, ICE_EDGE_DEG = 6.0, -1.8, 25.0
SPIN_UP_ORBITS = 0.25
MEAN_ORBITS = 0.5  # the two hemispheres supply the other seasons
PLANET = {
    "star.flux": 1081.9,
    "atmosphere.n2_bar": 0.9991,
    "atmosphere.ch4_bar": 0,
    "initial.temperature_k": 250,
    "run.time_step": 5400,
    "ocean.kind": "prescribed",
    "ocean.ice_thickness": 50,  # so that the sea below does not heat the air
}
SCHEMES = {
    "convection": ["convection.scheme", "convection.dry_mixes_wind"],
    "layer cloud": [
        "clouds.scheme",
        "clouds.rain_efficiency",
        "clouds.freezing_heat",
        "clouds.rain_saturates",
        "clouds.humidity_spread",
        "clouds.surface_humidity_spread",
        "clouds.area_fit",
        "clouds.ice_path_factor",
    ],
    "overlap": ["clouds.overlap"],
    "surface exchange": [
        "surface.neutral_exchange",
        "surface.gustiness",
        "surface.ocean_roughness",
        "surface.ice_roughness",
    ],
    "levels": ["grid.levels", "grid.spacing"],
}


def write_belt(path: Path) -> None:
    latitude, longitude = np.arange(-89.5, 90), np.arange(0, 360, 30)
    share = np.broadcast_to((latitude[:, None] / ICE_EDGE_DEG) ** 2, (latitude.size, longitude.size))
    sst = EQUATOR_C + (FREEZING_C - EQUATOR_C) * np.minimum(share, 1)
    fields = {
        "tos": (("lat", "lon"), sst, {"units": "degC"}),
        "siconc": (("lat", "lon"), 100.0 * (share > 1), {"units": "%"}),
    }
    xr.Dataset(fields, {"lat": latitude, "lon": longitude}).to_netcdf(path)


def sky(config: Config) -> list[str]:
    model = Model(config)
    model.advance(years=SPIN_UP_ORBITS)
    model.advance(years=MEAN_ORBITS)
    mean = model.means
    globe = mean["areacella"]
    belt = globe * (mean["siconc"] == 0)
    return [
        f"{global_mean(mean['rsut'], belt) / global_mean(mean['rsdt'], belt):.2f}",
        f"{global_mean(mean['rsdt'] - mean['rsut'] - mean['rlut'], globe):+.1f}",
        f"{global_mean(mean['ts'], globe):.0f}",
    ]


def swaps(base: Config, other: Config, whose: str) -> Table:
    return [
        [f"with the {whose} {scheme}", *sky(base.replace({key: other[key] for key in keys}))]
        for scheme, keys in SCHEMES.items()
    ]


def main() -> None:
    with TemporaryDirectory() as folder:
        write_belt(belt := Path(folder) / "belt.nc")
        sea = {"ocean.sst_file": str(belt), "ocean.ice_file": str(belt)}
        default = Config.read("archean_3.8ga_a").replace(PLANET | sea)
        paper = default.replace({"run.physics": "charnay2013"})
        table = [
            ["Physics", "Albedo over open water", "Global TOA imbalance (W/m²)", "Surface (K)"],
            ["**The paper's**", *sky(paper)],
            *swaps(paper, default, "default"),
            ["**Default**", *sky(default)],
            *swaps(default, paper, "paper's"),
        ]
    print(markdown(table), end="")


if __name__ == "__main__":
    main()
