"""Plans that know which stalls are free, taken or broken."""

import json

import pytest

from tankplan.formats.itinerary import itinerary
from tankplan.schemas.catalogue.status import NewStatus
from tankplan.schemas.plan import Plan
from tankplan.storage.stations.edits import set_wait
from tankplan.waits.status.measured import measured_wait
from tankplan.waits.status.sent import store_sent_statuses
from tests.support.feeds import load
from tests.support.library_plans import plan
from tests.support.statuses import AC, BROKEN, FREE, TAKEN, add_sites, at, daily, point, site_id, status_file


@pytest.fixture
def database(sqlite_database):
    return sqlite_database


def trip(*sites, departure, defaults="driver"):
    """One stop is needed, and any of the sites will do. They are 12 minutes from the start."""
    nodes = [{"id": site_id(site), "leg_km": 0.1 if place else 20} for place, site in enumerate(sites)]
    return {
        "path": {"nodes": [{}, *nodes, {"leg_km": 150}]},
        "vehicle": "electric-car",
        "tank": {"level": "35%", "consumption_per_100km": 15},
        "schedule": {"departure": departure.isoformat(), "average_speed_kmh": 100},
        "preferences": {"defaults": defaults, "assumed_price": 0.5},
    }


def stop(database, *sites, **more):
    (only,) = plan(trip(*sites, **more), database)["stops"]
    return only


def tell(database, site, *words, time):
    load(database, status_file((site, number, word, time) for number, word in enumerate(words)))


def test_the_default_under_driver_is_measured_by_the_number_of_stalls(database):
    add_sites(database, ONE=1, MANY=8)
    one, many = (stop(database, site, departure=at(9)) for site in ("ONE", "MANY"))
    assert (one["wait"]["source"], one["status"]) == ("default", None)
    assert one["wait"]["membership"] == list(measured_wait(1, is_ac=False).membership)
    assert one["wait"]["membership"][3] > 30 and many["wait"]["membership"][3] < 1
    assert stop(database, "ONE", departure=at(9), defaults="paper")["wait"]["membership"] == [0, 2, 8, 20]


def test_a_stop_says_what_is_known_of_the_stalls_that_fit(database):
    add_sites(database, point("A", 8, **AC), A=8)
    tell(database, "A", *[FREE] * 6, TAKEN, TAKEN, FREE, time=at(8, 56))
    answer = plan(trip("A", departure=at(9)), database)
    (only,) = answer["stops"]
    assert (only["wait"]["source"], only["status"]["summary"]) == ("status", "6 of 8 free, 4 minutes ago")
    assert "6 of 8 free, 4 minutes ago" in itinerary(Plan.model_validate_json(json.dumps(answer)))


@pytest.mark.parametrize(("full", "free"), ["AB", "BA"])
def test_a_site_that_is_full_just_before_is_passed_by(database, full, free):
    add_sites(database, A=4, B=4)
    tell(database, full, *[TAKEN] * 4, time=at(9))
    tell(database, free, FREE, FREE, TAKEN, TAKEN, time=at(9))
    assert stop(database, "A", "B", departure=at(9))["station_id"] == site_id(free)


def test_history_sends_the_car_elsewhere_at_each_sites_rush_hour(database):
    add_sites(database, A=2, B=2)
    load(database, status_file([*daily("A", 2, range(7), 15, 17), *daily("B", 2, range(7), 6, 8)]))
    chosen = [stop(database, "A", "B", departure=at(hour, days=9))["station_id"] for hour in (6, 15)]
    assert chosen == [site_id("A"), site_id("B")]


def test_a_set_wait_still_wins(database):
    add_sites(database, A=1)
    tell(database, "A", TAKEN, time=at(9))
    with database.write() as connection:
        set_wait(connection, site_id("A"), "electricity", measured_wait(20, is_ac=False))
    only = stop(database, "A", departure=at(9))
    assert (only["wait"]["source"], only["status"]["summary"]) == ("set", "0 of 1 free, just now")


@pytest.mark.parametrize("defaults", ["driver", "paper"])
def test_a_site_that_is_out_of_order_is_a_last_resort_until_it_is_heard_from(database, defaults):
    add_sites(database, BIG=8, SMALL=1)
    tell(database, "BIG", *[BROKEN] * 8, time=at())
    later = {"departure": at(days=20), "defaults": defaults}
    chosen = stop(database, "SMALL", "BIG", **later)
    assert (chosen["station_id"], chosen["fallback"]) == (site_id("SMALL"), None)
    forced = plan(trip("BIG", **later), database)
    assert "out_of_order" in [warning["code"] for warning in forced["warnings"]]
    assert forced["stops"][0]["status"]["summary"] == "0 of 8 free, 8 out of order, 20 days ago"
    tell(database, "BIG", FREE, time=at(days=1))
    assert "out_of_order" not in [it["code"] for it in plan(trip("BIG", **later), database)["warnings"]]


def test_a_slower_outlet_that_works_stands_in_for_the_fast_ones_that_do_not(database):
    add_sites(database, point("A", 2, puissance_nominale="50"), A=2)
    tell(database, "A", BROKEN, BROKEN, FREE, time=at(8))
    answer = plan(trip("A", departure=at(9)), database)
    assert answer["stops"][0]["outlet"]["power_kw"] == 50
    assert "out_of_order" not in [warning["code"] for warning in answer["warnings"]]


def test_a_vehicles_report_counts_for_a_few_hours_before_the_arrival_for_any_fuel(database):
    load(database, "id,lpg,currency\ncheap,0.7,EUR\ndear,0.9,EUR\n")

    def stop_after(status, hours):
        store_sent_statuses(database, [NewStatus(station_id="cheap", status=status, observed_at=at())])
        nodes = [{}, {"id": "cheap", "leg_km": 200}, {"id": "dear", "leg_km": 1}, {"leg_km": 300}]
        request = {
            "path": {"nodes": nodes},
            "vehicle": "lpg-car",
            "tank": {"level": 30},
            "schedule": {"departure": at(hours - 2).isoformat(), "average_speed_kmh": 100},
        }
        return plan(request, database)["stops"][0]

    assert [stop_after("out_of_order", hours)["station_id"] for hours in (2.5, 3.5)] == ["dear", "cheap"]
    soon, late = (stop_after("occupied", hours)["wait"] for hours in (2, 3.5))
    assert (soon["source"], late["source"]) == ("status", "default")
    assert soon["membership"][1] > late["membership"][1]
