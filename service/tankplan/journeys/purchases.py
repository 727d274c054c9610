"""Tells purchases and waits from the level and from how long the vehicle stands."""

import math
from datetime import datetime, timedelta

from tankplan.domain.learning import Learner
from tankplan.journeys.estimates import is_at, is_this_pass, minutes_between
from tankplan.journeys.profile import Profile
from tankplan.journeys.state import Halt, PlannedStop, Sighting, State
from tankplan.journeys.surroundings import Surroundings
from tankplan.schemas.journey import Purchase

_SAME_PLACE_KM = 0.2
# Shares of the tank: the least purchase at a station, the least elsewhere, and a level that has not moved.
_LEAST_AT_A_STATION, _LEAST_ELSEWHERE, _FLAT = 0.03, 0.1, 0.004
# The share of the model's fuel that may have been saved and not bought: by a stop, and elsewhere.
_THRIFT, _THRIFT_ELSEWHERE = 0.15, 0.4
# With updates further apart than this, a wait cannot be told to within a minute or two.
_MOST_GAP_MINUTES = 3.0
# A battery's gauge that is rougher than this shows too late that the charging has begun.
_FINE_GAUGE = 0.03
# A longer halt before the fuel flows is a meal or a night, and no queue.
_LONGEST_WAIT_MINUTES = 120
_MAX_PURCHASES = 200


def is_same_halt(halt: Halt, seen: Sighting) -> bool:
    is_near = max(abs(seen.km - halt.km), abs(seen.offset_km - halt.offset_km)) <= _SAME_PLACE_KM
    return is_near or (
        abs(seen.km - halt.km) <= 5 * _SAME_PLACE_KM and bool({*halt.near} & {*(seen.near or ())})
    )


def new_halt(state: State, seen: Sighting, profile: Profile, has_bought: bool) -> Halt:
    """The halt that begins with this sighting. `state` still has the sighting before."""
    arrived_at, stop = None, next((stop for stop in state.stops[:1] if is_at(stop, seen)), None)
    gap = minutes_between(state.last.at if state.last else state.departure, seen.at)
    driving = abs(profile.minutes_between(state.km, seen.km)) + (stop.detour_minutes / 2 if stop else 0)
    if gap <= _MOST_GAP_MINUTES:
        arrived_at = seen.at - timedelta(minutes=max(gap, 0) / 2)
    elif gap - driving <= _MOST_GAP_MINUTES + 0.2 * driving:
        arrived_at = seen.at - timedelta(minutes=min(max(gap - driving, 0), _MOST_GAP_MINUTES) / 2)
    return Halt(
        since=seen.at,
        km=seen.km,
        offset_km=seen.offset_km,
        near=seen.near or ([stop.station_id] if stop else []),
        arrived_at=arrived_at,
        level_before=state.level - (state.purchases[-1].fuel_bought if has_bought else 0),
        shown_before=state.level if seen.level is None else seen.level,
        level_flat_until=seen.at,
        has_bought=has_bought,
    )


