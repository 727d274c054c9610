"""Moves where a stop may buy any amount."""

import numpy as np

from tankplan.domain.arrays import Flags, Floats
from tankplan.planning.drive import COST, START
from tankplan.planning.fills.protocol import Mover
from tankplan.planning.labels import HIGH, LOW, MARGIN, NO_MARGIN, NODE, SLOPE, TOTALS, Moves
from tankplan.planning.network import Network
from tankplan.planning.tolerances import FUEL_NOISE


class PartialFillMoves(Mover):
    """A move settles the amount that its label left open, and leaves the next one open."""

    def __init__(self, network: Network, stops_pass_time: bool) -> None:
        self._network = network
        gain, price = network.least - network.detour, network.search_price
        bound = network.exempt | (network.least > 0)
        self._by_node = np.array([network.need, network.full - gain, price, gain])
        # In the order of a label's columns.
        margin = np.where(bound, NO_MARGIN, FUEL_NOISE)
        self._made = np.array([gain, network.full, price, margin, price * network.least])
        self._bound = np.append(bound[:-1], False) if bound[:-1].any() else None
        self._needless = ~network.exempt & ~network.required & (gain >= 0) & (not stops_pass_time)
        self._has_twins, self._leftover_price = bool(network.idle.any()), network.leftover_price
        # The search sees all prices above the backup's as one, so it cannot tell which of those should buy.
        self._shares = stops_pass_time or bool(
            network.backup and network.stop_totals[:, network.backup.dear_column].any()
        )

    def __call__(self, labels: Floats) -> Moves:
        network = self._network
        ahead, joined = network.nodes_ahead(labels)
        if self._has_twins:
            joined = joined & ~(
                network.idle[ahead] & (labels[:, NODE, None] + 1 == np.arange(ahead.start, ahead.stop))
            )
        need, room, price, gain = self._by_node[:, ahead]
        low, high, slope, margin = labels.T[:NODE, :, None]
        lowest, highest = np.maximum(low, need), np.minimum(high, room)
        fits = lowest <= highest + FUEL_NOISE
        fits &= joined

        # Before a dearer stop buy all that fits, before any other just enough.
        dearer = slope < price
        arrival = np.where(dearer, highest, lowest)
        extra = arrival - low
        made = buys = fits & (extra > margin)
        if self._shares:
            # Two stops of one price can share an amount, so the first need not buy its part yet.
            made = buys | (fits & (slope == price) & (highest > low + FUEL_NOISE))
        moves = self._buying_freely(made, ahead, arrival, labels[:, TOTALS + COST, None] + slope * extra)
        if self._shares:
            moves.values[MARGIN, ~buys[made]] = FUEL_NOISE
        kinds = [moves]

        if self._bound is not None:
            # A dearer stop can also buy just what it has to, which leaves the cheaper amount before it free.
            # Where that amount alone gives the same reach, the plan without the stop is better.
            lowest = np.where(self._needless[ahead], np.maximum(lowest, high - gain), lowest)
            made = fits & dearer & self._bound[ahead] & (lowest < highest - FUEL_NOISE)
            label, column = made.nonzero()
            node, extra = column + ahead.start, (lowest - low)[made]
            values = self._made.take(node, axis=1)
            values[HIGH] = values[LOW] + highest[made]
            values[LOW] += lowest[made]
            values[SLOPE] = labels[label, SLOPE]
            values[MARGIN] = np.where(extra > FUEL_NOISE, NO_MARGIN, labels[label, MARGIN])
            values[-1] += labels[label, TOTALS + COST] + values[SLOPE] * extra
            kinds.append(Moves(label, node, values, values[HIGH]))
        if network.backup:
            kinds = [kind._replace(backup=np.zeros(len(kind.node))) for kind in kinds]
            kinds.append(self._on_backup(labels, ahead, joined))
        if len(kinds) == 1:
            return moves
        parts = zip(*kinds, strict=True)
        return Moves._make(None if own[0] is None else np.concatenate(own, axis=-1) for own in parts)

    def _buying_freely(self, made: Flags, ahead: slice, arrival: Floats, cost: Floats) -> Moves:
        """The moves that settle all that was bought before their stop, and leave its own amount open."""
        label, column = made.nonzero()
        node = column + ahead.start
        values = self._made.take(node, axis=1)
        values[LOW] += arrival[made]
        values[-1] += cost[made]
        if self._leftover_price and ahead.stop > self._network.end:
            (ending,) = (node == self._network.end).nonzero()
            values[-1, ending] += self._leftover_price * (values[HIGH, ending] - values[LOW, ending])
            values[LOW, ending] = values[HIGH, ending]
        if self._has_twins:
            values[HIGH] = np.where(self._network.idle[node], values[LOW], values[HIGH])
        return Moves(label, node, values, values[LOW])

    def _on_backup(self, labels: Floats, ahead: slice, joined: Flags | bool) -> Moves:
        """To the nodes that the most fuel does not reach. The backup makes up the rest."""
        network = self._network
        assert network.backup
        need, room = self._by_node[:2, ahead]
        low, high, slope, margin = labels.T[:NODE, :, None]
        burnt = network.backup.needed(need, high, labels[0, NODE] == START, network.backup_allowed[ahead])
        made = (need > high + FUEL_NOISE) & (burnt < np.inf)
        burnt[~made] = 0
        made &= (high + burnt <= room + FUEL_NOISE) & (high - low > margin) & joined
        cost = labels[:, TOTALS + COST, None] + slope * (high - low) + network.backup.price * burnt
        return self._buying_freely(made, ahead, high + burnt, cost)._replace(backup=burnt[made])
