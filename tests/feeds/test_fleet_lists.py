"""What a fleet imports: contracts' price lists, IFTA's matrix, chains' lists and vehicles with two tanks."""

from collections import Counter

import pytest

from tankplan.domain.errors import Problem
from tankplan.domain.units import LITRES_PER_US_GALLON as GALLON
from tankplan.feeds.user_table.chains import brand_in
from tankplan.storage.contracts import get_contracts
from tankplan.storage.ifta import rates_in_force
from tests.support.feeds import everything, italy_register, load, offer, only, read, workbook
from tests.support.fleet import ifta_matrix, listed, put_contracts

RETAIL = "id,lat,lon,diesel,currency\na,50,8,1.80,EUR\nb,50,8.1,1.70,EUR\n"


def contract_list(date, **prices):
    return "id,diesel,currency,date\n" + "".join(f"{at},{it},EUR,{date}\n" for at, it in prices.items())


def test_a_contracts_list_and_retail_prices_leave_each_other_alone(database):
    load(database, RETAIL)
    report = load(database, contract_list("2025-03-01", a=1.55), contract="card")
    assert (report.contract, report.prices, report.prices_outdated) == ("card", {"diesel": 1}, 0)
    assert offer(database, "a", "diesel").price == 1.8
    load(database, RETAIL.replace("1.80", "1.40"))
    assert listed(database, "card") == {"a": 1.55}


def test_the_newer_price_wins_and_only_a_whole_list_drops_stations(sqlite_database):
    def update(date, coverage=None, **prices):
        return load(sqlite_database, contract_list(date, **prices), contract="card", coverage=coverage)

    update("2025-03-02", a=1.5, b=1.6)
    assert update("2025-03-01", a=1.1).prices_outdated == 1
    update("2025-03-03", b=1.7)
    assert listed(sqlite_database, "card") == {"a": 1.5, "b": 1.7}
    assert update("2025-03-04", "whole", b=1.8).prices_dropped == 1
    assert listed(sqlite_database, "card") == {"b": 1.8}


def test_a_cost_plus_list_gives_the_fleets_price_in_the_contracts_fuel(sqlite_database):
    cost_plus = (
        "Store #,State,Rack,Retail Price,Your Price,Effective Date\n7,NV,2.60,4.189,3.244,12/24/2024\n"
    )
    put_contracts(sqlite_database, card={"fuel": "diesel"})
    report = load(sqlite_database, cost_plus, contract="card")
    assert listed(sqlite_database, "card") == {"7": pytest.approx(3.244 / GALLON)}
    assert "stations_unknown" in {warning.code for warning in report.warnings}
    assert offer(sqlite_database, "7", "diesel") is None
    assert "--contract" in read(cost_plus, fuel="diesel").warnings["looks_like_contract"]


def test_a_contracts_list_adds_its_new_stations_without_their_prices(sqlite_database):
    load(sqlite_database, RETAIL, contract="card")
    added = offer(sqlite_database, "a", "diesel")
    assert (added.lat, added.price, added.unavailable) == (50, None, None)


def test_a_list_with_no_prices_is_a_network(sqlite_database):
    load(sqlite_database, "id,name\na,North\nb,South\n", contract="card")
    with sqlite_database.read() as connection:
        assert get_contracts(connection, ["card"])["card"].stations == ["a", "b"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (italy_register({1: "MI"}), "public feed"),
        ("id,lat,lon,price,currency\na,50,8,1.5,EUR\n", "no fuel column"),
        ("id,diesel,currency\na,9.999,EUR\n", "placeholder"),
    ],
)
def test_a_file_that_gives_the_contract_nothing_is_refused(sqlite_database, content, cause):
    before = everything(sqlite_database)
    with pytest.raises(Problem, match=cause):
        load(sqlite_database, content, contract="card")
    assert everything(sqlite_database) == before


