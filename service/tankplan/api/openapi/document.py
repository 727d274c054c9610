"""The OpenAPI document: FastAPI's, with what it cannot see of bodies, keys and errors."""

import json
from importlib.metadata import version
from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from fastapi.routing import RouteContext, iter_route_contexts
from pydantic import BaseModel
from pydantic.json_schema import JsonSchemaMode, models_json_schema

from tankplan.api.dependencies import JsonBody, ScopeGuard, json_content, problems
from tankplan.demo import case_study_trip
from tankplan.domain.errors import Code
from tankplan.schemas.batch import Batch, BatchResults
from tankplan.schemas.examples import SMALL_TRIP
from tankplan.schemas.journey import JourneyPage, JourneyWithPlan, StartedJourney, Update
from tankplan.schemas.plan import Alternatives, Plan
from tankplan.schemas.problem import KINDS
from tankplan.schemas.reachable import Reachable, ReachableQuery
from tankplan.schemas.trip import Trip
from tankplan.schemas.trip_stations import TripStations

Json = dict[str, Any]

_DESCRIPTION = """\
Says where to refuel, trading cost against fuzzy waiting time under a deadline.

Distances are kilometres and durations minutes. Fuel is in its own unit: litres for `lpg`, `e85`, `petrol` and
`diesel`; kilograms for `cng`, `lng` and `hydrogen`; kilowatt-hours for `electricity`. Times are RFC 3339 with
an offset. Coordinate arrays are [lon, lat]. An unknown request field is an error; answers may gain fields.

Once any key has been made, every `/v1` route needs one. Errors are RFC 9457 problem details with a stable
`code`. The examples run against `tankplan serve --demo`.
"""
_ON_EVERY_V1_ROUTE: tuple[Code, ...] = (
    "invalid_request",
    "unauthorized",
    "too_large",
    "rate_limited",
    "busy",
    "database_unavailable",
)
# The routes name these without a model, as FastAPI would compile one at start-up.
_ANSWERS = (
    Plan,
    Alternatives,
    BatchResults,
    StartedJourney,
    JourneyPage,
    JourneyWithPlan,
    Reachable,
    TripStations,
)
_RETRY_AFTER = {
    "description": "Seconds to wait before trying again.",
    "required": True,
    "schema": {"type": "integer"},
}
_REQUEST_ID = {
    "description": "The request's own, or a new one. The log has it.",
    "schema": {"type": "string"},
}


def describe(app: FastAPI) -> Json:
    document = get_openapi(
        title="Tankplan",
        version=version("tankplan"),
        description=_DESCRIPTION,
        license_info={"name": "MIT", "identifier": "MIT"},
        routes=app.routes,
    )
    bodies: list[type[BaseModel]] = [Trip, Batch, Update, ReachableQuery]
    for route in iter_route_contexts(app.routes):
        if route.include_in_schema:
            for method in route.methods or ():
                bodies += _complete(document["paths"][route.path_format][method.lower()], route)
    document["components"] = {
        "schemas": _schemas(document["components"]["schemas"], bodies),
        "headers": {"Retry-After": _RETRY_AFTER, "X-Request-ID": _REQUEST_ID},
        "securitySchemes": {
            "key": {"type": "http", "scheme": "bearer", "description": "From `tankplan keys add`."}
        },
    }
    _simplify_tuples(document["components"]["schemas"])
    _add_examples(document)
    return document


def _complete(operation: Json, route: RouteContext) -> list[type[BaseModel]]:
    """Returns the models of the route's body."""
    bodies = []
    codes: list[Code] = ["forbidden", "internal_error"]
    for dependency in route.dependant.dependencies:
        match dependency.call:
            case JsonBody(model=model):
                bodies.append(model)
                operation["requestBody"] = {"required": True, "content": json_content(model.__name__)}
            case ScopeGuard(scopes=scopes):
                codes += _ON_EVERY_V1_ROUTE
                # The empty choice is a service in which no key has been made.
                operation["security"] = [*({"key": [scope]} for scope in scopes), {}]
                listed = "` or `".join(scopes)
                operation["description"] = f"{operation.get('description', '')}\n\nScope: `{listed}`.".strip()
    responses = {}
    for status, response in operation["responses"].items():
        codes += response.get("x-codes", [])
        if int(status) < 400:
            responses[status] = response
    for status, response in sorted(problems(*(code for code in KINDS if code in codes)).items()):
        meanings = (f"`{code}`: {KINDS[code].meaning}." for code in response["x-codes"])
        responses[str(status)] = {"description": "\n\n".join(meanings), **response}
    for status, response in responses.items():
        names = ["X-Request-ID", *(["Retry-After"] if status in ("429", "503") else [])]
        response.setdefault("headers", {}).update(
            {name: {"$ref": f"#/components/headers/{name}"} for name in names}
        )
    operation["responses"] = responses
    return bodies


def _schemas(found: Json, bodies: list[type[BaseModel]]) -> Json:
    wanted: list[tuple[type[BaseModel], JsonSchemaMode]] = [(model, "validation") for model in bodies]
    wanted += [(model, "serialization") for model in _ANSWERS]
    added = models_json_schema(wanted, ref_template="#/components/schemas/{model}")[1]["$defs"]
    for name in found.keys() & added.keys():
        if found[name].get("properties", {}).keys() != added[name].get("properties", {}).keys():
            raise TypeError(f"Two models are named {name}")
    # FastAPI's own errors are never sent.
    unused = ("HTTPValidationError", "ValidationError")
    return {name: schema for name, schema in sorted((found | added).items()) if name not in unused}


def _simplify_tuples(schema: Any) -> None:
    """Says `items` where all `prefixItems` are alike. It means the same, and more tools can read it."""
    if isinstance(schema, dict):
        first, *others = schema.get("prefixItems", [None])
        if others and all(other == first for other in others):
            del schema["prefixItems"]
            schema["items"] = first
        schema = list(schema.values())
    if isinstance(schema, list):
        for part in schema:
            _simplify_tuples(part)


def _add_examples(document: Json) -> None:
    case_study = json.loads(case_study_trip())
    examples = {
        "Trip": {
            "case_study": {"summary": "Istanbul to Van, on the demo's stations", "value": case_study},
            "own_prices": {"summary": "Prices and waits in the request", "value": SMALL_TRIP},
        },
        "Batch": {"two_trips": {"summary": "Two trips", "value": {"trips": [SMALL_TRIP, case_study]}}},
    }
    for operations in document["paths"].values():
        for operation in operations.values():
            content = operation.get("requestBody", {}).get("content", {}).get("application/json", {})
            name = content.get("schema", {}).get("$ref", "").rpartition("/")[2]
            if name in examples:
                content["examples"] = examples[name]
