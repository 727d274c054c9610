"""The ways to drive on from a stop, with the rests that fall due on the road.

Of two ways with the same rests in the same order, the one that takes each as late as it can leaves the driver
fresher. So a way only pauses where it has to, and branches there on the kind of pause.
"""

import heapq
from collections.abc import Iterator, Mapping
from functools import lru_cache
from itertools import combinations, count
from math import inf
from typing import NamedTuple

import numpy as np

from tankplan.domain.arrays import Floats
from tankplan.planning.clock import Window
from tankplan.planning.drive import SHORT_PAUSE, Pause
from tankplan.planning.rests.rules import SAME_MINUTE, Due, RestRules, awkwardness


class Spell(NamedTuple):
    """A piece of a way that is driven with no pause."""

    begins: float
    minutes: float
    """What the pauses before it add to the trip."""
    due: tuple[float, float, float]
    """A `Due`, as the plain tuple that is quicker to make."""
    taken: int
    """The placed breaks that are over, as a bit mask."""
    fixed_taken: int
    awkwardness: float = 0.0
    pauses: tuple[Pause, ...] = ()


def spells(rules: RestRules, first: Spell, horizon: float, resting: float = 0.0) -> list[tuple[Spell, float]]:
    """The spells of every way from `first` to the horizon, each with the place at which it ends.

    They are sorted by their beginnings, so a further horizon only adds to the list. `resting` is how long
    the driver has been standing where `first` begins.
    """
    found: list[tuple[Spell, float]] = []
    rivals: list[tuple[Spell, float]] = []
    night = rules.law.daily_rest_minutes or inf
    order = count()
    queue = [(first.begins, 0.0, 0.0, next(order), first)]

    def add(ways: Iterator[Spell]) -> None:
        for way in ways:
            heapq.heappush(queue, (way.begins, way.minutes, way.awkwardness, next(order), way))

    if resting:
        add(_after_pauses(rules, first, first.begins, resting))
    while queue:
        spell = heapq.heappop(queue)[-1]
        rivals = [rival for rival in rivals if rival[1] + SAME_MINUTE >= spell.begins]
        if _is_beaten(spell, rivals, night):
            continue
        ends = _next_pause(rules, spell)
        rivals.append((spell, ends))
        found.append((spell, ends))
        if ends <= horizon + SAME_MINUTE:
            add(_after_pauses(rules, spell, ends))
    return found


def _is_beaten(spell: Spell, rivals: list[tuple[Spell, float]], night: float) -> bool:
    """Whether a rival that is still on the road is as fresh at no more time, or a whole night ahead."""
    begins, minutes, (any_rest, daily_rest, end_of_duty), taken, fixed_taken = spell[:5]
    for (_, own_minutes, due, own_taken, own_fixed, _, _), ends in rivals:
        if own_minutes > minutes + SAME_MINUTE or own_taken != taken or own_fixed != fixed_taken:
            continue
        if min(due[0] - any_rest, due[1] - daily_rest, due[2] - end_of_duty) >= -SAME_MINUTE:
            return True
        if own_minutes + night <= minutes + SAME_MINUTE and ends > begins + SAME_MINUTE:
            return True
    return False


def _next_pause(rules: RestRules, spell: Spell) -> float:
    place = spell.due[0]
    if spell.fixed_taken < len(rules.fixed):
        place = min(place, rules.fixed[spell.fixed_taken].place)
    for number, own in enumerate(rules.placed):
        if not spell.taken >> number & 1:
            place = min(place, own.last)
    return max(place, spell.begins)


