"""Plans on whole tariffs, against bills that are worked out here minute by minute."""

import json
import random
from datetime import datetime, timedelta
from itertools import product

import pytest

from tankplan.schemas.catalogue.station import NewStation
from tankplan.schemas.parsing import parse
from tankplan.storage.stations.edits import put_station
from tankplan.trips.planner import Planner
from tests.support.library_plans import plan, read, refused
from tests.support.small_trips import stops, trip, warnings

# At 60 kW a kWh takes a minute. It lasts 5 km, which take 5 minutes. Trips leave at 09:00 in Berlin.
CAR = {
    "fuel": "electricity",
    "capacity": 60,
    "level": 20,
    "charge_step_percent": 5 / 3,
    "consumption_per_100km": 20,
    "charging_curve": [{"percent": 0, "kw": 60}, {"percent": 100, "kw": 60}],
}


def rate(per, price, **limits):
    return {"per": per, "price": price, **limits}


@pytest.fixture
def charger(sqlite_database):
    def put(name, *rates, tariffs=None, outlet=None, **terms):
        own = {"fuel": "electricity", "current": "dc", "power_kw": 60, "price": 0.9} | (outlet or {})
        own["tariffs"] = tariffs or [{"rates": list(rates), **terms}]
        station = {"lat": 50, "lon": 10, "brand": name, "outlets": [own], "waits": {"electricity": 0}}
        with sqlite_database.write() as connection:
            put_station(connection, name, parse(NewStation, json.dumps(station).encode()))

    return put


@pytest.fixture
def planned(sqlite_database):
    def planned(stations, km, tank=None, **more):
        return plan(trip(stations, km, tank=CAR | (tank or {}), **{"wait_weight": 0} | more), sqlite_database)

    return planned


def metered(rates, begins, kwh):
    def price(per, minute):
        clock = f"{begins + timedelta(minutes=minute):%H:%M}"
        for it in rates:
            in_session = it.get("min_minutes", 0) <= minute < it.get("max_minutes", 999)
            in_hours = it.get("start_time", "00:00") <= clock < it.get("end_time", "24:00")
            if it["per"] == per and in_session and in_hours and it.get("min_kwh", 0) <= minute:
                return it["price"]
        return 0

    return price("session", 0) + sum(price("kwh", minute) + price("minute", minute) for minute in range(kwh))


@pytest.mark.parametrize("seed", range(12))
def test_the_cheapest_plan_on_tariffs_by_length_is_that_of_an_enumeration(charger, planned, seed):
    rng, places, tariffs = random.Random(seed), [50, 100, 200, 300], {}
    for km in places:
        tariffs[km] = [
            rate(
                "kwh",
                rng.choice([0, 0.2, 0.7]),
                **{rng.choice(["min_kwh", "max_minutes"]): rng.choice([10, 25])},
            ),
            rate("kwh", rng.choice([0.3, 0.4, 0.5])),
            rate("minute", rng.choice([0, 0.3, 1]), min_minutes=rng.choice([15, 30])),
            rate("session", rng.choice([0, 2])),
        ]
        charger(f"s{km}", *tariffs[km])

    def cost(levels):
        total, level, before = 0, 20, 0
        for km, leaving in zip([*places, 450], [*levels, None], strict=True):
            level, before = level - (km - before) // 5, km
            if level < 0 or (leaving and leaving <= level):
                return float("inf")
            if leaving:
                total, level = (
                    total
                    + metered(tariffs[km], datetime.fromisoformat("2026-03-02T12:00Z"), leaving - level),
                    leaving,
                )
        return total

    least = min(map(cost, product([None, 15, 30, 45, 60], repeat=4)))
    solver = "whole" if seed % 3 == 0 else "reduced"
    found = planned([(f"s{km}", km) for km in places], 450, {"charge_step_percent": 25}, solver=solver)
    assert (found["status"], found["cost"]) == ("optimal", pytest.approx(least, abs=1e-3))
    assert sum(stop["cost"] for stop in found["stops"]) == pytest.approx(least, abs=1e-3)


def test_a_stop_is_priced_for_the_hour_that_earlier_charging_brings_it_to(charger, planned):
    """Driving alone would reach the last two before 14:30, but 50 minutes of charging come first."""
    charger("first", rate("kwh", 0.1))
    charger("peak", rate("kwh", 0.8, start_time="14:30"), rate("kwh", 0.2))
    charger("flat", rate("kwh", 0.5))
    found = planned([("first", 50), ("peak", 290), ("flat", 300)], 500, max_stops=2)
    assert (stops(found), found["cost"]) == (["first", "flat"], pytest.approx(5 + 15))
    assert found["stops"][1]["fallback"]["price"] == 0.8


