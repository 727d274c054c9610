"""The method from end to end: ideal points, the compromise, and CBC on the arcs that are left."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from tankplan.planning.build import build_network
from tankplan.planning.crisp.arcs import arcs_of
from tankplan.planning.crisp.model import CrispModel
from tankplan.planning.crisp.whole import solve_whole
from tankplan.planning.drive import COST, STOPS, WAIT, Drive
from tankplan.planning.effort import Budget, Effort
from tankplan.planning.last_resorts import fewest_last_resorts, mild_ones_may_pay
from tankplan.planning.network import Cap, Network, NoPlanError
from tankplan.planning.objective import Choice, Ideal, Objective, Span, compromise, least
from tankplan.planning.problem import MILD, PlanningProblem
from tankplan.planning.replay import is_feasible
from tankplan.planning.search.cheapest import cheapest_plan
from tankplan.planning.search.optimum import MANY_STOPS, Optimiser, Optimum
from tankplan.planning.search.slowest import slowest_under_hours
from tankplan.planning.solution import Solution
from tankplan.planning.tolerances import TOLERANCE

# Under a binding deadline the worst wait is a knapsack. It only sets the scale, so it gets less effort.
_SHARE_FOR_WORST = 0.25
_SHARE_FOR_PLAN = 0.4
_CBC_MARGIN = 1e-3


__all__ = ["Solution", "has_plan", "solve", "solve_for_stops", "solve_network"]


def solve(
    problem: PlanningProblem, choice: Choice, seconds: float = 60, budget: Budget | None = None
) -> Solution:
    """The chosen plan. Raises NoPlanError, which `diagnosis.explain` explains, or UndecidedError."""
    ranks, trusted = problem.options.last_resort, None
    if not ranks.any():
        return solve_network(build_network(problem), choice, seconds, budget)
    with suppress(NoPlanError):
        network = build_network(problem, ranks == 0)
        # A doubted station is a lesser risk than an empty tank.
        if not network.reserve_used:
            trusted = solve_network(network, choice, seconds, budget)
    if trusted and not mild_ones_may_pay(problem, trusted.quickest):
        return trusted
    usable, limits = fewest_last_resorts(problem, MILD if trusted else int(ranks.max()), budget)
    if trusted and not limits:
        return trusted
    return solve_network(build_network(problem, usable, limits=limits), choice, seconds, budget)


def has_plan(
    problem: PlanningProblem, budget: Budget | None = None, stops: Sequence[Sequence[int]] | None = None
) -> bool:
    """Whether any plan is feasible, at far less work than `solve`. Raises UndecidedError.

    With `stops`, only the plans count that `solve_for_stops` chooses among.
    """
    try:
        Optimiser(build_network(problem) if stops is None else _through(problem, stops), budget).any_plan()
    except NoPlanError:
        return False
    return True


def solve_for_stops(
    problem: PlanningProblem,
    choice: Choice,
    stops: Sequence[Sequence[int]],
    seconds: float = 60,
    budget: Budget | None = None,
) -> Solution:
    """The best plan that stops at one of each of these groups of stations, and nowhere else.

    It may use a last resort, but not the reserve. Its scale is that of such plans alone.
    """
    return solve_network(_through(problem, stops), choice, seconds, budget)


def _through(problem: PlanningProblem, stops: Sequence[Sequence[int]]) -> Network:
    usable = np.zeros(len(problem.options.price), dtype=bool)
    usable[[index for choices in stops for index in choices]] = True
    network = build_network(problem, usable, stops)
    if network.reserve_used:
        raise NoPlanError
    caps = (*network.caps, Cap("just_these_stops", STOPS, len(stops)))
    return replace(network, caps=caps)


def solve_network(network: Network, choice: Choice, seconds: float, budget: Budget | None = None) -> Solution:
    if choice.solver == "whole":
        solution = solve_whole(network, choice, seconds)
    else:
        solution = _solve_by_bounds(network, choice, seconds, budget)
    return solution if solution.proved else replace(solution, gap=_gap(solution, choice))


def _gap(solution: Solution, choice: Choice) -> float:
    """How much more overall satisfaction the bounds leave room for, whatever the method."""
    overall = compromise(
        solution.network,
        replace(choice.on_scale(solution.ideal), method="ferdowsi", rate_band=None),
        solution.ideal,
    )
    lowest = solution.network.fill.bounds(overall.forms).at_start[0] + overall.offsets[0]
    if choice.method == "ferdowsi":
        lowest = max(lowest, solution.lowest)
    return float(np.clip(overall.value(solution.chosen) - max(lowest, -1), 0, 1))


def _solve_by_bounds(network: Network, choice: Choice, seconds: float, budget: Budget | None) -> Solution:
    optimiser = Optimiser(network, budget)
    lowest = [least(network, WAIT), least(network, COST)]
    highest = [least(network, column, sign=-1) for column in (WAIT, COST) if choice.scale == "feasible"]
    bounds = optimiser.prepare(lowest + highest)
    effort = Effort.for_network(network, budget)
    quickest = cheapest = optimiser.minimise(lowest[0], effort.share(0.4))
    # Where nothing costs anything, every plan would tie for the cheapest.
    if network.price.any() or quickest.drive.cost > bounds.at_start[1] + TOLERANCE:
        cheapest = cheapest_plan(optimiser, lowest[1], effort.share(0.5))
    scale_proved = quickest.proved and cheapest.proved

    worst_wait, worst_cost = cheapest.drive.wait_score, quickest.drive.cost
    if highest and not network.caps and not network.clock.windows:
        worst_wait, worst_cost = (-bounds.at_start[2:]).tolist()
    elif highest:
        slowest, is_slowest = _slowest(optimiser, highest[0], effort.share(_SHARE_FOR_WORST))
        # One end that is not proved makes the scale an estimate, whatever is spent on the other.
        dearest = optimiser.minimise(highest[1], effort.share(_SHARE_FOR_WORST if is_slowest else 0.05))
        worst_wait, worst_cost = max(slowest.wait_score, worst_wait), dearest.drive.cost
        scale_proved &= is_slowest and dearest.proved
    ideal = Ideal(Span(cheapest.drive.cost, worst_cost), Span(quickest.drive.wait_score, worst_wait))

    objective = compromise(network, choice, ideal)
    one_is_best_in_both = cheapest.drive.wait_score <= ideal.wait.best + TOLERANCE
    # However the ends went, the plan itself gets a fair search.
    effort.left = max(effort.left, Effort.for_network(network, budget, _SHARE_FOR_PLAN).left)
    if one_is_best_in_both:
        reduced = replace(cheapest, lowest=-np.inf)
    elif network.fill.has_levels and choice.method == "ferdowsi" and choice.wait_weight in (0, 1):
        reduced = replace(quickest if choice.wait_weight else cheapest, lowest=-np.inf)
    else:
        reduced = optimiser.minimise(objective, effort)
    chosen, arcs, confirmed = _solve_reduced(network, objective, reduced, seconds)
    proved = reduced.proved and confirmed
    return Solution(
        network,
        objective,
        chosen,
        cheapest.drive,
        quickest.drive,
        ideal,
        arcs,
        proved,
        scale_proved,
        reduced.lowest,
    )


def _slowest(optimiser: Optimiser, objective: Objective, effort: Effort) -> tuple[Drive, bool]:
    """The plan with the greatest wait, and whether that is proved."""
    network = optimiser.network
    sweeps = bool(network.clock.windows) and not network.fill.has_levels
    # A deadline or a limit on stops leaves few stops, and then the tank does matter.
    few_stops = any(network.stop_totals[:, cap.column].sum() > 2 * cap.limit > 0 for cap in network.caps)
    if sweeps and not few_stops and (swept := slowest_under_hours(network)):
        # Where the sweep has too many plans, the general search can only help on a short road.
        if swept[1] or len(swept[0].nodes) > MANY_STOPS:
            return swept
        optimiser.known.append(swept[0])
    found = optimiser.minimise(objective, effort)
    return found.drive, found.proved


def _solve_reduced(
    network: Network, objective: Objective, reduced: Optimum, seconds: float
) -> tuple[Drive, int, bool]:
    """CBC's plan on the arcs that the bounds left, their number, and whether CBC proved its value.

    CBC returns any one of equal plans, so ties between it and the search's plan go by the stated rule.
    """
    arcs = arcs_of(network, reduced.rivals)
    model = CrispModel(network, arcs, _CBC_MARGIN)
    model.minimise(objective)
    plan, proved = model.solve(seconds)
    drives = [reduced.drive]
    if (
        plan is not None
        and plan != reduced.drive.decisions
        and (own := network.fill.replay(plan))
        and is_feasible(network, own)
    ):
        drives.append(own)
    return objective.best(drives), len(arcs), proved and plan is not None
