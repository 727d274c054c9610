"""Charging over HTTP: against the usual request, at ten times the size, and beside frvcpy, in one run."""

import argparse
from functools import partial
from statistics import median

from benchmarks.server import serving
from benchmarks.speed import peers
from benchmarks.speed.corridors import charging_corridor, corridor
from benchmarks.speed.timing import heading, peak_megabytes, ratio_row, row, timed

STOP_MINUTES = 5
# Whole percents lose this much at most against levels that are free.
MAX_LOSS = 0.02


def least_time_trip(seed, stations):
    """As frvcpy can state it: one price, no queue, no reserve, and power that only falls, in steps."""
    trip = charging_corridor(seed, stations, wait_weight=1, stop_minutes=STOP_MINUTES)
    for node in trip["path"]["nodes"][1:-1]:
        node |= {"price": 0.5, "wait": 0}
    curve = [{"percent": percent, "kw": kw} for percent, kw in ((0, 160), (50, 110), (80, 45))]
    trip["tank"] |= {"reserve": 0, "charging_curve": curve, "curve_shape": "steps"}
    return trip


def against_itself(client, seeds):
    time = partial(timed, client)
    rounds = [
        (time(corridor(seed)).ms, time(charging_corridor(seed)).ms, time(least_time_trip(seed, 300)).ms)
        for seed in range(seeds)
    ]
    usual, charging, least_time = map(median, zip(*rounds, strict=True))
    ratio_row("300 chargers on 1,200 km, steps of 1%", charging, "the usual request", usual)
    ratio_row("The same at one price, for the least time", least_time, "the usual request", usual)
    pairs = [[charging_corridor(seed, count, 4 * count) for count in (3000, 300)] for seed in range(3)]
    large, small = map(median, zip(*([time(trip).ms for trip in pair] for pair in pairs), strict=True))
    ratio_row("3,000 chargers on 12,000 km", large, "300 on 1,200 km", small)
    large, small = map(peak_megabytes, pairs[0])
    ratio_row("Its peak memory", large, "300 on 1,200 km", small, "MB")


def with_tight_deadline(client, seeds):
    """Under `driver`, with a deadline that only a margin of 4% or less meets."""
    pairs = []
    for seed in range(seeds):
        trip = charging_corridor(seed, defaults="driver")
        quickest = trip | {"preferences": {"defaults": "driver", "wait_weight": 1}}
        quickest["tank"] = trip["tank"] | {"consumption_margin": 0.04}
        minutes = timed(client, quickest, repeats=1).answer["trip_minutes"]
        tight = timed(client, trip | {"schedule": trip["schedule"] | {"max_trip_minutes": minutes + 0.01}})
        if tight.answer["settings"]["consumption_margin"] != 0.04:
            raise RuntimeError(f"The margin is {tight.answer['settings']['consumption_margin']}, not 0.04")
        pairs.append((tight.ms, timed(client, trip).ms))
    tight_ms, plain_ms = map(median, zip(*pairs, strict=True))
    ratio_row(
        "300 chargers under `driver`, with a deadline that shrinks the margin",
        tight_ms,
        "no deadline",
        plain_ms,
    )


def beside_frvcpy(client, cap):
    for stations in (30, 100, 300):
        trip, work = least_time_trip(0, stations), f"{stations} chargers on 1,200 km, the least time"
        own, result = timed(client, trip), peers.run(peers.frvcpy_least_time, trip, cap)
        if result is None:
            row(work, f"{own.ms:.1f} ms", f"frvcpy: capped at {cap:g} s", f"over {1000 * cap / own.ms:,.0f}")
            continue
        seconds, _, score = result
        if own.answer["wait_score"] / score - 1 > MAX_LOSS:
            raise RuntimeError(f"{work}: the answers differ, {own.answer['wait_score']} against {score}")
        loss = f"{score / own.answer['wait_score'] - 1:+.1%} time at stops"
        row(work, f"{own.ms:.1f} ms", f"frvcpy: {seconds:.2f} s, {loss}", f"{1000 * seconds / own.ms:,.0f}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=15)
    parser.add_argument("--cap", type=float, default=60, help="seconds after which frvcpy is stopped")
    given = parser.parse_args()
    with serving(1) as server, server.client() as client:
        timed(client, charging_corridor(0))
        heading("Work", "Tankplan", "Against", "Ratio")
        against_itself(client, given.seeds)
        with_tight_deadline(client, given.seeds)
        heading("Work", "Tankplan", "Peer", "Times faster")
        beside_frvcpy(client, given.cap)


if __name__ == "__main__":
    main()
