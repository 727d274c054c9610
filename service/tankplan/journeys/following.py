"""Takes a journey's updates as if each came once and in order, however they do come.

The last few sightings are kept with the state before them. A late update is put among them, and all are gone
through again. One from before that state is too late, and is left out.
"""

import zlib
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime, timedelta
from typing import Any, NamedTuple, Protocol

from tankplan.domain.errors import invalid
from tankplan.domain.units import UnitError, read_amount
from tankplan.journeys.advance import Due, advance
from tankplan.journeys.profile import Profile
from tankplan.journeys.progress import progress_of
from tankplan.journeys.state import Block, Document, Recent, Sighting, State
from tankplan.journeys.surroundings import Surroundings
from tankplan.schemas.journey import Update
from tankplan.schemas.plan import Notice
from tankplan.storage.database import Database
from tankplan.storage.journeys import JourneyRow, UnsentReport

_BLOCK_SIGHTINGS = 24
# So that a long list ends within a worker's time. After so many, only its last update is solved for.
_MOST_SOLVES = 40
_MOST_REPORTED = 100
_LATEST_UPDATE = timedelta(days=366)
# A gauge may read a little over full, and an odometer a little past the end.
_OVERSHOOT = 1.05
_TOO_LATE = Notice(
    code="late_update", message="An update was older than those that are kept, and was left out."
)


class SolveNeededError(Exception):
    """The updates need the planner, which only a worker has."""


class Replanner(Protocol):
    """What following asks of the planner. Each method changes the state in place."""

    profile: Profile
    parts: dict[str, str | bytes | None]
    """The columns of `journey_plans` that have changed."""

    def solve(self, state: State, reason: str | None) -> str | None:
        """Plans from where the vehicle is. Returns why the stops have changed, if they have."""

    def reroute(self, state: State, position: tuple[float, float]) -> str | None:
        """Goes on by a map from off the path. Returns what to tell the driver, or None if it cannot."""

    def rescue(self, state: State, position: tuple[float, float] | None) -> None:
        """Finds the best station in reach, in any direction."""


class Followed(NamedTuple):
    """What to answer, and what to store. `row` is None if the updates were no news."""

    progress: bytes
    row: Mapping[str, Any] | None = None
    parts: Mapping[str, str | bytes | None] = {}
    reports: Sequence[UnsentReport] = ()


class _Fresh(NamedTuple):
    """An update that has not been placed on the path."""

    at: datetime
    checksum: int
    update: Update
    level: float | None


