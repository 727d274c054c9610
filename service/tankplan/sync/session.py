"""One sync: the local wait reports go up, and then the server's changes come down."""

from collections.abc import Callable

from tankplan.domain.errors import Problem
from tankplan.schemas.base import Output
from tankplan.schemas.catalogue.changes import RESTART_REASONS, ChangeFilter, Changes, Restart
from tankplan.schemas.catalogue.wait_report import ReportOutcome, WaitReport
from tankplan.storage.database import Database
from tankplan.storage.sync import local_copy
from tankplan.storage.sync.properties import get_property
from tankplan.sync.remote import Remote

_REPORTS_AT_ONCE = 500
_REFUSALS_SHOWN = 5
_PAGES_BETWEEN_NEWS = 10


class SyncReport(Output):
    """What a sync did."""

    stations: int = 0
    """Added or replaced."""
    stations_deleted: int = 0
    vehicles: int = 0
    vehicles_deleted: int = 0
    contracts: int = 0
    contracts_deleted: int = 0
    ifta_quarters: int = 0
    reports_pushed: int = 0
    """The server has them now."""
    reports_refused: int = 0
    """The server will not take them, so they are not sent again."""
    reports_waiting: int = 0
    """They will be tried again at the next sync."""
    pages: int = 0
    bytes_received: int = 0
    restarted: Restart | None = None
    """Why everything was fetched anew."""
    warnings: list[str] = []


def sync(
    database: Database,
    remote: Remote,
    wanted: ChangeFilter,
    progress: Callable[[str], None] = lambda message: None,
) -> SyncReport:
    """Each page is one transaction, so a sync that raises `Problem` loses nothing, and the next resumes."""
    report = SyncReport()
    with database.read() as connection:
        cursor, identity = get_property(connection, "sync_cursor"), get_property(connection, "identity")
    if not cursor and remote.changes(wanted.model_copy(update={"limit": 1})).database == identity:
        raise Problem(
            "invalid_request",
            f"{remote.name} serves this very database, or one that it was copied from as a file. "
            "Set TANKPLAN_DATABASE_URL to a new file for the copy.",
        )
    # First, so that the waits which they teach come back in the same sync.
    _push_reports(database, remote, report)
    while True:
        page = remote.changes(wanted.model_copy(update={"since": cursor}))
        if page.restarted:
            report.restarted = page.restarted
            progress(f"Starting afresh: {RESTART_REASONS[page.restarted]}.")
        if page.next_cursor != cursor:
            _apply(database, cursor, page, report)
        if page.restarted == "other_database":
            report.reports_pushed = report.reports_refused = 0
            report.warnings.clear()
            _push_reports(database, remote, report)
        report.pages += 1
        cursor = page.next_cursor
        if not page.more:
            break
        if report.pages % _PAGES_BETWEEN_NEWS == 0:
            progress(f"Stored {report.stations:,} stations so far")
    report.bytes_received = remote.bytes_received
    return report


def _apply(database: Database, asked_with: str, page: Changes, report: SyncReport) -> None:
    with database.write() as connection:
        if get_property(connection, "sync_cursor") != asked_with:
            raise Problem("busy", "Another sync is at work on this database. This one leaves it to that.")
        deleted = local_copy.apply_changes(connection, page)
    report.stations += len(page.stations)
    report.vehicles += len(page.vehicles)
    report.stations_deleted += deleted.stations
    report.vehicles_deleted += deleted.vehicles
    report.contracts += len(page.contracts)
    report.contracts_deleted += deleted.contracts
    report.ifta_quarters += len(page.ifta_rates)


def _push_reports(database: Database, remote: Remote, report: SyncReport) -> None:
    """If an answer is lost, its reports are sent again, and the server knows them by their ids."""
    at_once = _REPORTS_AT_ONCE
    while True:
        with database.read() as connection:
            batch = local_copy.unpushed_reports(connection, at_once)
        if not batch:
            return
        try:
            outcome = remote.push(batch)
        except Problem as problem:
            if problem.code == "too_large" and len(batch) > 1:
                at_once = len(batch) // 2
                continue
            if problem.code != "forbidden":
                raise
            report.warnings.append(f"The wait reports were not pushed. {problem.detail}")
            break
        if not _settle(database, batch, outcome, report):
            break
    with database.read() as connection:
        report.reports_waiting = local_copy.count_unpushed_reports(connection)


def _settle(database: Database, batch: list[WaitReport], outcome: ReportOutcome, report: SyncReport) -> bool:
    """Returns whether all are done with. One from a clock that runs ahead will be taken later."""
    early = {refusal.report_id for refusal in outcome.refused if refusal.code == "in_the_future"}
    with database.write() as connection:
        local_copy.mark_pushed(connection, (each.report_id for each in batch if each.report_id not in early))
    report.reports_pushed += outcome.accepted + outcome.duplicates
    report.reports_refused += len(outcome.refused) - len(early)
    for refusal in outcome.refused[: max(0, _REFUSALS_SHOWN - len(report.warnings))]:
        report.warnings.append(f"The server refused the wait report {refusal.report_id}. {refusal.reason}")
    return not early
