"""One real server on each kind of database, for the tests of the catalogue's routes."""

from contextlib import closing

import pytest
from sqlalchemy import delete

from tankplan.storage.database import Database
from tankplan.storage.tables import contracts, ifta_rates, routes, stations, vehicles
from tests.support.servers import start_server


@pytest.fixture(scope="session", params=["sqlite", "postgresql"])
def catalogue_server(request):
    url = request.getfixturevalue("postgresql").new_database() if request.param == "postgresql" else None
    with start_server(url) as server:
        yield server


@pytest.fixture
def catalogue(catalogue_server):
    """The server's database, emptied."""
    with closing(Database(catalogue_server.database_url)) as database:
        with database.write() as connection:
            for table in (stations, vehicles, routes, contracts, ifta_rates):
                connection.execute(delete(table))
        yield database


@pytest.fixture
def client(catalogue_server, catalogue):
    return catalogue_server.client
