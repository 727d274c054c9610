"""Journeys over HTTP, on real servers and both databases."""

import csv
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from tankplan.storage.database import Database
from tankplan.storage.keys import add_key
from tests.journeys.conftest import TRIP, next_stop, seen, stock
from tests.support.roads import at
from tests.support.servers import start_server, wait_until
from tests.support.service_trips import problem


def begin(server, trip=TRIP, **options):
    answer = server.client.post("/v1/journeys", json=trip, **options)
    assert answer.status_code == 201, answer.text
    return answer.headers["location"]


def test_replicas_share_a_journey_and_an_update_survives_a_kill(database):
    stock(database)
    with start_server(database.url) as one, start_server(database.url) as other:
        journey, updates = begin(one), [seen(km, 27 - km / 10) for km in (*range(10, 150, 10), 156)]

        def send(place):
            return (one, other)[place % 2].client.post(f"{journey}/updates", json=updates[place // 2])

        with ThreadPoolExecutor(6) as threads:
            assert {answer.status_code for answer in threads.map(send, range(2 * len(updates)))} == {200}
        one.process.kill()
        found = other.client.get(journey).json()
        assert (found["actual"]["skipped"], found["progress"]["plan_version"]) == (["b"], 2)
        assert next_stop(found["progress"]) == found["plan"]["stops"][0]["station_id"] == "c"

        if database.url.startswith("postgresql"):
            # As an import does, this holds the catalogue's write lock.
            with database.write():
                waited = [seen(190, 8, minute) for minute in range(189, 205)] + [seen(190, 35, 205)]
                assert other.client.post(f"{journey}/updates", json=waited).json()["state"] == "at_stop"
            wait_until(lambda: other.client.get("/v1/stations/c/waits/lpg").json()["reports"])
        assert not other.complaints()


@pytest.fixture(scope="module")
def fleet():
    """A server with keys, and each key's headers."""
    scopes = {"van": ["plan", "report"], "hired": ["plan"], "desk": ["fleet"], "boss": ["admin"]}
    with (
        start_server(max_stored_journey_bytes=200_000) as server,
        closing(Database(server.database_url)) as database,
    ):
        stock(database)
        with ThreadPoolExecutor() as threads:
            secrets = threads.map(lambda name: add_key(database, name, scopes[name]), scopes)
        yield (
            server,
            {name: {"Authorization": f"Bearer {key}"} for name, key in zip(scopes, secrets, strict=True)},
        )


def test_a_key_reaches_only_its_own_journeys_and_fleet_reads_all(fleet):
    server, keys = fleet
    journey, client = begin(server, headers=keys["van"]), server.client

    def statuses(name):
        listed = [own["id"] for own in client.get("/v1/journeys", headers=keys[name]).json()["journeys"]]
        sent = client.post(f"{journey}/updates", json=seen(1, 27), headers=keys[name])
        return (
            journey.endswith(tuple(listed)),
            client.get(journey, headers=keys[name]).status_code,
            sent.status_code,
        )

    assert statuses("van") == statuses("boss") == (True, 200, 200)
    assert (statuses("hired"), statuses("desk")) == ((False, 404, 404), (True, 200, 403))
    assert [
        client.delete(journey, headers=keys[name]).status_code for name in ("hired", "desk", "van", "van")
    ] == [404, 403, 204, 404]


def test_only_a_key_that_may_report_reports(fleet):
    server, keys = fleet
    queue = [seen(150, 12, minute) for minute in range(150, 166)] + [seen(150, 40, 166)]
    for headers in (keys["hired"], keys["van"]):
        journey = begin(server, headers=headers)
        server.client.post(f"{journey}/updates", json=queue, headers=headers)
        assert server.client.get(journey, headers=headers).json()["purchases"][0]["wait_minutes"] == 10.5
    wait_until(lambda: server.client.get("/v1/stations/b/waits/lpg", headers=headers).json()["reports"])
    deleted = [
        server.client.delete(f"/v1/wait-reports?key={name}", headers=keys["boss"])
        for name in ("hired", "van")
    ]
    assert [answer.json()["deleted"] for answer in deleted] == [0, 1]


def test_the_list_is_filtered_paged_and_given_as_csv(fleet):
    server, keys = fleet
    trip = TRIP | {"id": "=cmd()", "vehicle": "lpg-car"}
    first, second = (begin(server, trip, headers=keys["boss"]) for _ in range(2))
    server.client.post(f"{first}/updates", json=seen(600, 5), headers=keys["boss"])

    def listed(**query):
        return server.client.get("/v1/journeys", params={"vehicle": "lpg-car", **query}, headers=keys["desk"])

    def paths(answer):
        return [f"/v1/journeys/{own['id']}" for own in answer.json()["journeys"]]

    page = listed(limit=1)
    assert (paths(page), paths(listed(cursor=page.json()["next_cursor"]))) == ([second], [first])
    assert paths(server.client.get(page.links["next"]["url"], headers=keys["desk"])) == [first]
    assert (paths(listed(state="arrived")), paths(listed(since="2199-01-01T00:00:00Z"))) == ([first], [])
    table = server.client.get("/v1/journeys?vehicle=lpg-car", headers=keys["desk"] | {"Accept": "text/csv"})
    rows = csv.DictReader(table.content.decode("utf-8-sig").splitlines())
    assert [(row["trip_id"], row["state"], row["next_stop"]) for row in rows] == [
        ("'=cmd()", "driving", "b"),
        ("'=cmd()", "arrived", ""),
    ]


def test_journeys_count_toward_their_keys_quota(fleet):
    server, keys = fleet
    answers = [server.client.post("/v1/journeys", json=TRIP, headers=keys["hired"]) for _ in range(7)]
    assert "TANKPLAN_MAX_STORED_JOURNEY_BYTES" in problem(answers[-1], 413, "too_large")["detail"]
    server.client.delete(answers[0].headers["location"], headers=keys["hired"])
    begin(server, headers=keys["hired"])


def test_the_stations_in_reach_are_listed(fleet):
    server, keys = fleet
    query = {"position": at(160), "vehicle": "lpg-car", "tank": {"level": "15%"}}
    found = server.client.post("/v1/reachable", json=query, headers=keys["hired"]).json()
    assert [station["station_id"] for station in found["stations"]] == ["b", "c"]
    del query["vehicle"]
    assert problem(
        server.client.post("/v1/reachable", json=query, headers=keys["hired"]), 422, "invalid_request"
    )
