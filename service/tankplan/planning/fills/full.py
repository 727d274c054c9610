"""The paper's fill model, in which every stop fills the tank."""

from dataclasses import dataclass

import numpy as np

from tankplan.domain.arrays import Floats, Ints
from tankplan.planning.clock import is_open
from tankplan.planning.drive import COST, EARLIEST, LATEST, START, Decisions, Drive
from tankplan.planning.fills.protocol import Bounds, FillModel, Mover
from tankplan.planning.labels import HIGH, LOW, SLOPE, TOTALS, Moves
from tankplan.planning.network import Network
from tankplan.planning.tolerances import FUEL_NOISE

_BLOCK = 24


@dataclass
class FullFills(FillModel):
    """Every arc has a known amount, so a plan is a shortest path."""

    network: Network

    def mover(self, stops_pass_time: bool) -> Mover:
        return FullFillMoves(self.network)

    def bounds(self, weights: Floats) -> Bounds:
        return FullFillBounds(self.network, weights)

    def _amounts(self, tails: Ints, heads: Ints) -> Floats:
        """The paper's (3): an arc's stop buys back what the tank lacks."""
        return self.network.full[heads] + self.network.detour[heads] - self.network.reach[tails]

    def arc_totals(self, tails: Ints, heads: Ints) -> Floats:
        totals = self.network.stop_totals[heads]
        totals[:, COST] += self.network.price[heads] * self._amounts(tails, heads)
        return totals

    def replay(self, plan: Decisions, idle_stops: bool = False) -> Drive | None:
        network, path = self.network, np.array([START, *plan.nodes, self.network.end])
        tails, heads = path[:-1], path[1:]
        amounts = self._amounts(tails, heads)
        least = network.least[heads] - FUEL_NOISE if idle_stops else network.least_fill[heads]
        if ((network.need[heads] > network.reach[tails] + FUEL_NOISE) | (amounts < least)).any():
            return None
        totals = self.arc_totals(tails, heads).sum(axis=0)
        return Drive(plan.nodes, tuple(amounts[:-1].clip(0).tolist()), totals)

    def baseline(self) -> Drive | None:
        network, windows = self.network, self.network.clock.windows
        need, full = network.need.tolist(), network.full.tolist()
        leads_on = network.not_dead_ends()
        nodes: list[int] = []
        amounts, reach, totals = [], network.start, network.form({})
        while reach + FUEL_NOISE < need[-1]:
            for place, node in enumerate(leads_on):
                useful = need[node] <= reach + FUEL_NOISE < full[node]
                if useful and is_open(windows.get(node), totals[EARLIEST], totals[LATEST]):
                    del leads_on[place:]
                    break
            else:
                return None
            nodes.append(node)
            amounts.append(full[node] + float(network.detour[node]) - reach)
            totals += network.stop_totals[node]
            totals[COST] += network.price[node] * amounts[-1]
            reach = full[node]
        totals[COST] += network.stop_totals[-1, COST] + network.leftover_price * (full[-1] - reach)
        return Drive(tuple(nodes), tuple(amounts), totals)


class FullFillMoves(Mover):
    """Moves that buy back what the tank lacks."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._filled = network.full + network.detour

    def __call__(self, labels: Floats) -> Moves:
        network = self._network
        ahead, joined = network.nodes_ahead(labels)
        reach = labels[:, HIGH, None]
        amount = self._filled[ahead] - reach
        fits = (network.need[ahead] <= reach + FUEL_NOISE) & (amount >= network.least_fill[ahead])
        fits &= joined
        label, column = fits.nonzero()
        node = column + ahead.start
        values = np.zeros((5, len(label)))
        values[:SLOPE] = network.full[node]
        values[-1] = (labels[:, TOTALS + COST, None] + network.price[ahead] * amount)[fits]
        return Moves(label, node, values, values[LOW])


class FullFillBounds(Bounds):
    """Shortest paths. Weights may be negative, which gives longest ones.

    Nodes go in blocks, as an array call costs more than its entries: a best way first stays within its
    node's block, and then takes an arc that leaves it.
    """

    def __init__(self, network: Network, weights: Floats) -> None:
        super().__init__(weights, network.stop_totals, network.backup)
        self._network, self._filled = network, network.full + network.detour
        self._from_stop = from_stop = self.per_stop.copy()
        within = self._within_blocks()
        for first in reversed(range(0, network.end, _BLOCK)):
            size = min(_BLOCK, network.end - first)
            leaving = self._best_arcs(np.arange(first, first + size), first + size)
            ways = within[:size, :size, :, first // _BLOCK] + leaving.T
            from_stop[:, first : first + size] += ways.min(axis=1).T
        self.at_start = self._best_arcs(np.array([START]), 0)[:, 0]

    def _money(self, tails: Ints, heads: Ints) -> tuple[Floats, Floats]:
        """What is paid at the head of each arc; and infinity where there is no such arc, else 0."""
        network = self._network
        reach = network.reach[tails]
        amount = self._filled[heads] - reach
        joined = (network.need[heads] <= reach + FUEL_NOISE) & (amount >= network.least_fill[heads])
        joined &= heads < network.beyond[tails]
        return amount * network.price[heads], np.where(joined, 0.0, np.inf)

    def _best_arcs(self, tails: Ints, first: int) -> Floats:
        """By row and tail, the best way on whose next stop is `first` or later."""
        heads = np.arange(first, self._network.beyond[tails].max())
        money, barred = self._money(tails[:, None], heads)
        ways = self.per_money[:, :, None] * money
        ways += barred
        ways += self._from_stop[:, None, first : first + len(heads)]
        best: Floats = ways.min(axis=2, initial=np.inf)
        return best

    def _within_blocks(self) -> Floats:
        """By tail, head, row and block, the best way that stays in the block (Floyd and Warshall)."""
        end, places = self._network.end, np.arange(_BLOCK)
        nodes = np.minimum(places[:, None] + np.arange(0, end, _BLOCK), end - 1)
        money, barred = self._money(nodes[:, None], nodes)
        barred[places[:, None] > places] = np.inf
        ways = money[:, :, None] * self.per_money + barred[:, :, None]
        ways += self.per_stop[:, nodes].transpose(1, 0, 2)
        ways[places, places] = 0
        for via in range(1, min(_BLOCK, end) - 1):
            across = ways[:via, via + 1 :]
            np.minimum(across, ways[:via, via, None] + ways[via, via + 1 :], out=across)
        return ways

    def onward(self, rows: slice, moves: Moves) -> Floats:
        bound: Floats = self.per_money[rows] * moves.values[-1] + self._from_stop[rows].take(
            moves.node, axis=1
        )
        return bound
