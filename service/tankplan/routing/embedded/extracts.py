"""OpenStreetMap extracts: their format, and what preparing one is likely to take."""

import os
import re
import shutil
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from tankplan.domain.errors import Problem
from tankplan.routing.embedded.folder import Roads

MEGABYTE = 10**6

# Bytes of memory, bytes of disk with the temporary files, and seconds of CPU. From `scripts/benchmark maps`.
_NEEDS_OF_A_POINT = {"main": (135, 50, 28e-6), "all": (480, 160, 50e-6)}
_LARGEST_NOT_SAMPLED = MEGABYTE
_USUAL_POINTS_A_BYTE = 0.05

# OSRM tells a format by the file's name alone. For each: how a file starts, and its size as a PBF's multiple.
_FORMATS = {
    ".osm.pbf": (re.compile(rb"\0\0..\n\tOSMHeader", re.DOTALL), 1),
    ".osm.bz2": (re.compile(rb"BZh"), 1.7),
    ".osm.gz": (re.compile(rb"\x1f\x8b"), 2.2),
    ".osm": (re.compile(rb"(\xef\xbb\xbf)?\s*(<[?!][^>]*>\s*)*<osm[\s>]"), 20),
}


class Extract(NamedTuple):
    """A file of OpenStreetMap data."""

    path: Path
    shown: str
    """Its name in messages."""
    suffix: str
    """The one that its content calls for."""
    pbf_bytes: float
    """Roughly its size as a PBF."""


class Resources(NamedTuple):
    """Memory and disk, in bytes."""

    memory: float
    disk: float


def open_extract(path: Path, shown: str) -> Extract:
    """Checks the start of the file. `shown` is its name in messages."""
    try:
        with path.open("rb") as file:
            start = file.read(4096)
        is_regular, size = path.is_file(), path.stat().st_size
    except (OSError, ValueError) as error:
        raise unreadable_extract(shown, f"{getattr(error, 'strerror', error)}.") from None
    if not is_regular:
        raise unreadable_extract(shown, "OSRM reads it twice, so it must be a file, not a pipe.")
    for suffix, (signature, times_a_pbf) in _FORMATS.items():
        if signature.match(start):
            return Extract(path.absolute(), shown, suffix, size / times_a_pbf)
    found = (
        "a web page" if b"<html" in start.lower() else "empty" if not start else "no OpenStreetMap extract"
    )
    raise unreadable_extract(shown, f"it is {found}. Give an .osm.pbf file, as from download.geofabrik.de.")


def unreadable_extract(shown: str, reason: str) -> Problem:
    return Problem("unreadable_file", f"Cannot read {shown}: {reason}", file=shown)


def estimated_points(extract: Extract) -> float:
    """How many points of roads it has, which is what a map's cost grows with."""
    if extract.suffix == ".osm.pbf" and extract.pbf_bytes > _LARGEST_NOT_SAMPLED:
        # A damaged file, or a lack of osmium, is reported by the step that it stops.
        with suppress(ImportError, ValueError, RuntimeError):
            from tankplan.routing.embedded.thinning.road_count import road_points

            return road_points(extract.path)
    return _USUAL_POINTS_A_BYTE * extract.pbf_bytes


def estimated_needs(extracts: Sequence[Extract], roads: Roads) -> tuple[Resources, float]:
    """With the minutes of CPU. Each is in proportion to what the benchmark's made-up country takes."""
    points, (memory, disk, seconds) = sum(map(estimated_points, extracts)), _NEEDS_OF_A_POINT[roads]
    if roads == "all":
        return Resources(60 * MEGABYTE + memory * points, 2 * MEGABYTE + disk * points), seconds * points / 60
    # Thinning has a file of the positions of all nodes, and filters of ids that grow with the extract.
    size = sum(extract.pbf_bytes for extract in extracts)
    thinning = 220 * MEGABYTE + min(8 * size, 512 * MEGABYTE)
    needs = Resources(max(thinning, 100 * MEGABYTE + memory * points), 2 * size + disk * points)
    return needs, seconds * points / 60


def free_resources(folder: Path) -> Resources:
    return Resources(_free_memory(), shutil.disk_usage(folder).free)


def _free_memory() -> float:
    """With swap, and within a container's limit. Elsewhere than on Linux, all the memory there is."""
    free = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    with suppress(OSError):
        kibibytes = re.findall(r"(?m)^(?:MemAvailable|SwapFree): +(\d+)", Path("/proc/meminfo").read_text())
        free = 1024 * sum(map(int, kibibytes)) or free
    with suppress(OSError, ValueError):
        free = min(free, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return free


def in_words(size: float) -> str:
    """A number of bytes."""
    if size >= 999.5 * MEGABYTE:
        return f"{size / (1000 * MEGABYTE):,.1f} GB"
    return f"{size / MEGABYTE:.{0 if size >= 10 * MEGABYTE else 1}f} MB"
