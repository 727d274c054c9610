"""A plan in the network's terms."""

from dataclasses import dataclass

from tankplan.domain.arrays import Floats
from tankplan.planning.network import COST, WAIT


@dataclass(frozen=True)
class Drive:
    """A plan in the network's terms."""

    nodes: tuple[int, ...]
    amounts: tuple[float, ...]
    totals: Floats
    """Its cost has the fees and the backup fuel in it, and its times the minutes of charging."""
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
