"""Points and their status, in each publisher's form."""

from datetime import UTC, datetime

import pytest

from tankplan.domain.errors import Problem
from tankplan.domain.points import Plug
from tests.support.chargers import connector, evse, location, only_site, outlets
from tests.support.feeds import load, offer, read
from tests.support.statuses import statuses

NOON = int(datetime(2025, 6, 2, 12, tzinfo=UTC).timestamp())
FRENCH = "id_pdc_itinerance,etat_pdc,occupation_pdc,horodatage,etat_prise_type_combo_ccs\n"
DATEX = """<d2:payload xmlns:d2="d" xmlns:egi="e" xmlns:xsi="x"
xsi:type="egi:EnergyInfrastructure{}Publication">
<publicationTime>2025-06-02T14:00:00+02:00</publicationTime>
<publicationCreator><country>es</country><nationalIdentifier>NAP</nationalIdentifier></publicationCreator>
{}</d2:payload>"""
DATEX_SITE = """<egi:energyInfrastructureTable id="t"><egi:energyInfrastructureSite id="s1">
<name><values><value lang="es">Playa</value></values></name><operatingHours xsi:type="fac:OpenAllHours"/>
<locationReference><coordinatesForDisplay><latitude>39.5</latitude><longitude>-0.3</longitude>
</coordinatesForDisplay></locationReference>
<egi:energyInfrastructureStation id="a"><egi:refillPoint xsi:type="egi:ElectricChargingPoint" id="1">
<connector><connectorType>iec62196T2COMBO</connectorType><maxPowerAtSocket>150000.0</maxPowerAtSocket></connector>
<connector><connectorType>chademo</connectorType><maxPowerAtSocket>50</maxPowerAtSocket></connector>
</egi:refillPoint><egi:refillPoint xsi:type="egi:PetrolRefillPoint" id="2"/>
</egi:energyInfrastructureStation></egi:energyInfrastructureSite></egi:energyInfrastructureTable>"""
DATEX_STATUS = """<egi:energyInfrastructureSiteStatus><reference id="s1"/>
<egi:energyInfrastructureStationStatus>
<egi:refillPointStatus><reference id="1"/><egi:status>charging</egi:status>
<egi:plannedRefillPointStatus><egi:status>available</egi:status></egi:plannedRefillPointStatus>
</egi:refillPointStatus></egi:energyInfrastructureStationStatus></egi:energyInfrastructureSiteStatus>"""


def swiss_point(number, **more):
    return {
        "EvseID": f"CH*ABC*E{number}",
        "GeoCoordinates": {"Google": "46.5 9.8"},
        "Plugs": ["Type 2 Outlet"],
        "ChargingFacilities": [{"power": "22", "powertype": "AC_3_PHASE"}],
        "IsOpen24Hours": True,
        "lastUpdate": "2025-03-12T13:44:52Z",
    } | more


def swiss_status(*words):
    records = [{"EvseID": f"CH*ABC*E{n}", "EVSEStatus": word} for n, word in enumerate(words, 1)]
    return {"EVSEStatuses": [{"OperatorID": "CH*ABC", "EVSEStatusRecord": records}]}


@pytest.mark.parametrize(
    "time",
    [
        "2025-06-02 12:00:00.250000+00:00",
        "2025-06-02T12:00:00Z",
        "2025-06-02T14:00:00+02:00",
        "2025-06-02 14:00:00",
        "02.06.2025 14:00",
    ],
)
def test_each_french_spelling_of_a_time_is_the_same_moment(time):
    assert read(f"{FRENCH}FRABCE1,en_service,libre,{time},\n").statuses.rows == [
        ("FRABCE1", "available", NOON)
    ]


@pytest.mark.parametrize(
    ("state", "occupation", "plug", "status"),
    [
        ("hors_service", "libre", "fonctionnel", "out_of_order"),
        ("en_service", "libre", "hors_service", "out_of_order"),
        ("en_service", "reserve", "", "occupied"),
        ("EN_SERVICE", "Occupé", "inconnu", "occupied"),
        ("en_service", "inconnu", "", None),
        ("inconnu", "libre", "", None),
    ],
)
def test_a_french_point_is_free_only_if_it_works(state, occupation, plug, status):
    (row,) = read(f"{FRENCH}FRABCE1,{state},{occupation},2025-06-02T12:00Z,{plug}\n").statuses.rows
    assert row[1] == status


def test_an_own_table_or_the_apis_json_imports_too_and_bad_rows_are_named():
    listing = read(
        "point_id;status;observed_at\nbay 1;Out of order;2025-06-02 12:00\nb;dusty;2025-06-02\nc;occupied;\n"
    )
    assert listing.statuses.rows == [("bay 1", "out_of_order", NOON)]
    assert [line for line, *_ in listing.skipped] == [3, 4]
    sent = {"statuses": [{"point_id": "bay 1", "status": "out_of_order", "observed_at": "2025-06-02T12:00Z"}]}
    assert read(sent).statuses.rows == listing.statuses.rows
    with pytest.raises(Problem, match="no row that can be imported"):
        read(FRENCH)


