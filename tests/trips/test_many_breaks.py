"""Trips with many breaks, whose work must stay small."""

from tests.support.library_plans import plan, refused
from tests.support.small_trips import at, stops, trip


def with_breaks(stations, names):
    return trip(stations, 300, schedule={"breaks": [{"station_id": name, "minutes": 10} for name in names]})


def test_many_breaks_at_one_station_add_up():
    found = plan(with_breaks([at("a", 100, 1), at("b", 150, 2)], ["a"] * 30))
    assert (stops(found), found["break_minutes"]) == (["a"], 300)
    assert found["saving"]["baseline_stops"] == ["b"]


def test_only_a_few_breaks_may_be_at_stations_that_are_passed_there_and_back():
    there = [at(f"s{n}", 10 + 10 * n, 1) for n in range(12)]
    both_ways = there + [(name, 300 - km, fields) for name, km, fields in reversed(there)]
    names = [name for name, *_ in there]
    assert plan(with_breaks(both_ways, names[:5]))["break_minutes"] == 50
    assert refused(with_breaks(both_ways, names))["errors"][0]["pointer"] == "/schedule/breaks"


def test_rests_are_placed_among_at_most_a_hundred_breaks():
    calls = [{"at_km": km, "minutes": 1} for km in range(101)]
    assert plan(trip([], 150, schedule={"breaks": calls}))["break_minutes"] == 101
    refusal = refused(trip([], 150, schedule={"breaks": calls, "driving_hours": {"rules": "eu"}}))
    assert "at most 100 breaks" in refusal["detail"]
