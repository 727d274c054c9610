"""Which stations each API key has lately reported as out of order."""

from collections.abc import Mapping

from sqlalchemy import Connection, delete, select

from tankplan.storage.statements import bulk_upsert
from tankplan.storage.tables import closure_reports


def read_closures(connection: Connection, key_name: str) -> dict[str, int]:
    """By station, the Unix time of the key's first such report."""
    query = select(closure_reports.c.station_id, closure_reports.c.first_at).filter_by(key_name=key_name)
    return {station_id: first_at for station_id, first_at in connection.execute(query)}  # noqa: C416


def write_closures(connection: Connection, key_name: str, closures: Mapping[str, int]) -> None:
    connection.execute(delete(closure_reports).filter_by(key_name=key_name))
    rows = ((key_name, *closure) for closure in closures.items())
    bulk_upsert(connection, closure_reports, ("key_name", "station_id", "first_at"), rows)
