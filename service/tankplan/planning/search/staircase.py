"""Tests many bounds at once against the outer corners of a staircase of plans."""

import numpy as np

from tankplan.domain.arrays import Floats, Ints
from tankplan.planning.effort import Effort

_RUNS = 32


class StaircaseCorners:
    """The points between neighbouring known plans, under one of which any other efficient plan lies."""

    def __init__(self, limits: Floats) -> None:
        """`limits` has a column for each corner, by rising cost, and rows from cost alone to wait alone."""
        rows, count = limits.shape
        self.rows = rows
        # For a first, quick test, the corners go in a few runs. Cost and wait alone leave a span of runs.
        runs = np.maximum.reduceat(limits, np.arange(0, count, 1 + count // _RUNS), axis=1)
        self._costs, self._waits = np.maximum.accumulate(runs[0]), np.maximum.accumulate(runs[-1, ::-1])
        ends = np.arange(runs.shape[1] + 1)
        padded = np.hstack((np.full((rows, 1), -np.inf), runs))
        spans = np.where(ends[:, None] < ends, padded[:, None, :], -np.inf)
        self._by_span = np.maximum.accumulate(spans, axis=2).reshape(rows, -1)

        # For the full test, each row has the set of corners from each of its limits up, as bits.
        order = limits.argsort(axis=1)
        self._rising = np.take_along_axis(limits, order, axis=1)
        bits = np.zeros((rows, count + 1, -(-count // 64)), dtype=np.uint64)
        bits[np.arange(rows)[:, None], np.arange(count), order // 64] = 1 << (order % 64).astype(np.uint64)
        self._from_limit = np.bitwise_or.accumulate(bits[:, ::-1], axis=1)[:, ::-1].copy()

    def under_one(self, lower: Floats, effort: Effort) -> Ints:
        """The columns that are within some one corner's limits in every row."""
        count = len(self._costs)
        span = self._costs.searchsorted(lower[0]) * (count + 1) + count - self._waits.searchsorted(lower[-1])
        (hopeful,) = (lower <= self._by_span.take(span, axis=1)).all(axis=0).nonzero()
        effort.spend(len(hopeful) * len(lower) * (2 + self._from_limit.shape[2] // 2))
        sets = [
            from_limit.take(rising.searchsorted(bound), axis=0)
            for bound, rising, from_limit in zip(
                lower.take(hopeful, axis=1), self._rising, self._from_limit, strict=True
            )
        ]
        under: Ints = hopeful[np.bitwise_and.reduce(sets).any(axis=1)]
        return under
