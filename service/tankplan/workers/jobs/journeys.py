"""The parts of journeys that need the planner. They only read: the server stores what they return.

As in each job, heavy modules load only in the worker: see `workers.context`.
"""

import codecs
from typing import TYPE_CHECKING

from tankplan.schemas.journey import Update
from tankplan.schemas.json_limits import check_trip
from tankplan.schemas.parsing import parse
from tankplan.schemas.reachable import ReachableQuery
from tankplan.schemas.trip import Path, Schedule, Trip
from tankplan.workers.context import JobContext
from tankplan.workers.jobs.plans import read_trip

if TYPE_CHECKING:
    from tankplan.journeys.following import Followed
    from tankplan.storage.journeys import JourneyRow, NewJourney


def begin_journey(context: JobContext, body: bytes) -> "NewJourney":
    from tankplan.journeys.beginning import begin

    trip = read_trip(context, body)
    return begin(context.planner, context.database, trip, body.removeprefix(codecs.BOM_UTF8).decode())


def follow_journey(
    context: JobContext, journey_id: str, row: "JourneyRow", updates: list[Update], is_list: bool
) -> "Followed":
    from tankplan.journeys.following import Follower
    from tankplan.journeys.replanning import JourneyPlanner

    follower = Follower(context.database, journey_id, row)
    follower.replanner = JourneyPlanner(
        context.planner, context.database, context.settings, journey_id, follower
    )
    return follower.follow(updates, is_list)


def reachable(context: JobContext, body: bytes) -> bytes:
    check_trip(body, context.settings)
    query = parse(ReachableQuery, body)
    shared = {name: getattr(query, name) for name in ("vehicle", "tank", "preferences", "units")}
    trip = Trip.model_construct(path=Path(), schedule=Schedule(departure=query.at), **shared)
    return context.planner.reachable(trip, query.position, query.limit).model_dump_json().encode()
