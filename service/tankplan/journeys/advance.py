"""Moves a journey's state on by one sighting, and says whether a solve is due. It never solves."""

from dataclasses import dataclass

from tankplan.domain.driving_hours import LAWS
from tankplan.domain.learning import Learner
from tankplan.journeys.estimates import arrival_time, fuel_off_path, is_at, level_on_arrival, minutes_between
from tankplan.journeys.profile import Profile
from tankplan.journeys.purchases import Purchases, is_same_halt, new_halt
from tankplan.journeys.state import PlannedStop, Sighting, State
from tankplan.journeys.surroundings import Surroundings
from tankplan.schemas.previous import Learning

_ARRIVED_KM = 0.3
_MISSED_KM = 0.5
_ON_THE_LINE_KM = 0.2
_BACKWARD_KM = 0.5
# A solve is due when the level is this share of the tank below the plan's, or twice this above it.
_LEVEL_DRIFT = 0.03
_SAME_LEVEL = 0.01
_FACTOR_DRIFT = 0.03
_CLOCK_DRIFT_MINUTES = 15
_DRIVING_DRIFT_MINUTES = 3
_STRANDED_RETRY_KM = 5
_LEAST_BREAK_MINUTES = 5
_MAX_REMEMBERED = 200
_PROBLEMS = {"out_of_order": "out of order", "occupied": "occupied", "shut": "shut"}


@dataclass
class Due:
    """Whether a solve is due, and the reason to give the driver if the solve cannot know it."""

    is_due: bool = False
    reason: str | None = None

    def set(self, reason: str | None = None) -> None:
        self.is_due, self.reason = True, self.reason or reason


def advance(state: State, seen: Sighting, profile: Profile, surroundings: Surroundings) -> Due:
    """Changes `state` in place."""
    due, was_off_route = Due(), state.is_off_route
    if state.has_arrived:
        return due
    is_standing = state.halt is not None and is_same_halt(state.halt, seen)
    was_at_stop = bool(state.stops and state.last and is_at(state.stops[0], state.last))
    state.is_off_route = _is_off_route(state, seen)
    passed = [] if state.is_off_route else [stop for stop in state.stops if _has_passed(stop, seen)]
    if not is_standing:
        _end_halt(state, due)
    purchases = Purchases(state, surroundings)
    learner, is_filling = _read_gauge(state, seen, profile, purchases, passed, is_standing, was_off_route)
    _count_hours(state, seen, profile, is_standing, is_filling, due)
    if not is_standing:
        state.halt = new_halt(state, seen, profile, purchases.is_first_seen_filled)
    state.last, state.km = seen, seen.km
    if not state.is_off_route:
        state.furthest_km = max(state.furthest_km, seen.km)

    _settle_stops(state, seen, passed, purchases, learner, due)
    if seen.problem:
        _rule_out(state, seen, surroundings, due)
    is_at_stop = bool(state.stops) and is_at(state.stops[0], seen)
    if seen.km >= profile.length_km - _ARRIVED_KM and not (state.is_off_route or is_at_stop):
        state.has_arrived, state.stops, state.rests, state.rescue, state.failure = True, [], [], None, None
        return Due()
    _pass_rests(state, due)
    has_just_arrived = is_at_stop and not was_at_stop
    is_being_filled = is_at_stop and state.halt is not None and state.halt.has_bought
    if not is_being_filled and _has_drifted(state, profile, learner, has_just_arrived, is_standing):
        due.set()
    if was_off_route and not state.is_off_route:
        due.set()
    return due


def _is_off_route(state: State, seen: Sighting) -> bool:
    """Whether the vehicle has left the path, and not for a stop."""

    def is_on_detour(stop: PlannedStop | None) -> bool:
        reach = 2 * stop.detour_km if stop else -1
        return stop is not None and seen.offset_km <= reach and abs(seen.km - stop.km) <= 2 * reach

    is_far = seen.offset_km > state.terms.off_route_km
    return is_far and not any(map(is_on_detour, [*state.stops[:1], state.last_stop]))


def _has_passed(stop: PlannedStop, seen: Sighting) -> bool:
    if seen.km <= stop.km or is_at(stop, seen):
        return False
    may_be_on_detour = seen.offset_km > _ON_THE_LINE_KM
    return seen.km > stop.last_km + _MISSED_KM + 2 * stop.detour_km * may_be_on_detour


