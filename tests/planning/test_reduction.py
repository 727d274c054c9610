"""The reduced model against the whole one, on trips too large to enumerate."""

import json
from dataclasses import replace

import numpy as np
import pytest

import tankplan
from benchmarks.speed.corridors import corridor, with_binding_deadline
from tankplan.planning import effort
from tankplan.planning.fills.partial import bounds
from tankplan.planning.network import NoPlanError
from tankplan.planning.objective import Choice
from tankplan.planning.solve import solve
from tankplan.schemas.trip import Trip
from tankplan.trips.planner import Planner
from tests.support.random_trips import random_trip


def candidates_of(request):
    trip = Trip.model_validate_json(json.dumps(request))
    return Planner().formulate(trip)


def assert_agree(journey, choice):
    """Returns whether there is a plan."""
    try:
        whole = solve(journey, replace(choice, solver="whole"), 4000)
    except NoPlanError:
        with pytest.raises(NoPlanError):
            solve(journey, choice)
        return False
    solution, drive, ideal = solve(journey, choice), whole.chosen, whole.ideal
    assert solution.proved and solution.scale_proved and whole.proved and whole.scale_proved
    assert np.array(solution.ideal) == pytest.approx(np.array(ideal), abs=1e-5)
    if not ideal.cost.is_flat and not ideal.wait.is_flat:
        assert solution.objective.value(solution.chosen) == pytest.approx(
            solution.objective.value(drive), abs=1e-5
        )
    return True


def plan(request):
    return tankplan.plan(request).model_dump()


@pytest.mark.parametrize(
    "preferences",
    [
        {"defaults": "paper"},
        {"defaults": "paper", "method": "torabi_hassini"},
        {},
        {"method": "demirli_yimer"},
        {"min_purchase": 17.3},
        {"max_stops": 3, "wait_weight": 0.1},
        {"must_stop_at": ["s11"], "fill": "full"},
    ],
    ids=str,
)
def test_both_models_agree_on_a_corridor(preferences):
    candidates = candidates_of(corridor(1, 36, **preferences))
    assert assert_agree(candidates.problem, candidates.choice)


@pytest.mark.parametrize("fill", ["full", "optimal"])
def test_both_models_agree_under_a_binding_deadline(fill):
    candidates = candidates_of(with_binding_deadline(corridor(2, 36, fill=fill, wait_weight=0.2), plan))
    assert assert_agree(candidates.problem, candidates.choice)


@pytest.mark.parametrize("preferences", [{}, {"wait_weight": 1}, {"min_purchase": 25}], ids=str)
@pytest.mark.parametrize("nudge", [0, 0.001])
def test_both_models_agree_where_the_waits_are_equal_or_all_but(preferences, nudge):
    request = corridor(4, 30, **preferences)
    for node in request["path"]["nodes"][1:-1]:
        node["wait"] = 5 - nudge * (node["price"] > 0.93)
    candidates = candidates_of(request)
    assert assert_agree(candidates.problem, candidates.choice)


def test_both_models_agree_with_rules_and_detours_mixed():
    planned = 0
    for seed in range(30):
        request = random_trip(seed, stations=24)
        request["tank"]["capacity"] += 6
        request["preferences"].pop("max_stops", None)
        candidates = candidates_of(request)
        planned += assert_agree(candidates.problem, candidates.choice)
    assert planned > 15


def test_both_models_agree_on_opening_hours():
    for seed in range(6):
        journey = candidates_of(corridor(seed, 16, 900, fill="full")).problem
        rng = np.random.default_rng(seed)
        for station in rng.permutation(16)[:8].tolist():
            edge = float(rng.integers(2, 40)) + 0.55
            journey.options.windows[station] = (
                ((0, edge),),
                ((edge / 8, np.inf),),
                ((0, edge / 2), (edge / 2 + 1, 900)),
            )[station % 3]
        assert assert_agree(journey, Choice())


@pytest.mark.parametrize("preferences", [{}, {"min_purchase": 12}, {"must_stop_at": ["s40"]}], ids=str)
def test_a_coarse_table_of_bounds_gives_the_same_plan(monkeypatch, preferences):
    request = corridor(3, 120, **preferences)
    exact = tankplan.plan(request)
    monkeypatch.setattr(bounds, "_MAX_TABLE_ENTRIES", 2500)
    coarse = tankplan.plan(request)
    assert (coarse.status, coarse.stops, coarse.ideal) == ("optimal", exact.stops, exact.ideal)


def test_a_worst_wait_that_is_cut_short_says_so(monkeypatch):
    monkeypatch.setattr("tankplan.planning.solve._SHARE_FOR_WORST", 0.001)
    request = with_binding_deadline(corridor(0, 150, defaults="paper"), plan)
    request["schedule"]["max_trip_minutes"] += 600
    answer = tankplan.plan(request)
    assert answer.status == "feasible"
    assert "scale_not_proved" in [warning.code for warning in answer.warnings]
    assert answer.trip_minutes <= request["schedule"]["max_trip_minutes"]


def test_a_search_with_no_effort_still_gives_a_feasible_plan_but_no_proof(monkeypatch):
    request = with_binding_deadline(corridor(0, 100), plan)
    monkeypatch.setattr(effort, "USUAL_EFFORT", 0)
    answer = tankplan.plan(request)
    assert (answer.status, "not_proved" in [warning.code for warning in answer.warnings]) == (
        "feasible",
        True,
    )
    assert answer.trip_minutes <= request["schedule"]["max_trip_minutes"]
