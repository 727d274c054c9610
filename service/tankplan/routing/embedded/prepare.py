"""Prepares extracts with OSRM's programs, and adds it to a folder of maps: all of it or nothing."""

import resource
import shutil
import sys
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
    unreadable_extract,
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
from tankplan.routing.embedded.osrm_steps import OsrmSteps
from tankplan.routing.embedded.programs import find_programs, how_to_install
from tankplan.routing.embedded.progress import Steps
from tankplan.routing.extent import Extent
from tankplan.routing.vehicle_limits import Lorry, MapVehicle, lorry_at

_LARGEST_KEPT_WHOLE = 50 * MEGABYTE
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
    algorithm: Algorithm = "mld"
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
        _check_resources(size, roads, folder, new.force, progress)
        began, osrm = time.monotonic(), OsrmSteps(programs, data, new.algorithm, new.threads)
        is_rewritten = roads == "main" or len(extracts) > 1
        steps = Steps(is_rewritten + len(osrm), progress)
        lorry = _lorry_for(extracts[0]) if new.vehicle == "lorry" else None
        extract = _rewritten(extracts, roads, new, lorry, data, steps) if is_rewritten else extracts[0]
        peak_memory = max(osrm.run(extract, lorry, steps), _own_peak_memory() * is_rewritten)
        shutil.rmtree(work)
        extent = _extent(data)
        np.save(data / EXTENT_FILE, extent.cells)
        _tidy(data)
        record = MapRecord(
            id=map_id,
            source=extract.shown,
            osrm_version=programs.version,
            algorithm=new.algorithm,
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
    size: float, roads: Roads, folder: Path, force: bool, progress: Callable[[str], None]
) -> None:
    needs, free = estimated_needs(size, roads), free_resources(folder)
    progress(
        f"This needs an estimated {in_words(needs.memory)} of memory and {in_words(needs.disk)} of disk. "
        f"Free: {in_words(free.memory)} and {in_words(free.disk)}."
    )
    less = "Take a smaller extract" + " or --roads main" * (roads == "all")
    for name, needed, there in zip(needs._fields, needs, free, strict=True):
        # The estimate is rough, so only a clear lack is refused.
        if there < needed / 2 and not force:
            detail = f"There is too little {name}. {less}, or try anyway with --force."
            raise Problem("too_large", detail, limit=there)
        if there < needed:
            progress(f"The {name} may run out. If it does, the maps stay as they are.")


def _lorry_for(extract: Extract) -> Lorry:
    _require_osmium()
    from tankplan.routing.embedded.thinning.osm_files import first_position

    return lorry_at(*first_position(extract))


def _rewritten(
    extracts: list[Extract], roads: Roads, new: NewMap, lorry: Lorry | None, data: Path, steps: Steps
) -> Extract:
    """The extracts as one file, with only the roads that the map is to have."""
    _require_osmium()
    from tankplan.routing.embedded.thinning.main_roads import choose_ways
    from tankplan.routing.embedded.thinning.osm_files import all_roads, write_ways

    shown, file = ", ".join(extract.shown for extract in extracts), data / "work/roads.osm.pbf"
    if roads == "main":
        steps.begin("Thinning the roads")
        way_ids = choose_ways(extracts, new.stations(), lorry, data, steps.report)
    else:
        steps.begin("Joining the extracts")
        way_ids = all_roads(extracts)
    if not len(way_ids):
        kind = "main road. Try --roads all" if roads == "main" else "road"
        raise unreadable_extract(shown, f"it holds no {kind}. The maps are as they were.")
    steps.report("writing the roads")
    write_ways(extracts, way_ids, file)
    return open_extract(file, shown)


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


def _own_peak_memory() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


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
