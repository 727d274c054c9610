"""The demo's simulated vehicle, which drives a stored journey one step each time that the page asks.

It costs nothing while nobody looks. Its key may not report and its trip names no vehicle, so neither the
catalogue's waits nor a vehicle's consumption learn from it. Its journey is removed afterwards.
"""

import asyncio
import json
import time
from contextlib import suppress
from datetime import UTC, datetime
from typing import TYPE_CHECKING

from pydantic_core import to_json

from tankplan.api.service import Service
from tankplan.demo import case_study_trip
from tankplan.demo.made_up_map import example_trips, why_missing
from tankplan.domain.errors import Problem
from tankplan.journeys.views import with_plan
from tankplan.schemas.generic_vehicles import GENERIC_VEHICLES
from tankplan.schemas.journey import JourneyFilter, read_updates
from tankplan.storage import journeys
from tankplan.storage.keys import Key
from tankplan.workers.jobs import journeys as journey_jobs

if TYPE_CHECKING:
    from tankplan.demo.vehicle import Sends, SimulatedVehicle

TRIP_ID = "simulated-vehicle"
"""The `trip_id` by which a reader of the journeys knows it."""

# No user's key can have this name, which has a control character.
_KEY = Key("", "\tdemo", ("plan",), datetime.fromtimestamp(0, UTC), None)
# However many people look, it takes no more steps than this allows.
_STEP_SECONDS = 1.0
_SECONDS_AT_THE_END = 3


class DemoDrive:
    """One server's simulated vehicle. On arriving it waits a little, and then begins again."""

    def __init__(self, service: Service) -> None:
        self._service = service
        self._turn = asyncio.Lock()
        self._next_step_at = 0.0
        self._under_way: tuple[str, SimulatedVehicle, Sends] | None = None

    async def step(self) -> None:
        async with self._turn:
            if time.monotonic() < self._next_step_at:
                return
            under_way, self._under_way = self._under_way or await self._begin(), None
            journey_id, vehicle, sends = under_way
            if (sent := next(sends, None)) is None:
                self._next_step_at = time.monotonic() + _SECONDS_AT_THE_END
                return
            try:
                updates, _ = read_updates(to_json(sent), self._service.settings)
                vehicle.heed(json.loads(await self._service.journeys.follow(journey_id, _KEY, updates, True)))
            except Problem as problem:
                # Someone has deleted the journey. The next step begins another.
                if problem.code == "not_found":
                    return
                raise
            self._under_way, self._next_step_at = under_way, time.monotonic() + _STEP_SECONDS

    async def end(self) -> None:
        with suppress(Problem):
            await asyncio.to_thread(self._remove_journeys)

    async def _begin(self) -> "tuple[str, SimulatedVehicle, Sends]":
        # It needs NumPy, which the server's process otherwise loads only for a journey.
        from tankplan.demo.vehicle import Habits, SimulatedVehicle

        service = self._service
        begun = await service.solvers.run(journey_jobs.begin_journey, self._trip())
        journey_id = begun.row["id"]

        def store() -> bytes:
            self._remove_journeys()
            with service.database.write_rows() as connection:
                journeys.add_journey(connection, begun, _KEY.name, service.settings.max_stored_journey_bytes)
                row = journeys.listed_journey(connection, journey_id)
                assert row
                return to_json(
                    with_plan(row, *journeys.journey_parts(connection, journey_id, "plan", "profile"))
                )

        journey = json.loads(await service.journeys.queue.run(store))
        vehicle = SimulatedVehicle(journey, Habits(longest_queue_minutes=4))
        return journey_id, vehicle, vehicle.drive()

    def _trip(self) -> bytes:
        """The first trip on the made-up map or, if there is no such map, the case study."""
        if why_missing(self._service.settings.demo_maps_folder):
            trip = json.loads(case_study_trip())
        else:
            trip = json.loads(example_trips()[0].trip_json)
            figures = GENERIC_VEHICLES[trip.pop("vehicle")].tank.model_dump(mode="json", exclude_none=True)
            trip["tank"] = figures | trip["tank"]
        return to_json(trip | {"id": TRIP_ID})

    def _remove_journeys(self) -> None:
        """Also any that a server left behind when it was killed."""
        with self._service.database.write_rows() as connection:
            for row in journeys.page_of_journeys(connection, JourneyFilter(), _KEY.name):
                journeys.delete_journey(connection, row.id)
