"""What the readers of live status share: the words for a status, and the checks of a row."""

from datetime import datetime
from functools import lru_cache

from tankplan.domain.points import CLOCK_SKEW_SECONDS, MAX_POINT_ID, Status
from tankplan.feeds.listing import ImportContext, Listing
from tankplan.parsing.cells import key, shown

# As OCPI, OICP and DATEX II have them. Any other, such as "unknown", says nothing.
_STATUSES: dict[str, Status] = {
    "available": "available",
    **dict.fromkeys(("occupied", "charging", "blocked", "reserved"), "occupied"),
    **dict.fromkeys(("outoforder", "outofservice", "inoperative", "faulted", "unavailable"), "out_of_order"),
    **dict.fromkeys(("outofstock", "planned", "removed"), "out_of_order"),
}


@lru_cache(maxsize=256)
def status_named(word: str) -> Status | None:
    return _STATUSES.get(key(word))


def add_status(
    listing: Listing,
    line: int,
    point_id: str,
    status: Status | None,
    time: datetime | None,
    context: ImportContext,
) -> None:
    """A row from the future is left out, because it would hide all later news of its point."""
    if not point_id:
        listing.skip(line, None, "The point's id is missing.")
    elif time and time.timestamp() > context.now.timestamp() + CLOCK_SKEW_SECONDS:
        listing.skip(line, None, f"The status of {shown(point_id)} is dated in the future.")
    else:
        listing.statuses.rows.append(
            (point_id[:MAX_POINT_ID], status, int(time.timestamp()) if time else None)
        )


def note_stated_at(listing: Listing, time: datetime | None, context: ImportContext) -> None:
    """For a file that the operator itself has dated. That shows its feed alive, however quiet its points."""
    if time and time <= context.now:
        listing.statuses = listing.statuses._replace(stated_at=int(time.timestamp()))
