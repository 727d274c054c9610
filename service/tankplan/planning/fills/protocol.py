"""What the search, the replay and the crisp model need of a fill model. `build.py` chooses one."""

from abc import ABC, abstractmethod
from typing import Protocol

import numpy as np

from tankplan.domain.arrays import Floats, Ints
from tankplan.planning.backup import BackupFuel
from tankplan.planning.drive import COST, Decisions, Drive
from tankplan.planning.labels import TOTALS, Moves


class Bounds(ABC):
    """Lower bounds on the rest of a trip, for several weightings of the totals at once.

    The network has no cycle, so one backward pass gives the best way on from every node. The pass ignores
    the side rows and the opening hours. That can only lower its values, so they stay bounds.
    """

    def __init__(self, weights: Floats, stop_totals: Floats, backup: BackupFuel | None) -> None:
        self.weights = weights
        """A row for each weighting."""
        self._but_cost = weights.copy()
        self._but_cost[:, COST] = 0
        self.per_money = weights[:, COST, None]
        self.per_backup = weights[:, backup.column, None] if backup else 0 * self.per_money
        self.per_stop = weights @ stop_totals.T
        self.at_start = np.zeros(len(weights))
        """The bound on a whole plan, by row."""

    def lower(self, rows: slice, moves: Moves, labels: Floats) -> Floats:
        """By row and move, the least that a whole plan with this move can come to."""
        return self.onward(rows, moves) + self.so_far(rows, labels).take(moves.label, axis=1)

    def at_site(self, rows: slice, moves: Moves, labels: Floats) -> Floats:
        """Like `lower`, for moves whose leaving level may be still to choose."""
        return self.lower(rows, moves, labels)

    def so_far(self, rows: slice, labels: Floats) -> Floats:
        """By row and label, its weighted totals but for the cost, which a move carries on."""
        return self._but_cost[rows] @ labels[:, TOTALS:].T

    @abstractmethod
    def onward(self, rows: slice, moves: Moves) -> Floats:
        """By row and move: the weighted cost so far, the move itself and the best rest of the trip."""

    def with_closings(self, row: int, horizon: float) -> "Bounds | None":
        """Tighter bounds for one row, which know when stations close. None if the model has none."""
        return None


class Mover(Protocol):
    """Takes labels, sorted by node, to every stop that they can make next."""

    def __call__(self, labels: Floats) -> Moves: ...

    def to_levels(self, moves: Moves) -> Moves:
        """Splits each move into one for each leaving level. Only a model with `has_levels` needs this."""
        return moves

    def peers(self, sites: Ints, ways: Floats) -> Ints:
        """A group for each move or label whose bounds are fair to compare. `ways` has their rests, if any."""
        return sites


class FillModel(Protocol):
    """The rule for how much a stop buys, with the algorithms that follow from it, for one network."""

    has_levels: bool = False
    """A station has a node for each level that the vehicle may leave it with."""
    open_amounts: bool = False
    """A stop's amount is not known until the stops after it are."""

    def mover(self, stops_pass_time: bool) -> Mover:
        """With `stops_pass_time`, a stop that adds no reach can help to meet a side row or an opening."""

    def bounds(self, weights: Floats) -> Bounds: ...

    def arc_totals(self, tails: Ints, heads: Ints) -> Floats:
        """A row of totals for each arc. With `open_amounts` it leaves out what depends on the amounts."""

    def replay(self, plan: Decisions, idle_stops: bool = False) -> Drive | None:
        """The plan with its cheapest amounts, or None if the tank does not allow it.

        Unless `idle_stops`, it is no plan either if those amounts leave a stop with nothing to buy.
        """

    def baseline(self) -> Drive | None:
        """The plan of a driver who fills up at the last station in reach, which a saving is measured against.

        It ignores prices, side rows and the backup. It keeps the reserve, and skips shut stops and dead ends.
        """
