"""`tankplan maps`. As in each command, heavy modules load only when it runs, which keeps `--help` quick."""

import argparse
import json
import re
import signal
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import unquote

from tankplan.domain.errors import Problem
from tankplan.settings import Settings

if TYPE_CHECKING:
    from tankplan.domain.arrays import Floats
    from tankplan.routing.embedded.folder import PreparedMap
    from tankplan.routing.embedded.prepare import Source

_MAX_EXTRACTS, _MAX_THREADS = 100, 1024
_EXTRACT_SUFFIXES = re.compile(r"(\.osm)?(\.(pbf|bz2|gz|xml))?$", re.IGNORECASE)


def add_parser(subparsers: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    parser = subparsers.add_parser(
        "maps",
        help="add, list and remove road maps",
        description="With a map, trips can go from one town to another, and detours are measured. "
        "Maps are kept in TANKPLAN_MAPS_FOLDER, and a running service uses a new one at once.",
    )
    actions = parser.add_subparsers(title="actions", metavar="ACTION", required=True)

    add = actions.add_parser(
        "add",
        help="prepare OpenStreetMap extracts",
        description="A map of the same name is replaced, but only once the new one is whole.",
    )
    add.add_argument(
        "sources",
        nargs="+",
        metavar="FILE_OR_URL",
        help="an .osm.pbf file, as from download.geofabrik.de; several become one map",
    )
    add.add_argument("--name", help="what to call the map (default: the files' names, and -lorry for one)")
    add.add_argument(
        "--roads",
        choices=("main", "all"),
        help="main keeps the main roads and the ways to stations and towns (default: main above 50 MB)",
    )
    add.add_argument(
        "--for",
        dest="vehicle",
        choices=("car", "lorry"),
        default="car",
        help="lorry keeps to limits of height and weight and to lorry bans (default: car)",
    )
    add.add_argument(
        "--algorithm",
        choices=("ch", "mld"),
        help="OSRM's: mld is quicker to prepare, ch to ask (default: mld up to 100 MB, then ch)",
    )
    add.add_argument("--threads", type=int, metavar="N", help="for OSRM (default: one for each core)")
    add.add_argument("--force", action="store_true", help="try although memory or disk seem too short")
    add.add_argument("--retries", type=int, default=3, metavar="N", help="of a failed download (default: 3)")
    add.add_argument("--quiet", action="store_true", help="show no progress")
    add.set_defaults(run=_add)

    listing = actions.add_parser("list", help="show the maps")
    listing.add_argument("--json", action="store_true", help="print JSON")
    listing.set_defaults(run=_list)

    remove = actions.add_parser("remove", help="delete a map")
    remove.add_argument("name", metavar="NAME")
    remove.set_defaults(run=_remove)


def _tell(step: str) -> None:
    print(step, file=sys.stderr, flush=True)


def _add(args: argparse.Namespace, settings: Settings) -> None:
    from tankplan.routing.embedded.extracts import in_words
    from tankplan.routing.embedded.folder import NAME
    from tankplan.routing.embedded.prepare import NewMap, add_map

    progress = (lambda _: None) if args.quiet else _tell
    sources = [_source(given, args.retries, progress) for given in dict.fromkeys(args.sources)]
    if len(sources) > _MAX_EXTRACTS:
        raise Problem("invalid_request", f"A map is made of at most {_MAX_EXTRACTS} extracts.")
    if args.threads is not None and not 1 <= args.threads <= _MAX_THREADS:
        raise Problem("invalid_request", f"--threads is a number from 1 to {_MAX_THREADS}.")
    name = _default_name(sources, args.vehicle) if args.name is None else args.name
    if not NAME.fullmatch(name):
        raise Problem("invalid_request", "A map's name is up to 60 letters, digits, dots and dashes.")
    new = NewMap(
        name,
        sources,
        roads=args.roads,
        vehicle=args.vehicle,
        stations=lambda: _catalogue_positions(settings, progress),
        algorithm=args.algorithm,
        threads=args.threads,
        force=args.force,
    )
    # So that what is half made is cleared away, as it is after Ctrl+C.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    record = add_map(settings.maps_folder, new, progress).record
    print(
        f"The map {name} is ready. It took {record.seconds:,.0f} s and {in_words(record.peak_memory_bytes)} "
        f"of memory, and takes {in_words(record.disk_bytes)} of disk.\n"
        "Its data is by the OpenStreetMap contributors, under the ODbL."
    )
    _say_if_overridden(settings)


def _source(given: str, retries: int, progress: Callable[[str], None]) -> "Source":
    from tankplan.feeds.download import download_to, is_url, public_name
    from tankplan.routing.embedded.prepare import Source

    if not is_url(given):
        return Source(given, lambda _: Path(given))

    def download(spare: Path) -> Path:
        progress(f"Downloading {public_name(given)}")
        with spare.open("w+b") as file:
            download_to(given, file, max_bytes=None, timeout_seconds=60, retries=retries, progress=progress)
        return spare

    return Source(public_name(given), download)


def _catalogue_positions(settings: Settings, progress: Callable[[str], None]) -> "Floats":
    from contextlib import closing

    from tankplan.storage.database import Database
    from tankplan.storage.stations.search import all_positions

    with closing(Database(settings.database_url)) as database:
        database.migrate()
        with database.read() as connection:
            positions = all_positions(connection)
    if not len(positions):
        progress("The catalogue is empty. The map will reach only the extract's own stations.")
    return positions


def _default_name(sources: list["Source"], vehicle: str) -> str:
    """A lorry's map has a name of its own, so that it does not replace the car's."""
    names = (_name_from(unquote(shown) if "://" in shown else shown) for shown, _ in sources)
    ending = "-lorry" if vehicle == "lorry" else ""
    return "-".join(names)[: 60 - len(ending)] + ending


def _name_from(source: str) -> str:
    """The file's name without its suffixes, and with a dash for what a name cannot hold."""
    stem = _EXTRACT_SUFFIXES.sub("", Path(source).name, count=1)
    return re.sub(r"[^\w.]+", "-", stem).strip("-.")[:60] or "map"


def _list(args: argparse.Namespace, settings: Settings) -> None:
    from tankplan.routing.embedded.extracts import in_words
    from tankplan.routing.embedded.folder import map_names, prepared_map

    maps = {name: prepared_map(settings.maps_folder, name) for name in map_names(settings.maps_folder)}
    faults = {name: _fault(name, each) for name, each in maps.items()}
    if args.json:
        shown = [
            {
                "name": name,
                "fault": faults[name],
                **(each.record.model_dump(mode="json", exclude={"checksums"}) if each else {}),
            }
            for name, each in maps.items()
        ]
        print(json.dumps({"folder": str(settings.maps_folder), "maps": shown}, indent=2))
        return
    rows: list[tuple[str, ...]] = [
        ("NAME", "WEST,SOUTH,EAST,NORTH", "DISK", "PREPARED", "OSRM", "ROADS", "FOR", "STATE")
    ]
    for name, each in maps.items():
        fault = faults[name]
        state = "ready" if fault is None else "damaged" if f"{name} is damaged" in fault else "unusable"
        if each is None:
            rows.append((name, *[""] * 6, state))
            continue
        record = each.record
        bbox, day = ",".join(f"{degrees:g}" for degrees in record.bbox), f"{record.prepared_at:%Y-%m-%d}"
        disk = in_words(record.disk_bytes)
        rows.append((name, bbox, disk, day, record.osrm_version, record.roads, record.vehicle, state))
    if maps:
        print(_aligned(rows))
    else:
        print(f"There is no map in {settings.maps_folder}. Add one with: tankplan maps add FILE_OR_URL")
    for fault in filter(None, faults.values()):
        print(fault)
    _say_if_overridden(settings)


def _fault(name: str, prepared: "PreparedMap | None") -> str | None:
    """Why a map cannot be used, with the remedy."""
    from tankplan.routing.embedded.damage import damage
    from tankplan.routing.embedded.programs import find_programs, how_to_install
    from tankplan.routing.embedded.router import other_version, prepare_again

    if prepared is None:
        return f"The map {name} is damaged, and is not used. {prepare_again(name)}"
    if (programs := find_programs()) is None:
        return f"The map {name} cannot be used. {how_to_install()}"
    if mismatch := other_version(prepared, programs):
        return f"The map {name} {mismatch}. {prepare_again(name, prepared)}"
    found = damage(prepared, programs)
    return found and f"The map {name} is damaged: {found}. {prepare_again(name, prepared)}"


def _remove(args: argparse.Namespace, settings: Settings) -> None:
    from tankplan.routing.embedded.folder import map_names, remove_map

    names = map_names(settings.maps_folder)
    # The file that was added names its map too.
    is_a_file = args.name not in names and _EXTRACT_SUFFIXES.sub("", args.name) != args.name
    name = _name_from(args.name) if is_a_file else args.name
    remove_map(settings.maps_folder, name, _tell)
    print(f"Removed the map {name}.")


def _say_if_overridden(settings: Settings) -> None:
    if settings.osrm_url:
        _tell("TANKPLAN_OSRM_URL is set. While it is, that server is used and these maps are not.")


def _aligned(rows: list[tuple[str, ...]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
