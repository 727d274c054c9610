"""What only PostgreSQL can do wrong: hang, and keep a plan that was made for a tiny table."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import psutil
import pytest

from tankplan.domain.errors import Problem
from tankplan.storage import database as databases
from tankplan.storage.database import Database
from tankplan.storage.stations.working_copy import PumpRow, StationRow, WorkingCopy
from tests.support.servers import start_server, wait_until
from tests.support.service_trips import CASE_STUDY, CASE_STUDY_COST, cost_of, one_stop_trip, problem


@pytest.fixture
def database(postgresql):
    with closing(Database(postgresql.new_database())) as database:
        database.migrate()
        yield database


def add_stations(database, numbers):
    """Returns how many rows of `stations` its connection has read one after the other."""
    with database.write() as connection:
        catalogue = WorkingCopy(connection, (), ())
        for number in numbers:
            catalogue.put_station(StationRow(str(number)))
            catalogue.put_pump(PumpRow(str(number), "lpg"))
        catalogue.save()
        scanned = "SELECT seq_tup_read FROM pg_stat_xact_user_tables WHERE relname = 'stations'"
        return connection.exec_driver_sql(scanned).scalar()


def test_an_import_into_a_small_analysed_catalogue_does_not_scan_the_stations_for_each_price(database):
    add_stations(database, range(66))
    with database.write() as connection:
        connection.exec_driver_sql("ANALYZE")
    add_stations(database, range(66, 76))
    assert add_stations(database, range(100, 2100)) < 10 * 2000


def test_a_call_that_is_slow_on_a_living_server_is_not_given_up(database):
    with database.read() as connection:
        assert connection.exec_driver_sql("SELECT 7 FROM pg_sleep(1.5)").scalar() == 7
    assert not database.is_away


def test_a_call_whose_own_process_hangs_ends_at_its_deadline_and_the_next_one_works(database, monkeypatch):
    monkeypatch.setattr(databases, "READ_DEADLINE_SECONDS", 0.3)
    with pytest.raises(Problem, match=r"no answer in 0\.3 seconds"), database.read() as connection:
        backend = psutil.Process(connection.exec_driver_sql("SELECT pg_backend_pid()").scalar())
        backend.suspend()
        try:
            connection.exec_driver_sql("SELECT 1")
        finally:
            backend.resume()
    monkeypatch.undo()
    database.ping()


def test_a_write_that_meets_a_hang_fails_and_leaves_nothing(own_postgresql):
    with closing(Database(own_postgresql.new_database())) as database:
        database.migrate()
        with pytest.raises(Problem, match="does not answer"), database.write() as connection:
            own_postgresql.pause()
            connection.exec_driver_sql("INSERT INTO stations (id) VALUES ('lost')")
        assert database.is_away
        own_postgresql.resume()
        wait_until(lambda: not database.is_away)
        with database.write() as connection:
            assert connection.exec_driver_sql("SELECT count(*) FROM stations").scalar() == 0


def test_while_postgresql_hangs_the_service_refuses_what_needs_it_and_plans_the_rest(own_postgresql):
    with start_server(own_postgresql.new_database(), demo=True) as server, ThreadPoolExecutor(3) as threads:
        calls = [
            lambda: server.client.get("/v1/stations"),
            lambda: server.client.put("/v1/stations/new", json={}),
            lambda: server.client.get("/readyz"),
        ]
        assert all(call().is_success for call in calls)
        assert cost_of(server, CASE_STUDY) == CASE_STUDY_COST
        workers = server.workers()
        own_postgresql.pause()
        for answer in threads.map(lambda call: call(), calls):
            problem(answer, 503, "database_unavailable")

        # Any one call that waited for the database again would take its connect_timeout of 3 seconds.
        server.client.headers["X-Request-ID"] = "once-noticed"
        for call in [*calls, lambda: server.client.post("/v1/plans", json=CASE_STUDY)]:
            assert "it does not answer" in problem(call(), 503, "database_unavailable")["detail"]
        plan = server.client.post("/v1/plans", json=one_stop_trip()).json()
        assert (plan["cost"], plan["warnings"][0]["code"]) == (20, "catalogue_unavailable")

        def durations():
            return [line["duration_ms"] for line in server.log() if line.get("request_id") == "once-noticed"]

        wait_until(lambda: len(durations()) == 5)
        assert max(durations()) < 3000

        own_postgresql.resume()
        wait_until(lambda: server.client.post("/v1/plans", json=CASE_STUDY).is_success)
        assert all(call().is_success for call in calls)
        assert server.workers() == workers
