"""The search for a climate threshold: the value of one setting at which the climate passes from warm to cold.

The values that may be tried form a ladder, and `bracket` finds the two neighbouring rungs between which the climate
changes. `is_as_cold_as` orders the climate regimes, and `raise_co2` picks the run that decides a frozen world's fate.

Nothing here runs the model. `find_threshold` supplies new runs, and `studies.plans` the records of a study's runs.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

REGIMES = ("co2_collapse", "snowball", "water_belt", "partial_ice", "ice_free", "deglaciated")  # coldest first
# The regimes of other kinds of planet, and those that they rank with.
OTHER_REGIMES = {"frozen_land": "snowball", "eyeball": "water_belt", "open_poles": "water_belt"}

Climate = dict[str, Any]  # what a run reports, with its "regime"


def bracket(count: int, first: int, is_cold: Callable[[int], bool], stride: int = 1) -> tuple[int, int]:
    """The last warm rung and the first cold one of `count` rungs; -1 if none is warm, and `count` if none is cold.

    It goes out from rung `first` in doubling strides until it has seen both sides, and then bisects. No rung is tried
    twice.
    """
    warm, cold, rung = -1, count, first
    while cold - warm > 1:
        warm, cold = (warm, rung) if is_cold(rung) else (rung, cold)
        if warm < 0:
            rung = max(cold - stride, 0)
        elif cold == count:
            rung = min(warm + stride, count - 1)
        else:
            rung = (warm + cold) // 2
        stride *= 2
    return warm, cold


def warmth(regime: str) -> int:
    """A regime's rank, from the coldest."""
    return REGIMES.index(OTHER_REGIMES.get(regime, regime))


def is_as_cold_as(regime: str, border: str) -> bool:
    """Whether a regime is the border or a colder one."""
    return warmth(regime) <= warmth(border)


def raise_co2(amounts: Sequence[float], climate_at: Callable[[float], Climate]) -> Climate:
    """Of a frozen world at these amounts of CO2 [bar], the first run whose CO2 collapses, or else the last one tried.

    This asks whether outgassed CO2 freezes out before it thaws the planet (Turbet et al. 2017). More CO2 never undoes
    a thaw, so amounts above one are skipped, and they may be given in any order.
    """
    thaws_at = math.inf
    for co2 in amounts:
        if co2 < thaws_at:
            climate = climate_at(co2)
            if climate["regime"] == "co2_collapse":
                break
            if climate["regime"] == "deglaciated":
                thaws_at = co2
    return climate
