"""POST /v1/plans/stations: what the planner makes of each station on one trip."""

import pytest

LINE = {"type": "LineString", "coordinates": [[30, 50], [34, 50]]}
TRIP = {
    "path": {"geojson": LINE},
    "tank": {"fuel": "e85", "capacity": 40, "level": 12, "consumption_per_100km": 8},
    "schedule": {"departure": "2027-06-01T23:00:00+03:00"},
    "preferences": {"defaults": "practical"},
}
STATIONS = {
    "plain": {"price": 1.0},
    "branded": {"price": 1.1, "brand": "Acme"},
    "freak": {"price": 0.1},
    "unpriced": {},
    "asleep": {"price": 0.9, "opening_hours": "08:00-18:00"},
    "private": {"price": 1.0, "unavailable": "private"},
}


@pytest.fixture(scope="module")
def listed(server):
    for index, (name, facts) in enumerate(STATIONS.items()):
        station = {"lat": 50.015, "lon": 30.8 + index / 4, "fuels": ["e85"], **facts}
        if price := station.pop("price", None):
            station["prices"] = {"e85": {"amount": price, "currency": "EUR"}}
        server.client.put(f"/v1/stations/on-trip-{name}", json=station).raise_for_status()

    def ask(**changes):
        trip = TRIP | {part: TRIP[part] | fields for part, fields in changes.items()}
        answer = server.client.post("/v1/plans/stations", json=trip).raise_for_status().json()
        return answer, {own["station_id"].removeprefix("on-trip-"): own for own in answer["stations"]}

    return ask


def test_each_station_comes_in_order_with_its_doubt_or_the_reason_that_it_is_left_out(listed):
    answer, stations = listed()
    assert list(stations) == list(STATIONS)
    assert (answer["line"][0], answer["line"][-1], answer["has_timings"]) == ([30, 50], [34, 50], False)
    assert {name: own["doubts"] for name, own in stations.items() if own["doubts"]} == {
        "freak": ["suspect_price"]
    }
    assert [name for name, own in stations.items() if own["reason"]] == ["unpriced", "private"]
    assert [name for name, own in stations.items() if own["shut"]] == ["asleep"]


def test_prices_and_reasons_follow_the_trips_preferences(listed):
    _, stations = listed(preferences={"avoid": ["on-trip-plain"], "discounts": {"Acme": 0.2}})
    assert (stations["plain"]["reason"], stations["branded"]["price"]) == ("avoided", 0.9)
    _, stations = listed(preferences={"avoid_brands": ["acme"]}, path={"start_km": 65})
    assert stations["plain"]["reason"] == "behind the start"
    assert "avoid_brands" in stations["branded"]["reason"]


@pytest.mark.parametrize("changes", [{"tank": {"level": 1}}, {"preferences": {"currency": "CHF"}}])
def test_a_trip_with_no_plan_still_has_its_stations(listed, server, changes):
    trip = TRIP | {part: TRIP[part] | fields for part, fields in changes.items()}
    assert server.client.post("/v1/plans", json=trip).status_code == 422
    _, stations = listed(**changes)
    assert (stations["plain"]["price"], stations["plain"]["currency"]) == (1, "EUR")
