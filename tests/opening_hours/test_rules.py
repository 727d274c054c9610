"""What opening hours mean at a place and a local time."""

import random
from datetime import UTC, datetime, timedelta

import pytest
from opening_hours import OpeningHours

from tankplan.domain.offer import Offer
from tankplan.domain.outlets import Closure, Outlet
from tankplan.geo.time_zones import zone_at
from tankplan.opening_hours.windows import closure_at, opening_windows
from tankplan.planning.clock import is_open

PLACES = {
    "Helsinki": (24.94, 60.17),
    "Tromsø": (18.96, 69.65),
    "Sydney": (151.21, -33.87),
    "Munich": (11.58, 48.14),
    "Augsburg": (10.90, 48.37),
    "Hamburg": (9.99, 53.55),
    "Ulm": (9.99, 48.40),
    "Kehl": (7.81, 48.57),
    "Birmingham": (-1.9, 52.5),
    "Glasgow": (-4.25, 55.86),
    "Madrid": (-3.70, 40.42),
    "Seville": (-5.98, 37.39),
    "Paris": (2.35, 48.85),
    "Colmar": (7.36, 48.08),
    "Milan": (9.19, 45.46),
    "Brescia": (10.21, 45.54),
    "Bruneck": (11.94, 46.80),
    "Zurich": (8.54, 47.37),
    "Montreal": (-73.57, 45.50),
    "Nullarbor": (130.90, -31.45),
}


def opens(hours, place, local_time):
    lon, lat = PLACES[place]
    arrival = datetime.fromisoformat(local_time).replace(tzinfo=zone_at(lon, lat)).astimezone(UTC)
    offer = Offer("a", lon=lon, lat=lat, opening_hours=hours)
    answers = {
        is_open(opening_windows([offer], [drive], arrival - timedelta(minutes=drive)).get(0), 0, 0)
        for drive in (0, 700)
    }
    [answer] = answers
    return answer


@pytest.mark.parametrize(
    ("hours", "place", "time", "is_open"),
    [
        ("sunrise-sunset", "Helsinki", "2026-01-05 09:20", False),
        ("sunrise-sunset", "Helsinki", "2026-01-05 09:21", True),
        ("sunrise-sunset", "Helsinki", "2026-01-05 15:27", True),
        ("sunrise-sunset", "Helsinki", "2026-01-05 15:29", False),
        ("sunrise-sunset", "Helsinki", "2026-06-21 22:00", True),
        ("Sunrise-Sunset", "Helsinki", "2026-01-05 17:00", False),
        ("dawn-dusk", "Helsinki", "2026-01-05 16:00", True),
        ("dawn-dusk", "Helsinki", "2026-01-05 17:00", False),
        ("(sunrise+01:00)-sunset; PH off", "Helsinki", "2026-01-05 10:00", False),
        ("(sunrise+01:00)-sunset; PH off", "Helsinki", "2026-01-05 10:30", True),
        ("sunrise-sunset", "Tromsø", "2026-01-05 12:00", False),
        ("sunrise-sunset", "Tromsø", "2026-06-21 01:00", True),
        ("sunrise-sunset", "Sydney", "2026-06-21 17:30", False),
        ("sunrise-sunset", "Sydney", "2026-12-21 19:30", True),
        ("16:00-sunset", "Helsinki", "2026-01-05 23:00", False),
        ("16:00-sunset", "Helsinki", "2026-01-05 03:00", False),
        ("16:00-sunset", "Helsinki", "2026-06-05 21:00", True),
        ("sunrise-09:00", "Helsinki", "2026-01-05 23:00", False),
        ("22:00-sunrise", "Helsinki", "2026-01-05 08:00", True),
    ],
)
def test_the_sun_rises_and_sets_where_the_station_is(hours, place, time, is_open):
    assert opens(hours, place, time) == is_open


