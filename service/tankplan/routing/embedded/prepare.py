"""Prepares extracts with OSRM's programs, and adds it to a folder of maps: all of it or nothing."""

import shutil
import tarfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tankplan.domain.arrays import Floats
from tankplan.domain.errors import Problem
from tankplan.routing.embedded.damage import checksums
from tankplan.routing.embedded.extracts import (
    MEGABYTE,
    Extract,
    estimated_needs,
    free_resources,
    in_words,
    open_extract,
)
from tankplan.routing.embedded.folder import (
    EXTENT_FILE,
    OSRM_BASE,
    Algorithm,
    MapRecord,
    PreparedMap,
    Roads,
    changing,
    data_folder,
    new_id,
    publish,
)
from tankplan.routing.embedded.programs import Programs, find_programs, how_to_install
from tankplan.routing.embedded.steps import Step, osrm_steps, run_steps, thinning_step
from tankplan.routing.embedded.thinning.job import RESULT_FILE, Job
from tankplan.routing.extent import Extent
from tankplan.routing.vehicle_limits import Lorry, MapVehicle, lorry_at

_LARGEST_KEPT_WHOLE = 50 * MEGABYTE
# MLD is prepared sooner than CH, but its tables slow down as the map grows, and CH's do not.
_LARGEST_FOR_MLD = 100 * MEGABYTE
_NOT_NEEDED_TO_ROUTE = ("cnbg", "cnbg_to_ebg", "ebg", "enw", "restrictions", "turn_penalties_index")
_POINTS_AT_ONCE = 2_000_000


class Source(NamedTuple):
    """Where an extract comes from."""

    shown: str
    """Its file name or address, for messages and the record."""
    fetch: Callable[[Path], Path]
    """Gives its file. A download goes to the path that this is handed."""


@dataclass(frozen=True)
class NewMap:
    """What to prepare, and how."""

    name: str
    sources: Sequence[Source]
    roads: Roads | None = None
    """None leaves it to the extracts' size."""
    vehicle: MapVehicle = "car"
    stations: Callable[[], Floats] = field(default=lambda: np.empty((0, 2)))
    """Gives the [lon, lat] of the stations that a thin map must reach, besides the extracts' own."""
    algorithm: Algorithm | None = None
    threads: int | None = None
    """For OSRM. None is one for each core."""
    force: bool = False
    """Goes ahead although memory or disk seem far too short."""
    is_made_up: bool = False


def add_map(folder: Path, new: NewMap, progress: Callable[[str], None]) -> PreparedMap:
    """Until this returns, a map of the same name stays in use."""
    programs = find_programs()
    if programs is None:
        raise Problem("router_unavailable", how_to_install())
    with changing(folder, progress):
        map_id = new_id()
        data = data_folder(folder, new.name, map_id).absolute()
        work = data / "work"
        work.mkdir(parents=True)
        extracts = [
            open_extract(source.fetch(work / f"download-{number}"), source.shown)
            for number, source in enumerate(new.sources)
        ]
        size = sum(extract.pbf_bytes for extract in extracts)
        roads = new.roads or ("all" if size <= _LARGEST_KEPT_WHOLE else "main")
        if roads != (new.roads or "all"):
            progress("Keeping the main roads, and the ways to stations and towns. --roads all keeps all.")
        _check_resources(extracts, roads, folder, new.force, progress)
        algorithm = new.algorithm or ("mld" if size <= _LARGEST_FOR_MLD else "ch")
        began, shown = time.monotonic(), ", ".join(source.shown for source in new.sources)
        steps = _steps(programs, extracts, new, roads, algorithm, data)
        peak_memory = run_steps(steps, data, shown, progress)
        shutil.rmtree(work)
        extent = _extent(data)
        np.save(data / EXTENT_FILE, extent.cells)
        _tidy(data)
        record = MapRecord(
            id=map_id,
            source=shown,
            osrm_version=programs.version,
            algorithm=algorithm,
            prepared_at=datetime.now(UTC).replace(microsecond=0),
            bbox=extent.bbox(),
            cells=len(extent.cells),
            disk_bytes=sum(file.stat().st_size for file in data.iterdir()),
            peak_memory_bytes=peak_memory,
            seconds=round(time.monotonic() - began, 1),
            is_made_up=new.is_made_up,
            roads=roads,
            vehicle=new.vehicle,
            checksums=checksums(data),
        )
        return publish(folder, new.name, record)


def _check_resources(
    extracts: list[Extract], roads: Roads, folder: Path, force: bool, progress: Callable[[str], None]
) -> None:
    (needs, minutes), free = estimated_needs(extracts, roads), free_resources(folder)
    how_long = f" On one core it takes roughly {minutes:.0f} minutes." if minutes >= 2 else ""
    progress(
        f"This needs an estimated {in_words(needs.memory)} of memory and {in_words(needs.disk)} of disk. "
        f"Free: {in_words(free.memory)} and {in_words(free.disk)}.{how_long}"
    )
    less = "Take a smaller extract" + " or --roads main" * (roads == "all")
    for name, needed, there in zip(needs._fields, needs, free, strict=True):
        # The estimate is rough, so only a clear lack is refused.
        if there < needed / 2 and not force:
            detail = f"There is too little {name}. {less}, or try anyway with --force."
            raise Problem("too_large", detail, limit=there)
        if there < needed:
            progress(f"The {name} may run out. If it does, the maps stay as they are.")


def _steps(
    programs: Programs, extracts: list[Extract], new: NewMap, roads: Roads, algorithm: Algorithm, data: Path
) -> list[Step]:
    lorry = _lorry_for(extracts[0]) if new.vehicle == "lorry" else None
    if roads == "all" and len(extracts) == 1:
        first, named = [], f"work/extract{extracts[0].suffix}"
        (data / named).symlink_to(extracts[0].path)
    else:
        _require_osmium()
        stations = new.stations() if roads == "main" else np.empty((0, 2))
        first, named = [thinning_step(Job(extracts, roads, stations, lorry), data)], RESULT_FILE
    return first + osrm_steps(programs, named, lorry, algorithm, new.threads, data)


def _lorry_for(extract: Extract) -> Lorry:
    _require_osmium()
    from tankplan.routing.embedded.thinning.osm_files import first_position

    return lorry_at(*first_position(extract))


def _require_osmium() -> None:
    """It needs the system's Expat, which slim images lack. A car's whole map of one extract does without."""
    try:
        import osmium  # noqa: F401
    except ImportError as error:
        raise Problem(
            "router_unavailable",
            f"This map needs osmium, which cannot be loaded here ({error}). Install what it lacks "
            "(on Debian: apt-get install libexpat1), or prepare a single extract for cars, with --roads all.",
        ) from None


def _extent(data: Path) -> Extent:
    """From OSRM's list of the roads' points: pairs of millionths of a degree, in a tar file."""
    extent = Extent.of(np.empty((0, 2)))
    with tarfile.open(data / f"{OSRM_BASE}.nbg_nodes") as archive:
        points = archive.extractfile("/common/nbn_data/coordinates")
        assert points is not None
        while piece := points.read(8 * _POINTS_AT_ONCE):
            extent |= Extent.of(np.frombuffer(piece, np.int32).reshape(-1, 2) / 1e6)
    return extent


def _tidy(data: Path) -> None:
    for suffix in _NOT_NEEDED_TO_ROUTE:
        (data / f"{OSRM_BASE}.{suffix}").unlink(missing_ok=True)
    # OSRM makes one of its files private, and the service may run as another user.
    for file in data.iterdir():
        shutil.copymode(data / EXTENT_FILE, file)
