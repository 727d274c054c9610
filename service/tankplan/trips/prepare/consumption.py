"""The fuel burnt along a path, without the margin, and why it differs from the stated consumption."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tankplan.domain.arrays import Floats, Ints
from tankplan.domain.consumption import MILD, MILD_C, Cause, Conditions, losses_of, with_slopes
from tankplan.geo.sphere import bearings, running
from tankplan.schemas.weather import WeatherAt
from tankplan.trips.prepare.pace import Pace, Steps
from tankplan.trips.prepare.settled_trip import SettledTank, SettledTrip

CONSUMPTION_POINTER = "/tank/consumption_per_100km"

_DETOUR_KMH = 50
# Timings outside these are a pause or a fault in the file, and no speed that is driven.
_SLOWEST_KMH, _FASTEST_KMH = 5, 300


@dataclass(frozen=True)
class Consumption:
    """What a vehicle burns on a path. The last two fields are of the road from `start_km` on."""

    fuel: Floats
    """From the start to each point. It falls where a battery regains more than it spends."""
    detour_per_km: float
    stated_per_100km: float
    effects: dict[Cause, float]
    """What each cause multiplies the fuel by, after those before it."""


class _Pieces(NamedTuple):
    """The steps, cut where the weather changes."""

    step: Ints
    share: Floats
    """Of the step's length."""
    weather: Ints
    """An index into the list."""


def consumption_on(
    trip: SettledTrip, steps: Steps, pace: Pace, weather: Sequence[WeatherAt], start_km: float
) -> Consumption:
    """The tank must state a consumption, unless every step has its own fuel."""
    tank, own = trip.tank, steps.own_fuel
    if tank.consumption_per_100km is None and tank.consumption_by_speed:
        stated = _at_speed(trip, steps, pace)
    else:
        stated = steps.driven_km * (tank.consumption_per_100km or 0) / 100

    def ahead(totals: Floats) -> float:
        is_on_the_way = 0 < start_km < steps.at_km[-1]
        return float(totals[-1] - (np.interp(start_km, steps.at_km, totals) if is_on_the_way else 0))

    def summed(burnt: Floats) -> Floats:
        return running(burnt if own is None else np.where(np.isnan(own), burnt, own))

    fuel, effects = summed(stated), dict[Cause, float]()
    stated_fuel, detour_per_km = ahead(fuel), stated_detour_per_km(tank) or 0.0
    for cause, burnt in _stages(trip, steps, pace, weather, stated):
        before, fuel = ahead(fuel), summed(burnt)
        effects[cause] = ahead(fuel) / before if before > 0 else 1.0
        # A detour has its own speed and slopes, and is driven both ways. The rest holds there too.
        if cause not in ("speed", "slopes"):
            detour_per_km *= max(effects[cause], 1)
    driven_km = ahead(running(steps.driven_km))
    return Consumption(fuel, detour_per_km, 100 * stated_fuel / driven_km if driven_km else 0.0, effects)


def stated_detour_per_km(tank: SettledTank) -> float | None:
    """The fuel for a kilometre off the path in mild weather, or None if the trip states no consumption."""
    if tank.consumption_per_100km is not None:
        return tank.consumption_per_100km / 100
    if tank.consumption_by_speed is None:
        return None
    return float(_from_table(tank, np.array(_DETOUR_KMH))) / 100


def with_margin(fuel: Floats, margin: float) -> Floats:
    """Running totals with more burnt on each step, and no more regained."""
    if not margin:
        return fuel
    return fuel + margin * running(np.maximum(np.diff(fuel), 0))


def _stages(
    trip: SettledTrip, steps: Steps, pace: Pace, weather: Sequence[WeatherAt], stated: Floats
) -> Iterator[tuple[Cause, Floats]]:
    """Each step's fuel, as one cause after another is added to the stated fuel. Most trips have none."""
    tank, route, burnt = trip.tank, steps.route, stated
    if tank.consumption_per_100km and tank.follows_speed:
        burnt = _at_speed(trip, steps, pace)
        yield "speed", burnt
    if weather or tank.load_kg or tank.extra_drag:
        losses, pieces = losses_of(tank.fuel, tank.vehicle_class), _pieces(steps, weather)
        kmh = _speeds(trip, steps, pace)[pieces.step].clip(_SLOWEST_KMH, _FASTEST_KMH)
        per_energy = burnt[pieces.step] * pieces.share / losses.energy(kmh)
        km = steps.driven_km[pieces.step] * pieces.share
        for cause, conditions in _conditions(tank, steps, pieces, weather):
            fuel = per_energy * losses.energy(kmh, conditions) + km * losses.load_fuel(tank.fuel, conditions)
            burnt = np.bincount(pieces.step, fuel).astype(float)
            yield cause, burnt
    if tank.mass_kg and route and route.elevation_m is not None:
        rise_m = np.diff(route.elevation_m) * steps.driven
        burnt = with_slopes(burnt, rise_m, tank.mass_kg + tank.load_kg, tank.fuel)
        # The model has no level that rises together with a second fuel, so there it errs on the safe side.
        yield "slopes", burnt if tank.backup is None else np.maximum(burnt, 0)


