"""The best rest of a trip from every node of a network of levels, for several weightings at once.

One backward pass keeps the best rest for each reach that any node leaves with. A site offers a running
minimum over its levels, so it costs one look-up for each reach that gets there, not one for each level too.
"""

from typing import NamedTuple

import numpy as np

from tankplan.domain.arrays import Floats, Ints
from tankplan.planning.fills.levels.moves import LevelMoves
from tankplan.planning.fills.levels.network import LevelNetwork
from tankplan.planning.fills.protocol import Bounds
from tankplan.planning.labels import Moves
from tankplan.planning.tolerances import FUEL_NOISE

# The reaches that get to a site are tested in about this many blocks, and most blocks are then passed over.
_BLOCKS_A_SITE = 384
# Up to this many entries a site, the array calls of that test cost more than it saves.
_FEW_ENTRIES = 6000
_NO_GAIN = 1e-10


class Arriving(NamedTuple):
    """Rising reaches, as they come to one site."""

    reach: Floats
    level: Floats
    minutes: Floats | None
    """From empty to the level. None where nothing is charged."""

    def part(self, which: slice) -> "Arriving":
        minutes = None if self.minutes is None else self.minutes[which]
        return Arriving(self.reach[which], self.level[which], minutes)


class LevelBounds(Bounds):
    """Bounds that are exact but for side rows and surcharges. Weights may be negative."""

    def __init__(self, network: LevelNetwork, weights: Floats) -> None:
        super().__init__(weights, network.stop_totals, network.backup)
        self.per_minute = (weights @ network.clock.per_minute)[:, None]
        backward = BackwardPass(network, self.per_stop, self.per_money, self.per_minute, self.per_backup)
        self._from_stop, self._from_level_up = backward.run()
        moves = LevelMoves(network)(start := network.first_label())
        self.at_start = self.at_site(slice(None), moves, start).min(axis=1, initial=np.inf)

    def onward(self, rows: slice, moves: Moves) -> Floats:
        bound = self._on_arc(rows, moves)
        bound += self._from_stop[rows].take(moves.node, axis=1)
        return bound

    def at_site(self, rows: slice, moves: Moves, labels: Floats) -> Floats:
        lower = self._on_arc(rows, moves)
        lower += self._from_level_up[rows].take(moves.node, axis=1)
        lower += self.so_far(rows, labels).take(moves.label, axis=1)
        return lower

    def _on_arc(self, rows: slice, moves: Moves) -> Floats:
        assert moves.minutes is not None
        values: Floats = self.per_money[rows] * moves.values[-1] + self.per_minute[rows] * moves.minutes
        return values if moves.backup is None else values + self.per_backup[rows] * moves.backup


