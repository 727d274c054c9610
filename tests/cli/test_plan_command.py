import json
import os
import random
import re
import signal
import subprocess
from contextlib import suppress
from importlib.metadata import version
from xml.etree.ElementTree import fromstring

import psutil
import pytest

from tankplan.cli import main
from tankplan.demo import case_study_trip, load_demo
from tankplan.storage.database import Database
from tests.support.servers import COMMAND, environment, run_command, wait_until


@pytest.fixture(scope="module")
def catalogue(tmp_path_factory, examples):
    url = f"sqlite:///{tmp_path_factory.mktemp('catalogue') / 'tankplan.db'}"
    imported = run_command(url, "import", examples / "stations.csv")
    assert imported.returncode == 0, imported.stderr
    database = Database(url)
    load_demo(database)
    database.close()
    return url


def plan(url, *arguments, given=b"", variables=(), **settings):
    command = [*COMMAND, "plan", *map(str, arguments)]
    env = environment(url, **settings) | dict(variables)
    return subprocess.run(command, input=given, env=env, capture_output=True, timeout=120)


def answer(finished):
    assert (finished.returncode, finished.stderr) == (0, b"")
    return finished.stdout.decode()


def refusal(finished):
    assert (finished.returncode, finished.stdout) == (1, b"")
    [message] = finished.stderr.decode().splitlines()
    return message


def test_the_example_is_the_case_study_and_gives_the_papers_plan(catalogue, examples):
    assert json.loads((examples / "istanbul-van.json").read_bytes()) == json.loads(case_study_trip())
    found = json.loads(answer(plan(catalogue, examples / "istanbul-van.json", "--json")))
    assert (found["cost"], found["wait_score"]) == (400.0042, 49.9)


def test_the_manual_shows_what_a_first_run_with_no_database_prints(tmp_path, examples):
    printed = answer(plan(f"sqlite:///{tmp_path / 'new' / 'tankplan.db'}", examples / "own-prices.json"))
    assert f"```text\n{printed}```" in (examples.parent / "docs/command-line.md").read_text()


def test_a_trip_with_no_path_is_planned_along_a_route_file(catalogue, examples):
    arguments = (examples / "lpg-car.json", "--route", examples / "rome-milan.geojson")
    route, *stops = json.loads(answer(plan(catalogue, *arguments, "--geojson")))["features"]
    assert route["geometry"]["coordinates"][0] == [12.5, 41.9]
    assert [stop["properties"]["station_id"] for stop in stops] == ["made-up:2", "made-up:4"]
    [_, waypoint, _] = fromstring(answer(plan(catalogue, *arguments, "--gpx")))
    assert waypoint.attrib == {"lat": "42.720000", "lon": "12.130000"}


def test_a_route_replaces_the_path_but_keeps_where_the_vehicle_is(catalogue, examples, trip):
    trip["path"]["start_km"] = 450
    route = examples / "rome-milan.geojson"
    found = json.loads(
        answer(plan(catalogue, "-", "--route", route, "--json", given=json.dumps(trip).encode()))
    )
    assert (found["start_km"], round(found["distance_km"], -1)) == (450, 530)


def test_a_trip_in_utf16_prints_on_an_ascii_terminal(catalogue, trip):
    trip["path"]["nodes"][1]["name"] = "Ağrı"
    given = json.dumps(trip, ensure_ascii=False).encode("utf-16")
    assert "A?r? (a)" in answer(plan(catalogue, "-", given=given, variables={"PYTHONIOENCODING": "ascii"}))


def test_flags_take_the_place_of_a_trip_file(catalogue, examples):
    flags = ["--route", examples / "rome-milan.geojson", "--vehicle", "lpg-car", "--level", "60%"]
    found = json.loads(answer(plan(catalogue, *flags, "--json")))
    assert (found["settings"]["defaults"], found["settings"]["capacity"]) == ("driver", 40)
    printed = answer(plan(catalogue, *flags, "--alternatives", "--units", "us"))
    assert "efficient plan" in printed
    assert " mi on LPG" in printed


def test_flags_win_over_a_trips_own_fields(catalogue, trip, maps):
    flags = ["--from", "Saint-Florent-sur-Cher", "--via", "2.66,46.997", "--to", "Nevers", "--level", "30"]
    found = answer(
        plan(
            catalogue,
            "-",
            *flags,
            "--json",
            "--alternatives",
            given=json.dumps(trip).encode(),
            maps_folder=maps,
        )
    )
    [only] = json.loads(found)["plans"]
    assert [place["name"] for place in only["places"]] == ["Saint-Florent-sur-Cher", None, "Nevers"]
    assert only["stops"] == []


