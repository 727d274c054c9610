"""Label setting: follows every way through the network that its bound does not rule out.

Only stops that some surviving label reaches are looked at, so tight bounds make it a short walk.
"""

from dataclasses import dataclass, field

import numpy as np

from tankplan.domain.arrays import Floats, Ints
from tankplan.planning.drive import COST, EARLIEST, LATEST, START, Decisions
from tankplan.planning.effort import Effort, OutOfEffortError
from tankplan.planning.labels import FLOOR, NODE, PARENT, TOTALS, Moves, nodes_of
from tankplan.planning.network import Network
from tankplan.planning.rests.legs import AT_STOP, BEFORE_STOP, KEPT_IN_LABEL
from tankplan.planning.search.agenda import Agenda
from tankplan.planning.search.dominance import Dominance
from tankplan.planning.search.goal import Enforced, Goal

_MAX_MOVES_AT_ONCE = 12_000
_NEAREST_MISSES = 4096
# The few dozen array calls of a step, however small their arrays.
_WORK_OF_A_STEP = 50_000
_WORK_OF_A_REST = 60
# About 130 MB of labels.
_MAX_WAITING = 1_000_000


class TooManyLabelsError(Exception):
    """The threshold lets far more ways through than was expected."""


@dataclass
class Found:
    """The result of one run of the search."""

    plans: list[Decisions] = field(default_factory=list)
    misses: list[Floats] = field(default_factory=list)
    """Floors of ways that the threshold turned down, the lowest among them."""
    nodes: list[float] = field(default_factory=list)
    """Of each label that was followed."""
    parents: list[float] = field(default_factory=list)
    rests: list[float] = field(default_factory=list)
    """The way to rest that led to each, if the problem has rests."""

    def trace(self, arrived: Floats) -> Decisions:
        """The plan of a label that has come to the end."""
        path: list[int] = []
        label = int(arrived[PARENT])
        while self.nodes[label] != START:
            path.insert(0, label)
            label = int(self.parents[label])
        rests = [*(self.rests[label] for label in path), arrived[-1]] if self.rests else []
        return Decisions(tuple(int(self.nodes[label]) for label in path), tuple(map(int, rests)))