def test_ifta_rates_leave_out_surcharges_and_take_the_lower_of_a_change():
    rows = {"ILLINOIS #26": 0.7, "KENTUCKY ": 0.2, "KENTUCKY SurChg ": 0.1, "OREGON": 0, "OHIO (OH)": 0.4}
    listing = read(ifta_matrix(rows | {"OHIO (OH) 02/01/26": 0.3, "ATLANTIS": 1}))
    rates = listing.ifta_rates.rates
    by_gallon = {region: round(rate * GALLON, 4) for region, rate in rates["USD"]["diesel"].items()}
    assert by_gallon == {"US-IL": 0.7, "US-KY": 0.2, "US-OR": 0, "US-OH": 0.3}
    assert rates["CAD"]["diesel"]["US-IL"] == pytest.approx(0.2548)
    assert rates["USD"]["cng"]["US-IL"] == pytest.approx(0.1 / 2.567, rel=1e-3)
    assert listing.warnings.keys() == {"rates_change", "looks_partial"}
    assert "ATLANTIS" in listing.skipped[0][2]


def test_ifta_rates_are_those_of_the_quarter_or_the_latest_before_it(database):
    report = load(database, *(ifta_matrix({"OHIO": 0.4}, title) for title in ("3Q2025", "2nd Quarter 2026")))
    assert report.ifta_quarters == ["2025Q3", "2026Q2"]
    with database.read() as connection:
        found = [rates_in_force(connection, quarter) for quarter in ("2025Q2", "2026Q1", "2026Q2")]
    assert [rates and rates.quarter for rates in found] == [None, "2025Q3", "2026Q2"]
    with pytest.raises(Problem, match="does not say its quarter"):
        read(ifta_matrix({"OHIO": 0.4}, "Rates"))


def test_the_published_matrix_reads_the_same_from_a_workbook(shared):
    published = (shared / "data/tax/ifta-1Q2026.csv").read_text(encoding="utf-8-sig")
    listing = read(published)
    diesel = listing.ifta_rates.rates["USD"]["diesel"]
    assert [round(diesel[f"US-{it}"] * GALLON, 4) for it in ("IL", "MO", "OR", "VA")] == [
        0.738,
        0.295,
        0,
        0.327,
    ]
    assert (len(diesel), listing.ifta_rates.quarter, listing.warnings, listing.skipped) == (
        58,
        "2026Q1",
        {},
        [],
    )
    saved = workbook(rates=[line.split(",") for line in published.splitlines()])
    assert read(saved).ifta_rates == listing.ifta_rates


@pytest.mark.parametrize(
    ("columns", "cells", "region", "address"),
    [
        ("Address,City,State,Exit", "1 Main St,Tacoma,WA,136B", "US-WA", "1 Main St, Tacoma, WA (exit 136B)"),
        ("Interstate,Exit,State,lat,lon", "I-80,4,Nevada,39.5,-119.9", "US-NV", "Nevada (I-80 exit 4)"),
        ("State,lat,lon", "WA,-31.9,115.9", None, None),
        ("State,lat,lon", "NL,25.7,-100.3", None, None),
        ("Region,Country", "es-ba,ES", "ES-BA", None),
        ("Country,City", "PT,Elvas", "PT", None),
        ("Region,lat,lon", "SE,33.7,-84.4", None, None),
    ],
)
def test_a_list_gives_its_stations_region_and_address(columns, cells, region, address):
    details = only(read(f"id,fuel,{columns}\na,diesel,{cells}\n")).details
    assert (details.get("region"), details.get("address")) == (region, address)


@pytest.mark.parametrize(
    ("name", "brand"),
    [
        ("LOVES TRAVEL STOP #766", "Love's"),
        ("Love’s Travel Center", "Love's"),
        ("PILOT #1243", "Pilot"),
        ("TA GARY TRAVEL CENTER", "TA"),
        ("Petro-Canada Hope", "Petro-Canada"),
        ("Pilot Mountain Truck Stop", None),
        ("Loves Park Mini Mart", None),
        ("Shelly's", None),
    ],
)
def test_a_chain_is_known_by_how_a_name_begins(name, brand):
    assert brand_in(name) == brand


