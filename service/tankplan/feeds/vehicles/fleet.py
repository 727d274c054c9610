"""A fleet's own list of vehicles: a table, JSON with the same columns, or the JSON of the API."""

from collections.abc import Iterable, Iterator

from tankplan.feeds.feed import Feed, one_by_one
from tankplan.feeds.listing import ImportContext, Listing
from tankplan.feeds.vehicles.fleet_columns import heading
from tankplan.feeds.vehicles.fleet_rows import CAPACITIES, CONSUMPTIONS, FleetRow
from tankplan.feeds.vehicles.records import checked_vehicle
from tankplan.parsing.cells import SUM_WORDS, identifier, key, shown, text
from tankplan.parsing.documents import Document, Json, Record, as_record
from tankplan.parsing.errors import BadValueError
from tankplan.parsing.tables import Sheet
from tankplan.schemas.vehicle import Vehicle

_WRAPPERS = ("vehicles", "fleet", "data", "items", "results")
# The API adds these to what was stored.
_NOT_STORED = ("id", "generic")


def _is_header(names: Iterable[str]) -> bool:
    """A list of stations may have a capacity too, but it has positions and no consumption."""
    fields = {heading(name).field for name in names}
    if fields.isdisjoint(("id", "name", "model")):
        return False
    if fields.isdisjoint(CAPACITIES):
        # No row can be read, but each is refused as a vehicle.
        return "position" not in fields and not fields.isdisjoint((*CONSUMPTIONS, "range", "dc_connectors"))
    return not fields.isdisjoint(CONSUMPTIONS) or (
        "position" not in fields and bool(fields & {"fuel", "range"})
    )


def _records(document: Json) -> list[Record]:
    """A list, or an object that has each vehicle under its id."""
    by_id = as_record(document.member("vehicles")) or as_record(document.content)
    if by_id and all(isinstance(record, dict) and "path" not in record for record in by_id.values()):
        return [{"id": name} | record for name, record in by_id.items()]
    return document.listed(*_WRAPPERS)


def _has_api_form(record: Record) -> bool:
    """A trip has a tank too, and a level in it."""
    return "id" in record and "capacity" in as_record(record.get("tank")) and "level" not in record["tank"]


def _recognises(document: Document) -> bool:
    if isinstance(document, Sheet):
        return document.table(_is_header) is not None
    return isinstance(document, Json) and any(
        _has_api_form(record) or _is_header(record) for record in _records(document)[:20]
    )


def _rows(document: Document, listing: Listing) -> Iterator[tuple[int, FleetRow | Record]]:
    unread: dict[str, None] = {}

    def row(names: Iterable[str], cells: Iterable[str]) -> FleetRow:
        unread.update((name, None) for name in names if name and not heading(name).field)
        return FleetRow(zip(map(heading, names), cells, strict=True))

    if isinstance(document, Json):
        for line, record in enumerate(_records(document), 1):
            yield line, record if _has_api_form(record) else row(record, map(_cell, record.values()))
    elif isinstance(document, Sheet) and (table := document.table(_is_header)):
        yield from ((line, row(table.header, cells)) for line, cells in table.even_rows(listing))
    if unread:
        names = ", ".join(map(shown, list(unread)[:30]))
        listing.warnings["columns_ignored"] = f"these columns were not read: {names}."


def _cell(value: object) -> str:
    return ";".join(map(text, value)) if isinstance(value, list) else text(value)


def read(document: Document, context: ImportContext) -> Listing:
    listing = Listing(document.file, "vehicles")
    lines: dict[str, int] = {}
    for line, row in _rows(document, listing):
        try:
            vehicle_id = row.id() if isinstance(row, FleetRow) else identifier(text(row["id"]))
            if key(vehicle_id) in SUM_WORDS:
                raise BadValueError(f"The row {shown(vehicle_id)} sums up the others.")
            vehicle = _vehicle(row, listing, context)
        except BadValueError as fault:
            listing.skip(line, None, fault)
            continue
        if listing.vehicles.setdefault(vehicle_id, vehicle) != vehicle:
            listing.skip(line, None, f"Line {lines[vehicle_id]} has the id {shown(vehicle_id)} too.")
        lines.setdefault(vehicle_id, line)
    if lacking := [
        name
        for name, it in listing.vehicles.items()
        if not (it.tank.consumption_per_100km or it.tank.consumption or it.tank.consumption_by_speed)
    ]:
        listing.warnings["consumption_missing"] = (
            f"it has no consumption for {len(lacking):,} of its vehicles, such as {shown(lacking[0])}. "
            "A trip in such a vehicle must give its own."
        )
    return listing


def _vehicle(row: FleetRow | Record, listing: Listing, context: ImportContext) -> Vehicle:
    if not isinstance(row, FleetRow):
        return checked_vehicle({name: value for name, value in row.items() if name not in _NOT_STORED})
    vehicle = row.vehicle(context.options.fuel)
    if row.takes_us_gallons:
        listing.warnings["unit_assumed"] = (
            'mpg was read as miles a US gallon. For the British one, name the column "mpg (UK)".'
        )
    if row.ignores_second_tank:
        listing.warnings["second_tank_ignored"] = (
            'the second tank was not added, as the capacity may include it. If not, name that "Tank 1".'
        )
    return vehicle


FEED = Feed(
    name="vehicles",
    title="your own list of vehicles",
    formats=("vehicles",),
    recognises=_recognises,
    read=one_by_one(read),
)
