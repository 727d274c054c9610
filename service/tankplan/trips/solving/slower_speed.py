"""Finds the lower speed at which a trip that is out of range would be in range."""

from bisect import bisect_left
from dataclasses import replace
from functools import cache
from typing import NamedTuple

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
    kmh_with_margin: int | None
    """The highest that also keeps the whole margin, if there is one."""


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

    def highest(margin: float) -> int | None:
        def is_in_range(kmh: int) -> bool:
            problem = replace(at(kmh), margin=margin).problem
            return not attempts.is_spent and attempts.has_plan(problem.relaxed([]))

        if not is_in_range(speeds[-1]):
            return None
        return speeds[bisect_left(speeds, True, hi=len(speeds) - 1, key=is_in_range)]

    if (kmh := highest(failed.margin)) is None:
        return None
    margin = trip.tank.consumption_margin
    more_minutes = at(kmh).candidates.driving_minutes - failed.candidates.driving_minutes
    return SlowerSpeed(kmh, more_minutes, kmh if margin == failed.margin else highest(margin))
