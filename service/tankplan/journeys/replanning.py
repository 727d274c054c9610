"""Plans a journey again from where its vehicle is. With no plan to be had, it still says what to do."""

import math
from datetime import datetime
from functools import cached_property
from typing import Any

from tankplan.domain.errors import Problem
from tankplan.domain.learning import Learner
from tankplan.geo.route import Route
from tankplan.journeys.directions import adopt, profile_of
from tankplan.journeys.estimates import baseline_of, fuel_off_path, is_at, level_on_arrival, minutes_between
from tankplan.journeys.following import Follower
from tankplan.journeys.own_vehicle import PlannerWithVehicle, has_same_tank
from tankplan.journeys.profile import Profile
from tankplan.journeys.rerouting import rerouted
from tankplan.journeys.state import State
from tankplan.schemas.journey import NextStop
from tankplan.schemas.plan import Notice, Plan
from tankplan.schemas.previous import Learning, Previous, PreviousStop
from tankplan.schemas.rests import Break
from tankplan.schemas.trip import Schedule, Trip
from tankplan.schemas.vehicle import Vehicle
from tankplan.settings import Settings
from tankplan.storage.contracts import get_contracts
from tankplan.storage.database import Database
from tankplan.storage.journeys import journey_parts
from tankplan.storage.vehicles import get_vehicle
from tankplan.trips.planner import Planner
from tankplan.trips.prepare.candidates import Candidates
from tankplan.trips.prepare.settled_trip import SettledTrip

# Just past a stop that is over, so that it is not planned again.
_PAST_KM = 0.005
_TURNING_IN_KM = 1.5
_AT_A_BREAK_KM = 5
_LONGEST_BREAK_MINUTES = 1e6
# A level to fill to that moves by less than this share of the tank makes no new version of the plan.
_SAME_LEVEL = 0.02
_MOST_RELAXATIONS = 4
_RESCUE_SHARE_OF_A_BATTERY = 0.8
_WITHOUT: dict[str, Any] = {
    "must_stop_at": [],
    "max_stops": None,
    "min_purchase": 0,
    "brands": [],
    "avoid_brands": [],
    "contracts_only": False,
}


