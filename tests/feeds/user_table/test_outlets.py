import pytest

from tankplan.domain.outlets import Outlet
from tests.support.feeds import amounts, load, offer, read


def outlets(table, fuel, /, **options):
    listing = read(table, currency="EUR", **options)
    assert not listing.skipped
    return list(listing.stations["a"].pumps[fuel].outlets)


def test_a_table_can_state_all_that_an_outlet_has(database):
    table = """\
id,lat,lon,hours,fuel,price,grade,vehicle_class,pressure_bar,count,outlet_hours,needs_staff,slow_fill
a,48,11,24/7,petrol,1.75,e5,,,4,,,
a,48,11,24/7,petrol,1.70,E10,car,,,,,
a,48,11,24/7,cng,1.20,,lorry,200,,Mo-Fr 08:00-18:00,yes,
a,48,11,24/7,cng,,,,250,,,,yes
"""
    load(database, table, currency="EUR")
    stored = [
        it._replace(observed_at=None)
        for fuel in ("petrol", "cng")
        for it in offer(database, "a", fuel).outlets
    ]
    assert stored == [
        Outlet("petrol", "e5", count=4, price=1.75),
        Outlet("petrol", "e10", "car", price=1.7),
        Outlet("cng", None, "lorry", 200, price=1.2, opening_hours="Mo-Fr 08:00-18:00", needs_staff=True),
        Outlet("cng", pressure_bar=250, slow_fill=True),
    ]
    assert offer(database, "a", "petrol").price == 1.7


def test_a_column_for_each_grade_gives_an_outlet_for_each():
    table = "id,Unleaded,Super Plus,Diesel,Truck diesel,lpg\na,1.7,1.9,1.6,1.5,0.9\n"
    assert outlets(table, "petrol") == [Outlet("petrol", price=1.7), Outlet("petrol", "e5-98", price=1.9)]
    assert Outlet("diesel", vehicle_class="lorry", price=1.5) in outlets(table, "diesel")
    assert outlets(table, "lpg") == []


def test_a_later_rows_other_hours_are_its_pumps_own():
    table = "id,fuel,hours\na,diesel,24/7\na,lpg,Mo-Sa 08:00-18:00\n"
    assert outlets(table, "lpg") == [Outlet("lpg", opening_hours="Mo-Sa 08:00-18:00")]


@pytest.mark.parametrize(
    ("fuel", "cell", "bars"),
    [
        ("hydrogen", "350/700", [350, 700]),
        ("hydrogen", "８２ＭＰａ", [700]),
        ("hydrogen", "H35", [350]),
        ("cng", "3,600 psi", [248]),
        ("cng", "20 MPa", [200]),
    ],
)
def test_a_pressure_may_be_in_any_unit(fuel, cell, bars):
    assert [it.pressure_bar for it in outlets(f"id;pressure\na;{cell}\n", fuel, fuel=fuel)] == bars


@pytest.mark.parametrize(
    ("place", "cell", "plugs"),
    [
        ("48;11", "CCS, CHAdeMO", [("ccs2", "dc", 150), ("chademo", "dc", 150)]),
        ("38;-99", "CCS / Tesla", [("ccs1", "dc", 150), ("nacs", "dc", 150)]),
        ("48;11", "Type 2 Combo", [("ccs2", "dc", 150)]),
        ("48;11", "Typ 2", [("type2", "ac", 43)]),
        ("31;121", "GB/T", [("gbt", "dc", 150)]),
    ],
)
def test_a_connector_means_a_charger(place, cell, plugs):
    found = outlets(f"id;lat;lon;Plug;Power (kW)\na;{place};{cell};150\n", "electricity")
    assert [(it.connector, it.current, it.power_kw) for it in found] == plugs


@pytest.mark.parametrize(
    ("cells", "tariff"),
    [
        ("0.59;0.10;1", (0.59, 0.1, 1, False)),
        ("0,59 €/kWh + 0,10 €/min + 1 € per session;;", (0.59, 0.1, 1, False)),
        ("free;;", (0, None, None, False)),
        ("0;;", (0, None, None, False)),
        ("Kostenlos;;2", (0, None, 2, False)),
        ("0.30/min;;", (0, 0.3, None, False)),
        (";0.30;", (0, 0.3, None, True)),
        (";;2", (None, None, None, False)),
    ],
)
def test_a_tariff_has_prices_by_energy_minute_and_session(cells, tariff):
    table = f"id;connector;price;price_per_minute;session_fee\na;ccs2;{cells}\n"
    (it,) = outlets(table, "electricity")
    assert (it.price, it.price_per_minute, it.session_fee, it.price_is_estimate) == tariff


def test_only_electricity_may_be_free_and_a_zero_in_its_own_column_is_not_taken_for_that():
    listing = read("id,electricity,lpg\na,free,free\nb,0,\nc,0.5,\n", currency="EUR")
    assert amounts(listing) == {("a", "electricity"): 0, ("c", "electricity"): 0.5}
    assert [line for line, _, _ in listing.skipped] == [2, 3]


@pytest.mark.parametrize(("column", "cell"), [("connector", "kettle"), ("vehicle_class", "tram")])
def test_an_outlet_that_cannot_be_read_is_reported_and_not_offered_to_all(column, cell):
    listing = read(f"id,fuel,price,{column}\na,electricity,0.5,{cell}\n", currency="EUR")
    assert (amounts(listing), cell in listing.skipped[0][2]) == ({}, True)


def test_a_fees_column_may_be_in_cents():
    (it,) = outlets("id;connector;price;Price (ct/min)\na;ccs2;0.59;10\n", "electricity")
    assert (it.price, it.price_per_minute) == (0.59, 0.1)


def test_a_column_of_grades_may_name_the_fuels():
    table = "id,grade,price\na,Regular,1.7\na,Premium,1.9\na,Diesel,1.6\n"
    assert outlets(table, "petrol", fuel="lpg") == [
        Outlet("petrol", price=1.7),
        Outlet("petrol", "premium", price=1.9),
    ]
    assert (outlets(table, "diesel"), amounts(read(table, currency="EUR"))["a", "diesel"]) == ([], 1.6)


def test_a_price_that_names_no_grade_moves_the_stations_lowest_and_keeps_the_dearer(database):
    load(database, "id,e10,e5,date\na,1.7,1.8,2025-03-01\n", currency="EUR")
    load(database, "id,petrol,date\na,1.65,2025-03-02\n", currency="EUR")
    assert [(it.grade, it.price) for it in offer(database, "a", "petrol").outlets] == [
        ("e10", 1.65),
        ("e5", 1.8),
    ]
