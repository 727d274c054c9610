"""What lies ahead of a journey, worked out from its state with no solve."""

from datetime import datetime, timedelta

from tankplan.journeys.profile import Profile
from tankplan.journeys.state import Baseline, PlannedStop, Sighting, State

_ROAD_KM_PER_KM = 1.4
# Within this of the thinned line, the vehicle is on the path.
_ON_THE_PATH_KM = 0.2
_AT_KM = 0.1
_ONE_PASS_KM = 10
_AT_A_REST_KM = 0.5
_LATEST_MINUTE = 1e8


def minutes_between(earlier: datetime, later: datetime) -> float:
    return (later - earlier).total_seconds() / 60


def is_at(stop: PlannedStop, seen: Sighting) -> bool:
    """Whether the vehicle is at this stop, by its position if it gave one and else by its km."""
    if seen.near is None:
        return abs(seen.km - stop.km) <= _AT_KM
    return stop.station_id in seen.near and is_this_pass(stop, seen.km)


def is_this_pass(stop: PlannedStop, km: float) -> bool:
    """Whether a visit of the stop's station at this km is that stop. A path may pass a station twice."""
    return abs(km - stop.km) <= _ONE_PASS_KM + 4 * stop.detour_km


def fuel_off_path(state: State, offset_km: float) -> float:
    """The fuel to drive between the path and a place this far from it."""
    return (
        _ROAD_KM_PER_KM * offset_km * state.terms.per_km * state.factor
        if offset_km > _ON_THE_PATH_KM
        else 0.0
    )


def distance_to(stop: PlannedStop, state: State) -> float:
    if state.last and is_at(stop, state.last):
        return 0.0
    return max(stop.km - state.km, 0) + stop.detour_km


def level_on_arrival(state: State, profile: Profile) -> float:
    """At the next stop, or else at the end. It is negative if the fuel does not last."""
    if not state.stops:
        return state.level - state.factor * profile.fuel_between(state.km, profile.length_km)
    stop = state.stops[0]
    if not distance_to(stop, state):
        return state.level
    burnt = profile.fuel_between(state.km, max(stop.km, state.km)) + stop.detour_km * state.terms.per_km
    return state.level - state.factor * burnt


def arrival_time(state: State, profile: Profile) -> datetime:
    """At the path's end: the driving, stops and rests that are left, less what is over of the present one."""
    if state.last is None:
        now, stood = state.departure, 0.0
    else:
        now, stood = state.last.at, minutes_between(state.halt.since, state.last.at) if state.halt else 0.0
    if state.has_arrived:
        return now
    minutes = profile.minutes_between(state.km, profile.length_km)
    for stop in state.stops:
        is_here = state.last is not None and is_at(stop, state.last)
        way_back = stop.detour_minutes / 2
        minutes += max(stop.minutes - way_back - stood, way_back) if is_here else stop.minutes
    for rest in state.rests:
        if rest.station_id is None:
            minutes += max(rest.minutes - stood * (abs(rest.km - state.km) <= _AT_A_REST_KM), 0)
    return (now + timedelta(minutes=min(minutes, _LATEST_MINUTE))).replace(microsecond=0)


def baseline_of(state: State, arrival: datetime | None = None) -> Baseline:
    """How things stand now, for telling later whether they have drifted."""
    way_here = fuel_off_path(state, state.last.offset_km) if state.last else 0.0
    return Baseline(
        km=state.km,
        level=state.level + way_here,
        factor=state.factor,
        arrival_time=arrival,
        driven_minutes=state.driven_minutes,
    )
