"""Sums a station's status up, once a day, into counts of the waits that arriving cars would have had.

A car is imagined to arrive every two minutes. It waits until a stall comes free, and finds no queue.
"""

from collections.abc import Collection, Sequence
from datetime import UTC, tzinfo

import numpy as np

from tankplan.domain.arrays import Floats
from tankplan.geo.time_zones import zone_at
from tankplan.storage import waits as stored_waits
from tankplan.storage.database import Database
from tankplan.storage.status import history as stored
from tankplan.storage.status.history import Period
from tankplan.storage.status.points import PoolChange, StatusRecord, StatusRow, read_rows, write_rows
from tankplan.waits.estimator.arrivals import Arrivals
from tankplan.waits.estimator.history import Integers, hours_of_week
from tankplan.waits.profile import DAY_SECONDS
from tankplan.waits.relearn import relearn
from tankplan.waits.status.measured import MAX_WAIT_MINUTES
from tankplan.waits.status.pools import DOWN, FREE, FULL, UNKNOWN, next_due, pools_of

_STEP_SECONDS = 120
_STATIONS_AT_ONCE = 200
# Later in an outage a plan knows of it, so it says nothing of the site's usual wait.
_OUTAGE_SECONDS = 3 * 3600
_MOST_DAYS_AT_ONCE = 366


def count_due_history(database: Database, operators: Collection[str], limit: int) -> None:
    """Counts and learns up to `limit` of these operators' stations."""
    with database.read() as connection:
        due = stored.stations_due(connection, operators, limit)
    for start in range(0, len(due), _STATIONS_AT_ONCE):
        ids = due[start : start + _STATIONS_AT_ONCE]
        with database.snapshot() as connection:
            before = read_rows(connection, ids)
            periods = stored.read_periods(connection, {row.operator or "" for row in before.values()})
            histories = stored.read_histories(connection, ids)
            positions = stored_waits.station_positions(connection, ids)
        after = {
            name: _counted(
                row,
                histories[name].counts if name in histories else {},
                periods[row.operator],
                zone_at(*positions[name]) if name in positions else UTC,
            )
            for name, row in before.items()
            if row.operator in periods
        }
        with database.write() as connection:
            # A station that another writer has changed meanwhile stays due.
            same = [name for name, row in read_rows(connection, after).items() if row == before[name]]
            write_rows(connection, (after[name][0] for name in same))
            counts = {name: after[name][1] for name in same if after[name][1]}
            stored.write_counts(connection, counts)
            pumps: list[stored_waits.Pump] = [(name, "electricity") for name in counts]
            stored_waits.mark_stale(connection, pumps)
        relearn(database, pumps)


def _counted(
    row: StatusRow, counts: dict[str, bytes], periods: Sequence[Period], zone: tzinfo
) -> tuple[StatusRow, dict[str, bytes]]:
    record, heard = StatusRecord.of(row), periods[-1][1]
    # The wait of a car that arrives in the last hour is not yet known.
    end = heard - MAX_WAIT_MINUTES * 60
    start = max(record.counted_to or 0, heard - _MOST_DAYS_AT_ONCE * DAY_SECONDS)
    steps = [
        np.arange(-(-max(begins, start) // _STEP_SECONDS), -(-min(ends, end) // _STEP_SECONDS))
        for begins, ends in periods
    ]
    times = np.concatenate(steps) * _STEP_SECONDS
    hours = hours_of_week(times, zone)
    pools, new_counts = pools_of(record.points), {}
    record.pool_changes = {pool: changes for pool, changes in record.pool_changes.items() if pool in pools}
    for pool, changes in record.pool_changes.items():
        minutes = _waits(changes, times)
        known = ~np.isnan(minutes)
        arrivals = Arrivals.unpack(counts[pool]) if pool in counts else None
        if known.any():
            new = Arrivals.of(hours[known], minutes[known], times[known], _STEP_SECONDS)
            arrivals = new.after(arrivals) if arrivals else new
        if arrivals:
            new_counts[pool] = arrivals.pack()
        del changes[: max(sum(at <= end for at, _ in changes) - 1, 0)]
    record.counted_to, record.due = max(end, start), next_due(record.station_id, heard)
    return record.row(), new_counts


def _waits(changes: Sequence[PoolChange], times: Integers) -> Floats:
    """The minutes that a car would have waited, arriving at each time. NaN where that is not known."""
    begins = np.array([0, *(at for at, _ in changes)])
    states = np.array([UNKNOWN, *(state for _, state in changes)])
    is_blocked = (states == FULL) | (states == DOWN)
    ends = np.minimum.accumulate(np.where(is_blocked, np.inf, begins)[::-1])[::-1]
    spell = begins.searchsorted(times, "right") - 1
    minutes = np.minimum((ends[spell] - times) / 60, MAX_WAIT_MINUTES)
    minutes[states[spell] == FREE] = 0
    is_known_outage = (states[spell] == DOWN) & (times - begins[spell] > _OUTAGE_SECONDS)
    minutes[(states[spell] == UNKNOWN) | is_known_outage] = np.nan
    return np.asarray(minutes)