@pytest.mark.parametrize(
    ("place", "day", "is_holiday"),
    [
        ("Munich", "2026-06-04", True),
        ("Hamburg", "2026-06-04", False),
        ("Hamburg", "2026-10-31", True),
        ("Munich", "2026-10-31", False),
        ("Birmingham", "2026-04-06", True),
        ("Glasgow", "2026-04-06", False),
        ("Glasgow", "2026-01-02", True),
        ("Madrid", "2026-05-02", True),
        ("Seville", "2026-05-02", False),
        ("Paris", "2026-04-03", False),
        ("Paris", "2026-07-14", True),
        ("Zurich", "2026-04-03", True),
        ("Montreal", "2026-06-24", True),
        ("Munich", "2026-08-08", False),
        ("Brescia", "2026-12-07", False),
        ("Nullarbor", "2026-12-25", True),
        ("Nullarbor", "2026-12-15", False),
    ],
)
def test_a_holiday_holds_in_its_own_region(place, day, is_holiday):
    assert opens("24/7; PH off", place, f"{day} 12:00") != is_holiday
    assert opens("PH 10:00-14:00", place, f"{day} 12:00") == is_holiday


@pytest.mark.parametrize(
    ("place", "day"),
    [
        ("Ulm", "2026-08-15"),
        ("Kehl", "2026-07-14"),
        ("Kehl", "2026-10-03"),
        ("Munich", "2026-08-15"),
        ("Augsburg", "2026-08-08"),
        ("Colmar", "2026-04-03"),
        ("Milan", "2026-12-07"),
        ("Bruneck", "2026-05-25"),
    ],
)
def test_on_a_doubtful_holiday_only_the_hours_of_both_readings_are_open(place, day):
    hours = "06:00-12:00; PH 10:00-16:00"
    assert [opens(hours, place, f"{day} {time}") for time in ("08:00", "11:00", "14:00")] == [
        False,
        True,
        False,
    ]


