"""Caps, fees, the backup, charging and hills, against driving every plan there is."""

from collections import Counter
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from tankplan.domain.driving_hours import LAWS, Counts
from tankplan.planning.diagnosis import DeadlineTooTight, explain
from tankplan.planning.network import NoPlanError
from tankplan.planning.rests.rules import PlacedBreak, RestRules
from tankplan.planning.search import optimum
from tankplan.planning.search.frontier import efficient_plans
from tankplan.planning.search.near_plans import EXACT
from tankplan.planning.solve import has_plan, solve
from tests.support.enumeration import Enumeration, efficient
from tests.support.small_journeys import SmallJourney

CLOSE = {"abs": 2e-6}


def check(small):
    """Returns the kind of trip that it was."""
    journey = small.journey()
    if not small.ways:
        with pytest.raises(NoPlanError):
            solve(journey, small.choice)
        reason = explain(journey)
        assert isinstance(reason, DeadlineTooTight) == (small.deadline is not None)
        return "no plan"
    judge = SimpleNamespace(given=vars(small.choice), hourly_fuel_cost=None)
    judge.ideal = lambda ways: Enumeration.ideal(judge, ways)
    way, _ = Enumeration.choose(judge, small.ways)
    solution = solve(journey, small.choice)
    assert solution.proved and solution.scale_proved
    assert sum(solution.ideal, ()) == pytest.approx(sum(judge.ideal(small.ways), ()), **CLOSE)
    assert values(solution.chosen) == pytest.approx((way.cost, way.wait, len(way.stops)), **CLOSE)

    known = [solution.chosen, solution.cheapest, solution.quickest]
    drives, tolerance = efficient_plans(solution.network, known)
    front = efficient(small.ways)
    assert tolerance == EXACT
    assert list(map(values, drives)) == [
        pytest.approx((w.cost, w.wait, len(w.stops)), **CLOSE) for w in front
    ]
    return "on backup" if any(solution.chosen.backup) else "trade-off" if len(front) > 1 else "one best"


def check_whole(small):
    """CBC on the unreduced model finds the same scale and a plan of the same values."""
    journey, choice = small.journey(), replace(small.choice, solver="whole")
    if not small.ways:
        with pytest.raises(NoPlanError):
            solve(journey, choice)
        return "no plan"
    whole, reduced = solve(journey, choice), solve(journey, small.choice)
    assert whole.proved and whole.scale_proved
    assert sum(whole.ideal, ()) == pytest.approx(sum(reduced.ideal, ()), abs=1e-4)
    assert values(whole.chosen)[:2] == pytest.approx(values(reduced.chosen)[:2], abs=1e-4)
    return "plan"


def values(drive):
    return drive.cost, drive.wait_score, len(drive.nodes)


def check_all(seeds, *kinds, check=check):
    found = Counter()
    for seed in seeds:
        try:
            found[check(SmallJourney(seed, *kinds))] += 1
        except BaseException as error:
            error.add_note(f"seed {seed}")
            raise
    return found


@pytest.mark.parametrize(
    "kinds",
    [
        ("caps",),
        ("caps", "hours"),
        ("charging",),
        ("charging", "caps", "hours"),
        ("hills",),
        ("hills", "charging", "caps"),
    ],
    ids=" and ".join,
)
def test_the_best_plan_and_the_efficient_ones_are_those_found_by_driving(kinds):
    assert check_all(range(50), *kinds)["trade-off"] > 3


@pytest.mark.parametrize(
    "kinds", [("backup",), ("backup", "caps", "hours"), ("backup", "charging")], ids=" and ".join
)
def test_the_backup_is_burnt_where_driving_finds_it_best(kinds):
    assert check_all([*range(30), 192, 238], *kinds)["on backup"] > 8


@pytest.mark.parametrize(
    "kinds", [("caps", "hours"), ("hills", "charging", "hours"), ("backup",)], ids=" and ".join
)
def test_cbc_alone_agrees(kinds):
    assert check_all(range(12), *kinds, check=check_whole)["plan"] > 4


@pytest.mark.parametrize(
    "kinds",
    [("caps", "hours"), ("hills", "charging"), ("backup", "caps"), ("backup", "charging")],
    ids=" and ".join,
)
def test_leftover_fuel_is_valued_as_driving_values_it(kinds):
    assert check_all(range(10), "leftover", *kinds).keys() - {"no plan"}
    assert check_all(range(4), "leftover", *kinds, check=check_whole)["plan"] > 0


def with_rests(small, seed):
    """The problem under a law whose limits fit it: a kilometre takes 40 minutes."""
    places = np.array([40.0 * station.km for station in small.stations])
    law, counts = LAWS["us" if seed % 2 else "eu"], Counts(*[50.0 * (seed % 5)] * 3)
    lunch = (PlacedBreak(40, 200, 40),) if len(small.burns) > 5 and seed % 3 == 0 else ()
    rules = RestRules(40.0 * len(small.burns), places, 0 * places, law, counts, placed=lunch)
    return replace(small.journey(), rests=rules, max_trip_minutes=None)


def check_rests(seed, *kinds):
    small = SmallJourney(seed, *kinds)
    problem, choice = with_rests(small, seed), replace(small.choice, scale="efficient")
    if not has_plan(problem):
        with pytest.raises(NoPlanError):
            solve(problem, replace(choice, solver="whole"))
        return False
    whole, reduced = solve(problem, replace(choice, solver="whole"), 600), solve(problem, choice)
    assert sum(whole.ideal, ()) == pytest.approx(sum(reduced.ideal, ()), abs=1e-4)
    assert values(whole.chosen)[:2] == pytest.approx(values(reduced.chosen)[:2], abs=1e-4)
    return bool(reduced.chosen.pauses)


@pytest.mark.parametrize(
    "kinds", [("caps", "backup", "leftover"), ("hills", "charging", "caps")], ids=" and ".join
)
def test_cbc_alone_agrees_where_there_are_rests_too(kinds):
    assert sum(check_rests(seed, *kinds) for seed in range(4)) > 0


def test_ties_that_are_too_many_to_follow_are_broken_by_the_same_rule(monkeypatch):
    monkeypatch.setattr(optimum, "_LABELS_ON_A_GUESS", 1)
    assert check_all(range(50), "charging")["trade-off"] > 8
