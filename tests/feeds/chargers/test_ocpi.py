import json
from datetime import UTC, datetime

import pytest

from tankplan.domain.errors import Problem
from tankplan.domain.tariff import Rate, in_force
from tests.support.chargers import (
    connector,
    element,
    evse,
    json_lines,
    location,
    only_site,
    outlets,
    read_together,
    tariff,
)
from tests.support.feeds import load, offer, read

TERMS = ("price", "price_per_minute", "session_fee", "price_is_estimate")
UNKNOWN = (None, None, None, False)
NIGHT = {"start_time": "22:00", "end_time": "06:00"}
DAY = {"start_time": "06:00", "end_time": "22:00"}


def terms(*tariffs, site=None):
    (found,) = outlets(only_site(read_together([site or location()], list(tariffs))[0]), *TERMS)
    return found


@pytest.mark.parametrize(
    "wrap",
    [
        lambda it: {"data": [it], "status_code": 1000},
        lambda it: {"data": it},
        lambda it: {"items": [it]},
        lambda it: [it],
        lambda it: it,
        lambda it: json_lines([it, it]),
        lambda it: json.dumps([it]).replace("IEC_62196_T2_COMBO", "iec_62196_t2_combo").replace("DC", "dc"),
    ],
)
def test_a_location_is_read_in_any_wrapping(wrap):
    listing = read(wrap(location()))
    entry = listing.stations["ocpi:DEABC:L1"]
    assert [entry.details[name] for name in ("name", "brand", "lat", "lon")] == [
        "Rasthof",
        "Blitz",
        51.5,
        9.25,
    ]
    assert outlets(entry) == [("ccs2", "dc", 150, 1)]


def test_version_2_1_1_gives_the_same_id_and_price():
    plug = {"standard": "CHADEMO", "power_type": "DC", "voltage": 400, "amperage": 125, "tariff_id": "T"}
    unnamed = {"country_code": None, "party_id": None}
    listing, _ = read_together([location(evse(plug), **unnamed)], [tariff(element(energy=0.4), **unnamed)])
    assert outlets(listing.stations["ocpi:DEABC:L1"], "power_kw", "price") == [(50, 0.4)]


@pytest.mark.parametrize(
    ("standard", "supply", "volts", "amps", "kw"),
    [
        ("IEC_62196_T2", "AC_3_PHASE", 230, 16, 11),
        ("IEC_62196_T2", "AC_3_PHASE", 400, 16, 11.1),
        ("IEC_62196_T2", "AC_1_PHASE", 230, 32, 7.4),
        ("IEC_62196_T2_COMBO", "DC", 920, 200, 100),
        ("IEC_62196_T2_COMBO", "DC", 0, 0, None),
    ],
)
def test_a_power_that_is_not_stated_is_reckoned_with_caution(standard, supply, volts, amps, kw):
    plug = connector(standard, supply, max_electric_power=None, max_voltage=volts, max_amperage=amps)
    assert outlets(only_site(read([location(evse(plug))])), "power_kw") == [(kw,)]


def test_an_evse_serves_one_car_and_only_while_it_works():
    both = [connector(), connector(), connector("CHADEMO"), connector("IEC_62196_T2")]
    site = location(evse(*both), evse(status="CHARGING"), evse(status="REMOVED"), evse(status="OUTOFORDER"))
    assert outlets(only_site(read([site])), "connector", "count", "unavailable") == [
        ("ccs2", 2, None),
        ("ccs2", 1, "out of service"),
        ("chademo", 1, None),
    ]


@pytest.mark.parametrize(
    ("site", "why"),
    [
        (location(evse(status="REMOVED")), "removed"),
        (location(evse(status="planned")), "planned"),
        (location(evse(parking_restrictions=["EV_ONLY", "DISABLED"])), "private"),
        (location(evse(parking_restrictions=["CUSTOMERS"])), "customers only"),
        (location(publish=False), "private"),
        (location(evses=[]), "no charge points"),
        (location(charging_accessibility="TESLA"), "for Tesla's cars only"),
    ],
)
def test_a_site_that_a_driver_cannot_use_says_why(site, why):
    assert only_site(read([site])).details["unavailable"] == why


def test_hours_and_exceptional_closings_are_kept():
    times = {
        "twentyfourseven": False,
        "regular_hours": [
            {"weekday": n, "period_begin": "08:00", "period_end": "20:00"} for n in range(1, 7)
        ],
        "exceptional_closings": [
            {"period_begin": "2025-12-25T03:00:00Z", "period_end": "2025-12-26T05:00:00Z"}
        ],
    }
    entry = only_site(read([location(opening_times=times)]))
    assert entry.details["opening_hours"] == "Mo-Sa 08:00-20:00; Su off"
    assert [it[:2] for it in entry.closures] == [
        (datetime(2025, 12, 25, 3, tzinfo=UTC), datetime(2025, 12, 26, 5, tzinfo=UTC))
    ]


