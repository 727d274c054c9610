import unicodedata
from datetime import UTC, datetime

import tankplan
from tankplan.formats.itinerary import alternatives_text, itinerary
from tankplan.schemas.examples import SMALL_TRIP
from tankplan.schemas.plan import Notice


def words(plan):
    return " ".join(itinerary(plan).split())


def test_it_says_where_when_and_how_much_in_the_departures_offset(trip, planned):
    text = words(planned(trip))
    assert text.startswith("500 km on LPG: 2 stops, 40 l for 45.00 EUR Leave Mon 01 Mar 2027 22:00")
    assert "(all times are UTC+03:00) Arrive Tue 02 Mar 2027 03:11 or so, with 4 l left" in text
    assert "1 100.0 Mon 23:00 4.00 10.00 1.500 15.00 Alpha (a) Buy 10 l, to 42% of the tank." in text
    assert "Wait 8 to 10 min, up to 13 (as given in the trip)." in text
    assert "2 200.0 Tue 00:09 4.00 30.00 1.000 30.00 Beta (b) Fill up. Wait 2 min (" in text


def test_it_gives_the_fallback_and_its_direction_or_says_that_there_is_none(trip, planned):
    trip["path"]["nodes"][2]["leg_km"] = 10
    trip["path"]["nodes"].insert(2, {"id": "c", "leg_km": 90, "price": 9, "wait": 60})
    text = words(planned(trip))
    assert "No other station is in reach if this one is dry or shut. 2 200.0" in text
    assert "If dry or shut: c, 10 km back." in text


def test_it_compares_with_a_driver_who_always_fills_up(trip, planned):
    assert "last station in reach: 10.00 EUR less, the same time at stops." in words(planned(trip))


def test_it_marks_every_guess(trip, planned):
    del trip["path"]["nodes"][1]["wait"]
    plan = planned(trip)
    plan.status = "feasible"
    first, second = plan.stops
    first.price_source, first.detour_source, first.detour_km, first.detour_minutes = (
        "assumed",
        "estimated",
        1,
        2,
    )
    second.price_observed_at = datetime(2027, 2, 27, 22, tzinfo=UTC)
    text = words(plan)
    assert "(assumed: nothing is known of this station). The price is assumed" in text
    assert "1 km off the route, 2 min there and back (estimated from the straight line)." in text
    assert "Price as of 28 Feb 2027." in text
    assert "not proved to be the best" in text
    assert "Times, waits and fuel levels are estimates" in text


def test_a_plan_made_on_the_way_counts_from_there(trip, planned):
    trip["path"]["start_km"] = 450
    text = words(planned(trip))
    assert text.startswith("50 km from km 450 on LPG: no stop is needed")
    assert "Station" not in text


def test_no_name_or_warning_can_steer_the_terminal_or_forge_a_line(trip, planned):
    plan = planned(trip)
    hostile = "\x1b[2J\x9b31m\x07\u202e\u2066\u2028\r\nLeave never"
    plan.stops[0].name = plan.stops[0].opening_hours = f"Düzce{hostile}"
    plan.warnings.append(Notice(code="stale_price", message=hostile))
    text = itinerary(plan)
    assert {c for c in text if unicodedata.category(c) in ("Cc", "Cf", "Zl")} == {"\n"}
    assert "\nLeave never" not in text
    assert "Düzce" in text
    assert "Warning (stale_price)" in text


def test_it_gives_a_position_for_the_stops_that_have_one(trip, planned):
    text = words(planned(trip, positions=[(-3.836111, 43.404417)]))
    assert "At latitude 43.40442, longitude -3.83611." in text
    assert text.count("At latitude") == 1


def test_it_is_written_in_the_trips_units(trip, planned):
    text = words(planned(trip | {"units": "us"}))
    assert text.startswith("310.7 mi on LPG: 2 stops, 10.57 gal for 45.00 EUR")
    assert "1 62.1 Mon 23:00 1.06 2.64 5.678 15.00 Alpha (a) Buy 2.7 gal, to 42% of the tank." in text


def test_a_battery_is_shown_in_percent(trip, planned):
    trip["tank"] |= {"fuel": "electricity", "charging_curve": [{"percent": 0, "kw": 60}]}
    trip["path"]["nodes"][2]["power_kw"] = 50
    text = words(planned(trip))
    assert "with 11% left" in text
    assert "Beta (b) Charge to 100%, about 36 min. Outlet: 50 kW, DC." in text


def test_the_alternatives_are_listed_before_the_chosen_plan():
    text = " ".join(alternatives_text(tankplan.alternatives(SMALL_TRIP)).split())
    assert text.startswith("2 efficient plans")
    assert "* 14.55 EUR 27 market 16.91 EUR 3 depot 360 km on LPG" in text


def test_it_says_what_a_satisfaction_of_nothing_means(trip, planned):
    plan = planned(trip)
    for cost, wait, said in ((0, 1, "this is the quickest plan"), (1, 0, "this is the cheapest plan")):
        plan.satisfaction.cost, plan.satisfaction.wait = cost, wait
        assert said in words(plan)
    plan.satisfaction.wait = 0.5
    assert "means that" not in words(plan)
