"""Contracts: what a fleet pays, which a trip or its vehicle names."""

from typing import Annotated

from fastapi import APIRouter, Path, Query, Response

from tankplan.api.dependencies import DatabaseDep, json_body, needs, problems
from tankplan.domain.errors import invalid
from tankplan.schemas.base import ContractId
from tankplan.schemas.catalogue.contract import ContractFilter, ContractPage, NewContract, StoredContract
from tankplan.schemas.catalogue.cursor import cursor_after, last_of
from tankplan.storage import contracts

router = APIRouter(tags=["Contracts"], dependencies=[needs("admin")])

Id = Annotated[ContractId, Path(description="The contract's id.", examples=["card"])]

_CONTRACT = "/v1/contracts/{id:path}"


@router.get("/v1/contracts", response_model_exclude_unset=True)
def list_contracts(wanted: Annotated[ContractFilter, Query()], database: DatabaseDep) -> ContractPage:
    """A page of the contracts, by id."""
    with database.snapshot() as connection:
        ids = contracts.contract_ids(connection, after=last_of(wanted.cursor), limit=wanted.limit + 1)
        page = contracts.describe_contracts(connection, ids[: wanted.limit])
    return ContractPage(
        contracts=page, next_cursor=cursor_after(page[-1].id) if len(ids) > len(page) else None
    )


@router.get(_CONTRACT, responses=problems("not_found"), response_model_exclude_unset=True)
def get_contract(id: Id, database: DatabaseDep) -> StoredContract:
    """One contract's terms, with the size and date of its price list."""
    with database.snapshot() as connection:
        found = contracts.describe_contracts(connection, [id])
    if not found:
        raise contracts.no_such_contract(id)
    return found[0]


@router.put(
    _CONTRACT,
    responses={201: {"model": StoredContract, "description": "The contract is new."}},
    response_model_exclude_unset=True,
)
def put_contract(
    id: Id, given: Annotated[NewContract, json_body(NewContract)], database: DatabaseDep, response: Response
) -> StoredContract:
    """Adds a contract or replaces its terms. A price list is added by `POST /v1/imports?contract=ID`."""
    if given.id not in (None, id):
        raise invalid("/id", f"The id in the body differs from the URL's, {id}. Leave it out")
    with database.write() as connection:
        if contracts.put_contracts(connection, {id: given}):
            response.status_code = 201
        return contracts.describe_contracts(connection, [id])[0]


@router.delete(_CONTRACT, status_code=204, responses=problems("not_found"))
def delete_contract(id: Id, database: DatabaseDep) -> None:
    """Removes a contract with its price list. A trip that still names it is refused."""
    with database.write() as connection:
        if not contracts.delete_contracts(connection, [id]):
            raise contracts.no_such_contract(id)
