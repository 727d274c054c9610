"""Bounds where a stop may buy any amount."""

from collections.abc import Callable, Iterator
from math import inf

import numpy as np

from tankplan.domain.arrays import Flags, Floats, Ints
from tankplan.planning.drive import COST
from tankplan.planning.fills.protocol import Bounds
from tankplan.planning.labels import LOW, Moves
from tankplan.planning.network import Network
from tankplan.planning.tolerances import FUEL_NOISE

_MAX_TABLE_ENTRIES = 16_000_000
_POINTS_IN_LEAST_PURCHASE = 40
_ENTRIES_IN_A_BLOCK = 8000


def rows_that_fit(network: Network) -> int:
    """About how many weightings one pass can take before it has to round reaches."""
    return _MAX_TABLE_ENTRIES // (2 * network.max_arcs)


def _between(start: float, goal: float, gain: Floats, nodes: int) -> Floats:
    """More points, where there is a least purchase: the bounds round it down to the points that there are."""
    if (most := float(gain.max())) <= 0:
        return np.zeros(0)
    return np.linspace(start, goal, int(min(_POINTS_IN_LEAST_PURCHASE * (goal - start) / most, 6 * nodes)))


class PartialFillBounds(Bounds):
    """A pass over the reaches at which a stop can end, for weights that are not negative.

    For any set of stops, some cheapest amounts either fill the tank or just reach the next stop (Khuller,
    Malekian and Mestre), so only those reaches matter. Prices count from the lowest one, which is added
    for all missing fuel at once. Then more reach never costs more, and rounding a reach up keeps a bound.

    A least purchase can end a stop between two points. Rounded at random to either, such a plan costs the
    same on average, so it is enough to ask of each stop the least purchase less that rounding. The pass lets
    a vehicle throw fuel away, so that more reach still never costs more.
    """

    def __init__(self, network: Network, weights: Floats, shut: Flags | None = None) -> None:
        """`shut` bars nodes, by row."""
        super().__init__(weights, network.stop_totals, network.backup)
        self._network = network
        if shut is not None:
            self.per_stop[shut] = np.inf
        leftover_price = network.leftover_price
        self._goal = goal = float(max(network.need[-1], network.full[-1] if leftover_price else -np.inf))
        start = min(network.burns_from, goal)
        self._lowest_price = float(network.search_price[:-1].min()) if network.end else 0.0
        self._lowest_price = min(
            self._lowest_price, network.backup.price if network.backup else inf, leftover_price or inf
        )
        self._premium = np.maximum(network.search_price - self._lowest_price, 0)

        full = np.minimum(network.full, goal)
        need = np.minimum(network.need, goal)
        gain = network.least - network.detour
        points = np.sort(np.concatenate((need, full, (start,), _between(start, goal, gain, len(need)))))
        points = points[np.append(points[:-1] < points[1:], True)]
        entries = (points.searchsorted(full) - points.searchsorted(need - network.detour)).clip(0).sum()
        step = 1 + int(entries) * len(weights) // _MAX_TABLE_ENTRIES
        # A cell is one point, or on a very dense road several: bought up to its first, it lasts to its last.
        self._first, self._is_thinned = points[::step], step > 1
        self._last = np.append(points[step - 1 : -1 : step], goal)
        self._on_points = step == 1 and not network.least.any() and not network.exempt[:-1].any()
        self._on_points &= network.start >= start

        self._gain = gain

        stop = self._first.searchsorted(full + FUEL_NOISE, side="right")
        begin = np.minimum(self._last.searchsorted(need - network.detour - FUEL_NOISE), stop - 1)
        offsets = np.concatenate(((0,), np.cumsum(stop - begin + 1)))
        self._shift, self._begin, self._stop = offsets[:-1] - begin, begin, stop
        # By node and cell: the least of premium × reach plus the rest, over this cell and all higher ones.
        self._table = np.empty((len(weights), offsets[-1]))
        self._table[:, offsets[1:] - 1] = np.inf
        self._table[:, offsets[-2] :] = 0
        rest = np.full((len(weights), len(self._last)), np.inf)
        arrives = self._last >= network.need[-1] - FUEL_NOISE
        rest[:, arrives] = self.per_money * self._premium[-1] * (goal - self._last[arrives])
        # NumPy's calls are quicker on flat arrays.
        rows: int | slice = 0 if len(weights) == 1 else slice(None)
        rest += self.per_stop[:, -1:]
        self._pass(network, rows, rest[rows], offsets)
        self.at_start = rest[:, self._last.searchsorted(start)] + weights[:, COST] * self._lowest_price * (
            goal - start
        )

    def _pass(self, network: Network, rows: int | slice, rest: Floats, offsets: Ints) -> None:
        """Fills in these rows of the table, and lowers their `rest`, from the last node to the first."""
        first, last, table = self._first, self._last, self._table[rows]
        # Most stops pay only by adding reach, so they buy at least their detour's fuel. The others need not.
        may_idle = network.exempt | network.required | (self.per_stop < 0).any(axis=0)
        fixed = self.per_stop + self.per_money * np.where(may_idle, 0, network.search_price * network.detour)
        bridge = self._bridge(network, rows, rest)
        at_end = int(last.searchsorted(network.need[-1] - FUEL_NOISE))
        bridge(network.end, at_end, rest[..., at_end : at_end + 1].copy())
        arrivals = last.searchsorted(np.minimum(network.need, self._goal) - FUEL_NOISE).tolist()
        columns = zip(
            range(network.end),
            self._begin.tolist(),
            arrivals,
            self._stop.tolist(),
            offsets.tolist(),
            may_idle.tolist(),
            network.required.tolist(),
            self._gain.tolist(),
            strict=False,
        )
        below, above = np.append(first[0], first[:-1]), np.arange(1, len(last) + 1)
        running_minimum = np.minimum.accumulate
        nodes = zip(reversed(list(columns)), self._ramps(rows, fixed, arrivals), strict=True)
        for (node, low, arrival, high, offset, idles, required, gain), (ramp, entering) in nodes:
            row = table[..., offset : offset + high - low + 1]
            onward = ramp + self._after_stop(node, rest[..., low:high])
            running_minimum(onward[..., ::-1], axis=-1, out=row[..., -2::-1])
            if required:
                rest[..., :arrival] = np.inf
                rest += fixed[rows, node, None]
            elif idles:
                rest[..., arrival:] += np.minimum(fixed[rows, node, None], 0)
            if arrival < high:
                if gain > 0 and not self._is_thinned:
                    leaving = np.maximum(
                        last.searchsorted(below[arrival:high] + gain) - 1, above[arrival:high]
                    )
                    bought = row.take(leaving - low, axis=-1, mode="clip") + entering
                    running_minimum(bought, axis=-1, out=bought)
                else:
                    bought = row[..., arrival - low + 1 :] + entering
                cells = rest[..., arrival:high]
                np.minimum(cells, bought, out=cells)
            if network.backup and (idles or arrival < high):
                bridge(node, arrival, rest[..., arrival : arrival + 1] if idles else bought[..., :1])

    def _ramps(
        self, rows: int | slice, fixed: Floats, arrivals: list[int]
    ) -> Iterator[tuple[Floats, Floats]]:
        """For each node, last first: its premium on each reach, and its fixed part less that on each arrival.

        They are worked out for a block of nodes at once, as an array call costs more than its entries.
        """
        begin, stop, end = self._begin.tolist(), self._stop.tolist(), self._network.end
        rates, charges = (own.T[:, rows, None] for own in (self.per_money * self._premium, fixed))
        size = 1 + _ENTRIES_IN_A_BLOCK * end // self._table.size
        for first in reversed(range(0, end, size)):
            block = slice(first, min(first + size, end))
            low, high = min(begin[block]), max(stop[block])
            ramps = rates[block] * self._first[low:high]
            arriving = rates[block] * self._last[low:high] if self._is_thinned else ramps
            entering = charges[block] - arriving
            for node in reversed(range(first, block.stop)):
                own, until = node - first, stop[node] - low
                yield (
                    ramps[own, ..., begin[node] - low : until],
                    entering[own, ..., arrivals[node] - low : until],
                )

    def _after_stop(self, node: int, rest: Floats) -> Floats:
        """For each row, the rest in the row in which the trip goes on after a stop here."""
        return rest

    def _bridge(
        self, network: Network, rows: int | slice, rest: Floats
    ) -> Callable[[int, int, Floats], None]:
        """Lowers `rest` where the backup makes up what is lacking to a node, given the rest from there."""
        price = network.backup.price if network.backup else 0
        rate = (self.per_backup + self.per_money * (price - self._lowest_price))[rows]

        def bridge(node: int, arrival: int, from_there: Floats) -> None:
            if allowed := network.backup_allowed[node]:
                need = min(network.need[node], self._goal)
                low = self._last.searchsorted(need - allowed - FUEL_NOISE)
                cells = rest[..., low:arrival]
                np.minimum(cells, from_there + rate * (need - self._last[low:arrival]), out=cells)

        return bridge

    def onward(self, rows: slice, moves: Moves) -> Floats:
        entry, money = self._look_up(moves)
        bound = self._table[rows].take(entry, axis=1)
        bound += self.per_money[rows] * money
        bound += self.per_stop[rows].take(moves.node, axis=1)
        if moves.backup is not None:
            bound += self.per_backup[rows] * moves.backup
        return bound

    def _look_up(self, moves: Moves) -> tuple[Ints, Floats]:
        """Each move's entry in the table, and the money that the table leaves out."""
        node, at = moves.node, moves.at
        if self._on_points:
            cell = np.minimum(self._last.searchsorted(at + FUEL_NOISE), self._stop[node])
        else:
            # The stop may buy no more than it has to, and so end between two points.
            at = np.minimum(at, self._goal)
            cell = np.minimum(self._last.searchsorted(at - FUEL_NOISE), self._stop[node] - 1)
            cell = np.maximum(cell, self._begin[node])
            at = np.maximum(at, self._first[cell])
        lacking = np.maximum(self._goal - moves.values[LOW], 0)
        return self._shift[node] + cell, moves.values[-1] - self._premium[
            node
        ] * at + self._lowest_price * lacking
