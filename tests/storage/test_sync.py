"""A copy on SQLite follows a real server on either database."""

import json
import random
import sqlite3
import threading
from contextlib import closing
from datetime import UTC, datetime, timedelta, timezone

import httpx
import pytest
from sqlalchemy import select, update

from tankplan.domain.errors import Problem
from tankplan.domain.fuels import FUELS
from tankplan.schemas.catalogue.changes import ChangeFilter
from tankplan.schemas.catalogue.station import NewStation
from tankplan.schemas.catalogue.wait_report import WaitReport
from tankplan.schemas.trip import Trip
from tankplan.settings import Settings
from tankplan.storage import vehicles
from tankplan.storage.change_log import forget_old_changes
from tankplan.storage.database import Database
from tankplan.storage.keys import add_key
from tankplan.storage.stations.edits import put_station
from tankplan.storage.stations.records import read_records
from tankplan.storage.sync import local_copy
from tankplan.storage.sync.changes import read_changes
from tankplan.storage.tables import change_sets, changes, stations
from tankplan.sync.remote import Remote
from tankplan.sync.session import sync
from tankplan.trips.planner import Planner
from tankplan.waits.reports import store_reports
from tests.support.chargers import element, location, tariff
from tests.support.feeds import italy_prices, italy_register, load, offer
from tests.support.servers import free_port, run_command, start_server

BOX = "9,44,11,46"
VAN = {"tank": {"fuel": "lpg", "capacity": 6, "consumption_per_100km": 10, "reserve": 0}}
PRICED = {"lon": 10, "lat": 45, "prices": {"lpg": {"amount": 1, "currency": "EUR"}}}


@pytest.fixture
def copy(sqlite_database):
    return sqlite_database


@pytest.fixture
def pull(catalogue_server, catalogue, copy):
    def run(remote=Remote, **wanted):
        with remote(catalogue_server.url, None) as server:
            return sync(copy, server, ChangeFilter(**wanted))

    return run


def cut_off_after(pages):
    class CutOff(Remote):
        left = pages

        def changes(self, wanted):
            if wanted.limit > 1:
                if not self.left:
                    raise Problem("busy", "no signal")
                self.left -= 1
            return super().changes(wanted)

    return CutOff


def contents(database, fuels=FUELS, west=-180, east=180):
    """Independent of the sync's own filter."""
    with database.snapshot() as connection:
        records = read_records(connection, connection.scalars(select(stations.c.id)).all())
        found = vehicles.page_of_vehicles(connection, {}, limit=1000)
    for record in records:
        pumps = {fuel: pump._replace(feed_at=None) for fuel, pump in record.pumps.items()}
        parts = [
            {fuel: value for fuel, value in part.items() if fuel in fuels}
            for part in (pumps, record.set_waits, record.learned_waits)
        ]
        if (parts[0] or fuels == FUELS) and west <= (record.row.lon or 0) <= east:
            found[f"station {record.row.id}"] = (record.row._replace(feed_at=None, feed_area=None), *parts)
    return found


def report(number, station_id="a", minutes=9.0, ago=timedelta(hours=1)):
    observed_at = (datetime.now(UTC) - ago).astimezone(timezone(timedelta(hours=3)))
    return WaitReport(
        report_id=str(number), station_id=station_id, fuel="lpg", minutes=minutes, observed_at=observed_at
    )


def send_reports(client, reports):
    body = {"reports": [each.model_dump(mode="json") for each in reports]}
    assert client.post("/v1/wait-reports", json=body).json()["accepted"] == len(reports)


def test_offline_the_copy_gives_the_plan_that_the_server_gives(client, catalogue, copy, pull):
    now = datetime.now(UTC)
    outlets = [
        {"fuel": "lpg", "price": 1.0, "count": 2},
        {"fuel": "lpg", "price": 0.5, "vehicle_class": "lorry"},
    ]
    shut = [{"begins": (now - timedelta(days=1)).isoformat()}]
    for id, more in {
        "a": {"lon": 9.4, "outlets": outlets, "name": "Çamlık"},
        "shut": {"lon": 9.41, "closures": shut, "prices": {"lpg": {"amount": 0.8, "currency": "EUR"}}},
        "b": {"lon": 10.1, "waits": {"lpg": 2.5}, "opening_hours": "24/7", "brand": "Q8"},
    }.items():
        client.put(f"/v1/stations/{id}", json=PRICED | more).raise_for_status()
    client.put("/v1/vehicles/van", json=VAN).raise_for_status()
    send_reports(client, [report(number) for number in range(12)])
    pulled = pull(bbox=BOX)
    assert (pulled.stations, pulled.vehicles) == (3, 1)
    assert contents(copy) == contents(catalogue)

    trip = {
        "path": {"geojson": {"type": "LineString", "coordinates": [[9, 45], [10.5, 45]]}},
        "vehicle": "van",
        "tank": {"level": 4, "consumption_margin": 0},
        "schedule": {"departure": now.isoformat()},
    }
    online = client.post("/v1/plans", json=trip).json()
    offline = (
        Planner(Settings(), copy).plan(Trip.model_validate_json(json.dumps(trip))).model_dump(mode="json")
    )
    assert [(stop["station_id"], stop["wait"]["source"]) for stop in online["stops"]] == [
        ("a", "learned"),
        ("b", "set"),
    ]
    assert (offline["stops"], offline["cost"]) == (online["stops"], online["cost"])


