"""Stores a batch of wait reports or statuses as it was sent. A malformed one does not cost the others."""

import json
from collections.abc import Sequence
from typing import Generic, TypeVar

from tankplan.domain.errors import Problem, too_large
from tankplan.schemas.base import Input
from tankplan.schemas.catalogue.status import NewStatus, NewStatuses, StatusOutcome, StatusRefusal
from tankplan.schemas.catalogue.wait_report import Refusal, ReportOutcome, WaitReport, WaitReports
from tankplan.schemas.parsing import parse
from tankplan.settings import Settings
from tankplan.storage.database import Database
from tankplan.waits.reports import store_reports
from tankplan.waits.status.sent import store_sent_statuses

Item = TypeVar("Item", bound=Input)
Refused = TypeVar("Refused", Refusal, StatusRefusal)


class _Batch(Generic[Item]):
    """A batch's sound items, and by their places what is wrong with the others."""

    def __init__(self, kind: type[Item], noun: str, sent: Sequence[object], settings: Settings) -> None:
        if len(sent) > settings.max_batch_reports:
            raise too_large("reports in the batch", settings.max_batch_reports, "max_batch_reports")
        self.sound: list[Item] = []
        self.malformed: dict[int, str] = {}
        self._places: list[int] = []
        for index, item in enumerate(sent):
            try:
                self.sound.append(parse(kind, json.dumps(item).encode()))
                self._places.append(index)
            except Problem as problem:
                self.malformed[index] = problem.detail.replace("The body:", f"The {noun}:")

    def in_order(self, of_sound: list[Refused], of_malformed: list[Refused]) -> list[Refused]:
        for refusal in of_sound:
            refusal.index = self._places[refusal.index]
        return sorted(of_sound + of_malformed, key=lambda refusal: refusal.index)


def store_batch(
    database: Database, sent: WaitReports, settings: Settings, key_name: str | None
) -> ReportOutcome:
    batch = _Batch(WaitReport, "report", sent.reports, settings)
    outcome = store_reports(database, batch.sound, settings, key_name)
    malformed = [
        Refusal(index=index, report_id=_id_of(sent.reports[index]), code="invalid_report", reason=reason)
        for index, reason in batch.malformed.items()
    ]
    outcome.refused = batch.in_order(outcome.refused, malformed)
    return outcome


def store_status_batch(
    database: Database, sent: NewStatuses, settings: Settings, key_name: str | None, *, is_trusted: bool
) -> StatusOutcome:
    batch = _Batch(NewStatus, "status", sent.statuses, settings)
    outcome = store_sent_statuses(database, batch.sound, key_name, is_trusted=is_trusted)
    malformed = [
        StatusRefusal(index=at, code="invalid_status", reason=it) for at, it in batch.malformed.items()
    ]
    outcome.refused = batch.in_order(outcome.refused, malformed)
    return outcome


def _id_of(sent: object) -> str | None:
    report_id = sent.get("report_id") if isinstance(sent, dict) else None
    return report_id[:200] if isinstance(report_id, str) else None
