"""Journeys in the test's own process, on the service's own path: first without a planner, then with one."""

import json

from tankplan.journeys.following import Follower, SolveNeededError
from tankplan.journeys.reports import pass_on_reports
from tankplan.journeys.views import with_plan
from tankplan.schemas.journey import read_updates
from tankplan.settings import Settings
from tankplan.storage import journeys
from tankplan.workers.context import JobContext
from tankplan.workers.jobs.journeys import begin_journey, follow_journey


def context_on(database, settings=None):
    context = JobContext(settings or Settings(database_url=database.url))
    context.database = database
    return context


class Ride:
    """One journey. `plan` is its first plan, and `solves` counts the requests that needed a worker."""

    def __init__(self, context, trip, may_report=True):
        self._may_report = may_report
        self._context, self._database, self.solves = context, context.database, 0
        new = begin_journey(context, json.dumps(trip).encode())
        with self._database.write_rows() as connection:
            journeys.add_journey(connection, new, "", context.settings.max_stored_journey_bytes)
        self.id, self.plan, self.progress = json.loads(new.answer).values()

    def send(self, updates):
        """One update or a list. Returns the progress."""
        parsed = read_updates(json.dumps(updates).encode(), self._context.settings)
        with self._database.read() as connection:
            row = journeys.journey_to_follow(connection, self.id)
        try:
            followed = Follower(self._database, self.id, row).follow(*parsed)
        except SolveNeededError:
            followed, self.solves = follow_journey(self._context, self.id, row, *parsed), self.solves + 1
        followed = followed if self._may_report else followed._replace(reports=())
        if followed.row:
            with self._database.write_rows() as connection:
                assert journeys.save_journey(connection, self.id, row.revision, *followed[1:])
        if followed.reports:
            pass_on_reports(self._database, self._context.settings)
        self.progress, self.progress_bytes = json.loads(followed.progress), len(followed.progress)
        return self.progress

    def read(self):
        """As `GET /v1/journeys/{id}` gives it."""
        with self._database.read() as connection:
            parts = journeys.journey_parts(connection, self.id, "plan", "profile")
            return with_plan(journeys.listed_journey(connection, self.id), *parts)
