"""What speed, weather and load do to a plan's consumption and its clock."""

import json

import numpy as np
import pytest

from tankplan.formats.itinerary import itinerary
from tankplan.geo.route import Route
from tankplan.schemas.plan import Plan
from tests.support.library_plans import plan, read, refused
from tests.support.roads import FRANCE, at
from tests.support.small_trips import at as station_at
from tests.support.small_trips import stops, trip, warnings

CAR = {"fuel": "electricity", "capacity": 100, "level": 100, "consumption_per_100km": 20}
FOLLOWS_SPEED = CAR | {"consumption_at_kmh": 100}
SUMMER, WINTER = ({"departure": f"2026-{month}-15T08:00:00Z"} for month in ("07", "01"))
KANSAS = (-98.0, 38.5)


def legs(*kmh, km=100):
    """Timed at these speeds. None is a leg with no timing."""
    return {"nodes": [{}, *({"leg_km": km, "leg_minutes": own and 60 * km / own} for own in kmh)]}


def road(*kmh, ferry=(), origin=FRANCE):
    """Due east, with a step of 50 km at each of these speeds."""
    km = 50.0 * np.arange(len(kmh) + 1)
    minutes = np.append(0, np.cumsum(3000 / np.array(kmh, dtype=float)))
    line = np.array([at(east, origin=origin) for east in km])
    return Route(line, km, minutes, np.isin(np.arange(len(kmh)), ferry))


def per_100km(tank, kmh=100, **fields):
    return plan({"path": legs(kmh), "tank": tank} | fields)["expected_consumption_per_100km"]


@pytest.fixture
def on_road(sqlite_database):
    return lambda route, **fields: plan({"path": {}, "schedule": SUMMER} | fields, sqlite_database, route)


def test_the_stated_consumption_holds_at_its_speed_in_mild_weather():
    mild = {"temperature_c": 20, "wind_kmh": 0, "wet": False}
    assert per_100km(FOLLOWS_SPEED) == per_100km(FOLLOWS_SPEED, weather=mild) == 20


@pytest.mark.parametrize(
    ("kmh", "celsius", "measured"), [(90, 18, 0.87), (120, 18, 1.21), (90, -1, 1.06), (120, -1, 1.44)]
)
def test_a_real_car_uses_what_range_tests_find_in_the_median(kmh, celsius, measured):
    used = per_100km({"level": "100%"}, kmh, vehicle="electric-car", weather={"temperature_c": celsius})
    assert used / 19 == pytest.approx(measured, rel=0.04)


def test_engines_lose_what_oak_ridge_and_defra_publish():
    petrol = FOLLOWS_SPEED | {"fuel": "petrol", "consumption_per_100km": 7}
    used = np.array([per_100km(petrol, mph * 1.609344) for mph in (50, 60, 70, 80)])
    assert 1 - used[:-1] / used[1:] == pytest.approx([0.124, 0.14, 0.154], abs=0.01)
    empty = {"fuel": "diesel", "capacity": 500, "level": 500, "consumption_per_100km": 24}
    half, full = (per_100km(empty | {"load_kg": kg}, 85) for kg in (13_000, 26_000))
    assert (24 / half, full / half) == pytest.approx((0.75, 1.25), abs=0.01)
    assert 1 < per_100km(petrol, weather={"temperature_c": -5}) / 7 < 1.12


def test_with_no_reference_speed_only_weather_load_and_drag_count():
    table = CAR | {"consumption_by_speed": [{"kmh": 100, "per_100km": 30}]}
    assert per_100km(CAR, 60) == per_100km(CAR, 140) == 20
    for tank, weather in [({}, {"wet": True}), ({}, {"temperature_c": 38}), ({"extra_drag": 0.25}, None)]:
        ratio = per_100km(CAR | tank, weather=weather) / 20
        assert ratio > 1.02 and per_100km(table | tank, weather=weather) == pytest.approx(
            30 * ratio, abs=1e-3
        )
    assert per_100km(CAR | {"load_kg": 400}) > 21


def test_heating_costs_more_of_a_slow_drive():
    slow, fast = (per_100km(CAR, kmh, weather={"temperature_c": -10}) for kmh in (30, 120))
    assert slow > 1.4 * fast > 1.4 * 24


def test_a_trips_own_consumption_drops_the_vehicles_reference_speed():
    own = {"level": "100%", "consumption": "200 Wh/km"}
    assert per_100km(own, 130, vehicle="electric-car") == 20
    assert per_100km(own | {"consumption_at_kmh": 100}, 130, vehicle="electric-car") > 27


def test_an_untimed_step_follows_only_a_speed_that_is_given():
    assert per_100km(FOLLOWS_SPEED, None) == 20
    for schedule in ({"average_speed_kmh": 120}, {"motorway_speed_kmh": 120}, {"speed_factor": 1.2}):
        assert per_100km(FOLLOWS_SPEED, None, schedule=schedule) == per_100km(FOLLOWS_SPEED, 120)
    assert per_100km(FOLLOWS_SPEED | {"max_speed_kmh": 90}, None) == per_100km(FOLLOWS_SPEED, 90)


