"""A database that a release wrote is migrated whole."""

from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import MetaData, select

from tankplan.storage.database import Database
from tankplan.storage.revisions import VERSION_TABLE
from tankplan.storage.tables import metadata
from tests.release.recordings import recordings


def test_a_released_database_reaches_the_present_schema_with_every_row(recording, blank_database_url):
    recording.restore(blank_database_url)
    # Only a vehicle's copy has rows in `copied`.
    assert assert_migrates_whole(blank_database_url) <= {"copied"}


@pytest.mark.parametrize(
    "recording", [each for each in recordings() if each.has_copy], ids=lambda recording: recording.version
)
def test_a_released_copy_reaches_the_present_schema_with_every_row(recording, tmp_path):
    url = f"sqlite:///{tmp_path / 'copy.db'}"
    recording.restore(url, "copy.sql")
    assert not assert_migrates_whole(url) & {"copied", "stations", "vehicles", "wait_reports"}


def assert_migrates_whole(url):
    """Returns the tables with no rows. A migration that changes rows on purpose must say so here."""
    with closing(Database(url)) as database:
        released = MetaData()
        with database.read() as connection:
            released.reflect(connection, only=lambda name, _: name != VERSION_TABLE)

        def rows():
            with database.read() as connection:
                return {
                    name: set(connection.execute(select(table))) for name, table in released.tables.items()
                }

        before = rows()
        assert len(before) >= 8
        database.migrate()
        database.ping()
        assert rows() == before
        with database.read() as connection:
            assert compare_metadata(MigrationContext.configure(connection), metadata) == []
    return {name for name, found in before.items() if not found}
