"""Runs journeys' updates in the server: in a thread when they need no solve, and otherwise in a worker."""

import asyncio
from contextlib import suppress
from functools import partial
from weakref import WeakValueDictionary

from tankplan.api.errors import as_problem
from tankplan.api.middleware.request_queue import RequestQueue
from tankplan.domain.errors import Problem
from tankplan.journeys.following import Followed, Follower, SolveNeededError
from tankplan.journeys.reports import pass_on_reports
from tankplan.schemas.journey import Update
from tankplan.settings import Settings
from tankplan.storage import journeys
from tankplan.storage.database import ROW_WAIT_SECONDS, Database
from tankplan.storage.journeys import JourneyRow
from tankplan.storage.keys import Key
from tankplan.workers.jobs.journeys import follow_journey
from tankplan.workers.pool import Pool

# Another replica may store an update of the same journey first. The work is then done again on top of that.
_MOST_TRIES = 50
# A longer list would keep the server's own process busy.
_MOST_IN_THE_SERVER = 50
# An answer waits this long for its reports to count. Behind an import they follow later.
_REPORT_WAIT_SECONDS = 0.5
_REPORT_INTERVAL_SECONDS = 60


class JourneyDesk:
    """One server's queue of journeys' writes, apart from the catalogue's, which may wait behind an import."""

    def __init__(self, database: Database, settings: Settings, solvers: Pool) -> None:
        self._database, self._settings, self._solvers = database, settings, solvers
        self.queue = RequestQueue("updates", settings.max_queue_depth, ROW_WAIT_SECONDS)
        self._turns: WeakValueDictionary[str, asyncio.Lock] = WeakValueDictionary()
        self._has_reports = asyncio.Event()
        self._reports_sent = asyncio.Event()

    async def follow(self, journey_id: str, key: Key | None, updates: list[Update], is_list: bool) -> bytes:
        """Returns the progress, once all that it rests on is stored."""
        with self.queue.place():
            async with self._turns.setdefault(journey_id, asyncio.Lock()):
                followed = await self._follow(journey_id, key, updates, is_list)
        if followed.reports and _may_report(key):
            self._has_reports.set()
            with suppress(TimeoutError):
                await asyncio.wait_for(self._reports_sent.wait(), _REPORT_WAIT_SECONDS)
        return followed.progress

    async def keep_reporting(self) -> None:
        """Passes reports on when there are new ones, and now and then for those that a dead replica left."""
        while True:
            self._has_reports.clear()
            sent, self._reports_sent = self._reports_sent, asyncio.Event()
            try:
                await asyncio.to_thread(pass_on_reports, self._database, self._settings)
            except Exception as failure:
                # That logs a fault of ours. Whatever it was, the reports stay stored for the next round.
                as_problem(failure, "journey-reports")
            sent.set()
            with suppress(TimeoutError):
                await asyncio.wait_for(self._has_reports.wait(), _REPORT_INTERVAL_SECONDS)

    async def _follow(
        self, journey_id: str, key: Key | None, updates: list[Update], is_list: bool
    ) -> Followed:
        for _ in range(_MOST_TRIES):
            result = await self.queue.in_turn(partial(self._follow_here, journey_id, key, updates, is_list))
            if isinstance(result, JourneyRow):
                followed = await self._solvers.submit(
                    follow_journey, journey_id, result, updates, is_list, urgent=True
                )
                result = await self.queue.in_turn(partial(self._save, journey_id, result, key, followed))
            if result is not None:
                return result
        raise Problem("busy", "Too many updates of this journey came at once. Try again shortly.")

    def _follow_here(
        self, journey_id: str, key: Key | None, updates: list[Update], is_list: bool
    ) -> Followed | JourneyRow | None:
        """The stored result; or the row, if a worker has to do it; or None, if another update came first."""
        with self._database.read() as connection:
            row = journeys.journey_to_follow(connection, journey_id)
        if row is None:
            raise journeys.no_such_journey(journey_id)
        check_owner(key, row.key_name, journey_id, writes=True)
        if len(updates) > _MOST_IN_THE_SERVER:
            return row
        try:
            followed = Follower(self._database, journey_id, row).follow(updates, is_list)
        except SolveNeededError:
            return row
        return self._save(journey_id, row, key, followed)

    def _save(self, journey_id: str, row: JourneyRow, key: Key | None, followed: Followed) -> Followed | None:
        if followed.row is None:
            return followed
        reports = followed.reports if _may_report(key) else ()
        with self._database.write_rows() as connection:
            is_saved = journeys.save_journey(
                connection, journey_id, row.revision, followed.row, followed.parts, reports
            )
        return followed if is_saved else None


def check_owner(key: Key | None, owner: str, journey_id: str, *, writes: bool) -> None:
    """Refuses a key that did not begin the journey, unless it has `admin`, or has `fleet` and only reads."""
    if key is None or key.name == owner or key.allows("admin"):
        return
    if not key.allows("fleet"):
        raise journeys.no_such_journey(journey_id)
    if writes:
        raise Problem("forbidden", "The scope `fleet` only reads the journeys that other keys began.")


def _may_report(key: Key | None) -> bool:
    return key is None or key.allows("report")
