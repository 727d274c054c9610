"""A simulated vehicle that drives a journey and does what each progress says.

It reads only the API's JSON, and leaves the sending to its caller:

    vehicle = SimulatedVehicle(client.get(f"/v1/journeys/{id}").json())
    for updates in vehicle.drive():
        vehicle.heed(client.post(f"/v1/journeys/{id}/updates", json=updates).json())
"""

import math
import random
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from tankplan.geo.sphere import distances_km, running, steps_km

Json = dict[str, Any]
Sends = Iterator[list[Json]]

_SIDE_ROAD_KMH = 40
_PUMP_MINUTES = 3
_CHARGER_KW = 80
# How far from a stop's km the vehicle looks for its turning.
_TURNING_KM = 10
_LAST_CHANCE = ("no_fallback", "thin_fallback", "reserve_used", "out_of_range")


@dataclass(frozen=True)
class Habits:
    """How the vehicle differs from what was planned. By default it does not."""

    thirst: float = 1.0
    """Its true consumption against the stated one."""
    gauge_steps: int | None = None
    """Such as 8, for a gauge that shows eighths."""
    slosh: float = 0.0
    """The most that the gauge is off at random, as a share of the tank."""
    sticks_above: float = 1.0
    """The share of the tank above which the gauge shows full."""
    longest_queue_minutes: float = 0.0
    """Each station has a queue of up to this long."""
    misses_stop: int | None = None
    """The driver passes this stop, counted from 1, or the next after it that is not a last chance."""
    finds_broken_stop: int | None = None
    no_signal_km: tuple[tuple[float, float], ...] = ()
    """Stretches in which updates are held back, to be sent as a list afterwards."""
    update_minutes: float = 5.0
    """While driving. At a station it sends one each minute."""


class Fill(NamedTuple):
    """A stop as it truly was."""

    station_id: str
    amount: float
    queue_minutes: float
    minutes: float
    """Of filling or charging."""


@dataclass
class Logbook:
    """What truly happened."""

    fills: list[Fill] = field(default_factory=list)
    lowest_level: float = math.inf
    ran_dry: bool = False
    gave_up: bool = False
    """It was told that no station is in reach."""


