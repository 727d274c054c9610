"""`tankplan import --every`, as a real process."""

import json
import subprocess

from tests.support.feeds import offer
from tests.support.servers import COMMAND, environment, run_command, wait_until


def test_it_outlives_a_source_that_fails_and_ends_cleanly_when_told_to(sqlite_database, tmp_path):
    source, errors = tmp_path / "prices.csv", tmp_path / "errors"

    def publish(content):
        (draft := tmp_path / "draft").write_text(content)
        draft.replace(source)

    arguments = [*COMMAND, "import", source, "--every", "0.002", "--json", "--quiet"]
    with (
        errors.open("w") as log,
        (tmp_path / "reports").open("w") as output,
        subprocess.Popen(
            arguments, env=environment(sqlite_database.url), stdout=output, stderr=log
        ) as polling,
    ):
        try:
            wait_until(lambda: "No such file" in errors.read_text())
            publish("id,lpg,currency\na,0.9,EUR\n")
            wait_until(lambda: offer(sqlite_database, "a"))
            publish("<html><title>Down for maintenance</title></html>")
            wait_until(lambda: "Down for maintenance" in errors.read_text())
            publish("id,lpg,currency\na,0.8,EUR\n")
            wait_until(lambda: offer(sqlite_database, "a").price == 0.8)
        finally:
            polling.terminate()
    assert polling.returncode == 0
    assert json.loads((tmp_path / "reports").read_text().splitlines()[0])["stations"] == 1


def test_what_cannot_be_repeated_is_refused_at_once(sqlite_database):
    assert "standard input" in run_command(sqlite_database.url, "import", "-", "--every", "5").stderr
    assert "above 0" in run_command(sqlite_database.url, "import", "a.csv", "--every", "0").stderr
