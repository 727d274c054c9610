"""Where and when frost is likely. It is a rough rule by latitude, height and month, and knows no forecast."""

# From each latitude on, how many months before and after midwinter have frost in lowland western Europe.
_MONTHS_FROM_LATITUDE = ((68, 4), (58, 3), (47, 2), (41, 1))
# Asia and North America, but for its Pacific coast, have the winters of a place this much further north.
_CONTINENTAL_DEGREES = 8
_MILD_LONGITUDES = ((-25, 30), (-135, -117))
_DEGREES_PER_METRE = 0.008


def frost_is_likely(lon: float, lat: float, elevation_m: float, month: int) -> bool:
    is_continental = lat > 0 and not any(west <= lon <= east for west, east in _MILD_LONGITUDES)
    as_cold_as = abs(lat) + _CONTINENTAL_DEGREES * is_continental + _DEGREES_PER_METRE * elevation_m
    months_since_midwinter = (month - (1 if lat > 0 else 7)) % 12
    months_away = min(months_since_midwinter, 12 - months_since_midwinter)
    return any(as_cold_as >= latitude and months_away <= months for latitude, months in _MONTHS_FROM_LATITUDE)
