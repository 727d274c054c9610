"""Learns a vehicle's true consumption from its gauge.

Between two purchases the level falls along a line, against the fuel that the consumption model burns. The
line's slope is the consumption factor. A gauge moves in steps, sticks at full and sloshes, so the slope is
believed only as far as it stands out from the gauge's own error. All amounts are shares of the tank.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple, Self

MAX_READINGS = 32
MIN_FACTOR, MAX_FACTOR = 0.9, 3.0
HIGH_FACTOR = 1.05
"""From here on, the driver is told."""
MAX_EVIDENCE_FACTOR, MAX_WEIGHT = 10.0, 600.0

# Readings are kept this far apart. Closer ones repeat each other's error.
_SPACING = 1 / 32
_SAME_PLACE = 0.002
# Tanks. Whatever is said to go this far on one has been filled unseen.
_LONGEST = 10
_FULL = 0.99
# The steps that gauges move in. A reading in whole percent is off its step by up to half of one.
_STEPS = (1 / 8, 1 / 10, 1 / 12, 1 / 16, 1 / 20)
_ON_A_STEP = 0.0051
# Standard deviations: of a gauge that is not yet known, of one that shows full, and of the best.
_UNKNOWN_ERROR, _ERROR_AT_FULL, _LEAST_ERROR = 0.02, 0.025, 0.002
# And of the level at which a gauge moves to its next step.
_SLOSH = 0.012
# The factor varies this much from one stretch of road to the next, however good the gauge.
_ROAD_SPREAD = 0.03
# Standard errors by which the evidence must differ from the starting factor before it counts at all.
_SIGNIFICANT = 2.5
# Nor does it count while its standard error is above a seventh.
_LEAST_WEIGHT = 49
# The starting factor is taken to be right to within a third.
_START_WEIGHT = 9
# A rise of less than this may be a descent or a slope under the parked vehicle.
_LEAST_PURCHASE = 0.03
# Between two readings, driving may burn this much less or more than expected.
_MOST_THRIFT, _MOST_THIRST = 0.3, 0.6
_RECENT_READINGS = 6
_ROUGH_CAUTION = 1.35


class Reading(NamedTuple):
    """What the gauge showed, after the model had burnt so much since the stretch began."""

    burnt: float
    level: float


class Evidence(NamedTuple):
    """An estimate of the factor. Its weight is one over its variance."""

    factor: float = 1.0
    weight: float = 0.0

    def followed_by(self, later: "Evidence") -> "Evidence":
        """Both together. The more the later one disagrees, as in a new wind, the more it prevails."""
        if not (self.weight and later.weight):
            return later if later.weight else self
        drift = max((later.factor - self.factor) ** 2 / 2 - 1 / later.weight - 1 / self.weight, 0)
        own = 1 / (1 / self.weight + drift)
        weight = own + later.weight
        return Evidence((self.factor * own + later.factor * later.weight) / weight, weight)


@dataclass(frozen=True)
class Learner:
    """All that has been seen of one vehicle's gauge. Each method returns a new one."""

    readings: tuple[Reading, ...] = ()
    """Since the last purchase, oldest first."""
    earlier: Evidence = Evidence()  # noqa: RUF009
    """From the stretches before that."""
    earlier_error: float | None = None
    """The gauge's standard deviation on those stretches, once it has been measured."""
    start_factor: float = 1.0
    """What is believed until the evidence says otherwise."""

    def observe(self, burnt: float, level: float) -> Self:
        """Takes a reading, made after the model burnt `burnt` more. A jump starts a new stretch."""
        if not self.readings or abs(self.readings[-1].burnt + burnt) > _LONGEST or self._jumps(burnt, level):
            return self.restart(level)
        *before, last = self.readings
        new = Reading(last.burnt + burnt, level)
        if abs(last.burnt - before[-1].burnt) >= _SPACING if before else abs(new.burnt) > _SAME_PLACE:
            before.append(last)
        return replace(self, readings=(*before, new)[-MAX_READINGS:])

    def restart(self, level: float) -> Self:
        """Starts a new stretch. Whatever happened since the last reading teaches nothing."""
        factor, weight = self._evidence
        error = self.gauge_error if len(self._usable) > _RECENT_READINGS else self.earlier_error
        if len(self.readings) > 3 and self.slack:
            error = self.slack / 2
        # The cap lets one good stretch outweigh all earlier ones, as weather and load change.
        earlier = Evidence(min(max(factor, 0), MAX_EVIDENCE_FACTOR), min(weight, MAX_WEIGHT))
        return replace(self, readings=(Reading(0, level),), earlier=earlier, earlier_error=error)

    def _jumps(self, burnt: float, level: float) -> bool:
        """Whether no driving explains this level. Fuel was then bought or lost, or a reading was wrong."""
        rise = self.rise(burnt, level)
        by_driving = (_MOST_THRIFT if rise > 0 else _MOST_THIRST) * abs(burnt) * self.factor
        return abs(rise) > self.least_purchase(level) + by_driving

    def rise(self, burnt: float, level: float) -> float:
        """How far this level is above the one that was to be expected."""
        return level - (max(self.level, self._mean_level) - burnt * self.factor)

    def least_purchase(self, level: float) -> float:
        """The smallest rise to this level that is no flicker of the gauge."""
        step = _step_of([level, *(reading.level for reading in self._on_the_way)])
        return max(_LEAST_PURCHASE, 4 * self.gauge_error, 1.1 * step)

    def safe_factor(self, margin: float, reserve: float) -> float:
        """The factor to plan with. It stays high enough for the stated consumption to return.

        A plan that has its whole margin then still keeps its reserve, and one that has none does not run dry.
        """
        return max(round(self.factor, 2), math.ceil(100 * max(1 / (1 + margin), 1 - reserve) - 1e-9) / 100)

    def safe_level(self, reserve: float) -> float:
        """The level to plan with. A gauge that is down to the reserve is never taken to read low."""
        shown = self.readings[-1].level
        return min(self.level, shown) if shown <= reserve else self.level

    @cached_property
    def factor(self) -> float:
        """The consumption against the model's. It is `start_factor` until the gauge clearly disagrees."""
        factor, weight = self._evidence
        difference = factor - self.start_factor
        standard_errors = abs(difference) * math.sqrt(weight)
        if standard_errors <= _SIGNIFICANT or weight < _LEAST_WEIGHT:
            return self.start_factor
        # The belief grows from nothing, so that one odd reading at the threshold moves little.
        belief = (1 - (_SIGNIFICANT / standard_errors) ** 4) * weight / (weight + _START_WEIGHT)
        return min(max(self.start_factor + belief * difference, MIN_FACTOR), MAX_FACTOR)

    @cached_property
    def level(self) -> float:
        """The best guess of the present level: the last reading, evened out if the gauge is a rough one."""
        shown, slack = self.readings[-1].level, self.slack
        return min(max(self._mean_level, shown - slack, 0), shown + slack, 1) if slack else shown

    @cached_property
    def slack(self) -> float:
        """How far a reading may be from the true level. 0 unless the gauge has shown itself to be rough."""
        step = _step_of([level for _, level in self._on_the_way]) if len(self._on_the_way) > 1 else 0
        errors = _local_errors(self._usable)
        measured = _root_mean_square(errors) if len(errors) > 1 else self.earlier_error or 0
        slack = max(step / 2, 2 * measured)
        return min(slack, _STEPS[0]) if slack > 0.015 else 0.0

    @cached_property
    def gauge_error(self) -> float:
        """The standard deviation of a reading. What was assumed or measured before counts as one sample."""
        assumed = _UNKNOWN_ERROR if self.earlier_error is None else self.earlier_error
        return min(max(_root_mean_square([assumed, *_local_errors(self._usable)]), _LEAST_ERROR), 1)

    @cached_property
    def _mean_level(self) -> float:
        """The present level as the last few readings have it, on average."""
        last = self.readings[-1]
        recent = self._usable[-_RECENT_READINGS:] or [last]
        return sum(level - (last.burnt - burnt) * self.factor for burnt, level in recent) / len(recent)

    @cached_property
    def _on_the_way(self) -> Sequence[Reading]:
        """The readings less the first, which may be a figure from the trip or the pump."""
        return self.readings[1:]

    @cached_property
    def _usable(self) -> Sequence[Reading]:
        """A full or empty gauge says only that the level is beyond its scale."""
        return [reading for reading in self.readings if 0 < reading.level < _FULL]

    @cached_property
    def _evidence(self) -> Evidence:
        points, error = self._usable, self.gauge_error
        # Sooner or later, the readings of a rough gauge line up by chance.
        if _root_mean_square([0, *_local_errors(points)]) > _ON_A_STEP:
            error *= _ROUGH_CAUTION
        if len(points) < 3 and self.readings and self.readings[0].level >= _FULL:
            points, error = [self.readings[0], *points], max(error, _ERROR_AT_FULL)
        if len(points) < 2:
            return self.earlier
        step = _step_of([level for _, level in points[1:]])
        if step and len(crossings := _crossings(points[1:])) > 1:
            gap = (points[-1].burnt - points[0].burnt) / (len(points) - 1)
            if 0 < gap < step / 2:
                return self.earlier.followed_by(_slope(crossings, math.hypot(gap / math.sqrt(12), _SLOSH)))
        return self.earlier.followed_by(_slope(points, max(error, step / math.sqrt(12))))


