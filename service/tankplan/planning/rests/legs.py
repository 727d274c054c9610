"""The rests of a leg, for many moves at once: on the road, at the turning, and at the stop.

A *way* is one choice of those rests. Ways are the columns of an array with the rows below.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tankplan.domain.arrays import Floats, Ints
from tankplan.planning.drive import BREAK, SHORT_PAUSE, START, Pause
from tankplan.planning.problem import PlanningProblem
from tankplan.planning.rests.road import Spell, fewest_rests, spells
from tankplan.planning.rests.rules import SAME_MINUTE, Due, RestRules, awkwardness

AWKWARDNESS, ANY_REST, DAILY, END_OF_DUTY, TAKEN, CHOICE, BEFORE_STOP, AT_STOP, PLUGGED_IN = range(9)
"""The first six are kept in a label. Then come the minutes that the rests add before the stop and at it,
and the length of the pause at the stop."""
STATE = slice(ANY_REST, CHOICE)
DUE = slice(ANY_REST, TAKEN)
KEPT_IN_LABEL = CHOICE + 1

# A way's CHOICE has its spell, and then a digit to this base for each of its two pauses.
_BASE = 256
_END = -1
_MAX_CACHED_ROADS = 50_000
# The columns of a road's table, after the rows of a way.
_BEGINS, _ENDS, _FIXED_TAKEN = range(PLUGGED_IN + 1, PLUGGED_IN + 4)


class _Road(NamedTuple):
    horizon: float
    spells: list[Spell]
    table: Floats


class Legs:
    """The ways to rest on each leg of one problem. Arrays are by stop option, and then for the end."""

    def __init__(self, problem: PlanningProblem, rules: RestRules) -> None:
        self._problem, self.rules, options = problem, rules, problem.options
        self.fewest = fewest_rests(rules)
        self.places = np.append(rules.places, rules.end)
        # With no law nothing is ever due, and all drivers stay comparable.
        self._half_detour = np.append(rules.detour_minutes / 2, 0) * rules.has_law
        self._most_work = np.append(options.stop_time[:, -1] - rules.detour_minutes, 0) * rules.has_law
        least_work = np.minimum(options.stop_time[:, 0], problem.scores / 2) - rules.detour_minutes
        self.work_in_break = (
            np.append(least_work.clip(0, rules.law.break_minutes), 0) * rules.law.limits_only_driving
        )
        """The minutes of queueing and refuelling that are sure to count toward a break."""
        self.longest_charge = np.append(problem.longest_charge, 0)
        befores = [fixed.options_before for fixed in rules.fixed]
        self.fixed_before = np.searchsorted(befores, np.arange(len(self.places)), side="right")
        self.takes = np.zeros((len(rules.placed), len(self.places)), dtype=bool)
        """By placed break, whether it may be taken at the option."""
        for takes, own in zip(self.takes, rules.placed, strict=True):
            within = (own.first - SAME_MINUTE <= rules.places) & (rules.places <= own.last + SAME_MINUTE)
            takes[list(own.options) if own.options else np.flatnonzero(within)] = True
        self.placed_minutes: Floats = np.array([own.minutes for own in rules.placed]) @ self.takes
        """The length of all those that may be."""
        self._longest_halt = self._most_work + np.maximum(self.longest_charge, self.placed_minutes)
        self._opens_later = np.zeros(len(self.places), dtype=bool)
        self._opens_later[[index for index, own in options.windows.items() if own and own[-1][0] > 0]] = True
        self._roads: dict[tuple[float, ...], _Road] = {}

    def without_required_stops(self) -> "Legs":
        return Legs(self._problem, self.rules.without_required_stops()) if self.rules.placed else self

    def at_start(self) -> Floats:
        return np.array([0.0, *self.rules.due_at_start, 0, 0])

    def rests_owed(self, ways: Floats) -> tuple[Floats, Floats]:
        """The fewest daily rests that the law asks of each of these ways, and the fewest breaks with them."""
        law, end = self.rules.law, self.rules.end - SAME_MINUTE
        if not self.rules.has_law:
            return np.zeros(ways.shape[1]), np.zeros(ways.shape[1])
        nights = np.ceil((end - ways[DAILY]) / law.driving_in_a_day).clip(0)
        # Each day allows one spell of driving, and a break adds what is left of that day.
        lacking = end - ways[ANY_REST] - nights * law.driving_before_break
        return nights, np.ceil(lacking / (law.driving_in_a_day - law.driving_before_break)).clip(0)

    def _road(self, tail: int, state: list[float], horizon: float) -> _Road:
        """The spells from a stop, or from START. The searches of one problem ask for the same ones."""
        road = self._roads.get(key := (tail, *state))
        if road is None or road.horizon < horizon:
            if len(self._roads) > _MAX_CACHED_ROADS:
                self._roads.clear()
            place, fixed = (
                (0.0, 0) if tail == START else (self.places.item(tail), self.fixed_before.item(tail))
            )
            first = Spell(place, 0.0, Due(*state[:3]), int(state[3]), fixed)
            found = spells(self.rules, first, horizon, self.rules.counts.resting_minutes * (tail == START))
            rows = [
                (
                    own.awkwardness,
                    *own.due,
                    own.taken,
                    number,
                    own.minutes,
                    0,
                    0,
                    own.begins,
                    ends,
                    own.fixed_taken,
                )
                for number, (own, ends) in enumerate(found)
            ]
            road = self._roads[key] = _Road(horizon, [own for own, _ in found], np.array(rows))
        return road

    def to_turnings(self, tails: Ints, kept: Floats, label: Ints, heads: Ints) -> tuple[Ints, Floats]:
        """Every way for each move to get to its stop, and the move that it belongs to.

        `tails` and the rows of `kept` are by label. `label` and `heads` are by move.
        """
        places, horizons = self.places[heads], np.zeros(len(tails))
        np.maximum.at(horizons, label, places)
        tables = [
            road.table for road in map(self._road, tails.tolist(), kept[:, STATE].tolist(), horizons.tolist())
        ]
        counts, table = np.array([len(own) for own in tables]), np.concatenate(tables).T.copy()
        of_move = counts[label]
        move = np.repeat(np.arange(len(label)), of_move)
        row = np.arange(len(move)) + (counts.cumsum()[label] - of_move.cumsum())[move]
        place = places[move]
        fits = (table[_BEGINS, row] - SAME_MINUTE <= place) & (place <= table[_ENDS, row] + SAME_MINUTE)
        if self.rules.fixed:
            fits &= table[_FIXED_TAKEN, row] == self.fixed_before[heads[move]]
        if self.rules.placed:
            fits &= (heads[move] != _END) | (table[TAKEN, row] == self.rules.all_taken)
        move, ways = move[fits], table[:_BEGINS].take(row[fits], axis=1)
        ways[AWKWARDNESS] += kept[label[move], AWKWARDNESS]
        ways[CHOICE] *= _BASE

        # A pause at the turning is better put off, unless the stop cannot be made without it.
        head, place = heads[move], places[move]
        beyond = place + 2 * self._half_detour[head]
        is_tight = (ways[ANY_REST] < beyond) | (ways[END_OF_DUTY] < beyond + self._longest_halt[head])
        (pausing,) = ((is_tight | self._opens_later[head]) & (head != _END)).nonzero()
        if not len(pausing):
            return move, ways
        way, paused = self._pause(ways.take(pausing, axis=1), head[pausing], None)
        return np.append(move, move[pausing[way]]), np.hstack((ways, paused))

    def at_stops(self, ways: Floats, heads: Ints, charging: Floats) -> tuple[Ints, Floats]:
        """Every way to go on from these, through the stop and back to the path, and which each came from."""
        ways, place, half = ways.copy(), self.places[heads], self._half_detour[heads]
        ways[CHOICE] *= _BASE
        ways[DUE] -= half
        is_legal = ways[ANY_REST] + SAME_MINUTE >= place
        ways[END_OF_DUTY] -= self._most_work[heads]
        if not self.rules.law.limits_only_driving:
            is_legal &= ways[END_OF_DUTY] + SAME_MINUTE >= place
        (legal,) = is_legal.nonzero()
        way, ways = self._pause(ways.take(legal, axis=1), heads[legal], charging[legal])
        return legal[way], ways

    def _pause(self, ways: Floats, heads: Ints, charging: Floats | None) -> tuple[Ints, Floats]:
        """The legal ways after each pause at the stop or, with no `charging`, before it."""
        rules, at_stop = self.rules, charging is not None
        way, taken, wanted, pick = self._with_breaks(ways[TAKEN], heads, at_stop)
        ways, heads = ways.take(way, axis=1), heads[way]
        place, has_own = self.places[heads], taken != ways[TAKEN]
        ways[TAKEN] = taken
        ways[CHOICE] += 3 * pick
        # What the vehicle stands for anyway, and what it drives before it can pause again.
        standing, way_out = (0.0, 0.0) if charging is None else (charging[way], self._half_detour[heads])
        is_needed = has_own
        found, kinds = [], []
        for kind, length in enumerate(rules.lengths):
            hidden = self.work_in_break[heads] if at_stop and kind == BREAK else 0.0
            minutes = np.maximum(wanted, length - hidden)
            due = rules.after_pause(ways[DUE], place, kind, np.maximum(minutes, standing), np.minimum)
            fits = due[0] - way_out + SAME_MINUTE >= place
            awkward = awkwardness(ways[DUE], place, kind, at_stop)
            if kind == SHORT_PAUSE:
                # The longer kinds are worth trying where the driver pauses anyway, or cannot go on without.
                is_needed = has_own | ~fits | (standing > 0) | (not at_stop)
                fits &= has_own | at_stop
                awkward *= has_own
            else:
                # A rest that hides nothing can wait, unless it is nearly due and a stop is a better place.
                fits &= (heads != _END) & (
                    is_needed | (hidden > 0) | (awkward <= awkwardness((0, 0), 0, kind, at_stop=False))
                )
            if kind + 1 < len(rules.lengths) and rules.placed:
                # The trip's own breaks may be long enough for the next kind as they are.
                next_hidden = self.work_in_break[heads] if at_stop and kind + 1 == BREAK else 0.0
                fits &= ~has_own | (wanted < rules.lengths[kind + 1] - next_hidden)
            (kept,) = fits.nonzero()
            own = ways.take(kept, axis=1)
            own[DUE] = (np.array(due) - way_out).take(kept, axis=1)
            own[AWKWARDNESS] += awkward[kept]
            own[CHOICE] += kind
            own[AT_STOP if at_stop else BEFORE_STOP] += np.maximum(minutes - standing, 0)[kept]
            own[PLUGGED_IN] = minutes[kept] * at_stop
            found.append(way[kept])
            kinds.append(own)
        return np.concatenate(found), np.hstack(kinds)

    def _with_breaks(self, taken: Floats, heads: Ints, at_stop: bool) -> tuple[Ints, Ints, Floats, Ints]:
        """Each set of placed breaks that a way can take here: the way, its mask, their minutes, a number."""
        way, mask = np.arange(len(heads)), taken.astype(np.intp)
        minutes, pick = np.zeros(len(heads)), np.zeros(len(heads), dtype=np.intp)
        for number, own in enumerate(self.rules.placed):
            (can,) = (self.takes[number, heads[way]] & (mask >> number & 1 == 0)).nonzero()
            if not len(can) or (own.options and not at_stop):
                continue
            if not own.options:
                pick[can] *= 2
                way, mask, minutes, pick = (np.append(part, part[can]) for part in (way, mask, minutes, pick))
                can = np.arange(len(way) - len(can), len(way))
                pick[can] += 1
            mask[can] += 1 << number
            minutes[can] += own.minutes
        return way, mask, minutes, pick

    def pauses(self, tail: int, kept: Floats, head: int, way: Floats) -> Iterator[Pause]:
        """The pauses of one way, which leads on from this label's state."""
        number, digits = divmod(int(way[CHOICE]), _BASE * _BASE)
        place, (at_turning, at_stop) = self.places.item(head), divmod(digits, _BASE)
        spell = self._road(tail, kept[STATE].tolist(), place).spells[number]
        yield from spell.pauses
        if at_turning:
            minutes = way.item(BEFORE_STOP) - spell.minutes
            yield Pause(at_turning % 3, place, minutes, minutes)
        if at_stop or way[PLUGGED_IN]:
            minutes = max(way.item(PLUGGED_IN), self.rules.lengths[at_stop % 3])
            yield Pause(at_stop % 3, place, minutes, way.item(AT_STOP), at_stop=True)
