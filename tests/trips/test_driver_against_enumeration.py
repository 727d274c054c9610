"""The margin, breaks, defaults that give way and `previous`, against the enumeration of all plans.

The enumeration knows none of these. It is given the plain trip that each of them stands for.
"""

import random
from collections import Counter
from copy import deepcopy
from statistics import median

import pytest
from sqlalchemy import delete, insert

from tankplan.storage.tables import stations
from tests.support.enumeration import EQUAL, Enumeration
from tests.support.library_plans import plan, refused
from tests.support.random_trips import add_deadline, random_hours, random_trip
from tests.support.small_trips import stops, warnings

PRINTED = {"abs": 2e-4}


def kinds_of(check, seeds):
    kinds = Counter()
    for seed in seeds:
        try:
            kinds[check(seed)] += 1
        except BaseException as error:
            error.add_note(f"seed {seed}")
            raise
    return kinds


def assert_same(request, enumeration, database=None):
    """Returns the plan, or None for a trip that is rightly refused."""
    if not (ways := enumeration.ways()):
        problem = refused(request, database)
        assert (problem["code"], problem.get("needs_minutes")) == enumeration.refusal()
        return None
    found, way = plan(request, database), enumeration.choose(ways)[0]
    assert (found["cost"], found["wait_score"]) == pytest.approx((way.cost, way.wait), **PRINTED)
    assert any(w.stops == stops(found) and abs(w.minutes - found["trip_minutes"]) < 1e-3 for w in ways)
    return found


def with_deadline(trip, seed, hours=None):
    add_deadline(trip, [way.minutes for way in Enumeration(trip, hours).ways()], seed)
    return trip


def test_a_margin_gives_the_optimum_of_the_higher_consumption():
    def check(seed):
        plain = with_deadline(random_trip(seed, stations=6), seed)
        request = deepcopy(plain)
        request["tank"] |= {"consumption_per_100km": 8, "consumption_margin": 0.25}
        if not (found := assert_same(request, Enumeration(plain))):
            return "refused"
        level, km, cost = request["tank"]["level"], 0, 0
        for stop in found["stops"]:
            level -= 0.08 * (stop["km"] - km + stop["detour_km"])
            bought = min(stop["fuel_bought"], request["tank"]["capacity"] - level)
            expected = stop["expected_fuel_on_arrival"], stop["expected_cost"]
            assert expected == pytest.approx((level, bought * stop["price"]), abs=1e-3)
            level, km, cost = level + bought, stop["km"] - stop["detour_km"], cost + bought * stop["price"]
        level -= 0.08 * (found["distance_km"] - km)
        expected = found["expected_fuel_on_arrival"], found["expected_cost"]
        assert expected == pytest.approx((level, cost), abs=1e-3)
        return "buys less" if cost < found["cost"] - 0.01 else "buys the same"

    assert min(kinds_of(check, range(120)).values()) > 10


def test_a_break_is_a_longer_leg_for_hours_and_the_deadline(sqlite_database):
    def check(seed):
        rng, request = random.Random(seed), random_trip(seed, stations=6)
        plain, km, breaks = deepcopy(request), 0, []
        for node in plain["path"]["nodes"][1:]:
            if node["leg_km"] and rng.random() < 0.4:
                breaks.append({"at_km": km + rng.choice([0, 5]), "minutes": rng.choice([15, 45])})
                node["leg_minutes"] = node.get("leg_minutes", node["leg_km"] * 0.75) + breaks[-1]["minutes"]
            km += node["leg_km"]
        hours = random_hours(plain, seed)
        with sqlite_database.write() as connection:
            connection.execute(delete(stations))
            for station_id, spans in hours.items():
                text = ",".join(f"{a // 60:02}:{a % 60:02}-{b // 60:02}:{b % 60:02}" for a, b in spans)
                connection.execute(insert(stations).values(id=station_id, opening_hours=text))
        request["schedule"] = with_deadline(plain, seed, hours)["schedule"] | {"breaks": breaks[::-1]}
        found = assert_same(request, Enumeration(plain, hours), sqlite_database)
        return "refused" if not found else "rests" if breaks and found["stops"] else "plain"

    assert kinds_of(check, range(80))["rests"] > 15


def driver_trip(seed):
    """Ten kilometres burn 100 units, so that every whole percent of margin keeps the figures whole."""
    rng, trip = random.Random(f"driver {seed}"), random_trip(seed, stations=6)
    tank, preferences = trip["tank"], trip["preferences"]
    tank |= {
        name: 100 * tank[name] for name in ("capacity", "level", "reserve", "min_on_arrival") if name in tank
    }
    tank["consumption_per_100km"] = 1000
    tank["level"] = min(tank["level"] + rng.randint(0, 30), tank["capacity"])
    tank["capacity"] += 5 * rng.randint(0, 8)
    for node in trip["path"]["nodes"][1:-1]:
        node["price"] /= 100
    for name in ("min_purchase", "stop_minutes", "discounts"):
        preferences.pop(name, None)
    preferences |= {"defaults": "driver", "fill": "full", "scale": "efficient"}
    return trip


