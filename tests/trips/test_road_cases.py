"""Trips from everyday use with known answers, end to end: files and stations in, a plan out, over HTTP."""

import json
from pathlib import Path

import pytest

from tests.support.servers import start_server
from tests.support.small_trips import stops, warnings

FILES = sorted(Path(__file__).with_name("road_cases").glob("*.json"))
CASES = [case for file in FILES for case in json.loads(file.read_text("utf-8"))]


@pytest.fixture(scope="module")
def empty_server():
    with start_server() as server:
        yield server


@pytest.fixture
def client(empty_server, case):
    """Each case starts with an empty catalogue."""
    client = empty_server.client
    yield client
    for station in client.get("/v1/stations").json()["stations"]:
        client.delete(f"/v1/stations/{station['id']}").raise_for_status()
    for contract in client.get("/v1/contracts").json()["contracts"]:
        client.delete(f"/v1/contracts/{contract['id']}").raise_for_status()
    for url, _ in case.get("puts", []):
        client.delete(url)


def accepted(answer):
    assert answer.is_success, answer.text
    return answer.json()


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case['topic']}: {case['about']}")
def test_the_answer_is_the_known_one(client, case):
    for station in case.get("stations", []):
        fields = {name: value for name, value in station.items() if name != "id"}
        accepted(client.put(f"/v1/stations/{station['id']}", json=fields))
    for url, body in case.get("puts", []):
        accepted(client.put(url, json=body))
    for name_and_query, text in case.get("files", {}).items():
        name, _, query = name_and_query.partition("?")
        accepted(client.post(f"/v1/imports?{query}", files={"file": (name, text.encode())}))
    trip = case["trip"]
    if "route" in case:
        trip = trip | {"path": {"route_id": accepted(client.post("/v1/routes", content=case["route"]))["id"]}}
    response = client.post("/v1/plans", json=trip)
    assert response.status_code == (422 if "code" in case["expect"] else 200), response.text

    answer = response.json()
    holds = {
        "code": lambda code: answer["code"] == code,
        "stops": lambda ids: stops(answer) == ids,
        "fuel_bought": lambda amount: answer["fuel_bought"] == pytest.approx(amount, abs=0.05),
        "backup_used": lambda amount: answer["backup_used"] == pytest.approx(amount),
        "first_price": lambda price: answer["stops"][0]["price"] == pytest.approx(price, abs=1e-3),
        "first_fallback": lambda id: answer["stops"][0]["fallback"]["station_id"] == id,
        "driving_minutes": lambda minutes: answer["driving_minutes"] == pytest.approx(minutes, abs=0.1),
        "runs_dry_at_km": lambda km: answer["gap"]["runs_dry_at_km"] == km,
        "warning": lambda code: code in warnings(answer),
        "warns_of": lambda word: any(word in message for message in warnings(answer).values()),
        "mentions": lambda text: text in response.text or text in json.dumps(answer),
    }
    for name, expected in case["expect"].items():
        if name in holds:
            assert holds[name](expected), (name, answer)
        else:
            assert answer[name] == pytest.approx(expected, abs=0.01), (name, answer)
