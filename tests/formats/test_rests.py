"""Each form shows the rests in order with the stops."""

import json
import re
from xml.etree.ElementTree import fromstring

import pytest

from tankplan.formats.geojson import plan_as_geojson
from tankplan.formats.gpx import plan_as_gpx
from tankplan.formats.itinerary import itinerary
from tests.support.small_trips import at, trip

GPX = {"": "http://www.topografix.com/GPX/1/1"}


@pytest.fixture
def plan(planned):
    """A break at the first stop, a night on the road, and then a second stop."""
    stations, tank = [at("a", 260, 1), at("b", 600, 1)], {"capacity": 40, "level": 27}
    return planned(
        trip(stations, 780, tank=tank, schedule={"driving_hours": {"rules": "eu"}}), [(1, 50), (2, 50)]
    )


def place_rests(plan):
    for rest in plan.rests:
        rest.lon, rest.lat = 1.5, 50
    return plan


def test_the_itinerary_has_a_row_for_each_rest(plan):
    rows = re.findall(r"^[ \d] +([\d.]+)  (\w+ [\d:]+) .*  (\S.*)$", itinerary(plan), re.MULTILINE)
    assert rows == [
        ("260.0", "Mon 13:20", "a"),
        ("260.0", "Mon 13:25", "Break, 45 min: at this stop"),
        ("530.0", "Mon 18:40", "Daily rest, 11 h: find a place by here"),
        ("600.0", "Tue 06:50", "b"),
    ]
    assert "Rests by EU rules: 11 h 45 min." in itinerary(plan)


def test_gpx_has_a_waypoint_for_a_rest_and_names_those_that_have_no_position(plan):
    summary = fromstring(plan_as_gpx(plan)).findtext("metadata/desc", namespaces=GPX)
    assert "Daily rest, 11 h, km 530.0: find a place by here." in summary
    points = fromstring(plan_as_gpx(place_rests(plan))).findall("wpt", GPX)
    assert [point.findtext("type", namespaces=GPX) for point in points] == [
        "fuel",
        "break",
        "daily_rest",
        "fuel",
    ]


def kinds(plan):
    return [feature["properties"]["kind"] for feature in json.loads(plan_as_geojson(plan, None))["features"]]


def test_geojson_has_a_feature_for_a_rest(plan):
    assert kinds(plan) == ["route", "stop", "break", "daily_rest", "stop"]


def test_a_trip_that_fixes_all_its_breaks_still_gets_only_its_stops_as_features(planned):
    plan = planned(trip([at("a", 100, 1)], 300, schedule={"breaks": [{"at_km": 50, "minutes": 20}]}))
    assert kinds(plan) == ["route", "stop"]
    assert "Break, 20 min: on the way" in itinerary(plan)
