"""Labels: the partial plans of a search, as rows of one array.

A label's last free amount is not settled yet. It can leave with any reach from LOW to HIGH, at its cost so
far plus SLOPE for each unit above LOW, and must take more than LOW + MARGIN. The next stop settles it.
"""

from typing import NamedTuple

import numpy as np

from tankplan.domain.arrays import Floats, Ints

# FLOOR is the least value that a label can end with. The network's totals come last.
LOW, HIGH, SLOPE, MARGIN, NODE, PARENT, FLOOR, TOTALS = range(8)
NO_MARGIN = -1.0


def nodes_of(labels: Floats) -> Ints:
    return labels[:, NODE].astype(np.intp)


class Moves(NamedTuple):
    """Labels on their way to the next stop. Each array has an entry for each move."""

    label: Ints
    node: Ints
    values: Floats
    """Rows for the new label's LOW, HIGH, SLOPE and MARGIN, and then its cost."""
    at: Floats
    """The reach from which more fuel is bought at the node itself. With levels, the level on arrival."""
    minutes: Floats | None = None
    """Of charging."""
    backup: Floats | None = None
    """Burnt on the way."""
    rests: Floats | None = None
    """The way to rest, with the rows of `rests/legs.py`."""

    def keep(self, chosen: Ints) -> "Moves":
        return Moves._make([None if part is None else part.take(chosen, axis=-1) for part in self])
