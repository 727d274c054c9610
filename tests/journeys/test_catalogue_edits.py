"""What a journey rests on may be deleted or replaced while it is driven."""

import json

import pytest

from tankplan.route_files.detection import read_route
from tankplan.schemas.vehicle import Vehicle
from tankplan.settings import Settings
from tankplan.storage.contracts import delete_contracts
from tankplan.storage.routes import delete_route, store_route
from tankplan.storage.vehicles import delete_vehicles, put_vehicles
from tests.journeys.conftest import codes, next_stop, seen
from tests.support.fleet import put_contracts
from tests.support.roads import line_through


def put_van(database, **fields):
    tank = {"fuel": "lpg", "capacity": 40, "consumption_per_100km": 10} | fields
    with database.write() as connection:
        put_vehicles(connection, {"van": Vehicle.model_validate_json(json.dumps({"tank": tank}))})


@pytest.mark.parametrize("edit", [None, {"fuel": "diesel"}, {"capacity": 15}])
def test_a_journey_keeps_a_vehicle_that_is_deleted_or_gets_another_tank(begin, catalogue, edit):
    put_van(catalogue)
    ride = begin(vehicle="van", tank={"level": 27})
    if edit:
        put_van(catalogue, **edit)
    else:
        with catalogue.write() as connection:
            delete_vehicles(connection, ["van"])
    progress = ride.send(seen(110, 16, problem="shut"))
    assert (progress["state"], next_stop(progress)) == ("driving", "c")
    assert "not_replanned" not in codes(progress)


def test_a_journey_follows_other_edits_of_its_vehicle(begin, catalogue):
    put_van(catalogue)
    ride = begin(vehicle="van", tank={"level": 27})
    put_van(catalogue, reserve=12)
    assert (next_stop(ride.progress), next_stop(ride.send(seen(10, 26)))) == ("b", "a")


def test_a_journey_does_without_a_deleted_contract(begin, catalogue):
    put_contracts(catalogue, card={"stations": ["b", "d"], "off": 0.1})
    ride = begin(preferences={"defaults": "driver", "contracts": ["card"], "contracts_only": True})
    with catalogue.write() as connection:
        delete_contracts(connection, ["card"])
    progress = ride.send(seen(110, 16, problem="shut"))
    assert (progress["state"], next_stop(progress)) == ("driving", "c")
    assert progress["warnings"][0]["message"] == "The contract card no longer exists."


def test_a_leg_that_nobody_planned_may_not_need_the_reserve(begin, catalogue):
    route = read_route(json.dumps(line_through((0, 0), (300, 0), (600, 0))).encode(), Settings())
    with catalogue.write() as connection:
        store_route(connection, route.id, route.packed())
    tank = {"fuel": "lpg", "capacity": 50, "level": 41, "consumption_per_100km": 10}
    ride = begin(path={"route_id": route.id}, tank=tank, preferences={"must_stop_at": ["b", "d"]})
    with catalogue.write() as connection:
        delete_route(connection, route.id)
    # It would get to d with one litre.
    progress = ride.send(seen(110, 30, problem="shut"))
    assert (progress["state"], next_stop(progress)) == ("stranded", "a")
