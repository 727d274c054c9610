"""The log of which stations, vehicles, contracts and tax rates changed, which keeps copies up to date.

Every write to the catalogue calls one of the `log_` functions, inside its `Database.write`.
"""

import secrets
from collections.abc import Collection, Mapping
from datetime import UTC, datetime, timedelta
from typing import Literal

from sqlalchemy import Connection, delete, exists, func, insert, select

from tankplan.settings import Settings
from tankplan.storage.database import BRIEF_WAIT_SECONDS, Database
from tankplan.storage.statements import among, bulk_upsert
from tankplan.storage.tables import change_sets, changes, contracts, ifta_rates, stations, vehicles

Kind = Literal["station", "vehicle", "contract", "ifta_rates"]

_TABLES = {"station": stations, "vehicle": vehicles, "contract": contracts, "ifta_rates": ifta_rates}

_FEW_CHANGES = 300

_NEW_SET = (
    insert(change_sets)
    .values(number=select(func.max(change_sets.c.number) + 1).scalar_subquery())
    .returning(change_sets.c.number)
)


def log_stations(connection: Connection, ids: Collection[str], *, left: Collection[str] = ()) -> None:
    """Something about these changed, if only a wait. Those in `left` were deleted, moved or lost a fuel."""
    log_changes(connection, "station", ids, left)


def latest_change(connection: Connection) -> int:
    return connection.scalar(select(func.max(change_sets.c.number))) or 0


def changed_since(
    connection: Connection, number: int, wanted: Mapping[Kind, Collection[str]]
) -> list[tuple[str, str]]:
    """The kind and id of those of `wanted` that have changed after a change set."""
    query = select(changes.c.kind, changes.c.id).where(changes.c.change_set > number)
    rows = connection.execute(query.limit(_FEW_CHANGES)).all()
    if len(rows) == _FEW_CHANGES:
        # After an import, it is quicker to look each one up.
        ids = [name for names in wanted.values() for name in names]
        rows = connection.execute(
            query.where(changes.c.kind.in_(wanted), among(connection, changes.c.id, ids))
        ).all()
    return [(kind, name) for kind, name in rows if name in wanted.get(kind, ())]


def forget_old_changes(database: Database, settings: Settings) -> None:
    """Forgets old change sets, and the deletions in them. A copy that is older then has to start afresh."""
    limit = datetime.now(UTC) - timedelta(days=settings.change_retention_days)
    number = change_sets.c.number
    with database.read() as connection:
        # The last one from before the limit stays: a copy that was synced at the limit has that one.
        oldest_kept = connection.scalar(select(func.max(number)).where(change_sets.c.made_at < limit))
        if oldest_kept is None or oldest_kept == connection.scalar(select(func.min(number))):
            return
    with database.write(wait_seconds=BRIEF_WAIT_SECONDS) as connection:
        connection.execute(delete(change_sets).where(number < oldest_kept))
        for kind, table in _TABLES.items():
            is_gone = (changes.c.kind == kind) & ~exists().where(table.c.id == changes.c.id)
            connection.execute(delete(changes).where(changes.c.left_in <= oldest_kept, is_gone))


def log_changes(connection: Connection, kind: Kind, ids: Collection[str], left: Collection[str] = ()) -> None:
    """These have changed. Those in `left` may no longer belong in a copy."""
    if not (ids or left):
        return
    new_set = {"token": secrets.token_hex(4), "made_at": datetime.now(UTC)}
    number = connection.execute(_NEW_SET, new_set).scalar_one()
    stayed = [(kind, name, number) for name in sorted(set(ids).difference(left))]
    bulk_upsert(connection, changes, ("kind", "id", "change_set"), stayed)
    gone = [(kind, name, number, number) for name in sorted(set(left))]
    bulk_upsert(connection, changes, ("kind", "id", "change_set", "left_in"), gone)
