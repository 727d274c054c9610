"""What polling costs: the work of one national poll, and the growth of the database in a month."""

import json
import statistics
import time
from contextlib import contextmanager
from datetime import UTC, datetime
from itertools import islice, product
from pathlib import Path

from sqlalchemy import func, select, text

from benchmarks.waits.replay import STATUSES, catalogue
from tankplan.domain.points import PointStatuses
from tankplan.feeds.importer import import_files
from tankplan.settings import Settings
from tankplan.storage.tables import change_sets, changes, stations
from tankplan.waits.status.intake import store_statuses

DAY = 86_400
POLL_SECONDS = 300
POLLS = 3
# Both parts take every tenth site, which keeps them to a minute.
SAMPLE = 10
MAX_CPU_SECONDS = 10
REPORTED_DAYS = (1, 7, 14, 30)
_WORDS = ("inconnu,inconnu", "en_service,libre", "en_service,occupe", "hors_service,inconnu")
_ID_COLUMNS = ("id_station_itinerance", "id_pdc_itinerance")
# The history of the first copy's stations, for all the others.
_COPY_HISTORY = (
    """INSERT INTO status_history SELECT 'irve:' || :code || substr(station_id, 8),
       profiles, announced, counts FROM status_history WHERE station_id LIKE 'irve:FR%'""",
    """INSERT OR REPLACE INTO station_status
       SELECT 'irve:' || :code || substr(station_id, 8), :code || substr(operator, 3),
              replace(points, '["FR', '["' || :code), reports, pool_changes, counted_to, due
       FROM station_status WHERE station_id LIKE 'irve:FR%'""",
    """INSERT INTO status_operators SELECT :code || substr(operator, 3), heard, periods
       FROM status_operators WHERE operator LIKE 'FR%'""",
)


def polling(record, folder):
    """Polls a whole country at noon of the seventh day. Returns the targets that are missed."""
    points, log = _sample(record)
    # Copies of the sample under other countries' codes, with as many points as the national feed has rows.
    others = ("".join(pair) for pair in product("GHJKLMNPQRSTUVWXYZ", repeat=2))
    codes = ["FR", *islice(others, len(record.first_states) // len(points))]
    noon = record.start + 6 * DAY + 10 * 3600
    with catalogue(folder, "national") as database:
        _start(database, record, points, log)
        for day in range(record.start, noon, DAY):
            _tell(database, log, day, min(day + DAY, noon))
        copies = (
            json.dumps(point | {name: code + point[name][2:] for name in _ID_COLUMNS})
            for code in codes[1:]
            for point in points
        )
        import_files(database, [("copies", "\n".join(copies).encode())], Settings())
        with database.write() as connection:
            for statement, code in ((statement, code) for statement in _COPY_HISTORY for code in codes[1:]):
                connection.execute(text(statement), {"code": code})

        seconds, locks, news = [], [], []
        for now in range(noon + POLL_SECONDS, noon + (POLLS + 1) * POLL_SECONDS, POLL_SECONDS):
            latest = {it.point: it for it in log if it.time <= now}
            lines = [
                f"{code}{it.point[2:]},{_WORDS[it.state]},{datetime.fromtimestamp(it.time, UTC)}\n"
                for code in codes
                for it in latest.values()
            ]
            snapshot = "".join(["id_pdc_itinerance,etat_pdc,occupation_pdc,horodatage\n", *lines]).encode()
            start = time.process_time()
            with _timed_writes(database, locks):
                news.append(import_files(database, [("poll", snapshot)], Settings()).statuses)
            seconds.append(time.process_time() - start)
        start = time.process_time()
        import_files(database, [("snapshot", record.snapshot)], Settings())
        published = time.process_time() - start
        total = _count_stations(database)
    print(
        f"| A poll of {len(lines):,} rows, for {total:,} stations | Median of {POLLS} | Most |\n|---|---|---|"
    )
    for name, values, form in (
        ("Rows that are news", news, ",.0f"),
        ("Processor time, s", seconds, ".1f"),
        ("Processor time under one write lock, s", locks, ".3f"),
    ):
        print(f"| {name} | {statistics.median(values):{form}} | {max(values):{form}} |")
    print(f"\nThe published snapshot, of {len(record.first_states):,} rows, takes {published:.1f} s.\n")
    return ["a poll's processor time"] if max(*seconds, published) > MAX_CPU_SECONDS else []


def month(record, folder):
    """The first seven days, over and over. The reported ones are polled, and the others stored at once."""
    points, log = _sample(record)
    print("| Day | Growth, kB a station | Stations to sync, after a poll | After a day |\n|---|---|---|---|")
    with catalogue(folder, "month") as database:
        _start(database, record, points, log)
        empty, total = _kilobytes(database), _count_stations(database)
        for day in range(30):
            start, shift = record.start + day % 7 * DAY, day // 7 * 7 * DAY
            if day + 1 not in REPORTED_DAYS:
                _tell(database, log, start, start + DAY, shift)
                continue
            morning, by_poll = _head(database), []
            today = [change for change in log if start <= change.time < start + DAY]
            for now in range(start, start + DAY, POLL_SECONDS):
                cursor = _head(database)
                _tell(database, today, now, now + POLL_SECONDS, shift)
                by_poll.append(_changed_since(database, cursor))
            print(
                f"| {day + 1} | {(_kilobytes(database) - empty) / total:.1f} "
                f"| {statistics.mean(by_poll) / total:.2%} "
                f"| {_changed_since(database, morning) / total:.0%} |",
                flush=True,
            )


def _sample(record):
    """Some sites' points, and all that is recorded of them, in order of time."""
    sites = set(sorted({point["id_station_itinerance"] for point in record.points})[::SAMPLE])
    points = [point for point in record.points if point["id_station_itinerance"] in sites]
    ids = {point["id_pdc_itinerance"] for point in points}
    log = (change for rows in (record.first_states, *record.days) for change in rows if change.point in ids)
    return points, sorted(log, key=lambda change: change.time)


def _start(database, record, points, log):
    import_files(database, [("sites", "\n".join(map(json.dumps, points)).encode())], Settings())
    rows = [(it.point, STATUSES[it.state], it.time) for it in log if it.time < record.start]
    store_statuses(database, [PointStatuses(rows)], record.start)


def _tell(database, log, start, end, shift=0):
    rows = [(it.point, STATUSES[it.state], it.time + shift) for it in log if start <= it.time < end]
    store_statuses(database, [PointStatuses(rows, is_log=True)], end + shift)


@contextmanager
def _timed_writes(database, seconds):
    write = database.write

    @contextmanager
    def timed(*arguments):
        with write(*arguments) as connection:
            start = time.process_time()
            yield connection
        seconds.append(time.process_time() - start)

    database.write = timed
    yield
    del database.write


def _head(database):
    with database.read() as connection:
        return connection.scalar(select(func.max(change_sets.c.number)))


def _changed_since(database, head):
    with database.read() as connection:
        return connection.scalar(select(func.count()).where(changes.c.change_set > head))


def _count_stations(database):
    with database.read() as connection:
        return connection.scalar(select(func.count()).select_from(stations))


def _kilobytes(database):
    with database.read() as connection:
        connection.exec_driver_sql("PRAGMA wal_checkpoint(TRUNCATE)")
    return Path(database.url.removeprefix("sqlite:///")).stat().st_size / 1e3
