"""Bounds on the rest of a trip that has rests to take.

The fill model's bounds know nothing of rests. To them is added the least resting that the driver still owes.
But a rest at a stop overlaps the charging, and in the US the refuelling, so the two cannot simply be summed.
A *discount* counts only a share of each stop's overlapping minutes, and takes off each rest the most of those
that it could hide. Every discount gives a bound, and the greatest of them holds.
"""

from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np

from tankplan.domain.arrays import Flags, Floats, Ints
from tankplan.planning.fills.protocol import Bounds, FillModel
from tankplan.planning.labels import Moves
from tankplan.planning.network import Network
from tankplan.planning.rests.legs import ANY_REST, AT_STOP, BEFORE_STOP, DAILY, TAKEN, Legs
from tankplan.planning.rests.rules import SAME_MINUTE


class Discount:
    """One share of the minutes that a rest can overlap, and what the rests owed then come to."""

    def __init__(self, legs: Legs, share: Floats) -> None:
        """`share` is by stop option."""
        self._legs, self.share, rules = legs, share, legs.rules
        longest = legs.longest_charge + legs.work_in_break

        def less_hidden(minutes: float, where: Flags | bool = True) -> float:
            return minutes - float((share * np.minimum(longest, minutes) * where).max())

        self._break, self._daily = (
            less_hidden(rules.law.break_minutes),
            less_hidden(rules.law.daily_rest_minutes),
        )
        self._placed = [
            less_hidden(own.minutes, takes) for own, takes in zip(rules.placed, legs.takes, strict=True)
        ]
        # A fixed break's minutes are counted elsewhere, and may stand in for as many of the law's.
        fixed = [min(own.minutes, self._daily) for own in rules.fixed]
        self._fixed_ahead = np.cumsum([0.0, *fixed[::-1]])[::-1]

    def owed(self, ways: Floats, fixed_taken: Ints) -> Floats:
        """For each way, the least that the rests ahead add, beyond the share of the stops that is counted."""
        rules, law, owed = self._legs.rules, self._legs.rules.law, np.zeros(ways.shape[1])
        if rules.has_law and self._daily:
            end = rules.end - SAME_MINUTE
            nights = np.ceil((end - ways[DAILY]) / law.driving_in_a_day).clip(0)
            # Each day allows one spell of driving, and a break adds what is left of that day.
            lacking = end - ways[ANY_REST] - nights * law.driving_before_break
            breaks = np.ceil(lacking / (law.driving_in_a_day - law.driving_before_break)).clip(0)
            owed = nights * self._daily + breaks * self._break - self._fixed_ahead[fixed_taken]
        taken = ways[TAKEN].astype(np.intp)
        return np.maximum(
            owed, sum(minutes * (1 - (taken >> bit & 1)) for bit, minutes in enumerate(self._placed))
        )


def discounts(legs: Legs) -> list[Discount]:
    """One that is tight where the rests hide all of the stops, and others where the stops fill the rests."""
    longest = legs.longest_charge + legs.work_in_break
    may_overlap = (legs.takes.any(axis=0) | legs.rules.has_law) & (longest > 0)
    shares = [np.ones(len(longest))]
    if may_overlap.any():
        shares.insert(0, 1.0 * ~may_overlap)
        # A night may hide all the hours of a slow post, which few plans use. So count only a part of them.
        usual = float(np.median(longest[may_overlap]))
        longest_rest = max([legs.fewest.longest, *(own.minutes for own in legs.rules.placed)])
        if min(longest[may_overlap].max(), longest_rest) > 1.2 * usual:
            shares.insert(1, np.where(may_overlap, usual / np.maximum(longest, usual), 1))
    return [Discount(legs, share) for share in shares]


class RestBounds(Bounds):
    """The fill model's bounds under each discount, with the rests added. Time may not weigh negatively."""

    def __init__(
        self, network: Network, fill_model: Callable[[Any], FillModel], legs: Legs, weights: Floats
    ) -> None:
        super().__init__(weights, network.stop_totals, network.backup)
        self._legs, self._option = legs, network.option_of
        self._per_minute = (weights @ network.clock.per_minute)[:, None]
        self._parts = []
        start, wholes = legs.at_start()[:, None], []
        for discount in discounts(legs) if self._per_minute.any() else discounts(legs)[:1]:
            uncounted = ((1 - discount.share) * legs.work_in_break)[self._option]
            stop_totals = network.stop_totals - np.outer(uncounted, network.clock.per_minute)
            bounds = fill_model(network.discounted(stop_totals, discount.share)).bounds(weights)
            self._parts.append((discount, bounds, uncounted))
            owed = discount.owed(start, np.zeros(1, dtype=np.intp)) - legs.rules.counts.resting_minutes
            wholes.append(bounds.at_start + self._per_minute[:, 0] * owed.clip(0))
        self.at_start = np.max(wholes, axis=0)

    def onward(self, rows: slice, moves: Moves) -> Floats:
        return self._greatest(
            rows,
            moves,
            lambda bounds, uncounted: (
                bounds.onward(rows, moves) + self._per_minute[rows] * uncounted[moves.node]
            ),
        )

    def at_site(self, rows: slice, moves: Moves, labels: Floats) -> Floats:
        return self._greatest(rows, moves, lambda bounds, _: bounds.at_site(rows, moves, labels))

    def _greatest(
        self, rows: slice, moves: Moves, without_rests: Callable[[Bounds, Floats], Floats]
    ) -> Floats:
        ways, per_minute = moves.rests, self._per_minute[rows]
        assert ways is not None
        fixed_taken = self._legs.fixed_before[self._option[moves.node]]
        each = (
            without_rests(bounds, uncounted) + per_minute * discount.owed(ways, fixed_taken)
            for discount, bounds, uncounted in self._parts
        )
        lower: Floats = reduce(np.maximum, each) + per_minute * (ways[BEFORE_STOP] + ways[AT_STOP])
        return lower
