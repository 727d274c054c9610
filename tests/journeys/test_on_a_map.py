"""Journeys and stations in reach, on the small motorway of tests/support/osrm.py."""

import json

import pytest

from tankplan.settings import Settings
from tankplan.workers.jobs.journeys import reachable
from tests.journeys.conftest import TRIP, next_stop, seen
from tests.support.journeys import Ride, context_on
from tests.support.roads import at, polyline, station, store_stations

TANK = {"fuel": "lpg", "capacity": 20, "level": 12, "consumption_per_100km": 10}
EASTBOUND = -0.015


@pytest.fixture
def context(catalogue, maps):
    store_stations(
        catalogue, behind=station(at(30, -0.3), 0.5), lane=station(at(80, -0.3)), yard=station(at(60, 1))
    )
    return context_on(catalogue, Settings(database_url=catalogue.url, maps_folder=maps))


def test_the_way_to_a_station_in_reach_is_by_road(context):
    query = {"position": at(35, EASTBOUND), "tank": TANK}
    found = json.loads(reachable(context, json.dumps(query).encode()))["stations"]
    ways = {own["station_id"]: (round(own["distance_km"]), own["distance_source"]) for own in found}
    # Five km behind is 15 on to the next junction and 20 back.
    assert (ways["behind"], ways["lane"]) == ((36, "measured"), (45, "measured"))
    query["tank"] = TANK | {"level": 3}
    assert json.loads(reachable(context, json.dumps(query).encode()))["stations"] == []


@pytest.mark.parametrize(
    "path",
    [
        {"waypoints": [at(0, EASTBOUND), at(100, EASTBOUND)]},
        {"polyline": polyline([at(km / 2, EASTBOUND) for km in range(201)])},
    ],
    ids=["between places", "on a line"],
)
def test_a_vehicle_that_leaves_the_route_goes_on_by_the_map(context, path, catalogue):
    """It has turned off at km 30 into a lane that leads nowhere, and has to go back."""
    ride = Ride(context, TRIP | {"path": path | {"corridor_km": 0.4}, "tank": TANK})
    ride.send(seen(20, 10, north=EASTBOUND))
    progress = ride.send(seen(42, 7.8, 45, north=-1.1))
    assert (progress["state"], progress["km"], progress["plan_version"]) == ("driving", 0, 2)
    assert next_stop(progress) == "behind" and "by the map" in progress["changed"]
    assert ride.read()["distance_km"] == pytest.approx(12 + 70, abs=1.5)
    ride.send(
        [seen(30, 6.6, 60, north=-0.3), seen(30, 20, 66, north=-0.3), seen(70, 16, 100, north=EASTBOUND)]
    )
    assert (ride.progress["km"], next_stop(ride.progress)) == (pytest.approx(12 + 40, abs=1.5), None)
    assert ride.send(seen(100, 13, 130, north=EASTBOUND))["state"] == "arrived"
    assert ride.read()["actual"]["stops"] == ["behind"]
