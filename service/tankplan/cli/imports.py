"""`tankplan import`."""

import argparse
import sys
from collections.abc import Iterator
from contextlib import closing
from functools import partial
from typing import TYPE_CHECKING, Any

from tankplan.cli.repeating import repeat
from tankplan.domain.errors import Problem
from tankplan.domain.fuels import FUELS

if TYPE_CHECKING:
    from tankplan.schemas.catalogue.imports import ImportOptions, ImportReport
    from tankplan.settings import Settings

_MAX_SKIPPED_SHOWN = 20
_MAX_EVERY_MINUTES = 31 * 24 * 60
_OPTION_FORMS = {
    "currency": "--currency takes an ISO 4217 code, such as EUR.",
    "fuel": f"--fuel takes one of {', '.join(FUELS)}.",
    "brand": "--brand takes 1 to 100 printable characters.",
    "contract": "--contract takes an id of 1 to 200 printable characters, such as card.",
    "price_unit": "--price-unit takes a unit such as l, gal, p/l, kg or m3.",
    "id_prefix": "--id-prefix takes 1 to 32 printable characters, such as pilot:",
    "time_zone": "--time-zone takes an IANA name, such as Europe/Rome.",
    "encoding": "--encoding takes a code page, such as cp1250. Unicode is recognised without being named.",
}


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "import",
        help="load stations, prices, vehicles, wait reports or live status",
        description="Loads national feeds, registers of chargers, maps and your own lists. "
        "The format is recognised from the content. All files are stored together, or none is.",
    )
    parser.add_argument(
        "sources",
        nargs="+",
        metavar="NAME_FILE_FOLDER_OR_URL",
        help="a feed's name, such as italy, stands for its addresses; - is standard input",
    )
    parser.add_argument("--currency", metavar="C", help="of prices that name none, such as EUR")
    parser.add_argument("--fuel", metavar="F", help="what stations that name none sell, such as diesel")
    parser.add_argument("--brand", metavar="B", help="of stations that name none")
    parser.add_argument("--contract", metavar="ID", help="the prices are this contract's, not the pumps'")
    parser.add_argument("--price-unit", metavar="U", help="of prices that name none: l, gal, p/l, m3")
    parser.add_argument(
        "--id-prefix", metavar="P", help="put before each id in your own lists, such as pilot:"
    )
    parser.add_argument("--date-order", choices=("dmy", "mdy", "ymd"), help="for dates such as 01/02/2026")
    parser.add_argument(
        "--time-zone", metavar="ZONE", help="of times with no offset (default: the station's)"
    )
    parser.add_argument("--encoding", metavar="NAME", help="of files that are not Unicode (default: guessed)")
    parser.add_argument(
        "--coverage",
        choices=("partial", "whole"),
        help="for a feed's file that seems cut between rows: drop nothing, or trust its end; "
        "with --contract, whole drops the prices that are no longer listed",
    )
    parser.add_argument(
        "--timeout", type=_seconds, default=60, metavar="SECONDS", help="for a silent server (default: 60)"
    )
    parser.add_argument(
        "--retries", type=int, default=3, metavar="N", help="of a failed download (default: 3)"
    )
    parser.add_argument(
        "--every",
        type=_minutes,
        metavar="MINUTES",
        help="keep running, and import again at this interval, also after a failure",
    )
    parser.add_argument("--json", action="store_true", help="print the report as JSON")
    parser.add_argument("--quiet", action="store_true", help="show no progress")
    parser.set_defaults(run=run)


def _seconds(written: str) -> float:
    if not written.replace(".", "", 1).isdecimal() or not 0 < float(written) <= 86_400:
        raise argparse.ArgumentTypeError("give a number of seconds above 0, up to a day")
    return float(written)


def _minutes(written: str) -> float:
    if not written.replace(".", "", 1).isdecimal() or not 0 < float(written) <= _MAX_EVERY_MINUTES:
        raise argparse.ArgumentTypeError("give a number of minutes above 0, up to 31 days")
    return float(written)


def run(args: argparse.Namespace, settings: "Settings") -> None:
    options = _options(args)
    if args.every is None:
        _import(args, settings, options)
    elif "-" in args.sources:
        raise Problem(
            "invalid_request", "--every cannot read standard input again. Name a file or an address."
        )
    else:
        repeat(partial(_import, args, settings, options), args.every * 60)


def _import(args: argparse.Namespace, settings: "Settings", options: "ImportOptions") -> None:
    # Imported late, as in the other commands: loading these takes half a second, which `--help` is spared.
    from tankplan.feeds.fetching import Fetcher
    from tankplan.feeds.importer import import_files
    from tankplan.storage.database import Database

    progress = partial(_tell, args)
    fetcher = Fetcher(
        max_bytes=settings.max_import_bytes,
        timeout_seconds=args.timeout,
        retries=args.retries,
        progress=progress,
        token=settings.import_token,
    )
    with fetcher.files(args.sources) as files, closing(Database(settings.database_url)) as database:
        database.migrate()
        report = import_files(database, files, settings, options, progress)
    report.warnings.extend(fetcher.warnings)
    # With --every, a line for each run can be read as JSON lines.
    print(
        report.model_dump_json(indent=None if args.every else 2) if args.json else "\n".join(_summary(report))
    )


def _tell(args: argparse.Namespace, step: str) -> None:
    # Indented steps count megabytes, which would flood a log.
    if not args.quiet and (sys.stderr.isatty() or not step.startswith(" ")):
        print(step, file=sys.stderr, flush=True)


def _options(args: argparse.Namespace) -> "ImportOptions":
    from pydantic import ValidationError

    from tankplan.schemas.catalogue.imports import ImportOptions

    try:
        return ImportOptions(**{name: getattr(args, name) for name in ImportOptions.model_fields})
    except ValidationError as error:
        raise Problem("invalid_request", _OPTION_FORMS[str(error.errors()[0]["loc"][0])]) from None


def _summary(report: "ImportReport") -> Iterator[str]:
    counts = {
        "Stations": report.stations,
        **{f"Prices for {fuel}": count for fuel, count in report.prices.items()},
        "Prices older than the stored ones": report.prices_outdated,
        f"Prices dropped by the {'list' if report.contract else 'feed'}": report.prices_dropped,
        "Vehicles": report.vehicles,
        "Waits set": report.waits,
        "Wait reports": report.wait_reports,
        "Wait reports counted before": report.wait_reports_repeated,
        "Charge points": report.points,
        "Statuses": report.statuses,
        "Statuses repeated or late": report.statuses_repeated,
        "Statuses of unknown points": report.statuses_unknown,
        "Skipped": report.skipped_count,
    }
    if report.contract:
        yield f"Contract: {report.contract}"
    yield from (f"IFTA rates: {quarter}" for quarter in report.ifta_quarters)
    yield from (f"{name}: {count:,}" for name, count in counts.items() if count)
    for row in report.skipped[:_MAX_SKIPPED_SHOWN]:
        yield (
            f"  {row.file}, line {row.line}"
            + (f", {row.station_id}" if row.station_id else "")
            + f": {row.reason}"
        )
    if report.skipped_count > _MAX_SKIPPED_SHOWN:
        yield f"  and {report.skipped_count - _MAX_SKIPPED_SHOWN:,} more, which --json lists."
    yield from (f"Warning: {warning.message}" for warning in report.warnings)
