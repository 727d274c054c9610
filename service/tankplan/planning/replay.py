"""Drives a set of stops. Every number that is reported comes from here, none from a solver."""

from collections.abc import Sequence
from itertools import zip_longest

import numpy as np

from tankplan.planning.amounts import cheapest_purchases
from tankplan.planning.clock import is_open
from tankplan.planning.drive import Drive
from tankplan.planning.levels.network import LevelNetwork
from tankplan.planning.network import COST, EARLIEST, LATEST, START, Cap, Network
from tankplan.planning.tolerances import TOLERANCE


def replay(network: Network, nodes: Sequence[int], idle_stops: bool = False) -> Drive | None:
    """The stops with their cheapest amounts, or None if the tank does not allow them.

    Unless `idle_stops`, a set is no plan if its cheapest amounts leave a stop with nothing to buy.
    """
    stops = list(nodes)
    if isinstance(network, LevelNetwork):
        drive, is_possible = along_levels(network, stops)
        return drive if is_possible else None
    if (bought := cheapest_purchases(network, stops, idle_stops)) is None:
        return None
    totals = network.stop_totals[stops].sum(axis=0)
    totals[COST] += bought.cost
    if network.backup:
        totals[network.backup.column] = sum(bought.backup)
    return Drive(tuple(stops), tuple(bought.amounts), totals, (), tuple(bought.backup))


def along_levels(network: LevelNetwork, stops: list[int]) -> tuple[Drive, bool]:
    """The drive through these nodes, and whether the network has all of its arcs."""
    path = np.array([START, *stops, network.end])
    arcs = network.arcs(path[:-1], path[1:])
    drive = Drive(
        tuple(stops),
        tuple(arcs.amount[:-1].tolist()),
        network.totals(path[1:], arcs).sum(axis=0),
        tuple(arcs.minutes[:-1].tolist()) if network.sites.times else (),
        tuple(arcs.backup.tolist()) if network.backup else (),
    )
    return drive, bool(arcs.exists.all())


def broken_caps(network: Network, drive: Drive) -> list[Cap]:
    return [cap for cap in network.caps if drive.totals[cap.column] > cap.limit + TOLERANCE]


def shut_stops(network: Network, drive: Drive) -> list[int]:
    """The sites of the stops that may be shut at some time at which the vehicle may arrive."""
    if not network.windows:
        return []
    shut, earliest, latest = [], 0.0, 0.0
    for node, minutes in zip_longest(drive.nodes, drive.charging_minutes, fillvalue=0):
        site = network.site.item(node)
        if not is_open(network.windows.get(site), earliest, latest):
            shut.append(site)
        earliest += network.stop_totals.item(node, EARLIEST) + minutes
        latest += network.stop_totals.item(node, LATEST) + minutes
    return shut


def is_feasible(network: Network, drive: Drive) -> bool:
    return not broken_caps(network, drive) and not shut_stops(network, drive)
