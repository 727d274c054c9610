"""What one import must not lose of another: the sites of other pages, and the prices of other grades."""

from datetime import UTC, datetime

import pytest

from tankplan.feeds.merge.scope import UNLISTED
from tankplan.schemas.catalogue.station import NewPrice
from tankplan.storage.stations.edits import set_price
from tankplan.storage.stations.working_copy import WorkingCopy
from tankplan.storage.tables import properties
from tests.support.chargers import charge_point, location, poi
from tests.support.feeds import france, italy_register, load, offer, pdv, prix


@pytest.fixture
def database(sqlite_database):
    return sqlite_database


def ocpi(numbers, day):
    return [location(id=f"L{n}", last_updated=f"2025-03-{day}T08:00:00Z") for n in numbers]


def open_charge_map(numbers, day):
    return [poi(ID=n, DateLastStatusUpdate=f"2025-03-{day}T08:00:00Z") for n in numbers]


def irve(numbers, day):
    return [charge_point(n, id_station_itinerance=f"FRABCP{n}", date_maj=f"2025-03-{day}") for n in numbers]


def unlisted(database):
    with database.read() as connection:
        stations = WorkingCopy(connection, ("ocpi", "ocm", "irve", "it"), ()).stations.values()
    return sum(row.unavailable == UNLISTED for row in stations)


@pytest.mark.parametrize("coverage", [None, "partial", "whole"])
@pytest.mark.parametrize("page", [ocpi, open_charge_map, irve])
def test_a_later_page_says_nothing_of_the_sites_on_an_earlier_one(database, page, coverage):
    load(database, page(range(1, 21), 20))
    load(database, page(range(21, 24), 10), coverage=coverage)
    assert unlisted(database) == 0


@pytest.mark.parametrize(("coverage", "dropped"), [("partial", 0), (None, 1)])
def test_only_a_later_whole_file_shows_that_a_station_has_left(database, coverage, dropped):
    load(database, italy_register(dict.fromkeys(range(30), "MI"), day=20), coverage=coverage)
    load(database, italy_register(dict.fromkeys(range(31), "MI"), day=10))
    assert unlisted(database) == dropped


def test_importing_again_repairs_the_sites_that_an_earlier_release_stored_as_unlisted(database):
    load(database, ocpi(range(20), 20), coverage="whole")
    load(database, ocpi([20, 21], 10))
    assert unlisted(database) == 2
    with database.write() as connection:
        connection.execute(properties.delete().where(properties.c.name.like("whole_files:%")))
    load(database, ocpi([20, 21], 10))
    assert unlisted(database) == 0 and offer(database, "ocpi:DEABC:L20", "electricity").outlets


def test_pages_that_are_whole_together_drop_only_what_none_of_them_has(database):
    load(database, ocpi(range(24), 10))
    for _ in range(2):
        load(database, ocpi(range(20), 20), ocpi(range(20, 23), 15), coverage="whole")
        assert unlisted(database) == 1


def french(e10, super_98, day=10):
    time = f"2025-03-{day} 09:00:00"
    return france(pdv(prix("E10", e10, time), prix("SP98", super_98, time)))


def own(e10, super_98, day=10):
    return f"id,e10,sp98,currency,date\nfr:21000001,{e10},{super_98},EUR,2025-03-{day}T09:00Z\n"


def grades(database):
    return {it.grade: it.price for it in offer(database, "fr:21000001", "petrol").outlets}


@pytest.mark.parametrize("file", [french, own])
def test_a_price_set_by_hand_leaves_the_dearer_grade_to_its_file(database, file):
    load(database, file(1.7, 1.9))
    with database.write() as connection:
        price = NewPrice(amount=1.95, observed_at=datetime(2025, 3, 20, tzinfo=UTC))
        set_price(connection, "fr:21000001", "petrol", price)
    assert grades(database) == {"e10": 1.95, "e5-98": 1.9}
    load(database, file(1.72, 1.92, day=15))
    assert grades(database) == {"e10": 1.95, "e5-98": 1.92}


@pytest.mark.parametrize("file", [french, own])
def test_importing_again_brings_back_a_grade_that_an_earlier_release_overwrote(database, file):
    load(database, file(1.7, 1.9))
    with database.write() as connection:
        catalogue, now = WorkingCopy(connection, ["fr"], ()), datetime.now(UTC)
        pump = catalogue.pumps("fr:21000001")["petrol"]
        outlets = tuple(it._replace(price=2.5, observed_at=now) for it in pump.outlets)
        catalogue.put_pump(
            pump._replace(amount=2.5, observed_at=now, outlets=outlets, feed=None, feed_at=None)
        )
        catalogue.save()
    load(database, file(1.7, 1.9))
    assert grades(database) == {"e10": 2.5, "e5-98": 1.9}
