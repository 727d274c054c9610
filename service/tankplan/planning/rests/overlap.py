"""Bounds on charging that rests can hide. They count only the minutes that outlast a rest.

A break hides as much of a charge as it lasts, and a night all of it. A trip has only so many of each, so the
pass has a *layer* of rows for each number of nights and of breaks that are left to charge in.
"""

import numpy as np

from tankplan.domain.arrays import Floats, Ints
from tankplan.planning.fills.levels.bounds import Arriving, BackwardPass
from tankplan.planning.fills.levels.moves import LevelMoves
from tankplan.planning.fills.levels.network import LevelNetwork
from tankplan.planning.fills.protocol import Bounds
from tankplan.planning.labels import Moves
from tankplan.planning.rests.legs import TAKEN, Legs
from tankplan.planning.rests.rules import SAME_MINUTE

_MAX_ROWS = 48


class OverlapBounds(Bounds):
    """Bounds for a network of levels, to which the full length of the rests owed is to be added."""

    def __init__(self, network: LevelNetwork, legs: Legs, weights: Floats) -> None:
        super().__init__(weights, network.stop_totals, network.backup)
        self._network, self._legs = network, legs
        self._per_minute = (weights @ network.clock.per_minute)[:, None]
        nights, breaks = (1 + int(owed[0]) for owed in self._owed(legs.at_start()[:, None]))
        room = max(_MAX_ROWS // len(weights), 2)
        nights = min(nights, max(room // min(breaks, 3), 2))
        self._shape = nights, min(breaks, room // nights), len(weights)
        """The pass's rows, as nights left by breaks left by weighting."""
        weighed = self.per_stop, self.per_money, self._per_minute, self.per_backup
        self._pass = _OverlapPass(
            network, legs, self._shape, *(np.tile(own, (nights * self._shape[1], 1)) for own in weighed)
        )
        self._from_stop, self._free = self._pass.run()
        moves = LevelMoves(network)(start := network.first_label())
        moves = moves._replace(rests=np.repeat(legs.at_start()[:, None], len(moves.node), axis=1))
        self.at_start = self.at_site(slice(None), moves, start).min(axis=1, initial=np.inf)

    def _owed(self, ways: Floats) -> tuple[Floats, Floats]:
        """The nights and the breaks, the trip's own among them, that each way has yet to take."""
        nights, breaks = self._legs.rests_owed(ways)
        taken = ways[TAKEN].astype(np.intp)
        return nights, breaks + sum(1 - (taken >> bit & 1) for bit in range(len(self._legs.rules.placed)))

    def _so_far(self, rows: slice, moves: Moves) -> tuple[Floats, Ints, Ints, Ints]:
        """The weighted money of each move, its layer's nights and breaks, and its rows in the pass."""
        assert moves.rests is not None
        owed, (_, width, count) = self._owed(moves.rests), self._shape
        nights, breaks = (
            np.minimum(own, most - 1).astype(np.intp) for own, most in zip(owed, self._shape, strict=False)
        )
        # A rest that has no layer is taken to hide all that it could anywhere.
        hidden = (owed[0] - nights) * self._pass.longest + (owed[1] - breaks) * self._pass.hidden.max()
        values = self.per_money[rows] * moves.values[-1] - self._per_minute[rows] * hidden
        if moves.backup is not None:
            values += self.per_backup[rows] * moves.backup
        return values, nights, breaks, np.arange(count)[rows, None] + (nights * width + breaks) * count

    def onward(self, rows: slice, moves: Moves) -> Floats:
        assert moves.minutes is not None
        values, _, _, row = self._so_far(rows, moves)
        bound: Floats = values + self._per_minute[rows] * moves.minutes + self._from_stop[row, moves.node]
        return bound

    def at_site(self, rows: slice, moves: Moves, labels: Floats) -> Floats:
        assert moves.minutes is not None
        (values, nights, breaks, row), (_, width, count) = self._so_far(rows, moves), self._shape
        node, free, timed = moves.node, self._free, self._pass.timed
        site, per_minute = self._network.site[node], self._per_minute[rows]
        best = free[row, node]
        best = np.clip(
            timed[row, node] + per_minute * moves.minutes, best, best + per_minute * self._pass.extra_night
        )
        fewer = row - count * (breaks > 0)
        in_break = timed[fewer, node] + per_minute * (moves.minutes - self._pass.hidden[site] * (breaks > 0))
        best = np.minimum(best, np.maximum(in_break, free[fewer, node]))
        day = self._pass.days_left[site]
        at_night = free[row - (nights - day + 1).clip(0) * width * count, node]
        best = np.where(nights >= day, np.minimum(best, at_night), best)
        lower: Floats = values + best + self.so_far(rows, labels).take(moves.label, axis=1)
        return lower


class _OverlapPass(BackwardPass):
    """The backward pass with free charging, to which each stop adds the minutes that no rest hides."""

    def __init__(
        self,
        network: LevelNetwork,
        legs: Legs,
        shape: tuple[int, int, int],
        per_stop: Floats,
        per_money: Floats,
        per_minute: Floats,
        per_backup: Floats,
    ) -> None:
        super().__init__(network, per_stop, per_money, 0 * per_minute, per_backup)
        self._shape, self._minute_weight = shape, per_minute
        rules, law, options = legs.rules, legs.rules.law, network.by_site.option_of
        self.hidden = np.maximum(law.break_minutes - legs.work_in_break, legs.placed_minutes)[options]
        """By site, the most charging that a break can hide."""
        self.longest = min(float(legs.longest_charge[options].max()), law.daily_rest_minutes)
        self.extra_night = law.daily_rest_minutes - 3 * law.break_minutes if rules.has_law else 1e9
        """The least that a night costs which is not owed. It saves no more than three breaks."""
        days = np.ceil((rules.end - SAME_MINUTE - legs.places[options]) / law.driving_in_a_day)
        self.days_left = days.clip(1).astype(np.intp)
        """By site, the days of driving from there. One of the nights owed falls in each of those days."""
        self.timed = np.full(per_stop.shape, -np.inf)
        """By row and node, like the pass's own least from this level up, with the minutes from empty."""
        self._runs: Floats = np.zeros(0)
        self._timed_here: Floats = np.zeros(0)

    def _from_each_level_up(self, site: int, buying: Floats) -> None:
        count, low = buying.shape[1], self._network.first.item(site)
        # A sparse table: the least of each run of 1, 2, 4... levels. One more column stands for no level.
        runs = np.full((len(buying), max(count.bit_length(), 1), count + 1), np.inf)
        runs[:, 0, :count] = buying
        for power in range(1, runs.shape[1]):
            half, shorter = 1 << power - 1, runs[:, power - 1]
            np.minimum(shorter[:, :-half], shorter[:, half:], out=runs[:, power, :-half])
        timed = runs[:, 0].copy()
        timed[:, :count] += self._minute_weight * self._network.filled[1][low : low + count]
        super()._from_each_level_up(site, timed)
        super()._from_each_level_up(site, buying)
        self._runs, self._timed_here = runs.reshape(len(runs), -1), timed
        self.timed[:, low : low + count] = timed[:, :count]

    def _stop(
        self, site: int, lowest: Arriving, highest: Arriving, from_level_up: Floats, past_last: int
    ) -> Floats:
        network, arrived = self._network, highest.minutes
        if arrived is None:
            return super()._stop(site, lowest, highest, from_level_up, past_last)
        low = network.first.item(site)
        node = np.minimum(network.lowest_node(site, lowest.level, lowest.minutes), past_last)
        count, first = past_last - low, node - low
        values = self._timed_here.take(first, axis=1) - self._minute_weight * arrived
        layers = values.reshape(*self._shape, -1)
        if self._shape[1] > 1 and self.hidden[site]:
            # The levels from `first` to before `cut` are reached within the break.
            hidden_until = arrived + self.hidden[site]
            cut = np.maximum(network.filled[1][low:past_last].searchsorted(hidden_until), first)
            in_break = self._timed_here.take(cut, axis=1) - self._minute_weight * hidden_until
            power = np.frexp(cut - first)[1] - 1
            for begins in (first, cut - (1 << power.clip(0))):
                run = np.where(power < 0, count, power * (count + 1) + begins)
                np.minimum(in_break, self._runs.take(run, axis=1), out=in_break)
            np.minimum(layers[:, 1:], in_break.reshape(layers.shape)[:, :-1], out=layers[:, 1:])
        day, is_long = self.days_left.item(site), self.longest > self.extra_night
        if day < len(layers) or is_long:
            free = from_level_up.take(node, axis=1)
            free[:, node.searchsorted(past_last) :] = np.inf
            if is_long:
                np.minimum(values, free + self._minute_weight * self.extra_night, out=values)
            if day < len(layers):
                np.minimum(layers[day:], free.reshape(layers.shape)[day - 1], out=layers[day:])
        return values
