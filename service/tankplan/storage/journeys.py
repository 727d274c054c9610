"""Stored journeys. What their documents mean is known only to `tankplan.journeys`."""

import secrets
import time
from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, datetime, timedelta
from typing import Any, NamedTuple

from sqlalchemy import Connection, bindparam, delete, func, insert, select, update

from tankplan.domain.errors import Problem
from tankplan.schemas.catalogue.cursor import last_of
from tankplan.schemas.journey import JourneyFilter
from tankplan.settings import Settings
from tankplan.storage.database import Database
from tankplan.storage.statements import insert_missing
from tankplan.storage.tables import change_sets, journey_plans, journey_reports, journeys

# After this long with no update, the readings that were kept to put late updates in order are erased.
_RECENT_LIFE = timedelta(hours=1)
# What the row in `journeys` takes at most, toward the quota.
_STATE_BYTES = 16 * 1024
_REPORTS_AT_ONCE = 500

_journey, _plan = journeys.c, journey_plans.c
_LISTED = (_journey.id, _journey.key_name, _journey.updated_at, _journey.document)
_TO_FOLLOW = (
    select(
        _journey.key_name,
        _journey.revision,
        _journey.document,
        _journey.recent,
        _plan.profile,
        select(func.coalesce(func.max(change_sets.c.number), 0)).scalar_subquery(),
    )
    .join_from(journeys, journey_plans)
    .where(_journey.id == bindparam("journey"))
)
_SAVE = update(journeys).where(_journey.id == bindparam("journey"), _journey.revision == bindparam("read"))


class JourneyRow(NamedTuple):
    """What an update reads."""

    key_name: str
    """Of the key that began it. Empty where there was none."""
    revision: int
    document: str
    recent: str | None
    profile: bytes
    change_number: int
    """The catalogue's latest."""


class NewJourney(NamedTuple):
    """The answer to a new journey, and its columns in the two tables."""

    answer: bytes
    row: Mapping[str, Any]
    parts: Mapping[str, str | bytes]


class ListedRow(NamedTuple):
    """What a listing reads."""

    id: str
    key_name: str
    updated_at: datetime
    document: str


class UnsentReport(NamedTuple):
    """A wait or a status that a journey saw, until it is passed on."""

    id: str
    kind: str
    key_name: str
    document: str


def new_journey_id() -> str:
    """The time and then random digits, so that ids sort in the order in which journeys began."""
    return f"{time.time_ns() // 1000:014x}{secrets.token_hex(9)}"


def add_journey(connection: Connection, new: NewJourney, key_name: str, quota_bytes: int) -> None:
    """Stores a journey within its key's quota."""
    row, parts = {**new.row, "key_name": key_name}, new.parts
    size = _STATE_BYTES + sum(map(len, parts.values()))
    used = connection.scalar(select(func.sum(_plan.bytes)).where(_plan.key_name == key_name)) or 0
    if used + size > quota_bytes:
        whose = f"the key {key_name}" if key_name else "callers with no key"
        raise Problem(
            "too_large",
            f"The journeys of {whose} would pass the quota of {quota_bytes:,} bytes. Remove some with "
            "DELETE /v1/journeys/{id}, or raise TANKPLAN_MAX_STORED_JOURNEY_BYTES.",
            limit=quota_bytes,
        )
    connection.execute(insert(journeys), {**row, "revision": 1, "updated_at": datetime.now(UTC)})
    about = {"journey_id": row["id"], "key_name": key_name, "bytes": size}
    connection.execute(insert(journey_plans), {**parts, **about})


def journey_to_follow(connection: Connection, journey_id: str) -> JourneyRow | None:
    row = connection.execute(_TO_FOLLOW, {"journey": journey_id}).first()
    return None if row is None else JourneyRow._make(row)


def journey_parts(connection: Connection, journey_id: str, *names: str) -> Sequence[Any]:
    """These columns of `journey_plans`. Raises `not_found`."""
    query = select(*(_plan[name] for name in names)).where(_plan.journey_id == journey_id)
    if (row := connection.execute(query).first()) is None:
        raise no_such_journey(journey_id)
    return row


def save_journey(
    connection: Connection,
    journey_id: str,
    revision: int,
    row: Mapping[str, Any],
    parts: Mapping[str, str | bytes | None],
    reports: Iterable[UnsentReport],
) -> bool:
    """Stores the changed columns, unless the journey has changed since `revision` was read."""
    values = {**row, "revision": revision + 1, "updated_at": datetime.now(UTC)}
    if not connection.execute(_SAVE, {**values, "journey": journey_id, "read": revision}).rowcount:
        return False
    if parts:
        connection.execute(update(journey_plans).filter_by(journey_id=journey_id).values(parts))
    insert_missing(connection, journey_reports, [report._asdict() for report in reports])
    return True


def listed_journey(connection: Connection, journey_id: str) -> ListedRow | None:
    row = connection.execute(select(*_LISTED).where(_journey.id == journey_id)).first()
    return None if row is None else ListedRow._make(row)


def page_of_journeys(connection: Connection, wanted: JourneyFilter, key_name: str | None) -> list[ListedRow]:
    """The latest first, and one more than the limit if there are more. With `key_name`, only that key's."""
    query = select(*_LISTED).order_by(_journey.id.desc()).limit(wanted.limit + 1)
    if wanted.cursor:
        query = query.where(_journey.id < last_of(wanted.cursor))
    if key_name is not None:
        query = query.where(_journey.key_name == key_name)
    if wanted.vehicle is not None:
        query = query.where(_journey.vehicle == wanted.vehicle)
    if wanted.state:
        query = query.where(_journey.state.in_(wanted.state))
    if wanted.since is not None:
        query = query.where(_journey.updated_at >= wanted.since)
    return [ListedRow._make(row) for row in connection.execute(query)]


def last_finished(connection: Connection, vehicle: str) -> str | None:
    """The document of the vehicle's latest journey that arrived."""
    query = select(_journey.document).filter_by(vehicle=vehicle, state="arrived")
    document: str | None = connection.scalar(query.order_by(_journey.id.desc()).limit(1))
    return document


def delete_journey(connection: Connection, journey_id: str) -> None:
    connection.execute(delete(journeys).filter_by(id=journey_id))


def no_such_journey(journey_id: str) -> Problem:
    return Problem("not_found", f"There is no journey {journey_id[:200]!a}. GET /v1/journeys lists them.")


def unsent_reports(connection: Connection) -> list[UnsentReport]:
    query = select(*(journey_reports.c[name] for name in UnsentReport._fields)).limit(_REPORTS_AT_ONCE)
    return [UnsentReport._make(row) for row in connection.execute(query)]


def delete_sent_reports(connection: Connection, reports: Iterable[UnsentReport]) -> None:
    connection.execute(delete(journey_reports).where(journey_reports.c.id.in_([own.id for own in reports])))


def forget_old_journeys(database: Database, settings: Settings) -> None:
    """Deletes the journeys that are past the retention, and the recent readings of those that are idle."""
    now = datetime.now(UTC)
    is_expired = _journey.updated_at < now - timedelta(days=settings.journey_retention_days)
    is_idle = (_journey.updated_at < now - _RECENT_LIFE) & _journey.recent.is_not(None)
    with database.read() as connection:
        if not connection.scalar(select(select(_journey.id).where(is_expired | is_idle).exists())):
            return
    with database.write_rows() as connection:
        connection.execute(delete(journeys).where(is_expired))
        connection.execute(update(journeys).where(is_idle).values(recent=None))
