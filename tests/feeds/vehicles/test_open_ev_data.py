import pytest

from tankplan.domain.errors import Problem
from tests.support.chargers import car, read_together
from tests.support.feeds import read


def only(record):
    (vehicle,) = read({"data": [record]}).vehicles.values()
    return vehicle


def test_a_car_has_a_readable_id_its_figures_and_the_credit():
    vehicle = read({"data": [car()]}).vehicles["skoda-blesk-plus-2024"]
    assert vehicle.name == "Škoda Blesk+ 2024" and vehicle.source.startswith("Open EV Data")
    assert vehicle.tank.model_dump(exclude_unset=True) == {
        "fuel": "electricity",
        "capacity": 58,
        "consumption_per_100km": 17.5,
        "consumption_at_kmh": 102,
        "connectors": ["ccs2", "type2"],
        "charging_curve": [{"percent": 0, "kw": 100}, {"percent": 80, "kw": 50}],
        "max_ac_kw": 11,
    }


@pytest.mark.parametrize(
    ("record", "connectors"),
    [
        (car(ac={"ports": ["type1"]}), ["ccs1", "type1"]),
        (car(ac={"ports": []}), ["ccs2", "type2"]),
        (car(dc={"ports": ["chademo"]}), ["chademo", "type2"]),
        (car(brand="Tesla", dc={"ports": ["tesla_suc"]}), ["ccs2", "type2"]),
        (car(brand="Tesla", dc={"ports": ["ccs", "chademo", "tesla_suc"]}), ["ccs2", "type2"]),
        (car(brand="Tesla", ac={"ports": ["nacs"]}, dc={"ports": ["tesla_suc"]}), ["nacs"]),
        (car(brand="Nissan", model="Leaf"), ["chademo", "type2"]),
        (car(brand="Nissan", model="Leaf", release_year=2026), ["ccs2", "type2"]),
        (car(brand="Renault", model="Zoe", release_year=2015), ["type2"]),
        (car(brand="Renault", model="Zoe", release_year=2020), ["ccs2", "type2"]),
        (car(dc_charger=None), ["type2"]),
        (car(dc={"max_power": 150, "is_default_charging_curve": True}, usable_battery_size=22), ["type2"]),
    ],
)
def test_a_car_gets_only_the_plugs_that_it_can_have(record, connectors):
    assert only(record).tank.connectors == connectors


def test_a_car_has_its_phases_its_voltage_and_its_network():
    tank = only(car(brand="Tesla", ac={"usable_phases": 3}, charging_voltage=400)).tank
    assert (tank.ac_phases, tank.battery_volts, tank.networks) == (3, 400, ["tesla"])
    weak = [only(car(ac={"usable_phases": phases, "max_power": 7.2})).tank for phases in (1, 2, 3, "many")]
    assert [tank.ac_phases for tank in weak] == [1, 2, 1, None]


def test_figures_that_cannot_be_true_are_left_out_or_marked():
    assert only(car(ac={"max_power": 95})).tank.max_ac_kw is None
    assert "estimate" in only(car(dc={"max_power": 58})).source
    assert "estimate" not in only(car()).source
    listing = read([car(energy_consumption={"average_consumption": 81.1}), car(usable_battery_size=None)])
    assert "skoda-blesk-plus-2024" in listing.warnings["consumption_missing"]
    assert [line for line, _, _ in listing.skipped] == [2]


def test_cars_of_one_name_keep_their_ids_in_any_order():
    cars = [car(), car(id="ffeeddcc-0000", model="BLESK +", usable_battery_size=77)]
    for listed in (cars, cars[::-1]):
        assert {id: it.tank.capacity for id, it in read(listed).vehicles.items()} == {
            "skoda-blesk-plus-2024": 58,
            "skoda-blesk-plus-2024-ffeeddcc": 77,
        }


def test_version_2_has_a_file_for_each_brand_and_an_index():
    index = {"brands": [{"name": "Škoda", "models_file": "models/skoda.json"}]}
    _, models = read_together(index, {"brand_name": "Škoda", "models": [car()]})
    assert list(models.vehicles) == ["skoda-blesk-plus-2024"]
    with pytest.raises(Problem, match="folder of models"):
        read(index)


def test_the_real_file_gives_every_car(shared):
    listing = read((shared / "data/vehicles/ev-data.json").read_bytes())
    assert (len(listing.vehicles), listing.skipped) == (1321, [])
    tank = listing.vehicles["volkswagen-id-3-pro-2023"].tank
    assert (tank.capacity, tank.consumption_per_100km, tank.connectors) == (58, 16.6, ["ccs2", "type2"])
    assert max(point.kw for point in tank.charging_curve) == 120
    assert listing.vehicles["renault-twizy-2012"].tank.connectors == ["type2"]
    for name, plugs in (("tesla-", ["ccs2", "type2"]), ("nissan-leaf-", ["chademo"])):
        cars = [car for id, car in listing.vehicles.items() if id.startswith(name)]
        assert cars and all(car.tank.connectors[: len(plugs)] == plugs for car in cars)
