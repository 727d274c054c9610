"""Times requests over HTTP, and prints tables."""

import json
import os
import time
import tracemalloc
from contextlib import suppress
from statistics import median
from typing import Any, NamedTuple

import psutil

import tankplan

REPEATS = 3
CPU_TIME = os.environ.get("BENCHMARK_CLOCK") == "cpu"
"""Counts the CPU time of this process, the server and its workers, for a Linux machine that is busy."""


class Timed(NamedTuple):
    ms: float
    answer: Any


def stopwatch():
    """Starts one. Calling the result gives the milliseconds since."""
    if CPU_TIME:
        # Linux's clock for the CPU time of a process, as clock_getcpuclockid makes it.
        clocks = [~child.pid << 3 | 2 for child in psutil.Process().children(recursive=True)]
        clocks.append(time.CLOCK_PROCESS_CPUTIME_ID)
    else:
        clocks = [time.CLOCK_MONOTONIC]
    began = _read(clocks)
    return lambda: 1000 * sum(now - began[clock] for clock, now in _read(began).items())


def _read(clocks):
    times = {}
    for clock in clocks:
        # A process may have ended.
        with suppress(OSError):
            times[clock] = time.clock_gettime(clock)
    return times


def ask(client, path, body, method="POST"):
    answer = client.ask(method, path, body)
    if answer.status >= 300:
        raise RuntimeError(f"{path} answered {answer.status}: {answer.body}")
    return answer.body


def timed(client, trip, path="/v1/plans", repeats=REPEATS):
    """The median of a few tries. The service keeps no results, so each is solved anew."""
    body, times = json.dumps(trip).encode(), []
    for _ in range(repeats):
        elapsed = stopwatch()
        answer = ask(client, path, body)
        times.append(elapsed())
    if any(plan["status"] != "optimal" for plan in answer.get("plans", [answer])):
        raise RuntimeError(f"An answer of {path} is not proved")
    return Timed(median(times), answer)


def peak_megabytes(trip):
    """What planning allocates, in this process."""
    tankplan.plan(trip)
    tracemalloc.start()
    tankplan.plan(trip)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak / 1e6


def check_equal(what, ours, theirs, tolerance=1e-3):
    if any(abs(a - b) > tolerance for a, b in zip(ours, theirs, strict=True)):
        raise RuntimeError(f"{what}: the answers differ, {ours} against {theirs}")


def heading(*columns):
    print(f"\n| {' | '.join(columns)} |\n|{'---|' * len(columns)}", flush=True)


def row(*cells):
    print(f"| {' | '.join(cells)} |", flush=True)


def ratio_row(work, ours, against, theirs, unit="ms"):
    row(work, f"{ours:.1f} {unit}", f"{against}: {theirs:.1f} {unit}", f"{ours / theirs:.2f}")
