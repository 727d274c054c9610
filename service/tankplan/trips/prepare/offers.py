"""What each passed station offers this vehicle: the outlets that are worth a stop, with their prices."""

from collections.abc import Callable
from dataclasses import replace
from datetime import datetime
from functools import cache

from tankplan.domain.outlets import CUSTOMERS_ONLY, Outlet
from tankplan.trips.fleet.best_price import Paid, best_price
from tankplan.trips.fleet.refunds import Refunds
from tankplan.trips.fleet.terms import NO_REFUND, StoredTerms
from tankplan.trips.prepare.brands import Brands
from tankplan.trips.prepare.course import Passing
from tankplan.trips.prepare.outlets import Power, fill_limit, misfit, power
from tankplan.trips.prepare.policy import Fitting, Policy
from tankplan.trips.prepare.prices import PathPrices
from tankplan.trips.prepare.queues import may_have_outage
from tankplan.trips.prepare.settled_trip import SettledTrip
from tankplan.trips.prepare.stop_option import StopOption
from tankplan.trips.prepare.tariffs import OutletTariffs

_Quote = tuple[Outlet, float | None, datetime | None]
"""An outlet, its listed price and the date of that."""


class Offers:
    """The passings of a path, sorted into options and those that are left out with a reason."""

    def __init__(self, trip: SettledTrip, passings: list[Passing], stored: StoredTerms) -> None:
        self._trip, self._deals = trip, stored.deals
        self.left_out: list[tuple[Passing, str]] = []
        self._fitting = self._that_fit(passings)
        usable = [passing for passing, _ in self._fitting]
        self.brands = Brands(trip, (passing.offer.brand for passing in passings))
        self.excluded = self._excluded(usable)
        """The stations that `brands`, `avoid_brands` and `contracts_only` each leave out, if any."""
        self.ruled_out = set(trip.preferences.avoid).union(*self.excluded.values())
        self.prices = PathPrices(trip, usable, self.ruled_out, stored.deals)
        self.refunds = Refunds(trip, stored.ifta, self.prices.currency, self.prices.rates)
        self.policy = Policy(trip, self._fitting, self.prices)
        self.has_no_prices = self.policy.has_no_prices
        self.options: list[StopOption] = []
        self._add_options()

    def _excluded(self, usable: list[Passing]) -> dict[str, set[str]]:
        excluded = {
            rule: {passing.offer.station_id for passing in usable if passing.offer.brand in brands}
            for rule, brands in self.brands.unwanted.items()
        }
        if self._trip.preferences.contracts_only:
            excluded["contracts_only"] = {passing.offer.station_id for passing in usable} - self._deals.keys()
        return {rule: stations for rule, stations in excluded.items() if stations}

    def _that_fit(self, passings: list[Passing]) -> Fitting:
        usual, named = self._trip.tank, set(self._trip.preferences.must_stop_at)
        # Whoever names a station, such as their hotel, is its customer.
        as_customer = replace(usual, not_barred_by=usual.not_barred_by | {CUSTOMERS_ONLY}) if named else usual
        fitting: Fitting = []
        for passing in passings:
            offer = passing.offer
            tank = as_customer if offer.station_id in named else usual
            if offer.unavailable and offer.unavailable not in tank.not_barred_by:
                self.left_out.append((passing, offer.unavailable))
            elif not offer.outlets:
                fitting.append((passing, None))
            elif outlets := [outlet for outlet in offer.outlets if misfit(outlet, tank) is None]:
                fitting.append((passing, outlets))
            else:
                reasons = dict.fromkeys(misfit(outlet, tank) or "" for outlet in offer.outlets)
                self.left_out.append((passing, f"no outlet fits: {'; '.join(reasons)}"))
        return fitting

    def _add_options(self) -> None:
        is_plain = self._trip.tank.fuel != "electricity" and not (
            self.brands.discounts or self._deals or self.refunds
        )
        for passing, outlets in self._fitting:
            offer = passing.offer
            # Most nodes of a request need no judging, and there may be thousands.
            if is_plain and passing.trusted and not outlets and not passing.terms and offer.price is not None:
                self.options.append(StopOption(passing, offer.price))
            elif found := self._at(passing, outlets):
                self.options += found
            else:
                self.left_out.append((passing, "has no price; set preferences.assumed_price to use it"))

    def _at(self, passing: Passing, outlets: list[Outlet] | None) -> list[StopOption]:
        offer = passing.offer
        if outlets is None:
            only = self._option(passing, None, offer.price, offer.observed_at)
            return [only] if only else []
        if all(outlet.price is None for outlet in offer.outlets):
            quotes = [(outlet, offer.price, offer.observed_at) for outlet in outlets]
        else:
            quotes = [(outlet, outlet.price, outlet.observed_at) for outlet in outlets]
        lacks_a_grade = bool(offer.closures) and any(closure.grade for closure in offer.closures)
        if len(quotes) > 1 and not lacks_a_grade and (only := self._plain_choice(passing, quotes)):
            return [only]
        found = [option for quote in quotes if (option := self._option(passing, *quote))]
        return self._undominated(found, lacks_a_grade) if len(found) > 1 else found

    def _plain_choice(self, passing: Passing, quotes: list[_Quote]) -> StopOption | None:
        """The cheapest pump, if it has no drawback, as at most stations.

        A trip that says nothing of grades means the plain one, whose price is the station's.
        """
        trip, offer = self._trip, passing.offer
        if trip.tank.fuel == "electricity":
            return None
        price = offer.price
        if trip.rules.takes_cheapest_grade:
            price = min((listed for _, listed, _ in quotes if listed is not None), default=None)
        for quote in quotes:
            if quote[1] == price is not None and not quote[0].opening_hours:
                own = self._option(passing, *quote)
                if (
                    own
                    and own.max_level >= trip.tank.capacity
                    and not (own.doubts or own.by_day_only or own.session_fee)
                ):
                    return own
        return None

    def _option(
        self, passing: Passing, outlet: Outlet | None, listed: float | None, observed_at: datetime | None
    ) -> StopOption | None:
        trip, offer, terms = self._trip, passing.offer, passing.terms
        tank = trip.tank
        rate, tariffs = self.prices.rates.get(offer.currency), outlet.tariffs if outlet else ()
        if tariffs and all(tariff.has_ended_by(trip.departure) for tariff in tariffs):
            listed = None
        converted = None if listed is None or rate is None else listed * rate
        observed_at = None if listed is None else observed_at or offer.observed_at
        paid = self._paid(passing, listed, converted, observed_at)
        if paid is None:
            return None

        max_level, fee, per_minute = tank.capacity, 0.0, 0.0
        if outlet:
            max_level = fill_limit(outlet, tank)
            fee, per_minute = (
                (outlet.session_fee or 0) * (rate or 0),
                (outlet.price_per_minute or 0) * (rate or 0),
            )
        if terms:
            # Fees that the request gives replace a stored tariff.
            tariffs = tariffs if terms.session_fee is None and terms.price_per_minute is None else ()
            max_level = max_level if terms.max_level is None else terms.max_level
            fee = fee if terms.session_fee is None else terms.session_fee
            per_minute = per_minute if terms.price_per_minute is None else terms.price_per_minute
        option = StopOption(
            passing,
            paid.price,
            price_is_assumed=listed is None and not paid.is_fixed,
            observed_at=paid.deal.observed_at if paid.deal and paid.is_fixed else observed_at,
            contract=paid.deal and paid.deal.contract,
            refund=self.refunds.at(offer, paid.price) if self.refunds else NO_REFUND,
            outlet=outlet,
            max_level=max_level,
            session_fee=fee,
            price_per_minute=per_minute,
            power=power(outlet, tank, passing.trusted) if tank.fuel == "electricity" else None,
        )
        if tariffs and outlet and rate and listed is not None and listed == outlet.price:
            option = option._replace(
                tariffs=OutletTariffs(tariffs, rate, self._payer(passing, rate, observed_at))
            )
        return self.policy.judge(option, None if passing.trusted or paid.is_fixed else converted)

    def _payer(self, passing: Passing, rate: float, observed_at: datetime | None) -> Callable[[float], Paid]:
        return cache(
            lambda listed: self._paid(passing, listed, listed * rate, observed_at) or Paid(listed * rate)
        )

    def _paid(
        self, passing: Passing, listed: float | None, converted: float | None, observed_at: datetime | None
    ) -> Paid | None:
        """`converted` is the `listed` price in the plan's currency. None if nothing gives a price."""
        trip, offer, pump = self._trip, passing.offer, converted
        if converted is None and (listed is not None or trip.prices.assumed is not None):
            pump = trip.prices.assumed or 0.0
        elif converted is None and trip.rules.uses_unpriced:
            pump = self.prices.usual
        if pump is not None and offer.station_id not in self._deals:
            return Paid(max(pump - self.brands.discounts.get(offer.brand, 0.0), 0.0))
        is_sure = converted is not None and (
            passing.trusted or not self.prices.doubt(converted, observed_at, offer.feed)
        )
        return best_price(
            pump,
            self.brands.discounts.get(offer.brand, 0.0),
            self._deals.get(offer.station_id, ()),
            self.prices.rates,
            pump_currency=offer.currency,
            pump_is_sure=is_sure,
        )

    def _undominated(self, options: list[StopOption], lacks_a_grade: bool) -> list[StopOption]:
        """Those of one station's outlets that no other is as good as in every way."""
        kept: list[StopOption] = []
        for option in sorted(options, key=_order):
            rivals = [own for own in kept if _grade(own) == _grade(option)] if lacks_a_grade else kept
            better = (other for other in rivals if self._is_as_good(other, option))
            if all(may_have_outage(other, self._trip) for other in better):
                kept.append(option)
        return kept

    def _is_as_good(self, one: StopOption, other: StopOption) -> bool:
        return (
            one.price <= other.price
            and one.tariffs == other.tariffs
            and (not one.tariffs or one.power == other.power)
            and one.session_fee <= other.session_fee
            and one.price_per_minute <= other.price_per_minute
            and one.max_level >= other.max_level
            and one.rank <= other.rank
            and one.by_day_only <= other.by_day_only
            and one.opening_hours in (other.opening_hours, "24/7")
            and self._is_as_fast(one.power, other.power)
        )

    def _is_as_fast(self, one: Power | None, other: Power | None) -> bool:
        curve = self._trip.tank.charging_curve
        if curve is None or one is None or other is None:
            return True
        if other.is_ac and not one.is_ac:
            return min(one.kw, *(kw for _, kw in curve.points)) >= other.kw
        return one.kw >= other.kw


def _grade(option: StopOption) -> str | None:
    return option.outlet.grade if option.outlet else None


def _order(option: StopOption) -> tuple[float, ...]:
    """An order in which an outlet comes after those that are better in every way."""
    kw = option.power.kw if option.power else 0
    return (
        option.price,
        option.rank,
        -kw,
        option.session_fee + option.price_per_minute,
        -option.max_level,
        option.by_day_only,
        option.opening_hours != "24/7",
    )
