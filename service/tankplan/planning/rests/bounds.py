"""Bounds on the rest of a trip that has rests to take.

The fill model's bounds know nothing of rests. To them is added the least resting that the driver still owes.
But a rest at a stop overlaps the charging, and in the US the refuelling, so the two cannot simply be summed.
The overlap is taken off the stops for one bound and off the rests for another, and the greater one holds.
"""

from collections.abc import Callable, Iterable
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from tankplan.domain.arrays import Flags, Floats, Ints
from tankplan.planning.fills.levels.network import LevelNetwork
from tankplan.planning.fills.protocol import Bounds, FillModel
from tankplan.planning.labels import Moves
from tankplan.planning.network import Network
from tankplan.planning.rests.legs import AT_STOP, BEFORE_STOP, TAKEN, Legs
from tankplan.planning.rests.overlap import OverlapBounds


class Owed:
    """The least resting that a driver has ahead."""

    def __init__(self, legs: Legs, less_overlap: bool) -> None:
        """With `less_overlap`, each rest counts without the most that a stop could overlap of it."""
        self._legs, rules = legs, legs.rules
        longest = (legs.longest_charge + legs.work_in_break) * less_overlap

        def counted(minutes: float, where: Flags | bool = True) -> float:
            return max(minutes - float((longest * where).max()), 0.0)

        self._break, self._night = counted(rules.law.break_minutes), counted(rules.law.daily_rest_minutes)
        self._placed = [
            counted(own.minutes, takes) for own, takes in zip(rules.placed, legs.takes, strict=True)
        ]
        # A fixed break's minutes are counted elsewhere, and may stand in for as many of the law's.
        fixed = [min(own.minutes, self._night) for own in rules.fixed]
        self._fixed_ahead = np.cumsum([0.0, *fixed[::-1]])[::-1]

    def __call__(self, ways: Floats, fixed_taken: Ints) -> Floats:
        """The minutes for each of these ways, which have that many fixed breaks behind them."""
        nights, breaks = self._legs.rests_owed(ways)
        owed = nights * self._night + breaks * self._break - self._fixed_ahead[fixed_taken]
        taken = ways[TAKEN].astype(np.intp)
        placed = sum(minutes * (1 - (taken >> bit & 1)) for bit, minutes in enumerate(self._placed))
        return np.asarray(np.maximum(owed, placed))


class _Part(NamedTuple):
    """One of the two bounds."""

    stops: Bounds
    owed: Owed
    uncounted: Floats
    """By node, the minutes of a stop's work that `stops` leaves out."""


class RestBounds(Bounds):
    """The fill model's bounds with the rests added. Time may not weigh negatively."""

    def __init__(
        self, network: Network, fill_model: Callable[[Any], FillModel], legs: Legs, weights: Floats
    ) -> None:
        super().__init__(weights, network.stop_totals, network.backup)
        self._legs, self._option = legs, network.option_of
        self._per_minute = (weights @ network.clock.per_minute)[:, None]
        work = legs.work_in_break[self._option]
        shorter = (
            network.with_stop_totals(network.stop_totals - np.outer(work, network.clock.per_minute))
            if work.any()
            else network
        )
        self._parts = []
        if self._per_minute.any() and isinstance(shorter, LevelNetwork) and shorter.sites.times:
            self._parts.append(
                _Part(OverlapBounds(shorter, legs, weights), Owed(legs, less_overlap=False), work)
            )
        elif self._per_minute.any() and work.any():
            self._parts.append(
                _Part(fill_model(shorter).bounds(weights), Owed(legs, less_overlap=False), work)
            )
        if work.any() or not self._parts:
            self._parts.append(
                _Part(fill_model(network).bounds(weights), Owed(legs, less_overlap=True), 0 * work)
            )
        start, begun = (
            (legs.at_start()[:, None], np.zeros(1, dtype=np.intp)),
            legs.rules.counts.resting_minutes,
        )
        wholes = [
            own.stops.at_start + self._per_minute[:, 0] * (own.owed(*start) - begun).clip(0)
            for own in self._parts
        ]
        self.at_start = np.max(wholes, axis=0)

    def onward(self, rows: slice, moves: Moves) -> Floats:
        per_minute = self._per_minute[rows]
        stops = (
            own.stops.onward(rows, moves) + per_minute * own.uncounted[moves.node] for own in self._parts
        )
        return self._with_rests(rows, moves, stops)

    def at_site(self, rows: slice, moves: Moves, labels: Floats) -> Floats:
        return self._with_rests(rows, moves, (own.stops.at_site(rows, moves, labels) for own in self._parts))

    def _with_rests(self, rows: slice, moves: Moves, stops: Iterable[Floats]) -> Floats:
        ways, per_minute = moves.rests, self._per_minute[rows]
        assert ways is not None
        fixed_taken = self._legs.fixed_before[self._option[moves.node]]
        each = (
            bound + per_minute * own.owed(ways, fixed_taken)
            for own, bound in zip(self._parts, stops, strict=True)
        )
        lower: Floats = reduce(np.maximum, each) + per_minute * (ways[BEFORE_STOP] + ways[AT_STOP])
        return lower
