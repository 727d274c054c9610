"""What the bounds of every kind of network offer."""

from abc import ABC, abstractmethod

import numpy as np

from tankplan.domain.arrays import Floats
from tankplan.planning.network import COST, Network
from tankplan.planning.search.labels import TOTALS
from tankplan.planning.search.moves.base import Moves


class Bounds(ABC):
    """The least that the rest of a trip can add, for each of several weightings of the totals."""

    def __init__(self, network: Network, weights: Floats) -> None:
        self.weights = weights
        """A row for each weighting."""
        self._but_cost = weights.copy()
        self._but_cost[:, COST] = 0
        self.per_money = weights[:, COST, None]
        self.per_backup = weights[:, network.backup.column, None] if network.backup else 0 * self.per_money
        self.per_stop = weights @ network.stop_totals.T
        self.at_start = np.zeros(len(weights))
        """The bound on a whole plan, by row."""

    def lower(self, rows: slice, moves: Moves, labels: Floats) -> Floats:
        """By row and move, the least that a whole plan with this move can come to."""
        return self.onward(rows, moves) + self.so_far(rows, labels).take(moves.label, axis=1)

    def so_far(self, rows: slice, labels: Floats) -> Floats:
        """By row and label, its weighted totals but for the cost, which a move carries on."""
        return self._but_cost[rows] @ labels[:, TOTALS:].T

    @abstractmethod
    def onward(self, rows: slice, moves: Moves) -> Floats:
        """By row and move: the weighted cost so far, the move itself and the best rest of the trip."""
