"""What hills do to a battery: the reserve must hold at each summit, and a full battery regains nothing."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tankplan.domain.arrays import Floats, Ints
from tankplan.planning.problem import PlanningProblem
from tankplan.planning.tolerances import FUEL_NOISE


class Stretches(NamedTuple):
    """Pieces of the path, in terms of reach. The one at index i leads to site i, from the site before it."""

    summit: Floats
    """The reach that it takes to get across. Infinite where a climb takes more than a full battery."""
    ceiling: Floats
    """The most reach that is left after it, as the battery is full at its lowest point."""


def stretches(problem: PlanningProblem, stations: Ints) -> Stretches:
    """The stretches between these stations, with the start before them and the end after."""
    hills, usable = problem.hills, problem.capacity - problem.reserve
    assert hills is not None
    at_sites = np.concatenate(((0.0,), problem.options.burn_to_turning[stations], (problem.total_burn,)))
    cuts = np.concatenate(((0,), hills.km.searchsorted(hills.station_km[stations]), (len(hills.km),)))
    summit = np.maximum(at_sites[:-1], at_sites[1:])
    valley = np.minimum(at_sites[:-1], at_sites[1:])
    climb = np.diff(at_sites)
    for index, (first, last) in enumerate(pairwise(cuts.tolist())):
        if first < last:
            fuel = np.concatenate(
                (at_sites[index : index + 1], hills.fuel[first:last], at_sites[index + 1 :][:1])
            )
            lowest = np.minimum.accumulate(fuel)
            summit[index], valley[index], climb[index] = fuel.max(), lowest[-1], (fuel - lowest).max()
    return Stretches(np.where(climb > usable + FUEL_NOISE, np.inf, summit), valley + usable)


def joined(pieces: Stretches, need: Floats, width: int) -> Stretches:
    """The stretch of every arc, by the site after its tail and the number of sites passed."""
    summit, ceiling = np.full((len(need), width), np.inf), np.zeros((len(need), width))
    highest, lowest = np.full(len(need), -np.inf), np.full(len(need), np.inf)
    for passed in range(min(width, len(need))):
        count = len(need) - passed
        next_summit = pieces.summit[passed:]
        highest = np.where(
            lowest[:count] + FUEL_NOISE < next_summit, np.inf, np.maximum(highest[:count], next_summit)
        )
        lowest = np.minimum(lowest[:count], pieces.ceiling[passed:])
        arrives = lowest + FUEL_NOISE >= need[passed:]
        summit[:count, passed] = np.where(arrives, np.maximum(highest, need[passed:]), np.inf)
        ceiling[:count, passed] = lowest
    return Stretches(summit, ceiling)


def levels_without_stop(problem: PlanningProblem, level: float, fuel: Floats) -> Floats:
    """The level at each running total of fuel burnt, from this one at the first. A full battery is capped."""
    levels: Floats = level - (fuel - fuel[0])
    wasted: Floats = np.maximum.accumulate(np.maximum(levels - problem.capacity, 0))
    return levels - wasted


def fuel_to_reach(problem: PlanningProblem) -> tuple[Floats, float]:
    """How far the level sinks, at its lowest, on the way from the start to each station and to the end."""
    hills, options = problem.hills, problem.options
    assert hills is not None
    levels = levels_without_stop(problem, problem.level, hills.fuel)
    lowest = np.minimum.accumulate(levels)
    before = np.maximum(hills.km.searchsorted(hills.station_km) - 1, 0)
    at_turning = np.minimum(levels[before] - (options.burn_to_turning - hills.fuel[before]), problem.capacity)
    to_station = problem.level - np.minimum(lowest[before], at_turning - options.burn_in)
    return to_station, problem.level - float(lowest[-1])
