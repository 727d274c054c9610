"""Reads from `previous` what has happened since that plan: the fuel burnt, and the stops reached."""

from dataclasses import replace

import numpy as np

from tankplan.domain.learning import HIGH_FACTOR, Learner, Reading, high_consumption_message
from tankplan.geo.sphere import distances_km
from tankplan.schemas.plan import Notice
from tankplan.schemas.previous import Learning, Previous, PreviousStop
from tankplan.trips.prepare.course import Course, Detour, OnTheWay, Passing
from tankplan.trips.prepare.rests import PUBLISHED_KM
from tankplan.trips.prepare.settled_trip import SettledTank, SettledTrip

AT_STATION_KM = 0.2
"""A vehicle this near to a station's position is at that station."""

# Under the shares of the tank that a gauge can tell apart.
_SAME_LEVEL = 0.01


def resume(trip: SettledTrip, course: Course, earlier: Learning | None = None) -> tuple[SettledTrip, Course]:
    """The trip and its course with all that `previous` teaches.

    `earlier` is what the same vehicle learned on its last journey, for a trip that has no `previous`.
    """
    tank, previous = trip.tank, trip.previous
    learning, level = previous.learning if previous else None, tank.level / tank.capacity
    fuel_to_end = _fuel_to_end(course, course.start_km)
    if previous is None and earlier is None:
        # The usual request, which has nothing to learn from.
        learner = Learner((Reading(0, level),))
        first = Learning.of(learner, tank.capacity, tank.consumption_per_100km, course.start_km, fuel_to_end)
        return trip, replace(course, on_the_way=OnTheWay(learning=first))
    has_bought = None
    if previous and learning and _is_of(learning, tank):
        learner, has_bought = _observe(previous, learning, tank, course, fuel_to_end)
    else:
        start_factor = earlier.learner().factor if earlier and _is_of(earlier, tank) else 1.0
        learner = Learner(start_factor=start_factor).restart(level)
    reserve = tank.reserve / tank.capacity
    factor = learner.safe_factor(tank.consumption_margin, reserve)
    learning = Learning.of(learner, tank.capacity, tank.consumption_per_100km, course.start_km, fuel_to_end)
    warnings = []
    if factor >= HIGH_FACTOR:
        warnings.append(Notice(code="consumption_high", message=high_consumption_message(factor)))
    if abs((likely := learner.safe_level(reserve)) - level) > _SAME_LEVEL:
        trip = replace(trip, tank=replace(tank, level=likely * tank.capacity))
        message = (
            f"The gauge moves in steps or sloshes. It shows {trip.words.amount(tank.level)}, and the plan "
            f"starts from {trip.words.amount(trip.tank.level)}, which fits its last readings better."
        )
        warnings.append(Notice(code="level_estimated", message=message))
    passed = [stop.station_id for stop in _passed(previous, course)] if previous else []
    on_the_way = OnTheWay(factor, learning, tuple(passed), has_bought)
    course = replace(course, on_the_way=on_the_way, warnings=[*course.warnings, *warnings])
    return trip, _at_planned_stop(trip, previous, course) if previous else course


def _is_of(learning: Learning, tank: SettledTank) -> bool:
    """Whether it was learned of this tank. A corrected consumption must not be raised by the factor again."""
    return (learning.capacity, learning.consumption_per_100km) == (tank.capacity, tank.consumption_per_100km)


def _fuel_to_end(course: Course, km: float) -> float:
    return course.fuel.item(-1) - float(np.interp(km, course.km, course.fuel)) if km else course.fuel.item(-1)


def _observe(
    previous: Previous, learning: Learning, tank: SettledTank, course: Course, fuel_to_end: float
) -> tuple[Learner, bool | None]:
    """The learner with the present level, and whether fuel was bought since, if that can be told."""
    learner, level = learning.learner(), tank.level / tank.capacity
    shift = _shift(previous, course)
    if course.start_km < learning.km + shift - AT_STATION_KM:
        return learner.restart(level), None
    # On the same path, today's model covers both ends, so that a change of weather ahead does not count.
    fuel_before = learning.fuel_to_end if shift else _fuel_to_end(course, learning.km)
    burnt = (fuel_before - fuel_to_end) / tank.capacity
    has_bought = learner.rise(burnt, level) > learner.least_purchase(level)
    runs_on_backup = tank.backup is not None and tank.level <= tank.reserve
    # A small purchase at a stop can hide in the fall, and would look like thrift.
    if _passed(previous, course) or runs_on_backup:
        return learner.restart(level), has_bought
    return learner.observe(burnt, level), has_bought


def _shift(previous: Previous, course: Course) -> float:
    """What to add to a km of the previous path. A new path has the same end."""
    shift = course.km.item(-1) - previous.distance_km
    return shift if abs(shift) > PUBLISHED_KM else 0.0


def _passed(previous: Previous, course: Course) -> list[PreviousStop]:
    behind = course.start_km - _shift(previous, course) - PUBLISHED_KM
    return [stop for stop in previous.stops if stop.km < behind]


def _at_planned_stop(trip: SettledTrip, previous: Previous, course: Course) -> Course:
    """The course for a vehicle that stands at one of the previous stops, and so has driven the way in."""
    shift = _shift(previous, course)
    places: dict[str, list[float]] = {}
    for stop in previous.stops:
        places.setdefault(stop.station_id, []).append(stop.km + shift)
    passings = (*course.passings, *(passing for passing, _ in course.left_out))
    reached = [
        passing
        for passing in passings
        if passing.offer.station_id in places
        and _is_at(passing, places[passing.offer.station_id], trip, course)
    ]
    if not reached:
        return course
    passing = min(reached, key=lambda each: abs(each.km - course.start_km))
    in_km, out_km, minutes, source = passing.detour
    way_out = Detour(0.0, out_km, minutes and minutes * out_km / ((in_km + out_km) or 1), source)
    here = passing._replace(km=course.start_km if passing.node is None else passing.km, detour=way_out)
    others = [other for other in course.passings if other is not passing]
    passed = tuple(name for name in course.on_the_way.passed if name != here.offer.station_id)
    return replace(
        course,
        passings=sorted([here, *others], key=lambda each: (each.km, each.node or 0)),
        left_out=[entry for entry in course.left_out if entry[0] is not passing],
        warnings=[warning for warning in course.warnings if warning.code != "off_route"],
        on_the_way=course.on_the_way._replace(passed=passed, stands_at=here),
    )


def _is_at(passing: Passing, planned_km: list[float], trip: SettledTrip, course: Course) -> bool:
    position, offer = trip.path.start_position or _start_of_new_path(trip, course), passing.offer
    is_placed = position is not None and offer.lon is not None
    if is_placed and distances_km(np.array(position), np.array([offer.lon, offer.lat])) <= AT_STATION_KM:
        return True
    return any(abs(km - course.start_km) <= PUBLISHED_KM for km in planned_km) and (
        passing.node is None or abs(passing.km - course.start_km) <= PUBLISHED_KM
    )


def _start_of_new_path(trip: SettledTrip, course: Course) -> tuple[float, float] | None:
    if course.line is None or course.start_km or not (trip.previous and _shift(trip.previous, course)):
        return None
    return course.line.item(0, 0), course.line.item(0, 1)
