"""What an experienced driver would choose, under the `driver` defaults."""

import pytest

from tankplan.formats.itinerary import itinerary
from tankplan.settings import Settings
from tankplan.trips.planner import Planner
from tankplan.trips.solving.attempts import Attempts
from tankplan.trips.solving.outcome import find_outcome
from tests.support.library_plans import plan, read
from tests.support.roads import line_through, store_stations
from tests.support.small_trips import at, stops, trip, warnings

BATTERY = {"fuel": "electricity", "charging_curve": [{"percent": 0, "kw": 150}], "consumption_margin": 0}


def driver(stations, km, **more):
    return trip(stations, km, defaults="driver", **more)


def selling(fuel, price=1.0, wait=2, date="2026-03-01", **fields):
    prices = {fuel: {"amount": price, "currency": "EUR", "observed_at": f"{date}T08:00:00Z"}}
    return {"fuels": [fuel], "prices": prices, "waits": {fuel: wait}, **fields}


@pytest.mark.parametrize(
    ("other", "weight", "rate"),
    [(at("b", 101, 1.001, 0), 0.4, 6), (at("b", 101, 1.5, 29.9), 0.4, 18), (at("b", 101, 1.001, 0), 0.8, 36)],
)
def test_an_hour_is_worth_one_to_three_times_its_fuel(other, weight, rate):
    """An hour burns 6 l, and the median price is 1."""
    stations = [at("a", 100, 1, 30), other, at("c", 102, 1, 60)]
    assert plan(driver(stations, 300, wait_weight=weight))["settings"]["value_per_hour"] == pytest.approx(
        rate
    )


@pytest.mark.parametrize(("weight", "stop"), [(0, "cheap"), (1, "quick")])
def test_the_weights_0_and_1_mean_what_they_say(weight, stop):
    stations = [at("cheap", 100, 1, 300 if stop == "cheap" else 1), at("quick", 101, 1.01 + weight, 0)]
    assert stops(plan(driver(stations, 300, wait_weight=weight))) == [stop]


@pytest.mark.parametrize(
    ("wait", "defaults", "stop"), [(16, "driver", "sure"), (18, "driver", "stale"), (90, "practical", "sure")]
)
def test_a_doubted_price_is_worth_a_quarter_of_an_hour(sqlite_database, wait, defaults, stop):
    store_stations(sqlite_database, sure=selling("lpg", wait=wait), stale=selling("lpg", date="2025-01-01"))
    assert stops(plan(trip([("sure", 100), ("stale", 101)], 300, defaults=defaults), sqlite_database)) == [
        stop
    ]


def test_two_doubted_prices_are_better_than_one_doubt_of_fuel(sqlite_database):
    old = selling("lpg", date="2025-01-01")
    maybe = selling("lpg", outlets=[{"fuel": "lpg", "unconfirmed": True}])
    store_stations(sqlite_database, a=old, maybe=maybe, b=old)
    assert stops(plan(driver([("a", 80), ("maybe", 170), ("b", 260)], 420), sqlite_database)) == ["a", "b"]


def test_a_small_purchase_is_better_than_a_doubt_of_fuel(sqlite_database):
    maybe = selling("lpg", outlets=[{"fuel": "lpg", "unconfirmed": True}])
    store_stations(sqlite_database, sure=selling("lpg"), maybe=maybe)
    found = plan(driver([("sure", 30), ("maybe", 150)], 295, tank={"level": 30}), sqlite_database)
    assert (stops(found), found["settings"]["min_purchase"]) == (["sure"], 0)


def test_no_charge_is_shorter_than_its_stop_unless_the_trip_needs_that():
    stations = [at("a", 150, 0.5, 0, power_kw=150, detour_minutes=2)]
    assert plan(driver(stations, 230, tank=BATTERY))["stops"][0]["charging_minutes"] == pytest.approx(
        7, abs=0.12
    )
    assert plan(trip(stations, 230, tank=BATTERY))["stops"][0]["charging_minutes"] < 2
    nearly_full = driver([at("a", 40, 0.5, 0, power_kw=150)], 330, tank=BATTERY | {"level": 30})
    assert plan(nearly_full)["stops"][0]["charging_minutes"] < 2


@pytest.mark.parametrize(
    ("level", "tank", "first"),
    [(2.9, {}, "fast"), (3.05, {}, "fast"), (3.05, {"reserve": 3}, "post"), (0.25, {}, "post")],
)
def test_a_car_on_its_reserve_passes_a_slow_post_for_a_fast_site_just_beyond(level, tank, first):
    stations = [at("post", 0.2, 0.5, 0, power_kw=3), at("fast", 2, 0.5, 0, power_kw=150)]
    found = plan(driver(stations, 200, tank=BATTERY | {"level": level, "reserve": None} | tank))
    assert stops(found)[0] == first
    assert first == "post" or "slow or in doubt" in warnings(found)["reserve_used"]


def test_an_outlet_of_40_kw_with_no_plug_is_ac_however_it_was_stored(sqlite_database):
    outlets = [{"fuel": "electricity", "power_kw": 40}]
    store_stations(sqlite_database, post=selling("electricity", outlets=outlets))
    (stop,) = plan(trip([("post", 100)], 300, tank=BATTERY), sqlite_database)["stops"]
    assert stop["charging_minutes"] == pytest.approx(60 * stop["fuel_bought"] / 11, abs=0.01)


