"""Passes on the waits and problems that journeys have seen.

They are stored with the update that saw them. Passing them on may have to wait for an import.
"""

from contextlib import suppress
from itertools import groupby

from pydantic import ValidationError

from tankplan.schemas.catalogue.status import NewStatus
from tankplan.schemas.catalogue.wait_report import WaitReport
from tankplan.schemas.parsing import Model
from tankplan.settings import Settings
from tankplan.storage.database import Database
from tankplan.storage.journeys import delete_sent_reports, unsent_reports
from tankplan.waits.reports import store_reports
from tankplan.waits.status.sent import store_sent_statuses


def pass_on_reports(database: Database, settings: Settings) -> None:
    """Each counts once, also if two replicas pass it on, or one dies before it has deleted it."""
    while True:
        with database.read() as connection:
            unsent = sorted(unsent_reports(connection), key=lambda report: (report.kind, report.key_name))
        if not unsent:
            return
        for (kind, key_name), group in groupby(unsent, key=lambda report: (report.kind, report.key_name)):
            documents = [report.document for report in group]
            if kind == "wait":
                store_reports(database, _read(WaitReport, documents), settings, key_name or None)
            else:
                store_sent_statuses(database, _read(NewStatus, documents), key_name or None)
        with database.write_rows() as connection:
            delete_sent_reports(connection, unsent)


def _read(model: type[Model], documents: list[str]) -> list[Model]:
    """Leaves out any that the catalogue would refuse, such as one from a vehicle whose clock says 1970."""
    read = []
    for document in documents:
        with suppress(ValidationError):
            read.append(model.model_validate_json(document))
    return read