def _end_halt(state: State, due: Due) -> None:
    if state.halt is None or state.last is None:
        return
    minutes = minutes_between(state.halt.since, state.last.at)
    if minutes >= _LEAST_BREAK_MINUTES and state.terms.has_breaks:
        state.halts = [*state.halts, (state.halt.km, round(minutes, 1))][-_MAX_REMEMBERED:]
        due.set()
    if state.halt.has_rested:
        due.set()


def _read_gauge(
    state: State,
    seen: Sighting,
    profile: Profile,
    purchases: Purchases,
    passed: list[PlannedStop],
    is_standing: bool,
    was_off_route: bool,
) -> tuple[Learner, bool]:
    """Learns from the level and notes any purchase. Returns the learner, and whether the level is rising."""
    terms, learning = state.terms, state.learning
    learner, offset_before = learning.learner(), state.last.offset_km if state.last else 0.0
    driven = profile.fuel_between(state.km, seen.km)
    has_turned = seen.km < state.km - _BACKWARD_KM
    aside = fuel_off_path(state, abs(seen.offset_km - offset_before))
    burnt = 0.0 if is_standing else (abs(driven) if has_turned else driven) * state.factor + aside
    if terms.has_backup and state.level <= terms.reserve + _SAME_LEVEL * terms.capacity:
        state.backup_km, burnt = state.backup_km + max(seen.km - state.km, 0), 0.0
    if seen.level is None:
        state.level = round(min(max(state.level - burnt, 0), terms.capacity), 4)
        return learner, False
    level = seen.level / terms.capacity
    if is_standing:
        is_rising = purchases.while_standing(seen, seen.level, learner)
        has_bought = state.halt is not None and state.halt.has_bought
        if is_rising and not has_bought:
            # Too small yet to be a purchase. The learner would take it for a rough gauge.
            return learner, True
    else:
        is_rising = has_bought = purchases.since_last_halt(seen, seen.level, burnt, passed, learner)
    is_unknown_way = state.is_off_route or was_off_route or has_turned
    runs_on_backup = terms.has_backup and seen.level <= terms.reserve
    if has_bought or is_unknown_way or runs_on_backup or passed:
        learner = learner.restart(level)
    else:
        learner = learner.observe(profile.fuel_between(learning.km, seen.km) / terms.capacity, level)
    state.learning = Learning.of(learner, terms.capacity, learning.consumption_per_100km, seen.km, 0)
    reserve = terms.reserve / terms.capacity
    state.factor = learner.safe_factor(terms.margin, reserve)
    state.level = round(learner.safe_level(reserve) * terms.capacity, 4)
    return learner, is_rising


def _count_hours(
    state: State, seen: Sighting, profile: Profile, is_standing: bool, is_filling: bool, due: Due
) -> None:
    """Keeps the driver's counts. Time that the updates do not show to be a rest counts as none."""
    if state.terms.law is None:
        return
    law, before = LAWS[state.terms.law], state.counts
    elapsed = max(minutes_between(state.last.at if state.last else state.departure, seen.at), 0)
    if is_standing:
        # Filling a tank is work, and starts the count of a rest again. Charging is not.
        is_work = is_filling and state.terms.fuel != "electricity"
        state.counts = before.after_standing(law, elapsed, is_work)
        if state.halt and (state.counts[0] < before[0] or state.counts[1] < before[1]):
            state.halt.has_rested = True
        return
    usual = abs(profile.minutes_between(state.km, seen.km))
    driving = min(elapsed, 1.5 * usual + 10)
    if elapsed - driving >= law.daily_rest_minutes:
        # A device is switched off overnight. The rest is taken to have come before the driving.
        state.counts = before.after_standing(law, elapsed - driving).after_driving(driving)
        due.set()
    else:
        counts = before.after_driving(driving)
        state.counts = counts._replace(on_duty_minutes=counts.on_duty_minutes + elapsed - driving)
    state.driven_minutes += driving


