from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import UTC, datetime, timedelta, timezone
from functools import partial

import pytest
from sqlalchemy import func, select

from tankplan.schemas.catalogue.wait_report import ReportFilter, WaitReport
from tankplan.settings import Settings
from tankplan.storage.database import Database
from tankplan.storage.stations.offers import offers_by_id
from tankplan.storage.tables import learned_waits, stations, wait_reports
from tankplan.waits import relearn
from tankplan.waits.in_force import usual_queue
from tankplan.waits.profile import zone_name_of
from tankplan.waits.reports import delete_reports, forget_old_reports, store_reports

NOW = datetime(2025, 6, 2, 12, tzinfo=UTC)
SETTINGS = Settings(report_retention_days=36_500)


@pytest.fixture(autouse=True)
def two_stations(database):
    with database.write() as connection:
        connection.execute(stations.insert(), [{"id": "a"}, {"id": "b"}])


def report_before(now, id, minutes=5, days_ago=1, **fields):
    usual = {"station_id": "a", "fuel": "lpg", "observed_at": now - timedelta(days=days_ago)}
    return WaitReport(report_id=str(id), minutes=minutes, **usual | fields)


report = partial(report_before, NOW)


def offer(database, station_id="a", fuel="lpg"):
    with database.read() as connection:
        return offers_by_id(connection, [station_id], fuel)[station_id]


def wait(database, station_id="a", fuel="lpg"):
    return usual_queue(offer(database, station_id, fuel), fuel).wait(NOW)


def test_each_report_is_accepted_or_refused_on_its_own(database):
    report = partial(report_before, datetime.now(UTC))
    batch = [
        report(0),
        report(1, station_id="nowhere"),
        report(2, minutes=-1),
        report(3, minutes=721),
        report(4, days_ago=-0.1),
        report(5, days_ago=366),
        report(6, observed_at=datetime.min.replace(tzinfo=timezone(timedelta(hours=5)))),
        report(7, minutes=0, days_ago=-0.001),
        report(2),
        report(0, minutes=9),
    ]
    outcome = store_reports(database, batch, Settings())
    assert (outcome.accepted, outcome.duplicates) == (3, 1)
    assert [(refusal.index, refusal.code) for refusal in outcome.refused] == [
        (1, "unknown_station"),
        (2, "negative_minutes"),
        (3, "absurd_minutes"),
        (4, "in_the_future"),
        (5, "too_old"),
        (6, "too_old"),
    ]
    assert wait(database)[1:] == ("learned", 3)
    assert wait(database, "b")[1] == wait(database, fuel="cng")[1] == "default"


def test_a_report_sent_to_several_replicas_at_once_counts_once(database):
    def send(shift):
        with closing(Database(database.url)) as replica:
            return store_reports(replica, [report((n + shift) % 40) for n in range(40)], SETTINGS)

    with ThreadPoolExecutor(6) as threads:
        outcomes = list(threads.map(send, range(6)))
    assert (sum(o.accepted for o in outcomes), sum(o.duplicates for o in outcomes)) == (40, 200)
    assert wait(database)[2] == 40


def test_the_order_and_batching_of_reports_make_no_difference(database):
    history = [(n, n * 7 % 11, 1 + n % 20 * 1.3) for n in range(60)]
    store_reports(database, [report(*row) for row in history], SETTINGS)
    for start in (40, 20, 0):
        batch = [report(f"b{n}", *rest, station_id="b") for n, *rest in reversed(history[start : start + 20])]
        store_reports(database, batch, SETTINGS)
    assert offer(database, "a").learned_waits == offer(database, "b").learned_waits


def test_reports_past_the_retention_are_deleted_and_unlearned(database):
    old = [report(f"{id}{n}", 30, 40 + n, station_id=id) for id in "ab" for n in range(10)]
    store_reports(database, [*old, report("new", 3)], SETTINGS)
    assert wait(database, "b")[0].a2 > 15
    forget_old_reports(database, Settings(report_retention_days=(datetime.now(UTC) - NOW).days + 30))
    assert (wait(database, "a")[2], wait(database, "b")[1]) == (1, "default")
    assert wait(database, "a")[0].a2 < 4
    with database.read() as connection:
        assert connection.scalar(select(func.count()).select_from(wait_reports)) == 1


