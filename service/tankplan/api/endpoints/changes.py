"""The catalogue's changes, from which `tankplan sync` and other clients keep a copy."""

import gzip
import re
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from tankplan.api.dependencies import DatabaseDep, needs
from tankplan.schemas.catalogue.changes import ChangeFilter, Changes
from tankplan.storage.sync import released_copies
from tankplan.storage.sync.changes import read_changes

router = APIRouter(tags=["Stations"])

_TAKES_GZIP = re.compile(r"\bgzip\b(?!\s*;\s*q\s*=\s*0(?![.0]*[1-9]))", re.IGNORECASE)
_WORTH_PACKING_BYTES = 500


@router.get("/v1/changes", dependencies=[needs("plan")], response_model=Changes)
def list_changes(
    wanted: Annotated[ChangeFilter, Query()], request: Request, database: DatabaseDep
) -> Response:
    """The stations, vehicles, contracts and tax rates that changed after a cursor, deletions too, in pages.

    A station comes whole, with its prices, outlets and waits.
    With `Accept-Encoding: gzip` the answer is packed.
    """
    is_released_copy = request.headers.get("user-agent") == released_copies.USER_AGENT
    with database.snapshot() as connection:
        page = read_changes(connection, wanted, for_released_copy=is_released_copy)
    body, headers = page.model_dump_json(exclude_defaults=True).encode(), {"Vary": "Accept-Encoding"}
    if len(body) > _WORTH_PACKING_BYTES and _TAKES_GZIP.search(request.headers.get("accept-encoding", "")):
        body, headers["Content-Encoding"] = gzip.compress(body, compresslevel=6), "gzip"
    return Response(body, headers=headers, media_type="application/json")
