"""A trip as a planning problem, and how one of its plans is chosen."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from tankplan.domain.errors import invalid
from tankplan.domain.fuels import DEFAULT_WAITS
from tankplan.domain.fuzzy import Confidence
from tankplan.planning.backup import Backup
from tankplan.planning.clock import Window
from tankplan.planning.diagnosis import with_usual_rests
from tankplan.planning.objective import Choice
from tankplan.planning.opening import without_long_waits_for_opening
from tankplan.planning.problem import Charging, Hills, PlanningProblem, Rules, StopOptions
from tankplan.trips.prepare.candidates import Burn, Candidates, is_ahead
from tankplan.trips.prepare.consumption import CONSUMPTION_POINTER
from tankplan.trips.prepare.course import as_array
from tankplan.trips.prepare.settled_trip import SettledTrip
from tankplan.trips.prepare.stop_option import MILD_DOUBT_MINUTES
from tankplan.trips.prepare.tariffs import TimedTariff
from tankplan.waits.in_force import KnownWait

# At a weight of 0.4, an hour is worth this many times the fuel for an hour's driving.
_RATE_BAND, _USUAL_ODDS = (1, 3), 0.4 / 0.6


@dataclass(frozen=True)
class Formulation:
    """The candidates, with the terms that may change while a plan is sought."""

    candidates: Candidates
    waits: list[KnownWait]
    """For each option."""
    margin: float
    min_purchase: float
    max_trip_minutes: float | None
    allows_short_charges: bool = True
    passed: frozenset[int] = frozenset()
    """Options that the vehicle drives past on its reserve, for a better one."""
    tariffs: Mapping[int, TimedTariff] = field(default_factory=dict)
    """Of the options that have a whole one, each for the time at which the vehicle is taken to get there."""

    @property
    def trip(self) -> SettledTrip:
        return self.candidates.trip

    @property
    def burn(self) -> Burn:
        return self.candidates.burn(self.margin)

    @cached_property
    def problem(self) -> PlanningProblem:
        candidates, tank, preferences = self.candidates, self.trip.tank, self.trip.preferences
        assert preferences.fill and preferences.crisp_form
        wait, deadline = preferences.wait_confidence, preferences.deadline_confidence
        has_levels = tank.charging_curve is not None or self.burn.regains or self.trip.charges_in_steps
        problem = PlanningProblem(
            options=self._options(),
            total_burn=self.burn.whole,
            driving_minutes=candidates.driving_minutes + candidates.break_minutes,
            capacity=tank.capacity,
            level=tank.level,
            reserve=tank.reserve,
            min_on_arrival=tank.min_on_arrival,
            fill=preferences.fill,
            crisp_form=preferences.crisp_form,
            optimism=preferences.optimism,
            wait_confidence=Confidence(wait.belief, wait.doubt),
            deadline_confidence=Confidence(deadline.belief, deadline.doubt),
            max_trip_minutes=self.max_trip_minutes,
            rules=self._rules(),
            mild_doubt_minutes=MILD_DOUBT_MINUTES if self._ranks_doubts_and_minds_time else np.inf,
            level_step=tank.charge_step if has_levels else None,
            charging=self._charging(),
            hills=self._hills(),
            backup=self._backup(),
            rests=candidates.rest_rules,
            leftover_price=candidates.leftover_price or 0.0,
        )
        return without_long_waits_for_opening(problem)

    @cached_property
    def windows_after_rests(self) -> Mapping[int, tuple[Window, ...]]:
        """The opening times by the minutes lost at stops alone, for explaining why there is no plan."""
        return with_usual_rests(self.problem).options.windows

    @cached_property
    def choice(self) -> Choice:
        given = self.trip.preferences
        assert given.scale
        if self.candidates.offers.has_no_prices:
            return Choice("ferdowsi", given.scale, wait_weight=1, solver=given.solver)
        value_per_hour = given.value_per_hour or 0.0
        return Choice(
            given.method,
            given.scale,
            given.wait_weight,
            given.gamma,
            value_per_hour,
            given.solver,
            self._rate_band(),
        )

    def _rate_band(self) -> tuple[float, float] | None:
        """The least and the most that an hour is worth, by the fuel that it burns at the median price."""
        candidates, given = self.candidates, self.trip.preferences
        if not self.trip.rules.bounds_rate or given.method != "ferdowsi" or given.wait_weight in (0, 1):
            return None
        price, hours = (
            candidates.offers.prices.usual or self.trip.prices.assumed,
            candidates.driving_minutes / 60,
        )
        if not price or not hours or (burnt := candidates.burn(0).whole) <= 0:
            return None
        rate = price * burnt / hours * given.wait_weight / (1 - given.wait_weight) / _USUAL_ODDS
        return _RATE_BAND[0] * rate, _RATE_BAND[1] * rate

    @property
    def _ranks_doubts_and_minds_time(self) -> bool:
        choice = self.choice
        minds_time = choice.value_per_hour if choice.method == "value_of_time" else choice.wait_weight
        return self.trip.rules.ranks_doubts and minds_time > 0

    @cached_property
    def main_fuel_per_km(self) -> float:
        """The stated consumption that a second fuel's is compared with."""
        stated, course = self.trip.tank.consumption_per_100km, self.candidates.course
        if stated is None and not (course.km[-1] and course.fuel[-1]):
            raise invalid(CONSUMPTION_POINTER, "This field is required with tank.backup")
        return float(course.fuel[-1] / course.km[-1]) if stated is None else stated / 100

    def _options(self) -> StopOptions:
        candidates, tank, burn = self.candidates, self.trip.tank, self.burn
        options = candidates.options
        crisp_minutes = candidates.detour_minutes + self.trip.preferences.stop_minutes
        limits = [option.max_level for option in options]
        is_capped = min(limits, default=tank.capacity) < tank.capacity or tank.max_level < tank.capacity
        fees = [option.session_fee and option.session_fee * option.refund.net_share for option in options]
        prices = np.array(
            [own.net_price for own in options]
            if candidates.offers.refunds
            else [own.price for own in options],
            dtype=float,
        )
        for index, tariff in self.tariffs.items():
            prices[index], _, fees[index] = tariff.terms
        return StopOptions(
            burn_to_turning=burn.to_turning,
            burn_in=burn.way_in,
            burn_out=burn.way_out,
            price=prices * (1 + tank.charging_loss),
            stop_time=as_array([wait[0] for wait in self.waits], 6) + crisp_minutes[:, None],
            last_resort=candidates.ranks if self.trip.rules.ranks_doubts else candidates.ranks.clip(max=1),
            windows=candidates.windows,
            max_level=np.minimum(limits, tank.max_level) if is_capped else None,
            session_fee=np.array(fees, dtype=float) if any(fees) else None,
        )

    def _rules(self) -> Rules:
        trip, course, options = self.trip, self.candidates.course, self.candidates.options
        avoid, unwanted = set(trip.preferences.avoid), set().union(*self.candidates.offers.excluded.values())
        passes: dict[str, list[int]] = {station_id: [] for station_id in trip.preferences.must_stop_at}
        if passes:
            for index, option in enumerate(options):
                passes.get(option.station_id, []).append(index)
            # A station that lies only behind the new start has had its turn.
            behind = {p.offer.station_id for p in course.passings if not is_ahead(p, trip, course)}
            passes = {name: indexes for name, indexes in passes.items() if indexes or name not in behind}
        return Rules(
            avoid=self.passed
            | frozenset(i for i, option in enumerate(options if avoid else ()) if option.station_id in avoid),
            excluded_by_brand=frozenset(
                i for i, option in enumerate(options if unwanted else ()) if option.station_id in unwanted
            ),
            must_stop_at=tuple(tuple(indexes) for indexes in passes.values()),
            max_stops=trip.preferences.max_stops,
            min_purchase=self.min_purchase,
        )

    def _charging(self) -> Charging | None:
        curve, options = self.trip.tank.charging_curve, self.candidates.options
        if curve is None:
            return None
        powers = [option.power for option in options if option.power]
        per_minute = np.array([own.price_per_minute * own.refund.net_share for own in options], dtype=float)
        for index, tariff in self.tariffs.items():
            per_minute[index] = tariff.terms.per_minute
        may_stand = self.candidates.rest_rules is not None
        return Charging(
            curve=curve,
            power_kw=np.array([power.kw for power in powers], dtype=float),
            is_ac=np.array([power.is_ac for power in powers], dtype=bool),
            price_per_minute=per_minute,
            surcharges={
                index: tariff.surcharge
                for index, tariff in self.tariffs.items()
                if tariff.needs_surcharge(may_stand=may_stand)
            },
            least_minutes=None
            if self.allows_short_charges
            else self.candidates.detour_minutes + self.trip.preferences.stop_minutes,
        )

    def _hills(self) -> Hills | None:
        if not self.burn.regains:
            return None
        course = self.candidates.course
        ahead = course.km > course.start_km
        return Hills(
            km=np.append(course.start_km, course.km[ahead]),
            fuel=np.append(0.0, self.burn.along[ahead]),
            station_km=np.maximum(self.candidates.km, course.start_km),
        )

    def _backup(self) -> Backup | None:
        backup = self.trip.tank.backup
        if backup is None or not backup.level:
            return None
        worth = self.main_fuel_per_km * 100 / backup.consumption_per_100km
        return Backup(amount=backup.level * worth, price=backup.price / worth)


