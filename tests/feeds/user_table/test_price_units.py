import pytest

from tankplan.domain.errors import Problem
from tests.support.feeds import amounts, read

GALLON = 3.785411784
PLACES = {
    "Kansas": "38.5,-99",
    "Alberta": "53.5,-113.5",
    "England": "52,-1.9",
    "Bavaria": "48.1,11.5",
    "Zurich": "47.4,8.5",
    "Poland": "52.2,21",
    "Hungary": "47.5,19",
    "Queensland": "-27.5,153",
    "Turkey": "39.9,32.8",
    "nowhere": ",",
}


def priced(place, column, cell, title="", **options):
    listing = read(f'{title}id,lat,lon,"{column}"\na,{PLACES[place]},"{cell}"\n', **options)
    (pump,) = listing.stations["a"].pumps.values()
    return pump.amount, pump.currency, listing.warnings.get("price_unit_assumed", "")


@pytest.mark.parametrize(
    ("place", "column", "cell", "amount", "currency"),
    [
        ("Kansas", "Diesel (USD/gal)", "3.785", 3.785 / GALLON, "USD"),
        ("nowhere", "lpg_usd_per_gallon", "3", 3 / GALLON, "USD"),
        ("nowhere", "diesel", "US$ 3.79 per gallon", 3.79 / GALLON, "USD"),
        ("nowhere", "Diesel (GBP per imperial gallon)", "6.50", 6.5 / 4.54609, "GBP"),
        ("nowhere", "Diesel p/l", "137.7", 1.377, "GBP"),
        ("nowhere", "diesel", "137.7p", 1.377, "GBP"),
        ("nowhere", "Diesel (EUR ct/l)", "165,9", 1.659, "EUR"),
        ("nowhere", "Diesel (EUR/100 l)", "165,90", 1.659, "EUR"),
        ("nowhere", "CNG (€/m³)", "1,46", 2, "EUR"),
        ("nowhere", "CNG (USD/GGE)", "2.567", 1, "USD"),
        ("nowhere", "CNG (USD/gal)", "2.567", 1, "USD"),
        ("nowhere", "LNG (USD/DGE)", "2.748", 1, "USD"),
    ],
)
def test_a_stated_unit_is_converted_and_nothing_is_assumed(place, column, cell, amount, currency):
    assert priced(place, column, cell) == (pytest.approx(amount, rel=2e-4), currency, "")


@pytest.mark.parametrize(
    ("place", "column", "cell", "amount", "currency", "said"),
    [
        ("Kansas", "diesel", "3.785", 1, "USD", "USD per us gal"),
        ("Kansas", "diesel", "$3.785", 1, "USD", "USD per us gal"),
        ("Kansas", "Diesel (USD)", "3.785", 1, "USD", "USD per us gal"),
        ("Kansas", "Diesel (USD)", "1.05", 1.05, "USD", "USD per l"),
        ("Kansas", "diesel", "378.5", 1, "USD", "cents of USD per us gal"),
        ("Kansas", "cng", "2.567", 1, "USD", "USD per gge"),
        ("Kansas", "hydrogen", "32", 32, "USD", "USD per kg"),
        ("Kansas", "electricity", "0.48", 0.48, "USD", "USD per kwh"),
        ("Alberta", "diesel", "165.9", 1.659, "CAD", "cents of CAD per l"),
        ("England", "diesel", "137.7", 1.377, "GBP", "pence of GBP per l"),
        ("England", "Diesel (GBP)", "137.7", 1.377, "GBP", "pence of GBP per l"),
        ("England", "diesel", "1.377", 1.377, "GBP", "GBP per l"),
        ("England", "electricity", "79", 0.79, "GBP", "pence of GBP per kwh"),
        ("Bavaria", "diesel", "1,659", 1.659, "EUR", "EUR per l"),
        ("Hungary", "hydrogen", "4,500", 4500, "HUF", "HUF per kg"),
        ("Queensland", "Unleaded", "1899", 1.899, "AUD", "thousandths of AUD per l"),
        ("Poland", "CNG (PLN)", "5.2", 5.2, "PLN", "PLN per kg"),
    ],
)
def test_what_place_and_size_settle_is_taken_and_reported(place, column, cell, amount, currency, said):
    found = priced(place, column, cell)
    assert found[:2] == (pytest.approx(amount, rel=2e-4), currency)
    assert f"1 price as {said}." in found[2]


@pytest.mark.parametrize(
    ("place", "column", "cell", "remedy"),
    [
        ("Kansas", "diesel", "1.95", "--price-unit"),
        ("nowhere", "Diesel (USD)", "3.785", "--price-unit"),
        ("Poland", "cng", "5.2", "--price-unit"),
        ("nowhere", "diesel", "1.659", "--currency"),
        ("Poland", "diesel", "1.45", "--currency"),
        ("Turkey", "diesel", "45", "--currency"),
        ("Bavaria", "diesel", "$1.80", "--currency"),
    ],
)
def test_what_could_be_read_in_two_ways_is_asked_for(place, column, cell, remedy):
    with pytest.raises(Problem, match=remedy):
        priced(place, column, cell)


