"""Finds the weighting of an objective's forms and its side rows that bounds it most tightly.

Any blend of the forms is at most their greatest, and a side row is at most 0 for a feasible plan. So every
such weighting gives a bound. The best one is that under which the best plans on either side of the optimum
tie. It is found from those plans (Kelley's cutting planes): each round takes the weighting that rates the
best of the known plans highest, and adds the plan that is best under it.
"""

from functools import partial

import numpy as np

from tankplan.domain.arrays import Floats
from tankplan.planning.drive import Drive
from tankplan.planning.network import Network
from tankplan.planning.objective import Objective
from tankplan.planning.search.goal import Enforced, Goal, greatest_bound
from tankplan.planning.tolerances import TOLERANCE

# A way that has strayed to one side is bounded best by a weighting further out on that side.
_FIRST_LADDER = (1 / 8, 1 / 2.5, 2.5, 8)
_LAST_LADDER = (1 / 4, 1 / 1.6, 1 / 1.15, 1.15, 1.6, 4)
_MAX_ROUNDS = 12
_NUDGE = 1e-6
# What the best weighting could add to the bound, as a share of the range of the plans' values.
_CLOSE_ENOUGH = 3e-4
_MAX_MULTIPLIER = 30


class Multipliers:
    """The weightings for one objective and the side rows that are enforced."""

    def __init__(self, network: Network, objective: Objective, enforced: Enforced, seen: list[Drive]) -> None:
        """`seen` are plans, feasible or not. There must be at least one."""
        self._network, self._objective = network, objective
        sides = [np.append(network.form({cap.column: 1}), -cap.limit - TOLERANCE) for cap in enforced.caps]
        self._affine = np.vstack((np.column_stack((objective.forms, objective.offsets)), *sides))
        """A row for each form and then each side row: its weights, and its constant."""
        self._forms = len(objective.forms)
        self._values = self._affine @ np.array([(*drive.totals, 1) for drive in seen]).T
        """By row and plan."""

    def guess(self) -> Goal:
        """A goal from the plans seen so far, which takes one pass."""
        return self._goal(self._best_weighting()[0], _FIRST_LADDER)

    def refine(self) -> Goal:
        """Improves on the guess, at the cost of a few more passes."""
        best, lowest = self._best_weighting()[0], -np.inf
        for _ in range(_MAX_ROUNDS):
            weighting, highest, spread = self._best_weighting()
            if highest - lowest < _CLOSE_ENOUGH * spread:
                break
            # A nudge to a row's weight changes the bound by that row's value in the best plan.
            nudges = _NUDGE * (weighting * self._sizes()).max() / self._sizes()
            affine = np.vstack((weighting, weighting + np.diag(nudges))) @ self._affine
            bounds = self._network.fill.bounds(affine[:, :-1])
            bound, *nudged = bounds.at_start + affine[:, -1]
            if np.isinf(bound):
                break
            self._values = np.column_stack((self._values, (np.array(nudged) - bound) / nudges))
            if bound > lowest:
                best, lowest = weighting, bound
        return self._goal(best, _LAST_LADDER)

    def _sizes(self) -> Floats:
        """By row, how far the plans differ in it. A poor figure costs time, never exactness."""
        values, spans = self._values, np.ptp(self._values, axis=1)
        sizes: Floats = np.where(spans > TOLERANCE, spans, np.maximum(np.abs(values).max(axis=1), 1))
        sizes[self._forms :] = np.maximum(sizes, values.max(axis=1))[self._forms :]
        return sizes

    def _best_weighting(self) -> tuple[Floats, float, float]:
        """The weighting that rates the best plan seen highest, that rating, and the range of the values."""
        values, sizes, forms = self._values.copy(), self._sizes(), self._forms
        spread, lowest = sizes[:forms].min(), values[:forms].min()
        # Scaled to about 1, and with the forms above 0, so that their shares add up to 1 by themselves.
        values[:forms] = (values[:forms] - lowest) / spread + 1
        values[forms:] /= sizes[forms:, None]
        rows, plans = values.shape
        limits = np.vstack((np.arange(rows) < forms, np.eye(rows)[forms:]))
        constraints = np.block([[np.ones((plans, 1)), -values.T], [np.zeros((len(limits), 1)), limits]])
        best = _maximise_first(
            constraints, np.array([0.0] * plans + [1.0] + [_MAX_MULTIPLIER] * (rows - forms))
        )
        weighting = best[1:]
        if weighting[:forms].sum() <= 0:
            weighting[:forms] = 1
        weighting[:forms] /= weighting[:forms].sum()
        weighting[forms:] *= spread / sizes[forms:]
        return weighting, float((best[0] - 1) * spread + lowest), float(spread)

    def _goal(self, weighting: Floats, ladder: tuple[float, ...]) -> Goal:
        """A goal bounded by this weighting, its neighbours in every direction, and each side row alone."""
        forms, sizes, rows = self._forms, self._sizes(), [weighting]
        # A weight of 0 has neighbours too.
        least = 0.02 * (weighting * sizes).max() / sizes
        for varied in range(forms <= 2, len(weighting)):
            for factor in ladder:
                rows.append(
                    weighting.copy()
                    if varied >= forms
                    else np.maximum(weighting, least * (np.arange(len(least)) < forms))
                )
                rows[-1][varied] = max(weighting[varied], least[varied]) * factor
        weights = np.array(rows)
        affine = weights / weights[:, :forms].sum(axis=1, keepdims=True) @ self._affine
        sides = self._affine[forms:]
        bounds = self._network.fill.bounds(np.vstack((affine, sides))[:, :-1])
        floor = partial(greatest_bound, affine[:, -1:], -sides[:, -1:] if len(sides) else None)
        return Goal(
            bounds, slice(None), floor, self._objective.forms, self._objective.ties, affine.item(0, -1)
        )


def _maximise_first(constraints: Floats, limits: Floats) -> Floats:
    """The x ≥ 0 with `constraints` x ≤ `limits` whose first entry is greatest, for limits of at least 0.

    It is the simplex method. CBC takes longer to set up than this takes to solve a handful of variables.
    """
    rows, columns = constraints.shape
    table = np.block([[constraints, np.eye(rows), limits[:, None]], [-np.eye(1, columns + rows + 1)]])
    basis = np.arange(columns, columns + rows)
    for _ in range(20 * rows):
        # The first column and the first row that will do, so that no tie makes it go round in circles.
        column = int((table[-1, :-1] < -1e-11).argmax())
        (blocking,) = (table[:-1, column] > 1e-9).nonzero()
        if table[-1, column] >= -1e-11 or not len(blocking):
            break
        row = blocking[
            np.lexsort((basis[blocking], (table[blocking, -1] / table[blocking, column]).round(12)))[0]
        ]
        pivot = table[row] / table[row, column]
        table -= table[:, column, None] * pivot
        table[row], basis[row] = pivot, column
    solution = np.zeros(columns + rows)
    solution[basis] = table[:-1, -1].clip(0)
    return solution[:columns]
