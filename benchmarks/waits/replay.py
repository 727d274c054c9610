"""Catalogues that have learned the first days, and are then told the rest as it was polled."""

from contextlib import closing, contextmanager

from sqlalchemy import update

from tankplan.domain.points import PointStatuses
from tankplan.feeds.importer import import_files
from tankplan.settings import Settings
from tankplan.storage.database import Database
from tankplan.storage.tables import station_status
from tankplan.waits.status.intake import store_statuses

LEARNED_DAYS = 6
STATUSES = (None, "available", "occupied", "out_of_order")


@contextmanager
def catalogue(folder, name, *files):
    with closing(Database(f"sqlite:///{folder}/{name}.db")) as database:
        database.migrate()
        for path in files:
            import_files(database, [(path.name, path)], Settings())
        yield database


class Replay:
    """Feeds the last days to a catalogue. It learns no more, so that all its history is of the first days."""

    def __init__(self, database, record):
        self._database, self._told = database, 0
        self._changes = sorted(change for day in record.days[LEARNED_DAYS:] for change in day)
        with database.write() as connection:
            connection.execute(update(station_status).values(due=2**40))

    def advance_to(self, time):
        """Tells it what every poll up to this time has found."""
        rows = []
        while self._told < len(self._changes) and (change := self._changes[self._told]).polled <= time:
            rows.append((change.point, STATUSES[change.state], change.time))
            self._told += 1
        if rows:
            store_statuses(self._database, [PointStatuses(rows, is_log=True)], time)
