"""Lists of chargers and of petrol's grades, as people write them."""

import pytest

from tests.support.feeds import amounts, geojson, only, outlets, point, read


def charger(columns, cells):
    return read(f"id;lat;lon;price;currency;{columns}\na;51;9;0.5;EUR;{cells}\n", fuel="electricity")


def plugs(listing):
    return outlets(listing, "electricity", "connector", "power_kw", "count")


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("DC 150 kW Type 2 CCS", [("ccs2", 150, None)]),
        ("CCS 150 kW", [("ccs2", 150, None)]),
        ("CCS2 150kW", [("ccs2", 150, None)]),
        ("CCS 150", [("ccs2", None, None)]),
        ("CCS50kW", [("ccs2", 50, None)]),
        ("CCS, 150-300 kW", [("ccs2", 150, None)]),
        ("CCS 2x150 kW", [("ccs2", 150, 2)]),
        ("Type 2 - 22 kW", [("type2", 22, None)]),
        ("Type 2 x 4", [("type2", None, 4)]),
        ("Typ 2 (3,7 kW)", [("type2", 3.7, None)]),
        ("2x CCS 150 kW, 1 x Type 2 22kW", [("ccs2", 150, 2), ("type2", 22, 1)]),
        ("CCS 150kW CHAdeMO 50kW", [("ccs2", 150, None), ("chademo", 50, None)]),
        ("50 kW CCS/CHAdeMO", [("ccs2", 50, None), ("chademo", 50, None)]),
        ("CCS, Type 2 22 kW", [("ccs2", None, None), ("type2", 22, None)]),
        ("CCS, Wireless", [("ccs2", None, None), ("other", None, None)]),
        ("Type 2 Tesla (IEC62196) DC", [("other", None, None)]),
        ("DC 150 kW", [(None, 150, None)]),
    ],
)
def test_a_plugs_text_may_hold_its_power_and_number(cell, expected):
    listing = charger("connector", cell)
    assert (plugs(listing), amounts(listing), listing.skipped) == (expected, {("a", "electricity"): 0.5}, [])


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ("CCS2;2 x 150 kW", [("ccs2", 150, 2)]),
        ("CCS2, CHAdeMO;150-300", [("ccs2", 150, None), ("chademo", 150, None)]),
        ("CCS2, Type 2;150 / 11", [("ccs2", 150, None), ("type2", 11, None)]),
    ],
)
def test_a_column_of_powers_may_hold_several(cells, expected):
    assert plugs(charger("connector;power_kw", cells)) == expected


def test_a_power_that_cannot_be_read_costs_only_itself():
    listing = charger("connector;power_kw", "CCS2;fast")
    assert (plugs(listing), amounts(listing)) == ([("ccs2", None, None)], {("a", "electricity"): 0.5})
    assert "fast" in listing.skipped[0][2]


@pytest.mark.parametrize(
    "status",
    [
        *("Under construction", "privat", "Inoperative", "Opening soon", "No public access", "Non attivo"),
        *("Nicht öffentlich", "Außer Betrieb", "Customers only", "geen palen geplaatst", "Phase 3"),
    ],
)
def test_a_status_that_is_not_known_to_be_good_keeps_a_site_out_of_plans(status):
    assert only(charger("status", status)).details["unavailable"] == status.lower()


@pytest.mark.parametrize(
    "status",
    [
        "Open 24 hours",
        "In Betrieb",
        "En service",
        "Öffentlich",
        "Operational",
        "Open, no restrictions",
        "Attivo",
        "yes",
        "",
    ],
)
def test_a_good_status_leaves_it_in(status):
    listing = charger("status", status)
    assert (only(listing).details["unavailable"], listing.skipped) == (None, [])


@pytest.mark.parametrize("column", ["count", "Posts installed", "Number of chargers"])
def test_a_site_with_no_posts_cannot_be_used(column):
    assert outlets(charger(column, "0"), "electricity", "unavailable") == [("no charge points",)]


@pytest.mark.parametrize(
    "group",
    [
        "connector{0}Type;connector{0}RatedOutputKW;connector{0}Status;connector{0}OutputCurrent",
        "Plug {0};Power {0} (kW);Status {0};Amps {0}",
        "Steckertyp_{0};Leistung_{0};Status_{0};Ampere_{0}",
    ],
)
def test_numbered_groups_of_columns_are_outlets(group):
    groups = ["Type 2 Combo (IEC62196) DC;50.0;In service;125"] * 2
    groups += ["JEVS G105 (CHAdeMO) DC;50;Out of service;125", ";;;", "Type 2 Mennekes (IEC62196);22;;32"]
    listing = charger(";".join(map(group.format, range(1, 6))), ";".join(groups))
    assert outlets(listing, "electricity", "connector", "power_kw", "count", "unavailable", "price") == [
        ("ccs2", 50, 2, None, 0.5),
        ("chademo", 50, 1, "out of service", 0.5),
        ("type2", 22, 1, None, 0.5),
    ]


@pytest.mark.parametrize(
    "table",
    [
        "id,Prix_super,Prix_regulier\na,1.9,1.6",
        "id,Super,Ordinaire\na,1.9,1.6",
        "id,Super (EUR/l),Normal (EUR/l)\na,1.9,1.6",
        "id,fuel,price,date\na,Régulier,1.6,2025-03-01\na,Super,1.9,2025-03-02",
        "id,fuel,grade,price,date\na,petrol,Regular,1.6,2025-03-01\na,petrol,Super,1.9,2025-03-02",
    ],
)
def test_beside_regular_super_is_a_dearer_grade(table):
    listing = read(table, currency="EUR")
    assert amounts(listing) == {("a", "petrol"): 1.6}
    assert {(bool(grade), price) for grade, price in outlets(listing, "petrol", "grade", "price")} == {
        (False, 1.6),
        (True, 1.9),
    }


@pytest.mark.parametrize(
    ("column", "cells"),
    [
        ("Prix_extra", ("1.85", "N/D", "ask")),
        ("Mitgliederpreis", ("1.55", "1.56", "1.57")),
        ("Gold", ("1.85", "1.80", "1.82")),
        ("Zelta", ("185.9", "180.9", "182.9")),
        ("Terms", ("0.59 €/kWh by card", "0.49 €/kWh with the app", "free")),
        ("AdBlue", ("0.99", "0.95", "0.90")),
    ],
)
def test_a_column_of_prices_that_is_left_unread_is_warned_of(column, cells):
    rows = "".join(f"s{number};1.6;{cell};4\n" for number, cell in enumerate(cells))
    warnings = read(f"id;diesel;{column};Lanes open\n{rows}", currency="EUR").warnings
    warning = warnings["products_ignored" if column == "AdBlue" else "prices_unread"]
    assert column in warning and "Lanes" not in warning


def test_a_feature_with_no_position_is_skipped_for_that():
    features = [point({"name": name, "diesel": 1.6}) for name in "ab"]
    listing = read(geojson(features[0], features[1] | {"geometry": None}), currency="EUR")
    assert [reason for *_, reason in listing.skipped] == ["It has no position."]
