"""The country of a position, by the map of time zones: nearly every zone lies in one country."""

from functools import cache
from importlib.resources import files

from tankplan.geo.time_zones import zone_at


def country_at(lon: float, lat: float) -> str | None:
    """Its ISO 3166 code, or None on the open sea."""
    return _country_by_zone().get(str(zone_at(lon, lat)))


def is_country(code: str) -> bool:
    """Whether this is a country's ISO 3166 code."""
    return code in _country_by_zone().values()


@cache
def _country_by_zone() -> dict[str, str]:
    table = files("tzdata").joinpath("zoneinfo/zone.tab").read_text(encoding="utf-8")
    rows = (line.split("\t") for line in table.splitlines() if not line.startswith("#"))
    return {row[2]: row[0] for row in rows}
