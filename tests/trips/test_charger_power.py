"""What a charger really gives a vehicle, and what it bills."""

import pytest

from tankplan.feeds.sources.chargers.sites import TESLA_ONLY
from tests.support.library_plans import plan, refused
from tests.support.roads import at, line_through, store_stations

# The stop must add 20 kWh, and the battery itself is no limit.
TANK = {"fuel": "electricity", "capacity": 50, "level": 20, "reserve": 0, "consumption_per_100km": 20}
TANK |= {"charging_curve": [{"percent": 0, "kw": 300}]}
NODES = {"nodes": [{}, {"id": "a", "leg_km": 100}, {"leg_km": 100}]}
DC = {"connector": "ccs2", "power_kw": 150}


def store(database, outlet, **fields):
    lon, lat = at(100)
    prices = {"electricity": {"amount": 0.5, "currency": "EUR"}}
    outlets = [{"fuel": "electricity", **outlet}]
    store_stations(database, a={"lon": lon, "lat": lat, "prices": prices, "outlets": outlets, **fields})


@pytest.mark.parametrize(
    ("outlet", "tank", "kw"),
    [
        ({"connector": "type2", "power_kw": 11}, {"ac_phases": 1, "max_ac_kw": 7.4}, 11 / 3),
        ({"connector": "type2", "power_kw": 11}, {"ac_phases": 2, "max_ac_kw": 7.2}, 7.2),
        ({"connector": "type2", "power_kw": 11}, {"max_ac_kw": 7.4}, 7.4),
        ({"connector": "type2", "power_kw": 22}, {"ac_phases": 1, "max_ac_kw": 6.6}, 6.6),
        ({"connector": "type2", "power_kw": 7.4}, {"ac_phases": 1, "max_ac_kw": 7.4}, 7.4),
        ({"connector": "type1", "power_kw": 11}, {"ac_phases": 1}, 11),
        (DC | {"max_amps": 200}, {"battery_volts": 400}, 80),
        (DC | {"max_amps": 200}, {"battery_volts": 800}, 150),
        (DC | {"max_amps": 200}, {}, 150),
        (DC, {"battery_volts": 400, "ac_phases": 1}, 150),
        (DC, {"charging_loss": 0.2}, 125),
    ],
)
def test_the_power_is_what_both_the_post_and_the_car_allow(sqlite_database, outlet, tank, kw):
    store(sqlite_database, outlet)
    [stop] = plan({"path": NODES, "tank": TANK | tank}, sqlite_database)["stops"]
    assert stop["charging_minutes"] == pytest.approx(60 * 20 / kw, abs=1e-3)


def test_the_loss_is_billed_and_does_not_reach_the_battery(sqlite_database):
    store(sqlite_database, DC | {"session_fee": 1})
    found = plan({"path": NODES, "tank": TANK | {"charging_loss": 0.1}}, sqlite_database)
    [stop] = found["stops"]
    assert (stop["fuel_bought"], stop["price"], found["fuel_on_arrival"]) == (20, 0.5, 0)
    assert stop["cost"] == found["cost"] == found["expected_cost"] == 22 * 0.5 + 1


@pytest.mark.parametrize("is_whole_site", [True, False])
def test_a_closed_network_serves_only_its_own_cars(sqlite_database, is_whole_site):
    def barred(reason):
        mark = {"unavailable": reason}
        store(sqlite_database, DC | ({} if is_whole_site else mark), **mark if is_whole_site else {})

    other, tesla = ({"path": NODES, "tank": TANK | more} for more in ({}, {"networks": ["Tesla"]}))
    barred(TESLA_ONLY)
    assert len(plan(tesla, sqlite_database)["stops"]) == 1
    assert "Tesla" in refused(other, sqlite_database)["detail"]
    barred("private")
    assert refused(tesla, sqlite_database)["code"] == "out_of_range"


def test_a_car_that_fits_no_charger_is_told_of_its_plugs(sqlite_database):
    store(sqlite_database, {"connector": "ccs1"})
    path = {"geojson": line_through((0, 0), (900, 0)), "corridor_km": 20}
    detail = refused({"path": path, "tank": TANK | {"connectors": ["ccs2"]}}, sqlite_database)["detail"]
    assert "plugs (ccs2). They have ccs1" in detail and "tank.connectors" in detail
