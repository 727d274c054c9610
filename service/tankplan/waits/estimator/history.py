"""One pump's reports as arrays, and the weight that each has left."""

from collections.abc import Sequence
from datetime import datetime, tzinfo
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from tankplan.domain.arrays import Flags, Floats
from tankplan.waits.profile import DAY_SECONDS, HALF_LIFE_DAYS, HOURS_A_WEEK

Integers = NDArray[np.int64]

UNNAMED = -1
"""The number of the vehicle, or of the key, of a report that names none."""
VOTING_HOURS = 42 * 24
"""Reports this much older than the newest cannot outvote it: the queue may have changed since."""
BURST_HOURS = 72
"""Reports that name no vehicle, and all fall within this time, may be one vehicle's."""

# 1 January 1970 was a Thursday, and the week starts on Monday.
_EPOCH_HOUR_OF_WEEK = 3 * 24


class History(NamedTuple):
    """The reports of one pump, with an entry for each in every array."""

    minutes: Floats
    weights: Floats
    """1 for the newest report, and less with age."""
    clock: Integers
    """Hours of local time since 1970."""
    vehicles: Integers
    """A number for each vehicle, from 0."""
    keys: Integers
    """A number for each API key, from 0."""

    @classmethod
    def of(
        cls,
        minutes: Sequence[float],
        unix_times: Sequence[int],
        vehicles: Sequence[str | None],
        zone: tzinfo,
        keys: Sequence[str | None] = (),
    ) -> Self:
        times = np.array(unix_times, dtype=np.int64)
        local = times + _utc_offsets(times, zone)
        return cls(
            minutes=np.array(minutes, dtype=np.float64),
            weights=0.5 ** ((times.max() - times) / DAY_SECONDS / HALF_LIFE_DAYS),
            clock=local // 3600,
            vehicles=_numbers(vehicles),
            keys=_numbers(keys or [None] * len(times)),
        )

    @property
    def hours(self) -> Integers:
        """Each report's hour of the local week, from Monday 00:00."""
        return (self.clock + _EPOCH_HOUR_OF_WEEK) % HOURS_A_WEEK

    @property
    def voting(self) -> Flags:
        """The reports that are recent enough to outvote another."""
        return np.asarray(self.clock > self.clock.max() - VOTING_HOURS)

    def only(self, keep: Flags) -> "History":
        return History._make(column[keep] for column in self)


def hours_of_week(unix_times: Integers, zone: tzinfo) -> Integers:
    """From Monday 00:00, local time."""
    clock: Integers = (unix_times + _utc_offsets(unix_times, zone)) // 3600
    return (clock + _EPOCH_HOUR_OF_WEEK) % HOURS_A_WEEK


def _numbers(names: Sequence[str | None]) -> Integers:
    numbers = {name: number for number, name in enumerate(dict.fromkeys((None, *names)), start=UNNAMED)}
    return np.array([numbers[name] for name in names], dtype=np.int64)


def _utc_offsets(times: Integers, zone: tzinfo) -> Integers:
    hours, hour_of_report = np.unique(times // 3600, return_inverse=True)
    offsets = (datetime.fromtimestamp(hour * 3600, zone).utcoffset() for hour in hours.tolist())
    seconds = np.array([offset.total_seconds() if offset else 0 for offset in offsets], dtype=np.int64)
    return seconds[hour_of_report]


def quantiles(values: Floats, weights: Floats, levels: Sequence[float] | Floats) -> Floats:
    """Weighted quantiles, linear between the values."""
    order = np.argsort(values, kind="stable")
    ordered = weights[order]
    middles = (np.cumsum(ordered) - ordered / 2) / ordered.sum()
    return np.asarray(np.interp(levels, middles, values[order]))
