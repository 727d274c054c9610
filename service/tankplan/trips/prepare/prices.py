"""The prices along a path: their one currency, the usual one, and those that are not to be trusted."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import UTC, datetime, timedelta
from functools import cached_property
from statistics import median
from typing import Literal

from tankplan.domain.errors import Problem
from tankplan.domain.offer import Offer
from tankplan.schemas.preferences import Preferences
from tankplan.trips.fleet.terms import Deal
from tankplan.trips.prepare.course import Passing
from tankplan.trips.prepare.settled_trip import SettledTrip

PriceDoubt = Literal["stale_price", "suspect_price"]

# Fewer prices than this do not show how old their feed is.
_PRICES_TO_DATE_A_FEED = 3


class PathPrices:
    """The judge of each price, by the prices of all usable stations on the path."""

    def __init__(
        self, trip: SettledTrip, passings: list[Passing], ruled_out: set[str], deals: Mapping[str, list[Deal]]
    ) -> None:
        """A station whose id is `ruled_out` needs no exchange rate."""
        self._trip, self._passings = trip, passings
        self._max_age = timedelta(days=trip.preferences.max_price_age_days)
        offers = [passing.offer for passing in passings]
        priced = (offer for offer in offers if offer.price is not None or offer.outlets)
        found = {offer.currency for offer in priced if offer.station_id not in ruled_out}
        usable = [offer for offer in (offers if deals else ()) if offer.station_id not in ruled_out]
        in_use = [(offer, deal) for offer in usable for deal in deals.get(offer.station_id, ())]
        found |= {deal.currency for _, deal in in_use}
        self.currency, self.rates = _exchange(found, trip.preferences)
        self.fixed = [
            deal.price * self.rates.get(deal.currency or offer.currency, 1.0)
            for offer, deal in in_use
            if deal.price is not None
        ]
        """The prices that contracts fix on the path."""

    def doubt(self, price: float, observed_at: datetime | None, feed: str | None) -> PriceDoubt | None:
        """What is wrong with a catalogue price, which is in the plan's currency."""
        if self._is_stale(observed_at, feed):
            return "stale_price"
        # True prices of electricity differ threefold, and some are 0.
        if self._trip.tank.fuel != "electricity" and not self.usual / 2 <= price <= self.usual * 2:
            return "suspect_price"
        return None

    @cached_property
    def usual(self) -> float:
        """The pumps' median, or else that of the contracts' fixed prices. 0 if there is no price."""
        return self.usual_at_pumps or median(self.fixed or [0.0])

    @cached_property
    def usual_at_pumps(self) -> float:
        """The median, or 0 if there is no price. A free charger says nothing of what the others cost."""
        priced = self._priced
        if self._trip.tank.fuel == "electricity":
            priced = [(offer, price) for offer, price in priced if price]
        fresh = [price for offer, price in priced if not self._is_stale(offer.observed_at, offer.feed)]
        # A stale majority would set the median, and cast doubt on the fresh prices.
        if 0 < len(fresh) < len(priced) - len(fresh):
            return median(fresh)
        return median(price for _, price in priced) if priced else 0.0

    def outdated(self, feed: str | None) -> datetime | None:
        """The newest date of the feed's prices on the path, if even that is too old. None is any feed."""
        newest = self._newest.get(feed)
        is_old = newest and self._trip.departure - newest > max(self._max_age, timedelta(days=1))
        return newest if is_old else None

    def _is_stale(self, observed_at: datetime | None, feed: str | None) -> bool:
        return observed_at is not None and observed_at < self._fresh_since[feed]

    @cached_property
    def _fresh_since(self) -> dict[str | None, datetime]:
        oldest = self._trip.departure - self._max_age
        return defaultdict(
            lambda: oldest, {feed: date - self._max_age for feed, date in self._newest.items()}
        )

    @cached_property
    def _priced(self) -> list[tuple[Offer, float]]:
        offers, rates = (passing.offer for passing in self._passings), self.rates
        return [
            (o, o.price * rates[o.currency]) for o in offers if o.price is not None and o.currency in rates
        ]

    @cached_property
    def _newest(self) -> dict[str | None, datetime]:
        """By feed, the date that its prices are judged against. Those of no feed are judged against all."""
        # One date that was mistyped into the future must not make every other price old.
        latest = max(datetime.now(UTC) + timedelta(days=1), self._trip.departure)
        dates = defaultdict(list)
        for offer, _ in self._priced:
            if offer.observed_at and offer.observed_at <= latest:
                dates[offer.feed].append(offer.observed_at)
        newest = {feed: max(own) for feed, own in dates.items()}
        of_feeds = [date for feed, date in newest.items() if feed]
        for feed, own in dates.items():
            if feed and len(own) < _PRICES_TO_DATE_A_FEED:
                newest[feed] = max(of_feeds)
        return newest | {None: max(newest.values())} if newest else {}


def _exchange(found: set[str | None], preferences: Preferences) -> tuple[str | None, dict[str | None, float]]:
    named = sorted(currency for currency in found if currency)
    target = preferences.currency or (named[0] if len(named) == 1 else None)
    rates: dict[str | None, float] = dict.fromkeys((None, target), 1.0)
    rates.update((name, rate) for name, rate in preferences.exchange_rates.items() if name != target)
    if missing := [currency for currency in named if currency not in rates]:
        raise Problem(
            "mixed_currencies",
            f"The path has prices in {' and '.join(named)}. "
            + (
                f"Give preferences.exchange_rates the worth of {' and '.join(missing)} in {target}."
                if target
                else "Set preferences.currency, and give exchange_rates for the others."
            ),
            currencies=sorted({*named, target} - {None}, key=str),
        )
    return target, rates
