"""Measures detours on the road network.

Anchors are points of the route, each with its direction of travel. Calling at a station S between an anchor
A before it and an anchor B after it costs A→S plus S→B less A→B. Anchors close to S suit a service area or
a forecourt; distant ones let the vehicle take an earlier exit and rejoin at a later one. The cheapest pair
counts, of those between which the router drives as the route does.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

import numpy as np

from tankplan.domain.arrays import Floats
from tankplan.geo.route import Route
from tankplan.geo.sphere import bearings
from tankplan.routing.router import (
    LAST_STRETCH_KMH,
    DistanceMatrix,
    Router,
    RouterError,
    RouterRefusalError,
    TimeLimit,
)

# Anchors lie on these grids, so that neighbouring stations share them.
_NEAR_GRID_KM = 2.0
_FAR_GRID_KM = 10.0
_FAR_ANCHORS = 3
_CLEARANCE_KM = 0.3
FURTHEST_ANCHOR_KM = _CLEARANCE_KM + _NEAR_GRID_KM + _FAR_ANCHORS * _FAR_GRID_KM

_HEADING_OVER_KM = 0.02
_FURTHEST_ANCHOR_SNAP_KM = 0.2
_FURTHEST_STATION_SNAP_KM = 0.2
_SMALLEST_TABLE = 3
_ANCHORS_ON_A_LEG = 17


class Visit(NamedTuple):
    """A station's position, and where on the route it is passed."""

    lon: float
    lat: float
    km: float
    earliest_km: float
    """The vehicle cannot leave the route before this, as it is already there."""


class Measurement(NamedTuple):
    """What a router found of a visit. The numbers are those of a `Passing`, if it found a way."""

    outcome: Literal["measured", "partly_measured", "unreachable", "off_map"]
    """`partly_measured`: the last stretch is an estimate, as a thin map lacks it.

    `off_map`: the map has no road where the route runs, and so says nothing about the station.
    """
    km: float = 0.0
    in_km: float = 0.0
    out_km: float = 0.0
    minutes: float = 0.0


