"""Sites that a driver cannot use, or not always, in every register."""

from datetime import datetime

import pytest

from tankplan.domain.errors import Problem
from tankplan.opening_hours.windows import opening_windows
from tests.support.chargers import (
    charge_point,
    connector,
    evse,
    german_service,
    location,
    only_site,
    outlets,
    poi,
)
from tests.support.feeds import afdc_record, load, offer, overpass, read


def osm_charger(lon=9.0, lat=50.0, **tags):
    usual = {"amenity": "charging_station", "socket:type2_combo": "2"}
    return overpass({"type": "node", "id": 1, "lat": lat, "lon": lon, "tags": usual | tags})


def german_charger(**more):
    register = german_service()
    register["chargingStations"][0] |= more
    return register


@pytest.mark.parametrize(
    "content",
    [
        osm_charger(access="customers", motorcar="yes"),
        [location(evse(parking_restrictions=["CUSTOMERS"]))],
        [poi(UsageTypeID=6)],
        [charge_point(implantation_station="Parking privé réservé à la clientèle")],
        german_charger(access_restriction="Nur für Kunden/Besucher"),
        [afdc_record(fuel_type_code="ELEC", access_days_time="24 hours daily; for guest use only")],
    ],
    ids=["osm", "ocpi", "open-charge-map", "france", "germany", "afdc"],
)
def test_a_charger_for_customers_is_barred_by_every_reader(content):
    assert only_site(read(content)).details["unavailable"] == "customers only"


@pytest.mark.parametrize(
    ("tags", "why"),
    [
        ({"access": "private", "motorcar": "yes"}, "private"),
        ({"access": "private", "motor_vehicle": "yes"}, "private"),
        ({"access": "no", "motorcar": "designated"}, "private"),
        ({"access": "employees;residents", "motorcar": "yes"}, "private"),
        ({"access": "private", "hgv": "yes", "motorcar": "no"}, "private"),
        ({"access": "permit", "motorcar": "yes", "amenity": "fuel"}, "private"),
        ({"operational_status": "broken"}, "out of service"),
        ({"operational_status": "non_operational"}, "out of service"),
        ({"operational_status": "vandalised", "amenity": "fuel"}, "out of service"),
        ({"construction": "yes"}, "planned"),
        ({"operational_status": "operational", "access": "permissive"}, None),
    ],
)
def test_openstreetmap_says_who_may_charge_apart_from_what_fits(tags, why):
    assert only_site(read(osm_charger(**tags))).details["unavailable"] == why


@pytest.mark.parametrize(
    ("tags", "price"),
    [
        ({"fee": "no"}, 0),
        ({"fee": "yes"}, None),
        ({"fee": "no", "charge": "0.40 EUR/kWh"}, None),
        ({"fee": "no", "fee:conditional": "yes @ (stay > 1 hour)"}, None),
    ],
)
def test_a_charger_with_no_fee_is_free(database, tags, price):
    load(database, osm_charger(**tags))
    found = offer(database, "osm:node/1", "electricity")
    assert (found.price, found.currency) == (price, None)


@pytest.mark.parametrize(
    ("lon", "lat", "plug"), [(139.7, 35.1, "nacs"), (-100, 40, "nacs"), (9, 50, "other")]
)
def test_teslas_own_plug_depends_on_the_country(lon, lat, plug):
    tags = {"socket:type2_combo": "no", "socket:tesla_supercharger": "4"}
    assert outlets(only_site(read(osm_charger(lon, lat, **tags))), "connector") == [(plug,)]


def bay(*types, restricted=True, **more):
    return {"id": "p", "vehicle_types": list(types), "restricted_to_type": restricted} | more


@pytest.mark.parametrize(
    ("bays", "expected"),
    [
        ([bay("RIGID", "TRUCK_WITH_TRAILER")], ("lorry", None)),
        ([bay("RIGID", restricted=False)], (None, None)),
        ([bay("PERSONAL_VEHICLE", restricted=False)], ("car", None)),
        ([bay("MOTORCYCLE")], ("bicycle", None)),
        ([bay("DISABLED")], (None, "private")),
        ([bay("BUS")], (None, "only for buses")),
        ([bay("RIGID", reservation_required=True)], (None, "by appointment only")),
        ([bay("DISABLED"), bay("VAN")], ("car", None)),
        ([bay("DISABLED"), bay("VAN", id="elsewhere")], (None, "private")),
        ([bay("RIGID"), bay("VAN")], (None, None)),
    ],
)
def test_an_evse_serves_the_vehicles_that_its_bays_take(bays, expected):
    site = location(evse(parking=[{"parking_id": "p"}]), parking_places=bays)
    assert outlets(only_site(read([site])), "vehicle_class", "unavailable") == [expected]


def open_at(database, *times):
    """For each outlet, whether a plan may use it at each time."""
    found = offer(database, "ocpi:DEABC:L1", "electricity")

    def is_open(outlet, time):
        windows = opening_windows([found], [0], datetime.fromisoformat(time), [outlet]).get(0, ((0, 1),))
        return any(opens == 0 for opens, _ in windows)

    return [[is_open(outlet, time) for time in times] for outlet in found.outlets]


