import json

import pytest

from tankplan.cli import main
from tankplan.schemas.vehicle import Vehicle
from tankplan.storage.vehicles import put_vehicles

TANK = {"fuel": "electricity", "capacity": 58, "consumption_per_100km": 16.6, "consumption_at_kmh": 102}
TANK |= {"load_kg": 80, "extra_drag": 0.25, "max_speed_kmh": 120, "ac_phases": 1, "battery_volts": 400}
TANK |= {"charging_loss": 0.08, "networks": ["tesla"], "connectors": ["ccs2", "type2"]}


@pytest.fixture
def vehicles(tmp_path, sqlite_database, monkeypatch, capsys):
    car = Vehicle.model_validate({"name": "Škoda Blesk 2024", "source": "A maker's list", "tank": TANK})
    with sqlite_database.write() as connection:
        put_vehicles(connection, {"car-1": car})
    monkeypatch.setenv("TANKPLAN_DATABASE_URL", sqlite_database.url)
    return lambda *arguments: (main(["vehicles", *arguments]), *capsys.readouterr())


def test_it_lists_the_stored_and_the_generic_vehicles(vehicles):
    status, listed, _ = vehicles()
    assert status == 0 and {"car-1", "diesel-lorry"} <= {line.split()[0] for line in listed.splitlines()}


def test_it_finds_a_vehicle_by_the_words_of_its_name(vehicles):
    _, row, source = vehicles("blesk", "skoda")[1].splitlines()
    assert row == "car-1  electricity  58 kWh    16.6 kWh/100 km at 102 km/h  ccs2,type2  Škoda Blesk 2024"
    assert source == "Source: A maker's list"
    [found] = json.loads(vehicles("blesk", "--json")[1])["vehicles"]
    assert (found["id"], found["tank"]) == ("car-1", TANK)


def test_a_name_that_matches_nothing_gets_a_suggestion(vehicles):
    status, listed, message = vehicles("disel-lorry")
    assert (status, listed) == (1, "") and "Did you mean diesel-lorry" in message
