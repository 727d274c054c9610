"""Why a problem has no plan."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tankplan.planning.build import build_network
from tankplan.planning.clock import is_open
from tankplan.planning.drive import EARLIEST, LATEST, START
from tankplan.planning.effort import Budget
from tankplan.planning.fills.levels.hills import levels_without_stop
from tankplan.planning.network import Network
from tankplan.planning.objective import least
from tankplan.planning.problem import PlanningProblem
from tankplan.planning.rests.road import fewest_rests
from tankplan.planning.search.optimum import Optimiser
from tankplan.planning.solve import has_plan
from tankplan.planning.tolerances import FUEL_NOISE, TOLERANCE


@dataclass(frozen=True)
class OutOfRange:
    """A stretch that the tank cannot cross. Stations are option indexes, and amounts are fuel burnt."""

    last_fill: int | None
    """None is the start."""
    next_station: int | None
    """None is the end."""
    reserve_reached_at: float
    runs_dry_at: float | None
    """With the backup burnt too."""
    in_km: tuple[float, float | None] | None = None
    """The same two as kilometres, where hills make an amount of fuel stand for several places."""


@dataclass(frozen=True)
class PreferencesConflict:
    """The rules that leave no plan."""

    rules: list[str]


@dataclass(frozen=True)
class DeadlineTooTight:
    """The least deadline that has a plan."""

    needs_minutes: float


def explain(
    problem: PlanningProblem, budget: Budget | None = None
) -> OutOfRange | PreferencesConflict | DeadlineTooTight:
    rules = problem.rules.given()
    if problem.max_trip_minutes is not None and has_plan(unhurried := problem.relaxed(rules), budget):
        network = build_network(unhurried)
        objective = least(network, *network.clock.deadline_columns)
        minutes = problem.driving_minutes + objective.value(
            Optimiser(network, budget).minimise(objective).drive
        )
        return DeadlineTooTight(math.ceil((minutes - TOLERANCE / 2) * 100) / 100)
    if rules and has_plan(problem.relaxed([]), budget):
        return PreferencesConflict(_conflicting(problem, rules, budget))
    if problem.rests and has_plan(with_usual_rests(problem.relaxed([])), budget):
        return PreferencesConflict(["driving_hours" if problem.rests.has_law else "breaks"])
    return _gap(with_usual_rests(problem.relaxed([])))


def with_usual_rests(problem: PlanningProblem) -> PlanningProblem:
    """The problem with no rests to place, and its opening times moved by those that the path needs."""
    if problem.rests is None:
        return problem
    windows = fewest_rests(problem.rests).moved(problem.options.windows, problem.rests.places)
    return replace(problem, options=replace(problem.options, windows=windows), rests=None)


def _conflicting(problem: PlanningProblem, rules: list[str], budget: Budget | None) -> list[str]:
    """The rules to blame. It takes out minimal sets that cannot hold together, until the rest can."""
    rest = rules
    while not has_plan(problem.relaxed(rest), budget):
        conflict = rest
        for rule in rest:
            fewer = [other for other in conflict if other != rule]
            if not has_plan(problem.relaxed(fewer), budget):
                conflict = fewer
        rest = [rule for rule in rest if rule not in conflict]
    return [rule for rule in rules if rule not in rest]


class _Reached(NamedTuple):
    """A site that the vehicle can get to, and leave with as much as it gives."""

    site: int
    reach: float
    backup_left: float


def _gap(problem: PlanningProblem) -> OutOfRange:
    network = build_network(problem)
    sites = network.by_site
    for passes_time in (True, False):
        last = max(_reachable(network, passes_time), key=lambda own: (own.reach + own.backup_left, own.site))
        reach = last.reach + last.backup_left
        # With no gap, the way would take a stop that only passes time and has nothing to buy.
        if reach + FUEL_NOISE < sites.need[-1]:
            break
    last_fill = None if last.site == START else int(sites.station[last.site])
    ahead = np.arange(last.site + 1, sites.end)
    if problem.hills:
        too_far = ahead[np.isinf(network.backup_needed(np.array([last.site]), ahead))]
    else:
        too_far = ahead[sites.need[ahead] > reach + FUEL_NOISE]
    target = int(sites.station[too_far[0]]) if len(too_far) else None
    to_target = (
        problem.total_burn
        if target is None
        else problem.options.burn_to_turning[target] + problem.options.burn_in[target]
    )
    dry_at = reach + problem.reserve
    return OutOfRange(
        last_fill=last_fill,
        next_station=target,
        reserve_reached_at=min(max(last.reach, 0.0), problem.total_burn),
        runs_dry_at=dry_at if dry_at < min(to_target, problem.total_burn) - FUEL_NOISE else None,
        in_km=_gap_on_hills(problem, last_fill, last.reach, target) if problem.hills else None,
    )


def _gap_on_hills(
    problem: PlanningProblem, last: int | None, reach: float, target: int | None
) -> tuple[float, float | None]:
    """Where the level first sinks to the reserve, and where to nothing."""
    hills = problem.hills
    assert hills is not None
    begins = hills.km[0] if last is None else hills.station_km[last]
    ends = hills.km[-1] if target is None else hills.station_km[target]
    km = np.concatenate(((begins,), hills.km[(hills.km > begins) & (hills.km < ends)], (ends,)))
    fuel = np.interp(km, hills.km, hills.fuel)
    levels = levels_without_stop(problem, reach + problem.reserve - fuel[0], fuel)

    def where_it_sinks_to(level: float) -> float | None:
        if not (below := levels < level - FUEL_NOISE).any():
            return None
        leg = [first := int(below.argmax()), max(first - 1, 0)]
        return float(np.interp(level, levels[leg], km[leg]))

    at_reserve = where_it_sinks_to(problem.reserve)
    return float(ends) if at_reserve is None else at_reserve, where_it_sinks_to(0)


def _reachable(network: Network, passes_time: bool) -> list[_Reached]:
    """The sites that the vehicle can get to while they are open, on as little backup and time as it can.

    With `passes_time`, that may be by a slower way to a station that is yet to open.
    """
    sites = network.by_site
    backup = network.backup.amount if network.backup else 0.0
    reached, ways = np.array([START]), np.zeros((1, 3))
    for site in range(sites.end):
        # A row for each way here: the least and the most time lost, and the backup burnt.
        here = ways + np.outer(network.backup_needed(reached, np.array([site])).clip(max=1e30), (0, 0, 1))
        here = here[here[:, 2] <= backup + FUEL_NOISE]
        here = here[np.lexsort((here[:, 1], here[:, 2].round(6)))][: None if passes_time else 1]
        way = next((way for way in here if is_open(sites.clock.windows.get(site), *way[:2])), None)
        if way is not None:
            reached = np.append(reached, site)
            ways = np.vstack((ways, way + np.append(sites.stop_totals[site, [EARLIEST, LATEST]], 0)))
    left = np.maximum(backup - ways[:, 2], 0)
    return list(map(_Reached, reached.tolist(), sites.reach[reached].tolist(), left.tolist()))