class Search:
    """A label-setting search that follows every way whose bound is within a threshold."""

    def __init__(self, network: Network, goal: Goal, enforced: Enforced, effort: Effort) -> None:
        self._network, self._goal, self._enforced, self._effort = network, goal, enforced, effort
        self._dominance = Dominance(network, goal, enforced, effort)
        changes = network.stop_totals[:-1]
        lowers = network.fill.open_amounts and (
            any(changes[:, cap.column].min(initial=0) < 0 for cap in enforced.caps)
            or (changes @ goal.forms.T).min(initial=0) < 0
        )
        self._moves = network.fill.mover(stops_pass_time=bool(lowers or enforced.openings))
        self._has_levels = network.fill.has_levels
        if enforced.closings:
            self._closes = network.clock.last_closings(network.site[-1] + 1)

    def run(self, threshold: float, width: int | None = None, max_labels: float = np.inf) -> Found:
        """Finds each plan whose value is within the threshold, or one that beats it.

        With `width`, only about that many labels go on from a stop, and nothing is proved. Past
        `max_labels` it raises TooManyLabelsError.
        """
        found, agenda, labels = Found(), Agenda(self._network), self._network.first_label()
        followed = labels[:0]
        while True:
            first_id = len(found.nodes)
            if first_id > max_labels:
                raise TooManyLabelsError
            found.nodes += labels[:, NODE].tolist()
            found.parents += labels[:, PARENT].tolist()
            if self._network.clock.has_rests:
                found.rests += labels[:, -1].tolist()
            node = int(labels[0, NODE]) if len(labels) else START
            step = 8 + _MAX_MOVES_AT_ONCE // self._network.sites_in_reach(node)
            for begin in range(0, len(labels), step):
                agenda.add(
                    self._extend(labels[begin : begin + step], first_id + begin, threshold, found, width)
                )
            if not (waiting := len(agenda)):
                break
            if waiting > _MAX_WAITING and not width:
                raise OutOfEffortError
            labels = agenda.take()
            if len(labels) > 1 or len(followed):
                labels, followed = self._sift(labels, followed, width)

        if agenda.arrived:
            labels = np.concatenate(agenda.arrived)
            if len(labels) > 1:
                labels = labels[self._dominance.survivors(labels)]
            # Whoever asked will replay them all.
            self._effort.spend(_WORK_OF_A_STEP * len(labels))
            found.plans = list(map(found.trace, labels))
        return found

    def _sift(self, labels: Floats, followed: Floats, width: int | None) -> tuple[Floats, Floats]:
        """The labels to follow now, and all that have been followed from nodes that may yet get more."""
        if width:
            labels = self._most_promising(labels, 8 * width)
        first = labels[:, NODE].min()
        rivals = followed.compress(followed[:, NODE] >= first, axis=0)
        everyone = np.concatenate((rivals, labels))
        kept = self._dominance.survivors(everyone)
        labels = everyone[kept[kept >= len(rivals)]]
        if width:
            labels = self._most_promising(labels, width)
        return labels, everyone[kept[everyone[kept, NODE] > first]]

    def _extend(
        self, labels: Floats, first_id: int, threshold: float, found: Found, width: int | None
    ) -> Floats:
        goal, moves = self._goal, self._moves(labels)
        if self._enforced.closings:
            moves = self._while_open(labels, moves)

        def within(goal: Goal, moves: Moves, lower: Floats) -> tuple[Moves, Floats]:
            if moves.rests is not None:
                self._effort.spend(_WORK_OF_A_REST * len(moves.node) + _WORK_OF_A_STEP)
            kept, floor = self._within(goal, lower, threshold, found)
            if width:
                if moves.rests is None:
                    best = floor.argsort(kind="stable")[: 8 * width * len(labels)]
                else:
                    # The bounds are looser here, so every group of peers keeps some moves.
                    peers = self._moves.peers(self._network.site[moves.node[kept]], moves.rests[:, kept])
                    best = _lowest_of_each(peers, floor, 2 * width)
                best = np.sort(best)
                kept, floor = kept[best], floor[best]
            return moves.keep(kept), floor

        if self._has_levels:
            moves = self._moves.to_levels(
                within(goal, moves, goal.bounds.at_site(goal.rows, moves, labels))[0]
            )
        moves, floor = within(goal, moves, goal.bounds.lower(goal.rows, moves, labels))
        if finer := goal.finer:
            moves, floor = within(finer, moves, finer.bounds.lower(finer.rows, moves, labels))

        network, made = self._network, labels[moves.label]
        made[:, :NODE] = moves.values[:-1].T
        made[:, TOTALS + COST] = moves.values[-1]
        made[:, TOTALS:] += network.stop_totals[moves.node]
        made[:, NODE], made[:, PARENT], made[:, FLOOR] = moves.node, moves.label + first_id, floor
        if moves.minutes is not None:
            made[:, TOTALS:] += moves.minutes[:, None] * network.clock.per_minute
        if moves.rests is not None:
            made[:, TOTALS:] += np.outer(
                moves.rests[BEFORE_STOP] + moves.rests[AT_STOP], network.clock.per_minute
            )
            made[:, -KEPT_IN_LABEL:] = moves.rests[:KEPT_IN_LABEL].T
        if network.backup and moves.backup is not None:
            made[:, TOTALS + network.backup.column] += moves.backup
        return made

    def _within(self, goal: Goal, lower: Floats, threshold: float, found: Found) -> tuple[Ints, Floats]:
        """The moves whose bounds the threshold lets through, and their floors."""
        floor = goal.floor(lower)
        within = floor <= threshold
        (kept,) = within.nonzero()
        self._effort.spend(lower.size + 4 * len(floor) + 20 * len(kept) + _WORK_OF_A_STEP)
        misses = floor[~within]
        if len(misses) > _NEAREST_MISSES:
            misses = np.partition(misses, _NEAREST_MISSES)[:_NEAREST_MISSES].copy()
        found.misses.append(misses)
        return kept, floor[kept]

    def _while_open(self, labels: Floats, moves: Moves) -> Moves:
        earliest, latest = (labels[:, TOTALS + column].take(moves.label) for column in (EARLIEST, LATEST))
        if moves.rests is not None:
            earliest, latest = earliest + moves.rests[BEFORE_STOP], latest + moves.rests[BEFORE_STOP]
        sites = self._network.site[moves.node]
        is_open = latest <= self._closes[sites]
        for site in self._enforced.openings:
            (there,) = (sites == site).nonzero()
            is_open[there] = self._network.clock.are_open(site, earliest[there], latest[there])
        return moves.keep(np.flatnonzero(is_open))

    def _most_promising(self, labels: Floats, count: int) -> Floats:
        """Of each group of peers, that many with the lowest floors. They stay in the order of their nodes."""
        peers = self._moves.peers(self._network.site[nodes_of(labels)], labels[:, -KEPT_IN_LABEL:].T)
        best = _lowest_of_each(peers, labels[:, FLOOR], count)
        kept: Floats = labels.take(best[labels[best, NODE].argsort(kind="stable")], axis=0)
        return kept


def _lowest_of_each(groups: Ints, floors: Floats, count: int) -> Ints:
    """The indexes of that many with the lowest floors in each group."""
    order = np.lexsort((floors, groups))
    return order[np.arange(len(order)) - groups[order].searchsorted(groups[order]) < count]
