"""What a car meets at a charging site of which only the number of stalls is known.

Measured on France's national feed, from 08:00 to 20:00 on 14 to 19 August 2026. `scripts/benchmark waits`
prints these figures. The cars in the queue are unseen, so every wait is a lower bound.
"""

import math
from functools import lru_cache
from typing import NamedTuple

from tankplan.domain.fuzzy import FuzzyMinutes

MAX_WAIT_MINUTES = 60
"""A longer wait counts as this: nobody would stay."""
USUAL_STALLS = 2
"""Assumed where the data gives no count. It is the most common number at a fast site."""

_LEAST_OUTER_MINUTES = 2


class Crowding(NamedTuple):
    """How often every working stall is taken, and how long it then takes on average for one to come free."""

    chance: float
    minutes: float


# By the least number of stalls.
DC_CROWDING = {
    1: Crowding(0.16, 32),
    2: Crowding(0.050, 20),
    3: Crowding(0.038, 22),
    5: Crowding(0.037, 13),
    7: Crowding(0.019, 14),
    13: Crowding(0.005, 6),
}
AC_CROWDING = {1: Crowding(0.14, 48), 2: Crowding(0.026, 35), 3: Crowding(0.012, 28)}


def crowding(stalls: int, *, is_ac: bool) -> Crowding:
    table = AC_CROWDING if is_ac else DC_CROWDING
    return table[max(least for least in table if least <= max(stalls, 1))]


@lru_cache(maxsize=512)
def measured_wait(stalls: int, *, is_ac: bool) -> FuzzyMinutes:
    wait = fuzzy_wait(crowding(stalls, is_ac=is_ac))
    wait = wait._replace(outer_4=max(wait.outer_4, _LEAST_OUTER_MINUTES))
    return FuzzyMinutes._make(round(point, 2) for point in wait)


def fuzzy_wait(crowded: Crowding) -> FuzzyMinutes:
    """The wait is 0, or with that chance exponential. Its points are those that the estimator uses.

    a2 is the mean, a3 and a4 are the 70% and 95% quantiles, and a4′ is the 99% one.
    """
    chance, minutes = crowded
    mean = chance * minutes

    def exceeded_by(share: float) -> float:
        return min(minutes * math.log(chance / share), MAX_WAIT_MINUTES) if chance > share else 0.0

    return FuzzyMinutes(0, 0, mean, *(max(mean, exceeded_by(share)) for share in (0.3, 0.05, 0.01)))
