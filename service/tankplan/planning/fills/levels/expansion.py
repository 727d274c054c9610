"""Gives each station of a network a node for every level that a vehicle may leave it with."""

from dataclasses import fields, replace

import numpy as np

from tankplan.domain.arrays import Flags, Floats, Ints
from tankplan.domain.charging_curve import ChargingTimes
from tankplan.planning.drive import START
from tankplan.planning.fills.levels.hills import Stretches, joined, stretches
from tankplan.planning.fills.levels.model import LevelFills
from tankplan.planning.fills.levels.network import SAME_LEVEL, LevelNetwork, Sites, Surcharges
from tankplan.planning.network import BY_NODE, Network, TooManyNodesError
from tankplan.planning.problem import PlanningProblem
from tankplan.planning.tolerances import FUEL_NOISE

MAX_NODES = 2_000_000


def with_levels(
    problem: PlanningProblem, network: Network, top: Floats, first_stops: Flags | None
) -> LevelNetwork:
    """The same network with a node for each station and leaving level.

    `top` is each station's highest level. `first_stops` are where the reserve may take the vehicle.
    """
    station, options = network.station, problem.options
    # The reach on leaving with nothing in the tank.
    drained = options.burn_to_turning[station] - options.burn_out[station] - problem.reserve
    if network.fills_up:
        site, level = np.arange(network.end), top
    else:
        assert problem.level_step
        site, level = _multiples(problem.level_step, problem.reserve, top)
        highest = np.zeros(network.end)
        highest[site] = level
        network = replace(network, full=np.append(drained + highest, network.full[-1]))
    sites = _sites(problem, network, first_stops)

    idle = np.zeros(len(site), dtype=bool)
    for exempt in np.flatnonzero(network.exempt[:-1]).tolist():
        # A stop that has to be made may buy nothing, and so leave with any level that it can be reached with.
        reach, tails = np.append(drained[site] + level, network.start), np.append(site, START)
        possible, levels, _ = sites.arrivals(reach, tails, np.array([exempt]))
        levels = np.unique(levels[possible])
        levels = levels[np.diff(levels, prepend=-np.inf) > FUEL_NOISE / 8]
        if network.fills_up:
            levels = levels[levels >= top[exempt] - SAME_LEVEL]
        site, level = np.append(site, np.full(len(levels), exempt)), np.append(level, levels)
        idle = np.append(idle, np.ones(len(levels), dtype=bool))
        _check_size(len(site))
        sites = _with_reach(sites, exempt, drained[exempt] + levels.max(initial=0), problem, first_stops)

    order = np.lexsort((level, idle, site))
    site, level, idle = np.append(site[order], network.end), level[order], idle[order]
    shared = {field.name: getattr(network, field.name) for field in fields(Network)}
    shared |= {name: getattr(network, name)[site] for name in BY_NODE}
    shared |= {
        "station": station[site[:-1]],
        "full": np.append(drained[site[:-1]] + level, network.full[-1]),
        "idle": np.append(idle, False),
        "fill_model": LevelFills,
        "required": np.zeros(len(site), dtype=bool),
    }
    return LevelNetwork(**shared, sites=sites, node_site=site, level=np.append(level, problem.capacity))


def _multiples(step: float, reserve: float, top: Floats) -> tuple[Ints, Floats]:
    """The site and the level of each multiple of the step from the reserve to a site's top."""
    lowest = max(int(np.ceil((reserve - FUEL_NOISE) / step)), 1)
    counts = np.maximum(np.floor((top + FUEL_NOISE) / step).astype(np.intp) - lowest + 1, 0)
    _check_size(int(counts.sum()))
    site = np.repeat(np.arange(len(top)), counts)
    return site, (np.arange(len(site)) - (counts.cumsum() - counts)[site] + lowest) * step


def _check_size(nodes: int) -> None:
    if nodes > MAX_NODES:
        raise TooManyNodesError(MAX_NODES)


def _with_reach(
    sites: Sites, site: int, reach: float, problem: PlanningProblem, first_stops: Flags | None
) -> Sites:
    """A stop that buys nothing may leave with more than its pump can give."""
    network = sites.network
    if reach <= network.full[site]:
        return sites
    full = network.full.copy()
    full[site] = reach
    return _sites(problem, replace(network, full=full), first_stops)


def _sites(problem: PlanningProblem, network: Network, first_stops: Flags | None) -> Sites:
    station, options, charging = network.station, problem.options, problem.charging
    empty = (
        np.append(options.burn_to_turning[station] + options.burn_in[station], problem.total_burn)
        - problem.reserve
    )
    times, price_per_minute, surcharges, least = None, np.zeros(len(empty)), None, None
    if charging:
        # The end is an outlet too, at which nothing is ever bought.
        power_kw, is_ac = (
            np.append(charging.power_kw[station], np.inf),
            np.append(charging.is_ac[station], False),
        )
        times = ChargingTimes(charging.curve, power_kw, is_ac)
        price_per_minute[:-1] = charging.price_per_minute[station]
        if charging.least_minutes is not None:
            least = np.append(charging.least_minutes[station], 0) * ~network.exempt
        if charging.surcharges:
            surcharges = Surcharges([*map(charging.surcharges.get, station.tolist()), None])
    if problem.hills is None:
        return Sites(network, empty, price_per_minute, surcharges, times, None, None, network.beyond, least)

    beyond, pieces = network.beyond.copy(), stretches(problem, station)
    if first_stops is not None:
        beyond[START] = min(np.flatnonzero(first_stops).max(initial=-1) + 1, network.barrier[START])
    width = max(int((beyond - np.append(np.arange(network.end), START)).max()) - 1, 1)
    arcs: Stretches = joined(pieces, network.need, width)
    if first_stops is not None:
        arcs.summit[0, : len(first_stops)] = np.where(first_stops[:width], -np.inf, np.inf)
    return Sites(network, empty, price_per_minute, surcharges, times, pieces, arcs, beyond, least)
