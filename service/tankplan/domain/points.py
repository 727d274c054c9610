"""A station's charge points, and what is known of whether they are free. Times are Unix seconds."""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import Literal, NamedTuple

from tankplan.domain.outlets import Outlet

Status = Literal["available", "occupied", "out_of_order"]

MAX_POINT_ID = 200
MAX_POINTS = 2000
"""Of one station."""
REPORT_SECONDS = 3 * 3600
"""How long a vehicle's own report of a status counts."""
CLOCK_SKEW_SECONDS = 300
"""How far a sender's clock may run ahead."""

_SEPARATORS = re.compile(r"[*\s-]")
# Country, operator and an E, as ISO 15118 has it.
_EVSE_ID = re.compile(r"[A-Z]{2}[A-Z0-9]{3}E[A-Z0-9]")


class Plug(NamedTuple):
    """A kind of plug. None means that the data does not say, and is taken to match."""

    connector: str | None = None
    current: str | None = None
    power_kw: float | None = None

    @property
    def pool(self) -> str:
        """The name of the points that serve the same vehicles and so share a queue, such as `ccs2/dc`."""
        return f"{self.connector or ''}/{self.current or ''}"


class StatusReport(NamedTuple):
    """What a vehicle said of a point or a station."""

    status: Status
    at: int

    def counts_at(self, time: float) -> bool:
        return -CLOCK_SKEW_SECONDS <= time - self.at <= REPORT_SECONDS


class Point(NamedTuple):
    """A stall, at which one vehicle charges."""

    id: str
    """As its publisher writes it."""
    plugs: tuple[Plug, ...] = (Plug(),)
    """Empty if no vehicle of ours may use it, as for a private one."""
    status: Status | None = None
    """Its operator's latest word. None is unknown."""
    since: int = 0
    """When that status began."""
    seen: int = 0
    """When the operator last stated it."""
    report: StatusReport | None = None


class StationStatus(NamedTuple):
    """What a plan needs to know of a station's points."""

    points: tuple[Point, ...] = ()
    reports: tuple[tuple[str, StatusReport], ...] = ()
    """The latest of the station as a whole, by fuel. The fuel "" stands for all."""
    heard: int = 0
    """When the points' operator was last heard, of any point at any station."""
    profiles: tuple[tuple[str, bytes], ...] = ()
    """The packed weekly profile of each pool that has a history."""


class PointStatuses(NamedTuple):
    """What one file or request of an operator says."""

    rows: list[tuple[str, Status | None, int | None]]
    """A point's id, its status if that is known, and the time if one is given."""
    is_log: bool = False
    """It has every change of a period. A snapshot has only each point's last."""
    stated_at: int = 0
    """When the operator made the snapshot, if it says."""


class StatusCounts(NamedTuple):
    """What became of an operator's rows."""

    new: int = 0
    repeated: int = 0
    """They said nothing new, or came after later news of their point."""
    unknown: int = 0
    """No station has their point."""


def point_key(point_id: str) -> str:
    """What a point is looked up by. `FR*ABC*E12` and `frabce12` are one EVSE id; others count as written."""
    upper = point_id.upper()
    plain = upper if upper.isalnum() else _SEPARATORS.sub("", upper)
    return plain if _EVSE_ID.match(plain) else point_id


def operator_of(key: str) -> str | None:
    """The country and operator that begin an EVSE id, such as `FRABC`."""
    return key[:5] if _EVSE_ID.match(key) else None


@lru_cache(maxsize=4096)
def _plugs(outlets: tuple[Outlet, ...]) -> tuple[Plug, ...]:
    usable = (
        outlet
        for outlet in outlets
        if outlet.unavailable in (None, "out of service") and outlet.vehicle_class not in ("bicycle", "boat")
    )
    return tuple(dict.fromkeys(Plug(it.connector, it.current, it.power_kw) for it in usable))


def point_with(point_id: str, outlets: Iterable[Outlet]) -> Point:
    """A point of a register, from its plugs as outlets."""
    listed = tuple(outlets)
    return Point(point_id[:MAX_POINT_ID], _plugs(listed)) if listed else Point(point_id[:MAX_POINT_ID])
