"""Real `tankplan` processes on loopback."""

import json
import os
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
import psutil
import pytest

from tankplan.routing.embedded.programs import find_programs

COMMAND = [sys.executable, "-m", "tankplan.cli"]


def environment(database_url, **settings):
    """Settings are named as in `Settings`. Those of whoever runs the tests are left out."""
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("TANKPLAN_")}
    # The tests' own empty folder, from conftest.py.
    given = {
        "maps_folder": os.environ.get("TANKPLAN_MAPS_FOLDER", ""),
        "database_url": database_url,
        **settings,
    }
    return inherited | {f"TANKPLAN_{name.upper()}": str(value) for name, value in given.items()}


def run_command(database_url, *arguments, program=COMMAND, **settings):
    """Runs `tankplan ARGUMENTS` to its end. `program` may be another installation's."""
    return subprocess.run(
        [*program, *map(str, arguments)],
        env=environment(database_url, **settings),
        capture_output=True,
        text=True,
        timeout=120,
    )


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_until(condition, seconds=60):
    """Returns the condition's first true value."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.02)
    return value


class Server:
    """`url`, and `client`, an httpx client with that base."""

    def __init__(self, folder, database_url, host, port, program, arguments, settings):
        self.database_url = database_url or f"sqlite:///{folder / 'tankplan.db'}"
        self.port = port or free_port()
        self.url = f"http://{host}:{self.port}"
        self.client = httpx.Client(base_url=self.url, timeout=120, trust_env=False, verify=False)
        self.log_file = folder / "stderr"
        self.output_file = folder / "stdout"
        with self.log_file.open("wb") as log, self.output_file.open("wb") as output:
            self.process = subprocess.Popen(
                [*program, "serve", "--host", host, "--port", str(self.port), *arguments],
                env=environment(self.database_url, **settings),
                stdout=output,
                stderr=log,
            )

    def wait_until_up(self):
        def answers():
            assert self.process.poll() is None, f"the server ended:\n{self.log_file.read_text()}"
            with suppress(httpx.TransportError):
                return self.client.get("/healthz").is_success

        wait_until(answers)

    def command(self, *arguments):
        """Runs `tankplan ARGUMENTS` on this server's database."""
        return run_command(self.database_url, *arguments)

    def add_key(self, name, scopes):
        """Returns the headers that send the new key."""
        made = self.command("keys", "add", name, "--scope", scopes)
        assert made.returncode == 0, made.stderr
        return {"Authorization": f"Bearer {made.stdout.strip()}"}

    def log(self):
        """Less a last line that is still being written."""
        return [json.loads(line) for line in self.log_file.read_text().split("\n")[:-1]]

    def complaints(self):
        """The log's warnings and errors, less the demo's word that this machine has no OSRM."""
        expected = None if find_programs() else "demo_map_missing"
        return [line for line in self.log() if line["level"] != "info" and line["event"] != expected]

    def workers(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def stop(self):
        self.client.close()
        self.process.terminate()
        try:
            self.process.wait(20)
        finally:
            self.process.kill()


@contextmanager
def start_server(
    database_url=None,
    *,
    demo=False,
    workers=1,
    host="127.0.0.1",
    port=None,
    program=COMMAND,
    arguments=(),
    wait=True,
    **settings,
):
    """`with start_server(max_nodes=5) as server`. With no URL, it has a new SQLite file."""
    with tempfile.TemporaryDirectory(prefix="tankplan-server-") as folder:
        arguments = ["--workers", str(workers), *(["--demo"] if demo else []), *arguments]
        server = Server(Path(folder), database_url, host, port, program, arguments, settings)
        try:
            if wait:
                server.wait_until_up()
            yield server
        finally:
            server.stop()
            # Pytest shows this beside a failure.
            for line in server.log_file.read_text().splitlines():
                if '"level": "info"' not in line:
                    print(line, file=sys.stderr)


@pytest.fixture(scope="module")
def server():
    """One for each test module: the demo's stations on SQLite, one worker, no keys."""
    with start_server(demo=True) as running:
        yield running
