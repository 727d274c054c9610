"""Runs the programs by which OSRM turns an extract into a map, and puts their failures into words."""

import os
import re
import shutil
import signal
import subprocess
from pathlib import Path

from tankplan.domain.errors import Problem
from tankplan.routing.embedded.extracts import MEGABYTE, Extract, unreadable_extract
from tankplan.routing.embedded.folder import OSRM_BASE, Algorithm
from tankplan.routing.embedded.programs import Programs, routed_arguments, stop
from tankplan.routing.embedded.progress import Steps
from tankplan.routing.vehicle_limits import Lorry

_STEPS: dict[Algorithm, dict[str, str]] = {
    "ch": {"osrm-contract": "Working out shortcuts, which takes longest"},
    "mld": {"osrm-partition": "Dividing the network", "osrm-customize": "Working out shortcuts"},
}
# The car's profile, less its copies of the network without tolls, motorways or ferries: no plan asks.
_PROFILE = """
package.path = {folder} .. "/?.lua;" .. package.path
local car = dofile({folder} .. "/car.lua")
local setup = car.setup
car.setup = function()
  local profile = setup()
  profile.excludable = {{}}
  return profile
end
{for_a_lorry}
return car
"""
_LORRY_PROFILE = Path(__file__).with_name("lorry.lua")
_LOG_TAIL_BYTES = 4096
_POLL_SECONDS = 1


class OsrmSteps:
    """They work in `data`, the folder of a new map, which has a `work` folder for what is not kept."""

    def __init__(self, programs: Programs, data: Path, algorithm: Algorithm, threads: int | None) -> None:
        self._programs, self._data, self._algorithm = programs, data, algorithm
        self._threads = ["--threads", str(threads)] if threads else []

    def __len__(self) -> int:
        return len(_STEPS[self._algorithm]) + 2

    def run(self, extract: Extract, lorry: Lorry | None, steps: Steps) -> int:
        """Returns the most memory that a step took, in bytes."""
        named, profile = f"work/extract{extract.suffix}", "work/profile.lua"
        (self._data / named).symlink_to(extract.path.absolute())
        (self._data / profile).write_text(_profile(self._programs, lorry))
        reading = ["--profile", profile, "--output", Path(OSRM_BASE).stem, named]
        commands = [
            ("Reading the roads", "osrm-extract", [*self._threads, *reading]),
            *((words, name, [*self._threads, OSRM_BASE]) for name, words in _STEPS[self._algorithm].items()),
            ("Trying the map", "osrm-routed", ["--trial=1", *routed_arguments(self._algorithm)]),
        ]
        peaks = [0]
        for words, program, arguments in commands:
            steps.begin(words)
            status, log = self._run(program, arguments, steps)
            if status:
                raise _failure(program, status, log, extract.shown, self._data)
            peaks += map(int, re.findall(r"peak bytes used: (\d+)", log))
        return max(peaks)

    def _run(self, program: str, arguments: list[str], steps: Steps) -> tuple[int, str]:
        """Returns the exit status and the end of the output."""
        log = self._data / "work/log"
        with log.open("wb") as output:
            process = self._programs.start(program, arguments, self._data, output)
        try:
            while True:
                try:
                    return process.wait(_POLL_SECONDS), _tail(log)
                except subprocess.TimeoutExpired:
                    steps.report(_latest_news(_tail(log)))
        finally:
            stop(process)


def _profile(programs: Programs, lorry: Lorry | None) -> str:
    for_a_lorry = ""
    if lorry:
        limits = ", ".join(f"{name} = {value}" for name, value in lorry._asdict().items())
        for_a_lorry = f"dofile({_in_lua(_LORRY_PROFILE.absolute())})(car, {{ {limits} }})"
    return _PROFILE.format(folder=_in_lua(programs.profiles), for_a_lorry=for_a_lorry)


def _in_lua(path: Path) -> str:
    return '"' + "".join(f"\\{byte:03}" for byte in os.fsencode(path)) + '"'


def _tail(log: Path) -> str:
    with log.open("rb") as file:
        file.seek(max(log.stat().st_size - _LOG_TAIL_BYTES, 0))
        return re.sub(r"\x1b\[[0-9;]*m", "", file.read().decode(errors="replace"))


def _latest_news(log: str) -> str:
    """OSRM's last message in words, with the last percentage after it."""
    messages = list(re.finditer(r"\[info\] +(?!Using )([A-Za-z][^\n.:]*)", log))
    if not messages:
        return ""
    return " ".join([messages[-1][1].strip()[:80], *re.findall(r"\d+%", log[messages[-1].end() :])[-1:]])


def _failure(program: str, status: int, log: str, source: str, data: Path) -> Problem:
    unchanged = "The maps are as they were."
    if status == -signal.SIGKILL or "bad_alloc" in log:
        detail = f"{program} was killed, most likely for lack of memory. Take a smaller extract. {unchanged}"
        return Problem("too_large", detail)
    if "No space left" in log or shutil.disk_usage(data).free < MEGABYTE:
        return Problem(
            "too_large", f"The disk is full. TANKPLAN_MAPS_FOLDER names another place. {unchanged}"
        )
    if "no edges remaining" in log:
        return unreadable_extract(source, f"it holds no road that the vehicle may use. {unchanged}")
    errors = re.findall(r"(?:\[error\](?: \[exception\])?|what\(\):) *(.+)", log) or log.splitlines()[-1:]
    cause = f"{program} ended with status {status}" + "".join(f" ({error[:200]})" for error in errors[:1])
    if program == "osrm-extract":
        return unreadable_extract(source, f"{cause}. It may be cut short: fetch it again. {unchanged}")
    return Problem("internal_error", f"{cause}. {unchanged}")