@pytest.mark.parametrize("vehicle", ["faulty", None])
def test_a_flood_does_not_push_the_other_reports_out_of_sight(database, vehicle):
    count = relearn.MAX_REPORTS_FITTED + 100
    honest = [report(n, 4 + n % 3, 3 + n / 2) for n in range(40)]
    flood = [report(f"f{n}", 90, n / 20_000, vehicle_id=vehicle) for n in range(count)]
    store_reports(database, honest + flood, SETTINGS)
    learned, _, reports = wait(database)
    assert (learned.a4, reports) == (pytest.approx(6, abs=0.5), 40 + count)


def test_local_time_is_the_stations_or_else_the_senders(database):
    with database.write() as connection:
        connection.execute(stations.update().filter_by(id="b").values(lon=-70.9, lat=41.8))
    sent = NOW.astimezone(timezone(-timedelta(hours=3, minutes=30)))
    store_reports(database, [report(id, station_id=id, observed_at=sent) for id in "ab"], SETTINGS)
    assert [zone_name_of(offer(database, id).learned_waits) for id in "ab"] == ["-03:30", "America/New_York"]


def test_one_keys_flood_does_not_push_the_other_keys_out_of_sight(database):
    for key in range(5):
        sound = [
            report(f"{key}/{n}", 3 + n % 3, 15 + n + key / 5, vehicle_id=f"{key}/{n % 4}") for n in range(20)
        ]
        store_reports(database, sound, SETTINGS, f"fleet-{key}")
    count = relearn.MAX_REPORTS_FITTED + 100
    flood = [report(n, 300, n / 400, vehicle_id=f"made-up-{n}") for n in range(count)]
    store_reports(database, flood, SETTINGS, "rogue")
    assert wait(database)[0].membership == pytest.approx((3, 4, 5, 5), abs=0.5)


@pytest.mark.parametrize(
    ("filters", "left"),
    [
        ({"key": "rogue"}, "0 1"),
        ({"vehicle_id": "van"}, "0 2 4"),
        ({"station_id": "b"}, "0 1 2 3"),
        ({"since": NOW - timedelta(days=2)}, "3 4"),
        ({"key": "rogue", "vehicle_id": "van", "station_id": "a"}, "0 1 2 4"),
        ({"key": "rogue", "fuel": "cng"}, "0 1 2 3 4"),
    ],
)
def test_a_deletion_takes_the_reports_that_pass_every_filter(database, filters, left):
    store_reports(database, [report(0, days_ago=0), report(1, vehicle_id="van")], SETTINGS)
    sent = [report(2, days_ago=2), report(3, days_ago=3, vehicle_id="van"), report(4, 5, 4, station_id="b")]
    store_reports(database, sent, SETTINGS, "rogue")
    assert delete_reports(database, ReportFilter(**filters)) == 5 - len(left.split())
    with database.read() as connection:
        assert sorted(connection.scalars(select(wait_reports.c.report_id))) == left.split()


def test_after_a_deletion_the_waits_are_as_if_the_reports_had_never_come(database):
    store_reports(database, [report(n, 3 + n % 3, n) for n in range(20)], SETTINGS, "fleet")
    before = offer(database).learned_waits
    false = [report(f"{id}{n}", 300, n, station_id=id, vehicle_id=str(n)) for id in "ab" for n in range(30)]
    store_reports(database, false, SETTINGS, "rogue")
    assert offer(database).learned_waits != before and wait(database, "b")[1] == "learned"
    assert delete_reports(database, ReportFilter(key="rogue")) == 60
    assert offer(database).learned_waits == before and wait(database, "b")[1] == "default"


def test_a_profile_copied_from_a_server_is_not_replaced_by_a_local_report(database):
    store_reports(database, [report(n, 30, n) for n in range(20)], SETTINGS)
    with database.write() as connection:
        connection.execute(learned_waits.update().values(copied=True))
        connection.execute(wait_reports.delete())
    store_reports(database, [report("local")], SETTINGS)
    assert wait(database)[2] == 20
