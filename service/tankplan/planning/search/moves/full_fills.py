"""Moves where every stop fills the tank."""

import numpy as np

from tankplan.domain.arrays import Floats
from tankplan.planning.network import COST, Network
from tankplan.planning.search.labels import HIGH, LOW, SLOPE, TOTALS
from tankplan.planning.search.moves.base import Moves, nodes_ahead
from tankplan.planning.tolerances import FUEL_NOISE


class FullFillMoves:
    """Each stop buys back what the tank lacks."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._filled = network.full + network.detour

    def __call__(self, labels: Floats) -> Moves:
        network = self._network
        ahead, joined = nodes_ahead(network, labels)
        reach = labels[:, HIGH, None]
        amount = self._filled[ahead] - reach
        fits = (network.need[ahead] <= reach + FUEL_NOISE) & (amount >= network.least_fill[ahead])
        fits &= joined
        label, column = fits.nonzero()
        node = column + ahead.start
        values = np.zeros((5, len(label)))
        values[:SLOPE] = network.full[node]
        values[-1] = (labels[:, TOTALS + COST, None] + network.price[ahead] * amount)[fits]
        return Moves(label, node, values, values[LOW])
