"""The candidates of a trip, placed along its path in distance, fuel and time."""

from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta
from functools import cached_property

import numpy as np

from tankplan.domain.arrays import Floats, Ints
from tankplan.domain.errors import invalid
from tankplan.domain.tariff import depend_on_clock
from tankplan.geo.sphere import distances_km
from tankplan.geo.time_zones import zone_at
from tankplan.opening_hours.windows import closure_at, opening_windows
from tankplan.planning.clock import Window
from tankplan.planning.rests.road import fewest_rests
from tankplan.planning.rests.rules import RestRules
from tankplan.trips.fleet.leftover import leftover_price
from tankplan.trips.prepare.consumption import with_margin
from tankplan.trips.prepare.course import NEXT_DOOR_KM, NO_DETOUR, Course, Passing, as_array
from tankplan.trips.prepare.offers import Offers
from tankplan.trips.prepare.policy import STAFFED_HOURS, at_arrival
from tankplan.trips.prepare.queues import queue_at, with_outage
from tankplan.trips.prepare.rests import PUBLISHED_KM, SAME_PLACE_KM, check_on_path, fixed_breaks, rest_rules
from tankplan.trips.prepare.settled_trip import SettledTrip
from tankplan.trips.prepare.stop_option import StopOption
from tankplan.trips.prepare.tariffs import TimedTariff
from tankplan.waits.in_force import KnownWait, Queue

MAX_DRIVING_DAYS = 366

# Keeps absurd waits from running past the calendar's end.
_LATEST_MINUTE = 1e9


@dataclass(frozen=True)
class Burn:
    """The fuel that is burnt at one margin, counted from `start_km`."""

    along: Floats
    """To each point of the course."""
    to_turning: Floats
    """For each candidate, as the two below are."""
    way_in: Floats
    way_out: Floats
    regains: bool
    """It falls somewhere, as a battery's does downhill."""

    @property
    def whole(self) -> float:
        return float(self.along[-1])


