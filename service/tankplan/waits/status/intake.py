"""Takes in what operators say of their points. A row that is repeated, late or unknown changes nothing.

The work is done outside the write lock, which is taken only to store a few hundred stations at a time.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from tankplan.domain.points import Point, PointStatuses, Status, StatusCounts, operator_of, point_key
from tankplan.storage.change_log import log_stations
from tankplan.storage.database import Database
from tankplan.storage.status import history as stored_history
from tankplan.storage.status.points import StatusRecord, StatusRow, read_rows, stations_by_point, write_rows
from tankplan.waits.status.history import count_due_history
from tankplan.waits.status.operators import extended
from tankplan.waits.status.pools import next_due, note_changes, pools_of

_STATIONS_AT_ONCE = 1000
# Bounds a poll's work when every station is due at once, as after a day's pause.
_STATIONS_COUNTED_A_MINUTE = 50
_LEAST_MINUTES = 5


class _News(NamedTuple):
    """One row, for a point that is stored."""

    time: int
    key: str
    status: Status | None
    is_timed: bool


class _Applied(NamedTuple):
    """A station's row after some news."""

    row: StatusRow
    taken: list[_News]
    concerns_copies: bool


def store_statuses(database: Database, files: Sequence[PointStatuses], now: int) -> StatusCounts:
    """When it returns, the next plan uses them. A row with no time is dated `now`, if it is a change."""
    keys = {name: point_key(name) for name in {row[0] for file in files for row in file.rows}}
    with database.read() as connection:
        stations = stations_by_point(connection, set(keys.values()))
    unknown = 0
    news: dict[str, dict[tuple[int, str], _News]] = defaultdict(dict)
    for file in files:
        for name, status, time in file.rows:
            each = _News(time or now, keys[name], status, time is not None)
            unknown += each.key not in stations
            for station_id in stations.get(each.key, ()):
                news[station_id][each[:2]] = each

    taken: set[_News] = set()
    operators: dict[str, str] = {}
    heard: dict[str, set[int]] = defaultdict(set)
    for applied in _applied_and_stored(database, news):
        taken.update(applied.taken)
        if operator := applied.row.operator:
            operators[applied.row.station_id] = operator
            if any(not each.is_timed for each in applied.taken):
                heard[operator].add(now)
    senders = {name: _senders(key, stations, operators) for name, key in keys.items()}
    for file in files:
        for operator, times in _times_heard(file, senders).items():
            heard[operator].update(times)
    new_minutes = _note_heard(database, heard) // 60
    count_due_history(database, heard, _STATIONS_COUNTED_A_MINUTE * max(new_minutes, _LEAST_MINUTES))

    return StatusCounts(len(taken), sum(len(file.rows) for file in files) - len(taken) - unknown, unknown)


def _applied_and_stored(
    database: Database, news: dict[str, dict[tuple[int, str], _News]]
) -> Iterator[_Applied]:
    ids = sorted(news)
    for start in range(0, len(ids), _STATIONS_AT_ONCE):
        with database.read() as connection:
            before = read_rows(connection, ids[start : start + _STATIONS_AT_ONCE])
        after = {name: _apply(row, news[name].values()) for name, row in before.items()}
        if changed := [name for name, applied in after.items() if applied.taken]:
            with database.write() as connection:
                current = read_rows(connection, changed)
                for name, row in current.items():
                    if row != before[name]:
                        after[name] = _apply(row, news[name].values())
                write_rows(connection, (after[name].row for name in current))
                log_stations(connection, [name for name in current if after[name].concerns_copies])
        yield from after.values()


def _apply(row: StatusRow, news: Iterable[_News]) -> _Applied:
    record = StatusRecord.of(row)
    points, before = record.points, list(record.points)
    places = {point_key(point.id): place for place, point in enumerate(points)}
    pools = None
    taken = []
    for each in sorted(news):
        if (place := places.get(each.key)) is None or each.time < (point := points[place]).seen:
            continue
        if each.status != point.status:
            points[place] = Point(point.id, point.plugs, each.status, each.time, each.time, point.report)
            if record.operator:
                pools = pools or pools_of(points)
                note_changes(record, pools, each.time)
        elif (each.is_timed or not point.seen) and each.time > point.seen:
            points[place] = point._replace(seen=each.time)
        else:
            continue
        taken.append(each)
    if not taken:
        return _Applied(row, [], False)
    record.due = record.due or next_due(record.station_id, taken[0].time)
    return _Applied(record.row(), taken, _plugs_out_of_order(before) != _plugs_out_of_order(points))


def _plugs_out_of_order(points: Sequence[Point]) -> set[object]:
    """A synced copy is told when these change. News of a free or a taken stall would be stale by then."""
    broken = {plug for point in points if point.status == "out_of_order" for plug in point.plugs}
    if not broken:
        return set()
    return set(broken - {plug for point in points if point.status != "out_of_order" for plug in point.plugs})


def _senders(key: str, stations: dict[str, list[str]], operators: dict[str, str]) -> set[str]:
    """The operators that a row of this point shows to be alive, even if the point is not stored."""
    names = (operator_of(key), *map(operators.get, stations.get(key, ())))
    return set(filter(None, names))


def _times_heard(file: PointStatuses, senders: dict[str, set[str]]) -> dict[str, list[int]]:
    """A log shows a feed alive at each row. A snapshot has only last changes, so it shows one moment."""
    times = defaultdict(list)
    for name, _, time in file.rows:
        if time:
            for operator in senders[name]:
                times[operator].append(time)
    return (
        times if file.is_log else {operator: [max(*own, file.stated_at)] for operator, own in times.items()}
    )


def _note_heard(database: Database, heard: dict[str, set[int]]) -> int:
    """Returns the seconds by which the known history of their average point has grown."""
    if not heard:
        return 0
    with database.read() as connection:
        points = stored_history.count_points(connection, heard)
    times = {operator: sorted(heard[operator]) for operator in points}
    with database.write() as connection:
        before = stored_history.read_periods(connection, points)
        after = {name: extended(before.get(name, []), times[name], points[name]) for name in points}
        stored_history.write_periods(connection, {n: own for n, own in after.items() if own != before.get(n)})
    known = {name: own[-1][1] for name, own in before.items()}
    grown = sum(
        points[name] * max(end - max(start, known.get(name, 0)), 0)
        for name, own in after.items()
        for start, end in own
    )
    return grown // max(sum(points.values()), 1)
