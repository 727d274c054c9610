"""Tankplan over HTTP beside its peers, in one run. It stops if an answer differs or is not proved."""

import argparse
import json
import os
import platform
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from statistics import median

from benchmarks.server import serving
from benchmarks.speed import corridors, peers, real_roads
from benchmarks.speed.corridors import corridor
from benchmarks.speed.timing import (
    CPU_TIME,
    ask,
    check_equal,
    heading,
    peak_megabytes,
    ratio_row,
    row,
    stopwatch,
    timed,
)
from tankplan.demo import case_study_trip
from tankplan.planning.crisp.cbc import warm_up

DATA = Path(__file__).parents[3] / "shared" / "data"
SIZES = ((100, 1200), (300, 1200), (1000, 4000), (3000, 12_000))
PEERS = {"plain CBC": peers.plain_cbc, "plain HiGHS": peers.plain_highs, "cspy": peers.cspy_cheapest}
BINDING = {
    "a deadline": corridors.with_binding_deadline,
    "`max_stops`": corridors.with_binding_max_stops,
    "`min_purchase`": corridors.with_binding_min_purchase,
}


def milliseconds(action):
    elapsed = stopwatch()
    action()
    return elapsed()


def case_study(client):
    paper = json.loads(case_study_trip())
    usual = {
        **paper,
        "preferences": {},
        "schedule": {"average_speed_kmh": paper["schedule"]["average_speed_kmh"]},
    }
    times = defaultdict(list)
    for _ in range(40):
        times["empty"].append(median(milliseconds(partial(client.ask, "GET", "/healthz")) for _ in range(3)))
        times["cbc"].append(median(milliseconds(warm_up) for _ in range(3)))
        times["default settings"].append(timed(client, usual).ms)
        times["the paper's request"].append(timed(client, paper).ms)
    floor = median(times.pop("empty")) + median(times.pop("cbc"))
    for name, own in times.items():
        ratio_row(f"The case study, {name}", median(own), "the floor", floor)


def corridors_of_300(client, seeds):
    plan, times = partial(ask, client, "/v1/plans"), defaultdict(list)
    for seed in range(seeds):
        trip = corridor(seed)
        times["paper"].append(timed(client, corridor(seed, defaults="paper")).ms)
        usual, alternatives = timed(client, trip), timed(client, trip, "/v1/alternatives")
        chosen = next(each for each in alternatives.answer["plans"] if each["chosen"])
        check_equal("Alternatives", *((p["cost"], p["wait_score"]) for p in (chosen, usual.answer)))
        times["usual"].append(usual.ms)
        times["alternatives"].append(alternatives.ms)
        for name, bind in BINDING.items():
            times[name].append(timed(client, bind(trip, plan)).ms)
    usual = median(times["usual"])
    ratio_row(
        "300 stations, practical defaults (the usual request)",
        usual,
        "the paper's defaults",
        median(times["paper"]),
    )
    for name in BINDING:
        ratio_row(f"300 stations, {name} that binds", median(times[name]), "usual", usual)
        ratio_row(f"The worst of {seeds} seeds", max(times[name]), "usual", usual)
    ratio_row("`/v1/alternatives`, 300 stations", median(times["alternatives"]), "usual", usual)


def ten_times(client):
    for defaults in ("paper", "practical"):
        pairs = [[corridor(seed, n, 4 * n, defaults=defaults) for n in (3000, 300)] for seed in range(9)]
        large, small = map(
            median, zip(*([timed(client, trip).ms for trip in pair] for pair in pairs), strict=True)
        )
        ratio_row(f"3,000 stations on 12,000 km, `{defaults}`", large, "300 on 1,200 km", small)
        large, small = map(peak_megabytes, pairs[0])
        ratio_row("Its peak memory", large, "300 on 1,200 km", small, "MB")


def plans_per_second(server, bodies):
    def send(share):
        with server.client() as client:
            for body in share:
                ask(client, "/v1/plans", body)

    with ThreadPoolExecutor(4) as threads:
        return 4000 * len(bodies) / milliseconds(lambda: list(threads.map(send, [bodies] * 4)))


def throughput():
    """Four clients. The two servers take turns, so that a slow spell of the machine hits both."""
    bodies = [json.dumps(corridor(seed)).encode() for seed in range(20)]
    with serving(2) as two, serving(1) as one:
        _, *rounds = ([plans_per_second(server, bodies) for server in (two, one)] for _ in range(10))
    of_two, of_one = map(median, zip(*rounds, strict=True))
    ratio_row("Throughput with two workers", of_two, "one", of_one, "plans/s")


def beside_peer(client, work, peer, trips, cap):
    """A peer that is stopped at the cap gets no more trips."""
    ours, theirs = [], []
    for trip in trips:
        ours.append(own := timed(client, trip, repeats=15))
        result = peers.run(PEERS[peer], trip, cap)
        if result is None:
            row(work, f"{own.ms:.1f} ms", f"{peer}: capped at {cap:g} s", f"over {1000 * cap / own.ms:,.0f}")
            return
        seconds, *figures = result
        compared = 1 if peer == "cspy" else 2
        check_equal(work, (own.answer["cost"], own.answer["wait_score"])[:compared], figures[:compared])
        theirs.append(seconds)
    own_ms, seconds = median(each.ms for each in ours), median(theirs)
    row(work, f"{own_ms:.1f} ms", f"{peer}: {seconds:.2f} s", f"{1000 * seconds / own_ms:,.0f}")


def beside_peers(client, seeds, cap):
    heading("Work", "Tankplan", "Peer", "Times faster")
    for stations, km in SIZES:
        size, count = f"{stations:,} stations on {km:,} km", seeds if stations <= 300 else 1
        trips = [corridor(seed, stations, km, defaults="paper") for seed in range(count)]
        for peer in ("plain CBC", "plain HiGHS"):
            beside_peer(client, f"{size}, the paper's defaults", peer, trips, cap)
        cheapest = [corridor(seed, stations, km, fill="full", wait_weight=0) for seed in range(count)]
        trips = [
            corridors.with_binding_deadline(trip, partial(ask, client, "/v1/plans")) for trip in cheapest
        ]
        beside_peer(client, f"{size}, cheapest within a deadline", "cspy", trips, cap)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=100, help="corridors of 300 stations")
    parser.add_argument(
        "--peer-seeds", type=int, default=5, help="of those, how many the peers get; 0 for none"
    )
    parser.add_argument("--cap", type=float, default=60, help="seconds after which a peer is stopped")
    parser.add_argument(
        "--data", type=Path, default=DATA, help="a folder with the real files that real_roads.py names"
    )
    given = parser.parse_args()
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")

    heading("Work", "Tankplan", "Against", "Ratio")
    with serving(1) as server, server.client() as client:
        timed(client, corridor(0), "/v1/alternatives")
        case_study(client)
        corridors_of_300(client, given.seeds)
        ten_times(client)
    if given.data.is_dir():
        real_roads.measure(given.data)
    else:
        row("Real routes", "not run", "`--data` names no folder", "")
    if not CPU_TIME:
        throughput()
    if given.peer_seeds:
        with serving(1) as server, server.client() as client:
            timed(client, corridor(0))
            beside_peers(client, given.peer_seeds, given.cap)


if __name__ == "__main__":
    main()