@dataclass(frozen=True)
class Candidates:
    """All that the planning problem is made of. The arrays have a value for each of the `options`."""

    trip: SettledTrip
    course: Course
    offers: Offers
    options: list[StopOption]
    km: Floats
    nodes: Ints | None
    """Their indexes in a path of nodes."""
    detour_km: Floats
    """A row for the way in, and one for the way out."""
    detour_minutes: Floats
    _burns: dict[float, Burn] = field(default_factory=dict, init=False, repr=False)
    _queues: dict[int, Queue] = field(default_factory=dict, init=False, repr=False)

    def time_after(self, minutes: float) -> datetime:
        # By way of UTC, as adding to a local time would ignore a clock change.
        departure, elapsed = self.trip.departure, timedelta(seconds=round(min(minutes, _LATEST_MINUTE) * 60))
        return (departure.astimezone(UTC) + elapsed).astimezone(departure.tzinfo)

    @cached_property
    def left_out(self) -> list[tuple[Passing, str]]:
        """The stations ahead that no plan may use, each with the reason."""
        of_course = [option for option in self.course.left_out if is_ahead(option[0], self.trip, self.course)]
        return of_course + sorted(self.offers.left_out, key=lambda option: option[0].km)

    @cached_property
    def leftover_price(self) -> float | None:
        return leftover_price(self.trip, self.course, self.offers)

    @cached_property
    def ranks(self) -> Ints:
        """The rank of each option's worst doubt."""
        return np.array([option.rank if option.doubts else 0 for option in self.options], dtype=np.intp)

    @cached_property
    def driving_minutes(self) -> float:
        return float(self.course.minutes[-1]) - self._start_minutes

    @cached_property
    def fixed_breaks(self) -> list[tuple[float, float]]:
        return fixed_breaks(self.trip.schedule, self.course.start_km)

    @cached_property
    def path_minutes(self) -> tuple[Floats, Floats]:
        """The km of the course's points, and the minutes of driving from the start to each."""
        return self.course.km, self.course.minutes - self._start_minutes

    @cached_property
    def rest_rules(self) -> RestRules | None:
        """The rests that the planner has to place, if there are any."""
        if not self.trip.schedule.has_rests_to_place:
            return None
        ids, stations = [own.station_id for own in self.options], (self.km, self.minutes, self.detour_minutes)
        rules = rest_rules(self.trip.schedule, self.path_minutes, self.course.start_km, ids, stations)
        return rules if rules.has_law or rules.placed else None

    @cached_property
    def usual_rests(self) -> Floats:
        """The minutes of those rests before each option, where they come as late as they can."""
        return (
            fewest_rests(self.rest_rules).usual_before(self.minutes) if self.rest_rules else 0 * self.minutes
        )

    @cached_property
    def most_rests(self) -> Floats:
        """The most minutes of them that a plan may have before each option."""
        return (
            fewest_rests(self.rest_rules).most_before(self.minutes) if self.rest_rules else 0 * self.minutes
        )

    @cached_property
    def break_minutes(self) -> float:
        """Those of the breaks with `at_km`."""
        return sum((minutes for _, minutes in self.fixed_breaks), 0.0)

    @cached_property
    def minutes(self) -> Floats:
        """To each turning, by driving alone."""
        return np.maximum(self.at_options(self.course.minutes) - self._start_minutes, 0)

    @cached_property
    def arrivals(self) -> list[float]:
        """Minutes to each pump, by driving and breaks alone."""
        minutes = self.minutes + self.detour_minutes / 2
        for km, rest in self.fixed_breaks:
            minutes += rest * (self.km > km + PUBLISHED_KM)
        arrivals: list[float] = minutes.tolist()
        return arrivals

    @cached_property
    def windows(self) -> dict[int, tuple[Window, ...]]:
        """The opening hours, of the options that are not open throughout."""
        if not self.course.uses_catalogue:
            return {}
        offers = [option.passing.offer for option in self.options]
        outlets = [
            option.outlet._replace(opening_hours=STAFFED_HOURS)
            if option.outlet and option.by_day_only
            else option.outlet
            for option in self.options
        ]
        return opening_windows(
            offers, self.arrivals, self.trip.departure, outlets, self.most_rests.max(initial=0)
        )

    def why_shut(self, index: int) -> str:
        option = self.options[index]
        closure = closure_at(
            option.passing.offer,
            self.time_after(self.arrivals[index] + self.usual_rests[index]),
            option.outlet,
        )
        return closure.reason if closure else "shut at that time"

    @cached_property
    def depends_on_time(self) -> bool:
        """Whether a plan's terms change with its own times of arrival, as learned waits do."""
        return self.course.uses_catalogue and any(
            option.passing.offer.learned_waits or option.passing.offer.status for option in self.options
        )

    @cached_property
    def with_tariffs(self) -> list[int]:
        """The options that a whole tariff prices."""
        is_electric = self.trip.tank.fuel == "electricity"
        return [index for index, option in enumerate(self.options if is_electric else ()) if option.tariffs]

    @cached_property
    def priced_by_clock(self) -> list[int]:
        """Those of them whose cost depends on the time of arrival."""
        return [
            i for i in self.with_tariffs if (own := self.options[i].tariffs) and depend_on_clock(own.listed)
        ]

    def tariff_at(self, index: int, minutes_lost: float) -> TimedTariff:
        """An option's tariff on plugging in, after these minutes of stops, rests and waiting."""
        option = self.options[index]
        assert option.tariffs and option.power and option.outlet
        offer, begins = option.passing.offer, self.time_after(self.arrivals[index] + minutes_lost)
        if offer.lon is not None and offer.lat is not None:
            begins = begins.astimezone(zone_at(offer.lon, offer.lat))
        rating_kw = option.outlet.power_kw
        return TimedTariff(option.tariffs, begins, self.trip.tank, option.power, rating_kw, option.refund)

    def wait_at(self, index: int, minutes_lost: float) -> KnownWait:
        """An option's wait for the time that the vehicle gets there, having lost these minutes."""
        option = self.options[index]
        if option.passing.wait is not None:
            return option.passing.wait, "request", None
        timed = option.passing.offer.learned_waits or option.passing.offer.status
        arrival = self.time_after(self.arrivals[index] + minutes_lost) if timed else self.trip.departure
        return self.queue(index).wait(arrival)

    def queue(self, index: int) -> Queue:
        if index not in self._queues:
            self._queues[index] = queue_at(self.options[index], self.trip)
        return self._queues[index]

    def extra_burn(self, margin: float) -> float:
        """The share more than the model's consumption, with what was learned on the way and this margin."""
        factor = self.course.on_the_way.consumption_factor
        return margin if factor == 1 else factor * (1 + margin) - 1

    def burn(self, margin: float) -> Burn:
        if margin not in self._burns:
            extra = self.extra_burn(margin)
            totals = with_margin(self.course.fuel, extra)
            along = totals - self._at_start(totals)
            regains = self.trip.tank.mass_kg is not None and bool((np.diff(along) < 0).any())
            to_turning = self.at_options(along)
            way_in, way_out = self.detour_km * (self.course.consumption.detour_per_km * (1 + extra))
            self._burns[margin] = Burn(
                along, to_turning if regains else np.maximum(to_turning, 0), way_in, way_out, regains
            )
        return self._burns[margin]

    def at_options(self, totals: Floats) -> Floats:
        """The values at the turnings, of running totals along the course."""
        return np.interp(self.km, self.course.km, totals) if self.nodes is None else totals[self.nodes]

    def _at_start(self, totals: Floats) -> float:
        """Of several points at `start_km` it takes the first, so that no leg of 0 km is skipped."""
        km, start_km = self.course.km, self.course.start_km
        if not start_km:
            return totals.item(0)
        after = min(int(km.searchsorted(start_km - SAME_PLACE_KM)), len(km) - 1)
        leg = slice(max(after - 1, 0), after + 1)
        return float(np.interp(start_km, km[leg], totals[leg]))

    @cached_property
    def _start_minutes(self) -> float:
        return self._at_start(self.course.minutes)


