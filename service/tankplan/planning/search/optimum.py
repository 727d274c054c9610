"""Minimises one objective over the feasible plans.

Side rows are brought in only when the best plan without them breaks them: a plan that is best among more
plans, and feasible, is best. A row that is in gets Lagrangian multipliers, which tighten the bounds.
"""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from tankplan.planning.drive import LATEST, Decisions, Drive
from tankplan.planning.effort import USUAL_EFFORT, Budget, Effort, OutOfEffortError, UndecidedError
from tankplan.planning.fills.protocol import Bounds
from tankplan.planning.network import Network, NoPlanError
from tankplan.planning.objective import Objective, least
from tankplan.planning.replay import broken_caps, shut_stops
from tankplan.planning.search.goal import Enforced, Goal, greatest_bound
from tankplan.planning.search.label_setting import Search, TooManyLabelsError
from tankplan.planning.search.multipliers import Multipliers
from tankplan.planning.search.perturbation import (
    has_ties,
    is_likely_to_tie,
    perturbed_by_cost,
    perturbed_by_ties,
)
from tankplan.planning.tolerances import TOLERANCE

MANY_STOPS = 100
"""Only the worst plans make more, and a search for one of those is slow however narrow it is."""

_BEAM_WIDTH, _BEAM_MOVES = 4, 10_000_000
# Up to so many labels, a search is quicker than the passes that would sharpen its bounds or break its ties.
_LABELS_ON_A_GUESS = 150
_FEW_LABELS = 1000
# What an objective weighs beside its tie-breakers: the second if the first proves too little.
_WEIGHTS_OVER_TIES = (1e6, 1e8)
# What building a network and its first bounds is charged to a budget.
_WORK_OF_A_STATION, _WORK_OF_A_NODE = 10_000, 500
_NO_LIMIT = float(np.finfo(float).max)


class _ManyTiesError(Exception):
    """Too many ways have the same bound for each to be followed."""


@dataclass(frozen=True)
class Optimum:
    """The best plan that a search found."""

    drive: Drive
    rivals: tuple[Drive, ...]
    """All plans that the bounds left standing, `drive` among them."""
    proved: bool
    lowest: float
    """No feasible plan has a value below this."""


@dataclass
class _Task:
    """One objective, and how far its search has come."""

    objective: Objective
    effort: Effort
    limit: float = np.inf
    """Only plans with a lower value count."""
    any_of_equals: bool = False
    """Of plans that tie, any will do."""
    enforced: Enforced = field(default_factory=Enforced)
    lowest: float = -np.inf
    labels: int = 0
    """How many the last whole run followed."""


