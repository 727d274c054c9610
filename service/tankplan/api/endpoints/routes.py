"""Route files, stored once and planned on many times."""

from datetime import timedelta
from typing import Annotated

from fastapi import APIRouter, Path, Query, Request, Response

from tankplan.api.dependencies import (
    BodyDep,
    DatabaseDep,
    KeyNameDep,
    SettingsDep,
    SolversDep,
    needs,
    problems,
    raw_body,
    service_of,
)
from tankplan.domain.errors import Code, Problem
from tankplan.schemas.catalogue.cursor import cursor_after, last_of
from tankplan.schemas.catalogue.route import (
    ListedRoute,
    RouteFilter,
    RoutePage,
    RouteStationFilter,
    RouteStations,
    RouteSummary,
    StoredRoute,
)
from tankplan.storage import routes
from tankplan.workers.jobs.routes import read_route_file, route_json, route_stations_json

router = APIRouter(tags=["Routes"])

Id = Annotated[str, Path(description="The `id` that `POST /v1/routes` gave.")]

_ROUTE_FILE = raw_body(
    "GPX, KML, KMZ, GeoJSON, an encoded polyline, or the response of OSRM, Mapbox, Valhalla, GraphHopper, "
    "openrouteservice, Google, HERE or TomTom; zipped or gzipped too, "
    "or as the one file of a form. The content type does not matter."
)
_PLAN, _ADMIN = [needs("plan")], [needs("admin")]
_WORKER_FAILURES: tuple[Code, ...] = ("time_limit", "solver_failed")


@router.post(
    "/v1/routes",
    dependencies=_PLAN,
    openapi_extra=_ROUTE_FILE,
    responses=problems("unreadable_file", *_WORKER_FAILURES),
)
async def add_route(request: Request, body: BodyDep, key_name: KeyNameDep) -> RouteSummary:
    """Stores a route for `path.route_id`, within the key's quota.

    Sending it again gives the same id, renews any expiry, and adds heights or junctions that it lacked.
    """
    service = service_of(request)
    summary, packed = await service.solvers.run(read_route_file, body)

    def is_stored() -> bool:
        with service.database.read() as connection:
            return routes.is_stored_as_it_is(connection, summary.id, packed)

    def store() -> None:
        with service.database.write() as connection:
            routes.store_route(
                connection, summary.id, packed, key_name, service.settings.max_stored_route_bytes
            )

    # A route that is already there need not wait behind an import.
    if not await service.reads.run(is_stored):
        await service.writes.run(store)
    return summary


@router.get("/v1/routes", dependencies=_ADMIN)
def list_routes(
    wanted: Annotated[RouteFilter, Query()], database: DatabaseDep, settings: SettingsDep
) -> RoutePage:
    """A page of the stored routes, with who stored each and its size."""
    with database.read() as connection:
        found = routes.page_of_uploads(
            connection, key_name=wanted.key, after=last_of(wanted.cursor), limit=wanted.limit + 1
        )
    days = settings.route_retention_days
    page = [
        ListedRoute(
            id=upload.route_id,
            key=upload.key_name or None,
            bytes=upload.bytes,
            created_at=upload.created_at,
            expires_at=upload.sent_at + timedelta(days) if days else None,
        )
        for upload in found[: wanted.limit]
    ]
    return RoutePage(routes=page, next_cursor=cursor_after(page[-1].id) if len(found) > len(page) else None)


@router.delete("/v1/routes/{id}", status_code=204, dependencies=_ADMIN, responses=problems("not_found"))
def delete_route(id: Id, database: DatabaseDep) -> None:
    """Removes a stored route, and frees its share of the quota. A plan on it then gets `not_found`."""
    with database.write() as connection:
        if not (id.isalnum() and routes.delete_route(connection, id)):
            raise Problem("not_found", f"There is no route {id[:200]!a}. GET /v1/routes lists them.")


@router.get(
    "/v1/routes/{id}",
    dependencies=_PLAN,
    response_model=StoredRoute,
    responses=problems("not_found", *_WORKER_FAILURES),
)
async def get_route(id: Id, solvers: SolversDep) -> Response:
    """A stored route, with its line."""
    return Response(await solvers.run(route_json, id), media_type="application/json")


@router.get(
    "/v1/routes/{id}/stations",
    dependencies=_PLAN,
    response_model=RouteStations,
    responses=problems("not_found", *_WORKER_FAILURES),
)
async def list_route_stations(
    id: Id, wanted: Annotated[RouteStationFilter, Query()], solvers: SolversDep
) -> Response:
    """The stations that a plan on this route may use, in order, and those left out with the reason.

    It takes the filters of `GET /v1/stations`.
    """
    return Response(await solvers.run(route_stations_json, id, wanted), media_type="application/json")
