"""Every efficient plan, also those that no weight selects.

An efficient plan lies under the staircase of the plans known, so under one of its outer corners, and then
no weighting of cost and wait rates it above that corner. The closer the staircase is to the true one, the
more this rules out. So quick searches fill it in first, and only the last search has to prove anything.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from tankplan.domain.arrays import Floats, Ints
from tankplan.planning.drive import COST, WAIT, Decisions, Drive
from tankplan.planning.effort import Budget, Effort, OutOfEffortError
from tankplan.planning.fills.partial.bounds import rows_that_fit
from tankplan.planning.network import Cap, Network
from tankplan.planning.objective import least
from tankplan.planning.replay import is_feasible
from tankplan.planning.search.dominance import undominated
from tankplan.planning.search.goal import Enforced, Goal
from tankplan.planning.search.label_setting import Search
from tankplan.planning.search.optimum import tightened
from tankplan.planning.search.staircase import StaircaseCorners
from tankplan.planning.tolerances import TOLERANCE

# Weights of wait against cost, each as a share of its span. The cheap end of a staircase is the steeper.
_FLATTEST, _STEEPEST = 1 / 150, 12
_MAX_CORNERS = 2000
_FEW_WEIGHTINGS = 12
# Of many weightings, one in so many makes a first test, which most moves fail.
_STRIDE = 5


def efficient_plans(
    network: Network, known: list[Drive], budget: Budget | None = None
) -> tuple[list[Drive], bool]:
    """The efficient plans by rising cost, and whether they are proved to be all.

    `known` must have the cheapest plan and the quickest.
    """
    return _efficient(network, known, Effort.for_network(network, budget))


def _efficient(network: Network, known: list[Drive], effort: Effort) -> tuple[list[Drive], bool]:
    plans = _staircase(known)
    if len(plans) == 1:
        return plans, True
    depths: tuple[float, ...] = (0.5,) if len(plans[-1].nodes) < 6 else (0.75, 0.4)
    if not network.fills_up and rows_that_fit(network) < _FEW_WEIGHTINGS:
        # The bounds will be too loose for quick searches.
        nodes = np.union1d(_best_of_their_stretch(network), [node for plan in plans for node in plan.nodes])
        if len(nodes) < network.end // 2:
            plans = _among(
                network, nodes.astype(np.intp), plans, lambda part, own: _efficient(part, own, effort)[0]
            )
            depths = ()
    if len(plans) == 1:
        # Only where the two ends were not proved.
        return plans, False
    frontier = _Frontier(network, plans, effort)
    with suppress(OutOfEffortError):
        frontier.explore(frontier.among_the_best())
        frontier.recombine()
        for depth in depths:
            frontier.explore(frontier.under_staircase(depth))
            frontier.recombine()
        return frontier.complete(), True
    return frontier.plans, False


def _best_of_their_stretch(network: Network) -> Ints:
    """The stations that no other within a short stretch of road beats in both price and wait."""
    stretch = network.need[:-1] // (float((network.full - network.need)[:-1].max()) / 12)
    order = np.lexsort((network.stop_totals[:-1, WAIT], network.price[:-1], stretch))
    return order[undominated(stretch[order], network.stop_totals[None, order, WAIT])[0]]


def _among(
    network: Network, nodes: Ints, plans: list[Drive], find: Callable[[Network, list[Drive]], list[Drive]]
) -> list[Drive]:
    """What `find` makes of the plans on the network of these nodes alone."""

    def renumbered(drives: list[Drive], numbers: dict[int, int]) -> list[Drive]:
        return [replace(drive, nodes=tuple(numbers[node] for node in drive.nodes)) for drive in drives]

    inward = {old: new for new, old in enumerate(nodes.tolist())}
    return renumbered(find(network.among(nodes), renumbered(plans, inward)), dict(enumerate(inward)))


class _Frontier:
    def __init__(
        self, network: Network, plans: list[Drive], effort: Effort, caps: tuple[Cap, ...] = ()
    ) -> None:
        self.plans = plans
        self._network, self._effort, self._enforced = network, effort, Enforced(caps)
        self._drives: dict[Decisions, Drive | None] = {plan.decisions: plan for plan in plans}
        self._recombined = 0

        # Between two weightings a bound sags at every stop, so a longer trip takes more of them.
        wanted = min(6 + 3 * len(plans[-1].nodes), 40, 4 + network.end // 4)
        count = max(min(wanted, rows_that_fit(network) - 4), 4)
        self._stride = _STRIDE if count > 4 * _STRIDE else 1
        slopes = np.geomspace(_FLATTEST, _STEEPEST, count - (count + 1) % self._stride)
        shares = np.array([0.0, *(slopes / (1 + slopes)), 1.0])
        cost_span, wait_span = plans[-1].cost - plans[0].cost, plans[0].wait_score - plans[-1].wait_score
        self._weights = np.column_stack(((1 - shares) / cost_span, shares / wait_span))
        self._forms = np.array([network.form({COST: 1}), network.form({WAIT: 1})])
        sides = [network.form({cap.column: 1}) for cap in network.caps]
        self._bounds = network.fill.bounds(np.vstack((self._weights @ self._forms, *sides)))
        self._best = self._bounds.at_start[: len(shares), None]

    def complete(self, first_depth: float = 0.0) -> list[Drive]:
        if first_depth:
            self.explore(self.under_staircase(first_depth))
        while not self.explore(self.under_staircase()):
            pass
        return self.plans

    def explore(self, goal: Goal) -> bool:
        """Adds the plans found, and says whether none of them broke a side row that was not enforced."""
        network, before = self._network, self._enforced
        drives = []
        for plan in Search(network, goal, before, self._effort).run(0).plans:
            if plan not in self._drives:
                self._drives[plan] = network.fill.replay(plan)
            if drive := self._drives[plan]:
                drives.append(drive)
                self._enforced = tightened(network, self._enforced, drive)
        self.plans = _staircase(self.plans + [drive for drive in drives if is_feasible(network, drive)])
        return self._enforced == before

    def recombine(self) -> None:
        """Most efficient plans mix the stops of a few others, and among so few stations a search is quick."""
        nodes = np.array(sorted({node for plan in self._drives for node in plan.nodes}))
        if len(self.plans) == 1 or not self._recombined < len(nodes) < self._network.end // 2:
            return
        # The first staircase has so few steps that a search under all of it would be slow even here.
        depth = 0.7 if not self._recombined and len(self.plans[-1].nodes) > 5 else 0
        self._recombined = len(nodes)
        self.plans = _among(
            self._network,
            nodes,
            self.plans,
            lambda part, own: _Frontier(part, own, self._effort, self._enforced.caps).complete(depth),
        )
        self._drives.update((plan.decisions, plan) for plan in self.plans)

    def _goal(self, rows: slice, floor: Callable[[Floats], Floats], finer: Goal | None = None) -> Goal:
        return Goal(self._bounds, rows, floor, self._forms, least(self._network, COST).ties[2:], finer=finer)

    def among_the_best(self) -> Goal:
        """Lets through the best ways for each weighting."""
        inner = slice(1, len(self._weights) - 1)
        return self._goal(inner, lambda lower: (lower - self._best[inner]).min(axis=0) - 1e-9)

    def under_staircase(self, depth: float = 0.0) -> Goal:
        """With `depth`, each corner is moved that share of the way down to what the bounds allow."""
        steps = [*self.plans[: -1 : 1 + len(self.plans) // _MAX_CORNERS], self.plans[-1]]
        if len(steps) == 1:
            steps *= 2
        points = np.array([(right.cost, left.wait_score) for left, right in pairwise(steps)])
        limits = self._weights @ (points + 2 * TOLERANCE).T
        limits += 1e-12 * np.abs(limits)
        limits -= depth * (limits - self._best).min(axis=0)
        # A row that is not enforced must not cut: the label that it cuts may have displaced a feasible one.
        caps = [
            (len(limits) + place, cap.limit + TOLERANCE)
            for place, cap in enumerate(self._network.caps)
            if cap in self._enforced.caps
        ]

        def floor(corners: StaircaseCorners, caps: list[tuple[int, float]], lower: Floats) -> Floats:
            floors = np.full(lower.shape[1], np.inf)
            floors[corners.under_one(lower[: corners.rows], self._effort)] = 0
            for row, limit in caps:
                floors[lower[row] > limit] = np.inf
            return floors

        goal = self._goal(slice(None), partial(floor, StaircaseCorners(limits), caps))
        if self._stride == 1:
            return goal
        few = slice(0, len(limits), self._stride)
        return self._goal(few, partial(floor, StaircaseCorners(limits[few]), []), goal)


def _staircase(drives: list[Drive]) -> list[Drive]:
    """The undominated ones by rising cost; of equals, the first with the fewest stops."""
    steps: list[tuple[float, float, int, int]] = []
    for step in sorted((d.cost, d.wait_score, len(d.nodes), place) for place, d in enumerate(drives)):
        if not steps or step[1] < steps[-1][1] - TOLERANCE:
            if steps and step[0] <= steps[-1][0] + TOLERANCE:
                steps.pop()
            steps.append(step)
        elif max(step[0] - steps[-1][0], step[1] - steps[-1][1]) <= TOLERANCE and step[2:] < steps[-1][2:]:
            steps[-1] = step
    return [drives[step[-1]] for step in steps]
