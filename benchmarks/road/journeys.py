"""Simulated vehicles drive journeys on the real routes, with all that goes wrong on the way."""

import json
import sys
import time
from collections import Counter, defaultdict
from statistics import median

from sqlalchemy import delete, select

from benchmarks.road.choice import ELECTRIC_DEPARTURE
from benchmarks.road.everyday import ROADS, prepare
from tankplan.demo.vehicle import Habits, SimulatedVehicle
from tankplan.domain.errors import Problem
from tankplan.feeds.importer import import_files
from tankplan.schemas.previous import Learning
from tankplan.schemas.trip import Trip
from tankplan.settings import Settings
from tankplan.storage import tables
from tests.support.journeys import Ride, context_on

CHARGERS = "status/france/sites.json.gz"
LPG = {"tank": {"fuel": "lpg", "capacity": 32, "consumption_per_100km": 9, "level": "45%"}}
SMALL_LPG = {"tank": {"fuel": "lpg", "capacity": 28, "consumption_per_100km": 10, "level": "100%"}}
LORRY = {"tank": {"fuel": "diesel", "capacity": 300, "consumption_per_100km": 33, "level": "25%"}}
ELECTRIC = {"vehicle": "electric-car", "weather": {}, "schedule": {"departure": ELECTRIC_DEPARTURE}}
TRIPS = (
    ("electric", "Paris–Nice", ELECTRIC | {"tank": {"level": "90%"}}),
    ("electric", "Paris–Toulouse", ELECTRIC | {"tank": {"level": "60%"}}),
    ("lpg", "Paris–Toulouse", SMALL_LPG),
    ("lpg", "Rome–Ventimiglia", LPG),
    ("lorry", "Paris–Nice", LORRY),
)
THIRSTS = (0.9, 1, 1.25)
GAUGES = {
    "exact gauge, queues": {"longest_queue_minutes": 20},
    "gauge in eighths, stuck at full": {"gauge_steps": 8, "sticks_above": 0.9},
    "noisy gauge": {"slosh": 0.03},
}
MISHAPS = {
    "missed stop": {"misses_stop": 1},
    "broken stop": {"finds_broken_stop": 1},
    "lost signal": {"no_signal_km": ((60, 140), (330, 420))},
}
# A stop for less than this share of the tank is not worth making.
TRIFLE = 0.1
# The stateless check of the stops is made at every so many updates on the road.
EVERY = 8
COLUMNS = {
    "drives": "Drives",
    "dry": "Run dry",
    "stops": "Stops",
    "foreseen": "With foresight",
    "trifles": "For a trifle",
    "solves": "Solves",
    "updates": "Updates",
}


