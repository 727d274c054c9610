"""Reads the contracts and the tax rates that a trip names, and finds where each contract holds."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import replace
from datetime import timedelta

import numpy as np
from sqlalchemy import Connection

from tankplan.domain.errors import invalid
from tankplan.domain.units import UnitError
from tankplan.schemas.catalogue.contract import Contract
from tankplan.schemas.catalogue.ifta import IftaRates, quarter_of
from tankplan.schemas.plan import Notice
from tankplan.storage.contracts import get_contracts, has_price_list, prices_at
from tankplan.storage.database import Database
from tankplan.storage.ifta import rates_in_force
from tankplan.trips.fleet.terms import Deal, StoredTerms
from tankplan.trips.prepare.brands import BrandMatcher
from tankplan.trips.prepare.course import Course, Passing
from tankplan.trips.prepare.rests import PUBLISHED_KM, minutes_rested
from tankplan.trips.prepare.settled_trip import SettledTrip

# Keeps an absurd path from running past the calendar's end. Such a path is refused later.
_LATEST_MINUTE = 1e6


def with_stored_terms(trip: SettledTrip, course: Course, database: Database | None) -> Course:
    """Raises `Problem` if the trip names a contract or rates that are not stored."""
    names, wants_ifta = (
        list(dict.fromkeys(trip.preferences.contracts)),
        trip.preferences.tax_refunds == "ifta",
    )
    if not names and not wants_ifta:
        return course
    with database.snapshot() if database else nullcontext() as connection:
        stored = get_contracts(connection, names) if connection else {}
        path = _ContractsOnPath(trip, course)
        for name in names:
            if connection is None or name not in stored:
                raise invalid(
                    f"/preferences/contracts/{trip.preferences.contracts.index(name)}",
                    f"There is no contract {name}. A local copy has only those that a stored vehicle names",
                )
            path.add(connection, name, stored[name])
        ifta = _ifta_rates(trip, connection) if wants_ifta else None
    terms = StoredTerms(dict(path.deals), path.bare, ifta, stored)
    return replace(course, stored_terms=terms, warnings=[*course.warnings, *path.warnings])


def _ifta_rates(trip: SettledTrip, connection: Connection | None) -> IftaRates:
    quarter = quarter_of(trip.departure)
    if connection and (rates := rates_in_force(connection, quarter)):
        return rates
    raise invalid(
        "/preferences/tax_refunds",
        f"No IFTA rates are stored for {quarter} or before. Import the quarter's matrix from iftach.org",
    )


class _ContractsOnPath:
    """Collects the deals that contracts give at the stations of one path."""

    def __init__(self, trip: SettledTrip, course: Course) -> None:
        self._trip, self._course = trip, course
        self._brands = BrandMatcher(passing.offer.brand for passing in course.passings)
        self.deals: dict[str, list[Deal]] = defaultdict(list)
        self.bare: dict[str, Deal] = {}
        self.warnings: list[Notice] = []

    def add(self, connection: Connection, name: str, contract: Contract) -> None:
        fuel, passings = self._trip.tank.fuel, self._course.passings
        terms = _terms(name, contract, self._trip)
        if terms is None:
            self._warn("contract_unused", f"The contract {name} is not for {fuel}.")
            return
        listed = prices_at(connection, name, fuel, (passing.offer.station_id for passing in passings))
        is_everywhere = not (
            contract.brands or contract.stations or listed or has_price_list(connection, name)
        )
        stations, brands = {*contract.stations, *listed}, self._brands.matching(contract.brands)
        covered = [
            passing
            for passing in passings
            if is_everywhere or passing.offer.station_id in stations or passing.offer.brand in brands
        ]
        lapsed = set(self._reached_out_of_term(contract, covered))
        valid = {passing.offer.station_id for passing in covered} - lapsed
        for station_id in valid:
            self.deals[station_id].append(terms)
            if own := listed.get(station_id):
                deal = Deal(name, own.amount, currency=own.currency, observed_at=own.observed_at)
                self.deals[station_id].append(deal._replace(can_age=contract.valid_to is None))
        if valid and isinstance(contract.price or contract.off, float):
            self.bare[name] = terms
        if lapsed:
            span = (("from", contract.valid_from), ("to", contract.valid_to))
            term = " ".join(f"{word} {time.isoformat()}" for word, time in span if time)
            where = f"at {len(lapsed):,} of its stations on the path" if valid else "on this trip"
            self._warn(
                "contract_not_valid", f"The contract {name} is valid {term}, so it is not used {where}."
            )
        elif not covered:
            brands_there = f" The brands there are: {self._brands.on_path()}." if contract.brands else ""
            self._warn("contract_unused", f"The contract {name} covers no station on the path.{brands_there}")

    def _reached_out_of_term(self, contract: Contract, passings: list[Passing]) -> Iterator[str]:
        """The stations that the vehicle reaches, after its rests, when the contract is not valid."""
        if contract.valid_from is None and contract.valid_to is None:
            return
        course, km = self._course, np.array([passing.km for passing in passings])
        path = course.km, course.minutes - np.interp(course.start_km, course.km, course.minutes)
        minutes = np.interp(km, *path)
        if path[1][-1] <= _LATEST_MINUTE:
            minutes += minutes_rested(self._trip.schedule, path, course.start_km, km - PUBLISHED_KM)
        for passing, elapsed in zip(passings, minutes.clip(0, _LATEST_MINUTE).tolist(), strict=True):
            if not contract.holds_at(self._trip.departure + timedelta(minutes=elapsed)):
                yield passing.offer.station_id

    def _warn(self, code: str, message: str) -> None:
        self.warnings.append(Notice(code=code, message=message))


def _terms(name: str, contract: Contract, trip: SettledTrip) -> Deal | None:
    """None if the contract is for another fuel, by its `fuel` or by the unit of its price."""
    if contract.fuel not in (None, trip.tank.fuel):
        return None
    try:
        amount = contract.amount_for(trip.tank.fuel)
    except UnitError:
        return None
    if amount is None:
        return Deal(name, share_off=(contract.percent_off or 0) / 100)
    if contract.price is None:
        return Deal(name, off=amount, currency=contract.currency)
    return Deal(name, price=amount, currency=contract.currency)
