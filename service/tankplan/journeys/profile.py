"""A path in few points, enough to place a vehicle on it and to tell the fuel and time between two places."""

import math
from typing import Self

import numpy as np

from tankplan.domain.arrays import Floats
from tankplan.geo.sphere import KM_PER_DEGREE, wrapped

_LEAST_SPACING_KM = 0.5
_MOST_SPACINGS = 2000
# The two carriageways of one road, and the error of a satellite fix and of the thinned line.
_EQUALLY_NEAR_KM = 0.2
# A vehicle may seem to have gone back this far without having turned round.
_JITTER_KM = 0.5
_ROWS = 5


class Profile:
    """Running totals of km, fuel and minutes, with a position for each unless the path is nodes."""

    def __init__(self, rows: Floats) -> None:
        self._rows = rows
        self._km, self._fuel, self._minutes, self._lon, self._lat = rows
        self.length_km = round(self._km.item(-1), 3)
        self.has_line = not math.isnan(self._lon.item(0))

    @classmethod
    def of(cls, km: Floats, fuel: Floats, minutes: Floats, line: Floats | None) -> Self:
        """Thins a line to about a point for each half kilometre."""
        if line is None:
            return cls.unpacked(np.array([km, fuel, minutes, km * np.nan, km * np.nan], "<f4").tobytes())
        spacing = max(_LEAST_SPACING_KM, km.item(-1) / _MOST_SPACINGS)
        kept = np.diff(km // spacing, prepend=-1) > 0
        # A long step is straight from its own start, and not from an earlier point.
        kept |= np.diff(km, append=np.inf) > spacing
        rows = np.array([km, fuel, minutes, np.unwrap(line[:, 0], period=360), line[:, 1]], "<f4")
        return cls.unpacked(rows[:, kept].tobytes())

    @classmethod
    def unpacked(cls, packed: bytes) -> Self:
        return cls(np.frombuffer(packed, "<f4").astype(float).reshape(_ROWS, -1))

    def packed(self) -> bytes:
        return self._rows.astype("<f4").tobytes()

    def fuel_between(self, from_km: float, to_km: float) -> float:
        """At the stated consumption. Negative for a way back."""
        return self._between(self._fuel, from_km, to_km)

    def minutes_between(self, from_km: float, to_km: float) -> float:
        return self._between(self._minutes, from_km, to_km)

    def position_at(self, km: float) -> tuple[float, float] | None:
        if not self.has_line:
            return None
        lon, lat = (float(np.interp(km, self._km, values)) for values in (self._lon, self._lat))
        return round(math.remainder(lon, 360), 5), round(lat, 5)

    def line(self) -> list[tuple[float, float]] | None:
        if not self.has_line:
            return None
        return list(zip(wrapped(self._lon).round(5).tolist(), self._lat.round(5).tolist(), strict=True))

    def locate(self, position: tuple[float, float], km: float, is_given: bool = False) -> tuple[float, float]:
        """The km of a position on the path, and its distance from the path.

        Of several passes it takes the first from `km` on, or with `is_given` the nearest to `km`.
        """
        east = ((self._lon - position[0] + 180) % 360 - 180) * math.cos(math.radians(position[1]))
        north = self._lat - position[1]
        step_east, step_north = east[1:] - east[:-1], north[1:] - north[:-1]
        along = -(east[:-1] * step_east + north[:-1] * step_north) / (step_east**2 + step_north**2 + 1e-20)
        along = along.clip(0, 1)
        offsets = KM_PER_DEGREE * np.hypot(east[:-1] + along * step_east, north[:-1] + along * step_north)
        passes: list[tuple[float, float]] = []
        before = -2
        for step in np.flatnonzero(offsets <= offsets.min() + _EQUALLY_NEAR_KM).tolist():
            start, end = self._km.item(step), self._km.item(step + 1)
            found = (start + along.item(step) * (end - start), offsets.item(step))
            # Two steps that meet at a turn are two passes, though they are neighbours.
            if step > before + 1 or found[0] - passes[-1][0] > 2 * (found[1] + _EQUALLY_NEAR_KM) + _JITTER_KM:
                passes.append(found)
            elif found[1] < passes[-1][1]:
                passes[-1] = found
            before = step
        ahead = [] if is_given else [found for found in passes if found[0] >= km - _JITTER_KM]
        place, offset = ahead[0] if ahead else min(passes, key=lambda found: abs(found[0] - km))
        return round(place, 3), round(offset, 3)

    def _between(self, totals: Floats, from_km: float, to_km: float) -> float:
        start, end = np.interp((from_km, to_km), self._km, totals).tolist()
        return float(end - start)
