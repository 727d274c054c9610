"""Bounds where every stop fills the tank."""

import numpy as np

from tankplan.domain.arrays import Floats, Ints
from tankplan.planning.network import START, Network
from tankplan.planning.search.bounds.base import Bounds
from tankplan.planning.search.moves.base import Moves
from tankplan.planning.tolerances import FUEL_NOISE

_BLOCK = 24


class FullFillBounds(Bounds):
    """Shortest paths. Weights may be negative, which gives longest ones.

    Nodes go in blocks, as an array call costs more than its entries: a best way first stays within its
    node's block, and then takes an arc that leaves it.
    """

    def __init__(self, network: Network, weights: Floats) -> None:
        super().__init__(network, weights)
        self._network, self._filled = network, network.full + network.detour
        self._from_stop = from_stop = self.per_stop.copy()
        within = self._within_blocks()
        for first in reversed(range(0, network.end, _BLOCK)):
            size = min(_BLOCK, network.end - first)
            leaving = self._best_arcs(np.arange(first, first + size), first + size)
            ways = within[:size, :size, :, first // _BLOCK] + leaving.T
            from_stop[:, first : first + size] += ways.min(axis=1).T
        self.at_start = self._best_arcs(np.array([START]), 0)[:, 0]

    def _money(self, tails: Ints, heads: Ints) -> tuple[Floats, Floats]:
        """What is paid at the head of each arc; and infinity where there is no such arc, else 0."""
        network = self._network
        reach = network.reach[tails]
        amount = self._filled[heads] - reach
        joined = (network.need[heads] <= reach + FUEL_NOISE) & (amount >= network.least_fill[heads])
        joined &= heads < network.beyond[tails]
        return amount * network.price[heads], np.where(joined, 0.0, np.inf)

    def _best_arcs(self, tails: Ints, first: int) -> Floats:
        """By row and tail, the best way on whose next stop is `first` or later."""
        heads = np.arange(first, self._network.beyond[tails].max())
        money, barred = self._money(tails[:, None], heads)
        ways = self.per_money[:, :, None] * money
        ways += barred
        ways += self._from_stop[:, None, first : first + len(heads)]
        best: Floats = ways.min(axis=2, initial=np.inf)
        return best

    def _within_blocks(self) -> Floats:
        """By tail, head, row and block, the best way that stays in the block (Floyd and Warshall)."""
        end, places = self._network.end, np.arange(_BLOCK)
        nodes = np.minimum(places[:, None] + np.arange(0, end, _BLOCK), end - 1)
        money, barred = self._money(nodes[:, None], nodes)
        barred[places[:, None] > places] = np.inf
        ways = money[:, :, None] * self.per_money + barred[:, :, None]
        ways += self.per_stop[:, nodes].transpose(1, 0, 2)
        ways[places, places] = 0
        for via in range(1, min(_BLOCK, end) - 1):
            across = ways[:via, via + 1 :]
            np.minimum(across, ways[:via, via, None] + ways[via, via + 1 :], out=across)
        return ways

    def onward(self, rows: slice, moves: Moves) -> Floats:
        bound: Floats = self.per_money[rows] * moves.values[-1] + self._from_stop[rows].take(
            moves.node, axis=1
        )
        return bound
