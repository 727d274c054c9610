"""A fleet's past waits, as a table with a row for each report."""

import hashlib
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime, time

from sqlalchemy import Connection

from tankplan.feeds.feed import Feed, one_by_one
from tankplan.feeds.listing import ImportContext, Listing, ReportRow
from tankplan.feeds.merge.user_table_update import UserTableUpdate
from tankplan.feeds.user_table.columns import (
    FUEL_ALIASES,
    TIME_ALIASES,
    by_alias,
    find_columns,
    meanings_of,
    minutes,
    split_name,
)
from tankplan.feeds.user_table.products import FUEL_BY_WORD, product_named
from tankplan.parsing.cells import identifier, is_blank, text
from tankplan.parsing.dates import DateOrder, day_order, moment, with_time_of_day
from tankplan.parsing.documents import Document
from tankplan.parsing.errors import BadValueError, unreadable
from tankplan.parsing.tables import Sheet
from tankplan.schemas.catalogue.wait_report import WaitReport
from tankplan.settings import Settings
from tankplan.storage.database import Database
from tankplan.storage.stations.working_copy import WorkingCopy
from tankplan.storage.waits import Pump

_MEANINGS = by_alias(
    {
        "report_id": "report",
        "id": "",
        "station_id": "station siteid",
        "fuel": FUEL_ALIASES,
        "minutes": "min mins wait waited waitmin waitmins waitminutes minuteswaited waittime waitingtime "
        "queueminutes queuetime",
        "observed_at": f"{TIME_ALIASES} arrival arrivedat arrivaltime reportedat",
        "vehicle_id": "vehicle",
    }
)
_NEEDED = {"station_id", "fuel", "minutes", "observed_at"}
_CLOCK = re.compile(r"\d\d?:\d\d.*")
_OF_STATIONS = {"price", "lat", "latitude", "position", *FUEL_BY_WORD}


def read(document: Document, context: ImportContext) -> Listing | None:
    if not isinstance(document, Sheet) or not (table := document.table(_is_header)):
        return None
    listing = Listing(document.file, "wait_reports")
    columns = find_columns(listing, table.header, _meanings(table.header))
    if missing := _NEEDED - set(columns):
        raise unreadable(listing.file, f"these wait reports lack the column {' and '.join(sorted(missing))}.")
    # The rows are read twice and never held, as there may be millions.
    times = ((line, cells[columns["observed_at"][0] :][:1]) for line, cells in table.rows())
    order = day_order(listing.file, _one_of_each_day(times), context.options.date_order)
    for line, cells in table.even_rows(listing):
        row = {name: cells[at] for name, (at, _) in columns.items()}
        try:
            listing.reports.append(_report(line, row, columns["minutes"].note, order))
        except BadValueError as fault:
            listing.skip(line, text(row["station_id"]) or None, fault)
    if len(listing.reports) > 1 and all(row.observed_at.time() == time() for row in listing.reports):
        listing.warnings["time_of_day_missing"] = (
            "the reports have no time of day, so all count for midnight."
        )
    return listing


def _one_of_each_day(times: Iterable[tuple[int, list[str]]]) -> Iterator[tuple[int, str]]:
    """The first time of each date, with its line. The others tell no more of the dates' order."""
    seen = set()
    for line, cells in times:
        if cells and (day := _CLOCK.sub("", cells[0])) not in seen and not day.isdecimal():
            seen.add(day)
            yield line, text(cells[0])


def _report(line: int, row: dict[str, str], unit: str, order: DateOrder) -> ReportRow:
    def optional(name: str) -> str | None:
        return None if is_blank(row.get(name, "")) else identifier(row[name], name)

    return ReportRow(
        line=line,
        report_id=optional("report_id"),
        row_id=optional("id"),
        station_id=identifier(row["station_id"], "station_id"),
        fuel=product_named(row["fuel"]).fuel,
        minutes=minutes(text(row["minutes"]), unit),
        observed_at=moment(with_time_of_day(text(row["observed_at"]), text(row.get("time of day"))), order),
        vehicle_id=optional("vehicle_id"),
    )


def _meanings(header: list[str]) -> list[str | None]:
    return meanings_of([split_name(name)[0] for name in header], _MEANINGS)


def _is_header(cells: list[str]) -> bool:
    """A table of stations can have a station, a wait and a date too, but then it has prices or positions."""
    keys, found = {split_name(name)[0] for name in cells}, set(_meanings(cells))
    if keys & {"reportid", "minutes"} and len(found - {None}) > 2:
        return True
    if found >= {"station_id", "minutes", "vehicle_id"} or keys >= {"stationid", "minutes"}:
        return True
    return found >= {"station_id", "minutes", "observed_at"} and not keys & _OF_STATIONS


@dataclass
class StoredReports:
    """How many of an import's reports were new and were not, and the pumps that have yet to be learned."""

    accepted: int = 0
    repeated: int = 0
    pumps: set[Pump] = field(default_factory=set)

    def learn(self, database: Database) -> None:
        """Call it after the import's transaction."""
        if self.pumps:
            from tankplan.waits.relearn import relearn

            relearn(database, self.pumps)


def store_wait_history(
    connection: Connection,
    catalogue: WorkingCopy,
    listings: Sequence[Listing],
    settings: Settings,
    context: ImportContext,
) -> StoredReports:
    stored = StoredReports()
    for listing in listings:
        for rows in listing.reports.chunks():
            # Imported late: the estimator loads NumPy, which takes 0.1 s and which most imports do without.
            from tankplan.waits.reports import add_reports

            localise = UserTableUpdate(catalogue, listing, context).localise
            outcome, pumps = add_reports(connection, [_as_report(row, localise) for row in rows], settings)
            for refusal in outcome.refused:
                listing.skip(rows[refusal.index].line, rows[refusal.index].station_id, refusal.reason)
            stored.accepted += outcome.accepted
            stored.repeated += outcome.duplicates
            stored.pumps |= pumps
    return stored


def _as_report(row: ReportRow, localise: Callable[[str, datetime], datetime]) -> WaitReport:
    """`localise` gives a station's time its offset, if it has none."""
    observed_at = localise(row.station_id, row.observed_at)
    # With no id of its own, a row is known by its content, so that a second import counts nothing twice.
    content = repr(
        (row.station_id, row.fuel, row.minutes, observed_at.timestamp(), row.vehicle_id, row.row_id)
    )
    return WaitReport.model_construct(
        report_id=row.report_id or f"import:{hashlib.sha256(content.encode()).hexdigest()[:32]}",
        station_id=row.station_id,
        fuel=row.fuel,
        minutes=row.minutes,
        observed_at=observed_at,
        vehicle_id=row.vehicle_id,
    )


FEED = Feed(
    name="waits",
    title="a history of waits",
    formats=("wait_reports",),
    recognises=lambda document: isinstance(document, Sheet) and bool(document.table(_is_header)),
    read=one_by_one(read),
)
