"""The right plan for a small trip past stored stations, by trying every stop, outlet and leaving level.

It reads the stations as they were PUT and the trip as it was sent, and shares no code with the planner.
A battery charges at one power and leaves at whole tenths of its capacity; a tank is filled up.
"""

import math
from collections import namedtuple
from statistics import median

from tests.support.enumeration import EQUAL, Enumeration, lines

PRICE, ROOM, FUEL = 1, 2, 3
CONFIDENCE = {"belief": 0.8, "doubt": 0.1}

Option = namedtuple("Option", "id km detour_km price fee kw rank")
Way = namedtuple("Way", "stops cost wait ranks")


class CatalogueEnumeration:
    """`wait_at(station id, minutes after the departure)` gives the six points of a wait."""

    def __init__(self, stations, trip, wait_at):
        self.tank, self.given, self.wait_at = trip["tank"], trip["preferences"], wait_at
        self.is_driver, self.fuel = self.given["defaults"] == "driver", self.tank["fuel"]
        self.per_km, self.km, passed = self.tank["consumption_per_100km"] / 100, 0, []
        self.pace = 60 / trip["schedule"]["average_speed_kmh"]
        for node in trip["path"]["nodes"]:
            self.km += node.get("leg_km", 0)
            if "id" in node and self.fitting(station := stations[node["id"]]):
                passed.append((node | {"km": self.km}, station))
        self.stations = [station for _, station in passed]
        self.median = self.median_price()
        self.options = [option for node, station in passed for option in self.options_at(node, station)]

    def fitting(self, station):
        plugs = self.tank.get("connectors")
        return [outlet for outlet in station["outlets"] if not plugs or outlet["connector"] in plugs]

    def rate(self, station):
        return self.given["exchange_rates"].get(station["prices"][self.fuel]["currency"], 1)

    def is_stale(self, station):
        """Each price is of today, or months old."""
        dates = [own["prices"][self.fuel]["observed_at"] for own in self.stations if own["prices"]]
        return station["prices"][self.fuel]["observed_at"] < max(dates)

    def median_price(self):
        priced = [station for station in self.stations if station["prices"]]
        fresh = [station for station in priced if not self.is_stale(station)]
        counted = fresh if len(fresh) < len(priced) / 2 else priced
        return median([own["prices"][self.fuel]["amount"] * self.rate(own) for own in counted] or [0])

    def options_at(self, node, station):
        for outlet in self.fitting(station) if station["prices"] or self.is_driver else ():
            if station["prices"]:
                price = outlet.get("price", station["prices"][self.fuel]["amount"]) * self.rate(station)
                fee = outlet.get("session_fee", 0) * self.rate(station)
                is_odd = self.fuel != "electricity" and not self.median / 2 <= price <= self.median * 2
                rank = PRICE * (is_odd or self.is_stale(station))
            else:
                price, fee, rank = self.median, 0, PRICE * self.prices_are_common()
            if self.is_driver and self.tank["vehicle_class"] == "lorry" and self.may_lack_room(station):
                rank = ROOM
            if outlet.get("unconfirmed"):
                rank = FUEL if self.is_driver else PRICE
            kw = outlet.get("power_kw", math.inf)
            if self.fuel == "electricity":
                kw = min(kw, 11 if outlet["connector"] == "type2" else self.tank["charging_curve"][0]["kw"])
            yield Option(node["id"], node["km"], node["detour_km"], price, fee, kw, rank)

    def prices_are_common(self):
        if not self.median or self.fuel != "electricity":
            return bool(self.median)
        fast = [own for own in self.stations if any(it["power_kw"] >= 50 for it in self.fitting(own))]
        return sum(bool(own["prices"]) for own in fast) >= len(fast) / 4

    def may_lack_room(self, station):
        marks = [own["takes_lorries"] for own in self.stations]
        is_marked = station["takes_lorries"]
        return is_marked is False or (is_marked is None and marks.count(True) >= len(marks) / 5)

    def ways(self, allows_short_charges):
        capacity, stop_minutes = self.tank["capacity"], self.given["stop_minutes"]
        levels = [capacity * step / 10 for step in range(1, 11)] if self.fuel == "electricity" else [capacity]

        def onward(km, level, lost, way):
            if level - (self.km - km) * self.per_km >= -1e-9:
                yield way
            for option in (option for option in self.options if option.km > km):
                left = level - (option.km - km + option.detour_km) * self.per_km
                stopping = stop_minutes + 2 * option.detour_km * self.pace
                points = self.wait_at(option.id, (option.km + option.detour_km) * self.pace + lost)
                for filled in (own for own in levels if own > left + 1e-9 and left >= -1e-9):
                    charging = 60 * (filled - left) / option.kw
                    if (
                        self.fuel == "electricity"
                        and charging < stopping - EQUAL
                        and not allows_short_charges
                    ):
                        continue
                    longer = Way(
                        [*way.stops, option.id],
                        way.cost + option.price * (filled - left) + option.fee,
                        way.wait + sum(lines(points, CONFIDENCE, 0.5, "exact")) + 2 * (stopping + charging),
                        [*way.ranks, option.rank],
                    )
                    spent = (points[2] + points[3]) / 2 + stopping + charging
                    yield from onward(
                        option.km, filled - option.detour_km * self.per_km, lost + spent, longer
                    )

        return list(onward(0, self.tank["level"], 0, Way([], 0, 0, [])))

    def least_doubtful(self, ways):
        for rank in (FUEL, ROOM):
            fewest = min(way.ranks.count(rank) for way in ways)
            ways = [way for way in ways if way.ranks.count(rank) == fewest]
        minds_time = self.is_driver and (self.given["wait_weight"] > 0 or not self.median)
        worth = 30.001 if minds_time else 1e9
        allowed = min(ways, key=lambda way: way.wait + worth * way.ranks.count(PRICE)).ranks.count(PRICE)
        return [way for way in ways if way.ranks.count(PRICE) <= allowed]

    def choose(self):
        """The chosen way, or None, and the ways that it was chosen among."""

        def risks(ways):
            return [ways[0].ranks.count(rank) for rank in (FUEL, ROOM)] if ways else [math.inf]

        strict, loose = (self.ways(allows) for allows in (not self.is_driver, True))
        if not loose:
            return None, []
        strict, loose = strict and self.least_doubtful(strict), self.least_doubtful(loose)
        ways = strict if risks(strict) <= risks(loose) else loose
        method = {"method": "ferdowsi", "scale": "efficient", "wait_weight": self.given["wait_weight"]}
        if self.is_driver and not self.median:
            method["wait_weight"] = 1
        empty = {"tank": self.tank, "preferences": method, "schedule": {"average_speed_kmh": 1}}
        hourly = self.median * self.per_km * 60 / self.pace if self.is_driver else None
        return Enumeration(empty | {"path": {"nodes": []}}, hourly_fuel_cost=hourly).choose(ways)[0], ways