class BackwardPass:
    """The pass itself. `rest` has, by row and reach, the best rest of the trip from before the site in hand.

    It is kept with the lowest worth of a unit of reach added back. What a site then charges for a higher
    arrival never falls, so a block's two ends bound all of it, and sites of one price compare exactly.
    """

    def __init__(
        self,
        network: LevelNetwork,
        per_stop: Floats,
        per_money: Floats,
        per_minute: Floats,
        per_backup: Floats,
    ) -> None:
        """The weights are by row, and `per_stop` is by row and node."""
        money, minutes = network.filled
        self._network, self._per_stop, self._filled = (
            network,
            per_stop,
            per_money * money + per_minute * minutes,
        )
        sites = network.sites
        ceilings = () if sites.stretches is None else sites.stretches.ceiling
        reaches, self._place = np.unique(np.concatenate((network.full[:-1], ceilings)), return_inverse=True)
        lowest_need = sites.network.need - sites.network.backup_allowed - FUEL_NOISE
        self._low = reaches.searchsorted(lowest_need)
        # Higher reaches belong to later sites alone.
        highest = np.maximum.accumulate(np.append(-np.inf, sites.network.full[:-1]))
        self._high = reaches.searchsorted(highest + FUEL_NOISE, side="right")
        self._size = size = 1 + int(np.median((self._high - self._low).clip(0))) // _BLOCKS_A_SITE
        self._tests_blocks = size > 1 and size * _BLOCKS_A_SITE * (len(per_stop) + 2) > _FEW_ENTRIES
        self._reaches = np.pad(reaches, (0, -len(reaches) % size), mode="edge") if len(reaches) else reaches
        self._blocks = self._reaches.reshape(-1, size)
        self._edges = np.append(self._blocks[:, 0], reaches[-1:])

        self._per_backup = per_backup + per_money * (network.backup.price if network.backup else 0)
        self._per_unit = (per_money * sites.network.price).T[:, :, None]
        """By site and row, what a unit bought there weighs."""
        self._per_minute = (per_money * sites.price_per_minute + per_minute).T[:, :, None]
        self._worth = self._lowest_worth()
        self._rest = np.full((len(per_stop), *self._blocks.shape), np.inf)
        self._worst = np.full(self._rest.shape[:2], np.inf)
        """By row and block, the highest of `rest`."""

    def _lowest_worth(self) -> Floats:
        times, worth, per_minute = (
            self._network.sites.times,
            self._per_unit[:, :, 0].T,
            self._per_minute[:, :, 0].T,
        )
        if times:
            worth = worth + np.minimum(per_minute * times.least_per_kwh, per_minute * times.most_per_kwh)
        lowest: Floats = worth[:, :-1].min(axis=1, keepdims=True, initial=np.inf)
        if self._network.backup:
            lowest = np.minimum(lowest, self._per_backup)
        return np.where(np.isfinite(lowest), lowest, 0)

    def run(self) -> tuple[Floats, Floats]:
        """By row and node: the stop and the best rest; and the least of that plus F, from this level up."""
        network, sites = self._network, self._network.sites
        rest = self._rest.reshape(len(self._rest), -1)
        from_stop = self._per_stop - self._worth * np.append(network.full[:-1], 0)
        from_level_up = from_stop + self._filled
        first, first_idle = network.first.tolist(), network.first_idle.tolist()
        for site in reversed(range(sites.network.end + 1)):
            low, idle, high = first[site], first_idle[site], first[site + 1]
            if site < sites.network.end:
                from_stop[:, low:high] += rest.take(self._place[low:high], axis=1)
                own = from_level_up[:, low:high]
                np.add(from_stop[:, low:high], self._filled[:, low:high], out=own)
                self._from_each_level_up(site, own[:, : idle - low])
            if sites.network.required[site]:
                self._set(0, int(self._high[site]), np.inf)
            if low < idle:
                self._offer(site, from_level_up, idle)
            if idle < high:
                self._offer_idle(site, from_level_up)
            if sites.stretches is not None:
                self._cross(site)
        return from_stop, from_level_up

    def _from_each_level_up(self, site: int, buying: Floats) -> None:
        """Turns the values of a site's nodes that buy into the least of each and all above it."""
        np.minimum.accumulate(buying[:, ::-1], axis=1, out=buying[:, ::-1])

    def _offer(self, site: int, from_level_up: Floats, past_last: int) -> None:
        """Lowers `rest` wherever a stop at this site is better."""
        first, last = self._low[site] // self._size, -(-self._high[site] // self._size)
        if first >= last:
            return
        if not self._tests_blocks:
            blocks = np.arange(first, last)
        else:
            # Each block ends no higher than the next begins.
            edges = self._arriving(site, self._edges[first : last + 1])
            highest = edges.part(slice(1, None))
            least = self._stop(site, edges.part(slice(-1)), highest, from_level_up, past_last)
            least += self._on_the_way(site, highest)
            blocks = first + np.flatnonzero((least < self._worst[:, first:last] - _NO_GAIN).any(axis=0))
            if not len(blocks):
                return
        arriving = self._arriving(site, self._blocks.take(blocks, axis=0).ravel())
        values = self._stop(site, arriving, arriving, from_level_up, past_last)
        values += self._on_the_way(site, arriving)
        self._lower(site, blocks, values)

    def _offer_idle(self, site: int, from_level_up: Floats) -> None:
        blocks = np.arange(self._low[site] // self._size, -(-self._high[site] // self._size))
        arriving = self._arriving(site, self._blocks[blocks].ravel())
        stays, node = self._network.idle_node(site, arriving.level)
        values = from_level_up[:, node] + self._on_the_way(site, arriving)
        self._lower(site, blocks, np.where(stays, values, np.inf))

    def _arriving(self, site: int, reach: Floats) -> Arriving:
        sites = self._network.sites
        level = np.maximum(reach, sites.network.need[site]) - sites.empty[site]
        minutes = sites.times.at(site)(level) if sites.times and site < sites.network.end else None
        return Arriving(reach, level, minutes)

    def _stop(
        self, site: int, lowest: Arriving, highest: Arriving, from_level_up: Floats, past_last: int
    ) -> Floats:
        """The best of the site's nodes for each arrival from `lowest` to `highest`."""
        node = self._network.lowest_node(site, lowest.level, lowest.minutes)
        values = from_level_up.take(node, axis=1, mode="clip")
        values[:, node.searchsorted(past_last) :] = np.inf
        return values

    def _on_the_way(self, site: int, arriving: Arriving) -> Floats:
        """The backup less F at the arrival, with the worth of the reach added back."""
        sites, (reach, level, minutes) = self._network.sites, arriving
        values = self._worth * reach
        values -= self._per_unit[site] * level
        if minutes is not None:
            values -= self._per_minute[site] * minutes
        if self._network.backup:
            values += self._per_backup * np.maximum(sites.network.need[site] - reach, 0)
        return values

    def _lower(self, site: int, blocks: Ints, values: Floats) -> None:
        if not len(blocks):
            return
        values[:, : max(self._low[site] - blocks[0] * self._size, 0)] = np.inf
        values = values.reshape(len(values), -1, self._size)
        if self._tests_blocks:
            lowered = np.minimum(values, self._rest.take(blocks, axis=1))
            self._rest[:, blocks], self._worst[:, blocks] = lowered, lowered.max(axis=2)
        else:
            rest = self._rest[:, blocks[0] : blocks[-1] + 1]
            np.minimum(rest, values, out=rest)

    def _cross(self, site: int) -> None:
        """Takes `rest` back over the stretch that leads to this site."""
        network = self._network
        assert network.sites.stretches is not None
        ceiling, high = self._place[network.end + site], int(self._high[site])
        if ceiling + 1 < high:
            at_ceiling = self._rest[:, ceiling // self._size, ceiling % self._size, None]
            self._set(
                ceiling + 1,
                high,
                at_ceiling + self._worth * (self._reaches[ceiling + 1 : high] - self._reaches[ceiling]),
            )
        summit = int(self._reaches.searchsorted(network.sites.stretches.summit[site] - FUEL_NOISE))
        self._set(int(self._low[site:].min()), summit, np.inf)

    def _set(self, low: int, high: int, values: Floats | float) -> None:
        if low < high:
            self._rest.reshape(len(self._rest), -1)[:, low:high] = values
            blocks = slice(low // self._size, -(-high // self._size))
            self._worst[:, blocks] = self._rest[:, blocks].max(axis=2)
