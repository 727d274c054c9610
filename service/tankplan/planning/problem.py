"""The planning problem: a path, a tank, the stations and what the driver asks for."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, Self

import numpy as np

from tankplan.domain.arrays import Flags, Floats, Ints
from tankplan.domain.charging_curve import ChargingCurve, ChargingTimes
from tankplan.domain.fuzzy import Confidence, CrispForm, crisp_lines
from tankplan.planning.backup import Backup
from tankplan.planning.clock import Window
from tankplan.planning.rests.rules import RestRules

Fill = Literal["full", "optimal"]

MILD = 1
"""The lowest rank of a last resort."""

Surcharge = Callable[[Floats, Floats, Floats, Floats], Floats]
"""What sessions cost beyond the linear prices, such as a fee from the 45th minute. It is never negative.

It takes the levels on arrival and on leaving, the minutes of charging, and those of a rest plugged in.
"""


@dataclass(frozen=True)
class StopOptions:
    """The stops that a plan can make: one for each time that a station is passed, in the path's order.

    Outlets of one station that differ in price, power, cap or hours are options of their own, at one place.
    """

    burn_to_turning: Floats
    """The fuel burnt along the path, from the start to where the detour leaves it."""
    burn_in: Floats
    burn_out: Floats
    """The fuel burnt on the detour's two halves."""
    price: Floats
    stop_time: Floats
    """Rows of six points: the wait plus the crisp minutes of the stop and its detour."""
    last_resort: Ints
    """The rank of each option's worst doubt, or 0 for none. Plans avoid the higher ranks first."""
    windows: Mapping[int, tuple[Window, ...]] = field(default_factory=dict)
    """By rising time. A station with no entry is always open."""
    max_level: Floats | None = None
    """The most that the tank holds after a stop, where a pump fills it only part of the way."""
    session_fee: Floats | None = None
    """Paid once at a stop."""


_REQUEST_NAMES = {"excluded_by_brand": "brands"}


@dataclass(frozen=True)
class Rules:
    """Preferences that can make a trip impossible. They hold indexes of stop options."""

    avoid: frozenset[int] = frozenset()
    excluded_by_brand: frozenset[int] = frozenset()
    must_stop_at: tuple[tuple[int, ...], ...] = ()
    """For each station to stop at, the times that it is passed. One of them will do."""
    max_stops: int | None = None
    min_purchase: float = 0.0

    def given(self) -> list[str]:
        """The rules that are set, by their names in the request."""
        return [
            _REQUEST_NAMES.get(name, name)
            for name, value in vars(self).items()
            if value != vars(Rules())[name]
        ]

    def only(self, names: list[str]) -> "Rules":
        """These rules alone, by their names in the request."""
        return Rules(
            **{name: own for name, own in vars(self).items() if _REQUEST_NAMES.get(name, name) in names}
        )


@dataclass(frozen=True)
class Charging:
    """How long a battery takes to charge. The arrays have an entry for each stop option."""

    curve: ChargingCurve
    power_kw: Floats
    """The outlet's, or infinity if it is unknown. On AC, no more than the vehicle takes."""
    is_ac: Flags
    """On AC the power is constant: the curve is for DC."""
    price_per_minute: Floats
    surcharges: Mapping[int, Surcharge] = field(default_factory=dict)
    """By option. Options with one tariff should share one function, which is then called once for all."""
    least_minutes: Floats | None = None
    """The shortest charge that a stop may make, unless it is a required stop."""


@dataclass(frozen=True)
class Hills:
    """A path on which the battery regains energy, so that the fuel burnt falls on the way down."""

    km: Floats
    fuel: Floats
    """Burnt from the start to each of `km`, as if the battery had room for all that is regained."""
    station_km: Floats
    """For each stop option."""


@dataclass(frozen=True)
class PlanningProblem:
    """All that a plan depends on. Every amount of fuel burnt has the consumption margin in it."""

    options: StopOptions
    total_burn: float
    """Burnt along the whole path."""
    driving_minutes: float
    capacity: float
    level: float
    reserve: float
    min_on_arrival: float
    """At least the reserve."""
    fill: Fill
    crisp_form: CrispForm
    optimism: float
    wait_confidence: Confidence
    deadline_confidence: Confidence
    max_trip_minutes: float | None = None
    rules: Rules = field(default_factory=Rules)
    mild_doubt_minutes: float = np.inf
    """A `MILD` last resort is allowed for each time that it shortens the quickest plan by more than this."""
    level_step: float | None = None
    """With this, a stop leaves at a multiple of it, or at its `max_level` with full fills."""
    charging: Charging | None = None
    """Needs `level_step`."""
    hills: Hills | None = None
    """Needs `level_step`."""
    backup: Backup | None = None
    """Burnt whenever the main tank is down to its reserve. Not with `hills`."""
    leftover_price: float = 0.0
    """A plan's cost is less this price times (the level at the end − the level at the start)."""
    rests: RestRules | None = None

    @cached_property
    def raw_scores(self) -> Floats:
        """Each stop's share of the paper's W, which the published lines can make negative."""
        lines = crisp_lines(self.options.stop_time, self.wait_confidence, self.optimism, self.crisp_form)
        scores: Floats = lines.sum(axis=0) * (2 / len(lines))
        return scores

    @cached_property
    def scores(self) -> Floats:
        # Were a stop to gain time, partial fills would stop everywhere for a drop.
        return self.raw_scores if self.fill == "full" else np.maximum(self.raw_scores, 0)

    @cached_property
    def deadline_lines(self) -> Floats:
        return crisp_lines(self.options.stop_time, self.deadline_confidence, self.optimism, self.crisp_form)

    @cached_property
    def longest_charge(self) -> Floats:
        """The minutes from empty to full at each stop option."""
        if (charging := self.charging) is None:
            return np.zeros(len(self.options.price))
        times = ChargingTimes(charging.curve, charging.power_kw, charging.is_ac)
        return times.minutes_to(np.arange(len(charging.is_ac)), np.array([self.capacity]))

    def relaxed(self, rules: list[str]) -> Self:
        """The same with no deadline, and only these of its rules."""
        rests = self.rests if "must_stop_at" in rules else self.rests and self.rests.without_required_stops()
        return replace(self, max_trip_minutes=None, rules=self.rules.only(rules), rests=rests)
