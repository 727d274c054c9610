"""`tankplan sync`. It imports its work only when it runs, which saves other commands most of a second."""

import argparse
import re
import sys
from contextlib import closing
from typing import TYPE_CHECKING

from tankplan.domain.errors import Problem
from tankplan.domain.fuels import FUELS
from tankplan.settings import Settings

if TYPE_CHECKING:
    from tankplan.schemas.catalogue.changes import ChangeFilter
    from tankplan.sync.session import SyncReport


def add_parser(subparsers: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    parser = subparsers.add_parser(
        "sync",
        help="keep a local copy of a server's stations and vehicles",
        description="Pushes the local wait reports to a server, and pulls what has changed there, so that "
        "plans need no signal. The key is in TANKPLAN_SYNC_KEY. Give the same region and fuels each time.",
    )
    # Otherwise a box that begins west of Greenwich is taken for an option.
    parser._negative_number_matcher = re.compile(r"-[\d.]")
    parser.add_argument("url", metavar="URL", help="the server, such as https://fuel.example.com")
    parser.add_argument("--bbox", metavar="W,S,E,N", help="only the stations in this box, in degrees")
    parser.add_argument("--fuel", action="append", metavar="F", help="only this fuel; repeat it for several")
    parser.add_argument("--json", action="store_true", help="print the report as JSON")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace, settings: Settings) -> None:
    from tankplan.storage.change_log import forget_old_changes
    from tankplan.storage.database import Database
    from tankplan.sync.remote import Remote
    from tankplan.sync.session import sync

    wanted = _filter(args)
    with Remote(args.url, settings.sync_key) as remote, closing(Database(settings.database_url)) as database:
        database.migrate()
        report = sync(database, remote, wanted, _show_progress)
        forget_old_changes(database, settings)
    for warning in report.warnings:
        print(f"tankplan: {warning}", file=sys.stderr)
    print(report.model_dump_json(indent=2, ensure_ascii=True) if args.json else _summary(report))


def _filter(args: argparse.Namespace) -> "ChangeFilter":
    from tankplan.schemas.catalogue.changes import ChangeFilter
    from tankplan.schemas.catalogue.station_filter import box_of

    fuels = ",".join(args.fuel or ()).replace(",", " ").lower().split()
    if not set(fuels) <= set(FUELS):
        raise Problem("invalid_request", f"--fuel takes one of {', '.join(FUELS)}.")
    try:
        bbox = None if args.bbox is None else ",".join(map(str, box_of(args.bbox)))
    except ValueError as error:
        raise Problem("invalid_request", f"--bbox: {error}.") from None
    return ChangeFilter.model_validate({"bbox": bbox, "fuel": sorted(set(fuels))})


def _show_progress(message: str) -> None:
    print(message, file=sys.stderr)


def _summary(report: "SyncReport") -> str:
    counts = [
        (report.stations, "station", "stored"),
        (report.stations_deleted, "station", "deleted"),
        (report.vehicles, "vehicle", "stored"),
        (report.vehicles_deleted, "vehicle", "deleted"),
        (report.contracts, "contract", "stored"),
        (report.contracts_deleted, "contract", "deleted"),
        (report.ifta_quarters, "IFTA quarter", "stored"),
        (report.reports_pushed, "wait report", "pushed"),
        (report.reports_refused, "wait report", "refused"),
        (report.reports_waiting, "wait report", "still to push"),
    ]
    done = ", ".join(
        f"{count:,} {thing}{'s' * (count != 1)} {fate}" for count, thing, fate in counts if count
    )
    return f"Up to date: {done or 'nothing had changed'}. Received {report.bytes_received:,} bytes."