def test_a_brand_column_comes_before_the_option_and_that_before_the_name(sqlite_database):
    rows = "id,name,brand,fuel\na,Pilot #1,Own,lpg\nb,Pilot #2,,lpg\n"
    load(sqlite_database, rows)
    assert [offer(sqlite_database, name).brand for name in "ab"] == ["Own", "Pilot"]
    load(sqlite_database, rows, brand="Told")
    load(sqlite_database, rows)
    assert [offer(sqlite_database, name).brand for name in "ab"] == ["Own", "Told"]


def test_a_real_chains_list_gives_brand_state_and_exit(shared, sqlite_database):
    load(sqlite_database, (shared / "data/stations/us-truck-stops/loves.csv").read_bytes())
    tacoma = offer(sqlite_database, "448", "diesel")
    assert (tacoma.region, tacoma.address) == ("US-WA", "1501 33rd Ave E, Tacoma, WA (I-5 / 136B EB/136 WB)")
    assert Counter(row[2] for row in everything(sqlite_database)["stations"]) == {"Love's": 608}


@pytest.mark.parametrize(
    "statement",
    [
        "Transaction ID,Date,Truck Stop,Lat,Lon,Product,Gallons,Price\n1,12/20/2024,L,41,-117,Diesel,9,3",
        "Card #;Date;Merchant;Qty (l);Amount\n7;20.12.2024;Aral;50;80",
        [{"site_id": "a", "fuel": "diesel", "litres": 50, "unit_price": 1.6, "amount": 80}],
    ],
)
def test_a_card_statement_is_refused_as_what_it_is(statement):
    with pytest.raises(Problem, match="fuel card statement"):
        read(statement)


@pytest.mark.parametrize(
    ("columns", "cells", "gallons", "reserve"),
    [
        ("Tank 1 (gal),Tank 2 (gal)", "100,80", 180, None),
        ("Left tank (gal),Right tank (gal),Reserve", "100,,1/4", 100, 25),
        ("Tank (gal),Reserve", "2 x 120,¼", 240, 60),
        ("Tank,Reserve", "140 + 100 gal,1/8 tank", 240, 30),
        ("Tank 1 (gal),Tank 2 (gal),Total capacity (gal)", "100,100,190", 190, None),
        ("Fuel capacity (gal),Aux tank (gal)", "150,50", 150, None),
    ],
)
def test_twin_tanks_add_up_and_a_reserve_may_be_a_fraction(columns, cells, gallons, reserve):
    listing = read(f"Unit #,Fuel,MPG,{columns}\nX1,Diesel,6.5,{cells}\n")
    tank = listing.vehicles["X1"].tank
    assert tank.capacity == pytest.approx(gallons * GALLON)
    assert tank.reserve == (reserve and pytest.approx(reserve * GALLON))
    assert ("second_tank_ignored" in listing.warnings) == ("Aux" in columns)


def test_a_fleets_table_can_say_what_each_vehicle_pays():
    columns = "id,fuel,capacity,consumption,Contracts,Contracts only,IFTA,Leftover price,Max speed (mph)"
    vehicle = read(f"{columns}\nT1,diesel,600,36,card; rack,yes,yes,Auto,65\n").vehicles["T1"]
    assert vehicle.preferences.model_dump(exclude_unset=True) == {
        "contracts": ["card", "rack"],
        "contracts_only": True,
        "tax_refunds": "ifta",
        "leftover_price": "auto",
    }
    assert vehicle.tank.max_speed_kmh == pytest.approx(104.6, abs=0.01)


def test_a_list_that_counts_its_pumps_and_takes_cards_is_no_statement():
    assert (
        only(read("id,fuel,amount,currency,quantity,card\na,lpg,0.8,EUR,4,yes\n")).pumps["lpg"].amount == 0.8
    )
