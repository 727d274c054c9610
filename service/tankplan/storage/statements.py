"""The statements that SQLite and PostgreSQL spell differently."""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import datetime
from functools import cache
from itertools import islice
from typing import TYPE_CHECKING, Any, cast

from sqlalchemy import (
    ARRAY,
    JSON,
    ColumnElement,
    Connection,
    Table,
    TableValuedAlias,
    Text,
    any_,
    bindparam,
    func,
    select,
)
from sqlalchemy import column as column_named
from sqlalchemy.dialects import sqlite

from tankplan.storage.columns import Instant

if TYPE_CHECKING:
    from sqlalchemy.dialects import postgresql

Rows = Sequence[Mapping[str, Any]]

_ROWS_AT_ONCE = 10_000
_MANY_ROWS = 200


def is_sqlite(connection: Connection) -> bool:
    return connection.dialect.name == "sqlite"


def insert_into(connection: Connection, table: Table) -> "sqlite.Insert | postgresql.Insert":
    """An insert that has `on_conflict_do_update` and `on_conflict_do_nothing`."""
    if is_sqlite(connection):
        return sqlite.insert(table)
    # It takes 30 ms to load, which a vehicle's computer can do without.
    from sqlalchemy.dialects import postgresql

    return postgresql.insert(table)


def upsert(connection: Connection, table: Table, rows: Rows) -> None:
    """Every row names the same columns. A row that exists keeps its other columns."""
    if not rows:
        return
    insert = insert_into(connection, table)
    changes = {name: insert.excluded[name] for name in rows[0] if name not in table.primary_key.columns}
    connection.execute(insert.on_conflict_do_update(index_elements=table.primary_key, set_=changes), rows)


def insert_missing(connection: Connection, table: Table, rows: Rows) -> None:
    if rows:
        connection.execute(insert_into(connection, table).on_conflict_do_nothing(), rows)


def among(connection: Connection, column: ColumnElement[str], values: Iterable[str]) -> ColumnElement[bool]:
    """`column IN values` with one bound parameter, so that no number of values is too many."""
    if is_sqlite(connection):
        return column.in_(select(func.json_each(json.dumps(list(values))).table_valued("value")))
    return column == any_(bindparam(None, list(values), ARRAY(Text)))


def bulk_upsert(
    connection: Connection, table: Table, names: Sequence[str], rows: Iterable[Sequence[object]]
) -> None:
    """`upsert` for many plain rows. To bind one through SQLAlchemy costs more than to store it."""
    key = table.primary_key.columns.keys()
    changes = ", ".join(f"{name} = excluded.{name}" for name in names if name not in key)
    insert = f"INSERT INTO {table.name} ({', '.join(names)})"
    or_update = f"ON CONFLICT ({', '.join(key)}) DO " + (f"UPDATE SET {changes}" if changes else "NOTHING")
    bind = cast(
        Callable[[datetime], object],
        Instant().dialect_impl(connection.dialect).bind_processor(connection.dialect),
    )
    as_stored = cache(bind if is_sqlite(connection) else datetime.isoformat)
    stored = (
        tuple([as_stored(value) if isinstance(value, datetime) else value for value in row]) for row in rows
    )
    while batch := list(islice(stored, _ROWS_AT_ONCE)):
        if is_sqlite(connection):
            connection.exec_driver_sql(f"{insert} VALUES ({', '.join('?' * len(names))}) {or_update}", batch)
        else:
            records = json.dumps([dict(zip(names, row, strict=True)) for row in batch])
            source = f"SELECT {', '.join(names)} FROM json_populate_recordset(NULL::{table.name}, %s::json)"
            connection.exec_driver_sql(f"{insert} {source} {or_update}", (records,))


def refresh_statistics(connection: Connection, table: Table, *, rows_written: int) -> None:
    """Tells PostgreSQL that a table has grown, before the rows that refer to it are written.

    A connection keeps its plan for checking a foreign key. One that was made while the table was tiny reads
    the whole table for each row, which makes an import quadratic. New statistics discard that plan.
    """
    if rows_written >= _MANY_ROWS and not is_sqlite(connection):
        key = ", ".join(table.primary_key.columns.keys())
        connection.exec_driver_sql(f"ANALYZE {table.name} ({key})")


def json_items(connection: Connection, column: ColumnElement[str]) -> TableValuedAlias:
    """The JSON array in a text column, as rows. Read a field as `items.c.value["name"].as_string()`."""
    if is_sqlite(connection):
        return func.json_each(column).table_valued(column_named("value", JSON))
    return func.json_array_elements(column.cast(JSON)).table_valued(column_named("value", JSON))
