import pytest

from tankplan.domain.errors import Problem
from tankplan.feeds.vehicles.fleet_columns import heading
from tankplan.storage.vehicles import get_vehicle
from tests.support.chargers import json_lines
from tests.support.feeds import load, read, workbook

MIXED = [
    ["Kennzeichen", "Marke", "Modell", "Kraftstoff", "Tank (l)", "Batterie (kWh)", "l/100km", "kWh/100km"],
    ["B-TP 1", "Ford", "Transit", "Diesel", "70", "", "9,5", ""],
    ["B-TP 2", "Kia", "EV6", "Electric", "", "74", "", "18"],
]
RECORDS = [dict(zip(MIXED[0], row, strict=True)) for row in MIXED[1:]]


def tank(header, row, **options):
    (vehicle,) = read(f"id;{header}\nvan;{row}\n", **options).vehicles.values()
    return vehicle.tank


@pytest.mark.parametrize(
    "save",
    [
        lambda: "Fuhrpark\n\n" + "\n".join(map(";".join, MIXED)),
        lambda: workbook(Flotte=MIXED),
        lambda: RECORDS,
        lambda: {"vehicles": RECORDS},
        lambda: json_lines(RECORDS),
    ],
)
def test_a_mixed_fleet_is_read_from_any_container(save):
    listing = read(save())
    assert {
        id: (it.name, it.tank.fuel, it.tank.capacity, it.tank.consumption_per_100km)
        for id, it in listing.vehicles.items()
    } == {"B-TP 1": ("Ford Transit", "diesel", 70, 9.5), "B-TP 2": ("Kia EV6", "electricity", 74, 18)}
    assert not listing.warnings and not listing.skipped


@pytest.mark.parametrize(
    ("name", "field", "unit"),
    [
        ("Unit #", "id", ""),
        ("vehicleId", "id", ""),
        ("License Plate", "id", ""),
        ("Fuel Tank Capacity (US gal)", "tank", "us gal"),
        ("tank_size_litres", "tank", "litres"),
        ("usable_battery_kwh", "battery", "kwh"),
        ("consumption_per_100km", "consumption", "/100km"),
        ("consumption_l_per_100km", "consumption", "l/100km"),
        ("Verbrauch [kWh/100 km]", "consumption", "kwh/100 km"),
        ("Avg. MPG", "consumption", "mpg"),
        ("Efficiency (mi/kWh)", "economy", "mi/kwh"),
        ("miles_per_gallon", "consumption", "miles/gallon"),
        ("Réservoir (L)", "tank", "l"),
        ("max_ac_kw", "max_ac_kw", "kw"),
        ("max_percent", "max_percent", "percent"),
        ("Odometer (km)", None, ""),
    ],
)
def test_a_column_is_known_by_the_name_that_people_give_it(name, field, unit):
    assert heading(name)[:2] == (field, unit)


@pytest.mark.parametrize(
    ("header", "row", "capacity", "per_100km"),
    [
        ("fuel;capacity;consumption_per_100km", "LPG;40;9", 40, 9),
        ("fuel;capacity;consumption", "diesel;150 gal;6.5 mpg", 567.81, 36.19),
        ("Fuel Type;Tank Size (gal);MPG", "Diesel;150;6.5", 567.81, 36.19),
        ("Fuel;Tank (l);mpg (UK)", "Petrol;50;40", 50, 7.06),
        ("Fuel;Tank (gal);mpg;units", "Petrol;10;40;UK", 45.46, 7.06),
        ("Fuel;Tank (kg);Range (km)", "Petrol/CNG;15;300", 15, 5),
        ("Battery;Wh/km", "60;180", 60, 18),
        ("Fuel;Battery;Range", "BEV;60 kWh;200 mi", 60, 18.64),
    ],
)
def test_figures_are_converted_from_their_own_units(header, row, capacity, per_100km):
    found = tank(header, row)
    assert (found.capacity, found.consumption_per_100km) == pytest.approx((capacity, per_100km), abs=0.01)