class Survey:
    """The counts, by kind of vehicle, by thirst and by what goes wrong."""

    def __init__(self, database):
        # The prices are of fixed days, whose waits must not be too old to report.
        self.context = context_on(
            database, Settings(database_url=database.url, report_retention_days=100_000)
        )
        self.counts, self.held = defaultdict(Counter), Counter()
        self.wait_errors, self.unreported, self.most_bytes, self.shares = [], 0, 0, []

    def plan(self, trip, learned=None):
        request = Trip.model_validate_json(json.dumps(trip))
        return self.context.planner.plan_with_candidates(request, learned=learned)[0]

    def drive(self, kind, trip, thirst, name, habits, seed):
        has_queues = "longest_queue_minutes" in habits
        ride = Ride(self.context, trip, may_report=has_queues)
        vehicle = SimulatedVehicle(ride.read(), Habits(thirst, **habits), seed)
        checks_holding = thirst == 1 and name in GAUGES
        updates, changes, changes_before, quiet_seconds = 0, 0, 0, []
        for sent in vehicle.drive():
            solves, began = ride.solves, time.process_time()
            vehicle.heed(progress := ride.send(sent))
            quiet_seconds += [time.process_time() - began] * (ride.solves == solves and len(sent) == 1)
            self.most_bytes, updates = max(self.most_bytes, ride.progress_bytes), updates + 1
            changes += progress["changed"] is not None
            if checks_holding and progress["state"] == "driving" and not updates % EVERY:
                changes_before += self.changes_without_learning(trip, ride, sent[-1])
        journey, log = ride.read(), vehicle.logbook
        trifles = [fill for fill in log.fills if fill.amount < TRIFLE * journey["capacity"]]
        foreseen = self.stops_with_foresight(trip, ride.plan, thirst, journey["actual"]["skipped"])
        found = Counter(drives=1, dry=log.ran_dry or log.gave_up)
        found.update({} if found["dry"] else {"stops": len(log.fills), "foreseen": foreseen})
        found.update(trifles=len(trifles), solves=ride.solves, updates=updates)
        for group in (kind, f"{thirst} times the consumption", name, "all"):
            self.counts[group].update(found)
        if found["dry"] or trifles or len(log.fills) > foreseen:
            print(f"  {kind}, {thirst}, {name}: {dict(found)}", file=sys.stderr, flush=True)
        if checks_holding:
            self.held.update(drives=1, changed=changes > 0, changed_before=changes_before > 0)
        if has_queues:
            self.check_waits(log.fills)
        return median(quiet_seconds)

    def changes_without_learning(self, trip, ride, update):
        """Whether planning again with the gauge as it is, and no learning, gives other stops."""
        previous = ride.read()["plan"]["previous"] | {"learning": None}
        again = {
            "path": trip["path"] | {"start_km": ride.progress["km"]},
            "tank": trip["tank"] | {"level": update["level"]},
            "schedule": {"departure": update["at"]},
            "previous": previous,
        }
        try:
            return self.plan(trip | again).changed is not None
        except Problem:
            return True

    def stops_with_foresight(self, trip, first_plan, thirst, skipped):
        """Of a plan that knows the true consumption, and which stops will be missed or broken."""
        learned = Learning.model_validate_json(
            json.dumps(first_plan["previous"]["learning"] | {"start_factor": thirst})
        )
        return len(self.plan(trip | {"preferences": trip["preferences"] | {"avoid": skipped}}, learned).stops)

    def check_waits(self, fills):
        """Compares the reports with the true queues, and removes them for the next drive."""
        reports = tables.wait_reports.c
        with self.context.database.write() as connection:
            reported = dict(connection.execute(select(reports.station_id, reports.minutes)).all())
            for table in (tables.wait_reports, tables.learned_waits):
                connection.execute(delete(table))
        self.unreported += sum(fill.station_id not in reported for fill in fills)
        self.wait_errors += [
            abs(reported[it.station_id] - it.queue_minutes) for it in fills if it.station_id in reported
        ]

    def add(self, kind, trip):
        drives = [(thirst, *case) for thirst in THIRSTS for case in (GAUGES | MISHAPS).items()]
        update_seconds, plan_seconds = [], []
        for seed, case in enumerate(drives):
            update_seconds.append(self.drive(kind, trip, *case, seed))
            began = time.process_time()
            self.plan(trip)
            plan_seconds.append(time.process_time() - began)
        update, plan = median(update_seconds), median(plan_seconds)
        self.shares.append(update / plan)
        print(
            f"CPU of an update {1000 * update:.1f} ms, of a plan {1000 * plan:.0f} ms: {update / plan:.0%}",
            flush=True,
        )


def trips(database, data):
    import_files(database, [(CHARGERS, (data / CHARGERS).read_bytes())], Settings())
    roads, imported = {road.name: road for road in ROADS}, set()
    for kind, name, fields in TRIPS:
        path = {"route_id": prepare(database, data, roads[name], imported)}
        shared = {
            "path": path,
            "schedule": {"departure": roads[name].departure},
            "preferences": {"defaults": "driver"},
        }
        yield kind, name, shared | fields


def run(database, data):
    survey = Survey(database)
    for kind, name, trip in trips(database, data):
        print(f"{name}, {kind}", flush=True)
        survey.add(kind, trip)
    groups = (
        *dict.fromkeys(kind for kind, *_ in TRIPS),
        *(f"{own} times the consumption" for own in THIRSTS),
    )
    print(f"| | {' | '.join(COLUMNS.values())} |\n|{'---|' * (len(COLUMNS) + 1)}")
    for group in (*groups, *GAUGES, *MISHAPS, "all"):
        print(f"| {group} | {' | '.join(f'{survey.counts[group][name]:,}' for name in COLUMNS)} |")
    held, errors, total = survey.held, survey.wait_errors, survey.counts["all"]
    print(
        f"\nAt the stated consumption the stops change in {held['changed']} of {held['drives']} drives, "
        f"and in {held['changed_before']} when planned again with no learning.\n"
        f"{len(errors)} of {len(errors) + survey.unreported} queues are reported. They are off by "
        f"{median(errors):.1f} min in the median, and {max(errors):.1f} at most.\n"
        f"The largest progress has {survey.most_bytes} bytes."
    )
    aims = {
        "A vehicle runs dry": total["dry"],
        "Over 10% more stops than with foresight": total["stops"] > 1.1 * total["foreseen"],
        "A stop is for a trifle": total["trifles"],
        "The stops hold less well than with no learning": held["changed"] > held["changed_before"],
        "A queue is not reported to within two minutes": survey.unreported or max(errors) > 2,
        "A progress has 1 kB": survey.most_bytes >= 1000,
        "An update costs over a fifth of a plan": max(survey.shares) > 1 / 5,
    }
    return [aim for aim, is_missed in aims.items() if is_missed]
