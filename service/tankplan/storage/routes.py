"""Stored routes, and the detours measured along routes."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, datetime, timedelta
from typing import Any, NamedTuple

from sqlalchemy import Connection, case, delete, func, insert, select, update

from tankplan.domain.errors import Problem
from tankplan.geo.route import adds_to
from tankplan.settings import Settings
from tankplan.storage.database import BRIEF_WAIT_SECONDS, Database
from tankplan.storage.statements import among, is_sqlite, upsert
from tankplan.storage.tables import detours, journeys, route_uploads, routes

# Roads change, and so does the map that an OSRM server is given.
DETOUR_LIFE = timedelta(days=30)

# A small route counts as this much, which bounds their number too.
_LEAST_BYTES = 16 * 1024
# A route that is sent again within this time is not dated anew.
_RENEWAL = timedelta(hours=1)

_MEASUREMENT = ("outcome", "km", "in_km", "out_km", "minutes")
_DETOURS = select(detours.c.passing, *(detours.c[name] for name in _MEASUREMENT))


class Upload(NamedTuple):
    """Who stored a route, and when."""

    route_id: str
    key_name: str
    """Empty where there was no key."""
    bytes: int
    created_at: datetime
    sent_at: datetime


def store_route(
    connection: Connection,
    route_id: str,
    packed: bytes,
    key_name: str | None = None,
    quota_bytes: int | None = None,
) -> None:
    """A new route counts toward the key's quota. One that is stored is renewed, and gains what it lacked."""
    now, stored = datetime.now(UTC), packed_route(connection, route_id)
    if stored is None:
        if quota_bytes is not None:
            _check_quota(connection, key_name or "", len(packed), quota_bytes)
        connection.execute(insert(routes).values(id=route_id, packed=packed, created_at=now))
        upload = {"route_id": route_id, "key_name": key_name or "", "bytes": len(packed), "sent_at": now}
        connection.execute(insert(route_uploads).values(upload))
        return
    if adds_to(packed, stored):
        connection.execute(update(routes).filter_by(id=route_id).values(packed=packed))
        stored = packed
    connection.execute(
        update(route_uploads).filter_by(route_id=route_id).values(sent_at=now, bytes=len(stored))
    )


def is_stored_as_it_is(connection: Connection, route_id: str, packed: bytes) -> bool:
    """Whether `store_route` would change nothing that matters, so that no one need wait to write."""
    recent = route_uploads.c.sent_at > datetime.now(UTC) - _RENEWAL
    stored = connection.scalar(
        select(routes.c.packed).join(route_uploads).where(routes.c.id == route_id, recent)
    )
    return stored is not None and not adds_to(packed, stored)


def _check_quota(connection: Connection, key_name: str, more_bytes: int, quota_bytes: int) -> None:
    counted = case((route_uploads.c.bytes < _LEAST_BYTES, _LEAST_BYTES), else_=route_uploads.c.bytes)
    used = connection.scalar(select(func.sum(counted)).where(route_uploads.c.key_name == key_name)) or 0
    if used + max(more_bytes, _LEAST_BYTES) > quota_bytes:
        whose = f"the key {key_name}" if key_name else "callers with no key"
        raise Problem(
            "too_large",
            f"The stored routes of {whose} would pass the quota of {quota_bytes:,} bytes. Send the line "
            "in the trip itself, have an admin remove some with DELETE /v1/routes/{id}, or raise "
            "TANKPLAN_MAX_STORED_ROUTE_BYTES.",
            limit=quota_bytes,
        )


def page_of_uploads(connection: Connection, *, key_name: str | None, after: str, limit: int) -> list[Upload]:
    """By the route's id."""
    upload = route_uploads.c
    query = select(upload.route_id, upload.key_name, upload.bytes, routes.c.created_at, upload.sent_at)
    query = query.join_from(route_uploads, routes).where(upload.route_id > after)
    if key_name is not None:
        query = query.where(upload.key_name == key_name)
    return [Upload(*row) for row in connection.execute(query.order_by(upload.route_id).limit(limit))]


def delete_route(connection: Connection, route_id: str) -> bool:
    """Returns whether there was one. Its detours stay, as they serve the same line in a trip."""
    return connection.execute(delete(routes).filter_by(id=route_id)).rowcount > 0


def forget_old_routes(database: Database, settings: Settings) -> None:
    """Deletes the routes that no one has sent within the retention and that no journey is on."""
    if settings.route_retention_days is None:
        return
    limit = datetime.now(UTC) - timedelta(days=settings.route_retention_days) - _RENEWAL
    in_use = select(journeys.c.route_id).where(
        journeys.c.state != "arrived", journeys.c.route_id.is_not(None)
    )
    expired = select(route_uploads.c.route_id).where(
        route_uploads.c.sent_at < limit, route_uploads.c.route_id.not_in(in_use)
    )
    with database.read() as connection:
        if not connection.scalar(select(expired.exists())):
            return
    with database.write(wait_seconds=BRIEF_WAIT_SECONDS) as connection:
        connection.execute(delete(routes).where(routes.c.id.in_(expired)))


def route_size(connection: Connection, route_id: str) -> int | None:
    """The length of the stored form, if there is one. It tells whether a cached route still holds."""
    # In the driver's own terms, because every plan on a stored route asks.
    placeholder = "?" if is_sqlite(connection) else "%s"
    query = f"SELECT length(packed) FROM routes WHERE id = {placeholder}"
    return connection.exec_driver_sql(query, (route_id,)).scalar()


def packed_route(connection: Connection, route_id: str) -> bytes | None:
    packed: bytes | None = connection.scalar(select(routes.c.packed).where(routes.c.id == route_id))
    return packed


def stored_detours(
    connection: Connection, route_key: str, passings: Iterable[str]
) -> dict[str, Sequence[Any]]:
    """By passing: the outcome, km, way in, way out and minutes."""
    # Each replanning adds rows of its own, so a fleet's usual route has far more than one plan needs.
    wanted = _DETOURS.where(
        detours.c.route_key == route_key,
        among(connection, detours.c.passing, passings),
        detours.c.measured_at > datetime.now(UTC) - DETOUR_LIFE,
    )
    return {row[0]: row[1:] for row in connection.execute(wanted).all()}


def store_detours(connection: Connection, route_key: str, measured: Mapping[str, Sequence[Any]]) -> None:
    now = datetime.now(UTC)
    connection.execute(delete(detours).where(detours.c.measured_at <= now - DETOUR_LIFE))
    shared = {"route_key": route_key, "measured_at": now}
    rows = [
        {**shared, "passing": passing, **dict(zip(_MEASUREMENT, measurement, strict=True))}
        for passing, measurement in measured.items()
    ]
    upsert(connection, detours, rows)
