"""A release's routes, fields, flags, settings and Python names are all still offered."""

import copy
import json
import subprocess
import sys

import pytest

import tankplan
from tests.release.exchanges import differences
from tests.release.interface import describe, interface_breaks
from tests.release.openapi_breaks import openapi_breaks
from tests.release.recordings import Recording


@pytest.fixture(scope="module")
def openapi():
    return json.loads(subprocess.check_output([sys.executable, "-m", "tankplan.api.openapi"]))


def test_the_released_openapi_document_is_still_satisfied(recording, openapi):
    assert list(openapi_breaks(recording.read("openapi.json"), openapi)) == []


def test_the_released_flags_settings_and_python_names_remain(recording):
    assert list(interface_breaks(recording.read("interface.json"), describe())) == []


def test_the_library_gives_the_released_plans_and_problems(recording):
    reads = {read["name"]: read for read in recording.read("reads.json")}
    for kind, call, model in (
        ("nodes/", tankplan.plan, tankplan.Plan),
        ("alternatives/", tankplan.alternatives, tankplan.Alternatives),
    ):
        read = next(
            read for name, read in reads.items() if name.startswith(kind) and read["answer"]["status"] == 200
        )
        trip, answer = read["json"], read["answer"]["body"]
        for given in (trip, tankplan.Trip.model_validate_json(json.dumps(trip))):
            result = call(given)
            assert isinstance(result, model)
            assert list(differences(answer, result.model_dump(mode="json"))) == []

    late = reads["refusals/4"]
    with pytest.raises(tankplan.Problem) as refusal:
        tankplan.plan(late["json"])
    assert refusal.value.code == "deadline_too_tight" and refusal.value.detail
    assert refusal.value.members["needs_minutes"] == late["answer"]["body"]["needs_minutes"]


def changed(document, pointer, value):
    """A copy with the value at `pointer`, whose steps are divided by spaces. None removes it."""
    document = place = copy.deepcopy(document)
    *steps, last = pointer.split()
    for step in steps:
        place = place[step]
    if value is None:
        del place[last]
    else:
        place[last] = value
    return document


NULLABLE = {"anyOf": [{"type": "number"}, {"type": "null"}]}


@pytest.mark.parametrize(
    ("pointer", "value", "complaint"),
    [
        ("paths /v1/models", None, "POST /v1/models is gone"),
        ("paths /v1/plans post responses 200 content application/gpx+xml", None, "gpx+xml is gone"),
        ("paths /v1/stations get parameters", [], "query:bbox is gone"),
        ("components schemas Tank properties reserve", None, "body/tank/reserve is gone"),
        ("components schemas Tank required", ["fuel", "reserve"], "tank/reserve is now required"),
        ("components schemas Tank properties fuel enum", ["lpg"], "'cng' is gone"),
        ("components schemas Tank properties level maximum", 100, "maximum is now tighter"),
        ("components schemas Tank properties level exclusiveMinimum", 0, "minimum is now tighter"),
        ("components schemas NewPrice properties amount", {"type": "number", "minimum": 0}, None),
        ("components schemas Tank properties reserve", {"type": "number"}, "can no longer be null"),
        ("components schemas Stop properties price", NULLABLE, "stops/items/price can now be null"),
        ("components schemas Stop required", ["km"], "stops/items/cost may now be missing"),
        ("components schemas Tank properties colour", {"type": "string"}, None),
        ("components schemas Tank properties level", NULLABLE, None),
        ("components schemas Stop properties lat", {"type": "number"}, None),
    ],
)
def test_the_comparison_tells_a_break_from_an_addition(pointer, value, complaint):
    released = Recording("0.1.0").read("openapi.json")
    breaks = list(openapi_breaks(released, changed(released, pointer, value)))
    assert any(complaint in line for line in breaks) if complaint else breaks == []


@pytest.mark.parametrize(
    ("name", "facts"),
    [
        ("tankplan plan --gpx", None),
        ("tankplan serve", {"required": ["--port"]}),
        ("tankplan import --coverage", {"choices": ["whole"]}),
        ("TANKPLAN_MAX_NODES", {"default": 10}),
        ("tankplan.plan(trip)", {"place": 1}),
    ],
)
def test_a_lost_or_narrowed_name_is_noticed(name, facts):
    released = Recording("0.1.0").read("interface.json")
    later = {key: value for key, value in released.items() if key != name}
    if facts:
        later[name] = released[name] | facts
    (complaint,) = interface_breaks(released, later)
    assert complaint.startswith(name)
