"""Counts the plans that an experienced driver would not follow, for cars, lorries and real electric cars."""

import json
import sys
from collections import Counter, defaultdict
from itertools import cycle

from benchmarks.road import oddities
from benchmarks.road.everyday import ROADS, Road, prepare, trips
from tankplan.domain.errors import Problem
from tankplan.feeds.importer import import_files
from tankplan.geo.corridor import Corridor
from tankplan.route_files.detection import read_route
from tankplan.schemas.trip import Trip
from tankplan.settings import Settings
from tankplan.storage.stations.offers import offers_in_boxes
from tankplan.trips.planner import Planner

US_ROAD = Road(
    "San Francisco–Washington",
    "us_san-francisco-washington_mapbox-polyline5.json",
    ("us-truck-stops/loves.csv",),
    "2026-03-03T06:00:00-08:00",
    (),
)
UNPRICED_CHARGERS = ("status/france/sites.json.gz", "chargers/germany/register-2022.xlsx")
PRICED_CHARGERS = (
    "chargers/france/irve-subset.csv",
    "chargers/ocpi/tesla-locations.json",
    "chargers/ocpi/tesla-tariffs.json",
)
FRENCH_ROADS = ("Paris–Nice", "Paris–Toulouse")
ELECTRIC_CARS = (
    "tesla-model-3-2023",
    "tesla-model-y-long-range-2020",
    "volkswagen-id-3-58-kwh-2020",
    "volkswagen-id-4-pro-performance-2021",
    "hyundai-ioniq-5-long-range-2wd-2021",
    "hyundai-kona-64-kwh-11-kw-ac-2020",
    "renault-megane-e-tech-ev60-2022",
    "peugeot-e-208-2021",
    "mg-mg4-electric-64-kwh-2022",
    "skoda-enyaq-85-2023",
    "bmw-i4-edrive40-2021",
    "kia-ev6-long-range-2wd-2021",
)
ELECTRIC_DEPARTURE = "2026-06-16T08:00:00+02:00"
LORRY_LEVELS = ("15%", "20%", "25%", "30%", "40%")
KINDS = ("car", "lorry", "electric")
ODDITIES = {
    "far_side": "Stop at a service area on the other carriageway, by its signs",
    "false_detour": "Give a service area on their own side a detour of over 500 m",
    "pays": "Pay too much to save time",
    "waits": "Wait too long to save money",
    "loses": "Lose to filling up when low, in money and in time",
    "ac": "Spend over an hour on AC",
    "short": "Charge for five minutes or less",
    "no_lane": "Take a lorry to a French forecourt with no lorry lane",
    "fallback": "Name a slower fallback further on, with a charger as fast next door",
    "slow_rescue": "After a broken charger, use a slow post with a fast site within 5 km",
    "instruction": "Have an instruction with two figures, or one that is not the stop's",
}
# No plan can mend these: the registers have no prices, and the lorries' trips give no `driving_hours`.
TRUE_OF_THE_INPUT = ("no_prices", "assumed_price", "no_rests")
MOST_WARNED = 0.8


class Review:
    """The counts, by kind of vehicle."""

    def __init__(self, database, data):
        # On a busy machine the usual limit would cut searches short.
        self.database, self.planner = database, Planner(Settings(max_solve_seconds=600), database)
        self.no_lane = oddities.french_sites_without_lorry_lane(data)
        self.addresses = oddities.french_area_addresses(data)
        self.counts, self.warnings, self.plans = defaultdict(Counter), defaultdict(Counter), []

    def plan(self, trip, **preferences):
        preferences = {"defaults": "driver"} | trip.get("preferences", {}) | preferences
        try:
            found = self.planner.plan(
                Trip.model_validate_json(json.dumps(trip | {"preferences": preferences}))
            )
        except Problem as problem:
            if problem.code not in ("out_of_range", "preferences_conflict"):
                raise
            return None
        return found.model_dump(mode="json")

    def add(self, kind, trip, route):
        if not (plan := self.plan(trip)) or not plan["stops"]:
            return
        self.plans.append((kind, trip, plan))
        self.warnings[kind].update({warning["code"] for warning in plan["warnings"]})
        found = {"plans": True, "instruction": oddities.has_unclear_instruction(plan)}
        if plan["cost"]:
            found["pays"] = oddities.pays_too_much_for_time(plan)
            found["waits"] = oddities.waits_too_long_for_money(plan)
            found["loses"] = oddities.loses_to_filling_up_when_low(plan)
        if kind == "lorry":
            found["no_lane"] = self.can_avoid(
                trip, plan, lambda stop: stop["station_id"] in self.no_lane, self.no_lane
            )
        if kind == "electric":
            found |= self.of_charging(trip, plan, route)
        self.counts[kind].update(found)
        if odd := [name for name in ODDITIES if found.get(name)]:
            print(f"  {odd}: {trip}", file=sys.stderr)

    def can_avoid(self, trip, plan, is_odd, others=()):
        """Whether the plan has such a stop, and the trip has a plan without them that keeps its margins."""
        avoid = set(others)
        had_one = False
        while odd := {stop["station_id"] for stop in plan["stops"] if is_odd(stop)}:
            had_one, avoid = True, avoid | odd
            plan = self.plan(trip, avoid=sorted(avoid))
            if not plan or {"reserve_used", "margin_used", "far_side"} & {
                own["code"] for own in plan["warnings"]
            }:
                return False
        return had_one

    def of_charging(self, trip, plan, route):
        stops, chargers = plan["stops"], self.chargers(route)
        sides = [oddities.side_by_signs(stop, route, self.addresses) for stop in stops]
        return {
            "signed": len(stops) - sides.count(None),
            "far_side": self.can_avoid(
                trip, plan, lambda stop: oddities.side_by_signs(stop, route, self.addresses) == "far"
            ),
            "false_detour": any(
                side == "ours" and stop["detour_km"] > 0.5 for side, stop in zip(sides, stops, strict=True)
            ),
            "ac": self.can_avoid(trip, plan, lambda stop: is_slow(stop) and stop["charging_minutes"] > 60),
            "short": self.can_avoid(trip, plan, lambda stop: stop["charging_minutes"] <= 5),
            "fallback": any(has_poor_fallback(stop, chargers) for stop in stops),
            "slow_rescue": any(self.has_slow_rescue(trip, stop, chargers, route) for stop in stops[:2]),
        }

    def has_slow_rescue(self, trip, broken, chargers, route):
        here = {
            "path": trip["path"] | {"start_km": broken["km"]},
            "tank": {"level": broken["fuel_on_arrival"]},
        }
        plan = self.plan(trip | here, avoid=[broken["station_id"]])
        if not plan or not plan["stops"] or not is_slow(first := plan["stops"][0]):
            return False
        (ahead,) = route.positions_at([first["km"] + 2.5])
        return any(
            kw >= 100 and name != broken["station_id"] and oddities.apart_km(ahead, at) <= 2.5
            for name, (at, kw) in chargers.items()
        )

    def chargers(self, route):
        """The position and the CCS power of each public one along the route."""
        with self.database.read() as connection:
            offers = offers_in_boxes(connection, Corridor(route).boxes(2), "electricity")
        return {
            offer.station_id: (
                (offer.lon, offer.lat),
                max(
                    (
                        it.power_kw or 0
                        for it in offer.outlets
                        if it.connector == "ccs2" and not it.unavailable
                    ),
                    default=0,
                ),
            )
            for offer in offers
            if not offer.unavailable
        }


