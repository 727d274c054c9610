import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from datetime import UTC, datetime

import httpx
import pytest
from sqlalchemy import select

from tankplan.api.middleware.request_queue import AT_ONCE
from tankplan.domain.errors import Problem
from tankplan.storage.database import Database
from tankplan.storage.keys import add_key, revoke_key
from tankplan.storage.tables import station_fuels, stations
from tests.support.servers import run_command, start_server, wait_until
from tests.support.service_trips import (
    CASE_STUDY,
    CASE_STUDY_COST,
    SLOW_PATH,
    SLOW_TRIP,
    cost_of,
    has_ended,
    metric,
    one_stop_trip,
    only_worker,
    problem,
    raw_post,
    send_raw,
    until_at_work,
)

PRICED = {"prices": {"lpg": {"amount": 1, "currency": "EUR"}}}


def station_file(prefix, count):
    return "id,fuel,price,currency\n" + "".join(f"{prefix}{number},lpg,1,EUR\n" for number in range(count))


def stored_ids(database):
    """Checks that no station has lost its price."""
    with database.read() as connection:
        ids = set(connection.scalars(select(stations.c.id)))
        assert ids == set(connection.scalars(select(station_fuels.c.station_id)))
    return ids


def kill(server):
    workers = server.workers()
    server.process.kill()
    wait_until(lambda: all(map(has_ended, workers)), seconds=10)


def test_a_server_killed_during_writes_keeps_every_acknowledged_one_and_leaves_no_worker(database):
    acknowledged = []

    def write(writer):
        with suppress(httpx.TransportError):
            for number in range(5000):
                server.client.put(f"/v1/stations/{writer}-{number}", json=PRICED).raise_for_status()
                acknowledged.append(f"{writer}-{number}")

    with start_server(database.url) as server, ThreadPoolExecutor(4) as threads:
        with until_at_work(only_worker(server)):
            solving = send_raw(server, raw_post(SLOW_PATH, SLOW_TRIP))
        with solving:
            writers = threads.map(write, range(4))
            wait_until(lambda: len(acknowledged) >= 40)
            kill(server)
        list(writers)
    assert set(acknowledged) <= stored_ids(database)


def test_a_server_killed_during_an_import_keeps_all_of_it_or_none(database):
    def is_being_written():
        try:
            with database.write(wait_seconds=0.01):
                return False
        except Problem:
            return metric(server, "workers_busy", pool="importer") == 1

    count = 15_000
    with start_server(database.url) as server, ThreadPoolExecutor(1) as threads:
        server.client.post("/v1/imports", content=station_file("kept", 3)).raise_for_status()
        importing = threads.submit(server.client.post, "/v1/imports", content=station_file("cut", count))
        wait_until(is_being_written)
        kill(server)
        with pytest.raises(httpx.TransportError):
            importing.result()
    # Taking the write lock shows that the dead import has let go of it.
    with database.write(wait_seconds=30):
        pass
    assert len(stored_ids(database)) in (3, 3 + count)


def test_concurrent_writers_on_sqlite_never_find_it_locked(server, tmp_path):
    def write(number):
        report = {"report_id": str(number), "station_id": "tr:2", "fuel": "lpg", "minutes": 5}
        reports = {"reports": [report | {"observed_at": datetime.now(UTC).isoformat()}]}
        line = {"type": "LineString", "coordinates": [[9, 45], [9.1 + number / 1000, 45]]}
        return [
            server.client.put(f"/v1/stations/put{number}", json=PRICED).status_code,
            server.client.post("/v1/wait-reports", json=reports).json()["accepted"],
            server.client.post("/v1/routes", json=line).is_success,
        ]

    file = tmp_path / "stations.csv"
    file.write_text(station_file("command", 2000))
    with ThreadPoolExecutor(12) as threads:
        command = threads.submit(server.command, "import", file)
        upload = threads.submit(server.client.post, "/v1/imports", content=station_file("upload", 2000))
        written = 0
        while not (command.done() and upload.done()) and written < 5000:
            assert list(threads.map(write, range(written, written + 10))) == [[201, 1, True]] * 10
            written += 10
    assert (command.result().returncode, upload.result().status_code) == (0, 200), command.result().stderr
    with closing(Database(server.database_url)) as database, database.read() as connection:
        ids = connection.scalars(select(stations.c.id)).all()
    assert sum(id.startswith(("put", "command", "upload")) for id in ids) == 4000 + written


