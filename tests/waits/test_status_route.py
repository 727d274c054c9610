"""`POST /v1/statuses` on a real server, and what a synced copy learns of it."""

from datetime import UTC, datetime, timedelta

import pytest

from tankplan.schemas.catalogue.changes import ChangeFilter
from tankplan.storage.database import Database
from tankplan.sync.remote import Remote
from tankplan.sync.session import sync
from tankplan.waits.status.sent import MAX_CLOSURES
from tankplan.waits.status.stalls import is_out_of_order
from tests.support.feeds import load, offer
from tests.support.servers import start_server
from tests.support.statuses import add_sites, at, daily, point_id, queue, site_id, status_file

ADMIN_KEY = "the-operators-own-long-key"


@pytest.fixture(scope="module")
def service():
    with start_server(admin_key=ADMIN_KEY) as server:
        server.client.headers["Authorization"] = f"Bearer {ADMIN_KEY}"
        server.keys = {name: server.add_key(name, "report") for name in ("van", "rogue")}
        server.database = Database(server.database_url)
        yield server
        server.database.close()


def send(service, *statuses, key=None):
    answer = service.client.post("/v1/statuses", json={"statuses": statuses}, headers=service.keys.get(key))
    assert answer.status_code == 200, answer.text
    return answer.json()


def of(name, status, time):
    kind = "point_id" if name.upper().startswith("FR") else "station_id"
    return {kind: name, "status": status, "observed_at": time.isoformat()}


def is_shut(database, station_id, time, fuel="electricity"):
    status = offer(database, station_id, fuel).status
    return bool(status) and is_out_of_order(status, fuel, None, time.timestamp())


def test_each_status_is_accepted_or_refused_on_its_own(service):
    add_sites(service.database, A=2)
    batch = [
        of("fr*abc*eA0", "occupied", at(9)),
        of(point_id("A", 0), "available", at(9, 30)),
        of(point_id("A", 5), "available", at(9)),
        of("nowhere", "available", at(9)),
        of(point_id("A", 1), "on fire", at(9)),
        {"status": "available", "observed_at": at(9).isoformat()},
        of(point_id("A", 1), "available", datetime.now(UTC) + timedelta(hours=1)),
    ]
    outcome = send(service, *batch)
    assert (outcome["accepted"], outcome["duplicates"]) == (2, 0)
    assert {it["index"]: it["code"] for it in outcome["refused"]} == {
        2: "unknown_point",
        3: "unknown_station",
        4: "invalid_status",
        5: "invalid_status",
        6: "in_the_future",
    }
    assert send(service, *batch)["duplicates"] == 2
    points = service.client.get(f"/v1/stations/{site_id('A')}").json()["points"]
    assert [(it["id"], it["status"], it["status_at"]) for it in points] == [
        ("FRABCEA0", "available", "2025-06-02T09:30:00Z"),
        ("FRABCEA1", None, None),
    ]


def test_own_points_can_be_put_and_a_stations_answer_sent_back(service):
    url, now = "/v1/stations/depot", datetime.now(UTC)
    service.client.put(url, json={"fuels": ["electricity"], "points": [{"id": "bay 1"}, {"id": "bay 2"}]})
    send(service, *({**of("", "occupied", now), "station_id": None, "point_id": f"bay {n}"} for n in (1, 2)))
    station = service.client.get(url).json()
    assert station["waits"]["electricity"]["source"] == "status"
    assert service.client.put(url, json=station).json() == station
    assert service.client.put(url, json={"fuels": ["electricity"]}).json()["points"] == station["points"]
    assert service.client.put(url, json={"fuels": ["electricity"], "points": []}).json()["points"] == []


def test_an_operators_outage_lasts_and_a_vehicles_counts_for_hours(service):
    add_sites(service.database, B=1, C=1)
    send(service, of(point_id("B", 0), "out_of_order", at(9)))
    send(service, of(point_id("C", 0), "out_of_order", at(9)), key="van")
    shut = {
        site: [is_shut(service.database, site_id(site), at(hour)) for hour in (8, 11, 40)] for site in "BC"
    }
    assert shut == {"B": [False, True, True], "C": [False, True, False]}


def test_a_report_of_a_whole_station_holds_for_any_fuel_until_later_news(service):
    service.client.put("/v1/stations/pumps", json={"fuels": ["lpg", "diesel"]})
    send(service, of("pumps", "out_of_order", at(9)) | {"fuel": "lpg"}, key="van")
    assert [is_shut(service.database, "pumps", at(10), fuel) for fuel in ("lpg", "diesel")] == [True, False]
    send(service, of("pumps", "available", at(9, 30)), key="van")
    assert not is_shut(service.database, "pumps", at(10), "lpg")

    add_sites(service.database, D=2)
    send(service, of(point_id("D", 0), "available", at(8)), of(site_id("D"), "out_of_order", at(9)))
    send(service, of(point_id("D", 0), "available", at(9, 10)))
    assert is_shut(service.database, site_id("D"), at(10)), "the feed only repeated itself"
    send(service, of(point_id("D", 0), "occupied", at(9, 20)))
    assert not is_shut(service.database, site_id("D"), at(10))


def test_one_key_cannot_shut_many_stations_at_once_nor_one_for_long(service):
    sites = [f"M{n}X" for n in range(3 * MAX_CLOSURES)]
    add_sites(service.database, **dict.fromkeys(sites, 1))
    names = [point_id(site, 0) if n % 2 else site_id(site) for n, site in enumerate(sites)]
    outcome = send(service, *(of(name, "out_of_order", at()) for name in names), key="rogue")
    assert {it["code"] for it in outcome["refused"]} == {"too_many_closures"}
    assert sum(is_shut(service.database, site_id(site), at(1)) for site in sites) == MAX_CLOSURES

    hours_shut = 0
    for hour in range(1, 24):
        send(service, of(names[0], "out_of_order", at(hour)), key="rogue")
        hours_shut += is_shut(service.database, site_id(sites[0]), at(hour, 1))
    assert hours_shut == 5
    assert send(service, of(names[-1], "out_of_order", at(1)), key="van")["accepted"] == 1


def test_a_copy_learns_of_history_and_outages_and_not_of_each_car(service, sqlite_database):
    def pull():
        with Remote(service.url, ADMIN_KEY) as server:
            return sync(sqlite_database, server, ChangeFilter()).stations

    add_sites(service.database, E=2)
    load(service.database, status_file(daily("E", 2, range(7), 15, 17)))
    pull()
    rush = at(15, days=9)
    assert queue(sqlite_database, "E").wait(rush) == queue(service.database, "E").wait(rush)
    assert queue(sqlite_database, "E").wait(rush)[0].a2 > 30
    shown = service.client.get(f"/v1/stations/{site_id('E')}/waits/electricity").json()
    assert (shown["source"], shown["time_zone"], len(shown["week"])) == ("status", "Europe/Paris", 168)

    send(service, of(point_id("E", 0), "occupied", at(17, 1, days=6)))
    assert pull() == 0
    for status, shut in (("out_of_order", True), ("available", False)):
        send(service, *(of(point_id("E", n), status, at(17, 3 - shut, days=6)) for n in range(2)))
        assert (pull(), is_shut(sqlite_database, site_id("E"), rush)) == (1, shut)