def test_a_trip_that_python_writes_out_does_not_gain_a_speed():
    request = {"path": legs(None), "vehicle": "electric-car", "tank": {"level": "100%"}}
    assert plan(json.loads(read(request).model_dump_json()))["expected_consumption_per_100km"] == 19


@pytest.mark.parametrize(
    ("tank", "schedule", "speeds"),
    [
        ({}, {"speed_factor": 1.1}, (55, 132, 110)),
        ({"max_speed_kmh": 110}, {}, (50, 110, 100)),
        ({"max_speed_kmh": 125}, {"speed_factor": 1.1}, (55, 125, 110)),
        ({}, {"motorway_speed_kmh": 130}, (50, 130, 130)),
        ({}, {"motorway_speed_kmh": 90}, (50, 90, 90)),
    ],
)
def test_a_speed_setting_plans_as_a_path_timed_at_those_speeds(tank, schedule, speeds):
    found = plan({"path": legs(50, 120, 100), "tank": FOLLOWS_SPEED | tank, "schedule": SUMMER | schedule})
    timed = plan({"path": legs(*speeds), "tank": FOLLOWS_SPEED, "schedule": SUMMER})
    for name in ("driving_minutes", "arrival_time", "fuel_levels"):
        assert found[name] == timed[name]


def test_a_ferry_and_a_pause_keep_their_time_and_burn_nothing(on_road):
    route = road(100, 150, 100, ferry=[1])
    paused = Route(route.line, np.array([0, 50, 100, 100.001]), np.array([0, 30, 50, 95.0]), route.ferry)
    tank, frost = FOLLOWS_SPEED | {"max_speed_kmh": 60}, {"temperature_c": -10}
    found = on_road(paused, tank=tank, schedule={"speed_factor": 0.5}, weather=frost)
    assert found["driving_minutes"] == 60 + 20 + 45
    assert found["expected_consumption_per_100km"] == pytest.approx(
        per_100km(tank, 50, weather=frost), abs=0.01
    )


@pytest.mark.parametrize(
    ("fields", "origin", "kmh"),
    [
        ({}, FRANCE, 90),
        ({}, KANSAS, 105),
        ({"tank": {"level": "90%", "max_speed_kmh": 100}}, FRANCE, 100),
        ({"preferences": {"defaults": "practical"}}, FRANCE, 120),
        ({"vehicle": "diesel-van"}, FRANCE, 120),
    ],
)
def test_under_driver_a_lorry_keeps_to_its_limit(on_road, fields, origin, kmh):
    found = on_road(
        road(120, 60, origin=origin), **{"vehicle": "diesel-lorry", "tank": {"level": "90%"}} | fields
    )
    assert found["driving_minutes"] == pytest.approx(3000 / kmh + 50, abs=1e-3)


def test_wind_counts_by_the_heading(on_road):
    head, cross, tail, unknown = (
        on_road(road(100), tank=CAR, weather={"wind_kmh": 20, "wind_from_degrees": degrees})
        for degrees in (90, 0, 270, None)
    )
    used = [found["expected_consumption_per_100km"] for found in (head, cross, tail, unknown)]
    assert used[0] > used[1] > 20 > used[2]
    # The air is as at 120 km/h, and is 58% of the whole.
    assert used[0] == pytest.approx(20 * (1 + 0.58 * 0.44), abs=0.01) == used[3]


def test_a_list_of_weather_cuts_a_leg_where_it_changes():
    weather = [{"at_km": 75}, {"at_km": 10, "temperature_c": -10}, {"at_km": 500, "wet": True}]
    cold = per_100km(CAR, weather={"temperature_c": -10})
    assert per_100km(CAR, weather=weather) == pytest.approx(0.75 * cold + 0.25 * 20, abs=1e-3)


def test_the_figure_is_that_of_the_road_ahead_and_of_the_levels():
    request = {"path": legs(130, 90) | {"start_km": 100}, "tank": FOLLOWS_SPEED | {"consumption_margin": 0.2}}
    found = plan(request)
    assert found["expected_consumption_per_100km"] == per_100km(FOLLOWS_SPEED, 90)
    assert 100 - found["expected_fuel_on_arrival"] == pytest.approx(per_100km(FOLLOWS_SPEED, 90), abs=1e-3)


def test_what_was_learned_on_the_way_is_part_of_the_figure():
    request = {"path": legs(100, 100, 100), "tank": CAR}
    later = {"path": request["path"] | {"start_km": 150}, "tank": CAR | {"level": 58}}
    found = plan(later | {"previous": plan(request)["previous"]})
    assert found["consumption"]["effects"] == [{"cause": "learned", "factor": found["consumption_factor"]}]
    assert found["expected_consumption_per_100km"] == pytest.approx(
        20 * found["consumption_factor"], abs=1e-2
    )


