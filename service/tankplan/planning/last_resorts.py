"""Limits a plan's last resorts: as few as possible of the worst rank, then of the next, and so on."""

import numpy as np

from tankplan.domain.arrays import Flags
from tankplan.planning.build import build_network
from tankplan.planning.drive import WAIT, Drive
from tankplan.planning.effort import Budget
from tankplan.planning.objective import SCORE_PER_HOUR, Objective, least
from tankplan.planning.problem import MILD, PlanningProblem
from tankplan.planning.search.optimum import Optimiser

# A last resort that saves exactly what it is worth is not taken.
_TIE = 1e-3


def fewest_last_resorts(
    problem: PlanningProblem, worst: int, budget: Budget | None
) -> tuple[Flags, list[tuple[Flags, int]]]:
    """The usable options, and a limit for each rank that is needed: one must not let the others in."""
    ranks = problem.options.last_resort
    usable = ranks <= worst
    limits: list[tuple[Flags, int]] = []
    for rank in np.unique(ranks[usable & (ranks > 0)])[::-1].tolist():
        members = ranks == rank
        network = build_network(problem, usable, limits=[*limits, (members, len(ranks))])
        column = next(cap.column for cap in network.caps if cap.name == f"last_resorts_{len(limits) + 1}")
        objective = least(network, column)
        if rank == MILD and (worth := _worth(problem)) < np.inf:
            objective = Objective(network.form({WAIT: 1, column: worth})[None], np.zeros(1), objective.ties)
        if count := round(Optimiser(network, budget).minimise(objective).drive.totals.item(column)):
            limits.append((members, count))
        else:
            usable &= ~members
    return usable, limits


def mild_ones_may_pay(problem: PlanningProblem, quickest: Drive) -> bool:
    """Whether a plan with a mild last resort could beat the quickest plan that has none."""
    scores = problem.scores[problem.options.last_resort == MILD]
    return quickest.wait_score > _worth(problem) + float(scores.min(initial=np.inf))


def _worth(problem: PlanningProblem) -> float:
    """The wait score that a mild last resort has to save."""
    return problem.mild_doubt_minutes * SCORE_PER_HOUR / 60 + _TIE
