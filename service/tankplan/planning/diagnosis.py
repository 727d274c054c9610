"""Why a problem has no plan."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tankplan.domain.arrays import Floats, Ints
from tankplan.planning.build import build_network
from tankplan.planning.clock import is_open
from tankplan.planning.levels.hills import levels_without_stop
from tankplan.planning.levels.network import LevelNetwork
from tankplan.planning.network import COST, EARLIEST, LATEST, START, WAIT, Network, NoPlanError
from tankplan.planning.objective import least
from tankplan.planning.problem import PlanningProblem
from tankplan.planning.search.optimum import Optimiser
from tankplan.planning.tolerances import FUEL_NOISE, TOLERANCE


@dataclass(frozen=True)
class OutOfRange:
    """The gap. Stations are indexes in the problem, and amounts are fuel burnt along the path."""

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


def explain(problem: PlanningProblem) -> OutOfRange | PreferencesConflict | DeadlineTooTight:
    rules = problem.rules.given()
    if problem.max_trip_minutes is not None and has_plan(unhurried := problem.relaxed(rules)):
        network = build_network(unhurried)
        objective = least(network, *network.line_columns)
        minutes = problem.driving_minutes + objective.value(Optimiser(network).minimise(objective).drive)
        return DeadlineTooTight(math.ceil((minutes - TOLERANCE / 2) * 100) / 100)
    if rules and has_plan(problem.relaxed([])):
        return PreferencesConflict(_conflicting(problem, rules))
    return _gap(problem.relaxed([]))


def has_plan(problem: PlanningProblem) -> bool:
    try:
        network = build_network(problem)
        # Chargers often have one price, or none, and plans that tie are slow to tell apart.
        Optimiser(network).minimise(least(network, WAIT if problem.charging else COST))
    except NoPlanError:
        return False
    return True


def _conflicting(problem: PlanningProblem, rules: list[str]) -> list[str]:
    """Takes out least sets of rules that cannot hold together, until the rest can."""
    rest = rules
    while not has_plan(problem.relaxed(rest)):
        conflict = rest
        for rule in rest:
            fewer = [other for other in conflict if other != rule]
            if not has_plan(problem.relaxed(fewer)):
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
    sites = network.sites.network if isinstance(network, LevelNetwork) else network
    for passes_time in (True, False):
        last = max(_reachable(network, passes_time), key=lambda own: (own.reach + own.backup_left, own.site))
        reach = last.reach + last.backup_left
        # With no gap, the way would take a stop that only passes time and has nothing to buy.
        if reach + FUEL_NOISE < sites.need[-1]:
            break
    last_fill = None if last.site == START else int(sites.station[last.site])
    ahead = np.arange(last.site + 1, sites.end)
    if problem.hills:
        too_far = ahead[np.isinf(_backup_needed(network, np.array([last.site]), ahead))]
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


def _backup_needed(network: Network, tails: Ints, heads: Ints) -> Floats:
    """From these sites, left with all that they give, to those. Infinite where there is no getting there."""
    if isinstance(network, LevelNetwork):
        possible, _, backup = network.sites.arrivals(network.sites.network.reach[tails], tails, heads)
        return np.where(possible, backup, np.inf)
    reach = network.backup_from if network.backup else network.reach
    lacking = network.need[heads] - reach[tails]
    return np.where(lacking <= network.backup_allowed[heads] + FUEL_NOISE, np.maximum(lacking, 0), np.inf)


def _reachable(network: Network, passes_time: bool) -> list[_Reached]:
    """The sites that the vehicle can get to while they are open, on as little backup and time as it can.

    With `passes_time`, that may be by a slower way to a station that is yet to open.
    """
    sites = network.sites.network if isinstance(network, LevelNetwork) else network
    backup = network.backup.amount if network.backup else 0.0
    reached, ways = np.array([START]), np.zeros((1, 3))
    for site in range(sites.end):
        # A row for each way here: the least and the most time lost, and the backup burnt.
        here = ways + np.outer(_backup_needed(network, reached, np.array([site])).clip(max=1e30), (0, 0, 1))
        here = here[here[:, 2] <= backup + FUEL_NOISE]
        here = here[np.lexsort((here[:, 1], here[:, 2].round(6)))][: None if passes_time else 1]
        way = next((way for way in here if is_open(sites.windows.get(site), *way[:2])), None)
        if way is not None:
            reached = np.append(reached, site)
            ways = np.vstack((ways, way + np.append(sites.stop_totals[site, [EARLIEST, LATEST]], 0)))
    left = np.maximum(backup - ways[:, 2], 0)
    return list(map(_Reached, reached.tolist(), sites.reach[reached].tolist(), left.tolist()))
