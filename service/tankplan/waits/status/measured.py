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
    1: Crowding(0.149, 32),
    2: Crowding(0.048, 20),
    3: Crowding(0.037, 22),
    5: Crowding(0.037, 13),
    7: Crowding(0.018, 13),
    13: Crowding(0.005, 6),
}
AC_CROWDING = {1: Crowding(0.125, 46), 2: Crowding(0.044, 27), 3: Crowding(0.017, 23)}


def crowding(stalls: int, *, is_ac: bool) -> Crowding:
    table = AC_CROWDING if is_ac else DC_CROWDING
    return table[max(least for least in table if least <= max(stalls, 1))]


@lru_cache(maxsize=512)
def measured_wait(stalls: int, *, is_ac: bool) -> FuzzyMinutes:
    wait = fuzzy_wait(crowding(stalls, is_ac=is_ac))
    return with_rare_waits(FuzzyMinutes._make(round(point, 2) for point in wait), stalls, is_ac=is_ac)


def with_rare_waits(wait: FuzzyMinutes, stalls: int, *, is_ac: bool) -> FuzzyMinutes:
    """A mean of under a minute hides a few long waits, which a4′ must not rule out."""
    usual = crowding(stalls, is_ac=is_ac)
    rare = fuzzy_wait(usual._replace(chance=min(wait.a2 / usual.minutes, 1))).outer_4
    return wait._replace(outer_4=max(wait.outer_4, round(rare, 1), _LEAST_OUTER_MINUTES))


def fuzzy_wait(crowded: Crowding) -> FuzzyMinutes:
    """The wait is 0, or with that chance exponential. Its points are those that the estimator uses.

    a2 is the mean, a3 and a4 are the 70% and 95% quantiles, and a4′ is the 98% one.
    """
    chance, minutes = crowded
    mean = chance * minutes

    def exceeded_by(share: float) -> float:
        return min(minutes * math.log(chance / share), MAX_WAIT_MINUTES) if chance > share else 0.0

    return FuzzyMinutes(0, 0, mean, *(max(mean, exceeded_by(share)) for share in (0.3, 0.05, 0.02)))
