"""Waits from France's live status: learns six days, and is judged on the three that follow.

    scripts/benchmark waits [arrivals] [trips] [polling] [month] [--data FOLDER]

With no part named it runs the first two. The status is from transport.data.gouv.fr (Licence Ouverte).
"""

import argparse
import os
import sys
import tempfile
from pathlib import Path

from tankplan.workers.launch import ONE_THREAD

PARTS = ("arrivals", "trips", "polling", "month")
HOUR = 3600


def judge(record, data, folder, parts):
    from benchmarks.waits.arrivals import Arrivals, print_crowding
    from benchmarks.waits.replay import LEARNED_DAYS, Replay, catalogue
    from benchmarks.waits.trips import Trips

    learned_to = record.start + LEARNED_DAYS * 24 * HOUR
    history = (record.snapshot, *record.logs[:LEARNED_DAYS])
    with (
        catalogue(folder, "plain", record.register) as plain,
        catalogue(folder, "live", record.register, *history) as live,
    ):
        replay, arrivals, trips = Replay(live, record), Arrivals(record), Trips(record, data / "routes")
        daytime = record.daytime(learned_to, record.end, HOUR)
        for now in range(learned_to, record.end, HOUR):
            replay.advance_to(now)
            if "arrivals" in parts and now + HOUR in daytime:
                arrivals.add(live, now + HOUR)
            if "trips" in parts:
                trips.add({"Without status": plain, "With status": live}, now)
    missed = []
    if "arrivals" in parts:
        print_crowding(record, record.start, learned_to)
        print()
        missed = arrivals.report()
        print()
    if "trips" in parts:
        trips.report()
    return missed


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART", default=PARTS[:2])
    parser.add_argument("--data", type=Path, default=Path(__file__).parents[3] / "shared" / "data")
    args = parser.parse_args()
    if unknown := set(args.parts) - set(PARTS):
        parser.error(f"there is no part {unknown.pop()}; name some of {', '.join(PARTS)}")
    if not (args.data / "status" / "france").is_dir():
        sys.exit(f"There is no folder {args.data}/status/france. Name the folder of real files with --data.")
    # As in the service. NumPy reads it as it loads, so the parts are imported after this.
    os.environ.update(ONE_THREAD)
    from benchmarks.waits import scale
    from benchmarks.waits.record import Record

    record, missed = Record(args.data / "status" / "france"), []
    with tempfile.TemporaryDirectory() as folder:
        if {"arrivals", "trips"} & set(args.parts):
            missed += judge(record, args.data, folder, args.parts)
        if "polling" in args.parts:
            missed += scale.polling(record, folder)
        if "month" in args.parts:
            scale.month(record, folder)
    if missed:
        sys.exit(f"Missed: {'; '.join(missed)}")


if __name__ == "__main__":
    main()
