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
from tankplan.trips.prepare.tariffs import Purchase
from tankplan.trips.present.costs import Costs
from tankplan.trips.present.fallback import Fallbacks
from tankplan.trips.present.instruction import instruction
from tankplan.trips.present.rounding import rounded
from tankplan.trips.present.stop_status import stop_status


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

    def __init__(self, formulation: Formulation, costs: Costs, value_per_hour: float | None) -> None:
        self._formulation, self._candidates = formulation, formulation.candidates
        self._costs = costs
        self._fallbacks = Fallbacks(formulation, value_per_hour)
        self.write = cache(self._write)

    def backup_km(self, burnt: float) -> float:
        """How far this much of the second fuel drives."""
        formulation = self._formulation
        extra = self._candidates.extra_burn(formulation.margin)
        return rounded(burnt and burnt / (formulation.main_fuel_per_km * (1 + extra)), 3)

    def _write(self, visit: Visit) -> Stop:
        candidates, trip = self._candidates, self._candidates.trip
        index, planned, expected, lost = visit[:4]
        option, charge = self._costs.option(index, planned), self._costs.charge(index, planned)
        passing = option.passing
        offer, detour = passing.offer, passing.detour
        wait, wait_source, reports = self._formulation.waits[index]
        arrival = candidates.time_after(candidates.arrivals[index] + lost.most_likely)
        leaving, minutes = planned.level + planned.amount, self._costs.charging_minutes(index, planned)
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
            cost=rounded(charge.cost),
            net_cost=rounded(charge.net_cost),
            idle_fee=rounded(charge.idle_fee),
            expected_cost=rounded(self._costs.charge(index, expected).cost),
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