def is_ahead(passing: Passing, trip: SettledTrip, course: Course) -> bool:
    return passing.km >= course.start_km - (PUBLISHED_KM if trip.previous else SAME_PLACE_KM)


def _next_door(trip: SettledTrip, course: Course) -> list[Passing]:
    """The sites just behind the start that share a car park with an avoided station at the start.

    A driver who finds a charger broken plans again from it, and has not left its neighbours behind.
    """
    if not trip.rules.doubts_access or not trip.preferences.avoid or course.route is None:
        return []
    near = [own for own in course.passings if abs(own.km - course.start_km) <= NEXT_DOOR_KM]
    here = next((own for own in near if own.offer.station_id in trip.preferences.avoid), None)
    if here is None or abs(here.km - course.start_km) > PUBLISHED_KM:
        return []
    positions = np.array([(own.offer.lon, own.offer.lat) for own in (here, *near)], dtype=float)
    return [
        own._replace(km=course.start_km, detour=here.detour)
        for own, apart in zip(near, distances_km(positions[1:], positions[0]).tolist(), strict=True)
        if apart <= NEXT_DOOR_KM
        and own.may_be_across == here.may_be_across
        and not is_ahead(own, trip, course)
    ]


def find_candidates(trip: SettledTrip, course: Course) -> Candidates:
    passings = course.passings
    if course.start_km:
        passings = _next_door(trip, course) + [own for own in passings if is_ahead(own, trip, course)]
    offers = Offers(trip, passings, course.stored_terms)
    candidates = _placed(trip, course, offers, offers.options)
    if candidates.driving_minutes > MAX_DRIVING_DAYS * 1440:
        raise invalid(
            "/path", f"Driving it takes more than {MAX_DRIVING_DAYS} days; check its units and the speed"
        )
    check_on_path(trip.schedule, course.km.item(-1))
    if course.uses_catalogue and any(option.passing.offer.status for option in candidates.options):
        arrivals = map(candidates.time_after, candidates.arrivals)
        options = [
            with_outage(own, trip, time) for own, time in zip(candidates.options, arrivals, strict=True)
        ]
        candidates = replace(candidates, options=options)
    if any(option.by_day_only for option in candidates.options):
        timed = (
            at_arrival(own, candidates.windows.get(i), candidates.most_rests.item(i))
            for i, own in enumerate(candidates.options)
        )
        return _placed(trip, course, offers, [option for options in timed for option in options])
    return candidates


def _placed(trip: SettledTrip, course: Course, offers: Offers, options: list[StopOption]) -> Candidates:
    passings = [option.passing for option in options]
    detour, pace = np.zeros((3, len(options))), 60 / trip.schedule.average_speed_kmh
    if any(passing.detour is not NO_DETOUR for passing in passings):
        detours = [
            (in_km, out_km, (in_km + out_km) * pace if minutes is None else minutes)
            for in_km, out_km, minutes, _ in [passing.detour for passing in passings]
        ]
        detour = as_array(detours, 3).T
    if passings and passings[0].node is not None:
        nodes = np.array([passing.node for passing in passings])
        return Candidates(trip, course, offers, options, course.km[nodes], nodes, detour[:2], detour[2])
    km = np.array([passing.km for passing in passings], dtype=float)
    return Candidates(trip, course, offers, options, km, None, detour[:2], detour[2])