@pytest.mark.parametrize(
    ("hours", "time", "is_open"),
    [
        # In Paris, 1 November 2026 is a holiday and a Sunday, and 11 November a holiday and a Wednesday.
        ("06:30-20:00; PH Su off", "2026-11-01 12:00", False),
        ("06:30-20:00; PH Su off", "2026-11-08 12:00", True),
        ("06:30-20:00; PH Su off", "2026-11-11 12:00", True),
        ("PH Mo-Fr 08:00-14:00", "2026-11-11 12:00", True),
        ("PH Mo-Fr 08:00-14:00", "2026-11-12 12:00", False),
        ("PH Sa,Su 08:00-14:00", "2026-11-07 12:00", False),
        ("06:30-20:00; PH,Su off", "2026-11-08 12:00", False),
        ("06:30-20:00; Su,PH off", "2026-11-11 12:00", False),
        ("06:30-20:00; Su, PH off", "2026-11-08 12:00", False),
        ("06:30-20:00; Su, PH off", "2026-11-09 12:00", True),
        ("08:00-20:00; Dec 24, Dec 25 off", "2026-12-24 12:00", False),
        ("08:00-20:00; Dec 24, PH 10:00-12:00", "2026-12-24 13:00", False),
        ("08:00-20:00; Dec 24, PH 10:00-12:00", "2026-12-24 11:00", True),
        # The clocks jump from 02:00 to 03:00.
        ("02:30-20:00", "2026-03-29 03:05", True),
        ("00:00-02:30", "2026-03-29 01:55", True),
        ("Mo, We 08:00-12:00", "2026-11-09 20:00", False),
        ("Mo-Su,PH 08:00-12:00, 14:00-18:00", "2026-11-11 15:00", True),
        ("Mo-Su,PH 08:00-12:00, 14:00-18:00", "2026-11-11 13:00", False),
        ("Mo-Fr 08:00-12:00, PH 14:00-18:00", "2026-11-11 09:00", True),
        ("24/7; PH 12:00-14:00 off", "2026-11-11 11:00", True),
        ("24/7; PH 12:00-14:00 off", "2026-11-11 13:00", False),
        ("24/7; PH -1 day off", "2026-11-10 12:00", False),
        ("24/7; PH +1 day off", "2026-11-11 12:00", True),
        ("24/7; PH +1 day off", "2026-11-12 12:00", False),
        ("24/7; Jan-Mar PH off", "2026-11-11 12:00", True),
        ("24/7; Oct-Dec: PH,Su off", "2026-11-11 12:00", False),
        ("24/7; PH off; Nov 11 10:00-14:00", "2026-11-11 12:00", True),
        ("24/7; PH off", "2027-01-01 00:30", False),
        ("06:00-02:00; PH off", "2026-11-12 01:00", False),
        ("06:00-02:00; PH off", "2026-11-13 01:00", True),
        ("Mo-Su 06:00-02:00; Sa off", "2026-11-08 01:00", False),
        ("PH 20:00-02:00", "2026-11-12 01:00", True),
        ("Mo-Fr 08:00-18:00 || 24/7", "2026-11-08 03:00", True),
        ("Mo-Fr 08:00-18:00 || 24/7", "2026-11-09 19:00", True),
        ("Mo-Fr 08:00-18:00 || Sa 08:00-12:00 || Su 10:00-11:00", "2026-11-08 10:30", True),
        ("Mo-Fr 08:00-18:00 || Sa 08:00-12:00 || Su 10:00-11:00", "2026-11-08 09:30", False),
        ("Mo-Fr 08:00-18:00 || unknown", "2026-11-08 03:00", True),
        ("Mo-Fr 08:00-18:00 || off", "2026-11-10 12:00", True),
        ("Mo-Fr 08:00-18:00; PH off || 24/7", "2026-11-11 12:00", False),
        ('Mo-Fr 08:00-18:00 || "card machine"', "2026-11-08 03:00", True),
        ('Mo-Fr 08:00-18:00 || "gofynnwch"', "2026-11-08 03:00", False),
        ('Mo-Fr 08:00-18:00 "a; b || PH off"', "2026-11-11 12:00", True),
        ('Mo-Fr 08:00-18:00 "and by appointment"', "2026-11-10 12:00", True),
        ('Mo-Fr 08:00-18:00 "no appointment needed"', "2026-11-10 12:00", True),
        ('Mo-Fr 08:00-18:00 "key after hours"', "2026-11-10 12:00", True),
        ('Mo-Fr 08:00-18:00 "by appointment"', "2026-11-10 12:00", False),
        ('"by appointment" || "ask"', "2026-11-10 12:00", False),
        ('24/7 "shop closed at night"', "2026-11-10 12:00", True),
        ('24/7 "after hours with a key"', "2026-11-10 02:00", False),
        ('"see the web site"', "2026-11-10 12:00", True),
    ],
)
def test_rules_mean_what_they_say(hours, time, is_open):
    assert opens(hours, "Paris", time) == is_open


def test_school_holidays_hold_where_they_are_known_and_are_doubtful_elsewhere():
    assert [opens("24/7; SH off", "Munich", f"2026-{day} 12:00") for day in ("08-20", "10-06")] == [
        False,
        True,
    ]
    assert not opens("24/7; SH off", "Helsinki", "2026-10-06 12:00")
    assert opens("08:00-18:00; SH 10:00-14:00", "Helsinki", "2026-10-06 12:00")


