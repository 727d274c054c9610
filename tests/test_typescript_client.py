"""The TypeScript client's example, compiled and run against a real server."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

from tests.support.servers import start_server

ROOT = Path(__file__).parents[1]
CLIENT = ROOT / "clients" / "typescript"
COMPILER = ROOT / "node_modules" / ".bin" / "tsc"
ROUTE = ROOT / "examples" / "rome-milan.geojson"
KEY = "a-key-for-the-typescript-example"
IMPORT_A_FORM = """
import { createTankplanClient } from "tankplan-client";
const [baseUrl, key, text] = process.argv.slice(1);
const body = { files: [new File([text], "stations.csv")] };
await createTankplanClient({ baseUrl, key }).POST("/v1/imports", { body });
"""
LOSE_THE_SIGNAL = """
import { createTankplanClient, JourneyLink } from "tankplan-client";
const [baseUrl, key, route] = process.argv.slice(1);
let hasSignal = true;
const send = (request) => (hasSignal ? fetch(request) : Promise.reject(new TypeError("fetch failed")));
const client = createTankplanClient({ baseUrl, key, fetch: send });
const body = { path: { geojson: JSON.parse(route) }, vehicle: "lpg-car", tank: { level: "90%" } };
const link = new JourneyLink(client, (await client.POST("/v1/journeys", { body })).data.id);
const show = (progress) => console.log(`${progress.km} ${link.unsent}`);
await link.update({ km: 10 });
hasSignal = false;
await link.update({ km: 20 });
show(await link.update({ km: 30 }));
hasSignal = true;
show(await link.update({ km: 40 }));
await link.update({ km: 45, level: 999 }).catch((error) => console.log(error.cause.code));
show(await link.update({ km: 50 }));
"""


@pytest.mark.skipif(not (shutil.which("node") and COMPILER.exists()), reason="needs Node, and `npm ci`")
def test_the_example_prints_the_servers_plan_and_its_refusal():
    def run_example(key):
        command = ["node", CLIENT / "dist" / "example.js", server.url, ROUTE]
        return subprocess.run(command, env=os.environ | {"TANKPLAN_KEY": key}, capture_output=True, text=True)

    subprocess.run([COMPILER, "--project", CLIENT], check=True)
    with start_server(admin_key=KEY) as server:
        server.client.headers["Authorization"] = f"Bearer {KEY}"
        stations = (ROOT / "examples" / "stations.csv").read_text()
        arguments = ["--input-type=module", "--eval", IMPORT_A_FORM, server.url, KEY, stations]
        subprocess.run(["node", *arguments], cwd=ROOT, check=True)
        arguments = ["--input-type=module", "--eval", LOSE_THE_SIGNAL, server.url, KEY, ROUTE.read_text()]
        tunnel = subprocess.run(["node", *arguments], cwd=ROOT, capture_output=True, text=True)
        example, stranger = run_example(KEY), run_example("another-key")
        trip = {
            "path": {"route_id": server.client.post("/v1/routes", content=ROUTE.read_bytes()).json()["id"]},
            "tank": {"fuel": "lpg", "capacity": 40, "level": 15, "consumption_per_100km": 9},
        }
        stops = server.client.post("/v1/plans", json=trip).json()["stops"]
        refusal = server.client.post("/v1/plans", json=trip | {"schedule": {"max_trip_minutes": 60}}).json()

    assert example.returncode == 0, example.stderr
    assert stops and example.stdout.splitlines() == [
        *(f"km {stop['km']:.0f}: {stop['fuel_bought']:.1f} l at {stop['station_id']}" for stop in stops),
        f"It takes at least {refusal['needs_minutes']:g} minutes.",
        f"Next is {stops[0]['station_id']}, {stops[0]['km'] + stops[0]['detour_km'] - 20:.0f} km on.",
    ]
    assert tunnel.stdout.split() == ["10", "2", "40", "0", "invalid_request", "50", "0"], tunnel.stderr
    assert stranger.returncode != 0 and not stranger.stdout
