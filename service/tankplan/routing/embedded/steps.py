"""Runs the programs that make a map, reports their progress and puts their failures into words."""

import os
import pickle
import re
import shutil
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from tankplan.domain.errors import Problem
from tankplan.routing.embedded.extracts import MEGABYTE, unreadable_extract
from tankplan.routing.embedded.folder import OSRM_BASE, Algorithm
from tankplan.routing.embedded.programs import Programs, routed_arguments, start, stop
from tankplan.routing.embedded.thinning.job import JOB_FILE, PROBLEM_FILE, Job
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
_FIRST_REPORT_SECONDS, _LONGEST_SILENCE_SECONDS = 5, 60


class Step(NamedTuple):
    """A program to run in the folder of a new map, which has a `work` folder for what is not kept."""

    words: str
    name: str
    command: list[str | Path]


def thinning_step(job: Job, data: Path) -> Step:
    """It has a process of its own, so that its memory is free again when OSRM starts."""
    (data / JOB_FILE).write_bytes(pickle.dumps(job))
    words = "Thinning the roads" if job.roads == "main" else "Joining the extracts"
    return Step(words, "osmium", [sys.executable, "-m", "tankplan.routing.embedded.thinning"])


def osrm_steps(
    programs: Programs,
    extract: str,
    lorry: Lorry | None,
    algorithm: Algorithm,
    threads: int | None,
    data: Path,
) -> list[Step]:
    """`extract` is a path from `data`."""
    profile, limit = "work/profile.lua", ["--threads", str(threads)] if threads else []
    (data / profile).write_text(_profile(programs, lorry))
    reading = ["--profile", profile, "--output", Path(OSRM_BASE).stem, extract]
    steps = [
        ("Reading the roads", "osrm-extract", [*limit, *reading]),
        *((words, name, [*limit, OSRM_BASE]) for name, words in _STEPS[algorithm].items()),
        ("Trying the map", "osrm-routed", ["--trial=1", *routed_arguments(algorithm)]),
    ]
    return [Step(words, name, [programs.folder / "bin" / name, *options]) for words, name, options in steps]


def run_steps(steps: list[Step], data: Path, source: str, progress: Callable[[str], None]) -> int:
    """Returns the most memory that a step took, in bytes. `source` names the extracts in messages."""
    peaks = [0]
    for number, step in enumerate(steps, start=1):
        progress(f"Step {number} of {len(steps)}: {step.words}")
        status, log = _run(step, data, progress)
        if status:
            raise _failure(step.name, status, log, source, data)
        peaks += map(int, re.findall(r"peak bytes used: (\d+)", log))
    return max(peaks)


def _run(step: Step, data: Path, progress: Callable[[str], None]) -> tuple[int, str]:
    """Returns the exit status and the end of the output."""
    log, began, silence = data / "work/log", time.monotonic(), _FIRST_REPORT_SECONDS
    with log.open("wb") as output:
        process = start(step.command, data, output)
    try:
        while True:
            try:
                return process.wait(silence), _tail(log)
            except subprocess.TimeoutExpired:
                minutes, seconds = divmod(round(time.monotonic() - began), 60)
                progress(f"  {minutes}:{seconds:02} {_latest_news(_tail(log))}")
                silence = min(2 * silence, _LONGEST_SILENCE_SECONDS)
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
    """The program's last message in words, with the last percentage after it."""
    messages = list(re.finditer(r"\[info\] +(?!Using )([A-Za-z][^\n.:]*)", log))
    if not messages:
        return ""
    return " ".join([messages[-1][1].strip()[:80], *re.findall(r"\d+%", log[messages[-1].end() :])[-1:]])


def _failure(program: str, status: int, log: str, source: str, data: Path) -> Problem:
    unchanged = "The maps are as they were."
    if status == -signal.SIGKILL or "bad_alloc" in log or "MemoryError" in log:
        detail = f"{program} was killed, most likely for lack of memory. Take a smaller extract. {unchanged}"
        return Problem("too_large", detail)
    if "No space left" in log or shutil.disk_usage(data).free < MEGABYTE:
        return Problem(
            "too_large", f"The disk is full. TANKPLAN_MAPS_FOLDER names another place. {unchanged}"
        )
    if (data / PROBLEM_FILE).exists():
        return Problem(
            "unreadable_file", f"{(data / PROBLEM_FILE).read_text('utf-8')} {unchanged}", file=source
        )
    if "no edges remaining" in log:
        return unreadable_extract(source, f"it holds no road that the vehicle may use. {unchanged}")
    errors = re.findall(r"(?:\[error\](?: \[exception\])?|what\(\):) *(.+)", log) or log.splitlines()[-1:]
    cause = f"{program} ended with status {status}" + "".join(f" ({error[:200]})" for error in errors[:1])
    if program == "osrm-extract":
        return unreadable_extract(source, f"{cause}. It may be cut short: fetch it again. {unchanged}")
    return Problem("internal_error", f"{cause}. {unchanged}")
