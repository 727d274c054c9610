"""The vehicles that a map can be prepared for."""

from typing import Literal, NamedTuple

from tankplan.geo.countries import country_at

MapVehicle = Literal["car", "lorry"]


class Lorry(NamedTuple):
    """The largest ordinary lorry of a part of the world. A map for lorries has the roads that it may use."""

    height_m: float
    width_m: float
    length_m: float
    weight_kg: int
    axle_load_kg: int
    max_speed_kmh: int


EUROPEAN_LORRY = Lorry(4.0, 2.55, 16.5, 40_000, 11_500, 90)
# 13 ft 6 in high, 8 ft 6 in wide and 80,000 lb, with a trailer of 53 ft.
NORTH_AMERICAN_LORRY = Lorry(4.11, 2.59, 22.0, 36_287, 9_071, 105)


def lorry_at(lon: float, lat: float) -> Lorry:
    return NORTH_AMERICAN_LORRY if country_at(lon, lat) in ("US", "CA", "MX") else EUROPEAN_LORRY
