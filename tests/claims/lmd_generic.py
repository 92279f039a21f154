"""The sets of Charnay et al. (2013) and Turbet et al. (2017), and the options that they bring."""

import numpy as np
import pytest

from .global_models import EKMAN, HUMID
from .registry import average, claim, whole_run, zonal

LE_TREUT = HUMID | {"clouds.scheme": "le_treut_li"}


@claim("run.physics", "charnay2013", given={"run.days": 1})
def charnays_model_has_no_convective_rain_and_a_two_layer_ocean(changed, control):
    assert average(changed, "prc") == 0 < average(control, "prc")
    assert "tos_lower" in set(changed) - set(control)


@claim("run.physics", "turbet2017")
def turbets_world_is_frozen_and_its_co2_may_condense(changed, control):
    assert (changed["sftlf"] == 100).all()
    assert "co2ice" in set(changed) - set(control)


@claim("grid.spacing", "geometric", given={"grid.levels": 20})
def geometric_levels_reach_nearer_the_ground(changed, control):
    assert 1 - changed["lev"][-1] < (1 - control["lev"][-1]) / 5


@claim("convection.scheme", "manabe_wetherald", given=HUMID)
def adjustment_leaves_its_rain_to_the_cloud_scheme(changed, control):
    assert average(changed, "prc") == 0 < average(control, "prc")
    assert average(changed, "pr") > average(control, "pr") - average(control, "prc")


@claim("convection.dry_mixes_wind", True, given=HUMID | {"ocean.kind": "none", "surface.thermal_inertia": 200})
def mixing_brings_momentum_down_to_hot_ground(changed, control):
    assert abs(changed["tauu"]).mean() > 1.01 * abs(control["tauu"]).mean()


@claim("clouds.freezing_heat", False, given=LE_TREUT | {"convection.scheme": "manabe_wetherald", "run.days": 1})
def snow_that_forms_aloft_lands_as_rain_in_any_air_above_freezing(changed, control):
    assert changed["prsn"].where(changed["tas"] > 277).max() == 0
    assert average(changed, "ta")[4] < average(control, "ta")[4]


@claim("clouds.rain_saturates", True, given=LE_TREUT)
def more_evaporation_of_rain_leaves_moister_air(changed, control):
    assert average(changed, "prw") > average(control, "prw") + 0.005


@claim("clouds.cover_before_rain", True, given=LE_TREUT)
def the_cover_before_rain_is_wider(changed, control):
    assert average(changed, "clt") > average(control, "clt") + 1


@claim("clouds.area_fit", False, given=LE_TREUT)
def cloud_that_shades_only_its_volume_covers_less(changed, control):
    assert average(changed, "clt") < average(control, "clt") - 3


@claim("clouds.overlap", "thickest", given=HUMID)
def one_layers_cover_is_less_than_that_of_all(changed, control):
    assert average(changed, "clt") < average(control, "clt") - 5
    assert (changed["clt"] >= np.maximum(changed["cll"], changed["clh"]) - 1e-3).all()


@claim("ocean.stress_under_ice", True, given=EKMAN | {"initial.temperature_k": 265})
def the_wind_moves_heat_under_the_ice_too(changed, control):
    gain = abs(changed["ocean_convergence"] - control["ocean_convergence"])
    assert gain.where(changed["siconc"] > 50).max() > 0.1
    assert zonal(gain.to_dataset(name="gain"), "gain", 0) == pytest.approx(0, abs=0.05)


FREEZING = {"surface.land": "ice", "atmosphere.co2_condensation": True, "atmosphere.co2_bar": 1}
FREEZING |= {"star.distance_au": 2.5, "initial.temperature_k": 185, "planet.year_days": 2}


@claim("run.until_caps_rest", False, given=FREEZING | {"run.until_settled": True, "run.years": 8}, run=whole_run)
def a_collapse_is_known_before_its_caps_are_whole(changed, control):
    assert changed["regime"] == control["regime"] == "co2_collapse"
    assert changed["years"] == 2 < 4 <= control["years"] < 8