class Follower:
    """One request's updates of one journey. It raises `SolveNeededError` if it lacks a `replanner`."""

    def __init__(self, database: Database, journey_id: str, row: JourneyRow) -> None:
        self._row = row
        self.document = document = Document.model_validate_json(row.document)
        self.profile = Profile.unpacked(row.profile)
        self.surroundings = Surroundings(
            database, journey_id, document.state.terms, document.vehicle, row.key_name
        )
        self.replanner: Replanner | None = None
        self._recent = Recent.model_validate_json(row.recent or "{}")
        self._changed: str | None = None
        self._solves_before = document.state.solves
        self._last_at = document.state.last.at if document.state.last else None

    def follow(self, updates: Sequence[Update], is_list: bool) -> Followed:
        document, before = self.document, self.document.state
        kept = [seen for block in self._recent.blocks for seen in block.sightings]
        fresh, is_too_late = self._news(updates, is_list, kept)
        is_replay = bool(fresh) and self._is_late(fresh[0])
        if not fresh or (before.has_arrived and not is_replay):
            progress = document.progress
            progress.warnings = progress.warnings or [_TOO_LATE] * is_too_late
            return Followed(progress.model_dump_json().encode())

        state = self._replay(kept, fresh) if is_replay else self._take_all(before, fresh)
        if not state.has_arrived and (state.failure == "no_plan" or state.is_off_route):
            self._planner().rescue(state, document.position)
        else:
            state.rescue = None
        return self._result(state)

    def _news(
        self, updates: Sequence[Update], is_list: bool, kept: list[Sighting]
    ) -> tuple[list[_Fresh], bool]:
        """The updates that can still count, each once and in order, and whether any other came too late."""
        known = {(seen.at, seen.checksum) for seen in (*kept, self.document.state.last) if seen}
        checked = (self._checked(update, f"/{n}" if is_list else "") for n, update in enumerate(updates))
        unique = {(own.at, own.checksum): own for own in checked}
        fresh = sorted((unique[key] for key in unique if key not in known), key=lambda own: own.at)
        if not (fresh and self._is_late(fresh[0])) or (oldest := self._oldest_state().last) is None:
            return fresh, False
        in_time = [own for own in fresh if own.at > oldest.at]
        return in_time, len(in_time) < len(fresh)

    def _is_late(self, fresh: _Fresh) -> bool:
        return self._last_at is not None and fresh.at < self._last_at

    def _oldest_state(self) -> State:
        blocks = self._recent.blocks
        return State.model_validate_json(blocks[0].state) if blocks else self.document.state

    def _replay(self, kept: list[Sighting], fresh: list[_Fresh]) -> State:
        """Goes through the kept sightings again, with the new updates among them."""
        before, state = self.document.state, self._oldest_state()
        solves, self._recent.blocks = state.solves, []
        events: list[Sighting | _Fresh] = [*kept, *fresh]
        self._take_all(state, sorted(events, key=lambda own: own.at))
        if state.solves == solves != before.solves and not state.has_arrived:
            # The stored plan came from a solve that, in the true order, was never due.
            self._solve(state, None)
        stops, stops_before = ([stop.station_id for stop in own.stops] for own in (state, before))
        if (state.plan_version, stops) == (before.plan_version, stops_before):
            # The vehicle has been told of any change that came up again.
            self._changed = self.document.progress.changed
        return state

    def _take_all(self, state: State, events: Sequence[Sighting | _Fresh]) -> State:
        for event in events:
            self._take(state, event, is_latest=event is events[-1])
        return state

    def _checked(self, update: Update, pointer: str) -> _Fresh:
        state, length_km = self.document.state, self.profile.length_km
        at, level, terms = update.at or datetime.now(UTC), update.level, state.terms
        if at - state.departure > _LATEST_UPDATE:
            raise invalid(
                f"{pointer}/at", "This is over a year after the departure. Check the vehicle's clock"
            )
        if update.km is None and update.position is not None and not self.profile.has_line:
            raise invalid(f"{pointer}/position", "A path of nodes has no line to find a position on; send km")
        if update.position is None and (update.km or 0) > length_km * _OVERSHOOT + 1:
            raise invalid(f"{pointer}/km", f"The path is only {length_km:g} km long")
        try:
            level = (
                read_amount(level, terms.fuel, terms.units, terms.capacity)
                if isinstance(level, str)
                else level
            )
        except UnitError as error:
            raise invalid(f"{pointer}/level", str(error)) from None
        if level is not None and level > terms.capacity * _OVERSHOOT:
            message = f'This is above the capacity, {terms.capacity:g}. Send a share as text, such as "60%"'
            raise invalid(f"{pointer}/level", message)
        # Sixteen bits tell two updates of one moment apart, and say nothing of the position.
        checksum = (
            zlib.crc32(repr((update.level, update.position, update.km, update.problem)).encode()) & 0xFFFF
        )
        return _Fresh(at, checksum, update, level and min(level, terms.capacity))

    def _take(self, state: State, event: Sighting | _Fresh, is_latest: bool) -> None:
        if state.has_arrived:
            return
        seen = event if isinstance(event, Sighting) else self._placed(state, event)
        blocks = self._recent.blocks
        if not blocks or len(blocks[-1].sightings) >= _BLOCK_SIGHTINGS:
            self._recent.blocks = blocks = [*blocks[-1:], Block(state=state.stored(), sightings=[])]
        blocks[-1].sightings.append(seen)
        due = advance(state, seen, self.profile, self.surroundings)
        position = event.update.position if isinstance(event, _Fresh) else None
        if isinstance(event, _Fresh) and (state.has_arrived or not self._is_late(event)):
            self._keep_position(event.update, seen)
        if state.has_arrived:
            return
        if not state.is_off_route:
            self._solve_if_due(state, due, is_latest)
        elif is_latest and position and (news := self._planner().reroute(state, position)):
            # The kept sightings are in the kilometres of the old path.
            self._changed, self._recent.blocks, self.profile = news, [], self._planner().profile

    def _solve_if_due(self, state: State, due: Due, is_latest: bool) -> None:
        is_overdue = state.solves - self._solves_before >= _MOST_SOLVES
        if is_overdue and not is_latest:
            return
        if (
            due.is_due
            or is_overdue
            or (is_latest and self.surroundings.has_news(state, self._row.change_number))
        ):
            self._solve(state, due.reason)
        elif is_latest:
            state.change_number = self._row.change_number

    def _solve(self, state: State, reason: str | None) -> None:
        self._changed = self._planner().solve(state, reason) or self._changed
        self.profile, state.change_number = self._planner().profile, self._row.change_number

    def _placed(self, state: State, fresh: _Fresh) -> Sighting:
        update, last = fresh.update, state.last
        km, offset_km, near = (state.km, last.offset_km, last.near) if last else (state.km, 0.0, None)
        if update.position is not None and self.profile.has_line:
            hint = state.furthest_km if update.km is None else update.km
            km, offset_km = self.profile.locate(update.position, hint, is_given=update.km is not None)
            near = self.surroundings.stations_at(update.position)
        elif update.km is not None:
            km, offset_km, near = min(update.km, self.profile.length_km), 0.0, None
        return Sighting(
            at=fresh.at,
            km=km,
            offset_km=offset_km,
            level=fresh.level,
            near=near,
            problem=update.problem,
            checksum=fresh.checksum,
        )

    def _keep_position(self, update: Update, seen: Sighting) -> None:
        if update.position is not None or update.km is not None:
            self.document.position = update.position or self.profile.position_at(seen.km)

    def _planner(self) -> Replanner:
        if self.replanner is None:
            raise SolveNeededError
        return self.replanner

    def _result(self, state: State) -> Followed:
        document = self.document
        document.state = state
        document.progress = progress_of(state, self.profile, document.deadline, self._changed)
        reports = {own.id: own for own in self.surroundings.reports if own.id not in document.reported}
        document.reported = [*document.reported, *reports][-_MOST_REPORTED:]
        row = {
            "state": document.progress.state,
            "document": document.stored(),
            "recent": self._recent.stored(),
        }
        parts = self.replanner.parts if self.replanner else {}
        return Followed(document.progress.model_dump_json().encode(), row, parts, list(reports.values()))
