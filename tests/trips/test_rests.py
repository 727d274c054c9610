"""Breaks and driving hours, on trips small enough to check by hand. A kilometre takes a minute."""

import json
from dataclasses import replace

import mip
import pytest
from sqlalchemy import insert

import tankplan
from tankplan.domain.driving_hours import LAWS, Counts
from tankplan.planning import effort
from tankplan.planning.solve import solve
from tankplan.schemas.trip import Trip
from tankplan.storage.tables import stations
from tankplan.trips.planner import Planner
from tests.support.rest_trips import RestTrip
from tests.support.small_trips import at, stops, trip, warnings
from tests.support.tachograph import offences

EU = {"rules": "eu"}
FULL_LORRY = {"fuel": "diesel", "capacity": 900, "level": 900}
CURVE = [{"percent": 0, "kw": 150}, {"percent": 100, "kw": 150}]
BATTERY = {"fuel": "electricity", "capacity": 40, "charging_curve": CURVE}


def plan(request, database=None):
    return (
        Planner(database=database).plan(Trip.model_validate_json(json.dumps(request))).model_dump(mode="json")
    )


def rests(answer):
    return [(rest["kind"], rest["km"], rest["minutes"], rest["station_id"]) for rest in answer["rests"]]


def refusal(request):
    with pytest.raises(tankplan.Problem) as raised:
        tankplan.plan(request)
    return raised.value


def lorry(km, hours=EU, breaks=(), **preferences):
    return trip(
        [], km, tank=FULL_LORRY, schedule={"driving_hours": hours, "breaks": list(breaks)}, **preferences
    )


def test_rests_come_as_late_as_they_can_and_move_the_clock_but_not_the_wait():
    answer = plan(lorry(700))
    assert rests(answer) == [("break", 270, 45, None), ("daily_rest", 540, 660, None)]
    assert [rest["start_time"][11:16] for rest in answer["rests"]] == ["13:30", "18:45"]
    assert (answer["trip_minutes"], answer["break_minutes"], answer["wait_score"]) == (1405, 705, 0)
    assert answer["arrival_time"] == "2026-03-03T08:25:00+01:00"


def test_two_days_of_eight_hours_need_no_break_in_the_us():
    assert rests(plan(lorry(960, {"rules": "us"}))) == [("daily_rest", 480, 600, None)]


def test_a_long_day_ends_before_its_driving_does():
    assert rests(plan(lorry(200, EU | {"on_duty_minutes": 700}))) == [("daily_rest", 80, 660, None)]


def test_a_driver_who_is_over_the_limit_rests_at_once():
    assert rests(plan(lorry(100, EU | {"driven_since_break_minutes": 300}))) == [("break", 0, 45, None)]


def test_a_rest_that_has_begun_runs_on():
    hours = EU | {"driven_since_break_minutes": 200, "resting_minutes": 30}
    assert rests(plan(lorry(200, hours))) == [("break", 0, 15, None)]
    assert rests(plan(lorry(200, hours | {"resting_minutes": 50}))) == []


def test_the_trips_own_breaks_are_lengthened_to_count():
    breaks = [{"at_km": 250, "minutes": 30}, {"between_km": [400, 500], "minutes": 600}]
    assert rests(plan(lorry(700, breaks=breaks))) == [
        ("break", 250, 45, None),
        ("daily_rest", 500, 660, None),
    ]


def test_a_rest_that_a_detour_adds_is_time_lost():
    stations_ = [at("far", 100, 1, wait=0, detour_km=5), at("near", 100, 2, wait=0)]
    plans = tankplan.alternatives(trip(stations_, 265, schedule={"driving_hours": EU})).plans
    assert [(own.stops[0].station_id, own.wait_score, len(own.rests)) for own in plans] == [
        ("far", 110, 1),
        ("near", 0, 0),
    ]


