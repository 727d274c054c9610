from datetime import UTC, datetime, time, timedelta

import pytest

from tankplan.domain.errors import Problem
from tests.support.feeds import load, read, workbook

DAY = (datetime.now(UTC) - timedelta(days=3)).date()


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        ("minutes", "22,5"),
        ("Wait", "22.5 min"),
        ("Wait", "0:22:30"),
        ("Wait", "1350 s"),
        ("wait_seconds", "1,350"),
        ("Waiting time (hrs)", "0.375"),
    ],
)
def test_a_wait_reads_the_same_in_any_unit(name, cell):
    (report,) = read(f"station;fuel;{name};date\na;lpg;{cell};{DAY} 08:00\n").reports
    assert report.minutes == 22.5


def test_a_wait_in_an_unknown_unit_is_not_taken_for_minutes():
    with pytest.raises(Problem, match='is in "ms"'):
        read(f"station,fuel,wait (ms),date\na,lpg,500,{DAY} 08:00\n")


def test_excels_own_dates_times_and_durations_are_read():
    rows = [["Station", "Fuel", "Wait", "Date", "Time"], [7, "LPG", timedelta(seconds=450), DAY, time(8, 30)]]
    (report,) = read(workbook(waits=rows)).reports
    assert (report.station_id, report.minutes, str(report.observed_at)) == ("7", 7.5, f"{DAY} 08:30:00")


def test_row_numbers_that_start_again_in_each_file_do_not_hide_reports(database):
    first, second = (f"id,station,fuel,wait,date\n1,a,lpg,5,{DAY} {hour}:00\n" for hour in (10, 11))
    assert load(database, "id,fuels\na,lpg\n", first).wait_reports == 1
    report = load(database, first, second)
    assert (report.wait_reports, report.wait_reports_repeated) == (1, 1)


@pytest.mark.parametrize(
    ("header", "missing"),
    [
        ("report_id,station_id,fuel,dauer,date", "minutes"),
        ("id,fuel,minutes,date", "station_id"),
        ("vehicle,station,fuel,wait", "observed_at"),
    ],
)
def test_a_history_that_lacks_a_column_does_not_become_stations(header, missing):
    with pytest.raises(Problem, match=f"lack the column {missing}"):
        read(f"{header}\n1,2,3,4\n")


def test_stations_with_a_wait_and_a_date_do_not_become_a_history():
    listing = read(f"station_id,lpg,wait,date\na,0.9,5,{DAY}\n", currency="EUR")
    assert (list(listing.waits), len(listing.reports)) == ([("a", "lpg")], 0)


def test_reports_with_no_time_of_day_get_a_warning():
    listing = read(f"station,fuel,minutes,date\na,lpg,5,{DAY}\nb,lpg,6,{DAY}\n")
    assert list(listing.warnings) == ["time_of_day_missing"]