class JourneyPlanner:
    """The planner for one request of one journey. It is `following`'s `Replanner`."""

    def __init__(
        self, planner: Planner, database: Database, settings: Settings, journey_id: str, follower: Follower
    ) -> None:
        self._planner, self._database, self._settings = planner, database, settings
        self._deadline, self._surroundings = follower.document.deadline, follower.surroundings
        self.profile = follower.profile
        self.parts: dict[str, str | bytes | None] = {}
        with database.read() as connection:
            trip, route, vehicle = journey_parts(connection, journey_id, "trip", "route", "vehicle")
            if vehicle and follower.document.vehicle:
                at_start = Vehicle.model_validate_json(vehicle)
                if not has_same_tank(at_start, get_vehicle(connection, follower.document.vehicle)):
                    self._planner = PlannerWithVehicle(settings, database, at_start)
        self._trip, self._route = Trip.model_validate_json(trip), route and Route.unpacked(route)

    def solve(self, state: State, reason: str | None) -> str | None:
        state.solves += 1
        try:
            plan, candidates, notices = self._plan(self._trip_ahead(self._trip, state), self._route)
        except Problem as problem:
            _raise_if_outage(problem)
            return self._go_on_without(state, problem, reason)
        if abs(plan.distance_km - self.profile.length_km) > 0.01:
            # The map has changed, and with it the way between the trip's places.
            self.profile = profile_of(candidates.course)
            self.parts["profile"], state.terms.length_km = self.profile.packed(), plan.distance_km
        was_stranded = state.failure == "no_plan"
        has_new_stops = self._adopt(state, plan, candidates, notices)
        if was_stranded:
            return reason or "A plan leads on from here again."
        return reason or ((plan.changed or "The stops ahead have changed.") if has_new_stops else None)

    def reroute(self, state: State, position: tuple[float, float]) -> str | None:
        try:
            found = rerouted(
                self._planner, self._settings, self._trip, self._route, state, position, self.profile
            )
            if found is None:
                return None
            trip, route, shift = found
            moved = _on_new_path(state, shift)
            plan, candidates, notices = self._plan(self._trip_ahead(trip, moved), route)
        except Problem as problem:
            _raise_if_outage(problem)
            return None
        for name, value in moved:
            setattr(state, name, value)
        self._trip, self._route, self.profile = trip, route, profile_of(candidates.course)
        self.parts |= {
            "trip": trip.model_dump_json(exclude_unset=True),
            "route": route.packed() if route else None,
            "profile": self.profile.packed(),
        }
        version, state.solves = state.plan_version, state.solves + 1
        self._adopt(state, plan, candidates, notices)
        state.plan_version = version + 1
        return (
            "The vehicle has left the route. The plan goes on from here by the map, and its km start again."
        )

    def rescue(self, state: State, position: tuple[float, float] | None) -> None:
        terms = state.terms
        try:
            trip = self._trip_ahead(self._trip, state)
            trip.tank.level = state.level
            stations = self._planner.reachable(
                trip, position, 1, terms.per_km * state.factor, terms.is_made_up
            ).stations
        except Problem as problem:
            _raise_if_outage(problem)
            stations = []
        before, state.rescue = state.rescue, None
        if stations:
            best, is_electric = stations[0], terms.fuel == "electricity"
            km, offset_km = state.km, 0.0
            if best.lon is not None and best.lat is not None and self.profile.has_line:
                km, offset_km = self.profile.locate((best.lon, best.lat), state.km, is_given=True)
            share = max(_RESCUE_SHARE_OF_A_BATTERY, state.level / terms.capacity) if is_electric else 1
            expected = state.level - best.distance_km * terms.per_km * state.factor
            state.rescue = NextStop(
                station_id=best.station_id,
                name=best.name,
                lat=best.lat,
                lon=best.lon,
                km=km,
                distance_km=round(best.distance_km, 2),
                detour_km=offset_km,
                expected_fuel_on_arrival=round(max(expected, 0), 2),
                fuel_bought=round(share * terms.capacity - max(expected, 0), 2),
                fuel_on_leaving=round(share * terms.capacity, 2),
                instruction=f"Charge to {share:.0%}" if is_electric else "Fill up",
            )
        state.plan_version += (before and before.station_id) != (state.rescue and state.rescue.station_id)

    def _plan(self, trip: Trip, route: Route | None) -> tuple[Plan, Candidates, list[Notice]]:
        """The plan, with the deadline and the preferences given up as far as is needed."""
        notices = [
            Notice(code="preferences_dropped", message=f"The contract {name} no longer exists.")
            for name in self._deleted_contracts
        ]
        for _ in range(_MOST_RELAXATIONS):
            try:
                return *self._planner.plan_with_candidates(trip, route), notices
            except Problem as problem:
                if problem.code == "deadline_too_tight":
                    trip.schedule.max_trip_minutes = math.ceil(problem.members["needs_minutes"]) + 1
                    continue
                rules = [name for name in problem.members.get("preferences", ()) if name in _WITHOUT]
                if problem.code != "preferences_conflict" or not rules:
                    raise
                trip.preferences = trip.preferences.model_copy(
                    update={name: _WITHOUT[name] for name in rules}
                )
                message = f"No plan from here keeps to {' and '.join(rules)}, so this one does not."
                notices.append(Notice(code="preferences_dropped", message=message))
        trip.schedule.max_trip_minutes = None
        return *self._planner.plan_with_candidates(trip, route), notices

    def _adopt(self, state: State, plan: Plan, candidates: Candidates, notices: list[Notice]) -> bool:
        """Returns whether the stops ahead are others than before."""
        before = state.stops
        self.parts |= adopt(state, plan, candidates, self.profile, self._surroundings)
        state.notices = [*notices, *state.notices]
        if state.rests and _break_left(self._trip.schedule, state):
            # The plan has what is left of the break, but a journey counts a rest from the start of its halt.
            state.rests[0].minutes = round(state.rests[0].minutes + _minutes_stood(state), 2)
        has_new_stops = [stop.station_id for stop in before] != [stop.station_id for stop in state.stops]
        has_new_levels = any(
            abs(old.fuel_on_leaving - new.fuel_on_leaving) > _SAME_LEVEL * state.terms.capacity
            for old, new in zip(before, state.stops, strict=False)
        )
        state.plan_version += (
            has_new_stops or has_new_levels or state.has_lost_a_stop or state.rescue is not None
        )
        state.has_lost_a_stop, state.rescue = False, None
        return has_new_stops

    def _go_on_without(self, state: State, problem: Problem, reason: str | None) -> str | None:
        """With no new plan, the next stop stands if the fuel reaches it and it is not what failed."""
        was_stranded, first = state.failure == "no_plan", next(iter(state.stops), None)
        level = level_on_arrival(state, self.profile)
        if problem.code in ("out_of_range", "preferences_conflict"):
            gap_km = problem.members.get("gap", {}).get("from_km", -1)
            goes_on = (
                level >= 0
                and first is not None
                and first.km <= gap_km
                and self._surroundings.are_as_planned([first])
            )
            state.failure = "gap_ahead" if goes_on else "no_plan"
            state.notices = [Notice(code=problem.code, message=problem.detail)]
        else:
            # With a stop lost, nobody has planned the leg to the next, so it must not need the reserve.
            least = state.terms.reserve if state.has_lost_a_stop else 0
            state.failure = "not_replanned" if level >= least else "no_plan"
            message = f"The journey could not be planned again, and keeps its stops. {problem.detail}"
            state.notices = [Notice(code="not_replanned", message=message)]
        state.baseline = baseline_of(state)
        if state.failure == "no_plan" and not was_stranded:
            return f"{reason or ''} No plan leads on from here.".strip()
        return reason

    def _trip_ahead(self, trip: Trip, state: State) -> Trip:
        """The trip as the vehicle itself would send it now."""
        settled, seen, terms = self._settled, state.last, state.terms
        assert seen
        start_km, level = _start(state, self.profile)
        tank: dict[str, Any] = {"level": level}
        if backup := settled.tank.backup:
            left = max(backup.level - state.backup_km * backup.consumption_per_100km / 100, 0)
            tank["backup"] = backup.model_copy(update={"level": left})
        visited = {own.station_id for own in state.purchases} | {*state.skipped, *state.visited}
        preferences: dict[str, Any] = {
            "avoid": [*settled.preferences.avoid, *state.ruled_out],
            "must_stop_at": [name for name in settled.preferences.must_stop_at if name not in visited],
        }
        if self._deleted_contracts:
            kept = [name for name in settled.preferences.contracts if name not in self._deleted_contracts]
            preferences |= {
                "contracts": kept,
                "contracts_only": settled.preferences.contracts_only and bool(kept),
            }
        if settled.preferences.max_stops is not None:
            preferences["max_stops"] = max(settled.preferences.max_stops - len(state.purchases), 0)
        length_km = state.terms.length_km
        start_km = min(start_km, length_km)
        # The journey has read the gauge already, so the plan starts from its level and its factor.
        learner = Learner(start_factor=state.factor).restart(level / terms.capacity)
        previous = Previous(
            stops=[PreviousStop(station_id=stop.station_id, km=stop.km) for stop in state.stops],
            distance_km=length_km,
            value_per_hour=state.value_per_hour,
            learning=Learning.of(learner, terms.capacity, state.learning.consumption_per_100km, start_km, 0),
        )
        return trip.model_copy(
            update={
                "path": trip.path.model_copy(update={"start_km": start_km, "start_position": None}),
                "tank": trip.tank.model_copy(update=tank),
                "schedule": self._schedule(trip.schedule, state, seen.at, start_km),
                "preferences": trip.preferences.model_copy(update=preferences),
                "previous": previous,
            }
        )

    def _schedule(self, schedule: Schedule, state: State, now: datetime, start_km: float) -> Schedule:
        left = None if self._deadline is None else max(minutes_between(now, self._deadline), 0)
        fields: dict[str, Any] = {"departure": now, "arrive_by": None, "max_trip_minutes": left}
        fields["breaks"] = [rest for rest in schedule.breaks if not _is_over(rest, state)]
        if minutes := _break_left(schedule, state):
            fields["breaks"].append(Break(at_km=start_km, minutes=minutes))
        if schedule.driving_hours:
            fields["driving_hours"] = schedule.driving_hours.model_copy(update=state.counts._asdict())
        return schedule.model_copy(update=fields)

    @cached_property
    def _settled(self) -> SettledTrip:
        return self._planner.settle(self._trip)

    @cached_property
    def _deleted_contracts(self) -> list[str]:
        if not (names := self._settled.preferences.contracts):
            return []
        with self._database.read() as connection:
            return sorted(set(names) - get_contracts(connection, names).keys())


