"""Adds rests to any fill model: each of its moves goes on in every legal way to rest."""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from tankplan.domain.arrays import Floats, Ints
from tankplan.planning.drive import COST, LATEST, START, Decisions, Drive, Pause
from tankplan.planning.fills.protocol import Bounds, FillModel, Mover
from tankplan.planning.labels import Moves, nodes_of
from tankplan.planning.network import Network
from tankplan.planning.rests.bounds import Owed, RestBounds
from tankplan.planning.rests.legs import (
    AT_STOP,
    AWKWARDNESS,
    BEFORE_STOP,
    CHOICE,
    KEPT_IN_LABEL,
    PLUGGED_IN,
    TAKEN,
    Legs,
)

# The driver that a saving is measured against looks this many ways ahead for good places to rest.
_BASELINE_WAYS = 12
# A beam search keeps the best few ways in each stretch of this much driving.
_PEER_MINUTES = 20


class _Step(NamedTuple):
    """A plan's rests as far as some stop."""

    kept: Floats
    """The driver's state, as a label keeps it."""
    totals: Floats
    choices: tuple[int, ...] = ()
    pauses: tuple[Pause, ...] = ()


class Resting(FillModel):
    """A fill model whose plans also say where to rest."""

    def __init__(self, fill_model: Callable[[Any], FillModel], legs: Legs, network: Network) -> None:
        self._fill_model, self._legs, self._network = fill_model, legs, network
        self._fill = fill_model(network)
        self.has_levels, self.open_amounts = self._fill.has_levels, self._fill.open_amounts

    def without_time(self) -> Network:
        """The network with no rests, deadline or opening hours. Its plans include all of these."""
        network, clock = self._network, self._network.clock
        caps = tuple(cap for cap in network.caps if cap.column not in clock.deadline_columns)
        timeless = replace(clock, windows={}, driver_at_start=None)
        return replace(network, fill_model=self._fill_model, caps=caps, clock=timeless)

    def mover(self, stops_pass_time: bool) -> Mover:
        return _RestingMover(self._network, self._fill.mover(stops_pass_time), self._legs, self.has_levels)

    def bounds(self, weights: Floats) -> Bounds:
        return RestBounds(self._network, self._fill_model, self._legs, weights)

    def arc_totals(self, tails: Ints, heads: Ints) -> Floats:
        return self._fill.arc_totals(tails, heads)

    def ways(self, tail: int, kept: Floats, heads: Ints) -> tuple[Ints, Floats, Floats]:
        """Every way to rest from one node and state to these nodes: its head, itself, and what it adds."""
        network, legs = self._network, self._legs
        options = network.option_of[heads]
        move, ways = legs.to_turnings(network.option_of[[tail]], kept[None], 0 * heads, options)
        levels, charging = network.sessions(tail, heads)
        way, ways = legs.at_stops(ways, options[move], charging[move])
        move = move[way]
        totals = np.outer(ways[BEFORE_STOP] + ways[AT_STOP], network.clock.per_minute)
        totals[:, COST] = network.idle_fees(heads[move], levels[move], charging[move], ways[PLUGGED_IN])
        totals[:, -KEPT_IN_LABEL] = ways[AWKWARDNESS] - kept[AWKWARDNESS]
        return heads[move], ways, totals

    def replay(self, plan: Decisions, idle_stops: bool = False) -> Drive | None:
        drive = self._fill.replay(plan, idle_stops)
        if drive is None or len(plan.rests) != len(plan.nodes) + 1:
            return None
        return self._with_rests(drive, plan.rests)

    def baseline(self) -> Drive | None:
        """That driver stops where the tank asks for it, and then rests as well as those stops allow."""
        network, legs = self._network, self._legs.without_required_stops()
        windows = legs.fewest.moved(network.clock.windows, legs.places[network.by_site.option_of])
        drive = self._fill_model(replace(network, clock=replace(network.clock, windows=windows))).baseline()
        return drive and Resting(self._fill_model, legs, self._network)._with_rests(drive, None)

    def _with_rests(self, drive: Drive, choices: tuple[int, ...] | None) -> Drive | None:
        """The drive with the rests of these choices, or with good ones. None if they are not legal."""
        network, legs = self._network, self._legs
        steps = [_Step(legs.at_start(), drive.totals)]
        owed = Owed(legs, less_overlap=False) if choices is None else None
        for leg, (tail, head) in enumerate(pairwise((START, *drive.nodes, network.end))):
            ends = network.option_of.item(tail), network.option_of.item(head)
            found: list[tuple[float, int, _Step, Floats, Floats]] = []
            for step in steps:
                _, ways, totals = self.ways(tail, step.kept, np.array([head]))
                ranks = (
                    step.totals[LATEST]
                    + totals[:, LATEST]
                    + (owed(ways, legs.fixed_before[[ends[1]]]) if owed else 0)
                )
                for rank, way, added in zip(ranks.tolist(), ways.T, totals, strict=True):
                    if choices is None or way[CHOICE] == choices[leg]:
                        found.append((rank, len(found), step, way, added))
            steps = [
                _Step(
                    way[:KEPT_IN_LABEL],
                    step.totals + added,
                    (*step.choices, int(way[CHOICE])),
                    (
                        *step.pauses,
                        *(own._replace(leg=leg) for own in legs.pauses(ends[0], step.kept, ends[1], way)),
                    ),
                )
                for _, _, step, way, added in sorted(found)[:_BASELINE_WAYS]
            ]
        if not steps:
            return None
        return replace(drive, totals=steps[0].totals, rest_choices=steps[0].choices, pauses=steps[0].pauses)


class _RestingMover(Mover):
    def __init__(self, network: Network, mover: Mover, legs: Legs, has_levels: bool) -> None:
        self._network, self._mover, self._legs, self._has_levels = network, mover, legs, has_levels

    def __call__(self, labels: Floats) -> Moves:
        network, moves = self._network, self._mover(labels)
        kept = labels[:, -KEPT_IN_LABEL:]
        tails, heads = network.option_of[nodes_of(labels)], network.option_of[moves.node]
        move, ways = self._legs.to_turnings(tails, kept, moves.label, heads)
        moves = moves.keep(move)._replace(rests=ways)
        return moves if self._has_levels else self._through_stops(moves)

    def to_levels(self, moves: Moves) -> Moves:
        return self._through_stops(self._mover.to_levels(moves))

    def peers(self, sites: Ints, ways: Floats) -> Ints:
        # Bounds flatter a way that has more rests still to take.
        nights, breaks = self._legs.rests_owed(ways)
        stretch = (self._legs.places[self._network.by_site.option_of[sites]] // _PEER_MINUTES).astype(np.intp)
        group: Ints = stretch * 32 + (nights % 2 * 16 + breaks % 4 * 4 + ways[TAKEN] % 3).astype(np.intp)
        return group

    def _through_stops(self, moves: Moves) -> Moves:
        assert moves.rests is not None
        charging = np.zeros(len(moves.node)) if moves.minutes is None else moves.minutes
        way, ways = self._legs.at_stops(moves.rests, self._network.option_of[moves.node], charging)
        moves = moves._replace(rests=None).keep(way)._replace(rests=ways)
        moves.values[-1] += self._network.idle_fees(moves.node, moves.at, charging[way], ways[PLUGGED_IN])
        return moves
