"""On the two smaller real extracts. The benchmark of maps has the third too."""

import json

import pytest

from tankplan.settings import Settings
from tankplan.trips.roads.course import Roads
from tests.support import osrm
from tests.support.roads import course
from tests.support.servers import run_command
from tests.support.true_detours import compare, recorded_routes, shares, store_their_stations

EXTRACTS = ("us_harrisburg", "gb_newport")
PATIENT = {"osrm_timeout_seconds": 60, "max_solve_seconds": 240}


@pytest.fixture(scope="module", params=["all", "main"])
def real_maps(request, shared, tmp_path_factory):
    folder = tmp_path_factory.mktemp("real-maps")
    for name in EXTRACTS:
        osrm.add(folder, shared / f"data/maps/{name}.osm.pbf", name, roads=request.param)
    return folder


def test_detours_agree_with_osrms_own_route_by_way_of_each_station(shared, real_maps, catalogue):
    recorded = [route for name in EXTRACTS for route in recorded_routes(shared, name)]
    store_their_stations(catalogue, recorded)
    roads = Roads(Settings(maps_folder=real_maps, **PATIENT), catalogue)
    comparisons = [each for route in recorded for each in compare(roads, route)]
    within_1_km, too_short = shares(comparisons)
    assert len(comparisons) > 40
    assert within_1_km >= 0.95
    assert too_short <= 0.01


def test_the_maps_settle_which_towns_are_meant(real_maps, catalogue):
    roads = Roads(Settings(maps_folder=real_maps, **PATIENT), catalogue)
    assert [each.region for each in course(roads, places=["Newport", "Marshfield"]).places] == ["Wales"] * 2
    found = course(roads, places=["Middletown", "Harrisburg"])
    assert [each.region for each in found.places] == ["Pennsylvania"] * 2


def test_an_extract_gives_the_stations_and_the_roads_for_a_plan(shared, real_maps, tmp_path):
    url = f"sqlite:///{tmp_path / 'tankplan.db'}"
    assert run_command(url, "import", shared / "data/maps/us_harrisburg.osm.pbf").returncode == 0
    flags = [
        "--from",
        "-76.88,40.26",
        "--to",
        "middletown",
        "--vehicle",
        "petrol-car",
        "--level",
        "11%",
        "--json",
    ]
    planned = run_command(url, "plan", *flags, maps_folder=real_maps, **PATIENT)
    plan = json.loads(planned.stdout)
    assert [(place["name"], place["country"]) for place in plan["places"]] == [
        (None, None),
        ("Middletown", "US"),
    ]
    assert [(stop["station_id"][:4], stop["detour_source"]) for stop in plan["stops"]] == [
        ("osm:", "measured")
    ]