def test_a_copy_ends_equal_whatever_is_written_between_its_pages(client, catalogue, copy, pull):
    chance = random.Random(1)

    def write(count):
        for _ in range(count):
            id, fuel = chance.choice("abcdefgh"), chance.choice(["lpg", "diesel"])
            url = f"/v1/stations/{id}"
            station = {"lon": chance.choice([10, 10.5, 20]), "lat": 45, "fuels": [fuel]}
            method, url, body = chance.choice(
                [
                    *[("PUT", url, station)] * 4,
                    ("DELETE", url, None),
                    ("PUT", f"{url}/prices/{fuel}", {"amount": chance.randint(1, 9)}),
                    ("DELETE", f"{url}/prices/{fuel}", None),
                    ("PUT", f"{url}/waits/{fuel}", chance.randint(1, 9)),
                    ("DELETE", f"{url}/waits/{fuel}", None),
                    ("PUT", f"/v1/vehicles/{id}", VAN | {"name": fuel}),
                    ("DELETE", f"/v1/vehicles/{id}", None),
                ]
            )
            assert client.request(method, url, json=body).status_code in (200, 201, 204, 404)

    class Busy(Remote):
        def changes(self, wanted):
            write(chance.choice([0, 0, 4]))
            return super().changes(wanted)

    deleted = 0
    for _ in range(8):
        write(12)
        deleted += pull(Busy, bbox=BOX, fuel=["lpg"], limit=2).stations_deleted
        assert contents(copy) == contents(catalogue, ["lpg"], 9, 11)
    assert deleted > 3


def test_a_feeds_next_file_sends_only_the_stations_that_differ(catalogue, copy, pull):
    register = italy_register({1: "MI", 2: "MI", 3: "MI"})
    load(catalogue, register, italy_prices([(1, "GPL", 0.7), (2, "GPL", 0.8), (3, "GPL", 0.9)]))
    assert pull(fuel=["lpg"]).stations == 3
    with catalogue.write() as connection:
        connection.exec_driver_sql("UPDATE station_fuels SET feed_at = observed_at")
    load(catalogue, register, italy_prices([(1, "GPL", 0.7), (2, "GPL", 0.85), (3, "Gasolio", 1.8)]))
    pulled = pull(fuel=["lpg"])
    assert (pulled.stations, pulled.stations_deleted) == (1, 1)
    assert contents(copy) == contents(catalogue, ["lpg"])
    unchanged = pull(fuel=["lpg"])
    assert (unchanged.pages, unchanged.stations, unchanged.bytes_received < 300) == (1, 0, True)


def test_a_copy_gets_whole_tariffs(catalogue, copy, pull):
    evening = element({"start_time": "16:00", "day_of_week": ["MONDAY"]}, energy=0.6)
    load(
        catalogue, [location()], [tariff(evening, element(energy=0.3), end_date_time="2999-01-01T00:00:00Z")]
    )
    pull()
    (outlet,) = offer(copy, "ocpi:DEABC:L1", "electricity").outlets
    assert outlet.tariffs and (outlet,) == offer(catalogue, "ocpi:DEABC:L1", "electricity").outlets


def test_a_sync_that_is_cut_off_resumes_and_leaves_no_half_page(client, catalogue, copy, pull, monkeypatch):
    for id in "abcde":
        client.put(f"/v1/stations/{id}", json=PRICED)
    with pytest.raises(Problem, match="no signal"):
        pull(cut_off_after(1), limit=2)
    assert len(contents(copy)) == 2
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(local_copy, "delete_vehicles", lambda *_: 1 / 0)
        pull(limit=2)
    assert len(contents(copy)) == 2
    assert pull(limit=2).stations == 3
    assert contents(copy) == contents(catalogue)


