"""Drives a simulated vehicle against a running service, and prints what it is told.

tankplan serve --demo &
python examples/drive.py http://127.0.0.1:8000 examples/lpg-car.json --thirst 1.25
"""

import argparse
import json
import os
import sys
from pathlib import Path

import httpx

from tankplan.demo.vehicle import Habits, SimulatedVehicle

parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
parser.add_argument("url", help="the service; a key is taken from TANKPLAN_KEY")
parser.add_argument("trip", type=Path, help="a trip's JSON file")
parser.add_argument("--thirst", type=float, default=1, help="the true consumption against the stated one")
parser.add_argument("--gauge-steps", type=int, help="such as 8, for a gauge that shows eighths")
parser.add_argument("--miss", type=int, metavar="N", help="drive past the Nth stop")
parser.add_argument("--broken", type=int, metavar="N", help="find the Nth stop out of order")
args = parser.parse_args()

key = os.environ.get("TANKPLAN_KEY")
client = httpx.Client(
    base_url=args.url, timeout=60, headers={"Authorization": f"Bearer {key}"} if key else {}
)


def call(method, path, body=None):
    answer = client.request(method, path, json=body)
    return answer.json() if answer.is_success else sys.exit(answer.json()["detail"])


journey = f"/v1/journeys/{call('POST', '/v1/journeys', json.loads(args.trip.read_text()))['id']}"
habits = Habits(args.thirst, args.gauge_steps, misses_stop=args.miss, finds_broken_stop=args.broken)
vehicle, told = SimulatedVehicle(call("GET", journey), habits), None
for updates in vehicle.drive():
    progress = call("POST", f"{journey}/updates", updates)
    vehicle.heed(progress)
    stop = progress["next_stop"]
    news = (progress["state"], stop and stop["station_id"])
    if news != told or progress["changed"]:
        action = (
            f"{stop['name'] or stop['station_id']} in {stop['distance_km']:.0f} km: {stop['instruction']}"
            if stop
            else ""
        )
        print(
            f"km {progress['km']:4.0f}  {progress['state']:8} {action}  {progress['changed'] or ''}".rstrip()
        )
        told = news

done = call("GET", journey)
print(f"Consumption: {done['progress']['consumption_factor']} times the stated one.")
for side in ("planned", "actual"):
    totals = done[side]
    bought = f"{totals['fuel_bought']} {done['fuel_unit']} for {totals['cost']} {done['currency']}"
    print(f"{side.title()}: {bought}, at {', '.join(map(str, totals['stops'])) or 'no stop'}.")