def high_consumption_message(factor: float) -> str:
    return f"The vehicle uses {factor - 1:.0%} more than its stated consumption. The plan allows for that."


def _slope(points: Sequence[Reading], error: float) -> Evidence:
    """The least-squares fall of the level for each unit that the model burns."""
    mean_burnt, mean_level = (sum(values) / len(points) for values in zip(*points, strict=True))
    spread = sum((burnt - mean_burnt) ** 2 for burnt, _ in points)
    if spread < _SAME_PLACE**2:
        return Evidence()
    factor = sum((burnt - mean_burnt) * (mean_level - level) for burnt, level in points) / spread
    if len(points) > 2:
        misses = sum((level - mean_level + (burnt - mean_burnt) * factor) ** 2 for burnt, level in points)
        error = max(error, math.sqrt(misses / (len(points) - 2)))
    return Evidence(factor, 1 / (error**2 / spread + _ROAD_SPREAD**2))


def _crossings(points: Sequence[Reading]) -> list[Reading]:
    """Where a gauge moved from one step to the next, which tells the level far better than a step does."""
    places: dict[float, list[float]] = {}
    for one, following in pairwise(points):
        if abs(one.level - following.level) > 2 * _ON_A_STEP:
            between = round((one.level + following.level) / 2, 4)
            places.setdefault(between, []).append((one.burnt + following.burnt) / 2)
    return [Reading(sum(burnt) / len(burnt), level) for level, burnt in places.items()]


def _local_errors(points: Sequence[Reading]) -> list[float]:
    """How far each reading is off the line between its neighbours, scaled to the error of one reading."""
    errors = []
    for before, own, after in zip(points, points[1:], points[2:], strict=False):
        if before.burnt < own.burnt < after.burnt:
            share = (own.burnt - before.burnt) / (after.burnt - before.burnt)
            between = before.level + share * (after.level - before.level)
            errors.append((own.level - between) / math.sqrt(1 + share**2 + (1 - share) ** 2))
    return errors


def _step_of(levels: Sequence[float]) -> float:
    """The coarsest step of a gauge that could have shown all these levels, or 0."""

    def is_on(step: float, level: float) -> bool:
        is_whole_percent = abs(math.remainder(level, 0.01)) < 1e-4
        return abs(math.remainder(level, step)) <= (_ON_A_STEP if is_whole_percent else _ON_A_STEP / 4)

    return next((step for step in _STEPS if all(is_on(step, level) for level in levels)), 0)


def _root_mean_square(values: Sequence[float]) -> float:
    return math.sqrt(sum(value**2 for value in values) / len(values))
