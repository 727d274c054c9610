"""What solving a problem gives."""

from dataclasses import dataclass
from math import inf

from tankplan.planning.drive import Drive
from tankplan.planning.network import Network
from tankplan.planning.objective import Ideal, Objective


@dataclass(frozen=True)
class Solution:
    """The chosen plan, with the two ends of the trade-off and the scale that they make."""

    network: Network
    objective: Objective
    chosen: Drive
    cheapest: Drive
    quickest: Drive
    ideal: Ideal
    arcs: int
    """How many CBC was given."""
    proved: bool
    """The chosen plan is proved best on the scale that `ideal` gives."""
    scale_proved: bool
    lowest: float = -inf
    """No plan has a lower value of `objective`."""
    gap: float = 0.0
    """How much overall satisfaction a better plan could have, at most."""