def at_margin(trip, percent, keeps_least_purchase):
    plain = deepcopy(trip)
    plain["tank"]["consumption_per_100km"] = 10 * (100 + percent)
    plain["preferences"]["stop_minutes"] = 5
    if keeps_least_purchase:
        plain["preferences"]["min_purchase"] = trip["tank"]["capacity"] // 5
    stated = Enumeration(trip)
    price = median(station.price for station in stated.stations) if stated.stations else 0
    return Enumeration(plain, hourly_fuel_cost=stated.minutes and price * stated.fuel * 60 / stated.minutes)


def given_way(trip):
    """The first of the concessions that has a plan, or else the last."""
    for terms in [(10, True), *((percent, False) for percent in range(10, -1, -1))]:
        if at_margin(trip, *terms).ways():
            break
    return terms


def test_the_least_purchase_gives_way_and_then_the_margin_by_whole_percents():
    def check(seed):
        request = driver_trip(seed)
        if seed % 8 == 0:
            # A top-up soon after the start is all that makes the last leg possible.
            tank, nodes = request["tank"], request["path"]["nodes"]
            tank |= {"level": tank["capacity"], "min_on_arrival": 0}
            end = {"leg_km": (tank["capacity"] - tank["reserve"]) // 110 * 10}
            nodes[1:] = [nodes[1] | {"leg_km": 10, "detour_km": 0}, end]
        add_deadline(request, [way.minutes for way in at_margin(request, 0, False).ways()], seed)
        percent, keeps = given_way(request)
        if not (found := assert_same(request, at_margin(request, percent, keeps))):
            return "refused"
        settings = found["settings"]
        assert (settings["consumption_margin"], settings["min_purchase"] > 0) == (percent / 100, keeps)
        assert ("margin_used" in warnings(found)) == (percent < 10)
        return "as asked" if keeps else "no least purchase" if percent == 10 else "less margin"

    kinds = kinds_of(check, range(160))
    assert min(kinds[kind] for kind in ("as asked", "no least purchase", "less margin", "refused")) >= 3


def held_way(trip, ids):
    """The plan with just these stops and the most margin, if they keep the reserve at all."""
    tank = trip["tank"]
    for percent in range(10, -1, -1):
        for keeps in (True, False):
            enumeration = at_margin(trip, percent, keeps)
            first = next(
                (s.fuel + s.detour for s in enumeration.stations if [s.id] == ids[:1]), enumeration.fuel
            )
            for way in enumeration.ways() if first <= tank["level"] - tank["reserve"] else ():
                if way.stops == ids:
                    return way
    return None


def test_previous_stops_hold_unless_they_fail_or_a_plan_is_better_by_five_minutes_worth():
    def check(seed):
        rng, request = random.Random(f"previous {seed}"), driver_trip(seed)
        nodes = request["path"]["nodes"]
        for number, node in enumerate(nodes[1:-1]):
            node |= {"id": f"s{number}", "leg_km": node["leg_km"] or 10}
        request["preferences"].pop("must_stop_at", None)
        fresh = at_margin(request, *given_way(request))
        if not (ways := fresh.ways()):
            return "refused"
        ids = rng.choice(at_margin(request, rng.choice([0, 0, -20]), False).ways(rules=()) or ways).stops
        places = {
            node["id"]: sum(n.get("leg_km", 0) for n in nodes[: i + 2]) for i, node in enumerate(nodes[1:-1])
        }
        rate = rng.choice([None, 3, 30, 300])
        request["previous"] = {
            "stops": [{"station_id": name, "km": places[name]} for name in ids],
            "distance_km": sum(node.get("leg_km", 0) for node in nodes),
            "value_per_hour": rate,
        }

        def minutes(way):
            return way.wait / 2 + (60 * way.cost / rate if rate else 0)

        found, held, rivals = plan(request), held_way(request, ids), [fresh.choose(ways)[0]]
        if stops(found) == ids and rivals[0].stops == ids:
            assert found["changed"] is None
            return "the best anyway"
        if rate and request["preferences"]["method"] == "ferdowsi":
            rivals.append(min(ways, key=minutes))
        better = [way for way in rivals if held is None or minutes(way) < minutes(held) - 5 - EQUAL]
        way = better[0] if better else held
        assert (found["cost"], found["wait_score"]) == pytest.approx((way.cost, way.wait), **PRINTED)
        assert (found["changed"] is None) == (stops(found) == ids)
        return "fail" if held is None else "beaten" if better else "held"

    kinds = kinds_of(check, range(150))
    assert min(kinds[kind] for kind in ("fail", "beaten", "held", "the best anyway")) >= 5
