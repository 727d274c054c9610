"""The updates a second that one and two replicas hold, with 10,000 open journeys on PostgreSQL."""

import json
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from datetime import datetime, timedelta
from itertools import count

import psutil
from sqlalchemy import insert, select

from benchmarks.road.everyday import ROADS, prepare
from benchmarks.road.journeys import LPG
from benchmarks.server import serving
from tankplan.journeys.profile import Profile
from tankplan.storage import tables
from tankplan.storage.database import Database
from tests.support.databases import PostgreSQL
from tests.support.journeys import Ride, context_on

JOURNEYS = 10_000
SECONDS = 10
PLANS = 15
CONNECTIONS = 4
"""To each replica."""
# Each journey has had this many updates before, so that it has its whole window of them.
EARLIER_UPDATES = 40
KM_AN_UPDATE = 1


def update(ride, profile, number):
    km, departure = number * KM_AN_UPDATE, datetime.fromisoformat(ride.plan["departure"])
    at = departure + timedelta(minutes=profile.minutes_between(0, km))
    level = ride.plan["fuel_levels"][0][1] - profile.fuel_between(0, km)
    return {"at": at.isoformat(), "level": round(level, 2), "position": profile.position_at(km)}


def open_journeys(database, data):
    """Stores copies of one journey from Paris to Nice. Returns the trip, their ids, and updates to send."""
    road = ROADS[0]
    trip = {
        "path": {"route_id": prepare(database, data, road, set())},
        "schedule": {"departure": road.departure},
    }
    trip |= LPG | {"preferences": {"defaults": "driver"}}
    ride = Ride(context_on(database), trip)
    with database.read() as connection:
        parts = connection.execute(select(tables.journey_plans)).one()._asdict()
    updates = [
        update(ride, Profile.unpacked(parts["profile"]), number) for number in range(1, 2 * EARLIER_UPDATES)
    ]
    ride.send(updates[:EARLIER_UPDATES])
    ids = [f"{number:032x}" for number in range(JOURNEYS)]
    with database.write() as connection:
        row = connection.execute(select(tables.journeys)).one()._asdict()
        connection.execute(insert(tables.journeys), [row | {"id": name} for name in ids])
        connection.execute(insert(tables.journey_plans), [parts | {"journey_id": name} for name in ids])
        connection.exec_driver_sql("ANALYZE")
    return trip, ids, [json.dumps(own).encode() for own in updates[EARLIER_UPDATES:]]


def cpu_seconds(processes):
    return sum(sum(process.cpu_times()[:2]) for process in processes)


def measure(servers, database, ids, updates, numbers):
    """The updates a second, and the milliseconds of CPU that each takes in its replica and in PostgreSQL."""

    def send(server, seconds):
        ends, sent = time.monotonic() + seconds, 0
        with server.client() as client:
            while time.monotonic() < ends and (number := next(numbers)) < len(ids) * len(updates):
                turn, place = divmod(number, len(ids))
                answer = client.ask("POST", f"/v1/journeys/{ids[place]}/updates", updates[turn])
                if answer.status != 200:
                    sys.exit(f"An update got {answer.status}: {answer.body}")
                sent += 1
        return sent

    def load(seconds):
        with ThreadPoolExecutor(CONNECTIONS * len(servers)) as threads:
            return sum(threads.map(lambda server: send(server, seconds), servers * CONNECTIONS))

    load(2)
    with database.read() as connection:
        pids = connection.exec_driver_sql("SELECT pid FROM pg_stat_activity").scalars().all()
    sides = ([own for server in servers for own in server.processes()], list(map(psutil.Process, pids)))
    before, sent = list(map(cpu_seconds, sides)), load(SECONDS)
    return sent / SECONDS, *(
        1000 * (cpu_seconds(side) - then) / sent for side, then in zip(sides, before, strict=True)
    )


def plan_milliseconds(server, trip):
    """The CPU that a plan of the same trip takes in the replica."""
    with server.client() as client:
        client.ask("POST", "/v1/plans", trip)
        before = cpu_seconds(server.processes())
        for _ in range(PLANS):
            client.ask("POST", "/v1/plans", trip)
    return 1000 * (cpu_seconds(server.processes()) - before) / PLANS


def run(_, data):
    with (
        PostgreSQL() as postgresql,
        closing(Database(postgresql.new_database())) as database,
        ExitStack() as stack,
    ):
        # The replicas start first, since each changes the catalogue as it loads the demo.
        settings = {"database_url": database.url, "max_requests_per_minute": 10**7}
        servers = [stack.enter_context(serving(1, **settings)) for _ in range(2)]
        for server in servers:
            with server.client() as client:
                client.ask("GET", "/readyz")
        trip, ids, updates = open_journeys(database, data)
        print(
            f"{JOURNEYS:,} open journeys, on {psutil.cpu_count()} cores that the load and PostgreSQL share.\n"
        )
        print(
            "| Replicas | Updates a second | CPU of each in the replica | In PostgreSQL |\n|---|---|---|---|"
        )
        numbers, plan = count(), plan_milliseconds(servers[0], trip)
        results = [measure(servers[:replicas], database, ids, updates, numbers) for replicas in (1, 2)]
    for replicas, (rate, own, others) in enumerate(results, 1):
        print(f"| {replicas} | {rate:,.0f} | {own:.1f} ms | {others:.1f} ms |")
    share = results[0][1] / plan
    print(f"\nA plan of that trip takes {plan:.0f} ms in one replica, and an update {share:.0%} of that.")
    return ["Over HTTP, an update costs over a fifth of a plan"] * (share > 1 / 5)
