"""The right pump: a plan uses only outlets that fit, and names the one that it means."""

import pytest

from tests.support.library_plans import plan, refused
from tests.support.roads import store_stations
from tests.support.small_trips import at, stops, trip, warnings

CURVE = [{"percent": 0, "kw": 100}]


@pytest.fixture
def store(sqlite_database):
    def store(station_id, fuel, *outlets, price=1.0, **fields):
        prices = {fuel: {"amount": price, "currency": "EUR", "observed_at": "2026-03-01T08:00:00Z"}}
        station = {"fuels": [fuel], "prices": {} if price is None else prices, **fields}
        station["outlets"] = [{"fuel": fuel, **outlet} for outlet in outlets]
        store_stations(sqlite_database, **{station_id: station})

    return store


@pytest.mark.parametrize(
    ("fuel", "outlet", "tank", "reason"),
    [
        ("petrol", {"grade": "e10"}, {"grades": ["e5"]}, "the grade e10"),
        ("diesel", {"vehicle_class": "lorry"}, {}, "only for lorries"),
        ("diesel", {"vehicle_class": "car"}, {"capacity": 201}, "only for cars"),
        ("hydrogen", {"pressure_bar": 350}, {"pressure_bar": 700}, "350 bar"),
        ("cng", {"pressure_bar": 250}, {"pressure_bar": 200}, "250 bar"),
        ("electricity", {"connector": "chademo"}, {"connectors": ["ccs2"]}, "chademo"),
    ],
)
def test_an_outlet_that_does_not_fit_is_why_there_is_no_plan(
    sqlite_database, store, fuel, outlet, tank, reason
):
    store("s", fuel, outlet)
    (left_out,) = refused(trip([("s", 100)], 300, tank={"fuel": fuel, **tank}), sqlite_database)["left_out"]
    assert (left_out["station_id"], reason in left_out["reason"]) == ("s", True)


@pytest.mark.parametrize(("pump", "tank", "share"), [(200, 250, 0.84), (207, 248, 0.87), (248, 250, 1)])
def test_a_lower_pressure_fills_part_of_the_tank(sqlite_database, store, pump, tank, share):
    store("s", "cng", {"pressure_bar": pump})
    request = trip([("s", 100)], 300, tank={"fuel": "cng", "pressure_bar": tank}, fill="full")
    (stop,) = plan(request, sqlite_database)["stops"]
    assert (stop["fuel_on_leaving"], stop["outlet"]["pressure_bar"]) == (pytest.approx(30 * share), pump)


def test_the_dearer_of_two_outlets_is_used_only_when_its_pressure_is_needed(sqlite_database, store):
    store("s", "cng", {"pressure_bar": 200, "price": 1.0}, {"pressure_bar": 250, "price": 1.1})
    tank = {"fuel": "cng", "pressure_bar": 250}
    found = [plan(trip([("s", 100)], km, tank=tank, max_stops=1), sqlite_database) for km in (300, 390)]
    assert [each["stops"][0]["price"] for each in found] == [1.0, 1.1]


def test_a_fresh_price_goes_before_a_cheaper_stale_one(sqlite_database, store):
    stale = {"grade": "e10", "price": 0.8, "observed_at": "2025-01-01T00:00:00Z"}
    store("s", "petrol", stale, {"grade": "e5", "price": 1.0})
    found = plan(trip([("s", 100)], 300, tank={"fuel": "petrol"}, defaults="driver"), sqlite_database)
    assert (found["stops"][0]["outlet"]["grade"], "stale_price" in warnings(found)) == ("e5", False)


def test_only_a_driver_plan_warns_of_what_the_data_does_not_say(sqlite_database, store):
    store("s", "hydrogen")
    request = trip([("s", 100)], 300, tank={"fuel": "hydrogen", "pressure_bar": 700})
    assert "outlet_unverified" not in warnings(plan(request, sqlite_database))
    request["preferences"]["defaults"] = "driver"
    assert "pressure at s" in warnings(plan(request, sqlite_database))["outlet_unverified"]


