"""The steps of a path, and how fast this driver and vehicle take each."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from tankplan.domain.arrays import Flags, Floats
from tankplan.geo.route import Route
from tankplan.geo.sphere import running
from tankplan.routing.vehicle_limits import lorry_at
from tankplan.trips.prepare.settled_trip import SettledTrip

# A slower step is a pause in the timings, which no way of driving shortens.
_STANDING_KMH = 1
_SLOWEST_MOTORWAY_KMH = 85


@dataclass(frozen=True)
class Steps:
    """A path as it was given, from each point to the next. It is the same for every vehicle."""

    at_km: Floats
    """From the start to each point, so it has one value more than the others."""
    km: Floats
    minutes: Floats
    """The path's own timings. NaN where it has none."""
    driven: Flags
    """False aboard a ferry or a train."""
    own_fuel: Floats | None = None
    """The nodes' `leg_fuel`. NaN where a leg has none."""
    route: Route | None = None

    @classmethod
    def of(cls, route: Route) -> Self:
        minutes = np.full(len(route.ferry), np.nan) if route.minutes is None else np.diff(route.minutes)
        return cls(route.km, np.diff(route.km), minutes, ~route.ferry, route=route)

    @cached_property
    def driven_km(self) -> Floats:
        return self.km * self.driven


class Pace(NamedTuple):
    """How the steps are driven."""

    minutes: Floats
    """From the start to each point."""
    step_minutes: Floats
    max_kmh: float
    """The limit in force, or infinity."""


def pace_of(trip: SettledTrip, steps: Steps) -> Pace:
    schedule, max_kmh = trip.schedule, _max_kmh(trip, steps.route)
    minutes = np.where(np.isnan(steps.minutes), steps.km * (60 / trip.untimed_kmh), steps.minutes)
    if schedule.speed_factor or max_kmh < np.inf:
        factor = schedule.speed_factor or _motorway_factor(schedule.motorway_speed_kmh, steps)
        is_moving = steps.driven & (60 * steps.km > _STANDING_KMH * minutes)
        minutes = np.where(is_moving, np.maximum(minutes / factor, 60 * steps.km / max_kmh), minutes)
    elif route := steps.route:
        own = route.km * (60 / trip.untimed_kmh) if route.minutes is None else route.minutes
        return Pace(own, minutes, max_kmh)
    return Pace(running(minutes), minutes, max_kmh)


def _max_kmh(trip: SettledTrip, route: Route | None) -> float:
    own = trip.tank.max_speed_kmh
    if own is None and route and trip.rules.limits_lorry_speed:
        own = lorry_at(*route.line[0].tolist()).max_speed_kmh
    return min(own or np.inf, trip.schedule.motorway_speed_kmh or np.inf)


def _motorway_factor(wanted_kmh: float | None, steps: Steps) -> Floats | float:
    """For each step, what brings the usual speed of the path's motorways up to the driver's.

    A driver who is slower than the router needs no factor: the limit does it.
    """
    if wanted_kmh is None:
        return 1.0
    kmh = np.divide(60 * steps.km, steps.minutes, out=np.zeros(len(steps.km)), where=steps.minutes > 0)
    is_motorway = steps.driven & (kmh >= _SLOWEST_MOTORWAY_KMH)
    if steps.route and steps.route.motorway is not None:
        is_motorway &= steps.route.motorway
    if not is_motorway.any():
        return 1.0
    order = kmh[is_motorway].argsort()
    km_so_far = steps.km[is_motorway][order].cumsum()
    usual_kmh = kmh[is_motorway][order][km_so_far.searchsorted(km_so_far[-1] / 2)]
    return np.where(is_motorway, max(wanted_kmh / usual_kmh, 1), 1.0)