def _settle_stops(
    state: State, seen: Sighting, passed: list[PlannedStop], purchases: Purchases, learner: Learner, due: Due
) -> None:
    """Takes off the plan the stops that have been made or missed."""
    for stop in passed:
        state.stops.remove(stop)
        state.last_stop, state.visited = stop, [*state.visited, stop.station_id][-_MAX_REMEMBERED:]
        if stop.fuel_bought and not purchases.was_made_at(stop):
            state.has_lost_a_stop = True
            state.skipped = [*state.skipped, stop.station_id][-_MAX_REMEMBERED:]
            due.set(f"The stop at {stop.name or stop.station_id} was missed.")
        due.set()
    slack = max(learner.slack, _SAME_LEVEL) * state.terms.capacity
    for stop in filter(purchases.was_made_at, state.stops[:1]):
        if state.level >= stop.fuel_on_leaving - slack or not is_at(stop, seen):
            state.last_stop = state.stops.pop(0)
            state.visited = [*state.visited, stop.station_id][-_MAX_REMEMBERED:]
            due.set()
    # A rough gauge that is this near the planned level says only that the driver keeps to the plan.
    made = state.last_stop
    is_still_there = made is not None and is_at(made, seen) and purchases.was_made_at(made)
    if made and is_still_there and learner.slack and abs(state.level - made.fuel_on_leaving) <= slack:
        state.level = made.fuel_on_leaving


def _rule_out(state: State, seen: Sighting, surroundings: Surroundings, due: Due) -> None:
    if seen.problem_at is None:
        # A vehicle may repeat the problem while it still stands there. That is not meant for the stop after.
        last = state.last_stop
        is_repeat = last is not None and last.station_id in state.ruled_out and is_at(last, seen)
        target = state.rescue or next(iter(state.stops), None)
        if target is None or (is_repeat and target.station_id not in (seen.near or ())):
            return
        seen.problem_at = target.station_id
    if seen.problem_at in state.ruled_out:
        return
    assert seen.problem
    state.ruled_out = [*state.ruled_out, seen.problem_at][-_MAX_REMEMBERED:]
    state.skipped = [*state.skipped, seen.problem_at][-_MAX_REMEMBERED:]
    name = seen.problem_at
    if state.stops and state.stops[0].station_id == seen.problem_at:
        state.last_stop, state.has_lost_a_stop = state.stops.pop(0), True
        name = state.last_stop.name or name
    state.rescue = None
    surroundings.report_problem(seen.problem_at, seen.problem, seen.at)
    due.set(f"{name} was reported as {_PROBLEMS[seen.problem]}.")


def _pass_rests(state: State, due: Due) -> None:
    ahead = [rest for rest in state.rests if rest.km >= state.km - _MISSED_KM]
    if len(ahead) < len(state.rests) and state.terms.law:
        due.set()
    state.rests = ahead


def _has_drifted(
    state: State, profile: Profile, learner: Learner, has_just_arrived: bool, is_standing: bool
) -> bool:
    """Whether the level, the consumption or the clock is no longer what the last solve expected."""
    baseline, terms = state.baseline, state.terms
    expected = baseline.level - baseline.factor * profile.fuel_between(baseline.km, state.km)
    if terms.has_backup:
        expected = max(expected, min(terms.reserve, baseline.level))
    offset_km = state.last.offset_km if state.last else 0.0
    # Off the path, the vehicle has also burnt the way there.
    drift = (state.level + fuel_off_path(state, offset_km) - min(expected, terms.capacity)) / terms.capacity
    allowed = max(_SAME_LEVEL if has_just_arrived else _LEVEL_DRIFT, learner.slack / 2)
    if not -allowed <= drift <= allowed * (1 if has_just_arrived else 2):
        return True
    if abs(state.factor - baseline.factor) >= (_SAME_LEVEL if has_just_arrived else _FACTOR_DRIFT) - 1e-9:
        return True
    if state.failure:
        return state.failure == "not_replanned" or abs(state.km - baseline.km) >= _STRANDED_RETRY_KM
    if (
        drift < -_SAME_LEVEL / 5
        and not terms.has_backup
        and level_on_arrival(state, profile) < terms.reserve / 2
    ):
        return True
    usual = profile.minutes_between(baseline.km, state.km)
    if terms.law and state.driven_minutes - baseline.driven_minutes > usual + _DRIVING_DRIFT_MINUTES:
        return True
    if baseline.arrival_time is None or is_standing:
        return False
    return abs(minutes_between(baseline.arrival_time, arrival_time(state, profile))) > _CLOCK_DRIFT_MINUTES
