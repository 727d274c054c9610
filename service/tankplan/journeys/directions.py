"""Takes from a plan the little that following it needs."""

import json
from collections.abc import Iterator
from itertools import pairwise

from tankplan.journeys.estimates import baseline_of, minutes_between
from tankplan.journeys.profile import Profile
from tankplan.journeys.state import PlannedRest, PlannedStop, State, Terms
from tankplan.journeys.surroundings import Surroundings, Watched, checksum_of, lowest_price
from tankplan.schemas.plan import Notice, Plan, Stop
from tankplan.trips.prepare.candidates import Candidates
from tankplan.trips.prepare.course import Course
from tankplan.trips.roads.map_route import MapRoute

# The warnings of a plan that concern the driver now, besides those that name the next stop.
_URGENT = ("reserve_used", "margin_used", "thin_margin")
_LEAST_OFF_ROUTE_KM, _MOST_OFF_ROUTE_KM = 1.0, 3.0
# A line with few points cuts the road's corners.
_OFF_A_COARSE_ROUTE_KM = 10.0


def profile_of(course: Course) -> Profile:
    return Profile.of(course.km, course.fuel, course.minutes, course.line)


def terms_of(plan: Plan, candidates: Candidates) -> Terms:
    trip, course = candidates.trip, candidates.course
    tank, consumption = trip.tank, course.consumption
    is_coarse = any(warning.code == "coarse_route" for warning in plan.warnings)
    corridor_km = min(max(trip.path.corridor_km, _LEAST_OFF_ROUTE_KM), _MOST_OFF_ROUTE_KM)
    return Terms(
        fuel=tank.fuel,
        units=trip.words.system,
        currency=plan.currency,
        length_km=plan.distance_km,
        capacity=tank.capacity,
        reserve=tank.reserve,
        margin=tank.consumption_margin,
        per_km=consumption.detour_per_km or consumption.stated_per_100km / 100,
        has_backup=tank.backup is not None,
        has_breaks=any(rest.at_km is None for rest in trip.schedule.breaks),
        stop_minutes=trip.preferences.stop_minutes,
        off_route_km=_OFF_A_COARSE_ROUTE_KM if is_coarse else corridor_km,
        law=plan.settings.driving_hours,
        contracts=list(trip.preferences.contracts),
        is_made_up=isinstance(course.route, MapRoute) and course.route.router.is_made_up,
    )


def adopt(
    state: State, plan: Plan, candidates: Candidates, profile: Profile, surroundings: Surroundings
) -> dict[str, str]:
    """Makes this the plan in force. Returns the columns of `journey_plans` to store."""
    course = candidates.course
    passings = [*course.passings, *(passing for passing, _ in course.left_out)]
    if course.route is None:
        # A node may override what the catalogue says of its station, or have no entry there.
        ids = [passing.offer.station_id for passing in passings]
        offers = surroundings.offers(ids) if course.uses_catalogue else {}
    else:
        offers = {passing.offer.station_id: passing.offer for passing in passings}
    state.rests = _rests(plan)
    state.stops = [
        _stop(plan, stop, minutes, checksum_of(offers.get(stop.station_id)), profile)
        for stop, minutes in zip(plan.stops, _minutes_at_stops(plan, profile), strict=True)
    ]
    state.notices, state.failure = _notices(plan), None
    state.value_per_hour = plan.previous.value_per_hour if plan.previous else None
    has_closures = any(offers[stop.station_id].closures for stop in plan.stops if stop.station_id in offers)
    state.baseline = baseline_of(
        state, plan.arrival_time if has_closures or _is_timed(plan, candidates) else None
    )
    watched: Watched = {
        own.offer.station_id: (round(own.km, 1), lowest_price(offers[own.offer.station_id]))
        for own in sorted(passings, key=lambda own: own.km)
        if own.km >= course.start_km and own.offer.station_id in offers
    }
    return {"plan": plan.model_dump_json(), "watched": json.dumps(watched, separators=(",", ":"))}


def expected_purchase(plan: Plan, stop: Stop) -> float:
    """What is bought at the stated consumption: up to the level, or else the amount if it fits."""
    is_by_level = plan.fuel == "electricity" or plan.settings.fill == "full"
    top = stop.fuel_on_leaving if is_by_level else plan.settings.capacity
    return max(min(stop.fuel_bought, top - stop.expected_fuel_on_arrival), 0)


def _stop(plan: Plan, stop: Stop, minutes: float, terms: int, profile: Profile) -> PlannedStop:
    last_km = stop.km
    if stop.lon is not None and stop.lat is not None and profile.has_line:
        last_km = max(profile.locate((stop.lon, stop.lat), stop.km, is_given=True)[0], stop.km)
    bought = expected_purchase(plan, stop)
    price = stop.expected_cost / bought if bought > 0 else stop.price
    return PlannedStop(
        station_id=stop.station_id,
        name=stop.name or stop.brand,
        lat=stop.lat,
        lon=stop.lon,
        km=stop.km,
        last_km=min(last_km, stop.km + 2 * stop.detour_km),
        detour_km=stop.detour_km,
        detour_minutes=stop.detour_minutes,
        minutes=round(minutes, 2),
        fuel_on_arrival=stop.expected_fuel_on_arrival,
        fuel_bought=round(bought, 4),
        fuel_on_leaving=stop.fuel_on_leaving,
        price=None if stop.price_source == "assumed" and not stop.price else round(price, 4),
        instruction=stop.instruction,
        terms=terms,
    )


def _is_timed(plan: Plan, candidates: Candidates) -> bool:
    """Whether the plan could be another if the vehicle were late."""
    has_hours = any(
        stop.opening_hours not in (None, "24/7") or (stop.outlet and stop.outlet.needs_staff)
        for stop in plan.stops
    )
    has_timed_terms = candidates.depends_on_time or bool(candidates.priced_by_clock)
    return has_hours or has_timed_terms or candidates.trip.max_trip_minutes is not None


def _minutes_at_stops(plan: Plan, profile: Profile) -> Iterator[float]:
    """All that each stop adds to the trip, from the times of arrival there and at the place after it."""
    places = [(stop.km, stop.arrival_time, stop.detour_minutes) for stop in plan.stops]
    places.append((plan.distance_km, plan.arrival_time, 0.0))
    for (km, arrival, detour), (next_km, next_arrival, next_detour) in pairwise(places):
        resting = sum(
            rest.minutes for rest in plan.rests if rest.station_id is None and km <= rest.km < next_km
        )
        standing = minutes_between(arrival, next_arrival) - profile.minutes_between(km, next_km) - resting
        yield max(standing + (detour - next_detour) / 2, 0)


def _rests(plan: Plan) -> list[PlannedRest]:
    return [
        PlannedRest(kind=own.kind, km=own.km, minutes=own.minutes, station_id=own.station_id)
        for own in plan.rests
    ]


def _notices(plan: Plan) -> list[Notice]:
    first = plan.stops[0].station_id if plan.stops else None
    urgent = [warning for code in _URGENT for warning in plan.warnings if warning.code == code]
    of_the_stop = [
        own
        for own in plan.warnings
        if first and own not in urgent and first in own.message.replace(",", " ").split()
    ]
    return [*urgent, *of_the_stop][:4]
