"""A station's region: the one that its list states, or else the one at its position."""

import math
from functools import lru_cache

from tankplan.geo.countries import country_at
from tankplan.geo.regions.borders import subdivisions_at
from tankplan.geo.sphere import KM_PER_DEGREE

# The map of countries is within 111 m of the true borders. The rest is for a border that runs diagonally.
_COUNTRY_UNCERTAIN_KM = 0.16


def possible_regions(stated: str | None, lon: float | None, lat: float | None) -> tuple[str, ...]:
    """Every region that the station may lie in: several close to a border, and none if nothing is known.

    Each is an ISO 3166-2 code, or a country's code alone.
    """
    if lon is None or lat is None or (stated and "-" in stated):
        return (stated,) if stated else ()
    found = _regions_at(lon, lat)
    return (tuple(region for region in found if region[:2] == stated) or (stated,)) if stated else found


def region_of(stated: str | None, lon: float | None, lat: float | None) -> str | None:
    """As much of the region as is certain: the country alone near a state line, and None near a frontier."""
    regions = possible_regions(stated, lon, lat)
    if len(regions) == 1:
        return regions[0]
    countries = {region[:2] for region in regions}
    return countries.pop() if len(countries) == 1 else None


@lru_cache(maxsize=50_000)
def _regions_at(lon: float, lat: float) -> tuple[str, ...]:
    north = _COUNTRY_UNCERTAIN_KM / KM_PER_DEGREE
    east = north / max(math.cos(math.radians(lat)), 0.01)
    around = ((lon, lat), (lon - east, lat), (lon + east, lat), (lon, lat - north), (lon, lat + north))
    countries = {country_at(x, y) for x, y in around if abs(x) <= 180 and abs(y) <= 90}
    return tuple(
        region
        for country in sorted(filter(None, countries))
        for region in subdivisions_at(country, lon, lat) or [country]
    )
