"""Operators' rows: what is stored of them, and what their history teaches."""

import random
from datetime import UTC, datetime, timedelta

import pytest
from sqlalchemy import func, select

from tankplan.schemas.catalogue.wait_report import ReportFilter, WaitReport
from tankplan.settings import Settings
from tankplan.storage.tables import changes, station_status, status_history
from tankplan.waits.reports import delete_reports, store_reports
from tankplan.waits.status import intake
from tankplan.waits.status.measured import measured_wait
from tests.support.feeds import load
from tests.support.statuses import (
    AC,
    BROKEN,
    FREE,
    TAKEN,
    add_sites,
    at,
    daily,
    point,
    queue,
    site_id,
    status_file,
    statuses,
)


def tell(database, *rows):
    return load(database, status_file(rows))


def wait(database, site, time):
    return queue(database, site).wait(time)


def last_change(database):
    with database.read() as connection:
        return dict(connection.execute(select(changes.c.id, changes.c.change_set)).all())


def test_a_row_that_is_repeated_late_unknown_or_from_the_future_does_no_harm(database):
    add_sites(database, A=2)
    tell(database, ("A", 0, TAKEN, at(9)), ("A", 1, FREE, at(9)), ("A", 1, FREE, at(11)))
    tomorrow = datetime.now(UTC) + timedelta(days=1)
    rows = [
        ("A", 0, TAKEN, at(9)),
        ("A", 1, BROKEN, at(10)),
        ("Z", 0, FREE, at(12)),
        ("A", 0, FREE, tomorrow),
    ]
    report = tell(database, *rows)
    counts = report.statuses, report.statuses_repeated, report.statuses_unknown, report.skipped_count
    assert counts == (0, 2, 1, 1)
    assert statuses(database, site_id("A")) == {"FRABCEA0": "occupied", "FRABCEA1": "available"}


def test_status_before_its_register_says_what_to_do(sqlite_database):
    (warning,) = tell(sqlite_database, ("A", 0, FREE, at())).warnings
    assert warning.code == "points_unknown" and "register first" in warning.message


def test_a_new_register_keeps_the_status_of_the_points_that_stay(database):
    add_sites(database, A=2)
    tell(database, ("A", 0, BROKEN, at()), ("A", 1, TAKEN, at()))
    add_sites(database, point("A", 0), point("A", 7))
    assert statuses(database, site_id("A")) == {"FRABCEA0": "out_of_order", "FRABCEA7": None}
    assert tell(database, ("A", 1, FREE, at(1))).statuses_unknown == 1


def test_news_that_another_process_stores_meanwhile_is_kept(database, monkeypatch):
    add_sites(database, A=2)
    apply = intake._apply

    def interrupted(row, news):
        monkeypatch.undo()
        tell(database, ("A", 1, BROKEN, at(1)))
        return apply(row, news)

    monkeypatch.setattr(intake, "_apply", interrupted)
    tell(database, ("A", 0, TAKEN, at(1)))
    assert statuses(database, site_id("A")) == {"FRABCEA0": "occupied", "FRABCEA1": "out_of_order"}


def test_history_finds_the_rush_hour_in_local_time(database):
    add_sites(database, point("A", 9, **AC), A=2, B=2)
    tell(
        database,
        *daily("A", 2, range(7), 15, 17),
        *daily("B", 2, range(7), 15, 17, FREE),
        ("A", 9, FREE, at()),
    )
    (rush, source, _), (night, *_) = (wait(database, "A", at(hour, 30, days=9)) for hour in (15, 2))
    # Who comes in the first of two full hours waits for all that is counted. The free AC post is no help.
    assert source == "status" and 45 < rush.a2 <= rush.a4 <= 60
    assert night.a2 < 1
    assert wait(database, "B", at(15, days=9))[0].a2 < measured_wait(2, is_ac=False).a2 / 5


def test_the_mean_wait_is_that_of_the_spells(sqlite_database):
    """Full for 20 minutes of each hour: a third of the cars wait, for 10 minutes on average."""
    add_sites(sqlite_database, A=1)
    rows = [("A", 0, word, at(hour, late)) for hour in range(240) for word, late in ((TAKEN, 1), (FREE, 21))]
    tell(sqlite_database, *rows)
    learned = wait(sqlite_database, "A", at(days=11))[0]
    assert learned.a2 == pytest.approx(10 / 3, abs=0.3)
    assert learned.a4 == pytest.approx(17, abs=2.5)


def test_thin_history_stays_near_the_default(sqlite_database):
    add_sites(sqlite_database, A=2)
    rows = [*daily("A", 2, [0], 0.1, 3), *daily("A", 2, [4], 0, 0.1)[2:]]
    tell(sqlite_database, *rows)
    learned, source, _ = wait(sqlite_database, "A", at(1, days=7))
    assert source == "status" and learned.a2 < measured_wait(2, is_ac=False).a2 + 1


