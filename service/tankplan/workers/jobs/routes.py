"""Reading and searching routes, which takes too long and too much memory for the server's process.

As in each job, heavy modules load only in the worker: see `workers.context`.
"""

from functools import cache
from typing import TYPE_CHECKING

from tankplan.schemas.catalogue.route import RouteStationFilter, RouteSummary
from tankplan.workers.context import JobContext

if TYPE_CHECKING:
    from tankplan.trips.roads.course import Roads


@cache
def _roads(context: JobContext) -> "Roads":
    from tankplan.trips.roads.course import Roads

    return Roads(context.settings, context.database)


def read_route_file(context: JobContext, data: bytes) -> tuple[RouteSummary, bytes]:
    """A file's summary and stored form. The server writes that, so no worker waits behind an import."""
    from tankplan.route_files.detection import read_route
    from tankplan.schemas.trip import Path
    from tankplan.trips.roads.views import summary

    route = read_route(data, context.settings)
    _roads(context).check_place(route, Path())
    return summary(route), route.packed()


def route_json(context: JobContext, route_id: str) -> str:
    from tankplan.trips.roads.views import with_line

    return with_line(_roads(context).stored(route_id)).model_dump_json()


def route_stations_json(context: JobContext, route_id: str, wanted: RouteStationFilter) -> str:
    from tankplan.trips.roads.views import stations_along

    return stations_along(_roads(context), context.database, route_id, wanted).model_dump_json()
