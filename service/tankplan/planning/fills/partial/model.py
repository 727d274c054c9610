"""Partial fills: a plan's amounts are the cheapest ones for its stops."""

from dataclasses import dataclass, replace
from itertools import accumulate

from tankplan.domain.arrays import Floats, Ints
from tankplan.planning.amounts import End, Limits
from tankplan.planning.backup import StopReaches, cheapest_on_legs, only_at_the_reserve
from tankplan.planning.drive import COST, Decisions, Drive
from tankplan.planning.fills.full import FullFills
from tankplan.planning.fills.partial.bounds import PartialFillBounds
from tankplan.planning.fills.partial.closings import ClosingBounds
from tankplan.planning.fills.partial.moves import PartialFillMoves
from tankplan.planning.fills.protocol import Bounds, FillModel, Mover
from tankplan.planning.network import Network
from tankplan.planning.tolerances import FUEL_NOISE


@dataclass
class PartialFills(FillModel):
    """The fill model in which a stop may buy any amount."""

    network: Network
    open_amounts = True

    def mover(self, stops_pass_time: bool) -> Mover:
        return PartialFillMoves(self.network, stops_pass_time)

    def bounds(self, weights: Floats) -> Bounds:
        return _Bounds(self.network, weights)

    def arc_totals(self, tails: Ints, heads: Ints) -> Floats:
        return self.network.stop_totals[heads]

    def baseline(self) -> Drive | None:
        return FullFills(self.network).baseline()

    def replay(self, plan: Decisions, idle_stops: bool = False) -> Drive | None:
        network, backup, stops = self.network, self.network.backup, list(plan.nodes)
        need = network.need[[*stops, network.end]].tolist()
        at = StopReaches(need, *(own[stops].tolist() for own in (network.full, network.detour, network.idle)))
        burnt = backup.least_on_legs(network.start, at) if backup else [0.0]
        if burnt is None or (need[0] > network.start + FUEL_NOISE and not backup):
            return None

        used = [total - network.start - burnt[0] for total in accumulate(at.detour)]
        lowest = [reach + total for reach, total in zip(need[1:], used, strict=True)]
        highest = [reach + total for reach, total in zip(at.full, used, strict=True)]
        filled = network.full.item(-1) + sum(at.detour) - network.start - burnt[0]
        end = End(network.leftover_price, filled) if network.leftover_price else None
        limits = Limits(lowest, highest, network.least[stops].tolist(), network.price[stops].tolist(), end)
        totals = network.stop_totals[[*stops, network.end]].sum(axis=0)
        if backup:
            if totals[backup.dear_column] and not (burnt := cheapest_on_legs(backup, at, limits, burnt[0])):
                return None
            limits = backup.less_burnt(limits, burnt)
        amounts = limits.cheapest_that_all_buy((network.exempt[stops] | idle_stops).tolist())
        if amounts is None or any(q > FUEL_NOISE for q, idle in zip(amounts, at.idle, strict=True) if idle):
            return None
        if not backup:
            totals[COST] += limits.cost(amounts)
            return Drive(tuple(stops), tuple(amounts), totals)
        burnt = only_at_the_reserve(burnt, amounts, lowest)
        totals[COST] += replace(limits, end=end).cost(amounts, sum(burnt[1:])) + backup.price * sum(burnt)
        totals[backup.column] = sum(burnt)
        return Drive(tuple(stops), tuple(amounts), totals, backup=tuple(burnt))


class _Bounds(PartialFillBounds):
    def with_closings(self, row: int, horizon: float) -> Bounds:
        return ClosingBounds(self._network, self.weights[row], horizon)
