"""Stored contracts and their price lists. No import of retail prices touches these tables."""

from collections.abc import Collection, Iterable, Mapping

from sqlalchemy import ColumnElement, Connection, delete, exists, func, select

from tankplan.domain.errors import Problem
from tankplan.domain.fuels import Fuel
from tankplan.schemas.catalogue.contract import Contract, ListedPrice, StoredContract
from tankplan.storage.change_log import log_changes
from tankplan.storage.statements import among, bulk_upsert
from tankplan.storage.tables import contract_prices, contracts

_price = contract_prices.c
_PRICE_COLUMNS = ("station_id", "fuel", "amount", "currency", "observed_at")


def get_contracts(connection: Connection, ids: Iterable[str]) -> dict[str, Contract]:
    """Those that are stored."""
    query = select(contracts.c.id, contracts.c.document).where(among(connection, contracts.c.id, ids))
    return {row.id: Contract.model_validate_json(row.document) for row in connection.execute(query)}


def contract_ids(connection: Connection, *, after: str, limit: int) -> list[str]:
    query = select(contracts.c.id).where(contracts.c.id > after).order_by(contracts.c.id)
    return list(connection.scalars(query.limit(limit)))


def describe_contracts(connection: Connection, ids: Collection[str]) -> list[StoredContract]:
    """Those that are stored, by id, each with the size and date of its price list."""
    query = select(_price.contract_id, func.count(), func.max(_price.observed_at))
    query = query.where(among(connection, _price.contract_id, ids)).group_by(_price.contract_id)
    lists = {contract_id: (count, newest) for contract_id, count, newest in connection.execute(query)}
    described = []
    for contract_id, contract in sorted(get_contracts(connection, ids).items()):
        count, newest = lists.get(contract_id, (0, None))
        described.append(
            StoredContract(id=contract_id, listed_prices=count, listed_at=newest, **contract.terms())
        )
    return described


def put_contracts(connection: Connection, by_id: Mapping[str, Contract]) -> set[str]:
    """Stores each one's terms whole, and returns the ids that are new. Price lists stay."""
    stored = get_contracts(connection, by_id)
    plain = {contract_id: Contract(**contract.terms()) for contract_id, contract in by_id.items()}
    rows = [
        (contract_id, contract.model_dump_json(exclude_defaults=True))
        for contract_id, contract in sorted(plain.items())
        if contract != stored.get(contract_id)
    ]
    bulk_upsert(connection, contracts, ("id", "document"), rows)
    log_changes(connection, "contract", [contract_id for contract_id, _ in rows])
    return by_id.keys() - stored.keys()


def delete_contracts(connection: Connection, ids: Iterable[str]) -> list[str]:
    """Their price lists go with them. Returns those that were stored."""
    wanted = among(connection, contracts.c.id, ids)
    deleted = list(connection.scalars(delete(contracts).where(wanted).returning(contracts.c.id)))
    log_changes(connection, "contract", (), left=deleted)
    return deleted


def no_such_contract(contract_id: str) -> Problem:
    return Problem("not_found", f"There is no contract {contract_id}. GET /v1/contracts lists them.")


def price_list(connection: Connection, contract_id: str) -> list[ListedPrice]:
    return _prices(connection, contract_id)


def prices_at(
    connection: Connection, contract_id: str, fuel: Fuel, station_ids: Iterable[str]
) -> dict[str, ListedPrice]:
    at_stations = among(connection, _price.station_id, station_ids)
    found = _prices(connection, contract_id, _price.fuel == fuel, at_stations)
    return {price.station_id: price for price in found}


def has_price_list(connection: Connection, contract_id: str) -> bool:
    return bool(connection.scalar(select(exists().where(_price.contract_id == contract_id))))


def replace_price_list(connection: Connection, contract_id: str, prices: Collection[ListedPrice]) -> None:
    """The contract must be stored. A list that has not changed is not written, and so is not synced again."""
    ordered = sorted(prices, key=lambda price: (price.fuel, price.station_id))
    if ordered == price_list(connection, contract_id):
        return
    connection.execute(delete(contract_prices).where(_price.contract_id == contract_id))
    rows = ((contract_id, *(getattr(price, name) for name in _PRICE_COLUMNS)) for price in ordered)
    bulk_upsert(connection, contract_prices, ("contract_id", *_PRICE_COLUMNS), rows)
    log_changes(connection, "contract", [contract_id])


def _prices(connection: Connection, contract_id: str, *conditions: ColumnElement[bool]) -> list[ListedPrice]:
    query = select(*_price[_PRICE_COLUMNS]).where(_price.contract_id == contract_id, *conditions)
    rows = connection.execute(query.order_by(_price.fuel, _price.station_id))
    return [ListedPrice.model_validate(row, from_attributes=True) for row in rows]
