"""Checks that a prepared map's files are still as they were written. It reads them, so no plan does this."""

import subprocess
import zlib
from pathlib import Path

from tankplan.routing.embedded.folder import PreparedMap
from tankplan.routing.embedded.programs import Programs, routed_arguments, stop

_BYTES_AT_ONCE = 1 << 20
_TRIAL_SECONDS = 60


def checksums(data: Path) -> dict[str, int]:
    return {file.name: _checksum(file) for file in sorted(data.iterdir())}


def damage(prepared: PreparedMap, programs: Programs) -> str | None:
    """What is wrong with its files, if anything. `programs` are of the version that prepared it."""
    record = prepared.record
    try:
        for name, checksum in record.checksums.items():
            if _checksum(prepared.data / name) != checksum:
                return f"its file {name} has changed"
        if record.checksums:
            return None
        # A map of an earlier release has no checksums.
        if sum(file.stat().st_size for file in prepared.data.iterdir()) < record.disk_bytes:
            return "a file is missing or cut short"
        return None if _loads(prepared, programs) else "OSRM cannot load it"
    except OSError as error:
        return f"{Path(error.filename or 'a file').name} cannot be read: {error.strerror}"


def _checksum(path: Path) -> int:
    checksum = 0
    with path.open("rb") as file:
        while piece := file.read(_BYTES_AT_ONCE):
            checksum = zlib.crc32(piece, checksum)
    return checksum


def _loads(prepared: PreparedMap, programs: Programs) -> bool:
    arguments = ["--trial=1", *routed_arguments(prepared.record.algorithm)]
    process = programs.start("osrm-routed", arguments, prepared.data, subprocess.DEVNULL)
    try:
        return process.wait(_TRIAL_SECONDS) == 0
    except subprocess.TimeoutExpired:
        return False
    finally:
        stop(process)
