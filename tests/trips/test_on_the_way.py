"""What a plan learns from `previous`: the consumption, and what became of the stops."""

import random

import pytest

from tests.support.library_plans import plan, refused
from tests.support.roads import at, polyline, station, store_stations

TANK = {"fuel": "lpg", "capacity": 40, "level": 30, "consumption_per_100km": 9}


def long_trip(seed=1):
    chance = random.Random(seed)
    stations = [{"id": f"s{n}", "leg_km": 15, "price": round(chance.uniform(0.8, 1), 2)} for n in range(60)]
    path = {"nodes": [{}, *stations, {"leg_km": 15}]}
    return {"path": path, "tank": TANK, "preferences": {"defaults": "driver"}}


def again(trip, earlier, km, level, **path):
    return trip | {
        "path": trip["path"] | (path or {"start_km": km}),
        "tank": trip["tank"] | {"level": level},
        "previous": earlier["previous"],
    }


def drive(trip, thirst, gauge=lambda level: level):
    """Plans again at each station. Returns the plans, and what was bought."""
    plans, bought, level = [plan(trip)], [], trip["tank"]["level"]
    for km in range(15, 915, 15):
        level -= 15 * 0.09 * thirst
        assert level > 0
        plans.append(plan(again(trip, plans[-1], km, gauge(level))))
        if (stops := plans[-1]["stops"]) and stops[0]["km"] == km:
            bought.append(stops[0]["fuel_on_leaving"] - level)
            level = stops[0]["fuel_on_leaving"]
    return plans, bought


def codes(answer):
    return {warning["code"] for warning in answer["warnings"]}


def test_a_thirsty_car_is_noticed_and_stops_as_often_as_with_foresight():
    trip = long_trip()
    plans, bought = drive(trip, 1.25)
    foreseen = plan(trip | {"tank": TANK | {"consumption_per_100km": 9 * 1.25}})
    assert len(bought) <= len(foreseen["stops"]) and min(bought) > 4
    assert plans[0]["consumption_factor"] == 1 and "consumption_high" not in codes(plans[0])
    assert plans[20]["consumption_factor"] == pytest.approx(1.25, abs=0.03)
    assert "consumption_high" in codes(plans[20])


def test_a_gauge_in_eighths_moves_no_stop():
    def stops_ahead(plans):
        return [[stop["station_id"] for stop in answer["stops"]] for answer in plans]

    plans, _ = drive(long_trip(), 1, lambda level: round(level / 5) * 5)
    assert {answer["consumption_factor"] for answer in plans} == {1}
    assert stops_ahead(plans) == stops_ahead(drive(long_trip(), 1)[0])


def test_an_older_previous_or_a_corrected_consumption_starts_afresh():
    trip = long_trip()
    first = plan(trip)
    later = again(trip, first, 160, 30 - 14.4 * 1.4)
    assert plan(later)["consumption_factor"] > 1.2
    assert plan(later | {"tank": later["tank"] | {"consumption_per_100km": 12}})["consumption_factor"] == 1
    del later["previous"]["learning"]
    assert plan(later)["consumption_factor"] == 1


def test_a_new_path_to_the_same_end_learns_too():
    trip = long_trip()
    rest = {"nodes": [{}, *trip["path"]["nodes"][12:]]}
    assert plan(again(trip, plan(trip), 0, 30 - 14.85 * 1.4, **rest))["consumption_factor"] > 1.2


@pytest.mark.parametrize("wrong", [{"readings": []}, {"readings": [[0, 2]]}, {"start_factor": 0.01}])
def test_what_was_learned_is_checked_like_any_input(wrong):
    trip = long_trip()
    later = again(trip, plan(trip), 15, 28)
    later["previous"]["learning"] |= wrong
    assert refused(later)["errors"][0]["pointer"].startswith("/previous/learning/")


@pytest.fixture
def road(catalogue):
    """One stop is needed. `near` is 1.5 km off the road, and `far` lies on it, 80 km on."""
    store_stations(catalogue, near=station(at(100, 1.5), 0.7), far=station(at(180), 0.95))
    path = {"polyline": polyline([at(km) for km in range(401)])}
    preferences = {"defaults": "driver", "value_per_hour": 10}
    trip = {"path": path, "tank": TANK | {"level": 24}, "preferences": preferences}
    first = plan(trip, catalogue)
    assert [stop["station_id"] for stop in first["stops"]] == ["near"]
    return trip, first


@pytest.mark.parametrize("by_position", [True, False])
def test_a_vehicle_at_its_stop_is_sent_on_only_for_a_large_saving(catalogue, road, by_position):
    trip, first = road
    place = {"start_position": at(100, 1.5)} if by_position else {"start_km": first["stops"][0]["km"]}
    parked = again(trip, first, 0, 14.8, **place)
    store_stations(catalogue, far=station(at(180), 0.66))
    kept = plan(parked, catalogue)
    assert (kept["stops"][0]["station_id"], kept["changed"]) == ("near", None)
    assert "off_route" not in codes(kept)
    store_stations(catalogue, far=station(at(180), 0.3))
    assert plan(parked, catalogue)["stops"][0]["station_id"] == "far"


def test_a_missed_or_avoided_stop_is_named_as_the_reason(catalogue, road):
    trip, first = road
    assert plan(again(trip, first, 110, 14.1), catalogue)["changed"] == "The stop at near was missed."
    parked = again(trip, first, first["stops"][0]["km"], 14.8)
    parked["preferences"] = trip["preferences"] | {"avoid": ["near"]}
    assert plan(parked, catalogue)["changed"] == "near is ruled out by the preferences."