@pytest.mark.parametrize(
    ("defaults", "hour", "motorway", "stop"),
    [
        ("driver", 9, False, "served"),
        ("driver", 19, False, "self"),
        ("driver", 19, True, "served"),
        ("practical", 19, False, "served"),
    ],
)
def test_a_served_pump_is_a_last_resort_at_night(sqlite_database, store, defaults, hour, motorway, stop):
    store("served", "lpg", {"needs_staff": True}, motorway=motorway)
    store("self", "lpg", price=1.2)
    schedule = {"departure": f"2026-03-02T{hour:02}:00:00+01:00"}
    request = trip([("served", 100), ("self", 110)], 300, schedule=schedule, defaults=defaults)
    assert stops(plan(request, sqlite_database)) == [stop]
    request["preferences"]["avoid"] = ["self"]
    assert ("unstaffed" in warnings(plan(request, sqlite_database))) == (stop == "self")


def electric(stations, km=300, tank=None, **more):
    return trip(stations, km, tank={"fuel": "electricity", "charging_curve": CURVE, **(tank or {})}, **more)


@pytest.mark.parametrize(
    ("outlet", "kw", "is_assumed"),
    [
        ({"connector": "ccs2", "power_kw": 300}, 100, False),
        ({"connector": "type2", "power_kw": 22}, 11, False),
        ({"connector": "ccs2"}, 50, True),
        ({"connector": "type1"}, 6.6, True),
    ],
)
def test_the_power_is_the_least_of_the_cars_and_the_outlets(sqlite_database, store, outlet, kw, is_assumed):
    store("s", "electricity", outlet)
    found = plan(electric([("s", 100)], km=310), sqlite_database)
    assert found["stops"][0]["charging_minutes"] == pytest.approx(60 * 11 / kw, abs=1e-3)
    assert ("power_assumed" in warnings(found)) == is_assumed


def test_a_stop_pays_for_energy_minutes_and_the_session():
    node = at("s", 100, 0.5, power_kw=60, price_per_minute=0.1, session_fee=1)
    found = plan(electric([node], tank={"charge_step_percent": 10}))
    (stop,) = found["stops"]
    assert (stop["instruction"], stop["charging_minutes"]) == ("Charge to 70%, about 11 min", 11)
    assert stop["cost"] == found["cost"] == pytest.approx(5.5 + 1.1 + 1)
    assert found["arrival_time"] == "2026-03-02T14:16:00+01:00"


def test_full_fills_leave_at_max_percent():
    found = plan(electric([at("s", 100, 0.5)], tank={"max_percent": 80}, fill="full"))
    assert found["stops"][0]["fuel_on_leaving"] == 24


def test_with_no_curve_a_driver_plan_assumes_one_and_others_say_that_time_is_missing():
    request = trip([at("s", 100, 0.5)], 300, tank={"fuel": "electricity"})
    found = plan(request)
    assert (found["stops"][0]["charging_minutes"], "charging_time_unknown" in warnings(found)) == (0, True)
    request["preferences"]["defaults"] = "driver"
    found = plan(request)
    assert (found["stops"][0]["charging_minutes"] > 0, "curve_assumed" in warnings(found)) == (True, True)


def test_many_stalls_queue_less_where_charging_time_counts(sqlite_database, store):
    store("s", "electricity", {"connector": "ccs2", "power_kw": 150, "count": 16})
    waits = [
        plan(request, sqlite_database)["stops"][0]["wait"]["membership"]
        for request in (electric([("s", 100)]), trip([("s", 100)], 300, tank={"fuel": "electricity"}))
    ]
    assert waits == [[0, 0.5, 2, 5], [0, 2, 8, 20]]


def test_a_priced_slow_post_does_not_turn_unpriced_fast_chargers_into_last_resorts(sqlite_database, store):
    store("post", "electricity", {"connector": "type2", "power_kw": 11}, price=0.4)
    store("fast", "electricity", {"connector": "ccs2", "power_kw": 150}, price=None)
    found = plan(
        electric([("post", 100), ("fast", 110)], defaults="driver", value_per_hour=10), sqlite_database
    )
    assert (stops(found), "assumed_price" in warnings(found)) == (["fast"], True)


def test_a_driver_is_sent_to_an_ac_post_only_if_time_is_worth_little(sqlite_database, store):
    ac, dc = {"connector": "type2", "power_kw": 22}, {"connector": "ccs2", "power_kw": 50}
    store("s", "electricity", ac | {"price": 0.3}, dc | {"price": 0.4}, price=0.3)
    found = [
        plan(electric([("s", 100)], defaults="driver", **given), sqlite_database)
        for given in ({}, {"wait_weight": 0.4}, {"wait_weight": 0.02})
    ]
    assert [each["stops"][0]["outlet"]["connector"] for each in found] == ["ccs2", "ccs2", "type2"]
