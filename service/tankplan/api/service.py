"""The state that all requests share, with its start and its stop."""

import asyncio
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager

from tankplan.api.journey_desk import JourneyDesk
from tankplan.api.metrics import Metrics
from tankplan.api.middleware.body_limits import BodyLimits
from tankplan.api.middleware.key_cache import KeyCache
from tankplan.api.middleware.request_queue import AT_ONCE, RequestQueue
from tankplan.api.server.database_probe import DatabaseProbe
from tankplan.api.server.housekeeping import keep_tidy
from tankplan.settings import Settings
from tankplan.storage.database import WRITE_WAIT_SECONDS, Database
from tankplan.storage.stations.price_dates import price_dates
from tankplan.workers import pool_configs
from tankplan.workers.launch import Launched
from tankplan.workers.pool import Pool

_READ_WAIT_SECONDS = 60


class Service:
    """The database, the queues, the pools and the metrics of one server process."""

    def __init__(self, settings: Settings, workers: int) -> None:
        self.settings = settings
        self.database = Database(settings.database_url)
        self.keys = KeyCache(self.database)
        self.body_limits = BodyLimits(settings)
        self.reads = RequestQueue("reads", settings.max_queue_depth + AT_ONCE, _READ_WAIT_SECONDS)
        self.writes = RequestQueue("writes", settings.max_queue_depth, WRITE_WAIT_SECONDS)
        self.parser = asyncio.Lock()
        self.solvers = Pool(pool_configs.solving(settings, workers), settings)
        self.importer = Pool(pool_configs.importing(settings), settings)
        for pool in (self.solvers, self.importer):
            pool.database_is_away = lambda: self.database.is_away
        self.journeys = JourneyDesk(self.database, settings, self.solvers)
        self.metrics = Metrics(self.body_limits, self.solvers, self.importer)
        self.ping = DatabaseProbe(self.database.ping)
        self.price_dates = DatabaseProbe(lambda: price_dates(self.database))

    @asynccontextmanager
    async def running(self, launched: Sequence[Launched]) -> AsyncIterator[None]:
        # The service never starts without knowing whether keys are required.
        self.keys.read()
        self.solvers.start(launched)
        renewing = asyncio.create_task(self.keys.keep_current())
        tidying = asyncio.create_task(keep_tidy(self.database, self.settings))
        reporting = asyncio.create_task(self.journeys.keep_reporting())
        try:
            yield
        finally:
            renewing.cancel()
            tidying.cancel()
            reporting.cancel()
            await asyncio.gather(self.solvers.close(), self.importer.close())
            self.database.close()
