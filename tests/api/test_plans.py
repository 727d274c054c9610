import csv
import gzip
import json
import zlib
from http.client import HTTPResponse
from xml.etree import ElementTree

import pytest

from tankplan.api.accept import plan_format
from tests.support.service_trips import (
    CASE_STUDY,
    CASE_STUDY_COST,
    cost_of,
    one_stop_trip,
    problem,
    raw_post,
    send_raw,
)

TRIP = json.dumps(one_stop_trip())


def test_the_case_study_gives_the_papers_plan(server):
    plan = server.client.post("/v1/plans", json=CASE_STUDY).json()
    assert (plan["status"], plan["cost"], plan["wait_score"]) == ("optimal", CASE_STUDY_COST, 49.9)
    assert plan["satisfaction"]["overall"] == 0.936


@pytest.mark.parametrize("content_type", ["application/x-www-form-urlencoded", "text/plain", None])
def test_json_is_read_whatever_its_content_type(server, content_type):
    headers = {"Content-Type": content_type} if content_type else {}
    assert server.client.post("/v1/plans", content=TRIP, headers=headers).json()["cost"] == 20


def test_a_body_may_be_chunked_or_gzipped_or_start_with_a_byte_order_mark(server):
    body = TRIP.encode("utf-8-sig")
    chunked = server.client.post("/v1/plans", content=iter([body[:20], body[20:]]))
    zipped = server.client.post(
        "/v1/plans", content=gzip.compress(body), headers={"Content-Encoding": "gzip"}
    )
    assert chunked.json()["cost"] == zipped.json()["cost"] == 20


@pytest.mark.parametrize("body", [TRIP.encode(), gzip.compress(TRIP.encode())[:-9]])
def test_a_body_that_is_not_the_gzip_it_claims_to_be_is_refused(server, body):
    response = server.client.post("/v1/plans", content=body, headers={"Content-Encoding": "gzip"})
    assert "gzip" in problem(response, 422, "invalid_request")["detail"]


def test_another_compression_is_refused_by_name(server):
    packed = {"content": zlib.compress(TRIP.encode()), "headers": {"Content-Encoding": "deflate"}}
    assert "deflate" in problem(server.client.post("/v1/plans", **packed), 422, "invalid_request")["detail"]


def test_a_client_that_offers_http2_is_answered_in_http1(server):
    offer = ["Connection: Upgrade, HTTP2-Settings", "Upgrade: h2c", "HTTP2-Settings: AAMAAABk"]
    with send_raw(server, raw_post("/v1/plans", one_stop_trip(), *offer)) as connection:
        response = HTTPResponse(connection)
        response.begin()
        assert json.load(response)["cost"] == 20


@pytest.mark.parametrize(
    ("old", "new", "pointer"),
    [
        ('"price": 2.0', '"price": NaN', "/path/nodes/1/price"),
        ('"price": 2.0', '"price": 1e999', "/path/nodes/1/price"),
        ('"price": 2.0', '"price": true', "/path/nodes/1/price"),
        ('{"leg_km": 100}', '{"leg_km": -1}', "/path/nodes/2/leg_km"),
        ('"level": 10', '"level": 41', "/tank/level"),
        ('"price": 2.0', '"price": 2, "wait": {"membership": [4, 3, 2, 1]}', "/path/nodes/1/wait"),
        (
            '"tank"',
            '"preferences": {"wait_confidence": {"doubt": 0.3}}, "tank"',
            "/preferences/wait_confidence",
        ),
        ('"reserve"', '"reserv"', "/tank/reserv"),
        ('"only"', '"\\ud800"', ""),
        ('"only"', '"\udcff"', ""),
        ("}}", "}", ""),
        (TRIP, "", ""),
    ],
)
def test_a_wrong_field_is_named(server, old, new, pointer):
    assert old in TRIP
    response = server.client.post(
        "/v1/plans", content=TRIP.replace(old, new).encode(errors="surrogateescape")
    )
    assert [error["pointer"] for error in problem(response, 422, "invalid_request")["errors"]] == [pointer]


def test_a_problem_keeps_its_members_on_the_way_from_the_worker(server):
    unknown = server.client.post("/v1/plans", json=one_stop_trip(id="nowhere"))
    assert problem(unknown, 422, "unknown_station")["stations"] == ["nowhere"]

    late = server.client.post("/v1/plans", json=one_stop_trip() | {"schedule": {"max_trip_minutes": 60}})
    needed = problem(late, 422, "deadline_too_tight")["needs_minutes"]
    assert cost_of(server, one_stop_trip() | {"schedule": {"max_trip_minutes": needed}}) == 20

    far = one_stop_trip()
    far["path"]["nodes"][2]["leg_km"] = 500
    gap = problem(server.client.post("/v1/plans", json=far), 422, "out_of_range")["gap"]
    assert (gap["from_km"], gap["to_km"], gap["runs_dry_at_km"]) == (100, 600, 500)


def test_accept_gives_a_plan_as_geojson_or_gpx(server):
    station = {"lat": 45.5, "lon": 9.25, "prices": {"lpg": {"amount": 0.7, "currency": "EUR"}}}
    server.client.put("/v1/stations/placed", json=station).raise_for_status()
    geojson, gpx = (
        server.client.post("/v1/plans", json=one_stop_trip(id="placed"), headers={"Accept": accept})
        for accept in ("application/geo+json", "application/gpx+xml")
    )
    assert geojson.headers["content-type"] == "application/geo+json"
    assert geojson.headers["vary"] == "Accept, Accept-Encoding"
    assert geojson.json()["features"][1]["geometry"]["coordinates"] == [9.25, 45.5]
    assert gpx.headers["content-type"] == "application/gpx+xml"
    assert float(ElementTree.fromstring(gpx.content).find("{*}wpt").get("lat")) == 45.5


