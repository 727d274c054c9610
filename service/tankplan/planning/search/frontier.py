"""Every efficient plan, also those that no weight selects.

An efficient plan lies under the staircase of the plans known, so under one of its outer corners, and then
no weighting of cost and wait rates it above that corner. The closer the staircase is to the true one, the
more this rules out. So quick searches fill it in first, and only the last search has to prove anything.

Where there are thousands, the corners are moved in by a tolerance. The last search then proves that every
plan has a known one which is at most that much dearer and slower. The tolerance is halved while effort lasts.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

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
from tankplan.planning.search.near_plans import EXACT, Tolerance, cover, finest_tolerance, points_of
from tankplan.planning.search.optimum import tightened
from tankplan.planning.search.perturbation import has_ties
from tankplan.planning.search.staircase import StaircaseCorners
from tankplan.planning.tolerances import TOLERANCE

# Weights of wait against cost, each as a share of its span. The cheap end of a staircase is the steeper.
_FLATTEST, _STEEPEST = 1 / 150, 12
_MAX_CORNERS = 2000
_FEW_WEIGHTINGS = 12
# Of many weightings, one in so many makes a first test, which most moves fail.
_STRIDE = 5
# The bounds of levels keep a few numbers for each node and weighting, so they can afford more weightings.
_WEIGHTINGS_FOR_LEVELS, _MAX_LEVEL_ENTRIES = 48, 2_000_000
# Multiples of the finest tolerance, in the order in which they are proved.
_WIDENINGS = (32, 16, 8, 4, 2, 1)
# How many tolerances above the chords of the staircase the quick searches look.
_FIRST_HEIGHTS, _HEIGHTS = (-1, 0), (1,)
_SHARE_OF_A_TRY = 0.25
# With more plans than this at the finest tolerance, the whole set has thousands.
_FEW_PLANS = 200
_FAR = 1e9


def efficient_plans(
    network: Network,
    known: list[Drive],
    budget: Budget | None = None,
    ends_proved: bool = True,
    limit: float = np.inf,
) -> tuple[list[Drive], Tolerance | None]:
    """The efficient plans by rising cost, and the tolerance within which they are proved to be all, if any.

    `known` must have the cheapest plan and the quickest. Without `ends_proved` they are only the best found.
    `limit` is how many plans will be shown. It leaves an exact set whole.
    """
    plans, effort = _staircase(known), Effort.for_network(network, budget)
    if len(plans) == 1:
        return plans, EXACT
    # Leaving levels often make thousands of plans, so there a tolerance comes first.
    if not has_ties(network):
        plans, is_complete = _efficient(network, plans, effort)
        if is_complete or len(plans) == 1:
            return plans, EXACT if is_complete else None
        effort = Effort.for_network(network, budget, _SHARE_OF_A_TRY)
    frontier, finest = _Frontier(network, plans, effort), finest_tolerance(plans)
    proved = frontier.narrow_down(finest, ends_proved, limit)
    if proved == finest and has_ties(network) and len(frontier.plans) <= _FEW_PLANS:
        with suppress(OutOfEffortError):
            return frontier.complete(effort=Effort.for_network(network, budget, _SHARE_OF_A_TRY)), EXACT
    return frontier.plans, proved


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
        self._charges_in_rests = has_ties(network) and network.clock.has_rests
        if self._charges_in_rests:
            count = _FEW_WEIGHTINGS
        elif has_ties(network):
            count = max(
                min(_WEIGHTINGS_FOR_LEVELS, 4 + network.end // 4, _MAX_LEVEL_ENTRIES // network.end), 4
            )
        else:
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

    def narrow_down(self, finest: Tolerance, ends_proved: bool, limit: float) -> Tolerance:
        """Proves the plans complete within ever smaller multiples of a tolerance. Returns the last."""
        self._try(self.among_the_best(finest))
        # With rests no plan attains the bounds, so that finds nothing. A beam search for each weighting does.
        for row in range(1, len(self._weights) - 1) if self._charges_in_rests else ():
            self.explore(self._better_in(row), self._effort.unbounded(), width=1)
        for height in _FIRST_HEIGHTS:
            self._try(self._under(self._near_chords(finest, height), alike=finest))
        proved = np.inf
        for factor in _WIDENINGS:
            if factor >= self._height(finest, ends_proved):
                continue
            tolerance = finest.times(factor)
            for height in _HEIGHTS:
                self._try(self._under(self._near_chords(tolerance, height), alike=tolerance))
            self._try(self._under(self._corners() - tolerance, alike=tolerance.times(0.5)))
            try:
                while not self.explore(self._under(self._corners(ends_proved) - tolerance)):
                    pass
            except OutOfEffortError:
                break
            proved = factor
            # The plans that are shown will be so far apart that a finer proof would add little.
            if len(cover(self._steps(), np.array(tolerance.times(1.5)))) > limit:
                break
        return finest.times(max(min(proved, self._height(finest, ends_proved)), 1))

    def _height(self, unit: Tolerance, ends_proved: bool) -> float:
        """How many of these tolerances the bounds alone prove: that far in, no corner is within them."""
        above = self._weights @ self._corners(ends_proved).T - self._best
        return float((above / (self._weights @ unit)[:, None]).min(axis=0).max())

    def _try(self, goal: Goal) -> None:
        """A quick search, which is given up before it takes the effort that a proof needs."""
        with suppress(OutOfEffortError):
            self.explore(goal, self._effort.share(_SHARE_OF_A_TRY))

    def complete(self, first_depth: float = 0.0, effort: Effort | None = None) -> list[Drive]:
        if first_depth:
            self.explore(self.under_staircase(first_depth))
        while not self.explore(self.under_staircase(), effort):
            pass
        return self.plans

    def explore(self, goal: Goal, effort: Effort | None = None, width: int | None = None) -> bool:
        """Adds the plans found, and says whether none of them broke a side row that was not enforced."""
        network, before = self._network, self._enforced
        drives = []
        for plan in Search(network, goal, before, effort or self._effort).run(0, width).plans:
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

        def among_these(part: Network, own: list[Drive]) -> list[Drive]:
            frontier = _Frontier(part, own, self._effort, self._enforced.caps)
            # What it found by then is kept, and the next search finds the effort spent.
            with suppress(OutOfEffortError):
                frontier.complete(depth)
            return frontier.plans

        self.plans = _among(self._network, nodes, self.plans, among_these)
        self._drives.update((plan.decisions, plan) for plan in self.plans)

    def _goal(
        self, rows: slice, floor: Callable[[Floats], Floats], alike: Tolerance, finer: Goal | None = None
    ) -> Goal:
        """Of labels that differ by less than `alike`, only one goes on. Such a search proves nothing."""
        # Labels are compared in steps of TOLERANCE.
        forms = self._forms if alike == EXACT else self._forms * TOLERANCE / np.array(alike)[:, None]
        return Goal(self._bounds, rows, floor, forms, least(self._network, COST).ties[2:], finer=finer)

    def among_the_best(self, alike: Tolerance = EXACT) -> Goal:
        """Lets through the best ways for each weighting."""
        inner = slice(1, len(self._weights) - 1)
        return self._goal(inner, lambda lower: (lower - self._best[inner]).min(axis=0) - 1e-9, alike)

    def _better_in(self, row: int) -> Goal:
        """Lets through the ways that may beat every known plan in one weighting."""
        known = (points_of(self.plans) @ self._weights[row]).min()
        forms, ties = self._weights[row : row + 1] @ self._forms, least(self._network, COST).ties
        limits = np.array([cap.limit + TOLERANCE for cap in self._network.caps])[:, None]

        def floor(lower: Floats) -> Floats:
            return np.where((lower[len(self._weights) :] > limits).any(axis=0), np.inf, lower[row] - known)

        return Goal(self._bounds, slice(None), floor, forms, ties)

    def under_staircase(self, depth: float = 0.0) -> Goal:
        """With `depth`, each corner is moved that share of the way down to what the bounds allow."""
        return self._under(self._corners(), depth)

    def _steps(self) -> Floats:
        """The cost and wait of the plans, or of an even spread of them. There are at least two."""
        steps = [*self.plans[: -1 : 1 + len(self.plans) // _MAX_CORNERS], self.plans[-1]]
        return points_of(steps if len(steps) > 1 else steps * 2)

    def _corners(self, ends_proved: bool = True) -> Floats:
        steps = self._steps()
        if not ends_proved:
            steps = np.vstack(((-_FAR, _FAR), steps, (_FAR, -_FAR)))
        return np.column_stack((steps[1:, 0], steps[:-1, 1]))

    def _near_chords(self, tolerance: Tolerance, height: float) -> Floats:
        """Corners that lie about this many tolerances above the line from each plan to the next."""
        steps, unit = self._steps(), np.array(tolerance)
        gaps = np.diff(steps, axis=0)
        counts = (
            np.ceil(np.abs(gaps / unit).min(axis=1)).clip(1, 1 + _MAX_CORNERS // len(gaps)).astype(np.intp)
        )
        gap = np.repeat(np.arange(len(gaps)), counts)
        piece = np.arange(len(gap)) - (counts.cumsum() - counts)[gap]
        on_chord = steps[gap] + gaps[gap] * (piece[:, None] + (1, 0)) / counts[gap, None]
        corners: Floats = np.minimum(on_chord + height * unit, self._corners()[gap] - unit)
        return corners

    def _under(self, corners: Floats, depth: float = 0.0, alike: Tolerance = EXACT) -> Goal:
        """Lets through the ways that may end under one of these corners."""
        limits = self._weights @ (corners + 2 * TOLERANCE).T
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

        goal = self._goal(slice(None), partial(floor, StaircaseCorners(limits), caps), alike)
        if self._stride == 1:
            return goal
        few = slice(0, len(limits), self._stride)
        return self._goal(few, partial(floor, StaircaseCorners(limits[few]), []), alike, goal)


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
