import json
import random
from datetime import datetime, timedelta

import pytest
from sqlalchemy import select, update

from tankplan.demo.vehicle import Habits, SimulatedVehicle
from tankplan.domain.errors import Problem
from tankplan.route_files.detection import read_route
from tankplan.schemas.catalogue.status import NewStatus
from tankplan.schemas.vehicle import Vehicle
from tankplan.settings import Settings
from tankplan.storage import tables
from tankplan.storage.journeys import forget_old_journeys
from tankplan.storage.routes import delete_route, forget_old_routes, store_route
from tankplan.storage.vehicles import put_vehicles
from tankplan.waits.status.sent import store_sent_statuses
from tests.journeys.conftest import DEPARTURE, TRIP, codes, next_stop, seen
from tests.support.roads import at, line_through, polyline, station, store_stations


def drive(ride, **habits):
    """Returns the vehicle, and all the updates that it sent."""
    vehicle, sent = SimulatedVehicle(ride.read(), Habits(**habits)), []
    for updates in vehicle.drive():
        vehicle.heed(ride.send(updates))
        assert ride.progress_bytes < 1000
        sent += updates
    return vehicle, sent


def wait_reports(database):
    with database.read() as connection:
        return connection.execute(
            select(tables.wait_reports.c.station_id, tables.wait_reports.c.minutes)
        ).all()


def test_driving_as_planned_costs_no_solve(begin):
    ride = begin()
    assert [stop["station_id"] for stop in ride.plan["stops"]] == ["b", "d"]
    for km in range(10, 150, 10):
        progress = ride.send(seen(km, 27 - km / 10))
    assert (ride.solves, progress["plan_version"], progress["changed"]) == (0, 1, None)
    assert (progress["state"], next_stop(progress)) == ("driving", "b")
    assert progress["km"] == pytest.approx(140, abs=0.3)
    assert progress["next_stop"]["distance_km"] == pytest.approx(10, abs=0.3)
    assert progress["next_stop"]["expected_fuel_on_arrival"] == pytest.approx(12, abs=0.1)
    assert abs(arrival_of(progress) - arrival_of(ride.plan)) < timedelta(minutes=1)


def arrival_of(answer):
    return datetime.fromisoformat(answer["arrival_time"])


def test_a_whole_drive_is_recorded_and_its_waits_are_reported(begin, catalogue):
    ride = begin()
    vehicle, _ = drive(ride, longest_queue_minutes=20, update_minutes=20)
    journey, fills = ride.read(), vehicle.logbook.fills
    assert (journey["state"], journey["actual"]["stops"], journey["actual"]["skipped"]) == (
        "arrived",
        ["b", "d"],
        [],
    )
    assert [own["fuel_bought"] for own in journey["purchases"]] == pytest.approx(
        [fill.amount for fill in fills], abs=0.1
    )
    assert journey["actual"]["cost"] == pytest.approx(0.7 * fills[0].amount + 0.8 * fills[1].amount, abs=0.2)
    assert journey["actual"]["saving"] == pytest.approx(journey["planned"]["saving"], rel=0.2)
    assert dict(wait_reports(catalogue)) == pytest.approx(
        {fill.station_id: fill.queue_minutes for fill in fills}, abs=1.5
    )


def test_updates_that_are_far_apart_give_a_purchase_but_no_wait(begin, catalogue):
    ride = begin()
    ride.send([seen(150, 12), seen(150, 40, 170)])
    assert [
        (own["station_id"], own["fuel_bought"], own["wait_minutes"]) for own in ride.read()["purchases"]
    ] == [("b", 28, None)]
    assert (ride.progress["state"], next_stop(ride.progress), wait_reports(catalogue)) == ("at_stop", "d", [])


def test_a_purchase_in_a_gap_of_the_updates_is_put_at_the_planned_stop(begin):
    ride = begin()
    progress = ride.send([seen(120, 15), seen(200, 35, 215)])
    assert (next_stop(progress), progress["changed"], progress["consumption_factor"]) == ("d", None, 1)
    assert [(own["station_id"], round(own["fuel_bought"])) for own in ride.read()["purchases"]] == [("b", 28)]


def test_a_purchase_is_seen_though_the_level_has_fallen_over_the_gap(begin):
    ride = begin()
    ride.send(seen(350, 20, 365))
    assert [(own["station_id"], round(own["fuel_bought"])) for own in ride.read()["purchases"]] == [("b", 28)]


def test_a_purchase_at_another_station_changes_the_plan(begin):
    ride = begin()
    progress = ride.send([seen(100, 17), seen(100, 40, 105)])
    (purchase,) = ride.read()["purchases"]
    assert (purchase["station_id"], purchase["cost"], purchase["was_planned"]) == ("a", 21.85, False)
    assert next_stop(progress) == "d" and progress["changed"]


