"""Runs every search of one request on one budget of work and time, and keeps a trace of them."""

import time
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

from tankplan.planning.diagnosis import DeadlineTooTight, OutOfRange, PreferencesConflict, explain
from tankplan.planning.drive import Drive
from tankplan.planning.effort import USUAL_EFFORT, Budget, UndecidedError
from tankplan.planning.network import NoPlanError
from tankplan.planning.objective import Choice
from tankplan.planning.problem import PlanningProblem
from tankplan.planning.search.frontier import efficient_plans
from tankplan.planning.search.near_plans import Tolerance
from tankplan.planning.solve import Solution, has_plan, solve, solve_for_stops
from tankplan.trips.prepare.course import Passing
from tankplan.trips.prepare.formulation import Formulation
from tankplan.trips.prepare.stop_option import Rank

_Result = TypeVar("_Result")

# Twice what the largest single solve may take.
_WORK = 20 * USUAL_EFFORT

Cause = OutOfRange | PreferencesConflict | DeadlineTooTight
Stops = Sequence[Sequence[int]] | None
"""Groups of stop options. A plan stops at one of each group and nowhere else. None leaves it free."""


class Solved(NamedTuple):
    """A solution, and the problem that it solves."""

    formulation: Formulation
    solution: Solution

    @property
    def stops(self) -> list[int]:
        """The chosen plan's stops, as indexes of stop options."""
        return self.solution.network.stations_at(self.solution.chosen.nodes)

    @property
    def passings(self) -> list[Passing]:
        return [self.formulation.candidates.options[index].passing for index in self.stops]

    def last_resorts(self, lowest: Rank = Rank.PRICE) -> list[int]:
        """The ranks of its stops from this one up, the worst first. The lesser of two such lists is safer."""
        ranks = self.formulation.problem.options.last_resort[self.stops].tolist()
        return sorted((rank for rank in ranks if rank >= lowest), reverse=True)


class Unsolved(NamedTuple):
    """A formulation for which no plan was found."""

    formulation: Formulation
    is_proved: bool


class Attempt(NamedTuple):
    """One search in the trace. `found` is None if it ran out of work before it could tell."""

    kind: str
    found: bool | None
    work: float
    seconds: float


class Attempts:
    """The only caller of `planning`'s searches."""

    def __init__(self, seconds: float) -> None:
        self.trace: list[Attempt] = []
        self._budget, self._ends = Budget(_WORK), time.perf_counter() + seconds

    @property
    def is_spent(self) -> bool:
        """Once it is, retries that would only improve a plan are skipped."""
        return self._budget.is_spent or time.perf_counter() > self._ends

    def optimise(self, asked: Formulation, stops: Stops, choice: Choice | None = None) -> Solved | Unsolved:
        problem, choice, seconds = asked.problem, choice or asked.choice, self._seconds_left
        if stops is None:
            solution = self._run("optimise", lambda: solve(problem, choice, seconds, self._budget))
        else:
            solution = self._run(
                "optimise", lambda: solve_for_stops(problem, choice, stops, seconds, self._budget)
            )
        return Solved(asked, solution) if solution else self.unsolved(asked)

    def has_plan(self, problem: PlanningProblem, stops: Stops = None) -> bool:
        return bool(self._run("probe", lambda: has_plan(problem, self._budget, stops)))

    def efficient_plans(self, best: Solution, limit: int) -> tuple[list[Drive], Tolerance | None]:
        """The efficient plans by rising cost, and the tolerance within which they are proved to be all."""
        known = [best.chosen, best.cheapest, best.quickest]
        return efficient_plans(best.network, known, self._budget, best.scale_proved, limit)

    def explain(self, problem: PlanningProblem) -> Cause:
        """Why a problem has no plan. Raises UndecidedError."""
        if cause := self._run("explain", lambda: explain(problem, self._budget)):
            return cause
        raise UndecidedError

    def unsolved(self, formulation: Formulation) -> Unsolved:
        """The result for the formulation whose search has just failed."""
        return Unsolved(formulation, is_proved=self.trace[-1].found is not None)

    @property
    def _seconds_left(self) -> float:
        # CBC only confirms a plan that is already found, and needs a moment even for that.
        return max(self._ends - time.perf_counter(), 1.0)

    def _run(self, kind: str, search: Callable[[], _Result]) -> _Result | None:
        began, spent, result, is_decided = time.perf_counter(), self._budget.spent, None, True
        try:
            result = search()
        except (NoPlanError, UndecidedError) as error:
            is_decided = isinstance(error, NoPlanError)
        found = bool(result) if is_decided else None
        self.trace.append(Attempt(kind, found, self._budget.spent - spent, time.perf_counter() - began))
        return result
