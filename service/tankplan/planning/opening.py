"""Drops the stations and opening times that a plan cannot meet, or only by dawdling."""

import heapq
from dataclasses import replace

import numpy as np

from tankplan.domain.arrays import Flags
from tankplan.planning.problem import PlanningProblem
from tankplan.planning.rests.road import fewest_rests
from tankplan.planning.tolerances import FUEL_NOISE, TOLERANCE

SPARE_STOPS = 4
"""A plan may lose as much time as this many of the slowest stops take, for a later station to open."""

SPARE_CHARGE_MINUTES = 15
"""What each of those may spend on charging. At a slow post one stop would pass the night."""

FEW_STATIONS = 12
"""With no more than these, a plan may lose any time."""


def without_long_waits_for_opening(problem: PlanningProblem) -> PlanningProblem:
    """The problem without the opening times that a plan could only meet by dawdling.

    On a dense road a hundred needless stops would pass the night. No driver means that, and no search could
    go through all the ways to do it.
    """
    options = problem.options
    if len(options.price) <= FEW_STATIONS:
        return problem
    if all(not windows or windows[-1][0] <= TOLERANCE for windows in options.windows.values()):
        return problem
    need = (options.burn_to_turning + options.burn_in - FUEL_NOISE).tolist()
    top = problem.capacity if options.max_level is None else np.minimum(options.max_level, problem.capacity)
    full = (options.burn_to_turning - options.burn_out + top - problem.reserve).tolist()
    charge = problem.longest_charge
    earliest = (options.stop_time[:, 0] + charge).tolist()
    spare = (options.stop_time[:, 0] + np.minimum(charge, SPARE_CHARGE_MINUTES)).tolist()
    required = {index for passes in problem.rules.must_stop_at for index in passes}

    rested = fewest_rests(problem.rests).most_before(problem.rests.places) if problem.rests else 0 * charge
    windows = dict(options.windows)
    slowest = [0.0] * SPARE_STOPS
    at_required = 0.0
    ways = [(0.0, problem.level)]
    for index, turning in enumerate(options.burn_to_turning.tolist()):
        while len(ways) > 1 and ways[0][1] < turning - FUEL_NOISE:
            heapq.heappop(ways)
        unavoidable = ways[0][0]
        if index in windows:
            patience = unavoidable + at_required + sum(slowest) + rested.item(index) + TOLERANCE
            windows[index] = tuple(window for window in windows[index] if window[0] <= patience)
        if windows.get(index) != () and need[index] < full[index]:
            heapq.heappush(ways, (unavoidable + earliest[index], full[index]))
            heapq.heappushpop(slowest, spare[index])
        at_required += earliest[index] if index in required else 0
    if windows == options.windows:
        return problem
    return replace(problem, options=replace(options, windows=windows))


def ever_open(problem: PlanningProblem) -> Flags:
    flags = np.ones(len(problem.options.price), dtype=bool)
    flags[[index for index, windows in problem.options.windows.items() if not windows]] = False
    return flags
