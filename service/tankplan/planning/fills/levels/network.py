"""The paper's network with a node for each station and leaving level.

Full fills are the case of one level.
A *site* is a station that is passed, or the end. Its nodes come together, by rising level. An arc's money and
minutes are each F(leaving level) − F(level on arrival), with F the site's own.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tankplan.domain.arrays import Flags, Floats, Ints
from tankplan.domain.charging_curve import ChargingTimes
from tankplan.planning.drive import COST, START
from tankplan.planning.fills.levels.hills import Stretches
from tankplan.planning.network import BY_NODE, Network
from tankplan.planning.problem import Surcharge
from tankplan.planning.tolerances import FUEL_NOISE, TOLERANCE

# Wider than the noise in a level, so that no arrival is just too high to buy and just too low to stay.
SAME_LEVEL = 4 * FUEL_NOISE


class Arrivals(NamedTuple):
    """How a vehicle comes to sites."""

    possible: Flags
    level: Floats
    backup: Floats
    """Burnt on the way."""


class Arcs(NamedTuple):
    """What is bought at the heads of arcs."""

    exists: Flags
    amount: Floats
    money: Floats
    """With the backup that is burnt on the way, and without the fee."""
    minutes: Floats
    backup: Floats


class Surcharges:
    """The surcharge of each site that has one."""

    def __init__(self, by_site: list[Surcharge | None]) -> None:
        numbers = {own: number for number, own in enumerate(dict.fromkeys([None, *by_site]))}
        self._functions, self._number = list(numbers), np.array([numbers[own] for own in by_site])

    def __call__(self, sites: Ints, *sessions: Floats) -> Floats:
        """The money for a session at each of these sites. `sessions` are a surcharge's four arguments."""
        money, numbers = np.zeros(len(sites)), self._number[sites]
        for number in np.unique(numbers).tolist():
            if function := self._functions[number]:
                (own,) = (numbers == number).nonzero()
                money[own] = function(*(values[own] for values in sessions))
        return money


@dataclass(frozen=True)
class Sites:
    """What all the nodes of a site share."""

    network: Network
    """With one node for each site, which leaves at its highest level."""
    empty: Floats
    """The reach at which the vehicle gets there with nothing left."""
    price_per_minute: Floats
    surcharges: Surcharges | None
    times: ChargingTimes | None
    stretches: Stretches | None
    arcs: Stretches | None
    """The stretches joined, for every pair of sites in reach of each other."""
    beyond: Ints
    """For each site, and last for the start, the first site from which on no arc leads."""
    least_minutes: Floats | None
    """The shortest charge at each site."""

    def arrivals(self, reach: Floats, tails: Ints, heads: Ints) -> Arrivals:
        """From these sites, left with this reach, to those. The three are broadcast against each other."""
        network = self.network
        possible = (tails < heads) & (heads < self.beyond[tails])
        backup = np.zeros(possible.shape)
        if self.arcs is not None:
            passed = np.clip(heads - tails - 1, 0, self.arcs.summit.shape[1] - 1)
            possible &= self.arcs.summit[tails + 1, passed] <= reach + FUEL_NOISE
            reach = np.minimum(reach, self.arcs.ceiling[tails + 1, passed])
        elif network.backup:
            backup = network.backup.needed(
                network.need[heads], reach, tails == START, network.backup_allowed[heads]
            )
            possible &= backup < np.inf
            backup[~possible] = 0
        else:
            possible &= network.need[heads] <= reach + FUEL_NOISE
        return Arrivals(possible, reach + backup - self.empty[heads], backup)

    def from_empty(self, sites: Ints | int, level: Floats) -> tuple[Floats, Floats]:
        """F: the money and the minutes that it takes at these sites to fill from empty to this level."""
        money = self.network.price[sites] * level
        if self.times is None:
            return money, np.zeros(money.shape)
        minutes = self.times.minutes_to(sites, level) * (sites != self.network.end)
        return money + self.price_per_minute[sites] * minutes, minutes


