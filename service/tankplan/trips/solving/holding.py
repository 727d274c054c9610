"""Holds a new plan to the stops of the `previous` one, unless they fail or another is clearly better."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from tankplan.domain.learning import HIGH_FACTOR
from tankplan.domain.words import number
from tankplan.planning.clock import is_open
from tankplan.planning.objective import SCORE_PER_HOUR
from tankplan.planning.tolerances import TOLERANCE
from tankplan.schemas.previous import Previous, PreviousStop
from tankplan.trips.prepare.course import OnTheWay
from tankplan.trips.prepare.formulation import Formulation
from tankplan.trips.prepare.rests import PUBLISHED_KM
from tankplan.trips.solving.attempts import Attempts, Solved
from tankplan.trips.solving.relaxation import solve_relaxed
from tankplan.trips.solving.retiming import solve_in_time

WORTH_CHANGING_MINUTES = 5
_MAX_RATE = 1e9
_MAX_HELD_STOPS = 200
_MAX_NAMED = 3


class _Held(NamedTuple):
    """A stop of the previous plan that lies ahead."""

    station_id: str
    options: list[int]
    """Its outlets at that pass. Empty if it is no longer a candidate."""
    is_here: bool
    """The vehicle stands at it, and may have filled up already."""


def rate_of(solved: Solved) -> float | None:
    """What an hour at stops is worth to the method that chose this plan. None if money is worth nothing."""
    formulation, solution = solved
    choice = formulation.choice
    if choice.method == "value_of_time":
        return choice.value_per_hour
    if choice.wait_weight == 1:
        return None
    if (rate := choice.implied_rate(solution.ideal)) is None:
        # One plan is best in both, so the scale sets no rate. The fuel for an hour's driving stands in.
        bought, hours = sum(solution.chosen.amounts), formulation.candidates.driving_minutes / 60
        price = solution.chosen.cost / bought if bought else formulation.candidates.offers.prices.usual
        per_hour = price * max(formulation.burn.whole, 0) / hours if hours else 0.0
        rate = per_hour * choice.wait_weight / (1 - choice.wait_weight)
    return min(choice.in_band(rate), _MAX_RATE)


def hold(
    attempts: Attempts, asked: Formulation, previous: Previous, best: Solved | None
) -> tuple[Solved | None, str | None]:
    """The plan to give, and why the previous stops were given up, if they were."""
    stops = list(_ahead(asked, previous))
    if len(stops) > _MAX_HELD_STOPS and not (best and _stops_at(best, stops)):
        return best, f"No more than {_MAX_HELD_STOPS} previous stops can be held."
    choices = _choices(asked, stops)
    if best and any(_stops_at(best, choice) for choice in choices):
        return best, None
    feasible = [held for choice in choices if (held := _with_most_margin(attempts, asked, choice))]
    if not feasible:
        return best, _why_they_fail(attempts, asked, choices[-1], best) if best else None
    held = max(feasible, key=lambda each: each.formulation.margin)
    if best is None:
        return held, None
    if held.last_resorts() > best.last_resorts():
        return (
            best,
            f"The stop at {', '.join(_doubted(held))} is now a last resort, and the trip can do without it.",
        )
    rate = previous.value_per_hour
    for rival in _rivals(attempts, best, rate):
        if (
            _gain_in_minutes(held, rival, rate)
            > WORTH_CHANGING_MINUTES + _sunk_minutes(held, rival) + TOLERANCE
        ):
            return rival, _advantage(held, rival)
    return held, None


def _choices(asked: Formulation, stops: list[_Held]) -> list[list[_Held]]:
    """The sets of stops that count as holding. One where the vehicle stands is over once it has bought."""
    others, has_bought = (
        [stop for stop in stops if not stop.is_here],
        asked.candidates.course.on_the_way.has_bought,
    )
    if len(others) == len(stops) or has_bought is False:
        return [stops]
    return [others, stops] if has_bought is None or all(stop.options for stop in stops) else [others]


def _sunk_minutes(held: Solved, rival: Solved) -> float:
    """What leaving the stop at which the vehicle stands would not save: parking, and the way back."""
    candidates = held.formulation.candidates
    here = candidates.course.on_the_way.stands_at
    if here is None or here not in held.passings[:1] or here in rival.passings[:1]:
        return 0.0
    return candidates.detour_minutes.item(held.stops[0]) + candidates.trip.preferences.stop_minutes


def _ahead(asked: Formulation, previous: Previous) -> Iterator[_Held]:
    """The previous stops still to come, on the old path with a `start_km` or on a new one to the same end."""
    course, options = asked.candidates.course, asked.candidates.options
    shift = float(course.km[-1]) - previous.distance_km
    is_same_path = abs(shift) <= PUBLISHED_KM
    passes: dict[str, list[float]] = {}
    for passing in (*course.passings, *(passing for passing, _ in course.left_out)):
        passes.setdefault(passing.offer.station_id, []).append(passing.km)
    indexes: dict[tuple[str, float], list[int]] = {}
    for index, option in enumerate(options):
        indexes.setdefault((option.station_id, option.passing.km), []).append(index)

    def place(stop: PreviousStop) -> float:
        km = stop.km if is_same_path else stop.km + shift
        return min(passes.get(stop.station_id, [km]), key=lambda own: abs(own - km))

    for km, station_id in sorted((place(stop), stop.station_id) for stop in previous.stops):
        # On a new path, a station at its very start that is not listed has been left behind.
        is_listed = station_id in passes
        if km >= course.start_km + (-PUBLISHED_KM if is_listed else PUBLISHED_KM):
            is_here = km <= course.start_km + PUBLISHED_KM
            yield _Held(station_id, indexes.get((station_id, km), []), is_here)


def _stops_at(solved: Solved, stops: list[_Held]) -> bool:
    own = solved.stops
    return len(own) == len(stops) and all(
        index in stop.options for index, stop in zip(own, stops, strict=True)
    )


def _with_most_margin(attempts: Attempts, asked: Formulation, stops: list[_Held]) -> Solved | None:
    """The best amounts for these stops, with as much of the margin as fits."""
    groups = [stop.options for stop in stops]
    result = solve_relaxed(attempts, asked, groups) if all(groups) else None
    return result if isinstance(result, Solved) else None


def _doubted(solved: Solved) -> list[str]:
    options = solved.formulation.candidates.options
    return [options[index].station_id for index in solved.stops if options[index].doubts]


def _rivals(attempts: Attempts, best: Solved, rate: float | None) -> Iterator[Solved]:
    """The method's own plan and, since its scale has moved, the best one at the previous rate."""
    yield best
    choice, ideal = best.formulation.choice, best.solution.ideal
    # The other methods may choose a plan that is best at no rate, and would lose it with nothing new known.
    if choice.method == "ferdowsi" and rate is not None and not ideal.cost.is_flat and not attempts.is_spent:
        at_rate = replace(choice, method="value_of_time", value_per_hour=rate)
        if isinstance(rival := solve_in_time(attempts, best.formulation, None, at_rate), Solved):
            yield rival


