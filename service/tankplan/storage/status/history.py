"""When each operator was heard, and the summary of each station's status history."""

import json
from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

from sqlalchemy import Connection, func, select

from tankplan.storage.statements import among, bulk_upsert, upsert
from tankplan.storage.status.encoding import compact, pack_pools, unpack_pools
from tankplan.storage.tables import point_keys, station_status, status_history, status_operators

Period = tuple[int, int]
"""From and to, in Unix time."""


class StoredHistory(NamedTuple):
    """A row of `status_history`. Each part is by pool."""

    counts: dict[str, bytes]
    """The packed counts of waits, by hour of the week."""
    profiles: dict[str, bytes]
    announced: dict[str, list[float]]
    """An outline of the profile as it was when synced copies were last told of a change."""


_history, _operator, _status = status_history.c, status_operators.c, station_status.c


def read_periods(connection: Connection, operators: Iterable[str]) -> dict[str, list[Period]]:
    """For each operator, the latest periods in which its feed was alive. The oldest comes first."""
    query = select(_operator.operator, _operator.periods).where(
        among(connection, _operator.operator, operators)
    )
    return {name: [(start, end) for start, end in json.loads(it)] for name, it in connection.execute(query)}


def write_periods(connection: Connection, periods: Mapping[str, list[Period]]) -> None:
    rows = ((name, own[-1][1], compact(own)) for name, own in sorted(periods.items()))
    bulk_upsert(connection, status_operators, ("operator", "heard", "periods"), rows)


def count_points(connection: Connection, operators: Iterable[str]) -> dict[str, int]:
    """How many stored points each has. Those with none are left out."""
    query = (
        select(_status.operator, func.count())
        .join(point_keys, point_keys.c.station_id == _status.station_id)
        .where(among(connection, _status.operator, operators))
        .group_by(_status.operator)
    )
    return {name: count for name, count in connection.execute(query)}  # noqa: C416


def stations_due(connection: Connection, operators: Iterable[str], limit: int) -> list[str]:
    """Those whose history is due to be counted, the most overdue first."""
    query = (
        select(_status.station_id)
        .join(status_operators, _operator.operator == _status.operator)
        .where(among(connection, _status.operator, operators), _status.due <= _operator.heard)
        .order_by(_status.due, _status.station_id)
    )
    return list(connection.scalars(query.limit(limit)))


def read_histories(connection: Connection, station_ids: Collection[str]) -> dict[str, StoredHistory]:
    query = select(*_history["station_id", "counts", "profiles", "announced"])
    found = connection.execute(query.where(among(connection, _history.station_id, station_ids)))
    return {
        name: StoredHistory(
            dict(unpack_pools(counts)), dict(unpack_pools(profiles)), json.loads(told or "{}")
        )
        for name, counts, profiles, told in found
    }


def write_counts(connection: Connection, counts: Mapping[str, Mapping[str, bytes]]) -> None:
    rows = [{"station_id": name, "counts": pack_pools(pools.items())} for name, pools in counts.items()]
    upsert(connection, status_history, rows)


def write_profiles(connection: Connection, histories: Mapping[str, StoredHistory]) -> None:
    """Leaves the counts as they are."""
    rows = [
        {"station_id": name, "profiles": pack_pools(it.profiles.items()), "announced": compact(it.announced)}
        for name, it in histories.items()
    ]
    upsert(connection, status_history, rows)
