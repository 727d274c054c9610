"""Seeded small trips with rests, and their right answers.

Every time is a multiple of a quarter of an hour, and a kilometre takes a minute. The answers come from
driving the trip a quarter at a time, with every pause tried at each. That shares no code with the planner.
"""

import random
from collections import defaultdict, namedtuple
from itertools import combinations

from tests.support.random_trips import METHODS

QUARTER = 15
# Driving before a break, the break, driving in a day, the day's length, the night.
LIMITS = {"eu": (270, 45, 540, 780, 660), "us": (480, 30, 660, 840, 600), None: (1e9, None, 1e9, 1e9, None)}

Station = namedtuple("Station", "km detour price least_wait most_wait minutes_a_step closes")
# In all of these, less is better. `lost` is the minutes beyond driving the path.
Driver = namedtuple("Driver", "cost lost since_break today on_duty")


class RestTrip:
    """A unit of fuel drives a quarter of an hour. A battery charges in steps of six."""

    def __init__(self, seed, *kinds):
        rng = random.Random(f"{seed} {kinds}")
        self.rules = next((kind for kind in kinds if kind in ("eu", "us")), None)
        self.charges = "charging" in kinds
        self.fill = rng.choice(["full", "optimal", "optimal"])
        self.capacity = rng.choice([24, 30])
        self.level = rng.randint(self.capacity // 2, self.capacity)
        km, self.stations = 0, []
        for _ in range(rng.randint(3, 5)):
            km += QUARTER * rng.choice([2, 4, 6, 9, 12] if self.stations else [0, 2, 6, 9])
            least = QUARTER * rng.choice([0, 0, 1, 1, 2])
            self.stations.append(
                Station(
                    km,
                    QUARTER * (rng.random() < 0.3),
                    rng.randint(100, 150) / 100,
                    least,
                    least + QUARTER * rng.choice([0, 0, 0, 1, 8]),
                    rng.choice([90, 90, 180, 900]) if self.charges else 0,
                    rng.choice([20, 50, 110, 700]) if "hours" in kinds and rng.random() < 0.5 else None,
                )
            )
        self.length = km + QUARTER * rng.randint(2, 20)
        self.counts = (0, 0, 0)
        if self.rules and rng.random() < 0.6:
            before_break, _, day, duty, _ = LIMITS[self.rules]
            since = QUARTER * rng.randint(0, before_break // QUARTER)
            today = min(since + QUARTER * rng.choice([0, 4, 12, 18]), day)
            self.counts = (since, today, min(today + QUARTER * rng.choice([0, 4, 16]), duty))
        self.breaks = [self._a_break(rng) for _ in range(rng.randint(1, 2) if "breaks" in kinds else 0)]
        self.preferences = {
            "method": rng.choice(METHODS),
            "wait_weight": rng.choice([0, 0.1, 0.4, 0.8, 1]),
            "gamma": 0.4,
            "value_per_hour": rng.choice([0, 1.2, 60]),
            "scale": "efficient",
            "fill": self.fill,
        }
        self.fewest = min(driver.lost for driver in self._drive(bare=True))
        self.deadline, self.arrivals = None, self._drive(bare=False)
        if self.arrivals and rng.random() < 0.3:
            self.deadline = self.length + rng.choice(self.arrivals).lost + rng.choice([1, 1, -1])
            self.arrivals = [own for own in self.arrivals if self.length + own.lost <= self.deadline]

    def _a_break(self, rng):
        minutes, km = rng.choice([15, 30, 60, 120, 600]), QUARTER * rng.randint(0, self.length // QUARTER)
        return {"minutes": minutes} | rng.choice(
            [
                {"at_km": km},
                {"station_id": f"s{rng.randrange(len(self.stations))}"},
                {"between_km": [max(km - QUARTER * rng.randint(0, 16), 0), km]},
                {"between_km": [max(km - QUARTER * 16, 0), km]},
            ]
        )

    def request(self):
        nodes, before = [{}], 0
        for number, station in enumerate(self.stations):
            wait = [station.least_wait, station.least_wait, station.most_wait, station.most_wait]
            node = {"id": f"s{number}", "leg_km": station.km - before, "price": station.price}
            node |= {"detour_km": station.detour, "wait": {"membership": wait, "non_membership": wait}}
            nodes.append(node | ({"power_kw": 360 / station.minutes_a_step} if self.charges else {}))
            before = station.km
        tank = {
            "capacity": self.capacity,
            "level": self.level,
            "reserve": 0,
            "consumption_per_100km": 100 / QUARTER,
        }
        tank["fuel"] = "electricity" if self.charges else "diesel"
        if self.charges:
            tank |= {"charging_curve": [{"percent": 0, "kw": 99}, {"percent": 100, "kw": 99}]}
            tank |= {"charge_step_percent": 600 / self.capacity}
        schedule = {"departure": "2026-03-03T06:00:00Z", "average_speed_kmh": 60, "breaks": self.breaks}
        if self.rules:
            names = ("driven_since_break_minutes", "driven_today_minutes", "on_duty_minutes")
            schedule["driving_hours"] = {"rules": self.rules, **dict(zip(names, self.counts, strict=True))}
        return {
            "path": {"nodes": [*nodes, {"leg_km": self.length - before}]},
            "tank": tank,
            "schedule": schedule | {"max_trip_minutes": self.deadline},
            "preferences": self.preferences,
        }

    def efficient_pairs(self):
        """The cost and the wait score of each efficient plan, by rising cost."""
        pairs = []
        for cost, lost in sorted((round(own.cost, 6), own.lost) for own in self.arrivals):
            if not pairs or 2 * (lost - self.fewest) < pairs[-1][1]:
                pairs.append((cost, 2 * (lost - self.fewest)))
        return pairs

    def _drive(self, bare):
        """The drivers that get to the end. With `bare` there are no stops, and the tank does not count."""
        # Drivers are kept by their level, and by the breaks that they have yet to take.
        drivers = {
            (10**6 if bare else self.level, frozenset(range(len(self.breaks)))): [Driver(0, 0, *self.counts)]
        }
        for km in range(0, self.length + 1, QUARTER):
            for number, station in enumerate(() if bare else self.stations):
                if station.km == km:
                    drivers = _best([*_each(drivers), *self._by_the_road(drivers, km, bare, fixed_too=False)])
                    drivers = _best([*_each(drivers), *self._stop(drivers, number, station)])
            drivers = _best([*_each(drivers), *self._by_the_road(drivers, km, bare, fixed_too=True)])
            going_on = [
                ((level, left), driver)
                for (level, left), driver in _each(drivers)
                if all(self._stretch(self.breaks[own])[1] > km for own in left)
            ]
            drivers = _best(
                ((level - 1, left), later)
                for (level, left), driver in going_on
                if level and (later := self._driven(driver, QUARTER, 0))
            )
        return [driver for _, driver in going_on]

    def _stretch(self, own):
        if "station_id" in own:
            return [self.stations[int(own["station_id"][1:])].km] * 2
        return own.get("between_km") or [own["at_km"]] * 2

    def _driven(self, driver, minutes, lost):
        cost, before, since_break, today, on_duty = driver
        later = Driver(cost, before + lost, since_break + minutes, today + minutes, on_duty + minutes)
        before_break, _, day, duty, _ = LIMITS[self.rules]
        is_legal = later.since_break <= before_break and later.today <= day and later.on_duty <= duty
        return later if is_legal or not minutes else None

    def _paused(self, driver, wanted, charging=0, sure_work=0):
        """The driver after each pause that is as long as `wanted`, or made long enough to count."""
        _, a_break, _, duty, night = LIMITS[self.rules]
        if not self.rules:
            yield driver._replace(lost=driver.lost + max(wanted, charging))
            return
        a_break -= sure_work if self.rules == "us" else 0
        for minutes in {max(wanted, charging, length) for length in (0, a_break, night)}:
            later = driver._replace(lost=driver.lost + minutes, on_duty=driver.on_duty + minutes)
            if minutes >= night:
                if self.rules == "us" or driver.on_duty <= duty:
                    yield later._replace(since_break=0, today=0, on_duty=0)
            elif later.on_duty <= duty:
                yield later._replace(since_break=0) if minutes >= a_break else later

    def _some_of(self, numbers):
        for size in range(len(numbers) + 1):
            for chosen in combinations(numbers, size):
                yield set(chosen), sum(self.breaks[own]["minutes"] for own in chosen)

    def _by_the_road(self, drivers, km, bare, fixed_too):
        kinds = {"between_km"} | ({"at_km"} if fixed_too else set()) | ({"station_id"} if bare else set())
        here = {
            number
            for number, own in enumerate(self.breaks)
            if kinds & set(own) and self._stretch(own)[0] <= km <= self._stretch(own)[1]
        }
        for (level, left), driver in _each(drivers):
            for chosen, minutes in self._some_of(sorted(left & here)):
                yield from (((level, left - chosen), later) for later in self._paused(driver, minutes))

    def _stop(self, drivers, number, station):
        at_station = {n for n, own in enumerate(self.breaks) if own.get("station_id") == f"s{number}"}
        within = {
            n
            for n, own in enumerate(self.breaks)
            if own.get("between_km", [1, 0])[0] <= station.km <= own.get("between_km", [1, 0])[1]
        }
        fixed_before = sum(own["minutes"] for own in self.breaks if own.get("at_km", 1e9) < station.km)
        units = station.detour // QUARTER
        for (level, left), driver in _each(drivers):
            if station.closes is not None and driver.lost - fixed_before > station.closes:
                continue
            if level < units or not (there := self._driven(driver, station.detour, station.detour)):
                continue
            level -= units
            there = there._replace(
                lost=there.lost + station.most_wait, on_duty=there.on_duty + station.most_wait
            )
            step = 6 if self.charges else 1
            levels = [own for own in range(level + 1, self.capacity + 1) if own % step == 0]
            if self.fill == "full":
                levels = levels[-1:]
            if at_station and not (self.fill == "full" and levels):
                levels.append(level)
            for leaving in (own for own in levels if own >= units):
                paid = there._replace(cost=there.cost + station.price * (leaving - level))
                charging = station.minutes_a_step * (leaving - level) // 6
                for chosen, minutes in self._some_of(sorted(left & within)):
                    minutes += sum(self.breaks[own]["minutes"] for own in at_station)
                    for rested in self._paused(paid, minutes, charging, station.least_wait):
                        if back := self._driven(rested, station.detour, station.detour):
                            yield (leaving - units, left - chosen - at_station), back


def _each(drivers):
    return [(key, driver) for key, own in drivers.items() for driver in own]


def _best(keyed):
    """Those that no other of the same key matches or beats in everything."""
    kept = defaultdict(list)
    for key, driver in sorted(set(keyed), key=lambda pair: pair[1]):
        _, lost, since_break, today, on_duty = driver
        if not any(
            a <= lost and b <= since_break and c <= today and d <= on_duty for _, a, b, c, d in kept[key]
        ):
            kept[key].append(driver)
    return kept
