"""Planets with settings at random run, and close their budgets."""

import math
import random
import warnings

import numpy as np
import pytest
from front_ends import launch

import earlyclim
from earlyclim import Config, Model

pytestmark = pytest.mark.filterwarnings("ignore")


def random_planet(seed):
    """The air is within the range of the radiation's tables, and no orbit comes near enough to run away in weeks."""
    generator = random.Random(seed)

    def spread(low, high):
        return math.exp(generator.uniform(math.log(low), math.log(high)))

    eccentricity = generator.choice([0, generator.uniform(0, 0.9)])
    settings = {
        "planet.radius_km": spread(1000, 20000),
        "planet.gravity": spread(1, 50),
        "planet.rotation_hours": spread(4, generator.choice([100, 1e6])),
        "planet.obliquity_deg": generator.uniform(0, 90),
        "planet.eccentricity": eccentricity,
        "planet.year_days": spread(2, 1e5),
        "star.flux": spread(100, 1700) * (1 - eccentricity) ** 2,
        "star.temperature_k": generator.choice([0, spread(2300, 10000)]),
        "atmosphere.n2_bar": spread(0.25, 5),
        "atmosphere.co2_bar": spread(1e-6, 3),
        "atmosphere.ch4_bar": generator.choice([0, spread(1e-6, 2e-3)]),
        "atmosphere.ozone": generator.random() < 0.3,
        "atmosphere.co2_condensation": generator.random() < 0.3,
        "surface.land": generator.choice(["none", "earth", "supercontinent", "random", "ice"]),
        "ocean.kind": generator.choice(["slab", "ekman", "full", "none"]),
        "initial.temperature_k": generator.uniform(220, 310),
        "grid.levels": generator.choice([5, 8]),
    }
    has_sea = settings["ocean.kind"] != "none" and settings["surface.land"] != "ice"
    return settings | {"sea_ice.dynamics": has_sea and generator.random() < 0.5}


def planet_in_range(seed):
    """One whose mountains the model warns of is drawn again."""
    config = Config(random_planet(seed))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        Model(config)
    too_steep = any("scale heights" in str(warning.message) for warning in caught)
    return planet_in_range(seed + 1000) if too_steep else config


@pytest.mark.parametrize(
    ("seed", "days"),
    [*((seed, 0.2) for seed in range(4)), *(pytest.param(seed, 20, marks=pytest.mark.validate) for seed in range(200))],
)
def test_a_random_planet_runs(seed, days, tmp_path):
    planet_in_range(seed).replace({"run.days": days, "output.monthly_years": 1}).write(tmp_path / "planet.nml")
    launch(tmp_path / "run", {}, namelist=tmp_path / "planet.nml")
    run = earlyclim.open_run(tmp_path / "run")
    # Single precision rounds temperature at each step, and that is much heat in a very massive atmosphere.
    air_mass = run.annual["ps"][0].item() / run.config["planet.gravity"]
    rounding = 1000 * air_mass * np.spacing(np.float32(250)) / 2 / run.config["run.time_step"]
    assert abs(run.annual["energy_residual"]).max() < max(0.5, rounding)


def test_a_storm_that_empties_a_cell_in_one_step_is_survived(tmp_path):
    launch(tmp_path, {"run.days": 0.4}, namelist=written(83, tmp_path))
    assert abs(earlyclim.open_run(tmp_path).annual["water_residual"]).max() < 1e-8


def test_mountains_too_high_for_the_air_are_named_before_and_after_they_end_a_run(tmp_path):
    done = launch(tmp_path, {"run.days": 3}, status=3, namelist=written(86, tmp_path))
    assert done.stderr.count("scale heights") == 2


def written(seed, folder):
    Config(random_planet(seed)).write(folder / "planet.nml")
    return folder / "planet.nml"
