"""The expanded network, in terms of *reach*.

Reach is the amount of the path's fuel that is covered before the level sinks to the reserve. Driving
leaves it unchanged, buying raises it and a detour lowers it, so an arc exists where the reach after a
stop is at least what the next node needs. Nodes are the usable stations in order, then the end. The
start is node -1.

Fuel that is left at the end has a price. The end acts as a pump at that price which fills the tank, and its
fee refunds what the tank lacked at the start. So every fill model counts leftover fuel as it does a purchase.
"""

from collections.abc import Callable, Mapping
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate
from typing import Any, NamedTuple, Self

import numpy as np

from tankplan.domain.arrays import Flags, Floats, Ints
from tankplan.planning.backup import BackupFuel
from tankplan.planning.clock import Clock
from tankplan.planning.drive import START
from tankplan.planning.fills.protocol import FillModel
from tankplan.planning.labels import FLOOR, NO_MARGIN, NODE, TOTALS, nodes_of
from tankplan.planning.tolerances import FUEL_NOISE

BY_NODE = ("need", "full", "detour", "price", "least", "exempt", "idle", "required", "stop_totals")
"""The arrays of a network that have an entry for the end."""


class Cap(NamedTuple):
    """A side row of the model: the plan's total in this column is at most `limit`."""

    name: str
    column: int
    limit: float


class NoPlanError(Exception):
    """It is proved that no plan exists."""


class TooManyNodesError(Exception):
    """The stations and their leaving levels make more nodes than the argument, which is the limit."""


class TooManyArcsError(Exception):
    """The whole model has more arcs than the argument, which is the most that CBC is given."""


