"""What a search looks for, and the side rows that it keeps to."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tankplan.domain.arrays import Floats
from tankplan.planning.fills.protocol import Bounds
from tankplan.planning.network import Cap


@dataclass(frozen=True)
class Goal:
    """What one search minimises, and the bounds that it goes by."""

    bounds: Bounds
    rows: slice
    floor: Callable[[Floats], Floats]
    """From the bounds of those rows, the least value that a way can end with; infinite if it cannot end."""
    forms: Floats
    """A label beats another only if it is no worse in each of these linear forms of the totals."""
    ties: Floats
    """Among labels equal in those, the first of these forms that differs decides."""
    offset: float = 0.0
    """With the bound of its first row, this makes a floor by itself."""
    finer: "Goal | None" = None
    """Bounds that take longer, and are asked only of the moves that these let through."""

    @property
    def lowest(self) -> float:
        """The bound on a whole plan."""
        own = float(self.floor(self.bounds.at_start[self.rows, None])[0])
        return max(own, self.finer.lowest) if self.finer else own


def greatest_bound(offsets: Floats, limits: Floats | None, lower: Floats) -> Floats:
    """Each move's greatest bound. The last rows, one for each of `limits`, bound a side row's total."""
    floor: Floats = (
        lower[0] + offsets[0] if len(offsets) == 1 else (lower[: len(offsets)] + offsets).max(axis=0)
    )
    if limits is not None:
        floor[(lower[len(offsets) :] > limits).any(axis=0)] = np.inf
    return floor


@dataclass(frozen=True)
class Enforced:
    """The side rows that a search keeps to. Each one makes fewer labels comparable."""

    caps: tuple[Cap, ...] = ()
    closings: bool = False
    """No stop after a station's last closing."""
    openings: frozenset[int] = frozenset()
    """The sites whose windows hold in full."""
