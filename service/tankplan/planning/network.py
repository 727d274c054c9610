"""The expanded network, in terms of *reach*.

Reach is the amount of the path's fuel that is covered before the level sinks to the reserve. Driving
leaves it unchanged, buying raises it and a detour lowers it, so an arc exists where the reach after a
stop is at least what the next node needs. Nodes are the usable stations in order, then the end. The
start is node -1.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from tankplan.domain.arrays import Flags, Floats, Ints
from tankplan.planning.clock import Window
from tankplan.planning.tolerances import FUEL_NOISE

START = -1

# What a plan adds up: the first columns of `Network.stop_totals`. The deadline's lines and the rules' follow.
COST, WAIT, STOPS, EARLIEST, LATEST, LAST_RESORTS = range(6)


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


class BackupFuel(NamedTuple):
    """The second fuel, in amounts of the main one. It adds reach where the tank is down to its reserve."""

    amount: float
    price: float
    column: int
    """That of the amount burnt."""
    dear_column: int
    """That of the stops at which the main fuel costs more than this one."""
    to_end: bool
    """It may be burnt after the last stop. It cannot where more than the reserve must be left."""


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
    line_columns: tuple[int, ...]
    caps: tuple[Cap, ...]
    windows: Mapping[int, tuple[Window, ...]]
    """By site."""
    start: float
    """The reach at the start."""
    fills_up: bool
    reserve_used: bool
    backup: BackupFuel | None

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

    @cached_property
    def backup_from(self) -> Floats:
        """Like `reach`, but a tank that starts below its reserve is on the backup from the first metre."""
        return np.append(self.full[:-1], max(self.start, 0))

    @cached_property
    def backup_allowed(self) -> Floats:
        """The most backup that may be burnt on the way to each node."""
        allowed = np.full(self.end + 1, self.backup.amount if self.backup else 0.0)
        allowed[-1] *= bool(self.backup and self.backup.to_end)
        return allowed

    @cached_property
    def search_price(self) -> Floats:
        """`price`, but no more than the backup's, which a plan might burn in place of a dearer fuel."""
        if self.backup is None:
            return self.price
        return np.where(self.idle, self.price, np.minimum(self.price, self.backup.price))

    @cached_property
    def beyond(self) -> Ints:
        """For each node, indexed like `reach`, the first node from which on no arc leads."""
        least_need_ahead = np.minimum.accumulate(self.need[::-1])[::-1]
        reach = self.backup_from + self.backup.amount if self.backup else self.reach
        beyond = least_need_ahead.searchsorted(reach + FUEL_NOISE, side="right")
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
        """At least 1, and at least the number of arcs that leave stations."""
        return 1 + int((self.beyond[:-1] - np.arange(self.end)).sum())

    @cached_property
    def least_fill(self) -> Floats:
        """The least amount that filling up may take."""
        return np.where(self.exempt, -np.inf, np.maximum(self.least - FUEL_NOISE, FUEL_NOISE))

    def sites_in_reach(self, node: int) -> int:
        """About how many, and at least 1."""
        return max(int(self.site[self.beyond[node] - 1] - (START if node == START else self.site[node])), 1)

    def successors(self, node: int) -> Ints:
        ahead = slice(node + 1, self.beyond[node])
        joined = self.need[ahead] <= self.reach[node] + FUEL_NOISE
        if self.backup:
            allowed = self.backup_allowed[ahead]
            joined |= (allowed > 0) & (self.need[ahead] <= self.backup_from[node] + allowed + FUEL_NOISE)
        if node != START and node + 1 < min(self.beyond[node], self.end):
            # An idle twin follows its station, and a plan takes one of the two.
            joined[0] &= self.station[node] != self.station[node + 1]
        if self.fills_up:
            joined &= self.full[ahead] + self.detour[ahead] - self.reach[node] >= self.least_fill[ahead]
        return np.flatnonzero(joined) + (node + 1)

    def has_more_arcs_than(self, limit: int) -> bool:
        counts = accumulate(len(self.successors(node)) for node in range(START, self.end))
        return any(count > limit for count in counts)

    def stations_at(self, nodes: tuple[int, ...]) -> list[int]:
        """Their indexes in the problem."""
        return [self.station.item(node) for node in nodes]

    def among(self, nodes: Ints) -> "Network":
        """The network of these nodes alone, which rise and include every required one."""
        kept = np.append(nodes, self.end)
        windows = {new: self.windows[old] for new, old in enumerate(nodes.tolist()) if old in self.windows}
        by_node = {name: getattr(self, name)[kept] for name in BY_NODE}
        return replace(self, station=self.station[nodes], windows=windows, **by_node)

    def form(self, weights: Mapping[int, float]) -> Floats:
        """A linear form on the totals, from its weights by column."""
        form = np.zeros(self.stop_totals.shape[1])
        for column, weight in weights.items():
            form[column] = weight
        return form
