"""Brings a plan in line with the waits and tariffs at its own times of arrival, which depend on the plan."""

from dataclasses import replace

from tankplan.planning.objective import Choice
from tankplan.planning.replay import minutes_rested_before
from tankplan.trips.prepare.formulation import Formulation
from tankplan.trips.prepare.tariffs import TimedTariff, standing_minutes
from tankplan.trips.solving.attempts import Attempts, Solved, Stops, Unsolved

MAX_RETIMINGS = 6
# A station that the plan passes by is worth another solve if its wait turns out this much shorter.
_TEMPTING_MINUTES = 5
# A change in a session's cost by this share is worth another solve.
_NOTABLE_SHARE = 0.005


def solve_in_time(
    attempts: Attempts, formulation: Formulation, stops: Stops = None, choice: Choice | None = None
) -> Solved | Unsolved:
    """Solves again while the terms at the plan's own times differ from those that it was made for."""
    result = attempts.optimise(formulation, stops, choice)
    candidates = formulation.candidates
    for round_number in range(
        MAX_RETIMINGS if candidates.depends_on_time or candidates.priced_by_clock else 0
    ):
        if isinstance(result, Unsolved) or attempts.is_spent:
            break
        if (retimed := _retimed(result, only_longer=round_number > 0)) is None:
            break
        result = attempts.optimise(retimed, stops, choice)
    return result


def _retimed(solved: Solved, only_longer: bool) -> Formulation | None:
    """The formulation with the terms at the plan's own times, or None if they call for no other solve.

    With `only_longer` no wait gets shorter, and only the stops get the tariff of their new time. That ends a
    see-saw between two plans, on the safe side.
    """
    formulation, stops = solved.formulation, solved.stops
    candidates = formulation.candidates
    charging = dict(zip(stops, solved.solution.chosen.charging_minutes or [0.0] * len(stops), strict=True))
    crisp_minutes = (candidates.detour_minutes + candidates.trip.preferences.stop_minutes).tolist()
    rested = minutes_rested_before(formulation.problem, stops, solved.solution.chosen)
    waits, plugged_in, lost, changed = [], [], 0.0, False
    for index, before in enumerate(formulation.waits):
        now = candidates.wait_at(index, lost + rested[index])
        if only_longer and sum(now[0]) < sum(before[0]):
            now = before
        plugged_in.append(lost + rested[index] + now[0].most_likely)
        if index in charging:
            changed |= now != before
            lost += now[0].most_likely + crisp_minutes[index] + charging[index]
        else:
            changed |= now[0].most_likely < before[0].most_likely - _TEMPTING_MINUTES
        waits.append(now)
    tariffs, pauses = dict(formulation.tariffs), solved.solution.chosen.pauses
    for index in candidates.priced_by_clock:
        if index in charging or not only_longer:
            standing = standing_minutes(pauses, stops.index(index)) if index in charging else 0.0
            old, tariffs[index] = tariffs[index], candidates.tariff_at(index, plugged_in[index])
            changed = changed or _has_moved(old, tariffs[index], standing, is_stop=index in charging)
    return replace(formulation, waits=waits, tariffs=tariffs) if changed else None


def _has_moved(old: TimedTariff, new: TimedTariff, standing: float, *, is_stop: bool) -> bool:
    """Whether a stop's cost has changed, or that of a station which the plan passes by has fallen."""
    before, now = old.sample_costs(standing), new.sample_costs(standing)
    fall = abs(before - now) if is_stop else before - now
    return bool((fall > _NOTABLE_SHARE * before + 1e-9).any())
