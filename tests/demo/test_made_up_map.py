import json

import pytest

from tankplan.demo import made_up_map
from tankplan.demo.made_up_map import example_trips, load_made_up_map, why_missing
from tankplan.demo.road_network import TOWNS
from tankplan.domain.errors import Problem
from tankplan.routing.embedded.folder import prepared_maps
from tankplan.schemas.parsing import parse
from tankplan.schemas.trip import Trip
from tankplan.settings import Settings
from tankplan.storage.database import Database
from tankplan.trips.planner import Planner
from tankplan.trips.roads.course import Roads
from tests.support import osrm
from tests.support.roads import course, ids, station, store_stations, trip
from tests.support.servers import start_server

PATIENT = {"osrm_timeout_seconds": 60, "max_solve_seconds": 240}


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    """The settings and the database of a demo, which has a real station in the middle of Agen too."""
    osrm.installed_programs()
    folder = tmp_path_factory.mktemp("demo")
    database = Database(f"sqlite:///{folder / 'tankplan.db'}")
    database.migrate()
    store_stations(database, real=station(TOWNS["Agen"], 0.1))
    load_made_up_map(database, folder / "map")
    yield Settings(demo_maps_folder=folder / "map", **PATIENT), database
    database.close()


@pytest.mark.parametrize("example", example_trips(), ids=lambda example: example.title)
def test_each_example_has_a_plan_that_says_it_is_made_up(demo, example):
    plan = Planner(*demo).plan(parse(Trip, example.trip_json))
    assert 400 < plan.distance_km < 500
    assert len(plan.stops) >= 1
    assert all("(made up)" in stop.name and stop.detour_source == "measured" for stop in plan.stops)
    assert plan.warnings[0].code == "made_up_roads"


def test_every_town_is_reached_by_its_name_and_every_station_by_a_road(demo):
    found = course(Roads(*demo), places=list(TOWNS), corridor_km=5)
    assert [warning.code for warning in found.warnings] == ["made_up_roads"]
    assert found.left_out == []


def test_made_up_stations_and_real_ones_never_share_a_route(demo):
    made_up = course(Roads(*demo), places=["Marmande", "Agen", "Toulouse"])
    assert made_up.passings and all(each.startswith("demo-map:") for each in ids(made_up.passings))
    real = course(Roads(*demo), geojson={"type": "LineString", "coordinates": made_up.line.tolist()})
    assert [(each.offer.station_id, each.detour.source) for each in real.passings] == [("real", "estimated")]


def test_the_line_of_a_made_up_plan_lists_its_stations_on_request(demo):
    roads = Roads(*demo)
    planned = course(roads, places=["Marmande", "Toulouse"])
    line = roads.route(trip(geojson={"type": "LineString", "coordinates": planned.line.tolist()}).path)
    judged, warnings = roads.stations(line, "lpg", 2, made_up=True)
    assert ([passing.offer.station_id for passing, _ in judged], warnings) == (ids(planned.passings), [])


@pytest.mark.parametrize("places", [["Roma", "Milano"], ["Bordeaux", "Paris"], ["Toulouse", "Montauban"]])
def test_other_places_are_refused_as_with_no_map(demo, places):
    with pytest.raises(Problem, match="tankplan maps add") as raised:
        course(Roads(*demo), places=places)
    assert raised.value.code == "router_unavailable"


def test_a_town_off_the_demos_map_is_named_with_the_one_that_may_be_meant(demo):
    with pytest.raises(
        Problem, match=r"Montpelier, Vermont, US is off .* Did you mean Montpellier"
    ) as raised:
        course(Roads(*demo), places=["Bordeaux", "Montpelier"])
    assert raised.value.members["errors"][0]["pointer"] == "/path/places/1"


def test_a_real_map_wins_where_it_has_the_places(demo, tmp_path):
    settings, database = demo
    # The small map's motorway then runs east from Agen.
    osrm.add(tmp_path / "maps", osrm.write_extract(tmp_path, origin=TOWNS["Agen"]))
    roads = Roads(settings.model_copy(update={"maps_folder": tmp_path / "maps"}), database)
    assert ids(course(roads, places=["Agen", (0.8, 44.2)]).passings) == ["real"]
    assert course(roads, places=["Agen", "Toulouse"]).warnings[0].code == "made_up_roads"


def test_a_second_start_builds_nothing(demo):
    settings, database = demo
    [before] = prepared_maps(settings.demo_maps_folder)
    load_made_up_map(database, settings.demo_maps_folder)
    assert [each.record for each in prepared_maps(settings.demo_maps_folder)] == [before.record]


def test_without_osrm_the_demo_says_why_the_trips_are_missing(catalogue, tmp_path, monkeypatch, capfd):
    monkeypatch.setattr(made_up_map, "find_programs", lambda: None)
    load_made_up_map(catalogue, tmp_path)
    assert "pip install" in json.loads(capfd.readouterr().err)["reason"]
    assert "OSRM's programs" in why_missing(tmp_path)


def test_the_demo_server_offers_the_trips_and_leaves_the_users_maps_alone(tmp_path):
    osrm.installed_programs()
    with start_server(demo=True, maps_folder=tmp_path / "maps", **PATIENT) as server:
        offered = server.client.get("/static/demo-trips.json").json()
        plans = [server.client.post("/v1/plans", json=each["trip"]).json() for each in offered["trips"]]
    assert ([plan["fuel"] for plan in plans], offered["missing"]) == (["lpg", "electricity"], None)
    assert not (tmp_path / "maps").exists()
