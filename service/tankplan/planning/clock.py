"""The clock: the minutes that a plan has lost by each stop, and the times at which stations are open.

Time counts from the arrival that driving alone would give. Waits are fuzzy, so a plan has an earliest and a
latest time at each stop, and a station must be open at both.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tankplan.domain.arrays import Flags, Floats
from tankplan.planning.drive import EARLIEST, LATEST, WAIT, Drive
from tankplan.planning.tolerances import TOLERANCE

Window = tuple[float, float]
"""A station is open if the minutes lost at earlier stops lie between these two."""


def is_open(windows: tuple[Window, ...] | None, earliest: float, latest: float) -> bool:
    return windows is None or any(
        opens - TOLERANCE <= earliest and latest <= closes + TOLERANCE for opens, closes in windows
    )


@dataclass(frozen=True)
class Clock:
    """How time enters the totals of one network. Charging and rests both add crisp minutes."""

    windows: Mapping[int, tuple[Window, ...]]
    """By site. A site with no entry is always open."""
    deadline_columns: tuple[int, ...]
    """The totals that the deadline limits: the minutes lost, by each crisp line."""
    width: int
    """The number of totals."""
    driver_at_start: Floats | None = None
    """The driver's state at the start, if there are rests. Labels keep that state in their last totals."""

    @property
    def has_rests(self) -> bool:
        return self.driver_at_start is not None

    @cached_property
    def per_minute(self) -> Floats:
        """What a crisp minute, such as one of charging, adds to each total."""
        totals = np.zeros(self.width)
        totals[[EARLIEST, LATEST, *self.deadline_columns]], totals[WAIT] = 1, 2
        return totals

    def minutes_lost(self, drive: Drive) -> float:
        """The minutes beyond driving, as the deadline counts them."""
        return max(drive.totals.item(column) for column in self.deadline_columns)

    def are_open(self, site: int, earliest: Floats, latest: Floats) -> Flags:
        """`is_open` at one site, for many arrivals."""
        opens, closes = np.array(self.windows.get(site, ((-np.inf, np.inf),))).T[:, :, None]
        return np.asarray(((opens - TOLERANCE <= earliest) & (latest <= closes + TOLERANCE)).any(axis=0))

    def last_closings(self, sites: int) -> Floats:
        """For each of that many sites, the most minutes that a plan may have lost when it stops there."""
        closes = np.full(sites, np.inf)
        closes[list(self.windows)] = [windows[-1][1] + TOLERANCE for windows in self.windows.values()]
        return closes