def test_another_region_starts_afresh_and_drops_only_what_was_copied_once_it_is_whole(client, copy, pull):
    for id, lon in {"old": 10, "b": 20, "c": 20, "d": 20}.items():
        client.put(f"/v1/stations/{id}", json=PRICED | {"lon": lon})
    with copy.write() as connection:
        put_station(connection, "own", NewStation())
    pull(bbox=BOX)
    with pytest.raises(Problem):
        pull(cut_off_after(1), bbox="19,44,21,46", limit=2)
    assert "station old" in contents(copy)
    assert pull(bbox="19,44,21,46").stations_deleted == 1
    assert sorted(contents(copy)) == [f"station {id}" for id in ("b", "c", "d", "own")]
    assert pull().restarted == "other_filter"


def test_a_cursor_from_before_the_retention_starts_afresh(client, catalogue, copy, pull):
    def forget_all_but_the_last_change():
        with catalogue.write() as connection:
            connection.execute(update(change_sets).values(made_at=datetime.now(UTC) - timedelta(days=91)))
        forget_old_changes(catalogue, Settings())

    for id in "abc":
        client.put(f"/v1/stations/{id}", json=PRICED)
    pull()
    forget_all_but_the_last_change()
    assert pull().restarted is None
    client.delete("/v1/stations/a")
    forget_all_but_the_last_change()
    with catalogue.read() as connection:
        assert connection.scalar(select(changes).filter_by(kind="station", id="a")) is None
    pulled = pull()
    assert (pulled.restarted, pulled.stations, pulled.stations_deleted) == ("cursor_too_old", 2, 1)


def changes_after(database, cursor=""):
    with database.snapshot() as connection:
        return read_changes(connection, ChangeFilter(since=cursor))


def add_station(database, id):
    with database.write() as connection:
        put_station(connection, id, NewStation())


def test_a_cursor_of_another_database_or_of_none_starts_afresh(client, catalogue, copy):
    client.put("/v1/stations/a", json=PRICED)
    for cursor in (changes_after(copy).next_cursor, "nonsense", "é", "W10"):
        page = client.get("/v1/changes", params={"since": cursor}).json()
        assert (page["restarted"], page["stations"][0]["id"]) == ("other_database", "a")


def test_a_cursor_from_after_the_backup_that_was_restored_starts_afresh(sqlite_database, tmp_path):
    early = changes_after(sqlite_database).next_cursor
    with sqlite_database.read() as connection, closing(sqlite3.connect(tmp_path / "backup.db")) as backup:
        connection.connection.driver_connection.backup(backup)
    add_station(sqlite_database, "lost")
    late = changes_after(sqlite_database).next_cursor
    with closing(Database(f"sqlite:///{tmp_path / 'backup.db'}")) as restored:
        for id in "ab":
            assert changes_after(restored, late).restarted == "other_database"
            add_station(restored, id)
        assert changes_after(restored, early).restarted is None


def test_no_change_is_missed_when_a_writer_that_began_first_would_commit_last(database):
    with closing(Database(database.url)) as replica:
        quick = threading.Thread(target=add_station, args=(replica, "quick"))
        with database.write() as connection:
            put_station(connection, "slow", NewStation())
            quick.start()
            quick.join(0.3)
            meanwhile = changes_after(replica)
        quick.join()
    later = changes_after(database, meanwhile.next_cursor)
    assert [station.id for station in meanwhile.stations + later.stations] == ["slow", "quick"]


def test_reports_made_offline_count_once_even_if_the_answer_is_lost(client, catalogue, copy, pull):
    class AnswerLost(Remote):
        def push(self, reports):
            super().push(reports)
            raise Problem("busy", "no signal")

    for id in "ab":
        client.put(f"/v1/stations/{id}", json=PRICED)
    send_reports(client, [report(number) for number in range(10)])
    pull()
    synced = contents(copy)["station a"]
    store_reports(copy, [report("x", minutes=60.0), report("y"), report("z", "b")], Settings())
    assert contents(copy)["station a"] == synced
    client.delete("/v1/stations/b")
    with pytest.raises(Problem):
        pull(AnswerLost)
    pulled = pull()
    assert (pulled.reports_pushed, pulled.reports_refused, "Unknown station" in pulled.warnings[0]) == (
        2,
        1,
        True,
    )
    assert client.get("/v1/stations/a/waits/lpg").json()["reports"] == 12
    assert contents(copy) == contents(catalogue)
    assert pull().reports_pushed == 0