def test_every_plan_on_offer_is_billed_for_its_own_times(charger, sqlite_database):
    tariffs = {
        "a": [rate("kwh", 0.6, start_time="10:10"), rate("kwh", 0.2)],
        "b": [rate("kwh", 0.3, start_time="12:30"), rate("kwh", 0.7), rate("minute", 0.2, min_minutes=20)],
        "c": [rate("kwh", 0.25, end_time="15:00"), rate("kwh", 0.9)],
    }
    for name, rates in tariffs.items():
        charger(name, *rates)
    request = trip([("a", 50), ("b", 150), ("c", 300)], 350, tank=CAR, stop_minutes=5)
    plans = Planner(database=sqlite_database).alternatives(read(request)).plans
    assert len(plans) > 1
    for found in plans:
        bills = [
            metered(tariffs[it.station_id], it.local_arrival_time, round(it.fuel_bought))
            for it in found.stops
        ]
        assert [stop.cost for stop in found.stops] == pytest.approx(bills)
        assert (found.cost, found.net_cost) == pytest.approx((sum(bills), sum(bills)))


def test_a_break_at_the_charger_pays_the_idle_fee_and_may_go_elsewhere_for_it(charger, planned):
    charger("cheap", rate("kwh", 0.3), rate("idle_minute", 0.5, min_minutes=10))
    charger("plain", rate("kwh", 0.5))
    stations, full = [("cheap", 100), ("plain", 100)], {"max_percent": 50}
    assert planned(stations, 250, full)["cost"] == pytest.approx(9)
    found = planned(stations[:1], 250, full, schedule={"breaks": [{"station_id": "cheap", "minutes": 60}]})
    assert (found["cost"], found["stops"][0]["idle_fee"]) == pytest.approx((19, 10))
    assert "cheap" in warnings(found)["idle_fee"]
    schedule = {"breaks": [{"between_km": [90, 110], "minutes": 60}]}
    found = planned(stations, 250, full, schedule=schedule, method="value_of_time", value_per_hour=60)
    assert (stops(found), found["cost"]) == (["plain"], pytest.approx(15))


def test_the_tariff_is_the_one_in_force_at_the_stop_and_one_that_has_ended_gives_no_price(
    charger, planned, sqlite_database
):
    old = {"rates": [rate("kwh", 0.39)], "valid_to": "2026-03-02T09:30:00Z"}
    new = {"rates": [rate("kwh", 0.79)], "valid_from": "2026-03-02T09:30:00Z"}
    charger("a", tariffs=[old, new])
    assert [planned([("a", km)], 200)["stops"][0]["price"] for km in (80, 100)] == [0.39, 0.79]
    charger("a", tariffs=[old])
    assert "estimated_tariff" in warnings(planned([("a", 100)], 200))
    later = trip([("a", 100)], 200, tank=CAR, schedule={"departure": "2026-04-01T09:00:00Z"})
    assert "has no price" in refused(later, sqlite_database)["detail"]


def test_losses_discounts_and_refunds_apply_to_the_price_of_the_hour(charger, planned):
    charger("a", rate("kwh", 0.9, start_time="16:00"), rate("kwh", 0.5), rate("minute", 0.2, min_minutes=20))
    refunds = {"DE": {"vat_percent": 25, "per_unit": 0.02}}
    found = planned([("a", 100)], 250, {"charging_loss": 0.1}, discounts={"a": 0.1}, tax_refunds=refunds)
    (stop,) = found["stops"]
    assert (stop["price"], stop["pump_price"], stop["outlet"]["price"]) == (0.4, 0.5, 0.5)
    assert (found["cost"], found["net_cost"]) == pytest.approx((33 * 0.4 + 13 * 0.2, 33 * 0.3 + 13 * 0.16))
    assert "estimated_tariff" not in warnings(found)


def test_a_vehicle_with_no_curve_pays_the_price_of_the_hour(charger, planned):
    charger("a", rate("kwh", 0.9, start_time="16:00"), rate("kwh", 0.5))
    assert planned([("a", 100)], 250, {"charging_curve": None})["cost"] == pytest.approx(15)


def test_a_charger_for_customers_is_used_only_by_a_trip_that_names_it(charger, planned):
    charger("hotel", rate("kwh", 0.1), outlet={"unavailable": "customers only"})
    charger("public", rate("kwh", 0.5))
    stations = [("hotel", 90), ("public", 100)]
    assert stops(planned(stations, 250)) == ["public"]
    assert stops(planned(stations, 250, must_stop_at=["hotel"])) == ["hotel"]
    assert stops(planned(stations, 250, schedule={"breaks": [{"station_id": "hotel", "minutes": 600}]})) == [
        "hotel"
    ]


def test_the_guess_of_the_next_price_takes_a_tariffs_cheapest_hour(charger, planned):
    night = rate("kwh", 0.3, start_time="22:00", end_time="06:00")
    charger("a", rate("kwh", 0, max_kwh=1), night, rate("kwh", 0.9))
    found = planned([("a", 50)], 200, {"charging_loss": 0.1}, leftover_price="auto")
    assert found["settings"]["leftover_price"] == pytest.approx(0.98 * 0.3 * 1.1)
