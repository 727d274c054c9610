"""A request's bytes in, its answer's bytes out, so that the server neither parses nor writes a plan."""

from typing import Literal, NamedTuple

from pydantic_core import to_json

from tankplan.formats.geojson import plan_as_geojson
from tankplan.formats.gpx import plan_as_gpx
from tankplan.formats.plan_table import batch_plan_lines, plan_as_csv
from tankplan.schemas.batch import split_batch
from tankplan.schemas.json_limits import check_trip
from tankplan.schemas.parsing import parse
from tankplan.schemas.trip import Trip
from tankplan.workers.context import JobContext

PlanFormat = Literal["application/json", "application/geo+json", "application/gpx+xml", "text/csv"]


class Planned(NamedTuple):
    """A plan in the format that was asked for, and its status for the metrics."""

    document: bytes
    status: str


def plan(context: JobContext, body: bytes, media_type: PlanFormat = "application/json") -> Planned:
    trip = read_trip(context, body)
    found = context.planner.plan(trip)
    if media_type == "application/geo+json":
        return Planned(plan_as_geojson(found, context.planner.line(trip)), found.status)
    if media_type == "application/gpx+xml":
        return Planned(plan_as_gpx(found), found.status)
    if media_type == "text/csv":
        return Planned(plan_as_csv(found), found.status)
    return Planned(to_json(found), found.status)


def plan_lines(context: JobContext, body: bytes, trip_number: int) -> Planned:
    """One trip's part of a batch's CSV."""
    found = context.planner.plan(read_trip(context, body))
    return Planned(batch_plan_lines(found, trip_number), found.status)


def alternatives(context: JobContext, body: bytes) -> bytes:
    return to_json(context.planner.alternatives(read_trip(context, body)))


def stations(context: JobContext, body: bytes) -> bytes:
    return to_json(context.planner.stations(read_trip(context, body)))


def model(context: JobContext, body: bytes) -> bytes:
    return context.planner.model(read_trip(context, body)).encode()


def split(context: JobContext, body: bytes) -> list[bytes]:
    return split_batch(body, context.settings)


def read_trip(context: JobContext, body: bytes) -> Trip:
    check_trip(body, context.settings)
    return parse(Trip, body)