@pytest.mark.parametrize(
    ("accept", "chosen"),
    [
        ("", "json"),
        ("*/*", "json"),
        ("text/html", "json"),
        ("Application/GPX+XML", "gpx+xml"),
        ("*/*, application/geo+json", "geo+json"),
        ("application/geo+json, application/json", "geo+json"),
        ("application/geo+json;q=0.5, application/json", "json"),
        ("application/gpx+xml; q=0", "json"),
        ("application/json;q=0, */*", "geo+json"),
    ],
)
def test_the_format_follows_quality_then_precision_then_order(accept, chosen):
    assert plan_format(accept) == f"application/{chosen}"


def test_alternatives_rise_in_cost_and_mark_the_requests_own_plan(server):
    plans = server.client.post("/v1/alternatives", json=CASE_STUDY).json()["plans"]
    costs = [plan["cost"] for plan in plans]
    assert len(costs) > 1
    assert costs == sorted(costs)
    assert [plan["cost"] for plan in plans if plan["chosen"]] == [CASE_STUDY_COST]


def test_a_model_is_an_lp_file_and_cbc_prints_nothing(server):
    response = server.client.post("/v1/models", json=CASE_STUDY)
    assert response.headers["content-type"].startswith("text/plain")
    assert "subject to" in response.text.lower()
    assert response.text.lower().split()[-1] == "end"
    assert server.output_file.read_text() == ""
    assert server.complaints() == []


def test_an_unknown_route_or_method_is_a_problem(server):
    problem(server.client.get("/v1/plan"), 404, "not_found")
    response = server.client.post("/v1/stations/tr:2")
    problem(response, 405, "method_not_allowed")
    assert response.headers["allow"] == "DELETE, GET, PUT"


def test_what_is_not_http_is_a_problem_too(server):
    with send_raw(server, b"GET /v1/stations?name=two words HTTP/1.1\r\n\r\n") as connection:
        response = HTTPResponse(connection)
        response.begin()
        assert (response.status, json.load(response)["code"]) == (400, "invalid_request")


@pytest.mark.parametrize(
    "bad",
    ["NaN", "7", '{"tank": 1e999}', '"\\ud800"', '"\udcff"', "9" * 5000, "[" * 70 + "]" * 70, '"],\\""'],
    ids=lambda bad: ascii(bad[:12]),
)
def test_one_bad_trip_does_not_fail_its_batch(server, bad):
    body = f'\ufeff{{ "trips" : [ {TRIP},\n{bad} , {TRIP} ] }}\n'.encode(errors="surrogateescape")
    first, failed, last = server.client.post("/v1/plans/batch", content=body).json()["results"]
    assert first["plan"]["cost"] == last["plan"]["cost"] == 20
    assert failed["problem"]["code"] == ("too_large" if bad.startswith("[") else "invalid_request")


@pytest.mark.parametrize(
    ("body", "pointer"),
    [
        ("{}", "/trips"),
        ('{"trips": {}}', "/trips"),
        ('{"trips": [{}], "x": 1}', "/x"),
        ('{"trips": [{},]}', ""),
    ],
)
def test_a_batch_that_is_itself_wrong_is_refused_whole(server, body, pointer):
    response = server.client.post("/v1/plans/batch", content=body)
    assert problem(response, 422, "invalid_request")["errors"][0]["pointer"] == pointer


def test_an_empty_batch_has_no_results(server):
    assert server.client.post("/v1/plans/batch", json={"trips": []}).json() == {"results": []}


def test_a_plan_and_a_batch_come_as_csv(server, trip):
    def rows(path, body):
        answer = server.client.post(path, json=body, headers={"Accept": "text/csv"})
        assert answer.headers["content-type"] == "text/csv; charset=utf-8"
        table = csv.DictReader(answer.content.decode("utf-8-sig").splitlines())
        return [(row["trip"], row["id"], row["kind"], row["station_id"] or row["code"]) for row in table]

    short = trip | {"path": {"nodes": [{}, {"leg_km": 1}]}}
    late = trip | {"id": "=late", "schedule": {"max_trip_minutes": 1}}
    stops = [("1", "", "stop", "a"), ("1", "", "stop", "b")]
    assert rows("/v1/plans", trip) == stops
    assert rows("/v1/plans/batch", {"trips": [trip, late, short]}) == [
        *stops,
        ("2", "'=late", "problem", "deadline_too_tight"),
        ("3", "", "no_stop", ""),
    ]


@pytest.mark.parametrize(
    ("accepted", "encoding"), [("br, gzip", "gzip"), ("gzip;q=0", None), ("identity", None)]
)
def test_an_answer_is_gzipped_only_for_a_client_that_asks(server, trip, accepted, encoding):
    answer = server.client.post("/v1/plans", json=trip, headers={"Accept-Encoding": accepted})
    assert (answer.headers.get("content-encoding"), answer.json()["cost"]) == (encoding, 45)
    assert (answer.num_bytes_downloaded < len(answer.content) / 2) == bool(encoding)
