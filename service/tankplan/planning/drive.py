"""A plan in the network's terms, and the totals that it adds up."""

from dataclasses import dataclass
from typing import NamedTuple

from tankplan.domain.arrays import Floats

START = -1
"""The node at which every plan begins. As an index it picks an array's last entry."""

# The first columns of a plan's totals. The deadline's lines and the rules' columns follow.
COST, WAIT, STOPS, EARLIEST, LATEST = range(5)


# What a pause counts as under the law on driving hours.
SHORT_PAUSE, BREAK, DAILY_REST = range(3)


class Pause(NamedTuple):
    """A break or a rest in a plan."""

    kind: int
    place: float
    """In minutes of driving along the path."""
    minutes: float
    added: float
    """The part that delays the trip further: not a fixed break's minutes, nor those that a stop hides."""
    at_stop: bool = False
    leg: int = 0
    """The number of the stop that it comes before or is taken at, from 0."""


class Decisions(NamedTuple):
    """What a solver settles of a plan. The replay works out all the rest."""

    nodes: tuple[int, ...]
    rests: tuple[int, ...] = ()
    """For each leg, the number of its way to rest. Empty if the problem has no rests."""


@dataclass(frozen=True)
class Drive:
    """A plan's stops, what it buys at each, and its totals."""

    nodes: tuple[int, ...]
    amounts: tuple[float, ...]
    totals: Floats
    """Its cost counts fees, the backup and leftover fuel, and its times count the minutes of charging."""
    charging_minutes: tuple[float, ...] = ()
    """By stop. Empty if the problem has no `charging`."""
    backup: tuple[float, ...] = ()
    """Burnt on the way to each stop, and then to the end. Empty if the problem has no `backup`."""
    rest_choices: tuple[int, ...] = ()
    pauses: tuple[Pause, ...] = ()

    @property
    def decisions(self) -> Decisions:
        return Decisions(self.nodes, self.rest_choices)

    @property
    def cost(self) -> float:
        return float(self.totals[COST])

    @property
    def wait_score(self) -> float:
        return float(self.totals[WAIT])