def period(begins, ends, **more):
    return {"period_begin": begins, "period_end": ends} | more


OUTAGE = [period("2025-03-20T10:30:00Z", "2025-04-02T06:00:00Z", status="INOPERATIVE")]
AROUND_THE_OUTAGE = (
    *("2025-03-20T10:29Z", "2025-03-20T10:30Z", "2025-03-25T12:00Z"),
    *("2025-04-02T05:59Z", "2025-04-02T06:00Z"),
)


def test_a_scheduled_outage_of_every_evse_closes_the_site(database):
    load(database, [location(evse(status_schedule=OUTAGE), evse(status="REMOVED"))])
    assert open_at(database, *AROUND_THE_OUTAGE) == [[True, False, False, False, True]]
    assert [it.reason for it in offer(database, "ocpi:DEABC:L1", "electricity").closures] == [
        "out of service"
    ]


@pytest.mark.parametrize("hours", [None, ("06:00", "22:00")])
def test_a_scheduled_outage_of_the_fast_evse_leaves_the_slow_one(database, hours):
    slow = evse(connector("IEC_62196_T2", "AC_3_PHASE", max_electric_power=22_000))
    times = hours and {"regular_hours": [period(*hours, weekday=day) for day in range(1, 8)]}
    load(database, [location(evse(status_schedule=OUTAGE), slow, opening_times=times)])
    assert open_at(database, *AROUND_THE_OUTAGE) == [[True, False, False, False, True], [True] * 5]
    assert open_at(database, "2025-04-02T23:00Z") == [[not hours]] * 2


def test_an_outage_may_have_no_end(database):
    removal = [period("2025-03-20T10:30:00Z", None, status="REMOVED")]
    load(database, [location(evse(status_schedule=removal), evse(connector("CHADEMO")))])
    assert open_at(database, "2025-03-19T12:00Z", "2031-01-01T12:00Z") == [[True, False], [True, True]]


def test_an_exceptional_opening_adds_to_the_hours(database):
    times = {
        "regular_hours": [period("08:00", "18:00", weekday=day) for day in range(1, 6)],
        "exceptional_openings": [
            period("2025-03-16T08:00:00Z", "2025-03-16T16:00:00Z"),
            period("2025-03-17T20:00:00Z", "2025-03-18T02:00:00Z"),
        ],
    }
    load(database, [location(opening_times=times)])
    is_open = {"16T07:59": False, "16T08:00": True, "16T16:00": False, "23T12:00": False, "17T12:00": True}
    is_open |= {"17T19:00": False, "17T21:00": True, "18T01:00": True, "18T03:00": False, "18T12:00": True}
    assert open_at(database, *(f"2025-03-{time}Z" for time in is_open)) == [list(is_open.values())]


def test_a_location_that_is_not_to_be_published_keeps_nothing_but_its_id(database):
    load(database, [location(address="Weg 1")])
    report = load(database, [location(address="Weg 1", publish=False)])
    found = offer(database, "ocpi:DEABC:L1", "electricity")
    assert (found.name, found.brand, found.lat, found.lon, found.outlets) == (None, None, None, None, ())
    assert found.unavailable and not found.address and not report.skipped


@pytest.mark.parametrize(
    ("standard", "supply", "rating", "kw"),
    [
        ("IEC_62196_T1", "AC_1_PHASE", (1440, 120, 12), 1.4),
        ("DOMESTIC_B", "AC_1_PHASE", (1440, 120, 12), 1.4),
        ("IEC_62196_T2", "AC_3_PHASE", (22, 230, 32), 22),
        ("MCS", "DC", (1000, 1000, 1000), 1000),
        ("IEC_62196_T2", "AC_2_PHASE", (None, 230, 16), 7.4),
        ("IEC_62196_T2", "AC_2_PHASE", (None, 400, 16), 7.4),
        ("IEC_62196_T1", "AC_2_PHASE_SPLIT", (None, 120, 30), 7.2),
        ("IEC_62196_T1", "AC_2_PHASE_SPLIT", (None, 240, 30), 7.2),
    ],
)
def test_ocpis_power_is_in_watts_and_counts_every_phase(standard, supply, rating, kw):
    fields = dict(zip(("max_electric_power", "max_voltage", "max_amperage"), rating, strict=True))
    assert outlets(only_site(read([location(evse(connector(standard, supply, **fields)))])), "power_kw") == [
        (kw,)
    ]


def test_an_empty_page_is_no_error_and_an_error_page_shows_its_message():
    assert "page_empty" in read({"data": [], "status_code": 1000}).warnings
    with pytest.raises(Problem, match="error 2001: date_from is malformed"):
        read({"status_code": 2001, "status_message": "date_from is malformed"})


def test_frances_own_form_of_hours_is_read_and_other_hours_are_reported():
    site = only_site(read([charge_point(horaires="Mo-Fr 08:00-09:30,Mo-Fr 14:00-18:00")]))
    assert site.details["opening_hours"] == "Mo-Fr 08:00-09:30, Mo-Fr 14:00-18:00"
    assert "cannot be read" in read([charge_point(horaires="selon le magasin")]).skipped[0][2]
