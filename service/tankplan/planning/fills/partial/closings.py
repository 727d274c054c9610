"""Bounds that know when stations close, for one weighting.

The cheapest way on may use a station that has shut by the time that a cheap plan gets there. So this pass has
a row for each amount of time lost so far, and a stop moves on to a later row. Times are rounded down.
"""

import numpy as np

from tankplan.domain.arrays import Floats
from tankplan.planning.drive import COST, LATEST
from tankplan.planning.fills.partial.bounds import PartialFillBounds, rows_that_fit
from tankplan.planning.labels import TOTALS, Moves
from tankplan.planning.network import Network

_MAX_ROWS = 48


class ClosingBounds(PartialFillBounds):
    """One table row for each amount of time lost. Callers see a single bound."""

    def __init__(self, network: Network, weights: Floats, horizon: float) -> None:
        """Past `horizon` minutes, more time lost is not told apart."""
        count = max(min(_MAX_ROWS, rows_that_fit(network) // 4), 2)
        self._times = np.linspace(0, horizon, count)
        self._rows_on = (network.stop_totals[:, LATEST] // self._times[1]).clip(max=count).astype(np.intp)
        closes = network.clock.last_closings(network.end + 1)
        super().__init__(network, np.tile(weights, (count, 1)), shut=self._times[:, None] > closes)

    def _after_stop(self, node: int, rest: Floats) -> Floats:
        rows = np.minimum(np.arange(len(self._times)) + self._rows_on[node], len(self._times) - 1)
        after: Floats = rest[rows]
        return after

    def lower(self, rows: slice, moves: Moves, labels: Floats) -> Floats:
        row = (self._times.searchsorted(labels[:, TOTALS + LATEST], side="right") - 1)[moves.label]
        entry, money = self._look_up(moves)
        so_far = labels[:, TOTALS:] @ self.weights[0] - labels[:, TOTALS + COST] * self.weights[0, COST]
        lower = self._table[row, entry] + self.per_stop[row, moves.node] + self.per_money[0] * money
        if moves.backup is not None:
            lower += self.per_backup[0] * moves.backup
        return np.array([lower + so_far[moves.label]])
