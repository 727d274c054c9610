"""A generated client sends every default that the OpenAPI document names, and Python callers dump a Trip."""

import json
import random
from pathlib import Path

import pytest

from tankplan.domain.errors import Problem
from tests.support.library_plans import plan, read
from tests.support.random_trips import random_trip

SCHEMAS = json.loads((Path(__file__).parents[2] / "openapi/openapi.json").read_text("utf-8"))["components"][
    "schemas"
]
BY_SPEED = [{"kmh": 50, "per_100km": 6}, {"kmh": 130, "per_100km": 14}]


def with_defaults(value, schema):
    """The value with each published default filled in, at every depth."""
    if "$ref" in schema:
        return with_defaults(value, SCHEMAS[schema["$ref"].rpartition("/")[2]])
    for choice in schema.get("anyOf", schema.get("oneOf", ())):
        value = with_defaults(value, choice)
    if isinstance(value, list) and "items" in schema:
        return [with_defaults(item, schema["items"]) for item in value]
    if isinstance(value, dict) and (fields := schema.get("properties")):
        defaults = {name: field["default"] for name, field in fields.items() if "default" in field}
        return defaults | {name: with_defaults(own, fields[name]) for name, own in value.items()}
    return value


def sparse_trip(seed):
    """It leaves most fields open, under any of the defaults, on a pump or a charger."""
    rng, trip = random.Random(f"defaults {seed}"), random_trip(seed, stations=5)
    trip["preferences"] = rng.choice(
        [{}, {"defaults": "paper"}, {"defaults": "driver"}, {"defaults": "driver"}]
    )
    trip["preferences"] |= rng.choice([{}, {"value_per_hour": 20}, {"wait_confidence": {}}])
    trip["schedule"] = {"departure": "2026-03-03T09:00:00+01:00"}
    trip["tank"] |= rng.choice([{}, {"consumption_by_speed": BY_SPEED}, {"consumption_at_kmh": 110}])
    if rng.random() < 0.4:
        trip["tank"] |= {"fuel": "electricity", "charge_step_percent": 10}
        for node in trip["path"]["nodes"][1:-1]:
            node["power_kw"] = rng.choice([11, 50, 150])
    if rng.random() < 0.3:
        trip["vehicle"] = "electric-car" if trip["tank"]["fuel"] == "electricity" else "lpg-car"
    return trip


def answer(request):
    try:
        return plan(request) | {"solver": None}
    except Problem as problem:
        return problem.code, problem.detail


@pytest.mark.parametrize("seed", range(60))
def test_neither_the_published_defaults_nor_a_round_trip_change_the_answer(seed):
    trip = sparse_trip(seed)
    filled = with_defaults(trip, SCHEMAS["Trip"])
    assert filled["preferences"]["wait_weight"] == 0.4
    assert answer(filled) == answer(trip) == answer(json.loads(read(trip).model_dump_json()))