def is_slow(stop):
    return (stop["outlet"]["power_kw"] or 0) < 45


def has_poor_fallback(stop, chargers):
    if stop["fallback"] is None or stop["fallback"]["distance_km"] < 5:
        return False
    named_kw = chargers.get(stop["fallback"]["station_id"], (None, 0))[1]
    return any(
        name != stop["station_id"]
        # Tesla's sites are in the French register too.
        and not (name.startswith("irve:FRTSL") and stop["brand"] == "Tesla")
        and kw > named_kw
        and oddities.apart_km((stop["lon"], stop["lat"]), at) < 0.05
        for name, (at, kw) in chargers.items()
    )


def review(database, data):
    result, imported, routes = Review(database, data), set(), {}

    def load(*names):
        import_files(database, [(name, (data / name).read_bytes()) for name in names], Settings())

    def drive_electric_cars(name):
        print(f"{name}, electric", file=sys.stderr, flush=True)
        route, schedule = routes[name], {"departure": ELECTRIC_DEPARTURE}
        for vehicle, level in zip(ELECTRIC_CARS, cycle(("100%", "80%", "55%"))):
            trip = {"vehicle": vehicle, "path": {"route_id": route.id}, "tank": {"level": level}}
            result.add("electric", trip | {"schedule": schedule}, route)

    for road in (*ROADS, US_ROAD):
        routes[road.name] = read_route((data / "routes" / road.route_file).read_bytes(), Settings())
    # The hard case comes first: no charger has a price, and no fuel pumps give the service areas away.
    load("vehicles/ev-data.json")
    for road in ROADS:
        prepare(database, data, road._replace(feed_files=()), imported)
    load(*UNPRICED_CHARGERS)
    for name in (*FRENCH_ROADS, "Cologne–Berlin"):
        drive_electric_cars(name)
    for road in (*ROADS, US_ROAD):
        print(road.name, file=sys.stderr, flush=True)
        route_id = prepare(database, data, road, imported)
        for trip in trips(road, route_id):
            result.add("car", trip, routes[road.name])
        for level in LORRY_LEVELS:
            trip = {"vehicle": "diesel-lorry", "path": {"route_id": route_id}, "tank": {"level": level}}
            result.add("lorry", trip | {"schedule": {"departure": road.departure}}, routes[road.name])
    load(*PRICED_CHARGERS)
    for name in FRENCH_ROADS:
        drive_electric_cars(name)
    return result


def run(database, data):
    """Prints the tables, and returns the aims that are missed."""
    result = review(database, data)
    counts, warnings = result.counts, result.warnings
    print("| Plans that, with no need | Cars | Lorries | Electric cars |\n|---|---|---|---|")
    for name, title in {
        "plans": "(All plans)",
        "signed": "(Stops whose signs name a side)",
        **ODDITIES,
    }.items():
        print(f"| {title} | {' | '.join(str(counts[kind].get(name, '')) for kind in KINDS)} |")
    print("\n| Plans with the warning | Cars | Lorries | Electric cars |\n|---|---|---|---|")
    missed = [title for name, title in ODDITIES.items() if any(counts[kind][name] for kind in KINDS)]
    for code in sorted({code for kind in KINDS for code in warnings[kind]}):
        print(f"| `{code}` | {' | '.join(str(warnings[kind][code]) for kind in KINDS)} |")
        is_everywhere = any(warnings[kind][code] > MOST_WARNED * counts[kind]["plans"] for kind in KINDS)
        if is_everywhere and code not in TRUE_OF_THE_INPUT:
            missed.append(f"Nearly every plan warns {code}")
    return missed