def test_only_the_charging_that_outlasts_a_break_is_time_lost():
    schedule = {"breaks": [{"station_id": "inn", "minutes": 45}]}
    answer = plan(trip([at("inn", 200, 0.5, wait=4, power_kw=20)], 400, tank=BATTERY, schedule=schedule))
    assert answer["stops"][0]["charging_minutes"] == 60
    assert (answer["wait_score"], answer["stop_time"]["membership"][1], answer["trip_minutes"]) == (
        38,
        19,
        464,
    )
    assert answer["rests"][0]["start_time"][11:16] == "12:24"


def test_an_idle_fee_keeps_the_break_away_from_the_charger():
    schedule = {"breaks": [{"between_km": [100, 300], "minutes": 60}]}
    request = trip([at("a", 200, 0.5, wait=0, power_kw=40)], 400, tank=BATTERY, schedule=schedule)
    formulation = Planner().formulate(Trip.model_validate_json(json.dumps(request)))
    fee = {0: lambda level, until, charging, standing: (standing - charging).clip(0)}
    problem = replace(formulation.problem, charging=replace(formulation.problem.charging, surcharges=fee))
    for solver in ("reduced", "whole"):
        solution = solve(problem, replace(formulation.choice, solver=solver))
        assert (solution.cheapest.cost, solution.cheapest.wait_score) == pytest.approx((10, 60))
        # Filling the battery takes the whole break, and is cheaper than paying to stand there.
        assert (solution.quickest.cost, solution.quickest.wait_score) == pytest.approx((20, 0))


@pytest.fixture
def catalogue(sqlite_database):
    with sqlite_database.write() as connection:
        for name, hours in (("evening", "19:00-22:00"), ("morning", "05:00-10:00"), ("late", "11:30-20:00")):
            connection.execute(insert(stations).values(id=name, opening_hours=hours))
    return sqlite_database


def in_utc(request):
    request["schedule"] |= {"departure": "2026-03-02T09:00:00Z", "driving_hours": EU}
    return request


def test_a_station_must_be_open_after_the_night(catalogue):
    request = in_utc(
        trip([at("evening", 600, 1), at("morning", 601, 2)], 800, tank={"capacity": 70, "level": 65})
    )
    assert stops(plan(request, catalogue)) == ["morning"]
    del request["schedule"]["driving_hours"]
    assert stops(plan(request, catalogue)) == ["evening"]


def test_a_break_is_taken_early_to_let_a_station_open(catalogue):
    answer = plan(in_utc(trip([at("late", 120, 1)], 380)), catalogue)
    assert (rests(answer), answer["rests"][0]["stops_before"]) == ([("break", 120, 45, None)], 0)
    assert answer["stops"][0]["arrival_time"] == "2026-03-02T11:45:00Z"


def test_a_gap_after_the_night_is_named(catalogue):
    request = in_utc(trip([at("evening", 600, 1)], 800, tank={"capacity": 70, "level": 65}))
    with pytest.raises(tankplan.Problem, match="evening") as raised:
        plan(request, catalogue)
    assert raised.value.code == "out_of_range"


def test_a_deadline_that_leaves_no_time_to_rest_is_refused_with_one_that_does():
    request = lorry(700)
    request["schedule"]["max_trip_minutes"] = 800
    problem = refusal(request)
    assert (problem.code, problem.members["needs_minutes"]) == ("deadline_too_tight", 1405)
    assert "705 are breaks and rests" in problem.detail


def test_previous_holds_the_stops_and_the_rests_follow_the_counts():
    stations_, tank = [at("a", 260, 1), at("b", 262, 1.001)], {"capacity": 40, "level": 27}
    first = plan(trip(stations_, 500, tank=tank, schedule={"driving_hours": EU}))
    stations_[1][2]["price"] = 0.999
    hours = EU | {"driven_since_break_minutes": 100}
    again = trip(
        stations_, 500, tank=tank | {"level": 17}, path={"start_km": 100}, schedule={"driving_hours": hours}
    )
    assert rests(plan(again)) == [("break", 262, 45, "b")]
    assert rests(plan(again | {"previous": first["previous"]})) == [("break", 260, 45, "a")]