def test_a_message_names_the_flag_at_fault(catalogue, maps):
    flags = ["--from", "Nevers", "--to", "Neverz", "--vehicle", "lpg-car", "--level", "50%"]
    assert refusal(plan(catalogue, *flags, maps_folder=maps)).startswith("tankplan: --to: No town")
    assert "tankplan maps add" in refusal(plan(catalogue, *flags))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "give TRIP.json, or --from and --to, or --route"),
        ("--from Roma", "both --from and --to"),
        ("trip.json --via Roma", "both --from and --to"),
        ("--from Roma --to Milano", "give --vehicle and --level"),
        ("--from Roma --to Milano --route a.gpx", "either"),
        ("trip.json --alternatives --gpx", "holds one plan"),
        ("--from \udcff --to Roma", "not text"),
    ],
)
def test_wrong_arguments_are_refused_before_any_work(capsys, arguments, message):
    with pytest.raises(SystemExit, match="2"):
        main(["plan", *arguments.split()])
    assert message in capsys.readouterr().err


def test_the_version_is_the_packages(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    assert capsys.readouterr().out == f"tankplan {version('tankplan')}\n"


TANK = '"tank": {"fuel": "lpg", "capacity": 40, "level": 5, "consumption_per_100km": 9}'


@pytest.mark.parametrize(
    ("arguments", "given", "message"),
    [
        (["missing.json"], "", "Cannot read missing.json: No such file"),
        (["-"], " \n", "There is nothing in standard input"),
        (["-", "--route", "-"], "{}", "not both"),
        (["-"], "[" + " " * 2000, "TANKPLAN_MAX_BODY_BYTES"),
        (["-"], '{\n"tank": ,', "The trip: Invalid JSON: expected value at line 2"),
        (["-"], f"{{{TANK}}}", "give a route file with --route"),
        (["-"], f'{{{TANK}, "\\u001b[2J\\n": 1}}', "/\ufffd[2J : Unknown field"),
    ],
)
def test_a_failure_is_one_message_and_no_output(catalogue, arguments, given, message):
    assert message in refusal(plan(catalogue, *arguments, given=given.encode(), max_body_bytes=1000))


@pytest.fixture
def long_trip(tmp_path, trip):
    draw = random.Random(1).uniform
    stations = [{"id": f"s{n}", "leg_km": 1, "price": draw(1, 2), "wait": draw(0, 30)} for n in range(15_000)]
    trip["path"]["nodes"] = [{}, *stations]
    (tmp_path / "trip.json").write_text(json.dumps(trip))
    return tmp_path / "trip.json"


def test_the_time_limit_holds(catalogue, long_trip):
    assert "TANKPLAN_MAX_SOLVE_SECONDS" in refusal(plan(catalogue, long_trip, max_solve_seconds=0.01))


def test_a_solver_that_crashes_gives_one_clear_message(catalogue, long_trip):
    command = [*COMMAND, "plan", str(long_trip)]
    pipe = subprocess.PIPE
    with subprocess.Popen(command, env=environment(catalogue), stdout=pipe, stderr=pipe) as process:

        def crash_workers():
            for worker in psutil.Process(process.pid).children():
                if "tankplan.workers" in " ".join(worker.cmdline()):
                    os.kill(worker.pid, signal.SIGKILL)

        def has_ended():
            with suppress(psutil.Error, ProcessLookupError):
                crash_workers()
            return process.poll() is not None

        wait_until(has_ended)
        finished = subprocess.CompletedProcess(command, process.returncode, *process.communicate())
    assert refusal(finished).startswith("tankplan: The solver failed, so there is no plan.")


def test_speed_and_temperature_take_the_place_of_the_trips_own(catalogue):
    trip = {"vehicle": "electric-car", "tank": {"level": "90%"}, "path": {"nodes": [{}, {"leg_km": 65}]}}
    trip |= {"schedule": {"average_speed_kmh": 50}, "weather": {"temperature_c": 30, "wet": True}}
    given = json.dumps(trip).encode()
    printed = answer(plan(catalogue, "-", "--speed", "80.78mph", "--temperature", "-5", given=given))
    assert "19 stated, +36% for speed, +19% for cold, +2% for a wet road." in printed
    assert refusal(plan(catalogue, "-", "--temperature", "270", given=given)).startswith(
        "tankplan: --temperature"
    )


def test_driving_hours_sets_the_law_and_keeps_the_trips_own_counts(catalogue):
    tank = {"fuel": "diesel", "capacity": 600, "level": 600, "consumption_per_100km": 30}
    hours = {"rules": "us", "driven_since_break_minutes": 180}
    trip = {"tank": tank, "path": {"nodes": [{}, {"leg_km": 200}]}, "schedule": {"driving_hours": hours}}
    printed = answer(plan(catalogue, "-", "--driving-hours", "EU", given=json.dumps(trip).encode()))
    assert re.search(r"120\.0 .* Break, 45 min: find a place by here", printed)
