"""Learning holds no lock, and a long history of reports is not held in memory."""

import signal
import subprocess
import sys
from contextlib import closing
from datetime import UTC, datetime, timedelta

from tankplan.settings import Settings
from tankplan.storage.database import Database
from tankplan.storage.waits import stale_pumps
from tankplan.waits.reports import forget_old_reports
from tests.support.feeds import load, offer
from tests.support.servers import COMMAND, environment, run_command, wait_until

PEAK_MEGABYTES = """
import re, sys
from tankplan.cli import main
assert main(sys.argv[1:]) == 0
print(int(re.search(r"VmHWM:\\s+(\\d+)", open("/proc/self/status").read())[1]) / 1024)
"""


def history(path, stations, reports):
    now = datetime.now(UTC)
    rows = (
        f"s{n % stations},lpg,{n % 7},{now - timedelta(seconds=97 * n):%Y-%m-%dT%H:%M:%SZ},van{n % 11}\n"
        for n in range(reports)
    )
    path.write_text("".join(["station_id,fuel,minutes,observed_at,vehicle_id\n", *rows]))
    return path


def add_stations(database, count):
    load(database, "id,lpg,currency\n" + "".join(f"s{n},0.9,EUR\n" for n in range(count)))


def test_a_price_is_stored_while_another_process_learns_and_a_killed_ones_learning_is_made_up(
    server, tmp_path
):
    with closing(Database(server.database_url)) as database:

        def unlearned():
            with database.read() as connection:
                return stale_pumps(connection)

        add_stations(database, 50)
        arguments = [*COMMAND, "import", "--quiet", history(tmp_path / "waits.csv", 50, 2500)]
        with subprocess.Popen(arguments, env=environment(server.database_url)) as importing:
            try:
                wait_until(unlearned)
                importing.send_signal(signal.SIGSTOP)
                assert (
                    server.client.put("/v1/stations/s0/prices/lpg", json={"amount": 1.1}).status_code == 200
                )
                assert len(unlearned()) == 50
            finally:
                importing.kill()
        forget_old_reports(database, Settings())
        assert not unlearned() and offer(database, "s49").learned_waits


def test_the_memory_of_an_import_grows_only_by_the_files_own_text(sqlite_database, tmp_path):
    add_stations(sqlite_database, 2)
    peaks = []
    for reports in (20_000, 60_000):
        file = history(tmp_path / "waits.csv", 2, reports)
        done = run_command(
            sqlite_database.url, "import", file, program=[sys.executable, "-c", PEAK_MEGABYTES]
        )
        assert done.returncode == 0, done.stderr
        peaks.append(float(done.stdout.split()[-1]))
    # Held as objects, the 40,000 more take about 70 MB.
    assert peaks[1] - peaks[0] < 30