def formulate(candidates: Candidates) -> Formulation:
    """The problem as the trip states it."""
    trip = candidates.trip
    if candidates.depends_on_time:
        waits = [candidates.wait_at(i, lost) for i, lost in enumerate(_usual_minutes_lost(candidates))]
    else:
        waits = [
            candidates.wait_at(index, 0) if (own := option.passing.wait) is None else (own, "request", None)
            for index, option in enumerate(candidates.options)
        ]
    lost = _usual_minutes_lost(candidates) if candidates.with_tariffs else []
    return Formulation(
        candidates,
        waits,
        trip.tank.consumption_margin,
        trip.min_purchase,
        trip.max_trip_minutes,
        allows_short_charges=not trip.rules.shuns_short_charges,
        tariffs={
            i: candidates.tariff_at(i, lost[i] + waits[i][0].most_likely) for i in candidates.with_tariffs
        },
    )


def _usual_minutes_lost(candidates: Candidates) -> list[float]:
    """Before any plan is known: a default wait for each tank that it takes to get there."""
    tank = candidates.trip.tank
    burnt = candidates.burn(tank.consumption_margin).to_turning
    usable = max(tank.capacity - tank.reserve, tank.capacity / 10)
    stops = np.ceil(np.maximum(burnt + tank.reserve - tank.level, 0) / usable)
    each = DEFAULT_WAITS[tank.fuel].most_likely + candidates.trip.preferences.stop_minutes
    lost: list[float] = (stops * each + candidates.usual_rests).tolist()
    return lost
