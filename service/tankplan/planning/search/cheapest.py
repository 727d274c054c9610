"""The cheapest plan of a trip with rests.

Every way to rest costs the same, so a search by cost alone would follow them all at every station. It is
quicker to find first, without rests, which stops a cheapest plan can make.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from tankplan.domain.arrays import Ints
from tankplan.planning.drive import COST
from tankplan.planning.effort import Effort, UndecidedError
from tankplan.planning.network import Network, NoPlanError
from tankplan.planning.objective import Objective
from tankplan.planning.rests.model import Resting
from tankplan.planning.search.optimum import Optimiser, Optimum
from tankplan.planning.tolerances import TOLERANCE

# What a stop at a node that is not yet known is paid, so that it wins any tie. It is far above the tolerance.
_REWARD = 1e-4
_MAX_ROUNDS = 5


def cheapest_plan(optimiser: Optimiser, objective: Objective, effort: Effort) -> Optimum:
    """`optimiser.minimise` for the objective of cost."""
    network = optimiser.network
    if isinstance(fill := network.fill, Resting) and not fill.has_levels:
        with suppress(NoPlanError, UndecidedError):
            cost, nodes = _nodes_of_the_cheapest(fill.without_time(), objective, effort.share(0.5))
            found = Optimiser(network.among(nodes)).minimise(objective, effort.share(0.5))
            # The deadline or the opening hours may rule all of those plans out.
            if found.proved and found.drive.cost <= cost + TOLERANCE:
                drive = replace(found.drive, nodes=tuple(nodes[list(found.drive.nodes)].tolist()))
                optimiser.known.append(drive)
                return replace(found, drive=drive, rivals=(drive,))
    return optimiser.minimise(objective, effort)


def _nodes_of_the_cheapest(network: Network, objective: Objective, effort: Effort) -> tuple[float, Ints]:
    """The least cost, and nodes that hold the stops of every plan that has it. Raises UndecidedError."""
    found = Optimiser(network).minimise(objective, effort)
    cost, is_known = found.drive.cost, network.exempt | network.required
    for _ in range(_MAX_ROUNDS):
        if not found.proved:
            break
        is_known[list(found.drive.nodes)] = True
        rewarded = network.stop_totals - np.outer(~is_known, network.form({COST: _REWARD}))
        found = Optimiser(network.with_stop_totals(rewarded)).minimise(objective, effort)
        if found.proved and is_known[list(found.drive.nodes)].all():
            return cost, np.flatnonzero(is_known[:-1])
    raise UndecidedError
