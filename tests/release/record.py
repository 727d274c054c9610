"""Records a release: `python -m tests.release.record COMMIT VERSION PYTHON`.

PYTHON has the release installed. `scripts/record-release` makes that installation, and calls this.
"""

import json
import os
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path
from random import Random

from tests.release import catalogue, trips, vehicles
from tests.release.exchanges import ADMIN_KEY, SETTINGS, differences, perform, sync_copy
from tests.release.recordings import Recording
from tests.support import osrm
from tests.support.databases import PostgreSQL
from tests.support.roads import at, line_through
from tests.support.servers import start_server


def _store_a_measured_detour(database_url, program, osrm_url):
    """No recorded request sees this station. It is there so that no table is empty when it is migrated."""
    lon, lat = at(40, -0.08)
    station = {"lon": lon, "lat": lat, "prices": {"hydrogen": {"amount": 12, "currency": "EUR"}}}
    trip = {
        "path": {"geojson": line_through((0, -osrm.HALF_WIDTH), (100, -osrm.HALF_WIDTH))},
        "tank": {"fuel": "hydrogen", "capacity": 2, "level": 0.8, "consumption_per_100km": 1},
    }
    with start_server(database_url, program=program, osrm_url=osrm_url, **SETTINGS) as server:
        server.client.headers["Authorization"] = f"Bearer {ADMIN_KEY}"
        server.client.put("/v1/stations/~measured", json=station).raise_for_status()
        (stop,) = server.client.post("/v1/plans", json=trip).raise_for_status().json()["stops"]
        assert stop["detour_source"] == "measured"


def _make_a_copy(copy_url, database_url, keys, program):
    """A vehicle syncs, and then files a report while it has no signal."""
    with start_server(database_url, program=program, **SETTINGS) as server:
        sync_copy(copy_url, server, keys, program)
    report = {"report_id": "offline", "station_id": "it:2", "fuel": "diesel", "minutes": 4}
    report["observed_at"] = catalogue.FEED_DAY.isoformat()
    with start_server(copy_url, program=program, **SETTINGS) as copy:
        assert copy.client.post("/v1/wait-reports", json={"reports": [report]}).json()["accepted"] == 1


def _session(database_url, maps_folder, program):
    """The release's OpenAPI document, the answered writes and reads, and the keys that it made."""
    random, keys = Random(1), {}
    os.environ["TANKPLAN_MAPS_FOLDER"] = maps_folder
    with start_server(database_url, program=program, admin_key=ADMIN_KEY, **SETTINGS) as server:

        def answered(kind, exchanges):
            return [
                {"name": f"{kind}/{number}", **exchange, "answer": perform(exchange, server, keys, program)}
                for number, exchange in enumerate(exchanges)
            ]

        writes = answered("writes", [*catalogue.writes(random), *vehicles.writes(random)])
        for write in writes:
            assert write["answer"]["status"] in (0, 200, 201, 204), f"{write['name']}: {write['answer']}"
        routes = {write["road"]: write["answer"]["body"] for write in writes if "road" in write}
        kinds = trips.reads(random, routes) | vehicles.reads(
            random, routes, lambda trip: perform(trips.post("plans", trip), server, keys)["body"]
        )
        reads = [each for kind, group in kinds.items() for each in answered(kind, group)]
        return server.client.get("/openapi.json").json(), writes, reads, keys


def main(commit, version, python):
    recording = Recording(version)
    if recording.folder.exists():
        raise SystemExit(f"{recording.folder} exists, and is never rewritten.")
    program = [Path(python).with_name("tankplan")]
    interface = subprocess.check_output([python, "-I", Path(__file__).with_name("interface.py")])
    with tempfile.TemporaryDirectory() as folder, PostgreSQL() as postgresql:
        urls = {"sqlite": f"sqlite:///{folder}/tankplan.db", "postgresql": postgresql.new_database()}
        openapi, writes, reads, keys = _session(urls["sqlite"], f"{folder}/maps", program)
        _, other_writes, other_reads, other_keys = _session(urls["postgresql"], f"{folder}/more", program)
        unsteady = list(differences(writes + reads, other_writes + other_reads))
        assert not unsteady, f"The release answers differently on SQLite and PostgreSQL: {unsteady}"

        with osrm.serve(osrm.prepare(Path(folder))) as osrm_url:
            for url in urls.values():
                _store_a_measured_detour(url, program, osrm_url)
                recording.write_dump(url, postgresql)
        copy_url = f"sqlite:///{folder}/copy.db"
        _make_a_copy(copy_url, urls["sqlite"], keys, program)
        recording.write_dump(copy_url, postgresql, "copy.sql")
    recording.write("openapi.json", openapi)
    recording.write("interface.json", json.loads(interface))
    recording.write("writes.json", writes)
    recording.write("reads.json", reads)
    recording.write("keys.json", {"sqlite": keys, "postgresql": other_keys})
    (recording.folder / "commit").write_text(f"{commit}\n")

    bodies = (read["answer"]["body"] for read in reads)
    outcomes = Counter(
        body.get("code", "answered") if isinstance(body, dict) else "answered" for body in bodies
    )
    print(f"Recorded {recording.folder}: {len(writes)} writes, and these reads: {dict(outcomes)}")


if __name__ == "__main__":
    main(*sys.argv[1:])
