import importlib
import json
import os
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest
import schemathesis
from hypothesis import HealthCheck, Phase, given, settings
from schemathesis.specs.openapi import checks
from sqlalchemy import delete

from tankplan.demo import load_demo
from tankplan.storage.database import Database
from tankplan.storage.tables import stations
from tests.support.service_trips import CASE_STUDY, CASE_STUDY_COST, corridor_trip

SPEC_FILE = Path(__file__).parents[2] / "openapi" / "openapi.json"
SPEC = json.loads(SPEC_FILE.read_text())
OPERATIONS = [
    (method.upper(), path, operation)
    for path, item in SPEC["paths"].items()
    for method, operation in item.items()
]
CONFORMANCE = [
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_headers_conformance,
    checks.response_schema_conformance,
]
LINE = {"type": "LineString", "coordinates": [[9, 45], [10, 45]]}


@pytest.fixture(autouse=True)
def case_study_stations(server):
    """Examples and random requests change and delete them."""
    with closing(Database(server.database_url)) as database:
        with database.write() as connection:
            connection.execute(delete(stations))
        load_demo(database)


@pytest.fixture(scope="module")
def schema(server):
    return schemathesis.openapi.from_url(f"{server.url}/openapi.json")


def json_examples(operation):
    content = operation.get("requestBody", {}).get("content", {}).get("application/json")
    if content is None:
        return None
    model = SPEC["components"]["schemas"].get(content["schema"].get("$ref", "").rpartition("/")[2], {})
    return [example["value"] for example in content.get("examples", {}).values()] + model.get("examples", [])


def faults(server):
    return [
        line
        for line in server.complaints()
        # A trip by waypoints rightly gets this 503 from a service with no OSRM server.
        if line.get("outcome") != "router_unavailable"
        # Schemathesis first tries a NUL in a header, which gets a 400.
        and line.get("message") != "Invalid HTTP request received."
        # It also sends malformed forms, which the library logs as it refuses them.
        and line.get("logger") != "python_multipart.multipart"
    ]


def test_the_spec_in_the_repository_is_the_one_served(server):
    assert server.client.get("/openapi.json").json() == SPEC, "run scripts/openapi"


def test_every_operation_and_parameter_is_described_and_every_json_body_has_an_example():
    for method, path, operation in OPERATIONS:
        assert operation["description"].partition("Scope:")[0], (method, path)
        assert json_examples(operation) != [], (method, path)
        for parameter in operation.get("parameters", []):
            assert parameter.get("description"), (method, path, parameter["name"])


def test_every_example_runs_on_the_demo(server, schema):
    route_id = server.client.post("/v1/routes", json=LINE).json()["id"]
    journey_id = server.client.post("/v1/journeys", json=CASE_STUDY).json()["id"]
    server.client.put("/v1/contracts/card", json={}).raise_for_status()
    # Plans come before the writes that would change them, and deletions last.
    for method, path, operation in sorted(OPERATIONS, key=lambda entry: entry[0] == "DELETE"):
        if "requestBody" in operation and json_examples(operation) is None:
            continue
        values, made = {"path": {}, "query": {}}, journey_id if "journeys" in path else route_id
        for parameter in operation.get("parameters", []):
            if parameter["required"]:
                values[parameter["in"]][parameter["name"]] = parameter["schema"].get("examples", [made])[0]
        if (method, path) == ("DELETE", "/v1/wait-reports"):
            # It needs one filter, whichever.
            values["query"]["vehicle_id"] = "van-7"
        for body in json_examples(operation) or [None]:
            sent = {} if body is None else {"body": body, "media_type": "application/json"}
            case = schema[path][method].Case(path_parameters=values["path"], query=values["query"], **sent)
            response = case.call_and_validate(checks=CONFORMANCE)
            assert response.status_code < 300, (method, path, response.text)
            assert b'"problem"' not in response.content


def test_a_generated_client_plans_a_trip(server, tmp_path, monkeypatch):
    (tmp_path / "config.json").write_text('{"post_hooks": []}')
    options = ["--meta", "none", "--config", "config.json", "--output-path", "generated", "--fail-on-warning"]
    generating = [sys.executable, "-m", "openapi_python_client", "generate", "--path", SPEC_FILE, *options]
    subprocess.run(generating, cwd=tmp_path, check=True)
    monkeypatch.syspath_prepend(tmp_path)
    generated, models, plan_trip = (
        importlib.import_module(f"generated{module}") for module in ("", ".models", ".api.plans.plan_trip")
    )

    with generated.Client(server.url) as client:
        plan = plan_trip.sync(client=client, body=models.Trip.from_dict(CASE_STUDY))
        late = CASE_STUDY | {"schedule": {"max_trip_minutes": 60}}
        refusal = plan_trip.sync(client=client, body=models.Trip.from_dict(late))
    assert (plan.cost, plan.stops[0].station_id) == (CASE_STUDY_COST, "tr:3")
    assert (refusal.code, refusal.needs_minutes > 60) == ("deadline_too_tight", True)


def test_random_schedules_and_preferences_on_a_sound_path_break_nothing(server, schema):
    """Few wholly random trips are consistent enough to reach the planner."""
    statuses = []

    @settings(
        max_examples=100,
        derandomize=True,
        database=None,
        deadline=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    @given(schema["/v1/plans"]["POST"].as_strategy())
    def send(case):
        case.body |= corridor_trip(8)
        statuses.append(case.call_and_validate(checks=CONFORMANCE).status_code)

    send()
    assert statuses.count(200) >= 10
    assert faults(server) == []


def test_schemathesis_finds_no_server_error_and_no_answer_that_breaks_the_spec(server, tmp_path):
    options = {
        "--seed": os.environ.get("SCHEMATHESIS_SEED", "1"),
        "--max-examples": os.environ.get("SCHEMATHESIS_EXAMPLES", "8"),
        "--phases": "examples,coverage,fuzzing",
        "--checks": ",".join([*(check.__name__ for check in CONFORMANCE), "unsupported_method"]),
        "--generation-database": "none",
        "--suppress-health-check": "all",
        "--request-timeout": "60",
    }
    # No random id is a route's.
    route_id = server.client.post("/v1/routes", json=LINE).json()["id"]
    (tmp_path / "schemathesis.toml").write_text(
        '[[operations]]\ninclude-path-regex = "^/v1/routes/"\ninclude-method = "GET"\n'
        f'parameters = {{ id = "{route_id}" }}\n'
        # These read their trip with the same code as /v1/plans, where each field's limits are tried.
        '[[operations]]\ninclude-path-regex = "^/v1/(alternatives|models|journeys|plans/.+)$"\n'
        'include-method = "POST"\nphases.coverage.enabled = false\n'
    )
    command = [Path(sys.executable).with_name("schemathesis"), "run", f"{server.url}/openapi.json"]
    before = len(server.log())
    run = subprocess.run(
        [*command, *map("=".join, options.items())], cwd=tmp_path, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stdout + run.stderr
    assert faults(server) == []
    reached = {(line.get("method"), line.get("route"), line.get("outcome")) for line in server.log()[before:]}
    assert {line[:2] for line in reached} >= {(method, path) for method, path, _ in OPERATIONS}
    assert ("GET", "/v1/routes/{id}/stations", "ok") in reached
