"""Writes the stops of a plan."""

from datetime import datetime
from functools import cache
from typing import NamedTuple

from tankplan.domain.fuzzy import FuzzyMinutes
from tankplan.geo.time_zones import zone_at
from tankplan.schemas.base import SourcedWait
from tankplan.schemas.plan import Stop, StopOutlet
from tankplan.trips.prepare.formulation import Formulation
from tankplan.trips.prepare.stop_option import StopOption
from tankplan.trips.present.fallback import Fallbacks
from tankplan.trips.present.instruction import instruction
from tankplan.trips.present.rounding import rounded
from tankplan.trips.present.stop_status import stop_status


class Purchase(NamedTuple):
    """The level on arrival at a stop, and what is bought there."""

    level: float
    amount: float


class Visit(NamedTuple):
    """All that differs between two plans' stops at one option."""

    option: int
    planned: Purchase
    expected: Purchase
    lost: FuzzyMinutes
    """At the stops before."""
    backup: float
    """Burnt on the way here."""
    backup_to_spare: float


class StopWriter:
    """The writer of stops, for any plan of one trip. Alternatives share most of theirs."""

    def __init__(self, formulation: Formulation, value_per_hour: float | None) -> None:
        self._formulation, self._candidates = formulation, formulation.candidates
        self._fallbacks = Fallbacks(formulation, value_per_hour)
        self.write = cache(self._write)

    def charging_minutes(self, index: int, purchase: Purchase) -> float:
        curve, power = self._formulation.trip.tank.charging_curve, self._candidates.options[index].power
        if curve is None or power is None:
            return 0.0
        return curve.minutes(purchase.level, purchase.level + purchase.amount, power.kw, power.is_ac)

    def cost(self, index: int, purchase: Purchase) -> float:
        option = self._candidates.options[index]
        for_time = option.price_per_minute and option.price_per_minute * self.charging_minutes(
            index, purchase
        )
        return option.price * self._billed(purchase) + for_time + option.session_fee

    def net_cost(self, index: int, purchase: Purchase) -> float:
        """The cost less refunds. Only its VAT comes off a fee."""
        option = self._candidates.options[index]
        billed = self._billed(purchase)
        fees = self.cost(index, purchase) - option.price * billed
        return option.net_price * billed + fees * option.refund.net_share

    def _billed(self, purchase: Purchase) -> float:
        return purchase.amount * (1 + self._formulation.trip.tank.charging_loss)

    def backup_km(self, burnt: float) -> float:
        """How far this much of the second fuel drives."""
        formulation = self._formulation
        extra = self._candidates.extra_burn(formulation.margin)
        return rounded(burnt and burnt / (formulation.main_fuel_per_km * (1 + extra)), 3)

    def _write(self, visit: Visit) -> Stop:
        candidates, trip = self._candidates, self._candidates.trip
        index, planned, expected, lost = visit[:4]
        option = candidates.options[index]
        passing = option.passing
        offer, detour = passing.offer, passing.detour
        wait, wait_source, reports = self._formulation.waits[index]
        arrival = candidates.time_after(candidates.arrivals[index] + lost.most_likely)
        leaving, minutes = planned.level + planned.amount, self.charging_minutes(index, planned)
        return Stop(
            station_id=offer.station_id,
            name=offer.name,
            brand=offer.brand,
            address=offer.address,
            km=rounded(passing.km, 3),
            lat=offer.lat,
            lon=offer.lon,
            arrival_time=arrival,
            local_arrival_time=local_time(arrival, offer.lon, offer.lat),
            instruction=instruction(trip, planned.amount, leaving, option.max_level, minutes),
            outlet=_outlet(option),
            backup_km=self.backup_km(visit.backup),
            fuel_on_arrival=rounded(planned.level),
            expected_fuel_on_arrival=rounded(expected.level),
            fuel_on_leaving=rounded(leaving),
            charging_minutes=rounded(minutes),
            fuel_bought=rounded(planned.amount),
            price=rounded(option.price, 6),
            pump_price=option.pump_price,
            pump_currency=None
            if option.pump_price is None
            else offer.currency or candidates.offers.prices.currency,
            contract=option.contract,
            price_source="request"
            if passing.trusted and not option.contract
            else "assumed"
            if option.price_is_assumed
            else "catalogue",
            price_observed_at=option.observed_at,
            cost=rounded(self.cost(index, planned)),
            net_cost=rounded(self.net_cost(index, planned)),
            expected_cost=rounded(self.cost(index, expected)),
            wait=SourcedWait(
                membership=wait.membership,
                non_membership=wait.non_membership,
                source=wait_source,
                reports=reports,
            ),
            status=offer.status and stop_status(candidates.queue(index), arrival, trip.departure),
            detour_km=rounded((detour.in_km + detour.out_km) / 2),
            detour_minutes=rounded(candidates.detour_minutes.item(index)),
            detour_source="estimated" if detour.source == "partly_measured" else detour.source,
            opening_hours=option.opening_hours,
            fallback=self._fallbacks.find(
                index, planned.level, planned.amount, visit.backup_to_spare, lost.outer_1, lost.outer_4
            ),
        )


def local_time(moment: datetime, lon: float | None, lat: float | None) -> datetime:
    return moment if lon is None or lat is None else moment.astimezone(zone_at(lon, lat))


def _outlet(option: StopOption) -> StopOutlet | None:
    return None if option.outlet is None else StopOutlet.model_validate(option.outlet, from_attributes=True)
