"""Follows the tank from stop to stop: as planned, and as it goes at another consumption."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from tankplan.domain.arrays import Floats
from tankplan.planning.drive import Drive
from tankplan.trips.prepare.candidates import Burn
from tankplan.trips.prepare.formulation import Formulation

Leg = tuple[int | None, int | None]
"""The entries at its two ends. None is the start, or the end."""


@dataclass(frozen=True)
class TankLog:
    """The levels of one drive."""

    arrivals: list[float]
    """On reaching each stop, and then the end."""
    bought: list[float]
    backup: list[float]
    """The second fuel burnt on the way to each stop and to the end, as an amount of the main one."""
    lowest: float
    """Anywhere on the way."""

    @cached_property
    def leavings(self) -> list[float]:
        return [level + amount for level, amount in zip(self.arrivals, self.bought, strict=False)]


def legs(stops: list[int]) -> list[Leg]:
    return list(pairwise([None, *stops, None]))


def as_planned(formulation: Formulation, stops: list[int], drive: Drive) -> TankLog:
    backup = list(drive.backup) or [0.0] * (len(stops) + 1)
    level = lowest = formulation.trip.tank.level
    arrivals = []
    for leg, second_fuel, amount in zip(legs(stops), backup, (*drive.amounts, 0.0), strict=True):
        level, low = _drive(formulation, formulation.burn, leg, level)
        arrivals.append(level + second_fuel)
        lowest = min(lowest, low + second_fuel)
        level += second_fuel + amount
    return TankLog(arrivals, list(drive.amounts), backup, lowest)


def as_driven(formulation: Formulation, stops: list[int], planned: TankLog, margin: float) -> TankLog:
    """The same plan at another margin. A stop buys what fits of its amount, or fills to its level."""
    if margin == formulation.margin:
        return planned
    journey, entries = formulation.problem, formulation.candidates.options
    burn, tank = formulation.candidates.burn(margin), formulation.trip.tank
    spare = journey.backup.amount if journey.backup else 0.0
    level = lowest = tank.level
    arrivals, bought, backup = [], [], []
    for place, (origin, target) in enumerate(legs(stops)):
        level, low = _drive(formulation, burn, (origin, target), level)
        kept = (
            planned.arrivals[place] if planned.backup[place] else min(tank.reserve, planned.arrivals[place])
        )
        backup.append(min(max(kept - level, 0.0), spare))
        level, spare = level + backup[-1], spare - backup[-1]
        arrivals.append(level)
        lowest = min(lowest, low + backup[-1])
        if target is not None:
            room = min(entries[target].max_level, tank.max_level, tank.capacity) - level
            by_level = journey.level_step is not None or journey.fill == "full"
            wanted = planned.leavings[place] - level if by_level else planned.bought[place]
            bought.append(max(min(wanted, room), 0.0) if planned.bought[place] else 0.0)
            level += bought[-1]
    return TankLog(arrivals, bought, backup, lowest)


def _drive(formulation: Formulation, burn: Burn, leg: Leg, level: float) -> tuple[float, float]:
    """The level at the leg's end and its lowest on the way, from this level at its start."""
    origin, target = leg
    since, until = 0.0, burn.whole
    if origin is not None:
        since, level = burn.to_turning.item(origin), level - burn.way_out.item(origin)
    if target is not None:
        until = burn.to_turning.item(target)
    way_in = 0.0 if target is None else burn.way_in.item(target)
    if not burn.regains:
        level -= until - since + way_in
        return level, level
    burnt = np.append(burn.along[points_on(formulation, leg)], until) - since
    levels = levels_along(burnt, level, formulation.trip.tank.capacity)
    arrival = float(levels[-1]) - way_in
    return arrival, min(level, float(levels.min()), arrival)


def points_on(formulation: Formulation, leg: Leg) -> slice:
    """The course's points between the leg's two turnings."""
    course, km = formulation.candidates.course, formulation.candidates.km
    origin, target = leg
    first = course.km.searchsorted(course.start_km if origin is None else km[origin], side="right")
    return slice(int(first), len(course.km) if target is None else int(course.km.searchsorted(km[target])))


def levels_along(burnt: Floats, level: float, capacity: float) -> Floats:
    """The level after each of these running totals. What a full battery regains is lost."""
    levels = level - burnt
    return levels - np.maximum.accumulate(np.maximum(levels - capacity, 0))
