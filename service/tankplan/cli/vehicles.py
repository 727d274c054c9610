"""`tankplan vehicles`. It imports the database only when it runs, which keeps the other commands quick."""

import argparse
import json
import sys
from contextlib import closing
from typing import TYPE_CHECKING

from tankplan.domain.errors import Problem
from tankplan.settings import Settings

if TYPE_CHECKING:
    from tankplan.schemas.vehicle import Vehicle

_ALL = 10**9


def add_parser(subparsers: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    parser = subparsers.add_parser(
        "vehicles",
        help="list or find vehicles",
        description="Lists the stored and the generic vehicles. An id is what tankplan plan --vehicle takes.",
        epilog="For example: tankplan vehicles id3 pro",
    )
    parser.add_argument("name", nargs="*", metavar="NAME", help="words that the name or the id must all hold")
    parser.add_argument("--json", action="store_true", help="print every field, as GET /v1/vehicles does")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace, settings: Settings) -> None:
    from tankplan.formats.wording import printable
    from tankplan.schemas.generic_vehicles import GENERIC_VEHICLES
    from tankplan.storage.database import Database
    from tankplan.storage.vehicles import nearest_ids, page_of_vehicles

    name = printable(" ".join(args.name))
    if len(name) > 500:
        raise Problem("invalid_request", "NAME must have at most 500 characters.")
    with closing(Database(settings.database_url)) as database:
        database.migrate()
        with database.snapshot() as connection:
            found = page_of_vehicles(connection, GENERIC_VEHICLES, name=name, limit=_ALL)
            nearest = [] if found else nearest_ids(connection, name, GENERIC_VEHICLES)
    if args.json:
        listed = [
            {"id": id, "generic": vehicle is GENERIC_VEHICLES.get(id), **json.loads(vehicle.given_json())}
            for id, vehicle in found.items()
        ]
        print(json.dumps({"vehicles": listed}, indent=2))
        return
    if not found:
        advice = "`tankplan import open-ev-data` adds over a thousand electric cars."
        if nearest:
            advice = f"Did you mean {' or '.join(nearest)}?"
        raise Problem("not_found", printable(f"No vehicle matches {name}. {advice}"))
    rows = [("ID", "FUEL", "CAPACITY", "CONSUMPTION", "PLUGS", "NAME")]
    rows += [(id, *_cells(vehicle)) for id, vehicle in found.items()]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [printable("  ".join(map(str.ljust, row, widths)).rstrip()) for row in rows]
    sources = {vehicle.source.split(". ")[0] for vehicle in found.values() if vehicle.source}
    lines += [printable(f"Source: {source}") for source in sorted(sources)]
    sys.stdout.buffer.write("".join(f"{line}\n" for line in lines).encode(sys.stdout.encoding, "replace"))


def _cells(vehicle: "Vehicle") -> tuple[str, str, str, str, str]:
    from tankplan.domain.words import Words

    tank, system = vehicle.tank, vehicle.units or "metric"
    assert tank.fuel
    words, per_100km = Words(tank.fuel, system), tank.per_100km(system)
    consumption = words.consumption(per_100km) if per_100km else "-"
    if tank.consumption_by_speed:
        consumption = "by speed"
    elif per_100km and tank.consumption_at_kmh:
        consumption += f" at {words.speed(tank.consumption_at_kmh)}"
    plugs = ",".join(tank.connectors or "-")
    return tank.fuel, words.amount(tank.full(system)), consumption, plugs, vehicle.name or ""
