from datetime import UTC, datetime

import pytest

from tests.support.feeds import (
    REGISTER_HEADER,
    amounts,
    italy_prices,
    only,
    outlets,
    read,
)


@pytest.mark.parametrize("separator", "|;")
def test_italys_register_survives_stray_quotes_and_separators_inside_fields(separator):
    rows = [
        '1|"ALFA SAS|Q8|Stradale|Alfa|Via Po|Ponte|MI|45.1|9.1',
        "2|Beta | sito.it|Esso|Autostradale|Beta | sito.it|A1|Ponte|MI|45.2|9.2",
        "3|Gamma|Eni|Stradale||Via Po|Ponte|MI|NULL|NULL",
        "4|Delta|Eni|Stradale|L&#039;Oasi|Via Po|Ponte|MI|9.4|45.4",
    ]
    listing = read("\n".join(["Estrazione del 2024-05-01", REGISTER_HEADER, *rows]).replace("|", separator))
    addresses = [entry.details.pop("address") for entry in listing.stations.values()]
    assert addresses[0] == "Via Po, Ponte"
    assert [entry.details for entry in listing.stations.values()] == [
        {"name": "Alfa", "brand": "Q8", "motorway": False, "lat": 45.1, "lon": 9.1},
        {"name": "Beta", "brand": "Esso", "motorway": True, "lat": 45.2, "lon": 9.2},
        {"name": "Gamma", "brand": "Eni", "motorway": False},
        {"name": "L'Oasi", "brand": "Eni", "motorway": False},
    ]
    assert [row[:2] for row in listing.skipped] == [(5, "it:3"), (6, "it:4")]
    assert "swapped" in listing.skipped[1][2]


def test_italys_lower_price_counts_and_a_premium_grade_only_stands_in():
    rows = [(1, "Metano", 1.649), (1, "Metano", 1.629), (1, "Gasolio", 1.8), (1, "Blue Diesel", 1.7)]
    rows += [(2, "Blue Diesel", 1.9), (2, "HVOlution", 1.5), (2, "L-GNC", 1.4), (2, "GNL", 1.3)]
    listing = read(italy_prices(rows))
    assert amounts(listing) == {
        ("it:1", "cng"): 1.629,
        ("it:1", "diesel"): 1.8,
        ("it:2", "diesel"): 1.9,
        ("it:2", "cng"): 1.4,
        ("it:2", "lng"): 1.3,
    }
    assert listing.stations["it:1"].pumps["cng"].observed_at == datetime(2025, 3, 9, 19, 30, 15, tzinfo=UTC)


@pytest.mark.parametrize("number", ["3464.0", "3,464", "3.464", "3 464"])
def test_a_feeds_id_survives_being_formatted_as_a_number(number):
    assert list(read(italy_prices([(number, "GPL", 0.7)])).stations) == ["it:3464"]


def test_italys_unknown_grade_and_a_closing_note_are_reported():
    listing = read(italy_prices([(1, "GPL", 0.7), (1, "Cherosene", 1.2)]) + "\nFonte: MIMIT\n")
    assert [line for line, _, _ in listing.skipped] == [4, 5]


def test_self_service_and_being_served_are_outlets_with_their_own_prices():
    rows = [
        (1, "Metano", 1.649, 0),
        (1, "Metano", 1.629, 1),
        (1, "GPL", 0.749, "0.0"),
        (1, "Gasolio", 1.8, 1),
    ]
    listing = read(italy_prices([*rows, (1, "Blue Diesel", 1.9, 1)]))
    assert outlets(listing, "cng", "needs_staff", "price") == [(False, 1.629), (True, 1.649)]
    assert outlets(listing, "lpg", "needs_staff", "price") == [(True, 0.749)]
    assert only(listing).pumps["diesel"][::4] == (1.8, ())
