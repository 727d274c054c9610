"""The next departure that has a plan, for a trip that shut stations stand in the way of."""

import math
from bisect import bisect_left
from dataclasses import replace
from datetime import datetime

from tankplan.planning.opening import without_long_waits_for_opening
from tankplan.planning.problem import PlanningProblem
from tankplan.trips.prepare.formulation import Formulation, formulate
from tankplan.trips.solving.attempts import Attempts

_DAY_MINUTES = 1440
# Besides the times at which a station in the gap opens, departures this far apart are tried.
_STEP_MINUTES = 20


def next_departure(attempts: Attempts, failed: Formulation, shut: list[int]) -> datetime | None:
    """The first whole minute within a day that has a plan, or None. `shut` would bridge the gap."""
    candidates = failed.candidates
    to_whole_minute = -candidates.trip.departure.timestamp() / 60 % 1
    openings = {opens for index in shut for opens, _ in candidates.windows[index]}
    tried = {math.ceil(opens - to_whole_minute) for opens in openings}
    tried.update(range(_STEP_MINUTES, _DAY_MINUTES + 1, _STEP_MINUTES))

    def may_work(minutes: int) -> bool:
        problem = _delayed(failed, minutes + to_whole_minute, shut)
        return problem is not None and not attempts.is_spent and attempts.has_plan(problem)

    too_early = -1
    for minutes in sorted(minutes for minutes in tried if 0 <= minutes <= _DAY_MINUTES - to_whole_minute):
        if may_work(minutes):
            # The time lost at earlier stops may allow a start before the station's own opening suggests.
            between = range(too_early + 1, minutes)
            earliest = between.start + bisect_left(between, True, key=may_work)
            for delay in dict.fromkeys((earliest, minutes)):
                if attempts.has_plan(_later(failed, delay + to_whole_minute)):
                    return candidates.time_after(delay + to_whole_minute).replace(microsecond=0)
        too_early = minutes
    return None


def _deadline(failed: Formulation, delay: float) -> float | None:
    if failed.max_trip_minutes is None or failed.trip.schedule.arrive_by is None:
        return failed.max_trip_minutes
    return failed.max_trip_minutes - delay


def _delayed(failed: Formulation, delay: float, shut: list[int]) -> PlanningProblem | None:
    """A quick stand-in for the later trip, with its windows moved. None if the gap's stations stay shut."""
    windows = {
        index: tuple((max(opens - delay, 0.0), closes - delay) for opens, closes in spans if closes > delay)
        for index, spans in failed.candidates.windows.items()
    }
    stations = replace(failed.problem.options, windows=windows)
    problem = replace(failed.problem, options=stations, max_trip_minutes=_deadline(failed, delay))
    problem = without_long_waits_for_opening(problem)
    return problem if any(problem.options.windows[index] for index in shut) else None


def _later(failed: Formulation, delay: float) -> PlanningProblem:
    """The later trip itself, with the waits and the hours of its own time."""
    departure = failed.candidates.time_after(delay).replace(microsecond=0)
    trip = replace(failed.trip, departure=departure, max_trip_minutes=_deadline(failed, delay))
    later = formulate(replace(failed.candidates, trip=trip))
    return replace(
        later, margin=failed.margin, min_purchase=failed.min_purchase, allows_short_charges=True
    ).problem