@dataclass(frozen=True)
class Network:
    """The stops that a plan may make, as arrays by node, and the side rows that it must keep to."""

    station: Ints
    """Each node's index in the problem. Unlike the arrays below, it has no entry for the end."""
    need: Floats
    """The reach that it takes to get to the node."""
    full: Floats
    """The reach on leaving with as much as the station can put in the tank."""
    detour: Floats
    price: Floats
    least: Floats
    """The least purchase."""
    exempt: Flags
    """The stop may buy nothing."""
    idle: Flags
    """The stop buys nothing. It is the twin of a required stop whose pump may stop below the level."""
    required: Flags
    stop_totals: Floats
    """What a stop adds to each total. Of its cost, only the fee is here: the rest depends on the amount."""
    caps: tuple[Cap, ...]
    clock: Clock
    start: float
    """The reach at the start."""
    fills_up: bool
    """Every stop fills the tank as far as its pump goes."""
    fill_model: Callable[[Any], FillModel]
    reserve_used: bool
    backup: BackupFuel | None

    @property
    def fill(self) -> FillModel:
        return self.fill_model(self)

    @property
    def leftover_price(self) -> float:
        return self.price.item(-1)

    @property
    def by_site(self) -> "Network":
        """The network with one node for each site, which leaves with all that the site gives."""
        return self

    @property
    def end(self) -> int:
        return len(self.station)

    @cached_property
    def site(self) -> Ints:
        """Each node's place among the stations. They differ where a station has a node for each level."""
        return np.arange(self.end + 1)

    @property
    def station_count(self) -> int:
        return int(self.site[-1] - self.idle.sum())

    @cached_property
    def reach(self) -> Floats:
        """The most reach on leaving each node, the start's being last so that START indexes it."""
        return np.append(self.full[:-1], self.start)

    @property
    def burns_from(self) -> float:
        """The reach from which the first leg burns backup: a tank below its reserve does so at once."""
        return max(self.start, 0) if self.backup else self.start

    @cached_property
    def backup_allowed(self) -> Floats:
        """The most backup that may be burnt on the way to each node."""
        return self.backup.allowed(self.end) if self.backup else np.zeros(self.end + 1)

    def backup_needed(self, tails: Ints, heads: Ints) -> Floats:
        """The backup burnt from these sites, left full, to those. Infinite if they are out of reach."""
        need, reach = self.need[heads], self.reach[tails]
        if self.backup:
            return self.backup.needed(need, reach, tails == START, self.backup_allowed[heads])
        return np.where(need <= reach + FUEL_NOISE, 0.0, np.inf)

    @cached_property
    def search_price(self) -> Floats:
        return self.backup.search_price(self.price, self.idle) if self.backup else self.price

    @cached_property
    def beyond(self) -> Ints:
        """For each node, indexed like `reach`, the first node from which on no arc leads."""
        least_need_ahead = np.minimum.accumulate(self.need[::-1])[::-1]
        reach = np.append(self.full[:-1], self.burns_from) + (self.backup.amount if self.backup else 0)
        beyond: Ints = least_need_ahead.searchsorted(reach + FUEL_NOISE, side="right")
        return np.minimum(beyond, self.barrier)

    @cached_property
    def barrier(self) -> Ints:
        """For each node, indexed like `reach`, the node after the next one that no plan may pass by."""
        barriers = np.append(np.flatnonzero(self.required), self.end)
        nodes = np.append(np.arange(self.end), START)
        barrier: Ints = barriers[barriers.searchsorted(nodes, side="right")] + 1
        return barrier

    @property
    def max_arcs(self) -> int:
        """An upper bound on the number of arcs that leave stations. It is at least 1."""
        return 1 + int((self.beyond[:-1] - np.arange(self.end)).sum())

    @cached_property
    def least_fill(self) -> Floats:
        """The least amount that filling up may take."""
        return np.where(self.exempt, -np.inf, np.maximum(self.least - FUEL_NOISE, FUEL_NOISE))

    def sites_in_reach(self, node: int) -> int:
        """About how many sites the node has arcs to. It is at least 1."""
        return max(int(self.site[self.beyond[node] - 1] - (START if node == START else self.site[node])), 1)

    def successors(self, node: int) -> Ints:
        ahead = np.arange(node + 1, self.beyond[node])
        joined = self.backup_needed(np.array([node]), ahead) < np.inf
        if node != START and node + 1 < min(self.beyond[node], self.end):
            # An idle twin follows its station, and a plan takes one of the two.
            joined[0] &= self.station[node] != self.station[node + 1]
        if self.fills_up:
            joined &= self.full[ahead] + self.detour[ahead] - self.reach[node] >= self.least_fill[ahead]
        return ahead[joined]

    def first_label(self) -> Floats:
        label = np.zeros((1, TOTALS + self.clock.width))
        label[0, :FLOOR] = self.start, self.start, 0, NO_MARGIN, START, -1
        if (driver := self.clock.driver_at_start) is not None:
            label[0, -len(driver) :] = driver
        return label

    def nodes_ahead(self, labels: Floats) -> tuple[slice, Flags | bool]:
        """The nodes that some label may go on to, and for each label which of them. Labels are by node."""
        first = int(labels[0, NODE])
        if first == labels[-1, NODE]:
            return slice(first + 1, int(self.beyond[first])), True
        nodes = nodes_of(labels)[:, None]
        beyond = self.beyond[nodes]
        targets = np.arange(first + 1, beyond.max())
        return slice(first + 1, first + 1 + len(targets)), (nodes < targets) & (targets < beyond)

    def not_dead_ends(self) -> list[int]:
        """The nodes from which full tanks lead to the end, last first."""
        need, full, idle = self.need.tolist(), self.full.tolist(), self.idle.tolist()
        leads_on, least_need = [], need[-1]
        for node in reversed(range(self.end)):
            if full[node] + FUEL_NOISE >= least_need and not idle[node]:
                leads_on.append(node)
                least_need = min(least_need, need[node])
        return leads_on

    @cached_property
    def option_of(self) -> Ints:
        """Like `station`, with -1 for the end and for START."""
        return np.append(self.station, -1)

    def sessions(self, tail: int, heads: Ints) -> tuple[Floats, Floats]:
        """The level on arrival and the minutes of charging at each head. Both are 0 without levels."""
        return np.zeros(len(heads)), np.zeros(len(heads))

    def idle_fees(self, nodes: Ints, levels: Floats, charging: Floats, plugged_in: Floats) -> Floats | float:
        """What it adds to the cost of these sessions to stay plugged in for a rest."""
        return 0.0

    def with_stop_totals(self, stop_totals: Floats) -> Self:
        """A copy with other totals, which keeps the arrays that this one has worked out."""
        other = copy(self)
        vars(other).update(stop_totals=stop_totals)
        return other

    def node_name(self, node: int) -> str:
        """A stop's name in the crisp model."""
        return f"{self.station[node] + 1}{'idle' * bool(self.idle[node])}"

    def has_more_arcs_than(self, limit: float) -> bool:
        counts = accumulate(len(self.successors(node)) for node in range(START, self.end))
        return any(count > limit for count in counts)

    def stations_at(self, nodes: tuple[int, ...]) -> list[int]:
        """The index of each of these nodes among the problem's stop options."""
        return [self.station.item(node) for node in nodes]

    def among(self, nodes: Ints) -> "Network":
        """The network of these nodes alone, which rise and include every required one."""
        kept = np.append(nodes, self.end)
        hours = self.clock.windows
        clock = replace(
            self.clock, windows={new: hours[old] for new, old in enumerate(nodes.tolist()) if old in hours}
        )
        by_node = {name: getattr(self, name)[kept] for name in BY_NODE}
        return replace(self, station=self.station[nodes], clock=clock, **by_node)

    def form(self, weights: Mapping[int, float]) -> Floats:
        """A linear form on the totals, from its weights by column."""
        form = np.zeros(self.stop_totals.shape[1])
        for column, weight in weights.items():
            form[column] = weight
        return form