@pytest.mark.parametrize(
    ("place", "column", "cell", "unit", "amount"),
    [
        ("Kansas", "diesel", "1.95", "l", 1.95),
        ("Kansas", "diesel", "1.95", "gal", 1.95 / GALLON),
        ("nowhere", "diesel", "137.7", "p/l", 1.377),
        ("nowhere", "diesel", "378.5", "USD c/gal", 1),
        ("Poland", "cng", "3.65", "m3", 5),
        ("Poland", "diesel", "6.2", "m3", 6.2),
        ("Kansas", "Diesel (USD/l)", "1.1", "gal", 1.1),
    ],
)
def test_the_option_holds_for_the_prices_that_name_no_unit_and_can_have_it(place, column, cell, unit, amount):
    assert priced(place, column, cell, price_unit=unit)[0] == pytest.approx(amount, rel=2e-4)


def test_an_unknown_option_lists_the_units():
    with pytest.raises(Problem, match=r'--price-unit "barrel".*gal'):
        priced("Kansas", "diesel", "3", price_unit="barrel")


def test_a_title_may_state_the_unit():
    assert priced("nowhere", "diesel", "3.785", "Prices in USD per gallon\n")[:2] == (
        pytest.approx(1, 2e-4),
        "USD",
    )


def test_one_clear_fuel_settles_the_others():
    listing = read("id,lat,lon,diesel,unleaded\na,38.5,-99,2.65,1.95\n")
    assert amounts(listing)["a", "petrol"] == pytest.approx(1.95 / GALLON)


def test_a_state_places_a_list_that_has_no_positions_and_canada_may_differ():
    rows = "1,KS,3.785\n2,TX,3.6\n3,OH,3.9\n4,AB,1.899\n5,ON,4.5\n"
    stations = read(f"Store #,State/Province,Diesel\n{rows}".replace("5,ON,4.5\n", "")).stations
    assert stations["4"].pumps["diesel"][:2] == (1.899, "CAD")
    stations = read(f"Store #,State/Province,Diesel\n{rows}".replace("4,AB,1.899\n", "")).stations
    assert stations["5"].pumps["diesel"][:2] == (pytest.approx(4.5 / GALLON), "USD")


def test_a_price_across_a_border_is_left_out_if_both_currencies_fit():
    places = ("Bavaria", "Bavaria", "Bavaria", "Zurich", "Poland")
    rows = (f"{n},{PLACES[place]},{6.2 if place == 'Poland' else 1.7}\n" for n, place in enumerate(places))
    listing = read("id,lat,lon,diesel\n" + "".join(rows))
    currencies = {name: pump.currency for name, it in listing.stations.items() for pump in it.pumps.values()}
    assert currencies == {"0": "EUR", "1": "EUR", "2": "EUR", "4": "PLN"}
    assert "--currency" in listing.warnings["price_unit_unknown"]


@pytest.mark.parametrize("placeholder", ["0.009", "9.009", "9.999", "10.009"])
def test_a_placeholder_is_seen_before_it_is_converted(placeholder):
    listing = read(f"id,lat,lon,propane\na,38,-99,3.999\nb,38,-99,4.009\nc,38,-99,{placeholder}\n")
    assert set(amounts(listing)) == {("a", "lpg"), ("b", "lpg")}
    assert "placeholder" in listing.skipped[0][2]


@pytest.mark.parametrize(
    ("title", "place", "date"),
    [
        ("Fuel prices as of 03/04/2025 10:32 AM CST", "Kansas", "2025-03-04 10:32:00-06:00"),
        ("Accurate as of 01:39 PM CDT July 17 2025. Copyright 2025", "Kansas", "2025-07-17 13:39:00-05:00"),
        ("Effective Date:,2025-03-04", "Kansas", "2025-03-04 00:00:00"),
        ("Prices of March 4th 2025", "Kansas", "2025-03-04 00:00:00"),
        ("Preisliste vom 04.03.2025 bis 11.03.2025", "Bavaria", "2025-03-04 00:00:00"),
        ("Valid until 14/03/2025", "Bavaria", "None"),
        ("Prices of 03/04/2025", "Bavaria", "None"),
        ("Call 0800-12-34 for version 1.2.30000", "Bavaria", "None"),
    ],
)
def test_a_date_above_the_header_is_that_of_the_prices(title, place, date):
    price = 3.785 if place == "Kansas" else 1.659
    listing = read(f"{title}\n\nid,lat,lon,diesel\na,{PLACES[place]},{price}\n")
    assert str(listing.stations["a"].pumps["diesel"].observed_at) == date
