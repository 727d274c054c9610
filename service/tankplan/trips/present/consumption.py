"""Writes what consumption a plan was made for, and why."""

import math

from tankplan.domain.consumption import Cause
from tankplan.schemas.plan import ConsumptionEffect, ForecastAt, PlannedConsumption
from tankplan.trips.prepare.course import Course
from tankplan.trips.prepare.settled_trip import SettledTrip
from tankplan.trips.present.rounding import rounded


def expected_per_100km(course: Course) -> float:
    return rounded(course.consumption.stated_per_100km * math.prod(_effects(course).values()))


def _effects(course: Course) -> dict[Cause, float]:
    return {**course.consumption.effects, "learned": course.on_the_way.consumption_factor}


def planned_consumption(trip: SettledTrip, course: Course) -> PlannedConsumption:
    consumption, max_kmh = course.consumption, course.pace.max_kmh
    forecast = course.weather if trip.weather == "forecast" else []
    return PlannedConsumption(
        stated_per_100km=rounded(consumption.stated_per_100km),
        stated_at_kmh=trip.tank.consumption_at_kmh,
        effects=[
            ConsumptionEffect(cause=cause, factor=rounded(factor))
            for cause, factor in _effects(course).items()
            if rounded(factor) != 1
        ],
        max_speed_kmh=max_kmh if math.isfinite(max_kmh) else None,
        charging_loss=trip.tank.charging_loss,
        forecast=[ForecastAt.model_validate(place, from_attributes=True) for place in forecast],
    )
