"""Minimises one objective over the feasible plans.

Side rows are brought in only when the best plan without them breaks them: a plan that is best among more
plans, and feasible, is best. A row that is in gets Lagrangian multipliers, which tighten the bounds.
"""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from tankplan.planning.drive import Drive
from tankplan.planning.levels.network import LevelNetwork
from tankplan.planning.network import LATEST, Network, NoPlanError
from tankplan.planning.objective import Objective
from tankplan.planning.replay import broken_caps, replay, shut_stops
from tankplan.planning.search.bounds import find_bounds
from tankplan.planning.search.bounds.base import Bounds
from tankplan.planning.search.bounds.closings import ClosingBounds
from tankplan.planning.search.bounds.partial_fills import PartialFillBounds
from tankplan.planning.search.goal import (
    USUAL_EFFORT,
    Effort,
    Enforced,
    Goal,
    OutOfEffortError,
    greatest_bound,
)
from tankplan.planning.search.label_setting import Search, TooManyLabelsError
from tankplan.planning.search.multipliers import Multipliers
from tankplan.planning.search.tilts import is_likely_to_tie, tilted_by_cost, tilted_by_ties
from tankplan.planning.tolerances import TOLERANCE

MANY_STOPS = 100
"""Only the worst plans make more, and a search for one of those is slow however narrow it is."""

_BEAM_WIDTH, _BEAM_MOVES = 4, 10_000_000
# Up to so many labels, a search is quicker than the passes that would sharpen its bounds or break its ties.
_LABELS_ON_A_GUESS = 150
_FEW_LABELS = 1000
# What an objective weighs beside its tie-breakers: the second if the first proves too little.
_TILTS = (1e6, 1e8)
_NO_LIMIT = float(np.finfo(float).max)