def _gain_in_minutes(held: Solved, rival: Solved, rate: float | None) -> float:
    money, minutes = _gain(held, rival)
    if rate is None:
        return minutes
    if not rate:
        return math.inf if money > TOLERANCE else 0.0
    return minutes + money / rate * 60


def _gain(held: Solved, rival: Solved) -> tuple[float, float]:
    """The money and the minutes that the rival saves."""
    ours, theirs = held.solution.chosen, rival.solution.chosen
    return ours.cost - theirs.cost, (ours.wait_score - theirs.wait_score) * 60 / SCORE_PER_HOUR


def _advantage(held: Solved, rival: Solved) -> str:
    money, minutes = _gain(held, rival)
    currency = rival.formulation.candidates.offers.prices.currency
    cost = f"{abs(money):.2f} {currency or ''}".rstrip()
    return (
        f"Another plan is clearly better: it costs {cost} {'less' if money >= 0 else 'more'}, and takes "
        f"{number(abs(minutes))} min {'less' if minutes >= 0 else 'more'} at stops."
    )


def _why_they_fail(attempts: Attempts, asked: Formulation, stops: list[_Held], best: Solved) -> str:
    candidates, problem = asked.candidates, asked.problem
    reasons = {passing.offer.station_id: reason for passing, reason in candidates.left_out}
    for name, options, _ in stops:
        if not options:
            return f"{name} can no longer be used: {reasons.get(name, 'it is not on the path')}."
        if set(options) <= problem.rules.avoid | problem.rules.excluded_by_brand:
            return f"{name} is ruled out by the preferences."

    def works(formulation: Formulation) -> bool:
        return _with_most_margin(attempts, formulation, stops) is not None

    if asked.max_trip_minutes is not None and works(replace(asked, max_trip_minutes=None)):
        return "The previous stops no longer meet the deadline."
    windows = asked.windows_after_rests
    earliest = latest = 0.0
    for name, options, _ in stops:
        if not any(is_open(windows.get(index), earliest, latest) for index in options):
            return f"{name} may be shut when the vehicle gets there."
        earliest += problem.options.stop_time[options[0], 0]
        latest += problem.options.stop_time[options[0], -1]
    preferences = asked.trip.preferences
    in_force = {
        "must_stop_at": bool(preferences.must_stop_at),
        "max_stops": preferences.max_stops is not None,
        "min_purchase": asked.min_purchase > 0 and not asked.trip.min_purchase_may_drop,
    }
    rules = [rule for rule, holds in in_force.items() if holds]
    loose = preferences.model_copy(update={"must_stop_at": [], "max_stops": None})
    unruled = replace(candidates, trip=replace(asked.trip, preferences=loose))
    if rules and works(replace(asked, candidates=unruled, min_purchase=0.0)):
        return f"The previous stops no longer keep to {' and '.join(rules)}."
    if set(best.stops) <= {index for stop in stops for index in stop.options}:
        return "A previous stop is no longer needed."
    return _why_fuel_lacks(candidates.course.on_the_way)


def _why_fuel_lacks(on_the_way: OnTheWay) -> str:
    passed, factor = ", ".join(on_the_way.passed[:_MAX_NAMED]), on_the_way.consumption_factor
    if passed and on_the_way.has_bought is False:
        return f"The stop at {passed} was missed."
    if passed and on_the_way.has_bought is None:
        return f"The stop at {passed} was missed, or too little was bought there."
    if factor >= HIGH_FACTOR:
        return f"The consumption is {factor - 1:.0%} more than stated, too much for the previous stops."
    if passed:
        return f"The fuel bought at {passed} does not last to the next stop with the reserve intact."
    return "The fuel no longer lasts from each previous stop to the next with the reserve intact."
