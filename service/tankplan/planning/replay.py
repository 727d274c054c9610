"""Drives a plan once more, apart from any solver: whether it keeps the rules, its clock and its tank."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from math import inf

import numpy as np

from tankplan.domain.arrays import Floats
from tankplan.domain.fuzzy import FuzzyMinutes
from tankplan.planning.clock import is_open
from tankplan.planning.drive import EARLIEST, LATEST, Drive
from tankplan.planning.fills.levels.hills import levels_without_stop
from tankplan.planning.network import Cap, Network
from tankplan.planning.problem import PlanningProblem
from tankplan.planning.rests.rules import SAME_MINUTE
from tankplan.planning.tolerances import TOLERANCE


def broken_caps(network: Network, drive: Drive) -> list[Cap]:
    return [cap for cap in network.caps if drive.totals[cap.column] > cap.limit + TOLERANCE]


def shut_stops(network: Network, drive: Drive) -> list[int]:
    """The sites of the stops that may be shut at some time at which the vehicle may arrive."""
    if not network.clock.windows:
        return []
    shut, earliest, latest = [], 0.0, 0.0
    for leg, node in enumerate(drive.nodes):
        on_the_way, at_stop = _crisp_minutes(drive, leg)
        site = network.site.item(node)
        if not is_open(network.clock.windows.get(site), earliest + on_the_way, latest + on_the_way):
            shut.append(site)
        earliest += network.stop_totals.item(node, EARLIEST) + on_the_way + at_stop
        latest += network.stop_totals.item(node, LATEST) + on_the_way + at_stop
    return shut


def _crisp_minutes(drive: Drive, leg: int) -> tuple[float, float]:
    """What rests add on the way to a stop, and what charging and rests add at it."""
    added = [0.0, drive.charging_minutes[leg] if leg < len(drive.charging_minutes) else 0.0]
    for pause in drive.pauses:
        if pause.leg == leg:
            added[pause.at_stop] += pause.added
    return added[0], added[1]


def minutes_lost(problem: PlanningProblem, stops: list[int], drive: Drive) -> list[FuzzyMinutes]:
    """The minutes that stops and rests have added on reaching each of these stop options and the end."""
    lost, found = np.zeros(6), []
    for leg, index in enumerate([*stops, None]):
        on_the_way, at_stop = _crisp_minutes(drive, leg)
        lost = lost + on_the_way
        found.append(FuzzyMinutes._make(lost.tolist()))
        if index is not None:
            lost = lost + (problem.options.stop_time[index] + at_stop)
    return found


def minutes_rested_before(problem: PlanningProblem, stops: list[int], drive: Drive) -> list[float]:
    """For every stop option, what the drive's rests have added by the time that it gets there."""
    indexes = np.arange(len(problem.options.price))
    rested, legs = np.zeros(len(indexes)), np.searchsorted(stops, indexes)
    for pause in drive.pauses if problem.rests else ():
        is_passed = not pause.at_stop and problem.rests and problem.rests.places + SAME_MINUTE >= pause.place
        rested += pause.added * ((legs > pause.leg) | ((legs == pause.leg) & is_passed))
    minutes: list[float] = rested.tolist()
    return minutes


def is_feasible(network: Network, drive: Drive) -> bool:
    return not broken_caps(network, drive) and not shut_stops(network, drive)


@dataclass(frozen=True)
class Timeline:
    """The tank along one plan. A leg leads to each stop, and the last one to the end."""

    problem: PlanningProblem
    stops: list[int]
    """As indexes of stop options."""
    arrivals: list[float]
    """The level at the end of each leg."""
    bought: list[float]
    backup: list[float]
    """The second fuel burnt on each leg."""
    lowest: float
    """The lowest level anywhere on the way."""

    @cached_property
    def leavings(self) -> list[float]:
        return [level + amount for level, amount in zip(self.arrivals, self.bought, strict=False)]

    def levels_on_leg(self, leg: int, burnt: Floats) -> Floats:
        """The level, before any backup, where the path's running total of fuel burnt has these values."""
        left = self.leavings[leg - 1] if leg else self.problem.level
        since, level = _rejoining(self.problem, self.stops[leg - 1] if leg else None, left)
        return levels_without_stop(self.problem, level, np.append(since, burnt))[1:]

    def at_consumption(self, other: PlanningProblem) -> "Timeline":
        """The same plan where other amounts are burnt. A stop fills to its level, or buys what fits."""
        by_level, tops = other.level_step is not None or other.fill == "full", other.options.max_level
        spare = other.backup.amount if other.backup else 0.0

        def burns(leg: int, level: float) -> float:
            nonlocal spare
            kept = self.arrivals[leg] if self.backup[leg] else min(other.reserve, self.arrivals[leg])
            spare -= (amount := min(max(kept - level, 0.0), spare))
            return amount

        def buys(leg: int, level: float) -> float:
            room = min(inf if tops is None else tops.item(self.stops[leg]), other.capacity) - level
            wanted = self.leavings[leg] - level if by_level else self.bought[leg]
            return max(min(wanted, room), 0.0) if self.bought[leg] else 0.0

        return _follow_tank(other, self.stops, burns, buys)


def timeline(problem: PlanningProblem, stops: list[int], drive: Drive) -> Timeline:
    """The tank along a drive, whose nodes are these stop options."""
    backup = drive.backup or [0.0] * (len(stops) + 1)
    return _follow_tank(problem, stops, lambda leg, _: backup[leg], lambda leg, _: drive.amounts[leg])


def _follow_tank(
    problem: PlanningProblem,
    stops: list[int],
    burns: Callable[[int, float], float],
    buys: Callable[[int, float], float],
) -> Timeline:
    """`burns` and `buys` give a leg's backup and purchase, from its number and the level at its end."""
    level = lowest = problem.level
    arrivals, bought, backup = [], [], []
    for leg, (origin, target) in enumerate(pairwise([None, *stops, None])):
        level, low = _drive_leg(problem, origin, target, level)
        backup.append(burns(leg, level))
        arrivals.append(level := level + backup[-1])
        lowest = min(lowest, low + backup[-1])
        if target is not None:
            bought.append(buys(leg, level))
            level += bought[-1]
    return Timeline(problem, stops, arrivals, bought, backup, lowest)


def _rejoining(problem: PlanningProblem, origin: int | None, level: float) -> tuple[float, float]:
    """The running total of fuel burnt, and the level, on getting back to the path. None is the start."""
    if origin is None:
        return 0.0, level
    return problem.options.burn_to_turning.item(origin), level - problem.options.burn_out.item(origin)


def _drive_leg(
    problem: PlanningProblem, origin: int | None, target: int | None, level: float
) -> tuple[float, float]:
    """The level at a leg's end and its lowest on the way, from this level at its start."""
    options, hills = problem.options, problem.hills
    since, level = _rejoining(problem, origin, level)
    until = problem.total_burn if target is None else options.burn_to_turning.item(target)
    way_in = 0.0 if target is None else options.burn_in.item(target)
    if hills is None:
        level -= until - since + way_in
        return level, level
    first = 1 if origin is None else hills.km.searchsorted(hills.station_km[origin], side="right")
    last = len(hills.km) if target is None else hills.km.searchsorted(hills.station_km[target])
    levels = levels_without_stop(problem, level, np.r_[since, hills.fuel[first:last], until])
    arrival = float(levels[-1]) - way_in
    return arrival, min(float(levels.min()), arrival)
