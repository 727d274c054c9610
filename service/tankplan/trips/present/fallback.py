"""Where to go when a stop's pump is dry or shut."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from tankplan.domain.arrays import Flags, Floats, Ints
from tankplan.domain.charging_curve import ChargingTimes
from tankplan.geo.sphere import distances_km, running
from tankplan.planning.clock import is_open
from tankplan.planning.tolerances import FUEL_NOISE
from tankplan.schemas.plan import Fallback
from tankplan.trips.prepare.course import NEXT_DOOR_KM
from tankplan.trips.prepare.formulation import Formulation
from tankplan.trips.prepare.stop_option import MILD_DOUBT_MINUTES, Doubt, Rank, StopOption
from tankplan.trips.present.rounding import rounded

# Two sites next door to each other share a car park if their detours are this alike.
_SAME_DETOUR_KM = 0.5
# The minutes that a driver would give for each kilometre less to the fallback, and less on the reserve.
_MINUTES_A_KM, _MINUTES_A_KM_ON_RESERVE = 0.05, 1.0


class _Neighbours(NamedTuple):
    """The options that a vehicle could go on to from a stop, the nearest first and doubted prices last."""

    options: Ints
    km: Floats
    fuel: Floats
    lost_km: Floats
    """What going there adds to the trip."""
    lost_minutes: Floats


class Fallbacks:
    """The finder of fallbacks, for any plan of one trip."""

    def __init__(self, formulation: Formulation, value_per_hour: float | None) -> None:
        self._value_per_hour = value_per_hour
        self._formulation, self._candidates = formulation, formulation.candidates
        self._problem = formulation.problem
        self._neighbours: dict[int, _Neighbours] = {}

    def find(
        self, stop: int, level: float, amount: float, backup: float, earliest: float, latest: float
    ) -> Fallback | None:
        """`amount` was to be bought, `backup` is to spare, and the last two are the minutes lost so far."""
        candidates, windows = self._candidates, self._problem.options.windows
        if stop not in self._neighbours:
            self._neighbours[stop] = self._around(stop)
        near = self._neighbours[stop]
        for place in self._in_order(near, level, amount, level + backup).tolist():
            other = near.options.item(place)
            option = candidates.options[other]
            if self._is_same_site(option, candidates.options[stop]):
                continue
            if other in windows:
                back = max(candidates.minutes[stop] - candidates.minutes[other], 0)
                late = candidates.detour_minutes[stop] + back + self._since(stop, other)
                if not is_open(windows[other], earliest + late, latest + late):
                    continue
            offer, left = option.passing.offer, level - near.fuel.item(place)
            price = (
                candidates.tariff_at(other, (earliest + latest) / 2).at_start.price
                if option.tariffs
                else option.price
            )
            kept = min(level, self._problem.reserve, left + backup)
            return Fallback(
                station_id=offer.station_id,
                name=offer.name,
                km=rounded(option.passing.km, 3),
                lat=offer.lat,
                lon=offer.lon,
                distance_km=rounded(near.km.item(place), 3),
                fuel_on_arrival=rounded(max(left, kept, 0)),
                price=rounded(price, 6),
            )
        return None

    def _is_same_site(self, one: StopOption, other: StopOption) -> bool:
        """An operator's own feed and a national register both list a site, under two ids."""
        if one.station_id == other.station_id or not self._formulation.trip.rules.ranks_doubts:
            return one.station_id == other.station_id
        offers = one.passing.offer, other.passing.offer
        sources = {offer.station_id.partition(":")[0] for offer in offers if ":" in offer.station_id}
        brands = {tuple((offer.brand or "").casefold().split()[:1]) for offer in offers}
        if len(sources) < 2 or len(brands) > 1 or brands == {()}:
            return False
        here, there = np.array([(offer.lon, offer.lat) for offer in offers], dtype=float)
        return bool(distances_km(here, there) <= NEXT_DOOR_KM)

    def _since(self, stop: int, other: int) -> float:
        """The minutes of driving and breaks since the other station was passed, if it was."""
        arrivals, detours = self._candidates.arrivals, self._candidates.detour_minutes
        at_stop, at_other = (arrivals[index] - detours.item(index) / 2 for index in (stop, other))
        return max(at_stop - at_other, 0)

    def _in_order(self, near: _Neighbours, level: float, amount: float, fuel: float) -> Ints:
        """The places of those in reach, the best first."""
        places = np.flatnonzero(near.fuel <= fuel + FUEL_NOISE)
        trip, problem = self._formulation.trip, self._problem
        if not trip.rules.ranks_doubts and not trip.tank.consumption_margin:
            return places
        # A few metres less of detour are not worth arriving on the last drop, or hours at a slow post.
        options, is_thin = near.options[places], near.fuel[places] > fuel - problem.reserve / 2 + FUEL_NOISE
        ranks = problem.options.last_resort[options]
        if trip.rules.ranks_doubts:
            loss = np.where(is_thin, near.fuel[places], self._loss(near, places, level, amount)).round(6)
            return places[
                np.lexsort((loss, np.maximum(ranks, Rank.PRICE), is_thin, self._may_give_nothing[options]))
            ]
        loss = np.where(is_thin, near.fuel[places], near.lost_km[places]).round(6)
        is_slow = problem.charging.is_ac[options] if problem.charging else np.zeros(len(places))
        return places[np.lexsort((loss, is_slow, ranks, is_thin))]

    def _loss(self, near: _Neighbours, places: Ints, level: float, amount: float) -> Floats:
        """What it takes to buy the amount at each of these: money with time at the plan's rate, or time."""
        problem, options = self._problem, near.options[places]
        is_doubted, price = problem.options.last_resort[options] > 0, problem.options.price[options]
        price = np.where(is_doubted, np.maximum(price, self._candidates.offers.prices.usual), price)
        per_km = problem.total_burn / max(
            self._candidates.course.km[-1] - self._candidates.course.start_km, 1
        )
        money = price * (amount + per_km * near.lost_km[places])
        if problem.options.session_fee is not None:
            money += problem.options.session_fee[options]
        waits = problem.scores[options] / 2 - self._candidates.detour_minutes[options]
        minutes = near.lost_minutes[places] + waits + MILD_DOUBT_MINUTES * is_doubted
        on_reserve = (near.fuel[places] - max(level - problem.reserve, 0)).clip(0) / max(per_km, 1e-9)
        minutes += _MINUTES_A_KM * near.km[places] + _MINUTES_A_KM_ON_RESERVE * on_reserve
        if charging := problem.charging:
            ends = self._times.minutes_to(options[:, None], np.array([level, level + amount]))
            minutes += ends[:, 1] - ends[:, 0]
            money += charging.price_per_minute[options] * (ends[:, 1] - ends[:, 0])
        loss: Floats = (
            minutes if self._value_per_hour is None else money + minutes * self._value_per_hour / 60
        )
        return loss

    @cached_property
    def _times(self) -> ChargingTimes:
        charging = self._problem.charging
        assert charging
        return ChargingTimes(charging.curve, charging.power_kw, charging.is_ac)

    def _around(self, stop: int) -> _Neighbours:
        candidates, problem, spent = self._candidates, self._problem, self._spent
        here = spent.item(stop)
        most = problem.capacity + (problem.backup.amount if problem.backup else 0) + FUEL_NOISE
        near = slice(*spent.searchsorted((here - most, here + most + FUEL_NOISE)).tolist())
        stations, ahead = problem.options, candidates.km[near] - candidates.km[stop]
        km = np.abs(ahead) + candidates.detour_km[0, near] + candidates.detour_km[1, stop]
        along = np.abs(spent[near] - here)
        if self._formulation.trip.tank.mass_kg:
            # What was downhill on the way there is uphill on the way back.
            level_road = -ahead * self._formulation.main_fuel_per_km * (1 + self._formulation.margin)
            net = stations.burn_to_turning[stop] - stations.burn_to_turning[near]
            along = np.where(ahead < 0, np.maximum(along, 2 * level_road - net), along)
        fuel = along + stations.burn_in[near] + stations.burn_out[stop]
        lost_km = 2 * np.maximum(-ahead, 0) + candidates.detour_km[:, near].sum(axis=0)
        # There is no turning back on a motorway.
        possible = self._allowed[near] & ((ahead >= 0) | ~(self._motorway[near] | self._motorway[stop]))
        back = np.maximum(candidates.minutes[stop] - candidates.minutes[near], 0)
        lost_minutes = 2 * back + candidates.detour_minutes[near]
        if self._formulation.trip.rules.ranks_doubts:
            shares, apart = self._shares_car_park(stop, near)
            per_km = (stations.burn_in[stop] + stations.burn_out[stop]) / max(km[stop - near.start], 1e-9)
            fuel = np.where(shares, np.minimum(fuel, along + per_km * apart), fuel)
            km, lost_km, lost_minutes = np.where(shares, apart, km), lost_km * ~shares, lost_minutes * ~shares
            possible |= shares & self._allowed[near]
        order = np.lexsort((-ahead, km.round(6), stations.last_resort[near]))
        order = order[possible[order]]
        return _Neighbours(order + near.start, km[order], fuel[order], lost_km[order], lost_minutes[order])

    def _shares_car_park(self, stop: int, near: slice) -> tuple[Flags, Floats]:
        """Whether each of these is next door to the stop, with no new detour, and how far from it it is."""
        candidates, positions = self._candidates, self._positions
        apart = distances_km(positions[near], positions[stop])
        apart = np.where(np.isnan(apart), np.abs(candidates.km[near] - candidates.km[stop]), apart)
        detours, across = candidates.detour_km.sum(axis=0), self._may_be_across
        is_alike = (np.abs(detours[near] - detours[stop]) <= _SAME_DETOUR_KM) & (across[near] == across[stop])
        is_same_pass = np.abs(candidates.km[near] - candidates.km[stop]) <= 1
        return (apart <= NEXT_DOOR_KM) & is_alike & is_same_pass, apart

    @cached_property
    def _positions(self) -> Floats:
        offers = (option.passing.offer for option in self._candidates.options)
        return np.array([(offer.lon, offer.lat) for offer in offers], dtype=float)

    @cached_property
    def _may_give_nothing(self) -> Flags:
        """A site across the motorway does have fuel, and the way round to it is in its detour."""
        doubts = (option.doubts for option in self._candidates.options)
        return np.array([any(it.rank == Rank.FUEL and it != Doubt.FAR_SIDE for it in own) for own in doubts])

    @cached_property
    def _may_be_across(self) -> Flags:
        return np.array([option.passing.may_be_across for option in self._candidates.options], dtype=bool)

    @cached_property
    def _spent(self) -> Floats:
        """The fuel to each turning, with nothing regained."""
        burn = self._formulation.burn
        if not burn.regains:
            return burn.to_turning
        return self._candidates.at_options(running(np.maximum(np.diff(burn.along), 0)))

    @cached_property
    def _motorway(self) -> Flags:
        return np.array([option.passing.offer.motorway for option in self._candidates.options], dtype=bool)

    @cached_property
    def _allowed(self) -> Flags:
        allowed: Flags = self._candidates.ranks < Rank.OUTAGE
        rules = self._problem.rules
        allowed[list(rules.avoid - self._formulation.passed | rules.excluded_by_brand)] = False
        return allowed
