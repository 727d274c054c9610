"""Five loads in a row, planned one at a time, against the same five planned as one trip.

Each load starts with what the last one left, which must reach its first station.
Every way of planning values the last tank at the same price.
"""

import json
import sys
from itertools import pairwise, product, zip_longest
from typing import NamedTuple

import numpy as np

from benchmarks.road.everyday import FRANCE
from tankplan.feeds.importer import import_files
from tankplan.route_files.detection import read_route
from tankplan.schemas.trip import Trip
from tankplan.settings import Settings
from tankplan.trips.planner import Planner

LOADS = 5
AIM = 0.03


class Lane(NamedTuple):
    name: str
    route_file: str
    price_list: str
    litres: float
    per_100km: float
    shuttles: bool
    """Each load drives the whole route, there or back. Otherwise each drives a fifth of it."""


US = "us_san-francisco-washington_mapbox-polyline5.json"
LANES = (
    Lane("San Francisco–Washington, 150 gal", US, "us-truck-stops/loves.csv", 568, 36, False),
    Lane("San Francisco–Washington, 240 gal", US, "us-truck-stops/loves.csv", 908, 36, False),
    Lane("Paris–Nice and back, 400 l", "fr_paris-nice_tomtom.json", FRANCE[0], 400, 30, True),
)
STARTING_SHARES = (0.5, 0.9)


def loads_of(lane, line, is_reversed):
    line = line[::-1] if is_reversed else line
    if lane.shuttles:
        return [line[:: -1 if load % 2 else 1] for load in range(LOADS)]
    along = np.append(0, np.hypot(*np.diff(line, axis=0).T).cumsum())
    cuts = along.searchsorted(np.linspace(0, along[-1], LOADS + 1)).clip(max=len(line) - 1)
    return [line[start : end + 1] for start, end in pairwise(cuts)]


def trip_along(lane, line, level, leftover_price=None, min_on_arrival=0):
    tank = {"fuel": "diesel", "capacity": lane.litres, "consumption_per_100km": lane.per_100km}
    trip = {
        "path": {"geojson": {"type": "LineString", "coordinates": line.tolist()}},
        "tank": tank | {"level": level, "consumption_margin": 0, "min_on_arrival": min_on_arrival},
        "schedule": {"departure": "2026-02-24T08:00:00Z"},
        "preferences": {"defaults": "driver", "wait_weight": 0, "leftover_price": leftover_price},
    }
    return Trip.model_validate_json(json.dumps(trip))


def to_first_station(planner, lane, line):
    """The level that a load must start with."""
    problem = planner.formulate(trip_along(lane, line, lane.litres)).problem
    return problem.reserve + float((problem.options.burn_to_turning + problem.options.burn_in).min()) + 0.01


def in_a_row(planner, lane, loads, level, leftover_price):
    plans = []
    for line, following in zip_longest(loads, loads[1:]):
        needed = 0 if following is None else to_first_station(planner, lane, following)
        plans.append(planner.plan(trip_along(lane, line, level, leftover_price, needed)))
        level = plans[-1].fuel_on_arrival
    return plans


def compare(planner, lane, loads, level):
    """The net cost together, one at a time with no leftover price, and one at a time with `auto`."""
    auto = in_a_row(planner, lane, loads, level, "auto")
    worth = auto[-1].settings.leftover_price
    whole = np.vstack([loads[0], *(line[1:] for line in loads[1:])])
    together = planner.plan(trip_along(lane, whole, level, worth))
    ways = [together], in_a_row(planner, lane, loads, level, None), auto
    return [sum(it.cost for it in plans) - worth * (plans[-1].fuel_on_arrival - level) for plans in ways]


def run(database, data):
    """Prints the table, and returns the aims that are missed."""
    planner, worst = Planner(database=database), 0
    for name in dict.fromkeys(lane.price_list for lane in LANES):
        import_files(database, [(name, (data / "stations" / name).read_bytes())], Settings())
    print("| Lane | Way | First tank | Together | One by one | With `auto` |\n|---|---|--:|--:|--:|--:|")
    for lane in LANES:
        print(lane.name, file=sys.stderr, flush=True)
        line = read_route((data / "routes" / lane.route_file).read_bytes(), Settings()).line
        for is_reversed, share in product((False, True), STARTING_SHARES):
            together, plain, auto = compare(
                planner, lane, loads_of(lane, line, is_reversed), share * lane.litres
            )
            worst = max(worst, auto / together - 1)
            print(
                f"| {lane.name} | {'back' if is_reversed else 'out'} | {share:.0%} | {together:,.0f} "
                f"| {plain / together - 1:+.1%} | {auto / together - 1:+.1%} |"
            )
    return [f"Five loads with `auto` cost {worst:.1%} more than together"] * (worst > AIM)
