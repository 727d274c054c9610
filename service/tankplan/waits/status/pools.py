"""The state of each pool of a station's points, and the note of its changes."""

import zlib
from collections import defaultdict
from collections.abc import Iterable, Sequence

from tankplan.domain.points import Point, Status
from tankplan.storage.status.points import StatusRecord
from tankplan.waits.profile import DAY_SECONDS

FREE, FULL, DOWN, UNKNOWN = "free", "full", "down", "unknown"


def pools_of(points: Sequence[Point]) -> dict[str, list[int]]:
    """The points' places in the list, by pool. Nobody plans to queue for a household socket."""
    pools = defaultdict(list)
    for place, point in enumerate(points):
        for pool in {plug.pool for plug in point.plugs if plug.connector != "other"}:
            pools[pool].append(place)
    return dict(sorted(pools.items()))


def pool_state(statuses: Iterable[Status | None]) -> str:
    found = set(statuses)
    if "available" in found:
        return FREE
    if "occupied" in found:
        return FULL
    return DOWN if found == {"out_of_order"} else UNKNOWN


def note_changes(record: StatusRecord, pools: dict[str, list[int]], time: int) -> None:
    """Notes each pool whose state is no longer the one last noted."""
    for pool, places in pools.items():
        state = pool_state([record.points[place].status for place in places])
        changes = record.pool_changes.setdefault(pool, [])
        if not changes or changes[-1][1] != state:
            # One point's news may come after later news of its neighbour.
            at = max(time, changes[-1][0]) if changes else time
            if changes and changes[-1][0] == at:
                changes.pop()
            changes.append((at, state))


def next_due(station_id: str, after: int) -> int:
    """Each station has its own moment of the day, so that every poll counts a few."""
    moment = zlib.crc32(station_id.encode()) % DAY_SECONDS
    return after + 1 + (moment - after - 1) % DAY_SECONDS
