"""Stops and rests together, against driving small trips a quarter of an hour at a time."""

import json
from collections import Counter
from dataclasses import replace
from types import SimpleNamespace

import pytest

import tankplan
from tankplan.planning.network import NoPlanError
from tankplan.planning.search.frontier import efficient_plans
from tankplan.planning.solve import solve
from tankplan.schemas.trip import Trip
from tankplan.trips.planner import Planner
from tests.support.enumeration import Enumeration, Way
from tests.support.rest_trips import RestTrip
from tests.support.tachograph import offences


def close(pairs):
    return [pytest.approx(pair, abs=2e-4) for pair in pairs]


def best_pair(trip):
    judge = SimpleNamespace(given=trip.preferences, hourly_fuel_cost=None)
    judge.ideal = lambda ways: Enumeration.ideal(judge, ways)
    way, _ = Enumeration.choose(judge, [Way([], cost, wait, 0) for cost, wait in trip.efficient_pairs()])
    return way.cost, way.wait


def check(trip):
    """Returns the kind of trip that it was."""
    request = trip.request()
    if not trip.arrivals:
        with pytest.raises(tankplan.Problem) as refusal:
            tankplan.plan(request)
        assert (refusal.value.code == "deadline_too_tight") == (trip.deadline is not None)
        return "no plan"
    plans = [plan.model_dump(mode="json") for plan in tankplan.alternatives(request).plans]
    assert [(plan["cost"], plan["wait_score"]) for plan in plans] == close(trip.efficient_pairs())
    (chosen,) = [plan for plan in plans if plan["chosen"]]
    assert [(chosen["cost"], chosen["wait_score"])] == close([best_pair(trip)])
    for plan in plans:
        assert plan["status"] == "optimal"
        assert plan["trip_minutes"] == pytest.approx(trip.length + trip.fewest + plan["wait_score"] / 2)
        assert plan["break_minutes"] == pytest.approx(sum(rest["minutes"] for rest in plan["rests"]))
        assert plan["trip_minutes"] == pytest.approx(
            trip.length + plan["break_minutes"] + plan["stop_time"]["membership"][3]
        )
        if trip.rules:
            assert offences(plan, lambda km: km, request["schedule"]["driving_hours"]) == []
    return "rests at a stop" if any(rest["station_id"] for rest in chosen["rests"]) else "other"


def check_with_hours(trip):
    """Both solvers, on the planning problem with closing times put into it."""
    formulation = Planner().formulate(Trip.model_validate_json(json.dumps(trip.request())))
    windows = {at: ((0, own.closes),) for at, own in enumerate(trip.stations) if own.closes}
    problem = replace(formulation.problem, options=replace(formulation.problem.options, windows=windows))
    for solver in ("whole", "reduced"):
        choice = replace(formulation.choice, solver=solver)
        if not trip.arrivals:
            with pytest.raises(NoPlanError):
                solve(problem, choice)
            continue
        solution = solve(problem, choice, seconds=4000)
        assert solution.proved
        assert [(solution.chosen.cost, solution.chosen.wait_score)] == close([best_pair(trip)])
    if not trip.arrivals:
        return "no plan"
    drives, _ = efficient_plans(solution.network, [solution.cheapest, solution.quickest])
    assert [(drive.cost, drive.wait_score) for drive in drives] == close(trip.efficient_pairs())
    return "plan"


def check_all(seeds, kinds, check):
    found = Counter()
    for seed in seeds:
        try:
            found[check(RestTrip(seed, *kinds))] += 1
        except BaseException as error:
            error.add_note(f"seed {seed}")
            raise
    return found


@pytest.mark.parametrize(
    "kinds",
    [
        ("eu",),
        ("us",),
        ("eu", "charging"),
        ("us", "charging", "breaks"),
        ("eu", "breaks"),
        ("charging", "breaks"),
    ],
    ids=" and ".join,
)
def test_the_efficient_plans_are_those_found_by_driving_and_all_are_legal(kinds):
    assert check_all(range(8), kinds, check)["rests at a stop"] > 1


def test_bounds_that_test_many_arrivals_at_once_give_the_same_plans(monkeypatch):
    monkeypatch.setattr("tankplan.planning.fills.levels.bounds._BLOCKS_A_SITE", 2)
    assert check_all(range(12, 20), ("eu", "charging"), check)["rests at a stop"] > 1


@pytest.mark.parametrize("kinds", [("us", "hours"), ("eu", "charging", "hours")], ids=" and ".join)
def test_the_search_and_cbc_alone_both_agree_with_it_where_stations_close(kinds):
    assert check_all((0, 1, 3, 4), kinds, check_with_hours)["plan"] > 1