@dataclass(frozen=True)
class LevelNetwork(Network):
    """A network whose every node fixes the level that the vehicle leaves with."""

    sites: Sites
    node_site: Ints
    level: Floats

    @cached_property
    def site(self) -> Ints:
        return self.node_site

    @property
    def station_count(self) -> int:
        return self.sites.network.end

    @property
    def by_site(self) -> Network:
        return self.sites.network

    def backup_needed(self, tails: Ints, heads: Ints) -> Floats:
        possible, _, backup = self.sites.arrivals(self.by_site.reach[tails], tails, heads)
        return np.where(possible, backup, np.inf)

    def sessions(self, tail: int, heads: Ints) -> tuple[Floats, Floats]:
        arcs = self.arcs(np.array([tail]), heads)
        return self.level[heads] - arcs.amount, arcs.minutes

    def idle_fees(self, nodes: Ints, levels: Floats, charging: Floats, plugged_in: Floats) -> Floats | float:
        if (surcharges := self.sites.surcharges) is None:
            return 0.0
        (idling,) = ((plugged_in > charging) & ~self.idle[nodes]).nonzero()
        session = self.site[nodes[idling]], levels[idling], self.level[nodes[idling]], charging[idling]
        fees = np.zeros(len(nodes))
        fees[idling] = surcharges(*session, plugged_in[idling]) - surcharges(*session, np.zeros(len(idling)))
        return fees.clip(0)

    def node_name(self, node: int) -> str:
        return f"{self.station[node] + 1}l{node - self.first[self.site[node]] + 1}"

    @cached_property
    def first(self) -> Ints:
        """Each site's first node, and last the number of all."""
        return self.site.searchsorted(np.arange(self.site[-1] + 2))

    @cached_property
    def first_idle(self) -> Ints:
        """Where each site's nodes that buy something end. Its idle ones follow, by rising level."""
        return self.first[:-1] + np.bincount(self.site[~self.idle], minlength=len(self.first) - 1)

    @cached_property
    def tail_site(self) -> Ints:
        """`site`, indexed like `reach`."""
        return np.append(self.site[:-1], START)

    @cached_property
    def beyond(self) -> Ints:
        return self.first[self.sites.beyond[self.tail_site]]

    @cached_property
    def filled(self) -> tuple[Floats, Floats]:
        """F at each node's own level."""
        return self.sites.from_empty(self.site, self.level)

    @cached_property
    def _levels(self) -> tuple[Floats, Ints]:
        """The levels that buying can end at, and by site and each of them the first node at or above it."""
        (buying,) = (~self.idle[:-1]).nonzero()
        levels, rank = np.unique(self.level[buying], return_inverse=True)
        counts = np.zeros((len(self.first) - 1, len(levels) + 1), dtype=np.int32)
        counts[self.site[buying], rank + 1] = 1
        return levels, counts.cumsum(axis=1) + self.first[:-1, None]

    def lowest_node(self, sites: Ints | int, level: Floats, arrived: Floats | None = None) -> Ints:
        """The first node at which a vehicle that arrives with this level buys enough; else `first_idle`.

        `arrived` is the minutes from empty to the level, if the caller has them.
        """
        levels, nodes = self._levels
        found: Ints = nodes[sites, levels.searchsorted(level + self._least_amount[sites])]
        times, least = self.sites.times, self.sites.least_minutes
        if times is None or least is None:
            return found
        keys, span = self._minutes_in_order
        # The end has no least charge, and its node has no minutes.
        arrived = times.minutes_to(sites, level) if arrived is None else arrived
        minutes = arrived * (least[sites] > 0) + (least[sites] - TOLERANCE)
        minutes = np.minimum(minutes, span - 2)
        return np.maximum(found, keys.searchsorted(sites * span + minutes))

    @cached_property
    def _minutes_in_order(self) -> tuple[Floats, float]:
        """Each node's minutes from empty plus a span for each site before it, so that all rise."""
        minutes = self.filled[1]
        span = float(minutes.max()) + 3
        return self.site * span + np.where(self.idle, span - 1, minutes), span

    @cached_property
    def _least_amount(self) -> Floats:
        return np.maximum(self.sites.network.least - FUEL_NOISE, FUEL_NOISE)

    def idle_node(self, site: int, level: Floats) -> tuple[Flags, Ints]:
        """Whether a vehicle that arrives with this level may leave as it came, and from which node."""
        first, levels = self.first_idle[site], self.level[self.first_idle[site] : self.first[site + 1]]
        place = np.minimum(levels.searchsorted(level - SAME_LEVEL), len(levels) - 1)
        return np.abs(levels[place] - level) <= SAME_LEVEL, first + place

    def arcs(self, tails: Ints, heads: Ints) -> Arcs:
        """The arcs from these nodes to those. A single tail stands for all."""
        site = self.site[heads]
        possible, level, backup = self.sites.arrivals(self.reach[tails], self.tail_site[tails], site)
        amount = self.level[heads] - level
        stays = self.idle[heads] | (heads == self.end)
        fits = np.where(
            stays, np.abs(amount) <= SAME_LEVEL, self.level[heads] >= level + self._least_amount[site]
        )
        money, minutes = self.sites.from_empty(site, level)
        money, minutes = (
            (own[heads] - part) * ~self.idle[heads]
            for own, part in zip(self.filled, (money, minutes), strict=True)
        )
        if self.sites.least_minutes is not None:
            fits &= stays | (minutes >= self.sites.least_minutes[site] - TOLERANCE)
        if self.sites.surcharges:
            money += self.sites.surcharges(site, level, self.level[heads], minutes, 0 * minutes) * ~stays
        if self.backup:
            money += self.backup.price * backup
        return Arcs(possible & (fits | (heads == self.end)), amount * ~stays, money, minutes, backup)

    def totals(self, heads: Ints, arcs: Arcs) -> Floats:
        """A row for each of these arcs, with all that it adds."""
        totals: Floats = self.stop_totals[heads] + arcs.minutes[:, None] * self.clock.per_minute
        totals[:, COST] += arcs.money
        if self.backup:
            totals[:, self.backup.column] += arcs.backup
        return totals

    def successors(self, node: int) -> Ints:
        heads = np.arange(self.first[self.tail_site[node] + 1], self.beyond[node])
        return heads[self.arcs(np.array([node]), heads).exists]

    def among(self, nodes: Ints) -> "LevelNetwork":
        """The sites all stay, and some are left with no node."""
        kept = np.append(nodes, self.end)
        by_node = {name: getattr(self, name)[kept] for name in (*BY_NODE, "node_site", "level")}
        return replace(self, station=self.station[nodes], **by_node)