def test_ocpi_locations_bring_their_points_and_status(sqlite_database):
    evses = [
        evse(evse_id="DE*ABC*E1", status="CHARGING"),
        evse(connector("IEC_62196_T2", "AC_3_PHASE"), evse_id=None, uid="7", status="OUTOFORDER"),
        evse(evse_id="DE*ABC*E3", status="REMOVED"),
        evse(evse_id="DE*ABC*E4", parking_restrictions=["TAXIS"]),
    ]
    load(sqlite_database, [location(*evses)])
    points = offer(sqlite_database, "ocpi:DEABC:L1", "electricity").status.points
    assert [(it.id, it.status, [plug.pool for plug in it.plugs]) for it in points] == [
        ("DEABC:7", "out_of_order", ["type2/ac"]),
        ("DE*ABC*E1", "occupied", ["ccs2/dc"]),
        ("DE*ABC*E4", "available", []),
    ]


def test_germanys_register_has_points_where_it_has_ids():
    header = "Betreiber;Breitengrad;Längengrad;" + ";".join(
        f"Steckertypen{n};Nennleistung Stecker{n};EVSE-ID{n}" for n in (1, 2, 3)
    )
    row = "Blitz;51,5;9,25;DC Kupplung Combo;150;DE*ABC*E1;AC Typ 2 Steckdose;22;folgt;;;"
    (point,) = only_site(read(f"{header}\n{row}\n")).points
    assert (point.id, point.plugs) == ("DE*ABC*E1", (Plug("ccs2", "dc", 150),))


def test_oicp_points_at_one_position_are_a_site_and_a_change_is_dated_by_its_import(sqlite_database):
    fast = swiss_point(
        2,
        Plugs=["CCS Combo 2 Plug (Cable Attached)", "Type 2 Connector (Cable Attached)"],
        ChargingFacilities=[{"power": 11, "powertype": "AC_3_PHASE"}, {"power": 150, "powertype": "DC"}],
        IsOpen24Hours=False,
        OpeningTimes=[{"on": "Workdays", "Period": [{"begin": "07:00", "end": "19:00"}]}],
    )
    records = [swiss_point(1), fast, swiss_point(3, GeoCoordinates={"Google": "None None"})]
    register = {"EVSEData": [{"OperatorID": "CH*ABC", "OperatorName": "Blitz", "EVSEDataRecord": records}]}
    assert outlets(only_site(read(register)), "connector", "power_kw", "opening_hours") == [
        ("ccs2", 150, "Mo-Fr 07:00-19:00; Sa-Su off"),
        ("type2", 22, None),
        ("type2", 11, "Mo-Fr 07:00-19:00; Sa-Su off"),
    ]
    report = load(sqlite_database, swiss_status("Occupied", "OutOfService"), register)
    assert (report.points, report.statuses, report.skipped_count) == (2, 2, 1)
    assert load(sqlite_database, swiss_status("Occupied", "OutOfService")).statuses == 0
    assert load(sqlite_database, swiss_status("Unknown", "OutOfService")).statuses == 1
    assert list(statuses(sqlite_database, "oicp:chabc_46.500000_9.800000").values()) == [None, "out_of_order"]


def test_datex_as_xml(sqlite_database):
    table, status = DATEX.format("Table", DATEX_SITE), DATEX.format("Status", DATEX_STATUS)
    site = only_site(read(table))
    assert outlets(site, "connector", "power_kw") == [("ccs2", 150), ("chademo", 50)]
    assert [site.details[name] for name in ("name", "opening_hours", "lat")] == ["Playa", "24/7", 39.5]
    assert read(status).statuses.rows == [("s1/1", "occupied", NOON)]
    load(sqlite_database, status, table)
    assert load(sqlite_database, DATEX.format("Status", "")).warnings[0].code == "page_empty"
    assert statuses(sqlite_database, "datex:nap:s1") == {"s1/1": "occupied"}


def test_the_real_swiss_and_german_files(shared, sqlite_database):
    report = load(sqlite_database, *(it.read_bytes() for it in (shared / "data/status/other").iterdir()))
    assert (report.points, report.statuses, report.statuses_unknown, report.skipped_count) == (608, 562, 0, 0)
    site = offer(sqlite_database, "datex:denapenbwag:800030182", "electricity")
    assert (site.price, site.currency, site.brand, site.opening_hours) == (0.79, "EUR", "ENBW", "24/7")
    (outlet,) = site.outlets
    rates = [(it.per, round(it.price, 3), it.min_minutes) for it in outlet.tariffs[0].rates]
    assert (outlet.count, sorted(rates)) == (4, [("kwh", 0.79, None), ("minute", 0.238, 30)])
    assert [it.status for it in site.status.points] == ["out_of_order", "available", "occupied", "available"]


def test_the_real_french_snapshot(shared):
    listing = read((shared / "data/status/france/snapshot-2026-08-14.csv.gz").read_bytes())
    assert (len(listing.statuses.rows), listing.statuses.is_log, listing.skipped) == (114_702, False, [])
