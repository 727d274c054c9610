"""The rests that a trip asks for, and the driver's state that decides when the next one is due.

A place on the path is given by the minutes of driving from the start to it, without detours.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

from tankplan.domain.arrays import Floats
from tankplan.domain.driving_hours import Counts, Law
from tankplan.planning.drive import BREAK, DAILY_REST

SAME_MINUTE = 1e-6
BY_THE_ROAD = 90
"""The awkwardness of a pause between stops: that of a night that begins this many minutes early."""
_NEVER = 1e9
NO_LAW = Law(_NEVER, 0, _NEVER, _NEVER, 0, limits_only_driving=False, week_minutes=_NEVER)


class FixedBreak(NamedTuple):
    """A break at a given place. Its minutes are in the problem's driving minutes and windows already."""

    place: float
    minutes: float
    options_before: int
    """How many of the stop options come before it."""


class PlacedBreak(NamedTuple):
    """A break that the plan takes somewhere between two places."""

    first: float
    last: float
    minutes: float
    options: tuple[int, ...] = ()
    """If there are any, it is taken at the first stop at one of these, and not on the road."""


class Due(NamedTuple):
    """The places by which the driver must rest, if no more time is lost. Later is better.

    Driving along the path leaves them unchanged, as it does the reach. Detours and halts bring them nearer.
    """

    any_rest: float
    daily_rest: float
    end_of_duty: float
    """Unlike the two above, this also comes nearer while the vehicle stands. Neither of them is later."""


@dataclass(frozen=True, eq=False)
class RestRules:
    """All that the placing of rests depends on."""

    end: float
    """The place of the path's end."""
    places: Floats
    """The place of each stop option's turning."""
    detour_minutes: Floats
    """For each stop option. Half of it is driven on the way in."""
    law: Law = NO_LAW
    counts: Counts = field(default_factory=Counts)
    fixed: tuple[FixedBreak, ...] = ()
    """In the path's order."""
    placed: tuple[PlacedBreak, ...] = ()

    @property
    def has_law(self) -> bool:
        return self.law is not NO_LAW

    @cached_property
    def lengths(self) -> tuple[float, ...]:
        """The least length of a pause of each kind that this trip has."""
        return (0.0, self.law.break_minutes, self.law.daily_rest_minutes) if self.has_law else (0.0,)

    @cached_property
    def due_at_start(self) -> Due:
        law, counts = self.law, self.counts
        end_of_duty = max(law.duty_in_a_day - counts.on_duty_minutes, 0)
        daily_rest = min(max(law.driving_in_a_day - counts.driven_today_minutes, 0), end_of_duty)
        any_rest = min(max(law.driving_before_break - counts.driven_since_break_minutes, 0), daily_rest)
        return Due(any_rest, daily_rest, end_of_duty)

    @property
    def all_taken(self) -> int:
        """The bit mask of all the placed breaks."""
        return (1 << len(self.placed)) - 1

    def without_required_stops(self) -> "RestRules":
        """The same rules, but a break at a station may be taken on the road beside it.

        Breaks that have the same one place become one, since every subset of those that fit a place is tried.
        """
        placed: list[PlacedBreak] = []
        for own in self.placed:
            for number, other in enumerate(placed):
                if max(own.last, other.last) - min(own.first, other.first) <= 2 * SAME_MINUTE:
                    placed[number] = other._replace(minutes=other.minutes + own.minutes)
                    break
            else:
                placed.append(own._replace(options=()))
        return replace(self, placed=tuple(placed))

    def after_pause(
        self, due: Any, place: Any, kind: int, minutes: Any, least: Any = min
    ) -> tuple[Any, Any, Any]:
        """The `Due` after a pause. It takes numbers, or arrays with `least=np.minimum`."""
        law, (any_rest, daily_rest, end_of_duty) = self.law, due
        if not self.has_law:
            return any_rest, daily_rest, end_of_duty
        if kind == DAILY_REST:
            return place + law.driving_before_break, place + law.driving_in_a_day, place + law.duty_in_a_day
        end_of_duty = end_of_duty - minutes
        daily_rest = least(daily_rest, end_of_duty)
        return (
            least(place + law.driving_before_break if kind == BREAK else any_rest, daily_rest),
            daily_rest,
            end_of_duty,
        )


def awkwardness(due: Any, place: Any, kind: int, at_stop: bool) -> Any:
    """How little a driver would like a pause, which decides between plans that are otherwise equal.

    Fewer pauses are better. One at a stop beats one by the road, unless it comes hours before it is due.
    """
    early = due[1] - place if kind == DAILY_REST else (due[0] - place) * (0.75 if kind == BREAK else 0)
    return early + 100 + (0 if at_stop else BY_THE_ROAD)
