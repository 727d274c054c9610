"""A database that a release wrote is migrated whole."""

import json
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


def without_open_ev_data_changes(rows, before):
    """Open EV Data's cars gain a reference speed, and a change set brings that to the copies."""
    if "vehicles" not in rows:
        return rows
    cars = {row.id for row in before["vehicles"] if "Open EV Data" in row.document}

    def document(row):
        vehicle = json.loads(row.document)
        if row.id in cars:
            vehicle["tank"].pop("consumption_at_kmh", None)
        return vehicle

    newest = max(row.number for row in before["change_sets"])
    return rows | {
        "vehicles": {row.id: (row.search_text, document(row)) for row in rows["vehicles"]},
        "changes": {row[:2] if row.kind == "vehicle" and row.id in cars else row for row in rows["changes"]},
        "change_sets": {row for row in rows["change_sets"] if row.number <= newest},
    }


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
        assert without_open_ev_data_changes(rows(), before) == without_open_ev_data_changes(before, before)
        with database.read() as connection:
            assert compare_metadata(MigrationContext.configure(connection), metadata) == []
    return {name for name, found in before.items() if not found}
