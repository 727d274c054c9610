"""Other ways to the same answers. Each runs in a process of its own, so that a slow one can be stopped."""

import json
import multiprocessing
import os

import mip
import numpy as np

from benchmarks.speed.timing import stopwatch
from tankplan.planning.build import build_network
from tankplan.planning.crisp.arcs import all_arcs
from tankplan.planning.crisp.cbc import new_model, warm_up
from tankplan.planning.crisp.whole import solve_whole
from tankplan.planning.drive import LATEST, START, WAIT, Decisions, Drive
from tankplan.schemas.trip import Trip
from tankplan.trips.planner import Planner

# Driving at 80 km/h, on 20 kWh for 100 km.
MINUTES_A_KWH = 3.75


def _plainly(network, choice, make):
    return solve_whole(network, choice, 4200, make, break_ties=False, max_arcs=10**9).chosen


def plain_cbc(network, choice):
    return _plainly(network, choice, new_model)


def plain_highs(network, choice):
    def make():
        model = mip.Model(solver_name=mip.HIGHS)
        model.verbose, model.threads, model.max_mip_gap = 0, 1, 0
        return model

    return _plainly(network, choice, make)


def cspy_cheapest(network, _):
    """The cheapest plan of full fills within the deadline: a shortest path with resources."""
    import cspy
    import networkx

    names = {START: "Source", network.end: "Sink"}
    graph = networkx.DiGraph(n_res=1 + len(network.caps))
    columns = [cap.column for cap in network.caps]
    for tail, head, *_ in all_arcs(network):
        amount = 0 if head == network.end else network.full[head] + network.detour[head] - network.reach[tail]
        graph.add_edge(
            names.get(tail, tail),
            names.get(head, head),
            weight=float(network.price[head] * amount),
            # Its first resource must rise along every arc.
            res_cost=np.array([head - tail, *network.stop_totals[head, columns]], dtype=float),
        )
    limits = [network.end + 2.0, *(cap.limit for cap in network.caps)]
    search = cspy.BiDirectional(graph, limits, [0.0] * len(limits), direction="forward")
    search.run()
    return network.fill.replay(Decisions(tuple(search.path[1:-1])))


def frvcpy_least_time(network, _):
    """For a curve in steps, and crisp stop times. frvcpy may leave a charger at any level."""
    from frvcpy.solver import Solver

    sites, capacity = network.sites, float(network.level.max())
    burnt = np.append(0, sites.network.need)
    stop_minutes = np.append(0, sites.network.stop_totals[:, LATEST])
    levels = np.linspace(0, capacity, 101)
    kinds = {}
    for site in range(sites.network.end):
        minutes = sites.times.minutes_to(site, levels)
        bends = np.append(np.append(True, np.abs(np.diff(minutes, 2)) > 1e-9), True)
        kinds.setdefault((tuple(minutes[bends].tolist()), tuple(levels[bends].tolist())), []).append(site + 1)
    kind_of = {node: kind for kind, nodes in enumerate(kinds.values()) for node in nodes}
    instance = {
        "energy_matrix": np.abs(burnt - burnt[:, None]).tolist(),
        "time_matrix": (
            MINUTES_A_KWH * np.abs(burnt - burnt[:, None]) + stop_minutes * ~np.eye(len(burnt), dtype=bool)
        ).tolist(),
        "max_q": capacity,
        "breakpoints_by_type": [
            {"cs_type": kind, "time": list(minutes), "charge": list(charge)}
            for kind, (minutes, charge) in enumerate(kinds)
        ],
        # It finds worse plans unless these come in the order of their nodes.
        "css": [{"node_id": node, "cs_type": kind} for node, kind in sorted(kind_of.items())],
    }
    minutes, _ = Solver(instance, [0, len(burnt) - 1], network.start).solve()
    return Drive((), (), network.form({WAIT: 2 * (minutes - MINUTES_A_KWH * burnt[-1])}))


def _solve(peer, request, pipe):
    # The solvers print, whatever they are told.
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    if peer is cspy_cheapest:
        import cspy  # noqa: F401
    warm_up()
    trip = Trip.model_validate_json(json.dumps(request))
    asked = Planner().formulate(trip)
    network = build_network(asked.problem)
    pipe.send(None)
    elapsed = stopwatch()
    drive = peer(network, asked.choice)
    pipe.send((elapsed() / 1000, drive.cost, drive.wait_score))


def run(peer, request, cap_seconds):
    """Seconds, cost and wait score, or None if it was stopped at the cap. Reading the trip is not timed."""
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe(duplex=False)
    process = context.Process(target=_solve, args=(peer, request, theirs))
    process.start()
    theirs.close()
    try:
        ours.recv()
        return ours.recv() if ours.poll(cap_seconds) else None
    finally:
        process.kill()
        process.join()
