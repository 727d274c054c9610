"""The fuel burnt along a path, by distance, speed and slope, at the stated consumption."""

import numpy as np

from tankplan.domain.arrays import Floats
from tankplan.domain.errors import invalid
from tankplan.domain.fuels import Fuel
from tankplan.geo.route import Route
from tankplan.geo.sphere import running
from tankplan.trips.prepare.settled_trip import SettledTank, SettledTrip

CONSUMPTION_POINTER = "/tank/consumption_per_100km"

# Rules of thumb, but for the first, which is gravity.
_KWH_TO_LIFT_A_KG_A_METRE = 2.725e-6
_ELECTRIC_EFFICIENCY = 0.9
_ENGINE_EFFICIENCY = 0.3
_SHARE_REGAINED = 2 / 3
_DETOUR_KMH = 50
# Lower heating values, for one of the fuel's units.
_KWH_IN: dict[Fuel, float] = {
    "lpg": 6.9,
    "e85": 6.3,
    "petrol": 8.9,
    "diesel": 9.9,
    "cng": 13.1,
    "lng": 13.6,
    "hydrogen": 33.3,
}


def route_fuel(trip: SettledTrip, route: Route) -> Floats:
    """From the start to each point. It falls where a battery regains more than it spends."""
    tank = trip.tank
    if detour_per_km(tank) is None:
        raise invalid(CONSUMPTION_POINTER, "This field is required unless the path is nodes")
    climbs = tank.mass_kg is not None and route.elevation_m is not None
    if not climbs and tank.consumption_by_speed is None:
        return route.driven_km * ((tank.consumption_per_100km or 0) / 100)
    minutes = np.full(len(route.ferry), np.nan) if route.minutes is None else np.diff(route.minutes)
    burnt = step_fuel(trip, np.diff(route.driven_km), minutes)
    if route.elevation_m is not None and climbs:
        burnt = _with_slopes(tank, burnt, np.diff(route.elevation_m) * ~route.ferry)
    return running(burnt)


def step_fuel(trip: SettledTrip, km: Floats, minutes: Floats) -> Floats:
    """On each of these level steps. Minutes that are NaN are unknown, and so is then a fuel that is NaN."""
    tank = trip.tank
    flat = np.nan if tank.consumption_per_100km is None else tank.consumption_per_100km
    if tank.consumption_by_speed is None:
        return km * flat / 100
    # With no timings, a stated consumption is a better guess than the default speed.
    if tank.consumption_per_100km is None or trip.speed_is_given:
        flat = float(_at_speed(tank, np.array(trip.schedule.average_speed_kmh)))
    timed = minutes > 0
    kmh = 60 * km / np.where(timed, minutes, 1)
    return km * np.where(timed, _at_speed(tank, kmh), flat) / 100


def detour_per_km(tank: SettledTank) -> float | None:
    """The fuel for a kilometre off the path, or None if the trip states no consumption."""
    if tank.consumption_per_100km is not None:
        return tank.consumption_per_100km / 100
    if tank.consumption_by_speed is None:
        return None
    return float(_at_speed(tank, np.array(_DETOUR_KMH))) / 100


def with_margin(fuel: Floats, margin: float) -> Floats:
    """Running totals with more burnt on each step, and no more regained."""
    if not margin:
        return fuel
    return fuel + margin * running(np.maximum(np.diff(fuel), 0))


def _at_speed(tank: SettledTank, kmh: Floats) -> Floats:
    points = tank.consumption_by_speed or []
    return np.interp(kmh, [point.kmh for point in points], [point.per_100km for point in points])


def _with_slopes(tank: SettledTank, level_fuel: Floats, rise_m: Floats) -> Floats:
    kwh = rise_m * ((tank.mass_kg or 0) * _KWH_TO_LIFT_A_KG_A_METRE)
    if tank.fuel != "electricity":
        return np.maximum(level_fuel + kwh / (_ENGINE_EFFICIENCY * _KWH_IN[tank.fuel]), 0)
    burnt = level_fuel + np.where(kwh > 0, kwh / _ELECTRIC_EFFICIENCY, kwh * _SHARE_REGAINED)
    # The model has no level that rises together with a second fuel, so there it errs on the safe side.
    return burnt if tank.backup is None else np.maximum(burnt, 0)