class SimulatedVehicle:
    """One vehicle on one journey. It keeps to the path on which the journey began."""

    def __init__(self, journey: Json, habits: Habits | None = None, seed: int = 0) -> None:
        """`journey` is the answer of `GET /v1/journeys/{id}`, before any update."""
        plan = journey["plan"]
        self._habits, self._chance = habits or Habits(), random.Random(seed)
        self._capacity, self._is_electric = journey["capacity"], journey["fuel"] == "electricity"
        self._end_km, self._stop_minutes = plan["distance_km"], plan["settings"]["stop_minutes"]
        self._km_a_minute = (self._end_km - plan["start_km"]) / max(plan["driving_minutes"], 1e-9)
        self._burn_km, self._burn = _burn_along(plan)
        self._per_km = float(self._burn[-1]) / max(self._end_km - plan["start_km"], 1e-9)
        self._line = None if journey["line"] is None else np.array(journey["line"], dtype=float)
        if self._line is not None:
            along = running(steps_km(self._line))
            self._line_km = along * (self._end_km / along[-1])
        self.km: float = plan["start_km"]
        self.level: float = journey["level"]
        self.time = datetime.fromisoformat(plan["departure"])
        self.progress: Json = journey["progress"]
        self.logbook = Logbook(lowest_level=self.level)
        self._unsent: list[Json] = []
        self._stops_met, self._stop_to_miss = 0, self._habits.misses_stop or math.inf
        self._done: set[tuple[str, float]] = set()

    def heed(self, progress: Json) -> None:
        """Takes the answer to the last updates."""
        self.progress = progress

    def drive(self) -> Sends:
        """Yields each list of updates to send, until it arrives, runs dry or has nowhere to go."""
        while self.km < self._end_km and not (self.logbook.ran_dry or self.logbook.gave_up):
            stop, rest = self.progress["next_stop"], self.progress["next_rest"]
            is_lost = self.progress["state"] in ("stranded", "off_route")
            self.logbook.gave_up = is_lost and (stop is None or self._is_done(stop))
            turning_km = math.inf if stop is None or self._is_done(stop) else self._turning_km(stop)
            rest_km = math.inf if rest is None or ("rest", rest["km"]) in self._done else rest["km"]
            if turning_km <= self.km or (is_lost and not self.logbook.gave_up):
                yield from self._visit(stop, stop["distance_km"] if is_lost else stop["detour_km"])
            elif rest_km <= self.km:
                self._done.add(("rest", rest_km))
                yield from self._stand(rest["minutes"], self._position(), every=15)
            elif not self.logbook.gave_up:
                step_km = self._habits.update_minutes * self._km_a_minute
                self._drive_to(min(self.km + step_km, turning_km, rest_km, self._end_km))
                yield from self._send(self._position())
        if self._unsent:
            yield self._unsent

    def _is_done(self, stop: Json) -> bool:
        return (stop["station_id"], stop["km"]) in self._done

    def _turning_km(self, stop: Json) -> float:
        if self._line is None:
            return float(stop["km"])
        km = (stop["km"] + np.linspace(-_TURNING_KM, _TURNING_KM, 201)).clip(0, self._end_km - 1e-3)
        points = np.column_stack([np.interp(km, self._line_km, values) for values in self._line.T])
        # A little early, as the vehicle's own kilometres are not quite the journey's.
        return float(km[distances_km(points, np.array([stop["lon"], stop["lat"]])).argmin()]) - 0.3

    def _visit(self, stop: Json, way_km: float) -> Sends:
        self._done.add((stop["station_id"], stop["km"]))
        self._stops_met += 1
        is_last_chance = any(warning["code"] in _LAST_CHANCE for warning in self.progress["warnings"])
        if self._stops_met >= self._stop_to_miss and not is_last_chance:
            self._stop_to_miss = math.inf
            return
        place = None if self._line is None else [stop["lon"], stop["lat"]]
        self._use(way_km * self._per_km, way_km * 60 / _SIDE_ROAD_KMH)
        if self.logbook.ran_dry:
            return
        # The first update comes at some moment in the first minute there.
        unseen = self._chance.random() / 2
        self.time += timedelta(minutes=unseen)
        yield from self._send(place)
        if self._stops_met == self._habits.finds_broken_stop:
            self.time += timedelta(minutes=2)
            yield from self._send(place, problem="out_of_order")
        else:
            # On arrival, the instruction may have been brought up to date.
            latest = self.progress["next_stop"]
            stop = latest if latest and latest["station_id"] == stop["station_id"] else stop
            queue = self._chance.uniform(0, self._habits.longest_queue_minutes)
            yield from self._stand(max(queue + self._stop_minutes - unseen, 0), place)
            yield from self._fill(stop, queue, place)
        # A station next door is driven to directly.
        following = self.progress["next_stop"]
        if not (following and self.progress["state"] in ("stranded", "off_route")):
            self._use(way_km * self._per_km, way_km * 60 / _SIDE_ROAD_KMH)

    def _fill(self, stop: Json, queue_minutes: float, place: list[float] | None) -> Sends:
        """A driver charges to a level or fills up, and otherwise buys an amount by the pump's meter."""
        amount = stop["fuel_on_leaving"] - self.level
        if not self._is_electric and stop["fuel_on_leaving"] < self._capacity:
            amount = stop["fuel_bought"]
        amount = min(max(amount, 0), self._capacity - self.level)
        minutes = amount * 60 / _CHARGER_KW if self._is_electric else _PUMP_MINUTES
        self.logbook.fills.append(Fill(stop["station_id"], amount, queue_minutes, minutes))
        ticks = max(math.ceil(minutes), 1)
        for _ in range(ticks):
            self._use(-amount / ticks / self._habits.thirst, minutes / ticks)
            yield from self._send(place)

    def _stand(self, minutes: float, place: list[float] | None, every: float = 1) -> Sends:
        ticks = math.ceil(minutes / every)
        for _ in range(ticks):
            self.time += timedelta(minutes=minutes / ticks)
            yield from self._send(place)

    def _drive_to(self, km: float) -> None:
        start, end = np.interp([self.km, km], self._burn_km, self._burn).tolist()
        self._use(end - start, (km - self.km) / self._km_a_minute)
        self.km = km

    def _use(self, stated_fuel: float, minutes: float) -> None:
        self.level = min(self.level - stated_fuel * self._habits.thirst, self._capacity)
        self.time += timedelta(minutes=minutes)
        self.logbook.lowest_level = min(self.logbook.lowest_level, self.level)
        self.logbook.ran_dry |= self.level < 0

    def _position(self) -> list[float] | None:
        if self._line is None:
            return None
        return [round(float(np.interp(self.km, self._line_km, values)), 5) for values in self._line.T]

    def _send(self, position: list[float] | None, **more: str) -> Sends:
        place = {"km": round(self.km, 3)} if position is None else {"position": position}
        self._unsent.append({"at": self.time.isoformat(), "level": self._gauge(), **place, **more})
        if not any(first <= self.km < last for first, last in self._habits.no_signal_km):
            updates, self._unsent = self._unsent, []
            yield updates

    def _gauge(self) -> float:
        habits, share = self._habits, self.level / self._capacity
        share = (
            1 if share > habits.sticks_above else share + self._chance.uniform(-habits.slosh, habits.slosh)
        )
        if habits.gauge_steps:
            share = round(share * habits.gauge_steps) / habits.gauge_steps
        return float(round(min(max(share, 0), 1) * self._capacity, 3))


def _burn_along(plan: Json) -> tuple[list[float], list[float]]:
    """Kilometres, and the fuel to each at the stated consumption, from the plan's own curve of the level."""
    planned = plan["consumption_factor"] * (1 + plan["settings"]["consumption_margin"])
    per_km = (plan["expected_consumption_per_100km"] or 0) / 100 / plan["consumption_factor"]
    ways_in = {stop["km"]: stop["detour_km"] * per_km for stop in plan["stops"]}
    km, burnt = [plan["start_km"]], [0.0]
    for (start, before), (end, level) in pairwise(plan["fuel_levels"]):
        if end > start:
            km.append(end)
            burnt.append(burnt[-1] + (before - level) / planned - ways_in.get(end, 0))
    return km, burnt
