"""Planning. These are the hot routes: they pass bytes to a worker and bytes back."""

import asyncio

from fastapi import APIRouter, Request, Response

from tankplan.api.accept import plan_format, prefers_csv
from tankplan.api.dependencies import json_content, needs, problems, read_body, service_of, takes
from tankplan.api.errors import as_problem, problem_json
from tankplan.api.middleware.disconnect import while_connected
from tankplan.api.middleware.request_state import request_state
from tankplan.api.service import Service
from tankplan.domain.errors import Problem
from tankplan.formats import plan_table, spreadsheet
from tankplan.workers.jobs import plans as plan_jobs

router = APIRouter(tags=["Plans"], dependencies=[needs("plan")])

TRIP_PROBLEMS = problems(
    "unknown_station",
    "unreadable_file",
    "mixed_currencies",
    "preferences_conflict",
    "out_of_range",
    "deadline_too_tight",
    "not_found",
    "time_limit",
    "solver_failed",
    "router_unavailable",
)
_TEXT = {"schema": {"type": "string"}}


_PLAN_FORMATS = {
    **json_content("Plan"),
    "application/geo+json": {"schema": {"type": "object", "description": "A FeatureCollection."}},
    "application/gpx+xml": _TEXT,
    "text/csv": _TEXT,
}


@router.post(
    "/v1/plans",
    summary="Plan a trip",
    response_class=Response,
    openapi_extra=takes("Trip"),
    responses={200: {"description": "The plan.", "content": _PLAN_FORMATS}, **TRIP_PROBLEMS},
)
async def plan_trip(request: Request) -> Response:
    """Says where to refuel, and how much. Stores nothing.

    With `Accept: application/geo+json` the plan comes as GeoJSON, with `application/gpx+xml` as waypoints
    for a sat-nav, and with `text/csv` as a table of its stops.
    """
    service = service_of(request)
    media_type = plan_format(request.headers.get("accept", ""))
    body = await read_body(request)
    try:
        planned = await while_connected(request, service.solvers.submit(plan_jobs.plan, body, media_type))
    except Problem as problem:
        service.metrics.count_plan(problem.code)
        raise
    service.metrics.count_plan(planned.status)
    return Response(planned.document, headers={"Vary": "Accept"}, media_type=media_type)


@router.post(
    "/v1/alternatives",
    summary="List a trip's efficient plans",
    response_class=Response,
    openapi_extra=takes("Trip"),
    responses={200: {"description": "The plans.", "content": json_content("Alternatives")}, **TRIP_PROBLEMS},
)
async def list_alternatives(request: Request) -> Response:
    """One plan for each pair of cost and wait that no other plan beats in both, by rising cost."""
    work = service_of(request).solvers.submit(plan_jobs.alternatives, await read_body(request))
    return Response(await while_connected(request, work), media_type="application/json")


@router.post(
    "/v1/plans/stations",
    summary="List a trip's stations",
    response_class=Response,
    openapi_extra=takes("Trip"),
    responses={
        200: {"description": "The path and its stations.", "content": json_content("TripStations")},
        **problems(
            "unknown_station",
            "unreadable_file",
            "not_found",
            "time_limit",
            "solver_failed",
            "router_unavailable",
        ),
    },
)
async def list_trip_stations(request: Request) -> Response:
    """The path's line, and for each station what this trip would pay there or why it is left out.

    It answers for a trip that has no plan, too.
    """
    work = service_of(request).solvers.submit(plan_jobs.stations, await read_body(request))
    return Response(await while_connected(request, work), media_type="application/json")


@router.post(
    "/v1/plans/batch",
    summary="Plan many trips",
    response_class=Response,
    openapi_extra=takes("Batch"),
    responses={
        200: {
            "description": "A plan or a problem for each trip.",
            "content": {**json_content("BatchResults"), "text/csv": _TEXT},
        },
        **problems("time_limit", "solver_failed"),
    },
)
async def plan_batch(request: Request) -> Response:
    """The trips are spread over the workers. One that is invalid or impossible does not fail the others.

    With `Accept: text/csv` the answer is one table of all their stops.
    """
    body, as_csv = await read_body(request), prefers_csv(request.headers.get("accept", ""))
    planning = _plan_all(service_of(request), body, request_state(request.scope).request_id, as_csv)
    results = await while_connected(request, asyncio.create_task(planning))
    if as_csv:
        document, media_type = spreadsheet.header(plan_table.COLUMNS) + b"".join(results), "text/csv"
    else:
        document, media_type = b'{"results":[%b]}' % b",".join(results), "application/json"
    return Response(document, headers={"Vary": "Accept"}, media_type=media_type)


@router.post(
    "/v1/models",
    summary="Write a trip's model",
    response_class=Response,
    openapi_extra=takes("Trip"),
    responses={200: {"description": "An LP file.", "content": {"text/plain": _TEXT}}, **TRIP_PROBLEMS},
)
async def write_model(request: Request) -> Response:
    """The trip's crisp, unreduced model, in the LP format that CBC, HiGHS and other solvers read."""
    work = service_of(request).solvers.submit(plan_jobs.model, await read_body(request))
    return Response(await while_connected(request, work), media_type="text/plain")


async def _plan_all(service: Service, body: bytes, request_id: str, as_csv: bool) -> list[bytes]:
    trips = await service.solvers.run(plan_jobs.split, body)
    results = [b""] * len(trips)
    remaining = enumerate(trips)

    async def plan_in_turn() -> None:
        for place, trip in remaining:
            try:
                if as_csv:
                    work = service.solvers.submit(plan_jobs.plan_lines, trip, place + 1, admitted=True)
                else:
                    work = service.solvers.submit(plan_jobs.plan, trip, admitted=True)
                document, outcome = await work
                results[place] = document if as_csv else b'{"plan":%b}' % document
            except Exception as failure:
                problem = as_problem(failure, request_id)
                outcome = problem.code
                if as_csv:
                    results[place] = plan_table.batch_problem_line(problem, place + 1)
                else:
                    results[place] = b'{"problem":%b}' % problem_json(problem)
            service.metrics.count_plan(outcome)

    # One trip for each worker at a time, so that other requests take turns with the batch.
    await asyncio.gather(*(plan_in_turn() for _ in range(service.solvers.pool_config.size)))
    return results
