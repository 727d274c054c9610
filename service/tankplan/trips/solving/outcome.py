"""Owns all the retries of a request, and returns its plan or the reason that it has none.

In order: relax the defaults if needed, hold to the `previous` stops, check the road between close stops,
and only if all that leaves no plan, find out why.
"""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from tankplan.planning.diagnosis import DeadlineTooTight
from tankplan.planning.effort import UndecidedError
from tankplan.trips.prepare.candidates import find_candidates
from tankplan.trips.prepare.course import Course
from tankplan.trips.prepare.formulation import Formulation, formulate
from tankplan.trips.prepare.settled_trip import SettledTrip
from tankplan.trips.solving.attempts import Attempts, Solved, Unsolved
from tankplan.trips.solving.first_stop import with_better_first_stop
from tankplan.trips.solving.holding import hold, rate_of
from tankplan.trips.solving.reasons import Refusal, find_reason
from tankplan.trips.solving.relaxation import solve_relaxed
from tankplan.trips.solving.retiming import MAX_RETIMINGS

if TYPE_CHECKING:
    from tankplan.trips.roads.way_check import LegMeter, LongerLeg

_MAX_LEG_CHECKS = 8


@dataclass(frozen=True)
class Outcome:
    """The chosen plan, and how it came to be chosen."""

    chosen: Solved
    best: Solved
    """What the trip gets with no `previous`, which sets the scale of the degrees."""
    value_per_hour: float | None
    """The rate between money and time that chose the plan. None if only time counted."""
    changed: str | None
    attempts: Attempts


def find_outcome(
    trip: SettledTrip, course: Course, attempts: Attempts, meter: "LegMeter | None"
) -> Outcome | Refusal:
    """Raises UndecidedError if the budget ends with neither a plan nor a proof that there is none."""
    result = _plan(attempts, formulate(find_candidates(trip, course)))
    for checks_left in range(_MAX_LEG_CHECKS, -1, -1):
        if meter is None or isinstance(result, Unsolved):
            break
        course = result.chosen.formulation.candidates.course
        may_retry = checks_left > 0 and not attempts.is_spent
        if (leg := meter.longer_leg(course, result.chosen.passings, may_retry)) is None:
            break
        result = _plan_with_longer_leg(attempts, trip, course, leg)
    return _refusal(attempts, result) if isinstance(result, Unsolved) else result


def _plan(attempts: Attempts, asked: Formulation) -> Outcome | Unsolved:
    best, previous = solve_relaxed(attempts, asked), asked.trip.previous
    fresh = with_better_first_stop(attempts, best) if isinstance(best, Solved) else None
    # Held stops may use up a margin that was given, so they can work where no new plan does.
    held, changed = hold(attempts, asked, previous, fresh) if previous else (None, None)
    if (chosen := held or fresh) is None:
        assert isinstance(best, Unsolved)
        return best
    # A plan that holds keeps the rate that chose it.
    rate = previous.value_per_hour if previous and changed is None else rate_of(chosen)
    return Outcome(chosen, fresh or chosen, rate, changed, attempts)


def _plan_with_longer_leg(
    attempts: Attempts, trip: SettledTrip, course: Course, leg: "LongerLeg"
) -> Outcome | Unsolved:
    """Puts the extra way on one of the two detours, as the planner has no term for a pair of stops.

    On the way in to the second stop, it overcharges only plans with the second alone. On the way out of the
    first, only those with the first alone. So one is tried and then the other, and each plan is safe.
    """
    first = _plan(attempts, formulate(find_candidates(trip, leg.added_to(course, "in_km"))))
    if isinstance(first, Outcome) and leg.has_first_alone(first.chosen.passings):
        return first
    second = _plan(attempts, formulate(find_candidates(trip, leg.added_to(course, "out_km"))))
    return second if isinstance(second, Outcome) else first


def _refusal(attempts: Attempts, unsolved: Unsolved) -> Refusal:
    """Finds the reason. Learned waits shift with the plan, so a deadline is raised until it gives one."""
    if not unsolved.is_proved:
        raise UndecidedError
    refusal, candidates = find_reason(attempts, unsolved.formulation), unsolved.formulation.candidates
    for _ in range(MAX_RETIMINGS if candidates.depends_on_time else 0):
        if not isinstance(refusal.cause, DeadlineTooTight) or attempts.is_spent:
            break
        later = _plan(attempts, replace(formulate(candidates), max_trip_minutes=refusal.cause.needs_minutes))
        if isinstance(later, Outcome) or not later.is_proved:
            break
        refusal = find_reason(attempts, later.formulation)
    return refusal
