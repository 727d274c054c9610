"""Drives everyday trips along real roads, with the `practical` and the `driver` defaults side by side."""

import json
import sys
from collections import Counter
from contextlib import contextmanager
from statistics import mean

from sqlalchemy import update

from benchmarks.road.driving import drive, on_the_way, stops_after
from benchmarks.road.everyday import ROADS, prepare, trips
from tankplan.domain.errors import Problem
from tankplan.schemas.trip import Trip
from tankplan.storage.tables import stations
from tankplan.trips.planner import Planner

REPLANS_AT = (0.2, 0.45, 0.7)
ROWS = {
    "trips": "Trips",
    "dry_10": "Run dry at 10% more consumption, buying the amounts",
    "dry_20": "Run dry at 20% more consumption, filling to the levels",
    "small": "Have a stop for under a fifth of the tank",
    "small_needlessly": "Of those, with the least purchase in force",
    "margin_used": "Need a part of the margin",
    "replans": "Plans made again on the way",
    "changed_afresh": "Change their stops, without `previous`",
    "changed": "Change their stops, with `previous`",
    "mishaps": "Plans made again with the next stop shut, or out of reach",
    "unheeded": "Of those, keep that stop or do not say why",
}


class Tally:
    """The counts for one set of defaults."""

    def __init__(self, planner, database, defaults):
        self.planner, self.database, self.defaults = planner, database, defaults
        self.counts = Counter()
        self.unit_prices = []

    def plan(self, trip):
        request = Trip.model_validate_json(json.dumps(trip | {"preferences": {"defaults": self.defaults}}))
        try:
            return self.planner.plan(request).model_dump(mode="json")
        except Problem as problem:
            if problem.code != "out_of_range":
                raise
            return None

    def add(self, trip, plan):
        small = any(stop["fuel_bought"] < trip["tank"]["capacity"] / 5 - 1e-3 for stop in plan["stops"])
        self.counts.update(
            trips=1,
            dry_10=drive(trip, plan, 1.1)[0] < 0,
            dry_20=drive(trip, plan, 1.2, to_levels=True)[0] < 0,
            small=small,
            small_needlessly=small and plan["settings"]["min_purchase"] > 0,
            margin_used=any(warning["code"] == "margin_used" for warning in plan["warnings"]),
        )
        bought = sum(stop["expected_cost"] / stop["price"] for stop in plan["stops"])
        self.unit_prices.append(plan["expected_cost"] / bought)
        for share in REPLANS_AT:
            self.replan(trip, plan, share * plan["distance_km"])
        self.meet_mishaps(trip, plan)

    def replan(self, trip, plan, km):
        again, ahead = on_the_way(trip, plan, km), stops_after(plan, km)
        for name, request in (("changed_afresh", again), ("changed", again | {"previous": plan["previous"]})):
            new = self.plan(request)
            self.counts[name] += new is None or stops_after(new, km) != ahead
        self.counts["replans"] += 1

    def meet_mishaps(self, trip, plan):
        first, again = plan["stops"][0], trip | {"previous": plan["previous"]}
        with shut(self.database, first["station_id"]):
            plans = [self.plan(again)]
        burnt = first["km"] * trip["tank"]["consumption_per_100km"] / 100
        plans.append(self.plan(again | {"tank": trip["tank"] | {"level": 0.9 * burnt}}))
        for new in filter(None, plans):
            keeps_it = new["stops"][0]["station_id"] == first["station_id"]
            self.counts.update(mishaps=1, unheeded=keeps_it or not new["changed"])


@contextmanager
def shut(database, station_id):
    def mark(reason):
        with database.write() as connection:
            connection.execute(update(stations).where(stations.c.id == station_id).values(unavailable=reason))

    mark("closed")
    yield
    mark(None)


def measure(database, data, imported):
    planner = Planner(database=database)
    tallies = [Tally(planner, database, defaults) for defaults in ("practical", "driver")]
    for road in ROADS:
        print(road.name, file=sys.stderr, flush=True)
        for trip in trips(road, prepare(database, data, road, imported)):
            plans = [tally.plan(trip) for tally in tallies]
            if all(plan and plan["stops"] for plan in plans):
                for tally, plan in zip(tallies, plans, strict=True):
                    tally.add(trip, plan)
    return tallies


def report(practical, driver):
    """Prints the table, and returns the aims that `driver` misses."""
    print("| | `practical` | `driver` |\n|---|---|---|")
    for name, title in ROWS.items():
        print(f"| {title} | {practical.counts[name]} | {driver.counts[name]} |")
    dearer = mean(new / old for old, new in zip(practical.unit_prices, driver.unit_prices, strict=True)) - 1
    print(f"| A litre costs, on average | | {dearer:+.1%} |")
    counts = driver.counts
    missed = [ROWS[name] for name in ("dry_10", "dry_20", "small_needlessly", "unheeded") if counts[name]]
    missed += ["A litre costs over 2% more"] * (dearer > 0.02)
    return missed + ["Over 5% of the replans change"] * (counts["changed"] > 0.05 * counts["replans"])


def run(database, data):
    return report(*measure(database, data, set()))
