"""Opening hours and closures as windows on the time that a vehicle loses before it gets to a station."""

import math
from collections.abc import Iterator, Sequence
from datetime import datetime

from tankplan.domain.offer import Offer
from tankplan.domain.outlets import Closure, Outlet
from tankplan.opening_hours.open_times import OpenTimes
from tankplan.opening_hours.spans import ALWAYS, Span, difference, union
from tankplan.planning.clock import Window

LOOKAHEAD_MINUTES = 48 * 60
"""Hours are read this far past the time of arrival by driving alone."""

# The minute of closing itself is too late.
_BEFORE_CLOSING = 1e-3


def opening_windows(
    offers: Sequence[Offer],
    arrivals: Sequence[float],
    departure: datetime,
    outlets: Sequence[Outlet | None] | None = None,
    resting: float = 0.0,
) -> dict[int, tuple[Window, ...]]:
    """By index, for each station that is not open throughout.

    `arrivals` are minutes after `departure`, with the breaks on the way. `outlets` has the one that the
    plan would use at each station: its own hours replace the station's. `resting` is the most minutes that
    rests may add to an arrival.
    """
    horizon = max(arrivals, default=0) + resting + LOOKAHEAD_MINUTES
    open_times = OpenTimes(departure, horizon)
    windows = {}
    for index, offer in enumerate(offers):
        outlet = outlets[index] if outlets else None
        hours = (outlet and outlet.opening_hours) or offer.opening_hours or "24/7"
        if hours == "24/7" and not offer.closures:
            continue
        spans = ALWAYS if hours == "24/7" else open_times.of(hours, offer.lon, offer.lat)
        if offer.closures:
            spans = difference(spans, _shut(offer, outlet, departure, horizon))
        ahead = _ahead(spans, arrivals[index], resting)
        if ahead != ((0.0, math.inf),):
            windows[index] = ahead
    return windows


def closure_at(offer: Offer, moment: datetime, outlet: Outlet | None = None) -> Closure | None:
    """The closure that shuts the station, or this outlet of it, at that time."""
    return next((closure for closure in _closures(offer, outlet) if closure.holds_at(moment)), None)


def _closures(offer: Offer, outlet: Outlet | None) -> Iterator[Closure]:
    grade = outlet.grade if outlet else None
    return (closure for closure in offer.closures if closure.grade in (None, grade))


def _shut(offer: Offer, outlet: Outlet | None, departure: datetime, horizon: float) -> list[Span]:
    def minutes(moment: datetime | None) -> float:
        return math.inf if moment is None else (moment.timestamp() - departure.timestamp()) / 60

    spans = [(minutes(closure.begins), minutes(closure.ends)) for closure in _closures(offer, outlet)]
    return union([span for span in spans if span[0] <= horizon])


def _ahead(spans: list[Span], arrival: float, resting: float) -> tuple[Window, ...]:
    last = arrival + resting + LOOKAHEAD_MINUTES
    return tuple(
        [
            (max(opens - arrival, 0.0), closes - arrival - _BEFORE_CLOSING)
            for opens, closes in spans
            if closes - _BEFORE_CLOSING > arrival and opens <= last
        ]
    )