def test_a_detour_is_driven_in_the_same_weather():
    request = trip([station_at("a", 150, 1, detour_km=10)], 300)
    mild, wet = (plan(request | {"weather": {"wet": wet}}) for wet in (False, True))
    ratio = wet["expected_consumption_per_100km"] / 10
    assert 20 - wet["stops"][0]["fuel_on_arrival"] == pytest.approx(16 * ratio, abs=1e-3)
    assert ratio > 1 and stops(mild) == ["a"]


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"schedule": {"average_speed_kmh": 130}}, ("average_speed_kmh", "speed_factor")),
        ({"path": legs(None), "tank": FOLLOWS_SPEED}, ("consumption_at_kmh", "no timings")),
        ({"path": {"nodes": [{}, {"leg_km": 9, "leg_fuel": 1}]}, "weather": {"wet": True}}, ("leg_fuel",)),
        ({"tank": CAR | {"fuel": "lpg", "charging_loss": 0.1}}, ("charging_loss", "electricity")),
        ({"path": legs(100, None), "schedule": {"average_speed_kmh": 130}}, ()),
        ({"schedule": {"average_speed_kmh": 80}}, ()),
    ],
)
def test_a_setting_with_no_effect_is_reported(fields, words):
    message = warnings(plan({"path": legs(100), "tank": CAR} | fields)).get("setting_ignored", "")
    assert bool(message) == bool(words) and all(word in message for word in words)


@pytest.mark.parametrize(
    ("fields", "warns"),
    [
        ({}, True),
        ({"schedule": SUMMER}, False),
        ({"weather": {"temperature_c": 3}}, False),
        ({"vehicle": "diesel-car"}, False),
        ({"preferences": {"defaults": "practical"}}, False),
    ],
)
def test_an_electric_car_with_no_weather_is_warned_of_frost(on_road, fields, warns):
    request = {"vehicle": "electric-car", "tank": {"level": "90%"}, "schedule": WINTER} | fields
    assert ("weather_unknown" in warnings(on_road(road(100), **request))) == warns


def test_out_of_range_names_the_highest_speed_that_is_in_range():
    def request(km=260, **tank):
        return {"path": legs(130, km=km), "vehicle": "electric-car", "tank": {"level": "100%", **tank}}

    problem = refused(request())
    assert (problem["code"], problem["max_speed_kmh"]) == ("out_of_range", 100)
    assert "takes 36 min longer" in problem["detail"] and "safer" not in problem["detail"]
    assert warnings(plan(request(max_speed_kmh=100))) == {}
    assert warnings(plan(request(max_speed_kmh=105))).keys() & {"margin_used", "reserve_used"}
    far = refused(request(km=460))
    assert (far["max_speed_kmh"], far["detail"].endswith("slower is safer.")) == (65, True)
    assert plan(request(km=460, max_speed_kmh=65))["fuel_on_arrival"] >= 0
    assert "max_speed_kmh" not in refused(request(km=600))
    assert "max_speed_kmh" not in refused(request(consumption_per_100km=25))


@pytest.mark.parametrize(
    ("units", "line"),
    [
        ("metric", "Consumption 27.9 kWh/100 km: 19 stated, +22% for speed, +20% for cold."),
        ("us", "Consumption 2.23 mi/kWh: 3.27 stated, +22% energy for speed, +20% energy for cold."),
    ],
)
def test_the_itinerary_says_what_was_planned_and_why(units, line):
    request = {"path": legs(120), "vehicle": "electric-car", "tank": {"level": "90%"}, "units": units}
    found = plan(request | {"weather": {"temperature_c": -4}})
    assert found["vehicle"] == "electric-car"
    assert line in itinerary(Plan.model_validate_json(json.dumps(found))).splitlines()


@pytest.mark.parametrize(
    ("fields", "pointer"),
    [
        ({"weather": {"temperature_c": 273}}, "/weather/temperature_c"),
        ({"weather": [{"at_km": 0, "wind_kmh": -1}]}, "/weather/0/wind_kmh"),
        ({"weather": [{"wet": True}]}, "/weather/0/at_km"),
        ({"weather": {"wind_from_degrees": 361}}, "/weather/wind_from_degrees"),
        *(({"weather": wrong}, "/weather") for wrong in ("sunny", [], 5, [{"at_km": 0}] * 1001)),
        ({"schedule": {"speed_factor": 110}}, "/schedule/speed_factor"),
        ({"schedule": {"speed_factor": 1.1, "motorway_speed_kmh": 130}}, "/schedule/speed_factor"),
        *(
            ({"tank": CAR | {name: wrong}}, f"/tank/{name}")
            for name, wrong in {
                "consumption_at_kmh": 0,
                "max_speed_kmh": 1,
                "load_kg": -1,
                "extra_drag": 25,
                "ac_phases": 4,
                "battery_volts": 0,
                "charging_loss": 10,
            }.items()
        ),
        ({"tank": CAR | {"networks": ["acme"]}}, "/tank/networks/0"),
    ],
)
def test_a_figure_out_of_range_is_refused_by_name(fields, pointer):
    problem = refused({"path": legs(100), "tank": CAR} | fields)
    assert [error["pointer"] for error in problem["errors"]] == [pointer]
