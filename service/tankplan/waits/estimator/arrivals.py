"""A pool's status history in summary: how long cars would have waited, by the hour of the week."""

import struct
import zlib
from typing import NamedTuple, Self

import numpy as np

from tankplan.domain.arrays import Floats
from tankplan.waits.estimator.history import Integers
from tankplan.waits.profile import DAY_SECONDS, HOURS_A_WEEK

# Status is plentiful and follows the seasons, so it fades faster than reports do.
_HALF_LIFE_SECONDS = 28 * DAY_SECONDS
# Stored data. The upper edge of each class of waits, and the minutes that stand for it.
_EDGES = np.array([0, 3, 6, 10, 15, 22, 32, 45, 59.99, np.inf])
_MINUTES = np.array([0, 1.5, 4.5, 8, 12.5, 18.5, 27, 38, 52, 60])
_FORMAT = 1
_HEADER = struct.Struct("<Bq")
_NEGLIGIBLE_HOURS = 0.002


class Arrivals(NamedTuple):
    """Its size does not grow with the history's length."""

    hours: Floats
    """How long an arriving car would have had each class of wait. A row for each hour of the week."""
    newest: int
    """The Unix time to which `hours` has faded."""

    @classmethod
    def of(cls, hours_of_week: Integers, minutes: Floats, unix_times: Integers, step_seconds: int) -> Self:
        """From arrivals at even steps, each with its wait."""
        newest = int(unix_times.max())
        weights = 0.5 ** ((newest - unix_times) / _HALF_LIFE_SECONDS) * step_seconds / 3600
        cells = hours_of_week * len(_EDGES) + _EDGES.searchsorted(minutes)
        hours = np.bincount(cells, weights, HOURS_A_WEEK * len(_EDGES))
        return cls(hours.reshape(HOURS_A_WEEK, -1).astype(np.float64), newest)

    def after(self, earlier: "Arrivals") -> "Arrivals":
        faded = 0.5 ** (max(self.newest - earlier.newest, 0) / _HALF_LIFE_SECONDS)
        return Arrivals(self.hours + faded * earlier.hours, self.newest)

    def samples(self) -> tuple[Floats, Floats, Integers]:
        """As reports would be: minutes, weights, and hours of the week."""
        hours, classes = self.hours.nonzero()
        return _MINUTES[classes], self.hours[hours, classes], hours

    def pack(self) -> bytes:
        kept = np.where(self.hours < _NEGLIGIBLE_HOURS, 0, self.hours)
        return _HEADER.pack(_FORMAT, self.newest) + zlib.compress(kept.T.astype("<f2").tobytes())

    @classmethod
    def unpack(cls, packed: bytes) -> Self:
        hours = np.frombuffer(zlib.decompress(packed[_HEADER.size :]), "<f2").reshape(-1, HOURS_A_WEEK)
        return cls(hours.T.astype(np.float64), _HEADER.unpack_from(packed)[1])