@pytest.mark.parametrize(
    ("elements", "expected"),
    [
        ([element(energy=0.5, time=6, flat=1, vat=20)], (0.6, 0.12, 1.2, False)),
        ([element(energy=0.4), element(energy=0.9), element(time=3)], (0.4, 0.05, None, False)),
        ([element(energy=0.4), element({"min_duration": 900}, parking_time=10)], (0.4, None, None, False)),
        ([element({"reservation": "RESERVATION"}, time=5), element(energy=0.4)], (0.4, None, None, False)),
        ([element({"end_date": "2020-01-01"}, energy=0.1), element(energy=0.4)], (0.4, None, None, False)),
        ([element(flat=0)], (0, None, None, False)),
        ([element(time=12)], (0, 0.2, None, False)),
    ],
)
def test_a_tariff_that_the_model_can_state_is_exact(elements, expected):
    assert terms(tariff(*elements)) == expected


@pytest.mark.parametrize(
    ("elements", "expected"),
    [
        ([element(energy=0.4, vat=None)], (0.4, None)),
        ([element(energy=0.4, step_size=1000)], (0.4, None)),
        ([element(energy=0.4, congestion_time=30)], (0.4, None)),
        ([element(NIGHT, energy=0.2), element(energy=0.5)], (0.5, None)),
        ([element(NIGHT, energy=0.2), element(DAY, energy=0.4), element(energy=0.9)], (0.4, None)),
        ([element(DAY, energy=0.4)], (0.4, None)),
        ([element({"day_of_week": ["SUNDAY"]}, energy=0.7), element(energy=0.4)], (0.7, None)),
        ([element({"max_power": 44}, energy=0.3), element({"min_power": 150}, energy=0.5)], (0.5, None)),
        ([element({"max_kwh": 1}, energy=0), element(energy=0.2)], (0.2, None)),
        ([element(energy=0.4), element({"min_duration": 1200}, time=12)], (0.4, 0.1)),
    ],
)
def test_any_other_tariff_is_an_estimate_for_a_typical_session_at_the_dearest_time(elements, expected):
    assert terms(tariff(*elements)) == (*expected, None, True)


@pytest.mark.parametrize(
    "priced",
    [
        tariff(element({"min_duration": 7200}, time=6)),
        tariff(element({"max_power": 22}, energy=0.3)),
        tariff(element(parking_time=5)),
        tariff(element(congestion_time=5)),
        tariff(element(energy="ask")),
        tariff(element(energy=-1)),
        tariff(element(energy=0.4), currency="XYZ"),
        tariff(element(energy=0.4), end_date_time="2025-01-01T00:00:00Z"),
        tariff(element(energy=0.4), party_id="XYZ"),
        tariff(),
    ],
)
def test_a_tariff_that_cannot_be_told_gives_no_price_and_is_never_free(priced):
    assert terms(priced) == UNKNOWN


def test_a_least_price_and_included_tax_count():
    assert terms(tariff(element(energy=0), min_price={"excl_vat": 1, "incl_vat": 1.2})) == (
        0,
        None,
        1.2,
        True,
    )
    assert terms(tariff(element(energy=0.5, vat=20), tax_included="YES")) == (0.5, None, None, False)


def test_of_several_tariffs_the_one_in_force_for_a_driver_with_no_contract_counts():
    tariffs = [
        tariff(element(energy=0.3), id="member", type="REGULAR"),
        tariff(element(energy=0.9), id="next", type="AD_HOC_PAYMENT", start_date_time="2999-04-01T00:00:00Z"),
        tariff(element(energy=0.6), id="card", type="AD_HOC_PAYMENT"),
    ]
    site = location(evse(connector(tariff_ids=["member", "next", "card"])))
    assert terms(*tariffs, site=site) == (0.6, None, None, False)


def test_two_operators_may_use_the_same_ids(database):
    other = {"party_id": "XYZ"}
    files = [tariff(element(energy=0.7), **other)], [location()], [tariff(element(energy=0.4))]
    report = load(database, *files, [location(**other)])
    assert (report.stations, report.prices) == (2, {"electricity": 2})
    prices = [offer(database, f"ocpi:DE{party}:L1", "electricity").price for party in ("ABC", "XYZ")]
    assert prices == [0.4, 0.7]