def outcome(ride):
    journey = ride.read()
    return {name: journey[name] for name in ("progress", "purchases", "actual", "position", "level")}


def test_updates_count_once_and_in_order_however_they_come(begin, catalogue):
    in_order = begin()
    _, sent = drive(in_order, thirst=1.2, update_minutes=30, misses_stop=1)
    reports, chance = len(wait_reports(catalogue)), random.Random(1)
    as_a_list, jumbled = begin(), begin()
    as_a_list.send(chance.sample(sent * 2, 2 * len(sent)))
    for each in sorted(sent * 2, key=lambda own: sent.index(own) + chance.uniform(0, 2)):
        jumbled.send(each)
    expected = outcome(in_order)
    for ride in (as_a_list, jumbled):
        found = outcome(ride)
        found["progress"]["changed"] = expected["progress"]["changed"]
        assert found == expected
    assert reports and len(wait_reports(catalogue)) == 3 * reports


def test_an_update_from_long_ago_is_left_out_with_a_warning(begin):
    ride = begin()
    before = ride.send([seen(km, 27 - km / 10) for km in range(2, 70)])
    late = ride.send(seen(1, 5))
    assert codes(late) == ["late_update"] and late | {"warnings": []} == before


def test_no_earlier_position_is_stored(begin, catalogue):
    ride, updates = begin(), [seen(km + 0.123, 27 - km / 10, north=0.0321) for km in range(1, 120)]
    for each in updates:
        ride.send(each)
    with catalogue.read() as connection:
        stored = repr(
            [tuple(connection.execute(select(own)).one()) for own in (tables.journeys, tables.journey_plans)]
        )
    assert [str(each["position"][0])[:9] in stored for each in updates] == [False] * 118 + [True]
    assert stored.count('"checksum"') < 60


def test_a_missed_stop_is_replaced(begin):
    ride = begin()
    progress = ride.send(seen(155, 11.5))
    assert (next_stop(progress), progress["changed"], progress["plan_version"]) == (
        "c",
        "The stop at b was missed.",
        2,
    )
    assert ride.read()["actual"]["skipped"] == ["b"]
    assert ride.send(seen(160, 11))["changed"] is None


def test_a_problem_rules_out_only_that_stop_and_warns_other_journeys(begin):
    ride, other = begin(), begin()
    for minute in (150, 151):
        progress = ride.send(seen(150, 12, minute, problem="out_of_order"))
        assert next_stop(progress) == "c"
    assert ride.read()["actual"]["skipped"] == ["b"]
    assert next_stop(other.send(seen(90, 18, 152))) != "b"


@pytest.mark.parametrize(
    "change",
    [
        {"b": station(at(150, -0.05), 1.5)},
        {"b": station(at(150, -0.05), 0.7, unavailable="closed")},
        {"c": station(at(190, -0.05), 0.45)},
    ],
)
def test_a_change_in_the_catalogue_is_noticed_at_the_next_update(begin, catalogue, change):
    ride = begin()
    store_stations(catalogue, **change)
    progress = ride.send(seen(10, 26))
    assert next_stop(progress) != "b" and progress["changed"]
    ride.send(seen(20, 25))
    assert ride.solves == 1


def test_a_change_that_cannot_matter_costs_no_solve(begin, catalogue):
    ride = begin()
    store_stations(catalogue, a=station(at(100, -0.05), 1.2), far=station(at(100, 50), 0.1))
    store_sent_statuses(catalogue, [NewStatus(station_id="b", status="available", observed_at=DEPARTURE)])
    assert (next_stop(ride.send(seen(10, 26))), ride.solves) == ("b", 0)


def test_a_stranded_vehicle_is_sent_back_and_goes_on_once_it_has_fuel(begin):
    ride = begin()
    progress = ride.send(seen(101.3, 3))
    assert (progress["state"], next_stop(progress)) == ("stranded", "a")
    assert 1.3 < progress["next_stop"]["distance_km"] < 6 and ride.read()["in_trouble"]
    progress = ride.send([seen(100, 2.8, 104), seen(100, 40, 110)])
    assert (progress["state"], next_stop(progress), ride.read()["in_trouble"]) == ("at_stop", "d", False)


def test_a_stop_that_is_planned_while_the_fuel_flows_there_is_not_missed(begin):
    ride = begin()
    ride.send([seen(101.3, 3), seen(100, 2.8, 104), *(seen(100, 4 * n, 105 + n) for n in range(1, 11))])
    assert ride.send(seen(110, 39, 125))["changed"] is None and ride.read()["actual"]["skipped"] == []


