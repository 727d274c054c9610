"""Valhalla's own format. Seconds, and kilometres and metres or miles and feet."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tankplan.domain.arrays import Floats
from tankplan.geo.sphere import running, steps_km
from tankplan.route_files.elevation import METRES_PER_FOOT
from tankplan.route_files.json_models import (
    Dispensable,
    Index,
    JsonModel,
    LineString,
    Measure,
    Whole,
    no_line,
)
from tankplan.route_files.parts import joined
from tankplan.route_files.polylines import decode, likeliest
from tankplan.route_files.raw_route import RawRoute
from tankplan.route_files.route_format import RouteFile, RouteFormat
from tankplan.route_files.stretches import KM_PER_MILE, Stated, Stretch

# Valhalla's numbers for the types of manoeuvre.
_ENTER_FERRY = 28
_ON_RAMPS, _EXITS, _FORKS, _MERGES = (17, 18, 19), (20, 21), (22, 23, 24), (25, 37, 38)
# The usual mean speeds on a motorway, and on the road that leads into one with no turn.
_MOTORWAY_KMH, _OTHER_KMH = 105, 55
# The kinds of location at which a leg ends.
_BREAKS = ("break", "break_through")


class _Summary(JsonModel):
    length: Measure | None = None
    time: Measure | None = None

    def stated(self, unit_km: float) -> Stated:
        return Stated((self.length or 0) * unit_km, (self.time or 0) / 60)


class _Maneuver(_Summary):
    begin_shape_index: Index = 0
    end_shape_index: Index = 0
    type: Whole = 0
    ferry: bool = False
    highway: Dispensable[bool] = None

    def stretch(self, unit_km: float) -> Stretch:
        is_ferry = self.ferry or self.type == _ENTER_FERRY
        return Stretch(
            self.begin_shape_index, self.end_shape_index, self.stated(unit_km)._replace(ferry=is_ferry)
        )


class _Leg(JsonModel):
    shape: str | LineString | None = None
    summary: _Summary | None = None
    maneuvers: list[_Maneuver] = []
    elevation: Dispensable[list[float | None]] = None


class _Location(JsonModel):
    type: str = "break"
    waiting: Measure = 0


class _Trip(JsonModel):
    legs: list[_Leg]
    locations: Dispensable[list[_Location]] = None
    units: str = "kilometers"


def _recognises(file: RouteFile) -> bool:
    return isinstance(file.json, dict) and isinstance(file.json.get("trip"), dict)


def _read(file: RouteFile) -> RawRoute:
    trip = _Trip.read(file.json["trip"], "a trip from Valhalla")
    legs = [_leg(leg, trip.units.startswith("mi"), file.max_points) for leg in trip.legs]
    stops = [location for location in (trip.locations or [])[1:-1] if location.type in _BREAKS]
    if len(stops) == len(legs) - 1:
        legs[:-1] = [leg.then_pausing(stop.waiting) for leg, stop in zip(legs, stops, strict=False)]
    return joined(legs)


def _leg(leg: _Leg, in_miles: bool, max_points: int) -> RawRoute:
    if not leg.shape:
        raise no_line("Valhalla", "`shape_format=polyline6`")
    unit_km = KM_PER_MILE if in_miles else 1
    whole = leg.summary.stated(unit_km) if leg.summary else Stated()
    if isinstance(leg.shape, str):
        line = decode(leg.shape, max_points, precision=6)
        line = line * 10 if likeliest([line, line * 10], whole.km) else line
    else:
        line = leg.shape.points[:, :2]
    stretches = [each.stretch(unit_km) for each in leg.maneuvers]
    part = RawRoute(line, [*stretches, *_motorways(leg.maneuvers, line, unit_km)]).stating(whole)
    if not leg.elevation or not len(line):
        return part
    # Heights are sampled at even distances, not at the line's points.
    along = running(steps_km(line))
    heights = np.interp(along, np.linspace(0, along[-1], len(leg.elevation)), np.array(leg.elevation, float))
    return replace(part, heights=heights * (METRES_PER_FOOT if in_miles else 1))


def _motorways(maneuvers: list[_Maneuver], line: Floats, unit_km: float) -> Iterator[Stretch]:
    """`highway` says only that a part of a manoeuvre is motorway. Its mean speed tells how much is not.

    That much is taken off the ends at which the route does not come from a motorway, or leave one.
    """
    along = running(steps_km(line))
    for before, own, after in zip([None, *maneuvers], maneuvers, [*maneuvers[1:], None], strict=False):
        first, last = own.begin_shape_index, own.end_shape_index
        if not own.highway or not first < last < len(line):
            continue
        begins_on_it = own.type in _MERGES or bool(
            before and (before.type in _ON_RAMPS or (before.highway and own.type in _FORKS))
        )
        ends_on_it = bool(after and (after.type in _EXITS or (after.highway and after.type in _FORKS)))
        if not (begins_on_it and ends_on_it):
            off_km = _share_off_motorway(own.stated(unit_km)) * (along[last] - along[first])
            off_km /= 1 if begins_on_it or ends_on_it else 2
            on_it = along[first] + off_km * (not begins_on_it), along[last] - off_km * (not ends_on_it)
            first = max(first, int(along.searchsorted(on_it[0] - 1e-9)))
            last = min(last, int(along.searchsorted(on_it[1] + 1e-9, side="right")) - 1)
        yield Stretch(first, last, Stated(motorway=True))


def _share_off_motorway(stated: Stated) -> float:
    if not stated.km or not stated.minutes:
        return 0
    hours_per_km = stated.minutes / 60 / stated.km
    return min(max((hours_per_km - 1 / _MOTORWAY_KMH) / (1 / _OTHER_KMH - 1 / _MOTORWAY_KMH), 0), 1)


FORMAT = RouteFormat("Valhalla", _recognises, _read)
