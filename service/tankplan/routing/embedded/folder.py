"""The folder of prepared maps.

A map is a record, `NAME.map.json`, and the folder that the record names, `NAME.ID.osrm`. Such a folder never
changes. A map is added or replaced by renaming its record into place, so readers need no lock.
"""

import fcntl
import os
import re
import secrets
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
from pydantic import AwareDatetime, BaseModel, Field

from tankplan.domain.errors import Problem
from tankplan.routing.embedded.side_roads import SideRoads
from tankplan.routing.extent import Extent
from tankplan.routing.vehicle_limits import MapVehicle

Algorithm = Literal["ch", "mld"]
Roads = Literal["main", "all"]

NAME = re.compile(r"\w[\w.-]{0,59}")
OSRM_BASE = "map.osrm"
EXTENT_FILE = "extent.npy"

_RECORD_SUFFIX = ".map.json"
_DATA_FOLDER = re.compile(rf"(?P<name>{NAME.pattern})\.[0-9a-f]{{16}}\.osrm")


class MapRecord(BaseModel):
    """What is known of a prepared map."""

    id: Annotated[str, Field(pattern="^[0-9a-f]{16}$")]
    """New each time that a map is prepared."""
    source: str
    osrm_version: str
    algorithm: Algorithm
    prepared_at: AwareDatetime
    bbox: tuple[float, float, float, float]
    cells: int
    """How many cells its `Extent` has."""
    disk_bytes: int
    peak_memory_bytes: int
    seconds: float
    is_made_up: bool = False
    roads: Roads = "all"
    vehicle: MapVehicle = "car"
    checksums: dict[str, int] = {}
    """The CRC-32 of each of its files, by name. Earlier releases recorded none."""


class PreparedMap:
    """A map in a folder of maps."""

    def __init__(self, folder: Path, name: str, record: MapRecord) -> None:
        self.name, self.record = name, record
        self.data = data_folder(folder, name, record.id)
        self.side_roads = SideRoads(self.data) if record.roads == "main" else None

    @cached_property
    def extent(self) -> Extent:
        return Extent(np.load(self.data / EXTENT_FILE))


def data_folder(folder: Path, name: str, map_id: str) -> Path:
    return folder / f"{name}.{map_id}.osrm"


def new_id() -> str:
    return secrets.token_hex(8)


def map_names(folder: Path) -> list[str]:
    """Of all records, sound or not."""
    try:
        files = os.listdir(folder)  # noqa: PTH208 (every plan calls this, and pathlib takes twice as long)
    except OSError:
        return []
    return sorted(file.removesuffix(_RECORD_SUFFIX) for file in files if file.endswith(_RECORD_SUFFIX))


def prepared_maps(folder: Path) -> list[PreparedMap]:
    """By name, without the damaged ones."""
    return [found for name in map_names(folder) if (found := prepared_map(folder, name))]


def prepared_map(folder: Path, name: str) -> PreparedMap | None:
    """None if it is missing or damaged."""
    try:
        found = _read(folder, name, _record_file(folder, name).read_bytes())
        return found if len(found.extent.cells) else None
    except (OSError, ValueError, EOFError):
        return None


@lru_cache(maxsize=256)
def _read(folder: Path, name: str, record: bytes) -> PreparedMap:
    return PreparedMap(folder, name, MapRecord.model_validate_json(record))


@contextmanager
def changing(folder: Path, progress: Callable[[str], None]) -> Iterator[None]:
    """One command at a time. Before and after, clears away replaced maps and what was left half made."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with (folder / "lock").open("ab") as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                progress("Waiting for another command that is changing the maps")
                fcntl.flock(lock, fcntl.LOCK_EX)
            _remove_unused_data(folder)
            try:
                yield
            finally:
                _remove_unused_data(folder)
    except OSError as error:
        detail = (
            f"Cannot write the maps in {folder}: {error.strerror}. TANKPLAN_MAPS_FOLDER names another place."
        )
        raise Problem("internal_error", detail) from None


def publish(folder: Path, name: str, record: MapRecord) -> PreparedMap:
    """Puts a map in use, in place of any other of its name. Call it while `changing`."""
    published = PreparedMap(folder, name, record)
    draft = published.data / "record"
    draft.write_text(record.model_dump_json(indent=2) + "\n", encoding="utf-8")
    # After a power cut the record must not name files that never reached the disk.
    for path in (*published.data.iterdir(), published.data):
        _flush(path)
    draft.replace(_record_file(folder, name))
    _flush(folder)
    return published


def remove_map(folder: Path, name: str, progress: Callable[[str], None]) -> None:
    """A plan that is using it can finish: its open files last until the router ends."""
    if name not in (names := map_names(folder)):
        there = f"There are: {', '.join(names)}." if names else "There are none."
        raise Problem("not_found", f"There is no map {name[:200]!a} in {folder}. {there}")
    with changing(folder, progress):
        _record_file(folder, name).unlink(missing_ok=True)


def _record_file(folder: Path, name: str) -> Path:
    return folder / f"{name}{_RECORD_SUFFIX}"


def _remove_unused_data(folder: Path) -> None:
    names = map_names(folder)
    for path in folder.iterdir():
        if match := _DATA_FOLDER.fullmatch(path.name):
            in_use = prepared_map(folder, match["name"])
            # A record that this version cannot read may be a later version's, so its data stays.
            if match["name"] not in names or (in_use and in_use.data != path):
                shutil.rmtree(path, ignore_errors=True)


def _flush(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
