"""Connections and transactions, on SQLite or PostgreSQL."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy import Connection, exc

from tankplan.domain.errors import Problem
from tankplan.storage import revisions
from tankplan.storage.engines import SQLITE_BUSY_MS, OpenEngine, open_engine
from tankplan.storage.statements import is_sqlite

# Longer than any import, so that a writer behind one waits its turn.
WRITE_WAIT_SECONDS = 600.0
# For housekeeping, which can as well be done another time.
BRIEF_WAIT_SECONDS = 5.0
# For a journey's update on SQLite, where it must wait for an import as any other write does.
ROW_WAIT_SECONDS = 10.0
# For one statement on a PostgreSQL server that is alive. One that hangs is noticed sooner: see `watchdog`.
READ_DEADLINE_SECONDS = 20.0
WRITE_DEADLINE_SECONDS = 300.0

_WRITE_LOCK = int.from_bytes(b"tankplan")
_LOCK_NOT_AVAILABLE = "55P03"


class Database:
    """A database, connected on first use. Safe to share between threads; each process needs its own."""

    def __init__(self, url: str) -> None:
        self.url = url
        self._engine: OpenEngine | None = None
        self._opening = threading.Lock()
        # Writers queue here first, so that those who wait hold no connection that a reader needs.
        self._writing = threading.Lock()

    def migrate(self) -> None:
        """Brings the schema up to date. One from a newer version is refused before anything is written."""
        with self.read() as connection:
            current = revisions.is_current(connection)
            if is_sqlite(connection):
                _use_write_ahead_log(connection)
        if not current:
            with self.write() as connection:
                # Another process may have migrated while this one waited for the lock.
                if not revisions.is_current(connection):
                    revisions.upgrade(connection)

    @contextmanager
    def read(self) -> Iterator[Connection]:
        """Each statement sees what was committed before it, and never waits for a writer."""
        with self._connection(READ_DEADLINE_SECONDS) as connection:
            yield connection

    @contextmanager
    def snapshot(self) -> Iterator[Connection]:
        """Like `read`, but all statements see the database as the first one does."""
        with self._connection(READ_DEADLINE_SECONDS) as connection, connection.begin():
            isolation = "" if is_sqlite(connection) else " ISOLATION LEVEL REPEATABLE READ READ ONLY"
            connection.exec_driver_sql(f"BEGIN{isolation}")
            yield connection

    @contextmanager
    def write(self, wait_seconds: float = WRITE_WAIT_SECONDS) -> Iterator[Connection]:
        """One transaction. Writers in all processes take turns, so what one reads holds until it ends.

        Raises `busy` if its turn has not come within `wait_seconds`. Writes do not nest.
        """
        deadline = time.monotonic() + wait_seconds
        if not self._writing.acquire(timeout=wait_seconds):
            raise _busy()
        try:
            with self._connection(wait_seconds + WRITE_DEADLINE_SECONDS) as connection, connection.begin():
                _begin(connection, wait_ms=max(1, round((deadline - time.monotonic()) * 1000)))
                yield connection
        finally:
            self._writing.release()

    @contextmanager
    def write_rows(self) -> Iterator[Connection]:
        """One transaction on rows that are no part of the catalogue, such as a journey's.

        On PostgreSQL it takes no turn, so it waits for no import, and what it has read may change.
        SQLite has only one writer, so there it is a `write` that waits briefly.
        """
        if self._open().watchdog is None:
            with self.write(ROW_WAIT_SECONDS) as connection:
                yield connection
        else:
            with self._connection(READ_DEADLINE_SECONDS) as connection, connection.begin():
                connection.exec_driver_sql("BEGIN ISOLATION LEVEL READ COMMITTED")
                yield connection

    def ping(self) -> None:
        """Raises `database_unavailable` unless the database answers and has this version's schema."""
        with self.read() as connection:
            if not revisions.is_current(connection):
                raise Problem("database_unavailable", "The database is not migrated. Restart the service.")

    @property
    def is_away(self) -> bool:
        """It is known to hang, and every call fails at once."""
        watchdog = self._engine and self._engine.watchdog
        return bool(watchdog and watchdog.is_away)

    def note_away(self) -> None:
        """Another process has found that it hangs. This one then need not wait to find out."""
        if watchdog := self._open().watchdog:
            watchdog.note_away()

    def close(self) -> None:
        with self._opening:
            if self._engine is not None:
                self._engine.engine.dispose()
                if self._engine.watchdog:
                    self._engine.watchdog.close()
                self._engine = None

    @contextmanager
    def _connection(self, deadline_seconds: float) -> Iterator[Connection]:
        if self.is_away:
            raise _unavailable("it does not answer")
        engine, watchdog = self._open()
        with _failures_as_problems(), engine.connect() as connection:
            if watchdog is None:
                yield connection
            else:
                with watchdog.deadline(connection.connection.driver_connection, deadline_seconds):
                    yield connection

    def _open(self) -> OpenEngine:
        with self._opening:
            if self._engine is None:
                self._engine = open_engine(self.url)
            return self._engine


def _begin(connection: Connection, wait_ms: int) -> None:
    if is_sqlite(connection):
        connection.exec_driver_sql(f"PRAGMA busy_timeout = {wait_ms}")
        try:
            # A plain BEGIN fails at once, whatever the timeout, when its read turns into a write.
            connection.exec_driver_sql("BEGIN IMMEDIATE")
        finally:
            connection.exec_driver_sql(f"PRAGMA busy_timeout = {SQLITE_BUSY_MS}")
    else:
        connection.exec_driver_sql("BEGIN ISOLATION LEVEL READ COMMITTED")
        connection.exec_driver_sql(f"SET LOCAL lock_timeout = {wait_ms}")
        connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_WRITE_LOCK})")


def _use_write_ahead_log(connection: Connection) -> None:
    # SQLite ignores the busy timeout when two processes switch a new file at the same moment.
    deadline = time.monotonic() + SQLITE_BUSY_MS / 1000
    while True:
        try:
            connection.exec_driver_sql("PRAGMA journal_mode = WAL")
            return
        except exc.OperationalError as error:
            if not _is_lock_timeout(error) or time.monotonic() > deadline:
                raise
            time.sleep(0.02)


def _is_lock_timeout(error: exc.DBAPIError) -> bool:
    return (
        getattr(error.orig, "sqlite_errorname", "").startswith("SQLITE_BUSY")
        or getattr(error.orig, "sqlstate", None) == _LOCK_NOT_AVAILABLE
    )


def _busy() -> Problem:
    return Problem("busy", "The database is busy with a long write, such as an import. Try again shortly.")


@contextmanager
def _failures_as_problems() -> Iterator[None]:
    try:
        yield
    except exc.TimeoutError:
        raise Problem("busy", "Every database connection is in use. Try again shortly.") from None
    except (exc.IntegrityError, exc.DataError):
        raise
    except exc.DBAPIError as error:
        if _is_lock_timeout(error):
            raise _busy() from None
        raise _unavailable(str(error.orig).strip().partition("\n")[0]) from error


def _unavailable(cause: str) -> Problem:
    return Problem(
        "database_unavailable",
        f"The database cannot be used: {cause}. Check that it is up, and TANKPLAN_DATABASE_URL.",
    )
