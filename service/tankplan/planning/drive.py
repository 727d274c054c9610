"""A plan in the network's terms, and the totals that it adds up."""

from dataclasses import dataclass

from tankplan.domain.arrays import Floats

START = -1
"""The node at which every plan begins. As an index it picks an array's last entry."""

# The first columns of a plan's totals. The deadline's lines and the rules' columns follow.
COST, WAIT, STOPS, EARLIEST, LATEST = range(5)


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

    @property
    def cost(self) -> float:
        return float(self.totals[COST])

    @property
    def wait_score(self) -> float:
        return float(self.totals[WAIT])