def test_with_nothing_in_reach_it_says_so(begin):
    progress = begin().send(seen(50, 0.5))
    assert (progress["state"], progress["next_stop"], codes(progress)[0]) == (
        "stranded",
        None,
        "none_in_reach",
    )


def test_off_the_route_with_no_map_it_gives_the_nearest_station(begin, catalogue):
    ride = begin()
    store_stations(catalogue, inland=station(at(52, 14)))
    progress = ride.send(seen(50, 20, 70, north=14))
    assert (progress["state"], next_stop(progress), codes(progress)) == ("off_route", "inland", ["off_route"])
    progress = ride.send(seen(60, 18, 90))
    assert (progress["state"], next_stop(progress), progress["consumption_factor"]) == ("driving", "b", 1)


def test_a_journey_outlives_its_stored_route_and_expires_itself(begin, catalogue):
    route = read_route(json.dumps(line_through((0, 0), (300, 0), (600, 0))).encode(), Settings())
    with catalogue.write() as connection:
        store_route(connection, route.id, route.packed())
        connection.execute(update(tables.route_uploads).values(sent_at=DEPARTURE))
    ride = begin(path={"route_id": route.id})
    forget_old_routes(catalogue, Settings(route_retention_days=1))
    assert next_stop(ride.send(seen(155, 11.5))) == "c"
    with catalogue.write() as connection:
        delete_route(connection, route.id)
    assert codes(ride.send(seen(160, 18)))[0] == "not_replanned"

    def after_two_days(retention_days):
        with catalogue.write() as connection:
            connection.execute(update(tables.journeys).values(updated_at=DEPARTURE))
        forget_old_journeys(catalogue, Settings(journey_retention_days=retention_days))
        with catalogue.read() as connection:
            return connection.scalars(select(tables.journeys.c.recent)).all()

    assert (after_two_days(3), after_two_days(1)) == ([None], [])


def test_a_deadline_that_is_lost_gives_the_quickest_plan_and_a_warning(begin):
    ride = begin(schedule=TRIP["schedule"] | {"max_trip_minutes": 680})
    progress = ride.send(seen(50, 22, 200))
    assert (progress["state"], codes(progress), ride.read()["in_trouble"]) == ("driving", ["late"], True)


def test_a_road_that_is_driven_out_and_back_is_followed_round_its_turn(begin):
    ride = begin(path={"polyline": polyline([at(km) for km in (*range(50), *range(50, -1, -1))])})
    places = [ride.send(seen(km, 26, minute))["km"] for minute, km in enumerate((0.1, 30, 49.9, 49, 30, 0))]
    assert places == pytest.approx([0.1, 30, 49.9, 51, 70, 100], abs=0.3)
    assert ride.progress["state"] == "arrived"


def test_a_path_of_nodes_is_followed_by_its_km(begin):
    nodes = [{}, {"id": "own", "leg_km": 200, "price": 1}, {"leg_km": 200}]
    ride = begin(path={"nodes": nodes})
    vehicle, _ = drive(ride, update_minutes=20)
    assert (ride.read()["actual"]["stops"], ride.progress["state"], vehicle.logbook.ran_dry) == (
        ["own"],
        "arrived",
        False,
    )


def test_a_stored_vehicle_starts_with_what_it_learned(begin, catalogue):
    tank = {name: value for name, value in TRIP["tank"].items() if name != "level"}
    with catalogue.write() as connection:
        put_vehicles(connection, {"van": Vehicle.model_validate_json(json.dumps({"tank": tank}))})
    first = begin(vehicle="van", tank={"level": 27})
    vehicle, _ = drive(first, thirst=1.2, update_minutes=25)
    assert not vehicle.logbook.ran_dry and "consumption_high" not in codes(first.plan)
    second = begin(vehicle="van", tank={"level": 27})
    assert second.plan["consumption_factor"] == pytest.approx(1.2, abs=0.02)
    drive(second, update_minutes=25)
    assert second.progress["consumption_factor"] == pytest.approx(1, abs=0.03)
    assert begin().plan["consumption_factor"] == 1


@pytest.mark.parametrize(
    ("updates", "pointer"),
    [
        ({"level": 5}, "/position"),
        ({"km": 900}, "/km"),
        ([{"km": 1}, {"km": 2, "level": 60}], "/1/level"),
        ({"km": 1, "level": "half a barrel"}, "/level"),
        ({"km": 1, "at": "2199-01-01T00:00:00Z"}, "/at"),
        ([], ""),
    ],
)
def test_a_wrong_update_is_refused_and_changes_nothing(begin, updates, pointer):
    ride = begin()
    with pytest.raises(Problem) as raised:
        ride.send(updates)
    assert (raised.value.members["errors"][0]["pointer"], ride.read()["seen_at"]) == (pointer, None)
