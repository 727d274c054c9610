"""Begins a journey: plans its trip, and makes all that is stored of it."""

from datetime import timedelta

from tankplan.journeys.directions import adopt, expected_purchase, profile_of, terms_of
from tankplan.journeys.progress import progress_of
from tankplan.journeys.state import Baseline, Document, State
from tankplan.journeys.surroundings import Surroundings
from tankplan.schemas.journey import PlannedTotals, StartedJourney
from tankplan.schemas.plan import Plan
from tankplan.schemas.previous import Learning
from tankplan.schemas.trip import Trip
from tankplan.storage.change_log import latest_change
from tankplan.storage.database import Database
from tankplan.storage.journeys import NewJourney, last_finished, new_journey_id
from tankplan.storage.vehicles import get_vehicle
from tankplan.trips.planner import Planner


def begin(planner: Planner, database: Database, trip: Trip, trip_json: str) -> NewJourney:
    """Raises the `Problem` of a trip that has no plan. It stores nothing."""
    with database.read() as connection:
        change_number = latest_change(connection)
        vehicle = None if trip.vehicle is None else get_vehicle(connection, trip.vehicle)
    # A generic vehicle stands for many, and learns nothing.
    learned = _learned_before(database, trip.vehicle) if trip.vehicle and vehicle else None
    plan, candidates = planner.plan_with_candidates(trip, learned=learned)
    settled, learning = candidates.trip, candidates.course.on_the_way.learning
    assert learning
    journey_id, profile, terms = new_journey_id(), profile_of(candidates.course), terms_of(plan, candidates)
    level, factor = settled.tank.level, plan.consumption_factor
    state = State(
        terms=terms,
        departure=plan.departure,
        stops=[],
        baseline=Baseline(km=plan.start_km, level=level, factor=factor),
        change_number=change_number,
        km=plan.start_km,
        furthest_km=plan.start_km,
        level=level,
        learning=learning,
        factor=factor,
    )
    if hours := settled.schedule.driving_hours:
        state.counts = hours.counts
    parts = adopt(state, plan, candidates, profile, Surroundings(database, journey_id, terms, None, ""))
    if vehicle:
        parts["vehicle"] = vehicle.given_json()
    most_minutes = settled.max_trip_minutes
    deadline = None if most_minutes is None else plan.departure + timedelta(minutes=most_minutes)
    document = Document(
        trip_id=trip.id,
        vehicle=trip.vehicle,
        deadline=deadline,
        planned=_planned(plan),
        usual_price=_usual_price(plan),
        position=trip.path.start_position or profile.position_at(plan.start_km),
        progress=progress_of(state, profile, deadline, None),
        state=state,
    )
    return NewJourney(
        StartedJourney(id=journey_id, plan=plan, progress=document.progress).model_dump_json().encode(),
        {
            "id": journey_id,
            "vehicle": trip.vehicle,
            "route_id": trip.path.route_id,
            "state": document.progress.state,
            "document": document.stored(),
        },
        {**parts, "trip": trip_json, "profile": profile.packed()},
    )


def _learned_before(database: Database, vehicle: str) -> Learning | None:
    """On the last finished journey of a stored vehicle."""
    with database.read() as connection:
        document = last_finished(connection, vehicle)
    return None if document is None else Document.model_validate_json(document).state.learning


def _planned(plan: Plan) -> PlannedTotals:
    bought = sum(expected_purchase(plan, stop) for stop in plan.stops)
    return PlannedTotals(
        stops=[stop.station_id for stop in plan.stops],
        fuel_bought=round(bought, 2),
        cost=round(plan.expected_cost, 2),
        saving=plan.saving and round(plan.saving.money, 2),
        arrival_time=plan.arrival_time,
    )


def _usual_price(plan: Plan) -> float | None:
    if plan.saving is None or not plan.fuel_bought:
        return None
    return (sum(stop.cost for stop in plan.stops) + plan.saving.money) / plan.fuel_bought
