"""Writes what a vehicle is told: its progress."""

from collections.abc import Iterator
from datetime import datetime

from tankplan.domain.learning import HIGH_FACTOR, high_consumption_message
from tankplan.domain.words import number
from tankplan.journeys.estimates import arrival_time, distance_to, is_at, level_on_arrival, minutes_between
from tankplan.journeys.profile import Profile
from tankplan.journeys.state import State
from tankplan.schemas.journey import JourneyState, NextRest, NextStop, Progress
from tankplan.schemas.plan import Notice

MAX_BYTES = 999

_MOST_NAME_BYTES, _MOST_TEXT_BYTES = 60, 200
_SAME_PLACE_KM = 0.2
_LATE_MINUTES = 1


def progress_of(state: State, profile: Profile, deadline: datetime | None, changed: str | None) -> Progress:
    arrival, rest = arrival_time(state, profile), next(iter(state.rests), None)
    progress = Progress(
        state=_named(state),
        km=round(profile.length_km if state.has_arrived else state.km, 3),
        next_stop=_next_stop(state, profile),
        next_rest=rest and NextRest(kind=rest.kind, km=rest.km, minutes=rest.minutes),
        arrival_time=arrival,
        changed=changed and _cut(changed, _MOST_TEXT_BYTES),
        consumption_factor=state.factor,
        plan_version=state.plan_version,
        warnings=[],
    )
    warnings = [] if state.has_arrived else list(_warnings(state, arrival, deadline))
    room = MAX_BYTES - len(progress.model_dump_json().encode()) if warnings else 0
    for warning in warnings:
        short = Notice(code=warning.code, message=_cut(warning.message, _MOST_TEXT_BYTES))
        if (size := len(short.model_dump_json().encode()) + 1) <= room:
            progress.warnings.append(short)
            room -= size
    return progress


def _named(state: State) -> JourneyState:
    if state.has_arrived:
        return "arrived"
    if state.failure == "no_plan" or (state.is_off_route and state.rescue is None):
        return "stranded"
    if state.is_off_route:
        return "off_route"
    if state.halt and state.halt.has_bought:
        return "at_stop"
    return "at_stop" if state.last and state.stops and is_at(state.stops[0], state.last) else "driving"


def _next_stop(state: State, profile: Profile) -> NextStop | None:
    if state.failure == "no_plan" or state.is_off_route or not state.stops:
        rescue = state.rescue
        return rescue and rescue.model_copy(
            update={"name": rescue.name and _cut(rescue.name, _MOST_NAME_BYTES)}
        )
    stop, level = state.stops[0], level_on_arrival(state, profile)
    floor = min(state.terms.reserve, state.level) if state.terms.has_backup else 0
    return NextStop(
        station_id=stop.station_id,
        name=stop.name and _cut(stop.name, _MOST_NAME_BYTES),
        lat=stop.lat and round(stop.lat, 6),
        lon=stop.lon and round(stop.lon, 6),
        km=stop.km,
        distance_km=round(distance_to(stop, state), 2),
        detour_km=stop.detour_km,
        expected_fuel_on_arrival=round(min(max(level, floor), state.terms.capacity), 2),
        fuel_bought=round(stop.fuel_bought, 2),
        fuel_on_leaving=stop.fuel_on_leaving,
        instruction=stop.instruction,
    )


def _warnings(state: State, arrival: datetime, deadline: datetime | None) -> Iterator[Notice]:
    """The most urgent first."""
    is_lost = state.failure == "no_plan" or state.is_off_route
    if is_lost and state.rescue is None:
        # Off the route, the catalogue may simply not cover the area.
        message = (
            "No usable station is known in reach. Before the fuel ends, stop somewhere safe and get help."
        )
        yield Notice(code="none_in_reach", message=message)
    if state.is_off_route:
        message = (
            "The vehicle has left the route, and no map leads on from here. The plan resumes on the route."
        )
        yield Notice(code="off_route", message=message)
    else:
        yield from state.notices
    if deadline and (late := minutes_between(deadline, arrival)) > _LATE_MINUTES:
        yield Notice(code="late", message=f"The vehicle will be about {number(late, 0)} min late.")
    if state.factor >= HIGH_FACTOR:
        yield Notice(code="consumption_high", message=high_consumption_message(state.factor))


def _cut(text: str, most_bytes: int) -> str:
    encoded = text.encode()
    return text if len(encoded) <= most_bytes else encoded[: most_bytes - 3].decode(errors="ignore") + "…"