def test_the_other_columns_reach_their_fields():
    lorry = tank("fuel;tank (gal);mpg;reserve;GVW (lbs);type", "diesel;100;6;10;80,000;Truck")
    assert (lorry.reserve, lorry.mass_kg) == pytest.approx((37.85, 36_287.39), abs=0.01)
    assert lorry.vehicle_class == "lorry"
    car = tank("battery;consumption;reserve;plugs;AC (kW);Max DC (kW)", "60;18;15%;CCS2, CHAdeMO;7,4;100")
    assert (car.reserve, car.connectors, car.max_ac_kw) == (9, ["ccs2", "chademo", "type2"], 7.4)
    assert [point.kw for point in car.charging_curve if point.percent in (0, 80)] == [100, 55.8]


@pytest.mark.parametrize(
    ("header", "row", "message"),
    [
        ("fuel;tank size;mpg", "diesel;150;6.5", "gallons or litres"),
        ("fuel;tank (gal);consumption", "diesel;150;6.5", "consumption has no unit"),
        ("fuel;tank;fuel economy", "diesel;50;35", "economy has no unit"),
        ("battery;consumption", "60;180", "range of 33 km"),
        ("fuel;tank (l);consumption", "cng;80;5", "measured in kg"),
        ("fuel;tank;consumption", "diesel;big;5", "not a number"),
        ("fuel;tank;consumption", "diesel;-50;5", "cannot be read"),
        ("fuel;tank;consumption;reserve", "diesel;50;5;60", "above the capacity"),
        ("fuel;tank;consumption;mass", "diesel;50;5;3.5", "For tonnes"),
        ("tank;consumption", "50;5", "--fuel"),
    ],
)
def test_a_figure_in_doubt_is_refused_with_its_remedy(header, row, message):
    with pytest.raises(Problem, match=message):
        tank(header, row)


def test_the_report_says_what_was_taken_and_what_was_left():
    listing = read("Reg,Tank (l),MPG,Driver\nA1,50,40,Sam\nA1,60,40,Kim\nB2,50,,Jo\n", fuel="petrol")
    assert set(listing.warnings) == {"unit_assumed", "columns_ignored", "consumption_missing"}
    assert listing.skipped == [(3, None, 'Line 2 has the id "A1" too.')]


def test_stations_with_a_capacity_are_not_vehicles():
    assert list(read("id,lat,lon,fuel,capacity\ns,45.1,9.2,electricity,4\n").stations) == ["s"]


def test_the_apis_own_json_is_stored_as_it_stands(database):
    van = {"name": "Van", "tank": {"fuel": "lpg", "capacity": "12 gal"}, "preferences": {"wait_weight": 0.9}}
    assert load(database, {"vehicles": [{"id": "a"} | van], "next_cursor": None}, {"b": van}).vehicles == 2
    with database.read() as connection:
        assert [get_vehicle(connection, id).model_dump(exclude_unset=True) for id in "ab"] == [van, van]


@pytest.mark.parametrize(
    ("columns", "cells", "connectors"),
    [
        ("fast_charging_power_kw_dc;fast_charge_port", "45;CHAdeMO", ["chademo", "type1", "type2"]),
        ("Fast charge (kW);DC connector;AC plug", "45;CCS;Type 2", ["ccs2", "type2"]),
        ("Rapid charge power;Rapid port;Charge port", "45;CHAdeMO;Type 1", ["chademo", "type1"]),
    ],
)
def test_a_cars_fast_charge_port_and_power_are_read(columns, cells, connectors):
    car = tank(f"battery;range_km;{columns}", f"60;375;{cells}")
    assert (car.connectors, max(point.kw for point in car.charging_curve)) == (connectors, 45)


def test_a_table_of_cars_with_no_battery_is_refused_as_that():
    with pytest.raises(Problem, match=r"capacity is missing.*Battery"):
        read("brand,model,efficiency_wh_per_km,range_km\nExample,One,160,375\n")


def test_a_row_of_totals_is_no_vehicle():
    assert list(read("id,Battery Capacity K Wh,Range Km\nvan,60,375\nTotal,60,375\n").vehicles) == ["van"]
