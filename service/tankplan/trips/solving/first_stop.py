"""Lets a vehicle that is down to its reserve pass a poor station for a much better one just beyond."""

from dataclasses import replace

import numpy as np

from tankplan.planning.clock import is_open
from tankplan.planning.objective import SCORE_PER_HOUR
from tankplan.planning.tolerances import FUEL_NOISE
from tankplan.trips.prepare.stop_option import MILD_DOUBT_MINUTES, Rank, StopOption
from tankplan.trips.solving.attempts import Attempts, Solved
from tankplan.trips.solving.retiming import solve_in_time

# A first stop this near shows that the vehicle is down to its reserve, and a better one may be this much on.
_NEAR_KM = 10


def with_better_first_stop(attempts: Attempts, solved: Solved) -> Solved:
    """The plan past the poor station, if that has fewer doubts or saves a quarter of an hour."""
    passed = _options_to_pass(solved) if solved.stops and solved.formulation.trip.rules.ranks_doubts else None
    if not passed or attempts.is_spent:
        return solved
    rival = solve_in_time(attempts, replace(solved.formulation, passed=passed))
    if not isinstance(rival, Solved):
        return solved
    saved = (solved.solution.chosen.wait_score - rival.solution.chosen.wait_score) * 60 / SCORE_PER_HOUR
    ours, theirs = solved.last_resorts(Rank.ROOM), rival.last_resorts(Rank.ROOM)
    return rival if theirs < ours or (theirs == ours and saved > MILD_DOUBT_MINUTES) else solved


def _options_to_pass(solved: Solved) -> frozenset[int] | None:
    """The options before the nearest better one, which must leave half of what the first stop would."""
    formulation, first = solved.formulation, solved.stops[0]
    candidates, problem = formulation.candidates, formulation.problem
    km = candidates.km + candidates.detour_km[0] - candidates.course.start_km
    may_dip = formulation.trip.reserve_may_shrink and km[first] <= _NEAR_KM
    if problem.backup or not (may_dip or solved.solution.network.reserve_used):
        return None
    left = problem.level - problem.options.burn_to_turning - problem.options.burn_in
    in_reach = (left < problem.reserve) & (left >= min(problem.reserve, left[first]) / 2)
    in_reach[list(problem.rules.avoid | problem.rules.excluded_by_brand)] = False
    better = [
        left[index]
        for index in np.flatnonzero(in_reach & (km <= km[first] + _NEAR_KM)).tolist()
        if _is_much_better(candidates.options[index], candidates.options[first])
        and is_open(problem.options.windows.get(index), 0, 0)
    ]
    nearer = np.flatnonzero(left > max(better, default=np.inf) + FUEL_NOISE)
    return frozenset(nearer.tolist()) - problem.rules.avoid


def _is_much_better(one: StopOption, other: StopOption) -> bool:
    if max(one.rank, other.rank) >= Rank.FUEL:
        return one.rank < other.rank
    return one.power is not None and other.power is not None and one.power.kw >= 2 * other.power.kw
