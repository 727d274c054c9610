"""The efficient set on trips too large to enumerate, against a dynamic programme with no bounds."""

from collections import defaultdict
from itertools import accumulate

import pytest

import tankplan
from benchmarks.speed.corridors import charging_corridor, corridor
from tankplan.planning import effort
from tankplan.planning.fills.partial import bounds
from tankplan.planning.search import frontier


def pareto(pairs):
    kept = []
    for cost, wait in sorted((round(cost, 7), round(wait, 7)) for cost, wait in pairs):
        if not kept or wait < kept[-1][1]:
            kept.append((cost, wait))
    return kept


def efficient_pairs(request):
    """A stop fills up or, with optimal fills, may buy just enough for the next. Waits must be crisp."""
    nodes, tank, preferences = request["path"]["nodes"], request["tank"], request["preferences"]
    burnt = list(accumulate(node.get("leg_km", 0) * tank["consumption_per_100km"] / 100 for node in nodes))
    usable, end = tank["capacity"] * 0.9, len(nodes) - 1
    ways = [defaultdict(list) for _ in nodes]
    for ahead in range(1, end + 1):
        if burnt[ahead] <= (reach := tank["level"] - tank["capacity"] / 10):
            ways[ahead][reach, 0].append((0, 0))
    for here in range(1, end):
        for (reach, stops), pairs in ways[here].items():
            pairs = pareto(pairs)
            if stops == preferences.get("max_stops"):
                continue
            for ahead in range(here + 1, end + 1):
                just_enough = ahead == end or nodes[ahead]["price"] <= nodes[here]["price"]
                bought = (
                    burnt[ahead] if just_enough and preferences["fill"] == "optimal" else burnt[here] + usable
                )
                if bought > reach and burnt[ahead] <= burnt[here] + usable:
                    money, minutes = nodes[here]["price"] * (bought - reach), nodes[here]["wait"]
                    state = bought, stops + ("max_stops" in preferences)
                    ways[ahead][state] += [(cost + money, wait + 2 * minutes) for cost, wait in pairs]
    return pareto(pair for pairs in ways[end].values() for pair in pairs)


def crisp_corridor(seed, stations, km, **preferences):
    request = corridor(seed, stations, km, **preferences)
    for node in request["path"]["nodes"][1:-1]:
        node["wait"] = node["wait"]["membership"][1]
    return request


def pairs_of(answer):
    return [pytest.approx((plan.cost, plan.wait_score), abs=1e-4) for plan in answer.plans]


@pytest.fixture(autouse=True)
def no_thinning(monkeypatch):
    monkeypatch.setenv("TANKPLAN_MAX_ALTERNATIVES", "5000")


@pytest.mark.parametrize(
    ("km", "preferences"),
    [
        (1200, {"fill": "full"}),
        (1200, {"fill": "optimal"}),
        (1200, {"fill": "optimal", "max_stops": 3}),
        (2600, {"fill": "full"}),
        (2600, {"fill": "optimal"}),
    ],
    ids=str,
)
def test_no_efficient_plan_is_missed(km, preferences):
    request = crisp_corridor(7, 90, km, **preferences)
    answer, expected = tankplan.alternatives(request), efficient_pairs(request)
    assert len(expected) > 20
    assert expected == pairs_of(answer)
    assert {plan.status for plan in answer.plans} == {"optimal"}


def test_none_is_missed_where_the_bounds_have_to_be_coarse(monkeypatch):
    monkeypatch.setattr(bounds, "_MAX_TABLE_ENTRIES", 60_000)
    request = crisp_corridor(8, 150, 500, fill="optimal")
    assert efficient_pairs(request) == pairs_of(tankplan.alternatives(request))


def assert_stands_in_for(answer, pairs):
    cost, score = answer.tolerance.cost + 1e-4, 2 * answer.tolerance.minutes + 1e-4
    listed = [(plan.cost, plan.wait_score) for plan in answer.plans]
    assert [
        own for own in pairs if not any(c <= own[0] + cost and w <= own[1] + score for c, w in listed)
    ] == []


def test_a_set_that_is_cut_short_states_a_tolerance_that_holds(monkeypatch):
    request = crisp_corridor(7, 90, 1200, fill="optimal")
    monkeypatch.setattr(effort, "USUAL_EFFORT", 3e6)
    answer = tankplan.alternatives(request)
    assert [warning.code for warning in answer.warnings] == ["within_tolerance"]
    assert {plan.status for plan in answer.plans} == {"feasible"}
    assert sum(plan.chosen for plan in answer.plans) == 1
    assert_stands_in_for(answer, efficient_pairs(request))


@pytest.mark.parametrize("seed", range(2))
def test_many_charging_plans_are_listed_to_within_five_cents_and_a_minute(monkeypatch, seed):
    request = charging_corridor(seed, 10, 480)
    monkeypatch.setattr(frontier, "_FEW_PLANS", 0)
    answer = tankplan.alternatives(request)
    monkeypatch.setenv("TANKPLAN_MAX_ALTERNATIVES", "6")
    few = tankplan.alternatives(request)
    monkeypatch.setenv("TANKPLAN_MAX_ALTERNATIVES", "10000")
    monkeypatch.setattr(frontier, "_FEW_PLANS", 10_000)
    whole = tankplan.alternatives(request)

    assert (whole.tolerance, whole.warnings) == (None, [])
    every = [(plan.cost, plan.wait_score) for plan in whole.plans]
    assert len(few.plans) <= 6 < len(answer.plans) < len(every)
    assert answer.tolerance.cost <= 0.05 < few.tolerance.cost and answer.tolerance.minutes <= 1
    assert [warning.code for warning in few.warnings] == ["thinned", "within_tolerance"]
    for listed in (answer, few):
        assert_stands_in_for(listed, every)
        assert [plan.cost for plan in listed.plans if plan.chosen] == [tankplan.plan(request).cost]
        assert (listed.plans[0].cost, listed.plans[-1].wait_score) == (every[0][0], every[-1][1])