def test_polls_teach_what_the_log_of_the_same_changes_does(sqlite_database):
    add_sites(sqlite_database, A=2, B=2)
    chance, rows = random.Random(1), []
    for step in range(4 * 24):
        rows += [(number, chance.choice((FREE, TAKEN)), at(step, number)) for number in range(2)]
        tell(sqlite_database, *(("A", *row) for row in rows[-2:]))
    tell(sqlite_database, *(("B", *row) for row in rows))
    polled, logged = (
        sum(wait(sqlite_database, site, at(hour, days=7))[0].a2 for hour in range(24)) / 24 for site in "AB"
    )
    assert polled == pytest.approx(logged, rel=0.3) and logged > 5


def test_the_old_times_of_a_first_snapshot_are_no_history(sqlite_database):
    add_sites(sqlite_database, A=1, B=1, C=1)
    tell(sqlite_database, ("A", 0, TAKEN, at()), ("B", 0, FREE, at(days=2)), ("C", 0, FREE, at(days=4)))
    assert wait(sqlite_database, "A", at(days=5))[1] == "default"


def test_the_time_in_which_a_feed_was_dead_is_not_counted(sqlite_database):
    add_sites(sqlite_database, A=2)
    tell(sqlite_database, *daily("A", 2, range(3), 3, 3.1), *(("A", n, TAKEN, at(days=3)) for n in range(2)))
    tell(sqlite_database, *daily("A", 2, range(10, 13), 3, 3.1)[2:])
    assert wait(sqlite_database, "A", at(12, days=18))[0].a2 < 1


def test_a_long_outage_leaves_little_mark_on_the_usual_wait(sqlite_database):
    add_sites(sqlite_database, A=2, B=2)
    tell(sqlite_database, *daily("A", 2, [1], 0, 96, BROKEN), *daily("B", 2, range(10), 1, 2))
    assert wait(sqlite_database, "A", at(12, days=17))[0].a2 < 1


def test_an_old_time_is_fresh_while_its_operator_is_heard(sqlite_database):
    add_sites(sqlite_database, A=2)
    tell(sqlite_database, ("A", 0, TAKEN, at()), ("A", 1, TAKEN, at(1)))
    assert wait(sqlite_database, "A", at(9, 5))[1] == "default"
    tell(sqlite_database, ("ELSEWHERE", 0, FREE, at(9)))
    moved, source, _ = wait(sqlite_database, "A", at(9, 5))
    assert source == "status" and moved.a2 > 10


def test_news_moves_the_wait_the_less_the_older_it_is_at_the_arrival(sqlite_database):
    add_sites(sqlite_database, FULL=2, EMPTY=2)
    tell(
        sqlite_database,
        *((site, n, word, at(9)) for site, word in (("FULL", TAKEN), ("EMPTY", FREE)) for n in (0, 1)),
    )
    full, empty = (
        [wait(sqlite_database, site, at(9, age))[0].a2 for age in (0, 20, 120, 600)]
        for site in ("FULL", "EMPTY")
    )
    assert empty[0] < empty[1] < empty[2] < empty[3] == full[3] < full[2] < full[1] < full[0]
    assert wait(sqlite_database, "FULL", at(8))[1] == "default", "a replay must not see what came later"


def test_reports_of_a_queue_that_status_cannot_see_feed_the_same_profile(database):
    add_sites(database, A=2, B=2)
    tell(database, *daily("A", 2, range(7), 15, 17))
    settings, later = Settings(report_retention_days=100_000), at(2, days=9)
    before = wait(database, "A", later)
    reports = [
        WaitReport(
            report_id=str(n),
            station_id=site_id("A"),
            fuel="electricity",
            minutes=12,
            observed_at=at(7 * n),
            vehicle_id=str(n),
        )
        for n in range(20)
    ]
    store_reports(database, reports, settings)
    night, source, count = wait(database, "A", later)
    assert (source, count) == ("learned", 20) and 10 < night.a2 < 14
    assert wait(database, "A", at(15, days=9))[0].a2 > 30
    delete_reports(database, ReportFilter(station_id=site_id("A")))
    assert wait(database, "A", later) == before


def test_polling_neither_grows_the_database_nor_tells_copies_of_every_change(sqlite_database):
    database = sqlite_database
    add_sites(database, A=2, B=2)

    def stored_bytes():
        status = select(func.sum(func.length(station_status.c.points + station_status.c.pool_changes)))
        history = select(
            func.sum(func.length(status_history.c.counts) + func.length(status_history.c.profiles))
        )
        with database.read() as connection:
            return connection.scalar(status) + connection.scalar(history)

    tell(database, *daily("A", 2, range(14), 15, 17), *daily("B", 2, range(14), 3, 4))
    size, told = stored_bytes(), last_change(database)
    for week in range(14, 42, 7):
        tell(database, *daily("A", 2, range(week, week + 7), 15, 17)[2:])
    assert stored_bytes() < size * 1.1
    assert last_change(database)[site_id("A")] == told[site_id("A")]
    tell(database, ("A", 0, BROKEN, at(days=42)))
    assert last_change(database)[site_id("A")] == told[site_id("A")]
    tell(database, ("A", 1, BROKEN, at(days=42)))
    assert last_change(database)[site_id("A")] > told[site_id("A")]