def _after_pauses(rules: RestRules, spell: Spell, place: float, resting: float = 0.0) -> Iterator[Spell]:
    """The spell after each pause that can be made here. Breaks at one place run together."""
    here, fixed_taken, fixed_minutes = place + SAME_MINUTE, spell.fixed_taken, 0.0
    for fixed in rules.fixed[fixed_taken:]:
        if fixed.place > here or fixed.options_before > rules.fixed[spell.fixed_taken].options_before:
            break
        fixed_taken, fixed_minutes = fixed_taken + 1, fixed_minutes + fixed.minutes
    for taken, wanted in _own_breaks(rules, spell.taken, here) if rules.placed else ((0, 0.0),):
        wanted += fixed_minutes
        has_own = taken != spell.taken or fixed_taken > spell.fixed_taken
        for kind in range(len(rules.lengths) - 1, -1 if has_own else SHORT_PAUSE, -1):
            minutes = max(wanted, rules.lengths[kind] - resting)
            due = rules.after_pause(spell.due, place, kind, minutes)
            if due[0] + SAME_MINUTE >= place:
                added = minutes - fixed_minutes
                awkward = spell.awkwardness + awkwardness(spell.due, place, kind, at_stop=False)
                pauses = (*spell.pauses, Pause(kind, place, minutes, added))
                yield Spell(place, spell.minutes + added, due, taken, fixed_taken, awkward, pauses)
            if minutes <= wanted:
                # The trip's own breaks are long enough for this kind, so a lesser one gains nothing.
                break


def _own_breaks(rules: RestRules, taken: int, here: float) -> Iterator[tuple[int, float]]:
    """Each set of placed breaks that can be taken on the road here: the mask after it, and its minutes."""
    pending = [(1 << number, own) for number, own in enumerate(rules.placed) if not taken >> number & 1]
    forced = [(bit, own) for bit, own in pending if own.last <= here]
    if any(own.options for _, own in forced):
        return
    optional = [(bit, own) for bit, own in pending if own.first <= here < own.last and not own.options]
    for size in range(len(optional) + 1):
        for chosen in combinations(optional, size):
            breaks = [*forced, *chosen]
            yield taken + sum(bit for bit, _ in breaks), sum(own.minutes for _, own in breaks)


class FewestRests:
    """The least resting that the path needs, with no stop at all. A plan's rests beyond it are time lost."""

    def __init__(self, rules: RestRules) -> None:
        self.rules = rules = rules.without_required_stops()
        start = Spell(0.0, 0.0, rules.due_at_start, 0, 0)
        arrived = (
            spell
            for spell, ends in spells(rules, start, rules.end, rules.counts.resting_minutes)
            if ends + SAME_MINUTE >= rules.end
            and (spell.taken, spell.fixed_taken) == (rules.all_taken, len(rules.fixed))
        )
        self._last = min(arrived, key=lambda spell: (round(spell.minutes, 6), spell.awkwardness))
        self.minutes = self._last.minutes

    def usual_before(self, places: Floats) -> Floats:
        """The minutes of those rests that come before each of these places."""
        pauses = self._last.pauses
        totals = np.cumsum([0.0, *(pause.added for pause in pauses)])
        return totals[np.searchsorted([pause.place + SAME_MINUTE for pause in pauses], places)]

    def moved(
        self, windows: Mapping[int, tuple[Window, ...]], places: Floats
    ) -> dict[int, tuple[Window, ...]]:
        """The windows of stations at these places, for a plan that counts those rests as driving."""
        rested = self.usual_before(places).tolist()
        return {
            index: tuple(
                (opens - rested[index], closes - rested[index])
                for opens, closes in own
                if closes >= rested[index]
            )
            for index, own in windows.items()
        }

    def most_before(self, places: Floats) -> Floats:
        """The most that a plan may have rested before each place, unless it dawdles."""
        law = self.rules.law
        most: Floats = np.zeros(len(places))
        for own in self.rules.placed:
            most += own.minutes * (own.first <= places)
        if not self.rules.has_law:
            return most
        # Any rest may come a day early, and stops may add a break or, at the end of a full day, a night.
        may_add_night = Due(*self._last.due).daily_rest - self.rules.end < law.driving_in_a_day / 4
        spare = law.break_minutes + may_add_night * law.daily_rest_minutes
        return most + self.usual_before(places + law.driving_in_a_day) + spare


@lru_cache(maxsize=8)
def fewest_rests(rules: RestRules) -> FewestRests:
    """The `FewestRests` of these rules, which every solve of one trip shares."""
    return FewestRests(rules)
