"""The demo's simulated vehicle teaches the catalogue nothing."""

import asyncio

from tankplan.api import demo_drive
from tankplan.api.service import Service
from tankplan.demo import load_demo
from tankplan.journeys.views import journey_of
from tankplan.schemas.journey import JourneyFilter
from tankplan.settings import Settings
from tankplan.storage.journeys import page_of_journeys, unsent_reports


def test_its_queues_are_seen_but_never_become_reports(tmp_path, monkeypatch):
    monkeypatch.setattr(demo_drive, "_STEP_SECONDS", 0)
    service = Service(Settings(database_url=f"sqlite:///{tmp_path}/demo.db"), workers=1)
    service.database.migrate()
    load_demo(service.database)

    def stored():
        with service.database.read() as connection:
            rows = page_of_journeys(connection, JourneyFilter(), None)
            return [journey_of(row) for row in rows], unsent_reports(connection)

    async def drive_past_the_first_stop():
        drive = demo_drive.DemoDrive(service)
        service.solvers.start(())
        try:
            for _ in range(60):
                await drive.step()
            seen = stored()
            await drive.end()
            return seen, stored()
        finally:
            await service.solvers.close()
            service.database.close()

    ([journey], reports), afterwards = asyncio.run(drive_past_the_first_stop())
    assert (journey.trip_id, journey.vehicle) == (demo_drive.TRIP_ID, None)
    assert journey.purchases[0].wait_minutes is not None
    assert (reports, afterwards) == ([], ([], []))
