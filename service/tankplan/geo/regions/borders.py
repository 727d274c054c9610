"""The borders of the US states and Canada's provinces. `scripts/vendor borders` writes their file."""

import math
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tankplan.domain.arrays import Floats
from tankplan.geo.sphere import KM_PER_DEGREE

FILE = Path(__file__).with_name("data") / "borders.npz"
UNITS_PER_DEGREE = 10_000

UNCERTAIN_KM = {"US": 0.25, "CA": 6.0}
"""By country, how far the drawn border may lie from the true one."""

# A station on a small island or a pier lies outside every outline.
_OFFSHORE_KM = 30.0


class _Outline(NamedTuple):
    """One region's rings, as segments from `starts` to `ends`."""

    region: str
    starts: Floats
    ends: Floats
    box: tuple[float, float, float, float]
    """West, south, east and north."""

    def distance_km(self, lon: float, lat: float, limit_km: float) -> float:
        """0 inside the region. Any distance beyond `limit_km` may be given as infinity."""
        east_km = KM_PER_DEGREE * math.cos(math.radians(lat))
        west, south, east, north = self.box
        if max((west - lon) * east_km, (lon - east) * east_km) > limit_km:
            return math.inf
        reach = limit_km / KM_PER_DEGREE
        if not south - reach <= lat <= north + reach:
            return math.inf
        first, second = self.starts[:, 1], self.ends[:, 1]
        near = (np.minimum(first, second) <= lat + reach) & (np.maximum(first, second) >= lat - reach)
        # In kilometres, with the position at the origin.
        starts = (self.starts[near] - (lon, lat)) * (east_km, KM_PER_DEGREE)
        ends = (self.ends[near] - (lon, lat)) * (east_km, KM_PER_DEGREE)
        steps = ends - starts
        crossing = (starts[:, 1] > 0) != (ends[:, 1] > 0)
        crossings_km = starts[crossing, 0] - starts[crossing, 1] * steps[crossing, 0] / steps[crossing, 1]
        if np.count_nonzero(crossings_km > 0) % 2:
            return 0.0
        along = np.clip(-(starts * steps).sum(axis=1) / (steps * steps).sum(axis=1), 0, 1)
        return float(np.hypot(*(starts + along[:, None] * steps).T).min(initial=math.inf))


def subdivisions_at(country: str, lon: float, lat: float) -> list[str]:
    """The ISO 3166-2 codes that a position in this country may have: several if it is close to a border.

    Empty for a country whose borders are not in the file.
    """
    if country not in UNCERTAIN_KM:
        return []
    for limit_km in (0.0, _OFFSHORE_KM):
        distances = {
            outline.region: outline.distance_km(lon, lat, limit_km + UNCERTAIN_KM[country])
            for outline in _outlines()
            if outline.region.startswith(country)
        }
        if (nearest := min(distances.values())) <= limit_km:
            return [region for region, km in distances.items() if km <= nearest + UNCERTAIN_KM[country]]
    return []


@cache
def _outlines() -> list[_Outline]:
    with np.load(FILE) as stored:
        points = np.cumsum(stored["steps"], axis=1).T / UNITS_PER_DEGREE
        rings = np.split(points, np.cumsum(stored["ring_sizes"])[:-1])
        owners = stored["ring_regions"].tolist()
    outlines = []
    for region in sorted(set(owners)):
        own = [ring for ring, owner in zip(rings, owners, strict=True) if owner == region]
        starts, ends = (np.concatenate([ring[part] for ring in own]) for part in (slice(-1), slice(1, None)))
        (west, south), (east, north) = starts.min(axis=0).tolist(), starts.max(axis=0).tolist()
        outlines.append(_Outline(region, starts, ends, (west, south, east, north)))
    return outlines