@pytest.mark.parametrize(
    "comment",
    [
        *("by appointment", "On call", "KEY_AFTER_HOURS", "call ahead", "members only", "temporarily closed"),
        *(
            "nach Vereinbarung",
            "n.V.",
            "auf Anfrage",
            "sur rendez-vous",
            "su appuntamento",
            "con cita previa",
        ),
        *("por marcação", "op afspraak", "sopimuksen mukaan", "enligt överenskommelse", "po umówieniu"),
        *("με ραντεβού", "по записи", "要予約"),
    ],
)
def test_hours_by_appointment_are_not_open(comment):
    sunday, tuesday = "2026-03-08 11:00", "2026-03-10 11:00"
    for form in (
        "Mo-Fr 08:00-18:00 || ",
        "Mo-Fr 08:00-18:00; ",
        "08:00-18:00; Su ",
        "Tu open, Su 10:00-12:00 ",
    ):
        hours = f'{form}"{comment}"'
        assert (opens(hours, "Paris", tuesday), opens(hours, "Paris", sunday)) == (True, False), hours
    for form in ("", "24/7 ", "Su open; Mo-Fr 08:00-18:00 ", "Tu unknown "):
        assert not opens(f'{form}"{comment}"', "Paris", tuesday), form


def test_rewriting_keeps_the_meaning_of_rules_that_the_library_reads_rightly():
    rng = random.Random(1)
    days = [
        "Mo-Fr",
        "Sa,Su",
        "Su[1]",
        "We[1,3]",
        "Jan-Mar Tu",
        "Dec 24",
        "2026 Mar 05-2026 Mar 09",
        "week 10",
        "",
    ]
    times = ["08:00-12:00", "07:30-12:00, 14:00-19:00", "18:00+", "00:00-24:00", "off", "12:00-13:00 off"]
    for _ in range(150):
        rules = [f"{rng.choice(days[:-1] if n else days)} {rng.choice(times)}".strip() for n in range(3)]
        hours = rules[0] + "".join(rng.choice(["; ", ", "]) + rule for rule in rules[1:])
        time = datetime.fromisoformat("2026-03-01 00:15") + timedelta(hours=rng.randrange(14 * 24))
        expected = OpeningHours(hours).is_open(time)
        assert opens(f'{hours} "remark"', "Paris", time.isoformat()) == expected, (hours, time)


NOON = datetime(2026, 3, 2, 12, tzinfo=UTC)


def after(hours):
    return NOON + timedelta(hours=hours)


def open_after(offer, hours, outlet=None):
    return is_open(opening_windows([offer], [hours * 60], NOON, [outlet]).get(0), 0, 0)


def test_a_closure_is_judged_at_the_arrival():
    works, end = Closure(after(20), after(50), "works"), Closure(after(100), None, "shut for good")
    offer = Offer("a", closures=(end, works, Closure(after(-9), after(-1), "over")))
    assert [open_after(offer, hours) for hours in (0, 19, 20, 49, 50, 999)] == [
        True,
        True,
        False,
        False,
        True,
        False,
    ]
    assert [closure_at(offer, after(hours)) for hours in (0, 20, 999)] == [None, works, end]


def test_a_closure_that_a_queue_could_run_into_counts_along_with_the_hours():
    offer = Offer("a", opening_hours="08:00-20:00", closures=(Closure(after(2), after(3), "delivery"),))
    assert opening_windows([offer], [60], NOON)[0][:2] == (
        pytest.approx((0, 60), abs=0.01),
        pytest.approx((120, 420), abs=0.01),
    )


def test_the_lack_of_one_grade_shuts_only_its_outlets():
    offer = Offer("a", closures=(Closure(after(-1), None, "out of stock", "e10"),))
    assert [open_after(offer, 1, Outlet("petrol", grade)) for grade in ("e10", "e5")] == [False, True]


def test_an_outlets_own_hours_replace_the_stations():
    staffed, machine = Outlet("lpg", opening_hours="08:00-18:00"), Outlet("lpg", opening_hours="24/7")
    assert not open_after(Offer("a", opening_hours="24/7"), 8, staffed)
    assert open_after(Offer("a", opening_hours="08:00-18:00"), 8, machine)
    assert not open_after(Offer("a", opening_hours="08:00-18:00"), 8, Outlet("lpg"))
