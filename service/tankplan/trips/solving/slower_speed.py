"""Finds the lower speed at which a trip that is out of range would be in range."""

from bisect import bisect_left
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

from tankplan.planning.build import build_network
from tankplan.trips.prepare.candidates import find_candidates
from tankplan.trips.prepare.consumption import consumption_on
from tankplan.trips.prepare.formulation import Formulation, formulate
from tankplan.trips.prepare.pace import pace_of
from tankplan.trips.solving.attempts import Attempts

# Below the last, a vehicle saves no more fuel.
_SPEEDS_KMH = range(200, 55, -5)


class SlowerSpeed(NamedTuple):
    """The highest `max_speed_kmh` that is in range."""

    kmh: int
    more_minutes: float
    is_safe: bool
    """It keeps the whole margin and the reserve. If not, no speed does."""


def slower_speed(attempts: Attempts, failed: Formulation) -> SlowerSpeed | None:
    """It asks only whether the fuel lasts. A deadline or a preference may still stand in the way."""
    trip, course = failed.trip, failed.candidates.course
    speeds = [kmh for kmh in _SPEEDS_KMH if kmh < course.pace.max_kmh]
    if not (trip.tank.follows_speed and speeds):
        return None

    @cache
    def at(kmh: int) -> Formulation:
        slow = replace(trip, tank=replace(trip.tank, max_speed_kmh=kmh))
        pace = pace_of(slow, course.steps)
        consumption = consumption_on(slow, course.steps, pace, course.weather, course.start_km)
        return formulate(find_candidates(slow, replace(course, pace=pace, consumption=consumption)))

    def is_in_range(kmh: int, is_safe: bool) -> bool:
        problem = replace(at(kmh), margin=trip.tank.consumption_margin if is_safe else failed.margin).problem
        problem = problem.relaxed([])
        if attempts.is_spent or not attempts.has_plan(problem):
            return False
        return not (is_safe and build_network(problem).reserve_used)

    if not is_in_range(speeds[-1], is_safe=False):
        return None
    is_safe = is_in_range(speeds[-1], is_safe=True)
    kmh = speeds[bisect_left(speeds, True, hi=len(speeds) - 1, key=partial(is_in_range, is_safe=is_safe))]
    return SlowerSpeed(kmh, at(kmh).candidates.driving_minutes - failed.candidates.driving_minutes, is_safe)
