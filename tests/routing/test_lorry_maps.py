"""A row of islands. On each, a straight road of 10 km has a restriction, and a way round is 14 km."""

import json
import shutil

import pytest

from tankplan.domain.errors import Problem
from tankplan.schemas.parsing import parse
from tankplan.schemas.trip import Trip
from tankplan.settings import Settings
from tankplan.trips.planner import Planner
from tests.support.osrm import add, osm_xml
from tests.support.roads import at, line_through, store_stations

PATIENT = {"osrm_timeout_seconds": 60, "max_solve_seconds": 240}
PRIMARY = {"highway": "primary"}
BANS = [
    {"maxheight": "3.8"},
    {"maxheight": "12'6\""},
    {"maxweight": "7.5"},
    {"maxweightrating:hgv": "3.5"},
    {"maxaxleload": "6"},
    {"maxwidth": "2.2"},
    {"maxlength": "12"},
    {"hgv": "no"},
    {"hgv": "destination"},
]
NO_BANS = [{"maxheight": "4.0"}, {"maxheight": "default"}, {"maxweight": "44"}, {"hgv": "designated"}]
ON_A_NODE, NO_WAY_ROUND, MOTORWAY = (len(BANS + NO_BANS) + n for n in range(3))


def ways():
    for row, tags in enumerate([*BANS, *NO_BANS, {}, {"maxheight": "3"}]):
        y = 3 * row
        yield PRIMARY, [(-1, y), (0, y), (1, y)]
        yield PRIMARY | tags, [(1, y), (5, y), (9, y)]
        yield PRIMARY, [(9, y), (10, y)]
        if row != NO_WAY_ROUND:
            yield PRIMARY, [(1, y), (1, y + 2), (9, y + 2), (9, y)]
    yield {"highway": "motorway", "maxspeed": "130"}, [(0, 3 * MOTORWAY), (10, 3 * MOTORWAY)]
    yield {"highway": "service", "maxheight": "2.5"}, [(0, 0), (0, -1)]


@pytest.fixture(scope="module")
def folders(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lorries")
    extract = folder / "islands.osm"
    extract.write_text(osm_xml(ways(), tagged=[((5, 3 * ON_A_NODE), {"maxheight": "3.2"})]))
    add(folder / "car", extract, "cars")
    add(folder / "lorry", extract, "lorries", vehicle="lorry", roads="main")
    for one in ("car", "lorry"):
        shutil.copytree(folder / one, folder / "both", dirs_exist_ok=True)
    return folder


@pytest.fixture
def planner(folders, catalogue):
    return lambda maps: Planner(Settings(maps_folder=folders / maps, **PATIENT), catalogue)


def plan(planner, vehicle, row=0, level=50, **path):
    path = path or {"waypoints": [at(0, 3 * row), at(10, 3 * row)]}
    tank = {"fuel": "diesel", "capacity": 600 if vehicle == "lorry" else 60, "consumption_per_100km": 30}
    asked = {"path": path, "tank": tank | {"level": level, "reserve": 0}}
    return planner.plan(parse(Trip, json.dumps(asked).encode()))


def codes(plan):
    return [warning.code for warning in plan.warnings]


def test_a_lorry_goes_round_each_ban_and_a_car_does_not(planner):
    both, rows = planner("both"), range(NO_WAY_ROUND)
    assert [round(plan(both, "car", row).distance_km) for row in rows] == [10] * len(rows)
    expected = [14] * len(BANS) + [10] * len(NO_BANS) + [14]
    assert [round(plan(both, "lorry", row).distance_km) for row in rows] == expected


def test_a_lorry_keeps_to_a_lorrys_speed(planner):
    car, lorry = (plan(planner("both"), vehicle, MOTORWAY) for vehicle in ("car", "lorry"))
    assert [600 / each.driving_minutes for each in (car, lorry)] == pytest.approx([104, 85.5], abs=1)
    assert codes(car) == codes(lorry) == []


@pytest.mark.parametrize(
    ("vehicle", "maps", "code"), [("lorry", "car", "car_road"), ("car", "lorry", "lorry_road")]
)
def test_a_road_that_is_the_other_vehicles_is_warned_of(planner, vehicle, maps, code):
    assert codes(plan(planner(maps), vehicle)) == [code]


def test_a_lorry_with_no_way_is_not_given_the_cars(planner):
    with pytest.raises(Problem, match="No road on the map lorries that a lorry may use"):
        plan(planner("both"), "lorry", NO_WAY_ROUND)


def test_a_lorry_on_its_own_route_is_not_sent_to_a_station_behind_a_low_bridge(planner, catalogue):
    def diesel(position, price):
        return {
            "lon": position[0],
            "lat": position[1],
            "prices": {"diesel": {"amount": price, "currency": "EUR"}},
        }

    store_stations(catalogue, low=diesel(at(0, -1), 1.0), open=diesel(at(0.5, 0), 1.9))
    line = line_through((-1, 0), (1, 0), (1, 2), (9, 2), (9, 0), (10, 0))
    plans = [plan(planner("both"), vehicle, level=1, geojson=line) for vehicle in ("car", "lorry")]
    assert [[stop.station_id for stop in each.stops] for each in plans] == [["low"], ["open"]]
