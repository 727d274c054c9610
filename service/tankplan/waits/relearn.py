"""Turns a pump's stored reports and status history into its profiles. Plans read only the profiles.

Whoever changes that evidence marks the pump as stale in the same transaction, and then calls `relearn`.
"""

from collections import Counter
from collections.abc import Collection, Sequence
from datetime import UTC
from typing import NamedTuple

from sqlalchemy import Connection

from tankplan.domain.fuels import DEFAULT_WAITS
from tankplan.geo.time_zones import zone_at
from tankplan.storage.change_log import log_stations
from tankplan.storage.database import WRITE_WAIT_SECONDS, Database
from tankplan.storage.status.history import StoredHistory, read_histories, write_profiles
from tankplan.storage.waits import (
    Pump,
    ReportRow,
    copied_pumps,
    count_reports,
    newest_reports,
    put_profiles,
    stale_pumps,
    station_positions,
    unmark_stale,
)
from tankplan.waits.estimator.arrivals import Arrivals
from tankplan.waits.estimator.estimate import estimate, estimate_with_status
from tankplan.waits.estimator.history import BURST_HOURS, History
from tankplan.waits.profile import Week, pack, trust_in, zone_named

MAX_REPORTS_FITTED = 4000
"""Bounds the work for one report, however long the history."""

_PUMPS_AT_ONCE = 200
# Synced copies are told of a history's profile when its mean wait at some time of day has moved this much.
_NOTABLE_MINUTES, _NOTABLE_SHARE = 1.0, 0.3
_PARTS_OF_THE_DAY = 4


class _Learned(NamedTuple):
    """A pump's new profiles."""

    from_reports: bytes | None
    with_status: StoredHistory | None
    is_notable: bool = False


def relearn(database: Database, pumps: Collection[Pump], wait_seconds: float = WRITE_WAIT_SECONDS) -> None:
    """Learns those that are marked as stale. It takes the write lock only to store the results."""
    ordered = sorted(pumps)
    for start in range(0, len(ordered), _PUMPS_AT_ONCE):
        batch = ordered[start : start + _PUMPS_AT_ONCE]
        ids = {station_id for station_id, _ in batch}
        with database.read() as connection:
            # The tokens come first: evidence that arrives after them leaves its pump marked.
            tokens = stale_pumps(connection, ids)
            positions, histories = station_positions(connection, ids), read_histories(connection, ids)
        learned = {
            pump: _learn(database, pump, positions.get(pump[0]), histories.get(pump[0]))
            for pump in batch
            if pump in tokens
        }
        if learned:
            with database.write(wait_seconds) as connection:
                _store(connection, learned, tokens)


def _store(connection: Connection, learned: dict[Pump, _Learned], tokens: dict[Pump, str]) -> None:
    """A pump that is no longer marked was deleted, or learned by another process from later evidence."""
    ids = {station_id for station_id, _ in learned}
    marked = {pump: token for pump, token in stale_pumps(connection, ids).items() if pump in learned}
    own = {pump: learned[pump] for pump in marked.keys() - copied_pumps(connection, ids)}
    changed = put_profiles(connection, {pump: it.from_reports for pump, it in own.items()})
    write_profiles(connection, {pump[0]: it.with_status for pump, it in own.items() if it.with_status})
    log_stations(connection, changed | {pump[0] for pump, it in own.items() if it.is_notable})
    unmark_stale(connection, (pump for pump in marked if marked[pump] == tokens[pump]))


def _learn(
    database: Database, pump: Pump, position: tuple[float, float] | None, status: StoredHistory | None
) -> _Learned:
    with database.read() as connection:
        rows = newest_reports(connection, pump, MAX_REPORTS_FITTED)
        count = len(rows)
        if count == MAX_REPORTS_FITTED:
            count = count_reports(connection, pump)
            rows = _with_reports_behind_a_flood(connection, pump, rows)
    reported, from_reports, newest = None, None, 0
    if rows:
        _, _, _, minutes, times, offsets, vehicles, keys = zip(*rows, strict=True)
        zone_name, newest = _zone_name(position, offsets), max(times)
        history = History.of(minutes, times, vehicles, zone_named(zone_name), keys)
        reported = estimate(history, DEFAULT_WAITS[pump[1]])
        from_reports = pack(reported, zone_name, count, newest)
    if pump[1] != "electricity" or not (status and status.counts):
        return _Learned(from_reports, None)

    if reported and not position:
        # With no position, the status history is counted in UTC.
        reported = estimate(History.of(minutes, times, vehicles, UTC, keys), DEFAULT_WAITS[pump[1]])
    profiles, outlines = {}, {}
    for pool, counts in status.counts.items():
        arrivals = Arrivals.unpack(counts)
        week = estimate_with_status(arrivals, reported)
        profiles[pool] = pack(week, _zone_name(position, [0]), count, max(newest, arrivals.newest))
        outlines[pool] = _outline(week)
    is_notable = any(_differ(status.announced.get(pool), outline) for pool, outline in outlines.items())
    announced = outlines if is_notable else status.announced
    return _Learned(from_reports, StoredHistory(status.counts, profiles, announced), is_notable)


def _outline(week: Week) -> list[float]:
    """The trust in a week, as a few minutes, and its mean wait in each part of the day."""
    means = week.points[:, 1].reshape(7, _PARTS_OF_THE_DAY, -1).mean(axis=(0, 2))
    return [round(float(it), 2) for it in (3 * _NOTABLE_MINUTES * (1 - trust_in(week.evidence)), *means)]


def _differ(told: list[float] | None, outline: list[float]) -> bool:
    return told is None or any(
        abs(new - old) > max(_NOTABLE_MINUTES, _NOTABLE_SHARE * old)
        for old, new in zip(told, outline, strict=True)
    )


def _with_reports_behind_a_flood(
    connection: Connection, pump: Pump, rows: list[ReportRow]
) -> list[ReportRow]:
    """A key, a vehicle or a burst that fills the newest reports must not hide those that would outvote it."""
    half = MAX_REPORTS_FITTED // 2
    hidden: list[ReportRow] = []
    key, sent = Counter(row.key_name for row in rows).most_common(1)[0]
    if key is not None and sent > half:
        hidden += newest_reports(connection, pump, MAX_REPORTS_FITTED, except_key=key)
    vehicle, sent = Counter(row.vehicle_id for row in rows).most_common(1)[0]
    burst_start = rows[0].observed_unix - BURST_HOURS * 3600
    if vehicle is not None and sent > half:
        hidden += newest_reports(connection, pump, MAX_REPORTS_FITTED, except_vehicle=vehicle)
    elif rows[half].observed_unix >= burst_start:
        hidden += newest_reports(connection, pump, MAX_REPORTS_FITTED, before_unix=burst_start)
    return list(dict.fromkeys(rows + hidden))


def _zone_name(position: tuple[float, float] | None, offsets: Sequence[int]) -> str:
    """The station's zone or, if it has no position, the senders' most common offset."""
    if position:
        return str(zone_at(*position))
    offset = Counter(offsets).most_common(1)[0][0]
    return f"{'-' if offset < 0 else '+'}{abs(offset) // 60:02}:{abs(offset) % 60:02}"
