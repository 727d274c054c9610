"""Germany's register of chargers as JSON, laid out as the table that it is also published as.

The agency's own service nests each device's points. Portals that pass the table on keep its columns.
"""

from tankplan.feeds.positions import centre
from tankplan.parsing.cells import key, text
from tankplan.parsing.documents import Json, Record, as_list, as_record, fields_of
from tankplan.parsing.tables import Sheet, Table

_MAX_COLUMNS = 200


def is_register(document: Json) -> bool:
    if devices := document.records("chargingStations"):
        return devices[0].keys() >= {"evses", "max_electric_power_station"}
    return any(
        {"betreiber", "steckertypen1"} <= set(map(key, fields_of(it))) for it in document.exported()[:3]
    )


def as_table(document: Json) -> Table:
    """A row's line is its place in the list."""
    devices = document.records("chargingStations")
    rows = list(map(_from_service, devices) if devices else map(_from_portal, document.exported()))
    header = list({name: None for row in rows for name in row})[:_MAX_COLUMNS]
    sheet = Sheet(document.file, [[text(row.get(name)) for name in header] for row in rows])
    return Table(sheet, "", 0, header, [["Stand", text(document.member("documentDate"))]])


def _from_portal(record: Record) -> Record:
    row = fields_of(record)
    point = as_record(row.get("koordinaten"))
    lat, lon = (point.get("lat"), point.get("lon")) if point else centre(as_record(row.get("geometry")))
    # Where the table's own columns are there too, they come first and are the ones read.
    return row if lat is None else row | {"latitude": lat, "longitude": lon}


def _from_service(device: Record) -> Record:
    where = as_record(device.get("coordinates"))
    days = list(map(as_record, as_list(device.get("opening_days"))))
    row = {
        "Betreiber": as_record(device.get("operator")).get("companyName"),
        "Status": as_record(device.get("status")).get("operational"),
        "Informationen zum Parkraum": device.get("access_restriction"),
        "Breitengrad": where.get("latitude"),
        "Längengrad": where.get("longitude"),
        "Straße": device.get("street"),
        "Hausnummer": device.get("house_no"),
        "Ort": device.get("city"),
        "Kreis": device.get("district_independent_city"),
        "Bundesland": device.get("state"),
        "Nennleistung Ladeeinrichtung": device.get("max_electric_power_station"),
        "Öffnungszeiten": device.get("opening_hours_specification"),
        "Öffnungszeiten: Wochentage": _joined(days, "weekday"),
        "Öffnungszeiten: Tageszeiten": ";".join(
            f"{text(day.get('open_from'))}-{text(day.get('open_to'))}" for day in days
        ),
    }
    for number, point in enumerate(as_list(device.get("evses")), 1):
        plugs = list(map(as_record, as_list(as_record(point).get("connectors"))))
        row[f"EVSE-ID{number}"] = as_record(point).get("evse_id")
        row[f"Steckertypen{number}"] = _joined(plugs, "connector_type")
        row[f"Nennleistung Stecker{number}"] = _joined(plugs, "max_electric_power_connector")
    return row


def _joined(records: list[Record], name: str) -> str:
    return ";".join(text(record.get(name)) for record in records)
