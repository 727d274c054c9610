"""The method as the paper runs it: CBC solves the whole network for each ideal point, and for the compromise.

A trip asks for it with `solver: whole`. The reduced search is also tested against it, and measured by it.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from tankplan.planning.crisp.arcs import Arc, all_arcs
from tankplan.planning.crisp.cbc import new_model
from tankplan.planning.crisp.model import CrispModel
from tankplan.planning.drive import COST, WAIT, Decisions, Drive
from tankplan.planning.effort import UndecidedError
from tankplan.planning.network import Network, NoPlanError
from tankplan.planning.objective import Choice, Ideal, Objective, Span, compromise, least, tie_breaker
from tankplan.planning.replay import is_feasible
from tankplan.planning.solution import Solution

MAX_ARCS = 40_000

# Clear of the 1e-5 within which CBC misjudges a bound.
_MARGIN = 5e-5
# Of the time limit: up to five solves find the values, and three more break ties.
_SHARE_OF_A_SOLVE, _SHARE_OF_A_TIE = 1 / 7, 1 / 14
_MAX_REJECTIONS = 20


class WholeModel:
    """The unreduced crisp model, solved for one objective after another."""

    def __init__(self, network: Network, seconds: float, arcs: list[Arc], make: Callable[[], Any]) -> None:
        self._network, self._seconds = network, seconds
        self._model = CrispModel(network, arcs, _MARGIN, make)

    def best(self, objective: Objective, break_ties: bool) -> tuple[Drive, bool]:
        """CBC's plan, and whether it proved it best."""
        drive, proved = self._solve(objective, _SHARE_OF_A_SOLVE)
        if drive is None:
            raise NoPlanError if proved else UndecidedError
        if not break_ties:
            return drive, proved
        with self._model.at_most(objective, objective.value(drive) + _MARGIN):
            tie = Objective(tie_breaker(objective)[None], np.zeros(1), objective.ties)
            other, _ = self._solve(tie, _SHARE_OF_A_TIE)
        return objective.best([drive, other] if other else [drive]), proved

    def _solve(self, objective: Objective, share: float) -> tuple[Drive | None, bool]:
        """CBC's best plan in which every stop buys. No linear row can say that, so others are cut off."""
        with self._model.minimising(objective):
            for _ in range(_MAX_REJECTIONS):
                plan, proved = self._model.solve(share * self._seconds)
                if plan is None:
                    return None, proved
                if drive := self._feasible(plan) or self._feasible(self._where_it_buys(plan, share)):
                    return drive, proved
                self._model.shut_out(plan.nodes)
        return None, False

    def _feasible(self, plan: Decisions | None) -> Drive | None:
        drive = plan and self._network.fill.replay(plan)
        return drive if drive and is_feasible(self._network, drive) else None

    def _where_it_buys(self, plan: Decisions, share: float) -> Decisions | None:
        """The plan without the stops that buy nothing."""
        network = self._network
        if not (drive := network.fill.replay(plan, idle_stops=True)):
            return None
        needed = (network.exempt | network.required)[list(plan.nodes)] | (np.array(drive.amounts) > _MARGIN)
        nodes = tuple(node for node, keeps in zip(plan.nodes, needed.tolist(), strict=True) if keeps)
        if not plan.rests:
            return Decisions(nodes)
        with self._model.only_through(nodes):
            return self._model.solve(share * self._seconds)[0]


def solve_whole(
    network: Network,
    choice: Choice,
    seconds: float,
    make: Callable[[], Any] = new_model,
    break_ties: bool = True,
    max_arcs: int = MAX_ARCS,
) -> Solution:
    """The solution by CBC alone. Without `break_ties`, ties are broken only where the scale needs it."""
    if not (arcs := all_arcs(network, max_arcs)):
        raise NoPlanError
    model, is_efficient = WholeModel(network, seconds, arcs, make), choice.scale == "efficient"
    ends = [model.best(least(network, column), break_ties or is_efficient) for column in (COST, WAIT)]
    ends += (
        ends[::-1] if is_efficient else [model.best(least(network, c, sign=-1), False) for c in (COST, WAIT)]
    )
    cheapest, quickest, dearest, slowest = (drive for drive, _ in ends)
    ideal = Ideal(Span(cheapest.cost, dearest.cost), Span(quickest.wait_score, slowest.wait_score))
    objective = compromise(network, choice, ideal)
    chosen, proved = model.best(objective, break_ties)
    chosen = objective.best([chosen, cheapest, quickest])
    scale_proved = all(proved for _, proved in ends)
    return Solution(network, objective, chosen, cheapest, quickest, ideal, len(arcs), proved, scale_proved)