def test_serve_refuses_a_database_from_a_newer_version_and_leaves_it_untouched(tmp_path):
    file = tmp_path / "newer.db"
    with closing(sqlite3.connect(file)) as connection:
        connection.executescript(
            "CREATE TABLE alembic_version (version_num); INSERT INTO alembic_version VALUES ('9999')"
        )
    before = file.read_bytes()
    ended = run_command(f"sqlite:///{file}", "serve", "--demo", "--port", "0", "--workers", "1")
    assert (ended.returncode, len(ended.stderr.splitlines())) == (1, 1)
    assert "newer version" in ended.stderr
    assert file.read_bytes() == before


def test_while_postgresql_is_away_known_keys_plan_inline_trips_and_the_door_stays_shut(own_postgresql):
    url = own_postgresql.new_database()
    with start_server(url, demo=True) as server:
        assert cost_of(server, CASE_STUDY) == CASE_STUDY_COST
        # The server gets no request between these changes and the outage.
        with closing(Database(url)) as database:
            key, revoked = (
                {"Authorization": f"Bearer {add_key(database, name, ['admin'])}"} for name in "ab"
            )
            revoke_key(database, "b")
        own_postgresql.stop()

        problem(server.client.get("/readyz"), 503, "database_unavailable")
        problem(server.client.post("/v1/plans", json=CASE_STUDY, headers=key), 503, "database_unavailable")
        problem(server.client.put("/v1/stations/new", json={}, headers=key), 503, "database_unavailable")
        wait_until(lambda: "database_lost" in [line["event"] for line in server.log()])
        assert cost_of(server, one_stop_trip(), headers=key) == 20
        generic = one_stop_trip() | {"vehicle": "lpg-car", "preferences": {"avoid": ["elsewhere"]}}
        plan = server.client.post("/v1/plans", json=generic, headers=key).raise_for_status().json()
        assert any("the generic lpg-car" in warning["message"] for warning in plan["warnings"])
        stored = generic | {"vehicle": "van-7"}
        problem(server.client.post("/v1/plans", json=stored, headers=key), 503, "database_unavailable")
        for headers in ({}, revoked, {"Authorization": "Bearer unknown"}):
            problem(
                server.client.post("/v1/plans", json=one_stop_trip(), headers=headers), 401, "unauthorized"
            )
        assert server.client.get("/healthz").status_code == 200
        assert metric(server, "database_up") == 0

        own_postgresql.start()
        assert server.client.get("/readyz").status_code == 200
        assert cost_of(server, CASE_STUDY, headers=key) == CASE_STUDY_COST
        assert metric(server, "database_up") == 1
        with closing(Database(url)) as database:
            revoke_key(database, "a")
        problem(server.client.get("/v1/stations", headers=key), 401, "unauthorized")


def test_reads_that_pile_up_are_bounded_while_health_answers(postgresql):
    url, depth = postgresql.new_database(), 3
    admitted = AT_ONCE + depth
    with (
        start_server(url, max_queue_depth=depth) as server,
        closing(Database(url)) as database,
        ThreadPoolExecutor(admitted + 2) as threads,
    ):
        with database.write() as connection:
            connection.exec_driver_sql("LOCK TABLE stations")
            reads = [threads.submit(server.client.get, "/v1/stations") for _ in range(admitted + 2)]
            wait_until(lambda: sum(read.done() for read in reads) == 2)
            assert server.client.get("/healthz").status_code == 200
        assert sorted(read.result().status_code for read in reads) == [200] * admitted + [503] * 2


def test_replicas_that_start_together_migrate_once_and_share_every_write(postgresql):
    url = postgresql.new_database()
    alike = {"demo": True, "wait": False, "admin_key": "the-same-on-every-replica"}
    with (
        start_server(url, **alike) as one,
        start_server(url, **alike) as other,
        closing(Database(url)) as database,
    ):
        for replica in (one, other):
            replica.wait_until_up()
            replica.client.headers["Authorization"] = f"Bearer {alike['admin_key']}"
        with database.read() as connection:
            for table in ("alembic_version", "api_keys"):
                assert connection.exec_driver_sql(f"SELECT count(*) FROM {table}").scalar() == 1

        for price, (writer, planner) in enumerate([(one, other), (other, one)] * 2, 1):
            written = writer.client.put(
                "/v1/stations/tr:2/prices/lpg", json={"amount": price, "currency": "TRY"}
            )
            written.raise_for_status()
            assert cost_of(planner, one_stop_trip(id="tr:2")) == 10 * price

        revoke_key(database, "TANKPLAN_ADMIN_KEY")
        assert [replica.client.get("/v1/stations").status_code for replica in (one, other)] == [401, 401]
