"""Times imports: Italy's against the release's, each real file's by the row, and plans served meanwhile.

scripts/benchmark imports [--data FOLDER] [--release COMMIT]
"""

import argparse
import csv
import gzip
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from itertools import cycle
from pathlib import Path
from statistics import median
from typing import NamedTuple

import httpx

from benchmarks.server import COMMAND, Server, environment, serving
from tankplan import demo
from tankplan.feeds.importer import import_files
from tankplan.feeds.opening import Opener
from tankplan.parsing.documents import Document, Json, Sheet
from tankplan.schemas.catalogue.imports import ImportOptions
from tankplan.settings import Settings
from tankplan.storage.database import Database

ROOT = Path(__file__).parents[1]
PAUSE_SECONDS = 0.05
PAIRS = 3
AFDC_PLUGS = ("J1772", "J1772COMBO", "CHADEMO", "TESLA", "J3271", "NEMA515", "NEMA520", "NEMA1450")
ITALY = "stations/italy-2026-08-21/*"
# The files of one import, and what it must be told. Files of a few dozen rows would time only the commit.
IMPORTS = {
    ITALY: {},
    "stations/france-2026-02/*": {},
    "stations/france-tables/*": {},
    "stations/spain-2022-08/*": {},
    "stations/spain-2017-07/*": {},
    "stations/germany/*s.csv": {},
    "stations/uk/fuel-finder.csv": {},
    "stations/portugal/Postos.csv": {},
    "stations/afdc-massachusetts/*": {},
    "stations/afdc-ev/*": {},
    "stations/osm-finland/*": {},
    "stations/us-truck-stops/loves.csv": {},
    "stations/us-truck-stops/pilot-locations.csv": {"fuel": "diesel"},
    "chargers/afdc/*": {},
    "chargers/france/*": {},
    "chargers/germany/register-2022.xlsx": {},
    "chargers/ocpi/*": {},
    "chargers/open-charge-map/*": {},
    "chargers/osm/*": {},
    "vehicles/*": {},
}


class Usage(NamedTuple):
    """What one run of the command took."""

    seconds: float
    cpu_seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s, {self.cpu_seconds:.1f} s of CPU, {self.megabytes:.0f} MB"


def run_command(files: list[Path], database_url: str, source: Path = ROOT) -> Usage:
    """`source` is the checkout whose code runs."""
    started = time.perf_counter()
    process = subprocess.Popen(
        [*COMMAND, "import", "--quiet", *files],
        env=environment(database_url=database_url) | {"PYTHONPATH": str(source / "service")},
        stdout=subprocess.DEVNULL,
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit("The import failed.")
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Usage(time.perf_counter() - started, usage.ru_utime + usage.ru_stime, peak / 1e6)


def against_release(files: list[Path], commit: str, scratch: Path) -> None:
    """The two take turns, each into a new database and then again into the same. The quickest run counts."""
    (release := scratch / "release").mkdir()
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True, check=True).stdout
    subprocess.run(["tar", "-x"], cwd=release, input=archive, check=True)
    runs: dict[str, dict[Path, list[Usage]]] = {"new database": {}, "again": {}}
    for pair in range(PAIRS):
        for source in (release, ROOT):
            database_url = f"sqlite:///{scratch}/{source == ROOT}-{pair}.db"
            for usages in list(runs.values())[: 2 if pair else 1]:
                usages.setdefault(source, []).append(run_command(files, database_url, source))
    for name, usages in runs.items():
        old, new = (min(usages[source], key=lambda it: it.cpu_seconds) for source in (release, ROOT))
        print(f"Italy, {name}: {new}; {new.cpu_seconds / old.cpu_seconds:.2f} times the CPU of {commit}")


def rows_in(document: Document) -> int:
    """A table's filled rows, the records of a JSON file's longest list, or the children of an XML root."""
    if isinstance(document, Sheet):
        return sum(1 for _ in document.rows(document.first_rows[0][1]))
    if isinstance(document, Json):
        members = document.content.values() if isinstance(document.content, dict) else [document.content]
        return max((len(member) for member in members if isinstance(member, list)), default=1)
    return sum(1 for _ in document.records())


def cpu_seconds() -> float:
    """With the children's, since a workbook is read in a process of its own."""
    usages = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return sum(usage.ru_utime + usage.ru_stime for usage in usages)


