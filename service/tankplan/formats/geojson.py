"""A plan as GeoJSON (RFC 7946): the route first, then a point for each stop and rest, in order."""

from itertools import pairwise
from typing import Any

from pydantic_core import to_json

from tankplan.formats import wording
from tankplan.schemas.plan import Plan, Stop
from tankplan.schemas.rests import Rest

Line = list[list[float]]


def plan_as_geojson(plan: Plan, line: Line | None) -> bytes:
    """What has no position gets a null geometry, so that no stop is ever left out."""
    route = _feature(_line_geometry(line), kind="route", **plan.model_dump(mode="json", exclude={"stops"}))
    points = [
        # A rest has its own `kind`.
        _feature(
            _point(own),
            **({"kind": "stop", "number": number} if isinstance(own, Stop) else {}),
            **own.model_dump(mode="json"),
        )
        for number, own in wording.on_the_map(plan)
    ]
    return to_json({"type": "FeatureCollection", "features": [route, *points]})


def _feature(geometry: dict[str, Any] | None, **properties: Any) -> dict[str, Any]:
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def _point(place: Stop | Rest) -> dict[str, Any] | None:
    if place.lon is None or place.lat is None:
        return None
    return {"type": "Point", "coordinates": [place.lon, place.lat]}


def _line_geometry(line: Line | None) -> dict[str, Any] | None:
    if line is None or len(line) < 2:
        return None
    parts = _cut_at_antimeridian(line)
    if len(parts) == 1:
        return {"type": "LineString", "coordinates": line}
    return {"type": "MultiLineString", "coordinates": parts}


def _cut_at_antimeridian(line: Line) -> list[Line]:
    """Uncut, a step from 179° to −179° is drawn the long way round the world."""
    parts = [[line[0]]]
    for (lon, lat), (next_lon, next_lat) in pairwise(line):
        if abs(next_lon - lon) > 180:
            edge = 180.0 if lon > 0 else -180.0
            width = next_lon + 2 * edge - lon
            crossing = lat + (next_lat - lat) * (edge - lon) / width if width else lat
            parts[-1].append([edge, crossing])
            parts.append([[-edge, crossing]])
        parts[-1].append([next_lon, next_lat])
    return parts
