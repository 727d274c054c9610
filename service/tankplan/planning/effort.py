"""Allowances of work. They count array entries and not seconds, so a search that is cut short repeats."""

from dataclasses import dataclass
from math import inf

from tankplan.planning.network import Network

USUAL_EFFORT = 250e6
"""For a trip of up to 300 stations, of which 120 are in reach of a tank. It takes about a second."""
_USUAL_ARCS = 30_000
_LEVELS_FACTOR = 3
_MAX_FACTOR = 8
# A proof for charging with rests is either quick or very slow, and the beam search finds as good a plan.
_SHARE_WITH_RESTS = 0.13


class OutOfEffortError(Exception):
    """The search has used up its effort."""


class UndecidedError(Exception):
    """The search ran out of effort with no plan, and no proof that there is none."""


@dataclass
class Budget:
    """The work that several solves may take together. Once it is spent, they give the best plan found."""

    work: float = inf
    spent: float = 0.0

    @property
    def is_spent(self) -> bool:
        return self.spent >= self.work

    def charge(self, entries: float) -> None:
        self.spent += entries


@dataclass
class Effort:
    """The work that one search may take."""

    left: float
    within: "Effort | Budget | None" = None
    """A larger allowance that this one draws on."""

    @classmethod
    def for_network(cls, network: Network, budget: Budget | None = None, part: float = 1.0) -> "Effort":
        """This part of the allowance for one solve, which grows with the network, as far as a budget goes."""
        size = network.max_arcs / _USUAL_ARCS if network.end <= network.station_count * 2 else _LEVELS_FACTOR
        if network.clock.has_rests and network.fill.has_levels:
            part *= _SHARE_WITH_RESTS
        allowance = part * USUAL_EFFORT * min(max(size, 1), _MAX_FACTOR)
        return cls(min(allowance, budget.work - budget.spent) if budget else allowance, budget)

    def share(self, part: float) -> "Effort":
        """This part of what is left."""
        return Effort(part * self.left, self)

    def unbounded(self) -> "Effort":
        """An allowance for work that has to be done whatever is left, and still counts."""
        return Effort(inf, self)

    def charge(self, entries: float) -> None:
        self.left -= entries
        if self.within:
            self.within.charge(entries)

    def spend(self, entries: float) -> None:
        self.charge(entries)
        if self.left < 0:
            raise OutOfEffortError
