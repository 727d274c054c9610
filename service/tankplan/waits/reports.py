"""Takes in wait reports, each on its own merits, and deletes old or unwanted ones."""

import time
from collections.abc import Sequence
from datetime import timedelta
from typing import NamedTuple

from sqlalchemy import Connection

from tankplan.domain.points import CLOCK_SKEW_SECONDS
from tankplan.schemas.catalogue.wait_report import (
    Refusal,
    RefusalCode,
    ReportFilter,
    ReportOutcome,
    WaitReport,
)
from tankplan.settings import Settings
from tankplan.storage import waits as stored
from tankplan.storage.database import BRIEF_WAIT_SECONDS, Database
from tankplan.storage.waits import Pump, ReportRow
from tankplan.waits.profile import DAY_SECONDS
from tankplan.waits.relearn import relearn

MAX_MINUTES = 720


class Added(NamedTuple):
    """What became of some reports, and the pumps to `relearn` once they are committed."""

    outcome: ReportOutcome
    pumps: set[Pump]


def store_reports(
    database: Database, reports: Sequence[WaitReport], settings: Settings, key_name: str | None = None
) -> ReportOutcome:
    """Stores them in one transaction. When it returns, the next plan uses what the reports teach."""
    with database.write() as connection:
        outcome, pumps = add_reports(connection, reports, settings, key_name)
    relearn(database, pumps)
    return outcome


def add_reports(
    connection: Connection, reports: Sequence[WaitReport], settings: Settings, key_name: str | None = None
) -> Added:
    """Stores them inside the caller's `Database.write`, and learns nothing."""
    now = time.time()
    known = stored.known_station_ids(connection, {report.station_id for report in reports})
    counted = stored.known_report_ids(connection, {report.report_id for report in reports})
    rows, refused = [], []
    for index, report in enumerate(reports):
        if report.report_id in counted:
            continue
        if fault := _fault(report, known, now, settings):
            code, reason = fault
            refused.append(Refusal(index=index, report_id=report.report_id, code=code, reason=reason))
        else:
            counted.add(report.report_id)
            rows.append(_row(report, key_name))
    stored.insert_reports(connection, rows)
    pumps = {(row.station_id, row.fuel) for row in rows}
    pumps |= stored.delete_reports_before(connection, _oldest_kept(now, settings))
    stored.mark_stale(connection, pumps)
    # A batch that is sent again may be one whose learning was cut short.
    pumps |= stored.stale_pumps(connection, known).keys()
    duplicates = len(reports) - len(rows) - len(refused)
    return Added(ReportOutcome(accepted=len(rows), duplicates=duplicates, refused=refused), pumps)


def forget_old_reports(database: Database, settings: Settings) -> None:
    """Deletes and unlearns those past the retention, and learns whatever a killed process left unlearned."""
    oldest_kept = _oldest_kept(time.time(), settings)
    with database.read() as connection:
        has_old = stored.has_reports_before(connection, oldest_kept)
    if has_old:
        with database.write(BRIEF_WAIT_SECONDS) as connection:
            stored.mark_stale(connection, stored.delete_reports_before(connection, oldest_kept))
    with database.read() as connection:
        stale = stored.stale_pumps(connection)
    relearn(database, stale, BRIEF_WAIT_SECONDS)


def delete_reports(database: Database, wanted: ReportFilter) -> int:
    """Returns how many were deleted. When it returns, the waits rest on the other reports alone."""
    with database.write() as connection:
        count, pumps = stored.delete_matching_reports(connection, wanted)
        stored.mark_stale(connection, pumps)
    relearn(database, pumps)
    return count


def _fault(
    report: WaitReport, known: set[str], now: float, settings: Settings
) -> tuple[RefusalCode, str] | None:
    observed = report.observed_at.timestamp()
    if report.station_id not in known:
        return "unknown_station", f"Unknown station: {report.station_id} is not in the catalogue."
    if report.minutes < 0:
        return "negative_minutes", "minutes must not be negative."
    if report.minutes > MAX_MINUTES:
        return "absurd_minutes", f"A wait of over {MAX_MINUTES} minutes is absurd. Check the unit."
    if observed > now + CLOCK_SKEW_SECONDS:
        return "in_the_future", "observed_at is in the future. Check the sender's clock and the offset."
    if observed < _oldest_kept(now, settings):
        return "too_old", (
            f"observed_at is older than the {settings.report_retention_days} days that reports are kept "
            "(TANKPLAN_REPORT_RETENTION_DAYS)."
        )
    return None


def _row(report: WaitReport, key_name: str | None) -> ReportRow:
    return ReportRow(
        report_id=report.report_id,
        station_id=report.station_id,
        fuel=report.fuel,
        minutes=report.minutes,
        observed_unix=int(report.observed_at.timestamp()),
        utc_offset_minutes=(report.observed_at.utcoffset() or timedelta()) // timedelta(minutes=1),
        vehicle_id=report.vehicle_id,
        key_name=key_name,
    )


def _oldest_kept(now: float, settings: Settings) -> int:
    return max(0, int(now) - settings.report_retention_days * DAY_SECONDS)
