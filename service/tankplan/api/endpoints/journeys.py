"""Journeys, and the stations that a vehicle can still reach."""

from typing import Annotated, Any
from urllib.parse import urlencode

from fastapi import APIRouter, Path, Query, Request, Response
from pydantic_core import to_json

from tankplan.api.accept import prefers_csv
from tankplan.api.dependencies import (
    DatabaseDep,
    json_content,
    needs,
    problems,
    read_body,
    service_of,
    takes,
)
from tankplan.api.endpoints.plans import TRIP_PROBLEMS
from tankplan.api.journey_desk import check_owner
from tankplan.api.middleware.disconnect import while_connected
from tankplan.api.middleware.request_state import request_state
from tankplan.formats.journey_table import journeys_as_csv
from tankplan.journeys.views import journey_of, with_plan
from tankplan.schemas.catalogue.cursor import cursor_after
from tankplan.schemas.journey import MAX_UPDATES, JourneyFilter, JourneyPage, read_updates
from tankplan.storage import journeys
from tankplan.workers.jobs import journeys as journey_jobs

router = APIRouter(tags=["Journeys"])

Id = Annotated[str, Path(description="The `id` that `POST /v1/journeys` gave.")]

_PLAN, _PLAN_OR_FLEET = [needs("plan")], [needs("plan", "fleet")]
_UPDATE = {"$ref": "#/components/schemas/Update"}
_UPDATES = {"anyOf": [_UPDATE, {"type": "array", "items": _UPDATE, "minItems": 1, "maxItems": MAX_UPDATES}]}
_UPDATES_CONTENT = {
    "schema": _UPDATES,
    "examples": {
        "one": {"summary": "One update", "value": {"km": 20, "level": "55%"}},
        "list": {
            "summary": "Two, after a tunnel",
            "value": [{"km": 25, "level": "54%"}, {"km": 30, "level": "53%"}],
        },
    },
}


def _gives(description: str, schema: str, **more: Any) -> dict[str, Any]:
    return {"description": description, "content": json_content(schema) | more}


@router.post(
    "/v1/journeys",
    summary="Begin a journey",
    status_code=201,
    dependencies=_PLAN,
    response_class=Response,
    openapi_extra=takes("Trip"),
    responses={201: _gives("The journey, its plan and what to do first.", "StartedJourney"), **TRIP_PROBLEMS},
)
async def begin_journey(request: Request) -> Response:
    """Plans a trip and stores it, within the key's quota, so that the vehicle need only send updates."""
    service, key = service_of(request), request_state(request.scope).key
    work = service.solvers.submit(journey_jobs.begin_journey, await read_body(request))
    begun = await while_connected(request, work)

    def store() -> None:
        with service.database.write_rows() as connection:
            quota_bytes = service.settings.max_stored_journey_bytes
            journeys.add_journey(connection, begun, key.name if key else "", quota_bytes)

    await service.journeys.queue.run(store)
    return Response(begun.answer, 201, {"Location": f"/v1/journeys/{begun.row['id']}"}, "application/json")


@router.post(
    "/v1/journeys/{id}/updates",
    summary="Say where the vehicle is",
    dependencies=_PLAN,
    response_class=Response,
    openapi_extra={"requestBody": {"required": True, "content": {"application/json": _UPDATES_CONTENT}}},
    responses={
        200: _gives("What to do next.", "Progress"),
        **problems("not_found", "time_limit", "solver_failed"),
    },
)
async def update_journey(id: Id, request: Request) -> Response:
    """Takes one update or a list, and says what to do next. Updates may come twice, late or out of order."""
    service, body = service_of(request), await read_body(request)
    updates, is_list = read_updates(body, service.settings)
    progress = await service.journeys.follow(_checked(id), request_state(request.scope).key, updates, is_list)
    return Response(progress, media_type="application/json")


@router.get(
    "/v1/journeys",
    dependencies=_PLAN_OR_FLEET,
    response_class=Response,
    responses={
        200: _gives("A page of journeys.", "JourneyPage", **{"text/csv": {"schema": {"type": "string"}}})
    },
)
def list_journeys(
    wanted: Annotated[JourneyFilter, Query()], request: Request, database: DatabaseDep
) -> Response:
    """The key's own journeys, or with `fleet` everyone's, the latest first.

    With `Accept: text/csv` they come as a table. A `Link` header has the address of any next page.
    """
    key = request_state(request.scope).key
    with database.read() as connection:
        rows = journeys.page_of_journeys(
            connection, wanted, key.name if key and not key.allows("fleet") else None
        )
    page, headers = [journey_of(row) for row in rows[: wanted.limit]], {"Vary": "Accept"}
    cursor = cursor_after(page[-1].id) if len(rows) > len(page) else None
    if cursor:
        query = [
            *(pair for pair in request.query_params.multi_items() if pair[0] != "cursor"),
            ("cursor", cursor),
        ]
        headers["Link"] = f'</v1/journeys?{urlencode(query)}>; rel="next"'
    if prefers_csv(request.headers.get("accept", "")):
        return Response(journeys_as_csv(page), headers=headers, media_type="text/csv")
    body = to_json(JourneyPage(journeys=page, next_cursor=cursor))
    return Response(body, headers=headers, media_type="application/json")


@router.get(
    "/v1/journeys/{id}",
    dependencies=_PLAN_OR_FLEET,
    response_class=Response,
    responses={200: _gives("The journey.", "JourneyWithPlan"), **problems("not_found")},
)
def get_journey(id: Id, request: Request, database: DatabaseDep) -> Response:
    """One journey, with its latest plan and its line."""
    with database.snapshot() as connection:
        if (row := journeys.listed_journey(connection, _checked(id))) is None:
            raise journeys.no_such_journey(id)
        check_owner(request_state(request.scope).key, row.key_name, id, writes=False)
        plan, profile = journeys.journey_parts(connection, id, "plan", "profile")
    return Response(to_json(with_plan(row, plan, profile)), media_type="application/json")


@router.delete("/v1/journeys/{id}", status_code=204, dependencies=_PLAN, responses=problems("not_found"))
async def delete_journey(id: Id, request: Request) -> None:
    """Removes a journey with its position and its purchases, and frees its share of the quota."""
    service = service_of(request)

    def delete() -> None:
        with service.database.write_rows() as connection:
            if (row := journeys.listed_journey(connection, _checked(id))) is None:
                raise journeys.no_such_journey(id)
            check_owner(request_state(request.scope).key, row.key_name, id, writes=True)
            journeys.delete_journey(connection, id)

    await service.journeys.queue.run(delete)


@router.post(
    "/v1/reachable",
    summary="List the stations in reach",
    dependencies=_PLAN,
    response_class=Response,
    openapi_extra=takes("ReachableQuery"),
    responses={
        200: _gives("The stations, the best first.", "Reachable"),
        **problems("time_limit", "solver_failed"),
    },
)
async def list_reachable(request: Request) -> Response:
    """The stations that fit the vehicle, are open and are within its range, in any direction.

    Distances are by road where a map has the position, and otherwise a cautious guess.
    """
    work = service_of(request).solvers.submit(journey_jobs.reachable, await read_body(request), urgent=True)
    return Response(await while_connected(request, work), media_type="application/json")


def _checked(journey_id: str) -> str:
    """Other text, such as a NUL, could upset the database."""
    if not (journey_id.isascii() and journey_id.isalnum()):
        raise journeys.no_such_journey(journey_id)
    return journey_id
