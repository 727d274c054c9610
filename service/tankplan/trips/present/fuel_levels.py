"""The level along a trip, as few points that straight lines join."""

from bisect import bisect_left
from functools import cached_property

import numpy as np

from tankplan.domain.arrays import Floats, Ints
from tankplan.planning.replay import Timeline
from tankplan.trips.prepare.formulation import Formulation
from tankplan.trips.present.rounding import rounded

Point = tuple[float, float]

# Where speed or slope count, consumption changes at each step. The line may be off by this share of a tank.
_TOLERANCE = 0.002
_FEW_BENDS = 50


class FuelLevels:
    """The writer of `fuel_levels`, for any plan of one trip."""

    def __init__(self, formulation: Formulation) -> None:
        self._formulation, self._burn = formulation, formulation.burn
        self._course, self._tank = formulation.candidates.course, formulation.trip.tank

    def of(self, stops: list[int], log: Timeline) -> list[Point]:
        km, burn = self._formulation.candidates.km, self._burn
        points = [(self._course.start_km, self._tank.level)]
        for place, target in enumerate([*stops, None]):
            end = (self._course.km.item(-1) if target is None else km.item(target), log.arrivals[place])
            way = self._between(log, place, points[-1], end)
            points += _held_up(points[-1], way, end, log.backup[place]) if log.backup[place] else way
            points.append(end)
            if target is not None:
                leaving = log.leavings[place]
                points += [(end[0], leaving), (end[0], leaving - burn.way_out.item(target))]
        shown = [(rounded(km, 3), rounded(level)) for km, level in points]
        return [point for point, before in zip(shown, [None, *shown], strict=False) if point != before]

    def _between(self, log: Timeline, leg: int, start: Point, end: Point) -> list[Point]:
        """The points inside a leg at which the line bends."""
        burn, course, is_last = self._burn, self._course, leg == len(log.stops)
        if self._changes_at_each_step:
            inside = slice(
                course.km.searchsorted(start[0], side="right"),
                None if is_last else course.km.searchsorted(end[0]),
            )
            until = burn.whole if is_last else burn.to_turning.item(log.stops[leg])
            km = np.r_[start[0], course.km[inside], end[0]]
            levels = np.r_[start[1], log.levels_on_leg(leg, np.r_[burn.along[inside], until])]
            kept = _simplified(km, levels, _TOLERANCE * self._tank.capacity)
            return list(zip(km[kept].tolist(), levels[kept].tolist(), strict=True))
        places, burnt = self._bends
        first = bisect_left(places, rounded(start[0], 3)) if leg else 0
        last = len(places) if is_last else bisect_left(places, rounded(end[0], 3))
        if first >= last:
            return []
        return list(zip(places[first:last], log.levels_on_leg(leg, burnt[first:last]).tolist(), strict=True))

    @cached_property
    def _changes_at_each_step(self) -> bool:
        """Whether the consumption does, as it may with the speed, the slope or the wind."""
        tank = self._tank
        return self._course.line is not None and bool(
            tank.consumption_by_speed or tank.mass_kg or len(self._changes) > _FEW_BENDS
        )

    @cached_property
    def _bends(self) -> tuple[list[float], Floats]:
        """Where a steady consumption changes, as on boarding a ferry, and the fuel burnt to there."""
        points = self._changes
        return [rounded(place, 3) for place in self._course.km[points].tolist()], self._burn.along[points]

    @cached_property
    def _changes(self) -> Ints:
        """The course's points ahead at which the consumption changes."""
        km = self._course.km
        lengths = np.diff(km)
        steps = np.flatnonzero(lengths > 1e-6)
        rates = np.diff(self._course.fuel)[steps] / lengths[steps]
        points = steps[1:][np.abs(np.diff(rates)) > 0.02 * np.maximum(rates[1:], rates[:-1])]
        ahead: Ints = points[km[points] > self._course.start_km]
        return ahead


def _held_up(start: Point, way: list[Point], end: Point, backup: float) -> list[Point]:
    """The same points for a leg that ends on the second fuel, where the level stays as it is."""
    floor, before = end[1], start
    above: list[Point] = []
    for km, level in [*way, (end[0], floor - backup)]:
        if level < floor:
            share = max(before[1] - floor, 0) / max(before[1] - level, 1e-12)
            return [*above, (before[0] + share * (km - before[0]), floor)]
        before = (km, level)
        above.append(before)
    return way


def _simplified(km: Floats, levels: Floats, tolerance: float) -> Ints:
    """The inner points that Douglas and Peucker's method keeps, rising."""
    kept, spans = [], [(0, len(km) - 1)]
    while spans:
        first, last = spans.pop()
        inner, ends = slice(first + 1, last), [first, last]
        off = np.abs(levels[inner] - np.interp(km[inner], km[ends], levels[ends]))
        if off.max(initial=0) > tolerance:
            kept.append(first + 1 + int(off.argmax()))
            spans += [(first, kept[-1]), (kept[-1], last)]
    return np.array(sorted(kept), dtype=np.intp)
