"""The wait that a plan assumes at a station when the request gives none."""

from collections import Counter
from collections.abc import Sequence
from datetime import datetime

from tankplan.domain.fuels import DEFAULT_WAITS, Fuel
from tankplan.domain.fuzzy import FuzzyMinutes
from tankplan.domain.offer import Offer
from tankplan.domain.outlets import Outlet
from tankplan.domain.points import Plug, StationStatus, StatusReport
from tankplan.schemas.base import WaitSource
from tankplan.waits.profile import hour_and_time, wait_in_hour
from tankplan.waits.status.measured import USUAL_STALLS, measured_wait, with_rare_waits
from tankplan.waits.status.stalls import (
    Stalls,
    count_stalls,
    moved_by_report,
    moved_by_stalls,
    points_for,
    station_report,
)

KnownWait = tuple[FuzzyMinutes, WaitSource, int | None]
"""A wait, where it comes from, and how many reports a learned one rests on."""


class Queue:
    """The queue that one vehicle would join at one station.

    `outlets` are the chargers that fit it and are all AC or all DC, with the one that it will use first.
    `default` is the wait where nothing is known. Without it, a charger has the measured one.
    """

    def __init__(
        self,
        offer: Offer,
        fuel: Fuel,
        default: FuzzyMinutes | None,
        outlets: Sequence[Outlet] = (),
        *,
        is_ac: bool = False,
    ) -> None:
        self._offer, self._fuel, self._is_ac = offer, fuel, is_ac
        self._status = status = offer.status or StationStatus()
        self._points = points_for(status, outlets) if status.points and fuel == "electricity" else []
        self._stalls = max(len(self._points), _most_of_one_connector(outlets)) or USUAL_STALLS
        self._default = default
        self._history = _history(status, outlets) if fuel == "electricity" else None
        self.profile = self._history or offer.learned_waits
        """The packed weekly profile. One that rests on status has the reports in it too."""

    def wait(self, arrival: datetime) -> KnownWait:
        if self._offer.set_wait is not None:
            return self._offer.set_wait, "set", None
        wait, source, reports = self._usual_wait(arrival)
        time = arrival.timestamp()
        moved = self._offer.status and self._moved(wait, self.latest(time), time)
        return (moved, "status", reports) if moved else (wait, source, reports)

    def latest(self, time: float) -> Stalls | StatusReport | None:
        """The latest news before that Unix time: of the stalls, or a vehicle's of the whole station."""
        report = station_report(self._status, self._fuel, self._points, time)
        return report or count_stalls(self._points, self._status.heard, time, self._stalls)

    def learned_wait(self, hour: int, now_unix: float) -> tuple[FuzzyMinutes, int]:
        """The `profile`'s wait in this hour of the week, and the count of reports."""
        assert self.profile
        if not self._history:
            return wait_in_hour(self.profile, DEFAULT_WAITS[self._fuel], hour, now_unix)
        # The site's own history says how wide a4′ must be, so the default's rare waits are left out.
        default = measured_wait(self._stalls, is_ac=self._is_ac)
        wait, reports = wait_in_hour(self.profile, default._replace(outer_4=2 * default.a4), hour, now_unix)
        return with_rare_waits(wait, self._stalls, is_ac=self._is_ac), reports

    def _usual_wait(self, arrival: datetime) -> KnownWait:
        if self.profile:
            wait, reports = self.learned_wait(*hour_and_time(self.profile, arrival))
            return (wait, "learned", reports) if reports else (wait, "status", None)
        return self._default or measured_wait(self._stalls, is_ac=self._is_ac), "default", None

    def _moved(
        self, wait: FuzzyMinutes, news: Stalls | StatusReport | None, time: float
    ) -> FuzzyMinutes | None:
        if isinstance(news, StatusReport):
            if news.status == "out_of_order":
                return None
            if self._fuel != "electricity":
                return moved_by_report(wait, news, time)
            total = self._stalls
            news = (
                Stalls(total, 1, 0, 0, news.at)
                if news.status == "available"
                else Stalls(total, 0, total, 0, news.at)
            )
        return news and moved_by_stalls(wait, news, time, is_ac=self._is_ac)


def _most_of_one_connector(outlets: Sequence[Outlet]) -> int:
    """The least number of stalls that there must be, as a stall may have several kinds of plug."""
    if len(outlets) < 2:
        return sum(outlet.count or 0 for outlet in outlets)
    counts: Counter[str | None] = Counter()
    for outlet in outlets:
        counts[outlet.connector] += outlet.count or 0
    return max(counts.values(), default=0)


def _history(status: StationStatus, outlets: Sequence[Outlet]) -> bytes | None:
    """That of the first outlet's pool, or of a pool whose plugs the data describes less fully."""
    if not status.profiles:
        return None
    if not outlets:
        return status.profiles[0][1]
    profiles, connector, current = dict(status.profiles), outlets[0].connector, outlets[0].current
    plugs = Plug(connector, current), Plug(connector), Plug(None, current), Plug()
    return next((profiles[plug.pool] for plug in plugs if plug.pool in profiles), None)


def usual_queue(offer: Offer, fuel: Fuel) -> Queue:
    """For a vehicle of which nothing is known. At a charging site it takes the most powerful outlet."""
    usable = [it for it in offer.outlets if not it.unavailable and it.connector != "other"]
    if fuel != "electricity" or not usable:
        return Queue(offer, fuel, DEFAULT_WAITS[fuel])
    best = max(usable, key=lambda outlet: (outlet.power_kw or 0, outlet.connector != "chademo"))
    alike = [
        it for it in usable if it is not best and (it.connector, it.current) == (best.connector, best.current)
    ]
    return Queue(offer, fuel, DEFAULT_WAITS[fuel], [best, *alike], is_ac=best.current == "ac")
