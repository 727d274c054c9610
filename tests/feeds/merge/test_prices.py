import pytest

from tankplan.domain.outlets import Outlet
from tankplan.feeds.listing import Entry, ImportContext, Listing, MergePolicy, Pump, Quote
from tankplan.feeds.merge.prices import choose_prices
from tests.support.feeds import (
    amounts,
    france,
    italy_prices,
    only,
    outlets,
    pdv,
    prix,
    read,
)


@pytest.mark.parametrize("price", ["0.000", "0.010", "0.100", "8.888", "9.999", "74.9", "-1", "x", "1e999"])
def test_a_placeholder_is_reported_by_line_and_does_not_beat_the_real_price(price):
    listing = read(italy_prices([(1, "GPL", 0.749), (1, "GPL", price)]))
    assert amounts(listing) == {("it:1", "lpg"): 0.749}
    assert [row[:2] for row in listing.skipped] == [(4, "it:1")]


def test_a_round_euro_is_a_placeholder_only_far_below_the_others():
    rows = [(n, grade, price) for n in (1, 2, 3) for grade, price in (("Gasolio", 1.9), ("GPL", 0.95))]
    listing = read(italy_prices([*rows, (4, "Gasolio", "1.000"), (4, "GPL", "1.000")]))
    assert (list(listing.stations["it:4"].pumps), len(listing.skipped)) == (["lpg"], 1)


def chosen(*quotes, feed="xx", listed=()):
    """The one station's pumps, from quotes of a fuel, an amount, a currency and perhaps an outlet."""
    entry = Entry(1, pumps={outlet.fuel: Pump(outlets=listed) for outlet in listed})
    listing = Listing("file", "test", MergePolicy(feed), stations={"a": entry})
    listing.quotes = [Quote(1, "a", *quote[:3], None, False, None, *quote[3:]) for quote in quotes]
    choose_prices(listing, ImportContext())
    return entry.pumps


@pytest.mark.parametrize("feed", ["xx", None])
@pytest.mark.parametrize(
    ("fuel", "amount", "currency", "is_sound"),
    [
        ("diesel", 1.377, "GBP", True),
        ("diesel", 137.7, "GBP", False),
        ("diesel", 0.009, "USD", False),
        ("diesel", 612, "HUF", True),
        ("hydrogen", 36, "USD", True),
        ("electricity", 0, "EUR", True),
        ("electricity", 0.01, "USD", True),
        ("electricity", -0.1, "EUR", False),
        ("electricity", 79, "GBP", False),
        ("electricity", 9999, "HUF", False),
    ],
)
def test_a_price_is_judged_by_its_fuel_and_currency(fuel, amount, currency, is_sound, feed):
    assert (fuel in chosen((fuel, amount, currency), feed=feed)) == is_sound


@pytest.mark.parametrize("feed", ["xx", None])
def test_a_cheap_charger_among_dear_ones_is_a_real_price(feed):
    quotes = [("electricity", amount, "EUR") for amount in (0.79, 0.79, 0.69, 0.05)]
    assert chosen(*quotes, feed=feed)["electricity"].amount == 0.05


def test_a_price_is_fresh_by_the_date_of_the_whole_file():
    def station(number, e10_day, sp95_day):
        return pdv(prix("E10", "1.55", e10_day), prix("SP95", "1.7", sp95_day), number=number)

    stations = station(1, "2025-02-01", "2025-02-20"), station(2, "2024-01-01", "2025-01-01")
    found = amounts(read(france(*stations, pdv(prix(), number=3))))
    assert [found["fr:1", "petrol"], found["fr:2", "petrol"]] == [1.7, 1.55]


def test_a_quote_prices_its_own_outlet_and_leaves_the_others_unknown():
    fast, slow, other = (Outlet("electricity", power_kw=power) for power in (150, 22, 3))
    quotes = ("electricity", 0.7, "EUR", fast), ("electricity", 0.4, "EUR", other)
    pump = chosen(*quotes, listed=(fast, slow))["electricity"]
    assert pump.amount == 0.4
    assert [(it.power_kw, it.price) for it in pump.outlets] == [(150, 0.7), (22, None), (3, 0.4)]


@pytest.mark.parametrize(
    ("e10_date", "price"),
    [("2024-02-01", 1.7), ("2025-02-07", 1.7), ("2025-02-09", 1.55), ("2025-03-10", 1.55)],
)
def test_a_price_over_thirty_days_behind_another_grades_does_not_hide_it(e10_date, price):
    listing = read(france(pdv(prix("E10", "1.55", f"{e10_date} 09:00:00"), prix("SP95", "1.7"))))
    assert only(listing).pumps["petrol"].amount == price
    assert sorted(outlets(listing, "petrol", "grade", "price")) == [("e10", 1.55), ("e5", 1.7)]