def measure(
    router: Router, route: Route, visits: Sequence[Visit], table_size: int, limit: TimeLimit
) -> Iterator[tuple[Visit, Measurement]]:
    """`visits` are by rising km. Raises `RouterError` when the router fails, after what it did measure."""
    lands = route.spans_km(~route.ferry)
    done, size = 0, max(table_size, _SMALLEST_TABLE)
    while done < len(visits):
        batch, anchors = _batch(visits, done, lands, size)
        try:
            table = _table(router, route, anchors, [visit for visit, _, _ in batch], limit)
        except RouterRefusalError as refusal:
            if refusal.code != "TooBig":
                raise
            if size == _SMALLEST_TABLE:
                raise RouterError("takes no table of even three points") from None
            size = max((len(anchors) + len(batch)) // 2, _SMALLEST_TABLE)
            continue
        for station, (visit, before, after) in enumerate(batch, start=len(anchors)):
            found = _cheapest(table, anchors, station, before, after)
            is_unknown = found.outcome == "unreachable" and not router.finds_every_access
            yield visit, Measurement("off_map") if is_unknown else found
        done += len(batch)


def measure_leg(
    router: Router, route: Route, first: Visit, second: Visit, table_size: int, limit: TimeLimit
) -> Measurement:
    """The `km` and `minutes` from one station to the next: the shorter of directly and by way of the route.

    The router's own way may be a longer road that is quicker, which a vehicle on its route would not take.
    """
    if router.extent and not router.extent.reaches(np.array([first[:2], second[:2]]), 1).all():
        return Measurement("off_map")
    anchors = np.linspace(first.km, second.km, int(np.clip(table_size - 2, 1, _ANCHORS_ON_A_LEG)))
    table, origin, target = _table(router, route, anchors, [first, second], limit), -2, -1
    if table.snap_km[origin:].max() > _FURTHEST_STATION_SNAP_KM:
        return Measurement("off_map")
    on_road = np.flatnonzero(table.snap_km[:origin] <= _FURTHEST_ANCHOR_SNAP_KM)
    joins, leaves = (on_road[index] for index in np.triu_indices(len(on_road)))
    km, minutes = (
        np.append(values[origin, target], values[origin, joins] + along + values[leaves, target])
        for values, along in (
            (table.km, anchors[leaves] - anchors[joins]),
            (table.minutes, table.minutes[joins, leaves]),
        )
    )
    if not (usable := np.isfinite(km + minutes)).any():
        return Measurement("unreachable")
    best = np.where(usable, km, np.inf).argmin()
    beyond_the_roads = table.snap_km[origin:].sum() + table.last_stretch_km[origin:].sum()
    return Measurement("measured", float(km[best] + beyond_the_roads), minutes=float(minutes[best]))


def place_detour(
    leave_km: Floats, rejoin_km: Floats, to_station_km: Floats, extra_km: Floats, scale: float = 1.0
) -> tuple[Floats, Floats]:
    """A station's km on the route, and the part of `extra_km` that is its way in.

    It counts as lying where both ways are equally long: for a side road, that is its junction. Left at its
    nearest point, it could be planned after a stop from which that junction is behind. `scale` is the
    length of one of the route's kilometres in those of `to_station_km`.
    """
    km = np.clip(leave_km + (to_station_km - extra_km / 2) / scale, leave_km, rejoin_km)
    return km, np.clip(to_station_km - (km - leave_km) * scale, 0, extra_km)


def _batch(
    visits: Sequence[Visit], first: int, lands: Floats, size: int
) -> tuple[list[tuple[Visit, list[float], list[float]]], Floats]:
    """As many visits as fit in one table, each with its anchors before and after, and all the anchors."""
    batch: list[tuple[Visit, list[float], list[float]]] = []
    anchors: set[float] = set()
    each_way = (size - 1) // 2
    for visit in visits[first : first + size]:
        # A ferry is no place to leave the route, so anchors stay on the station's own stretch of land.
        ashore, high = lands[np.searchsorted(lands[:, 0], visit.km, "right") - 1].tolist()
        low = max(ashore, visit.earliest_km)
        before = [max(-km, low) for km in _anchors_after(-visit.km, each_way)]
        after = [min(km, high) for km in _anchors_after(visit.km, each_way)]
        together = anchors.union(before, after)
        if len(together) + len(batch) + 1 > size:
            break
        batch.append((visit, before, after))
        anchors = together
    return batch, np.array(sorted(anchors))


def _anchors_after(km: float, most: int) -> list[float]:
    near = math.ceil((km + _CLEARANCE_KM) / _NEAR_GRID_KM) * _NEAR_GRID_KM
    far = [(near // _FAR_GRID_KM + steps) * _FAR_GRID_KM for steps in range(_FAR_ANCHORS, 0, -1)]
    return [far[1], near, far[0], far[2]][:most]


def _table(
    router: Router, route: Route, anchors: Floats, visits: list[Visit], limit: TimeLimit
) -> DistanceMatrix:
    offsets = np.array([[-_HEADING_OVER_KM], [0], [_HEADING_OVER_KM]])
    behind, at, ahead = route.positions_at((anchors + offsets).ravel()).reshape(3, -1, 2)
    points = np.concatenate((at, [(visit.lon, visit.lat) for visit in visits]))
    return router.table(
        points, np.concatenate((bearings(behind, ahead), np.full(len(visits), np.nan))), limit
    )


def _cheapest(
    table: DistanceMatrix, anchors: Floats, station: int, before: list[float], after: list[float]
) -> Measurement:
    a, b = (
        grid.ravel() for grid in np.meshgrid(*(np.searchsorted(anchors, side) for side in (before, after)))
    )
    span, direct = anchors[b] - anchors[a], table.km[a, b]
    on_road = np.maximum(table.snap_km[a], table.snap_km[b]) <= _FURTHEST_ANCHOR_SNAP_KM
    follows = on_road & (span > 0) & (direct > 0) & (np.abs(direct - span) <= 0.1 + 0.03 * span)
    if not follows.any():
        return Measurement("off_map")
    extra_minutes = table.minutes[a, station] + table.minutes[station, b] - table.minutes[a, b]
    extra_km = table.km[a, station] + table.km[station, b] - direct
    usable = follows & np.isfinite(extra_minutes + extra_km)
    snap = float(table.snap_km[station])
    if not usable.any() or snap > _FURTHEST_STATION_SNAP_KM:
        return Measurement("unreachable")
    # The quickest wins, and of equally quick ones the shortest span, which is most surely the route's own.
    best = np.where(usable, extra_minutes + 0.002 * span, np.inf).argmin()

    extra = max(float(extra_km[best]), 0)
    scale = direct[best] / span[best]
    leave, rejoin, to_station = anchors[a[best]], anchors[b[best]], table.km[a[best], station]
    km, in_km = map(float, place_detour(leave, rejoin, to_station, np.array(extra), scale))
    stretch = float(table.last_stretch_km[station])
    last = snap + stretch
    minutes = max(float(extra_minutes[best]), 0) + 2 * last / LAST_STRETCH_KMH * 60
    return Measurement(
        "partly_measured" if stretch else "measured", km, in_km + last, extra - in_km + last, minutes
    )
