"""The tax that comes back at each station. Where its region is not certain, the least that might."""

from collections.abc import Iterator, Mapping

from tankplan.domain.errors import Problem
from tankplan.domain.offer import Offer
from tankplan.geo.regions.lookup import possible_regions
from tankplan.schemas.catalogue.ifta import IftaRates, quarter_of
from tankplan.schemas.plan import Notice
from tankplan.trips.fleet.terms import NO_REFUND, Refund
from tankplan.trips.prepare.settled_trip import SettledTrip

_MAX_NAMED = 5


class Refunds:
    """The refunds of one trip, by region."""

    def __init__(
        self,
        trip: SettledTrip,
        ifta: IftaRates | None,
        currency: str | None,
        rates: Mapping[str | None, float],
    ) -> None:
        """`currency` is the plan's, and `rates` convert to it."""
        self._trip, self._ifta = trip, ifta
        self._by_region = _ifta_credits(trip, ifta, currency, rates) if ifta else trip.prices.refunds
        self._uncertain: dict[str, None] = {}
        self._is_used = False

    def __bool__(self) -> bool:
        return bool(self._by_region)

    def at(self, offer: Offer, price: float) -> Refund:
        regions = possible_regions(offer.region, offer.lon, offer.lat)
        possible = {refund for region in regions for refund in self._possible_in(region)}
        if len(possible) != 1 or (self._ifta and not self._by_region.keys() >= set(regions)):
            self._uncertain[offer.station_id] = None
        least = max(possible, key=lambda refund: (refund.net(price), refund), default=NO_REFUND)
        self._is_used |= any(self._by_region.keys() & {region, region[:2]} for region in regions)
        return least

    def _possible_in(self, region: str) -> Iterator[Refund]:
        """A region's own rule comes before its country's. A country alone may mean any of its regions."""
        yield self._by_region.get(region) or self._by_region.get(region[:2], NO_REFUND)
        yield from (refund for name, refund in self._by_region.items() if name.startswith(f"{region}-"))

    def warnings(self) -> Iterator[Notice]:
        """About the stations that `at` was asked for."""
        quarter, fuel = quarter_of(self._trip.departure), self._trip.words.fuel_name
        if self._ifta and not self._by_region:
            message = f"The IFTA rates have none for {fuel}. Give tax_refunds by region, with per_unit."
            yield Notice(code="tax_unknown", message=message)
        elif self._ifta and self._ifta.quarter != quarter:
            message = f"The IFTA rates are those of {self._ifta.quarter}. Import the matrix for {quarter}."
            yield Notice(code="tax_rates_old", message=message)
        if self._uncertain:
            named, count = list(self._uncertain)[:_MAX_NAMED], len(self._uncertain)
            more = f" and {count - len(named):,} more" if count > len(named) else ""
            message = (
                f"The region or its tax rate is not certain at {', '.join(named)}{more}, so the least refund "
                "that may apply is counted there. A station's `region` settles where it lies."
            )
            yield Notice(code="tax_unknown", message=message)
        elif self._by_region and not self._is_used:
            message = (
                "preferences.tax_refunds has no effect: no usable station lies in a region that it names."
            )
            yield Notice(code="setting_ignored", message=message)


def _ifta_credits(
    trip: SettledTrip, ifta: IftaRates, currency: str | None, rates: Mapping[str | None, float]
) -> dict[str, Refund]:
    """The matrix gives each rate in both dollars. Prices with no currency are taken to be in US ones."""
    worth = {"USD": 1.0} if currency is None else rates
    published = next((it for it in (currency, "USD", "CAD") if it in ifta.rates and it in worth), None)
    if published is None:
        raise Problem(
            "mixed_currencies",
            f"IFTA's rates are in USD. Give preferences.exchange_rates the worth of USD in {currency}.",
            currencies=sorted({"USD", str(currency)}),
        )
    by_region = ifta.rates[published].get(trip.tank.fuel, {})
    return {region: Refund(per_unit=rate * worth[published]) for region, rate in by_region.items()}
