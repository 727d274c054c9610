"""Lorries' trips with `driving_hours`: whether each plan is legal, and its time beside one without."""

import json
import random
import time
from statistics import median

import numpy as np

from benchmarks.road.everyday import FRANCE, Road, prepare
from benchmarks.speed.corridors import corridor
from tankplan.schemas.trip import Trip
from tankplan.trips.planner import Planner
from tests.support.tachograph import offences

MAX_RATIO = 10
SEEDS = 5
ACROSS_AMERICA = Road(
    "San Francisco–Washington",
    "us_san-francisco-washington_mapbox-polyline5.json",
    ("us-truck-stops/loves.csv", "us-truck-stops/opis-geocoded.csv"),
    "2026-03-03T06:00:00-08:00",
    ("diesel",),
)
ACROSS_FRANCE = Road(
    "Paris–Nice", "fr_paris-nice_tomtom.json", FRANCE, "2026-02-24T06:00:00+01:00", ("diesel",)
)


def diesel_lorry(road, route_id, seed):
    tank = {"fuel": "diesel", "capacity": (750, 450, 900, 600, 380)[seed], "consumption_per_100km": 35}
    return {
        "path": {"route_id": route_id},
        "tank": tank | {"level": f"{(50, 60, 30, 40, 90)[seed]}%"},
        "schedule": {"departure": road.departure},
        "preferences": {"defaults": "driver", "max_price_age_days": 10_000},
    }


def electric_lorry(seed):
    """600 kWh for 545 km, and 300 chargers on 1,200 km, of which the fast ones are the dear ones."""
    trip, rng = corridor(seed, defaults="driver"), random.Random(f"lorry {seed}")
    for node in trip["path"]["nodes"][1:-1]:
        node["power_kw"] = power = rng.choice([150, 150, 300, 350, 400, 750])
        node["price"] = round(0.45 * node["price"] + rng.uniform(0, 0.1) + power / 5000, 3)
    curve = [{"percent": percent, "kw": kw} for percent, kw in ((0, 375), (80, 375), (100, 120))]
    tank = {"fuel": "electricity", "capacity": 600, "level": "90%", "consumption_per_100km": 110}
    return trip | {"tank": tank | {"charging_curve": curve}}


def hours_of(rules, seed):
    """A fresh driver, or one who is some way into the day."""
    since, today = ((0, 0), (0, 0), (120, 120), (60, 330), (200, 200))[seed]
    counts = {
        "driven_since_break_minutes": since,
        "driven_today_minutes": today,
        "on_duty_minutes": 1.3 * today,
    }
    return {"rules": rules, **counts}


def timed(planner, request):
    """The plan, and the least CPU time of two runs."""
    trip, seconds = Trip.model_validate_json(json.dumps(request)), []
    for _ in range(2):
        began = time.process_time()
        plan = planner.plan(trip)
        seconds.append(time.process_time() - began)
    return plan.model_dump(mode="json"), min(seconds)


def compare(planner, name, rules, requests):
    """Prints a row, and returns what it misses."""
    rows, found = [], []
    for seed, request in enumerate(requests):
        hours = hours_of(rules, seed)
        plan, seconds = timed(planner, request | {"schedule": request["schedule"] | {"driving_hours": hours}})
        course = planner.formulate(Trip.model_validate_json(json.dumps(request))).candidates.course
        found += offences(
            plan, lambda km, course=course: float(np.interp(km, course.km, course.minutes)), hours
        )
        plain = timed(planner, request)[1]
        rows.append((seconds, plain, seconds / plain, plan["status"] == "optimal", plan["optimality_gap"]))
    seconds, plain, ratios, proved, gaps = zip(*rows, strict=True)
    print(
        f"| {name} | {1000 * median(seconds):.0f} ms | {1000 * median(plain):.0f} ms "
        f"| {median(ratios):.1f} | {max(ratios):.1f} "
        f"| {sum(proved)} of {len(rows)} | {max(gaps):.3f} | {len(found)} |",
        flush=True,
    )
    return [f"{name}: {offence}" for offence in found] + [f"{name}: too slow"] * (max(ratios) > MAX_RATIO)


def run(database, data):
    print("| Trip | With rests | Without | Median ratio | Worst ratio | Proved | Worst gap | Offences |")
    print("|---|---|---|---|---|---|---|---|")
    planner = Planner(database=database)
    missed = compare(planner, "Electric lorry, 300 chargers, EU", "eu", map(electric_lorry, range(SEEDS)))
    for road, rules in ((ACROSS_AMERICA, "us"), (ACROSS_FRANCE, "eu")):
        route_id = prepare(database, data, road, set())
        requests = [diesel_lorry(road, route_id, seed) for seed in range(SEEDS)]
        missed += compare(planner, f"{road.name}, diesel, {rules.upper()}", rules, requests)
    return missed
