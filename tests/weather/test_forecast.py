"""Plans with `weather: "forecast"`, against a server that is sound, slow, wrong or down."""

import json
from datetime import UTC, datetime

import pytest

from tankplan.settings import Settings
from tankplan.trips.planner import Planner
from tankplan.weather import open_meteo
from tankplan.weather.open_meteo import OpenMeteo, Visit
from tests.support.library_plans import read
from tests.support.roads import at, line_through, store_stations
from tests.support.small_trips import warnings
from tests.support.weather_server import weather_server

# 240 km due east at 60 km/h, so the four places are passed at 22:40, 23:40, 00:40 and 01:40 UTC.
TRIP = {
    "path": {"geojson": line_through((0, 0), (239.9, 0))},
    "tank": {"fuel": "electricity", "capacity": 100, "level": 100, "consumption_per_100km": 18},
    "schedule": {"departure": "2026-01-15T23:10:00+01:00", "average_speed_kmh": 60},
    "weather": "forecast",
}


@pytest.fixture
def meteo():
    open_meteo.weather_server.cache_clear()
    with weather_server() as server:
        yield server


@pytest.fixture
def plan(sqlite_database, meteo):
    def planned(url=meteo.url, seconds=60, **fields):
        settings = Settings(weather_url=url, weather_timeout_seconds=seconds, max_solve_seconds=240)
        return Planner(settings, sqlite_database).plan(read(TRIP | fields)).model_dump(mode="json")

    return planned


def temperatures(found):
    return [place["temperature_c"] for place in found["consumption"]["forecast"]]


def test_each_place_gets_the_hour_at_which_it_is_passed(plan, meteo):
    meteo.weather = lambda lon, lat, time: {"temperature_2m": -time.hour}
    assert temperatures(plan()) == [-23, 0, -1, -2]
    [asked] = meteo.asked
    assert (asked["longitude"], asked["latitude"]) == ("2.4,3.2,4.0,4.8", "47.0,47.0,47.0,47.0")
    assert (asked["start_date"], asked["end_date"]) == ("2026-01-15", "2026-01-16")
    night = TRIP["schedule"] | {"breaks": [{"at_km": 120, "minutes": 600}]}
    assert temperatures(plan(schedule=night)) == [-23, 0, -11, -12]


def test_a_forecast_plans_as_the_same_weather_in_the_trip_does(plan, meteo):
    storm = {"temperature_2m": -5, "wind_speed_10m": 30, "wind_direction_10m": 90, "precipitation": 1.2}
    meteo.weather = lambda lon, lat, time: storm if lon > 3.5 else {}
    found = plan()
    own = {"at_km": 119.94, "temperature_c": -5, "wind_kmh": 30, "wind_from_degrees": 90, "wet": True}
    assert [effect["cause"] for effect in found["consumption"]["effects"]] == ["cold", "wind", "wet"]
    assert found["fuel_on_arrival"] == pytest.approx(
        plan(weather=[{"at_km": 0}, own])["fuel_on_arrival"], abs=0.01
    )
    assert found["fuel_on_arrival"] == plan(weather=found["consumption"]["forecast"])["fuel_on_arrival"]
    assert "weather_unknown" not in warnings(found)


def test_planning_again_asks_only_once_the_cache_is_old(plan, meteo, monkeypatch):
    plan()
    assert len(temperatures(plan(path=TRIP["path"] | {"start_km": 100}))) == 3
    assert len(meteo.asked) == 1
    monkeypatch.setattr(open_meteo, "_FRESH_SECONDS", -1)
    plan()
    assert len(meteo.asked) == 2


def test_no_server_is_asked_unless_the_trip_says_so(plan, meteo):
    plan(weather=None)
    assert meteo.asked == []


@pytest.mark.parametrize("ending", ["/", "/v1", "/v1/forecast", "/v1/forecast?apikey=k", "?apikey=k"])
def test_the_address_may_have_the_path_and_a_key(plan, meteo, ending):
    assert len(temperatures(plan(meteo.url + ending))) == 4
    assert meteo.asked[0].get("apikey") == ("k" if "apikey" in ending else None)


def test_a_path_of_nodes_uses_the_positions_of_its_stations(plan, meteo, sqlite_database):
    lon, lat = at(50)
    store_stations(sqlite_database, a={"lon": lon, "lat": lat, "prices": {}})
    meteo.weather = lambda lon, lat, time: {"temperature_2m": lon}
    assert temperatures(plan(path={"nodes": [{}, {"id": "a", "leg_km": 50}, {"leg_km": 99}]})) == [2.7]
    assert "no positions" in warnings(plan(path={"nodes": [{}, {"leg_km": 99}]}))["weather_unknown"]