def test_a_later_page_closes_no_site_of_an_earlier_one(database):
    load(database, [location()])
    load(database, [location(id=f"M{n}", last_updated="2025-03-11T08:00:00Z") for n in range(5)])
    assert not offer(database, "ocpi:DEABC:L1", "electricity").unavailable


def test_either_file_alone_says_that_it_needs_the_other():
    assert "together with the locations" in read([location()]).warnings["tariffs_missing"]
    with pytest.raises(Problem, match="Import the two files together"):
        read([tariff(element(energy=0.4))])


def test_one_file_may_hold_both_lists():
    listing = read({"locations": [location()], "tariffs": [tariff(element(energy=0.4))]})
    assert outlets(only_site(listing), "price") == [(0.4,)]


def test_a_tariff_may_be_written_out_in_a_connector_or_a_location():
    cheap, dear = tariff(element(energy=0.3)), tariff(element(energy=0.6))
    other = tariff(element(energy=0.9), id="other")
    sites = [
        location(evse(connector(tariffs=[cheap])), tariffs=[dear]),
        location(id="L2", tariffs=[dear, other]),
        location(evse(connector(tariff=cheap)), id="L3"),
    ]
    prices = [outlets(entry, "price") for entry in read(sites).stations.values()]
    assert prices == [[(0.3,)], [(0.6,)], [(0.3,)]]
    assert outlets(only_site(read(sites[1])), "price") == [(0.6,)]


@pytest.mark.parametrize(
    "rating", [{"max_power": 50}, {"max_power": 50_000}, {"voltage": 400, "ampere": 125}]
)
def test_the_older_names_of_a_connectors_rating_are_read(rating):
    site = location(evse(connector(max_electric_power=None, **rating)))
    assert outlets(only_site(read([site])), "power_kw") == [(50,)]


@pytest.mark.parametrize("mark", [{"parking_restrictions": ["MOTORCYCLES"]}, {"vehicle_type": "two_wheeled"}])
def test_a_point_for_two_wheels_is_not_for_cars(mark):
    assert outlets(only_site(read([location(evse(**mark))])), "vehicle_class") == [("bicycle",)]


def test_the_tariff_in_force_now_gives_the_price_and_the_others_are_kept_for_their_time(database):
    tariffs = [
        tariff(element(energy=0.39), id="old", end_date_time="2025-04-01T00:00:00Z"),
        tariff(element(energy=0.79), id="new", start_date_time="2025-04-01T00:00:00Z"),
    ]
    report = load(database, [location(evse(connector(tariff_ids=["old", "new"])))], tariffs)
    found = offer(database, "ocpi:DEABC:L1", "electricity")
    assert (found.price, report.warnings) == (0.79, [])
    in_march, in_april = (datetime(2025, month, 15, tzinfo=UTC) for month in (3, 4))
    assert [in_force(found.outlets[0].tariffs, it).rates[0].price for it in (in_march, in_april)] == [
        0.39,
        0.79,
    ]


def test_only_a_tariff_that_three_prices_cannot_state_is_stored_whole():
    def stored(*elements):
        listing, _ = read_together([location()], [tariff(*elements)])
        return [whole.rates for whole in outlets(only_site(listing), "tariffs")[0][0]]

    assert stored(element(energy=0.4, time=6, flat=1)) == []
    assert stored(
        element({"end_time": "11:59", "min_duration": 900}, 20, 300, parking_time=5, energy=0.5)
    ) == [
        (
            Rate("idle_minute", 0.1, step=5, end_time="12:00", min_minutes=15),
            Rate("kwh", 0.6, step=0.3, end_time="12:00", min_minutes=15),
        )
    ]


@pytest.mark.parametrize(
    ("plug", "amps"),
    [
        (connector(max_amperage=200), 200),
        (connector(amperage="375"), 375),
        (connector(max_amperage=32), None),
        (connector(max_amperage=200_000), None),
        (connector("IEC_62196_T2", "AC_3_PHASE", max_electric_power=22_000, max_amperage=32), None),
    ],
)
def test_a_dc_plug_keeps_its_current_if_that_can_carry_its_power(plug, amps):
    assert outlets(only_site(read([location(evse(plug))])), "max_amps") == [(amps,)]


def test_outlets_that_differ_only_in_price_keep_each_their_own(sqlite_database):
    site = location(evse(), evse(connector(tariff_ids=["dear"]), evse_id="DE*ABC*E2"))
    tariffs = [tariff(element(energy=0.3)), tariff(element(energy=0.6), id="dear")]
    load(sqlite_database, json.dumps([site]), json.dumps(tariffs))
    stored = offer(sqlite_database, "ocpi:DEABC:L1", "electricity")
    assert (stored.price, [outlet.price for outlet in stored.outlets]) == (0.3, [0.3, 0.6])
