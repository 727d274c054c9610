"""The arcs of the crisp model.

With rests, a node has a copy for each state that the driver can leave it in, and an arc for each way to rest.
So the law needs no rows of its own: every path through these arcs keeps it.
"""

from collections import defaultdict
from collections.abc import Iterable
from functools import cache
from itertools import pairwise, zip_longest
from math import inf
from typing import NamedTuple

import numpy as np

from tankplan.domain.arrays import Ints
from tankplan.planning.drive import START, Drive
from tankplan.planning.network import Network, TooManyArcsError
from tankplan.planning.rests.legs import BEFORE_STOP, CHOICE, STATE
from tankplan.planning.rests.model import Resting

Driver = tuple[float, ...]
"""The driver's state on leaving a node. It is empty at the end, and where the problem has no rests."""


class Arc(NamedTuple):
    """A leg from one stop to the next, with one way to rest."""

    tail: int
    head: int
    leaves: Driver = ()
    arrives: Driver = ()
    choice: int | None = None
    rested: float = 0.0
    """The minutes that rests add before the head is reached."""
    rest_totals: tuple[float, ...] = ()
    """What all of the leg's rests add to each total."""


def all_arcs(network: Network, limit: float = inf) -> list[Arc]:
    """The arcs of the whole model. Raises TooManyArcsError past the limit."""
    if network.has_more_arcs_than(limit):
        raise TooManyArcsError(limit)
    arcs: list[Arc] = []
    drivers: dict[int, dict[Driver, None]] = defaultdict(dict, {START: {_first_driver(network): None}})
    for node in range(START, network.end):
        heads = network.successors(node)
        for driver in drivers.pop(node, {}) if network.clock.has_rests else [()]:
            for arc in _arcs_from(network, node, driver, heads):
                drivers[arc.head][arc.arrives] = None
                arcs.append(arc)
            if len(arcs) > limit:
                raise TooManyArcsError(limit)
    return arcs


def arcs_of(network: Network, drives: Iterable[Drive]) -> list[Arc]:
    """The arcs that these plans take."""
    arcs, leaving = (
        set(),
        cache(lambda tail, driver, head: _arcs_from(network, tail, driver, np.array([head]))),
    )
    for drive in drives:
        driver = _first_driver(network)
        legs = pairwise((START, *drive.nodes, network.end))
        for (tail, head), choice in zip_longest(legs, drive.rest_choices):
            arcs.add(arc := next(own for own in leaving(tail, driver, head) if own.choice == choice))
            driver = arc.arrives
    return sorted(arcs)


def _first_driver(network: Network) -> Driver:
    driver = network.clock.driver_at_start
    return () if driver is None else tuple(driver[STATE].tolist())


def _arcs_from(network: Network, tail: int, driver: Driver, heads: Ints) -> list[Arc]:
    if not isinstance(fill := network.fill, Resting):
        return [Arc(tail, head) for head in heads.tolist()]
    heads, ways, totals = fill.ways(tail, np.array([0.0, *driver, 0.0]), heads)
    return [
        Arc(
            tail,
            head,
            driver,
            () if head == network.end else tuple(way[STATE]),
            int(way[CHOICE]),
            way[BEFORE_STOP],
            tuple(added),
        )
        for head, way, added in zip(heads.tolist(), ways.T.tolist(), totals.tolist(), strict=True)
    ]