class Optimiser:
    """Searches one network, for one objective after another. Each search learns from earlier plans."""

    def __init__(self, network: Network, budget: Budget | None = None) -> None:
        self.network, self.budget = network, budget
        if budget:
            budget.charge(_WORK_OF_A_STATION * network.station_count + _WORK_OF_A_NODE * network.end)
        self.known: list[Drive] = []
        """The feasible plans found so far."""
        self._seen: list[Drive] = []
        """Those, and the plans that break a side row."""
        self._prepared: dict[bytes, tuple[Bounds, int]] = {}

    def prepare(self, objectives: list[Objective]) -> Bounds:
        """Bounds several objectives of one form each, in one pass. That costs little more than one would."""
        if is_likely_to_tie(self.network):
            objectives = objectives + [
                perturbed_by_ties(objective, _WEIGHTS_OVER_TIES[0]) for objective in objectives
            ]
        bounds = self.network.fill.bounds(np.vstack([objective.forms for objective in objectives]))
        self._prepared = {
            objective.forms.tobytes(): (bounds, row) for row, objective in enumerate(objectives)
        }
        return bounds

    def minimise(self, objective: Objective, effort: Effort | None = None) -> Optimum:
        """The best plan that this effort finds. Raises NoPlanError, or UndecidedError."""
        effort = effort or Effort.for_network(self.network, self.budget)
        if perturbed := perturbed_by_cost(self.network, objective):
            first = self._minimise(_Task(perturbed, effort))
            return self._plainly_better(objective, first, effort, any_of_equals=False) or self._unperturbed(
                objective, first
            )
        with suppress(_ManyTiesError):
            return self._minimise(_Task(objective, effort))
        for weight in _WEIGHTS_OVER_TIES:
            first = self._minimise(_Task(perturbed_by_ties(objective, weight), effort, any_of_equals=True))
            if not (better := self._plainly_better(objective, first, effort, any_of_equals=True)):
                return self._unperturbed(objective, first)
            first = better
        return first

    def any_plan(self) -> Drive:
        """Some feasible plan, with no work spent on ties or on a proof. Raises as `minimise` does."""
        network = self.network
        # The quickest plan is the likeliest to meet a deadline, and its bound the likeliest to rule one out.
        quickest = least(network, column := network.clock.deadline_columns[0])
        guide = perturbed_by_cost(network, quickest) or quickest
        lowest = self.prepare([quickest] if guide is quickest else [quickest, guide]).at_start[0]
        if any(cap.column == column and lowest > cap.limit + 2 * TOLERANCE for cap in network.caps):
            raise NoPlanError
        return self._minimise(
            _Task(guide, Effort.for_network(network, self.budget), any_of_equals=True)
        ).drive

    def _plainly_better(
        self, objective: Objective, first: Optimum, effort: Effort, any_of_equals: bool
    ) -> Optimum | None:
        """A plan that beats the perturbed objective's best by more than the tolerance, if there is one."""
        limit = objective.value(first.drive) - 4 * TOLERANCE
        try:
            return self._minimise(_Task(objective, effort, limit, any_of_equals))
        except NoPlanError:
            return None

    def _unperturbed(self, objective: Objective, first: Optimum) -> Optimum:
        return replace(first, lowest=objective.value(first.drive) - 4 * TOLERANCE)

    def _minimise(self, task: _Task) -> Optimum:
        """The best plan that keeps every side row. Raises NoPlanError if none is below the task's limit."""
        goal = None
        while True:
            optimum, goal = self._within_enforced(task, goal)
            self._seen.append(optimum.drive)
            tighter = tightened(self.network, task.enforced, optimum.drive)
            if tighter == task.enforced:
                self.known.append(optimum.drive)
                return optimum
            # Opening hours have no part in the bounds.
            goal = goal if tighter.caps == task.enforced.caps else None
            task.enforced = tighter

    def _within_enforced(self, task: _Task, goal: Goal | None) -> tuple[Optimum, Goal]:
        """The best plan that keeps to the side rows now enforced, and the bounds that led to it."""
        objective = task.objective
        if goal is None and (len(objective.forms) > 1 or task.enforced.caps):
            if not self._seen:
                self.minimise(
                    Objective(objective.forms[:1], objective.offsets[:1], objective.ties), task.effort
                )
            multipliers = Multipliers(self.network, objective, task.enforced, self._seen)
            goal = multipliers.guess()
            with suppress(TooManyLabelsError, OutOfEffortError):
                return self._deepen(task, goal, _LABELS_ON_A_GUESS), goal
            goal = multipliers.refine()
        goal = goal or self._plain_goal(objective)
        if task.enforced.closings and self.network.fill.open_amounts and not goal.finer:
            with suppress(TooManyLabelsError, OutOfEffortError):
                return self._deepen(task, goal, _FEW_LABELS), goal
            goal = self._minding_closings(goal)
        try:
            return self._deepen(task, goal), goal
        except OutOfEffortError:
            return self._best_found(task, goal), goal

    def _best_found(self, task: _Task, goal: Goal) -> Optimum:
        """The best plan that a quick search finds, when no effort is left for a proof."""
        network, objective = self.network, task.objective
        if task.enforced.closings:
            task.enforced = replace(task.enforced, openings=frozenset(network.clock.windows))
            self.known += self._past_shut_stations(objective, task.effort)
        ceiling = self._ceiling(objective)
        drives: tuple[Drive, ...] = ()
        if network.clock.has_rests:
            # Under a high ceiling every way to rest goes on, so first look just past the proved bound.
            drives = self._beam(task, goal, min(ceiling, 2 * task.lowest - goal.lowest))
        if not (drives := (drives or self._beam(task, goal, ceiling)) + tuple(self.known)):
            raise UndecidedError
        return Optimum(objective.best(drives), drives, proved=False, lowest=task.lowest)

    def _past_shut_stations(self, objective: Objective, effort: Effort) -> list[Drive]:
        """The best plan that uses no station with opening hours, if there is one. Its bounds are tight."""
        network = self.network
        (nodes,) = (~np.isin(network.site, list(network.clock.windows)) | network.exempt | network.required)[
            :-1
        ].nonzero()
        if len(nodes) < network.end:
            with suppress(NoPlanError, UndecidedError):
                drive = (
                    Optimiser(network.among(nodes))
                    .minimise(objective, Effort(USUAL_EFFORT / 10, effort))
                    .drive
                )
                return [replace(drive, nodes=tuple(nodes[list(drive.nodes)].tolist()))]
        return []

    def _deepen(self, task: _Task, goal: Goal, max_labels: float = np.inf) -> Optimum:
        """Raises a threshold from the lower bound until a plan lies within it: then no better one was cut.

        Raises TooManyLabelsError once a run would follow more than `max_labels`.
        """
        objective = task.objective
        task.lowest = threshold = max(goal.lowest, task.lowest)
        if threshold >= task.limit:
            raise NoPlanError
        ceiling = self._ceiling(objective)
        search, admitted = Search(self.network, goal, task.enforced, task.effort), 12
        if self.network.clock.has_rests and not self.network.fill.has_levels:
            # A few misses further on, the threshold may be a whole night higher.
            admitted = 3
        expected, stepped_back = float(_FEW_LABELS), False
        may_tie = has_ties(self.network)
        while True:
            slack = TOLERANCE + 1e-12 * abs(threshold)
            ties = _LABELS_ON_A_GUESS + 4 * task.labels if may_tie else np.inf
            allowed = min(expected if threshold > task.lowest else ties, max_labels)
            try:
                found = search.run(threshold + 2 * slack, None, allowed)
            except TooManyLabelsError:
                if allowed == max_labels:
                    raise
                if threshold > task.lowest:
                    # A second step back in a row has likely met a tie, which no smaller step gets under.
                    share = 0 if may_tie and stepped_back else 1 / 4
                    threshold, expected = task.lowest + share * (threshold - task.lowest), 2 * expected
                    stepped_back = True
                    continue
                if not task.any_of_equals:
                    raise _ManyTiesError from None
                drives = self._beam(task, goal, threshold + 2 * slack)
                if drives and objective.value(best := objective.best(drives)) <= threshold + 2 * slack:
                    return Optimum(best, drives, proved=True, lowest=task.lowest)
                may_tie = False
                continue
            task.labels, stepped_back = len(found.nodes), False
            if drives := self._replayed(found.plans):
                best = objective.best(drives)
                if objective.value(best) <= threshold + slack:
                    task.lowest = objective.value(best) - TOLERANCE
                    return Optimum(best, drives, proved=True, lowest=task.lowest)
                ceiling = min(ceiling, objective.value(best))
            misses = np.sort(np.concatenate(found.misses))
            misses = misses[misses < task.limit]
            if not len(misses) and not drives:
                raise NoPlanError
            task.lowest = min(float(misses.min(initial=np.inf)), objective.value(best) if drives else np.inf)
            raised = float(misses[min(admitted, len(misses) - 1)]) if len(misses) else ceiling
            threshold = max(min(raised, ceiling) if threshold < ceiling else raised, task.lowest)
            admitted = max(2 * admitted, 2 * len(found.nodes))
            expected = max(expected, 10 * len(found.nodes))

    def _minding_closings(self, goal: Goal) -> Goal:
        """The goal, with its first weighting bounded once more by the time that a way has lost."""
        horizon = max(self._seen[-1].totals.item(LATEST), 1.0)
        if not (bounds := goal.bounds.with_closings(goal.rows.start or 0, horizon)):
            return goal
        floor = partial(greatest_bound, np.array([[goal.offset]]), None)
        return replace(goal, finer=Goal(bounds, slice(1), floor, goal.forms, goal.ties))

    def _ceiling(self, objective: Objective) -> float:
        return min(map(objective.value, self.known), default=_NO_LIMIT)

    def _beam(self, task: _Task, goal: Goal, ceiling: float) -> tuple[Drive, ...]:
        """Good plans, from following only the most promising ways."""
        width = min(1 + _BEAM_MOVES // self.network.max_arcs, _BEAM_WIDTH)
        if self._seen and len(self._seen[-1].nodes) > MANY_STOPS:
            width = 1
        if self.network.clock.has_rests and task.enforced == Enforced():
            width = 3
        search = Search(self.network, goal, task.enforced, task.effort.unbounded())
        return self._replayed(search.run(ceiling, width).plans)

    def _replayed(self, plans: list[Decisions]) -> tuple[Drive, ...]:
        return tuple(drive for plan in plans if (drive := self.network.fill.replay(plan)))

    def _plain_goal(self, objective: Objective) -> Goal:
        """The goal for one form and no side row."""
        key = objective.forms.tobytes()
        if key not in self._prepared:
            self._prepared[key] = self.network.fill.bounds(objective.forms), 0
        bounds, row = self._prepared[key]
        floor = partial(greatest_bound, objective.offsets[:, None], None)
        return Goal(
            bounds, slice(row, row + 1), floor, objective.forms, objective.ties, objective.offsets.item(0)
        )


def tightened(network: Network, enforced: Enforced, drive: Drive) -> Enforced:
    """The side rows with those added that it takes to rule this plan out."""
    if broken := [cap for cap in broken_caps(network, drive) if cap not in enforced.caps]:
        worst = max(broken, key=lambda cap: drive.totals[cap.column] - cap.limit)
        enforced = replace(enforced, caps=(*enforced.caps, worst))
    if shut := shut_stops(network, drive):
        opening = {site for site in shut if network.clock.windows[site][-1][0] > TOLERANCE}
        enforced = replace(enforced, closings=True, openings=enforced.openings | opening)
    return enforced
