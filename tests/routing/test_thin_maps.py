"""Thin maps of the small motorway map with side roads added, against a whole map of the same extract."""

import numpy as np
import osmium
import pytest

from tankplan.routing.embedded.folder import prepared_map
from tankplan.routing.embedded.thinning.road_count import road_points
from tankplan.routing.embedded.thinning.road_rules import BACKWARD, FORWARD, MAIN, RoadRules
from tankplan.routing.vehicle_limits import EUROPEAN_LORRY
from tankplan.settings import Settings
from tankplan.trips.planner import Planner
from tankplan.trips.roads.course import Roads
from tests.support.osrm import HALF_WIDTH, add, motorway_ways, osm_xml
from tests.support.roads import at, course, station, store_stations, trip

PATIENT = {"osrm_timeout_seconds": 60, "max_solve_seconds": 240}
START, END = at(1, -HALF_WIDTH), at(99, -HALF_WIDTH)
LANE, MAIN_ROAD = {"highway": "residential"}, {"highway": "tertiary"}
WAYS = [
    *motorway_ways(),
    # To the extract's own station: the short way has a bollard, and the way back is a one-way street.
    (LANE, [(10, 0.3), (10.2, 0.6), (11, 1)]),
    (LANE | {"oneway": "yes"}, [(10, 0.3), (9, 2), (11, 1)]),
    (LANE | {"oneway": "yes"}, [(11, 1), (12, 0.4), (10, 0.3)]),
    # Along the motorway's fence, with no station when the map is prepared.
    (LANE, [(50, -0.3), (50.5, -0.12), (54, -0.12)]),
    # A lane joins a ferry to the main roads, and another fills a gap in them.
    (LANE, [(141, 0), (142, 0)]),
    ({"route": "ferry", "duration": "00:20"}, [(142, 0), (146, 0)]),
    (MAIN_ROAD, [(146, 0), (147, 0)]),
    (LANE, [(147, 0), (148, 0)]),
    (MAIN_ROAD, [(148, 0), (150, 0)]),
    # At the crossing, traffic from the south must turn right into a lane, which comes back further north.
    (MAIN_ROAD | {"name": "south"}, [(70, 0.3), (70, 2)]),
    (MAIN_ROAD, [(70, 2), (70, 4), (70, 5)]),
    (LANE | {"name": "right", "oneway": "yes"}, [(70, 2), (72, 2)]),
    (LANE | {"oneway": "yes"}, [(72, 2), (72, 4), (70, 4)]),
]
TAGGED = [((10.2, 0.6), {"barrier": "bollard"}), ((11, 1.01), {"amenity": "fuel"})]
RESTRICTIONS = [("only_right_turn", "south", (70, 2), "right")]
IN_THE_CATALOGUE = at(41, -0.3)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("thin")
    extract = folder / "roads.osm"
    extract.write_text(osm_xml(WAYS, tagged=TAGGED, restrictions=RESTRICTIONS))
    for roads in ("main", "all"):
        add(folder / roads, extract, roads=roads, stations=lambda: np.array([IN_THE_CATALOGUE]))
    return folder


@pytest.fixture
def thin(folder, catalogue):
    return Roads(Settings(maps_folder=folder / "main", **PATIENT), catalogue)


@pytest.fixture
def whole(folder, catalogue):
    return Roads(Settings(maps_folder=folder / "all", **PATIENT), catalogue)


def detour(roads, **fields):
    [passing] = course(roads, waypoints=[START, END], corridor_km=5, **fields).passings
    return passing.detour


@pytest.mark.parametrize("position", [at(11, 1.01), IN_THE_CATALOGUE])
def test_the_extracts_and_the_catalogues_stations_keep_their_ways(thin, whole, catalogue, position):
    store_stations(catalogue, only=station(position))
    found = detour(thin)
    assert (found.source, found[:2]) == ("measured", pytest.approx(detour(whole)[:2], abs=0.01))


@pytest.mark.parametrize("defaults", ["practical", "driver"])
def test_a_new_station_by_the_fence_is_reached_by_its_lane_and_not_from_the_motorway(
    thin, whole, catalogue, defaults
):
    store_stations(catalogue, new=station(at(54, -0.11)))
    found, true = detour(thin, defaults=defaults), detour(whole)
    assert found.source == "partly_measured"
    assert 4 < true.in_km < found.in_km < 1.4 * true.in_km
    assert true.out_km < found.out_km and true.minutes < found.minutes


@pytest.mark.parametrize(("position", "source"), [(at(80, -1), "partly_measured"), (at(20, 3), "estimated")])
def test_a_station_far_from_every_road_is_not_dropped(thin, catalogue, position, source):
    store_stations(catalogue, remote=station(position))
    found = detour(thin)
    assert (found.source, found.in_km > 0.9) == (source, True)