def test_breaks_behind_the_start_are_over():
    breaks = [
        {"station_id": "a", "minutes": 9},
        {"between_km": [0, 90], "minutes": 8},
        {"between_km": [50, 900], "minutes": 7},
    ]
    answer = plan(trip([at("a", 50, 1)], 200, path={"start_km": 100}, schedule={"breaks": breaks}))
    assert rests(answer) == [("break", 200, 7, None)]


def test_the_exported_model_has_the_same_optimum(tmp_path):
    request = RestTrip(3, "us", "charging").request()
    (tmp_path / "model.lp").write_text(Planner().model(Trip.model_validate_json(json.dumps(request))))
    model = mip.Model(solver_name=mip.CBC)
    model.verbose = 0
    model.read(str(tmp_path / "model.lp"))
    model.optimize()
    answer = plan(request)
    assert answer["rests"]
    found = [model.var_by_name(name).x for name in ("cost", "wait_score")]
    assert found == pytest.approx([answer["cost"], answer["wait_score"]], abs=1e-3)


def test_a_search_with_no_effort_still_gives_a_legal_plan(monkeypatch):
    monkeypatch.setattr(effort, "USUAL_EFFORT", 0)
    request = RestTrip(1, "eu", "charging").request()
    answer = plan(request)
    assert answer["status"] == "feasible" and answer["rests"]
    assert offences(answer, lambda km: km, request["schedule"]["driving_hours"]) == []


@pytest.mark.parametrize(("rules", "km", "count"), [("eu", 1300, 4), ("us", 1900, 5)])
def test_the_checker_finds_a_plan_illegal_if_any_of_its_rests_is_cut_short(rules, km, count):
    answer = plan(lorry(km, {"rules": rules}))
    assert (offences(answer, float, {"rules": rules}), len(answer["rests"])) == ([], count)
    for number in range(count):
        cut = json.loads(json.dumps(answer))
        cut["rests"][number]["minutes"] -= 1
        assert offences(cut, float, {"rules": rules})


def test_a_lorry_under_the_driver_defaults_is_told_that_it_has_no_rests():
    assert "no_rests" in warnings(plan(lorry(280, None, defaults="driver")))
    for request in (lorry(270, None, defaults="driver"), lorry(280, defaults="driver"), lorry(280, None)):
        assert "no_rests" not in warnings(plan(request))


def test_the_weekly_limit_only_warns():
    assert "56.7 hours of driving" in warnings(plan(lorry(3400)))["weekly_limit"]
    assert "weekly_limit" not in warnings(plan(lorry(3400, {"rules": "us"})))


def test_the_papers_defaults_plan_on_the_efficient_scale():
    assert plan(lorry(300, defaults="paper"))["settings"]["scale"] == "efficient"
    assert "preferences.scale" in warnings(plan(lorry(300, fill="full", scale="feasible")))["setting_ignored"]


@pytest.mark.parametrize(
    ("breaks", "words"),
    [
        ([{"minutes": 5}], "exactly one of"),
        ([{"minutes": 5, "at_km": 1, "station_id": "a"}], "exactly one of"),
        ([{"minutes": 5, "between_km": [9, 1]}], "ends before it begins"),
        ([{"minutes": 5, "between_km": [301, 400]}], "only 300 km long"),
        ([{"minutes": 5, "between_km": [0, 300]}] * 4, "More than 3 stretches overlap"),
        ([{"minutes": 5, "station_id": "a"}] * 31, "At most 30"),
        ([{"minutes": 5, "station_id": "nowhere"}], "nowhere is not on the path"),
    ],
)
def test_a_break_that_cannot_be_placed_is_refused_with_the_cause(breaks, words):
    assert words in refusal(lorry(300, breaks=breaks)).detail


def test_the_counts_follow_a_halt_that_is_reported_in_pieces():
    law, driven = LAWS["eu"], Counts().after_driving(200)
    assert driven.after_standing(law, 30).after_standing(law, 15) == (0, 200, 245, 45)
    assert driven.after_standing(law, 60, is_work=True) == (200, 200, 260, 0)
    assert driven.after_standing(LAWS["us"], 30, is_work=True) == (0, 200, 230, 0)
    assert driven.after_standing(law, 660).after_driving(5) == (5, 5, 5, 0)
