from datetime import UTC, datetime

import pytest

from tests.support.feeds import (
    afdc_record,
    amounts,
    geojson,
    only,
    outlets,
    point,
    read,
)


def test_afdc_reads_the_same_as_json_geojson_and_csv():
    record = afdc_record()
    table = (
        "Fuel Type Code,Station Name,State,Status Code,Access Code,Access Days Time,Latitude,Longitude,ID,"
        "Updated At\nLPG,Depot,VT,E,public,24 hours daily,44.2,-72.5,1,2025-03-10 03:00:00 UTC\n"
    )
    feature = point(record, (-72.5, 44.2))
    for content in ({"fuel_stations": [record]}, [record], geojson(feature), [feature], table):
        listing = read(content)
        assert amounts(listing) == {("afdc:1", "lpg"): None}
        assert listing.taken_at == datetime(2025, 3, 10, 3, tzinfo=UTC)
        assert list(only(listing).details.values()) == [
            "Depot",
            None,
            None,
            "US-VT",
            "24/7",
            None,
            44.2,
            -72.5,
        ]


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ({"access_code": "private"}, "private"),
        ({"access_code": None, "groups_with_access_code": "Private - Government only"}, "private"),
        ({"status_code": "P"}, "planned"),
        ({"status_code": "T"}, "temporarily closed"),
        ({"access_detail_code": "KEY_ALWAYS"}, "members only"),
        ({"access_detail_code": "KEY_AFTER_HOURS", "restricted_access": False}, None),
        ({"access_detail_code": "FLEET"}, "fleet customers only"),
        ({"groups_with_access_code": "Public - Fleet customers only"}, "fleet customers only"),
        ({"access_detail_code": "GOVERNMENT"}, "private"),
        ({"ev_workplace_charging": True}, "employees only"),
        ({"access_days_time": "24 hours daily; for employees only"}, "restricted access"),
        ({"access_days_time": "By appointment only"}, "by appointment"),
        ({"access_days_time": "24 hours daily; fleet cards accepted"}, None),
        ({"restricted_access": True}, "restricted access"),
        ({"hy_is_retail": False}, "restricted access"),
    ],
)
def test_afdc_says_why_a_station_is_not_for_everyone(fields, reason):
    assert only(read({"fuel_stations": [afdc_record(**fields)]})).details["unavailable"] == reason


def station(**fields):
    return read({"fuel_stations": [afdc_record(**fields)]})


@pytest.mark.parametrize(
    ("words", "hours"),
    [
        ("24 hours daily", "Mo-Fr 09:00-17:00; Sa-Su off"),
        ("24 hours daily; attended 7am-6pm M-Sat", "Mo-Sa 07:00-18:00; Su off"),
        ("8am-4:30pm M-F; card key after hours", "Mo-Fr 08:00-16:30; Sa-Su off"),
    ],
)
def test_hours_that_need_a_card_key_are_not_open(words, hours):
    listing = station(access_detail_code="KEY_AFTER_HOURS", access_days_time=words)
    assert only(listing).details["opening_hours"] == hours


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({"cng_psi": "3000 3600", "cng_fill_type_code": "B"}, [(207, False, None), (248, False, None)]),
        ({"ng_psi": "3,600", "ng_fill_type_code": "T"}, [(248, True, None)]),
        ({"cng_vehicle_class": "MD"}, [(None, False, "car")]),
        ({"maximum_vehicle_class": "HD"}, [(None, False, "car"), (None, False, "lorry")]),
        ({"cng_fill_type_code": "Q"}, []),
    ],
)
def test_cng_has_its_pressures_its_fill_type_and_the_vehicles_that_get_in(fields, expected):
    listing = station(fuel_type_code="CNG", **fields)
    assert outlets(listing, "cng", "pressure_bar", "slow_fill", "vehicle_class") == expected


def test_hydrogen_has_an_outlet_for_each_pressure():
    listing = station(fuel_type_code="HY", hy_pressures=["700", "350"])
    assert outlets(listing, "hydrogen", "pressure_bar") == [(350,), (700,)]


def test_propane_at_a_secondary_station_is_not_for_vehicles():
    assert outlets(station(lpg_primary=False), "lpg", "unavailable") == [("not meant for vehicles",)]
    assert outlets(station(lpg_primary=True), "lpg", "unavailable") == []


