"""Stores the points and the live status that an import's files hold."""

from collections.abc import Sequence

from sqlalchemy import Connection

from tankplan.domain.points import Point, StatusCounts
from tankplan.feeds.listing import ImportContext, Listing
from tankplan.storage.database import Database
from tankplan.storage.stations.working_copy import WorkingCopy
from tankplan.storage.status.points import put_points


def store_points(connection: Connection, catalogue: WorkingCopy, listings: Sequence[Listing]) -> int:
    """Returns how many. A station that a later file has described keeps that file's points."""
    points: dict[str, tuple[Point, ...]] = {}
    for listing in listings:
        for station_id, entry in listing.stations.items():
            if entry.points is not None and (station := catalogue.stations.get(station_id)):
                is_outdated = station.feed_at and listing.taken_at and station.feed_at > listing.taken_at
                if not is_outdated:
                    points[station_id] = entry.points
    if points:
        put_points(connection, points)
    return sum(map(len, points.values()))


def store_live_status(
    database: Database, listings: Sequence[Listing], context: ImportContext
) -> StatusCounts:
    """Call it after the import's transaction, so that the points are there and no lock is held for long."""
    listings = [listing for listing in listings if listing.statuses.rows]
    if not listings:
        return StatusCounts()
    # Imported late: the estimator loads NumPy, which takes 0.1 s and which most imports do without.
    from tankplan.waits.status.intake import store_statuses

    counts = store_statuses(database, [it.statuses for it in listings], int(context.now.timestamp()))
    if not counts.new + counts.repeated:
        listings[0].warnings["points_unknown"] = (
            "none of its points is stored. Import their register first, such as france-chargers. Stations "
            "that an earlier version stored gain their points when they are imported again."
        )
    return counts
