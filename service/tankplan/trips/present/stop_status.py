"""Says what is known of a stop's stalls, such as "6 of 8 free, 4 minutes ago"."""

from datetime import datetime

from tankplan.domain.points import StatusReport
from tankplan.schemas.catalogue.status import StopStatus, from_unix
from tankplan.waits.in_force import Queue

_REPORTED = {"available": "free", "occupied": "occupied", "out_of_order": "out of order"}


def stop_status(queue: Queue, arrival: datetime, departure: datetime) -> StopStatus | None:
    news = queue.latest(arrival.timestamp())
    if news is None:
        return None
    if isinstance(news, StatusReport):
        summary = f"reported {_REPORTED[news.status]}, {_ago(departure.timestamp() - news.at)}"
        counts = dict.fromkeys(("total", "available", "occupied", "out_of_order"))
        return StopStatus(summary=summary, seen_at=from_unix(news.at), **counts)
    seen = min(news.seen, int(arrival.timestamp()))
    broken = f", {news.out_of_order} out of order" if news.out_of_order else ""
    return StopStatus(
        summary=f"{news.available} of {news.total} free{broken}, {_ago(departure.timestamp() - seen)}",
        seen_at=from_unix(seen),
        total=news.total,
        available=news.available,
        occupied=news.occupied,
        out_of_order=news.out_of_order,
    )


def _ago(seconds: float) -> str:
    for unit, length, least in (("day", 86_400, 2), ("hour", 3600, 2), ("minute", 60, 1)):
        if (count := int(seconds // length)) >= least:
            return f"{count} {unit}{'s' * (count > 1)} ago"
    return "just now"
