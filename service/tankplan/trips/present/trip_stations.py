"""Writes out what the planner makes of each station on a trip's path."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from tankplan.planning.clock import is_open
from tankplan.schemas.trip_stations import TripStation, TripStations
from tankplan.trips.prepare.candidates import Candidates, is_ahead
from tankplan.trips.prepare.course import Course, Passing
from tankplan.trips.prepare.settled_trip import SettledTrip

_RULED_OUT = {
    "brands": "not one of preferences.brands",
    "avoid_brands": "in preferences.avoid_brands",
    "contracts_only": "not in preferences.contracts",
}


def trip_stations(trip: SettledTrip, course: Course, candidates: Candidates | None) -> TripStations:
    """With no `candidates`, as when an exchange rate is missing, the stations are listed but not judged."""
    stations = [_listed(passing, reason) for passing, reason in course.left_out]
    for passing in course.passings:
        if not is_ahead(passing, trip, course):
            stations.append(_listed(passing, "behind the start"))
        elif candidates is None:
            stations.append(_listed(passing))
    if candidates:
        stations += [_listed(passing, reason) for passing, reason in candidates.offers.left_out]
        stations += _judged(candidates)
    return TripStations(
        distance_km=round(course.km.item(-1), 3),
        has_timings=not np.isnan(course.steps.minutes[course.steps.km > 0]).any(),
        line=None if course.line is None else course.line.round(5).tolist(),
        stations=sorted(stations, key=lambda station: station.km),
    )


def _listed(passing: Passing, reason: str | None = None) -> TripStation:
    offer = passing.offer
    return TripStation(
        station_id=offer.station_id,
        name=offer.name,
        brand=offer.brand,
        lat=offer.lat,
        lon=offer.lon,
        km=round(passing.km, 3),
        price=offer.price,
        currency=offer.currency,
        reason=reason,
    )


def _judged(candidates: Candidates) -> Iterator[TripStation]:
    """Each passing by its best outlet: one that is open, in the least doubt, and the cheapest."""
    options, offers = candidates.options, candidates.offers
    reasons = {
        station: _RULED_OUT[rule] for rule, stations in offers.excluded.items() for station in stations
    }
    reasons |= dict.fromkeys(candidates.trip.preferences.avoid, "avoided")
    by_passing = defaultdict(list)
    for index, option in enumerate(options):
        is_shut = not is_open(candidates.windows.get(index), 0, 0)
        order = is_shut, option.rank, option.price_is_assumed, option.price, index
        by_passing[option.station_id, option.passing.km].append(order)
    for is_shut, *_, index in map(min, by_passing.values()):
        option = options[index]
        station = _listed(option.passing, reasons.get(option.station_id))
        station.price = None if option.price_is_assumed else round(option.price, 6)
        station.currency, station.contract = offers.prices.currency, option.contract
        station.doubts = [doubt.value for doubt in option.doubts]
        station.shut = candidates.why_shut(index) if is_shut else None
        yield station
