"""Stored vehicles. The generic ones are not stored: callers pass them in, and a stored one overrides them."""

import difflib
import re
from collections.abc import Iterable, Mapping

from sqlalchemy import Connection, bindparam, delete, select

from tankplan.domain.accents import without_accents
from tankplan.domain.errors import Problem
from tankplan.schemas.vehicle import Vehicle
from tankplan.storage.change_log import log_changes
from tankplan.storage.statements import among, bulk_upsert, insert_missing
from tankplan.storage.tables import vehicle_contracts, vehicles

_SUGGESTIONS = 3

# Nearly every plan runs it, and building a statement takes longer than that.
_DOCUMENT = select(vehicles.c.document).where(vehicles.c.id == bindparam("id"))


def get_vehicle(connection: Connection, vehicle_id: str) -> Vehicle | None:
    document = connection.scalar(_DOCUMENT, {"id": vehicle_id})
    return None if document is None else Vehicle.model_validate_json(document)


def get_vehicles(connection: Connection, ids: Iterable[str]) -> dict[str, Vehicle]:
    """Those that are stored."""
    return {name: Vehicle.model_validate_json(text) for name, text in _documents(connection, ids).items()}


def page_of_vehicles(
    connection: Connection, generic: Mapping[str, Vehicle], *, name: str = "", after: str = "", limit: int
) -> dict[str, Vehicle]:
    """By id, the first of the stored and generic vehicles whose id and name hold every word of `name`."""
    words = _search_words(name)
    query = select(vehicles.c.id).where(vehicles.c.id > after)
    query = query.where(*(vehicles.c.search_text.contains(word, autoescape=True) for word in words))
    ids = set(connection.scalars(query.order_by(vehicles.c.id).limit(limit)))
    for vehicle_id in generic.keys() - _documents(connection, generic).keys():
        text = _search_text(vehicle_id, generic[vehicle_id])
        if vehicle_id > after and all(word in text for word in words):
            ids.add(vehicle_id)
    page = sorted(ids)[:limit]
    found = {**generic, **get_vehicles(connection, page)}
    return {vehicle_id: found[vehicle_id] for vehicle_id in page if vehicle_id in found}


def put_vehicles(connection: Connection, by_id: Mapping[str, Vehicle]) -> set[str]:
    """Stores each whole, and returns the ids that are new."""
    if not by_id:
        return set()
    stored = _documents(connection, by_id)
    rows = []
    for vehicle_id, vehicle in sorted(by_id.items()):
        document = vehicle.given_json()
        if document != stored.get(vehicle_id):
            rows.append((vehicle_id, _search_text(vehicle_id, vehicle), document))
    bulk_upsert(connection, vehicles, ("id", "search_text", "document"), rows)
    log_changes(connection, "vehicle", [row[0] for row in rows])
    _name_contracts(connection, {row[0]: by_id[row[0]].preferences.contracts for row in rows})
    return by_id.keys() - stored.keys()


def delete_vehicles(connection: Connection, ids: Iterable[str]) -> list[str]:
    """Returns those that were stored."""
    unnamed: dict[str, list[str]] = {vehicle_id: [] for vehicle_id in ids}
    _name_contracts(connection, unnamed)
    wanted = among(connection, vehicles.c.id, unnamed)
    deleted = list(connection.scalars(delete(vehicles).where(wanted).returning(vehicles.c.id)))
    log_changes(connection, "vehicle", (), left=deleted)
    return deleted


def nearest_ids(connection: Connection, vehicle_id: str, generic: Iterable[str] = ()) -> list[str]:
    """The ids that may have been meant, the likeliest first: those spelt alike, or with all of its words."""
    texts = {name: f" {_folded(name)}" for name in generic}
    texts |= {
        row.id: row.search_text for row in connection.execute(select(vehicles.c.id, vehicles.c.search_text))
    }
    wanted, words = _folded(vehicle_id), _search_words(vehicle_id)
    likeness = difflib.SequenceMatcher(b=wanted)
    ranked = []
    for name, text in texts.items():
        likeness.set_seq1(_folded(name))
        has_the_words = bool(wanted) and all(word in text for word in words)
        if has_the_words or (likeness.quick_ratio() >= 0.6 and likeness.ratio() >= 0.6):
            ranked.append((not has_the_words, -likeness.ratio(), name))
    return [name for *_, name in sorted(ranked)[:_SUGGESTIONS]]


def unknown_vehicle_message(vehicle_id: str, nearest: list[str]) -> str:
    suggestion = f" Did you mean {' or '.join(nearest)}?" if nearest else ""
    return f"There is no vehicle {vehicle_id}.{suggestion} GET /v1/vehicles lists them."


def no_such_vehicle(connection: Connection, vehicle_id: str, generic: Iterable[str]) -> Problem:
    return Problem(
        "not_found", unknown_vehicle_message(vehicle_id, nearest_ids(connection, vehicle_id, generic))
    )


def _name_contracts(connection: Connection, by_vehicle: Mapping[str, list[str]]) -> None:
    """Notes the contracts that these vehicles now name. A copy holds a contract while a vehicle names it."""
    if not by_vehicle:
        return
    all_named = select(vehicle_contracts.c.contract_id).distinct()
    before = set(connection.scalars(all_named))
    of_these = among(connection, vehicle_contracts.c.vehicle_id, by_vehicle)
    connection.execute(delete(vehicle_contracts).where(of_these))
    rows = [{"vehicle_id": name, "contract_id": each} for name, ids in by_vehicle.items() for each in ids]
    insert_missing(connection, vehicle_contracts, rows)
    after = set(connection.scalars(all_named))
    log_changes(connection, "contract", after - before, left=before - after)


def _documents(connection: Connection, ids: Iterable[str]) -> dict[str, str]:
    query = select(vehicles.c.id, vehicles.c.document).where(among(connection, vehicles.c.id, ids))
    return {row.id: row.document for row in connection.execute(query)}


def _search_text(vehicle_id: str, vehicle: Vehicle) -> str:
    """Each word also stands without its punctuation, and joined to its number: `id3`, `ioniq5`."""
    name = vehicle.name or ""
    joined = [_folded(word).replace(" ", "") for word in name.split()]
    joined += [word + number for word, number in re.findall(r"([a-z]+) (\d{1,3})\b", _folded(name))]
    return " " + " ".join(dict.fromkeys([*_folded(f"{vehicle_id} {name}").split(), *joined]))


def _search_words(text: str) -> list[str]:
    """A short word must begin one, or `Model 3` would find every model of 2023."""
    return [word if len(word) > 2 else f" {word}" for word in _folded(text).split() or text.split()]


def _folded(text: str) -> str:
    """Without capitals, accents or punctuation: `Škoda e-Citigo` becomes `skoda e citigo`."""
    return re.sub(r"[\W_]+", " ", without_accents(text).casefold()).strip()
