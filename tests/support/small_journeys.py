"""Seeded small planning problems with caps, fees, a backup, charging or hills, and their right answers.

The answers come from driving every plan, kilometre by kilometre. That shares no code with the planner.
"""

import math
import random
from collections import namedtuple
from functools import cache
from itertools import pairwise

import numpy as np

from tankplan.domain.charging_curve import ChargingCurve
from tankplan.domain.fuzzy import Confidence
from tankplan.planning.backup import Backup
from tankplan.planning.objective import Choice
from tankplan.planning.problem import Charging, Hills, PlanningProblem, Rules, StopOptions
from tests.support.enumeration import EQUAL, Way, lines
from tests.support.random_trips import METHODS

Station = namedtuple("Station", "km detour price points top fee power is_ac per_minute windows")


class SmallJourney:
    """Every amount of fuel is a whole number. `burns` has one for each kilometre."""

    def __init__(self, seed, *kinds):
        rng = random.Random(f"{seed} {kinds}")

        def sometimes(chance, value, otherwise=None):
            return value if rng.random() < chance else otherwise

        self.stepped = "charging" in kinds or "hills" in kinds
        self.step = rng.choice([2, 3, 4]) if self.stepped else None
        self.capacity = 12 if self.stepped else rng.randint(6, 12)
        self.level, self.reserve = rng.randint(0, self.capacity), rng.choice([0, 0, 1, 2])
        if rng.random() < 0.7:
            self.level = max(self.level, self.capacity // 2)
        self.min_on_arrival = max(self.reserve, sometimes(0.2, rng.randint(0, 5), 0))
        self.fill = rng.choice(["full", "optimal", "optimal"])
        self.backup = None
        if "backup" in kinds:
            self.backup = Backup(rng.randint(1, 7), rng.choice([2.5, 2.5, 1.6, 1.23, 1.1, 0.4]))
        self.curve = None
        if "charging" in kinds:
            points = [(level, rng.choice([3, 6, 9, 14])) for level in sorted(rng.sample(range(13), 3))]
            self.curve = ChargingCurve(tuple(points), rng.choice(["linear", "steps"]))

        km, self.stations, coarse = 0, [], rng.random() < 0.3
        for _ in range(rng.randint(3, 5 if self.stepped else 6)):
            km += rng.choice([0, 1, 2, 3, 4, 5, 7 if self.backup else 3])
            points = sorted(rng.choice([0, 5]) if coarse else rng.randint(0, 40) / 2 for _ in range(6))
            edge = rng.randint(1, 90) + 0.37
            self.stations.append(
                Station(
                    km,
                    sometimes(0.2, 1, 0),
                    1.2 if coarse and rng.random() < 0.8 else rng.randint(100, 150) / 100,
                    points,
                    sometimes(0.4 if "caps" in kinds else 0, rng.randint(4, self.capacity), self.capacity),
                    sometimes(0.3 if "caps" in kinds else 0, rng.choice([0.3, 1]), 0),
                    rng.choice([4, 7, 11, math.inf]) if not (is_ac := rng.random() < 0.2) else 5,
                    is_ac,
                    sometimes(0.3, 0.02, 0),
                    sometimes(0.3 if "hours" in kinds else 0, rng.choice([((0, edge),), ((edge / 4, 900),)])),
                )
            )
        length = km + rng.randint(1, 6)
        self.burns = [rng.choice([1, 1, 2, 4, -1, -3]) if "hills" in kinds else 1 for _ in range(length)]
        count = len(self.stations)
        self.must_stop = sometimes(
            0.3, rng.choice([[(0,)], [(1,)], [(1,), (2,)], [(count - 2, count - 1)]]), []
        )
        self.max_stops, self.min_purchase = (
            sometimes(0.2, rng.randint(1, 3)),
            sometimes(0.35, rng.randint(1, 5), 0),
        )
        self.deadline = None
        self.choice = Choice(
            rng.choice(METHODS),
            rng.choice(["feasible", "efficient"]) if self.fill == "full" else "efficient",
            rng.choice([0, 0.1, 0.4, 0.5, 0.8, 1]),
            rng.choice([0, 0.4, 1]),
            rng.choice([0, 1.2, 6, 60]),
        )
        self.leftover_price = rng.choice([0.3, 1.1, 1.2, 1.27, 1.4, 2, 3]) if "leftover" in kinds else 0
        self.hilly = "hills" in kinds
        self._charging_minutes = cache(self._charging_minutes)
        self.ways = self._all_ways()
        if self.ways and rng.random() < 0.4:
            minutes = sorted(way.minutes for way in self.ways)
            self.deadline = minutes[int(rng.random() ** 2 * len(minutes))] + rng.choice([0.3, 0.01, -0.3])
            self.ways = [way for way in self.ways if way.minutes <= self.deadline]

    def journey(self):
        def column(name):
            return np.array([getattr(station, name) for station in self.stations], dtype=float)

        burnt = np.append(0.0, np.cumsum(self.burns))
        return PlanningProblem(
            StopOptions(
                burnt[column("km").astype(int)],
                column("detour"),
                column("detour"),
                column("price"),
                column("points"),
                np.zeros(len(self.stations), dtype=bool),
                {at: station.windows for at, station in enumerate(self.stations) if station.windows},
                column("top"),
                column("fee"),
            ),
            float(burnt[-1]),
            0,
            self.capacity,
            self.level,
            self.reserve,
            self.min_on_arrival,
            self.fill,
            "exact",
            0.5,
            Confidence(0.8, 0.1),
            Confidence(0.8, 0.1),
            self.deadline,
            Rules(
                must_stop_at=tuple(self.must_stop), max_stops=self.max_stops, min_purchase=self.min_purchase
            ),
            level_step=self.step,
            charging=self.curve
            and Charging(self.curve, column("power"), column("is_ac") > 0, column("per_minute")),
            hills=Hills(np.arange(len(burnt), dtype=float), burnt, column("km")) if self.hilly else None,
            backup=self.backup,
            leftover_price=self.leftover_price,
        )

    def _charging_minutes(self, at, level):
        """For the kWh from this level up, by Gauss's rule on 64 slices."""
        station, (levels, powers) = self.stations[at], zip(*self.curve.points, strict=True)
        places, weights = np.polynomial.legendre.leggauss(4)
        edges = list(np.linspace(level, level + 1, 65))
        for (a, p), (b, q) in pairwise(self.curve.points):
            if min(p, q) < station.power < max(p, q):
                edges.append(min(max(a + (b - a) * (station.power - p) / (q - p), level), level + 1))
        minutes = 0
        for low, high in pairwise(sorted(edges)):
            x = (low + high) / 2 + places * (high - low) / 2
            stepwise = np.array(powers)[np.maximum(np.searchsorted(levels, x, side="right") - 1, 0)]
            power = np.interp(x, levels, powers) if self.curve.shape == "linear" else stepwise
            power = station.power if station.is_ac else np.minimum(power, station.power)
            minutes += (high - low) / 2 * np.sum(weights * 60 / power)
        return minutes

    def _drive(self, level, backup, tail, head):
        """The level on arrival, the lowest on the way, and the backup left. A tail of None is the start."""
        begin = self.stations[tail].km if tail is not None else 0
        burns = self.burns[begin : None if head is None else self.stations[head].km]
        burns = [0 if at is None else self.stations[at].detour for at in (tail,)] + burns
        burns += [] if head is None else [self.stations[head].detour]
        lowest = level
        for burn in burns:
            if backup and level <= self.reserve and burn:
                backup -= burn
            else:
                level = min(level - burn, self.capacity)
            lowest = min(lowest, level)
        return level, lowest, backup

    def _first_moves(self):
        """All places that keep the reserve or, with none, those that the rule for that allows."""
        backup = self.backup.amount if self.backup else 0
        heads = [at for at, own in enumerate(self.stations) if not own.windows or own.windows[0][0] == 0]
        drives = {head: self._drive(self.level, backup, None, head) for head in (*heads, None)}
        floor = min(self.reserve, self.level) if backup else self.reserve
        if kept := [head for head, (_, lowest, _) in drives.items() if lowest >= floor]:
            return [head for head in kept if head is not None or self._may_end(*drives[None])]
        highest = max((drives[head][1] for head in heads), default=-1)
        if highest < 0:
            return [None] if drives[None][1] >= 0 else []
        return [head for head in heads if drives[head][1] == highest]

    def _may_end(self, level, lowest, backup):
        return level >= self.min_on_arrival or self.min_on_arrival == self.reserve

    def _all_ways(self):
        """With steps every plan is a way. Otherwise each set of stops is, with its cheapest amounts."""
        found = {}
        exempt = {at for passes in self.must_stop for at in passes}

        def finish(stops, cost, points, backup, buys):
            if all(set(passes) & set(stops) for passes in self.must_stop):
                cost += self.backup.price * (self.backup.amount - backup) if self.backup else 0
                own = lines(points, {"belief": 0.8, "doubt": 0.1}, 0.5, "exact")
                key = (len(found) if self.stepped else None, stops)
                found.setdefault(key, []).append((cost, buys, sum(own), max(own)))

        def go_on(stops, level, backup, cost, points, buys):
            tail = stops[-1] if stops else None
            for head in (*range(tail + 1, len(self.stations)), None) if stops else self._first_moves():
                arrival, lowest, left = self._drive(level, backup, tail, head)
                if stops and (lowest < self.reserve or (head is None and arrival < self.min_on_arrival)):
                    continue
                if head is None:
                    finish(stops, cost - self.leftover_price * (arrival - self.level), points, left, buys)
                    continue
                station = self.stations[head]
                if len(stops) == self.max_stops or not any(
                    opens <= points[0] and points[-1] <= closes
                    for opens, closes in station.windows or [(0, 1e9)]
                ):
                    continue
                for leaving in self._leaving_levels(station, arrival, head in exempt):
                    minutes = sum(
                        self._charging_minutes(head, at) for at in range(arrival, leaving) if self.curve
                    )
                    money = station.price * (leaving - arrival) + station.per_minute * minutes + station.fee
                    later = [
                        before + own + minutes for before, own in zip(points, station.points, strict=True)
                    ]
                    bought = buys and (leaving > arrival or head in exempt)
                    go_on((*stops, head), leaving, left, cost + money, later, bought)

        go_on((), self.level, self.backup.amount if self.backup else 0, 0, [0] * 6, True)
        ways = []
        for (_, stops), plans in found.items():
            cheapest = min(cost for cost, *_ in plans)
            if any(buys and cost <= cheapest + EQUAL for cost, buys, *_ in plans):
                ways.append(Way(list(stops), cheapest, *plans[0][2:]))
        return ways

    def _leaving_levels(self, station, arrival, exempt):
        least = arrival + (1 if exempt else max(self.min_purchase, 1))
        if self.fill == "full":
            return [station.top] if station.top >= least else [arrival] * (exempt and arrival >= station.top)
        levels = [level for level in range(least, station.top + 1) if level % (self.step or 1) == 0]
        # With free amounts, a stop that is best left with nothing to buy must be seen to be no stop.
        return levels + [arrival] * (exempt or not (self.stepped or self.min_purchase))
