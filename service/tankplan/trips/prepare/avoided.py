"""The warning about ids in `preferences.avoid` that name no station."""

from dataclasses import replace

from tankplan.domain.errors import Problem
from tankplan.schemas.plan import Notice
from tankplan.storage.database import Database
from tankplan.storage.stations.offers import offers_by_id
from tankplan.trips.prepare.course import Course
from tankplan.trips.prepare.settled_trip import SettledTrip

_MAX_LISTED = 5


def with_avoid_checked(trip: SettledTrip, course: Course, database: Database | None) -> Course:
    """A stored station that is not on this path is no mistake: a vehicle keeps one list for all its trips."""
    if not trip.preferences.avoid:
        return course
    offers = [passing.offer for passing in (*course.passings, *(passing for passing, _ in course.left_out))]
    known = {offer.station_id for offer in offers}
    unknown = [name for name in dict.fromkeys(trip.preferences.avoid) if name not in known]
    if unknown and database:
        try:
            with database.read() as connection:
                stored = offers_by_id(connection, unknown, trip.tank.fuel)
        except Problem:
            # A trip with its own prices must plan while the database is away, and this is only a warning.
            return course
        unknown = [name for name in unknown if name not in stored]
    if not unknown:
        return course
    more = f" and {len(unknown) - _MAX_LISTED} more" if len(unknown) > _MAX_LISTED else ""
    message = f"preferences.avoid has ids that are no station's: {', '.join(unknown[:_MAX_LISTED])}{more}."
    if {name.casefold() for name in unknown} & {offer.brand.casefold() for offer in offers if offer.brand}:
        message += " To avoid a brand, use preferences.avoid_brands."
    return replace(course, warnings=[*course.warnings, Notice(code="unknown_station", message=message)])
