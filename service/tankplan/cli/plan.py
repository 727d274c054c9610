"""`tankplan plan`. As in each command, heavy modules load only when it runs, which keeps `--help` quick."""

import argparse
import os
import re
import sys
from contextlib import closing
from pathlib import Path

from tankplan.domain.errors import Problem, too_large
from tankplan.domain.units import KM_PER_MILE
from tankplan.settings import Settings

_FORMS = {
    "json": "print the plan as the API's JSON",
    "geojson": "print the route and the stops as GeoJSON",
    "gpx": "print the stops as GPX waypoints, for a sat-nav",
    "csv": "print the stops as CSV in UTF-8, for a spreadsheet",
}
_NUMBER = r"\s*([-+]?(?:\d{1,15}\.?\d*|\.\d+))\s*"
_POSITION = re.compile(rf"\s*\[?{_NUMBER},{_NUMBER}\]?\s*")


def add_parser(subparsers: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    parser = subparsers.add_parser(
        "plan",
        help="plan one trip, with no server",
        description="Plans a trip on the catalogue's stations, or its own, and prints the itinerary. "
        "A flag takes the place of the trip's own field.",
        epilog="For example: tankplan plan --from Roma --to Milano --vehicle lpg-car --level 50%",
    )
    # Before Python 3.14, a position west of Greenwich, such as -8.6,41.1, would be taken for a flag.
    parser._negative_number_matcher = re.compile(r"-\.?\d")
    parser.add_argument(
        "trip", nargs="?", metavar="TRIP.json", help="as for POST /v1/plans; - is standard input"
    )
    parser.add_argument(
        "--from", dest="start", type=_place, metavar="PLACE", help="a town's name, or LON,LAT"
    )
    parser.add_argument("--via", action="append", type=_place, metavar="PLACE", help="may be given again")
    parser.add_argument(
        "--to", dest="end", type=_place, metavar="PLACE", help="needs a map: see tankplan maps"
    )
    parser.add_argument(
        "--route",
        metavar="FILE",
        help="GPX, KML, GeoJSON or a router's answer, in place of the trip's path; - is standard input",
    )
    parser.add_argument(
        "--vehicle", type=_text, metavar="ID", help="a stored or generic one, such as lpg-car"
    )
    parser.add_argument("--level", type=_level, help="what is in the tank, such as 60%%, 20 or '5 gal'")
    parser.add_argument(
        "--temperature", type=_celsius, metavar="DEGREES", help="of the air, in °C, or such as 23F"
    )
    parser.add_argument(
        "--forecast", action="store_true", help="take the weather from the server in TANKPLAN_WEATHER_URL"
    )
    parser.add_argument(
        "--speed", type=_kmh, metavar="KMH", help="your usual speed on a motorway, in km/h, or such as 75mph"
    )
    parser.add_argument(
        "--driving-hours", type=str.lower, choices=("eu", "us"), help="place the rests that this law asks for"
    )
    parser.add_argument("--units", choices=("metric", "us", "uk"), help="for all that is written in words")
    parser.add_argument(
        "--alternatives", action="store_true", help="show every efficient plan, from cheapest to quickest"
    )
    forms = parser.add_mutually_exclusive_group()
    for form, explanation in _FORMS.items():
        forms.add_argument(f"--{form}", dest="form", action="store_const", const=form, help=explanation)
    parser.set_defaults(run=run, form="itinerary", refuse=parser.error)


def _text(written: str) -> str:
    try:
        written.encode()
    except UnicodeEncodeError:
        raise argparse.ArgumentTypeError("it is not text in this terminal's encoding") from None
    if not written.strip():
        raise argparse.ArgumentTypeError("it is empty")
    return written


def _place(written: str) -> str | tuple[float, float]:
    position = _POSITION.fullmatch(written)
    return (float(position[1]), float(position[2])) if position else _text(written)


def _level(written: str) -> float | str:
    return float(written) if re.fullmatch(_NUMBER, written) else _text(written)


def _celsius(written: str) -> float:
    if not (parts := re.fullmatch(rf"{_NUMBER}°?([cf]?)", written.replace("\N{MINUS SIGN}", "-").lower())):
        raise argparse.ArgumentTypeError("give degrees Celsius, such as -5, or Fahrenheit, such as 23F")
    return (float(parts[1]) - 32) / 1.8 if parts[2] == "f" else float(parts[1])


def _kmh(written: str) -> float:
    if not (parts := re.fullmatch(rf"{_NUMBER}(km/?h|kph|mph)?", written.lower())):
        raise argparse.ArgumentTypeError("give km/h, such as 130, or miles an hour, such as 75mph")
    return float(parts[1]) * (KM_PER_MILE if parts[2] == "mph" else 1)


def _wrong_arguments(args: argparse.Namespace) -> str | None:
    if args.forecast and args.temperature is not None:
        return "give either --temperature or --forecast"
    has_places = args.start is not None or args.end is not None or args.via
    if has_places and (args.start is None or args.end is None):
        return "give both --from and --to"
    if has_places and args.route is not None:
        return "give either --from and --to, or --route"
    if args.alternatives and args.form in ("geojson", "gpx", "csv"):
        return f"--{args.form} holds one plan, so it does not go with --alternatives"
    if args.trip is None and not has_places and args.route is None:
        return "give TRIP.json, or --from and --to, or --route"
    if args.trip is None and (args.vehicle is None or args.level is None):
        return "with no TRIP.json, give --vehicle and --level, such as --vehicle petrol-car --level 50%"
    return None


def run(args: argparse.Namespace, settings: Settings) -> None:
    from tankplan.workers.jobs.plan_file import PlanCommand, plan_file, prepare_for_one_plan
    from tankplan.workers.once import solve_once

    if fault := _wrong_arguments(args):
        args.refuse(fault)
    try:
        if args.trip == args.route == "-":
            raise Problem("invalid_request", "Standard input can hold the trip or the route, but not both.")
        command = PlanCommand(
            trip_json=b"{}" if args.trip is None else _as_utf8(_read(args.trip, settings)),
            route_file=None if args.route is None else _read(args.route, settings),
            places=None if args.start is None else [args.start, *(args.via or ()), args.end],
            vehicle=args.vehicle,
            level=args.level,
            temperature_c=args.temperature,
            forecast=args.forecast,
            speed_kmh=args.speed,
            driving_hours=args.driving_hours,
            units=args.units,
            alternatives=args.alternatives,
            form=args.form,
        )
        answer = solve_once(
            settings, prepare_for_one_plan, plan_file, command, meanwhile=lambda: _migrate(settings)
        )
    except Problem as problem:
        from tankplan.formats.wording import printable

        # A message may quote a station's or a field's name.
        raise Problem(
            problem.code, printable(_naming_flags(problem.detail, args)), **problem.members
        ) from None
    _print(answer, "utf-8" if args.form == "csv" else sys.stdout.encoding)


def _naming_flags(detail: str, args: argparse.Namespace) -> str:
    """A message names a field by its JSON pointer, which means nothing to someone who gave a flag."""
    flags = {"The body": "The trip"}
    if args.start is not None:
        places = ["--from", *["--via"] * len(args.via or ()), "--to"]
        flags |= {f"/path/places/{index}": flag for index, flag in enumerate(places)}
        flags["/path/places"] = "--from and --to"
    if args.vehicle is not None:
        flags["/vehicle"] = "--vehicle"
    if args.level is not None:
        flags["/tank/level"] = "--level"
    if args.temperature is not None:
        flags["/weather/temperature_c"] = "--temperature, in °C"
    if args.speed is not None:
        flags["/schedule/motorway_speed_kmh"] = "--speed, in km/h"
    detail = detail.replace("GET /v1/vehicles lists", "`tankplan vehicles` lists")
    field, colon, rest = detail.partition(":")
    # The longitude or the latitude of a position.
    field = re.sub(r"^(/path/places/\d+)/[01]$", r"\1", field) if args.start is not None else field
    return flags.get(field, field) + colon + rest


def _read(name: str, settings: Settings) -> bytes:
    limit = settings.max_body_bytes
    shown = "standard input" if name == "-" else name
    try:
        with sys.stdin.buffer if name == "-" else Path(name).open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise Problem("unreadable_file", f"Cannot read {shown}: {error.strerror}.") from None
    if len(data) > limit:
        raise too_large(f"bytes in {shown}", limit, "max_body_bytes")
    if not data.strip():
        raise Problem("unreadable_file", f"There is nothing in {shown}.")
    return data


def _as_utf8(data: bytes) -> bytes:
    from tankplan.parsing.encodings import decode

    text, guessed = decode(data)
    if guessed:
        print(f"tankplan: the trip is not in UTF-8, and was read as {guessed}.", file=sys.stderr)
    return text.encode()


def _migrate(settings: Settings) -> None:
    from tankplan.storage.database import Database

    with closing(Database(settings.database_url)) as database:
        database.migrate()


def _print(answer: str, encoding: str) -> None:
    try:
        sys.stdout.buffer.write(answer.encode(encoding, "replace"))
        sys.stdout.flush()
    except OSError as error:
        # Python would flush again as it exits, and print that failure too.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):
            raise Problem("internal_error", f"Cannot write the plan: {error.strerror}.") from None
