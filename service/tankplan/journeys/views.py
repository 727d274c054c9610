"""Stored journeys as a dashboard reads them."""

import json
from typing import Any

from tankplan.domain.fuels import UNITS
from tankplan.journeys.profile import Profile
from tankplan.journeys.state import Document
from tankplan.schemas.journey import ActualTotals, Journey
from tankplan.storage.journeys import ListedRow

_TROUBLE = {"reserve_used", "late", "out_of_range", "not_replanned"}


def journey_of(row: ListedRow) -> Journey:
    document = Document.model_validate_json(row.document)
    state, progress = document.state, document.progress
    is_warned = any(warning.code in _TROUBLE for warning in (*progress.warnings, *state.notices))
    return Journey(
        id=row.id,
        trip_id=document.trip_id,
        vehicle=document.vehicle,
        state=progress.state,
        in_trouble=progress.state in ("stranded", "off_route") or (is_warned and not state.has_arrived),
        position=document.position,
        level=round(state.level, 2),
        capacity=state.terms.capacity,
        fuel=state.terms.fuel,
        fuel_unit=UNITS[state.terms.fuel],
        currency=state.terms.currency,
        distance_km=state.terms.length_km,
        departure=state.departure,
        seen_at=state.last and state.last.at,
        updated_at=row.updated_at,
        progress=progress,
        purchases=state.purchases,
        planned=document.planned,
        actual=_actual(document),
    )


def with_plan(row: ListedRow, plan_json: str, profile: bytes) -> dict[str, Any]:
    """The fields of `JourneyWithPlan`. The plan stays as the version that made it wrote it."""
    more = {"plan": json.loads(plan_json), "line": Profile.unpacked(profile).line()}
    return journey_of(row).model_dump(mode="json") | more


def _actual(document: Document) -> ActualTotals:
    state = document.state
    bought, costs = sum(own.fuel_bought for own in state.purchases), [own.cost for own in state.purchases]
    cost = None if None in costs else round(sum(filter(None, costs)), 2)
    saving = None if cost is None or document.usual_price is None else document.usual_price * bought - cost
    return ActualTotals(
        stops=[own.station_id for own in state.purchases],
        skipped=state.skipped,
        fuel_bought=round(bought, 2),
        cost=cost,
        saving=None if saving is None else round(saving, 2),
        arrival_time=document.progress.arrival_time if state.has_arrived else None,
    )
