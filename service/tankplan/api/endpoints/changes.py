"""The catalogue's changes, from which `tankplan sync` and other clients keep a copy."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from pydantic_core import to_json

from tankplan.api.dependencies import DatabaseDep, needs
from tankplan.schemas.catalogue.changes import ChangeFilter, Changes
from tankplan.storage.sync import released_copies
from tankplan.storage.sync.changes import read_changes

router = APIRouter(tags=["Stations"])


@router.get("/v1/changes", dependencies=[needs("plan")], response_model=Changes)
def list_changes(
    wanted: Annotated[ChangeFilter, Query()], request: Request, database: DatabaseDep
) -> Response:
    """The stations, vehicles, contracts and tax rates that changed after a cursor, deletions too, in pages.

    A station comes whole, with its prices, outlets and waits.
    """
    is_released_copy = request.headers.get("user-agent") == released_copies.USER_AGENT
    with database.snapshot() as connection:
        page = read_changes(connection, wanted, for_released_copy=is_released_copy)
    return Response(_as_json(page), media_type="application/json")


def _as_json(page: Changes) -> bytes:
    """Defaults are left out, to save bytes. A vehicle has just what was given, defaults or not."""
    fields = page.model_dump(mode="json", exclude_defaults=True)
    fields["vehicles"] = [
        vehicle.model_dump(mode="json", exclude_unset=True, exclude_none=True) for vehicle in page.vehicles
    ]
    return to_json(fields)
