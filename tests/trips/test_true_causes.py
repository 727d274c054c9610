"""A request that cannot do what it seems to ask is told the true cause."""

from tests.support.feeds import load
from tests.support.library_plans import plan, refused
from tests.support.small_trips import at, trip, warnings


def test_an_id_in_avoid_that_is_no_station_is_warned_of(sqlite_database):
    load(sqlite_database, "id,diesel,currency\nelsewhere,1.6,EUR\n")
    stations = [at("a", 100, 1, brand="Clubmart"), at("b", 150, 1)]
    said = warnings(plan(trip(stations, 300, avoid=["b", "elsewhere", "clubmart", "b2"]), sqlite_database))
    assert "station's: clubmart, b2." in said["unknown_station"] and "avoid_brands" in said["unknown_station"]
    assert "unknown_station" not in warnings(
        plan(trip(stations, 300, avoid=["b", "elsewhere"]), sqlite_database)
    )


def refusal(km, step, most):
    tank = {"fuel": "electricity", "capacity": 100, "charge_step_percent": step, "max_percent": most}
    return refused(trip([at("a", 100, 1)], km, tank=tank))["detail"]


def test_a_charge_step_above_the_highest_level_is_named_as_the_cause():
    detail = refusal(300, 90, 80)
    assert "charge_step_percent (90%) up to tank.max_percent (80%)" in detail and "dry" not in detail


def test_a_step_that_stops_short_of_the_highest_level_is_not_called_a_full_tank():
    detail = refusal(900, 60, 100)
    assert detail.startswith("From 60") and "A smaller step" in detail
