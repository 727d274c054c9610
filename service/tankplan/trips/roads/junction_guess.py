"""The cautious guess at a detour that no map has measured: a station beside a motorway is not on it."""

import numpy as np

from tankplan.domain.arrays import Floats
from tankplan.geo.route import Route
from tankplan.geo.sphere import distances_km
from tankplan.routing.detours import place_detour
from tankplan.trips.prepare.course import Detour, Passing
from tankplan.trips.roads.passings import ScreenedPassing

_ROAD_KM_PER_KM = 1.2
_SIDE_ROAD_KMH = 50
# Slip roads and one-way streets. These are set so that on real maps few guesses are over 2 km too short.
_EXTRA_KM, _EXTRA_MINUTES = 3.6, 5.25
_EXTRA_KM_WITHOUT_JUNCTIONS, _EXTRA_MINUTES_WITHOUT_JUNCTIONS = 3.2, 6.5
_JUNCTIONS_EACH_WAY = 4


def with_cautious_detours(
    screened: list[ScreenedPassing], route: Route, start_km: float, speed_kmh: float
) -> list[ScreenedPassing]:
    """Lengthens the estimates for stations beside a motorway that are not its service areas. By rising km."""
    if route.motorway is None:
        return screened
    steps = np.searchsorted(route.km, [passing.km for passing, _ in screened], "right") - 1
    beside = [
        index
        for index in np.flatnonzero(route.motorway[steps.clip(0, len(route.motorway) - 1)]).tolist()
        if _is_open_to_doubt(screened[index][0], start_km)
    ]
    if not beside:
        return screened
    passings = [screened[index][0] for index in beside]
    guesses = _by_junctions(passings, route, start_km, speed_kmh)
    result = list(screened)
    for index, passing, guess in zip(beside, passings, guesses, strict=True):
        result[index] = (guess or _without_junctions(passing), screened[index][1])
    return sorted(result, key=lambda each: each[0].km)


def _is_open_to_doubt(passing: Passing, start_km: float) -> bool:
    return passing.detour.source == "estimated" and not passing.offer.motorway and passing.km >= start_km


def _without_junctions(passing: Passing) -> Passing:
    in_km, out_km, minutes, source = passing.detour
    half, longer = _EXTRA_KM_WITHOUT_JUNCTIONS / 2, (minutes or 0) + _EXTRA_MINUTES_WITHOUT_JUNCTIONS
    return passing._replace(detour=Detour(in_km + half, out_km + half, longer, source))


def _by_junctions(
    passings: list[Passing], route: Route, start_km: float, speed_kmh: float
) -> list[Passing | None]:
    """By the quickest pair of an exit and an entry at or after it. None where there is no such pair."""
    if route.motorway is None or route.exits_km is None or route.entries_km is None:
        return [None] * len(passings)
    km = np.array([passing.km for passing in passings])
    stations = np.array([(passing.offer.lon, passing.offer.lat) for passing in passings], dtype=float)
    spans = route.spans_km(route.motorway)
    first, last = spans[np.searchsorted(spans[:, 0], km, "right") - 1].T[:, :, None]
    # Where the route joins or leaves the motorway, it meets other roads too.
    ends = spans[(spans > 0) & (spans < route.length_km)]
    exits, entries = (np.union1d(junctions, ends) for junctions in (route.exits_km, route.entries_km))
    if not len(exits) or not len(entries):
        return [None] * len(passings)
    exits, entries = _around(exits, km), _around(entries, km)
    to_station, from_station = (_side_road_km(route, each, stations) for each in (exits, entries))
    minutes = route.km * (60 / speed_kmh) if route.minutes is None else route.minutes
    # Each array from here on has a row for each station, a line for each exit and a column for each entry.
    side_km = to_station[:, :, None] + from_station[:, None, :]
    skipped = (
        np.interp(entries, route.km, minutes)[:, None, :] - np.interp(exits, route.km, minutes)[:, :, None]
    )
    possible = (
        (exits >= np.maximum(first, start_km))[:, :, None]
        & (entries <= last)[:, None, :]
        & (exits[:, :, None] <= entries[:, None, :])
    )
    lost = np.where(possible, side_km * (60 / _SIDE_ROAD_KMH) - skipped, np.inf).reshape(len(km), -1)
    row = np.arange(len(km))
    off, on = np.divmod(lost.argmin(axis=1), entries.shape[1])
    extra_km = np.maximum(side_km[row, off, on] - (entries[row, on] - exits[row, off]), 0) + _EXTRA_KM
    place, in_km = place_detour(
        exits[row, off], entries[row, on], to_station[row, off] + _EXTRA_KM / 2, extra_km
    )
    extra_minutes = np.maximum(lost.min(axis=1), 0) + _EXTRA_MINUTES
    guesses = np.column_stack((place, in_km, extra_km - in_km, extra_minutes)).tolist()
    return [
        passing._replace(km=at, detour=Detour(way_in, way_out, taken, "estimated"))
        if taken < np.inf
        else None
        for passing, (at, way_in, way_out, taken) in zip(passings, guesses, strict=True)
    ]


def _around(junctions: Floats, km: Floats) -> Floats:
    """For each km, a row of the nearest junctions before and after it."""
    places = np.searchsorted(junctions, km)[:, None] + np.arange(-_JUNCTIONS_EACH_WAY, _JUNCTIONS_EACH_WAY)
    return np.asarray(junctions[places.clip(0, len(junctions) - 1)])


def _side_road_km(route: Route, junctions: Floats, stations: Floats) -> Floats:
    points = route.positions_at(junctions.ravel()).reshape(*junctions.shape, 2)
    return _ROAD_KM_PER_KM * distances_km(points, stations[:, None])
