"""The slowest requests over HTTP: seeded trips that mix every option, against the usual request."""

import argparse
import json
from functools import partial
from statistics import median
from typing import NamedTuple

import numpy as np

from benchmarks.server import serving
from benchmarks.speed.corridors import charging_corridor, corridor
from benchmarks.speed.mixed_trips import CONTRACT, Mixed, contract, mixed_trip, with_hours
from benchmarks.speed.timing import CPU_TIME, ask, heading, row, stopwatch, timed


class Measured(NamedTuple):
    mixed: Mixed
    ms: float
    proved: bool
    tolerance: dict | None
    """Of alternatives that are proved only to within one."""


def measure(client, mixed):
    """None for a trip that has no plan. Any other refusal stops the run."""
    body, elapsed = json.dumps(mixed.trip).encode(), stopwatch()
    answer = client.ask("POST", f"/v1/{mixed.route}", body)
    ms = elapsed()
    if answer.status == 422 and answer.body["code"] != "invalid_request":
        return None
    if answer.status != 200:
        raise RuntimeError(f"{mixed.kind}: {answer.body}")
    proved = all(plan["status"] == "optimal" for plan in answer.body.get("plans", [answer.body]))
    return Measured(mixed, ms, proved, answer.body.get("tolerance"))


def report(name, measured, unit_ms):
    ratios = np.array([each.ms for each in measured]) / unit_ms
    figures = (f"{ratio:.1f}" for ratio in np.percentile(ratios, (50, 99, 100)))
    proved = np.mean([each.proved for each in measured])
    bounded = np.mean([each.proved or each.tolerance is not None for each in measured])
    shares = (f"{share:.1%}" for share in (np.mean(ratios <= 25), proved, bounded))
    row(name, str(len(measured)), *figures, *shares)


def run(client, count, charging):
    """The usual request is timed between the others, so that a slow spell of the machine hits both."""
    plan, usual, measured = partial(ask, client, "/v1/plans"), [], []
    for seed in range(count):
        if seed % 5 == 0:
            usual.append(timed(client, (charging_corridor if charging else corridor)(seed), repeats=1).ms)
        if own := measure(client, mixed_trip(seed, plan, charging)):
            measured.append(own)
    unit_ms = median(each.ms for each in measured) if charging else median(usual)
    print(f"\nIn units of {'their own median' if charging else 'the usual request'}, {unit_ms:.1f} ms:")
    heading("Requests", "Count", "Median", "99th percentile", "Slowest", "Within 25", "Proved", "Or bounded")
    report("All, charging" if charging else "All", measured, unit_ms)
    for route in ("plans", "alternatives"):
        if own := [each for each in measured if each.mixed.route == route]:
            report(f"`/v1/{route}`", own, unit_ms)
    print()
    for place, each in enumerate(sorted(measured, key=lambda each: -each.ms)):
        if place < 5 or not each.proved:
            proof = (
                "" if each.proved else f" (within {each.tolerance})" if each.tolerance else " (not proved)"
            )
            print(f"{each.ms / unit_ms:5.1f}  {each.mixed.kind}{proof}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trips", type=int, default=300)
    parser.add_argument("--charging-trips", type=int, default=100)
    given = parser.parse_args()
    # A busy machine must not run into the server's limit, which is in wall time.
    with serving(1, max_solve_seconds=110 if CPU_TIME else 30) as server, server.client() as client:
        for station_id, hours in with_hours().items():
            ask(client, f"/v1/stations/{station_id}", {"opening_hours": hours}, "PUT")
        ask(client, f"/v1/contracts/{CONTRACT}", contract(), "PUT")
        timed(client, corridor(0), "/v1/alternatives")
        for count, charging in ((given.trips, False), (given.charging_trips, True)):
            if count:
                run(client, count, charging)


if __name__ == "__main__":
    main()
