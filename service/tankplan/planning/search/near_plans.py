"""Tolerances between plans: when one plan can stand in for another that is a little cheaper or quicker."""

from typing import NamedTuple

import numpy as np

from tankplan.domain.arrays import Floats
from tankplan.planning.drive import Drive
from tankplan.planning.objective import SCORE_PER_HOUR

# In the plan's currency. The share of the cost takes over in one with small units, such as the yen.
_FEW_CENTS, _SHARE_OF_COST = 0.05, 2e-4
# The search may use this much of the few cents and the minute. The rest is for dropping plans that are alike.
_SEARCH_SHARE = 0.6
_GROWTH = 1.1


class Tolerance(NamedTuple):
    """How much dearer and slower than a plan its stand-in may be."""

    cost: float
    wait_score: float

    def times(self, factor: float) -> "Tolerance":
        return Tolerance(factor * self.cost, factor * self.wait_score)


EXACT = Tolerance(0.0, 0.0)


def points_of(drives: list[Drive]) -> Floats:
    """A row with the cost and the wait score of each."""
    return np.array([(drive.cost, drive.wait_score) for drive in drives])


def finest_tolerance(plans: list[Drive]) -> Tolerance:
    """The least that a search aims for, if it cannot find every plan."""
    cost = max(_FEW_CENTS, round(_SHARE_OF_COST * max(plan.cost for plan in plans), 2))
    return Tolerance(cost, SCORE_PER_HOUR / 60).times(_SEARCH_SHARE)


def distinct_plans(plans: list[Drive], proved: Tolerance, kept: Drive, limit: float = np.inf) -> list[Drive]:
    """Few plans that stand in for all of a staircase, with its ends and `kept` among them.

    They are as far apart as the finest tolerance leaves room for, or further if that meets the limit.
    """
    points = points_of(plans)
    step = np.array(proved) * (1 - _SEARCH_SHARE) * SCORE_PER_HOUR / 60 / proved.wait_score
    always = {0, len(plans) - 1, *(place for place, plan in enumerate(plans) if plan is kept)}
    while len(places := always | cover(points, step)) > max(limit, len(always) + 1):
        step *= _GROWTH
    return [plans[place] for place in sorted(places)]


def cover(points: Floats, step: Floats) -> set[int]:
    """The fewest steps of a staircase, with the first, that leave none more than `step` better than them."""
    costs, gains = points[:, 0], -points[:, 1]
    places = [0]
    while (first := gains.searchsorted(gains[places[-1]] + step[1], side="right")) < len(points):
        places.append(int(costs.searchsorted(costs[first] + step[0], side="right")) - 1)
    return set(places)


def tolerance_of(shown: list[Drive], found: list[Drive], proved: Tolerance) -> Tolerance:
    """The tolerance of a selection from plans that were proved complete within `proved`."""
    excess = (points_of(shown)[:, None] - points_of(found)) / proved
    return proved.times(1 + max(float(excess.max(axis=2).min(axis=0).max()), 0.0))