def by_the_row(data: Path, scratch: Path) -> None:
    """Reading and storing into a new database, less the start of Python and the migration."""
    print("\nThe last three columns are times Italy's, whose rows have only five or ten cells.\n")
    print("| Files | Rows | CPU | For a row | By row | By station or vehicle | By megabyte |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    italy = None
    for at, (pattern, options) in enumerate(IMPORTS.items()):
        files = [(path.name, path.read_bytes()) for path in sorted(data.glob(pattern))]
        opener = Opener(Settings(), None, lambda step: None)
        rows = sum(rows_in(document) for file in files for document in opener.open(*file).documents)
        with closing(Database(f"sqlite:///{scratch}/rows-{at}.db")) as database:
            database.migrate()
            started = cpu_seconds()
            report = import_files(database, files, Settings(), ImportOptions(**options))
            taken = cpu_seconds() - started
        sizes = rows, report.stations or report.vehicles, sum(len(content) for _, content in files)
        rates = [taken / size for size in sizes]
        italy = italy or rates
        ratios = " | ".join(f"{rate / usual:.1f}" for rate, usual in zip(rates, italy, strict=True))
        print(f"| {pattern} | {rows:,} | {taken:.2f} s | {rates[0] * 1e6:.0f} µs | {ratios} |")
    print()


def national_size(data: Path, scratch: Path) -> None:
    """The two largest feeds, made up to their published size by repeating real records under new ids."""
    features = json.loads((data / "stations/afdc-ev/fuel.geojson").read_bytes())["features"]
    ports = {name: {"power_kw": 6.5, "port_count": int(name == "J1772")} for name in AFDC_PLUGS}
    units = [{"port_count": 1, "charging_level": "2", "connectors": ports}] * 3
    with gzip.open(afdc := scratch / "afdc.json.gz", "wt", compresslevel=1) as file:
        for number, feature in zip(range(1, 105_001), cycle(features)):
            lon, lat = feature["geometry"]["coordinates"]
            own = {"id": number, "latitude": lat, "longitude": lon, "ev_charging_units": units}
            file.write('{"fuel_stations":[' if number == 1 else ",")
            file.write(json.dumps(feature["properties"] | own, separators=(",", ":")))
        file.write("]}")
        print(f"AFDC, {file.tell() / 1e6:.0f} MB before gzip: ", end="", flush=True)
    print(run_command([afdc], f"sqlite:///{scratch}/afdc.db"))

    with (data / "chargers/france/irve-subset.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    with (irve := scratch / "irve.csv").open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        ids = ("id_station_itinerance", "id_pdc_itinerance")
        writer.writerows(row | {it: f"{row[it]}X{copy}" for it in ids} for copy in range(62) for row in rows)
    print(f"IRVE, {irve.stat().st_size / 1e6:.0f} MB:", run_command([irve], f"sqlite:///{scratch}/irve.db"))


def client_of(server: Server) -> httpx.Client:
    """It sends forms, and serves two threads."""
    return httpx.Client(base_url=f"http://127.0.0.1:{server.port}", timeout=300, trust_env=False)


def post(files: list[Path], client: httpx.Client, server: Server) -> str:
    parts = [("files", (file.name, file.read_bytes())) for file in files]
    started = time.perf_counter()
    before = peak = server.resident_megabytes()
    with ThreadPoolExecutor(1) as pool:
        answer = pool.submit(client.post, "/v1/imports", files=parts)
        while not answer.done():
            peak = max(peak, server.resident_megabytes())
            time.sleep(PAUSE_SECONDS)
    answer.result().raise_for_status()
    return f"{time.perf_counter() - started:.1f} s, {peak - before:.0f} MB over {before:.0f} MB"


def with_plans(client: httpx.Client, work: Callable[[], object]) -> str:
    """Plans the case study, from the catalogue, for as long as the work lasts."""

    def plan() -> float:
        answer = client.post(
            "/v1/plans", content=demo.case_study_trip(), headers={"Content-Type": "application/json"}
        )
        return answer.raise_for_status().elapsed.total_seconds() * 1000

    plan()
    milliseconds = []
    with ThreadPoolExecutor(1) as pool:
        outcome = pool.submit(work)
        while not outcome.done():
            milliseconds.append(plan())
            time.sleep(PAUSE_SECONDS)
    plans = (
        f"{len(milliseconds)} plans, median {median(milliseconds):.0f} ms, slowest {max(milliseconds):.0f} ms"
    )
    return f"{outcome.result()}; {plans}"


def beside_a_server(files: list[Path]) -> None:
    with serving(1) as server, client_of(server) as client:
        print(
            "Command, beside a server:", with_plans(client, lambda: run_command(files, server.database_url))
        )
    with serving(1) as server, client_of(server) as client:
        print("POST /v1/imports:", with_plans(client, lambda: post(files, client, server)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=ROOT.parent / "shared" / "data", help="the real files")
    parser.add_argument("--release", default="50ba9ad", metavar="COMMIT", help="to compare Italy's time with")
    parser.add_argument("--only", choices=("release", "rows", "size", "server"), help="run one part")
    args = parser.parse_args()
    if not (italy := sorted(args.data.glob(ITALY))):
        sys.exit(f"{args.data} has no {ITALY}. Name the folder of real files with --data.")
    with tempfile.TemporaryDirectory() as scratch:
        if args.only in (None, "release"):
            against_release(italy, args.release, Path(scratch))
        if args.only in (None, "rows"):
            by_the_row(args.data, Path(scratch))
        if args.only in (None, "size"):
            national_size(args.data, Path(scratch))
    if args.only in (None, "server"):
        beside_a_server(italy)


if __name__ == "__main__":
    main()
