"""An error, as callers get it: RFC 9457 problem details."""

from datetime import datetime
from http import HTTPStatus
from typing import Any, NamedTuple

from pydantic import ConfigDict

from tankplan.domain.errors import Code, Problem
from tankplan.schemas.deferred import DeferredModel
from tankplan.schemas.plan import ChosenPlace
from tankplan.schemas.reachable import ReachableStation


class Kind(NamedTuple):
    """What a code means, and how HTTP answers it."""

    status: int
    meaning: str
    retry_seconds: int | None = None


KINDS: dict[Code, Kind] = {
    "invalid_request": Kind(422, "A field is missing, unknown or wrong, or the body is not JSON"),
    "unknown_station": Kind(422, "A station is not in the catalogue"),
    "unreadable_file": Kind(422, "A file or a line cannot be read"),
    "mixed_currencies": Kind(422, "Prices are in several currencies, and a rate is missing"),
    "preferences_conflict": Kind(422, "The preferences make the trip impossible"),
    "out_of_range": Kind(422, "The fuel cannot bridge a gap between stations"),
    "deadline_too_tight": Kind(422, "No plan meets the deadline"),
    "unauthorized": Kind(401, "The key is missing, unknown or revoked"),
    "forbidden": Kind(403, "The key lacks the scope, or the Host or Origin is not allowed"),
    "not_found": Kind(404, "There is no such thing"),
    "method_not_allowed": Kind(405, "The route does not have this method"),
    "too_large": Kind(413, "The request is past a limit"),
    "rate_limited": Kind(429, "The key has sent too many requests", 1),
    "busy": Kind(503, "The service is overloaded", 1),
    "time_limit": Kind(503, "The work took longer than the limit", 30),
    "solver_failed": Kind(503, "A worker process died", 1),
    "database_unavailable": Kind(503, "The database does not answer", 5),
    "router_unavailable": Kind(503, "There is no map, or its router does not answer", 5),
    "internal_error": Kind(500, "A fault in Tankplan"),
}


class _Member(DeferredModel):
    model_config = ConfigDict(use_attribute_docstrings=True, extra="allow")


class FieldError(_Member):
    """One wrong field."""

    pointer: str
    """The field, as a JSON pointer into the body, or the name of a parameter."""
    message: str


class Gap(_Member):
    """A stretch that the fuel cannot bridge, in kilometres from the path's start."""

    from_km: float
    to_km: float
    reserve_reached_at_km: float | None
    """After the last possible fill."""
    runs_dry_at_km: float | None
    """Null if only the reserve is in the way."""


class LeftOut(_Member):
    """A station that no plan may use, and that would bridge a gap."""

    station_id: str
    km: float
    reason: str


class ProblemDetails(_Member):
    """RFC 9457. Some codes add members beyond these, such as the stations that they concern."""

    type: str
    """Always `about:blank`; `code` tells problems apart."""
    title: str
    """The name of the HTTP status."""
    status: int
    code: Code
    """Stable, for programs."""
    detail: str
    """What to change, for people."""
    id: str | int | None = None
    """The trip's own, if it has one."""
    errors: list[FieldError] | None = None
    """With `invalid_request`."""
    gap: Gap | None = None
    """With `out_of_range`."""
    left_out: list[LeftOut] | None = None
    """With `out_of_range`."""
    nearest: list[ReachableStation] | None = None
    """With `out_of_range`: the usable stations in reach of the start, in any direction, the best first."""
    depart_at: datetime | None = None
    """With `out_of_range` due to shut stations: the next departure within a day that has a plan, or null."""
    max_speed_kmh: float | None = None
    """With `out_of_range`, if driving slower would do: a `tank.max_speed_kmh` that bridges the gap."""
    needs_minutes: float | None = None
    """With `deadline_too_tight`: the least `max_trip_minutes` that has a plan."""
    limit: float | None = None
    """With `too_large` and `rate_limited`: the limit that was passed."""
    stations: list[str] | None = None
    """With `unknown_station`: their ids."""
    currencies: list[str] | None = None
    """With `mixed_currencies`."""
    preferences: list[str] | None = None
    """With `preferences_conflict`: the fields to loosen."""
    places: list[ChosenPlace] | None = None
    """With `invalid_request`: the towns that a name may mean."""
    allowed: list[str] | None = None
    """With `method_not_allowed`: the route's methods."""
    retry_seconds: int | None = None
    """How long to wait before trying again, as in the Retry-After header."""
    file: str | None = None
    """With `unreadable_file`: its name."""


def problem_details(problem: Problem) -> dict[str, Any]:
    status = KINDS[problem.code].status
    return {
        "type": "about:blank",
        "title": HTTPStatus(status).phrase,
        "status": status,
        "code": problem.code,
        "detail": problem.detail,
        **problem.members,
    }