class UndecidedError(Exception):
    """The search ran out of effort with no plan, and no proof that there is none."""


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

    def __init__(self, network: Network) -> None:
        self.network = network
        self.known: list[Drive] = []
        """The feasible plans found so far."""
        self._seen: list[Drive] = []
        """Those, and the plans that break a side row."""
        self._prepared: dict[bytes, tuple[Bounds, int]] = {}

    def prepare(self, objectives: list[Objective]) -> Bounds:
        """One pass for several objectives of one form each costs little more than a pass for one."""
        if is_likely_to_tie(self.network):
            objectives = objectives + [tilted_by_ties(objective, _TILTS[0]) for objective in objectives]
        bounds = find_bounds(self.network, np.vstack([objective.forms for objective in objectives]))
        self._prepared = {
            objective.forms.tobytes(): (bounds, row) for row, objective in enumerate(objectives)
        }
        return bounds

    def minimise(self, objective: Objective, effort: Effort | None = None) -> Optimum:
        """Raises NoPlanError, or UndecidedError."""
        effort = effort or Effort.for_network(self.network)
        if tilted := tilted_by_cost(self.network, objective):
            first = self._minimise(_Task(tilted, effort))
            return self._plainly_better(objective, first, effort, any_of_equals=False) or self._untilted(
                objective, first
            )
        with suppress(_ManyTiesError):
            return self._minimise(_Task(objective, effort))
        for weight in _TILTS:
            first = self._minimise(_Task(tilted_by_ties(objective, weight), effort, any_of_equals=True))
            if not (better := self._plainly_better(objective, first, effort, any_of_equals=True)):
                return self._untilted(objective, first)
            first = better
        return first

    def _plainly_better(
        self, objective: Objective, first: Optimum, effort: Effort, any_of_equals: bool
    ) -> Optimum | None:
        """Of the many plans that tie, a tilt leaves one. It is best unless another is plainly better."""
        limit = objective.value(first.drive) - 4 * TOLERANCE
        try:
            return self._minimise(_Task(objective, effort, limit, any_of_equals))
        except NoPlanError:
            return None

    def _untilted(self, objective: Objective, first: Optimum) -> Optimum:
        return replace(first, lowest=objective.value(first.drive) - 4 * TOLERANCE)

    def _minimise(self, task: _Task) -> Optimum:
        """Raises NoPlanError if there is none with a value below the task's limit."""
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
        if task.enforced.closings and type(goal.bounds) is PartialFillBounds and not goal.finer:
            with suppress(TooManyLabelsError, OutOfEffortError):
                return self._deepen(task, goal, _FEW_LABELS), goal
            goal = self._minding_closings(goal)
        try:
            return self._deepen(task, goal), goal
        except OutOfEffortError:
            return self._best_found(task, goal), goal

    def _best_found(self, task: _Task, goal: Goal) -> Optimum:
        """With no effort left for a proof."""
        network, objective = self.network, task.objective
        if task.enforced.closings:
            task.enforced = replace(task.enforced, openings=frozenset(network.windows))
            self.known += self._past_shut_stations(objective, task.effort)
        if not (drives := self._beam(task, goal, self._ceiling(objective)) + tuple(self.known)):
            raise UndecidedError
        return Optimum(objective.best(drives), drives, proved=False, lowest=task.lowest)

    def _past_shut_stations(self, objective: Objective, effort: Effort) -> list[Drive]:
        """The best plan that uses no station with opening hours, if there is one. Its bounds are tight."""
        network = self.network
        (nodes,) = (~np.isin(network.site, list(network.windows)) | network.exempt | network.required)[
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
        expected, stepped_back = float(_FEW_LABELS), False
        has_ties = isinstance(self.network, LevelNetwork) and not self.network.fills_up
        while True:
            slack = TOLERANCE + 1e-12 * abs(threshold)
            ties = _LABELS_ON_A_GUESS + 4 * task.labels if has_ties else np.inf
            allowed = min(expected if threshold > task.lowest else ties, max_labels)
            try:
                found = search.run(threshold + 2 * slack, None, allowed)
            except TooManyLabelsError:
                if allowed == max_labels:
                    raise
                if threshold > task.lowest:
                    # A second step back in a row has likely met a tie, which no smaller step gets under.
                    share = 0 if has_ties and stepped_back else 1 / 4
                    threshold, expected = task.lowest + share * (threshold - task.lowest), 2 * expected
                    stepped_back = True
                    continue
                if not task.any_of_equals:
                    raise _ManyTiesError from None
                drives = self._beam(task, goal, threshold + 2 * slack)
                if drives and objective.value(best := objective.best(drives)) <= threshold + 2 * slack:
                    return Optimum(best, drives, proved=True, lowest=task.lowest)
                has_ties = False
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
        bounds = ClosingBounds(self.network, goal.bounds.weights[goal.rows][0], horizon)
        floor = partial(greatest_bound, np.array([[goal.offset]]), None)
        return replace(goal, finer=Goal(bounds, slice(1), floor, goal.forms, goal.ties))

    def _ceiling(self, objective: Objective) -> float:
        return min(map(objective.value, self.known), default=_NO_LIMIT)

    def _beam(self, task: _Task, goal: Goal, ceiling: float) -> tuple[Drive, ...]:
        """Good plans, from following only the most promising ways."""
        width = min(1 + _BEAM_MOVES // self.network.max_arcs, _BEAM_WIDTH)
        if self._seen and len(self._seen[-1].nodes) > MANY_STOPS:
            width = 1
        search = Search(self.network, goal, task.enforced, task.effort.unbounded())
        return self._replayed(search.run(ceiling, width).plans)

    def _replayed(self, plans: list[tuple[int, ...]]) -> tuple[Drive, ...]:
        return tuple(drive for nodes in plans if (drive := replay(self.network, nodes)))

    def _plain_goal(self, objective: Objective) -> Goal:
        """For one form and no side row."""
        key = objective.forms.tobytes()
        if key not in self._prepared:
            self._prepared[key] = find_bounds(self.network, objective.forms), 0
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
        opening = {site for site in shut if network.windows[site][-1][0] > TOLERANCE}
        enforced = replace(enforced, closings=True, openings=enforced.openings | opening)
    return enforced
