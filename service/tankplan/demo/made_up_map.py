"""The demo's trips on a map. The map is kept apart from the user's own, and serves only `serve --demo`."""

import hashlib
import logging
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

from tankplan.demo.made_up_stations import store_made_up_stations
from tankplan.demo.road_network import road_network
from tankplan.domain.errors import Problem
from tankplan.logs import log
from tankplan.routing.embedded.folder import prepared_map
from tankplan.routing.embedded.prepare import NewMap, Source, add_map
from tankplan.routing.embedded.programs import find_programs, how_to_install
from tankplan.storage.database import Database

_NAME = "demo"
_TRIPS = {
    "lpg-trip.json": "Bordeaux to Montpellier on LPG, on made-up roads",
    "electric-trip.json": "Montpellier to Bordeaux in an electric car, on made-up roads",
}


class ExampleTrip(NamedTuple):
    """A trip that the demo offers."""

    title: str
    trip_json: bytes


def example_trips() -> list[ExampleTrip]:
    return [
        ExampleTrip(title, (files("tankplan.demo") / name).read_bytes()) for name, title in _TRIPS.items()
    ]


def load_made_up_map(database: Database, folder: Path) -> None:
    """Builds the map unless it is there, and stores its stations. If it cannot be built, the log says why."""
    network = road_network()
    try:
        _build(network.as_osm(), folder)
    except Problem as problem:
        log("demo_map_missing", logging.WARNING, reason=" ".join(problem.detail.split()))
        return
    store_made_up_stations(database, network.sites)


def why_missing(folder: Path | None) -> str | None:
    """Why the trips on the map are not on offer, if they are not. It names no path: anyone may read it."""
    if folder is None:
        return "The trips on a made-up map come with `tankplan serve --demo`."
    if find_programs() is None:
        return (
            "The trips on a made-up map need OSRM's programs, which are not installed. "
            "The service's log has the command that installs them, under demo_map_missing."
        )
    if prepared_map(folder, _NAME) is None:
        return "The made-up map is not built. The service's log says why, under demo_map_missing."
    return None


def _build(osm: str, folder: Path) -> None:
    if (programs := find_programs()) is None:
        raise Problem("router_unavailable", how_to_install())
    source = f"made-up roads {hashlib.sha256(osm.encode()).hexdigest()[:16]}"
    built = prepared_map(folder, _NAME)
    if built and (built.record.source, built.record.osrm_version) == (source, programs.version):
        return

    def fetch(spare: Path) -> Path:
        spare.write_text(osm, encoding="utf-8")
        return spare

    new = NewMap(_NAME, [Source(source, fetch)], roads="all", algorithm="ch", force=True, is_made_up=True)
    add_map(folder, new, lambda _: None)
