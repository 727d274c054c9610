"""A battery's charging curve, and the minutes that it takes to charge along it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np

from tankplan.domain.arrays import Flags, Floats, Ints

CurveShape = Literal["linear", "steps"]

# Keeps the working arrays small when a path has thousands of distinct powers.
_ROWS_AT_ONCE = 256
# At this slope the logarithm of a sloping piece equals the straight line of a level one, to the last digit.
_NO_SLOPE = 1e-30
_NO_LIMIT_KW = 1e12


@dataclass(frozen=True)
class ChargingCurve:
    """The most power that a battery takes at each level. It is level beyond its ends."""

    points: tuple[tuple[float, float], ...]
    """Pairs of a level in kWh and a power in kW above 0, by rising level. Two at one level are a jump."""
    shape: CurveShape = "linear"
    """`steps` holds each point's power up to the next."""

    def minutes(self, level: float, until: float, power_kw: float, is_ac: bool = False) -> float:
        """From one level to another, at an outlet of this power."""
        begins, ends = _times_at(self, power_kw, is_ac).minutes_to(0, np.array([level, until])).tolist()
        return float(ends - begins)


class ChargingTimes:
    """The minutes from empty to any level, at each of several outlets: the integral of energy over power.

    On DC the power is the least of the curve and the outlet's. On AC it is the outlet's throughout.
    It keeps one number for each distinct power and piece of the curve: the minutes to the piece's start.
    """

    def __init__(self, curve: ChargingCurve, power_kw: Floats, is_ac: Flags) -> None:
        self._curve = curve
        levels, powers = np.array([(0.0, curve.points[0][1]), *curve.points]).T
        widths, slopes = np.append(np.diff(levels), np.inf), np.zeros(len(levels))
        if curve.shape == "linear":
            np.divide(np.diff(powers), widths[:-1], out=slopes[:-1], where=widths[:-1] > 0)
        levels, powers, slopes = (values[widths > 0] for values in (levels, powers, slopes))
        widths = np.diff(levels)

        # Piece 0 is the one piece of AC, on which only the outlet limits the power. The curve's own follow.
        self._begins, self._limit, self._is_dc = levels, power_kw, ~is_ac
        kwh_per_kw = np.divide(1, slopes, out=np.zeros(len(slopes)), where=slopes != 0)
        pieces = [levels, powers, slopes, kwh_per_kw, np.where(slopes == 0, powers, np.inf)]
        self._pieces: Floats = np.column_stack(([0, 1, 0, 0, np.inf], pieces))

        limits, row = np.unique(power_kw, return_inverse=True)
        elapsed = np.zeros((len(limits), len(levels) + 1))
        for first in range(0, len(limits), _ROWS_AT_ONCE):
            rows = slice(first, first + _ROWS_AT_ONCE)
            whole = _minutes_on(self._pieces[1:, 1:-1], widths, limits[rows, None])
            elapsed[rows, 2:] = whole.cumsum(axis=1)
        self._elapsed, self._row_start = elapsed.ravel(), row * elapsed.shape[1]

        ends = np.append(powers, powers[:-1] + slopes[:-1] * widths)
        self.least_per_kwh: Floats = 60 / np.where(is_ac, power_kw, np.minimum(power_kw, ends.max()))
        """By outlet, the minutes for a kWh at its highest power."""
        self.most_per_kwh: Floats = 60 / np.where(is_ac, power_kw, np.minimum(power_kw, ends.min()))
        """The same at its lowest power."""

    def minutes_to(self, outlets: Ints | int, levels: Floats) -> Floats:
        """The two are broadcast against each other."""
        piece = self._begins.searchsorted(levels, side="right") * self._is_dc[outlets]
        terms = self._pieces.take(piece, axis=1)
        on_piece = _minutes_on(terms[1:], np.maximum(levels - terms[0], 0), self._limit[outlets])
        minutes: Floats = self._elapsed.take(piece + self._row_start[outlets]) + on_piece
        return minutes

    def at(self, outlet: int) -> Callable[[Floats], Floats]:
        """`minutes_to` for one outlet, in a third of the array calls."""
        return _one_outlet(self._curve, self._limit.item(outlet), not self._is_dc[outlet])

    def cut_at_limit(self, outlet: int) -> Floats:
        """The curve as one outlet gives it. Its rows are each piece's first level, first power and slope."""
        limit = self._limit[outlet]
        if not self._is_dc[outlet]:
            return np.array([[0.0], [limit], [0.0]])
        begins, powers, slopes, kwh_per_kw, _ = self._pieces[:, 1:]
        crossings = begins + (min(limit, _NO_LIMIT_KW) - powers) * kwh_per_kw
        cuts = np.union1d(begins, crossings[(begins < crossings) & (crossings < np.append(begins[1:], 0))])
        piece = begins.searchsorted(cuts, side="right") - 1
        first_kw = powers[piece] + slopes[piece] * (cuts - begins[piece])
        is_below = first_kw + slopes[piece] * np.diff(cuts, append=cuts[-1]) / 2 < limit
        return np.array([cuts, np.where(is_below, first_kw, limit), slopes[piece] * is_below])


def _minutes_on(pieces: Floats, kwh: Floats, limit_kw: Floats) -> Floats:
    """For the first `kwh` of each piece.

    Where a sloping piece is below the limit, the time is a logarithm. On the rest the power is constant.
    """
    first_kw, slope, kwh_per_kw, flat_kw = pieces
    headroom = limit_kw - first_kw
    rise_kw = np.minimum(slope * kwh, headroom) - np.minimum(headroom, 0)
    sloping = np.log1p(rise_kw / np.minimum(first_kw, limit_kw)) * kwh_per_kw
    constant = (kwh - rise_kw * kwh_per_kw) / np.minimum(flat_kw, limit_kw)
    minutes: Floats = 60 * (sloping + constant)
    return minutes


@lru_cache(maxsize=256)
def _times_at(curve: ChargingCurve, power_kw: float, is_ac: bool) -> ChargingTimes:
    return ChargingTimes(curve, np.array([power_kw], dtype=float), np.array([is_ac]))


@lru_cache(maxsize=256)
def _one_outlet(curve: ChargingCurve, power_kw: float, is_ac: bool) -> Callable[[Floats], Floats]:
    times = _times_at(curve, power_kw, is_ac)
    begins, first_kw, slopes = times.cut_at_limit(0)
    slopes[slopes == 0] = _NO_SLOPE
    # The first column is for levels below empty.
    pieces = np.pad([begins, slopes / first_kw, 60 / slopes, times.minutes_to(0, begins)], ((0, 0), (1, 0)))

    def minutes_to(levels: Floats) -> Floats:
        terms = pieces.take(begins.searchsorted(levels, side="right"), axis=1)
        minutes: Floats = np.log1p((levels - terms[0]) * terms[1]) * terms[2] + terms[3]
        return minutes

    return minutes_to