@pytest.mark.parametrize(
    ("marked", "stop"),
    [
        ({"takes_lorries": True}, "marked"),
        ({"brand": "Love's"}, "marked"),
        ({"name": "PILOT TRAVEL CENTER #12"}, "marked"),
        ({"motorway": True}, "plain"),
        ({"name": "Pilothouse Marina"}, "plain"),
    ],
)
def test_a_lorry_prefers_marked_sites_where_marks_are_common(sqlite_database, marked, stop):
    store_stations(sqlite_database, plain=selling("diesel"), marked=selling("diesel", 1.2, **marked))
    request = driver(
        [("plain", 100), ("marked", 101)], 300, tank={"fuel": "diesel", "vehicle_class": "lorry"}
    )
    found = plan(request, sqlite_database)
    assert (stops(found), "outlet_unverified" in warnings(found)) == ([stop], stop == "plain")
    request["tank"]["vehicle_class"] = "car"
    assert stops(plan(request, sqlite_database)) == ["plain"]


def test_a_car_keeps_off_a_charger_for_lorries(sqlite_database):
    lorries = selling("electricity", 0.8, name="Camions - Trucks Only - A6")
    store_stations(sqlite_database, lorries=lorries, cars=selling("electricity"))
    assert stops(plan(driver([("lorries", 100), ("cars", 101)], 300, tank=BATTERY), sqlite_database)) == [
        "cars"
    ]


@pytest.mark.parametrize(("day", "stop"), [("03-07", "served"), ("03-08", "self"), ("06-02", "self")])
def test_a_served_pump_is_doubted_on_sundays_and_holidays(sqlite_database, day, stop):
    """A Saturday, a Sunday, and Italy's national day."""
    served = selling("lpg", lat=43.1, lon=12.4, outlets=[{"fuel": "lpg", "needs_staff": True}])
    store_stations(sqlite_database, served=served, self=selling("lpg", 1.2))
    request = driver([("served", 100), ("self", 110)], 300, schedule={"departure": f"2026-{day}T09:00:00Z"})
    assert stops(plan(request, sqlite_database)) == [stop]


def test_a_fallback_counts_the_queue_and_the_price():
    stations = [
        at("stop", 100, 1, 0),
        at("queue", 101, 1.1, 40),
        at("dear", 102, 1.6, 0),
        at("fair", 104, 1.15, 1),
    ]
    assert plan(driver(stations, 300))["stops"][0]["fallback"]["station_id"] == "fair"


def test_a_fallback_in_the_same_car_park_has_no_detour():
    stations = [at("stop", 100, 1, detour_km=3), at("next", 100.05, 1.1, detour_km=3)]
    (stop,) = plan(driver(stations, 300))["stops"]
    assert stop["fallback"]["distance_km"] == 0.05
    assert stop["fallback"]["fuel_on_arrival"] == pytest.approx(stop["fuel_on_arrival"], abs=0.02)


@pytest.mark.parametrize(("units", "figure", "unit"), [("metric", "17.8", "l"), ("us", "4.7", "gal")])
def test_an_instruction_has_one_figure_and_the_itinerary_repeats_it(units, figure, unit):
    found = Planner().plan(read(driver([at("A", 100, 1)], 343) | {"units": units}))
    assert found.stops[0].instruction == f"Buy {figure} {unit}"
    assert f" {figure} " in next(line for line in itinerary(found).splitlines() if line.endswith(" A"))


def test_the_itinerary_is_in_the_trips_local_time(sqlite_database):
    request = driver([], 50, schedule={"departure": "2026-07-01T06:00:00Z"})
    request["path"] = {"geojson": line_through((0, 0), (60, 0))}
    text = itinerary(Planner(Settings(), sqlite_database).plan(read(request)))
    assert "Leave   Wed 01 Jul 2026 08:00 (all times are UTC+02:00)\nArrive  Wed 01 Jul 2026 09:00 or" in text


def test_a_smaller_margin_is_found_by_probes_and_optimised_once():
    candidates = Planner().formulate(read(driver([at("A", 100, 1)], 390))).candidates
    outcome = find_outcome(candidates.trip, candidates.course, Attempts(60), None)
    kinds = [attempt.kind for attempt in outcome.attempts.trace]
    assert outcome.chosen.formulation.margin == 0.03
    assert (kinds[0], set(kinds[1:-1]), kinds[-1], len(kinds) <= 7) == (
        "optimise",
        {"probe"},
        "optimise",
        True,
    )


def test_a_station_for_members_is_a_last_resort(sqlite_database):
    club = selling("lpg", 0.8, name="Réservée aux Membres Costco")
    store_stations(sqlite_database, club=club, public=selling("lpg"))
    assert stops(plan(driver([("club", 100), ("public", 101)], 300), sqlite_database)) == ["public"]


def test_a_fallback_is_not_far_into_the_reserve_for_a_few_cents():
    stations = [at("stop", 140, 1), at("near", 142, 1.06), at("far", 165, 1.01)]
    found = plan(driver(stations, 300, tank={"reserve": 4}))
    assert found["stops"][0]["fallback"]["station_id"] == "near"


def test_a_fallback_is_not_the_same_site_from_another_feed(sqlite_database):
    site = {"lat": 47, "lon": 2}
    twins = {
        "ocpi:1": selling("lpg", brand="Tesla", **site),
        "irve:1": selling("lpg", 1.1, brand="TESLA SARL", **site),
    }
    store_stations(sqlite_database, other=selling("lpg", 1.2), **twins)
    found = plan(driver([("ocpi:1", 100), ("irve:1", 100), ("other", 110)], 300), sqlite_database)
    assert found["stops"][0]["fallback"]["station_id"] == "other"
