"""One import: every file is read first, then all is stored in one transaction.

Live status and learning come after it, so that they do not hold up other writers.
"""

import gc
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sized
from contextlib import contextmanager
from datetime import datetime

from sqlalchemy import Connection

from tankplan.domain.fuels import FUELS, Fuel
from tankplan.feeds.listing import ImportContext, Listing
from tankplan.feeds.live_status import store_live_status, store_points
from tankplan.feeds.merge.contract_update import ContractUpdate, with_contracts_defaults
from tankplan.feeds.merge.coverage import on_other_pages
from tankplan.feeds.merge.feed_update import FeedUpdate
from tankplan.feeds.merge.unnamed_fuels import give_default_fuel, warn_if_no_fuel
from tankplan.feeds.merge.user_table_update import UserTableUpdate
from tankplan.feeds.opening import File
from tankplan.feeds.reading import read_files
from tankplan.feeds.wait_history import store_wait_history
from tankplan.schemas.catalogue.imports import (
    MAX_SKIPPED_LISTED,
    FileWarning,
    ImportedFile,
    ImportOptions,
    ImportReport,
    Skipped,
)
from tankplan.settings import Settings
from tankplan.storage.database import Database
from tankplan.storage.ifta import put_rates
from tankplan.storage.stations.whole_files import WholeFiles
from tankplan.storage.stations.working_copy import WorkingCopy


@contextmanager
def _rare_collections() -> Iterator[None]:
    """An import makes a million objects that stay alive, and the cycle collector would go over them often."""
    usual = gc.get_threshold()
    gc.set_threshold(200_000)
    try:
        yield
    finally:
        gc.set_threshold(*usual)


@_rare_collections()
def import_files(
    database: Database,
    files: Iterable[File],
    settings: Settings,
    options: ImportOptions | None = None,
    progress: Callable[[str], None] = lambda message: None,
) -> ImportReport:
    """Takes names with contents. Raises `Problem`, with nothing changed, if any file cannot be read."""
    context = ImportContext(with_contracts_defaults(database, options or ImportOptions()))
    listings = []
    for listing in read_files(files, settings, context, progress):
        progress(_summary(listing))
        listings.append(listing)
    # Stations before their prices, feeds before the user's corrections, and old before new.
    listings.sort(
        key=lambda it: (not it.policy.feed, not it.policy.describes_stations, it.taken_at or context.now)
    )
    feeds = {listing.policy.feed for listing in listings if listing.policy.feed}
    ids = {name for listing in listings if not listing.policy.feed for name in listing.stations}
    ids |= {spare for listing in listings for spare in listing.spare_ids.values()}
    ids |= {row.station_id for listing in listings for row in listing.reports}

    progress("Storing")
    with database.write() as connection:
        catalogue = WorkingCopy(connection, feeds, ids)
        priced_before = _priced(catalogue)
        contract_id = context.options.contract
        contract = ContractUpdate(connection, catalogue, contract_id, context) if contract_id else None
        for listing in listings:
            if contract and listing.stations:
                contract.apply(listing)
            else:
                _merge(connection, catalogue, listing, listings, context)
        if context.options.fuel:
            give_default_fuel(catalogue, listings, context.options.fuel)
        if contract:
            contract.save()
        else:
            warn_if_no_fuel(catalogue, listings)
        catalogue.save()
        ifta_rates = [listing.ifta_rates for listing in listings if listing.ifta_rates]
        put_rates(connection, ifta_rates)
        points = 0 if contract else store_points(connection, catalogue, listings)
        reports = store_wait_history(connection, catalogue, listings, settings, context)
    reports.learn(database)
    statuses = store_live_status(database, listings, context)

    stored, outdated = (
        (contract.stored, contract.outdated) if contract else _stored_prices(catalogue, listings)
    )
    counts = Counter(fuel for _, fuel in stored)
    skipped = [
        (listing.file, *row)
        for listing in listings
        for row in sorted(listing.skipped, key=lambda row: row[0])
    ]
    return ImportReport(
        stations=len({name for listing in listings for name in listing.stations}),
        prices={fuel: counts[fuel] for fuel in FUELS if counts[fuel]},
        prices_outdated=len(outdated - stored),
        prices_dropped=len(contract.dropped if contract else priced_before - _priced(catalogue)),
        contract=contract_id,
        ifta_quarters=sorted({rates.quarter for rates in ifta_rates}),
        vehicles=len({vehicle_id for listing in listings for vehicle_id in listing.vehicles}),
        waits=len({pump for listing in listings for pump in listing.waits}),
        wait_reports=reports.accepted,
        wait_reports_repeated=reports.repeated,
        points=points,
        statuses=statuses.new,
        statuses_repeated=statuses.repeated,
        statuses_unknown=statuses.unknown,
        skipped=[
            Skipped(file=file, line=line, station_id=station_id, reason=reason)
            for file, line, station_id, reason in skipped[:MAX_SKIPPED_LISTED]
        ],
        skipped_count=len(skipped),
        files=[ImportedFile(file=it.file, format=it.format, dated=it.taken_at) for it in listings],
        warnings=[
            FileWarning(code=code, message=f"{listing.file}: {message}")
            for listing in listings
            for code, message in listing.warnings.items()
        ],
    )


def _summary(listing: Listing) -> str:
    counts: dict[str, Sized] = {
        "station": listing.stations,
        "wait report": listing.reports,
        "status row": listing.statuses.rows,
        "vehicle": listing.vehicles,
    }
    found = [f"{len(rows):,} {kind}{'s' * (len(rows) != 1)}" for kind, rows in counts.items() if rows]
    return f"Read {listing.file}" + (f": {', '.join(found)}" if found else "")


def _merge(
    connection: Connection,
    catalogue: WorkingCopy,
    listing: Listing,
    listings: list[Listing],
    context: ImportContext,
) -> None:
    for vehicle_id, vehicle in listing.vehicles.items():
        catalogue.put_vehicle(vehicle_id, vehicle)
    if not listing.policy.feed:
        UserTableUpdate(catalogue, listing, context).apply()
    elif listing.stations and listing.taken_at:
        whole_files = WholeFiles(
            connection, listing.policy.feed, has_stations=listing.policy.describes_stations
        )
        update = FeedUpdate(catalogue, listing, listing.taken_at, context)
        update.apply(
            whole_files, on_other_pages(listing, listings) if context.options.coverage == "whole" else {}
        )


def _priced(catalogue: WorkingCopy) -> set[tuple[str, Fuel]]:
    return {
        (name, fuel)
        for name in catalogue.stations
        for fuel, pump in catalogue.pumps(name).items()
        if pump.amount is not None
    }


def _stored_prices(
    catalogue: WorkingCopy, listings: list[Listing]
) -> tuple[set[tuple[str, Fuel]], set[tuple[str, Fuel]]]:
    """The files' prices that the catalogue now has, and those that it does not."""
    stored: set[tuple[str, Fuel]] = set()
    outdated: set[tuple[str, Fuel]] = set()
    for listing in listings:
        for station_id, entry in listing.stations.items():
            for fuel, pump in entry.pumps.items():
                if pump.amount is not None:
                    row = catalogue.pumps(station_id).get(fuel)
                    observed_at = pump.observed_at or listing.taken_at
                    same = row and row.amount == pump.amount and _same_time(row.observed_at, observed_at)
                    (stored if same else outdated).add((station_id, fuel))
    return stored, outdated


def _same_time(one: datetime | None, other: datetime | None) -> bool:
    """`==` would tell apart, in two zones, a time in the hour that the end of summer time repeats."""
    return bool(one and other and (one is other or one.timestamp() == other.timestamp()))
