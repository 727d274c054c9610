"""The dates of a feed's files that listed all stations of their areas.

Only such a file shows that a station which it lacks has left the feed. A stored row has its file's date.
"""

from collections.abc import Set
from datetime import UTC, datetime

from sqlalchemy import Connection, select

from tankplan.storage.statements import upsert
from tankplan.storage.tables import properties


class WholeFiles:
    """The record for one kind of file of one feed: its stations, or its prices alone."""

    def __init__(self, connection: Connection, feed: str | None, *, has_stations: bool) -> None:
        self._connection = connection
        self._name = f"whole_files:{feed}:{'stations' if has_stations else 'prices'}"

    def dates(self) -> set[datetime] | None:
        """None if the feed was last imported by a release that kept no record."""
        stored = self._connection.scalar(select(properties.c.value).filter_by(name=self._name))
        return None if stored is None else set(map(datetime.fromisoformat, stored.split()))

    def set_dates(self, dates: Set[datetime]) -> None:
        value = " ".join(sorted(date.astimezone(UTC).isoformat() for date in dates))
        upsert(self._connection, properties, [{"name": self._name, "value": value}])
