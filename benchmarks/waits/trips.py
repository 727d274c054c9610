"""Whole trips on the French routes, planned with and without status and then driven through what happened."""

import json
from collections import Counter, defaultdict
from datetime import datetime

from benchmarks.waits.record import PARIS
from tankplan.route_files.detection import read_route
from tankplan.schemas.parsing import parse
from tankplan.schemas.trip import Trip
from tankplan.settings import Settings
from tankplan.trips.planner import Planner

ROUTES = ("fr_paris-nice_tomtom.json", "fr_paris-toulouse_tomtom.json")
CARS = (("electric-car", "100%"), ("electric-car", "50%"), ("electric-van", "90%"))
DEPARTURE_HOURS = range(6, 15)
_LONGEST_TRIP_SECONDS = 13 * 3600


class Trips:
    """Each trip is planned once, at its departure, and keeps to its stops whatever it finds."""

    def __init__(self, record, routes_folder):
        self._record = record
        self._routes = [read_route((routes_folder / name).read_bytes(), Settings()) for name in ROUTES]
        self._totals = defaultdict(Counter)

    def add(self, databases, time):
        departure = datetime.fromtimestamp(time, PARIS)
        if departure.hour not in DEPARTURE_HOURS or time + _LONGEST_TRIP_SECONDS > self._record.end:
            return
        for route, (vehicle, level) in ((route, car) for route in self._routes for car in CARS):
            trip = {
                "path": {},
                "vehicle": vehicle,
                "tank": {"level": level},
                "schedule": {"departure": departure.isoformat()},
                "preferences": {"defaults": "driver"},
            }
            for way, database in databases.items():
                plan = Planner(Settings(), database).plan(parse(Trip, json.dumps(trip).encode()), route)
                self._drive(plan, self._totals[way])

    def _drive(self, plan, totals):
        late_minutes = waited = 0.0
        for stop in plan.stops:
            is_fast = stop.outlet is None or stop.outlet.current != "ac"
            site = (self._record.fast if is_fast else self._record.slow)[stop.station_id]
            minute = min(
                self._record.minute(stop.arrival_time.timestamp() + late_minutes * 60), len(site.wait) - 1
            )
            wait = float(site.wait[minute]) if site.is_known[minute] else 0.0
            waited += wait
            late_minutes += wait - sum(stop.wait.membership[1:3]) / 2
            totals.update(stops=1, no_stall=wait > 0, down=bool(site.is_down[minute]))
        at_stops = sum(stop.charging_minutes + stop.detour_minutes for stop in plan.stops)
        totals.update(trips=1, waited=waited, at_stops=at_stops, held_up=waited >= 15)

    def report(self):
        print(
            "| Planned | Trips | Stops | Stops with no stall | Out of order | Trips that wait 15 min or more "
            "| Waiting a trip, min | Charging and detours a trip, min |\n|---|---|---|---|---|---|---|---|"
        )
        for way, own in self._totals.items():
            trips, stops = own["trips"], own["stops"]
            print(
                f"| {way} | {trips} | {stops} | {own['no_stall'] / stops:.1%} | {own['down'] / stops:.1%} "
                f"| {own['held_up'] / trips:.1%} | {own['waited'] / trips:.1f} "
                f"| {own['at_stops'] / trips:.1f} |"
            )
