"""Finds a new path, by a map, for a vehicle that has left its route."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from tankplan.domain.arrays import Floats
from tankplan.geo.route import Route
from tankplan.journeys.profile import Profile
from tankplan.journeys.state import State
from tankplan.routing.routers import available_routers
from tankplan.schemas.trip import PATH_KINDS, Path, Trip
from tankplan.settings import Settings
from tankplan.trips.planner import Planner
from tankplan.trips.roads.map_route import MapRoute

# The route is joined this many times as far ahead as the vehicle is off it.
_REJOIN_KM_PER_KM = 2
# A map that ends the way further than this from where it should has put it on another road.
_MOST_GAP_KM = 0.5


class Rerouted(NamedTuple):
    """A trip on its new path."""

    trip: Trip
    route: Route | None
    """In place of the trip's path, if that was a line."""
    shift: float
    """What to add to a km of the old path that lies on the new one too."""


def rerouted(
    planner: Planner,
    settings: Settings,
    trip: Trip,
    route: Route | None,
    state: State,
    position: tuple[float, float],
    profile: Profile,
) -> Rerouted | None:
    """A path between places goes on to those that are left. A given line is joined again further on.

    Raises `Problem` if no map has the way.
    """
    if not available_routers(settings):
        return None
    old = route or planner.route(trip)
    if isinstance(old, MapRoute):
        path = {"waypoints": [position, *_places_ahead(trip.path, old, state.furthest_km, profile)]}
        trip = _with_path(trip, path, trip.defaults)
        new, route = planner.route(trip), None
    else:
        assert state.last
        ahead_km = max(state.furthest_km, state.km) + _REJOIN_KM_PER_KM * state.last.offset_km
        join = min(int(old.km.searchsorted(ahead_km)), len(old.km) - 1)
        to_join = {"waypoints": [position, tuple(old.line[join].tolist())]}
        new = planner.route(_with_path(trip, to_join, trip.defaults))
        if profile.locate(tuple(new.line[-1].tolist()), old.km.item(join), is_given=True)[1] > _MOST_GAP_KM:
            return None
        route = _joined(new, old, join, trip.schedule.average_speed_kmh).rounded()
    if not isinstance(new, MapRoute) or new.router.is_made_up != state.terms.is_made_up:
        return None
    shift = (route or new).length_km - old.length_km
    return Rerouted(_shifted(trip, shift, (route or new).length_km), route, shift)


def _places_ahead(path: Path, route: MapRoute, km: float, profile: Profile) -> list[tuple[float, float]]:
    *vias, end = path.waypoints or [(place.lon, place.lat) for place in route.places or ()]
    ahead, via_km = [], 0.0
    for via in vias[1:]:
        via_km = profile.locate(via, via_km)[0]
        ahead += [via] if via_km > km else []
    return [*ahead, end if path.waypoints else tuple(route.line[-1].tolist())]


def _with_path(trip: Trip, kind: dict[str, Any], defaults: str) -> Trip:
    """Places bring the `driver` defaults, which the trip must keep without them."""
    path = trip.path.model_copy(update=dict.fromkeys(PATH_KINDS) | kind)
    is_implied = trip.vehicle is None and trip.path.places is not None
    preferences = trip.preferences.model_copy(update={"defaults": defaults} if is_implied else {})
    return trip.model_copy(update={"path": path, "preferences": preferences})


def _joined(way: Route, old: Route, join: int, speed_kmh: float) -> Route:
    """The way to one of the old route's points, and the old route from there."""

    def totals(first: Floats, second: Floats) -> Floats:
        return np.concatenate((first, second[join + 1 :] - second[join] + first[-1]))

    def junctions(first: Floats | None, second: Floats | None) -> Floats | None:
        if second is None:
            return None
        return np.concatenate((() if first is None else first, second[second > old.km[join]] + shift))

    shift = way.length_km - old.km.item(join)
    way_minutes = way.km * (60 / speed_kmh) if way.minutes is None else way.minutes
    joined = Route(
        line=np.concatenate((way.line, old.line[join + 1 :])),
        km=totals(way.km, old.km),
        minutes=None if old.minutes is None else totals(way_minutes, old.minutes),
        ferry=np.concatenate((way.ferry, old.ferry[join:])),
        exits_km=junctions(way.exits_km, old.exits_km),
        entries_km=junctions(way.entries_km, old.entries_km),
        pauses=tuple(own._replace(km=own.km + shift) for own in old.pauses if own.km > old.km[join]),
        notices=old.notices,
    )
    if old.motorway is not None:
        on_way = np.zeros_like(way.ferry) if way.motorway is None else way.motorway
        joined = replace(joined, motorway=np.concatenate((on_way, old.motorway[join:])))
    if old.elevation_m is not None:
        # A map has no heights, so the way there counts as level.
        heights = np.full(len(way.km), old.elevation_m[join])
        joined = replace(joined, elevation_m=np.concatenate((heights, old.elevation_m[join + 1 :])))
    return joined


def _shifted(trip: Trip, shift: float, length_km: float) -> Trip:
    """The trip with its breaks and its weather at the new path's kilometres."""

    def moved(km: float) -> float:
        return round(min(max(km + shift, 0), length_km), 3)

    breaks = []
    for rest in trip.schedule.breaks:
        if rest.station_id:
            breaks.append(rest)
        elif rest.between_km and rest.between_km[1] + shift > 0:
            breaks.append(rest.model_copy(update={"between_km": list(map(moved, rest.between_km))}))
        elif rest.at_km is not None and rest.at_km + shift > 0:
            breaks.append(rest.model_copy(update={"at_km": moved(rest.at_km)}))
    fields: dict[str, Any] = {"schedule": trip.schedule.model_copy(update={"breaks": breaks})}
    if isinstance(trip.weather, list):
        by_km = {moved(own.at_km): own for own in sorted(trip.weather, key=lambda own: own.at_km)}
        fields["weather"] = [own.model_copy(update={"at_km": km}) for km, own in by_km.items()]
    return trip.model_copy(update=fields)
