"""The work of `tankplan plan`: a trip's file and flags in, the text to print out.

As in each job, heavy modules load only in the worker: see `workers.context`.
"""

import gc
import json
from typing import Literal, NamedTuple

from pydantic_core import from_json, to_json

from tankplan.domain.errors import invalid
from tankplan.workers.context import JobContext

Form = Literal["itinerary", "json", "geojson", "gpx", "csv"]

_REPLACED_WITH_THE_SPEED = ("speed_factor", "average_speed_kmh")


class PlanCommand(NamedTuple):
    """What the command was given. Each flag that is not None takes the place of the trip's own field."""

    trip_json: bytes
    route_file: bytes | None = None
    places: list[str | tuple[float, float]] | None = None
    vehicle: str | None = None
    level: float | str | None = None
    temperature_c: float | None = None
    forecast: bool = False
    speed_kmh: float | None = None
    driving_hours: str | None = None
    units: str | None = None
    alternatives: bool = False
    form: Form = "itinerary"


def prepare_for_one_plan(context: JobContext) -> None:
    """Loads the solver and the planner. Unlike a server's worker, it plans no trip for practice."""
    # Loading makes many objects and little garbage.
    gc.disable()
    from tankplan.planning.crisp.cbc import warm_up

    warm_up()
    _ = context.planner
    gc.freeze()
    gc.enable()


def plan_file(context: JobContext, command: PlanCommand) -> str:
    from tankplan.formats.geojson import plan_as_geojson
    from tankplan.formats.gpx import plan_as_gpx
    from tankplan.formats.itinerary import itinerary
    from tankplan.formats.plan_table import plan_as_csv
    from tankplan.schemas.parsing import parse
    from tankplan.schemas.trip import Trip

    trip = parse(Trip, _with_flags(command))
    route = None
    if command.route_file is not None:
        from tankplan.route_files.detection import read_route

        route = read_route(command.route_file, context.settings)
    elif trip.path.is_empty:
        raise invalid(
            "/path", "The trip has no path. Add one, use --from and --to, or give a route file with --route"
        )

    # Outside the itinerary, all but ASCII is escaped: it is then the same on any terminal and in any locale.
    if command.alternatives:
        from tankplan.formats.itinerary import alternatives_text

        found = context.planner.alternatives(trip, route)
        if command.form == "json":
            return json.dumps(found.model_dump(mode="json"), indent=2) + "\n"
        return alternatives_text(found)
    plan = context.planner.plan(trip, route)
    match command.form:
        case "itinerary":
            return itinerary(plan)
        case "json":
            return json.dumps(plan.model_dump(mode="json"), indent=2) + "\n"
        case "geojson":
            return json.dumps(json.loads(plan_as_geojson(plan, context.planner.line(trip, route)))) + "\n"
        case "gpx":
            return plan_as_gpx(plan).decode().encode("ascii", "xmlcharrefreplace").decode()
        case "csv":
            return plan_as_csv(plan).decode()


def _at_temperature(weather: object, celsius: float) -> object:
    """The trip's own wind and rain stay."""
    if isinstance(weather, list):
        return [place | {"temperature_c": celsius} if isinstance(place, dict) else place for place in weather]
    return (weather if isinstance(weather, dict) else {}) | {"temperature_c": celsius}


def _with_flags(command: PlanCommand) -> bytes:
    """What is not a trip at all is left for `parse` to describe, and so is a misspelt field of the path."""
    from tankplan.schemas.trip import PATH_KINDS

    try:
        given = from_json(command.trip_json)
    except ValueError:
        return command.trip_json
    if not isinstance(given, dict):
        return command.trip_json
    trip: dict[str, object] = given | {"path": {} if given.get("path") is None else given["path"]}
    if isinstance(path := trip["path"], dict) and (command.route_file is not None or command.places):
        kept = {name: value for name, value in path.items() if name not in (*PATH_KINDS, "precision")}
        trip["path"] = kept | {"places": command.places} if command.places else kept
    if command.level is not None and isinstance(tank := trip.get("tank") or {}, dict):
        trip["tank"] = tank | {"level": command.level}
    if command.speed_kmh is not None and isinstance(schedule := trip.get("schedule") or {}, dict):
        kept = {name: value for name, value in schedule.items() if name not in _REPLACED_WITH_THE_SPEED}
        trip["schedule"] = kept | {"motorway_speed_kmh": command.speed_kmh}
    if command.driving_hours and isinstance(schedule := trip.get("schedule") or {}, dict):
        # The trip's own counts of the hours driven stay.
        hours = own if isinstance(own := schedule.get("driving_hours"), dict) else {}
        trip["schedule"] = schedule | {"driving_hours": hours | {"rules": command.driving_hours}}
    if command.temperature_c is not None:
        trip["weather"] = _at_temperature(trip.get("weather"), command.temperature_c)
    elif command.forecast:
        trip["weather"] = "forecast"
    for name, value in (("vehicle", command.vehicle), ("units", command.units)):
        if value is not None:
            trip[name] = value
    return command.trip_json if trip == given else to_json(trip)
