"""The hourly removal of whatever has passed its retention."""

import asyncio
from contextlib import suppress

from tankplan.domain.errors import Problem
from tankplan.settings import Settings
from tankplan.storage.change_log import forget_old_changes
from tankplan.storage.database import Database
from tankplan.storage.journeys import forget_old_journeys
from tankplan.storage.routes import forget_old_routes
from tankplan.waits.reports import forget_old_reports

_INTERVAL_SECONDS = 3600


async def keep_tidy(database: Database, settings: Settings) -> None:
    while True:
        for forget in (forget_old_journeys, forget_old_routes, forget_old_reports, forget_old_changes):
            # A database that is away or busy is tried again in an hour.
            with suppress(Problem):
                await asyncio.to_thread(forget, database, settings)
        await asyncio.sleep(_INTERVAL_SECONDS)
