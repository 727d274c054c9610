"""The route that takes in whether points and stations are free."""

from typing import Annotated

from fastapi import APIRouter, Request

from tankplan.api.dependencies import DatabaseDep, KeyNameDep, SettingsDep, json_body, needs
from tankplan.api.middleware.request_state import request_state
from tankplan.schemas.catalogue.status import NewStatuses, StatusOutcome
from tankplan.waits.batch import store_status_batch

router = APIRouter(tags=["Waits"])


@router.post("/v1/statuses", dependencies=[needs("report")])
def report_statuses(
    batch: Annotated[NewStatuses, json_body(NewStatuses)],
    request: Request,
    database: DatabaseDep,
    settings: SettingsDep,
    key_name: KeyNameDep,
) -> StatusOutcome:
    """Each status is accepted or refused on its own, and a batch is safe to send again.

    A point's status from an `admin` key counts as its operator's: it holds until the next, and builds the
    station's history. Any other counts for three hours.
    """
    key = request_state(request.scope).key
    return store_status_batch(database, batch, settings, key_name, is_trusted=not key or key.allows("admin"))