def _at_speed(trip: SettledTrip, steps: Steps, pace: Pace) -> Floats:
    """Each step's fuel on the level in mild weather, for a tank that follows the speed."""
    tank, kmh = trip.tank, _speeds(trip, steps, pace)
    stated = tank.consumption_per_100km
    if tank.consumption_by_speed:
        per_100km = _from_table(tank, kmh)
        # With no timings, a stated consumption is a better guess than the default speed.
        if stated and not trip.speed_is_given:
            per_100km = np.where(steps.minutes > 0, per_100km, stated)
    else:
        assert stated and tank.consumption_at_kmh
        energy = losses_of(tank.fuel, tank.vehicle_class).energy
        per_100km = stated * energy(kmh.clip(_SLOWEST_KMH, _FASTEST_KMH)) / energy(tank.consumption_at_kmh)
    return steps.driven_km * per_100km / 100


def _speeds(trip: SettledTrip, steps: Steps, pace: Pace) -> Floats:
    """For each step. With no timings and no speed given, it is the one at which the consumption is stated."""
    untimed = trip.untimed_kmh if trip.speed_is_given else trip.tank.consumption_at_kmh or trip.untimed_kmh
    kmh = np.full(len(steps.km), min(untimed * (trip.schedule.speed_factor or 1), pace.max_kmh), dtype=float)
    np.divide(60 * steps.km, pace.step_minutes, out=kmh, where=steps.minutes > 0)
    return kmh


def _from_table(tank: SettledTank, kmh: Floats) -> Floats:
    points = tank.consumption_by_speed or []
    return np.interp(kmh, [point.kmh for point in points], [point.per_100km for point in points])


def _pieces(steps: Steps, weather: Sequence[WeatherAt]) -> _Pieces:
    changes = np.array([place.at_km for place in weather[1:]])
    cuts = changes[(changes > 0) & (changes < steps.at_km[-1])]
    after = steps.at_km.searchsorted(cuts)
    edges, step = np.insert(steps.at_km, after, cuts), np.insert(np.arange(len(steps.km)), after, after - 1)
    whole = np.diff(steps.at_km)[step]
    share = np.divide(np.diff(edges), whole, out=np.ones(len(step)), where=whole > 0)
    return _Pieces(step, share, changes.searchsorted(edges[:-1], side="right"))


def _conditions(
    tank: SettledTank, steps: Steps, pieces: _Pieces, weather: Sequence[WeatherAt]
) -> Iterator[tuple[Cause, Conditions]]:
    """The conditions on each piece, with one more cause in them each time."""

    def by_piece(name: str, default: float) -> Floats:
        values = [default if (value := getattr(place, name)) is None else value for place in weather]
        return np.array(values, dtype=float)[pieces.weather]

    now = MILD
    if tank.load_kg:
        yield "load", (now := now._replace(load_kg=tank.load_kg))
    if tank.extra_drag:
        yield "drag", (now := now._replace(extra_drag=tank.extra_drag))
    if any(place.temperature_c is not None for place in weather):
        celsius = by_piece("temperature_c", MILD_C)
        if celsius.min() < MILD_C:
            yield "cold", (now := now._replace(temperature_c=np.minimum(celsius, MILD_C)))
        if celsius.max() > MILD_C:
            yield "heat", (now := now._replace(temperature_c=celsius))
    if any(place.wind_kmh for place in weather):
        wind, off_the_nose = by_piece("wind_kmh", 0), np.zeros(1)
        if steps.route:
            heading = bearings(steps.route.line[:-1], steps.route.line[1:])[pieces.step]
            off_the_nose = np.nan_to_num(np.radians(by_piece("wind_from_degrees", np.nan) - heading))
        now = now._replace(
            headwind_kmh=wind * np.cos(off_the_nose), crosswind_kmh=wind * np.sin(off_the_nose)
        )
        yield "wind", now
    if any(place.wet for place in weather):
        yield "wet", now._replace(wet=by_piece("wet", 0))
