"""The right answer to a small trip, by trying every set of stops and every whole amount of fuel.

It reads the request itself and shares no code with the planner. All fuel figures must be whole numbers:
then some cheapest amounts are whole too.
"""

import math
from collections import namedtuple
from itertools import combinations

EQUAL = 1e-6
RULES = ("avoid", "brands", "must_stop_at", "max_stops", "min_purchase")

Way = namedtuple("Way", "stops cost wait minutes")
Station = namedtuple("Station", "id fuel minutes detour price points brand")


def lines(points, confidence, tau, form):
    outer_1, a1, a2, a3, a4, outer_4 = points
    found = []
    for q, left, right in (
        (confidence["belief"], a1, a4),
        (round(1 - confidence["doubt"], 9), outer_1, outer_4),
    ):
        rising, falling = left + q / tau * (a2 - left), a3 + (q - tau) / (1 - tau) * (right - a3)
        found += [rising, falling] if form == "published" else [rising if q <= tau else falling]
    return found


class Enumeration:
    """`hours` maps a station's id to its (opens, closes) minutes after the departure.

    With `hourly_fuel_cost`, the worth of an hour is held to the band that this sets.
    """

    def __init__(self, trip, hours=None, hourly_fuel_cost=None):
        self.hourly_fuel_cost = hourly_fuel_cost
        self.tank, self.given, self.hours = trip["tank"], trip["preferences"], hours or {}
        self.deadline = trip["schedule"].get("max_trip_minutes")
        burn, pace = self.tank["consumption_per_100km"] / 100, 60 / trip["schedule"]["average_speed_kmh"]
        self.stations, self.fuel, self.minutes = [], 0, 0
        for node in trip["path"]["nodes"]:
            self.fuel += round(node.get("leg_km", 0) * burn)
            self.minutes += node.get("leg_minutes", node.get("leg_km", 0) * pace)
            if "id" in node:
                detour_minutes = node.get("detour_minutes", 2 * node.get("detour_km", 0) * pace)
                crisp = detour_minutes + self.given.get("stop_minutes", 0)
                inner, outer = node["wait"]["membership"], node["wait"]["non_membership"]
                self.stations.append(
                    Station(
                        node["id"],
                        self.fuel,
                        self.minutes + detour_minutes / 2,
                        round(node.get("detour_km", 0) * burn),
                        node["price"] - self.given.get("discounts", {}).get(node.get("brand"), 0),
                        [point + crisp for point in (outer[0], *inner, outer[3])],
                        node.get("brand"),
                    )
                )

    def ways(self, rules=RULES, deadline=True):
        given = {name: self.given[name] for name in rules if name in self.given}
        usable = [
            station
            for station in self.stations
            if station.id not in given.get("avoid", [])
            and station.brand in given.get("brands", [station.brand])
        ]
        level, reserve = self.tank["level"], self.tank["reserve"]
        reach = [station.fuel + station.detour for station in usable if self._is_open([station])]
        on_reserve = min([*reach, self.fuel]) > level - reserve
        nearest = min(reach, default=math.inf)
        found = []
        for count in range(min(len(usable), given.get("max_stops", len(usable))) + 1):
            for stops in combinations(usable, count):
                if not {stop.id for stop in stops} >= set(given.get("must_stop_at", [])) or not self._is_open(
                    stops
                ):
                    continue
                if on_reserve and nearest > level:
                    burnt = self.given.get("leftover_price", 0) * self.fuel
                    cost = burnt if not stops and self.fuel <= level else None
                elif on_reserve and (not stops or stops[0].fuel + stops[0].detour != nearest):
                    cost = None
                else:
                    cost = self._cost(stops, given, on_reserve)
                if cost is not None:
                    way = Way([stop.id for stop in stops], cost, *self._times(stops))
                    if not deadline or self.deadline is None or way.minutes <= self.deadline + EQUAL:
                        found.append(way)
        return found

    def _is_open(self, stops):
        earliest = latest = 0
        for stop in stops:
            spans = self.hours.get(stop.id, [(0, math.inf)])
            if not any(a <= stop.minutes + earliest and stop.minutes + latest < b for a, b in spans):
                return False
            earliest, latest = earliest + stop.points[0], latest + stop.points[-1]
        return True

    def _times(self, stops):
        tau, form = self.given["optimism"], self.given["crisp_form"]
        wait = 0
        for stop in stops:
            own = lines(stop.points, self.given["wait_confidence"], tau, form)
            score = 2 * sum(own) / len(own)
            wait += score if self.given["fill"] == "full" else max(score, 0)
        total = [sum(stop.points[i] for stop in stops) for i in range(6)]
        return wait, self.minutes + max(lines(total, self.given["deadline_confidence"], tau, form))

    def _cost(self, stops, given, on_reserve):
        least = given.get("min_purchase", 0)
        cost = self._cheapest(stops, given, on_reserve, max(least, 1))
        if cost is not None and not least and self.given["fill"] == "optimal":
            # If it is cheaper still to buy nothing at a stop, these stops have no cheapest amounts.
            return cost if cost <= self._cheapest(stops, given, on_reserve, 0) + EQUAL else None
        return cost

    def _cheapest(self, stops, given, on_reserve, least):
        capacity, reserve = self.tank["capacity"], self.tank["reserve"]
        costs, position = {self.tank["level"]: 0}, 0
        for stop in stops:
            burnt = stop.fuel + stop.detour - position
            floor = 0 if on_reserve and stop is stops[0] else reserve
            after = {}
            for level, cost in costs.items():
                level -= burnt
                lowest = level + (0 if stop.id in given.get("must_stop_at", []) else least)
                if self.given["fill"] == "full":
                    lowest = max(lowest, capacity)
                for filled in range(lowest, capacity + 1) if level >= floor else ():
                    after[filled] = min(after.get(filled, math.inf), cost + stop.price * (filled - level))
            costs, position = after, stop.fuel - stop.detour
            if not costs:
                return None
        needed = self.fuel - position + max(reserve, self.tank.get("min_on_arrival", 0))
        worth, as_at_start = self.given.get("leftover_price", 0), self.fuel - position + self.tank["level"]
        net = (cost - worth * (level - as_at_start) for level, cost in costs.items() if level >= needed)
        return min(net, default=None)

    def refusal(self):
        """The code, and the minutes that a trip with too tight a deadline needs."""
        if unhurried := self.ways(deadline=False):
            return "deadline_too_tight", math.ceil(
                round(min(way.minutes for way in unhurried) * 100, 5)
            ) / 100
        return "preferences_conflict" if self.ways((), deadline=False) else "out_of_range", None

    def ideal(self, ways):
        if self.given["scale"] == "feasible":
            worst = max(way.cost for way in ways), max(way.wait for way in ways)
        else:
            front = efficient(ways)
            worst = front[-1].cost, front[0].wait
        return (min(way.cost for way in ways), worst[0]), (min(way.wait for way in ways), worst[1])

    def choose(self, ways):
        """The chosen way, and its two degrees of satisfaction."""
        ideal, theta = self.ideal(ways), (1 - self.given["wait_weight"], self.given["wait_weight"])

        def degrees(way):
            return [
                float(value <= best + EQUAL)
                if worst - best <= EQUAL
                else min(max((worst - value) / (worst - best), 0), 1)
                for value, (best, worst) in zip((way.cost, way.wait), ideal, strict=True)
            ]

        def overall(way):
            return sum(t * mu for t, mu in zip(theta, degrees(way), strict=True))

        gamma = self.given.get("gamma")
        merit = {
            "ferdowsi": overall,
            "torabi_hassini": lambda way: gamma * min(degrees(way)) + (1 - gamma) * overall(way),
            "demirli_yimer": lambda way: min(mu / t for t, mu in zip(theta, degrees(way), strict=True) if t),
            "value_of_time": lambda way: -way.cost - self.given["value_per_hour"] * way.wait / 120,
        }[self.given["method"]]
        left = efficient(ways)
        spans = [worst - best for best, worst in ideal]
        if self.hourly_fuel_cost and self.given["method"] == "ferdowsi" and all(theta) and min(spans) > EQUAL:
            least = self.hourly_fuel_cost * 1.5 * theta[1] / theta[0]
            rate = min(max(theta[1] / theta[0] * 120 * spans[0] / spans[1], least), 3 * least)
            merit = lambda way: -way.cost - rate * way.wait / 120  # noqa: E731
        for rank in (merit, overall, lambda way: -way.cost):
            top = max(map(rank, left))
            left = [way for way in left if rank(way) >= top - EQUAL]
        return left[0], degrees(left[0])


def efficient(ways):
    """One way for each efficient pair of values, the one with the fewest stops, by rising cost."""
    front = []
    for way in sorted(ways, key=lambda way: (round(way.cost, 7), round(way.wait, 7), len(way.stops))):
        if not front or way.wait < front[-1].wait - EQUAL:
            front.append(way)
    return front