def test_a_copied_vehicle_has_just_the_preferences_that_were_given(client, copy, pull):
    tank = {"fuel": "lpg", "capacity": 40, "consumption_per_100km": 9}
    given = {"min_purchase": 0, "stop_minutes": 0, "defaults": "practical"}
    client.put("/v1/vehicles/plain", json={"tank": tank, "preferences": given}).raise_for_status()
    pull()
    with copy.read() as connection:
        assert json.loads(vehicles.get_vehicle(connection, "plain").given_json())["preferences"] == given


def test_reports_that_a_restore_lost_are_pushed_again(copy, tmp_path):
    file, backup = tmp_path / "server.db", sqlite3.connect(":memory:")
    with (
        start_server(f"sqlite:///{file}") as server,
        Remote(server.url, None) as remote,
        closing(sqlite3.connect(file)) as live,
        closing(backup),
    ):

        def report_and_sync(*numbers):
            store_reports(copy, [report(number) for number in numbers], Settings())
            return sync(copy, remote, ChangeFilter())

        server.client.put("/v1/stations/a", json=PRICED)
        sync(copy, remote, ChangeFilter())
        report_and_sync(1, 2)
        live.backup(backup)
        report_and_sync(3, 4, 5)
        backup.backup(live)
        assert server.client.get("/v1/stations/a/waits/lpg").json()["reports"] == 2

        after = report_and_sync(6)
        assert (after.restarted, after.reports_pushed, after.reports_waiting) == ("other_database", 6, 0)
        assert server.client.get("/v1/stations/a/waits/lpg").json()["reports"] == 6
        assert sync(copy, remote, ChangeFilter()).reports_pushed == 0


def test_a_database_is_not_synced_with_itself(catalogue_server, catalogue):
    with Remote(catalogue_server.url, None) as remote, pytest.raises(Problem, match="this very database"):
        sync(catalogue, remote, ChangeFilter())


def test_the_command_needs_a_key_and_keeps_reports_until_one_may_push_them(tmp_path, copy):
    with closing(Database(f"sqlite:///{tmp_path / 'server.db'}")) as database:
        database.migrate()
        with database.write() as connection:
            put_station(connection, "a", NewStation(lon=-3.7, lat=40.4, fuels=["lpg"]))
        reader, reporter = add_key(database, "reader", ["plan"]), add_key(database, "van", ["plan", "report"])
    with start_server(database.url, max_batch_reports=2) as server:

        def command(*arguments, **settings):
            region = "--bbox", "-10,36,4,44", "--fuel", "LPG"
            return run_command(copy.url, "sync", f"{server.url}/v1/", *region, *arguments, **settings)

        refused = command()
        assert (refused.returncode, "TANKPLAN_SYNC_KEY" in refused.stderr) == (1, True)
        assert command(sync_key=reader).stdout.startswith("Up to date: 1 station stored.")
        store_reports(copy, [report(number) for number in range(5)], Settings())
        with Remote(server.url, reader) as remote:
            waiting = sync(copy, remote, ChangeFilter(bbox="-10,36,4,44", fuel=["lpg"]))
        assert (waiting.reports_waiting, waiting.restarted, "`report`" in waiting.warnings[0]) == (
            5,
            None,
            True,
        )
        assert json.loads(command("--json", sync_key=reporter).stdout)["reports_pushed"] == 5


def test_a_server_that_cannot_be_reached_is_tried_again_and_named_without_its_password():
    pauses, address = [], f"127.0.0.1:{free_port()}"
    remote = Remote(f"http://me:secret@{address}", None, pause=pauses.append)
    with remote, pytest.raises(Problem, match=f"^http://{address} cannot be reached"):
        remote.changes(ChangeFilter())
    assert pauses == [1, 2]


@pytest.mark.parametrize(
    ("answer", "said"),
    [
        (httpx.Response(200, text="<html>Log in to our Wi-Fi</html>"), "login page"),
        (httpx.Response(301, headers={"Location": "https://elsewhere.example"}), "has moved"),
        (httpx.Response(502), "goes on from here"),
    ],
)
def test_an_answer_that_is_not_tankplans_gets_a_message(answer, said, monkeypatch):
    monkeypatch.setattr(httpx.Client, "send", lambda *_: answer)
    with Remote("http://localhost", None, retries=0) as remote, pytest.raises(Problem, match=said):
        remote.changes(ChangeFilter())


@pytest.mark.parametrize(
    "url", ["fuel.example.com", "ftp://example.com", "http://", "http://a:b", "http://a?b"]
)
def test_what_is_no_address_is_refused(url):
    with pytest.raises(Problem, match="address"):
        Remote(url, None)
