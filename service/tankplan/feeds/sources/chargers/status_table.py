"""Live status as a table or a JSON list: France's national feed (IRVE dynamique), or a user's own.

A snapshot has a row or two for each point, and a log has a row for each change.
"""

from collections.abc import Iterator
from functools import lru_cache
from operator import itemgetter
from zoneinfo import ZoneInfo

from tankplan.domain.points import Status
from tankplan.feeds.feed import Feed, one_by_one
from tankplan.feeds.listing import ImportContext, Listing
from tankplan.feeds.sources.chargers.statuses import add_status, status_named
from tankplan.parsing.cells import identifier, key, shown, text
from tankplan.parsing.dates import day_order, moment
from tankplan.parsing.documents import Document, Json, Record, fields_of
from tankplan.parsing.errors import BadValueError
from tankplan.parsing.tables import Sheet

_PLUG_STATES = ("etatprisetype2", "etatprisetypecomboccs", "etatprisetypechademo", "etatprisetypeef")
_FRENCH = ("idpdcitinerance", "horodatage", "etatpdc", "occupationpdc", *_PLUG_STATES)
_OWN = ("pointid", "observedat", "status")
_OCCUPATIONS: dict[str, Status] = {"libre": "available", "occupe": "occupied", "reserve": "occupied"}
_POLL_TIME = "horodatagecollecte"
# A tenth of the national snapshot's points stand in it twice.
_ROWS_A_POINT_IN_A_LOG = 1.5


def _columns(names: list[str]) -> tuple[str, ...] | None:
    """The point's id and the time come first. A register that has a status too is no status file."""
    keys = set(map(key, names))
    if keys >= {"idpdcitinerance", "etatpdc"} and "puissancenominale" not in keys:
        return _FRENCH
    return _OWN if keys >= set(_OWN) else None


def _records(document: Json) -> list[Record]:
    return document.records("statuses") or document.exported()


def _header(document: Document) -> list[str]:
    if isinstance(document, Json):
        return [name for record in _records(document)[:3] for name in fields_of(record)]
    table = document.table(lambda cells: bool(_columns(cells))) if isinstance(document, Sheet) else None
    return table.header if table else []


def _rows(
    document: Document, columns: tuple[str, ...], listing: Listing
) -> Iterator[tuple[int, tuple[str, ...]]]:
    if isinstance(document, Json):
        for line, record in enumerate(_records(document), 1):
            values = {key(name): value for name, value in fields_of(record).items()}
            yield line, tuple(text(values.get(column)) for column in columns)
    elif isinstance(document, Sheet) and (table := document.table(lambda cells: bool(_columns(cells)))):
        pick = itemgetter(*(table.keys.index(name) if name in table.keys else -1 for name in columns))
        for line, cells in table.even_rows(listing):
            yield line, pick([*cells, ""])


def read(document: Document, context: ImportContext) -> Listing | None:
    header = _header(document)
    if not (columns := _columns(header)):
        return None
    is_french = columns is _FRENCH
    listing = Listing(document.file, "france_status" if is_french else "statuses")
    rows = list(_rows(document, columns, listing))
    unclear = ((line, row[1]) for line, row in rows if row[1][4:5] != "-" or not row[1][:4].isdigit())
    order = day_order(listing.file, unclear, context.options.date_order)
    # The French rows that have no offset are two hours ahead of their twins that have one.
    zone = ZoneInfo(context.options.time_zone or ("Europe/Paris" if is_french else "UTC"))
    is_timed = columns[1] in map(key, header)
    for line, (point_id, time, *words) in rows:
        try:
            status = _french_status(*words) if is_french else _own_status(*words)
            point_id = point_id if point_id.isalnum() else identifier(point_id, "point's id")
            add_status(
                listing, line, point_id, status, moment(time, order, zone) if is_timed else None, context
            )
        except BadValueError as fault:
            listing.skip(line, None, fault)
    found = listing.statuses.rows
    is_log = _POLL_TIME in map(key, header) or len(found) >= _ROWS_A_POINT_IN_A_LOG * len(
        {it[0] for it in found}
    )
    listing.statuses = listing.statuses._replace(is_log=is_log)
    return listing


@lru_cache(maxsize=1024)
def _french_status(state: str, occupation: str, *plugs: str) -> Status | None:
    """Many points are both out of service and "libre"."""
    if key(state) not in ("enservice", "horsservice", "inconnu", ""):
        raise BadValueError(f"etat_pdc is {shown(state)}, not en_service, hors_service or inconnu.")
    if key(state) == "horsservice" or set(map(key, filter(None, plugs))) == {"horsservice"}:
        return "out_of_order"
    return _OCCUPATIONS.get(key(occupation)) if key(state) == "enservice" else None


def _own_status(word: str) -> Status | None:
    status = status_named(word)
    if status is None and key(word) != "unknown":
        raise BadValueError(f"The status {shown(word)} is not available, occupied, out_of_order or unknown.")
    return status


FEED = Feed(
    name="france-status",
    title="France's live status of chargers",
    formats=("france_status", "statuses"),
    recognises=lambda document: bool(_columns(_header(document))),
    read=one_by_one(read),
    addresses=("https://proxy.transport.data.gouv.fr/resource/consolidation-nationale-irve-dynamique",),
    homepage="https://transport.data.gouv.fr",
    licence="Licence Ouverte; transport.data.gouv.fr",
)