def test_the_way_to_a_station_in_reach_includes_its_last_stretch(folder, catalogue):
    store_stations(catalogue, new=station(at(54, -0.11)))
    planners = (
        Planner(Settings(maps_folder=folder / name, **PATIENT), catalogue) for name in ("main", "all")
    )
    [found], [true] = (planner.reachable(trip(), tuple(START)).stations for planner in planners)
    assert (found.distance_source, true.distance_source) == ("estimated", "measured")
    assert 0 < found.distance_km - true.distance_km < 2


@pytest.mark.parametrize("index", [0, 1, 2])
def test_an_address_on_a_side_road_gets_a_cautious_last_stretch(thin, whole, index):
    waypoints = [START, END]
    waypoints.insert(index, at(54, -0.12))
    found, true = (course(roads, waypoints=waypoints) for roads in (thin, whole))
    assert [warning.code for warning in found.warnings] == ["last_stretch_estimated"]
    assert 0 < found.km[-1] - true.km[-1] < 3
    assert found.minutes[-1] > true.minutes[-1]
    assert abs(found.line - waypoints[index]).sum(axis=1).min() < 1e-5
    route = thin.route(trip(waypoints=waypoints).path)
    junctions = route.positions_at(route.exits_km[route.exits_km > 0][-1:])
    true_route = whole.route(trip(waypoints=waypoints).path)
    assert junctions == pytest.approx(true_route.positions_at(true_route.exits_km[-1:]), abs=1e-4)


@pytest.mark.parametrize("end", [END, at(150), at(70, 5)], ids=["motorway", "ferry and gap", "forced turn"])
def test_a_route_between_main_roads_is_the_whole_maps(thin, whole, end):
    found, true = (course(roads, waypoints=[START, end]) for roads in (thin, whole))
    assert (found.km[-1], found.warnings) == (pytest.approx(true.km[-1], abs=0.01), [])


def test_the_side_roads_take_no_room_in_the_map(folder):
    thin, whole = (prepared_map(folder / roads, "motorway").extent for roads in ("main", "all"))
    sizes = [next((folder / roads).glob("*/*.fileIndex")).stat().st_size for roads in ("main", "all")]
    assert (thin.bbox() == whole.bbox(), sizes[0] < sizes[1]) == (True, True)


def test_the_estimate_counts_the_points_of_roads_and_not_of_buildings(tmp_path):
    def points(tags):
        file = tmp_path / f"{next(iter(tags))}.osm.pbf"
        with osmium.SimpleWriter(file) as writer:
            for number in range(1, 9001):
                writer.add_way(osmium.osm.mutable.Way(id=number, nodes=[1, 2, 3], tags=tags))
        return road_points(file)

    assert [points(LANE), points({"building": "yes"})] == [27_000, 0]


@pytest.mark.parametrize("roads", ["main", "all"])
def test_two_extracts_that_overlap_become_one_map(tmp_path, whole, catalogue, roads):
    halves = {"west.osm": lambda points: min(points)[0] < 60, "east.osm": lambda points: max(points)[0] > 45}
    for name, only in halves.items():
        restrictions = RESTRICTIONS if name == "east.osm" else ()
        (tmp_path / name).write_text(osm_xml(WAYS, tagged=TAGGED, restrictions=restrictions, only=only))
    add(tmp_path / "maps", [tmp_path / name for name in halves], roads=roads)
    joined = Roads(Settings(maps_folder=tmp_path / "maps", **PATIENT), catalogue)
    found, true = (course(each, waypoints=[at(11, 1), at(70, 5)]).km[-1] for each in (joined, whole))
    assert found == pytest.approx(true, abs=0.01)


@pytest.mark.parametrize(
    ("tags", "for_a_car", "for_a_lorry"),
    [
        ({"highway": "footway"}, 0, 0),
        ({"highway": "track", "motor_vehicle": "yes"}, FORWARD | BACKWARD, FORWARD | BACKWARD),
        ({"highway": "service", "oneway": "-1", "hgv": "no"}, BACKWARD, 0),
        ({"highway": "primary", "junction": "roundabout", "maxheight": "12'6\""}, MAIN | FORWARD, MAIN),
        ({"highway": "service", "oneway": "yes", "maxheight": "14'", "maxweight": "none"}, FORWARD, FORWARD),
        ({"highway": "service", "oneway": "yes", "maxweight": "7500 kg"}, FORWARD, 0),
    ],
)
def test_the_search_goes_only_where_the_vehicle_may(tags, for_a_car, for_a_lorry):
    assert [RoadRules(lorry).road(tags.get)[0] for lorry in (None, EUROPEAN_LORRY)] == [
        for_a_car,
        for_a_lorry,
    ]