def _raise_if_outage(problem: Problem) -> None:
    """An outage says nothing of the journey, and the update can be sent again."""
    if problem.code in ("database_unavailable", "busy"):
        raise problem


def _start(state: State, profile: Profile) -> tuple[float, float]:
    """The km and the level to plan from."""
    first, last = next(iter(state.stops), None), state.last_stop
    # This near, the vehicle may have taken the stop's exit, which a plan from its own km would think missed.
    is_turning_in = first is not None and first.km - state.km <= _TURNING_IN_KM + 2 * first.detour_km
    if first and is_turning_in and (level := level_on_arrival(state, profile)) >= 0:
        return first.km, min(level, state.terms.capacity)
    km = state.km
    if (
        last
        and km - _PAST_KM < last.km <= km + _TURNING_IN_KM + 2 * last.detour_km
        and last.station_id in state.visited
    ):
        km = last.km + _PAST_KM
    return km, max(state.level - fuel_off_path(state, state.last.offset_km if state.last else 0), 0)


def _minutes_stood(state: State) -> float:
    return minutes_between(state.halt.since, state.last.at) if state.halt and state.last else 0.0


def _break_left(schedule: Schedule, state: State) -> float:
    """The minutes left of a break at the station where the vehicle has got its fuel and still stands."""
    stop = state.last_stop
    if not (stop and state.last and is_at(stop, state.last)) or stop.station_id in state.skipped:
        return 0.0
    minutes = sum(rest.minutes for rest in schedule.breaks if rest.station_id == stop.station_id)
    return min(max(minutes - _minutes_stood(state), 0.0), _LONGEST_BREAK_MINUTES)


def _is_over(rest: Break, state: State) -> bool:
    """Whether a break that the planner places has been taken, or can no longer be."""
    if rest.station_id is not None:
        return rest.station_id in (*state.visited, *state.skipped)
    if rest.between_km is None:
        return False
    first, last = rest.between_km
    halts = [*state.halts, (state.km, _minutes_stood(state))] if state.halt else state.halts
    return any(
        first - _AT_A_BREAK_KM <= km <= last + _AT_A_BREAK_KM and minutes >= 0.8 * rest.minutes
        for km, minutes in halts
    )


def _on_new_path(state: State, shift: float) -> State:
    """The state at the start of a path to the same end, which is longer by `shift`."""
    moved = state.model_copy(deep=True)
    assert moved.last
    moved.km = moved.furthest_km = moved.last.km = moved.last.offset_km = moved.learning.km = 0
    moved.halt, moved.last_stop, moved.is_off_route = None, None, False
    moved.terms.length_km = round(moved.terms.length_km + shift, 3)
    moved.halts = [(km + shift, minutes) for km, minutes in moved.halts]
    moved.stops = [
        stop.model_copy(update={"km": stop.km + shift}) for stop in moved.stops if stop.km + shift > 0
    ]
    return moved
