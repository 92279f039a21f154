"""Print the tables of docs/column.md: each result of Edkins (2016) beside ours, and experiments on the gaps."""

import warnings
from collections.abc import Callable
from functools import cache

import xarray as xr

from earlyclim import Config, column

EARTH, SNOWBALL, LOOP = (Config.read(f"column_{name}") for name in ("earth", "snowball", "hysteresis"))
OWN_ALBEDO = EARTH.replace({"column.albedo": "surface"})
DEEP = SNOWBALL.replace(
    {"atmosphere.co2_bar": 0.4, "column.albedo": "surface", "column.surface_albedo": 0.66, "column.convection": "moist"}
)
EFFECTS, THRESHOLD = {"column.task": "effects"}, {"column.task": "threshold"}
CO2_OVER_AIR = 44.01 / 28.857  # molar masses

Reading = Callable[[xr.Dataset], str]


def show(*names: str, decimals: int = 1) -> Reading:
    return lambda result: ", ".join(f"{value:.{decimals}f}" for name in names for value in result[name].values.flat)


def drop_to_cloudsurface(result: xr.Dataset) -> str:
    return f"{result['ts'] - result['ts_cloudsurface']:.1f}"


def at_fraction(fraction: float) -> Config:
    return LOOP.replace({"column.task": "equilibria", "atmosphere.co2_bar": CO2_OVER_AIR * fraction / (1 - fraction)})


ROWS: list[tuple[str, str, Config, Reading]] = [
    (
        "Today, with the thesis's albedo: surface, tropopause (K)",
        "288, 220",
        EARTH,
        show("ts", "tropopause_temperature"),
    ),
    ("Today, albedo from the clouds: surface (K)", "288", OWN_ALBEDO, show("ts")),
    ("and that albedo", "0.29", OWN_ALBEDO, show("planetary_albedo", decimals=3)),
    ("Snowball: CO2 for 263 K (bar)", "0.25", SNOWBALL.replace(THRESHOLD), show("co2_bar", decimals=2)),
    ("At 0.25 bar: surface (K)", "263", SNOWBALL, show("ts")),
    ("with the surface held at 1 bar (K)", "246.9", SNOWBALL.replace(EFFECTS), show("ts_held")),
    ("warming by broadening (K)", "2.7", SNOWBALL.replace(EFFECTS), show("warming_broadening")),
    ("by deepening (K)", "13.4", SNOWBALL.replace(EFFECTS), show("warming_deepening")),
    ("by cp and R (K)", "2.2", SNOWBALL.replace(EFFECTS), show("warming_composition")),
    ("surface less cloudsurface (K)", "16.1", SNOWBALL.replace(EFFECTS), drop_to_cloudsurface),
    ("At 0.4 bar: surface, cloudsurface (K)", "263, 237", DEEP.replace(EFFECTS), show("ts", "ts_cloudsurface")),
    (
        "the same, with the planetary albedo of 0.62 that the thesis's fluxes imply",
        "263, 237",
        DEEP.replace(EFFECTS | {"column.albedo": "planetary"}),
        show("ts", "ts_cloudsurface"),
    ),
    ("At 0.4 bar: outgoing and absorbed (W/m²)", "121.5, 121.5", DEEP.replace(EFFECTS), show("rlut", "rlut")),
    *(
        (f"the same, {name.replace('_', ' ')}", theirs, DEEP.replace(EFFECTS), show(f"rlut_{name}", f"absorbed_{name}"))
        for name, theirs in (
            ("cloudsurface", "109.7, 109.7"),
            ("inert_gas", "126.4, 109.7"),
            ("fixed_molecules", "105.0, 109.7"),
        )
    ),
    ("Equilibria at mole fraction 0.0004 (K)", "233", at_fraction(0.0004), show("ts")),
    ("at 0.01", "236, 272, 297", at_fraction(0.01), show("ts")),
    ("at 0.168", "262.9, 350", at_fraction(0.168), show("ts")),
    ("Deglaciation (bar)", "0.3", LOOP, show("deglaciation_co2_bar", decimals=2)),
    ("Glaciation (mole fraction)", "0.0004", LOOP, show("glaciation_co2_fraction", decimals=5)),
    ("Length of the snowball (Myr)", "12", LOOP, show("snowball_duration")),
]

EXPERIMENTS: list[tuple[str, Config, Reading]] = [
    (
        "Today, thick decks of optical depth 7: albedo",
        OWN_ALBEDO.replace({"column.cloud_optical_depth": [1, 7, 7]}),
        show("planetary_albedo", decimals=3),
    ),
    (
        "Today, each fraction times the total cover: albedo",
        OWN_ALBEDO.replace({"column.cloud_fraction": [0.517 * fraction for fraction in (0.228, 0.090, 0.313)]}),
        show("planetary_albedo", decimals=3),
    ),
    (
        "Outgoing longwave at 263 K and 0.25 bar (W/m²; the thesis has 121.6)",
        SNOWBALL.replace({"column.surface_temperature_k": 263}),
        show("rlut"),
    ),
    (
        "CO2 for 263 K with three times the CO2 continuum (bar)",
        SNOWBALL.replace(THRESHOLD | {"radiation.co2_continuum_scale": 3}),
        show("co2_bar", decimals=2),
    ),
    (
        "CO2 for 263 K if no sunlight heats the air (bar)",
        SNOWBALL.replace(THRESHOLD | {"column.shortwave": "none"}),
        show("co2_bar", decimals=2),
    ),
    (
        "Equilibria at mole fraction 0.0004 if no sunlight heats the air (K)",
        at_fraction(0.0004).replace({"column.shortwave": "none"}),
        show("ts"),
    ),
    (
        "Equilibria at mole fraction 0.168 on the dry adiabat (K)",
        at_fraction(0.168).replace({"column.convection": "dry"}),
        show("ts"),
    ),
    (
        "Surface at 0.25 bar with the mixture's cp and the R of air (K)",
        SNOWBALL.replace({"column.composition": "heat_capacity"}),
        show("ts"),
    ),
]


@cache
def solved(config: Config) -> xr.Dataset:
    return column.solve(config)


def main() -> None:
    warnings.simplefilter("ignore")
    print("| Case | Thesis | Ours, Lacis-Hansen | Ours, table |\n|---|---|---|---|")
    for name, theirs, config, read in ROWS:
        ours = [read(solved(config.replace({"column.shortwave": scheme}))) for scheme in ("lacis_hansen", "table")]
        print(f"| {name} | {theirs} | {' | '.join(ours)} |")
    print("\n| Experiment | Result |\n|---|---|")
    for name, config, read in EXPERIMENTS:
        print(f"| {name} | {read(solved(config))} |")


if __name__ == "__main__":
    main()
