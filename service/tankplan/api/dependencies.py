"""The dependencies that endpoints declare: a scope, a body, the database, a pool.

    @router.put("/v1/things/{id}", dependencies=[needs("admin")], responses=problems("not_found"))
    def put_thing(id: str, thing: Annotated[Thing, json_body(Thing)], database: DatabaseDep) -> Thing: ...

    @router.post("/v1/files", dependencies=[needs("plan")], openapi_extra=raw_body("A file."))
    async def post_file(body: BodyDep, solvers: SolversDep) -> Summary:
        return await solvers.run(read_file, body)

A handler that uses the database is a plain `def`, and so runs in a thread. Heavy work goes to a pool as a job
(see `workers.context`). Bodies are limited in size however they are read, `request.form()` included.
"""

from collections.abc import AsyncIterator
from contextlib import nullcontext
from typing import Annotated, Any

from fastapi import Depends, Request
from pydantic import BaseModel
from starlette.concurrency import run_in_threadpool

from tankplan.api.errors import PROBLEM_JSON
from tankplan.api.middleware.body_limits import bad_body, gunzip
from tankplan.api.middleware.request_state import request_state
from tankplan.api.service import Service
from tankplan.domain.errors import Code, Problem
from tankplan.schemas.json_limits import check_records
from tankplan.schemas.parsing import parse
from tankplan.schemas.problem import KINDS
from tankplan.settings import Settings
from tankplan.storage.database import Database
from tankplan.storage.keys import KeyScope
from tankplan.workers.pool import Pool


def service_of(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


async def _database(request: Request) -> AsyncIterator[Database]:
    service = service_of(request)
    if request.method == "GET":
        with service.reads.place():
            async with service.reads.turn():
                yield service.database
    else:
        # It took its place with its scope, before its body was read.
        async with service.writes.turn():
            yield service.database


async def _settings(request: Request) -> Settings:
    return service_of(request).settings


async def _solvers(request: Request) -> Pool:
    return service_of(request).solvers


async def _importer(request: Request) -> Pool:
    return service_of(request).importer


async def _key_name(request: Request) -> str | None:
    key = request_state(request.scope).key
    return key.name if key else None


async def read_body(request: Request) -> bytes:
    body = await request.body()
    state = request_state(request.scope)
    encoding = state.headers.get(b"content-encoding", b"").lower()
    if encoding in (b"gzip", b"x-gzip"):
        return await gunzip(body, state, service_of(request).body_limits)
    if encoding in (b"br", b"compress", b"deflate", b"zstd"):
        raise bad_body(f"Content-Encoding {encoding.decode()} is not supported. Use gzip, or none")
    return body


DatabaseDep = Annotated[Database, Depends(_database, scope="function")]
"""Ask for it after the body: a handler holds its turn from here until it returns."""
SettingsDep = Annotated[Settings, Depends(_settings)]
KeyNameDep = Annotated[str | None, Depends(_key_name)]
"""The name of the request's API key. None while the service needs no keys."""
BodyDep = Annotated[bytes, Depends(read_body)]
SolversDep = Annotated[Pool, Depends(_solvers)]
"""The planning workers, under `max_solve_seconds`. A job here must not wait long to write."""
ImporterDep = Annotated[Pool, Depends(_importer)]
"""One process apart, started on demand and with no time limit."""


class ScopeGuard:
    """The dependency that refuses a key without a scope. The OpenAPI document reads the scope from it."""

    def __init__(self, *scopes: KeyScope) -> None:
        self.scopes = scopes

    async def __call__(self, request: Request) -> None:
        self.check(request)

    def check(self, request: Request) -> None:
        key = request_state(request.scope).key
        if key is not None and not any(map(key.allows, self.scopes)):
            raise Problem(
                "forbidden", f"This route needs a key with the scope `{'` or `'.join(self.scopes)}`."
            )


async def _join_the_writes(request: Request) -> AsyncIterator[None]:
    """Writers pile up behind an import, each with its body, so one that finds no place is refused unread."""
    with nullcontext() if request.method == "GET" else service_of(request).writes.place():
        yield


class _WriterGuard(ScopeGuard):
    """A scope guard that also takes a place in the queue of writes."""

    async def __call__(self, request: Request, _: Annotated[None, Depends(_join_the_writes)] = None) -> None:
        self.check(request)


def needs(*scopes: KeyScope) -> Any:
    """Any one of these scopes. Also documents the errors that every `/v1` route can give."""
    return Depends(ScopeGuard(*scopes) if "plan" in scopes else _WriterGuard(*scopes))


class JsonBody:
    """The dependency that parses a body. The OpenAPI document reads the model from it."""

    def __init__(self, model: type[BaseModel]) -> None:
        self.model = model

    async def __call__(self, request: Request) -> BaseModel:
        service, body = service_of(request), await read_body(request)
        # One at a time, for the reason in `middleware.request_queue`.
        async with service.parser:
            return await run_in_threadpool(self._parse, body, service.settings)

    def _parse(self, body: bytes, settings: Settings) -> BaseModel:
        check_records(body, settings)
        return parse(self.model, body)


def json_body(model: type[BaseModel]) -> Any:
    """Parses the body whatever its content type, and documents it, with the model's own `examples`."""
    return Depends(JsonBody(model))


def json_content(schema: str) -> dict[str, Any]:
    """Names a schema. A model given to FastAPI is compiled at start-up, even if only workers use it."""
    return {"application/json": {"schema": {"$ref": f"#/components/schemas/{schema}"}}}


def takes(schema: str) -> dict[str, Any]:
    """The `openapi_extra` of a route whose JSON body only a worker parses."""
    return {"requestBody": {"required": True, "content": json_content(schema)}}


def raw_body(description: str, *media_types: str) -> dict[str, Any]:
    """The `openapi_extra` of a route that takes a file as its body."""
    schema = {"schema": {"type": "string", "format": "binary"}}
    content = dict.fromkeys(media_types or ["application/octet-stream"], schema)
    return {"requestBody": {"required": True, "description": description, "content": content}}


def problems(*codes: Code) -> dict[int | str, dict[str, Any]]:
    """The `responses` of a route. The codes that every `/v1` route can give need not be listed."""
    responses: dict[int | str, dict[str, Any]] = {}
    for code in codes:
        content = {PROBLEM_JSON: {"schema": {"$ref": "#/components/schemas/ProblemDetails"}}}
        responses.setdefault(KINDS[code].status, {"content": content, "x-codes": []})["x-codes"].append(code)
    return responses
