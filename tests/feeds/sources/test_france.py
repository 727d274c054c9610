from datetime import UTC, datetime

import pytest

from tankplan.domain.outlets import Closure
from tests.support.feeds import (
    amounts,
    france,
    only,
    outlets,
    pdv,
    prix,
    read,
)


def test_frances_station_has_its_address_position_and_paris_time():
    grades = prix("SP98", "1.7"), prix("SP95", "1.85"), prix("E10", "1.8", "2025-07-01 09:00:00")
    listing = read(france(pdv(*grades, prix("E85", "0.001"), "<prix/><rupture/><fermeture/>", pop="A")))
    assert only(listing).details == {
        "address": "Rue de l'Été, Dijon",
        "name": "Rue de l'Été, Dijon",
        "lat": 47.31,
        "lon": 5.040005,
        "opening_hours": None,
        "motorway": True,
        "takes_lorries": None,
        "unavailable": None,
    }
    assert only(listing).pumps["petrol"][:4] == (1.8, "EUR", datetime(2025, 7, 1, 7, tzinfo=UTC), None)
    assert [row[:2] for row in listing.skipped] == [(3, "fr:21000001")]


def test_frances_yearly_file_gives_the_latest_price_in_euros():
    changes = [("850", "2019-12-30T08:00:00"), ("799", "2019-01-02T08:00:00"), ("820", "2019-12-30 07:00:00")]
    listing = read(france(pdv(*(prix("GPLc", *change) for change in changes), prix("E85", "1"))))
    assert amounts(listing) == {("fr:21000001", "lpg"): 0.85}


def horaires(*days, automate=""):
    def jour(number, day):
        closed, spans = day.startswith("x"), [span.split("-") for span in day.lstrip("x").split()]
        times = "".join(f'<horaire ouverture="{opens}" fermeture="{closes}"/>' for opens, closes in spans)
        return f'<jour id="{number}" ferme="{"1" * closed}">{times}</jour>'

    return f'<horaires automate-24-24="{automate}">{"".join(map(jour, range(1, 8), days))}</horaires>'


@pytest.mark.parametrize(
    ("written", "hours"),
    [
        (horaires(*["x01.00-01.00"] * 7), None),
        (horaires(*["x"] * 6, ""), None),
        (horaires(*["00.00-00.00"] * 7), None),
        (horaires(*[""] * 7), None),
        (horaires(*["x"] * 7, automate="1"), "24/7"),
        (horaires(*["00.00-23.59"] * 7), "24/7"),
        (horaires(*["08.00-12.00 14.00-18.30"] * 6, "x"), "Mo-Sa 08:00-12:00,14:00-18:30; Su off"),
        (horaires(*[""] * 6, "x"), "Mo-Sa unknown; Su off"),
        (horaires(*["06.00-00.19"] * 7), "Mo-Su 06:00-19:00"),
        ('<ouverture debut="07:00" fin="20:00" saufjour="Samedi;Dimanche"/>', "Mo-Fr 07:00-20:00; Sa-Su off"),
        ('<ouverture debut="01:00" fin="01:00" saufjour=""/>', None),
    ],
    ids=range(11),
)
def test_frances_placeholder_hours_are_unknown_and_never_closed(written, hours):
    assert only(read(france(pdv(written, prix())))).details["opening_hours"] == hours


@pytest.mark.parametrize(
    ("written", "staffed"),
    [
        (horaires(*["08.00-19.30"] * 6, "x", automate="1"), "Mo-Sa 08:00-19:30; Su off"),
        (horaires(*["00.00-23.59"] * 7), "24/7"),
        (horaires(*["x01.00-01.00"] * 7, automate="1"), None),
    ],
    ids=range(3),
)
def test_lpg_has_the_staffs_hours_and_not_the_card_machines(written, staffed):
    listing = read(france(pdv(written, prix(), prix("Gazole", "1.65"))))
    assert only(listing).details["opening_hours"] == "24/7"
    assert outlets(listing, "lpg", "needs_staff", "opening_hours") == [(True, staffed)]
    assert outlets(listing, "diesel", "needs_staff") == []


def paris(written):
    return written and datetime.fromisoformat(f"{written}+01:00")


@pytest.mark.parametrize(
    ("begins", "ends", "is_kept"),
    [
        ("2025-03-10T11:00:00", "", True),
        ("2025-03-01 11:00:00", "2025-03-20 11:00:00", True),
        ("2999-01-01T00:00:00", "2999-01-20T00:00:00", True),
        ("2999-01-01T00:00:00", "", True),
        ("2025-03-01 11:00:00", "2025-03-02 11:00:00", False),
        ("2025-03-21 11:00:00", "2025-03-20 11:00:00", False),
        ("2017-01-16 09:00:00", "", False),
    ],
)
def test_a_shortage_or_a_closure_is_kept_as_an_interval_unless_it_is_over(begins, ends, is_kept):
    times = f'type="temporaire" debut="{begins}" fin="{ends}"'
    entry = only(read(france(pdv(prix(), f'<rupture id="4" {times}/><fermeture {times}/>'))))
    interval = paris(begins), paris(ends) or None
    assert entry.pumps["lpg"].closures == (Closure(*interval, "out of stock"),) * is_kept
    assert entry.closures == (Closure(*interval, "temporarily closed"),) * is_kept
    assert (entry.pumps["lpg"].unavailable, entry.details["unavailable"]) == (None, None)


def rupture(grade, begins="2025-03-10 11:00:00", ends="", kind="temporaire"):
    return f'<rupture nom="{grade}" debut="{begins}" fin="{ends}" type="{kind}"/>'


def test_a_grade_that_is_given_up_is_sold_until_the_day_comes():
    assert only(read(france(pdv(prix(), rupture("GPLc", kind="definitive"))))).pumps == {}
    pump = only(read(france(pdv(prix(), rupture("GPLc", "2999-01-01", kind="definitive"))))).pumps["lpg"]
    assert (pump.amount, pump.closures[0].begins.year) == (0.959, 2999)


@pytest.mark.parametrize(("begins", "price"), [("2025-03-10 11:00:00", 1.9), ("2999-01-01 00:00:00", 1.7)])
def test_a_shortage_shuts_its_grade_alone_and_another_stands_in_meanwhile(begins, price):
    station = pdv(prix("E10", "1.7"), prix("SP98", "1.9"), rupture("E10", begins))
    pump = only(read(france(station))).pumps["petrol"]
    assert (pump.amount, pump.closures) == (price, (Closure(paris(begins), None, "out of stock", "e10"),))


def test_petrol_is_out_while_all_its_grades_are():
    shortages = rupture("E10", ends="2025-03-20 00:00:00"), rupture("SP98", "2025-03-12 00:00:00")
    pump = only(read(france(pdv(prix("E10", "1.7"), prix("SP98", "1.9"), *shortages)))).pumps["petrol"]
    assert [it[:2] for it in pump.closures if not it.grade] == [
        (paris("2025-03-12 00:00:00"), paris("2025-03-20 00:00:00"))
    ]


def test_a_fuel_that_is_out_with_no_price_is_still_sold_afterwards():
    pump = only(read(france(pdv(prix(), rupture("E10"))))).pumps["petrol"]
    assert (pump.amount, [closure.grade for closure in pump.closures]) == (None, [None])