def answer(count=4, **hourly):
    place = {"hourly": {"time": ["2026-01-15T23:00"], "temperature_2m": [0]} | hourly}
    return 200, json.dumps([place] * count).encode()


@pytest.mark.parametrize(
    ("reply", "reason"),
    [
        ((500, b"{}"), "HTTP 500"),
        ((302, b""), "HTTP 302"),
        ((400, b'{"error": true}'), "at most 16 days"),
        ((200, b"<html>Log in</html>"), "no forecast for these places"),
        ((200, b"[" * 100_000), "no forecast for these places"),
        ((200, b" " * 5_000_000), "far too long"),
        (answer(count=3), "no forecast for these places"),
        (answer(temperature_2m=[9999]), "no forecast for these places"),
        (answer(temperature_2m=[float("nan")]), "no forecast for these places"),
        (answer(temperature_2m=[1, 2]), "no forecast for these places"),
        (answer(time=["noon"]), "no forecast for these places"),
        (answer(temperature_2m=[None]), "none for the hours"),
        (answer(time=["2020-01-01T00:00"]), "none for the hours"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_wrong_answer_gives_the_mild_plan_and_a_warning(plan, meteo, reply, reason):
    meteo.reply = reply
    found = plan(f"{meteo.url}?apikey=secret")
    assert found["expected_consumption_per_100km"] == 18
    assert reason in warnings(found)["weather_unknown"] and "secret" not in json.dumps(found)


def test_a_forecast_that_ends_early_holds_on_and_says_so(plan, meteo):
    meteo.reply = answer()
    found = plan()
    assert found["fuel_on_arrival"] == plan(weather={"temperature_c": 0})["fuel_on_arrival"]
    assert "gap from km 60.0" in warnings(found)["weather_unknown"]


def test_a_slow_server_is_given_up_on_and_then_left_alone(plan, meteo, monkeypatch):
    monkeypatch.setattr(open_meteo, "_RETRY_SECONDS", 1e9)
    meteo.drips = True
    assert "within 0.2 s" in warnings(plan(seconds=0.2))["weather_unknown"]
    meteo.drips = False
    assert "within 0.2 s" in warnings(plan(seconds=0.2))["weather_unknown"]
    assert len(meteo.asked) <= 1


def test_a_server_that_failed_is_asked_again_later(plan, meteo, monkeypatch):
    meteo.reply = (503, b"")
    assert not temperatures(plan())
    meteo.reply = None
    monkeypatch.setattr(open_meteo, "_RETRY_SECONDS", 0)
    assert temperatures(plan())


def test_a_server_that_is_down_or_not_named_warns(plan):
    with weather_server() as gone:
        pass
    for url, reason in (
        (gone.url, "cannot be reached"),
        ("meteo", "no valid"),
        (None, "TANKPLAN_WEATHER_URL"),
    ):
        assert reason in warnings(plan(url))["weather_unknown"]


@pytest.mark.parametrize(
    ("file", "hours_from_utc", "in_celsius", "kmh_in_a_unit"),
    [
        ("multi", 1, lambda value: value, 1),
        ("toronto-imperial", -5, lambda value: (value - 32) / 1.8, 1.609344),
    ],
)
def test_real_answers_are_read_in_their_own_units_and_zone(
    meteo, shared, file, hours_from_utc, in_celsius, kmh_in_a_unit
):
    meteo.reply = 200, (shared / f"data/weather/open-meteo-{file}.json").read_bytes()
    given = json.loads(meteo.reply[1])
    places = given if isinstance(given, list) else [given]
    noon = datetime.fromisoformat(places[0]["hourly"]["time"][12]).replace(
        hour=12 - hours_from_utc, tzinfo=UTC
    )
    found = OpenMeteo(meteo.url, 60).forecast([Visit(it["longitude"], it["latitude"], noon) for it in places])
    for place, weather in zip(places, found, strict=True):
        hourly = place["hourly"]
        assert weather.temperature_c == pytest.approx(in_celsius(hourly["temperature_2m"][12]), abs=0.01)
        assert weather.wind_kmh == pytest.approx(hourly["wind_speed_10m"][12] * kmh_in_a_unit, abs=0.01)