def plugs(listing):
    return outlets(listing, "electricity", "connector", "current", "power_kw", "count")


@pytest.mark.parametrize(
    ("kinds", "ports", "expected"),
    [
        ("J1772", (None, 2, None), [("type1", "ac", None, 2)]),
        ("TESLA", (None, None, 12), [("nacs", "dc", None, 12)]),
        ("J1772 TESLA", (None, 3, None), [("nacs", "ac", None, 3), ("type1", "ac", None, None)]),
        (
            "CHADEMO J1772 J1772COMBO",
            (None, 1, 4),
            [("ccs1", "dc", None, 4), ("chademo", "dc", None, None), ("type1", "ac", None, 1)],
        ),
        ("J1772COMBO NEMA515", (1, None, 2), [("ccs1", "dc", None, 2), ("other", "ac", 1.4, 1)]),
        ("", (None, None, 2), [(None, "dc", None, 2)]),
    ],
)
def test_the_ordinary_file_gives_plugs_and_currents_and_invents_no_power(kinds, ports, expected):
    counts = dict(zip(("ev_level1_evse_num", "ev_level2_evse_num", "ev_dc_fast_num"), ports, strict=True))
    assert plugs(station(fuel_type_code="ELEC", ev_connector_types=kinds.split(), **counts)) == expected


def test_charging_units_make_one_site_as_rows_and_as_json():
    names = ("J1772", "CCS", "CHAdeMO", "J3400")
    columns = ",".join(f"EV {name} Connector Count,EV {name} Power Output (kW)" for name in names)
    units = ["0,,1,150.0,1,50.0,0,", "0,,1,150.0,1,50.0,0,", "1,6.5,0,,0,,0,", "1,,0,,0,,1,"]
    table = f"Fuel Type Code,ID,Latitude,Longitude,EV Level2 EVSE Num,EV DC Fast Count,{columns}\n"
    table += "".join(f"ELEC,1,44.2,-72.5,2,2,{unit}\n" for unit in units)

    def unit(level, **powers):
        connectors = {name: {"power_kw": power, "port_count": 1} for name, power in powers.items()}
        absent = {"J3271": {"power_kw": None, "port_count": 0}}
        return {"charging_level": level, "port_count": 1, "connectors": connectors | absent}

    fast = unit("dc_fast", J1772COMBO=150, CHADEMO=50)
    listed = [fast, fast, unit("2", J1772=6.5), unit("2", J1772=None, TESLA=None)]
    for listing in (read(table), station(fuel_type_code="ELEC", ev_charging_units=listed)):
        assert plugs(listing) == [
            ("ccs1", "dc", 150, 2),
            ("chademo", "dc", 50, 2),
            ("type1", "ac", 6.5, 1),
            ("nacs", "ac", None, 1),
            ("type1", "ac", None, 1),
        ]


@pytest.mark.parametrize(("code", "fuels", "skipped"), [("lpg.", ["lpg"], 0), ("BD", [], 0), ("COAL", [], 1)])
def test_a_fuels_code_is_read_in_any_spelling_or_else_reported(code, fuels, skipped):
    listing = station(fuel_type_code=code)
    assert (list(only(listing).pumps), len(listing.skipped)) == (fuels, skipped)


def test_a_copy_with_no_id_or_fuel_is_known_by_position_and_keeps_private_ports_apart():
    listing = read(
        "Station Name,Access Code,EV Level2 EVSE Num,EV DC Fast Count,EV Connector Types,Latitude,Longitude\n"
        "Staff,private,,4,CHADEMO,44.2,-72.5\n"
        "Mall 1,public,2,,J1772,44.2,-72.5\n"
        "Mall 2,public,,1,J1772COMBO,44.2,-72.5\n"
    )
    details = listing.stations["afdc:44.200000_-72.500000"].details
    assert (details["name"], details["unavailable"], listing.policy.extent) == ("Mall 1", None, "part")
    assert outlets(listing, "electricity", "connector", "count") == [("ccs1", 1), ("type1", 2)]


def test_a_list_with_prices_is_a_users_own_although_it_has_afdcs_columns():
    table = "Fuel Type Code,fuel,price,Latitude,Longitude\nLPG,lpg,0.9,44.2,-72.5\n"
    assert read(table, currency="USD", price_unit="l").format == "stations"