class Purchases:
    """Notes in a state what one sighting shows of purchases."""

    def __init__(self, state: State, surroundings: Surroundings) -> None:
        self._state, self._surroundings, self._capacity = state, surroundings, state.terms.capacity
        self.is_first_seen_filled = False
        """The purchase was made where the vehicle is now, before it was seen there."""

    def was_made_at(self, stop: PlannedStop) -> bool:
        recent = self._state.purchases[-5:]
        return any(own.station_id == stop.station_id and is_this_pass(stop, own.km) for own in recent)

    def while_standing(self, seen: Sighting, level: float, learner: Learner) -> bool:
        """Takes a level at the same halt as the last. Returns whether it is rising."""
        halt = self._state.halt
        assert halt
        if halt.has_bought:
            return self._extend(level)
        rise = (level - halt.shown_before) / self._capacity
        if rise <= max(_FLAT, 1.5 * learner.slack):
            halt.level_flat_until, halt.rise_seen_at = seen.at, None
            return False
        halt.rise_seen_at = halt.rise_seen_at or seen.at
        stop = next((stop for stop in self._state.stops[:1] if is_at(stop, seen)), None)
        station_id = stop.station_id if stop else self._station_among(seen.near or halt.near)
        if rise > self._least(learner, level, station_id is not None):
            halt.has_bought = True
            wait = self._wait(halt, station_id, learner)
            self._add(stop, station_id, seen.km, halt.rise_seen_at, level - halt.level_before, level, wait)
            if wait is not None and station_id is not None and halt.arrived_at is not None:
                self._surroundings.report_wait(
                    station_id, stop.km if stop else seen.km, wait, halt.arrived_at
                )
        return True

    def since_last_halt(
        self, seen: Sighting, level: float, burnt: float, passed: list[PlannedStop], learner: Learner
    ) -> bool:
        """Takes a level at a new place. Returns whether fuel was bought since the last sighting."""
        state, halt = self._state, self._state.halt
        floor = min(state.terms.reserve, state.level) if state.terms.has_backup else -math.inf
        rise = level - max(state.level - burnt, floor)
        sure = (rise - _THRIFT * abs(burnt)) / self._capacity
        stops = [stop for stop in state.stops if stop in passed or self._was_at(stop, seen)]
        stops = [stop for stop in stops if not self.was_made_at(stop)]
        if stops and sure > self._least(learner, level, True):
            self._share_out(rise, stops, seen, level)
            return True
        if halt and halt.has_bought and sure > max(2 * learner.slack, _FLAT):
            return self._extend(min(state.level + rise, self._capacity))
        here = self._station_among(seen.near or [])
        before = (
            self._station_among(halt.near) if halt and state.last and halt.since < state.last.at else None
        )
        if before is None:
            sure = (rise - _THRIFT_ELSEWHERE * abs(burnt)) / self._capacity
        # A gauge that sticks at full shows no purchase by staying there.
        if sure <= self._least(learner, level, before is not None) or level == state.level:
            return False
        self.is_first_seen_filled = before is None
        if before and halt:
            self._add(None, before, halt.km, seen.at, rise, min(state.level + rise, self._capacity), None)
        else:
            self._add(None, here, seen.km, seen.at, rise, level, None)
        return True

    def _was_at(self, stop: PlannedStop, seen: Sighting) -> bool:
        last = self._state.last
        return is_at(stop, seen) or (last is not None and is_at(stop, last))

    def _share_out(self, rise: float, stops: list[PlannedStop], seen: Sighting, level: float) -> None:
        """Gives a rise that was not seen happening to the planned stops that it may have come from."""
        amounts = []
        for stop in reversed(stops):
            amounts.append(rise if stop is stops[0] else min(rise, stop.fuel_bought))
            rise -= amounts[-1]
        for stop, amount in zip(stops, reversed(amounts), strict=True):
            if amount > _LEAST_AT_A_STATION * self._capacity:
                self.is_first_seen_filled = is_at(stop, seen)
                leaving = level if self.is_first_seen_filled else stop.fuel_on_arrival + amount
                self._add(stop, stop.station_id, stop.km, seen.at, amount, min(leaving, self._capacity), None)

    def _least(self, learner: Learner, level: float, is_at_a_station: bool) -> float:
        """The smallest rise that is a purchase, as a share of the tank."""
        least = learner.least_purchase(level / self._capacity)
        if not is_at_a_station:
            return max(least, _LEAST_ELSEWHERE + learner.slack)
        return least if learner.slack else _LEAST_AT_A_STATION

    def _station_among(self, near: list[str]) -> str | None:
        state = self._state
        if state.rescue and state.rescue.station_id in near:
            return state.rescue.station_id
        return next((name for name in near if name not in state.ruled_out), next(iter(near), None))

    def _wait(self, halt: Halt, station_id: str | None, learner: Learner) -> float | None:
        """From the arrival until the level began to rise, less the minutes that every stop takes."""
        terms = self._state.terms
        if halt.arrived_at is None or halt.rise_seen_at is None or station_id is None:
            return None
        gap = minutes_between(halt.level_flat_until, halt.rise_seen_at)
        is_rest = any(rest.station_id == station_id for rest in self._state.rests)
        is_electric = terms.fuel == "electricity"
        # A driver plugs in before a rest, but may fill a tank after it.
        if gap > _MOST_GAP_MINUTES or (learner.slack > _FINE_GAUGE if is_electric else is_rest):
            return None
        wait = minutes_between(halt.arrived_at, halt.level_flat_until) + gap / 2 - terms.stop_minutes
        return round(max(wait, 0), 1) if wait <= _LONGEST_WAIT_MINUTES else None

    def _add(
        self,
        stop: PlannedStop | None,
        station_id: str | None,
        km: float,
        at: datetime,
        amount: float,
        level: float,
        wait: float | None,
    ) -> None:
        name, price = (stop.name, stop.price) if stop else self._surroundings.name_and_price(station_id)
        purchase = Purchase(
            station_id=station_id,
            name=name,
            km=stop.km if stop else km,
            at=at,
            fuel_bought=round(amount, 2),
            fuel_on_leaving=round(level, 2),
            price=price,
            cost=None if price is None else round(price * amount, 2),
            wait_minutes=wait,
            was_planned=stop is not None,
        )
        self._state.purchases = [*self._state.purchases, purchase][-_MAX_PURCHASES:]

    def _extend(self, level: float) -> bool:
        """Lets the last purchase end at this level, if that is higher."""
        last = self._state.purchases[-1]
        if level <= last.fuel_on_leaving + 0.01:
            return False
        last.fuel_bought = round(last.fuel_bought + level - last.fuel_on_leaving, 2)
        last.fuel_on_leaving = round(level, 2)
        last.cost = None if last.price is None else round(last.price * last.fuel_bought, 2)
        return True
